//! How well the iteration needs each linear system solved.

use super::step_solver::Demand;
use crate::engine::cost::GradientPlan;
use crate::engine::scheme::Scheme;

/// A damped scheme loses a step or two to solves this loose, and saves most of their cost.
const LOOSE: f64 = 1e-2;

/// Its first step from a nested start may be its last, and must then remove the start's whole error.
/// Where cells have unknowns of their own, `u` is far more exact than `p`, and the residual shows
/// less of a smooth error.
const FIRST_FROM_NEAR: f64 = 5e-4;
const FIRST_FROM_NEAR_WITH_SMOOTHER: f64 = 2e-5;

/// A step that is expected to be far under the tolerance only has to show that it is.
const LOOSEST: f64 = 0.25;

/// An undamped scheme must follow the iterates of exact solves.
const TIGHT: f64 = 1e-7;

/// From a far start it magnifies an error by up to 1e5, and CG's estimate of the error can be a
/// hundred times too small where the step is stiff.
const TIGHT_WHILE_FAR: f64 = 1e-9;

/// At a convex iterate after a relative step this short, it is no longer far.
const CONTRACTING_STEP: f64 = 0.1;

/// After one this short, `C` has moved too little to be worth a new preconditioner.
const STILL_STEP: f64 = 2e-3;

/// Near the end a step need only be right to this share of the stopping tolerance.
const SHARE_OF_TOLERANCE: f64 = 1e-3;

/// After so exact a first step, the next only has to confirm it.
const SHARE_FROM_NEAR: f64 = 0.1;

pub struct Forcing {
    scheme: Scheme,
    /// The first reduction, if the start is near.
    first: Option<f64>,
    /// The size of the last right side, and the relative step that it led to.
    last: Option<(f64, f64)>,
}

impl Forcing {
    pub fn new(scheme: Scheme, plan: &GradientPlan) -> Self {
        let first = match plan.has_smoother {
            true => FIRST_FROM_NEAR_WITH_SMOOTHER,
            false => FIRST_FROM_NEAR,
        };
        Self {
            scheme,
            first: plan.is_start_near.then_some(first),
            last: None,
        }
    }

    pub fn forget_steps(&mut self) {
        self.last = None;
    }

    pub fn note_step(&mut self, right_size: f64, relative_step: f64) {
        self.last = Some((right_size, relative_step));
    }

    pub fn demand(&self, tolerance: f64, is_convex: bool) -> Demand {
        let properties = self.scheme.properties();
        let (last_right, last_step) = self.last.unwrap_or((0.0, f64::INFINITY));
        let has_come_within = |step: f64| is_convex && last_step < step;
        let (tightest, loosest) = match properties.is_damped {
            true if let (Some(first), None) = (self.first, self.last) => (first, LOOSE),
            true => (LOOSE, LOOSEST),
            false if has_come_within(CONTRACTING_STEP) => (TIGHT, LOOSE),
            false => (TIGHT_WHILE_FAR, LOOSE),
        };
        let share = self.first.map_or(SHARE_OF_TOLERANCE, |_| SHARE_FROM_NEAR);
        Demand {
            tightest,
            loosest,
            // Steps are about proportional to their right sides.
            enough: share * tolerance * last_right / last_step,
            is_exact: !properties.is_damped,
            has_moved: !properties.is_tensor_bounded && !has_come_within(STILL_STEP),
        }
    }
}
