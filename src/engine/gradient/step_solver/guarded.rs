//! CG, with a factorisation for the systems that it cannot solve in reasonable time.

use super::factored::Factored;
use super::iterative::Iterative;
use super::{Breakdown, Equation, StepSolver};
use crate::engine::clock::Clock;
use crate::engine::functional::Linearisation;
use crate::engine::gradient::system::System;

/// Where rough fields have `C : ∇p = 0`, they are held by `η` alone, and the condition of a step grows
/// with `‖C‖²/η`. Past this mean ratio, as from a start far too large, CG needs thousands of steps.
const STIFFEST_FOR_CG: f64 = 2e3;

pub struct Guarded<'a, const D: usize> {
    /// `None` once CG is given up for good.
    iterative: Option<Iterative<'a, D>>,
    factored: Factored<'a, D>,
    has_unheld_fields: bool,
    /// The CG steps left before a kept factor would have been cheaper, if that ends CG.
    allowance: Option<usize>,
}

impl<'a, const D: usize> Guarded<'a, D> {
    pub fn new(
        iterative: Iterative<'a, D>,
        factored: Factored<'a, D>,
        has_unheld_fields: bool,
        allowance: Option<usize>,
    ) -> Self {
        Self {
            iterative: Some(iterative),
            factored,
            has_unheld_fields,
            allowance,
        }
    }
}

fn is_too_stiff<const D: usize>(system: &System<D>, at: &Linearisation<D>) -> bool {
    let stiffness = at.stiffness(&system.functional.broken.element.rule);
    let mean = stiffness.iter().sum::<f64>() / stiffness.len() as f64;
    mean > STIFFEST_FOR_CG * system.functional.weights.eta
}

impl<'a, const D: usize> StepSolver<'a, D> for Guarded<'a, D> {
    fn solve(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
        clock: &mut Clock,
    ) -> Result<f64, Breakdown> {
        if let Some(iterative) = &mut self.iterative
            && !(self.has_unheld_fields && is_too_stiff(system, equation.at))
        {
            let steps_before = *equation.cg_steps;
            match iterative.solve(system, equation, clock) {
                Ok(size) => {
                    let steps = *equation.cg_steps - steps_before;
                    self.allowance = self.allowance.map(|left| left.saturating_sub(steps));
                    if self.allowance == Some(0) {
                        self.iterative = None;
                    }
                    return Ok(size);
                }
                // The next matrix will be much like this one, and CG as slow on it.
                Err(_) if !equation.demand.has_moved => self.iterative = None,
                Err(_) => {}
            }
        }
        self.factored.solve(system, equation, clock)
    }
}
