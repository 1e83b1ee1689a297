//! Where an access will be in a loop's last round, if it and the loop's test go on moving as they did in the first two.

use std::collections::BTreeMap;

use porous_ir::{BlockId, Comparison};
use porous_math::{Budget, Formula, Int, Interval, Linear, Var};
use porous_source::Span;
use porous_symbolic::{Compared, Machine, Mark, Source, Touch};

const MOST_ROUNDS: i64 = 20_000;

/// An access that is expected to leave its object.
#[derive(Clone, Debug)]
pub struct Forecast {
    pub access: Span,
    /// Under this it does.
    pub(super) condition: Formula,
    /// Whatever the values, the loop's test stops it within two rounds after that.
    pub is_near_miss: bool,
    /// How far it goes is a constant, and nothing that the run is given can turn it aside or end the loop sooner.
    pub is_inevitable: bool,
    /// It takes too many rounds to make them one by one.
    pub is_far: bool,
    /// Whether it goes too far turns on an argument of the first function.
    pub turns_on_argument: bool,
}

/// A test that ends the loop.
struct Limit {
    /// Its position among the marks of the second round.
    position: usize,
    /// In how many later rounds it is passed.
    rounds: Linear,
}

/// The last access of a round, if that cannot but be just outside.
pub(super) fn at_once(machine: &Machine, round: &[Mark], budget: &Budget) -> Option<Forecast> {
    let Mark::Touched(touch) = round.last()? else { return None };
    // Where the way there has merely narrowed the index down to such a value, the data is to blame.
    let [of_offset, of_size] = [&touch.offset, &touch.size].map(|term| machine.knowledge.unknowns_of(term.variables()));
    if of_offset != of_size {
        return None;
    }
    let near = Interval::new(1, touch.site.unit);
    let excess =
        touch.excesses().into_iter().find(|excess| !machine.knowledge.allows(&!near.constrain(excess), budget))?;
    Some(Forecast {
        access: touch.site.span,
        condition: Formula::TRUE,
        is_near_miss: true,
        is_inevitable: false,
        is_far: false,
        turns_on_argument: has_argument(machine, excess.variables()),
    })
}

fn has_argument(machine: &Machine, variables: impl IntoIterator<Item = Var>) -> bool {
    let is_argument = |var: &Var| machine.knowledge.unknown(*var).is_some_and(|own| own.source == Source::Parameter);
    machine.knowledge.unknowns_of(variables).iter().any(is_argument)
}

/// `exits` are the blocks at which the loop may be left. It `is_plain` if there is one, and the rounds made no choice.
pub(super) fn from_rounds(
    machine: &mut Machine,
    [first, second]: [&[Mark]; 2],
    (depth, exits): (usize, &[BlockId]),
    is_plain: bool,
    budget: &Budget,
) -> Vec<Forecast> {
    let is_exit = |test: &Compared| test.depth == depth && exits.contains(&test.block);
    let [earlier, later] = [first, second].map(|round| {
        let tests = round.iter().enumerate().filter_map(|(position, mark)| match mark {
            Mark::Compared(test) if is_exit(test) => Some((test.span, (position, test))),
            _ => None,
        });
        tests.collect::<BTreeMap<Span, (usize, &Compared)>>()
    });
    let limit = |(span, (position, test)): (&Span, &(usize, &Compared))| {
        Some(Limit { position: *position, rounds: rounds_left(machine, earlier.get(span)?.1, test, budget)? })
    };
    let (limits, is_plain): (Vec<Limit>, _) = (later.iter().filter_map(limit).collect(), is_plain && later.len() == 1);
    let (before, mut all) = (touches(first), Vec::new());
    for (key, (position, touch)) in touches(second).into_iter().filter(|_| !limits.is_empty()) {
        let Some((_, old)) = before.get(&key) else { continue };
        for (excess, old) in touch.excesses().into_iter().zip(old.excesses()) {
            let Some(step) = (&excess - &old).as_constant().filter(|step| step.is_positive()).cloned() else {
                continue;
            };
            let at_last = |limit: &Limit| &excess + &((&limit.rounds + i64::from(limit.position > position)) * &step);
            let ends: Vec<Linear> = limits.iter().map(at_last).collect();
            let (knowledge, condition) =
                (&machine.knowledge, Formula::all(ends.iter().map(|end| Formula::less(0, end))));
            if knowledge.allows(&condition, budget) {
                all.push(Forecast {
                    access: touch.site.span,
                    is_near_miss: ends.iter().any(|end| !knowledge.allows(&Formula::less(&step * 2, end), budget)),
                    is_inevitable: is_plain && ends.iter().all(|end| end.as_constant().is_some()),
                    is_far: !knowledge.allows(&Formula::less(-&excess, &step * MOST_ROUNDS), budget),
                    turns_on_argument: has_argument(machine, condition.variables()),
                    condition,
                });
            }
        }
    }
    all
}

/// The last access of a round from each place to each object, with its position.
fn touches(round: &[Mark]) -> BTreeMap<(Span, Span), (usize, &Touch)> {
    let all = round
        .iter()
        .enumerate()
        .filter_map(|(position, mark)| if let Mark::Touched(touch) = mark { Some((position, touch)) } else { None });
    let mut last = BTreeMap::new();
    for (position, touch) in all {
        // An element of a declared array is marked twice, and the first has the array's own terms.
        let (known, _) = *last.entry((touch.site.span, touch.made)).or_insert((position, touch));
        if known + 1 != position {
            last.insert((touch.site.span, touch.made), (position, touch));
        }
    }
    last
}

/// How many more rounds have the same outcome of a test, if its sides move towards each other by a constant.
fn rounds_left(machine: &mut Machine, earlier: &Compared, later: &Compared, budget: &Budget) -> Option<Linear> {
    let change = (&later.difference - &earlier.difference).as_constant().filter(|change| !change.is_zero())?.clone();
    let is_strict = match later.comparison {
        Comparison::Equal | Comparison::NotEqual => true,
        Comparison::Less | Comparison::AtLeast => change.is_negative(),
        Comparison::AtMost | Comparison::Greater => change.is_positive(),
    };
    let slack = &later.difference * &Int::from(-change.signum()) - i64::from(is_strict);
    if machine.knowledge.allows(&Formula::less(&slack, 0), budget)
        && !machine.knowledge.holds(&Formula::at_most(0, &slack))
    {
        return None;
    }
    machine.quotient(&slack, &change.abs())
}
