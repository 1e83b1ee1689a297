//! Declarations of objects, functions and types, and the linking of those that name the same thing.

use std::ops::Range;

use porous_lds::{Cause, Span, Subject};

use super::declarators::Declared;
use super::scope::Binding;
use super::{Elaborator, Outcome, not_understood};
use crate::ast::{Body, Expr, ExprKind, Facts, Function, FunctionId, Stmt, Storage, Symbol, SymbolId};
use crate::layout::Field;
use crate::library;
use crate::syntax::Node;
use crate::token::{Name, Token, TokenKind};
use crate::types::{Kind, Type};

impl<'a> Elaborator<'a> {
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
            if declared.decorations.has(&["cleanup"]) {
                return Err(not_understood(name.span));
            }
            if let Some(value) = value.filter(|_| specifiers.is_inferred) {
                declared.ty = declared.decorations.qualify(self.type_of(value.range())?.as_parameter().unqualified());
            }
            self.note_aliases(name, part.start..part.end.max(node.end));
            if declared.decorations.has(&["weak", "weakref", "weak_import"]) && self.scopes.find(&name.text).is_none() {
                // It may be defined elsewhere, or nowhere, and then its address is null.
                self.scopes.bind(
                    name.text.clone(),
                    Binding::Unknown(Cause { span: name.span, subject: Subject::NotUnderstood }),
                );
                if let Some(value) = value {
                    self.unread(value.range(), Subject::NotUnderstood, false);
                }
            } else if declared.decorations.has(&["typedef"]) {
                let is_plain = !declared.decorations.has(&["aligned", "transparent_union"]) && !name.is_doubtful;
                self.scopes
                    .bind(name.text.clone(), Binding::Type(if is_plain { declared.ty } else { Kind::Unknown.into() }));
                out.extend(lengths.into_iter().map(Stmt::Expr));
            } else if matches!(declared.ty.kind, Kind::Function(_)) {
                let function = self.declare_function(name, &declared);
                self.prototype_contract(node.lead, function, &declared);
            } else {
                let symbol = self.declare_object(name, &declared, value.is_some());
                let initialiser = value.map(|value| self.initialise(symbol, value.range())).transpose()?;
                let is_doubtful = self.is_in_doubt(part.range());
                let cause = self.blame_header(name.span, Subject::NotUnderstood);
                let object = &mut self.unit.symbols[symbol];
                match initialiser {
                    _ if object.storage == Storage::Automatic => {
                        out.push(Stmt::Declare {
                            symbol,
                            initialiser,
                            lengths,
                            span: name.span.to(self.span(part.range())),
                        });
                    }
                    _ if is_doubtful || declared.decorations.has(&["weak", "section"]) => {
                        let unknown = Expr::new(ExprKind::Opaque(cause, Vec::new()), object.ty.clone(), name.span);
                        object.initialiser = Some(vec![(Field::whole(&object.ty), unknown)]);
                    }
                    Some(parts) => object.initialiser = Some(parts),
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// Notes the names in `alias("other")` and `asm("other")`, under which one thing can change as another.
    fn note_aliases(&mut self, name: &Token, range: Range<usize>) {
        for words in self.tokens[range].windows(3).filter(|words| words[2].kind == TokenKind::String) {
            if matches!(words[0].text.trim_matches('_'), "alias" | "asm" | "weakref") {
                self.aliased.extend([name.text.clone(), words[2].text.trim_matches('"').into()]);
            }
        }
    }

    pub(super) fn apply_aliases(&mut self) {
        for name in &self.aliased {
            self.linked_objects
                .get(name)
                .into_iter()
                .for_each(|symbol| self.unit.symbols[*symbol].ty.is_volatile = true);
            self.linked_functions
                .get(name)
                .into_iter()
                .for_each(|function| self.unit.functions[*function].is_address_taken = true);
        }
    }

    pub(super) fn add_symbol(&mut self, name: Name, ty: Type, span: Span, storage: Storage) -> SymbolId {
        self.unit.symbols.push(Symbol {
            name,
            ty,
            span,
            storage,
            initialiser: None,
            is_written: false,
            is_address_taken: false,
        });
        self.unit.symbols.len() - 1
    }

    fn declare_object(&mut self, name: &Token, declared: &Declared, has_value: bool) -> SymbolId {
        let (is_static, is_extern) = (declared.decorations.has(&["static"]), declared.decorations.has(&["extern"]));
        let is_linked = is_extern || self.scopes.is_file_scope();
        let storage = match () {
            _ if is_static => Storage::Internal,
            _ if is_linked => Storage::External,
            _ => Storage::Automatic,
        };
        let earlier = self.linked_objects.get(&name.text).copied().filter(|_| is_linked);
        let symbol =
            earlier.unwrap_or_else(|| self.add_symbol(name.text.clone(), declared.ty.clone(), name.span, storage));
        if is_linked {
            self.linked_objects.insert(name.text.clone(), symbol);
        }
        let object = &mut self.unit.symbols[symbol];
        if matches!(object.ty.kind, Kind::Array(_, None)) {
            object.ty = declared.ty.clone();
        }
        if storage != Storage::Automatic && (has_value || !is_extern) {
            object.initialiser.get_or_insert_default();
        }
        self.scopes.bind(name.text.clone(), Binding::Object(symbol));
        symbol
    }

    /// The function of this name, which is added as undeclared if it is new.
    pub(super) fn function_named(&mut self, name: &Token) -> FunctionId {
        *self.linked_functions.entry(name.text.clone()).or_insert_with(|| {
            self.unit.functions.push(Function {
                name: name.text.clone(),
                result: library::implicit_result(&name.text, &self.target),
                prototype: Vec::new(),
                span: name.span,
                is_static: false,
                is_declared: false,
                never_returns: false,
                is_address_taken: false,
                is_handed_out: false,
                requirements: Vec::new(),
                parameters: Vec::new(),
                body: Body::Absent,
                facts: Facts::default(),
            });
            self.unit.functions.len() - 1
        })
    }

    pub(super) fn declare_function(&mut self, name: &Token, declared: &Declared) -> FunctionId {
        let id = self.function_named(name);
        let function = &mut self.unit.functions[id];
        if let Kind::Function(signature) = &declared.ty.kind {
            function.result = signature.result.clone();
            if !signature.parameters.is_empty() {
                function.prototype.clone_from(&signature.parameters);
            }
        }
        function.is_declared = true;
        function.is_static |= declared.decorations.has(&["static"]);
        function.never_returns |= declared.decorations.has(&["noreturn", "Noreturn"]) && !name.is_doubtful;
        function.is_handed_out |= declared.decorations.has(&["constructor", "destructor", "interrupt", "signal"]);
        self.scopes.bind(name.text.clone(), Binding::Function(id));
        id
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

    fn prototype_contract(&mut self, at: usize, function: FunctionId, declared: &Declared) {
        if self.annotations.contains_key(&at) && self.scopes.is_file_scope() {
            let known: Vec<_> = self.unit.functions[function]
                .parameters
                .iter()
                .map(|id| (*id, self.unit.symbols[*id].name.clone(), self.unit.symbols[*id].span))
                .collect();
            self.scoped(|this| {
                this.bind_parameters(function, &declared.parameters);
                this.contract(at, function);
            });
            for (id, name, span) in known {
                (self.unit.symbols[id].name, self.unit.symbols[id].span) = (name, span);
            }
        }
    }
}
