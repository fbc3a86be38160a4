//! Refuses a goal that a problem and its first mesh rule out.

use super::survey::{Survey, spread_on_boundary};
use crate::engine::error::{Result, refuse};
use crate::engine::goal::{default_max_cells, rounding_level};
use crate::engine::mesh::Mesh;
use crate::engine::numeric::tensor::dot;
use crate::engine::options::Method;
use crate::engine::problem::{Boundary, Problem};

const BOUNDARY_POINTS: usize = 50;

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
    let size = match &problem.boundary {
        Boundary::Values(g) => {
            let places = spread_on_boundary(mesh, BOUNDARY_POINTS);
            let points: Vec<_> =
                (places.map(|(side, at)| mesh.boundary_point(side, &at))).collect();
            let values = survey.on_boundary(g, &points)?.into_iter();
            values.fold(survey.sag() / 2.0, |size, (g, _)| size.max(g.abs()))
        }
        Boundary::Target(target) => {
            let centroid = target.domain.centroid();
            (dot(centroid, centroid).sqrt() + target.radius()) * survey.diameter / 4.0
        }
    };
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
