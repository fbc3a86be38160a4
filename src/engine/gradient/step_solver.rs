//! Solves the linear system of each step, and decides what to keep from the last one.

use super::assembly::Assembler;
use super::functional::Linearisation;
use super::preconditioner::Preconditioner;
use super::system::System;
use crate::engine::clock::{Clock, Phase};
use crate::engine::cost::{Route, cg_steps_per_factorisation, fits_now, has_unheld_fields};
use crate::engine::linear::Cholesky;
use crate::engine::linear::cg::{self, Goal, Stop};
use crate::engine::numeric::dense::NotDefinite;
use crate::engine::numeric::lanes::Lanes;
use crate::engine::numeric::vector::dot;
use crate::engine::options::{Method, Scheme, Solver};

/// `shifted` loses a step or two to solves this loose, and saves most of their cost.
const LOOSE: f64 = 1e-2;

/// `newton` must follow the iterates of exact solves.
const TIGHT: f64 = 1e-7;

/// From a far start it magnifies an error by up to 1e5, and CG's estimate of the error can be a
/// hundred times too small where the step is stiff.
const TIGHT_WHILE_FAR: f64 = 1e-9;

/// At a convex iterate after a relative step this short, it is no longer far.
const CONTRACTING_STEP: f64 = 0.1;

/// After one this short, `C` has moved too little to be worth a new preconditioner.
const STILL_STEP: f64 = 2e-3;

/// Where rough fields have `C : ∇p = 0`, they are held by `η` alone, and the condition of a step grows
/// with `‖C‖²/η`. Past this mean ratio, as from a start far too large, CG needs thousands of steps.
const STIFFEST_FOR_CG: f64 = 2e3;

/// Near the end a step need only be right to this share of the stopping tolerance.
const SHARE_OF_TOLERANCE: f64 = 1e-3;

/// Under `newton` a factor is reused only once `C` has settled to this relative distance. Before
/// that the iteration may be chaotic, and any inexactness would change its count.
const SETTLED: f64 = 0.1;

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

/// The linear solve failed.
pub struct Breakdown;

impl From<NotDefinite> for Breakdown {
    fn from(_: NotDefinite) -> Self {
        Self
    }
}

/// A factorisation is worth reusing if it costs at least this many CG steps.
const FEWEST_CG_STEPS: usize = 3;

struct Direct<'a, const D: usize> {
    assembler: Assembler<'a, D>,
    cholesky: Cholesky,
    /// How many CG steps cost as much as a new factor.
    budget: usize,
    /// Whether the factor is worth trying on the next step.
    reusable: bool,
    /// Under `newton`, `C` at the last factorisation.
    factored_at: Vec<Lanes>,
}

impl<'a, const D: usize> Direct<'a, D> {
    fn new(system: &System<'a, D>, method: &Method, clock: &mut Clock) -> Self {
        let pattern = Assembler::pattern(system);
        let cholesky = Cholesky::new(pattern.clone());
        clock.charge(Phase::Factorisation);
        let budget = match method.solver {
            Solver::Auto => cg_steps_per_factorisation(
                D,
                system.space.stencils().rows(),
                method,
                cholesky.flops(),
                cholesky.entries(),
            ),
            _ => 0,
        };
        Self {
            assembler: Assembler::new(system, pattern),
            cholesky,
            budget,
            reusable: false,
            factored_at: Vec::new(),
        }
    }
}

/// The linear system of one step.
pub struct Equation<'e, const D: usize> {
    pub at: &'e Linearisation<D>,
    pub right: &'e [f64],
    pub solution: &'e mut [f64],
}

/// CG, to the accuracy that the next step needs.
struct StepCg {
    scheme: Scheme,
    tolerance: f64,
    /// The size of the last right side, and the relative step that it led to.
    last_right: f64,
    last_step: f64,
    steps: usize,
}

impl StepCg {
    fn solve<const D: usize>(
        &mut self,
        system: &mut System<D>,
        equation: &mut Equation<D>,
        precondition: impl FnMut(&[f64], &mut [f64]),
        tightest: Goal,
        max_steps: usize,
    ) -> cg::Outcome {
        let Equation {
            at,
            right,
            solution,
        } = equation;
        let outcome = cg::solve(
            |x, out| system.apply(at, x, out),
            precondition,
            right,
            solution,
            |size| Goal {
                reduction: self.reduction(size, tightest.reduction),
                ..tightest
            },
            max_steps,
        );
        self.steps += outcome.steps;
        self.last_right = outcome.initial;
        outcome
    }

    /// The reduction of the residual that a right side of this size needs.
    fn reduction(&self, right: f64, tightest: f64) -> f64 {
        let expected_step = self.last_step * right / self.last_right;
        let enough = SHARE_OF_TOLERANCE * self.tolerance / expected_step;
        match self.scheme {
            Scheme::Shifted => LOOSE,
            Scheme::Newton if enough > tightest => enough.min(LOOSE),
            Scheme::Newton => tightest,
        }
    }
}

