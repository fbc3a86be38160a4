//! The solution for `f = 1, g = 0` on the unit square, which no formula can express.
//!
//! Its gradient is `u_x = −asinh(cot πx sin πy)/π`, and likewise `u_y`. That integrates to
//! `u = −Σ Cl₂(θ ± π(x + y − 1)) + Cl₂(π − θ ± π(x − y))` over `2π²`, with `cos θ = −cos πx cos πy`
//! and Clausen's function `Cl₂`.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use crate::engine::numeric::tensor::Vector;

/// Each term of the series is at most a quarter of the one before.
const TERMS: usize = 22;

/// `ζ(2k) / (k (2k + 1))` from `k = 1`, by `(k + ½) ζ(2k) = Σ ζ(2j) ζ(2k − 2j)`.
static COEFFICIENTS: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    let mut zeta = [PI * PI / 6.0; TERMS + 1];
    for k in 2..=TERMS {
        zeta[k] = (1..k).map(|j| zeta[j] * zeta[k - j]).sum::<f64>() / (k as f64 + 0.5);
    }
    from_fn(|place| zeta[place + 1] / ((place + 1) * (2 * place + 3)) as f64)
});

/// `Cl₂(t) = t (1 − ln |t| + Σ ζ(2k) (t/2π)^2k / (k (2k + 1)))` for `|t| ≤ π`, with period `2π`.
fn clausen(angle: f64) -> f64 {
    let t = if angle > PI { angle - TAU } else { angle };
    if t == 0.0 {
        return 0.0;
    }
    let square = (t / TAU).powi(2);
    let series = (COEFFICIENTS.iter().rev()).fold(0.0, |sum, term| (sum + term) * square);
    t * (1.0 - t.abs().ln() + series)
}

/// The value and the gradient.
pub fn constant_source<const D: usize>(point: Vector<D>) -> (f64, Vector<D>) {
    let [x, y] = [PI * point[0], PI * point[1]];
    let (sin_x, cos_x) = x.sin_cos();
    let (sin_y, cos_y) = y.sin_cos();
    let theta = sin_x.hypot(cos_x * sin_y).atan2(-cos_x * cos_y);
    let pair = |middle: f64, half: f64| clausen(middle + half) + clausen(middle - half);
    let value = -(pair(theta, x + y - PI) + pair(PI - theta, x - y)) / (2.0 * PI * PI);
    let slopes = [cos_x / sin_x * sin_y, cos_y / sin_y * sin_x];
    (value, from_fn(|i| -libm::asinh(slopes[i]) / PI))
}
