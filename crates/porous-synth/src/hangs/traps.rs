//! From a candidate to a hang: replaying it, and guessing from its first rounds a trap for the checker to confirm.

use itertools::Itertools;
use porous_certify::{Arrival, Hang, Stop, Trap, check_trap};
use porous_math::{Budget, Formula, Int, Linear, Var};
use porous_symbolic::{Cell, Event, Scalar, Scenario, name_of};
use tracing::debug;

use super::aims::Candidate;
use super::diagnosis::Fault;
use super::outline::Outline;
use super::{FoundHang, Hunt};

/// The rounds from which facts are guessed, and those in which a cycle is sought. They leave room for one through all
/// values of a byte.
const SAMPLED_ROUNDS: usize = 40;
const MAX_ROUNDS: usize = 640;
const MAX_CELLS: usize = 8;
/// Thousands of units of work for one attempt of the checker.
const CHECKING_WORK: u64 = 400;

/// The values of some cells at the head, round by round.
struct Samples {
    cells: Vec<(Cell, Scalar)>,
    rows: Vec<Vec<Int>>,
}

struct Trapper<'a> {
    hunt: &'a Hunt<'a>,
    outline: &'a Outline<'a>,
    budget: &'a Budget,
}

/// The candidate's last round is the one after so many others. If the hang `is_final`, it is made plain for its reader.
pub(super) fn confirm(
    hunt: &Hunt,
    outline: &Outline,
    mut candidate: Candidate,
    rounds: usize,
    is_final: bool,
    budget: &Budget,
) -> Option<FoundHang> {
    let polishing = budget.beside(hunt.settings.work(CHECKING_WORK));
    if is_final {
        candidate.make_plain(outline, &polishing);
    }
    let mut diagnosis = candidate.diagnose(outline, &polishing);
    let mut scenario = candidate.machine.scenario()?;
    let call = |number: &usize| candidate.watch.reads[*number].what.as_ref().err().map(|answer| name_of(answer.call));
    scenario.repeats =
        candidate.repeats.keys().filter_map(call).zip(diagnosis.repeats.iter().map(|own| own.value.clone())).collect();
    let trapper = Trapper { hunt, outline, budget };
    let found = trapper.trap(&scenario, rounds, &diagnosis.fault);
    let (mut hang, mut arrival) =
        found.inspect_err(|stop| debug!(?stop, fault = diagnosis.fault.name(), "no trap")).ok()?;
    if is_final {
        let trapper = Trapper { budget: &polishing, ..trapper };
        for name in scenario.repeats.clone().into_keys() {
            let mut fewer = scenario.clone();
            fewer.repeats.remove(&name);
            if let Ok((plainer, _)) = trapper.trap(&fewer, rounds, &diagnosis.fault) {
                diagnosis.repeats.retain(|repeat| repeat.span != name.0);
                (hang, scenario) = (plainer, fewer);
            }
        }
        arrival = Trapper { budget, ..trapper }.replay(&scenario, hang.rounds()).unwrap_or(arrival);
        hang = trapper.with_fewest_facts(hang, &arrival);
        if diagnosis.fault.counter().is_some() {
            let samples = trapper.replay(&scenario, hang.rounds()).and_then(|first| sample(&first, SAMPLED_ROUNDS));
            diagnosis.is_as_aimed = samples.ok().is_none_or(|samples| samples.bear_out(&diagnosis.fault));
        }
    }
    let events =
        arrival.clone().go_round().map_or(Vec::new(), |next| next.machine().events()[hang.events().len()..].to_vec());
    diagnosis.round =
        events.into_iter().filter_map(|event| if let Event::Note(note) = event { Some(note) } else { None }).collect();
    Some(FoundHang { hang, diagnosis })
}

