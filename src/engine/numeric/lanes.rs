//! Eight numbers that move together, usually one for each cell of a batch.
//!
//! The width is fixed and every operation is lane by lane, so the bits of a result do not depend
//! on the instruction set that [`vectorised`] picks.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

pub const WIDTH: usize = 8;

/// Runs `kernel` compiled for the widest instruction set of this CPU. The closure, and every
/// function that it calls in its loops, must be `#[inline(always)]` to benefit.
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub fn from_fn(mut lane_value: impl FnMut(usize) -> f64) -> Self {
        let mut out = Self::ZERO;
        for lane in 0..WIDTH {
            out.0[lane] = lane_value(lane);
        }
        out
    }

    /// The `index`-th run of eight numbers.
    #[inline(always)]
    pub fn load(values: &[f64], index: usize) -> Self {
        Self(values.as_chunks().0[index])
    }

    /// Up to eight numbers, then zeros.
    #[inline(always)]
    pub fn padded(values: &[f64]) -> Self {
        Self::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0))
    }

    /// `self += a b`, with one rounding.
    #[inline(always)]
    pub fn add_product(&mut self, a: Self, b: Self) {
        for lane in 0..WIDTH {
            self.0[lane] = a.0[lane].mul_add(b.0[lane], self.0[lane]);
        }
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let x = self.0;
        ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..WIDTH {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul);

impl Mul<f64> for Lanes {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(factor)
    }
}

impl Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// `Σ_j weights[j] items[j]`, in the first `components` components.
#[inline(always)]
pub fn combine<const N: usize>(
    weights: &[f64],
    items: &[[Lanes; N]],
    components: usize,
) -> [Lanes; N] {
    let mut sum = [Lanes::ZERO; N];
    for (&weight, item) in weights.iter().zip(items) {
        let weight = Lanes::splat(weight);
        for i in 0..components {
            sum[i].add_product(weight, item[i]);
        }
    }
    sum
}

#[inline(always)]
pub fn dot<const N: usize>(a: &[Lanes; N], b: &[Lanes; N]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for i in 0..N {
        sum.add_product(a[i], b[i]);
    }
    sum
}
