//! Integers of any size that cost no allocation while they fit in a machine word.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, BitAnd, BitOr, BitXor, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;
use std::sync::Arc;

use num_bigint::{BigInt, ParseBigIntError};
use num_integer::Integer;
use num_traits::{Num, Signed, ToPrimitive};

/// A mathematical integer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a value that fits `Small`, so derived equality and hashing are right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Int {
    pub const ZERO: Int = Int(Repr::Small(0));
    pub const ONE: Int = Int(Repr::Small(1));
    pub const MINUS_ONE: Int = Int(Repr::Small(-1));

    pub fn power_of_two(exponent: u32) -> Int {
        if exponent < 63 { Int::from(1i64 << exponent) } else { Int::from(BigInt::from(1) << exponent) }
    }

    pub fn from_str_radix(digits: &str, radix: u32) -> Option<Int> {
        BigInt::from_str_radix(digits, radix).ok().map(Int::from)
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n) => Some(n),
            Repr::Big(_) => None,
        }
    }

    pub fn to_usize(&self) -> Option<usize> {
        usize::try_from(self.to_i64()?).ok()
    }

    pub fn to_u32(&self) -> Option<u32> {
        u32::try_from(self.to_i64()?).ok()
    }

    pub fn to_big(&self) -> BigInt {
        self.with_big(BigInt::clone)
    }

    fn with_big<T>(&self, f: impl FnOnce(&BigInt) -> T) -> T {
        match &self.0 {
            Repr::Small(n) => f(&BigInt::from(*n)),
            Repr::Big(n) => f(n),
        }
    }

    /// Applies `small` where both operands and the result fit a word, and `big` elsewhere.
    #[inline]
    fn combine(
        &self,
        other: &Int,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Int {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(result) = small(*a, *b)
        {
            return Int(Repr::Small(result));
        }
        self.combine_big(other, big)
    }

    #[cold]
    fn combine_big(&self, other: &Int, big: fn(&BigInt, &BigInt) -> BigInt) -> Int {
        Int::from(self.with_big(|a| other.with_big(|b| big(a, b))))
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1))
    }

    /// Whether this is 1 or −1.
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Repr::Small(1 | -1))
    }

    #[inline]
    pub fn signum(&self) -> i64 {
        match &self.0 {
            Repr::Small(n) => n.signum(),
            Repr::Big(n) if n.is_negative() => -1,
            Repr::Big(_) => 1,
        }
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.signum() < 0
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.signum() > 0
    }

    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(n) => u64::from(64 - n.unsigned_abs().leading_zeros()),
            Repr::Big(n) => n.bits(),
        }
    }

    /// What one operation on this number costs, in the units of a [`Budget`](crate::Budget).
    #[inline]
    pub fn cost(&self) -> usize {
        match &self.0 {
            Repr::Small(_) => 1,
            Repr::Big(n) => 8 + n.bits() as usize / 256,
        }
    }

    /// The quotient rounded down. The divisor must not be zero.
    #[inline]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        let small = |a: i64, b: i64| a.checked_div(b).map(|q| q - i64::from(a % b != 0 && (a < 0) != (b < 0)));
        self.combine(divisor, small, Integer::div_floor)
    }

    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -(-self).div_floor(divisor)
    }

    /// The quotient rounded to a nearest integer.
    pub fn div_round(&self, divisor: &Int) -> Int {
        (self * 2 + divisor).div_floor(&(divisor * 2))
    }

    /// The quotient rounded towards zero, as in C.
    #[inline]
    pub fn div_truncate(&self, divisor: &Int) -> Int {
        self.combine(divisor, i64::checked_div, |a, b| a / b)
    }

    /// The remainder in `0..|modulus|`.
    #[inline]
    pub fn modulo(&self, modulus: &Int) -> Int {
        self.combine(modulus, i64::checked_rem_euclid, |a, b| a.mod_floor(&b.abs()))
    }

    /// The remainder of least magnitude, positive in a tie.
    pub fn modulo_centred(&self, modulus: &Int) -> Int {
        let remainder = self.modulo(modulus);
        if &remainder * 2 > *modulus { remainder - modulus } else { remainder }
    }

    /// Whether `multiple` is a multiple of this number. Zero divides only zero.
    pub fn divides(&self, multiple: &Int) -> bool {
        if self.is_zero() { multiple.is_zero() } else { multiple.modulo(self).is_zero() }
    }

    pub fn gcd(&self, other: &Int) -> Int {
        if self.is_unit() || other.is_unit() {
            return Int::ONE;
        }
        let small = |a: i64, b: i64| i64::try_from(a.unsigned_abs().gcd(&b.unsigned_abs())).ok();
        // One division first, because the library's binary algorithm is slow on operands of unlike size.
        self.combine(other, small, |a, b| {
            let (large, small) = if a.bits() > b.bits() { (a, b) } else { (b, a) };
            if small.bits() == 0 { large.abs() } else { small.gcd(&(large % small)) }
        })
    }

    /// The greatest common divisor of some numbers, which is zero if they all are.
    pub fn gcd_of<'a>(numbers: impl IntoIterator<Item = &'a Int>) -> Int {
        let mut gcd = Int::ZERO;
        for number in numbers {
            gcd = gcd.gcd(number);
            if gcd.is_one() {
                break;
            }
        }
        gcd
    }

    pub fn lcm(&self, other: &Int) -> Int {
        if self.is_zero() { Int::ZERO } else { (self.div_truncate(&self.gcd(other)) * other).abs() }
    }

    /// Bézout's identity: `(g, s, t)` with `g = gcd(self, other) = s·self + t·other`.
    pub fn bezout(&self, other: &Int) -> (Int, Int, Int) {
        let (mut a, mut b) = ((self.clone(), Int::ONE, Int::ZERO), (other.clone(), Int::ZERO, Int::ONE));
        while !b.0.is_zero() {
            let q = a.0.div_truncate(&b.0);
            let next = (&a.0 - &q * &b.0, &a.1 - &q * &b.1, &a.2 - &q * &b.2);
            a = std::mem::replace(&mut b, next);
        }
        if a.0.is_negative() { (-a.0, -a.1, -a.2) } else { a }
    }

    pub fn pow(&self, exponent: u32) -> Int {
        match self.to_i64().and_then(|n| n.checked_pow(exponent)) {
            Some(power) => Int::from(power),
            None => Int::from(self.with_big(|n| n.pow(exponent))),
        }
    }

    /// The prime powers `(p, e)` of a positive number. A part with no factor below 2¹⁶ is left whole.
    pub fn factors(&self) -> Vec<(Int, u32)> {
        let (mut rest, mut factors) = (self.clone(), Vec::new());
        for candidate in (2..1i64 << 16).map(Int::from) {
            if &candidate * &candidate > rest {
                break;
            }
            let mut exponent = 0;
            while candidate.divides(&rest) {
                rest = rest.div_truncate(&candidate);
                exponent += 1;
            }
            if exponent > 0 {
                factors.push((candidate, exponent));
            }
        }
        if rest > 1 {
            factors.push((rest, 1));
        }
        factors
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<BigInt> for Int {
    fn from(n: BigInt) -> Int {
        Int(n.to_i64().map_or_else(|| Repr::Big(Arc::new(n)), Repr::Small))
    }
}

macro_rules! from_primitive {
    ($($type:ty)*) => {$(
        impl From<$type> for Int {
            #[inline]
            fn from(n: $type) -> Int {
                n.to_i64().map_or_else(|| Int::from(BigInt::from(n)), |n| Int(Repr::Small(n)))
            }
        }
    )*};
}
from_primitive!(i32 i64 i128 u32 u64 usize);

macro_rules! operator {
    ($trait:ident $method:ident $small:expr) => {
        impl $trait<&Int> for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: &Int) -> Int {
                self.combine(other, $small, |a, b| a.$method(b))
            }
        }
        operator!(@forward $trait $method (Int, Int) (Int, &Int) (&Int, Int) (Int, i64) (&Int, i64));
    };
    (@forward $trait:ident $method:ident $(($left:ty, $right:ty))*) => {$(
        impl $trait<$right> for $left {
            type Output = Int;
            #[inline]
            fn $method(self, other: $right) -> Int {
                Operand::with(&self, |a| Operand::with(&other, |b| <&Int as $trait<&Int>>::$method(a, b)))
            }
        }
    )*};
}