impl<'a> Trapper<'a> {
    fn replay(&self, scenario: &Scenario, rounds: usize) -> Result<Arrival<'a>, Stop> {
        let first = Arrival::new(self.hunt.survey, scenario.clone(), self.outline.site, self.budget)?;
        (0..rounds).try_fold(first, |arrival, _| arrival.go_round())
    }

    /// Where the ways through the loop's callees are too many or not understood, they are passed over.
    fn check(&self, arrival: &Arrival, trap: Trap) -> Result<Hang, Stop> {
        let portion = || self.budget.portion(self.hunt.settings.work(CHECKING_WORK).min(self.budget.remaining() / 2));
        match check_trap(arrival, trap.clone(), &portion()) {
            Err(Stop::Unclear | Stop::OutOfWork) if !trap.passes_over_calls && self.outline.calls_code() => {
                check_trap(arrival, Trap { passes_over_calls: true, ..trap }, &portion())
            }
            outcome => outcome,
        }
    }

    fn trap(&self, scenario: &Scenario, rounds: usize, fault: &Fault) -> Result<(Hang, Arrival<'a>), Stop> {
        let first = self.replay(scenario, rounds)?;
        let is_still = matches!(fault, Fault::Standstill);
        let samples = sample(&first, if is_still { 3 } else { SAMPLED_ROUNDS })?;
        let counter =
            fault.counter().and_then(|counter| samples.cells.iter().position(|(cell, _)| *cell == counter.cell));
        let moves = |counter: usize| !samples.rows.iter().skip(1).map(|row| &row[counter]).all_equal();
        if fault.counter().is_some() && samples.rows.len() >= 3 && !counter.is_some_and(moves) {
            return Err(Stop::Unclear);
        }
        let mut arrival = first.clone();
        for skipped in 0..samples.rows.len().min(2) {
            if let Ok(hang) = self.check(&arrival, samples.trap(skipped)) {
                return Ok((hang, arrival));
            }
            if !samples.settles_at(skipped + 1) {
                break;
            }
            arrival = arrival.go_round()?;
        }
        if is_still || samples.rows.len() <= SAMPLED_ROUNDS {
            return Err(Stop::Unclear);
        }
        let samples = sample(&first, MAX_ROUNDS)?;
        let (skipped, period) = samples.cycle().ok_or(Stop::Unclear)?;
        let arrival = (0..skipped).try_fold(first, |arrival, _| arrival.go_round())?;
        Ok((self.check(&arrival, Trap::with_period(period))?, arrival))
    }

    /// The narrowest facts come last, and are the first to go.
    fn with_fewest_facts(&self, mut hang: Hang, arrival: &Arrival) -> Hang {
        let passes_over_calls = hang.trap().passes_over_calls;
        let supposes_no_more = |other: &Hang| other.trap().passes_over_calls == passes_over_calls;
        let without_any = Trap { facts: Vec::new(), ..hang.trap().clone() };
        if !hang.trap().facts.is_empty()
            && let Some(plainest) = self.check(arrival, without_any).ok().filter(supposes_no_more)
        {
            return plainest;
        }
        for fact in hang.trap().facts.clone().iter().rev() {
            let mut fewer = hang.trap().clone();
            fewer.facts.retain(|own| own != fact);
            hang = self.check(arrival, fewer).ok().filter(supposes_no_more).unwrap_or(hang);
        }
        hang
    }
}

/// The cells that the first round tests and changes, in so many rounds or as many as are defined. It is an error if the
/// run leaves the loop.
fn sample(first: &Arrival, rounds: usize) -> Result<Samples, Stop> {
    let mut samples = Samples { cells: Vec::new(), rows: Vec::new() };
    let mut next = first.clone().go_round();
    if let Some(watch) = next.as_ref().ok().and_then(|second| second.machine().watch()) {
        let cells = watch.reads.iter().filter_map(|read| Some((read.what.as_ref().ok()?.clone(), read.scalar)));
        samples.cells = cells.filter(|(cell, _)| watch.written.contains_key(cell)).take(MAX_CELLS).collect();
    }
    samples.add(first);
    while samples.rows.len() <= rounds {
        match next {
            Ok(arrival) if samples.add(&arrival) => next = arrival.go_round(),
            Ok(_) | Err(Stop::Unclear) => break,
            Err(stop) => return Err(stop),
        }
    }
    Ok(samples)
}

