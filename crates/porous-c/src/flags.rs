//! The choices that both a user and a build can make about how C is read.

/// What arithmetic means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Integers {
    /// As in C: unsigned arithmetic wraps, and signed overflow is undefined.
    #[default]
    C,
    /// As with `-fwrapv`: signed arithmetic wraps too.
    Wrap,
    /// Every integer is unbounded.
    Math,
}

/// The widths of `int`, `long` and pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataModel {
    /// 32, 64 and 64 bits, as on 64-bit Linux and macOS.
    #[default]
    Lp64,
    /// 32, 32 and 64 bits, as on 64-bit Windows.
    Llp64,
    /// 32 bits each.
    Ilp32,
    /// 16, 32 and 16 bits, as on small microcontrollers.
    Ip16,
}

/// A `-D` or `-U` option.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MacroOption {
    /// `NAME`, `NAME=VALUE` or `NAME(PARAMETERS)=VALUE`.
    Define(String),
    Undefine(String),
}

/// Whether an object may be accessed as another type than its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Aliasing {
    /// Only where a cast or a union of the program shows it, or as bytes.
    #[default]
    Strict,
    /// Anywhere, as with `-fno-strict-aliasing`.
    Any,
}
