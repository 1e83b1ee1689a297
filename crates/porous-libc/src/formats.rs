//! What the formats of `printf` and `scanf` say of their arguments. A format with anything unusual in it says nothing.

/// What `printf` does with one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Printed {
    Number,
    /// `%s`.
    Text,
    /// `%ls`.
    WideText,
    /// `%p`, from which `scanf` can get the pointer back.
    Address,
    /// `%n`, which stores through it.
    Count,
}

/// The length modifier of an integer that `scanf` reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Size,
}

/// One for each argument that the format takes.
pub fn printed(format: &str) -> Option<Vec<Printed>> {
    let (mut arguments, mut rest) = (Vec::new(), format);
    while let Some((_, directive)) = rest.split_once('%') {
        let sized = directive.trim_start_matches(|own: char| own.is_ascii_digit() || "-+ #'.*".contains(own));
        arguments.extend(directive[..directive.len() - sized.len()].matches('*').map(|_| Printed::Number));
        let mut letters = sized.trim_start_matches(['h', 'l', 'j', 'z', 't', 'L', 'q', 'Z']).chars();
        arguments.extend(match letters.next()? {
            '%' | 'm' => None,
            's' if sized.starts_with('s') => Some(Printed::Text),
            's' | 'S' => Some(Printed::WideText),
            'p' => Some(Printed::Address),
            'n' => Some(Printed::Count),
            letter if "diouxXbBfFeEgGaAcC".contains(letter) => Some(Printed::Number),
            _ => return None,
        });
        rest = letters.as_str();
    }
    Some(arguments)
}

/// A part of what `printf` prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// So many characters that no argument gives.
    Fixed(u64),
    /// The next argument, padded to a width.
    Integer(Digits, u64),
    Character(u64),
    /// The same, and cut at a precision.
    Text(u64, Option<u64>),
}

/// How an integer is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits {
    pub base: u32,
    pub is_signed: bool,
    /// The fewest digits.
    pub precision: u64,
    /// The most characters that stand before the digits of a number which is not negative.
    pub prefix: u64,
    /// The argument is converted to so many bits first.
    pub cut_to: Option<u32>,
    /// Its directive has a length modifier for a type beyond `int`.
    pub is_long: bool,
    /// That type has 64 bits on every target.
    pub is_widest: bool,
}

/// `None` unless the length of each follows from its argument alone.
pub fn pieces(format: &str) -> Option<Vec<Piece>> {
    let (mut pieces, mut rest) = (Vec::new(), format);
    let number = |text: &mut &str| {
        let (digits, after) = text.split_at(text.find(|own: char| !own.is_ascii_digit())?);
        *text = after;
        if digits.is_empty() { Some(0) } else { digits.parse::<u16>().ok().map(u64::from) }
    };
    while let Some((before, directive)) = rest.split_once('%') {
        rest = directive.trim_start_matches(['-', '+', ' ', '#', '0']);
        let (flags, width) = (&directive[..directive.len() - rest.len()], number(&mut rest)?);
        let precision = match rest.strip_prefix('.') {
            Some(after) => {
                rest = after;
                Some(number(&mut rest)?)
            }
            None => None,
        };
        let (modifier, after) = rest.split_at(rest.find(|own| !"hljzt".contains(own))?);
        let digits = |base, is_signed, prefix| {
            let cut_to = [("h", 16), ("hh", 8)].into_iter().find(|own| own.0 == modifier).map(|own| own.1);
            let (precision, is_long) = (precision.unwrap_or(1), !modifier.is_empty() && cut_to.is_none());
            Piece::Integer(
                Digits {
                    base,
                    is_signed,
                    precision,
                    prefix,
                    cut_to,
                    is_long,
                    is_widest: is_long && !["l", "z", "t"].contains(&modifier),
                },
                width,
            )
        };
        let mut letters = after.chars();
        let piece = match (letters.next()?, modifier) {
            ('%', "") => Piece::Fixed(width.max(1)),
            ('c', "") => Piece::Character(width),
            ('s', "") => Piece::Text(width, precision),
            ('d' | 'i', _) => digits(10, true, u64::from(flags.contains(['+', ' ']))),
            ('u', _) => digits(10, false, 0),
            ('o', _) => digits(8, false, u64::from(flags.contains('#'))),
            ('x' | 'X', _) => digits(16, false, 2 * u64::from(flags.contains('#'))),
            _ => return None,
        };
        pieces.extend([Piece::Fixed(before.chars().count() as u64), piece]);
        rest = letters.as_str();
    }
    pieces.push(Piece::Fixed(rest.chars().count() as u64));
    Some(pieces)
}

/// The integers that a format reads, each with whether it is signed. `None` unless it asks for nothing else, and some
/// text gives them any values at all.
pub fn scanned_integers(format: &str) -> Option<Vec<(Width, bool)>> {
    let mut parts = format.split('%');
    let is_separator = |text: &str| text.chars().all(|own| own.is_ascii_whitespace() || ",;:/".contains(own));
    parts.next().filter(|text| is_separator(text))?;
    let integer = |directive: &str| {
        let (length, rest) = directive.split_at(directive.find(['d', 'i', 'u', 'x', 'o'])?);
        let width = match length {
            "hh" => Width::Char,
            "h" => Width::Short,
            "" => Width::Int,
            "l" => Width::Long,
            "ll" => Width::LongLong,
            "z" => Width::Size,
            _ => return None,
        };
        is_separator(&rest[1..]).then_some((width, rest.starts_with(['d', 'i'])))
    };
    parts.map(integer).collect()
}

#[cfg(test)]
mod tests {
    use super::Printed::*;
    use super::*;

    #[test]
    fn printf_takes_an_argument_for_each_conversion_and_each_star() {
        assert_eq!(
            printed("100%% of %-*.*s at %p: %lld%qn%m"),
            Some(vec![Number, Number, Text, Address, Number, Count])
        );
        assert_eq!(printed("%ls"), Some(vec![WideText]));
        assert_eq!([printed("%2$n"), printed("%w32n"), printed("%")], [None, None, None]);
    }

    #[test]
    fn a_format_has_pieces_only_if_their_lengths_are_plain() {
        let byte = Digits {
            base: 16,
            is_signed: false,
            precision: 1,
            prefix: 2,
            cut_to: Some(8),
            is_long: false,
            is_widest: false,
        };
        let expected =
            [Piece::Fixed(2), Piece::Integer(byte, 4), Piece::Fixed(1), Piece::Text(0, Some(3)), Piece::Fixed(0)];
        assert_eq!(pieces("a=%#04hhx %.3s"), Some(expected.to_vec()));
        for other in ["%f", "%*d", "%'d", "%ls", "%1$d", "%p", "%n", "%"] {
            assert_eq!(pieces(other), None, "{other}");
        }
    }

    #[test]
    fn scanf_gives_integers_only_where_it_can_give_any() {
        assert_eq!(scanned_integers(" %d, %zu\n"), Some(vec![(Width::Int, true), (Width::Size, false)]));
        for other in ["%2d", "%*d", "%s", "%d %c", "1%d", "%d0", "%%d"] {
            assert_eq!(scanned_integers(other), None, "{other}");
        }
    }
}
