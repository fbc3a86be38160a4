//! The matrix `Rᵀ A R`. Every term is a sum of squares, so each element matrix is `Eᵀ E` for a few rows `E`.

use std::array::from_fn;

use super::functional::{Functional, Linearisation};
use super::system::System;
use crate::engine::linear::{BlockMatrix, Pattern};
use crate::engine::mesh::{Across, Side};
use crate::engine::numeric::dense::{Dense, cholesky};
use crate::engine::numeric::lanes::{WIDTH, vectorised};
use crate::engine::numeric::tensor::{Matrix, symmetric_index};
use crate::engine::numeric::vector::short_add;
use crate::engine::space::{GradientSpace, couplings};

/// Reused buffers for the rows of one term.
#[derive(Default)]
pub struct Scratch {
    rows: Dense,
    composed: Dense,
    both_sides: Dense,
    tensors: Dense,
    factors: Vec<f64>,
}

/// The rows of cell and face terms, on the unknowns of a stencil.
pub struct Terms<'a, const D: usize> {
    functional: &'a Functional<'a, D>,
    space: &'a dyn GradientSpace<D>,
    /// The transposed Cholesky factor of the face mass matrix.
    mass_root: Dense,
}

impl<'a, const D: usize> Terms<'a, D> {
    pub fn new(system: &System<'a, D>) -> Self {
        let mut lower = system.functional.broken.element.face_mass.clone();
        cholesky(lower.view_mut()).expect("a mass matrix is definite");
        let mass_root = Dense::from_fn(lower.rows, lower.rows, |i, j| {
            if i <= j { lower.at(j, i) } else { 0.0 }
        });
        Self {
            functional: system.functional,
            space: system.space,
            mass_root,
        }
    }

    /// `sqrt(w) C : ∇φ` at each quadrature point, from `∇²B_α = (m + 1) m Σ_ab B_{α − e_a − e_b} ∇λ_a ∇λ_bᵀ`.
    pub fn cell_rows<'s>(
        &self,
        at: &Linearisation<D>,
        cell: usize,
        scratch: &'s mut Scratch,
    ) -> &'s Dense {
        let broken = self.functional.broken;
        let (element, batch, lane) = (&broken.element, &broken.batches[cell / WIDTH], cell % WIDTH);
        let (
            points,
            Scratch {
                rows,
                composed,
                tensors,
                factors,
                ..
            },
        ) = (element.rule.len(), scratch);
        let gradients = batch.gradients.map(|gradient| gradient.map(|x| x.0[lane]));
        let scale = (element.degree * (element.degree + 1)) as f64;
        rows.set_zero(points, element.len());
        tensors.reshape(points, 6);
        factors.resize(points, 0.0);
        vectorised(
            #[inline(always)]
            || {
                for point in 0..points {
                    let (tensor, weight) = (
                        at.tensor(cell / WIDTH, point),
                        scale * (element.rule.weights[point] * batch.volume.0[lane]).sqrt(),
                    );
                    (0..6).for_each(|s| {
                        tensors.values[s * points + point] = weight * tensor[s].0[lane]
                    });
                }
                for a in 0..=D {
                    for b in a..=D {
                        factors.fill(0.0);
                        let twice = if a == b { 1.0 } else { 2.0 };
                        for i in 0..D {
                            for j in 0..D {
                                short_add(
                                    factors,
                                    twice * gradients[a][i] * gradients[b][j],
                                    tensors.column(symmetric_index(D, i, j)),
                                );
                            }
                        }
                        for (function, up) in element.hessian_raised.iter().enumerate() {
                            let Some(column) = element.field_raised[up[a]][b].checked_sub(1) else {
                                continue;
                            };
                            let terms = element
                                .hessian_by_function
                                .column(function)
                                .iter()
                                .zip(factors.iter());
                            for (entry, (value, factor)) in
                                rows.column_mut(column).iter_mut().zip(terms)
                            {
                                *entry = value.mul_add(*factor, *entry);
                            }
                        }
                    }
                }
            },
        );
        self.space.compose(cell, rows, composed)
    }

    /// `sqrt(η/h_e)` times the trace from one side, tangential on the boundary, in an L²-orthonormal basis.
    pub fn trace_rows<'s>(&self, cell: usize, face: usize, scratch: &'s mut Scratch) -> &'s Dense {
        self.side_rows(cell, face, &mut scratch.rows, &mut scratch.composed)
    }

    fn side_rows<'s>(
        &self,
        cell: usize,
        face: usize,
        rows: &'s mut Dense,
        composed: &'s mut Dense,
    ) -> &'s Dense {
        let broken = self.functional.broken;
        let simplex = broken.mesh.simplex(cell);
        let directions: Matrix<D> = match broken.mesh.across[cell][face] {
            Across::Cell(_) => from_fn(|i| from_fn(|j| f64::from(i == j))),
            Across::Boundary(_) => simplex.tangential_projector(face),
        };
        let weight = (self.functional.eta * simplex.face_weight(face)).sqrt();
        let directions = directions.map(|direction| direction.map(|x| weight * x));
        broken.element.field_rows(
            &simplex,
            &directions,
            &self.mass_root,
            &broken.element.face_positions[face],
            rows,
        );
        self.space.compose(cell, rows, composed)
    }

    /// The jump across a face, on the union of its cells' stencils, which it leaves in `nodes`.
    pub fn face_rows<'s>(
        &self,
        side: Side,
        scratch: &'s mut Scratch,
        nodes: &mut Vec<u32>,
    ) -> &'s Dense {
        let other = match self.functional.broken.mesh.across[side.cell()][side.face()] {
            Across::Cell(other) => Some((other, -1.0)),
            Across::Boundary(_) => None,
        };
        let (
            size,
            Scratch {
                rows,
                composed,
                both_sides,
                ..
            },
        ) = (self.space.unknowns_per_cell(), scratch);
        nodes.clear();
        both_sides.set_zero(D * self.mass_root.rows, 0);
        for (side, sign) in [(side, 1.0)].into_iter().chain(other) {
            let trace = self.side_rows(side.cell(), side.face(), rows, composed);
            for (&node, columns) in self
                .space
                .stencils()
                .row(side.cell())
                .iter()
                .zip(trace.values.chunks_exact(size * trace.rows))
            {
                let place = nodes
                    .iter()
                    .position(|&known| known == node)
                    .unwrap_or_else(|| {
                        nodes.push(node);
                        both_sides.reshape(trace.rows, size * nodes.len());
                        nodes.len() - 1
                    });
                both_sides.values[place * columns.len()..]
                    .iter_mut()
                    .zip(columns)
                    .for_each(|(sum, entry)| *sum += sign * entry);
            }
        }
        both_sides
    }
}

