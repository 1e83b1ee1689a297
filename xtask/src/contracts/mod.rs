//! Inferred contracts in front of real libraries: whether their own tests keep to them, and whether they hide a bug.

mod acsl;
mod libraries;
mod loosening;
mod weaving;

use std::collections::BTreeSet;
use std::path::Path;

use tree_sitter::{Node, Parser, Tree};

use self::libraries::{LIBRARIES, Library, Stoppers};
use self::loosening::Fate;
use self::weaving::Clause;
use crate::Outcome;

fn chosen(names: &[String]) -> impl Iterator<Item = &'static Library> {
    LIBRARIES.iter().filter(|own| names.is_empty() || names.iter().any(|name| name == own.name))
}

/// Compiles the clauses in, and runs each library's own tests.
pub(crate) fn test(binary: &Path, root: &Path, names: &[String]) -> Outcome {
    let (binary, mut is_well) = (binary.canonicalize()?, true);
    for library in chosen(names).filter(|own| !own.tests.is_empty()) {
        let copy = library.copy(root)?;
        let clauses = Clause::all_in(&copy.check(&binary)?);
        for file in library.code {
            copy.write(file, &weaving::with_tests(file, &copy.read(file)?, &clauses)?)?;
        }
        copy.build(library.tests)?;
        let (passes, said) = copy.run(&[], Stoppers::Both, 300)?;
        let told = |start: &str| -> BTreeSet<usize> {
            said.lines().filter_map(|line| line.strip_prefix(start)?.parse().ok()).collect()
        };
        let (held, failed) = (told("clause holds: "), told("clause fails: "));
        let (reached, ending) = (held.union(&failed).count(), if passes { "pass" } else { "fail" });
        println!(
            "{}: {} clauses, {reached} reached, {} failed; its tests {ending}",
            library.name,
            clauses.len(),
            failed.len()
        );
        failed.iter().for_each(|number| println!("  fails: {}", clauses[*number].text()));
        said.lines()
            .filter(|line| line.contains("runtime error") || line.starts_with("SUMMARY"))
            .for_each(|line| println!("  {line}"));
        is_well &= passes && failed.is_empty() && reached > 0;
    }
    if is_well { Ok(()) } else { Err("a clause or a test failed, or no clause was reached".into()) }
}

pub(crate) fn loosen(binary: &Path, root: &Path, names: &[String]) -> Outcome {
    let (binary, mut all) = (binary.canonicalize()?, Vec::new());
    for library in chosen(names) {
        all.extend(loosening::failures(&binary, library, root)?);
    }
    println!("in all: {}", loosening::summary(&all));
    if all.iter().any(|own| own.fate == Fate::Hidden) || all.is_empty() {
        Err("a bug is hidden, or none was made".into())
    } else {
        Ok(())
    }
}

fn parse(text: &str) -> Outcome<Tree> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into())?;
    Ok(parser.parse(text, None).ok_or("the parser gave up")?)
}

/// A node and all within it, in the order of the text.
fn descendants(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let mut pending = vec![node];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        pending.extend(next.children(&mut next.walk()).collect::<Vec<_>>().into_iter().rev());
        Some(next)
    })
}
