//! What a loop's own tests suggest: the variables that bear on its end, and the functions that may fall.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use itertools::Itertools;
use porous_certify::termination::{Ghosts, Visit, Way};
use porous_lds::{Action, EdgeId, StreamEvent, System, is_local};
use porous_math::{Atom, Cell, Formula, Int, Linear, Relation, Var};

/// With more variables than this, only those of the exits count.
const MAX_VARIABLES: usize = 10;
const MAX_GUESSES: usize = 24;
const MAX_PASSED_TESTS: usize = 3;

pub(super) struct Clues<'a> {
    pub(super) relaxed: &'a System,
    pub(super) ghosts: Ghosts,
    /// Those that the exits test, and all that the loop computes them from.
    core: BTreeSet<Var>,
    /// Those that are read from memory which is tracked.
    recalled: BTreeSet<Var>,
    /// Those over which a ranking is sought.
    pub(super) variables: BTreeSet<Var>,
    /// An edge that gives one of the first a value that is not modelled.
    pub(super) cause: Option<EdgeId>,
    /// The variables in the addresses of what the exits test.
    cursors: BTreeSet<Var>,
    tests_stream: bool,
    /// The loop's own variant, if that is linear.
    variant: Option<Linear>,
}

impl<'a> Clues<'a> {
    pub(super) fn of(system: &System, relaxed: &'a System, visit: &Visit) -> Clues<'a> {
        let (body, graph) = (visit.body(), system.graph());
        let edges: Vec<EdgeId> = body
            .iter()
            .flat_map(|own| system.outgoing(*own))
            .filter(|edge| body.contains(&system.ends(*edge).1))
            .collect();
        let action = |edge: &EdgeId| &system.edge(*edge).action;
        let tested = |only_exits: bool| {
            let is_exit = |edge: &&EdgeId| graph.neighbors(system.ends(**edge).0).any(|next| !body.contains(&next));
            let tests =
                edges.iter().filter(|edge| matches!(action(edge), Action::Assume(_)) && (!only_exits || is_exit(edge)));
            sources(tests.flat_map(|edge| action(edge).reads()).collect(), edges.iter().map(action))
        };
        let (core, all) = (tested(true), tested(false));
        let is_kept = |var: &Var| {
            visit.ways().iter().any(|way| {
                way.guards.iter().any(|own| own.variables().contains(var))
                    || way.update.values().any(|own| own.mentions(*var))
                    || way
                        .facts
                        .iter()
                        .flat_map(Formula::atoms)
                        .any(|own| own.expression().mentions(*var) && has_local(own.expression()))
            })
        };
        let kept = |variables: &BTreeSet<Var>| variables.iter().copied().filter(is_kept).collect::<BTreeSet<Var>>();
        let variables = Some(&all)
            .filter(|all| all.len() <= 8 * MAX_VARIABLES)
            .map(kept)
            .filter(|all| all.len() <= MAX_VARIABLES)
            .unwrap_or_else(|| kept(&core));
        let mut cursors = BTreeSet::new();
        // What is tested may itself be looked up, as a character is in a table of classes.
        for _ in 0..2 {
            let is_read = |own: &&Action| matches!(own, Action::Load { into, .. } if all.contains(into) || cursors.contains(into));
            let operands = edges.iter().map(action).filter(is_read).flat_map(Action::memory_operands);
            cursors = sources(operands.collect(), edges.iter().map(action));
        }
        let tests_stream = body.iter().any(|own| matches!(system.streams.get(own), Some(StreamEvent::Read { .. })));
        let variant = visit.looping().variant.as_ref().and_then(|variant| {
            let first = visit.ways().iter().find(|way| way.start == visit.looping().head)?;
            Some(first.after(&variant.value.into())).filter(|term| !term.variables().any(is_local))
        });
        let recalled = edges
            .iter()
            .filter_map(|edge| if let Action::Recall { into, .. } = action(edge) { Some(*into) } else { None })
            .collect();
        let mut clues = Clues {
            variant,
            relaxed,
            ghosts: Ghosts::of(system),
            core,
            recalled,
            variables,
            cause: None,
            cursors,
            tests_stream,
        };
        clues.cause = edges.iter().copied().find(|edge| clues.is_cause(action(edge)));
        clues
    }

    pub(super) fn is_cause(&self, action: &Action) -> bool {
        action.cause().is_some()
            && action.writes().iter().any(|var| self.core.contains(var) && !self.recalled.contains(var))
    }

    /// Functions that are not negative on some of the ways. Those of the exits come first.
    pub(super) fn guesses(&self, ways: &[Way]) -> Vec<Linear> {
        let (mut all, mut seen) = (Vec::new(), BTreeSet::new());
        for way in ways.iter().sorted_by_key(|way| way.from) {
            let is_of_local = |atom: &&Atom| matches!(atom.expression().terms(), [(var, _)] if is_local(*var));
            let bounds = LazyCell::new(|| {
                Cell::new(way.facts.iter().filter_map(Formula::as_atom).filter(is_of_local).cloned())
                    .unwrap_or_default()
            });
            for atom in way.guards.iter().flat_map(Formula::atoms).filter(|atom| seen.insert(*atom)) {
                let sides = match atom.relation() {
                    Relation::NonZero => vec![atom.expression().clone(), -atom.expression()],
                    Relation::NonNegative => vec![atom.expression().clone()],
                    _ => continue,
                };
                for side in sides {
                    let locals: Vec<Var> = side.variables().filter(|var| is_local(*var)).collect();
                    all.push(locals.iter().fold(side.clone(), |rest, var| rest.without(*var)));
                    all.extend((!locals.is_empty()).then(|| at_greatest(&side, &locals, &bounds)).flatten());
                }
            }
        }
        for var in &self.variables {
            let range = self.relaxed.range(*var);
            all.extend(
                range
                    .low
                    .map(|low| Linear::from(*var) - &low)
                    .into_iter()
                    .chain(range.high.map(|high| -Linear::from(*var) + high)),
            );
        }
        all.sort_by_key(|guess| !guess.variables().all(|var| self.core.contains(&var)));
        may_fall(self.variant.iter().cloned().chain(all).collect(), ways)
    }

    /// Facts that the one pass tends to lose: on which side of its end a counter is that is tested with `!=`, that it
    /// lands on that end, that what a search finds lies ahead, and that a variable which is doubled stays positive.
    pub(super) fn missing_facts(&self, ways: &[Way]) -> Vec<Formula> {
        let atoms = ways.iter().flat_map(|way| &way.guards).filter_map(Formula::as_atom);
        let tested = atoms.filter(|atom| {
            *atom.relation() == Relation::NonZero && atom.variables().all(|var| self.core.contains(&var))
        });
        let mut facts = self.passed_tests(ways);
        let found = ways.iter().filter(|way| !way.closes_round).flat_map(|way| {
            let atoms = way.guards.iter().flat_map(Formula::atoms).filter(|atom| atom.variables().count() > 1);
            in_new_values(way, &self.cursors, atoms)
        });
        facts.extend(found.unique().take(MAX_PASSED_TESTS));
        for term in tested.map(|atom| atom.expression()).unique().take(2) {
            let changes = ways.iter().map(|way| way.after(term) - term).filter(|own| *own != Linear::default());
            let Some(stride) = changes.map(|own| own.constant.gcd(&own.content())).reduce(|one, other| one.gcd(&other))
            else {
                continue;
            };
            for side in [term.clone(), -term] {
                facts.extend([-&stride, Int::ZERO, stride.clone()].map(|least| Formula::at_most(least, &side)));
            }
            facts.push(Formula::divisible(&stride, term.clone()));
        }
        let is_doubled = |var: &&Var| ways.iter().any(|way| way.after(&(**var).into()).coefficient(**var) > 1);
        facts.extend(self.core.iter().filter(is_doubled).map(|var| Formula::less(0, *var)));
        facts.into_iter().filter(|fact| !fact.is_true()).unique().collect()
    }

    /// What the tests say of a counter that may just have wrapped, as in `while (--n)`, in terms of its new value.
    pub(super) fn passed_tests(&self, ways: &[Way]) -> Vec<Formula> {
        let of_way = |way| in_new_values(way, &self.variables, way.guards.iter().filter_map(Formula::as_atom));
        ways.iter().flat_map(of_way).unique().take(MAX_PASSED_TESTS).collect()
    }

    /// The variables that are added to a counter.
    pub(super) fn steps(&self, ways: &[Way]) -> BTreeSet<Var> {
        let changes = ways.iter().flat_map(|way| self.core.iter().map(|var| way.after(&(*var).into()) - *var));
        changes.filter_map(|change| if let [(step, _)] = change.terms() { Some(*step) } else { None }).collect()
    }

    /// The guesses for a proof that may lean on the end of memory or of a stream.
    pub(super) fn leaning_guesses(&self, ways: &[Way]) -> Vec<Linear> {
        let atoms = ways.iter().flat_map(|way| &way.facts).filter_map(Formula::as_atom).map(|atom| atom.expression());
        let is_walk = |own: &&Linear| {
            own.variables().any(|var| self.ghosts.include(var))
                && own.variables().all(|var| self.ghosts.include(var) || self.cursors.contains(&var))
        };
        let stream = self.tests_stream.then(|| Linear::from(self.ghosts.unread));
        // A search of the library takes the cursor on, and only what it finds is read here.
        let searches = self
            .cursors
            .iter()
            .filter(|var| ways.iter().any(|way| way.after(&(**var).into()).variables().any(is_local)));
        let rests = searches.map(|var| Linear::from(self.ghosts.highest) - Linear::from(*var));
        may_fall(stream.into_iter().chain(atoms.filter(is_walk).cloned()).chain(rests).collect(), ways)
    }
}

/// Those atoms about what arises on the way that can be said of one of the variables at its end.
fn in_new_values<'a>(way: &Way, variables: &BTreeSet<Var>, atoms: impl Iterator<Item = &'a Atom>) -> Vec<Formula> {
    let renamed = |(atom, (var, value)): (&Atom, (&Var, &Linear))| {
        let change = Linear::from(*var) - value;
        let terms = [atom.expression() + &change, atom.expression() - &change];
        terms.into_iter().find(|term| !has_local(term)).map(|term| atom.on(term))
    };
    let changed = way.update.iter().filter(|(var, value)| variables.contains(var) && has_local(value)).collect_vec();
    atoms.filter(|atom| has_local(atom.expression())).cartesian_product(changed).filter_map(renamed).collect()
}