impl Samples {
    /// Tells whether the cells are all known.
    fn add(&mut self, arrival: &Arrival) -> bool {
        let mut machine = arrival.machine().closure();
        let value = |(cell, scalar): &(Cell, Scalar)| machine.peek(cell, *scalar).ok()?.term.as_constant().cloned();
        let row: Option<Vec<Int>> = self.cells.iter().map(value).collect();
        row.map(|row| self.rows.push(row)).is_some()
    }

    /// Whether the counter keeps to its stride, or at least to its direction where that is all that the fault says.
    fn bear_out(&self, fault: &Fault) -> bool {
        let position =
            fault.counter().and_then(|counter| self.cells.iter().position(|(cell, _)| *cell == counter.cell));
        let Some(position) = position else { return true };
        let width = Int::power_of_two(8 * self.cells[position].1.bytes() as u32);
        let mut strides =
            self.rows.iter().tuple_windows().map(|(old, new)| (&new[position] - &old[position]).modulo_centred(&width));
        match fault {
            Fault::Misses { .. } => strides.all_equal(),
            _ => strides.map(|stride| stride.signum()).all_equal(),
        }
    }

    /// Whether some cell has just changed for the last time in that round.
    fn settles_at(&self, round: usize) -> bool {
        (0..self.cells.len()).any(|cell| {
            let mut values = self.rows.iter().skip(round - 1).map(|row| &row[cell]);
            matches!((values.next(), values.all_equal_value()), (Some(old), Ok(new)) if old != new)
        })
    }

    /// With the facts that all rows after the first `skipped` keep to: residues, bounds, and sums that stay the same.
    fn trap(&self, skipped: usize) -> Trap {
        let rows = &self.rows[skipped.min(self.rows.len())..];
        let moving = |cell: &usize| !rows.iter().map(|row| &row[*cell]).all_equal();
        let (mut facts, moving) = (Vec::new(), (0..self.cells.len()).filter(moving).collect_vec());
        let var = |cell: usize| Linear::from(Var(cell as u32));
        for &cell in &moving {
            let (first, values) = (&rows[0][cell], rows.iter().map(|row| &row[cell]));
            let grid = Int::gcd_of(&values.clone().map(|value| value - first).collect_vec());
            let moduli = [Int::from(2), grid.gcd(&Int::power_of_two(64)), grid.clone()];
            facts.extend(
                moduli.iter().filter(|own| own.divides(&grid)).map(|own| Formula::divisible(own, var(cell) - first)),
            );
            if let Some((least, most)) = values.minmax().into_option() {
                let signs = [Formula::at_most(0, var(cell)), Formula::less(var(cell), 0)];
                facts.extend(
                    signs.into_iter().chain([Formula::at_most(least, var(cell)), Formula::at_most(var(cell), most)]),
                );
            }
        }
        for (&one, &other) in moving.iter().tuple_combinations() {
            let sum = |row: &[Int]| {
                (&rows[1][other] - &rows[0][other]) * &row[one] - (&rows[1][one] - &rows[0][one]) * &row[other]
            };
            if rows.iter().map(|row| sum(row)).all_equal() {
                let terms =
                    var(one) * &(&rows[1][other] - &rows[0][other]) - var(other) * &(&rows[1][one] - &rows[0][one]);
                facts.push(Formula::equal(terms, sum(&rows[0])));
            }
        }
        let facts = facts.into_iter().filter(|fact| !fact.is_true()).unique().collect();
        Trap { cells: self.cells.clone(), facts, ..Trap::with_period(1) }
    }

    /// The rounds before a cycle of the cells that come back to their values, and its length.
    fn cycle(&self) -> Option<(usize, usize)> {
        let repeats = |cell: usize, from: usize, period: usize| {
            self.rows[from..].iter().zip(&self.rows[from + period..]).all(|(old, new)| old[cell] == new[cell])
        };
        let (settled, longest) = (self.rows.len() / 6, self.rows.len() * 5 / 12);
        let periods = (0..self.cells.len())
            .filter_map(|cell| Some((cell, (1..=longest).find(|own| repeats(cell, settled, *own))?)));
        let periods = periods.collect_vec();
        let period = periods.iter().map(|(_, period)| *period).max()?;
        let skipped = (0..=settled).find(|from| periods.iter().all(|(cell, own)| repeats(*cell, *from, *own)))?;
        Some((skipped, period))
    }
}
