//! The preprocessor.
//!
//! It is our own because the analysis needs three things that others do not give: ACSL comments kept and expanded,
//! limits on expansion, and a record of every token that the real compiler might see otherwise (`doubt`).
//!
//! It works either with the built-in headers and macros, or with those that a compiler reports.

mod conditions;
mod directives;
mod doubt;
mod expansion;
mod filed;
mod inclusion;
mod lexer;
mod pragmas;
mod standard_headers;
mod system_names;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use porous_source::{Source, SourceError, Span, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

use self::conditions::Conditional;
pub(crate) use self::doubt::{Doubts, Skipped};
use self::expansion::{Macro, Pending};
use self::filed::Filed;
pub use self::filed::{BUFFERS_APART, CONTRACTS_HEADING, OPENS_PART, check_heading, name_of_part};
use self::inclusion::Folder;
pub(crate) use self::lexer::{Names, tokenise};
pub(crate) use self::pragmas::{Packing, is_harmless_optimisation};
pub(crate) use self::system_names::{SystemNames, is_reserved};
use crate::token::{Doubt, Name, Token, TokenKind};
use crate::types::Target;
use crate::{Description, Dialect, Headers, MacroOption, Options, limits};

/// A translation unit as tokens.
#[derive(Default, PartialEq)]
pub(crate) struct Preprocessed {
    pub(crate) tokens: Vec<Token>,
    /// The contents of ACSL comments, by the position of the token that follows them.
    pub(crate) annotations: BTreeMap<usize, Vec<Token>>,
    pub(crate) filed: Filed,
    pub(crate) has_buffers_apart: bool,
    pub(crate) dialect: Dialect,
    pub(crate) doubts: Doubts,
    /// Text that was left out on a guess.
    pub(crate) skipped: Vec<Skipped>,
    /// The headers that were not found, each with the position of the token that follows it.
    pub(crate) missing_headers: Vec<(usize, Name)>,
    /// Those of them that are named like files of code, and so may define functions.
    pub(crate) missing_sources: Vec<(usize, porous_source::Cause)>,
    /// What the compiler and its headers may define, where the built-in ones stand in for them.
    pub(crate) system_names: SystemNames,
    /// The compiler's own headers and macros would have told more.
    pub(crate) falls_short: bool,
    /// One of the compiler's own headers includes a file that is not there, as under `-m32` with no 32-bit library.
    pub(crate) lacks_system_header: bool,
    pub(crate) packing: Packing,
    /// The names in `#pragma weak`.
    pub(crate) weak_names: Vec<Name>,
    /// Those of them that stand for another, and that other.
    pub(crate) aliased_names: Vec<Name>,
}

/// A file that is being read.
struct OpenFile {
    tokens: Rc<[Token]>,
    next: usize,
    /// `None` for text that is built in.
    path: Option<PathBuf>,
    is_system: bool,
    /// The position of the folder after the one that it was found in, where `#include_next` goes on.
    next_folder: usize,
    /// How many conditionals were open when it was entered.
    outer_conditionals: usize,
    /// What `#line` adds to the number of a line.
    line_shift: i64,
}

/// Evaluates the condition of an `#if`, once all its names are numbers. That takes the parser of expressions.
type TruthOf = fn(&[Token], &Target) -> Option<bool>;

struct Preprocessor<'a> {
    truth_of: TruthOf,
    options: &'a Options,
    target: Target,
    headers: &'a Headers<'a>,
    /// `None` where the built-in headers and macros are used.
    compiler: Option<&'a Description>,
    gives_way: &'a dyn Fn() -> bool,
    folders: Vec<Folder>,
    sources: &'a mut Vec<Source>,
    names: lexer::Names,
    files: Vec<OpenFile>,
    read_before: FxHashMap<PathBuf, Rc<[Token]>>,
    read_once: FxHashSet<PathBuf>,
    has_included_main: bool,
    conditionals: Vec<Conditional>,
    macros: FxHashMap<Name, Rc<Macro>>,
    pushed_macros: Vec<(Name, Option<Rc<Macro>>, Option<Doubt>)>,
    /// The macros without parameters that were ever defined.
    macro_names: Vec<Name>,
    /// Names that are known not to be macros, until the next header that is not read.
    undefined: FxHashSet<Name>,
    doubtful_macros: FxHashMap<Name, Doubt>,
    /// The words of the definitions that were skipped on a guess, by the macro's name.
    skipped_definitions: FxHashMap<Name, Vec<Name>>,
    /// The macros whose words are already among those of the latest skipped text.
    searched_macros: FxHashSet<Name>,
    /// Why something may stand before the next token.
    doubt_before: Option<Doubt>,
    /// Why that may belong to the same declaration, as an `unsigned` or a `volatile` would.
    doubt_of_next: Option<Doubt>,
    /// For every token from here on, because of a flag or a pragma that is not understood.
    lasting_doubt: Option<Doubt>,
    /// The same for `#pragma GCC optimize`, with the values that `pop_options` restores.
    option_doubts: (Option<Doubt>, Vec<Option<Doubt>>),
    /// A pragma that has changed the compiler's own macros, such as `__AVX2__` and `__OPTIMIZE__`.
    retargeting: Option<Doubt>,
    /// What is still to be read of the expansions in progress, last first.
    pending: Vec<Pending>,
    argument_depth: usize,
    tokens_of_call: usize,
    tokens_in_all: usize,
    counter: usize,
    last_line: (Span, usize),
    output: Preprocessed,
}

