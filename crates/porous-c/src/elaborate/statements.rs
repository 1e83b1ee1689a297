//! Statements.

use std::ops::Range;

use porous_source::{Cause, Subject};

use super::clauses::Clause;
use super::unread::Reach;
use super::{Elaborator, Failure, Outcome, evaluate, not_understood};
use crate::ast::{Case, Expr, ExprKind, Loop, Stmt};
use crate::syntax::keywords::{Keyword, is_identifier, keyword};
use crate::syntax::{Fragment, Node};
use crate::token::{Token, split};

impl<'a> Elaborator<'a> {
    /// The statements between braces, in the current scope.
    pub(super) fn block(&mut self, node: &Node) -> Outcome<Vec<Stmt>> {
        let mut statements = Vec::new();
        node.children.iter().try_for_each(|child| self.statement(child, &mut statements))?;
        let closing = node.end - 1;
        let misplaced = self.annotations_before(
            node.children.last().map_or(node.start + 1, |last| last.end)..closing + 1,
            &mut statements,
        );
        statements.extend(self.misplaced(misplaced));
        Ok(statements)
    }

    /// Clauses about a loop that no loop follows.
    fn misplaced(&mut self, clauses: Vec<Clause>) -> Vec<Stmt> {
        let (variants, invariants): (Vec<_>, Vec<_>) = clauses.into_iter().partition(Clause::is_variant);
        self.facts.stray_variants.extend(variants.iter().map(|clause| clause.span));
        invariants.iter().map(|clause| Stmt::Assert(clause.not_understood())).collect()
    }

    /// Before C99 such a statement is no scope, so a type that one of its expressions defines outlives it.
    fn scoped_since_c99<T>(&mut self, node: &Node, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let is_tag = |token: &Token| matches!(&*token.text, "enum" | "struct" | "union");
        let defines_type = |own: &[Token]| {
            own[0].is("(") && is_tag(&own[1]) && (own[3].is("{") || (own[1].is("enum") && own[2].is("{")))
        };
        if self.input.dialect.standard == Some(0)
            && node.kind != "compound_statement"
            && self.tokens[node.range()].windows(4).any(defines_type)
        {
            return Err(not_understood(self.span(node.range())));
        }
        self.scoped(read)
    }

    /// The body of an `if` or a loop.
    fn branch(&mut self, node: &Node) -> Outcome<Stmt> {
        let mut inner = node;
        while let Some(labelled) = inner.unnamed().next().filter(|_| inner.kind == "labeled_statement") {
            inner = labelled;
        }
        // The grammar takes a second `case` for the next statement, and not for part of this one.
        if inner.kind == "case_statement" && inner.unnamed().count() != 1 {
            return Err(not_understood(self.span(inner.range())));
        }
        let mut statements = Vec::new();
        self.scoped_since_c99(node, |this| this.statement(node, &mut statements))?;
        Ok(Stmt::Block(statements))
    }

