//! Reading a program back from text. It is for a machine with 64-bit pointers, whose lowest bits come first.

mod code;
mod expressions;
mod types;

use std::sync::Arc;

use porous_source::{Cause, SourceError, Span, Subject};

use super::tokens::{Line, Parsed, lines};
use crate::{
    Body, Code, Function, FunctionId, Global, Integer, Kind, Local, Outline, Overflow, Postconditions, Preconditions,
    Program, Record, Target, Type,
};

/// Words that start an expression, so that a local cannot be named by one alone.
pub(super) fn is_keyword(word: &str) -> bool {
    [
        "at",
        "call",
        "distance",
        "forall",
        "function",
        "holding",
        "offset",
        "opaque",
        "separated",
        "somewhere",
        "string",
        "text",
        "valid",
    ]
    .contains(&word)
}

struct Parser<'a> {
    program: Program,
    records: Vec<Arc<Record>>,
    /// The names as they are written, with their numbers.
    globals: Vec<&'a str>,
    locals: Vec<&'a str>,
    /// The function that is being read, with the types of its temporaries.
    current: FunctionId,
    temporaries: Vec<Option<Type>>,
    /// How deeply the expression or type that is being read is nested.
    depth: usize,
}

pub fn parse(text: &str) -> Result<Program, SourceError> {
    let size = Integer { bits: 64, is_signed: false, is_truth: false, overflow: Overflow::Wraps };
    let program = Program::empty(Target { size, is_little_endian: true, has_signed_characters: true });
    let (records, globals, locals, temporaries) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut parser = Parser { program, records, globals, locals, current: 0, temporaries, depth: 0 };
    let mut lines = lines(text);
    let before_functions = lines.iter().take_while(|line| line.peek() != "function").count();
    let (head, functions) = lines.split_at_mut(before_functions);
    // An initialiser may take the address of a later global.
    head.iter_mut().try_for_each(|line| parser.record_or_global(line))?;
    head.iter_mut().filter(|line| line.peek() == "global").try_for_each(|line| parser.initialiser(line))?;
    functions.chunk_by_mut(|_, next| next.peek() != "function").try_for_each(|lines| parser.function(lines))?;
    let mut program = parser.program;
    program.main = program.functions.iter().position(|function| &*function.name == "main" && function.is_defined());
    Ok(program)
}

fn doubt(span: Span) -> Cause {
    Cause { span, subject: Subject::NotUnderstood }
}

/// A name without the number that tells it from others.
fn plain(name: &str) -> Arc<str> {
    name.split('#').next().unwrap_or_default().into()
}

fn name<'a>(line: &mut Line<'a>) -> Parsed<&'a str> {
    line.take("a name", |token| token.starts_with(|c: char| c.is_alphabetic() || "_#$".contains(c)).then_some(token))
}

impl<'a> Parser<'a> {
    /// Reads a record whole, and a global as far as to check its head. That line is left for [`Parser::initialiser`].
    fn record_or_global(&mut self, line: &mut Line<'a>) -> Parsed<()> {
        if line.accept("record") {
            return self.record(line);
        }
        let (name, global) = self.global(&mut line.clone())?;
        self.globals.push(name);
        self.program.globals.push(global);
        Ok(())
    }

    fn global(&mut self, line: &mut Line<'a>) -> Parsed<(&'a str, Global)> {
        line.expect("global")?;
        line.expect("@")?;
        let (span, written) = (line.span(), name(line)?);
        line.expect(":")?;
        let ty = self.ty(line)?;
        let (is_reachable, is_immutable, is_shared) =
            (line.accept("reachable"), line.accept("immutable"), line.accept("shared"));
        let (name, initialiser, is_exported, owner) = (plain(written), None, is_reachable, None);
        let declarations = vec![(0, span)];
        Ok((
            written,
            Global {
                pointee: None,
                name,
                ty,
                span,
                is_placed: false,
                is_per_thread: false,
                is_misdeclared: false,
                initialiser,
                is_reachable,
                is_immutable,
                is_shared,
                is_exported,
                declarations,
                owner,
            },
        ))
    }

