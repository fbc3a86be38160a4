//! Tells a domain that is not convex from a faceted convex one.

use std::array::from_fn;

use super::{Mesh, Side, centre, onto_face};
use crate::engine::error::show_point;
use crate::engine::numeric::tensor::{Vector, distance, dot, sub};
use crate::engine::warning::{Warning, WarningKind};

/// How far, as a share of the bounding box's diagonal, the boundary may reach beyond the plane of
/// one of its faces. The chords of a convex curve are convex up to their digits.
const DEEPEST_DENT: f64 = 0.01;

/// The facets of a convex solid tilt, but their corners lie on its hull, and their middles no deeper
/// in it than this share of their size.
const DEEPEST_FACET: f64 = 0.2;

/// A plane that touches the hull is sought in this many turns; a coarse cone takes 40.
const TURNS: usize = 200;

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
    let limit = DEEPEST_DENT * distance(low, high);
    let sample = |count: usize| {
        let stride = mesh.boundary.len().div_ceil(count);
        mesh.boundary.iter().copied().step_by(stride)
    };
    let points: Vec<Vector<D>> =
        (sample(SAMPLE / D).flat_map(|side| mesh.face_points(side))).collect();
    let is_dented = |side: Side, points: &[Vector<D>]| {
        let middle = mesh.boundary_point(side, &onto_face(side.face(), &centre(D - 1)));
        if reach(points, middle.point, middle.normal).0 <= limit {
            return false;
        }
        let size = mesh.simplex(side.cell()).face_diameter(side.face());
        let corners = mesh.face_points(side).map(|corner| (corner, limit));
        let mut places =
            (corners.into_iter()).chain([(middle.point, limit + DEEPEST_FACET * size)]);
        D == 2 || places.any(|(x, depth)| !is_near_hull(points, x, middle.normal, depth))
    };
    // A small hole may have no face in the sample, but it faces much of the boundary.
    let few: Vec<Vector<D>> = (points.iter().copied().step_by(points.len().div_ceil(32))).collect();
    (sample(SAMPLE).find(|&side| is_dented(side, &points)))
        .or_else(|| (mesh.boundary.iter().copied()).find(|&side| is_dented(side, &few)))
}

/// How far the points reach beyond `x` in a direction, and the way to the farthest.
fn reach<const D: usize>(
    points: &[Vector<D>],
    x: Vector<D>,
    direction: Vector<D>,
) -> (f64, Vector<D>) {
    (points.iter().map(|&point| sub(point, x)))
        .map(|way| (dot(direction, way), way))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .expect("a mesh has a boundary")
}

/// Whether no point lies more than `depth` beyond some plane through `x`. The plane with this normal
/// is turned onto the farthest point, again and again.
fn is_near_hull<const D: usize>(
    points: &[Vector<D>],
    x: Vector<D>,
    mut normal: Vector<D>,
    depth: f64,
) -> bool {
    (0..TURNS).any(|_| {
        let (height, way) = reach(points, x, normal);
        let turned: Vector<D> = from_fn(|i| normal[i] - height / dot(way, way) * way[i]);
        normal = turned.map(|entry| entry / dot(turned, turned).sqrt());
        height <= depth
    })
}
