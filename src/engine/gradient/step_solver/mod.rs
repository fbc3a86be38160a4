//! Solvers for the linear system of a step. Each keeps what it can from the last system, and knows
//! nothing of the iteration but its [`Demand`].

mod factored;
mod guarded;
mod iterative;

use super::system::System;
use crate::engine::clock::Clock;
use crate::engine::cost::{GradientPlan, Route};
use crate::engine::functional::Linearisation;
use crate::engine::linear::cg::{self, Tolerance};
use crate::engine::numeric::dense::NotDefinite;
use factored::Factored;
use guarded::Guarded;
use iterative::Iterative;

/// What is asked of a solve that is not exact.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// The residual must fall to `enough`, but by a factor between `tightest` and `loosest`.
    pub enough: f64,
    pub tightest: f64,
    pub loosest: f64,
    /// Whether the solution must pass for the exact one, and not just be a good direction.
    pub is_exact: bool,
    /// Whether the matrix may be far from the last one.
    pub has_moved: bool,
}

impl Demand {
    /// The reduction of the residual that a right side of this size needs.
    fn reduction(&self, right_size: f64) -> f64 {
        (self.enough / right_size)
            .max(self.tightest)
            .min(self.loosest)
    }
}

/// `(Rᵀ A R) solution = right`, with `A` taken `at` an iterate.
pub struct Equation<'e, const D: usize> {
    pub at: &'e Linearisation<D>,
    pub right: &'e [f64],
    pub solution: &'e mut [f64],
    pub demand: Demand,
    /// The solver adds the CG steps that it takes, also when it fails.
    pub cg_steps: &'e mut usize,
}

/// Why a linear solve failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breakdown {
    NotDefinite,
    /// CG had not converged after this many steps.
    CgGaveUp(usize),
}

impl From<NotDefinite> for Breakdown {
    fn from(_: NotDefinite) -> Self {
        Self::NotDefinite
    }
}

impl std::fmt::Display for Breakdown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotDefinite => f.write_str(
                "the matrix of a step is not definite to rounding; try scheme = shifted, a nearer start or a larger eta",
            ),
            Self::CgGaveUp(steps) => write!(
                f,
                "CG gave up after {steps} steps on one linear system; try solver = direct, scheme = shifted, or an eta nearer to the default"
            ),
        }
    }
}

pub trait StepSolver<'a, const D: usize> {
    /// Returns the size of the right side, in the norm of the inverse matrix or of its preconditioner.
    fn solve(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
        clock: &mut Clock,
    ) -> Result<f64, Breakdown>;
}

pub fn choose<'a, const D: usize>(plan: &GradientPlan) -> Box<dyn StepSolver<'a, D> + 'a> {
    let factored = Factored::new(plan.steps_per_factorisation);
    match plan.route {
        Route::Direct => Box::new(factored),
        Route::Iterative => Box::new(Iterative::new(plan.uses_splines, None)),
        Route::IterativeFirst { patience, .. } => Box::new(Guarded::new(
            Iterative::new(plan.uses_splines, Some(patience)),
            factored,
            plan.has_unheld_fields,
            // A near start was planned for two steps. One that takes many is on a rough problem.
            plan.is_start_near.then_some(2 * patience),
        )),
    }
}

impl<const D: usize> Equation<'_, D> {
    fn run_cg(
        &mut self,
        system: &mut System<D>,
        precondition: impl FnMut(&[f64], &mut [f64]),
        tolerance: impl FnOnce(f64) -> Tolerance,
        max_steps: usize,
    ) -> cg::Progress {
        let apply = |x: &[f64], out: &mut [f64]| system.apply(self.at, x, out);
        let outcome = cg::solve(
            apply,
            precondition,
            self.right,
            self.solution,
            tolerance,
            max_steps,
        );
        *self.cg_steps += outcome.steps;
        outcome
    }
}
