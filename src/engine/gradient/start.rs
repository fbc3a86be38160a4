//! Where the iteration begins.

use super::functional::Functional;
use super::iteration::{Start, iterate};
use super::system::System;
use crate::engine::broken::Broken;
use crate::engine::clock::{Clock, Phase};
use crate::engine::cost::{Forecast, Size};
use crate::engine::error::Result;
use crate::engine::options::Method;
use crate::engine::problem::Problem;

/// The user's formula or the Poisson start, or the solution from the latter at a lower degree.
pub fn start<const D: usize>(
    system: &System<D>,
    problem: &Problem<D>,
    method: &Method,
    clock: &mut Clock,
) -> Result<Start> {
    if let Some(potential) = &problem.start {
        let mut unknowns = system.space.enter(potential)?;
        unknowns.iter_mut().for_each(|value| *value *= method.alpha);
        return Ok(Start::At {
            unknowns,
            cg_steps: 0,
        });
    }
    let Some(lower) = method.lower_stage(D) else {
        return Ok(Start::Poisson);
    };
    let high = system.functional.broken;
    let broken = Broken::new(high.mesh, lower.degree);
    let space = lower.space.build(&broken, lower.patch.unwrap_or(1))?;
    clock.charge(Phase::Space);
    let functional = Functional::new(&broken, problem, lower.eta)?;
    let route = Forecast::new(Size::of(high.mesh), &lower).gradient_route;
    let outcome = iterate(
        &mut System::new(&functional, &*space),
        Start::Poisson,
        &lower,
        route,
        clock,
        |_, _| Ok(()),
    )?;
    let mut coefficients = vec![0.0; broken.len()];
    space.expand(&outcome.unknowns, &mut coefficients);
    let unknowns = system
        .space
        .enter_broken(high.element.elevate(&broken.element, &coefficients));
    Ok(Start::At {
        unknowns,
        cg_steps: outcome.cg_steps,
    })
}
