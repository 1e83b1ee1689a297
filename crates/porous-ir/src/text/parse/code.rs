//! Reading the body of a function. Its outline is noted on the way.

use porous_math::{Interval, Scan};

use super::super::print::{CLAIM_KINDS, PLAIN_ROUTINES};
use super::super::tokens::{Line, Parsed};
use super::types::integer;
use super::{Parser, doubt};
use crate::{
    Assigned, Assigns, Block, BlockId, Call, Callee, Claim, ClaimKind, Code, Content, Contract, ExprKind, Instruction,
    Loop, Operand, Passing, Position, Routine, Switch, TemporaryId, Terminator, Type, Unordered, Variable,
};

const MAX_TEMPORARIES: usize = 1 << 20;

/// Whether every block and loop that is mentioned exists, and those that must be in order are.
pub(super) fn is_well_formed(code: &Code) -> bool {
    let has_order = |(id, block): (BlockId, &Block)| {
        let Terminator::Unordered(group) = &block.end else { return true };
        let starts: Vec<BlockId> = group.operands.iter().map(|operand| operand.first).chain([group.then]).collect();
        starts.len() > 1
            && starts[0] == id + 1
            && starts.is_sorted_by(|one, next| one < next)
            && group.then < code.blocks.len()
    };
    let is_in_loop = |(id, own): (usize, &Loop)| {
        code.blocks.get(own.head).is_some_and(|head| head.within == Some(id))
            && own.outer.is_none_or(|outer| outer < id)
    };
    code.blocks.iter().enumerate().all(has_order)
        && code.blocks.iter().all(|block| block.within.is_none_or(|id| id < code.loops.len()))
        && code.blocks.iter().flat_map(|block| block.end.successors()).all(|next| next < code.blocks.len())
        && code.loops.iter().enumerate().all(is_in_loop)
}

fn interval(line: &mut Line) -> Parsed<Interval> {
    let low = line.optional_number()?;
    line.expect("..")?;
    Ok(Interval { low, high: line.optional_number()? })
}

fn within(line: &mut Line) -> Parsed<Option<usize>> {
    line.accept("in").then(|| line.number("l")).transpose()
}

fn routine(line: &mut Line) -> Parsed<Routine> {
    use Scan::*;
    let scans = [Length, FirstCharacter, LastCharacter, FirstText, FirstOfSet, SpanOfSet, SpanOutsideSet, Order];
    if line.accept("input") {
        interval(line).map(Routine::Input)
    } else if line.accept("scan") {
        line.take("a scan", |token| scans.into_iter().find(|scan| format!("{scan:?}") == token)).map(Routine::Scan)
    } else if line.accept("keeps") {
        let (written, Ok(returns)) = (line.number("")?, line.rest().parse()) else { return line.error("a result") };
        while !line.next().is_empty() {}
        Ok(Routine::Keeps(Contract { written, returns }))
    } else if line.accept("read_integers") {
        line.expect("(")?;
        line.list(")", |line| line.take("an integer type", integer)).map(Routine::ReadIntegers)
    } else {
        line.take("a routine", |token| PLAIN_ROUTINES.into_iter().find(|(_, name)| *name == token)).map(|known| known.0)
    }
}

