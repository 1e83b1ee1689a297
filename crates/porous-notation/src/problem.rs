//! The input format of POROUS: `START TARGET[+PERIOD] [True|False]`, and then a line `A B` for each x ↦ Ax + B.
//!
//! POROUS passes over any further words on a line, and takes any third word but `True` for `False`. Such words are
//! remarks here too, unless they are numbers: a third number on a line is surely a mistake.

use porous_math::{AffineMap, Coset, Int, Lattice, Matrix};
use porous_source::{SourceError, Span};

use crate::{AffineLoop, Target};

const MAX_DIGITS: usize = 100_000;

type Word<'a> = (&'a str, Span);

/// The loop, and whether its author expects the target to be reachable.
pub(crate) fn read(text: &str) -> Result<(AffineLoop, Option<bool>), SourceError> {
    let span_of = |word: &str| {
        let start = word.as_ptr() as usize - text.as_ptr() as usize;
        Span::in_main(start..start + word.len())
    };
    let lines = text.lines().take_while(|line| !line.trim_start().starts_with("ENDS"));
    let mut lines = lines
        .map(|line| line.split_whitespace().map(|word| (word, span_of(word))).collect::<Vec<Word>>())
        .filter(|words| words.first().is_some_and(|(first, _)| !first.starts_with('#')));
    let first = lines.next().unwrap_or_default();
    let (start, target, expectation) = match without_remark(&first) {
        &[start, target] => {
            let expected = first.get(2).and_then(|(word, _)| word.to_lowercase().parse::<bool>().ok());
            (start, target, expected)
        }
        _ => {
            return Err(SourceError::new(
                "the first line must be `START TARGET`, as in `1 0` or `1 4+6 True`",
                extent(&first),
            ));
        }
    };
    let mut branches = Vec::new();
    for words in lines {
        let words = without_remark(&words);
        let [factor, offset] = *words else {
            return Err(SourceError::new("a branch must be two integers `A B`, for x = A * x + B", extent(words)));
        };
        branches.push((
            AffineMap { matrix: Matrix::new(1, vec![[integer(factor)?].into()]), offset: [integer(offset)?].into() },
            extent(words),
        ));
    }
    let start = ([integer(start)?].into(), start.1);
    Ok((AffineLoop { names: vec!["x".to_owned()], start, branches, target: Some(read_target(target)?) }, expectation))
}

fn without_remark<'a>(words: &'a [Word<'a>]) -> &'a [Word<'a>] {
    if words.get(2).is_some_and(|third| integer(*third).is_err()) { &words[..2] } else { words }
}

fn read_target((word, span): Word) -> Result<Target, SourceError> {
    let plus = word.char_indices().skip(1).find(|(_, sign)| *sign == '+').map(|(at, _)| at);
    let (base, period) = plus.map_or((word, "0"), |at| (&word[..at], &word[at + 1..]));
    let (base, period) = (integer((base, span))?, integer((period, span))?.abs());
    let claim = if period.is_zero() { format!("x != {base}") } else { format!("x ∉ {base} + {period}ℤ") };
    Ok(Target { cosets: vec![Coset::new([base].into(), Lattice::spanned_by(1, [[period].into()]))], claim, span })
}

fn integer((word, span): Word) -> Result<Int, SourceError> {
    // Python, in which POROUS is written, allows `1_000`.
    let groups = word.strip_prefix(['+', '-', '−']).unwrap_or(word).split('_');
    let digits = &groups.map(|group| if group.is_empty() { "_" } else { group }).collect::<String>();
    if digits.len() > MAX_DIGITS {
        return Err(SourceError::new(format!("more than {MAX_DIGITS} digits in one number, which is the limit"), span));
    }
    let size = Some(digits)
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))
        .and_then(|digits| digits.parse::<Int>().ok());
    let size = size.ok_or_else(|| SourceError::new(format!("expected an integer, not `{word}`"), span))?;
    Ok(if word.starts_with(['-', '−']) { -size } else { size })
}

fn extent(words: &[Word]) -> Span {
    words.first().zip(words.last()).map(|(first, last)| first.1.to(last.1)).unwrap_or_default()
}
