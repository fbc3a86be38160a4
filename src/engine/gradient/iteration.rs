//! The Gauss-Newton iteration: its line search and its stopping test.

use super::forcing::Forcing;
use super::secants::Secants;
use super::step_solver::{self, Breakdown, Equation, StepSolver};
use super::system::System;
use crate::engine::broken::Field;
use crate::engine::clock::{Clock, Phase};
use crate::engine::cost::GradientPlan;
use crate::engine::error::Result;
use crate::engine::functional::{Law, Linearisation, RightSide};
use crate::engine::names::named_enum;
use crate::engine::numeric::vector::{blend, copy, dot};
use crate::engine::scheme::Scheme;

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
        /// The `accuracy` was not reached. The solution is the best that was.
        Unresolved = "unresolved",
        /// The program's time limit, or Ctrl-C, came before there was a solution.
        Timeout = "timeout",
    }
}

const SECANTS: usize = 16;

const SHORTEST_STEP: f64 = 1e-3;

/// Under this relative step, rounding would decide a comparison of two values of `J`.
const COMPARE_VALUES_ABOVE: f64 = 1e-6;

/// So many last steps, all under this size and not falling, are noise.
const STALLED_STEPS: usize = 6;
const STALLED_UNDER: f64 = 1e-9;

fn has_stalled(history: &[Step]) -> bool {
    let Some(last) = history.last_chunk::<STALLED_STEPS>() else {
        return false;
    };
    let sizes = last
        .each_ref()
        .map(|step| step.relative_step.unwrap_or(f64::INFINITY));
    sizes.iter().all(|&size| size < STALLED_UNDER) && !sizes.is_sorted_by(|a, b| a > b)
}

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

/// When the iteration ends.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    /// After a relative step under this.
    pub tolerance: f64,
    /// After a step that promised to lower `J` by less than this share of what is left. The iterate
    /// is then as good as its mesh allows, which is all that a later level needs.
    pub settled: f64,
    /// After a step whose L² norm is under this.
    pub harmless_step: f64,
    pub max_steps: usize,
}

impl Stopping {
    /// At a tolerance, and no earlier.
    pub fn at_tolerance(tolerance: f64, max_steps: usize) -> Self {
        Self {
            tolerance,
            settled: 0.0,
            harmless_step: 0.0,
            max_steps,
        }
    }
}

pub struct Iterate<const D: usize> {
    pub field: Field<D>,
    pub at: Linearisation<D>,
    /// Half of `J′`, by the unknowns.
    slope: Vec<f64>,
}

pub struct Outcome {
    pub status: Status,
    /// Why it diverged.
    pub cause: Option<String>,
    pub history: Vec<Step>,
    /// Whether a linear solve broke down, or the steps stalled where rounding sets in.
    pub is_spoilt_by_rounding: bool,
}

/// What one run of an iteration solves for, and how far.
pub struct Aim<'r, const D: usize> {
    pub right_side: &'r dyn RightSide<D>,
    pub stopping: Stopping,
    /// Whether the last steps correct the next ones.
    pub is_accelerated: bool,
}

/// An iterate, and the solver of its steps. It can be run again for another right side, with the
/// factor or the preconditioner that it has.
pub struct Iteration<'a, const D: usize> {
    system: System<'a, D>,
    scheme: Scheme,
    solver: Box<dyn StepSolver<'a, D> + 'a>,
    forcing: Forcing,
    secants: Secants,
    pub unknowns: Vec<f64>,
    current: Iterate<D>,
    /// The step is `δ = −ascent`, where `ascent` solves the system with the slope.
    ascent: Vec<f64>,
    trial: Vec<f64>,
    /// With those of a solve that broke down.
    pub cg_steps: usize,
    /// Set when a solve fails or an iterate is not finite.
    failure: Option<String>,
    has_broken_down: bool,
}

impl<const D: usize> Iterate<D> {
    fn move_to(
        &mut self,
        system: &mut System<D>,
        unknowns: &[f64],
        law: Law,
        aim: &Aim<D>,
    ) -> Result<()> {
        system.write_field(unknowns, &mut self.field);
        (system.functional).linearise(&self.field, law, aim.right_side, &mut self.at)?;
        system.space.restrict(&self.at.slope, &mut self.slope);
        Ok(())
    }
}

