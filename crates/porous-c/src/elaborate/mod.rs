//! From tokens and trees to a typed program: names are resolved, and every conversion is written out.

mod acsl;
mod attributes;
mod calls;
mod clauses;
mod constant;
mod data;
mod declarations;
mod declarators;
mod definitions;
mod enumerations;
mod expressions;
mod filed;
mod initialisers;
mod linkage;
mod literals;
mod logic;
mod predicates;
mod records;
mod scope;
mod sizes;
mod specifiers;
mod statements;
mod typing;
mod unread;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use porous_source::{Cause, Source, SourceError, Span, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::constant::evaluate;
use self::logic::Logic;
use self::scope::Scopes;
use crate::ast::{Body, Expr, Facts, FunctionId, Storage, Symbol, SymbolId, Unit};
use crate::layout::Layouts;
use crate::preprocess::Preprocessed;
use crate::syntax::{self, Fragment, Node};
use crate::token::{Name, Token, TokenKind, span_of};
use crate::types::{Kind, Target, Type};
use crate::{Aliasing, Options};

/// Why some text has no typed form.
enum Failure {
    /// It may well be valid C.
    Unreadable(Cause),
    Invalid(SourceError),
}

type Outcome<T> = Result<T, Failure>;

impl From<SourceError> for Failure {
    fn from(error: SourceError) -> Failure {
        Failure::Invalid(error)
    }
}

fn not_understood(span: Span) -> Failure {
    Failure::Unreadable(Cause { span, subject: Subject::NotUnderstood })
}

struct Elaborator<'a> {
    options: &'a Options,
    target: Target,
    sources: &'a [Source],
    input: &'a Preprocessed,
    /// Those of the unit, or of the annotation that is being read.
    tokens: &'a [Token],
    /// The arithmetic on types that are not known, since the last function ended.
    untyped_arithmetic: std::cell::RefCell<Vec<porous_source::Cause>>,
    /// The names that ghost code declares. A claim may mean one of those in place of the program's own.
    ghost_names: BTreeSet<Name>,
    /// What is still to be read of the current expression.
    ahead: Range<usize>,
    depth: usize,
    in_acsl: bool,
    /// The variables of the quantifiers that are open, and `\result`. No `\old` can speak of them.
    bound: Vec<SymbolId>,
    /// In a postcondition, the values that it needs from the start of the call.
    olds: Option<Vec<(SymbolId, Expr)>>,
    /// The annotations that nothing has claimed yet.
    annotations: BTreeMap<usize, &'a [Token]>,
    scopes: Scopes,
    logic: Logic<'a>,
    counted: Vec<data::Counted<'a>>,
    /// The names that have a function body somewhere in the unit.
    defined: FxHashSet<Name>,
    /// Those that have had their clauses from the file of contracts.
    filed_for: FxHashSet<Name>,
    linked_objects: FxHashMap<Name, SymbolId>,
    linked_functions: FxHashMap<Name, FunctionId>,
    /// The names under which one thing can change as another.
    aliased: Vec<Name>,
    /// The names in the declarations that could not be read, with the reason.
    unread_names: FxHashMap<Name, Subject>,
    /// The functions with a body, and the positions of their tokens.
    bodies: Vec<(Range<usize>, FunctionId)>,
    /// Misuses of the configured names and faults in the file of contracts, which are errors whatever headers are missing.
    misuses: Vec<SourceError>,
    in_static_initialiser: bool,
    /// The lengths of the variable-length arrays in the current declarator.
    lengths: Vec<Expr>,
    /// Of the function that is being read.
    result: Type,
    labels: FxHashSet<Name>,
    facts: Facts,
    unit: Unit,
}

pub(crate) fn unit(input: &Preprocessed, sources: &[Source], options: &Options, errors: &mut Vec<SourceError>) -> Unit {
    let mut elaborator = Elaborator::new(input, sources, options, Target::new(options, input.dialect));
    let items = elaborator.items_of_use();
    for item in items {
        errors.extend(elaborator.item(item));
    }
    elaborator.read_data_claims();
    elaborator.refuse_stray_contracts();
    elaborator.bind_what_promises_rest_on();
    elaborator.allow_for_unread_text();
    elaborator.link();
    let lifts_rule = |token: &Token| token.text.trim_matches('_') == "may_alias" && !elaborator.is_system(token);
    elaborator.unit.keeps_to_types = options.aliasing == Aliasing::Strict && !input.tokens.iter().any(lifts_rule);
    errors.append(&mut elaborator.misuses);
    elaborator.unit.ambiguous_names.extend(elaborator.scopes.hiding.iter().cloned());
    elaborator.unit.ambiguous_names.extend(clashing_statics(&elaborator.unit));
    elaborator.unit
}

