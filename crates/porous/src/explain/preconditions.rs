//! Telling under which precondition an open check holds.

use porous_math::{Formula, Int, Relation, Var};
use porous_model::Entry;

use super::Explainer;
use super::notation::Writer;
use super::reasons::MAY_NOT_RETURN;
use crate::{Finding, Precondition};

impl Explainer<'_> {
    pub(super) fn suggest(&self, finding: &mut Finding, entry: &Entry, condition: &Formula) {
        let Some(reason) = &mut finding.reason else { return };
        let name =
            |var: Var| entry.given.iter().find(|own| own.var == var).map_or(String::new(), |own| own.name.clone());
        let writer = Writer { name: &name, types: None };
        let part = |part: &Formula| match (below_round_number(part), part.size() > 1 && condition.conjuncts().len() > 1)
        {
            (Some((var, bound)), _) => format!("{} < {bound}", name(var)),
            (None, true) => format!("({})", writer.formula(part)),
            (None, false) => writer.formula(part),
        };
        let text = condition.conjuncts().iter().map(part).collect::<Vec<_>>().join(" && ");
        reason.text += &format!("; it holds if `{text}` on entry");
        let advice =
            format!("if the callers of `{}` see to that, say so above it: `/*@ requires {text}; */`", entry.name);
        // A call that may not return is most likely meant not to, and that is the better thing to say.
        reason.help = if reason.kind == MAY_NOT_RETURN { format!("{}; or, {advice}", reason.help) } else { advice };
        finding.precondition = Some(Precondition { text, function: self.places.of(entry.span) });
    }
}

/// `head <= 63` is how nobody thinks of `head < 64`.
fn below_round_number(fact: &Formula) -> Option<(Var, Int)> {
    let atom = fact.as_atom().filter(|atom| *atom.relation() == Relation::NonNegative)?;
    let ([(var, factor)], bound) = (atom.expression().terms(), &atom.expression().constant + 1) else { return None };
    let is_round = bound > 2 && ([8, 10].iter().any(|base| Int::from(*base).divides(&bound)) || bound == 4);
    (*factor == -1 && is_round).then_some((*var, bound))
}
