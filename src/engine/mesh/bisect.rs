//! Conforming refinement by Rivara's longest-edge bisection.
//!
//! An edge is halved in all its cells at once, and only when it is the longest of each, so the mesh
//! is conforming at every moment and its cells do not degenerate.

use std::array::from_fn;
use std::collections::HashMap;

use super::surface::CurvedFace;
use super::{Mesh, NO_VERTEX, Simplex};
use crate::engine::error::Result;
use crate::engine::numeric::tensor::{Vector, distance, dot};

/// A cell shorter than this share of the domain's size, or of its own coordinates, is not halved:
/// its quadrature points would round onto its faces.
const SMALLEST: f64 = 1e-11;

/// A node that moves onto the true boundary leaves each half at least this share of the cell.
const SMALLEST_HALF: f64 = 0.1;

const NO_CELL: u32 = u32::MAX;

/// The lower vertex first.
type Edge = [u32; 2];

pub struct Refinement<const D: usize> {
    pub mesh: Mesh<D>,
    /// The old cell that each new one came from, in increasing order.
    pub parents: Vec<u32>,
}

impl<const D: usize> Mesh<D> {
    /// Halves the marked cells, and as many others as conformity asks. Cells near the size of
    /// rounding stay whole, so the mesh may come back no larger.
    ///
    /// New nodes lie on the true boundary, so a cell there may reach a little outside its parent.
    pub(crate) fn bisect(&self, marked: impl IntoIterator<Item = usize>) -> Result<Refinement<D>> {
        let (low, high) = self.bounds();
        let mut marked: Vec<usize> = marked.into_iter().collect();
        marked.retain(|&cell| self.can_bisect(cell, distance(low, high)));
        marked.sort_unstable();
        let mut bisection = Bisection::new(self);
        for cell in marked {
            while bisection.cells[cell] == self.cells[cell] {
                bisection.halve(bisection.terminal_edge(cell as u32));
            }
        }
        bisection.finish(self.cell_count())
    }

    /// Whether a cell is far enough above the size of rounding, in a domain of the given diameter.
    pub(crate) fn can_bisect(&self, cell: usize, domain_size: f64) -> bool {
        let simplex = self.simplex(cell);
        let corner = simplex.vertices[0];
        simplex.diameter() > SMALLEST * domain_size.max(dot(corner, corner).sqrt())
    }
}

struct Bisection<const D: usize> {
    points: Vec<Vector<D>>,
    /// Sorted vertices. One half of a cell takes its place, and the other is appended.
    cells: Vec<[u32; 4]>,
    /// The next cell with the same parent, in an order that keeps halves together.
    next: Vec<u32>,
    cells_of_vertex: Vec<Vec<u32>>,
    /// By the face's sorted vertices.
    curves: HashMap<[u32; D], CurvedFace<D>>,
}

/// The list without one entry, and with a new one at the end. A new vertex has the highest number,
/// so this keeps vertices sorted.
fn replaced<T: Copy, const N: usize>(list: [T; N], used: usize, place: usize, new: T) -> [T; N] {
    let mut out = list;
    out[place..used].rotate_left(1);
    out[used - 1] = new;
    out
}

fn place_of(vertices: &[u32], vertex: u32) -> usize {
    vertices.partition_point(|&other| other < vertex)
}

impl<const D: usize> Bisection<D> {
    fn new(mesh: &Mesh<D>) -> Self {
        let mut cells_of_vertex = vec![Vec::new(); mesh.points.len()];
        for cell in 0..mesh.cell_count() {
            for &vertex in mesh.vertices(cell) {
                cells_of_vertex[vertex as usize].push(cell as u32);
            }
        }
        let curves = (mesh.boundary.iter())
            .filter_map(|&side| Some((mesh.face_corners(side), mesh.curve(side)?.clone())));
        Self {
            points: mesh.points.clone(),
            cells: mesh.cells.clone(),
            next: vec![NO_CELL; mesh.cell_count()],
            cells_of_vertex,
            curves: curves.collect(),
        }
    }

    /// Lengths are compared in single precision, so that rounding seldom decides between equal
    /// edges; the older edge wins a tie.
    fn longest_edge(&self, cell: u32) -> Edge {
        let vertices = self.cells[cell as usize];
        let rank = |edge: &Edge| {
            let length = distance(self.points[edge[0] as usize], self.points[edge[1] as usize]);
            ((length as f32).to_bits(), !edge[1], !edge[0])
        };
        (0..D)
            .flat_map(|a| (a + 1..=D).map(move |b| [vertices[a], vertices[b]]))
            .max_by_key(rank)
            .expect("a cell has edges")
    }