/// The truth of an `#if` whose names have all been replaced by numbers, unless it depends on those that are in doubt.
pub(crate) fn preprocessor_condition(tokens: &[Token], target: &Target) -> Option<bool> {
    let (input, options, target) = (Preprocessed::default(), Options::default(), target.for_preprocessor());
    let mut elaborator = Elaborator { tokens, ..Elaborator::new(&input, &[], &options, target) };
    let is_plain = tokens.iter().all(|token| token.kind != TokenKind::Word && !token.is("{"));
    let condition = elaborator.expression(0..tokens.len()).ok().filter(|_| is_plain)?;
    Some(!evaluate(&condition, &target)?.is_zero())
}

impl<'a> Elaborator<'a> {
    fn new(input: &'a Preprocessed, sources: &'a [Source], options: &'a Options, target: Target) -> Elaborator<'a> {
        Elaborator {
            options,
            target,
            sources,
            input,
            tokens: &input.tokens,
            untyped_arithmetic: Default::default(),
            ghost_names: BTreeSet::new(),
            ahead: 0..0,
            depth: 0,
            in_acsl: false,
            bound: Vec::new(),
            olds: None,
            annotations: input.annotations.iter().map(|(at, tokens)| (*at, &tokens[..])).collect(),
            scopes: Scopes::default(),
            counted: Vec::new(),
            logic: Logic::of(input.annotations.values().chain(input.filed.annotations.values()).map(Vec::as_slice)),
            defined: FxHashSet::default(),
            linked_objects: FxHashMap::default(),
            linked_functions: FxHashMap::default(),
            aliased: input.aliased_names.clone(),
            unread_names: FxHashMap::default(),
            bodies: Vec::new(),
            misuses: Vec::new(),
            in_static_initialiser: false,
            lengths: Vec::new(),
            filed_for: FxHashSet::default(),
            result: Kind::Void.into(),
            labels: FxHashSet::default(),
            facts: Facts::default(),
            unit: Unit {
                layouts: Layouts { target, records: Vec::new() },
                symbols: Vec::new(),
                functions: Vec::new(),
                ambiguous_names: BTreeSet::new(),
                lacks_declarations: input.system_names.may_be_declared(""),
                hidden_macro: None,
                skipped: Vec::new(),
                skipped_checks: Vec::new(),
                unread_words: BTreeSet::new(),
                takes_code_for_data: false.into(),
                lacks_header: !input.missing_headers.is_empty(),
                has_buffers_apart: input.has_buffers_apart,
                data_claims: Vec::new(),
                keeps_to_types: false,
                falls_short: input.falls_short,
            },
        }
    }

    fn span(&self, range: Range<usize>) -> Span {
        span_of(self.tokens.get(range).unwrap_or_default())
    }

    fn is_at(&self, at: usize, text: &str) -> bool {
        self.tokens.get(at).is_some_and(|token| token.is(text))
    }

    fn parse(&self, range: Range<usize>, fragment: Fragment) -> Outcome<Node> {
        Ok(syntax::parse(self.tokens, range, fragment, &|name| self.type_named(name).is_some())?)
    }

    fn required<'n>(&self, node: &'n Node, field: &'static str) -> Outcome<&'n Node> {
        node.field(field).ok_or_else(|| not_understood(self.span(node.range())))
    }

    fn is_system(&self, token: &Token) -> bool {
        self.sources.get(token.span.file as usize).is_some_and(|source| source.is_system)
    }

    /// Whether an item lies wholly in a system header, and has not run on into the program's own text.
    fn is_system_item(&self, item: &[Token]) -> bool {
        [item.first(), item.last()].into_iter().all(|end| end.is_some_and(|token| self.is_system(token)))
    }

    /// Runs `read` in a scope of its own.
    fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.open();
        let result = read(self);
        self.scopes.close();
        result
    }
}

/// The names of static locals that another object has too, at file scope or in the same function.
fn clashing_statics(unit: &Unit) -> Vec<Name> {
    let mut by_name: FxHashMap<&Name, Vec<&Symbol>> = FxHashMap::default();
    unit.symbols.iter().for_each(|symbol| by_name.entry(&symbol.name).or_default().push(symbol));
    let bodies = || unit.functions.iter().filter(|own| !matches!(own.body, Body::Absent)).map(|own| own.span);
    let clashes = |symbol: &&Symbol| {
        let namesakes =
            Some(&by_name[&symbol.name]).filter(|all| all.len() > 1 && symbol.storage != Storage::Automatic);
        let owner = namesakes.and_then(|_| bodies().find(|body| body.includes(symbol.span)));
        namesakes.zip(owner).is_some_and(|(all, owner)| {
            let is_near =
                |other: &&&Symbol| owner.includes(other.span) || !bodies().any(|body| body.includes(other.span));
            all.iter().filter(is_near).count() > 1
        })
    };
    unit.symbols.iter().filter(clashes).map(|symbol| symbol.name.clone()).collect()
}
