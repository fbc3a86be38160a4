//! Refuses cells that overlap, or that touch without sharing a whole face.
//!
//! Once the two cells of every inner face lie on its opposite sides, the number of cells over a point
//! changes only at boundary faces. So it is enough that no other cell lies just inside or just outside one.

use std::array::from_fn;

use rstar::{AABB, RTree, RTreeObject, SelectionFunction};

use super::locate::{Boxed, boxed};
use super::{Barycentric, Mesh, Side, Simplex};
use crate::engine::error::{Result, refuse, show_point};
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Vector, bounds, distance, dot, sub};

/// A face is tested without this share of its rim, where its neighbours rightly touch it, and at
/// this share of its size on either side, which is more than the digits of a file can move a node.
const RIM: f64 = 0.1;
const OFFSET: f64 = 2e-3;

/// The graver fault comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Overlap,
    Touch,
}

struct Contact<const D: usize> {
    fault: Fault,
    side: Side,
    cell: usize,
    point: Vector<D>,
}

/// A boundary face, moved to where each fault would show.
struct Probe<const D: usize> {
    side: Side,
    copies: [(Fault, [Vector<D>; D]); 2],
}

/// `name` tells what a message calls a cell.
pub fn check<const D: usize>(mesh: &Mesh<D>, name: &dyn Fn(usize) -> String) -> Result<()> {
    let probes: Vec<Probe<D>> =
        parallel::map(mesh.boundary.iter(), 64, |&side| Probe::new(mesh, side));
    let boxes = probes
        .iter()
        .enumerate()
        .map(|(number, probe)| boxed(probe.copies.iter().flat_map(|copy| copy.1), 0.0, number));
    let tree = RTree::bulk_load(boxes.collect());
    let rank = |contact: &Contact<D>| (contact.fault, contact.cell, contact.side);
    let contact_of = |cell: usize| {
        checkpoint();
        let simplex = mesh.simplex(cell);
        (tree.locate_with_selection_function(Near::new(&simplex)))
            .filter_map(|found| probes[found.data].contact(cell, &simplex))
            .min_by_key(rank)
    };
    let contacts = parallel::filter_map(mesh.cell_count(), 256, contact_of);
    let Some(contact) = contacts.into_iter().min_by_key(rank) else {
        return Ok(());
    };
    let both = format!("{} and {}", name(contact.cell), name(contact.side.cell()));
    let remedy = "mesh the parts as one body (in Gmsh, BooleanFragments or Coherence)";
    if contact.fault == Fault::Overlap {
        refuse!(
            Mesh,
            "{both} overlap near {}: parts of the mesh cover each other, or one body lies inside another; {remedy}",
            show_point(&contact.point)
        );
    }
    let cells = [contact.cell, contact.side.cell()];
    match hanging_node(mesh, cells).or_else(|| hanging_node(mesh, [cells[1], cells[0]])) {
        Some(node) => refuse!(
            Mesh,
            "there is a hanging node at {}: {both} touch without sharing a whole face; {remedy}",
            show_point(&node)
        ),
        None => refuse!(
            Mesh,
            "{both} touch near {} without sharing a whole face, as at hanging nodes or where a seam is cut differently on its two sides; {remedy}",
            show_point(&contact.point)
        ),
    }
}

/// A vertex of the first cell that lies on the second, and is none of its vertices.
fn hanging_node<const D: usize>(mesh: &Mesh<D>, [own, other]: [usize; 2]) -> Option<Vector<D>> {
    let simplex = mesh.simplex(other);
    (mesh.vertices(own).iter())
        .filter(|vertex| !mesh.vertices(other).contains(vertex))
        .map(|&vertex| mesh.points[vertex as usize])
        .find(|&x| {
            simplex
                .coordinates(x)
                .iter()
                .all(|&share| share > -5.0 * OFFSET)
        })
}

impl<const D: usize> Probe<D> {
    fn new(mesh: &Mesh<D>, side: Side) -> Self {
        let simplex = mesh.simplex(side.cell());
        let corners = mesh.face_points(side);
        let centre: Vector<D> = from_fn(|i| corners.iter().map(|x| x[i]).sum::<f64>() / D as f64);
        let normal = simplex.outer_normal(side.face());
        let apex = simplex.vertices[side.face()];
        let shrunk = corners.map(|x| -> Vector<D> { from_fn(|i| x[i] + RIM * (centre[i] - x[i])) });
        let rise = OFFSET
            * simplex
                .height(side.face())
                .min(distance(corners[0], centre));
        // A step toward the apex stays in the cell, however flat that is.
        let inside = shrunk.map(|x| from_fn(|i| x[i] + OFFSET * (apex[i] - x[i])));
        let outside = shrunk.map(|x| from_fn(|i| x[i] + rise * normal[i]));
        Self {
            side,
            copies: [(Fault::Overlap, inside), (Fault::Touch, outside)],
        }
    }

    fn contact(&self, cell: usize, simplex: &Simplex<D>) -> Option<Contact<D>> {
        if cell == self.side.cell() {
            return None;
        }
        self.copies.iter().find_map(|(fault, corners)| {
            let at = common_point::<D>(&corners.map(|x| simplex.coordinates(x)))?;
            Some(Contact {
                fault: *fault,
                side: self.side,
                cell,
                point: simplex.point(&at),
            })
        })
    }
}

/// A point inside a cell of the face whose corners have these coordinates there.
fn common_point<const D: usize>(corners: &[Barycentric; D]) -> Option<Barycentric> {
    if (0..=D).any(|a| corners.iter().all(|at| at[a] <= 0.0)) {
        return None;
    }
    let mut polygon = corners.to_vec();
    for a in 0..=D {
        let mut clipped = Vec::with_capacity(polygon.len() + 1);
        for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            clipped.extend((from[a] > 0.0).then_some(*from));
            if (from[a] > 0.0) != (to[a] > 0.0) {
                let share = from[a] / (from[a] - to[a]);
                clipped.push(from_fn(|b| from[b] + share * (to[b] - from[b])));
            }
        }
        polygon = clipped;
    }
    let mean = |a: usize| polygon.iter().map(|at| at[a]).sum::<f64>() / polygon.len() as f64;
    (!polygon.is_empty()).then(|| from_fn(mean))
}

/// Selects the boxes that a cell may meet. The box around a long, slanted cell would meet too many.
struct Near<'s, const D: usize> {
    simplex: &'s Simplex<D>,
    low: Vector<D>,
    high: Vector<D>,
}

impl<'s, const D: usize> Near<'s, D> {
    fn new(simplex: &'s Simplex<D>) -> Self {
        let (low, high) = bounds(simplex.vertices);
        Self { simplex, low, high }
    }
}

impl<const D: usize> SelectionFunction<Boxed<D, usize>> for Near<'_, D> {
    fn should_unpack_parent(&self, envelope: &AABB<Vector<D>>) -> bool {
        let (low, high) = (envelope.lower(), envelope.upper());
        let reaches_past = |face: usize| {
            let gradient = self.simplex.gradients[face];
            let deepest = from_fn(|i| if gradient[i] > 0.0 { high[i] } else { low[i] });
            let on_face = self.simplex.vertices[usize::from(face == 0)];
            dot(gradient, sub(deepest, on_face)) >= 0.0
        };
        (0..D).all(|i| low[i] <= self.high[i] && self.low[i] <= high[i])
            && (0..=D).all(reaches_past)
    }

    fn should_unpack_leaf(&self, leaf: &Boxed<D, usize>) -> bool {
        self.should_unpack_parent(&leaf.envelope())
    }
}
