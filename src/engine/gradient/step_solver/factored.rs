//! Direct solves, and CG with the last factor while that is cheaper than a new one.

use super::{Breakdown, Equation, StepSolver};
use crate::engine::clock::{Clock, Phase};
use crate::engine::gradient::system::System;
use crate::engine::linear::cg::{Stop, Tolerance};
use crate::engine::numeric::lanes::Lanes;
use crate::engine::numeric::vector::dot;
use crate::engine::space::Factor;

/// For an exact step a factor is reused only once `C` has settled to this relative distance. Before
/// that the iteration may be chaotic, and any inexactness would change its count.
const SETTLED: f64 = 0.1;

/// With a factor that near, the residual measures the error, and this reduction is as good as exact.
const AS_GOOD_AS_EXACT: f64 = 1e-7;

/// A factorisation is worth reusing if it costs at least this many CG steps.
const FEWEST_CG_STEPS: usize = 3;

pub struct Factored<'a, const D: usize> {
    factor: Option<Box<dyn Factor<D> + 'a>>,
    /// How many CG steps cost as much as a new factor; zero if none may be reused.
    budget: usize,
    /// Whether the factor is worth trying on the next step.
    is_reusable: bool,
    /// For exact steps, `C` at the last factorisation.
    factored_at: Vec<Lanes>,
}

impl<const D: usize> Factored<'_, D> {
    pub fn new(budget: usize) -> Self {
        Self {
            factor: None,
            budget,
            is_reusable: false,
            factored_at: Vec::new(),
        }
    }
}

impl<'a, const D: usize> StepSolver<'a, D> for Factored<'a, D> {
    fn solve(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
        clock: &mut Clock,
    ) -> Result<f64, Breakdown> {
        let demand = equation.demand;
        let factor = (self.factor).get_or_insert_with(|| system.space.factor(system.functional));
        clock.charge(Phase::Factorisation);
        let is_near = || equation.at.is_near(&self.factored_at, SETTLED);
        if self.is_reusable && (!demand.is_exact || is_near()) {
            let outcome = equation.run_cg(
                system,
                |right, out| factor.solve(right, out),
                |size| Tolerance::residual(demand.reduction(size).max(AS_GOOD_AS_EXACT)),
                self.budget,
            );
            clock.charge(Phase::Cg);
            self.is_reusable = 2 * outcome.steps <= self.budget;
            if outcome.stop == Stop::Converged {
                return Ok(outcome.initial);
            }
        }
        factor.assemble(equation.at);
        self.is_reusable = self.budget >= FEWEST_CG_STEPS;
        if self.is_reusable && demand.is_exact {
            self.factored_at.clone_from(&equation.at.tensors);
        }
        clock.charge(Phase::Assembly);
        let solved = (factor.factorise()).map(|()| factor.solve(equation.right, equation.solution));
        clock.charge(Phase::Factorisation);
        solved?;
        Ok(dot(equation.right, equation.solution).sqrt())
    }
}