impl<'a> Parser<'a> {
    pub(super) fn line_of_body(&mut self, line: &mut Line<'a>, code: &mut Code) -> Parsed<()> {
        let span = line.span();
        if line.accept("local") {
            return self.local(line);
        }
        if line.accept("requires") {
            let claim = self.claim(line)?;
            let own = &mut self.own().preconditions;
            if matches!(claim.kind, ClaimKind::Size | ClaimKind::Inferred) {
                &mut own.stated
            } else {
                &mut own.required
            }
            .push(claim);
        } else if line.accept("old") {
            let local = self.local_named(line)?;
            line.expect("=")?;
            let value = self.expr(line)?;
            self.own().postconditions.olds.push((local, value));
        } else if line.accept("result") {
            self.own().postconditions.result = Some(self.local_named(line)?);
        } else if line.accept("ensures") {
            let claim = self.claim(line)?;
            self.own().postconditions.ensured.push(claim);
        } else if line.accept("assigns") {
            self.own().postconditions.assigns = Some(self.assigns(line)?);
        } else if line.accept("loop") {
            line.expect(&format!("l{}", code.loops.len()))?;
            line.expect("at")?;
            let head = line.number("b")?;
            let body = if line.accept("body") { line.number("b")? } else { head };
            let (outer, has_way_out) = (within(line)?, !line.accept("endless"));
            let variant = line.accept("variant").then(|| self.claim(line)).transpose()?.map(Box::new);
            code.loops.push(Loop {
                variant,
                span,
                head,
                body,
                outer,
                visible: (0..self.locals.len()).collect(),
                condition: None,
                has_way_out,
            });
            self.own().outline.has_loop = true;
        } else if line.accept(&format!("b{}", code.blocks.len())) {
            code.blocks.push(Block { within: within(line)?, ..Block::default() });
            line.expect(":")?;
        } else {
            let Some(block) = code.blocks.last_mut() else { return line.error("`b0:`") };
            match self.terminator(line)? {
                Some(terminator) => block.end = terminator,
                None => block.instructions.push(self.instruction(line)?),
            }
        }
        Ok(())
    }

    fn instruction(&mut self, line: &mut Line<'a>) -> Parsed<Instruction> {
        let (start, span) = (line.clone(), line.span());
        Ok(match line.next() {
            "%" => {
                let id = line.take("a temporary", |token| token.parse().ok().filter(|id| *id < MAX_TEMPORARIES))?;
                line.expect("=")?;
                if line.accept("call") {
                    return self.call(line, Some(id));
                }
                let value = self.expr(line)?;
                self.define(id, &value.ty);
                Instruction::Let(id, value)
            }
            "set" => {
                let place = self.place(line)?;
                match place.root() {
                    Some(Variable::Global(id)) => drop(self.own().outline.writes.insert(id)),
                    Some(Variable::Local(id)) => self.own().locals[id].is_assigned = true,
                    None => {}
                }
                line.expect("=")?;
                Instruction::Assign(place.into(), self.expr(line)?)
            }
            "evaluate" => Instruction::Evaluate(self.expr(line)?),
            "declare" => {
                let (local, length) =
                    (self.local_named(line)?, line.accept("of").then(|| self.expr(line)).transpose()?);
                let content = match line.next() {
                    "inputs" => Content::Inputs,
                    "unknown" => Content::Unknown(doubt(span).into()),
                    "" => Content::Pending,
                    _ => return start.error("`inputs`, `unknown` or nothing at the end"),
                };
                self.own().locals[local].is_assigned |= local < self.own().parameters;
                Instruction::Declare { local, length: length.map(Box::new), content }
            }
            "initialise" => {
                let local = self.local_named(line)?;
                self.own().locals[local].is_assigned |= local < self.own().parameters;
                line.expect("=")?;
                Instruction::Initialise(local, self.parts(line)?)
            }
            "end" => Instruction::End(self.local_named(line)?),
            "suspend" => Instruction::Suspend(self.local_named(line)?),
            "call" => return self.call(line, None),
            "check" => {
                let claim = self.claim(line)?;
                self.own().outline.checks.push(claim.span);
                if claim.kind == ClaimKind::Opening {
                    self.own().preconditions.opening.push(claim.clone());
                }
                Instruction::Check(claim.into())
            }
            "admit" => Instruction::Admit(self.claim(line)?.into()),
            "unseen" => {
                line.expect("(")?;

                Instruction::Unseen(doubt(span), line.list(")", |line| Ok(self.variable(line)?.0))?)
            }
            "doubt" => Instruction::Doubt(doubt(span)),
            _ => return start.error("an instruction"),
        })
    }

