//! From a trail of moves to a path. A transitive command may over-approximate, so the path is only a guess.

use porous_lds::{Path, Segment, is_local};
use porous_math::{Exhausted, Formula, Int, Linear, Model, Var};

use super::Search;
use super::cycles::{renamed, rounds};
use crate::engines::Finding;

/// The most segments that a cycle with cycles inside it is unrolled into.
const MAX_SEGMENTS: usize = 20_000;

impl Search<'_> {
    /// The path through `state` to the goal, by the command `last`.
    pub(super) fn witness(&self, state: usize, last: usize) -> Result<Finding, Exhausted> {
        let mut word: Vec<usize> = std::iter::successors(Some((state, last)), |(state, _)| self.states[*state].parent)
            .map(|(_, id)| id)
            .collect();
        word.reverse();
        let mut path = Path::default();
        let is_whole = self.run(&word, Formula::TRUE, &[], &mut path)?.is_some();
        Ok(if is_whole { Finding::Guesses(vec![path]) } else { Finding::Nothing })
    }

    /// Appends a run of `word` from a state in `start`, and gives its last state.
    ///
    /// It meets the first of the `wishes`, claims about that state, that it can.
    fn run(
        &self,
        word: &[usize],
        start: Formula,
        wishes: &[Formula],
        path: &mut Path,
    ) -> Result<Option<Model>, Exhausted> {
        let Some(whole) = self.compose(word) else { return Ok(None) };
        let query = whole.query().given(start);
        // Fewer rounds make a better story, and are less likely to overflow.
        let counts = (0..word.len())
            .filter(|at| !self.moves[word[*at]].cycle.is_empty())
            .map(|at| (renamed(rounds(), at), Int::ONE));
        let total = Linear::new(counts, Int::ZERO);
        let modest = [8, 1000].map(|most| Formula::at_most(&total, most));
        let mut wishes = wishes.iter().map(|wish| wish.substitute(&whole.update)).chain(modest).chain([Formula::TRUE]);
        let Some(model) =
            wishes.find_map(|wish| query.clone().given(wish).model(self.budget).transpose()).transpose()?
        else {
            return Ok(None);
        };

        let mut state: Model =
            self.problem.nodes[whole.from].variables.iter().map(|var| (*var, model.value(*var))).collect();
        for (position, step) in word.iter().map(|id| &self.moves[*id]).enumerate() {
            let mut before = state;
            let operands = step.command.definitions.iter().flat_map(|(_, operation)| operation.variables());
            for local in step
                .command
                .inputs(&[], &self.problem.nodes[step.command.to].variables)
                .into_iter()
                .chain(operands)
                .filter(|var| is_local(*var))
            {
                before.set(local, model.value(renamed(local, position)));
            }
            state = step.command.update.iter().map(|(var, value)| (*var, value.evaluate(&before))).collect();
            if step.cycle.is_empty() {
                path.push(Segment::once(self.problem.steps(step.command.stretch, &before)));
            } else if !self.repeat(&step.cycle, before, &state, path)? {
                return Ok(None);
            }
        }
        Ok(Some(state))
    }

    /// Appends the rounds of a cycle that lead from `state`, which also tells their number, to `end`.
    fn repeat(&self, cycle: &[usize], mut state: Model, end: &Model, path: &mut Path) -> Result<bool, Exhausted> {
        let variables = &self.problem.nodes[self.moves[cycle[0]].command.from].variables;
        let mut left = state.value(rounds());
        while left.is_positive() {
            let here = Formula::all(variables.iter().map(|var| Formula::equal(*var, state.value(*var))));
            let distance = |var: &Var| end.value(*var) - state.value(*var);
            let share = |var: &Var| Formula::equal(*var, state.value(*var) + distance(var).div_floor(&left));
            let is_even = |var: &&Var| left.divides(&distance(var));
            let wishes =
                [Formula::all(variables.iter().map(share)), Formula::all(variables.iter().filter(is_even).map(share))];
            let mut round = Path::default();
            let Some(next) = self.run(cycle, here, &wishes, &mut round)? else { return Ok(false) };
            // Where the shares are rounded down, so many rounds are left to make up for that.
            let remainders = variables.iter().map(|var| distance(var).modulo(&left));
            let larger_rounds = remainders.max().filter(|_| wishes[0].holds(&next)).unwrap_or(Int::ZERO);
            let is_flat = round.segments.iter().all(|segment| segment.times <= 8);
            if is_flat
                && (left > 32
                    || cycle.len() == 1
                        && variables.iter().all(|var| {
                            (next.value(*var) - state.value(*var)) * &left == end.value(*var) - state.value(*var)
                        }))
            {
                let steps = round
                    .segments
                    .iter()
                    .flat_map(|segment| std::iter::repeat_n(&segment.steps, segment.times.to_usize().unwrap_or(0)));
                let times = &left - &larger_rounds;
                let moved = |var: &Var| (*var, state.value(*var) + (next.value(*var) - state.value(*var)) * &times);
                (state, left) = (variables.iter().map(moved).collect(), larger_rounds);
                path.push(Segment { steps: steps.flatten().cloned().collect(), times });
                continue;
            }
            round.segments.into_iter().for_each(|segment| path.push(segment));
            if left > Int::from(MAX_SEGMENTS) || path.segments.len() > MAX_SEGMENTS {
                return Ok(false);
            }
            (state, left) = (next, left - 1);
        }
        Ok(true)
    }
}