/// The tokens of `sources[0]`, and the names that were ever macros without parameters.
///
/// The headers that it includes are appended to `sources`, unless they are there already. Once the built-in headers
/// have fallen short it stops early, if `gives_way` says that the result will be thrown away.
pub(crate) fn preprocess(
    sources: &mut Vec<Source>,
    options: &Options,
    headers: &Headers,
    compiler: Option<&Description>,
    gives_way: &dyn Fn() -> bool,
    truth_of: TruthOf,
) -> Result<(Preprocessed, Vec<Name>), SourceError> {
    let dialect = compiler.map_or(options.build.dialect, |compiler| compiler.refine(options.build.dialect));
    let mut preprocessor = Preprocessor {
        truth_of,
        options,
        target: Target::new(options, dialect),
        headers,
        compiler,
        gives_way,
        folders: inclusion::folders(options, compiler, headers.paths),
        sources,
        names: lexer::Names::default(),
        files: Vec::new(),
        read_before: FxHashMap::default(),
        read_once: FxHashSet::default(),
        has_included_main: false,
        conditionals: Vec::new(),
        macros: FxHashMap::default(),
        pushed_macros: Vec::new(),
        macro_names: Vec::new(),
        undefined: FxHashSet::default(),
        doubtful_macros: FxHashMap::default(),
        skipped_definitions: FxHashMap::default(),
        searched_macros: FxHashSet::default(),
        doubt_before: None,
        doubt_of_next: None,
        lasting_doubt: None,
        option_doubts: Default::default(),
        retargeting: None,
        pending: Vec::new(),
        argument_depth: 0,
        tokens_of_call: 0,
        tokens_in_all: 0,
        counter: 0,
        last_line: Default::default(),
        output: Preprocessed {
            dialect,
            system_names: SystemNames::new(compiler.is_none()),
            // The built-in headers have what C99 added.
            falls_short: dialect.standard == Some(0),
            packing: Packing::new(dialect.pack),
            ..Preprocessed::default()
        },
    };
    preprocessor.run()?;
    preprocessor.read_contracts()?;
    Ok((preprocessor.output, preprocessor.macro_names))
}

