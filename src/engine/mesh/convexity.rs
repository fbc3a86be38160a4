//! Tells a domain that is clearly not convex from a faceted convex one.

use super::Mesh;
use crate::engine::error::show_point;
use crate::engine::numeric::tensor::{Vector, distance, dot, sub};

/// How far, as a share of the bounding box's diagonal, the boundary may reach beyond the plane of
/// one of its faces. The facets of a coarse ball stay well under it.
const DEEPEST_DENT: f64 = 0.06;

/// Boundary points tested against each face; a clear dent shows in any even sample.
const SAMPLE: usize = 2000;

pub fn warning<const D: usize>(mesh: &Mesh<D>) -> Option<String> {
    let (low, high) = mesh.bounds();
    let limit = DEEPEST_DENT * distance(low, high);
    let mut corners: Vec<u32> = mesh
        .boundary
        .iter()
        .flat_map(|&side| mesh.face_corners(side))
        .collect();
    corners.sort_unstable();
    corners.dedup();
    let stride = corners.len().div_ceil(SAMPLE).max(1);
    let sample: Vec<Vector<D>> = corners
        .iter()
        .step_by(stride)
        .map(|&vertex| mesh.points[vertex as usize])
        .collect();
    mesh.boundary.iter().find_map(|&side| {
        let normal = mesh.simplex(side.cell()).outer_normal(side.face());
        let on_face = mesh.points[mesh.face_corners(side)[0] as usize];
        sample
            .iter()
            .any(|&x| dot(normal, sub(x, on_face)) > limit)
            .then(|| {
                format!(
                    "the domain is not convex near {}, so a convex solution may not exist",
                    show_point(&on_face)
                )
            })
    })
}
