//! The last try for a claim that comes after a recursion: relations for the inputs that its own system gives to that.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use porous_certify::{Evidence, Procedure, Relation, Relations};
use porous_lds::Callee;
use porous_math::Budget;
use porous_model::{Entry, Modeller, NamedFact, Reliance};
use porous_source::Topic;
use porous_synth::{Guesser, Outcome};
use tracing::{debug, debug_span};

use super::{Driver, Interfaces, Layer, Subject, lending};
use crate::analysis::{Asked, Wish};
use crate::options::SUMMARIES;
use crate::reliances::Premises;

/// The most tokens of a function that gets relations, with all that it calls.
const MOST_TOKENS: usize = 600;
/// Thousands of units of work to check one set of them.
const WORK_FOR_CHECK: u64 = 20_000;

/// A copy of a system that relies on relations, with what their proofs bring along.
struct Related {
    subject: Subject,
    premises: Premises,
    evidence: Vec<Evidence>,
}

impl Driver<'_> {
    /// Adds a system for each of these whose open claims it can prove some of.
    pub(super) fn relate(&self, modeller: &Modeller, subjects: &mut Vec<Subject>, interfaces: &mut Interfaces) {
        let calls = &modeller.effects().calls;
        let is_on_cycle = calls.on_cycles();
        let leads_to_cycle = calls.upwards(|id| is_on_cycle[id], |all, more| *all |= more);
        let is_worth_it = |callee: Callee| *leads_to_cycle[callee] && calls.weight(callee) <= MOST_TOKENS;
        let found = self.map(subjects.iter().collect(), |subject| {
            let calls = subject.entry.system.calls.iter().filter(|call| !call.interface.outputs.is_empty());
            let callees: BTreeSet<Callee> = calls.map(|call| call.callee).filter(|own| is_worth_it(*own)).collect();
            let open = Some(&callees).filter(|own| !own.is_empty()).map(|_| self.open_claims(subject))?;
            open.contains(&true).then_some(())?;
            self.guarded(|budget| {
                self.related(subject, &open, &procedures(modeller, callees, interfaces), interfaces, budget)
            })?
        });
        for (at, related) in found.into_iter().enumerate() {
            let Some(Related { subject, premises, evidence }) = related else { continue };
            let earlier = subjects[at].answers.iter_mut().flat_map(|own| &mut Arc::make_mut(own).decisions);
            earlier.zip(&subject.has_check).for_each(|(decision, is_taken)| _ = decision.take_if(|_| *is_taken));
            subjects.push(subject);
            interfaces.lent.extend(premises);
            self.keep(evidence, interfaces);
        }
    }

    /// Marks the checks that it has a say on, and that neither it nor running the program has settled.
    fn open_claims(&self, Subject { entry, answers, .. }: &Subject) -> Vec<bool> {
        let mut open = vec![false; entry.system.checks.len()];
        for (position, check, decision) in answers.iter().flat_map(|own| own.decided(entry)) {
            open[position] = check.kind.topic() == Topic::Claim
                && matches!(decision.outcome, Outcome::Unknown(_))
                && self.runs.verdict(entry, check).is_none();
        }
        open
    }

    /// The first copy that proves the most.
    fn related(
        &self,
        subject: &Subject,
        open: &[bool],
        group: &[Entry],
        interfaces: &Interfaces,
        budget: &Budget,
    ) -> Option<Related> {
        let _search = debug_span!("relations", name = subject.entry.name).entered();
        let procedures: Vec<Procedure> = group.iter().map(Entry::procedure).collect::<Option<_>>()?;
        let guesses =
            Guesser { settings: &self.settings, budget }.relations(&subject.entry.system, &procedures).ok()?;
        let (mut best, count) = (None::<Related>, |marks: &[bool]| marks.iter().filter(|own| **own).count());
        let clauses = |guesses: &[Relation]| guesses.iter().map(|own| own.clauses.len()).sum::<usize>();
        for guesses in
            guesses.into_iter().filter(|own| clauses(own) > 0).dedup_by(|one, next| clauses(one) == clauses(next))
        {
            let claims: Vec<(Procedure, Relation)> = procedures.iter().copied().zip(guesses).collect();

            let checked = Relations::check(claims, &budget.portion(self.settings.work(WORK_FOR_CHECK)));
            let checked = checked.inspect_err(|rejection| debug!("`{SUMMARIES}` has relations rejected: {rejection}"));
            let Some(mut related) = checked.ok().and_then(|own| relying_on(own, &subject.entry, group, interfaces))
            else {
                continue;
            };

            self.prove(&mut related.subject, open);
            if count(&related.subject.has_check) > best.as_ref().map_or(0, |own| count(&own.subject.has_check)) {
                best = Some(related);
            }
            if best.as_ref().is_some_and(|own| own.subject.has_check == open) {
                break;
            }
        }
        best
    }

    /// Leaves it a say on just those of the open checks that it proves.
    fn prove(&self, subject: &mut Subject, open: &[bool]) {
        let wishes = || open.iter().map(|is_open| if *is_open { Wish::Verdict } else { Wish::Nothing }).collect();
        self.answer_one(subject, &Asked { checks: wishes(), ..Asked::default() });
        subject.has_check.fill(false);
        let decisions = subject.answers.iter_mut().flat_map(|own| &mut Arc::make_mut(own).decisions);
        for (decision, has_say) in decisions.zip(&mut subject.has_check) {
            decision.take_if(|own| own.outcome.proof().is_none());
            *has_say = decision.is_some();
        }
    }
}

/// The systems of these functions and of all that they call, with their summaries.
fn procedures(modeller: &Modeller, mut known: BTreeSet<Callee>, interfaces: &Interfaces) -> Vec<Entry> {
    let (mut pending, mut all) = (Vec::from_iter(known.iter().copied()), Vec::new());
    while let Some(callee) = pending.pop() {
        let mut entry = modeller.procedure(callee);
        interfaces.install_summaries(&mut entry);
        pending.extend(entry.system.calls.iter().map(|call| call.callee).filter(|own| known.insert(*own)));
        all.push(entry);
    }
    all
}

/// `None` if they say nothing of the entry's calls.
fn relying_on(
    (relations, evidence): (Relations, Vec<Evidence>),
    entry: &Entry,
    group: &[Entry],
    interfaces: &Interfaces,
) -> Option<Related> {
    entry.system.calls.iter().find_map(|call| relations.of(call.callee))?;
    let facts = group.iter().filter_map(|member| {
        let relation = relations.of(member.function)?;
        let fact = NamedFact { products: relation.products.clone(), ..lending::named(member, relation.fact()) };
        Some((member, fact, relations.assumes_no_overflow()))
    });
    let (mut entry, mut premises) = (entry.clone(), Premises::new());
    let lent = lending::upwards(facts.collect(), &interfaces.lent_upwards, &mut premises);
    entry.reliances.retain(|(_, own)| !matches!(own, Reliance::Summary(fact) if lent.contains_key(&fact.callee)));
    lending::borrow(&mut entry, &lent);
    entry.rely_on_relations(&relations);
    Some(Related { subject: Subject::new(entry, Layer::Related), premises, evidence })
}