impl Preprocessor<'_> {
    fn run(&mut self) -> Result<(), SourceError> {
        let (options, build) = (self.options, &self.options.build);
        self.lasting_doubt = build.not_modelled.clone().map(|subject| self.output.doubts.add(subject, None));
        let predefined = match self.compiler {
            Some(compiler) => standard_headers::reported(compiler, &self.target),
            None => standard_headers::predefined(&self.target, self.output.dialect),
        };
        self.open_built_in("<built in>", predefined, self.compiler.is_none())?;
        self.read_open_files()?;
        self.open_built_in(
            "<command line>",
            build.macros.iter().chain(&options.macros).map(directive).collect(),
            false,
        )?;
        self.read_open_files()?;
        for file in &build.macro_files {
            self.include_by_flag(file)?;
            while self.next_expanded()?.is_some() {}
        }
        for file in &build.include_files {
            self.include_by_flag(file)?;
            self.read_open_files()?;
        }
        for file in &options.include_files {
            self.include_by_request(file)?;
            self.read_open_files()?;
        }
        // A header that is part of a precompiled one has now been read in its place.
        if self.has_included_main {
            return Ok(());
        }
        let (tokens, path) = (self.tokenise(0)?, PathBuf::from(&self.sources[0].name));
        let path = build.beside.as_ref().zip(path.file_name()).map_or(path.clone(), |(folder, name)| folder.join(name));
        self.open(tokens, Some(path), false, 0);
        self.read_open_files()
    }

    fn read_open_files(&mut self) -> Result<(), SourceError> {
        let (mut in_annotation, mut depth) = (false, 0usize);
        while let Some(mut token) = self.next_expanded()? {
            if self.output.falls_short && (self.gives_way)() {
                self.files.clear();
                self.conditionals.clear();
                break;
            }
            depth = depth.saturating_add_signed(token.nesting());
            limits::BRACKETS.check(depth, token.span)?;
            token.doubt = token.doubt.or(self.lasting_doubt).or(self.option_doubts.0);
            match token.kind {
                TokenKind::AnnotationStart => in_annotation = true,
                _ if in_annotation => {
                    in_annotation = token.kind != TokenKind::AnnotationEnd;
                    let token = if in_annotation { token } else { Token::new(TokenKind::Punctuation, ";", token.span) };
                    let token = Token { doubt: token.doubt.or(self.doubt_of_next), ..token };
                    self.output.annotations.entry(self.output.tokens.len()).or_default().push(token);
                }
                _ => {
                    token.doubt = self.doubt_of_next.take().or(token.doubt);
                    token.doubt_before = self.doubt_before.take();
                    self.output.tokens.push(token);
                }
            }
        }
        Ok(())
    }

    fn open(&mut self, tokens: Rc<[Token]>, path: Option<PathBuf>, is_system: bool, next_folder: usize) {
        let outer_conditionals = self.conditionals.len();
        self.files.push(OpenFile { tokens, next: 0, path, is_system, next_folder, outer_conditionals, line_shift: 0 });
    }

    fn add_source(&mut self, name: String, text: String, is_system: bool) -> Result<Rc<[Token]>, SourceError> {
        let file = self.number_of(Source { name, text: text.into(), is_system });
        self.tokenise(file)
    }

    /// A text keeps its number from one build of the file to the next, so that their findings can be compared.
    fn number_of(&mut self, source: Source) -> usize {
        let known = self.sources.iter().position(|own| own.name == source.name && own.text == source.text);
        known.unwrap_or_else(|| {
            self.sources.push(source);
            self.sources.len() - 1
        })
    }

    fn tokenise(&mut self, file: usize) -> Result<Rc<[Token]>, SourceError> {
        let text = &self.sources[file].text;
        let tokens = lexer::tokenise(text, file as u32, &mut self.names)?;
        if self.output.dialect.has_trigraphs && lexer::depends_on_trigraphs(text, &tokens) {
            self.lasting_doubt = Some(self.output.doubts.add(Subject::Flag("-trigraphs".into()), None));
        }
        // Strict C90 has no `//` comments, and reads this as a division and the start of a comment.
        let dialect = self.output.dialect;
        if dialect.has_trigraphs
            && dialect.standard == Some(0)
            && text.split_inclusive("*/").any(|part| part.find("/*").is_some_and(|at| part[..at].ends_with('/')))
        {
            self.lasting_doubt = Some(self.output.doubts.add(Subject::Flag("-std=c90".into()), None));
        }
        Ok(tokens.into())
    }

    fn open_built_in(&mut self, name: &str, text: String, is_paraphrase: bool) -> Result<(), SourceError> {
        let mut tokens = self.add_source(name.to_owned(), text, true)?;
        Rc::make_mut(&mut tokens).iter_mut().for_each(|token| token.is_paraphrase = is_paraphrase);
        self.open(tokens, None, true, 0);
        Ok(())
    }

    fn in_system_file(&self) -> bool {
        self.files.last().is_some_and(|file| file.is_system)
    }

    /// The next token of the files that is neither skipped nor part of a directive.
    fn next_in_files(&mut self) -> Result<Option<Token>, SourceError> {
        while let Some(file) = self.files.last_mut() {
            let Some(token) = file.tokens.get(file.next) else {
                if let Some(open) = self.conditionals.get(file.outer_conditionals) {
                    return Err(SourceError::new("this conditional has no `#endif`", open.span));
                }
                self.files.pop();
                continue;
            };
            file.next += 1;
            self.tokens_in_all += 1;
            limits::TOKENS.check(self.tokens_in_all, token.span)?;
            if token.starts_line && token.is("#") {
                let (tokens, start) = (Rc::clone(&file.tokens), file.next);
                file.next += tokens[start..].iter().take_while(|token| !token.starts_line).count();
                let end = file.next;
                self.directive(&tokens[start..end])?;
            } else if self.conditionals.last().is_none_or(|conditional| conditional.is_active) {
                let token = token.clone();
                return Ok(Some(Token { doubt: self.doubt(), ..token }));
            } else if self.conditionals.last().is_some_and(|conditional| conditional.doubt.is_some()) {
                let (tokens, at) = (Rc::clone(&file.tokens), file.next - 1);
                self.note_skipped(&tokens, at);
            }
        }
        Ok(None)
    }
}

/// A `-D` or `-U` as a line of text. The comment keeps a backslash at its end from joining the next.
fn directive(option: &MacroOption) -> String {
    let line = match option {
        MacroOption::Define(text) => match text.split_once('=') {
            Some((name, value)) => format!("#define {name} {value}"),
            None => format!("#define {text} 1"),
        },
        MacroOption::Undefine(name) => format!("#undef {name}"),
    };
    format!("{} /**/\n", line.lines().next().unwrap_or_default())
}
