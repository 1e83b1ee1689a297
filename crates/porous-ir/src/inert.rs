//! Taking out the code that can make no difference to any question, so that no analysis pays for it.
//!
//! A *plain* value is an integer whose evaluation touches no memory and is never undefined. A local or a temporary is *inert* if
//! it is given nothing but plain values, is not mentioned in a loop, and is read only for other inert ones, or by a plain test
//! whose two sides come together again with nothing else between. All that goes, and each run is otherwise as it was.
//!
//! A global that is never read is still written, since a pointer may lead to it. It gets a value that is not modelled, unless
//! it may carry the address of a function to another file.

use porous_math::{Int, Interval};
use porous_source::{Cause, Hazard, Role, Subject};
use rustc_hash::FxHashSet;

use crate::{
    BlockId, Body, Code, Content, Expr, ExprKind, Function, GlobalId, Instruction, Local, LocalId, PlaceKind, Program,
    TemporaryId, Terminator, Type, Variable,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Local(LocalId),
    Temporary(TemporaryId),
}

impl Program {
    pub fn drop_inert_code(&mut self) {
        let used = self.globals_in_use();
        let hides_no_function = self.functions.iter().all(|function| !function.is_address_taken);
        for function in &mut self.functions {
            let Function { body: Body::Code(code), locals, parameters, outline, .. } = function else { continue };
            let before = size_of(code);
            blur_stores(code, |id, ty| {
                !used.contains(&id) && (hides_no_function || ty.size() < self.target.size.bytes())
            });
            let mut search = Search { code, locals, parameters: *parameters, needed: FxHashSet::default() };
            let onward = search.run();
            let needed = search.needed;
            sweep(code, &onward, |instruction| plain_target(instruction).is_some_and(|own| !needed.contains(&own)));
            outline.size = (outline.size * size_of(code)).checked_div(before).unwrap_or(outline.size);
        }
    }

    /// Those that are read, that have their address taken, or that are written in a loop.
    fn globals_in_use(&self) -> FxHashSet<GlobalId> {
        let mut used = FxHashSet::default();
        let mut see = |part: &Expr| used.extend(root_of(part));
        self.globals
            .iter()
            .flat_map(|own| own.initialiser.iter().flatten())
            .for_each(|part| part.value.visit(&mut see));
        self.data_claims.iter().for_each(|own| own.claim.condition.visit(&mut see));
        for Function { preconditions, postconditions, body, .. } in &self.functions {
            let claims = preconditions.required.iter().chain(&preconditions.stated).chain(&postconditions.ensured);
            let claims = claims.map(|claim| &claim.condition);
            claims.chain(postconditions.olds.iter().map(|(_, value)| value)).for_each(|value| value.visit(&mut see));
            if let Body::Code(code) = body {
                code.visit(&mut see);
            }
        }
        let blocks = self.functions.iter().filter_map(Function::code).flat_map(|code| &code.blocks);
        for instruction in blocks.filter(|block| block.within.is_some()).flat_map(|block| &block.instructions) {
            if let Instruction::Assign(place, _) = instruction {
                used.extend(place.root());
            }
        }
        // What an `assigns` does not list is compared with its first value.
        let has_assigns = self.functions.iter().any(|own| own.postconditions.assigns.is_some());
        (0..self.globals.len()).filter(|id| has_assigns || used.contains(&Variable::Global(*id))).collect()
    }
}

fn blur_stores(code: &mut Code, is_unused: impl Fn(GlobalId, &Type) -> bool) {
    for instruction in code.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        if let Instruction::Assign(place, value) = instruction
            && matches!(place.kind, PlaceKind::Variable(Variable::Global(id)) if is_unused(id, &place.ty))
            && is_plain(value)
            && !value.is_constant()
        {
            let cause = Cause { span: value.span, subject: Subject::Memory };
            value.kind = ExprKind::Opaque(cause.into(), Vec::new());
        }
    }
}

