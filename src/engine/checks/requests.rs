//! Refuses a problem too small for floating point, and a goal that a problem and its first mesh rule out.

use crate::engine::data::survey::Survey;
use crate::engine::error::{Result, refuse};
use crate::engine::goal::{default_max_cells, rounding_level};
use crate::engine::mesh::Mesh;
use crate::engine::options::Method;
use crate::engine::problem::Problem;

/// An `f64` under this has fewer than ten digits.
const UNDERFLOW: f64 = 1e-313;

pub fn check<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    method: &Method,
    survey: &Survey<D>,
) -> Result<()> {
    let size = problem.condition.size_of_u(mesh, survey)?;
    let hessian = survey.curvature.max(size / survey.diameter.powi(2));
    if size > 0.0 && (size.powi(2) < UNDERFLOW || hessian.powi(D as i32) < UNDERFLOW) {
        refuse!(
            Data,
            "u is of the size {size:.0e}, at which its squares or its determinant underflow; solve for a multiple c·u, which has c^{D}·f and c·g"
        );
    }
    let Some(goal) = method.goal else {
        return Ok(());
    };
    if mesh.cell_count() > goal.max_cells && goal.max_cells != default_max_cells(D, method.degree) {
        refuse!(
            Options,
            "max_cells = {} is under the {} cells of the first mesh; raise it, or start from a coarser mesh",
            goal.max_cells,
            mesh.cell_count()
        );
    }
    let rounding = rounding_level(size, mesh.volume());
    if goal.accuracy < rounding {
        refuse!(
            Options,
            "accuracy = {:e} is under the rounding level of this problem, about {rounding:.0e}; ask for less",
            goal.accuracy
        );
    }
    Ok(())
}
