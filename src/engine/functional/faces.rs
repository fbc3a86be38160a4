//! The face terms of a field, batch by batch: `η Σ 1/h_e ∫ |p⁺ − p⁻|²` inside, and the boundary term.

use super::boundary::{BoundaryTerm, Contacts, Residual};
use super::weights::Weights;
use crate::engine::broken::{Broken, Field};
use crate::engine::mesh::Across;
use crate::engine::numeric::lanes::{self, Lanes, WIDTH, combine};
use crate::engine::numeric::tensor::Vector;

/// One thread's buffers for the face terms of a field.
pub struct FaceTerms<'a, const D: usize> {
    broken: &'a Broken<'a, D>,
    weights: &'a Weights,
    boundary: &'a BoundaryTerm<D>,
    contacts: &'a Contacts<D>,
    field: &'a Field<D>,
    residual: Residual,
    jump: Vec<[Lanes; D]>,
    scratch: Vec<Vector<D>>,
}

impl<'a, const D: usize> FaceTerms<'a, D> {
    pub fn new(
        broken: &'a Broken<'a, D>,
        weights: &'a Weights,
        boundary: &'a BoundaryTerm<D>,
        contacts: &'a Contacts<D>,
        field: &'a Field<D>,
        residual: Residual,
    ) -> Self {
        Self {
            broken,
            weights,
            boundary,
            contacts,
            field,
            residual,
            jump: vec![[Lanes::ZERO; D]; broken.element.face_mass.rows],
            scratch: Vec::new(),
        }
    }

    /// Returns each cell's share of the face terms, and adds half their derivative by the field's
    /// coefficients to `dual`.
    #[inline(always)]
    pub fn add(&mut self, index: usize, dual: &mut [[Lanes; D]]) -> Lanes {
        let mut value = Lanes::ZERO;
        for face in 0..=D {
            // Each cell of an interior face takes half of it.
            value += self.add_jump(index, face, dual) * 0.5;
        }
        let batch = &self.broken.batches[index];
        if batch.touches_boundary {
            for (lane, cell) in (index * WIDTH..).take(batch.cells).enumerate() {
                for across in &self.broken.mesh.across[cell][..=D] {
                    if let Across::Boundary(number) = *across {
                        let face = self.boundary.face(number as usize, self.contacts);
                        value.0[lane] +=
                            face.add(self.field, self.residual, &mut self.scratch, dual);
                    }
                }
            }
        }
        value
    }

    #[inline(always)]
    fn add_jump(&mut self, index: usize, face: usize, dual: &mut [[Lanes; D]]) -> Lanes {
        let element = &self.broken.element;
        let positions = &element.face_positions[face];
        let own = self.field.batch(index);
        self.gather(index, face);
        for (jump, &position) in self.jump.iter_mut().zip(positions) {
            for i in 0..D {
                jump[i] = own[position][i] - jump[i];
            }
        }
        let weight = self.weights.batch(index).interior_faces[face];
        let mut square = Lanes::ZERO;
        for (j, &position) in positions.iter().enumerate() {
            let moment = combine(element.face_mass.column(j), &self.jump, D);
            square += lanes::dot(&moment, &self.jump[j]);
            for i in 0..D {
                dual[position][i].add_product(weight, moment[i]);
            }
        }
        weight * square
    }

    /// Fills `jump` with the trace from beyond a face, or with zeros where there is no cell.
    #[inline(always)]
    fn gather(&mut self, index: usize, face: usize) {
        let batch = &self.broken.batches[index];
        if batch.cells < WIDTH || batch.touches_boundary {
            self.jump.fill([Lanes::ZERO; D]);
        }
        for lane in 0..batch.cells.min(WIDTH) {
            let Across::Cell(side) = self.broken.mesh.across[index * WIDTH + lane][face] else {
                continue;
            };
            let other = self.field.batch(side.cell() / WIDTH);
            let positions = &self.broken.element.face_positions[side.face()];
            for (jump, &position) in self.jump.iter_mut().zip(positions) {
                for i in 0..D {
                    jump[i].0[lane] = other[position][i].0[side.cell() % WIDTH];
                }
            }
        }
    }
}
