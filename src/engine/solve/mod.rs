//! One whole solve: the checks of its data, the levels of its plan, and the verdict on the last.

mod adaptive;
mod driver;
mod plan;
#[cfg(test)]
pub mod tests;

use std::any::Any;
use std::sync::Arc;

use super::broken::Broken;
use super::checks;
use super::clock::{Clock, Phase, PhaseSeconds};
use super::cost::{Forecast, Origin, Size};
use super::data::Sampler;
use super::data::survey::Survey;
use super::dirichlet::tangential_term;
use super::error::{ErrorKind, Result};
use super::estimate::Estimate;
use super::functional::boundary::FaceRule;
use super::functional::{Weighting, Weights};
use super::gradient::Step;
use super::interrupt::stoppable;
use super::level::Observations;
use super::mesh::Mesh;
use super::options::{Method, Options};
use super::problem::Problem;
use super::solution::Solution;
use super::warning::{Warning, WarningKind};
pub use adaptive::LevelRecord;
use adaptive::Refined;
use driver::Driver;
use plan::Plan;

/// What was measured during a solve.
#[derive(Default)]
pub struct Measurements {
    pub dofs: usize,
    pub grown_patches: Option<usize>,
    pub linear_iterations: usize,
    pub history: Vec<Step>,
    pub observations: Observations,
    pub u_range: Option<(f64, f64)>,
    pub seconds: PhaseSeconds,
    /// Empty unless the solve is adaptive.
    pub levels: Vec<LevelRecord>,
}

/// Solves a problem on a mesh, on the threads of the current rayon pool.
///
/// # Errors
/// If an option is out of range, the data is negative or not finite somewhere or fails, the mesh is
/// smaller than a patch of the space that was asked for, or the solve would not fit in this machine's memory.
pub fn solve<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    options: &Options,
) -> Result<Solution<D>> {
    let solution = solve_in_any_dimension(problem, mesh, options)?;
    Ok(*solution.downcast().expect("of the problem's dimension"))
}

/// Since this is not generic, the engine is compiled here, and not again in each crate that calls it.
#[inline(never)]
fn solve_in_any_dimension(
    problem: &dyn Any,
    mesh: &dyn Any,
    options: &Options,
) -> Result<Box<dyn Any>> {
    if let Some((problem, mesh)) = problem.downcast_ref().zip(mesh.downcast_ref()) {
        return Ok(Box::new(solve_in::<2>(problem, mesh, options)?));
    }
    let (problem, mesh) =
        (problem.downcast_ref().zip(mesh.downcast_ref())).expect("a mesh is 2D or 3D");
    Ok(Box::new(solve_in::<3>(problem, mesh, options)?))
}

fn solve_in<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    options: &Options,
) -> Result<Solution<D>> {
    let resolve = |options: &Options| options.resolve_for(D, problem.condition.image().is_some());
    let mut method = resolve(options)?;
    if let Some(plain) = options.for_any_mesh().filter(|_| !method.suits(mesh)) {
        method = resolve(&plain)?;
    }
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
    let broken = Broken::new(mesh, method.degree);
    let weights = Weights::new(&broken, 1.0, Weighting::Plain);
    problem.condition.right_side(&broken, &problem.source)?;
    problem.condition.term(&broken, &weights)?;
    let mut sampler = Sampler::default();
    sampler.points.clone_from(&broken.barycentres);
    if let Some(start) = &problem.start {
        start.sample(1, &mut sampler)?;
    }
    if let Some(exact) = &problem.exact {
        exact.sample(0, &mut sampler)?;
        tangential_term(&broken, &weights, exact, &FaceRule::of_functional(&broken))?;
    }
    checks::of_data(problem, mesh, method, &Survey::new(&problem.source, mesh)?)
}

/// `map_steps` is `None` to skip what only a report needs.
fn run<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
    map_steps: Option<&[usize]>,
    on_level: &dyn Fn(&LevelRecord),
) -> Result<(Solution<D>, Measurements)> {
    let survey = Survey::new(&problem.source, &mesh)?;
    let mut warnings = checks::of_data(problem, &mesh, method, &survey)?;
    let mut driver = Driver {
        problem,
        map_steps,
        clock: Clock::start(),
    };
    let plan = Plan::new(problem, mesh, method);
    driver.clock.charge(Phase::Space);
    let ended = match (
        stoppable(|| driver.solve_nested(&plan.starts, &plan.first)),
        plan.goal,
    ) {
        (Err(stopped), _) => Err(stopped),
        (Ok(first), Some(goal)) => adaptive::refine(&mut driver, first?, method, goal, on_level)?,
        (Ok(first), None) => {
            let level = first?;
            let estimate = match Estimate::of_lone_level(problem, &level) {
                Err(error) if error.kind() == ErrorKind::Data => {
                    let sentence = format!("between the quadrature points, {error}");
                    warnings.push(Warning::new(WarningKind::NonconvexData, sentence));
                    None
                }
                estimate => estimate?,
            };
            Ok(Refined {
                level,
                estimate,
                records: Vec::new(),
            })
        }
    };
    let Refined {
        mut level,
        estimate,
        records,
    } = match ended {
        Ok(refined) => refined,
        Err(stopped) => {
            driver.clock.charge(Phase::Assembly);
            let measurements = Measurements {
                seconds: driver.clock.seconds,
                ..Measurements::default()
            };
            return Ok((
                Solution::unfinished(problem, plan.first.mesh, stopped, warnings),
                measurements,
            ));
        }
    };
    warnings.extend(estimate.and_then(|estimate| estimate.warning(&level, &survey)));
    if level.gradient.outcome.is_spoilt_by_rounding
        || level.potential.is_none() && !level.gradient.has_diverged()
    {
        let sentence = "a linear solve broke down, or the steps stalled, at the limit of double precision; so this run says nothing about the method";
        warnings.retain(|warning| warning.kind() != WarningKind::Rounding);
        warnings.push(Warning::new(WarningKind::Rounding, sentence.into()));
    }
    let estimate = records.last().map(|record| record.estimate);
    let measurements = Measurements {
        dofs: level.gradient.dofs,
        grown_patches: level.gradient.grown_patches,
        linear_iterations: level.gradient.cg_steps,
        history: level.gradient.outcome.history.clone(),
        observations: std::mem::take(&mut level.observations),
        u_range: level.potential.as_ref().map(|potential| potential.range),
        seconds: driver.clock.seconds,
        levels: records,
    };
    Ok((
        Solution::of_level(problem, level, estimate, warnings),
        measurements,
    ))
}
