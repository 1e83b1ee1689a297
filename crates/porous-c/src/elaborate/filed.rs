//! The clauses in the file of contracts. Each is read as if it stood above the definition of the function whose prototype follows it.

use porous_source::{Cause, SourceError, Subject};

use super::Elaborator;
use super::clauses::{Clause, Purpose, clauses, with_strange_clauses};
use super::definitions::sole_function;
use crate::ast::{Claim, Expr, ExprKind, FunctionId};
use crate::token::{Token, span_of, spell};

impl<'a> Elaborator<'a> {
    /// Each group of clauses that is about a function, with the tokens of the declaration that follows it.
    fn filed_groups(&self) -> impl Iterator<Item = (Vec<Clause<'a>>, &'a [Token])> + use<'a> {
        let filed = &self.input.filed;
        let groups = filed.annotations.iter().map(|(at, annotation)| {
            let mut own = clauses(annotation);
            own.retain(|own| {
                !matches!(own.purpose, Purpose::Definition | Purpose::TypeInvariant | Purpose::GlobalInvariant)
            });
            (own, filed.tokens[*at..].split(|token| token.is(";")).next().unwrap_or_default())
        });
        groups.filter(|(own, _)| !own.is_empty())
    }

    /// Whether the file has a contract for a function that is only declared here, and has not had it yet.
    pub(super) fn is_filed_without_body(&self, name: &Token) -> bool {
        self.input.filed.tokens.iter().any(|own| own.text == name.text)
            && !self.defined.contains(&name.text)
            && !self.filed_for.contains(&name.text)
    }

    /// The parameters are in scope.
    pub(super) fn filed_contract(&mut self, name: &Token, function: FunctionId) {
        let (checks, filed) = (self.facts.checks.len(), &self.input.filed);
        if !filed.tokens.iter().any(|token| token.text == name.text) {
            return;
        }
        let is_its = |prototype: &[Token]| sole_function(prototype).is_some_and(|own| own.text == name.text);
        for (own, prototype) in self.filed_groups().filter(|(_, prototype)| is_its(prototype)) {
            self.refuse_other_parameters(name, function, prototype);
            self.filed_for.insert(name.text.clone());
            let is_binding = self.is_binding(&own, name, function);
            own.into_iter().for_each(|clause| self.filed_clause(clause, name, function, is_binding));
        }
        self.facts.checks.truncate(checks);
    }

    /// Whether more than the accesses turn on the function's `requires`, so that those must be checked whatever is asked for. What a
    /// contract promises holds only under them, `main` has no calls, and those of the library are replaced by what they mean.
    fn is_binding(&self, clauses: &[Clause], name: &Token, function: FunctionId) -> bool {
        let is_the_librarys = self.unit.functions[function].meaning.is_some() || self.is_system(name);
        clauses.iter().any(|own| matches!(own.purpose, Purpose::Ensured | Purpose::Assigns))
            || name.is("main")
            || (is_the_librarys && !self.defined.contains(&name.text))
    }

    /// What a function without a body promises is trusted, wherever that is said, so all that it requires is binding.
    pub(super) fn bind_what_promises_rest_on(&mut self) {
        for function in self.unit.functions.iter_mut().filter(|own| !self.defined.contains(&own.name)) {
            if !function.postconditions.ensured.is_empty() || function.postconditions.assigns.is_some() {
                function.requirements.append(&mut function.inferred);
            }
        }
    }

    fn filed_clause(&mut self, clause: Clause<'a>, name: &Token, function: FunctionId, is_binding: bool) {
        let scope = format!("in the definition of `{}`", name.text);
        match clause.purpose {
            Purpose::Requirement => {
                let claim = self.claim_of(clause.clone());
                self.refuse_unreadable(&claim, &scope);
                if claim.obstacle.is_none()
                    && !is_binding
                    && !claim.is_only_checked
                    && is_about_each_size(&claim.condition)
                {
                    self.unit.functions[function].inferred.push(claim);
                } else {
                    self.add_to_contract(vec![clause], function);
                }
            }
            Purpose::Ensured => {
                self.add_to_contract(vec![clause], function);
                let obstacle =
                    self.unit.functions[function].postconditions.ensured.last().and_then(|own| own.obstacle.clone());
                if let Some(Cause { span, subject: Subject::Undeclared(other) }) = obstacle {
                    self.misuses.push(SourceError::new(format!("`{other}` is not declared {scope}"), span));
                }
            }
            Purpose::Assigns | Purpose::PassedOver => self.add_to_contract(vec![clause], function),
            _ => self.misuses.push(SourceError::new("this is no clause of a function's contract", clause.span)),
        }
    }

    /// The clauses use the names in the source, so the prototype must not suggest others.
    fn refuse_other_parameters(&mut self, name: &Token, function: FunctionId, prototype: &[Token]) {
        let parameters = self.unit.functions[function].parameters.iter().map(|id| &self.unit.symbols[*id].name);
        let mut words = prototype.iter().skip_while(|own| own.text != name.text).skip(1);
        let is_listed = words.clone().nth(1).is_some_and(|own| !own.is(")"));
        if is_listed && !parameters.filter(|own| !own.is_empty()).all(|own| words.any(|word| word.text == *own)) {
            let message = format!("`{}` has other parameters in the source", name.text);
            self.misuses.push(SourceError::new(message, span_of(prototype)));
        }
    }

    /// Unless the text around it is in doubt.
    pub(super) fn refuse_unreadable(&mut self, claim: &Claim, scope: &str) {
        let Some(Cause { span, subject }) = &claim.obstacle else { return };
        self.misuses.extend(match subject {
            Subject::Undeclared(name) => Some(SourceError::new(format!("`{name}` is not declared {scope}"), *span)),
            Subject::NotUnderstood => Some(SourceError::new("this clause is not understood", claim.span)),
            _ => None,
        });
    }

    fn lacks_prototype(&self, name: &Token) -> bool {
        self.linked_functions.contains_key(&name.text)
            && !self.defined.contains(&name.text)
            && !self.filed_for.contains(&name.text)
    }

    /// Refuses what is neither a clause nor a prototype, and the contracts of functions that the file does not have under any build.
    pub(super) fn refuse_stray_contracts(&mut self) {
        let filed = &self.input.filed;
        let strange = filed.annotations.values().flat_map(|own| with_strange_clauses(own).1);
        self.misuses.extend(strange.map(|span| SourceError::new("this clause is not understood", span)));
        for item in
            filed.tokens.split(|token| token.is(";")).filter(|own| !own.is_empty() && sole_function(own).is_none())
        {
            self.misuses.push(SourceError::new(format!("`{}` is no prototype", spell(item)), span_of(item)));
        }
        for (own, prototype) in self.filed_groups() {
            let is_mentioned = |name: &Token| {
                let mut others =
                    (0..).zip(self.sources).filter(|(number, own)| *number != name.span.file && !own.is_system);
                self.defined.contains(&name.text)
                    || others.any(|(_, source)| {
                        source
                            .text
                            .split(|own: char| !own.is_alphanumeric() && own != '_')
                            .any(|word| word == &*name.text)
                    })
            };
            let error = match sole_function(prototype) {
                None if prototype.is_empty() => SourceError::new("no prototype follows this contract", own[0].span),

                Some(name) if self.input.filed.is_addressed(name.span) && !is_mentioned(name) => {
                    SourceError::new(format!("the file has no function `{}`", name.text), name.span)
                }
                Some(name) if self.input.filed.is_addressed(name.span) && self.lacks_prototype(name) => {
                    SourceError::new(
                        format!(
                            "`{}` needs a prototype at file scope in the source itself to have a contract",
                            name.text
                        ),
                        name.span,
                    )
                }
                _ => continue,
            };
            self.misuses.push(error);
        }
    }
}

/// Whether a claim falls into sizes and plain conditions, each under plain guards. Any other is an ordinary `requires`.
fn is_about_each_size(claim: &Expr) -> bool {
    let is_plain = |part: &Expr| {
        !part.any(&mut |own| matches!(own.kind, ExprKind::Valid(..) | ExprKind::IsString(..) | ExprKind::Separated(_)))
    };
    match &claim.kind {
        // Its variable belongs to one declaration.
        _ if claim.any(&mut |own| matches!(own.kind, ExprKind::ForAll(..))) => false,
        ExprKind::And(left, right) => is_about_each_size(left) && is_about_each_size(right),
        ExprKind::Or(left, right) => {
            (is_plain(left) && is_about_each_size(right)) || (is_plain(right) && is_about_each_size(left))
        }
        ExprKind::Valid(..) | ExprKind::IsString(..) => true,
        _ => is_plain(claim),
    }
}
