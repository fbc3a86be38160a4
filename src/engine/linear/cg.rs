//! Preconditioned conjugate gradients.

use crate::engine::numeric::vector::{blend, dot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Converged,
    StepLimit,
    /// A number was not finite, or a curvature not positive.
    Breakdown,
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub stop: Stop,
    pub steps: usize,
    /// The right side's size, `sqrt(bᵀ M⁻¹ b)`.
    pub initial: f64,
}

/// Solves `A x = right` from zero. `reduction` is given the right side's size, and returns the
/// factor by which the residual must fall in that norm.
pub fn solve(
    mut apply: impl FnMut(&[f64], &mut [f64]),
    mut precondition: impl FnMut(&[f64], &mut [f64]),
    right: &[f64],
    solution: &mut [f64],
    reduction: impl FnOnce(f64) -> f64,
    max_steps: usize,
) -> Outcome {
    solution.fill(0.0);
    let mut residual = right.to_vec();
    let (mut direction, mut image) = (vec![0.0; right.len()], vec![0.0; right.len()]);
    precondition(&residual, &mut direction);
    let mut size_squared = dot(&residual, &direction);
    let initial = size_squared.sqrt();
    let target = reduction(initial) * initial;
    let mut steps = 0;
    let stop = loop {
        if !size_squared.sqrt().is_finite() {
            break Stop::Breakdown;
        }
        if size_squared.sqrt() <= target {
            break Stop::Converged;
        }
        if steps == max_steps {
            break Stop::StepLimit;
        }
        apply(&direction, &mut image);
        let length = size_squared / dot(&direction, &image);
        if !(length.is_finite() && length > 0.0) {
            break Stop::Breakdown;
        }
        steps += 1;
        blend(solution, 1.0, length, &direction);
        blend(&mut residual, 1.0, -length, &image);
        precondition(&residual, &mut image);
        let previous = std::mem::replace(&mut size_squared, dot(&residual, &image));
        blend(&mut direction, size_squared / previous, 1.0, &image);
    };
    Outcome {
        stop,
        steps,
        initial,
    }
}