/// What may stand on either side of an operator.
trait Operand {
    fn with(&self, f: impl FnOnce(&Int) -> Int) -> Int;
}

impl Operand for Int {
    #[inline]
    fn with(&self, f: impl FnOnce(&Int) -> Int) -> Int {
        f(self)
    }
}

impl Operand for &Int {
    #[inline]
    fn with(&self, f: impl FnOnce(&Int) -> Int) -> Int {
        f(self)
    }
}

impl Operand for i64 {
    #[inline]
    fn with(&self, f: impl FnOnce(&Int) -> Int) -> Int {
        f(&Int::from(*self))
    }
}

operator!(Add add i64::checked_add);
operator!(Sub sub i64::checked_sub);
operator!(Mul mul i64::checked_mul);
operator!(BitAnd bitand |a, b| Some(a & b));
operator!(BitOr bitor |a, b| Some(a | b));
operator!(BitXor bitxor |a, b| Some(a ^ b));

impl<T> AddAssign<T> for Int
where
    for<'a> &'a Int: Add<T, Output = Int>,
{
    #[inline]
    fn add_assign(&mut self, other: T) {
        *self = &*self + other;
    }
}

impl<T> SubAssign<T> for Int
where
    for<'a> &'a Int: Sub<T, Output = Int>,
{
    #[inline]
    fn sub_assign(&mut self, other: T) {
        *self = &*self - other;
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

impl std::iter::Sum for Int {
    fn sum<I: Iterator<Item = Int>>(terms: I) -> Int {
        terms.fold(Int::ZERO, |sum, term| sum + term)
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Big(b)) => a.cmp(b),
            (Repr::Big(_), Repr::Small(_)) => self.signum().cmp(&0),
            (Repr::Small(_), Repr::Big(_)) => 0.cmp(&other.signum()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq<i64> for Int {
    fn eq(&self, other: &i64) -> bool {
        self.to_i64() == Some(*other)
    }
}

impl PartialOrd<i64> for Int {
    fn partial_cmp(&self, other: &i64) -> Option<Ordering> {
        Some(self.cmp(&Int::from(*other)))
    }
}

impl FromStr for Int {
    type Err = ParseBigIntError;
    fn from_str(text: &str) -> Result<Int, ParseBigIntError> {
        text.parse::<BigInt>().map(Int::from)
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(n) => n.fmt(f),
            Repr::Big(n) => n.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
