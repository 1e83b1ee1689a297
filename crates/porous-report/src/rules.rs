//! The manual page of each rule.

use porous::Rule;

const MANUAL: &str = include_str!("../rules.md");

pub fn explanation(rule: Rule) -> &'static str {
    MANUAL
        .split("\n## ")
        .find_map(|section| section.strip_prefix(rule.name())?.strip_prefix('\n'))
        .unwrap_or_default()
        .trim()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_has_each_rule_and_no_other() {
        assert!(Rule::ALL.iter().all(|rule| !explanation(*rule).is_empty()));
        assert_eq!(MANUAL.matches("\n## ").count(), Rule::ALL.len());
    }

    #[test]
    fn each_example_shows_its_rule() {
        for rule in Rule::ALL {
            let Some(example) = explanation(*rule).split("```").nth(1) else { continue };
            let (language, text) = example.split_once('\n').unwrap();
            let mut options = porous::Options::default();
            options.turn_on(*rule);
            let report = porous::check(&format!("example.{language}"), text, &options);
            assert!(report.findings.iter().any(|finding| finding.rule == *rule), "{rule:?}");
        }
    }
}