    fn initialiser(&mut self, line: &mut Line<'a>) -> Parsed<()> {
        let (name, _) = self.global(line)?;
        let parts = line.accept("=").then(|| self.parts(line)).transpose()?;
        let id = self.globals.iter().position(|known| *known == name).unwrap_or_default();
        self.program.globals[id].initialiser = parts;
        line.finish()
    }

    /// The function of this name. One that has not been met is added, without a body.
    fn function_named(&mut self, line: &mut Line) -> Parsed<FunctionId> {
        let (span, name) = (line.span(), name(line)?);
        let functions = &mut self.program.functions;
        Ok(functions.iter().position(|function| *function.name == *name).unwrap_or_else(|| {
            functions.push(Function {
                name: name.into(),
                span,
                name_span: span,
                result: Kind::Void.into(),
                locals: Vec::new(),
                parameters: 0,
                preconditions: Preconditions::default(),
                allocation: None,
                gives: None,
                postconditions: Postconditions::default(),
                body: Body::Absent { doubt: None, may_not_return: true },
                outline: Outline::default(),
                is_exported: true,
                is_system: false,
                is_weak: false,
                is_constructor: false,
                is_address_taken: false,
                runs_unasked: false,
                is_mentioned_unseen: false,
                is_presumed: false,
                library: None,
                unit: 0,
                is_inline: false,
            });
            functions.len() - 1
        }))
    }

    fn own(&mut self) -> &mut Function {
        &mut self.program.functions[self.current]
    }

    fn function(&mut self, lines: &mut [Line<'a>]) -> Parsed<()> {
        let span = lines.iter().map(Line::span).reduce(Span::to).unwrap_or_default();
        let [head, rest @ ..] = lines else { return Ok(()) };
        head.expect("function")?;
        self.current = self.function_named(head)?;
        if self.own().outline.size > 0 {
            return head.error("a function that is not yet defined");
        }
        (self.locals, self.temporaries) = (Vec::new(), Vec::new());
        head.expect("(")?;
        let parameters = head.list(")", |line| self.local(line))?.len();
        head.expect("->")?;
        let (result, function) = (self.ty(head)?, self.own());
        (function.span, function.result, function.parameters) = (span, result, parameters);
        (function.is_exported, function.is_weak) = (head.accept("exported"), head.accept("weak"));
        (function.is_address_taken, function.runs_unasked) = (head.accept("addressed"), head.accept("handed_out"));
        function.outline.size = 1 + 4 * rest.len();
        if head.accept("unread") {
            function.body = Body::Unreadable(doubt(span));
        }
        head.finish()?;

        let mut code = Code::default();
        for line in rest.iter_mut() {
            self.line_of_body(line, &mut code)?;
            line.finish()?;
        }
        if !code.blocks.is_empty() {
            code.temporaries = self.temporaries.len();
            if !code::is_well_formed(&code) {
                return Err(SourceError::new("a block or a loop is missing, or out of order", span));
            }
            self.own().body = Body::Code(code);
        }
        Ok(())
    }

    fn local(&mut self, line: &mut Line<'a>) -> Parsed<()> {
        let (span, written) = (line.span(), name(line)?);
        line.expect(":")?;
        let (ty, is_address_taken, is_shared) = (self.ty(line)?, line.accept("addressed"), line.accept("shared"));
        self.locals.push(written);
        self.own().locals.push(Local {
            name: plain(written),
            ty,
            span,
            is_address_taken,
            is_assigned: is_address_taken,
            is_shared,
            buffer: None,
        });
        Ok(())
    }

    /// Reads something that may have others of its kind within it.
    fn nested<T>(
        &mut self,
        line: &mut Line<'a>,
        read: impl FnOnce(&mut Self, &mut Line<'a>) -> Parsed<T>,
    ) -> Parsed<T> {
        const MAX_DEPTH: usize = 200;
        if self.depth == MAX_DEPTH {
            return line.error("less nesting");
        }
        self.depth += 1;
        let result = read(self, line);
        self.depth -= 1;
        result
    }
}
