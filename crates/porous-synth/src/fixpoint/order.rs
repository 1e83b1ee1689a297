//! A weak topological order (Bourdoncle, 1993): each loop's locations stand together, straight after its head.

use porous_lds::{Location, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Element {
    pub(super) location: Location,
    /// If this is the head of a loop, how many of the following elements are in that loop.
    pub(super) body: Option<usize>,
}

const UNSEEN: u32 = 0;
const PLACED: u32 = u32::MAX;

struct Search<'a> {
    system: &'a System,
    useful: &'a [bool],
    numbers: Vec<u32>,
    count: u32,
    stack: Vec<Location>,
    reversed: Vec<Element>,
}

/// The order of the locations that are marked `useful`, by index, and that the entry leads to.
pub(super) fn weak_topological_order(system: &System, useful: &[bool]) -> Vec<Element> {
    let numbers = vec![UNSEEN; useful.len()];
    let mut search = Search { system, useful, numbers, count: 0, stack: Vec::new(), reversed: Vec::new() };
    search.visit(system.entry());
    search.reversed.reverse();
    search.reversed
}

impl<'a> Search<'a> {
    fn successors(&self, location: Location) -> impl Iterator<Item = Location> + use<'a> {
        let useful = self.useful;
        self.system.graph().neighbors(location).filter(move |next| useful[next.index()])
    }

    /// Gives the least number of a location on the stack that this one leads back to.
    fn visit(&mut self, location: Location) -> u32 {
        self.count += 1;
        let (own, depth) = (self.count, self.stack.len());
        self.numbers[location.index()] = own;
        self.stack.push(location);
        let mut least = PLACED;
        for next in self.successors(location) {
            least = least.min(match self.numbers[next.index()] {
                UNSEEN => self.visit(next),
                number => number,
            });
        }
        if least < own {
            return least;
        }
        for member in self.stack.drain(depth..) {
            self.numbers[member.index()] = UNSEEN;
        }
        self.numbers[location.index()] = PLACED;
        let body = (least == own).then(|| self.place_body(location));
        self.reversed.push(Element { location, body });
        PLACED
    }

    /// Orders a loop without its head, and gives the number of its locations.
    fn place_body(&mut self, head: Location) -> usize {
        let before = self.reversed.len();
        for next in self.successors(head) {
            if self.numbers[next.index()] == UNSEEN {
                self.visit(next);
            }
        }
        self.reversed.len() - before
    }
}

#[cfg(test)]
mod tests {
    use porous_lds::Action;

    use super::*;

    fn order_of(edges: &[(usize, usize)]) -> Vec<(usize, Option<usize>)> {
        let (mut system, count) = (System::default(), edges.iter().map(|(from, to)| from.max(to) + 1).max().unwrap());
        for _ in 1..count {
            system.add_location();
        }
        for &(from, to) in edges {
            system.add_edge(Location::new(from), Location::new(to), Action::SKIP, None);
        }
        let order = weak_topological_order(&system, &vec![true; count]);
        order.into_iter().map(|element| (element.location.index(), element.body)).collect()
    }

    #[test]
    fn an_inner_loop_lies_within_the_outer_and_both_before_the_exit() {
        let order = order_of(&[(0, 1), (1, 5), (1, 2), (2, 3), (3, 2), (2, 4), (4, 1)]);
        assert_eq!(order, [(0, None), (1, Some(3)), (2, Some(1)), (3, None), (4, None), (5, None)]);
    }

    #[test]
    fn an_edge_to_itself_is_a_loop_with_no_body() {
        assert_eq!(order_of(&[(0, 1), (1, 1), (1, 2)]), [(0, None), (1, Some(0)), (2, None)]);
    }
}