/// Keeps the pattern and the face terms, which no step changes.
pub struct Assembler<'a, const D: usize> {
    terms: Terms<'a, D>,
    faces: BlockMatrix,
    pub matrix: BlockMatrix,
}

impl<'a, const D: usize> Assembler<'a, D> {
    /// Orders the unknowns for factorisation.
    pub fn pattern(system: &System<D>) -> std::sync::Arc<Pattern> {
        let broken = system.functional.broken;
        let sizes = vec![system.space.unknowns_per_cell() as u32; broken.mesh.cell_count()];
        Pattern::new(
            &couplings(broken, system.space),
            &broken.barycentres,
            &sizes,
        )
    }

    pub fn new(system: &System<'a, D>, pattern: std::sync::Arc<Pattern>) -> Self {
        let (terms, sides) = (Terms::new(system), system.functional.broken.mesh.faces());
        let mut faces = BlockMatrix::zeros(pattern.clone());
        faces.add_elements(
            sides.len(),
            2 * stencil_unknowns(system.space),
            |scratch, index, element| {
                element
                    .matrix
                    .set_gram(terms.face_rows(sides[index], scratch, &mut element.nodes));
            },
        );
        Self {
            terms,
            faces,
            matrix: BlockMatrix::zeros(pattern),
        }
    }

    pub fn assemble(&mut self, at: &Linearisation<D>) {
        let (terms, stencils) = (&self.terms, self.terms.space.stencils());
        self.matrix.copy_from(&self.faces);
        self.matrix.add_elements(
            stencils.rows(),
            stencil_unknowns(terms.space),
            |scratch, cell, element| {
                element.nodes.clear();
                element.nodes.extend(stencils.row(cell));
                element.matrix.set_gram(terms.cell_rows(at, cell, scratch));
            },
        );
    }
}

fn stencil_unknowns<const D: usize>(space: &dyn GradientSpace<D>) -> usize {
    space.stencils().row(0).len() * space.unknowns_per_cell()
}
