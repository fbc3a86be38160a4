//! The L² error of `u`, from how `u` changes between levels.
//!
//! If each level leaves a share `ρ` of the error, a change `d` leaves `d ρ/(1 − ρ)`.

use crate::engine::broken::{Placement, Polynomials};
use crate::engine::element::Rule;
use crate::engine::mesh::Mesh;
use crate::engine::numeric::parallel;

const SAFETY: f64 = 1.5;

/// An error that falls more slowly is a smooth one, which each level shows by itself.
const SLOWEST_RATE: f64 = 2.0 / 3.0;

/// However fast the error fell, a slower part of it may be about to show; the more so after a single change.
const LEAST_SHARE: f64 = 0.25;
const LEAST_SHARE_OF_FIRST: f64 = 0.5;

/// What a level gained over the one before.
#[derive(Clone, Copy, Debug)]
pub struct Gain {
    /// The L² norm of the change of `u`.
    pub change: f64,
    /// The share of `sqrt(J)` that is left.
    pub residual_share: f64,
    /// Its cells over those before; 1 after a change of degree.
    pub growth: f64,
    /// The share of the error that so many more cells leave at the full order of `u`.
    pub best_share: f64,
}

impl Gain {
    pub fn is_of_degree(&self) -> bool {
        self.growth == 1.0
    }
}

/// The error after the `last` gain, which followed the one `before`.
pub fn error_after(last: Gain, before: Option<Gain>) -> f64 {
    // The changes by a degree and by a mesh say nothing of each other.
    let alike = before.filter(|before| before.is_of_degree() == last.is_of_degree());
    let change_share = alike.map_or(0.0, |before| last.change / before.change);
    let best_share = if last.is_of_degree() {
        0.0
    } else {
        last.best_share
    };
    let rate = (last.residual_share.max(change_share).max(best_share)).min(SLOWEST_RATE);
    let least_share = alike.map_or(LEAST_SHARE_OF_FIRST, |_| LEAST_SHARE);
    last.change * (SAFETY * rate / (1.0 - rate)).max(least_share)
}

/// The L² distance between a function on a mesh and one on a coarser mesh, or the same.
pub fn distance<const D: usize>(
    (mesh, function): (&Mesh<D>, &Polynomials),
    (coarse_mesh, coarse_function): (&Mesh<D>, &Polynomials),
    placement: &Placement<D>,
) -> f64 {
    let degree = function.basis.degree.max(coarse_function.basis.degree);
    let rule = Rule::new(D, 2 * degree);
    let coarse = coarse_function.sample(coarse_mesh, mesh, placement, &rule.points);
    let table = function.basis.table(&rule.points);
    let on_cell = |values: &mut Vec<f64>, cell: usize| {
        values.resize(rule.len(), 0.0);
        table.transposed_times(function.coefficients.column(cell), values);
        let square = |q: usize| rule.weights[q] * (values[q] - coarse.at(q, cell)).powi(2);
        mesh.simplex(cell).volume() * (0..rule.len()).map(square).sum::<f64>()
    };
    let squares = parallel::map_with(0..mesh.cell_count(), 64, Vec::new, on_cell);
    squares.iter().sum::<f64>().sqrt()
}
