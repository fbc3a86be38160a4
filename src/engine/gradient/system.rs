//! The functional on one space: `R`, the broken terms and `Rᵀ` in turn.

use crate::engine::broken::Field;
use crate::engine::flops;
use crate::engine::functional::{Functional, Linearisation};
use crate::engine::space::{GradientSpace, Terms};

pub struct System<'a, const D: usize> {
    pub functional: &'a Functional<'a, D>,
    pub space: &'a dyn GradientSpace<D>,
    coefficients: Vec<f64>,
    field: Field<D>,
}

impl<'a, const D: usize> System<'a, D> {
    pub fn new(functional: &'a Functional<'a, D>, space: &'a dyn GradientSpace<D>) -> Self {
        Self {
            functional,
            space,
            coefficients: vec![0.0; functional.broken.len()],
            field: functional.broken.zero_field(),
        }
    }

    pub fn terms(&self) -> Terms<'a, D> {
        Terms {
            functional: self.functional,
            space: self.space,
        }
    }

    pub fn into_coefficients(mut self, unknowns: &[f64]) -> Vec<f64> {
        self.space.expand(unknowns, &mut self.coefficients);
        self.coefficients
    }

    pub fn unknowns(&self) -> usize {
        self.functional.broken.mesh.cell_count() * self.space.unknowns_per_cell()
    }

    /// The field of some unknowns, valid until the next call.
    pub fn field(&mut self, unknowns: &[f64]) -> &Field<D> {
        self.space.expand(unknowns, &mut self.coefficients);
        self.functional
            .broken
            .differentiate(&self.coefficients, &mut self.field);
        &self.field
    }

    pub fn write_field(&mut self, unknowns: &[f64], out: &mut Field<D>) {
        self.field(unknowns);
        std::mem::swap(&mut self.field, out);
    }

    /// `out = Rᵀ A R unknowns`.
    pub fn apply(&mut self, at: &Linearisation<D>, unknowns: &[f64], out: &mut [f64]) {
        // No matrix is formed; it counts as a dense block on each cell.
        let cells = self.functional.broken.mesh.cell_count();
        flops::add(2 * cells * self.functional.broken.element.len().pow(2));
        self.field(unknowns);
        self.functional
            .apply(at, &self.field, &mut self.coefficients);
        self.space.restrict(&self.coefficients, out);
    }
}