/// Finds the holders of one function that are not inert.
struct Search<'a> {
    code: &'a Code,
    locals: &'a [Local],
    parameters: usize,
    needed: FxHashSet<Holder>,
}

impl Search<'_> {
    /// Gives for each block the first one, from it on, that does something.
    fn run(&mut self) -> Vec<BlockId> {
        let (code, is_fixed) = (self.code, fixed_blocks(self.code));
        let is_open = |(id, local): &(LocalId, &Local)| {
            *id < self.parameters || local.is_address_taken || local.is_shared || local.ty.is_volatile
        };
        let open: Vec<_> = self.locals.iter().enumerate().filter(is_open).map(|(id, _)| Holder::Local(id)).collect();
        self.needed.extend(open);
        code.loops.iter().flat_map(|own| &own.variant).for_each(|claim| self.need_operands(&claim.condition));
        let mut onward: Vec<BlockId> = (0..code.blocks.len()).collect();
        loop {
            let count = self.needed.len();
            (0..code.blocks.len()).rev().for_each(|id| onward[id] = self.visit(id, is_fixed[id], &onward));
            if self.needed.len() == count {
                return onward;
            }
        }
    }

    fn visit(&mut self, id: BlockId, is_fixed: bool, onward: &[BlockId]) -> BlockId {
        let block = &self.code.blocks[id];
        let ahead = |next: BlockId| (next > id && !is_fixed).then(|| onward[next]);
        let mut next = match &block.end {
            Terminator::Jump(next) => ahead(*next),
            Terminator::Branch { condition, then, otherwise } if is_plain(condition) => {
                ahead(*then).filter(|joined| ahead(*otherwise) == Some(*joined))
            }
            _ => None,
        };
        match &block.end {
            Terminator::Branch { condition, .. } if next.is_none() => self.need_operands(condition),
            Terminator::Return(Some(value)) => self.need_operands(value),
            Terminator::Switch(switch) => self.need_operands(&switch.value),
            _ => {}
        }
        for instruction in block.instructions.iter().rev().filter(|own| !matches!(own, Instruction::Note(_))) {
            if is_fixed || plain_target(instruction).is_none_or(|target| self.needed.contains(&target)) {
                self.need_all_of(instruction);
                next = None;
            }
        }
        next.unwrap_or(id)
    }

    fn need_all_of(&mut self, instruction: &Instruction) {
        let variables = match instruction {
            Instruction::Assign(place, _) => Vec::from_iter(place.root()),
            Instruction::Initialise(local, _) => vec![Variable::Local(*local)],
            Instruction::Declare { local, content: Content::Pending, .. } => vec![Variable::Local(*local)],
            Instruction::Unseen(_, variables) => variables.clone(),
            _ => Vec::new(),
        };
        self.needed.extend(variables.into_iter().filter_map(holder_of).chain(plain_target(instruction)));
        instruction.visit(&mut |part| self.needed.extend(operand_of(part)));
    }

    fn need_operands(&mut self, value: &Expr) {
        value.visit(&mut |part| self.needed.extend(operand_of(part)));
    }
}

/// Marks the blocks of loops, and those that belong to operands whose order is open.
fn fixed_blocks(code: &Code) -> Vec<bool> {
    let mut is_fixed: Vec<bool> = code.blocks.iter().map(|block| block.within.is_some()).collect();
    for (id, block) in code.blocks.iter().enumerate() {
        if let Terminator::Unordered(group) = &block.end {
            is_fixed[id + 1..=group.then].fill(true);
        }
    }
    is_fixed
}

