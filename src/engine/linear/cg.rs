//! Preconditioned conjugate gradients.

use crate::engine::flops;
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::vector::{blend, dot};

const SAFE_SQUARES: std::ops::Range<f64> = 1e-200..1e200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Converged,
    StepLimit,
    /// A number was not finite, or a curvature not positive.
    Breakdown,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub stop: Stop,
    pub steps: usize,
    /// The right side's size, `sqrt(bᵀ M⁻¹ b)`.
    pub initial: f64,
}

/// When a solve is done.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// The factor by which the residual `r` must fall, in the norm of `M⁻¹`.
    pub reduction: f64,
    /// Whether `M⁻¹ r`, which estimates the error, must also be that share of the solution. Where `A`
    /// is ill-conditioned, a small residual alone can hide an error as large as the solution.
    pub bounds_error: bool,
}

impl Tolerance {
    pub fn residual(reduction: f64) -> Self {
        Self {
            reduction,
            bounds_error: false,
        }
    }
}

/// Solves `A x = right` from zero, to the `tolerance` for a right side of its size.
pub fn solve(
    mut apply: impl FnMut(&[f64], &mut [f64]),
    mut precondition: impl FnMut(&[f64], &mut [f64]),
    right: &[f64],
    solution: &mut [f64],
    tolerance: impl FnOnce(f64) -> Tolerance,
    max_steps: usize,
) -> Progress {
    solution.fill(0.0);
    let mut residual = right.to_vec();
    let mut direction = vec![0.0; right.len()];
    let mut image = vec![0.0; right.len()];
    precondition(&residual, &mut direction);
    let mut size_squared = dot(&residual, &direction);
    // Where squares would leave the range of `f64`, the same system is solved in other units.
    let mut unit = 1.0;
    if !SAFE_SQUARES.contains(&size_squared) {
        let largest = right.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
        unit = libm::scalbn(1.0, libm::frexp(largest).1 - 1);
        residual.iter_mut().for_each(|x| *x /= unit);
        precondition(&residual, &mut direction);
        size_squared = dot(&residual, &direction);
    }
    let initial = size_squared.sqrt();
    let Tolerance {
        reduction,
        bounds_error,
    } = tolerance(unit * initial);
    let mut steps = 0;
    let stop = loop {
        if !size_squared.sqrt().is_finite() {
            break Stop::Breakdown;
        }
        // `image` holds `M⁻¹ r` from the first step on, and zeros before.
        let is_error_small = || dot(&image, &image) <= reduction.powi(2) * dot(solution, solution);
        if size_squared.sqrt() <= reduction * initial && (!bounds_error || is_error_small()) {
            break Stop::Converged;
        }
        if steps == max_steps {
            break Stop::StepLimit;
        }
        checkpoint();
        apply(&direction, &mut image);
        let length = size_squared / dot(&direction, &image);
        if !(length.is_finite() && length > 0.0) {
            break Stop::Breakdown;
        }
        steps += 1;
        // Two inner products and three updates.
        flops::add(10 * right.len());
        blend(solution, 1.0, length, &direction);
        blend(&mut residual, 1.0, -length, &image);
        precondition(&residual, &mut image);
        let previous = std::mem::replace(&mut size_squared, dot(&residual, &image));
        blend(&mut direction, size_squared / previous, 1.0, &image);
    };
    if unit != 1.0 {
        solution.iter_mut().for_each(|x| *x *= unit);
    }
    Progress {
        stop,
        steps,
        initial: unit * initial,
    }
}
