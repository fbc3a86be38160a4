//! Long vectors. Sums are split at fixed places, so threads never change a result.

use super::lanes::{Lanes, WIDTH, vectorised};
use super::parallel;

/// Enough entries to be worth a task.
pub const CHUNK: usize = 1 << 15;

/// For use inside a vectorised kernel.
#[inline(always)]
pub fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<WIDTH>(), b.as_chunks::<WIDTH>());
    let mut sum = Lanes::ZERO;
    for (x, y) in a_runs.iter().zip(b_runs) {
        sum.add_product(Lanes(*x), Lanes(*y));
    }
    a_rest
        .iter()
        .zip(b_rest)
        .fold(sum.sum(), |total, (x, y)| x.mul_add(*y, total))
}

/// `y += factor x`, for use inside a vectorised kernel.
#[inline(always)]
pub fn short_add(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y = x.mul_add(factor, *y);
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let parts = parallel::map(a.chunks(CHUNK).zip(b.chunks(CHUNK)), 1, |(a, b)| {
        vectorised(
            #[inline(always)]
            || short_dot(a, b),
        )
    });
    parts.iter().sum()
}

/// `y = keep y + factor x`.
pub fn blend(y: &mut [f64], keep: f64, factor: f64, x: &[f64]) {
    parallel::for_each(y.chunks_mut(CHUNK).zip(x.chunks(CHUNK)), 1, |(y, x)| {
        y.iter_mut()
            .zip(x)
            .for_each(|(y, x)| *y = keep * *y + factor * x);
    });
}

pub fn copy(to: &mut [f64], from: &[f64]) {
    let chunks = to.chunks_mut(CHUNK).zip(from.chunks(CHUNK));
    parallel::for_each(chunks, 1, |(to, from)| to.copy_from_slice(from));
}
