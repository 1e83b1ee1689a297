//! What the result of a call can be, where that is less than its type allows, and how the IR's text writes it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returns {
    Anything,
    /// An integer, from this one up.
    Between(i64, Limit),
    Argument {
        position: usize,
        may_be_null: bool,
    },
    /// An `unsigned char` if its argument is one, and `EOF` if that is.
    Character,
    /// Null, or a pointer to one of the bytes from this argument on: of so many, if another argument counts them.
    Within {
        position: usize,
        count: Option<usize>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    None,
    Constant(i64),
    /// The count in this argument.
    Argument(usize),
}

impl std::str::FromStr for Returns {
    type Err = ();

    /// Reads `-1..255`, `0..`, `0..#2`, `=0`, `=0?`, `in0?`, `in0#2?`, `character` or nothing.
    fn from_str(text: &str) -> Result<Returns, ()> {
        let (plain, may_be_null) = (text.trim_end_matches('?'), text.ends_with('?'));
        let position = |digits: &str| digits.parse().map_err(drop);
        Ok(match (text.split_once(".."), plain.strip_prefix('='), plain.strip_prefix("in")) {
            (Some((least, most)), ..) => Returns::Between(
                least.parse().map_err(drop)?,
                match most.strip_prefix('#') {
                    Some(digits) => Limit::Argument(position(digits)?),
                    None if most.is_empty() => Limit::None,
                    None => Limit::Constant(most.parse().map_err(drop)?),
                },
            ),
            (_, Some(digits), _) => Returns::Argument { position: position(digits)?, may_be_null },
            (.., Some(digits)) => match digits.split_once('#') {
                Some((start, count)) => Returns::Within { position: position(start)?, count: Some(position(count)?) },
                None => Returns::Within { position: position(digits)?, count: None },
            },
            _ if text == "character" => Returns::Character,
            _ if text.is_empty() => Returns::Anything,
            _ => return Err(()),
        })
    }
}

impl std::fmt::Display for Returns {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Returns::Anything => Ok(()),
            Returns::Character => write!(out, "character"),
            Returns::Between(least, Limit::None) => write!(out, "{least}.."),
            Returns::Between(least, Limit::Constant(most)) => write!(out, "{least}..{most}"),
            Returns::Between(least, Limit::Argument(position)) => write!(out, "{least}..#{position}"),
            Returns::Argument { position, may_be_null } => {
                write!(out, "={position}{}", if *may_be_null { "?" } else { "" })
            }
            Returns::Within { position, count: None } => write!(out, "in{position}?"),
            Returns::Within { position, count: Some(count) } => write!(out, "in{position}#{count}?"),
        }
    }
}
