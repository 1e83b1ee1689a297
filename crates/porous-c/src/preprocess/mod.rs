//! The preprocessor.
//!
//! It is our own because the analysis needs three things that others do not give: ACSL comments kept and expanded,
//! limits on expansion, and a record of which tokens a missing header might have changed.

mod directives;
mod expansion;
mod lexer;
mod standard_headers;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use porous_lds::{Source, SourceError, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use self::expansion::{Macro, Pending};
use crate::token::{Name, Token, TokenKind};
use crate::{Headers, MacroOption, Options, limits};

/// A translation unit as tokens.
#[derive(Default)]
pub(crate) struct Preprocessed {
    pub(crate) tokens: Vec<Token>,
    /// The contents of ACSL comments, by the position of the token that follows them.
    pub(crate) annotations: BTreeMap<usize, Vec<Token>>,
    /// The first header that was not found.
    pub(crate) missing_header: Option<Name>,
    /// A `#pragma pack` was seen, so the sizes of structs are not known.
    pub(crate) packs_structs: bool,
    /// The macros without parameters that were ever defined.
    pub(crate) macro_names: Vec<Name>,
}

/// A file that is being read.
struct OpenFile {
    tokens: Rc<[Token]>,
    next: usize,
    /// `None` for text that is built in.
    path: Option<PathBuf>,
    /// How many conditionals were open when it was entered.
    outer_conditionals: usize,
}

struct Conditional {
    span: Span,
    is_active: bool,
    /// No later branch can be taken.
    is_settled: bool,
    is_doubtful: bool,
}

struct Preprocessor<'a> {
    options: &'a Options,
    headers: &'a dyn Headers,
    sources: &'a mut Vec<Source>,
    names: lexer::Names,
    files: Vec<OpenFile>,
    read_before: FxHashMap<PathBuf, Rc<[Token]>>,
    read_once: FxHashSet<PathBuf>,
    conditionals: Vec<Conditional>,
    macros: FxHashMap<Name, Rc<Macro>>,
    pushed_macros: Vec<(Name, Option<Rc<Macro>>)>,
    /// Names that are known not to be macros, whatever headers are missing.
    undefined: FxHashSet<Name>,
    /// Names whose definition depends on a missing header.
    doubtful_macros: FxHashSet<Name>,
    /// Beginnings of the names of macros that the standard headers included so far define on some systems.
    platform_prefixes: Vec<&'static str>,
    follows_doubt: bool,
    /// What is still to be read of the expansions in progress, last first.
    pending: Vec<Pending>,
    argument_depth: usize,
    tokens_of_call: usize,
    tokens_in_all: usize,
    counter: usize,
    last_line: (Span, usize),
    output: Preprocessed,
}

/// Preprocesses `sources[0]`, and appends the headers that it includes to `sources`.
pub(crate) fn preprocess(
    sources: &mut Vec<Source>,
    options: &Options,
    headers: &dyn Headers,
) -> Result<Preprocessed, SourceError> {
    let main = sources[0].clone();
    let mut preprocessor = Preprocessor {
        options,
        headers,
        sources,
        names: lexer::Names::default(),
        files: Vec::new(),
        read_before: FxHashMap::default(),
        read_once: FxHashSet::default(),
        conditionals: Vec::new(),
        macros: FxHashMap::default(),
        pushed_macros: Vec::new(),
        undefined: FxHashSet::default(),
        doubtful_macros: FxHashSet::default(),
        platform_prefixes: Vec::new(),
        follows_doubt: false,
        pending: Vec::new(),
        argument_depth: 0,
        tokens_of_call: 0,
        tokens_in_all: 0,
        counter: 0,
        last_line: Default::default(),
        output: Preprocessed::default(),
    };
    let tokens = lexer::tokenise(&main.text, 0, &mut preprocessor.names)?.into();
    preprocessor.read_before.insert(PathBuf::from(&main.name), Rc::clone(&tokens));
    preprocessor.open(tokens, Some(main.name.into()));
    let flags = options.macros.iter().map(|option| match option {
        MacroOption::Define(text) => {
            text.split_once('=').map_or(format!("#define {text} 1"), |(name, value)| format!("#define {name} {value}"))
        }
        MacroOption::Undefine(name) => format!("#undef {name}"),
    });
    preprocessor.open_built_in("<command line>", flags.map(|line| line.replace('\n', " ") + " /**/\n").collect())?;
    preprocessor.open_built_in("<built in>", standard_headers::predefined(options))?;
    preprocessor.run()
}

impl Preprocessor<'_> {
    fn run(mut self) -> Result<Preprocessed, SourceError> {
        let (mut in_annotation, mut depth, mut follows_doubt) = (false, 0usize, false);
        while let Some(mut token) = self.next_expanded()? {
            follows_doubt |= std::mem::take(&mut self.follows_doubt);
            depth = depth.saturating_add_signed(token.nesting());
            limits::BRACKETS.check(depth, token.span)?;
            match token.kind {
                TokenKind::AnnotationStart => in_annotation = true,
                _ if in_annotation => {
                    in_annotation = token.kind != TokenKind::AnnotationEnd;
                    let token = if in_annotation { token } else { Token::new(TokenKind::Punctuation, ";", token.span) };
                    self.output.annotations.entry(self.output.tokens.len()).or_default().push(token);
                }
                _ => {
                    token.follows_doubt |= std::mem::take(&mut follows_doubt);
                    self.output.tokens.push(token);
                }
            }
        }
        Ok(self.output)
    }

    fn open(&mut self, tokens: Rc<[Token]>, path: Option<PathBuf>) {
        self.files.push(OpenFile { tokens, next: 0, path, outer_conditionals: self.conditionals.len() });
    }

    fn add_source(&mut self, name: String, text: String) -> Result<Rc<[Token]>, SourceError> {
        let (file, text) = (self.sources.len(), std::sync::Arc::<str>::from(text));
        self.sources.push(Source { name, text: text.clone() });
        Ok(lexer::tokenise(&text, file as u32, &mut self.names)?.into())
    }

    fn open_built_in(&mut self, name: &str, text: String) -> Result<(), SourceError> {
        let tokens = self.add_source(name.to_owned(), text)?;
        self.open(tokens, None);
        Ok(())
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
                return Ok(Some(Token { is_doubtful: self.in_doubt(), ..token }));
            }
        }
        Ok(None)
    }

    /// What a standard header defines is never in doubt, whatever the reason for including it.
    fn in_doubt(&self) -> bool {
        self.conditionals.last().is_some_and(|conditional| conditional.is_doubtful)
            && self.files.last().is_some_and(|file| file.path.is_some())
    }
}
