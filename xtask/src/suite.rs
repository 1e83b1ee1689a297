//! Folders of labelled programs.

use std::path::{Path, PathBuf};

use clap::Parser;
use porous::{Checker, Options, Report};
use porous_project::{Project, Settings};

use crate::Outcome;

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Flags {
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
    pub(crate) label: String,
    pub(crate) flags: Vec<String>,
}

pub(crate) fn read(folders: &[PathBuf]) -> Outcome<Vec<Case>> {
    let mut cases = Vec::new();
    for folder in folders {
        match std::fs::read_to_string(folder.join("expected.tsv")) {
            Ok(table) => {
                for row in table.lines().map(|row| row.split('\t').collect::<Vec<_>>()) {
                    let [name, label, flags, ..] = row[..] else {
                        return Err(format!("a short row in {}", folder.display()).into());
                    };
                    cases.push(Case {
                        label: label.to_owned(),
                        flags: words(flags),
                        ..Case::read(&folder.join(name))?
                    });
                }
            }
            Err(_) => walk(folder, &mut cases)?,
        }
    }
    if cases.is_empty() { Err("the suites have no programs".into()) } else { Ok(cases) }
}

fn walk(folder: &Path, cases: &mut Vec<Case>) -> Outcome {
    let mut paths: Vec<PathBuf> = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Outcome<_>>()?;
    paths.sort();
    for path in paths {
        if path.is_dir() {
            walk(&path, cases)?;
        } else if path
            .extension()
            .is_some_and(|extension| ["c", "loop", "problem"].iter().any(|known| extension == *known))
        {
            cases.push(Case::read(&path)?);
        }
    }
    Ok(())
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(str::to_owned).collect()
}

impl Case {
    fn read(path: &Path) -> Outcome<Case> {
        let (text, _) = porous::decode(&std::fs::read(path)?)?;
        let field = |name: &str| {
            text.lines().find_map(|line| Some(line.split_once(name)?.1.trim().to_owned())).unwrap_or_default()
        };
        Ok(Case { path: path.to_owned(), label: field(" expect: "), flags: words(&field(" options: ")), text })
    }

    /// What the command would make of the flags, without the work that bears on no check.
    pub(crate) fn options(&self) -> Options {
        let mut options = Flags::parse_from(&self.flags).settings.options();
        (options.describes_loops, options.finds_exits, options.finds_stuck_loops) = (false, false, false);
        options
    }

    pub(crate) fn check(&self, options: &Options) -> Report {
        self.check_as_command(|own| *own = options.clone())
    }

    /// With the compiler's own headers where the built-in ones fall short.
    pub(crate) fn check_as_command(&self, adjust: impl FnOnce(&mut Options)) -> Report {
        let project = Project::new(Flags::parse_from(&self.flags).settings, None);
        let checker = Checker::new().with_headers(porous_project::read_header);
        let checked = project.check(&self.path, &self.text, checker, adjust);
        checked.unwrap_or_else(|error| Report::unreadable(&self.path.to_string_lossy(), error.to_string()))
    }
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or_default()
}
