//! The account of what was not read, so that no run passes over it in silence.

use std::collections::BTreeMap;

use porous_source::Subject;
use porous_source::Unread;

use super::Explainer;
use crate::{Finding, Reason, Rule, Verdict};

/// The most functions that one warning names.
const MAX_NAMES: usize = 3;

impl Explainer<'_> {
    /// What was not read, and one warning for each cause that hides a loop or a check.
    pub(super) fn unread(&self) -> (Vec<crate::Unread>, Vec<Finding>) {
        let mut all: Vec<&Unread> = self.program.model.unread.iter().collect();
        all.sort_by_key(|unread| unread.span);
        // Each piece of code that is not understood is a cause of its own.
        let key = |unread: &Unread| {
            let cause = &unread.cause;
            (cause.subject.clone(), (cause.subject == Subject::NotUnderstood).then_some(cause.span))
        };
        let matters = |unread: &Unread| unread.has_loop || unread.has_checks;
        let mut by_cause: BTreeMap<_, Vec<&Unread>> = BTreeMap::new();
        for unread in all.iter().filter(|unread| matters(unread)) {
            by_cause.entry(key(unread)).or_default().push(unread);
        }
        let listed = all.iter().map(|unread| crate::Unread {
            place: self.places.of(unread.span),
            function: unread.function.clone(),
            reason: self.reason_not_read(unread),
            has_loop: unread.has_loop,
            warning: matters(unread).then(|| self.places.of(by_cause[&key(unread)][0].span)),
        });
        (listed.collect(), by_cause.values().map(|group| self.not_read(group)).collect())
    }

    fn not_read(&self, group: &[&Unread]) -> Finding {
        let name = |unread: &&Unread| match &unread.function {
            Some(function) => format!("`{function}`"),
            None => format!("the code at line {}", self.places.of(unread.span).line),
        };
        let mut names: Vec<String> = group.iter().take(MAX_NAMES).map(name).collect();
        names.extend((group.len() > MAX_NAMES).then(|| format!("{} more", group.len() - MAX_NAMES)));
        let last = names.pop().unwrap_or_default();
        let subject =
            if names.is_empty() { format!("{last} was") } else { format!("{} and {last} were", names.join(", ")) };
        Finding {
            label: "its loops and checks may hide a fault".to_owned(),
            reason: Some(self.reason_not_read(group[0])),
            ..Finding::new(
                Rule::NotRead,
                Verdict::Unknown,
                self.places.of(group[0].span),
                format!("{subject} not read"),
            )
        }
    }

    fn reason_not_read(&self, unread: &Unread) -> Reason {
        let reason = self.reason_of_cause(&unread.cause);
        match unread.cause.subject {
            Subject::NotUnderstood => {
                Reason { text: format!("`{}` is not understood", self.places.quote(unread.cause.span)), ..reason }
            }
            _ => reason,
        }
    }
}
