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
    fn scanf_gives_integers_only_where_it_can_give_any() {
        assert_eq!(scanned_integers(" %d, %zu\n"), Some(vec![(Width::Int, true), (Width::Size, false)]));
        for other in ["%2d", "%*d", "%s", "%d %c", "1%d", "%d0", "%%d"] {
            assert_eq!(scanned_integers(other), None, "{other}");
        }
    }
}
