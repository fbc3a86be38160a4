//! One whole solve: space, step 1, step 2, and the measurements of each.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::broken::{BoundaryTrace, Broken};
use super::clock::{Clock, Phase, PhaseSeconds};
use super::cost::{Forecast, Size};
use super::error::Result;
use super::gradient::{Functional, Iterate, Outcome, Status, Step, System, iterate, start};
use super::mesh::Mesh;
use super::norms::{Errors, Norms};
use super::options::{Method, Options};
use super::potential::recover;
use super::problem::{Problem, Sampler};
use super::solution::Solution;
use super::space::nonzeros;

/// What was measured during a solve.
pub struct Report {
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
/// If an option is out of range, the data is negative or not finite somewhere, the mesh is smaller
/// than a patch, or the solve would not fit in this machine's memory.
pub fn solve<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    options: &Options,
) -> Result<Solution<D>> {
    let method = options.resolve(D)?;
    Forecast::new(Size::of(mesh), &method).check_fits_machine()?;
    Ok(run(problem, Arc::new(mesh.clone()), &method, None)?.0)
}

/// Solves, and also measures the errors and the matrix, off the clock.
pub fn solve_measured<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
    map_steps: &[usize],
) -> Result<(Solution<D>, Report)> {
    run(problem, mesh, method, Some(map_steps))
}

/// Evaluates all data as a solve at this degree would, to find faults before any solve starts.
pub fn check_data<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    degree: usize,
) -> Result<()> {
    let broken = Broken::new(mesh, degree);
    Functional::new(&broken, problem, 1.0)?;
    let mut sampler = Sampler::default();
    sampler.points.clone_from(&broken.barycentres);
    if let Some(start) = &problem.start {
        start.sample(1, &mut sampler)?;
    }
    if let Some(exact) = &problem.exact {
        exact.sample(0, &mut sampler)?;
        BoundaryTrace::new(&broken, exact, 2 * degree + 4)?;
    }
    Ok(())
}

/// `map_steps` is `None` to skip what only a report needs.
fn run<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
    map_steps: Option<&[usize]>,
) -> Result<(Solution<D>, Report)> {
    let forecast = Forecast::new(Size::of(&mesh), method);
    let mut clock = Clock::start();
    let broken = Broken::new(&mesh, method.degree);
    let space = method.space.build(&broken, method.patch.unwrap_or(1))?;
    clock.charge(Phase::Space);
    let norms = problem
        .exact
        .as_ref()
        .map(|exact| Norms::new(&broken, exact, method.u_degree));
    let nonzeros = map_steps.map_or(0, |_| nonzeros(&broken, &*space));
    clock.skip();

    let mut nonconvex_maps = BTreeMap::new();
    let observe = |step: &mut Step, iterate: &Iterate<D>| {
        if map_steps.is_some_and(|steps| steps.contains(&step.step)) {
            nonconvex_maps.insert(step.step, iterate.at.nonconvex_cells().collect());
        }
        step.p_l2 = norms
            .as_ref()
            .map(|norms| norms.p_l2(&iterate.field))
            .transpose()?
            .flatten();
        Ok(())
    };
    let Outcome {
        status,
        last: Iterate { field, at, .. },
        history,
        cg_steps,
        ..
    } = {
        let functional = Functional::new(&broken, problem, method.eta)?;
        let mut system = System::new(&functional, &*space);
        let start = start(&system, problem, method, &mut clock)?;
        iterate(
            &mut system,
            start,
            method,
            forecast.gradient_route,
            &mut clock,
            observe,
        )?
    };
    let (dofs, grown_patches) = (
        mesh.cell_count() * space.unknowns_per_cell(),
        space.grown_patches(),
    );
    let (cell_values, nonconvex, residual) = (
        at.cell_values().collect(),
        at.nonconvex_cells().collect(),
        at.value.abs().sqrt(),
    );
    drop((at, space));
    clock.charge(Phase::Assembly);

    let potential = recover(
        &broken,
        &field,
        &problem.boundary,
        method.u_degree,
        forecast.potential_route,
    )?;
    clock.charge(Phase::Potential);

    let errors = norms
        .map(|norms| norms.errors(&field, potential.as_ref()))
        .transpose()?
        .unwrap_or_default();
    let (u_range, iterations) = (
        potential.as_ref().map(|potential| potential.range),
        history.len() - 1,
    );
    let report = Report {
        dofs,
        nonzeros,
        grown_patches,
        linear_iterations: cg_steps,
        history,
        nonconvex_maps,
        errors,
        u_range,
        seconds: clock.seconds,
    };
    let solution = Solution {
        status: if potential.is_some() {
            status
        } else {
            Status::Diverged
        },
        field_basis: broken.element.field,
        locator: OnceLock::new(),
        mesh,
        field,
        potential,
        cell_values,
        nonconvex,
        iterations,
        residual,
    };
    Ok((solution, report))
}
