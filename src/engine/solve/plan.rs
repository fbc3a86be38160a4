//! Which levels a solve has, how each is weighted, and when it stops.

use std::sync::Arc;

use crate::engine::cost::{Forecast, Nesting, Origin, Size};
use crate::engine::functional::Weighting;
use crate::engine::goal::Goal;
use crate::engine::gradient::Stopping;
use crate::engine::mesh::Mesh;
use crate::engine::options::Method;
use crate::engine::problem::Problem;

/// A start is good enough once a step promises less than what is left of `J`.
const START_SETTLED: f64 = 1.0;
const START_STEPS: usize = 30;

pub struct Plan<const D: usize> {
    /// Ever dearer levels, each the start of the next, and the last of `first`.
    pub starts: Vec<LevelPlan<D>>,
    pub first: LevelPlan<D>,
    /// With one, levels follow until it is met. Without, the first is the answer.
    pub goal: Option<Goal>,
}

#[derive(Clone)]
pub struct LevelPlan<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    pub method: Method,
    /// It holds the choice of linear solvers.
    pub forecast: Forecast,
    pub weighting: Weighting,
    pub stopping: Stopping,
    pub is_accelerated: bool,
    pub purpose: Purpose,
}

/// What a level is solved for. Each does the work of the one before, and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    /// Step 1: to show where `J` is, or to start a level on the same mesh.
    Gradient,
    /// Step 2 as well: to start a level on another mesh, or to check one.
    Potential,
    /// It may turn out to be the answer, and is measured as one.
    Candidate,
    /// No level follows it.
    Answer,
}

impl<const D: usize> Plan<D> {
    pub fn new(problem: &Problem<D>, mesh: Arc<Mesh<D>>, method: &Method) -> Self {
        let origin = Origin::of_start(problem.start.is_some());
        let first = match method.goal {
            None => LevelPlan {
                forecast: Forecast::new(Size::of(&mesh), method, origin),
                method: method.clone(),
                weighting: Weighting::Plain,
                stopping: Stopping::at_tolerance(method.tolerance, method.max_iterations),
                // Otherwise the plain iteration is what users study.
                is_accelerated: problem.condition.leaves_large_residuals(),
                purpose: Purpose::Answer,
                mesh,
            },
            // Another degree on the first mesh gives the next level its start and its estimate.
            Some(goal) => LevelPlan {
                purpose: Purpose::Potential,
                ..LevelPlan::adaptive(mesh, method.beside(), origin, goal.accuracy)
            },
        };
        let mut starts = Vec::from_iter(std::iter::successors(first.start(), LevelPlan::start));
        starts.reverse();
        Self {
            starts,
            first,
            goal: method.goal,
        }
    }
}

/// A level's last step, or a cell's quadrature, may move `u` by this share of the error that matters there.
pub const HARMLESS_SHARE: f64 = 0.1;

impl<const D: usize> LevelPlan<D> {
    /// A level of an adaptive solve, on which this L² `error` of `u` matters.
    pub fn adaptive(mesh: Arc<Mesh<D>>, method: Method, origin: Origin, error: f64) -> Self {
        // The most by which a change of `p` of L² norm one changes `u`, roughly.
        let length = mesh.diagonal() / 4.0;
        Self {
            forecast: Forecast::new(Size::of(&mesh), &method, origin),
            weighting: Weighting::BySize,
            stopping: Stopping {
                harmless_step: HARMLESS_SHARE * error / length,
                ..Stopping::at_tolerance(method.tolerance, method.max_iterations)
            },
            is_accelerated: true,
            purpose: Purpose::Candidate,
            mesh,
            method,
        }
    }

    /// The cheaper level that this one starts from, if the cost model has found one.
    fn start(&self) -> Option<Self> {
        let nesting @ Nesting { coarsening, .. } = self.forecast.nesting?;
        let (mesh, purpose) = match coarsening {
            Some(factor) => (Arc::new(self.mesh.coarser(factor)?), Purpose::Potential),
            None => (self.mesh.clone(), Purpose::Gradient),
        };
        let method = nesting.method(&self.method);
        Some(Self {
            forecast: Forecast::new(Size::of(&mesh), &method, Origin::Own),
            stopping: Stopping {
                settled: START_SETTLED,
                ..Stopping::at_tolerance(method.tolerance, START_STEPS)
            },
            mesh,
            method,
            purpose,
            ..*self
        })
    }
}
