//! The contracts that were inferred, and the invariants of data.

use itertools::Itertools;

use super::Explainer;
use crate::inference::{Clause, Kind};
use crate::{Contract, DataInvariant, Finding, Rule, Verdict};

impl Explainer<'_> {
    pub(super) fn contracts(&self) -> Vec<Contract> {
        let clauses = self.program.inferred.as_ref().map_or(&[][..], |own| &own.clauses);
        let contract = |group: &[Clause]| {
            let Clause { kind, function: (function, name, definition), text, .. } = &group[0];
            Contract {
                place: self.places.of(if let Kind::Invariant(declaration) = kind { *declaration } else { *name }),
                function: function.clone(),
                definition: self.places.of(*definition),
                text: if *kind == Kind::BuffersApart {
                    text.clone()
                } else {
                    group.iter().map(|own| format!("{};", own.text)).join("\n")
                },
                is_of_function: *kind == Kind::Requirement,
            }
        };
        clauses
            .chunk_by(|one, next| {
                one.kind == Kind::Requirement && (one.kind, &one.function) == (next.kind, &next.function)
            })
            .map(contract)
            .collect()
    }

    pub(super) fn data_invariants(&self) -> Vec<DataInvariant> {
        let all = self.program.kept.iter().sorted_by_key(|own| own.declaration);
        all.map(|own| DataInvariant {
            place: self.places.of(own.declaration),
            subject: own.subject.clone(),
            text: own.text.clone(),
        })
        .collect()
    }

    /// Nothing relies on those that are stated and not known to hold. They are reported under the rule that would have used them.
    pub(super) fn unkept_invariants(&self) -> Vec<Finding> {
        let rule = [(self.options.checks_bounds, Rule::Bounds), (self.options.checks_contracts, Rule::Contract)]
            .into_iter()
            .find(|own| own.0);
        let finding = |(own, (_, rule)): (&crate::data::Unkept, (bool, Rule))| {
            let text = crate::places::shortened(&own.text, 100);
            let claim = if text.starts_with('`') { format!("that {text}") } else { format!("`{text}`") };
            Finding {
                reason: Some(self.reason_of_cause(&own.cause)),
                ..Finding::new(
                    rule,
                    Verdict::Unknown,
                    self.places.of(own.span),
                    format!("cannot tell whether every function keeps the invariant {claim}"),
                )
            }
        };
        self.program.unkept.iter().cartesian_product(rule).map(finding).collect()
    }
}