    fn cells_around(&self, edge: Edge) -> impl Iterator<Item = u32> {
        let [first, second] = edge.map(|vertex| &self.cells_of_vertex[vertex as usize]);
        let fewer = if first.len() <= second.len() {
            first
        } else {
            second
        };
        let has_edge =
            move |&cell: &u32| edge.iter().all(|v| self.cells[cell as usize].contains(v));
        fewer.iter().copied().filter(has_edge)
    }

    /// Follows ever longer edges from a cell to one that is the longest of all its cells.
    fn terminal_edge(&self, cell: u32) -> Edge {
        let mut edge = self.longest_edge(cell);
        while let Some(longer) = (self.cells_around(edge))
            .map(|cell| self.longest_edge(cell))
            .find(|&longest| longest != edge)
        {
            edge = longer;
        }
        edge
    }

    fn halve(&mut self, edge: Edge) {
        let around: Vec<u32> = self.cells_around(edge).collect();
        let middle = self.points.len() as u32;
        let on_boundary = self.halve_curves(edge, &around, middle);
        self.points.push(self.new_point(edge, &around, on_boundary));
        self.cells_of_vertex.push(Vec::new());
        for cell in around {
            let vertices = self.cells[cell as usize];
            let [appended, kept] =
                edge.map(|end| replaced(vertices, D + 1, place_of(&vertices, end), middle));
            let twin = self.cells.len() as u32;
            self.cells[cell as usize] = kept;
            self.cells.push(appended);
            let after = std::mem::replace(&mut self.next[cell as usize], twin);
            self.next.push(after);
            self.cells_of_vertex[edge[1] as usize].retain(|&other| other != cell);
            self.cells_of_vertex[middle as usize].push(cell);
            for &vertex in &appended[..=D] {
                self.cells_of_vertex[vertex as usize].push(twin);
            }
        }
    }

    /// Halves the curved faces at an edge; returns its middle on the true boundary if there are any.
    fn halve_curves(&mut self, edge: Edge, around: &[u32], middle: u32) -> Option<Vector<D>> {
        if self.curves.is_empty() {
            return None;
        }
        let mut point = None;
        for &cell in around {
            let vertices = self.cells[cell as usize];
            for apex in (0..=D).filter(|&a| !edge.contains(&vertices[a])) {
                let face: [u32; D] = from_fn(|a| vertices[a + usize::from(a >= apex)]);
                let Some(curve) = self.curves.remove(&face) else {
                    continue;
                };
                let ends = edge.map(|end| place_of(&face, end));
                let parameters =
                    from_fn(|i| (curve.corners[ends[0]][i] + curve.corners[ends[1]][i]) / 2.0);
                point = Some(curve.surface.map(parameters).0);
                for end in ends {
                    let half = CurvedFace {
                        surface: curve.surface.clone(),
                        corners: replaced(curve.corners, D, end, parameters),
                    };
                    self.curves.insert(replaced(face, D, end, middle), half);
                }
            }
        }
        point
    }

    /// The middle of the edge, or its image on the true boundary. Where that would crush a cell, the
    /// node stops short of it; its faces still map onto the true boundary.
    fn new_point(&self, edge: Edge, around: &[u32], on_boundary: Option<Vector<D>>) -> Vector<D> {
        let [start, end] = edge.map(|vertex| self.points[vertex as usize]);
        let middle = from_fn(|i| (start[i] + end[i]) / 2.0);
        let Some(target) = on_boundary else {
            return middle;
        };
        let mut reach: f64 = 1.0;
        for &cell in around {
            let vertices = self.cells[cell as usize];
            let simplex = Simplex::new(from_fn(|a| self.points[vertices[a.min(D)] as usize]));
            // A half's share of the cell is the new node's coordinate for the vertex it replaces.
            let at = simplex.coordinates(target);
            for share in edge.map(|end| at[place_of(&vertices, end)]) {
                if share < SMALLEST_HALF {
                    reach = reach.min((0.5 - SMALLEST_HALF) / (0.5 - share));
                }
            }
        }
        from_fn(|i| target[i] + (1.0 - reach) * (middle[i] - target[i]))
    }

    fn finish(self, old_cells: usize) -> Result<Refinement<D>> {
        let mut vertices = Vec::with_capacity((D + 1) * self.cells.len());
        let mut parents = Vec::with_capacity(self.cells.len());
        for parent in 0..old_cells as u32 {
            let mut cell = parent;
            while cell != NO_CELL {
                vertices.extend(
                    self.cells[cell as usize]
                        .iter()
                        .filter(|&&v| v != NO_VERTEX),
                );
                parents.push(parent);
                cell = self.next[cell as usize];
            }
        }
        let mut mesh = Mesh::connected(self.points, &vertices, &|cell| format!("cell {cell}"))?;
        mesh.set_curves(|mesh, side| self.curves.get(&mesh.face_corners(side)).cloned());
        Ok(Refinement { mesh, parents })
    }
}