    fn statement(&mut self, node: &Node, out: &mut Vec<Stmt>) -> Outcome<()> {
        let invariants = self.annotations_before(node.lead..node.start + 1, out);
        let kind = if self.is_at(node.start, "switch") && node.kind == "while_statement" {
            "switch_statement"
        } else {
            node.kind
        };
        if matches!(kind, "while_statement" | "do_statement" | "for_statement") {
            out.push(self.scoped_since_c99(node, |this| this.looping(node, invariants))?);
            return Ok(());
        }
        out.extend(self.misplaced(invariants));
        let (span, inside) = (self.span(node.range()), node.start + 1..node.end - 1);
        match kind {
            "compound_statement" => out.push(Stmt::Block(self.scoped(|this| this.block(node))?)),
            "declaration" | "expression_statement" => self.simple_statement(node, node.end, out)?,
            "struct_specifier" | "union_specifier" | "enum_specifier" => self.declaration(node, out)?,
            "if_statement" => out.push(self.scoped_since_c99(node, |this| this.conditional(node))?),
            "switch_statement" => {
                let value = self.value(self.required(node, "condition")?.range())?;
                let (value, body) = (self.promote(value), self.required(node, "body")?);
                let mut body = self.branch(body)?;
                allow_for_hidden_cases(&mut body);
                out.push(Stmt::Switch { value, body: vec![body] });
            }
            "case_statement" => {
                let value = node.field("value");
                let case = value.map_or(Ok(Case::Default), |value| self.case(value.range()))?;
                out.push(Stmt::Case(case, self.span(node.start..value.map_or(node.start + 1, |value| value.end))));
                node.unnamed().try_for_each(|inner| self.statement(inner, out))?;
            }
            "labeled_statement" => {
                let label = &self.tokens[node.start];
                if self.may_be_hidden_macro(label) && self.is_named_once(node.start) {
                    let cause = self.blame_header(label.span, Subject::NotUnderstood);
                    out.push(Stmt::Case(Case::Unknown(cause), label.span));
                }
                self.labels.insert(label.text.clone());
                out.push(Stmt::Label(label.text.clone(), label.span));
                node.unnamed().try_for_each(|inner| self.statement(inner, out))?;
            }
            "goto_statement" if self.is_at(node.start + 1, "*") => {
                self.facts.has_loop = true;
                out.push(Stmt::ComputedGoto(self.value(node.start + 2..node.end - 1)?, span));
            }
            "goto_statement" => {
                let label = self.tokens[node.start + 1].text.clone();
                if self.labels.contains(&label) {
                    self.facts.has_loop = true;
                    self.facts.loop_labels.insert(label.clone());
                }
                out.push(Stmt::Goto(label, span));
            }
            "break_statement" => out.push(Stmt::Break),
            "continue_statement" => out.push(Stmt::Continue),
            "return_statement" if inside.is_empty() => out.push(Stmt::Return(None)),
            "return_statement" => {
                let (value, result) = (self.value(inside)?, self.result.clone());
                out.push(Stmt::Return(Some(self.convert(value, &result))));
            }
            _ => return Err(not_understood(span)),
        }
        Ok(())
    }

    /// A declaration or an expression, up to `end`, which is after its semicolon. The first name tells which.
    fn simple_statement(&mut self, node: &Node, end: usize, out: &mut Vec<Stmt>) -> Outcome<()> {
        let range = node.start..end.saturating_sub(1);
        let Some(first) = self.tokens.get(range.clone()).and_then(<[_]>::first) else { return Ok(()) };
        let is_parsed_as_declaration =
            node.kind == "declaration" && node.field("type").is_some_and(|ty| ty.kind != "macro_type_specifier");
        let has_implicit_int = is_parsed_as_declaration && node.field("type").is_some_and(|ty| ty.range().is_empty());
        let is_value = is_identifier(first) && self.scopes.find(&first.text).is_some() && !has_implicit_int;
        if keyword(first) == Some(Keyword::Assembly) {
            out.push(Stmt::Expr(self.unread(range, Subject::Assembly, Reach::Operands)?));
        } else if is_parsed_as_declaration && self.may_be_hidden_macro(first) && self.starts_statement(range.start + 1)
        {
            let subject = self.hider_of(&first.text).unwrap_or(Subject::NotUnderstood);
            return Err(Failure::Unreadable(Cause { span: first.span, subject }));
        } else if self.starts_type(node.start) && !is_parsed_as_declaration {
            self.declaration(&self.parse(node.lead..end, Fragment::Declaration)?, out)?;
        } else if is_parsed_as_declaration && (self.starts_type(node.start) || !is_value) {
            self.declaration(node, out)?;
        } else {
            out.push(Stmt::Expr(self.effects(range)?));
        }
        Ok(())
    }

