//! Writing a program as text.

use std::fmt::Write;
use std::sync::Arc;

use porous_math::{Int, Interval};

use crate::{
    Assigned, Assigns, Block, Body, Call, Callee, Claim, ClaimKind, Code, Content, Expr, ExprKind, Field, Function,
    Instruction, Integer, Kind, Overflow, Part, Place, PlaceKind, Postconditions, Program, Record, Routine, Stretch,
    Terminator, Type, Variable,
};

pub(super) const CLAIM_KINDS: [(ClaimKind, &str); 8] = [
    (ClaimKind::Assertion, "assertion"),
    (ClaimKind::Opening, "opening"),
    (ClaimKind::Annotation, "annotation"),
    (ClaimKind::LoopInvariant, "invariant"),
    (ClaimKind::Requirement, "requirement"),
    (ClaimKind::Ensured, "ensured"),
    (ClaimKind::Size, "size"),
    (ClaimKind::Inferred, "inferred"),
];

/// The routines that need only a name.
pub(super) const PLAIN_ROUTINES: [(Routine, &str); 12] = [
    (Routine::Allocate { is_zeroed: false }, "allocate"),
    (Routine::Allocate { is_zeroed: true }, "allocate_zeros"),
    (Routine::Free, "free"),
    (Routine::Reallocate, "reallocate"),
    (Routine::ReturnsTwice, "returns_twice"),
    (Routine::Fill, "fill"),
    (Routine::Copy, "copy"),
    (Routine::CopyText, "copy_text"),
    (Routine::CopyPadded, "copy_padded"),
    (Routine::READS, "reads"),
    (Routine::WRITES, "writes"),
    (Routine::CallsBack, "calls_back"),
];

struct Printer<'a> {
    program: &'a Program,
    /// In the order in which they are met, the inner ones first.
    records: Vec<Arc<Record>>,
    record_lines: String,
    globals: Vec<String>,
    locals: Vec<String>,
}

/// The records, globals and functions of a program. What only a system header has, and nothing uses, is left out.
pub fn print(program: &Program) -> String {
    let globals = distinct(program.globals.iter().map(|global| &*global.name));
    let mut printer =
        Printer { program, records: Vec::new(), record_lines: String::new(), globals, locals: Vec::new() };
    let mut text = String::new();
    for (id, global) in program.globals.iter().enumerate() {
        let flags = flags([
            (global.is_reachable, "reachable"),
            (global.is_immutable, "immutable"),
            (global.is_shared, "shared"),
        ]);
        let value = global.initialiser.as_ref().map(|parts| format!(" = {}", printer.parts(parts))).unwrap_or_default();
        let ty = printer.ty(&global.ty);
        let _ = writeln!(text, "global @{}: {ty}{flags}{value}", printer.globals[id]);
    }
    for function in program.functions.iter().filter(|function| function.is_defined() || function.is_address_taken) {
        text += &printer.function(function);
    }
    printer.record_lines + &text
}

/// A name stands alone if no other is like it, and otherwise with its number.
fn distinct<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let mut uses = rustc_hash::FxHashMap::<&str, usize>::default();
    names.clone().for_each(|name| *uses.entry(name).or_default() += 1);
    let is_clear = |name: &str| uses[name] == 1 && !name.is_empty() && !super::parse::is_keyword(name);
    names.enumerate().map(|(id, name)| if is_clear(name) { name.to_owned() } else { format!("{name}#{id}") }).collect()
}

fn flags<const N: usize>(flags: [(bool, &str); N]) -> String {
    flags.iter().filter(|(is_set, _)| *is_set).flat_map(|(_, name)| [" ", name]).collect()
}

fn listed<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> String) -> String {
    items.into_iter().map(write).collect::<Vec<_>>().join(", ")
}

fn interval(values: &Interval) -> String {
    let end = |end: &Option<Int>| end.as_ref().map_or("_".to_owned(), Int::to_string);
    format!("{}..{}", end(&values.low), end(&values.high))
}

fn integer(ty: Integer) -> String {
    let letter = match (ty.is_signed, ty.overflow) {
        _ if ty.is_truth => return "bool".to_owned(),
        (true, Overflow::Undefined) => 'i',
        (true, Overflow::Wraps) => 'w',
        (true, Overflow::Impossible) => 'z',
        (false, Overflow::Impossible) => 'n',
        (false, _) => 'u',
    };
    format!("{letter}{}", ty.bits)
}

