//! What an object holds: pieces that were written, and a fill for the rest.
//!
//! An offset is a term. Pieces whose offsets differ by a constant are kept exactly. Others are taken to lie apart, which
//! only a search may do: in a replay every offset is a constant, and a closure forgets what it cannot place.

use std::collections::BTreeMap;
use std::rc::Rc;

use porous_ir::Type;
use porous_math::{Int, Interval, Linear};
use porous_source::Span;
use rustc_hash::FxHashMap;

use crate::unknown::{Source, Space};
use crate::value::{Object, Scalar, Value};

/// Stands for the size of what runs to the end of its object.
pub(crate) const ENDLESS: u64 = 1 << 40;

#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// The bytes of a scalar of so many bytes, after the first `skipped`.
    Scalar { value: Value, bytes: u64, skipped: u64 },
    /// Each byte is this one.
    Repeated(u8),
    /// What the space holds from this offset on.
    Given(Space, Linear, Source),
    /// Nothing is known of it.
    Lost(Source),
}

#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub(crate) bytes: u64,
    pub(crate) content: Content,
}

#[derive(Clone, Debug)]
pub(crate) struct Contents {
    /// In bytes, if it is known.
    pub(crate) size: Option<Linear>,
    /// Where it is made, if an access may be blamed for leaving it.
    pub(crate) made: Option<Span>,
    pub(crate) is_read_only: bool,
    pub(crate) is_shared: bool,
    /// As it is from offset 0 on.
    pub(crate) fill: Content,
    /// By the variable part of their offset, and then by its constant.
    pub(crate) pieces: BTreeMap<Linear, BTreeMap<i64, Piece>>,
}

/// The objects that start alike in all copies of a machine, so that each is filled only once.
#[derive(Default)]
pub(crate) struct Constants<'a> {
    pub(crate) numbers: FxHashMap<(&'a [Int], u64), u32>,
    pub(crate) texts: Vec<(&'a [Int], &'a Type)>,
    pub(crate) filled: FxHashMap<Object, Rc<Contents>>,
}

#[derive(Clone)]
pub(crate) struct GivenCell {
    pub(crate) offset: Linear,
    pub(crate) scalar: Scalar,
    pub(crate) value: Value,
}

/// What has been read of one space: by the variable part of the offset, and then by its constant. The cells of one row do
/// not overlap.
#[derive(Clone, Default)]
pub(crate) struct GivenCells(pub(crate) BTreeMap<Linear, BTreeMap<i64, GivenCell>>);

impl GivenCells {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &GivenCell> {
        self.0.values().flat_map(BTreeMap::values)
    }

    /// The cell that holds a byte, and how many of its bytes come before that.
    pub(crate) fn covering(&self, base: &Linear, at: i64) -> Option<(&GivenCell, u64)> {
        let (start, cell) = self.0.get(base)?.range(..=at).next_back()?;
        Some((cell, at.abs_diff(*start))).filter(|(_, skipped)| *skipped < cell.scalar.bytes())
    }
}

impl Content {
    fn after(&self, distance: Linear) -> Content {
        match (self, distance.as_constant().and_then(Int::to_i64)) {
            (Content::Scalar { value, bytes, skipped }, Some(more)) => {
                Content::Scalar { value: value.clone(), bytes: *bytes, skipped: skipped.saturating_add_signed(more) }
            }
            (Content::Given(space, offset, source), _) => Content::Given(*space, offset + distance, *source),
            _ => self.clone(),
        }
    }
}

/// The variable part of an offset, and its constant.
pub(crate) fn parted(offset: &Linear) -> (Linear, i64) {
    let limit = 1 << 60;
    (offset.with_constant(Int::ZERO), offset.constant.to_i64().unwrap_or(limit).clamp(-limit, limit))
}

impl Contents {
    pub(crate) fn new(size: Option<Linear>, fill: Content) -> Contents {
        Contents { size, made: None, is_read_only: false, is_shared: false, fill, pieces: BTreeMap::new() }
    }

    pub(crate) fn refill(&mut self, fill: Content) {
        self.fill = fill;
        self.pieces.clear();
    }