    fn assigns(&mut self, line: &mut Line<'a>) -> Parsed<Assigns> {
        let (span, text) = (line.span(), line.rest().to_owned());
        line.expect("(")?;
        let targets = line.list(")", |line| {
            if !line.accept("[") {
                return self.place(line).map(Assigned::Place);
            }
            let stretch = self.stretch(line)?;
            line.expect("]").map(|()| Assigned::Stretch(stretch))
        })?;
        Ok(Assigns { targets, span, text, obstacle: line.accept("unknown").then(|| doubt(span)) })
    }

    fn define(&mut self, temporary: TemporaryId, ty: &Type) {
        self.temporaries.resize(self.temporaries.len().max(temporary + 1), None);
        self.temporaries[temporary] = Some(ty.clone());
    }

    fn call(&mut self, line: &mut Line<'a>, result: Option<TemporaryId>) -> Parsed<Instruction> {
        let span = line.span();
        let mut callee = if line.accept("*") {
            Callee::Pointer(self.expr(line)?)
        } else {
            Callee::Function(self.function_named(line)?)
        };
        line.expect("(")?;
        let marked = line.list(")", |line| Ok((line.accept("const"), self.expr(line)?)))?;
        let passing = marked.iter().map(|&(is_read_only, _)| Passing { is_read_only, ..Passing::default() }).collect();
        let arguments = marked.into_iter().map(|(_, argument)| argument).collect();
        line.expect("->")?;
        let ty = self.ty(line)?;
        match callee {
            Callee::Function(id) if line.accept("as") => {
                let function = &mut self.program.functions[id];
                function.library = porous_libc::row(&function.name);
                callee = Callee::Library(id, routine(line)?);
            }
            Callee::Function(id) => drop(self.own().outline.callees.insert(id)),
            _ => {}
        }

        result.into_iter().for_each(|temporary| self.define(temporary, &ty));
        Ok(Instruction::Call(Call { result, ty, callee, arguments, span, position: Position::Inside, passing }.into()))
    }

    fn claim(&mut self, line: &mut Line<'a>) -> Parsed<Claim> {
        let (kind, _) =
            line.take("a kind of claim", |token| CLAIM_KINDS.into_iter().find(|(_, name)| *name == token))?;
        let (span, text, condition) = (line.span(), line.rest().to_owned(), self.expr(line)?);
        let is_impossible = matches!(&condition.kind, ExprKind::Constant(value) if value.is_zero());
        Ok(Claim {
            kind,
            condition,
            span,
            text,
            is_impossible,
            is_only_checked: false,
            obstacle: line.accept("unknown").then(|| doubt(span)),
        })
    }

    /// `None` if the line is no terminator.
    fn terminator(&mut self, line: &mut Line<'a>) -> Parsed<Option<Terminator>> {
        let start = line.clone();
        Ok(Some(match line.next() {
            "jump" => Terminator::Jump(line.number("b")?),
            "branch" => Terminator::Branch {
                condition: self.expr(line)?.into(),
                then: line.number("b")?,
                otherwise: line.number("b")?,
            },
            "switch" => {
                let value = self.expr(line)?;
                line.expect("{")?;
                let cases = line.list("}", |line| Ok((interval(line)?, line.number("b")?)))?;
                Terminator::Switch(Switch { value, cases, otherwise: line.number("b")? }.into())
            }
            "any" => {
                line.expect("(")?;
                Terminator::Any(line.list(")", |line| line.number("b"))?)
            }
            "unordered" => {
                line.expect("(")?;
                let operand = |line: &mut Line| {
                    Ok(Operand { span: line.span(), first: line.number("b")?, has_effects: line.accept("acts") })
                };
                let operands = line.list(")", operand)?;
                Terminator::Unordered(
                    Unordered { operands, then: line.number("b")?, may_jump: line.accept("jumps") }.into(),
                )
            }
            "return" => {
                Terminator::Return((!line.rest().is_empty()).then(|| self.expr(line)).transpose()?.map(Box::new))
            }
            "exit" => Terminator::Exit,
            "discard" => Terminator::Discard,
            "unreachable" => Terminator::Unreachable(start.span()),
            _ => {
                *line = start;
                return Ok(None);
            }
        }))
    }
}