impl Printer<'_> {
    fn ty(&mut self, ty: &Type) -> String {
        let qualifiers = [(ty.is_const, "const "), (ty.is_volatile, "volatile ")];
        let qualifiers: String = qualifiers.iter().filter(|(is_set, _)| *is_set).map(|(_, word)| *word).collect();
        qualifiers
            + &match &ty.kind {
                Kind::Void => "void".to_owned(),
                Kind::Integer(ty) => integer(*ty),
                Kind::Pointer(bytes) => format!("p{}", 8 * u32::from(*bytes)),
                Kind::Array(array) => {
                    format!(
                        "[{}; {}]",
                        self.ty(&array.element),
                        array.length.map_or("_".to_owned(), |length| length.to_string())
                    )
                }
                Kind::Record(record) => format!("r{}", self.record(record)),
                Kind::Opaque(opaque) => format!("o{}", 8 * opaque.size),
            }
    }

    fn record(&mut self, record: &Arc<Record>) -> usize {
        if let Some(known) = self.records.iter().position(|known| Arc::ptr_eq(known, record)) {
            return known;
        }
        let fields =
            listed(&record.fields, |field| format!("{}: {}", field.name.as_deref().unwrap_or("_"), self.field(field)));
        let (number, flags) = (self.records.len(), flags([(record.is_union, "union"), (!record.is_exact, "nominal")]));
        let _ = writeln!(self.record_lines, "record r{number} of {}{flags} {{ {fields} }}", record.size);
        self.records.push(Arc::clone(record));
        number
    }

    fn field(&mut self, field: &Field) -> String {
        format!("{} at {}{}", self.ty(&field.ty), field.offset, flags([(field.is_bit_field, "bits")]))
    }

    fn parts(&mut self, parts: &[Part]) -> String {
        format!("{{{}}}", listed(parts, |part| format!("{} = {}", self.field(&part.field), self.expr(&part.value))))
    }

    fn function(&mut self, function: &Function) -> String {
        self.locals = distinct(function.locals.iter().map(|local| &*local.name));
        let mut locals = function.locals.iter().enumerate().map(|(id, local)| {
            let (ty, flags) =
                (self.ty(&local.ty), flags([(local.is_address_taken, "addressed"), (local.is_shared, "shared")]));
            format!("{}: {ty}{flags}", self.locals[id])
        });
        let parameters = listed(locals.by_ref().take(function.parameters), |parameter| parameter);
        let locals: String = locals.map(|local| format!("  local {local}\n")).collect();
        let mut text =
            format!("\nfunction {}({parameters}) -> {}", function.name.replace(' ', "_"), self.ty(&function.result));
        text += &flags([
            (function.is_exported, "exported"),
            (function.is_weak, "weak"),
            (function.is_address_taken, "addressed"),
            (function.runs_unasked, "handed_out"),
            (matches!(function.body, Body::Unreadable(_) | Body::Broken(_)), "unread"),
        ]);
        text = text + "\n" + &locals;
        for claim in function.preconditions.required.iter().chain(&function.preconditions.stated) {
            let _ = writeln!(text, "  requires {}", self.claim(claim));
        }
        let Postconditions { olds, result, ensured, assigns } = &function.postconditions;
        for (local, value) in olds {
            let value = self.expr(value);
            let _ = writeln!(text, "  old {} = {value}", self.locals[*local]);
        }
        text.extend(result.map(|local| format!("  result {}\n", self.locals[local])));
        text.extend(ensured.iter().map(|claim| format!("  ensures {}\n", self.claim(claim))));
        if let Some(Assigns { targets, obstacle, .. }) = assigns {
            let targets = listed(targets, |target| match target {
                Assigned::Place(place) => self.place(place),
                Assigned::Stretch(stretch) => format!("[{}]", self.stretch(stretch)),
            });
            let _ = writeln!(text, "  assigns({targets}){}", flags([(obstacle.is_some(), "unknown")]));
        }
        text + &function.code().map(|code| self.code(code)).unwrap_or_default()
    }

    fn code(&mut self, code: &Code) -> String {
        let (mut text, within) =
            (String::new(), |id: Option<usize>| id.map(|id| format!(" in l{id}")).unwrap_or_default());
        for (id, looping) in code.loops.iter().enumerate() {
            let flags = flags([(!looping.has_way_out, "endless")]);
            let body = if looping.body == looping.head { String::new() } else { format!(" body b{}", looping.body) };
            let variant =
                looping.variant.as_ref().map(|claim| format!(" variant {}", self.claim(claim))).unwrap_or_default();
            let _ = writeln!(text, "  loop l{id} at b{}{body}{}{flags}{variant}", looping.head, within(looping.outer));
        }
        for (id, Block { instructions, end, within: looping }) in code.blocks.iter().enumerate() {
            let _ = writeln!(text, "b{id}{}:", within(*looping));
            for line in instructions.iter().filter_map(|instruction| self.instruction(instruction)) {
                let _ = writeln!(text, "  {line}");
            }
            let _ = writeln!(text, "  {}", self.terminator(end));
        }
        text
    }

    fn instruction(&mut self, instruction: &Instruction) -> Option<String> {
        Some(match instruction {
            Instruction::Let(temporary, value) => format!("%{temporary} = {}", self.expr(value)),
            Instruction::Assign(place, value) => format!("set {} = {}", self.place(place), self.expr(value)),
            Instruction::Evaluate(value) => format!("evaluate {}", self.expr(value)),
            Instruction::Declare { local, length, content } => {
                let length = length.as_ref().map(|length| format!(" of {}", self.expr(length))).unwrap_or_default();
                let content = match content {
                    Content::Inputs => " inputs",
                    Content::Unknown(_) => " unknown",
                    Content::Pending => "",
                };
                format!("declare {}{length}{content}", self.locals[*local])
            }
            Instruction::Initialise(local, parts) => {
                let parts = self.parts(parts);
                format!("initialise {} = {parts}", self.locals[*local])
            }
            Instruction::End(local) => format!("end {}", self.locals[*local]),
            Instruction::Suspend(local) => format!("suspend {}", self.locals[*local]),
            Instruction::Call(call) => self.call(call),
            Instruction::Check(claim) => format!("check {}", self.claim(claim)),
            Instruction::Admit(claim) => format!("admit {}", self.claim(claim)),
            Instruction::Unseen(_, variables) => {
                format!("unseen({})", listed(variables, |variable| self.variable(*variable)))
            }
            Instruction::Doubt(_) => "doubt".to_owned(),
            Instruction::Note(_) => return None,
        })
    }

    fn call(&mut self, call: &Call) -> String {
        let name = |id: &usize| &self.program.functions[*id].name;
        let (callee, routine) = match &call.callee {
            Callee::Function(id) => (name(id).to_string(), String::new()),
            Callee::Library(id, routine) => (name(id).to_string(), format!(" as {}", self::routine(routine))),
            Callee::Pointer(pointer) => (format!("*{} ", self.expr(pointer)), String::new()),
        };
        let result = call.result.map(|temporary| format!("%{temporary} = ")).unwrap_or_default();
        let mut marks = (0..).map(|position| if call.only_reads(position) { "const " } else { "" });
        let arguments =
            listed(&call.arguments, |argument| format!("{}{}", marks.next().unwrap_or_default(), self.expr(argument)));
        format!("{result}call {callee}({arguments}) -> {}{routine}", self.ty(&call.ty))
    }

    fn claim(&mut self, claim: &Claim) -> String {
        let kind = CLAIM_KINDS.iter().find(|(kind, _)| *kind == claim.kind).map_or("", |(_, name)| name);
        format!("{kind} {}{}", self.expr(&claim.condition), flags([(claim.obstacle.is_some(), "unknown")]))
    }

    fn terminator(&mut self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(block) => format!("jump b{block}"),
            Terminator::Branch { condition, then, otherwise } => {
                format!("branch {} b{then} b{otherwise}", self.expr(condition))
            }
            Terminator::Switch(switch) => {
                let cases = listed(&switch.cases, |(values, block)| format!("{} b{block}", interval(values)));
                format!("switch {} {{{cases}}} b{}", self.expr(&switch.value), switch.otherwise)
            }
            Terminator::Any(blocks) => format!("any({})", listed(blocks, |block| format!("b{block}"))),
            Terminator::Unordered(group) => {
                let operands =
                    listed(&group.operands, |one| format!("b{}{}", one.first, flags([(one.has_effects, "acts")])));
                format!("unordered({operands}) b{}{}", group.then, flags([(group.may_jump, "jumps")]))
            }
            Terminator::Return(Some(value)) => format!("return {}", self.expr(value)),
            Terminator::Return(None) => "return".to_owned(),
            Terminator::Exit => "exit".to_owned(),
            Terminator::Discard => "discard".to_owned(),
            Terminator::Unreachable(_) => "unreachable".to_owned(),
        }
    }

    fn stretch(&mut self, stretch: &Stretch) -> String {
        format!("{}, {}", self.expr(&stretch.start), self.expr(&stretch.bytes))
    }

    fn variable(&self, variable: Variable) -> String {
        match variable {
            Variable::Local(id) => self.locals[id].clone(),
            Variable::Global(id) => format!("@{}", self.globals[id]),
        }
    }

    fn place(&mut self, place: &Place) -> String {
        match &place.kind {
            PlaceKind::Variable(variable) => self.variable(*variable),
            PlaceKind::Text(characters) => {
                format!("text({}: {})", listed(&characters[..], Int::to_string), self.ty(&place.ty))
            }
            PlaceKind::Pointee(pointer) => format!("at({}, {})", self.expr(pointer), self.ty(&place.ty)),
            PlaceKind::Holding(value) => format!("holding({})", self.expr(value)),
            PlaceKind::Member(record, field) => {
                let position =
                    record.ty.as_record().and_then(|record| record.fields.iter().position(|own| own == field));
                let name =
                    field.name.as_deref().map_or_else(|| position.unwrap_or_default().to_string(), str::to_owned);
                format!("{}.{name}", self.place(record))
            }
            PlaceKind::Element { array, index, is_bounded, .. } => {
                format!("{}[{}{}]", self.place(array), self.expr(index), flags([(!is_bounded, "unbounded")]))
            }
        }
    }

    fn expr(&mut self, expr: &Expr) -> String {
        let mut infix =
            |left: &Expr, symbol: &str, right: &Expr| format!("({} {symbol} {})", self.expr(left), self.expr(right));
        match &expr.kind {
            ExprKind::Binary(op, left, right) => infix(left, op.symbol(), right),
            ExprKind::Compare(comparison, left, right) => infix(left, comparison.symbol(), right),
            ExprKind::And(left, right) => infix(left, "&&", right),
            ExprKind::Or(left, right) => infix(left, "||", right),
            ExprKind::Sequence(first, second) => infix(first, ";", second),
            ExprKind::Choose(test, None, otherwise) => infix(test, "?:", otherwise),
            ExprKind::Choose(test, Some(then), otherwise) => {
                format!("({} ? {} : {})", self.expr(test), self.expr(then), self.expr(otherwise))
            }
            ExprKind::Constant(value) => match self.ty(&expr.ty) {
                ty if ty == "i32" => value.to_string(),
                ty => format!("{value}'{ty}"),
            },
            ExprKind::Temporary(temporary) => format!("%{temporary}"),
            ExprKind::Read(place) => self.place(place),
            ExprKind::Address(place) => format!("&{}", self.place(place)),
            ExprKind::Function(id) => format!("&function {}", self.program.functions[*id].name),
            ExprKind::Convert(operand) => format!("({} as {})", self.expr(operand), self.ty(&expr.ty)),
            ExprKind::Offset { base, count, stride } => {
                format!("offset({}, {}, {stride})", self.expr(base), self.expr(count))
            }
            ExprKind::Distance { to, from, stride } => {
                format!("distance({}, {}, {stride})", self.expr(to), self.expr(from))
            }
            ExprKind::Somewhere(pointer) => format!("somewhere({})", self.expr(pointer)),
            ExprKind::Not(operand) => format!("!{}", self.expr(operand)),
            ExprKind::ForAll(all) => {
                let operands = listed([&all.low, &all.high, &all.body], |operand| self.expr(operand));
                format!("forall({}, {operands})", self.locals[all.variable])
            }
            ExprKind::Valid(stretch, is_written) => {
                format!("valid({}{})", self.stretch(stretch), flags([(*is_written, "written")]))
            }
            ExprKind::IsString(start, is_written) => {
                format!("string({}{})", self.expr(start), flags([(*is_written, "written")]))
            }
            ExprKind::Separated(pair) => format!("separated({})", listed(&pair[..], |stretch| self.stretch(stretch))),
            ExprKind::Opaque(_, operands) => {
                format!("opaque({}: {})", listed(operands, |operand| self.expr(operand)), self.ty(&expr.ty))
            }
        }
    }
}

fn routine(routine: &Routine) -> String {
    match routine {
        Routine::Input(values) => format!("input {}", interval(values)),
        Routine::Scan(scan) => format!("scan {scan:?}"),
        Routine::ReadIntegers(types) => format!("read_integers({})", listed(types, |ty| integer(*ty))),
        Routine::Keeps(contract) if ![Routine::READS, Routine::WRITES].contains(routine) => {
            format!("keeps {} {}", contract.written, contract.returns).trim_end().to_owned()
        }
        plain => PLAIN_ROUTINES.iter().find(|(known, _)| known == plain).map_or("", |(_, name)| name).to_owned(),
    }
}
