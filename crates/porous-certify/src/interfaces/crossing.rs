//! What a fact may say of addresses, if it is to be proved in one system and used in another.
//!
//! Each system makes up its own addresses: those of objects are large, far apart, and for some objects fixed numbers. So a fact
//! can cross only if its truth does not depend on how they were made up. That is so for a comparison of one address with a
//! small number, such as null, and for two addresses being a small number apart, since they are then in one object. If the
//! addresses that it speaks of are fixed in neither system, it holds however they are chosen, and so may speak of any differences.

use porous_lds::Interface;
use porous_math::{Atom, Formula, Int, Linear, Relation, Var};

/// A number of at most so many bits is no object's address, and no distance between two objects.
const BITS_OF_SMALL: u64 = 32;

/// Whether a fact over the positions of an interface may cross it, where those are the `addresses`.
pub(crate) fn may_cross(fact: &Formula, addresses: &[Var], has_fixed_addresses: bool) -> bool {
    fact.atoms().into_iter().all(|atom| atom_may_cross(atom, addresses, has_fixed_addresses))
}

/// A weaker fact that may cross. Of an address that is a made-up number, it keeps that this is not null.
pub fn crossing_part(fact: &Formula, interface: &Interface, has_fixed_addresses: bool) -> Formula {
    fact.map_atoms(&mut |atom| match atom.expression().terms() {
        _ if atom_may_cross(atom, &interface.addresses, has_fixed_addresses) => atom.clone().into(),
        [(address, _)] if !atom.relation().holds(&atom.expression().constant) => Formula::less(0, *address),
        _ => Formula::TRUE,
    })
}

fn atom_may_cross(atom: &Atom, positions: &[Var], has_fixed_addresses: bool) -> bool {
    let sum: &Linear = atom.expression();
    let addresses: Vec<&Int> =
        sum.terms().iter().filter(|(var, _)| positions.contains(var)).map(|(_, factor)| factor).collect();
    let is_balanced = addresses.iter().fold(Int::ZERO, |all, factor| all + *factor).is_zero();
    let is_plain = sum.terms().len() == addresses.len() && sum.constant.bits() <= BITS_OF_SMALL;
    let is_equation = matches!(atom.relation(), Relation::Zero | Relation::NonZero);
    match addresses[..] {
        [] => true,
        // A made-up address says no more than that it is not null.
        [_] => is_plain && atom.relation().modulus().is_none() && (!has_fixed_addresses || sum.constant.bits() <= 1),
        [_, _] if is_plain && is_equation => is_balanced,
        _ => is_balanced && !has_fixed_addresses,
    }
}