pub struct StepSolver<'a, const D: usize> {
    method: &'a Method,
    route: Route,
    direct: Option<Direct<'a, D>>,
    preconditioner: Option<Preconditioner<'a, D>>,
    cg: StepCg,
}

impl<'a, const D: usize> StepSolver<'a, D> {
    pub fn new(method: &'a Method, route: Route, cg_steps: usize) -> Self {
        let cg = StepCg {
            scheme: method.scheme,
            tolerance: method.tolerance,
            last_right: 1.0,
            last_step: f64::INFINITY,
            steps: cg_steps,
        };
        Self {
            method,
            route,
            direct: None,
            preconditioner: None,
            cg,
        }
    }

    pub fn cg_steps(&self) -> usize {
        self.cg.steps
    }

    /// Tells the solver the relative size of the step that it has just found.
    pub fn note_step(&mut self, relative_step: f64) {
        self.cg.last_step = relative_step;
    }

    /// `solution = (Rᵀ A R)⁻¹ right`.
    pub fn solve(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
        clock: &mut Clock,
    ) -> Result<(), Breakdown> {
        clock.charge(Phase::Assembly);
        // A factorisation stands by only if it fits beside whatever else the machine runs now.
        let patience = match self.route {
            Route::Direct => return self.solve_directly(system, equation, clock),
            Route::IterativeFirst {
                patience,
                megabytes,
            } if self.direct.is_some() || fits_now(megabytes) => Some(patience),
            _ => None,
        };
        if patience.is_none() || !self.is_beyond_cg(system, equation.at) {
            let max_steps = patience.unwrap_or(max_cg_steps(system.unknowns()));
            let solved = self.solve_iteratively(system, equation, max_steps);
            clock.charge(Phase::Cg);
            if solved.is_ok() || patience.is_none() {
                return solved;
            }
            // What slows CG under `shifted` is the problem, and will not pass.
            if self.method.scheme == Scheme::Shifted {
                self.route = Route::Direct;
            }
        }
        self.solve_directly(system, equation, clock)
    }

    fn is_beyond_cg(&self, system: &System<D>, at: &Linearisation<D>) -> bool {
        let stiffness = at.stiffness(&system.functional.broken.element.rule);
        has_unheld_fields(D, self.method)
            && stiffness.iter().sum::<f64>()
                > STIFFEST_FOR_CG * self.method.eta * stiffness.len() as f64
    }

    fn solve_iteratively(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
        max_steps: usize,
    ) -> Result<(), Breakdown> {
        let (at, is_newton) = (equation.at, self.method.scheme == Scheme::Newton);
        let is_convex = at.nonconvex_cells().next().is_none();
        let has_come_within = |step: f64| is_convex && self.cg.last_step < step;
        // Under `shifted`, `C` stays between 0 and `d I`, and one set-up serves every step.
        let is_stale = is_newton && !has_come_within(STILL_STEP);
        let preconditioner = match self.preconditioner.take() {
            Some(mut kept) if is_stale => kept.update(system, at).map(|()| kept)?,
            Some(kept) => kept,
            None => Preconditioner::new(system, self.method, at)?,
        };
        let preconditioner = self.preconditioner.insert(preconditioner);
        let tightest = Goal {
            reduction: if has_come_within(CONTRACTING_STEP) {
                TIGHT
            } else {
                TIGHT_WHILE_FAR
            },
            bounds_error: is_newton,
        };
        let outcome = self.cg.solve(
            system,
            equation,
            |right, out| preconditioner.apply(right, out),
            tightest,
            max_steps,
        );
        if outcome.stop == Stop::Converged {
            Ok(())
        } else {
            Err(Breakdown)
        }
    }

    fn solve_directly(
        &mut self,
        system: &mut System<'a, D>,
        equation: &mut Equation<D>,
        clock: &mut Clock,
    ) -> Result<(), Breakdown> {
        let shifted = self.method.scheme == Scheme::Shifted;
        let direct = self
            .direct
            .get_or_insert_with(|| Direct::new(system, self.method, clock));
        if direct.reusable && (shifted || equation.at.is_near(&direct.factored_at, SETTLED)) {
            let outcome = self.cg.solve(
                system,
                equation,
                |right, out| direct.cholesky.solve(right, out),
                Goal::residual(TIGHT),
                direct.budget,
            );
            clock.charge(Phase::Cg);
            direct.reusable = 2 * outcome.steps <= direct.budget;
            if outcome.stop == Stop::Converged {
                return Ok(());
            }
        }
        direct.assembler.assemble(equation.at);
        direct.reusable = direct.budget >= FEWEST_CG_STEPS;
        if direct.reusable && !shifted {
            direct.factored_at.clone_from(&equation.at.tensors);
        }
        clock.charge(Phase::Assembly);
        let factored = direct
            .cholesky
            .factor(&direct.assembler.matrix)
            .map(|()| direct.cholesky.solve(equation.right, equation.solution));
        self.cg.last_right = dot(equation.right, equation.solution).sqrt();
        clock.charge(Phase::Factorisation);
        Ok(factored?)
    }
}
