//! The curved boundary that a Gmsh file's cells of higher order describe.

use std::array::from_fn;
use std::sync::Arc;

use super::boundary::face_lattice;
use super::gmsh::{GmshMesh, outer_nodes};
use super::surface::{CurvedFace, Frame, MAX_ORDER, Patch, Surface};
use super::{Mesh, Side};
use crate::engine::error::show_point;
use crate::engine::numeric::tensor::{Vector, distance, dot, sub};

/// A node this near its place on the straight face, relative to the face's size, lies there.
const STRAIGHT: f64 = 1e-9;

type Node<const D: usize> = ([u8; D], Vector<D>);

/// Gives `mesh`, whose cells are the file's, its curved faces. If one of them is tangled, all stay
/// straight, and the notice says so.
pub fn bend<const D: usize>(mesh: &mut Mesh<D>, file: &GmshMesh) -> Option<String> {
    if file.higher_nodes.is_empty() {
        return None;
    }
    let lattices: Vec<_> = (0..=MAX_ORDER as u8)
        .map(|order| outer_nodes(D, order))
        .collect();
    mesh.set_curves(|mesh, side| {
        let higher = &file.higher_nodes[side.cell()];
        let order = usize::from(higher.order);
        let listed = &file.cells[(D + 1) * side.cell()..][..=D];
        let corners = mesh.face_corners(side);
        let places = corners.map(|vertex| listed.iter().position(|&other| other == vertex));
        let places = places.map(|place| place.expect("the cells are the file's"));
        let on_face = (lattices[order][D + 1..].iter().zip(&higher.points))
            .map(|(index, x)| (places.map(|place| index[place]), from_fn(|i| x[i])))
            .filter(|(index, _)| index.iter().sum::<u8>() == higher.order);
        curve_through(mesh, side, order, on_face.collect())
    });
    let tangled = *(mesh.boundary.iter()).find(|&&side| is_tangled(mesh, side))?;
    mesh.set_curves(|_, _| None);
    Some(format!(
        "the curved side of element {} near {} is tangled, so all cells are read by their corners and curved sides become straight",
        file.cell_tags[tangled.cell()],
        show_point(&mesh.face_points(tangled)[0])
    ))
}

/// `nodes` are those that are no corner; `None` if they lie on the straight face.
fn curve_through<const D: usize>(
    mesh: &Mesh<D>,
    side: Side,
    order: usize,
    nodes: Vec<Node<D>>,
) -> Option<CurvedFace<D>> {
    let corners = mesh.face_points(side);
    let straight =
        |index: [u8; D]| Frame::of_flat(&corners, index.map(|k| f64::from(k) / order as f64)).point;
    let offsets: Vec<Node<D>> = (nodes.iter())
        .map(|&(index, x)| (index, sub(x, straight(index))))
        .collect();
    let noise = STRAIGHT * mesh.simplex(side.cell()).face_diameter(side.face())
        + 8.0 * f64::EPSILON * dot(corners[0], corners[0]).sqrt();
    if (offsets.iter()).all(|&(_, offset)| dot(offset, offset).sqrt() <= noise) {
        return None;
    }
    let place = |index: [u8; D]| match nodes.iter().find(|node| node.0 == index) {
        Some(node) => *node,
        None => {
            let offset = blend_of_edges(&offsets, order, index);
            (index, from_fn(|i| straight(index)[i] + offset[i]))
        }
    };
    let all: Vec<Node<D>> = face_lattice(order).map(place).collect();
    Some(CurvedFace {
        surface: Arc::new(Surface::Patch(Patch::new(order, &all))),
        corners: from_fn(|a| from_fn(|b| f64::from(a == b))),
    })
}

/// The offset of a node that an incomplete cell lacks, or of a corner, where it is zero. An edge's
/// offset `s (1 − s) q(s)` extends over the face as `λ_a λ_b q((1 + λ_b − λ_a) / 2)`.
fn blend_of_edges<const D: usize>(offsets: &[Node<D>], order: usize, index: [u8; D]) -> Vector<D> {
    let share = |steps: u8| f64::from(steps) / order as f64;
    let mut blend = [0.0; D];
    for (node, offset) in offsets {
        let ends: Vec<usize> = (0..D).filter(|&a| node[a] > 0).collect();
        let [a, b] = ends[..] else { continue };
        let s = (1.0 + share(index[b]) - share(index[a])) / 2.0;
        let lagrange: f64 = (1..order as u8)
            .filter(|&k| k != node[b])
            .map(|k| (s - share(k)) / (share(node[b]) - share(k)))
            .product();
        let bubble = share(index[a]) * share(index[b]) / (share(node[a]) * share(node[b]));
        (0..D).for_each(|i| blend[i] += bubble * lagrange * offset[i]);
    }
    blend
}

/// Whether the true face folds back, or strays farther from the straight one than that is long.
fn is_tangled<const D: usize>(mesh: &Mesh<D>, side: Side) -> bool {
    let Some(curve) = mesh.curve(side) else {
        return false;
    };
    let size = mesh.simplex(side.cell()).face_diameter(side.face());
    face_lattice::<D>(4).any(|index| {
        let own = index.map(|k| f64::from(k + 1) / (4 + D) as f64);
        let (straight, curved) = (mesh.straight_frame(side, own), curve.frame(own));
        dot(straight.cross(), curved.cross()) <= 0.0
            || distance(straight.point, curved.point) > size
    })
}
