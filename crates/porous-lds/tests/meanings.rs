//! The two meanings of a system agree, and its memory halts a run wherever a real one has no meaning.

use porous_lds::{Access, Action, EdgeId, Fill, Halt, Machine, Origin, Seal, Step, System, Transition};
use porous_math::{Formula, Int, Interval, Linear, Model, Operation, Operator, Var};
use porous_source::{Cause, Span, Subject};

const X: Var = Var(0);
const Y: Var = Var(1);
const CAUSE: Cause = Cause { span: Span { file: 0, start: 0, end: 0 }, subject: Subject::Memory };

fn chain(actions: impl IntoIterator<Item = Action>) -> System {
    let mut system = System::default();
    (0..2).for_each(|_| _ = system.add_variable(None, Interval::ALL));
    actions.into_iter().fold(system.entry(), |here, action| system.extend(here, action, None));
    system
}

fn run(system: &System, input: i64) -> Result<Machine<'_>, Halt> {
    let mut machine = Machine::new(system);
    system.graph().edge_indices().try_for_each(|edge| machine.step(&Step { edge, input: Some(input.into()) }))?;
    Ok(machine)
}

#[test]
fn a_transition_gives_what_a_machine_computes() {
    let system = chain([
        Action::Input(X, Interval::new(-9, 9)),
        Action::Compute(Y, Operation::new(Operator::Product, X, X)),
        Action::Assign(vec![(X, Linear::from(Y) - X), (Y, X.into())]),
        Action::Assume(Formula::less(X, 30)),
        Action::Compute(Y, Operation::new(Operator::Remainder, Y, 4)),
    ]);
    let transition = Transition::along(&system, system.graph().edge_indices()).unwrap();
    for input in -9..=9 {
        let mut model = Model::default();
        for local in &transition.locals {
            let Origin::Defined(Operation { operator, left, right }) = &local.origin else {
                model.set(local.var, input.into());
                continue;
            };
            model.set(local.var, operator.apply(&left.evaluate(&model), &right.evaluate(&model)));
        }
        let by_transition = transition
            .conditions()
            .all(|guard| guard.holds(&model))
            .then(|| [X, Y].map(|var| transition.value(var).evaluate(&model)));
        let by_machine = run(&system, input).ok().map(|machine| [X, Y].map(|var| machine.value(var).unwrap().clone()));
        assert_eq!(by_transition, by_machine, "for {input}");
    }
}

#[test]
fn memory_gives_back_only_what_was_stored_in_a_live_object() {
    let at = |offset: i64, bytes| Access { address: Linear::from(X) + offset, bytes, is_pointer: false };
    let loaded = |between: Action, access| {
        let system = chain([
            Action::Allocate { into: X, size: 8.into(), fill: Fill::Zero, cause: CAUSE },
            Action::Store { access: at(0, 4), value: Some(7.into()) },
            between,
            Action::Load { into: Y, access, cause: CAUSE },
        ]);
        run(&system, 0).map(|machine| machine.value(Y).and_then(Int::to_i64))
    };
    assert_eq!(loaded(Action::SKIP, at(0, 4)), Ok(Some(7)));
    assert_eq!(loaded(Action::SKIP, at(4, 4)), Ok(Some(0)));
    assert_eq!(loaded(Action::SKIP, at(0, 2)), Ok(None));
    assert_eq!(loaded(Action::Clobber, at(0, 4)), Ok(None));
    assert_eq!(loaded(Action::SKIP, at(6, 4)), Err(Halt::Undefined));
    assert_eq!(loaded(Action::Seal(X.into(), Seal::Ended), at(0, 4)), Err(Halt::Undefined));
}

#[test]
fn inserted_edges_follow_their_own_and_keep_the_locations() {
    let mut system = chain([Action::assign(X, 1), Action::assign(Y, X)]);
    let end = system.ends(EdgeId::new(1)).1;
    system.insert_after(
        [(EdgeId::new(0), vec![Action::assign(X, Linear::from(X) + 1), Action::assign(X, Linear::from(X) + X)])].into(),
    );
    let machine = run(&system, 0).unwrap();
    assert_eq!((machine.location(), machine.value(Y)), (end, Some(&4.into())));
}
