//! Refuses a goal that a problem and its first mesh rule out.

use crate::engine::data::survey::Survey;
use crate::engine::error::{Result, refuse};
use crate::engine::goal::{default_max_cells, rounding_level};
use crate::engine::mesh::Mesh;
use crate::engine::options::Method;
use crate::engine::problem::Problem;

pub fn check<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    method: &Method,
    survey: &Survey<D>,
) -> Result<()> {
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
    let size = problem.condition.size_of_u(mesh, survey)?;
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
