//! Lines whose last character is saved with the byte of a backslash at its end, so that some compilers join the next.

use std::path::Path;

use porous::{Options, Report, Rule};
use porous_c::Subject;

use crate::read_text;

/// Puts the builds in doubt whose compilers make that mistake in one of the report's sources, and tells if there are any.
pub(crate) fn doubt_builds(report: &Report, options: &mut Options) -> bool {
    let mut misled = options.builds.iter_mut().filter(|build| build.reads_bytes).peekable();
    let Some((source, line, _)) = misled.peek().and_then(|_| hidden_splices(report).into_iter().next()) else {
        return false;
    };
    let clause =
        format!("the compiler joins the next line to line {line} of {}, by mistake", report.sources[source].name);
    misled.for_each(|build| build.not_modelled = Some(Subject::Build(clause.as_str().into())));
    true
}

pub(crate) fn is_any(report: &Report) -> bool {
    !hidden_splices(report).is_empty()
}

pub(crate) fn warn(report: &mut Report) {
    for (source, line, encoding) in hidden_splices(report) {
        let message =
            format!("in {encoding} this line ends in the byte of a backslash, so some compilers lose the next");
        report.warn(Rule::AmbiguousEncoding, source, line, message, "save the file as UTF-8");
    }
}

/// The lines that end in the byte of a backslash on disk and in none as text: their source, number and encoding.
fn hidden_splices(report: &Report) -> Vec<(usize, usize, &'static str)> {
    let may_hide = |line: &str| {
        line.trim_end().ends_with(|last: char| !last.is_ascii())
            && (line.contains("//") || line.trim_start().starts_with('#'))
    };
    let mut found = Vec::new();
    for (number, source) in report.sources.iter().enumerate() {
        let lines: Vec<(usize, &str)> = (1..).zip(source.text.lines()).filter(|(_, line)| may_hide(line)).collect();
        let path = Some(Path::new(&source.name)).filter(|path| !lines.is_empty() && path.is_file());
        let Some((_, encoding)) =
            path.and_then(|path| read_text(path).ok()).filter(|(_, encoding)| !encoding.name().starts_with("UTF"))
        else {
            continue;
        };
        let hiding = lines.into_iter().filter(|(_, line)| encoding.encode(line.trim_end()).ends_with(b"\\"));
        found.extend(hiding.map(|(line, _)| (number, line, encoding.name())));
    }
    found
}
