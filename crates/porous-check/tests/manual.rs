//! Every `console` block of the README and the docs is run from the root, and must print what it shows.
//!
//! A line `…` stands for any number of lines.

mod support;

use std::path::Path;
use std::process::Command;

use support::{Tree, root, timeless};

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["…", rest @ ..] => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        [first, rest @ ..] => printed.first() == Some(first) && matches(rest, &printed[1..]),
    }
}

#[test]
fn the_manual_shows_real_output() {
    let pages =
        root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()).chain([root().join("README.md")]);
    let folder = Path::new(env!("CARGO_BIN_EXE_porous-check")).parent().unwrap();
    let (path, mut count) = (format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()), 0);
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            for (command, shown) in
                block.split("\n$ ").skip(1).map(|example| example.split_once('\n').unwrap_or((example, "")))
            {
                let output =
                    Command::new("sh").args(["-c", command]).env("PATH", &path).current_dir(root()).output().unwrap();
                let (shown, printed) =
                    (timeless(shown), timeless(&String::from_utf8([output.stdout, output.stderr].concat()).unwrap()));
                assert!(
                    matches(&shown.lines().collect::<Vec<_>>(), &printed.lines().collect::<Vec<_>>()),
                    "{}: {command}\n{printed}",
                    page.display()
                );
                count += 1;
            }
        }
    }
    assert!(count >= 8);
}

#[test]
fn the_configuration_and_the_loop_in_the_manual_are_read() {
    let block = |page: &str, language: &str| {
        let text = std::fs::read_to_string(root().join("docs").join(page)).unwrap();
        text.split_once(&format!("```{language}\n")).unwrap().1.split("```").next().unwrap().to_owned()
    };
    let tree = Tree::of(&[("a.loop", &block("notations.md", "loop"))]);
    assert!(tree.run(&["a.loop"]).stdout.contains("1 proved"));
    tree.write("porous.toml", block("gate.md", "toml"));
    assert_eq!(timeless(&tree.run(&["a.loop"]).stdout), "1 proved, 0 violated, 0 unknown in 1 file\n");
}
