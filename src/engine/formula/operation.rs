//! The scalar operations, defined once for constant folding and for evaluation.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Sqrt,
    /// The square root of a sum of squares, whose own square is smooth.
    Norm,
    Cbrt,
    Exp,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Abs,
    /// Zero at zero. Also the derivative of `abs`.
    Sign,
}

impl Unary {
    #[inline(always)]
    pub(super) fn apply(self, a: f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Sqrt | Self::Norm => a.sqrt(),
            Self::Cbrt => libm::cbrt(a),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log2 => a.log2(),
            Self::Log10 => a.log10(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => libm::asinh(a),
            Self::Acosh => libm::acosh(a),
            Self::Atanh => libm::atanh(a),
            Self::Erf => libm::erf(a),
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// The angle of the point `(b, a)`.
    Atan2,
    /// Unlike `f64::min`, passes a NaN on.
    Min,
    /// Unlike `f64::max`, passes a NaN on.
    Max,
    /// The product in the chain rule: zero if either factor is zero, whatever the other is.
    Chain,
    /// One if `a ≥ b`, zero if `a < b`, else NaN: the weight of a branch of `min` or `max`.
    AtLeast,
    /// One if `a > b`, zero if `a ≤ b`, else NaN.
    Above,
}

/// `a` where a comparison holds and `b` where it fails, whatever the other is; NaN where it is undefined.
#[inline(always)]
pub(super) fn select(comparison: f64, a: f64, b: f64) -> f64 {
    match comparison {
        1.0 => a,
        0.0 => b,
        _ => f64::NAN,
    }
}

impl Binary {
    pub(super) fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Multiply | Self::Chain)
    }

    #[inline(always)]
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Min if a <= b || a.is_nan() => a,
            Self::Max if a >= b || a.is_nan() => a,
            Self::Min | Self::Max => b,
            Self::Chain if a == 0.0 || b == 0.0 => 0.0,
            Self::Chain => a * b,
            Self::AtLeast if a >= b => 1.0,
            Self::AtLeast if a < b => 0.0,
            Self::Above if a > b => 1.0,
            Self::Above if a <= b => 0.0,
            Self::AtLeast | Self::Above => f64::NAN,
        }
    }
}
