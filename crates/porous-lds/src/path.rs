//! Paths: the evidence that a location can be reached.

use porous_math::Int;

use crate::EdgeId;

/// One edge of a path, with the value that it reads if it is an input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub edge: EdgeId,
    pub input: Option<Int>,
}

/// Steps that are run in order, so many times.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub steps: Vec<Step>,
    pub times: Int,
}

impl Segment {
    pub fn once(steps: Vec<Step>) -> Segment {
        Segment { steps, times: Int::ONE }
    }
}

/// A run from the entry, with repeats folded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path {
    pub segments: Vec<Segment>,
}

/// The longest pattern of segments that folding looks for.
const MAX_PERIOD: usize = 6;

impl Path {
    /// Appends a segment, merging it with an equal one before it.
    pub fn push(&mut self, segment: Segment) {
        match self.segments.last_mut() {
            _ if segment.times.is_zero() || segment.steps.is_empty() => {}
            Some(last) if last.steps == segment.steps => last.times += segment.times,
            _ => self.segments.push(segment),
        }
    }

    /// The same run, with short patterns of segments that repeat folded too.
    pub fn folded(self) -> Path {
        let (mut folded, mut rest) = (Path::default(), &self.segments[..]);
        while let Some(first) = rest.first() {
            let repeats =
                |period: usize| rest.chunks_exact(period).take_while(|chunk| *chunk == &rest[..period]).count();
            let short = rest.iter().take(MAX_PERIOD).take_while(|segment| segment.times <= 4).count();
            match (2..=short).map(|period| (period, repeats(period))).find(|(_, count)| *count >= 3) {
                Some((period, count)) => {
                    let rounds = rest[..period].iter().flat_map(|segment| {
                        std::iter::repeat_n(&segment.steps, segment.times.to_usize().unwrap_or(0)).flatten().cloned()
                    });
                    folded.push(Segment { steps: rounds.collect(), times: count.into() });
                    rest = &rest[period * count..];
                }
                None => {
                    folded.push(first.clone());
                    rest = &rest[1..];
                }
            }
        }
        folded
    }
}

impl FromIterator<Segment> for Path {
    fn from_iter<I: IntoIterator<Item = Segment>>(segments: I) -> Path {
        let mut path = Path::default();
        segments.into_iter().for_each(|segment| path.push(segment));
        path
    }
}
