//! Looking for loops that cannot be left.
//!
//! Concrete runs are watched for a loop that goes on and on. Where one does, its last rounds are tried as a cycle that
//! must recur, and failing that the engines are asked for an invariant that keeps the loop from its exits.

use std::collections::BTreeSet;

use porous_certify::{Confinement, Hang, check_confinement, check_recurrence, recurs};
use porous_lds::{Halt, Invariant, Location, Loop, Machine, Step, System};
use porous_math::{Budget, Formula, Int, Linear};

use crate::engines::Walker;
use crate::noise::{self, Caveat, Record};
use crate::{Outcome, Settings, decide, termination, triage};

const RUNS: usize = 160;
/// The rounds after which a loop is first suspected, and after which a run is given up.
const SUSPICIOUS_ROUNDS: usize = 12;
const MAX_ROUNDS: usize = 300;
/// The most rounds in a cycle that recurs.
const MAX_PERIOD: usize = 6;
/// How often the engines are asked about one loop.
const MAX_QUESTIONS: usize = 10;
const MAX_MODULI: usize = 2;

#[derive(Clone, Debug)]
pub struct FoundHang {
    pub hang: Hang,
    pub caveat: Option<Caveat>,
}

/// One loop, as the runs are watched.
struct Watch<'a> {
    looping: &'a Loop,
    /// In the current run, how many steps had been taken at each visit of the head since the loop was entered.
    visits: Vec<usize>,
    questions: usize,
    record: Record,
    has_hidden_callers: bool,
    found: Option<FoundHang>,
}

/// For each loop of the system, a run that never leaves it, if one is found.
///
/// The allowance of the settings is for all the runs, and again for each question to the engines.
pub fn find_hangs(
    system: &System,
    settings: &Settings,
    with_marginal: bool,
    has_hidden_callers: bool,
    budget: &Budget,
) -> Vec<Option<FoundHang>> {
    let watch = |looping| Watch {
        looping,
        visits: Vec::new(),
        questions: 0,
        record: Record::default(),
        has_hidden_callers,
        found: None,
    };
    let mut watches: Vec<Watch> = system.loops.iter().map(watch).collect();
    let replayable = triage::replayable(system);
    let is_suspect = |looping: &Loop| {
        looping.is_meant_to_end
            && replayable[looping.head.index()]
            && !termination::plainly_can_end(system, looping, &budget.portion(50_000))
    };
    let suspects: Vec<usize> = (0..watches.len()).filter(|at| is_suspect(watches[*at].looping)).collect();
    let goals: Vec<Location> = suspects.iter().map(|at| system.loops[*at].head).collect();
    let mut walker = Walker::new(system, &goals, 0);
    for is_tame in [true, false].into_iter().take(if goals.is_empty() { 0 } else { 1 + usize::from(with_marginal) }) {
        let walking = budget.beside(settings.allowance);
        walker.is_tame = is_tame;
        watches.iter_mut().for_each(|watch| watch.questions = 0);
        for _ in 0..RUNS {
            watches.iter_mut().for_each(|watch| watch.visits.clear());
            run(&mut walker, &mut watches, &suspects, settings, &walking, budget);
            // With no choice made, every run would be the same.
            if !walker.made_choice {
                watches.iter_mut().for_each(|watch| watch.record = watch.record.times(RUNS));
            }
            if !walker.made_choice
                || suspects.iter().all(|at| watches[*at].is_settled())
                || walking.spend(50 + system.variables().len()).is_err()
            {
                break;
            }
        }
    }
    let judged = watches.into_iter().map(|Watch { found, record, .. }| {
        let FoundHang { hang, caveat } = found?;
        let caveat = caveat.filter(|caveat| *caveat != Caveat::ParticularArguments || !record.blames_loop(&hang));
        (with_marginal || caveat.is_none()).then_some(FoundHang { hang, caveat })
    });
    judged.collect()
}

fn run<'a>(
    walker: &mut Walker<'a>,
    watches: &mut [Watch],
    suspects: &[usize],
    settings: &Settings,
    walking: &Budget,
    budget: &Budget,
) {
    let (mut machine, mut steps) = (walker.start(), Vec::new());
    let system = machine.system();
    loop {
        if let Err(halt) = walker.advance(&mut machine, &mut steps, walking) {
            // The walker keeps to where a loop can still be reached, so it is blocked where it would leave the last one.
            for watch in watches.iter_mut().filter(|watch| !watch.visits.is_empty()) {
                if halt == Halt::Blocked && walking.spend(1).is_ok() {
                    watch.leave();
                } else {
                    watch.record.lost += 1;
                }
            }
            // A loop that never ends may well run out of bounds, overflow, or test a value that is not known, before it
            // looks suspicious.
            let innermost = watches.iter_mut().enumerate().rfind(|(_, watch)| !watch.visits.is_empty());
            if let Some((_, watch)) =
                innermost.filter(|(at, watch)| halt != Halt::Blocked && suspects.contains(at) && watch.found.is_none())
            {
                let so_far = &steps[..watch.visits[watch.visits.len() - 1]];
                let hang = replayed(system, so_far)
                    .filter(|_| watch.visits.len() > 1 || halt != Halt::Undefined)
                    .and_then(|machine| watch.confinement(walker, &machine, so_far, settings, budget));
                watch.note(hang, walker);
            }
            return;
        }
        let here = machine.location();
        if !walker.is_landmark(here) {
            continue;
        }
        for watch in watches.iter_mut().filter(|watch| system.graph().contains_edge(here, watch.looping.exit)) {
            watch.leave();
        }
        let Some(at) = watches.iter().position(|watch| watch.looping.head == here) else { continue };
        let watch = &mut watches[at];
        watch.visits.push(steps.len());
        let rounds = watch.visits.len();
        watch.record.entered += usize::from(rounds == 1);
        watch.record.caught += usize::from(rounds == SUSPICIOUS_ROUNDS);
        if suspects.contains(&at) && watch.found.is_none() && (rounds == SUSPICIOUS_ROUNDS || rounds == MAX_ROUNDS) {
            let hang = watch
                .recurrence(walker, &machine, &steps, walking)
                .or_else(|| watch.confinement(walker, &machine, &steps, settings, budget));
            watch.note(hang, walker);
        }
        if suspects.contains(&at) && rounds >= watch.patience() || rounds > 8 * MAX_ROUNDS {
            return;
        }
    }
}

