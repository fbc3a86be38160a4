//! Whether `g` is the boundary value of an exact solution.

use crate::engine::checks::exact::{AGREEMENT, boundary_points, told_apart, typical_hessian};
use crate::engine::data::survey::{Survey, worst};
use crate::engine::data::{Function, Sampler};
use crate::engine::error::{Result, show_point};
use crate::engine::mesh::Mesh;
use crate::engine::warning::{Warning, WarningKind};

pub fn boundary_mismatch<const D: usize>(
    exact: &Function<D>,
    g: &Function<D>,
    mesh: &Mesh<D>,
    inside: &Sampler<D>,
    survey: &Survey<D>,
) -> Result<Option<Warning>> {
    let points = boundary_points(mesh);
    let given = survey.on_boundary(g, &points)?;
    let expected = survey.on_boundary(exact, &points)?;
    let size = survey
        .sag()
        .max(typical_hessian(inside) * survey.diameter.powi(2) / 8.0);
    let excesses = (given.iter().zip(&expected))
        .map(|(a, b)| (a.0 - b.0).abs() - a.1 - b.1 - AGREEMENT * size);
    Ok(worst(excesses).map(|(point, _)| {
        let [g, exact] = told_apart(given[point].0, expected[point].0);
        let sentence = format!(
            "g is {g} at {}, but exact is {exact}, so the errors mean nothing; correct one, or leave g out to have it derived",
            show_point(&points[point].point)
        );
        Warning::new(WarningKind::DataMismatch, sentence)
    }))
}
