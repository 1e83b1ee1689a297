//! Finding and opening headers.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use porous_source::{SourceError, Span};
use rustc_hash::FxHashSet;

use super::{Preprocessor, standard_headers};
use crate::token::{Name, Token, TokenKind, span_of, spell};
use crate::{Description, Family, Options, Paths, limits};

/// A place where headers are looked for.
#[derive(Clone)]
pub(super) enum Folder {
    /// Only for `#include "…"`.
    Quoted(PathBuf),
    Project(PathBuf),
    /// One of the compiler's own.
    System(PathBuf),
    /// It stands where the compiler's own would.
    BuiltIn,
}

enum Found {
    /// With the position of the next folder.
    File(PathBuf, usize),
    BuiltIn(standard_headers::Header),
}

/// The folders in the order of the search.
///
/// As in gcc, each is searched once, a `-I` does not move a system folder forward, and the last `-iquote` gives way to
/// a first `-I` of the same folder.
pub(super) fn folders(options: &Options, compiler: Option<&Description>, paths: &dyn Paths) -> Vec<Folder> {
    let (named, own) = (&options.build.folders, compiler.map_or(&[][..], |compiler| &compiler.folders));
    let mut seen = FxHashSet::default();
    let mut distinct = |folders: &mut dyn Iterator<Item = &PathBuf>| -> Vec<PathBuf> {
        folders.filter(|folder| seen.insert(paths.identity(folder))).cloned().collect()
    };
    let (system, last) = (distinct(&mut named.system.iter().chain(own)), distinct(&mut named.last.iter()));
    let ordinary = distinct(&mut options.include_directories.iter().chain(&named.ordinary));
    let mut quoted = named.quoted.clone();
    quoted.pop_if(|folder| ordinary.first().is_some_and(|first| paths.identity(first) == paths.identity(folder)));
    let mut folders: Vec<Folder> = quoted.into_iter().map(Folder::Quoted).collect();
    folders.extend(ordinary.into_iter().map(Folder::Project));
    folders.extend(system.into_iter().map(|folder| {
        if own.contains(&paths.identity(&folder)) { Folder::System(folder) } else { Folder::Project(folder) }
    }));
    folders.extend((compiler.is_none() && !named.omits_standard).then_some(Folder::BuiltIn));
    folders.extend(last.into_iter().map(Folder::Project));
    folders
}

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, keyword: &Token, operand: &[Token], span: Span) -> Result<(), SourceError> {
        let operand =
            if header_name(operand).is_some() { operand.to_vec() } else { self.expand_alone(operand.to_vec())? };
        let is_certain = operand.iter().all(|token| token.doubt.is_none());
        let Some((name, is_quoted)) = header_name(&operand).filter(|_| is_certain) else {
            self.output.falls_short = true;
            self.miss_header(spell(&operand).into(), Some(span));
            return Ok(());
        };
        limits::INCLUDE_DEPTH.check(self.files.len(), span)?;
        let found = self.find(&name, self.first_folders(is_quoted), is_quoted, keyword.is("include_next"))?;
        let identity = match &found {
            Some(Found::File(path, _)) if keyword.is("import") => Some(self.headers.paths.identity(path)),
            _ => None,
        };
        self.enter(&name, found, Some(span))?;
        self.read_once.extend(identity);
        Ok(())
    }

    /// Opens a file that the build's `-include` names. It is looked for where the compiler runs first.
    pub(super) fn include_by_flag(&mut self, file: &Path) -> Result<(), SourceError> {
        let name = file.to_string_lossy();
        let found = self.find(&name, vec![Folder::Project(self.options.build.directory.clone())], true, false)?;
        self.enter(&name, found, None)
    }

    /// Opens a file that the user has named. Unlike one of the build's, it cannot be still to be generated.
    pub(super) fn include_by_request(&mut self, file: &Path) -> Result<(), SourceError> {
        let name = file.to_string_lossy();
        let found = self.find(&name, vec![Folder::Project(PathBuf::new())], true, false)?;
        let absent =
            || SourceError::new(format!("`{name}`, which is to be included first, was not found"), Span::default());
        self.enter(&name, Some(found.ok_or_else(absent)?), None)
    }

    /// Passes over an `#include` that the compiler may obey.
    pub(super) fn skip_include(&mut self, operand: &[Token]) {
        self.miss_header(
            header_name(operand).map_or_else(|| spell(operand), |(name, _)| name).into(),
            Some(span_of(operand)),
        );
    }

    pub(super) fn has_header(&mut self, name: &str, is_quoted: bool, is_next: bool) -> Result<bool, SourceError> {
        Ok(match self.find(name, self.first_folders(is_quoted), is_quoted, is_next)? {
            Some(Found::BuiltIn(header)) => header.is_modelled,
            // One that differs in case is not there for a compiler on Linux.
            Some(Found::File(path, _)) => {
                self.output.dialect.family == Family::Msvc
                    || path.file_name() == Path::new(&name.replace('\\', "/")).file_name()
            }
            None => false,
        })
    }

    fn enter(&mut self, name: &str, found: Option<Found>, span: Option<Span>) -> Result<(), SourceError> {
        match found {
            Some(Found::File(path, next_folder)) => {
                if self.read_once.is_empty() || !self.read_once.contains(&self.headers.paths.identity(&path)) {
                    let tokens = Rc::clone(&self.read_before[&path]);
                    let is_system =
                        tokens.first().is_some_and(|first| self.sources[first.span.file as usize].is_system);
                    self.open(tokens, Some(path), is_system, next_folder);
                }
            }
            Some(Found::BuiltIn(header)) => self.enter_built_in(name, header, span.unwrap_or_default())?,
            None => {
                self.output.falls_short = true;
                self.output.lacks_system_header |= self.in_system_file();
                self.miss_header(name.into(), span);
            }
        }
        Ok(())
    }

    fn enter_built_in(&mut self, name: &str, header: standard_headers::Header, span: Span) -> Result<(), SourceError> {
        let name = format!("<{name}>");
        if name != "<assert.h>" && self.read_before.insert(name.as_str().into(), Rc::from([])).is_some() {
            return Ok(());
        }
        self.output.falls_short |= !header.is_modelled;
        self.output.system_names.add_header(header.other_macros);
        self.undefined.clear();
        // The real header would replace what the program has defined under one of its names.
        let is_taken = |name: &&Name| header.is_modelled && super::system_names::matches(header.other_macros, name);
        let own = self.macros.iter().filter(|(_, definition)| !definition.is_built_in).map(|(name, _)| name);
        let mut taken: Vec<Name> = own.filter(is_taken).cloned().collect();
        taken.sort();
        for name in taken {
            let doubt = self.lack(&name, span);
            self.doubtful_macros.insert(name, doubt);
        }
        self.open_built_in(&name, header.text, true)
    }

    /// Where a quoted name is looked for first: beside its file, and for MSVC beside those that include that one.
    fn first_folders(&self, is_quoted: bool) -> Vec<Folder> {
        let count = if self.output.dialect.family == Family::Msvc { usize::MAX } else { 1 };
        let beside = self.files.iter().rev().take(count).filter(|_| is_quoted).filter_map(|file| {
            let folder = file.path.as_deref()?.parent()?.to_owned();
            Some(if file.is_system { Folder::System(folder) } else { Folder::Project(folder) })
        });
        beside.collect()
    }

    /// A name that was written on Windows may have backslashes, and any case.
    fn find(
        &mut self,
        name: &str,
        first: Vec<Folder>,
        is_quoted: bool,
        is_next: bool,
    ) -> Result<Option<Found>, SourceError> {
        if self.files.last().is_some_and(|file| file.path.is_none()) {
            return Ok(standard_headers::header(name, &self.target).map(Found::BuiltIn));
        }
        let start = self.files.last().filter(|_| is_next).map_or(0, |file| file.next_folder);
        let is_searched = |folder: &Folder| is_quoted || !matches!(folder, Folder::Quoted(_));
        let listed = (1..).zip(self.folders.iter().cloned()).skip(start).filter(|(_, folder)| is_searched(folder));
        let first = first.into_iter().filter(|_| !is_next).map(|folder| (0, folder));
        let (folders, name): (Vec<(usize, Folder)>, _) = (first.chain(listed).collect(), name.replace('\\', "/"));
        let paths = self.headers.paths;
        for ignores_case in [false, true] {
            // `"Memory.h"` is more likely a header of the project that is missing than the system's `<memory.h>`.
            let is_own = |folder: &Folder| matches!(folder, Folder::Quoted(_) | Folder::Project(_));
            for (next_folder, folder) in
                folders.iter().filter(|(_, folder)| !(ignores_case && is_quoted) || is_own(folder))
            {
                let (Folder::Quoted(base) | Folder::Project(base) | Folder::System(base)) = folder else {
                    let name = if ignores_case { name.to_ascii_lowercase() } else { name.clone() };
                    if let Some(header) = standard_headers::header(&name, &self.target) {
                        return Ok(Some(Found::BuiltIn(header)));
                    }
                    // One of the compiler's own folders may have it, and hide what is found later.
                    self.output.falls_short = true;
                    continue;
                };
                let path = if ignores_case { paths.ignoring_case(base, name.as_ref()) } else { Some(base.join(&name)) };
                let Some(path) = path.map(|path| paths.tidy(&path)) else { continue };
                if self.load(&path, matches!(folder, Folder::System(_)))? {
                    return Ok(Some(Found::File(path, *next_folder)));
                }
                if paths.is_file(&path) {
                    return Ok(None);
                }
            }
        }
        Ok(None)
    }

    /// Reads a file unless it was read before, and tells whether there is one.
    fn load(&mut self, path: &Path, is_system: bool) -> Result<bool, SourceError> {
        let (main, paths) = (Path::new(&self.sources[0].name), self.headers.paths);
        if path.file_name() == main.file_name() && paths.identity(path) == paths.identity(main) {
            let tokens = self.tokenise(0)?;
            self.read_before.insert(path.to_owned(), tokens);
            self.has_included_main = true;
        } else if !self.read_before.contains_key(path) {
            let Some(text) = (self.headers.read)(path) else { return Ok(false) };
            let tokens = self.add_source(path.to_string_lossy().into_owned(), text, is_system)?;
            self.read_before.insert(path.to_owned(), tokens);
        }
        Ok(true)
    }
}

/// The name in `"name"` or `<name>`, and whether it is the former.
pub(super) fn header_name(operand: &[Token]) -> Option<(String, bool)> {
    match operand {
        [quoted, ..] if quoted.kind == TokenKind::String => Some((quoted.text.trim_matches('"').to_owned(), true)),
        [open, rest @ ..] if open.is("<") => {
            Some((spell(&rest[..rest.iter().position(|token| token.is(">"))?]), false))
        }
        _ => None,
    }
}
