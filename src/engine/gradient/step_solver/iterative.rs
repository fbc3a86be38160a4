//! Matrix-free CG.

use super::{Breakdown, Equation, StepSolver};
use crate::engine::clock::{Clock, Phase};
use crate::engine::gradient::preconditioner::Preconditioner;
use crate::engine::gradient::system::System;
use crate::engine::linear::cg::{Stop, Tolerance};

/// With no factor to fall back on, CG takes up to this many steps on any system.
const MAX_CG_STEPS: usize = 30_000;

/// Steps on a small system are cheap, so there it goes on until steps times unknowns reach this,
/// though for no more than this many steps an unknown.
const MAX_CG_WORK: usize = 2_000_000_000;
const MAX_CG_STEPS_PER_UNKNOWN: usize = 20;

fn max_cg_steps(unknowns: usize) -> usize {
    (MAX_CG_WORK / unknowns)
        .min(MAX_CG_STEPS_PER_UNKNOWN * unknowns)
        .max(MAX_CG_STEPS)
}

pub struct Iterative<'a, const D: usize> {
    uses_splines: bool,
    /// The steps after which to give up, if another solver can take over.
    patience: Option<usize>,
    preconditioner: Option<Preconditioner<'a, D>>,
}

impl<'a, const D: usize> Iterative<'a, D> {
    pub fn new(uses_splines: bool, patience: Option<usize>) -> Self {
        Self {
            uses_splines,
            patience,
            preconditioner: None,
        }
    }

    fn run(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
    ) -> Result<f64, Breakdown> {
        let demand = equation.demand;
        let preconditioner = match self.preconditioner.take() {
            Some(mut kept) if demand.has_moved => {
                kept.update(system, equation.at).map(|()| kept)?
            }
            Some(kept) => kept,
            None => Preconditioner::new(system, self.uses_splines, equation.at)?,
        };
        let preconditioner = self.preconditioner.insert(preconditioner);
        let tolerance = |size: f64| Tolerance {
            reduction: demand.reduction(size),
            bounds_error: demand.is_exact,
        };
        let max_steps = self.patience.unwrap_or(max_cg_steps(system.unknowns()));
        let precondition = |right: &[f64], out: &mut [f64]| preconditioner.apply(right, out);
        let outcome = equation.run_cg(system, precondition, tolerance, max_steps);
        match outcome.stop {
            Stop::Converged => Ok(outcome.initial),
            Stop::StepLimit => Err(Breakdown::CgGaveUp(outcome.steps)),
            Stop::Breakdown => Err(Breakdown::NotDefinite),
        }
    }
}

impl<'a, const D: usize> StepSolver<'a, D> for Iterative<'a, D> {
    fn solve(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
        clock: &mut Clock,
    ) -> Result<f64, Breakdown> {
        let solved = self.run(system, equation);
        clock.charge(Phase::Cg);
        solved
    }
}
