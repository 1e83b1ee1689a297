//! Which declarations name the same thing, and what the linker and the library can do with it.

use std::ops::Range;

use porous_source::{Cause, Span, Subject};

use super::Elaborator;
use super::declarators::Declared;
use super::scope::Binding;
use crate::ast::{Body, ExprKind, Facts, Function, FunctionId, Postconditions, Storage, Symbol, SymbolId};

use crate::library::{self, Meaning};
use crate::token::{Name, Token, TokenKind};
use crate::types::{Kind, Type};

const WEAK: &[&str] = &["weak", "weakref", "weak_import", "selectany"];

impl Elaborator<'_> {
    pub(super) fn add_symbol(&mut self, name: Name, ty: Type, span: Span, storage: Storage) -> SymbolId {
        self.unit.symbols.push(Symbol {
            name,
            ty,
            span,
            storage,
            initialiser: None,
            is_written: false,
            is_address_taken: false,
            is_shared: false,
            is_weak: false,
            is_placed: false,
            is_per_thread: false,
            has_open_address: false,
            is_restricted: false,
            is_present: false,
        });
        self.unit.symbols.len() - 1
    }

    pub(super) fn declare_object(&mut self, name: &Token, declared: &Declared, has_value: bool) -> SymbolId {
        let decorations = &declared.decorations;
        let (is_static, is_extern) = (decorations.has(&["static"]), decorations.has(&["extern"]));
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
            if matches!(self.scopes.find(&name.text), Some(Binding::Object(hidden)) if *hidden != symbol) {
                self.scopes.hiding.push(name.text.clone());
            }
        }
        if !is_extern {
            self.note_if_incomplete(&declared.ty);
        }
        let is_the_librarys = is_extern && self.is_system(name) && !declared.ty.is_const;
        let object = &mut self.unit.symbols[symbol];
        if matches!(object.ty.kind, Kind::Array(_, None)) {
            let hides_length = declared.ty.hides_length || object.ty.hides_length;
            object.ty = Type { hides_length, ..declared.ty.clone() };
        }
        if storage != Storage::Automatic && (has_value || !is_extern) {
            object.initialiser.get_or_insert_default();
        }
        object.is_weak |= decorations.has_attribute(WEAK);
        object.is_per_thread |=
            decorations.has(&["Thread_local", "thread_local", "thread"]) || decorations.has_attribute(&["thread"]);
        object.is_shared |= is_the_librarys || (earlier.is_some() && declared.doubt.is_some());
        // The linker gives the bounds of a section to any code that asks.
        if decorations.has_attribute(&["section"]) {
            (object.is_written, object.is_address_taken, object.is_placed) = (true, true, true);
        }
        self.scopes.bind(name.text.clone(), Binding::Object(symbol));
        symbol
    }

    /// The function of this name, which is added as undeclared if it is new.
    pub(super) fn function_named(&mut self, name: &Token) -> FunctionId {
        if let Some(id) = self.linked_functions.get(&name.text) {
            return *id;
        }
        self.unit.functions.push(Function {
            name: name.text.clone(),
            result: library::implicit_result(&name.text, &self.target),
            prototype: Vec::new(),
            span: name.span,
            name_span: name.span,
            meaning: self.meaning_of(&name.text),
            is_static: false,
            is_declared: false,
            is_system: false,
            is_weak: false,
            doubt: self.unread_names.get(&name.text).map(|subject| Cause { span: name.span, subject: subject.clone() }),
            is_constructor: false,
            never_returns: false,
            is_address_taken: false,
            runs_unasked: false,
            is_mentioned_unseen: false,
            is_inline: false,
            requirements: Vec::new(),
            sizes: Vec::new(),
            inferred: Vec::new(),
            allocated: Vec::new(),
            passed_over: Vec::new(),
            postconditions: Postconditions::default(),
            parameters: Vec::new(),
            body: Body::Absent,
            facts: Facts::default(),
        });
        self.linked_functions.insert(name.text.clone(), self.unit.functions.len() - 1);
        self.unit.functions.len() - 1
    }

    pub(super) fn meaning_of(&self, name: &str) -> Option<Meaning> {
        match self.linked_functions.get(name) {
            Some(id) => self.unit.functions[*id].meaning,
            None => {
                let is_defined = self.defined.contains(name) || self.options.defined_elsewhere.contains(name);
                library::meaning(name, is_defined, self.options)
            }
        }
    }

    pub(super) fn declare_function(&mut self, name: &Token, declared: &Declared) -> FunctionId {
        let (id, is_system, decorations) = (self.function_named(name), self.is_system(name), &declared.decorations);
        let is_configured = self.options.vocabulary.has(&name.text);
        self.scopes.bind(name.text.clone(), Binding::Function(id));
        let function = &mut self.unit.functions[id];
        function.is_declared = true;
        function.is_system |= is_system;
        function.is_static |= decorations.has(&["static"]);
        function.is_inline |= decorations.has(&["inline", "forceinline"]);
        function.is_weak |= decorations.has_attribute(WEAK);
        function.is_constructor |= decorations.has_attribute(&["constructor"]);
        function.runs_unasked |=
            decorations.has_attribute(&["constructor", "destructor", "interrupt", "isr", "signal"]);
        // `-finstrument-functions` has every function call these.
        function.runs_unasked |= name.text.starts_with("__cyg_profile_func_");
        if decorations.has_attribute(&["returns_twice"]) && !self.defined.contains(&name.text) {
            function.meaning = Some(Meaning::ReturnsTwice);
        }
        let Kind::Function(signature) = &declared.ty.kind else { return id };
        self.note_allocation(id, declared);
        let function = &mut self.unit.functions[id];
        if let Some(doubt) = &declared.doubt {
            function.doubt.get_or_insert(doubt.clone());
            if function.meaning.is_none() {
                (function.result, function.prototype) = (Type::unknown(doubt.subject.clone()), Vec::new());
            }
            return id;
        }
        function.result = signature.result.clone();
        function.never_returns |=
            decorations.has(&["Noreturn"]) || decorations.has_attribute(&["noreturn", "Noreturn", "volatile"]);
        if !signature.parameters.is_empty() {
            function.prototype.clone_from(&signature.parameters);
        }
        let parameters =
            (signature.takes_nothing || !signature.parameters.is_empty()).then_some(&signature.parameters[..]);
        let only_shares_name = library::is_free_name(&name.text)
            || !library::fits(&name.text, Some(&signature.result), parameters)
            || (function.never_returns && function.meaning == Some(Meaning::Input));
        if only_shares_name && !function.is_system && !is_configured {
            function.meaning = None;
        }
        id
    }

    /// Notes the names in `alias("other")` and `asm("other")`.
    pub(super) fn note_aliases(&mut self, name: &Token, range: Range<usize>) {
        for (at, words) in range.clone().zip(self.tokens[range].windows(3)) {
            let keyword = words[0].text.trim_matches('_');
            if words[2].kind != TokenKind::String || !matches!(keyword, "alias" | "asm" | "ifunc" | "weakref") {
                continue;
            }
            let strings = self.tokens[at + 2..].iter().take_while(|token| token.kind == TokenKind::String);
            let other: Name = strings.map(|string| string.text.trim_matches('"')).collect::<String>().into();
            self.aliased.extend([name.text.clone(), other.clone()]);
            // The system's headers rename a function only to another version of itself.
            let is_renamed = !self.is_system(name) && !self.defined.contains(&name.text);
            if let Some(&id) = self.linked_functions.get(&name.text).filter(|_| is_renamed) {
                let meaning = self.meaning_of(&other).map(|meaning| match meaning {
                    Meaning::ReturnsTwice => meaning,
                    _ => Meaning::MayExit,
                });
                let function = &mut self.unit.functions[id];
                function.meaning = meaning.or(function.meaning.filter(|meaning| *meaning == Meaning::ReturnsTwice));
                function
                    .doubt
                    .get_or_insert(Cause { span: words[0].span, subject: Subject::Attribute(keyword.into()) });
            }
        }
    }

    /// Applies what any declaration of a name may say of all its uses.
    pub(super) fn link(&mut self) {
        let (symbols, functions) = (&mut self.unit.symbols, &mut self.unit.functions);
        self.unit.unread_words.extend(self.aliased.iter().cloned());
        for name in &self.aliased {
            self.linked_objects
                .get(name)
                .into_iter()
                .for_each(|id| (symbols[*id].is_shared, symbols[*id].has_open_address) = (true, true));
            self.linked_functions.get(name).into_iter().for_each(|id| functions[*id].is_mentioned_unseen = true);
        }
        for name in &self.input.weak_names {
            self.linked_objects.get(name).into_iter().for_each(|id| symbols[*id].is_weak = true);
            self.linked_functions.get(name).into_iter().for_each(|id| functions[*id].is_weak = true);
        }
        let mut dropped = Vec::new();
        for symbol in symbols.iter_mut().filter(|symbol| symbol.storage != Storage::Automatic) {
            let is_external = symbol.storage == Storage::External;
            let is_common =
                self.input.dialect.has_common_globals && symbol.initialiser.as_ref().is_some_and(Vec::is_empty);
            symbol.is_shared |= self.unread_names.contains_key(&symbol.name)
                || (is_external && symbol.initialiser.is_none() && porous_libc::has_variable(&symbol.name));
            // Names that start with `_` are the implementation's, and are how a linker's script marks where a section lies.
            let is_marker = symbol.name.starts_with('_') || matches!(&*symbol.name, "end" | "etext" | "edata");
            let may_be_missing = symbol.is_weak || (is_marker && !matches!(symbol.ty.kind, Kind::Array(..)));
            symbol.has_open_address |= is_external && symbol.initialiser.is_none() && may_be_missing;
            if symbol.is_weak || (is_external && is_common) {
                // Another definition may take its place, or may not.
                dropped.extend(symbol.initialiser.take().into_iter().flatten());
            }
        }
        for (_, value) in dropped {
            value.any(&mut |part| {
                match part.kind {
                    ExprKind::Function(id) => functions[id].is_mentioned_unseen = true,
                    ExprKind::Variable(id) => _ = self.unit.unread_words.insert(symbols[id].name.clone()),
                    _ => {}
                }
                false
            });
        }
        for function in functions.iter_mut().filter(|function| !matches!(function.body, Body::Absent)) {
            if let (Some(cause @ Cause { subject: Subject::Attribute(_), .. }), Body::Statements(_)) =
                (&function.doubt, &function.body)
            {
                function.facts.not_understood = Some(cause.clone());
                function.runs_unasked = true;
                function.body = Body::Unreadable(cause.clone());
            }
        }
    }
}
