//! Tells a domain that is not convex from a faceted convex one.

use std::array::from_fn;

use super::{BoundaryPoint, Mesh, Side, centre, onto_face};
use crate::engine::error::show_point;
use crate::engine::numeric::tensor::{Vector, distance, dot, sub};
use crate::engine::warning::{Warning, WarningKind};

/// How far, as a share of the bounding box's diagonal, the boundary may reach beyond the plane of
/// one of its faces, in 2D and in 3D. The facets of a convex solid tilt, but those of a coarse ball
/// stay well under it; the chords of a convex curve are convex up to their digits.
const DEEPEST_DENT: [f64; 2] = [0.01, 0.06];

/// Two flat pieces of this many faces are no facets, and may fold outward by no more than this angle.
const FACES_OF_A_PLANE: usize = 4;
const SHARPEST_FOLD: f64 = 2e-3;

/// At most this many boundary faces are tested, each against as many points; a clear dent shows in any even sample.
const SAMPLE: usize = 2000;

pub fn warning<const D: usize>(mesh: &Mesh<D>, pieces: &[Vec<Side>]) -> Option<Warning> {
    let side = fold(mesh, pieces).or_else(|| dent(mesh))?;
    let sentence = format!(
        "the domain is not convex near {}, so a convex solution may not exist; use a convex domain, with no holes",
        show_point(&mesh.face_points(side)[0])
    );
    Some(Warning::new(WarningKind::NonconvexDomain, sentence))
}

fn fold<const D: usize>(mesh: &Mesh<D>, pieces: &[Vec<Side>]) -> Option<Side> {
    let planes = (pieces.iter()).filter(|piece| D == 2 || piece.len() >= FACES_OF_A_PLANE);
    let mut is_on_plane = vec![false; mesh.boundary.len()];
    for &side in planes.clone().flatten() {
        is_on_plane[mesh.boundary_number(side)] = true;
    }
    // The digits of a file tilt its shortest faces most.
    let (low, high) = mesh.bounds();
    let tilt = |side: Side| {
        1e-5 * distance(low, high) / mesh.simplex(side.cell()).face_diameter(side.face())
    };
    planes.flatten().copied().find(|&side| {
        mesh.boundary_neighbours(side).any(|(other, rise)| {
            is_on_plane[mesh.boundary_number(other)] && rise > SHARPEST_FOLD && rise > tilt(side)
        })
    })
}

fn dent<const D: usize>(mesh: &Mesh<D>) -> Option<Side> {
    let (low, high) = mesh.bounds();
    let limit = DEEPEST_DENT[D - 2] * distance(low, high);
    let sample = |count: usize| {
        let stride = mesh.boundary.len().div_ceil(count);
        mesh.boundary.iter().copied().step_by(stride)
    };
    let points: Vec<Vector<D>> =
        (sample(SAMPLE / D).flat_map(|side| mesh.face_points(side))).collect();
    let is_dented = |side: Side, points: &[Vector<D>]| {
        let middle = middle_of(mesh, side);
        let reaches_beyond = |direction: Vector<D>| {
            let length = dot(direction, direction).sqrt();
            (points.iter()).any(|&x| dot(direction, sub(x, middle.point)) > limit * length)
        };
        reaches_beyond(middle.normal) && (D == 2 || reaches_beyond(smoothed_normal(mesh, side)))
    };
    // A small hole may have no face in the sample, but it faces much of the boundary.
    let few: Vec<Vector<D>> = (points.iter().copied().step_by(points.len().div_ceil(32))).collect();
    (sample(SAMPLE).find(|&side| is_dented(side, &points)))
        .or_else(|| (mesh.boundary.iter().copied()).find(|&side| is_dented(side, &few)))
}

fn middle_of<const D: usize>(mesh: &Mesh<D>, side: Side) -> BoundaryPoint<D> {
    mesh.boundary_point(side, &onto_face(side.face(), &centre(D - 1)))
}

/// The sum of the normals of a face and of its neighbours that no sharp edge parts from it, in which
/// the tilts of facets cancel.
fn smoothed_normal<const D: usize>(mesh: &Mesh<D>, side: Side) -> Vector<D> {
    let own = middle_of(mesh, side).normal;
    (mesh.boundary_neighbours(side))
        .map(|(other, _)| middle_of(mesh, other).normal)
        .filter(|&normal| dot(normal, own) > 0.5)
        .fold(own, |sum, normal| from_fn(|i| sum[i] + normal[i]))
}
