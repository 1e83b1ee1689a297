//! Reading several files as one program.

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_c::Translation;
use porous_ir::{Conflict, Unit};
use porous_source::{Source, SourceError, Span};
use rustc_hash::FxHashMap;

use crate::Options;

/// One file of a program. This is not part of the stable API.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct LinkedFile {
    pub name: String,
    /// Or why it could not be read.
    pub text: Result<Arc<str>, String>,
    /// How it is read. How the program is analysed is up to the options of the first file.
    pub options: Options,
    /// If not, the file gets no report, and is analysed only as far as the other files need.
    pub is_wanted: bool,
}

/// The files' translations as one.
pub(crate) struct Linked {
    /// Its first sources are the files, in their order.
    pub(crate) translation: Translation,
    /// For each file, the numbers of the sources that it read.
    pub(crate) sources_of: Vec<Vec<u32>>,
    /// The file that has the most builds. The programs are numbered as its builds are.
    pub(crate) widest: usize,
}

/// For each file, the functions that it took for the library's or for inputs, and that another file defines.
pub(crate) fn overridden(translations: &[Arc<Translation>]) -> Vec<BTreeSet<Arc<str>>> {
    let programs = translations.iter().flat_map(|translation| &translation.programs);
    let functions = programs.flat_map(|(_, program)| &program.functions);
    let defined: BTreeSet<&str> = functions
        .filter(|function| function.is_exported && function.is_defined() && !function.is_system)
        .map(|function| &*function.name)
        .collect();
    let of_file = |translation: &Arc<Translation>| {
        translation.known_by_name.iter().filter(|name| defined.contains(&***name)).cloned().collect()
    };
    translations.iter().map(of_file).collect()
}

/// Every build of every file is in some program: the first builds are linked together, then the second, and so on.
pub(crate) fn link(translations: Vec<Arc<Translation>>) -> Linked {
    let (sources, sources_of) = merged_sources(&translations);
    let widest = (0..translations.len()).rev().max_by_key(|file| translations[*file].programs.len()).unwrap_or(0);
    let builds: Vec<usize> = translations[widest].programs.iter().map(|(build, _)| *build).collect();
    let mut whole = Translation { sources, ..Translation::default() };
    let mut programs = Vec::new();
    for (translation, numbers) in translations.into_iter().zip(&sources_of) {
        let translation = Arc::unwrap_or_clone(translation);
        let moved = |span: Span| Span { file: numbers[span.file as usize], ..span };
        whole
            .errors
            .extend(translation.errors.into_iter().map(|error| SourceError { span: moved(error.span), ..error }));
        whole.compiler = whole.compiler.or(translation.compiler);
        whole.stagings.extend(translation.stagings);
        programs.push(translation.programs);
    }
    let (mut conflicts, is_partial) = (Vec::new(), programs.iter().any(Vec::is_empty));
    for (round, build) in builds.iter().enumerate() {
        let units = programs.iter_mut().zip(&sources_of).filter_map(|(own, sources)| {
            let is_needed_again = own.len() == 1 && round + 1 < builds.len();
            let program = if is_needed_again { own[0].1.clone() } else { own.drain(..own.len().min(1)).next()?.1 };
            Some(Unit { program, sources })
        });
        whole.programs.extend(porous_ir::link(units.collect(), &mut conflicts).map(|program| (*build, program)));
    }
    // A file that could not be read may call any function.
    whole.programs.iter_mut().for_each(|(_, program)| program.surroundings.calls_by_name |= is_partial);
    let errors: Vec<SourceError> = conflicts.into_iter().map(|conflict| error(conflict, &whole.sources)).collect();
    whole.errors.extend(errors);
    Linked { translation: whole, sources_of, widest }
}

/// The sources whose findings go to files that nobody asks about. Those of a header go to the first file that reads it.
pub(crate) fn unwanted(files: &[LinkedFile], sources_of: &[Vec<u32>]) -> BTreeSet<u32> {
    let (mut seen, mut asked) = (BTreeSet::new(), BTreeSet::new());
    for (file, sources) in files.iter().zip(sources_of) {
        let first_read: Vec<u32> = sources.iter().copied().filter(|source| seen.insert(*source)).collect();
        asked.extend(first_read.into_iter().chain([sources[0]]).filter(|_| file.is_wanted));
    }
    (0..seen.last().map_or(0, |last| last + 1)).filter(|source| !asked.contains(source)).collect()
}

/// The files, and then each header once.
fn merged_sources(translations: &[Arc<Translation>]) -> (Vec<Source>, Vec<Vec<u32>>) {
    let mut sources: Vec<Source> = translations.iter().map(|translation| translation.sources[0].clone()).collect();
    let mut known: FxHashMap<String, Vec<u32>> = FxHashMap::default();
    (0..).zip(&sources).for_each(|(number, source)| known.entry(source.name.clone()).or_default().push(number));
    let mut numbers = Vec::new();
    for (file, translation) in (0..).zip(translations) {
        let headers = translation.sources[1..].iter().map(|header| {
            let alike = known.entry(header.name.clone()).or_default();
            alike.iter().copied().find(|number| sources[*number as usize].text == header.text).unwrap_or_else(|| {
                sources.push(header.clone());
                alike.push(sources.len() as u32 - 1);
                sources.len() as u32 - 1
            })
        });
        numbers.push([file].into_iter().chain(headers).collect());
    }
    (sources, numbers)
}

fn error(conflict: Conflict, sources: &[Source]) -> SourceError {
    match conflict {
        Conflict::DefinedTwice { name, first, second } => {
            let other = &sources[first.file as usize].name;
            let place =
                if first == second { "by each file that includes this".to_owned() } else { format!("in {other} too") };
            SourceError::new(format!("`{name}` is defined {place}, so these files are not one program"), second)
        }
        Conflict::OtherTarget(file) => SourceError::new(
            format!("this file is built for another machine than {}, so the two cannot be linked", sources[0].name),
            Span { file, start: 0, end: 1 },
        ),
    }
}
