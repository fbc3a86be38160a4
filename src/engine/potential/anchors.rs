//! The terms that fix the constant in `u`: `1/h_e ∫ (v − g)²` on each boundary face, or else `v²` at one node.

use std::array::from_fn;
use std::sync::Arc;

use crate::engine::broken::FacePoints;
use crate::engine::data::Function;
use crate::engine::element::{Lagrange, Rule};
use crate::engine::error::Result;
use crate::engine::mesh::{Barycentric, Mesh, Side};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::parallel;

/// A weighted sum of squares of a cell's function at some points.
pub struct Squares {
    /// The nodal basis, a column for each point.
    table: Dense,
    shares: Vec<f64>,
    /// The sum's matrix, and that for the linear functions.
    pub matrix: Dense,
    pub linear: [[f64; 4]; 4],
}

impl Squares {
    fn new(element: &Lagrange, at: &[Barycentric], shares: Vec<f64>) -> Self {
        let table = element.convert(&element.bernstein.table(at));
        let weighted = Dense::from_fn(table.rows, table.columns, |i, q| shares[q] * table.at(i, q));
        let linear = |a: usize, b: usize| {
            let terms = at.iter().zip(&shares);
            terms.map(|(at, share)| share * at[a] * at[b]).sum()
        };
        Self {
            matrix: Dense::product(weighted.view(), table.view().transpose()),
            linear: from_fn(|a| from_fn(|b| linear(a, b))),
            table,
            shares,
        }
    }
}

/// A term on the nodes of one cell.
pub struct Anchor {
    pub weight: f64,
    pub squares: Arc<Squares>,
    /// Its part of the right side.
    pub moments: Vec<f64>,
}

pub struct Anchors {
    all: Vec<Anchor>,
    by_cell: Graph,
}

impl Anchors {
    pub fn of_values<const D: usize>(
        mesh: &Mesh<D>,
        element: &Lagrange,
        g: &Function<D>,
    ) -> Result<Self> {
        let rule = Rule::new(D - 1, 2 * element.bernstein.degree + 2);
        let on_flat =
            |face: usize| Squares::new(element, &rule.on_face(face), rule.weights.clone());
        let flat: Vec<Arc<Squares>> = parallel::map(0..D + 1, 1, |face| Arc::new(on_flat(face)));
        let of_side = |(side, values): (&Side, Vec<f64>)| {
            let face = FacePoints::new(mesh, *side, &rule);
            let weight: f64 = face.weights.iter().sum();
            let squares = if face.is_curved {
                let shares = face.weights.iter().map(|w| w / weight).collect();
                Arc::new(Squares::new(element, &face.at, shares))
            } else {
                flat[side.face()].clone()
            };
            let mut moments = vec![0.0; squares.table.rows];
            for (q, (share, value)) in squares.shares.iter().zip(&values).enumerate() {
                let terms = moments.iter_mut().zip(squares.table.column(q));
                terms.for_each(|(moment, basis)| *moment += weight * share * value * basis);
            }
            Anchor {
                weight,
                squares,
                moments,
            }
        };
        let sides = mesh.boundary.iter().zip(g.boundary_values(mesh, &rule)?);
        let cells = mesh.boundary.iter().map(|side| [side.cell() as u32]);
        Ok(Self {
            all: parallel::map(sides, 16, of_side),
            by_cell: Graph::from_rows(cells).transposed(mesh.cell_count()),
        })
    }

    /// Makes `u` zero at the first node of the first cell, and changes nothing else.
    pub fn at_first_node<const D: usize>(mesh: &Mesh<D>, element: &Lagrange) -> Self {
        let anchor = Anchor {
            // That of a face, so that it is on the scale of the cell's own terms.
            weight: mesh.simplex(0).face_weight(0),
            squares: Arc::new(Squares::new(element, &element.nodes[..1], vec![1.0])),
            moments: vec![0.0; element.nodes.len()],
        };
        Self {
            all: vec![anchor],
            by_cell: Graph::from_rows([[0]]).transposed(mesh.cell_count()),
        }
    }

    pub fn of_cell(&self, cell: usize) -> impl Iterator<Item = &Anchor> {
        let numbers = self.by_cell.row(cell).iter();
        numbers.map(|&number| &self.all[number as usize])
    }
}
