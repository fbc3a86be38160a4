//! The Gauss-Newton iteration: its start, line search and stopping test.

use super::functional::Linearisation;
use super::law::Law;
use super::step_solver::{Equation, StepSolver};
use super::system::System;
use crate::engine::broken::Field;
use crate::engine::clock::{Clock, Phase};
use crate::engine::cost::Route;
use crate::engine::error::Result;
use crate::engine::names::named_enum;
use crate::engine::numeric::vector::{blend, copy, dot};
use crate::engine::options::{Method, Scheme};

named_enum! {
    /// How a solve ended.
    Status {
        /// The stopping test was met.
        Converged = "converged",
        /// The paper's scheme met the stopping test at a root that is not convex.
        Nonconvex = "nonconvex",
        /// The steps ran out.
        MaxIterations = "max_iterations",
        /// An iterate was not finite, or a linear solve broke down.
        Diverged = "diverged",
    }
}

const SHORTEST_STEP: f64 = 1e-3;

/// Under this relative step, rounding would decide a comparison of two values of `J`.
const COMPARE_VALUES_ABOVE: f64 = 1e-6;

/// The state after one step; step 0 is the start.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Step {
    pub step: usize,
    /// `None` at the start, and for a step from `p = 0`.
    pub relative_step: Option<f64>,
    pub damping: Option<f64>,
    /// `sqrt(J)`.
    pub residual: Option<f64>,
    pub nonconvex_cells: usize,
    pub linear_iterations: usize,
    pub p_l2: Option<f64>,
}

pub enum Start {
    /// `α` times the minimiser of the Poisson functional, whose factor or preconditioner is kept.
    Poisson,
    At {
        unknowns: Vec<f64>,
        cg_steps: usize,
    },
}

pub struct Iterate<const D: usize> {
    pub field: Field<D>,
    pub at: Linearisation<D>,
    /// Half of `J′`, by the unknowns.
    slope: Vec<f64>,
}

pub struct Outcome<const D: usize> {
    pub status: Status,
    /// The last finite iterate.
    pub last: Iterate<D>,
    pub unknowns: Vec<f64>,
    pub history: Vec<Step>,
    /// With those of the start, and of a solve that broke down.
    pub cg_steps: usize,
}

impl<const D: usize> Iterate<D> {
    fn move_to(&mut self, system: &mut System<D>, unknowns: &[f64], law: Law) {
        system.write_field(unknowns, &mut self.field);
        system.functional.linearise(&self.field, law, &mut self.at);
        system.space.restrict(&self.at.slope, &mut self.slope);
    }
}

/// Runs step 1. `observe` sees the start and every iterate, off the clock.
pub fn iterate<'a, const D: usize>(
    system: &mut System<'a, D>,
    start: Start,
    method: &'a Method,
    route: Route,
    clock: &mut Clock,
    mut observe: impl FnMut(&mut Step, &Iterate<D>) -> Result<()>,
) -> Result<Outcome<D>> {
    let (broken, law) = (system.functional.broken, Law::Of(method.scheme));
    let from_poisson = matches!(start, Start::Poisson);
    let (mut unknowns, earlier_cg_steps) = match start {
        Start::At { unknowns, cg_steps } => (unknowns, cg_steps),
        Start::Poisson => (vec![0.0; system.unknowns()], 0),
    };
    let mut solver = StepSolver::new(method, route, earlier_cg_steps);
    let mut current = Iterate {
        field: broken.zero_field(),
        at: Linearisation::new(broken),
        slope: unknowns.clone(),
    };
    // The step is `δ = −ascent`, where `ascent` solves the system with the slope.
    let (mut ascent, mut trial) = (unknowns.clone(), unknowns.clone());
    let mut start_failed = false;
    if from_poisson {
        current.move_to(system, &unknowns, Law::Poisson);
        match solver.solve(
            system,
            &mut Equation {
                at: &current.at,
                right: &current.slope,
                solution: &mut ascent,
            },
            clock,
        ) {
            Ok(()) => blend(&mut unknowns, 0.0, -method.alpha, &ascent),
            Err(_) => start_failed = true,
        }
    }
    current.move_to(system, &unknowns, law);

    let mut history: Vec<Step> = Vec::new();
    let (mut step, mut counted_cg_steps) = (Step::default(), 0);
    let status = loop {
        step.residual =
            Some(current.at.value.max(0.0).sqrt()).filter(|_| current.at.value.is_finite());
        step.nonconvex_cells = current.at.nonconvex_cells().count();
        step.linear_iterations =
            solver.cg_steps() - std::mem::replace(&mut counted_cg_steps, solver.cg_steps());
        clock.charge(Phase::Assembly);
        observe(&mut step, &current)?;
        clock.skip();
        history.push(step.clone());
        if let Some(status) = verdict(&step, method).or(start_failed.then_some(Status::Diverged)) {
            break status;
        }

        if solver
            .solve(
                system,
                &mut Equation {
                    at: &current.at,
                    right: &current.slope,
                    solution: &mut ascent,
                },
                clock,
            )
            .is_err()
        {
            break Status::Diverged;
        }
        let length = broken.centre_norm(system.field(&ascent));
        let relative_step = if length == 0.0 {
            0.0
        } else {
            length / broken.centre_norm(&current.field)
        };
        solver.note_step(relative_step);

        let searches = method.scheme == Scheme::Shifted && relative_step >= method.tolerance;
        let derivative_at = |iterate: &Iterate<D>| -2.0 * dot(&iterate.slope, &ascent);
        let (value, derivative, mut damping) = (current.at.value, derivative_at(&current), 1.0);
        loop {
            copy(&mut trial, &unknowns);
            blend(&mut trial, 1.0, -damping, &ascent);
            current.move_to(system, &trial, law);
            // Short steps need the search too: where the residual stays large, full ones oscillate
            // for ever. The trapezoidal rule gives their change of `J` without cancellation.
            let change = match relative_step >= COMPARE_VALUES_ABOVE {
                true => current.at.value - value,
                false => damping * (derivative + derivative_at(&current)) / 2.0,
            };
            if !searches || damping <= SHORTEST_STEP || change <= damping * derivative / 4.0 {
                break;
            }
            damping = (damping / 2.0).max(SHORTEST_STEP);
        }
        if !current.at.value.is_finite() {
            current.move_to(system, &unknowns, law);
            break Status::Diverged;
        }
        std::mem::swap(&mut unknowns, &mut trial);
        let relative_step = Some(relative_step).filter(|size| size.is_finite());
        step = Step {
            step: step.step + 1,
            relative_step,
            damping: Some(damping),
            ..Step::default()
        };
    };
    Ok(Outcome {
        status,
        last: current,
        unknowns,
        history,
        cg_steps: solver.cg_steps(),
    })
}

/// The status with which the iteration ends at this step, if it does.
fn verdict(step: &Step, method: &Method) -> Option<Status> {
    if step.residual.is_none() {
        Some(Status::Diverged)
    } else if step
        .relative_step
        .is_some_and(|size| size < method.tolerance)
    {
        Some(
            if method.scheme == Scheme::Newton && step.nonconvex_cells > 0 {
                Status::Nonconvex
            } else {
                Status::Converged
            },
        )
    } else {
        (step.step == method.max_iterations).then_some(Status::MaxIterations)
    }
}
