//! One whole solve: a start, step 1, step 2, and the measurements of each.

mod nested;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::broken::Broken;
use super::checks;
use super::clock::{Clock, PhaseSeconds};
use super::cost::{Forecast, Origin, Size};
use super::error::Result;
use super::functional::{BoundaryTerm, Functional, Weighting, Weights};
use super::gradient::{Status, Step, Stopping};
use super::level::{Level, Observations};
use super::mesh::Mesh;
use super::norms::Errors;
use super::options::{Method, Options};
use super::problem::{Problem, Sampler};
use super::solution::Solution;
use super::warning::Warning;
use nested::Coarse;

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
    let method = options.resolve(D)?;
    forecast(problem, mesh, &method).check_fits_machine()?;
    Ok(run(problem, Arc::new(mesh.clone()), &method, None)?.0)
}

/// Solves, and also measures the errors and the matrix, off the clock.
pub fn solve_measured<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
    map_steps: &[usize],
) -> Result<(Solution<D>, Measurements)> {
    let observations = Observations {
        map_steps: map_steps.to_vec(),
        ..Observations::default()
    };
    run(problem, mesh, method, Some(observations))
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

fn forecast<const D: usize>(problem: &Problem<D>, mesh: &Mesh<D>, method: &Method) -> Forecast {
    Forecast::new(
        Size::of(mesh),
        method,
        Origin::of_start(problem.start.is_some()),
    )
}

/// `observations` is `None` to skip what only a report needs.
fn run<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
    mut observations: Option<Observations>,
) -> Result<(Solution<D>, Measurements)> {
    let forecast = forecast(problem, &mesh, method);
    let mut warnings = checks::of_data(problem, &mesh, method)?;
    let mut clock = Clock::start();
    let coarse = Coarse::find(problem, &mesh, method, forecast.nesting, &mut clock)?;

    let level = Level::new(problem, &mesh, method, forecast);
    let stopping = Stopping {
        tolerance: method.tolerance,
        settled: 0.0,
        max_steps: method.max_iterations,
    };
    let start = Coarse::start(coarse.as_ref(), &mesh);
    let mut gradient = level.find_gradient(start, stopping, &mut clock, observations.as_mut())?;
    gradient.coefficients = Vec::new();
    let guess = Coarse::guess(coarse.as_ref(), &mesh);
    let potential = level.find_potential(&gradient, guess, &mut clock)?;
    drop(coarse);
    if let Some(potential) = &potential {
        warnings.extend(level.judge_resolution(&gradient, potential)?);
    }

    let errors = match observations {
        Some(_) => level.errors(&gradient, potential.as_ref())?,
        None => Errors::default(),
    };
    let observations = observations.unwrap_or_default();
    let iterations = gradient.history.len() - 1;
    let measurements = Measurements {
        dofs: gradient.dofs,
        nonzeros: observations.nonzeros,
        grown_patches: gradient.grown_patches,
        linear_iterations: gradient.cg_steps,
        history: gradient.history,
        nonconvex_maps: observations.nonconvex_maps,
        errors,
        u_range: potential.as_ref().map(|potential| potential.range),
        seconds: clock.seconds,
    };
    let lost = "the gradient is too large for u to be recovered from it";
    let solution = Solution {
        status: match potential {
            Some(_) => gradient.status,
            None => Status::Diverged,
        },
        cause: (gradient.cause).or_else(|| potential.is_none().then(|| lost.into())),
        warnings,
        field_basis: level.broken.element.field,
        locator: OnceLock::new(),
        target: None,
        mesh,
        field: gradient.field,
        potential: potential.map(|potential| potential.polynomials),
        cell_values: gradient.cell_values,
        nonconvex: gradient.nonconvex,
        iterations,
        residual: gradient.residual,
    };
    Ok((solution, measurements))
}
