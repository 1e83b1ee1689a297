//! Declarations of objects, functions and types.

use std::ops::Range;

use porous_source::{Cause, Span, Subject};

use super::declarators::Declared;
use super::scope::Binding;
use super::{Elaborator, Failure, Outcome, not_understood};
use crate::Dialect;
use crate::ast::{Expr, ExprKind, FunctionId, Stmt, Storage};
use crate::layout::Field;
use crate::syntax::Node;
use crate::syntax::keywords::keyword;
use crate::token::Token;
use crate::types::{Kind, Type};

impl Elaborator<'_> {
    /// Declares the names, and appends to `out` what happens when a run gets to the declaration.
    pub(super) fn declaration(&mut self, node: &Node, out: &mut Vec<Stmt>) -> Outcome<()> {
        if self.is_at(node.start, "__label__") {
            return Err(not_understood(self.span(node.range())));
        }
        let specifiers = self.specifiers(node)?;
        for part in node.fields("declarator") {
            let value = part.field("value");
            let declarator = if value.is_some() { part.field("declarator") } else { Some(part) };
            let mut declared = self.declarator(declarator, &specifiers)?;
            let lengths = std::mem::take(&mut self.lengths);
            let name = declared.name.ok_or_else(|| not_understood(self.span(part.range())))?;
            if declared.decorations.has_attribute(&["cleanup"]) {
                return Err(Failure::Unreadable(Cause {
                    span: name.span,
                    subject: Subject::Attribute("cleanup".into()),
                }));
            }
            if let Some(value) = value.filter(|_| specifiers.is_inferred) {
                declared.ty = self.inferred_type(&declared, value, self.is_at(node.start, "__auto_type"))?;
            }
            if declared.decorations.has(&["typedef"]) {
                let ty =
                    match (&declared.doubt, declared.decorations.attribute(&["aligned", "align", "transparent_union"]))
                    {
                        (Some(doubt), _) => Type::unknown(doubt.subject.clone()),
                        (_, Some(attribute)) => Type::unknown(Subject::Attribute(attribute.name.into())),
                        _ => declared.ty.clone(),
                    };
                if let (Kind::Record(record), true) =
                    (&ty.kind, self.scopes.is_file_scope() && !ty.is_const && !ty.is_volatile)
                {
                    self.unit.layouts.records[*record].name.get_or_insert_with(|| name.text.clone());
                }
                self.scopes.bind(name.text.clone(), Binding::Type(ty));
                out.extend(lengths.into_iter().map(Stmt::Expr));
            } else if matches!(declared.ty.kind, Kind::Function(_)) {
                let function = self.declare_function(name, &declared);
                self.prototype_contract(node.lead..declared.end + 1, function, &declared);
            } else {
                self.object(name, &declared, part, lengths, out)?;
            }
            self.note_aliases(name, part.start..declared.end);
        }
        Ok(())
    }

    /// The type that `__auto_type` or a bare `auto` gives. Before C23, the latter is `int`.
    fn inferred_type(&mut self, declared: &Declared, value: &Node, is_gnu: bool) -> Outcome<Type> {
        let ty = self.type_of(value.range())?.as_parameter().unqualified();
        match self.input.dialect.standard {
            _ if is_gnu || ty.kind == declared.ty.kind => Ok(declared.decorations.qualify(ty)),
            Some(standard) if standard >= Dialect::C23 => Ok(declared.decorations.qualify(ty)),
            Some(_) => Ok(declared.ty.clone()),
            None => {
                self.unit.falls_short = true;
                Ok(Type::unknown(Subject::SystemName("__STDC_VERSION__".into())))
            }
        }
    }

    fn object(
        &mut self,
        name: &Token,
        declared: &Declared,
        part: &Node,
        lengths: Vec<Expr>,
        out: &mut Vec<Stmt>,
    ) -> Outcome<()> {
        let value = part.field("value");
        let symbol = self.declare_object(name, declared, value.is_some());
        let is_automatic = self.unit.symbols[symbol].storage == Storage::Automatic;
        let outer = std::mem::replace(&mut self.in_static_initialiser, !is_automatic);
        let initialiser = value.map(|value| self.initialise(symbol, value.range())).transpose();
        self.in_static_initialiser = outer;
        let initialiser = initialiser?;
        if is_automatic {
            out.push(Stmt::Declare { symbol, initialiser, lengths, span: name.span.to(self.span(part.range())) });
            return Ok(());
        }
        out.extend(lengths.into_iter().filter(|length| length.has_effects).map(Stmt::Expr));
        // The start-up code may leave a section of its own as it finds it.
        let is_placed = declared.decorations.has_attribute(&["section"]);
        let placed = is_placed.then(|| Cause { span: name.span, subject: Subject::Attribute("section".into()) });
        let doubt = self.doubt_in(part.start..declared.end.max(part.end + 1)).or(placed);
        let object = &mut self.unit.symbols[symbol];
        match (doubt, initialiser) {
            (Some(cause), parts) if object.initialiser.is_some() => {
                let values = parts.into_iter().flatten().map(|(_, value)| value).filter(|value| value.ty.is_pointer());
                let unknown = Expr::new(ExprKind::Opaque(cause, values.collect()), object.ty.clone(), name.span);
                object.initialiser = Some(vec![(Field::whole(&object.ty), unknown)]);
            }
            (_, Some(parts)) => object.initialiser = Some(parts),
            (_, None) => {}
        }
        Ok(())
    }

    /// Brings a function's parameters into scope. They keep the symbols that a contract on a prototype gave them.
    pub(super) fn bind_parameters(&mut self, function: FunctionId, parameters: &[(Option<&Token>, Type)]) {
        for (position, (name, ty)) in parameters.iter().enumerate() {
            let (text, span) = name.map_or_else(|| ("".into(), Span::default()), |name| (name.text.clone(), name.span));
            let symbol = match self.unit.functions[function].parameters.get(position) {
                Some(&symbol) => {
                    let known = &mut self.unit.symbols[symbol];
                    (known.name, known.ty, known.span) = (text.clone(), ty.clone(), span);
                    symbol
                }
                None => {
                    let symbol = self.add_symbol(text.clone(), ty.clone(), span, Storage::Automatic);
                    self.unit.functions[function].parameters.push(symbol);
                    symbol
                }
            };
            self.scopes.bind(text, Binding::Object(symbol));
        }
    }

    /// Notes `restrict` and `[static n]` beside the names of the parameters, which stand among these tokens.
    pub(super) fn note_promises_of_parameters(&mut self, function: FunctionId, head: Range<usize>) {
        let tokens = &self.tokens[head];
        for id in &self.unit.functions[function].parameters {
            let symbol = &mut self.unit.symbols[*id];
            let is_name = |token: &Token| token.span == symbol.span && token.text == symbol.name;
            let Some(at) = tokens.iter().rposition(is_name) else { continue };
            let in_brackets = if tokens.get(at + 1).is_some_and(|next| next.is("[")) { &tokens[at + 2..] } else { &[] };
            let before =
                tokens[..at].iter().rev().take_while(|token| in_brackets.is_empty() && keyword(token).is_some());
            let mut words = before.chain(in_brackets.iter().take_while(|token| keyword(token).is_some()));
            symbol.is_restricted = words.any(|word| word.text.trim_matches('_') == "restrict");
            symbol.is_present =
                in_brackets.iter().take_while(|token| keyword(token).is_some()).any(|word| word.is("static"));
        }
    }

    fn prototype_contract(&mut self, head: Range<usize>, function: FunctionId, declared: &Declared) {
        let has_contract = self.annotations.range(head.clone()).next().is_some();
        let filed = declared.name.filter(|name| self.is_filed_without_body(name));
        if (has_contract || filed.is_some() || self.states_sizes(declared)) && self.scopes.is_file_scope() {
            let known: Vec<_> = self.unit.functions[function]
                .parameters
                .iter()
                .map(|id| (*id, self.unit.symbols[*id].name.clone(), self.unit.symbols[*id].span))
                .collect();
            self.scoped(|this| {
                this.bind_parameters(function, &declared.parameters);
                this.note_sizes(function, declared);
                this.contract(head, function);
                filed.into_iter().for_each(|name| this.filed_contract(name, function));
            });
            for (id, name, span) in known {
                (self.unit.symbols[id].name, self.unit.symbols[id].span) = (name, span);
            }
        }
    }
}
