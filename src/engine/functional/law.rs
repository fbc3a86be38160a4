//! The pointwise residual `r(H, f)` and its derivatives: all that tells the schemes apart.

use crate::engine::numeric::lanes::{Lanes, WIDTH};
use crate::engine::numeric::tensor::{
    Symmetric, cofactor, determinant, frobenius, shifted, symmetric_len, trace,
};
use crate::engine::scheme::Scheme;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// The linear problem whose solution is the Poisson start.
    Poisson,
    Of(Scheme),
}

/// At a double root Newton's method only halves the error, and this is enough to reach rounding.
const MAX_ROOT_STEPS: usize = 64;

#[inline(always)]
fn identity<const D: usize>() -> Symmetric<Lanes> {
    shifted::<D, Lanes>(&[Lanes::ZERO; 6], Lanes::splat(1.0))
}

#[inline(always)]
fn power<const D: usize>(x: Lanes) -> Lanes {
    if D == 2 { x * x } else { x * x * x }
}

impl Law {
    /// `(r, C)` at the Hessian `h`, where `root = f^(1/d)`.
    #[inline(always)]
    pub fn evaluate<const D: usize>(
        self,
        h: &Symmetric<Lanes>,
        root: Lanes,
    ) -> (Lanes, Symmetric<Lanes>) {
        match self {
            Self::Poisson => (trace::<D, Lanes>(h) - root * D as f64, identity::<D>()),
            Self::Of(Scheme::Newton) => (
                determinant::<D, Lanes>(h) - power::<D>(root),
                cofactor::<D, Lanes>(h),
            ),
            Self::Of(Scheme::Shifted) => shifted_law::<D>(h, root),
        }
    }

    /// `f ∂r/∂f`, given what [`Self::evaluate`] took and gave. Each law is homogeneous in `H` and `root`.
    #[inline(always)]
    pub fn by_log_f<const D: usize>(
        self,
        h: &Symmetric<Lanes>,
        residual: Lanes,
        c: &Symmetric<Lanes>,
    ) -> Lanes {
        let order = if self == Self::Of(Scheme::Newton) {
            D
        } else {
            1
        };
        (residual * order as f64 - frobenius::<D, Lanes>(c, h)) * (1.0 / D as f64)
    }
}

/// `r = d t` and `C = d cof A / tr cof A`, where `A = H − t I` is semi-definite with determinant `f`.
#[inline(always)]
fn shifted_law<const D: usize>(h: &Symmetric<Lanes>, root: Lanes) -> (Lanes, Symmetric<Lanes>) {
    let mean = trace::<D, Lanes>(h) * (1.0 / D as f64);
    let deviator = shifted::<D, Lanes>(h, -mean);
    let level = mean_eigenvalue::<D>(&deviator, root);
    let cofactor = cofactor::<D, Lanes>(&shifted::<D, Lanes>(&deviator, level));
    let total = trace::<D, Lanes>(&cofactor);
    let scale = Lanes::from_fn(
        #[inline(always)]
        |lane| D as f64 / total.0[lane],
    );
    let mut c = identity::<D>();
    for s in 0..symmetric_len(D) {
        let scaled = cofactor[s] * scale;
        let fallback = c[s];
        c[s] = Lanes::from_fn(
            #[inline(always)]
            |lane| {
                if total.0[lane] > f64::MIN_POSITIVE {
                    scaled.0[lane]
                } else {
                    fallback.0[lane]
                }
            },
        );
    }
    ((mean - level) * D as f64, c)
}

/// The largest `s` with `det(deviator + s I) = f`.
#[inline(always)]
fn mean_eigenvalue<const D: usize>(deviator: &Symmetric<Lanes>, root: Lanes) -> Lanes {
    let f = power::<D>(root);
    let spread = frobenius::<D, Lanes>(deviator, deviator);
    if D == 2 {
        return Lanes::from_fn(
            #[inline(always)]
            |lane| (0.5 * spread.0[lane] + f.0[lane]).sqrt(),
        );
    }
    // No eigenvalue of the deviator is below −sqrt(2/3 spread), so Newton's method descends from here.
    let mut level = root
        + Lanes::from_fn(
            #[inline(always)]
            |lane| (2.0 / 3.0 * spread.0[lane]).sqrt(),
        );
    for _ in 0..MAX_ROOT_STEPS {
        let a = shifted::<D, Lanes>(deviator, level);
        let excess = determinant::<D, Lanes>(&a) - f;
        let slope = trace::<D, Lanes>(&cofactor::<D, Lanes>(&a));
        // A step on an excess that is rounding noise could leave the convex branch.
        let noise = power::<D>(level) * (8.0 * f64::EPSILON);
        let step = Lanes::from_fn(
            #[inline(always)]
            |lane| {
                let step = excess.0[lane] / slope.0[lane];
                if (excess.0[lane] > noise.0[lane]) & (slope.0[lane] > 0.0) {
                    step
                } else {
                    0.0
                }
            },
        );
        if step.sum() == 0.0 {
            break;
        }
        level -= step;
    }
    level
}

/// Sets the lanes of `flags` where `h` is not positive definite to one.
#[inline(always)]
pub fn flag_nonconvex<const D: usize>(h: &Symmetric<Lanes>, flags: &mut Lanes) {
    let second = h[0] * h[D] - h[1] * h[1];
    let last = determinant::<D, Lanes>(h);
    for lane in 0..WIDTH {
        let definite = (h[0].0[lane] > 0.0) & (second.0[lane] > 0.0) & (last.0[lane] > 0.0);
        flags.0[lane] = if definite { flags.0[lane] } else { 1.0 };
    }
}
