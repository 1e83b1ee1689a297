//! The clauses in the file of contracts. Each is read as if it stood above the definition of the function whose prototype follows it.

use porous_source::{Cause, SourceError, Subject};

use super::Elaborator;
use super::clauses::{Clause, Purpose, clauses};
use super::definitions::sole_function;
use crate::ast::{Claim, FunctionId};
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

    /// The parameters are in scope.
    pub(super) fn filed_contract(&mut self, name: &Token, function: FunctionId) {
        let (checks, filed) = (self.facts.checks.len(), &self.input.filed);
        if !filed.tokens.iter().any(|token| token.text == name.text) {
            return;
        }
        let is_its = |prototype: &[Token]| sole_function(prototype).is_some_and(|own| own.text == name.text);
        for clause in self.filed_groups().filter(|(_, prototype)| is_its(prototype)).flat_map(|(own, _)| own) {
            if clause.purpose != Purpose::Requirement {
                self.add_to_contract(vec![clause], function);
                continue;
            }
            let claim = self.claim_of(clause);
            if self.is_readable(&claim, &format!("in the definition of `{}`", name.text)) && !claim.is_only_checked {
                self.unit.functions[function].inferred.push(claim);
            }
        }
        self.facts.checks.truncate(checks);
    }

    /// A clause that is not is an error, unless the text around it is in doubt.
    pub(super) fn is_readable(&mut self, claim: &Claim, scope: &str) -> bool {
        let Some(Cause { span, subject }) = &claim.obstacle else { return true };
        self.misuses.extend(match subject {
            Subject::Undeclared(name) => Some(SourceError::new(format!("`{name}` is not declared {scope}"), *span)),
            Subject::NotUnderstood => Some(SourceError::new("this clause is not understood", claim.span)),
            _ => None,
        });
        false
    }

    /// Refuses the contracts of functions that the file does not have under any build.
    pub(super) fn refuse_stray_contracts(&mut self) {
        for (own, prototype) in self.filed_groups() {
            let is_mentioned = |name: &Token| {
                let mut others =
                    (0..).zip(self.sources).filter(|(number, own)| *number != name.span.file && !own.is_system);
                self.defined.contains(&name.text) || others.any(|(_, source)| source.text.contains(&*name.text))
            };
            let error = match sole_function(prototype) {
                None if prototype.is_empty() => SourceError::new("no prototype follows this contract", own[0].span),
                None => SourceError::new(format!("`{}` is no prototype", spell(prototype)), span_of(prototype)),
                Some(name) if self.input.filed.is_addressed(name.span) && !is_mentioned(name) => {
                    SourceError::new(format!("the file has no function `{}`", name.text), name.span)
                }
                Some(_) => continue,
            };
            self.misuses.push(error);
        }
    }
}