/// The invariant with each value known only by its residue, for each modulus that it uses: `n is odd` for `n == 11`.
fn by_residues(invariant: &Invariant) -> impl Iterator<Item = Invariant> {
    let atoms = invariant.regions.values().flat_map(|region| region.formula.atoms());
    let moduli: BTreeSet<&Int> = atoms.filter_map(|atom| atom.relation().modulus()).collect();
    moduli.into_iter().take(MAX_MODULI).map(|modulus| {
        let mut weaker = invariant.clone();
        for region in weaker.regions.values_mut() {
            region.formula = region.formula.map_atoms(&mut |atom| match atom.as_assignment() {
                Some((var, value)) => Formula::divisible(modulus, Linear::from(var) - value),
                None => atom.clone().into(),
            });
        }
        weaker
    })
}

fn replayed<'a>(system: &'a System, steps: &[Step]) -> Option<Machine<'a>> {
    let mut machine = Machine::new(system);
    steps.iter().try_for_each(|step| machine.step(step)).ok().map(|()| machine)
}

impl Watch<'_> {
    fn leave(&mut self) {
        self.record.ended += usize::from(self.visits.len() > 2);
        self.visits.clear();
    }

    fn note(&mut self, hang: Option<Hang>, walker: &Walker) {
        self.found = hang.map(|hang| {
            let on_data = noise::caveat(walker.system, self.looping, &hang, self.has_hidden_callers);
            FoundHang { hang, caveat: if walker.is_tame { on_data } else { Some(Caveat::ExtremeParameter) } }
        });
    }

    /// Whether further runs can change nothing. A hang that rests on data is judged by how the other runs fare.
    fn is_settled(&self) -> bool {
        self.found
            .as_ref()
            .is_some_and(|found| found.caveat != Some(Caveat::ParticularArguments) || self.record.ended > 0)
    }

    /// The rounds after which a run is given up.
    fn patience(&self) -> usize {
        if self.found.is_some() { 2 * SUSPICIOUS_ROUNDS } else { MAX_ROUNDS }
    }
    fn recurrence(&self, walker: &Walker, machine: &Machine, steps: &[Step], budget: &Budget) -> Option<Hang> {
        let back = |rounds: usize| self.visits[self.visits.len() - 1 - rounds];
        let cycle = (1..=MAX_PERIOD)
            .map(|period| &steps[back(period)..])
            .find(|cycle| recurs(machine, self.looping, cycle, budget).is_ok())?;
        // The story is shortest from the first visit at which the cycle takes over.
        let checking = budget.beside(10_000_000);
        let from = |visit: &usize| {
            check_recurrence(machine.system(), self.looping, walker.fold(&steps[..*visit]), cycle.to_vec(), &checking)
                .ok()
        };
        self.visits.iter().take(SUSPICIOUS_ROUNDS).chain(self.visits.last()).find_map(from)
    }

    fn confinement(
        &mut self,
        walker: &Walker,
        machine: &Machine,
        steps: &[Step],
        settings: &Settings,
        budget: &Budget,
    ) -> Option<Hang> {
        // Half of the questions are kept for runs that have gone on for long.
        let allowed = if self.visits.len() == MAX_ROUNDS { MAX_QUESTIONS } else { MAX_QUESTIONS / 3 };
        (self.questions < allowed).then_some(())?;
        self.questions += 1;
        let (system, settings) = (
            machine.system(),
            Settings { domain: None, effort: settings.effort.div_ceil(10), seeks_runs: false, ..settings.clone() },
        );
        let prove = |machine: &Machine, steps: &[Step]| {
            let confinement = Confinement::new(machine, self.looping);
            let Outcome::Unreachable(proof) = decide(&confinement.system, confinement.exit, &settings, budget).outcome
            else {
                return None;
            };
            let check = |invariant: Invariant| {
                check_confinement(system, self.looping, walker.fold(steps), invariant, &budget.beside(10_000_000)).ok()
            };
            let mut generalisations = by_residues(proof.invariant());
            generalisations.find_map(check).or_else(|| check(proof.invariant().clone()))
        };
        let late = prove(machine, steps)?;
        let start = &steps[..self.visits[0]];
        replayed(system, start).and_then(|first| prove(&first, start)).or(Some(late))
    }
}