fn has_local(term: &Linear) -> bool {
    term.variables().any(is_local)
}

/// Those that some way changes, and that none plainly lets grow.
fn may_fall(guesses: Vec<Linear>, ways: &[Way]) -> Vec<Linear> {
    let may_fall = |guess: &Linear| {
        let changes = || ways.iter().map(|way| way.after(guess) - guess);
        changes().any(|change| change != Linear::default())
            && !changes().any(|change| change.as_constant().is_some_and(|own| own.is_positive()))
    };
    guesses.into_iter().unique().filter(may_fall).take(MAX_GUESSES).collect()
}

/// The term with these variables at the ends of their ranges at which it is greatest.
fn at_greatest(term: &Linear, variables: &[Var], bounds: &Cell) -> Option<Linear> {
    variables.iter().try_fold(term.clone(), |rest, var| {
        let range = bounds.range_of(*var);
        Some(rest.replace(*var, &if term.coefficient(*var).is_positive() { range.high? } else { range.low? }.into()))
    })
}

/// These variables, and all that the actions compute them from.
fn sources<'a>(
    mut variables: BTreeSet<Var>,
    actions: impl DoubleEndedIterator<Item = &'a Action> + Clone,
) -> BTreeSet<Var> {
    loop {
        let count = variables.len();
        for action in actions.clone().rev() {
            match action {
                Action::Assign(assignments) => {
                    let read: Vec<Var> = assignments
                        .iter()
                        .filter(|(var, _)| variables.contains(var))
                        .flat_map(|(_, value)| value.variables())
                        .collect();
                    variables.extend(read);
                }
                Action::Compute(var, _) | Action::Recall { into: var, .. } if variables.contains(var) => {
                    variables.extend(action.reads());
                }
                Action::Promise(fact) if !fact.variables().is_disjoint(&variables) => {
                    variables.extend(fact.variables());
                }
                _ => {}
            }
        }
        if variables.len() == count {
            return variables;
        }
    }
}
