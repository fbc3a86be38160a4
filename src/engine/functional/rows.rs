//! Every term of the Gauss-Newton matrix is a sum of squares, `|E δ|²`. These are the rows `E`, on
//! the coefficients of one cell.

use std::array::from_fn;

use super::{Functional, Linearisation};
use crate::engine::mesh::{Across, Side};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::{WIDTH, vectorised};
use crate::engine::numeric::tensor::{Vector, dot, symmetric_index, symmetric_len};
use crate::engine::numeric::vector::short_add;

/// Rows, with the buffers that making them needs.
#[derive(Default)]
pub struct Rows {
    pub matrix: Dense,
    tensors: Dense,
    factors: Vec<f64>,
}

#[inline(always)]
fn add_products(sums: &mut [f64], a: &[f64], b: &[f64]) {
    for (sum, (a, b)) in sums.iter_mut().zip(a.iter().zip(b)) {
        *sum = a.mul_add(*b, *sum);
    }
}

impl<const D: usize> Functional<'_, D> {
    /// `sqrt(w) (C : ∇φ + b · φ)` at each quadrature point, from
    /// `∇²B_α = (m + 1) m Σ_ab B_{α − e_a − e_b} ∇λ_a ∇λ_bᵀ`.
    pub fn cell_rows(&self, at: &Linearisation<D>, cell: usize, out: &mut Rows) {
        let element = &self.broken.element;
        let (index, lane) = (cell / WIDTH, cell % WIDTH);
        let gradients = self.broken.batches[index].gradients;
        let gradients = gradients.map(|gradient| gradient.map(|x| x.0[lane]));
        let cell_weight = self.weights.batch(index).cell.0[lane];
        let points = element.rule.len();
        let scale = (element.degree * (element.degree + 1)) as f64;
        let Rows {
            matrix,
            tensors,
            factors,
        } = out;
        matrix.set_zero(points, element.len());
        tensors.reshape(points, symmetric_len(D));
        factors.resize(points, 0.0);
        vectorised(
            #[inline(always)]
            || {
                for point in 0..points {
                    let weight = scale * (element.rule.weights[point] * cell_weight).sqrt();
                    for (s, entry) in at.packed_tensor(index, point).iter().enumerate() {
                        tensors.values[s * points + point] = weight * entry.0[lane];
                    }
                }
                for a in 0..=D {
                    for b in a..=D {
                        factors.fill(0.0);
                        let twice = if a == b { 1.0 } else { 2.0 };
                        for i in 0..D {
                            for j in 0..D {
                                let factor = twice * gradients[a][i] * gradients[b][j];
                                short_add(
                                    factors,
                                    factor,
                                    tensors.column(symmetric_index(D, i, j)),
                                );
                            }
                        }
                        for (function, up) in element.hessian_raised.iter().enumerate() {
                            let Some(column) = element.field_raised[up[a]][b].checked_sub(1) else {
                                continue;
                            };
                            let values = element.hessian_by_function.column(function);
                            add_products(matrix.column_mut(column), values, factors);
                        }
                    }
                }
                let Some((drifts, tables)) = at.drifts(index) else {
                    return;
                };
                // `∇B_α = (m + 1) Σ_a B_{α − e_a} ∇λ_a`.
                for a in 0..=D {
                    for (point, drift) in drifts.iter().enumerate() {
                        let weight = (element.rule.weights[point] * cell_weight).sqrt();
                        let along = dot(drift.map(|x| x.0[lane]), gradients[a]);
                        factors[point] = (element.degree + 1) as f64 * weight * along;
                    }
                    for (function, up) in element.field_raised.iter().enumerate() {
                        if let Some(column) = up[a].checked_sub(1) {
                            let values = tables.by_function.column(function);
                            add_products(matrix.column_mut(column), values, factors);
                        }
                    }
                }
            },
        );
    }

    /// On the boundary, the rows of the boundary term. Inside, the weighted trace from this side in
    /// an L²-orthonormal basis, so that the face's rows are the difference of its two sides'.
    pub fn side_rows(&self, at: &Linearisation<D>, side: Side, out: &mut Rows) {
        let element = &self.broken.element;
        let simplex = self.broken.mesh.simplex(side.cell());
        if let Across::Boundary(number) = self.broken.mesh.across[side.cell()][side.face()] {
            let face = self.boundary.face(number as usize, &at.contacts);
            return face.rows(element, &simplex, &mut out.matrix);
        }
        let weight = self.weights.interior_face(side).sqrt();
        let axes: [Vector<D>; D] = from_fn(|i| from_fn(|j| weight * f64::from(i == j)));
        let positions = &element.face_positions[side.face()];
        let root = &element.face_mass_root;
        element.field_rows(&simplex, &axes, root, positions, &mut out.matrix);
    }
}