impl<'a, const D: usize> Iteration<'a, D> {
    /// Stands at zero.
    pub fn new(system: System<'a, D>, scheme: Scheme, plan: &GradientPlan) -> Self {
        let broken = system.functional.broken;
        let count = system.unknowns();
        Self {
            system,
            scheme,
            solver: step_solver::choose(plan),
            forcing: Forcing::new(scheme, plan),
            secants: Secants::new(0),
            current: Iterate {
                field: broken.zero_field(),
                at: Linearisation::new(broken),
                slope: vec![0.0; count],
            },
            ascent: vec![0.0; count],
            trial: vec![0.0; count],
            unknowns: vec![0.0; count],
            cg_steps: 0,
            failure: None,
            has_broken_down: false,
        }
    }

    /// Moves from zero to `alpha` times the minimiser of the Poisson functional. The solver keeps
    /// that factor or preconditioner.
    pub fn take_poisson_start(
        &mut self,
        aim: &Aim<D>,
        alpha: f64,
        clock: &mut Clock,
    ) -> Result<()> {
        (self.current).move_to(&mut self.system, &self.unknowns, Law::Poisson, aim)?;
        match self.find_ascent(aim, clock) {
            Ok(_) => blend(&mut self.unknowns, 0.0, -alpha, &self.ascent),
            Err(breakdown) => self.failure = Some(breakdown.to_string()),
        }
        Ok(())
    }

    /// The last finite iterate, and its broken coefficients.
    pub fn into_last(self) -> (Iterate<D>, Vec<f64>) {
        (self.current, self.system.into_coefficients(&self.unknowns))
    }

    /// Iterates to the end. `observe` sees the start and every iterate, off the clock.
    pub fn run(
        &mut self,
        aim: &Aim<D>,
        clock: &mut Clock,
        observe: &mut dyn FnMut(&mut Step, &Iterate<D>) -> Result<()>,
    ) -> Result<Outcome> {
        self.forcing.forget_steps();
        self.secants = Secants::new(if aim.is_accelerated { SECANTS } else { 0 });
        (self.current).move_to(&mut self.system, &self.unknowns, Law::Of(self.scheme), aim)?;
        let mut history: Vec<Step> = Vec::new();
        let mut step = Step::default();
        let mut is_done = false;
        let mut counted_cg_steps = 0;
        let status = loop {
            let value = self.current.at.value;
            step.step = history.len();
            step.residual = value.is_finite().then(|| value.max(0.0).sqrt());
            step.nonconvex_cells = self.current.at.nonconvex_cells().count();
            step.linear_iterations = self.cg_steps - counted_cg_steps;
            counted_cg_steps = self.cg_steps;
            clock.charge(Phase::Assembly);
            observe(&mut step, &self.current)?;
            clock.skip();
            history.push(step.clone());
            if !value.is_finite() {
                self.failure = Some("the residual of the start is not finite".into());
            }
            if let Some(status) = self.verdict(aim, &step, is_done) {
                break status;
            }
            match self.take_step(aim, clock)? {
                Ok(taken) => (step, is_done) = taken,
                Err(cause) => {
                    self.failure = Some(cause);
                    break Status::Diverged;
                }
            }
        };
        Ok(Outcome {
            status,
            cause: self.failure.clone(),
            is_spoilt_by_rounding: self.has_broken_down
                || status == Status::MaxIterations && has_stalled(&history),
            history,
        })
    }

    /// The status with which the iteration ends at this step, if it does.
    fn verdict(&self, aim: &Aim<D>, step: &Step, is_done: bool) -> Option<Status> {
        let is_false_root =
            self.scheme.properties().has_nonconvex_roots && step.nonconvex_cells > 0;
        match is_done {
            _ if self.failure.is_some() => Some(Status::Diverged),
            true if is_false_root => Some(Status::Nonconvex),
            true => Some(Status::Converged),
            false => (step.step == aim.stopping.max_steps).then_some(Status::MaxIterations),
        }
    }