    /// An expression whose value is not used. A lone name that is not declared can only be there for what it does.
    fn effects(&mut self, range: Range<usize>) -> Outcome<Expr> {
        let lone_name = |part: Range<usize>| match &self.tokens[part] {
            [name] => Some(name),
            [_, void, close, name] if void.is("void") && close.is(")") => Some(name),
            _ => None,
        };
        let mut names = split(self.tokens, range.clone(), ",").into_iter().filter_map(lone_name);
        let is_known =
            |name: &str| self.scopes.find(name).is_some() || self.defined.contains(name) || name == "__func__";
        match names.find(|name| is_identifier(name) && !is_known(&name.text)) {
            Some(name) => {
                let subject = self.hider_of(&name.text).unwrap_or(Subject::Undeclared(name.text.clone()));
                self.unread(range, subject, Reach::Anything)
            }
            None => self.value(range),
        }
    }

    /// Whether a call, or a use of a name that is in scope, starts here. What stands before it may then be no type.
    fn starts_statement(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|name| {
            is_identifier(name) && (self.scopes.find(&name.text).is_some() || self.is_at(at + 1, "("))
        })
    }

    fn conditional(&mut self, node: &Node) -> Outcome<Stmt> {
        let condition = self.condition(node)?;
        let then = Box::new(self.branch(self.required(node, "consequence")?)?);
        let otherwise = node.field("alternative").and_then(|clause| clause.children.first());
        Ok(Stmt::If { condition, then, otherwise: otherwise.map(|node| self.branch(node)).transpose()?.map(Box::new) })
    }

    fn condition(&mut self, node: &Node) -> Outcome<Expr> {
        let condition = self.required(node, "condition")?;
        self.value(condition.start + 1..condition.end - 1)
    }

    fn case(&mut self, range: Range<usize>) -> Outcome<Case> {
        let ends = split(self.tokens, range.clone(), "...");
        Ok(match (self.constant(ends[0].clone())?, self.constant(ends[ends.len() - 1].clone())?) {
            (Some(low), Some(high)) => Case::Values(low, high),
            _ => Case::Unknown(self.blame_header(self.span(range), Subject::NotUnderstood)),
        })
    }

    fn looping(&mut self, node: &Node, clauses: Vec<Clause<'a>>) -> Outcome<Stmt> {
        let (body, mut statements) = (self.required(node, "body")?, Vec::new());
        if let Some(first) = node.field("initializer") {
            self.simple_statement(
                first,
                if first.kind == "declaration" { first.end } else { first.end + 1 },
                &mut statements,
            )?;
        }
        let (variants, invariants): (Vec<_>, Vec<_>) = clauses.into_iter().partition(Clause::is_variant);
        let invariants = invariants.into_iter().map(|clause| self.claim_of(clause)).collect();
        self.facts.stray_variants.extend(variants.iter().skip(1).map(|clause| clause.span));
        let variant = variants.into_iter().next().map(|clause| self.variant(clause));
        let (condition, step) = match node.kind {
            "for_statement" => (
                node.field("condition").map(|condition| self.value(condition.range())).transpose()?,
                node.field("update").map(|step| self.effects(step.range())).transpose()?,
            ),
            _ => (Some(self.condition(node)?), None),
        };
        let is_false = |condition| evaluate(condition, &self.target).is_some_and(|value| value.is_zero());
        self.facts.has_loop |= !condition.as_ref().is_some_and(is_false);
        self.facts.loops.push(self.span(node.range()));
        let (span, tests_first) = (self.span(node.start..body.lead), node.kind != "do_statement");
        statements.push(Stmt::Loop(Box::new(Loop {
            span,
            condition,
            tests_first,
            body: self.branch(body)?,
            step,
            invariants,
            variant,
        })));
        Ok(Stmt::Block(statements))
    }
}

/// A macro that was not read, where it stands as a statement of a `switch`, may start with a `case` label.
fn allow_for_hidden_cases(body: &mut Stmt) {
    let Stmt::Block(statements) = body else { return };
    if let [only @ Stmt::Block(_)] = &mut statements[..] {
        return allow_for_hidden_cases(only);
    }
    for statement in std::mem::take(statements) {
        if let Stmt::Expr(Expr { kind: ExprKind::Unread { cause, may_jump: true, .. }, .. }) = &statement {
            statements.push(Stmt::Case(Case::Unknown(cause.clone()), cause.span));
        }
        statements.push(statement);
    }
}