    /// What has been stored is no longer known, and neither are first values. That leaves what comes from outside.
    /// Only the scalars that `is_spared` picks stay.
    pub(crate) fn lose_stores(&mut self, is_spared: impl Fn(&Value) -> bool) {
        let contents = self.pieces.values_mut().flat_map(BTreeMap::values_mut).map(|piece| &mut piece.content);
        for content in contents.chain([&mut self.fill]) {
            match content {
                Content::Given(..) => {}
                Content::Scalar { value, .. } if is_spared(value) => {}
                _ => *content = Content::Lost(Source::Unmodelled),
            }
        }
    }

    /// The scalars that were written, each with its offset.
    pub(crate) fn scalars(&self) -> impl Iterator<Item = (Linear, &Value)> {
        let pieces =
            self.pieces.iter().flat_map(|(base, row)| row.iter().map(move |(start, own)| (base + *start, own)));
        pieces.filter_map(|(offset, piece)| match &piece.content {
            Content::Scalar { value, .. } => Some((offset, value)),
            _ => None,
        })
    }

    pub(crate) fn clear_taints(&mut self) {
        for piece in self.pieces.values_mut().flat_map(BTreeMap::values_mut) {
            if let Content::Scalar { value, .. } = &mut piece.content {
                value.taint = Default::default();
            }
        }
    }

    /// The spaces from which some of it comes.
    pub(crate) fn spaces(&self) -> impl Iterator<Item = Space> {
        let contents = self.pieces.values().flat_map(BTreeMap::values).map(|piece| &piece.content).chain([&self.fill]);
        contents.filter_map(|content| if let Content::Given(space, ..) = content { Some(*space) } else { None })
    }

    /// Whether something that was written may lie at the offset, though at no constant distance from it.
    pub(crate) fn has_pieces_aside_from(&self, offset: &Linear, range: &Interval) -> bool {
        let ends = range.ends().and_then(|(low, high)| low.to_i64().zip(high.to_i64()));
        self.pieces.iter().filter(|(base, _)| base.terms() != offset.terms()).any(|(base, row)| match ends {
            Some((low, high)) if base.as_constant().is_some() => overlapping(row, low, high + 1).next().is_some(),
            _ => true,
        })
    }

    /// All that lies in so many bytes from the offset on, in order and with no gaps.
    pub(crate) fn pieces(&self, offset: &Linear, bytes: u64) -> Vec<Piece> {
        let (base, start) = parted(offset);
        let gap = |from: i64, to: i64| Piece { bytes: to.abs_diff(from), content: self.fill.after(&base + from) };
        let (mut pieces, mut end) = (Vec::new(), start.saturating_add_unsigned(bytes));
        for (at, piece) in self
            .pieces
            .get(&base)
            .into_iter()
            .flat_map(|row| overlapping(row, start, start.saturating_add_unsigned(bytes)))
        {
            let (from, to) = (at.max(start), end.min(at.saturating_add_unsigned(piece.bytes)));
            pieces.extend((to < end).then(|| gap(to, end)));
            pieces.push(Piece { bytes: to.abs_diff(from), content: piece.content.after((from - at).into()) });
            end = from;
        }
        pieces.extend((start < end).then(|| gap(start, end)));
        pieces.reverse();
        pieces
    }

    pub(crate) fn put(&mut self, offset: &Linear, piece: Piece) {
        let (base, start) = parted(offset);
        let (row, end) = (self.pieces.entry(base).or_default(), start.saturating_add_unsigned(piece.bytes));
        let covered: Vec<i64> = overlapping(row, start, end).map(|(at, _)| at).collect();
        for at in covered.into_iter().filter(|_| start < end) {
            let Some(old) = row.remove(&at) else { continue };
            for (from, to) in [(at, start), (end, at.saturating_add_unsigned(old.bytes))] {
                if from < to {
                    row.insert(
                        from,
                        Piece { bytes: to.abs_diff(from), content: old.content.after((from - at).into()) },
                    );
                }
            }
        }
        if start < end {
            row.insert(start, piece);
        }
    }
}

/// From the last backwards.
fn overlapping(row: &BTreeMap<i64, Piece>, start: i64, end: i64) -> impl Iterator<Item = (i64, &Piece)> {
    let before_end = row.range(..end).rev().map(|(at, piece)| (*at, piece));
    before_end.take_while(move |(at, piece)| at.saturating_add_unsigned(piece.bytes) > start)
}
