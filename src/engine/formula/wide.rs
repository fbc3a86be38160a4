//! Numbers with the digits of an `f64` and a far wider range, for the points at which a step of a
//! formula overflows or underflows. Where `f64` does neither, the results have the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, LOG2_E};

use super::operation::{Binary, Unary};

/// Sums of exponents up to this are exact. Beyond it a number is infinite, or zero.
const MAX_EXPONENT: f64 = (1_u64 << 52) as f64;

/// What rounding takes from `LOG2_E`.
const LOG2_E_REST: f64 = 2.035_527_374_093_103_3e-17;

/// `mantissa · 2^exponent`, with a mantissa of size in `[1/2, 1)` and a whole exponent. Zero,
/// infinity and NaN are their own mantissa, with the exponent 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Wide {
    mantissa: f64,
    exponent: f64,
}

impl Wide {
    fn new(factor: f64, exponent: f64) -> Self {
        let (mantissa, shift) = libm::frexp(factor);
        let (mantissa, exponent) = match exponent + f64::from(shift) {
            _ if factor == 0.0 || !factor.is_finite() => (factor, 0.0),
            exponent if exponent > MAX_EXPONENT => (mantissa * f64::INFINITY, 0.0),
            exponent if exponent < -MAX_EXPONENT => (mantissa * 0.0, 0.0),
            exponent => (mantissa, exponent),
        };
        Self { mantissa, exponent }
    }

    pub(super) fn rounded(self) -> f64 {
        self.over_power_of_two(0.0)
    }

    /// The same number, if an `f64` holds all its digits.
    pub(super) fn narrow(self) -> Option<f64> {
        (-1021.0..=1024.0)
            .contains(&self.exponent)
            .then(|| self.rounded())
    }

    pub(super) fn is_infinite(self) -> bool {
        self.mantissa.is_infinite()
    }

    /// Neither zero, infinite nor NaN.
    fn is_regular(self) -> bool {
        self.mantissa.is_normal()
    }

    fn over_power_of_two(self, exponent: f64) -> f64 {
        let shift = (self.exponent - exponent).clamp(-2000.0, 2000.0);
        libm::scalbn(self.mantissa, shift as i32)
    }

    fn times(self, factor: f64) -> Self {
        Self::new(self.mantissa * factor, self.exponent)
    }

    /// Both over one power of two that brings the larger into range, and its exponent.
    fn aligned(self, other: Self) -> (f64, f64, f64) {
        let exponent = match (self.is_regular(), other.is_regular()) {
            (true, true) => self.exponent.max(other.exponent),
            _ => self.exponent + other.exponent,
        };
        let [a, b] = [self, other].map(|number| number.over_power_of_two(exponent));
        (a, b, exponent)
    }

    /// `2^(a·b + rest)`, without the rounding of the product.
    fn exp2_of_product(a: f64, b: f64, rest: f64) -> Self {
        let product = a * b;
        let whole = (product + rest).round();
        if whole.abs() > MAX_EXPONENT {
            return Self::new(1.0, whole);
        }
        let fraction = (product - whole) + a.mul_add(b, -product) + rest;
        Self::new(fraction.exp2(), whole)
    }

    fn exp(x: f64) -> Self {
        Self::exp2_of_product(x, LOG2_E, x * LOG2_E_REST)
    }

    fn root(self, operation: Unary, degree: f64) -> Self {
        let exponent = (self.exponent / degree).floor();
        let radicand = self.over_power_of_two(degree * exponent);
        Self::new(operation.apply(radicand), exponent)
    }

    fn power(self, exponent: f64) -> Self {
        let plain = self.narrow().map(|base| base.powf(exponent));
        if let Some(plain) = plain.filter(|plain| plain.is_normal() || !self.is_regular()) {
            return Self::constant(plain);
        }
        if !exponent.is_finite() {
            return Self::constant(self.rounded().powf(exponent));
        }
        // A factor about 1 has a small logarithm, whose rounding the exponent magnifies least.
        let shift = self.exponent - f64::from(self.mantissa.abs() < FRAC_1_SQRT_2);
        let factor = self.over_power_of_two(shift);
        Self::exp2_of_product(exponent, shift, exponent * factor.abs().log2())
            .times(factor.signum().powf(exponent))
    }

    pub(super) fn constant(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    pub(super) fn unary(operation: Unary, a: Self) -> Self {
        use Unary::*;
        let plain = a.narrow().map(|a| operation.apply(a));
        if let Some(plain) = plain.filter(|plain| plain.is_normal() || !a.is_regular()) {
            return Self::constant(plain);
        }
        let (x, sign) = (a.rounded(), a.mantissa.signum());
        let is_tiny = a.exponent < -500.0;
        let is_huge = a.exponent > 500.0;
        match operation {
            Negate | Abs => Self::new(operation.apply(a.mantissa), a.exponent),
            Sign => Self::constant(sign),
            Sqrt | Norm => a.root(operation, 2.0),
            Cbrt => a.root(operation, 3.0),
            Exp => Self::exp(x),
            Log | Log2 | Log10 if is_tiny || is_huge => {
                Self::constant(operation.apply(a.mantissa) + a.exponent * operation.apply(2.0))
            }
            Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh if is_tiny => a,
            Erf if is_tiny => a.times(FRAC_2_SQRT_PI),
            Sinh => Self::exp(x.abs()).times(0.5 * sign),
            Cosh if !is_tiny => Self::exp(x.abs()).times(0.5),
            Asinh if is_huge => Self::unary(Log, a.times(2.0 * sign)).times(sign),
            Acosh if is_huge => Self::unary(Log, a.times(2.0)),
            _ => Self::constant(operation.apply(x)),
        }
    }

    pub(super) fn binary(operation: Binary, a: Self, b: Self) -> Self {
        use Binary::*;
        let of_mantissas = || operation.apply(a.mantissa, b.mantissa);
        match operation {
            Multiply | Chain => Self::new(of_mantissas(), a.exponent + b.exponent),
            Divide => Self::new(of_mantissas(), a.exponent - b.exponent),
            Power => a.power(b.rounded()),
            Atan2 if b.mantissa > 0.0 && a.exponent < b.exponent - 500.0 => {
                Self::binary(Divide, a, b)
            }
            Add | Subtract | Min | Max | Atan2 | AtLeast | Above => {
                let (x, y, exponent) = a.aligned(b);
                let result = operation.apply(x, y);
                match operation {
                    Add | Subtract => Self::new(result, exponent),
                    Min | Max if result.to_bits() == x.to_bits() => a,
                    Min | Max => b,
                    _ => Self::constant(result),
                }
            }
        }
    }

    pub(super) fn select(comparison: Self, a: Self, b: Self) -> Self {
        match comparison.rounded() {
            1.0 => a,
            0.0 => b,
            _ => Self::constant(f64::NAN),
        }
    }
}
