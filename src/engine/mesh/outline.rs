//! Recognises the domain of a given mesh, so that a family can mesh it more coarsely.

use super::families::{Family, Recipe};
use super::{Mesh, Shape, Side};
use crate::engine::numeric::order::Order;
use crate::engine::numeric::tensor::{Vector, distance};

/// A coarse mesh of a polygon has a cell for each side, so more would leave it little coarser.
const MAX_CORNERS: usize = 32;

/// The family's member with about as many cells, if the mesh fills a box or a convex polygon of few
/// corners. `pieces` are the flat pieces of its boundary.
pub fn recipe<const D: usize>(mesh: &Mesh<D>, pieces: &[Vec<Side>]) -> Option<Recipe> {
    if mesh.has_curves() {
        return None;
    }
    let mut recipe = Recipe {
        family: Family::default_in(D),
        domain: as_box(mesh).or_else(|| as_polygon(mesh, pieces))?,
        n: 32,
        seed: 1,
    };
    // On a slender domain the cells do not go as `n^d` from the start.
    for _ in 0..3 {
        let ratio = mesh.cell_count() as f64 / recipe.cells(D);
        recipe.n = ((recipe.n as f64 * libm::pow(ratio, 1.0 / D as f64)).round() as usize).max(1);
    }
    Some(recipe)
}

fn as_box<const D: usize>(mesh: &Mesh<D>) -> Option<Shape> {
    let (low, high) = mesh.bounds();
    let lies_on_a_side = |&side: &Side| {
        let corners = mesh.face_points(side);
        (0..D).any(|i| {
            let noise = 4.0 * f64::EPSILON * low[i].abs().max(high[i].abs());
            let is_at = |level: f64| corners.iter().all(|x| (x[i] - level).abs() <= noise);
            is_at(low[i]) || is_at(high[i])
        })
    };
    (mesh.boundary.iter().all(lies_on_a_side)).then(|| Shape::of_box(&low, &high).ok())?
}

fn as_polygon<const D: usize>(mesh: &Mesh<D>, pieces: &[Vec<Side>]) -> Option<Shape> {
    if D != 2 || pieces.len() > MAX_CORNERS {
        return None;
    }
    // Each side's end, going anticlockwise.
    let end_of = |piece: &Vec<Side>| {
        let normal = mesh.simplex(piece[0].cell()).outer_normal(piece[0].face());
        let along = |x: &Vector<D>| normal[0] * x[1] - normal[1] * x[0];
        let points = piece.iter().flat_map(|&side| mesh.face_points(side));
        let end = points.max_by(|a, b| along(a).total_cmp(&along(b)))?;
        Some((libm::atan2(normal[1], normal[0]), [end[0], end[1]]))
    };
    let mut ends: Vec<(f64, [f64; 2])> = pieces.iter().filter_map(end_of).collect();
    ends.order_by(|a, b| a.0.total_cmp(&b.0));
    let corners: Vec<[f64; 2]> = ends.into_iter().map(|end| end.1).collect();
    let shape = Shape::polygon(&corners).ok()?;
    let Shape::Polygon(polygon) = &shape else {
        return None;
    };
    let (low, high) = mesh.bounds();
    let noise = 1e-12 * distance(low, high);
    let is_on_outline = |x: Vector<D>| polygon.signed_distance([x[0], x[1]]).0.abs() <= noise;
    let is_filled = (mesh.volume() / polygon.area() - 1.0).abs() < 1e-9;
    let mut nodes = mesh
        .boundary
        .iter()
        .flat_map(|&side| mesh.face_points(side));
    (is_filled && nodes.all(is_on_outline)).then_some(shape)
}
