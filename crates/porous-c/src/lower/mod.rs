//! From the typed program to the IR, one function at a time.
//!
//! This is the last stage that knows C. It takes the effects out of expressions, turns statements into blocks, and
//! writes down what C leaves to be understood: where lives end, which orders of evaluation are open, and what the
//! library's functions do. It follows no call and resolves no pointer.

mod bits;
mod blocks;
mod calls;
mod claims;
mod conditions;
mod expressions;
mod globals;
mod jumps;
mod library_calls;
mod loops;
mod places;
mod punning;
mod sequencing;
mod statements;
mod types;

use std::cell::RefCell;
use std::collections::BTreeSet;

use porous_ir as ir;
use rustc_hash::FxHashMap;

use self::blocks::Blocks;
use self::jumps::Jumps;
use self::loops::OpenLoop;
use self::types::Types;
use crate::ast::{Body, Claim, Expr, Function, FunctionId, Stmt, Symbol, SymbolId, Unit};
use crate::types::{Kind, Target};
use crate::{Options, Vocabulary};

/// The locals that are copies of parameters, with their values.
type Handles<'a> = Vec<(SymbolId, &'a Expr)>;

/// What the functions of a unit share.
struct Context<'a> {
    unit: &'a Unit,
    options: &'a Options,
    types: Types<'a>,
    /// For each symbol of static storage, its number among the globals.
    globals: Vec<Option<ir::GlobalId>>,
    punned: RefCell<Vec<ir::Type>>,
    seen_as_bytes: RefCell<Vec<ir::Type>>,
    casts: RefCell<Vec<ir::Cast>>,
    /// The functions of the library that are called and never return.
    exits: RefCell<BTreeSet<std::sync::Arc<str>>>,
}

/// One function on its way to the IR.
struct Lowerer<'a> {
    context: &'a Context<'a>,
    unit: &'a Unit,
    target: Target,
    /// `None` in the initialiser of a global.
    function: Option<&'a Function>,
    blocks: Blocks,
    locals: Vec<ir::Local>,
    local_ids: FxHashMap<SymbolId, ir::LocalId>,
    jumps: Jumps,
    open_loops: Vec<OpenLoop>,
    /// The assertions that are preconditions.
    opening: Vec<&'a Claim>,
    /// Empty, except while those are written as preconditions.
    handles: Handles<'a>,
    /// The locals that are declared with a constant value.
    constants: BTreeSet<SymbolId>,
    /// How many branches are open whose condition is a constant.
    constant_branches: usize,
    /// The conversions whose results only a call of the library gets.
    lent: Vec<*const Expr>,
}

pub(crate) fn program(unit: &Unit, options: &Options) -> ir::Program {
    let has = |test: &dyn Fn(&Function) -> bool| unit.functions.iter().any(test);

    let context = Context {
        unit,
        options,
        types: Types::new(&unit.layouts),
        globals: globals::number(unit),
        punned: RefCell::default(),
        seen_as_bytes: RefCell::default(),
        casts: RefCell::default(),
        exits: RefCell::default(),
    };
    let target = unit.layouts.target;
    let mut program = ir::Program {
        target: ir::Target {
            size: context.types.integer(target.size()),
            is_little_endian: target.is_little_endian(),
            has_signed_characters: target.char().is_signed,
        },
        files: 1,
        globals: context.globals(),
        functions: (0..unit.functions.len()).map(|id| context.function(id)).collect(),
        main: unit.functions.iter().position(|function| &*function.name == "main" && is_own(function)),
        surroundings: ir::Surroundings {
            lacks_header: unit.lacks_header,
            calls_by_name: unit.hidden_macro.is_some(),
            has_hooks: has(&|function| is_own(function) && !function.is_static && porous_libc::is_hook(&function.name)),
            lends_memory: false,
            jumps_out: context.exits.borrow().iter().any(|name| name.ends_with("longjmp") || name.ends_with("d_exit")),
            calls_exit: context.exits.borrow().iter().any(|name| &**name == "exit" || &**name == "quick_exit"),
            has_buffers_apart: unit.has_buffers_apart,
            takes_code_for_data: unit.takes_code_for_data.get(),
        },
        punned: unit.keeps_to_types.then(|| context.punned.take()),
        seen_as_bytes: context.seen_as_bytes.take(),
        casts: context.casts.take(),
        records: context.records(),
        data_claims: unit.data_claims.iter().map(|(object, claim)| context.data_claim(*object, claim)).collect(),
        skipped: unit.skipped.clone(),
        skipped_checks: unit.skipped_checks.clone(),
        unread_words: unit.unread_words.clone(),
    };
    program.surroundings.lends_memory = lends_memory(&program);
    program
}

fn lends_memory(program: &ir::Program) -> bool {
    let keeps = |function: &ir::Function| function.namesake().is_some_and(|row| row.keeps_pointer());
    let mut calls = program.functions.iter().filter_map(ir::Function::code).flat_map(ir::Code::calls);
    program.functions.iter().any(|own| own.is_address_taken && keeps(own)) || calls.any(|call| matches!(call.callee, ir::Callee::Function(id) | ir::Callee::Library(id, _) if keeps(&program.functions[id])))
}

/// Whether a call of the function runs a body that the unit gives. That of a configured assertion, say, is not run.
fn is_own(function: &Function) -> bool {
    !matches!(function.body, Body::Absent) && function.meaning.is_none()
}

