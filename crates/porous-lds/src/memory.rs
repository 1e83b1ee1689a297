//! Concrete memory, for replaying paths exactly.
//!
//! An address is one integer: an object's number times a wide spacing, plus an offset. Pointer arithmetic is therefore
//! linear. Numbers below `FIRST_ALLOCATED` are left to front ends, for objects that they track as variables.

use std::collections::BTreeMap;

use porous_math::{Int, Interval};

use crate::{Access, Fill, Halt, Seal};

/// Objects start at multiples of two to this power.
pub const OBJECT_SPACING_BITS: u32 = 40;
const FIRST_ALLOCATED: i64 = 1 << 20;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Memory {
    objects: Vec<Object>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Object {
    size: Option<u64>,
    fill: Fill,
    seal: Option<Seal>,
    /// What was written, by offset. No two overlap.
    scalars: BTreeMap<u64, Scalar>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Scalar {
    bytes: u64,
    is_pointer: bool,
    value: Option<Int>,
}

impl Memory {
    pub(crate) fn allocate(&mut self, size: Option<&Int>, fill: Fill) -> Result<Int, Halt> {
        let fits = |size: &Int| size.to_i64().and_then(|size| u64::try_from(size).ok()).filter(|size| size >> 32 == 0);
        let size = size.map(|size| fits(size).ok_or(Halt::Undefined)).transpose()?;
        self.objects.push(Object { size, fill, seal: None, scalars: BTreeMap::new() });
        Ok((Int::from(self.objects.len() - 1) + FIRST_ALLOCATED) * Int::power_of_two(OBJECT_SPACING_BITS))
    }

    /// The number of the object and the offset that an access lands in, or `None` for an object that a front end tracks.
    fn locate(&self, address: &Int, bytes: u64) -> Result<Option<(usize, u64)>, Halt> {
        let spacing = Int::power_of_two(OBJECT_SPACING_BITS);
        let number = address.div_round(&spacing);
        let offset = (address - &number * spacing).to_usize().ok_or(Halt::Undefined)? as u64;
        if number.is_positive() && number < FIRST_ALLOCATED {
            return Ok(None);
        }
        let index = (number - FIRST_ALLOCATED).to_usize().ok_or(Halt::Undefined)?;
        let alive = self.objects.get(index).filter(|object| object.seal != Some(Seal::Ended));
        let within = alive.filter(|object| object.size.is_none_or(|size| offset.saturating_add(bytes) <= size));
        within.map(|_| Some((index, offset))).ok_or(Halt::Undefined)
    }

    /// The addresses at which such an access is allowed in the object that this one lands in, if its size is known.
    pub(crate) fn room_for(&self, address: &Int, bytes: u64, is_write: bool) -> Option<Interval> {
        let (index, offset) = self.locate(address, bytes).ok()??;
        let (object, start) = (&self.objects[index], address - &Int::from(offset));
        let last = object.size.filter(|_| !is_write || object.seal.is_none())? - bytes;
        Some(Interval::new(start.clone(), start + Int::from(last)))
    }

    pub(crate) fn load(&self, address: &Int, access: &Access) -> Result<Option<Int>, Halt> {
        let Some((index, offset)) = self.locate(address, access.bytes)? else { return Ok(None) };
        let object = &self.objects[index];
        Ok(match object.overlapping(offset, access.bytes).next() {
            Some((start, scalar))
                if (start, scalar.bytes, scalar.is_pointer) == (offset, access.bytes, access.is_pointer) =>
            {
                scalar.value.clone()
            }
            Some((start, scalar)) => {
                let is_within = start <= offset && offset + access.bytes <= start + scalar.bytes;
                scalar.value.clone().filter(|value| is_within && value.is_zero())
            }
            None => (object.fill == Fill::Zero).then_some(Int::ZERO),
        })
    }

    pub(crate) fn store(&mut self, address: &Int, access: &Access, value: Option<Int>) -> Result<(), Halt> {
        let Some((index, offset)) = self.locate(address, access.bytes)? else { return Ok(()) };
        let object = &mut self.objects[index];
        if object.seal.is_some() {
            return Err(Halt::Undefined);
        }
        let end = offset.saturating_add(access.bytes);
        let overwritten: Vec<u64> = object.overlapping(offset, access.bytes).map(|(start, _)| start).collect();
        for start in overwritten {
            let Some(Scalar { bytes, value, .. }) = object.scalars.remove(&start) else { continue };
            // Zero is the one value whose parts are the same in every byte order.
            let value = value.filter(Int::is_zero);
            for (from, to) in [(start, offset), (end, start + bytes)].into_iter().filter(|(from, to)| from < to) {
                object.scalars.insert(from, Scalar { bytes: to - from, is_pointer: false, value: value.clone() });
            }
        }
        if access.bytes > 0 {
            object.scalars.insert(offset, Scalar { bytes: access.bytes, is_pointer: access.is_pointer, value });
        }
        Ok(())
    }

    pub(crate) fn seal(&mut self, address: &Int, seal: Seal) -> Result<(), Halt> {
        if !address.is_zero() {
            let (index, _) = self.locate(address, 0)?.filter(|(_, offset)| *offset == 0).ok_or(Halt::Undefined)?;
            self.objects[index].seal = Some(seal);
        }
        Ok(())
    }

    pub(crate) fn clobber(&mut self) {
        for object in &mut self.objects {
            object.fill = Fill::Unknown;
            object.scalars.clear();
        }
    }
}

impl Object {
    fn overlapping(&self, offset: u64, bytes: u64) -> impl Iterator<Item = (u64, &Scalar)> {
        let before_end =
            self.scalars.range(..offset.saturating_add(bytes)).rev().map(|(start, scalar)| (*start, scalar));
        before_end.take_while(move |(start, scalar)| start + scalar.bytes > offset)
    }
}
