//! The nodal basis of a simplex.

use std::f64::consts::PI;

use faer::linalg::solvers::DenseSolveCore;

use super::{Bernstein, MultiIndex};
use crate::engine::mesh::Barycentric;
use crate::engine::numeric::dense::Dense;

pub struct Lagrange {
    pub bernstein: Bernstein,
    /// One for each Bernstein index, in the same order.
    pub nodes: Vec<Barycentric>,
    /// Takes nodal values to Bernstein coefficients.
    pub to_bernstein: Dense,
}

impl Lagrange {
    pub fn new(dim: usize, degree: usize) -> Self {
        let bernstein = Bernstein::new(dim, degree);
        let nodes: Vec<Barycentric> = bernstein
            .indices
            .iter()
            .map(|index| node(index, degree))
            .collect();
        let table = bernstein.table(&nodes);
        let inverse = table.view().transpose().partial_piv_lu().inverse();
        Self {
            to_bernstein: Dense::from_fn(nodes.len(), nodes.len(), |i, j| inverse[(i, j)]),
            bernstein,
            nodes,
        }
    }

    /// The Bernstein coefficients of each column of nodal values, less the column's first value.
    /// Working on differences keeps a large constant from adding rounding to the derivatives.
    pub fn interpolate_differences(&self, values: &Dense) -> Dense {
        let differences = Dense::from_fn(values.rows, values.columns, |node, cell| {
            values.at(node, cell) - values.at(0, cell)
        });
        Dense::product(self.to_bernstein.view(), differences.view())
    }

    /// Turns a table of the Bernstein basis, a function to a row, into one of this basis.
    pub fn convert(&self, table: &Dense) -> Dense {
        Dense::product(self.to_bernstein.view().transpose(), table.view())
    }
}

/// Chebyshev-Lobatto points on edges, blended into faces and cells. Unlike an even lattice they
/// keep the basis well conditioned, and a node depends only on the entity that holds it.
fn node(index: &MultiIndex, degree: usize) -> Barycentric {
    let along = index.map(|step| (1.0 - libm::cos(PI * f64::from(step) / degree as f64)) / 2.0);
    let vertices = index.iter().filter(|&&step| step > 0).count();
    let shortfall = (1.0 - along.iter().sum::<f64>()) / vertices as f64;
    std::array::from_fn(|a| {
        if index[a] > 0 {
            along[a] + shortfall
        } else {
            0.0
        }
    })
}