    /// Returns the size of the right side.
    fn find_ascent(
        &mut self,
        aim: &Aim<D>,
        clock: &mut Clock,
    ) -> std::result::Result<f64, Breakdown> {
        let is_convex = self.current.at.nonconvex_cells().next().is_none();
        let mut equation = Equation {
            at: &self.current.at,
            right: self.secants.reduce(&self.current.slope),
            solution: &mut self.ascent,
            demand: self.forcing.demand(aim.stopping.tolerance, is_convex),
            cg_steps: &mut self.cg_steps,
        };
        clock.charge(Phase::Assembly);
        let solved = self.solver.solve(&mut self.system, &mut equation, clock);
        let size = solved.inspect_err(|_| self.has_broken_down = true)?;
        self.secants.correct(&mut self.ascent);
        Ok(size)
    }

    /// Returns the step, and whether it meets the stopping test; or why there is none.
    fn take_step(
        &mut self,
        aim: &Aim<D>,
        clock: &mut Clock,
    ) -> Result<std::result::Result<(Step, bool), String>> {
        let right_size = match self.find_ascent(aim, clock) {
            Ok(size) => size,
            Err(breakdown) => return Ok(Err(breakdown.to_string())),
        };
        let functional = self.system.functional;
        let step_field = self.system.field(&self.ascent);
        let length = functional.broken.centre_norm(step_field, [0.0; D]);
        let harmless = aim.stopping.harmless_step;
        let is_harmless = harmless > 0.0 && functional.broken.l2_norm(step_field) < harmless;
        let relative_step = if length == 0.0 {
            0.0
        } else {
            length / functional.size_of(&self.current.field)
        };
        self.forcing.note_step(right_size, relative_step);
        let promise = dot(&self.current.slope, &self.ascent);
        let value = self.current.at.value;
        let damping = self.search_line(aim, relative_step, -2.0 * promise)?;
        if !self.current.at.value.is_finite() {
            (self.current).move_to(&mut self.system, &self.unknowns, Law::Of(self.scheme), aim)?;
            let cause = "an iterate was not finite; try scheme = shifted or a nearer start";
            return Ok(Err(cause.into()));
        }
        std::mem::swap(&mut self.unknowns, &mut self.trial);
        let share = self.current.at.value / value;
        (self.secants).learn(&self.ascent, damping, &self.current.slope, share);
        let step = Step {
            relative_step: relative_step.is_finite().then_some(relative_step),
            damping: Some(damping),
            ..Step::default()
        };
        let is_settled = promise.abs() < aim.stopping.settled * self.current.at.value;
        let is_short = relative_step < aim.stopping.tolerance;
        Ok(Ok((step, is_short || is_settled || is_harmless)))
    }

    /// Moves `current` to the `trial` unknowns along the step, where `J` has this `derivative`, and
    /// returns the share of the step that was taken.
    fn search_line(&mut self, aim: &Aim<D>, relative_step: f64, derivative: f64) -> Result<f64> {
        let searches =
            self.scheme.properties().is_damped && relative_step >= aim.stopping.tolerance;
        let value = self.current.at.value;
        let mut damping = 1.0;
        loop {
            copy(&mut self.trial, &self.unknowns);
            blend(&mut self.trial, 1.0, -damping, &self.ascent);
            (self.current).move_to(&mut self.system, &self.trial, Law::Of(self.scheme), aim)?;
            // Short steps need the search too: where the residual stays large, full ones oscillate
            // for ever. The trapezoidal rule gives their change of `J` without cancellation.
            let change = if relative_step >= COMPARE_VALUES_ABOVE {
                self.current.at.value - value
            } else {
                damping * (derivative - 2.0 * dot(&self.current.slope, &self.ascent)) / 2.0
            };
            if !searches || damping <= SHORTEST_STEP || change <= damping * derivative / 4.0 {
                return Ok(damping);
            }
            damping = (damping / 2.0).max(SHORTEST_STEP);
        }
    }
}
