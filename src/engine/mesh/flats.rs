//! Walks along the boundary: from face to face, and across its flat pieces.

use std::array::from_fn;

use super::{Across, Barycentric, Mesh, Side, centre, onto_face};
use crate::engine::numeric::tensor::{Vector, distance, dot, sub};

/// Faces lie in one plane if a corner leaves it by less than this share of their size.
const FLAT: f64 = 1e-11;

impl<const D: usize> Mesh<D> {
    /// Turns about the ridge where two faces of a cell meet, leaving through `exit`, up to the
    /// boundary. Returns the face there, and the place in its cell of its vertex that is off the
    /// ridge; `None` for a ridge inside the mesh.
    pub(super) fn around_ridge(&self, from: Side, exit: usize) -> Option<(Side, usize)> {
        let mut entry = from;
        let mut exit = exit;
        loop {
            let Across::Cell(next) = self.across[entry.cell()][exit] else {
                return Some((Side::new(entry.cell(), exit), entry.face()));
            };
            if next.cell() == from.cell() {
                return None;
            }
            let behind = self.cells[entry.cell()][entry.face()];
            exit = self.cells[next.cell()].partition_point(|&vertex| vertex < behind);
            entry = next;
        }
    }

    /// The boundary face beyond the ridge opposite `corner` of this one, and its own corner off that ridge.
    fn boundary_neighbour(&self, side: Side, corner: usize) -> (Side, usize) {
        (self.around_ridge(side, corner)).expect("a ridge of a boundary face lies on the boundary")
    }

    /// The neighbours of a boundary face, each with how far its free corner rises above this face's
    /// plane, as a share of their size; zero if that is rounding.
    pub(super) fn boundary_neighbours(&self, side: Side) -> impl Iterator<Item = (Side, f64)> {
        let normal = self.simplex(side.cell()).outer_normal(side.face());
        let corners = (0..=D).filter(move |&corner| corner != side.face());
        corners.map(move |corner| {
            let (other, free) = self.boundary_neighbour(side, corner);
            let own = self.points[self.cells[side.cell()][corner] as usize];
            let far = self.points[self.cells[other.cell()][free] as usize];
            let rise = dot(normal, sub(far, own));
            let size = distance(far, own);
            let noise = FLAT * size + 16.0 * f64::EPSILON * dot(far, far).sqrt();
            (other, if rise.abs() > noise { rise / size } else { 0.0 })
        })
    }

    pub(super) fn boundary_number(&self, side: Side) -> usize {
        match self.across[side.cell()][side.face()] {
            Across::Boundary(number) => number as usize,
            Across::Cell(_) => unreachable!("the face lies on the boundary"),
        }
    }

    /// The straight boundary faces, gathered into connected pieces that each lie in one plane.
    pub(crate) fn flat_pieces(&self) -> Vec<Vec<Side>> {
        let mut is_taken: Vec<bool> = (self.boundary.iter())
            .map(|&side| self.is_curved(side))
            .collect();
        let mut take =
            |side: Side| !std::mem::replace(&mut is_taken[self.boundary_number(side)], true);
        let mut pieces = Vec::new();
        for &first in &self.boundary {
            let mut piece = Vec::from_iter(take(first).then_some(first));
            let mut next = 0;
            while let Some(&side) = piece.get(next) {
                for (other, rise) in self.boundary_neighbours(side) {
                    piece.extend((rise == 0.0 && take(other)).then_some(other));
                }
                next += 1;
            }
            pieces.extend((!piece.is_empty()).then_some(piece));
        }
        pieces
    }

    /// The ends of the segment that runs through the centre of a straight boundary face as far as
    /// the boundary stays flat. In 3D, `angle` turns it in that plane.
    pub(crate) fn flat_chord(&self, side: Side, angle: f64) -> [Vector<D>; 2] {
        let corners = self.face_points(side);
        let unit = |x: Vector<D>| x.map(|entry| entry / dot(x, x).sqrt());
        let mut direction = unit(sub(corners[1], corners[0]));
        if D == 3 {
            let edge = sub(corners[D - 1], corners[0]);
            let across = unit(sub(edge, direction.map(|x| x * dot(direction, edge))));
            direction = from_fn(|i| libm::cos(angle) * direction[i] + libm::sin(angle) * across[i]);
        }
        [direction, direction.map(|x| -x)].map(|direction| self.end_of_flat(side, direction))
    }

    fn end_of_flat(&self, first: Side, direction: Vector<D>) -> Vector<D> {
        let mut side = first;
        let mut point = (self.simplex(side.cell())).point(&onto_face(side.face(), &centre(D - 1)));
        // A line meets no face twice, but rounding could send it round a vertex for ever.
        for _ in 0..self.boundary.len() {
            let simplex = self.simplex(side.cell());
            let at: Barycentric = simplex.coordinates(point);
            let corners = (0..=D).filter(|&corner| corner != side.face());
            let exits =
                corners
                    .zip(self.boundary_neighbours(side))
                    .filter_map(|(corner, beyond)| {
                        let fall = -dot(simplex.gradients[corner], direction);
                        (fall * simplex.height(corner) > FLAT).then(|| (at[corner] / fall, beyond))
                    });
            let Some((length, (other, rise))) = exits.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };
            point = from_fn(|i| point[i] + length.max(0.0) * direction[i]);
            if rise != 0.0 || self.is_curved(other) {
                break;
            }
            side = other;
        }
        point
    }
}