impl Context<'_> {
    fn function(&self, id: FunctionId) -> ir::Function {
        let function = &self.unit.functions[id];
        let mut lowerer = Lowerer::new(self, Some(function));
        function.parameters.iter().for_each(|parameter| lowerer.add_parameter(*parameter));
        let is_presumed =
            self.unit.lacks_declarations && !function.is_declared && matches!(function.body, Body::Absent);
        let (preconditions, postconditions) = (lowerer.preconditions(function), lowerer.postconditions(function));
        let body = match &function.body {
            Body::Statements(statements) if is_own(function) => ir::Body::Code(lowerer.body(statements)),
            Body::Unreadable(cause) if is_own(function) => ir::Body::Unreadable(cause.clone()),
            Body::Broken(cause) if is_own(function) => ir::Body::Broken(cause.clone()),
            _ => {
                let is_listed = self.options.vocabulary.returning.iter().any(|name| **name == *function.name);
                ir::Body::Absent {
                    doubt: function.doubt.clone(),
                    may_not_return: !function.never_returns && !is_listed,
                }
            }
        };
        ir::Function {
            name: function.name.clone(),
            span: function.span,
            name_span: function.name_span,
            unit: 0,
            result: self.types.of(&function.result),
            locals: lowerer.locals,
            parameters: function.parameters.len(),
            preconditions,
            postconditions,
            allocation: self.allocation(function),
            gives: function.result.pointee().map(|own| self.types.of(own)),
            body,
            outline: self.outline(function),
            is_exported: !function.is_static,
            is_system: function.is_system || is_presumed,
            is_presumed,
            is_weak: function.is_weak,
            is_inline: function.is_inline,
            is_constructor: function.is_constructor,
            is_address_taken: function.is_address_taken,
            runs_unasked: function.runs_unasked,
            is_mentioned_unseen: function.is_mentioned_unseen,
            library: function.row(),
        }
    }

    fn records(&self) -> Vec<ir::NamedRecord> {
        let named = |(id, record): (usize, &crate::layout::Record)| {
            let (name, span) = (record.name.clone()?, record.definition?);
            let pointees = record.fields.iter().filter_map(|own| Some((own.offset, self.types.of(own.ty.pointee()?))));
            Some(ir::NamedRecord {
                name,
                span,
                ty: self.types.of(&Kind::Record(id).into()),
                pointees: pointees.collect(),
            })
        };
        self.unit.layouts.records.iter().enumerate().filter_map(named).collect()
    }

    fn data_claim(&self, object: Option<SymbolId>, claim: &Claim) -> ir::DataClaim {
        let mut lowerer = Lowerer::new(self, None);
        let of = object.map(|symbol| lowerer.local(symbol)).map(|local| lowerer.locals[local].ty.clone());
        ir::DataClaim { of, claim: lowerer.claim(claim, ir::ClaimKind::Annotation) }
    }

    fn allocation(&self, function: &Function) -> Option<ir::Allocation> {
        let mut listed = self.options.vocabulary.allocators.iter().filter_map(|entry| Vocabulary::allocator(entry));
        let listed = listed.find(|(name, _)| **name == *function.name).map(|(_, factors)| factors);
        let (is_trusted, factors) = (listed.is_some(), listed.unwrap_or_else(|| function.allocated.clone()));
        (!factors.is_empty() && function.result.is_pointer()).then_some(ir::Allocation { factors, is_trusted })
    }

    fn outline(&self, function: &Function) -> ir::Outline {
        let facts = &function.facts;

        ir::Outline {
            callees: facts.callees.clone(),

            writes: facts.writes.iter().filter_map(|symbol| self.globals[*symbol]).collect(),

            has_loop: facts.has_loop,
            loops: facts.loops.clone(),
            checks: facts.checks.clone(),
            may_hide_check: facts.may_hide_check,
            not_understood: facts.not_understood.clone(),
            untyped_arithmetic: facts.untyped_arithmetic.clone(),
            passed_over: [&function.passed_over[..], &facts.passed_over].concat(),
            stray_variants: facts.stray_variants.clone(),
            digest: facts.digest,
            size: facts.tokens,
        }
    }
}

impl<'a> Lowerer<'a> {
    fn new(context: &'a Context<'a>, function: Option<&'a Function>) -> Lowerer<'a> {
        Lowerer {
            context,
            unit: context.unit,
            target: context.unit.layouts.target,
            function,
            blocks: Blocks::new(),
            locals: Vec::new(),
            local_ids: FxHashMap::default(),
            jumps: Jumps::default(),
            open_loops: Vec::new(),
            opening: Vec::new(),
            handles: Vec::new(),
            constants: BTreeSet::new(),
            constant_branches: 0,
            lent: Vec::new(),
        }
    }

    fn add_parameter(&mut self, symbol: SymbolId) {
        let (local, Symbol { ty, is_restricted, is_present, .. }) = (self.local(symbol), &self.unit.symbols[symbol]);
        let element = ty.pointee().filter(|element| !matches!(element.kind, Kind::Function(_) | Kind::Unknown));
        self.locals[local].buffer = element.map(|element| ir::Buffer {
            element: self.context.types.of(element),
            is_restricted: *is_restricted,
            is_present: *is_present,
        });
        self.jumps.bring_into_scope(symbol);
    }

    fn body(&mut self, statements: &'a [Stmt]) -> ir::Code {
        self.statements(statements, ir::Position::EndOfFunction);
        if self.blocks.is_open() {
            self.give_back(None);
        }
        self.connect_gotos();
        std::mem::replace(&mut self.blocks, Blocks::new()).finish()
    }
}
