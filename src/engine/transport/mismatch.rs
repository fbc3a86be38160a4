//! Whether the gradient of an exact solution takes the boundary to the target's.

use super::Target;
use crate::engine::checks::exact::{AGREEMENT, boundary_points};
use crate::engine::data::Function;
use crate::engine::data::survey::{ROUNDING, Survey, worst};
use crate::engine::error::{Result, show_point};
use crate::engine::mesh::Mesh;
use crate::engine::numeric::tensor::dot;
use crate::engine::warning::{Warning, WarningKind};

pub fn target_mismatch<const D: usize>(
    exact: &Function<D>,
    target: &Target<D>,
    mesh: &Mesh<D>,
    survey: &Survey<D>,
) -> Result<Option<Warning>> {
    let points = boundary_points(mesh).into_iter().map(|on| on.point);
    let images = exact.evaluated(1, points.collect())?;
    let centroid = target.domain.centroid();
    let share = AGREEMENT + 1e2 * survey.resolution / survey.diameter;
    let allowed = share * target.radius() + ROUNDING * dot(centroid, centroid).sqrt();
    let gap = |point: usize| {
        target
            .domain
            .signed_distance(images.gradient(point))
            .0
            .abs()
    };
    let found = worst((0..images.points.len()).map(|point| gap(point) - allowed));
    Ok(found.map(|(point, _)| {
        let sentence = format!(
            "the gradient of exact takes {} to {}, which is {:.1e} from the boundary of the target, so the errors mean nothing; correct one of them",
            show_point(&images.points[point]),
            show_point(&images.gradient(point)),
            gap(point)
        );
        Warning::new(WarningKind::DataMismatch, sentence)
    }))
}
