//! One whole solve: a start, step 1, step 2, and the measurements of each.

mod adaptive;
mod course;
mod nested;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::broken::Broken;
use super::checks;
use super::clock::{Clock, PhaseSeconds};
use super::cost::{Forecast, Origin, Size};
use super::element::Bernstein;
use super::error::Result;
use super::functional::{BoundaryTerm, Functional, Weighting, Weights};
use super::gradient::{Status, Step, Stopping};
use super::mesh::Mesh;
use super::norms::Errors;
use super::options::{Method, Options};
use super::problem::{Problem, Sampler};
use super::solution::Solution;
use super::warning::Warning;
pub use adaptive::LevelRecord;
use course::{Course, Solved};

/// What was measured during a solve.
pub struct Measurements {
    pub dofs: usize,
    pub nonzeros: usize,
    pub grown_patches: Option<usize>,
    pub linear_iterations: usize,
    pub history: Vec<Step>,
    /// The non-convex cells at each step that was asked for and reached.
    pub nonconvex_maps: BTreeMap<usize, Vec<u32>>,
    pub errors: Errors,
    pub u_range: Option<(f64, f64)>,
    pub seconds: PhaseSeconds,
    /// Empty unless the solve is adaptive.
    pub levels: Vec<LevelRecord>,
}

/// Solves a problem on a mesh, on the threads of the current rayon pool.
///
/// # Errors
/// If an option is out of range, the data is negative or not finite somewhere or fails, the mesh is
/// smaller than a patch, or the solve would not fit in this machine's memory.
pub fn solve<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    options: &Options,
) -> Result<Solution<D>> {
    let method = options.resolve_for(D, problem.target().is_some())?;
    let origin = Origin::of_start(problem.start.is_some());
    Forecast::new(Size::of(mesh), &method, origin).check_fits_machine()?;
    Ok(run(problem, Arc::new(mesh.clone()), &method, None, &|_| {})?.0)
}

/// Solves, and also measures the errors and the matrix, off the clock. `on_level` sees each level
/// of an adaptive solve as it ends.
pub fn solve_measured<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
    map_steps: &[usize],
    on_level: &dyn Fn(&LevelRecord),
) -> Result<(Solution<D>, Measurements)> {
    run(problem, mesh, method, Some(map_steps), on_level)
}

/// Evaluates all data as a solve at this degree would, to find faults before any solve starts, and
/// returns the warnings that need no solve.
pub fn check_data<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    method: &Method,
) -> Result<Vec<Warning>> {
    let degree = method.degree;
    let broken = Broken::new(mesh, degree);
    let weights = Weights::new(&broken, 1.0, Weighting::Plain);
    let functional = Functional::new(&broken, problem, weights)?;
    let mut sampler = Sampler::default();
    sampler.points.clone_from(&broken.barycentres);
    if let Some(start) = &problem.start {
        start.sample(1, &mut sampler)?;
    }
    if let Some(exact) = &problem.exact {
        exact.sample(0, &mut sampler)?;
        BoundaryTerm::of_values(&broken, &functional.weights, exact, 2 * degree + 4)?;
    }
    checks::of_data(problem, mesh, method)
}

/// `map_steps` is `None` to skip what only a report needs.
fn run<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
    map_steps: Option<&[usize]>,
    on_level: &dyn Fn(&LevelRecord),
) -> Result<(Solution<D>, Measurements)> {
    let mut warnings = checks::of_data(problem, &mesh, method)?;
    let mut course = Course {
        problem,
        map_steps,
        clock: Clock::start(),
    };
    let (solved, levels) = match method.goal {
        Some(goal) => adaptive::solve(&mut course, &mesh, method, goal, on_level)?,
        None => {
            let stopping = Stopping::at_tolerance(method.tolerance, method.max_iterations);
            (course.solve_afresh(&mesh, method, stopping)?, Vec::new())
        }
    };
    let Solved {
        mesh,
        method,
        gradient,
        potential,
        errors,
        observations,
        doubt,
    } = solved;
    warnings.extend(doubt);
    let lost = "the gradient is too large for u to be recovered from it";
    let u_range = potential.as_ref().map(|potential| potential.range);
    let solution = Solution {
        status: match potential {
            Some(_) => gradient.status,
            None => Status::Diverged,
        },
        cause: (gradient.cause).or_else(|| potential.is_none().then(|| lost.into())),
        warnings,
        field_basis: Bernstein::new(D, method.degree),
        locator: OnceLock::new(),
        mesh,
        field: gradient.field,
        potential: potential.map(|potential| potential.polynomials),
        cell_values: gradient.cell_values,
        nonconvex: gradient.nonconvex,
        iterations: gradient.history.len() - 1,
        residual: gradient.residual,
        cost: gradient.cost,
        target: problem.target().map(|target| target.domain.clone()),
        estimate: levels.last().map(|level| level.estimate),
    };
    let measurements = Measurements {
        dofs: gradient.dofs,
        nonzeros: observations.nonzeros,
        grown_patches: gradient.grown_patches,
        linear_iterations: gradient.cg_steps,
        history: gradient.history,
        nonconvex_maps: observations.nonconvex_maps,
        errors,
        u_range,
        seconds: course.clock.seconds,
        levels,
    };
    Ok((solution, measurements))
}