fn sweep(code: &mut Code, onward: &[BlockId], is_inert: impl Fn(&Instruction) -> bool) {
    let is_fixed = fixed_blocks(code);
    for (id, block) in code.blocks.iter_mut().enumerate().filter(|(id, _)| !is_fixed[*id]) {
        let statements = block.instructions.chunk_by(|_, next| !matches!(next, Instruction::Note(_)));
        let is_gone = |statement: &&[Instruction]| match statement {
            [Instruction::Note(note), rest @ ..] => {
                note.role == Role::Statement && !rest.is_empty() && rest.iter().all(&is_inert)
            }
            _ => false,
        };
        if block.instructions.iter().any(&is_inert) {
            block.instructions =
                statements.filter(|own| !is_gone(own)).flatten().filter(|own| !is_inert(own)).cloned().collect();
        }
        if let Terminator::Branch { condition, then, otherwise } = &block.end
            && is_plain(condition)
            && *then.min(otherwise) > id
            && onward[*then] == onward[*otherwise]
        {
            block.end = Terminator::Jump(onward[*then]);
        }
    }
    // What has been passed over has no way in any more, unless from what is passed over too.
    let mut has_way_in = vec![false; code.blocks.len()];
    has_way_in[0] = true;
    for (id, block) in code.blocks.iter().enumerate() {
        block.end.successors().into_iter().filter(|next| *next <= id).for_each(|next| has_way_in[next] = true);
    }
    for (id, block) in code.blocks.iter_mut().enumerate() {
        if onward[id] != id && !has_way_in[id] {
            *block = crate::Block::default();
        }
        block.end.successors().into_iter().for_each(|next| has_way_in[next] = true);
    }
}

/// What an instruction sets, if that is all it does and the value is plain.
fn plain_target(instruction: &Instruction) -> Option<Holder> {
    match instruction {
        Instruction::Let(temporary, value) if is_plain(value) => Some(Holder::Temporary(*temporary)),
        Instruction::Assign(place, value) if place.ty.as_integer().is_some() && is_plain(value) => match place.kind {
            PlaceKind::Variable(variable) => holder_of(variable),
            _ => None,
        },
        Instruction::Initialise(local, parts) if matches!(&parts[..], [only] if is_plain(&only.value)) => {
            Some(Holder::Local(*local))
        }
        Instruction::Declare { local, length: None, content: Content::Pending } => Some(Holder::Local(*local)),
        _ => None,
    }
}

fn is_plain(value: &Expr) -> bool {
    let mut is_plain = true;
    value.visit(&mut |part| {
        let Some(ty) = part.ty.as_integer() else { return is_plain = false };
        is_plain &= match &part.kind {
            ExprKind::Read(place) => matches!(place.kind, PlaceKind::Variable(_)) && !place.ty.is_volatile,
            ExprKind::Binary(_, _, right) => part.hazards().all(|hazard| match (hazard, constant(right)) {
                (Hazard::Division, Some(divisor)) => divisor.is_positive(),
                (Hazard::Shift, Some(count)) => Interval::new(0, ty.bits - 1).contains(count),
                _ => false,
            }),
            ExprKind::Constant(_) | ExprKind::Temporary(_) | ExprKind::Convert(_) | ExprKind::Compare(..) => true,
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Choose(..) => true,
            _ => false,
        };
    });
    is_plain
}

fn constant(value: &Expr) -> Option<&Int> {
    match &value.kind {
        ExprKind::Constant(number) => Some(number),
        ExprKind::Convert(operand) => {
            constant(operand).filter(|own| value.ty.as_integer().is_some_and(|ty| ty.range().contains(own)))
        }
        _ => None,
    }
}

fn root_of(part: &Expr) -> Option<Variable> {
    if let ExprKind::Read(place) | ExprKind::Address(place) = &part.kind { place.root() } else { None }
}

fn holder_of(variable: Variable) -> Option<Holder> {
    if let Variable::Local(id) = variable { Some(Holder::Local(id)) } else { None }
}

fn operand_of(part: &Expr) -> Option<Holder> {
    if let ExprKind::Temporary(own) = part.kind { Some(Holder::Temporary(own)) } else { holder_of(root_of(part)?) }
}

/// Its instructions and the parts of its expressions.
fn size_of(code: &Code) -> usize {
    let mut size = code.instructions().count();
    code.visit(&mut |_| size += 1);
    size
}
