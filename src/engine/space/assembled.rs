//! The matrix `Rᵀ A R`, summed from element matrices `Eᵀ E`, and its factor. It suits any space.

use std::sync::Arc;

use super::terms::Terms;
use super::{Factor, GradientSpace, couplings};
use crate::engine::functional::{Functional, Linearisation};
use crate::engine::linear::{BlockMatrix, Cholesky, Pattern};
use crate::engine::mesh::{Across, Side};
use crate::engine::numeric::dense::NotDefinite;

pub struct Assembler<'a, const D: usize> {
    terms: Terms<'a, D>,
    /// The terms of interior faces, which no step changes.
    jumps: Option<BlockMatrix>,
    pub matrix: BlockMatrix,
}

impl<'a, const D: usize> Assembler<'a, D> {
    pub fn new(terms: Terms<'a, D>, pattern: Arc<Pattern>) -> Self {
        Self {
            terms,
            jumps: None,
            matrix: BlockMatrix::zeros(pattern),
        }
    }

    pub fn assemble(&mut self, at: &Linearisation<D>) {
        let terms = self.terms;
        let mesh = terms.functional.broken.mesh;
        let stencils = terms.space.stencils();
        let size = stencils.row(0).len() * terms.space.unknowns_per_cell();
        let add_faces = |matrix: &mut BlockMatrix, sides: &[Side]| {
            matrix.add_elements(sides.len(), 2 * size, |scratch, index, element| {
                let rows = terms.face_rows(at, sides[index], scratch, &mut element.nodes);
                element.matrix.set_gram(rows);
            });
        };
        let jumps = self.jumps.get_or_insert_with(|| {
            let mut sides = mesh.faces();
            sides.retain(|side| matches!(mesh.across[side.cell()][side.face()], Across::Cell(_)));
            let mut jumps = BlockMatrix::zeros(self.matrix.pattern.clone());
            add_faces(&mut jumps, &sides);
            jumps
        });
        self.matrix.copy_from(jumps);
        add_faces(&mut self.matrix, &mesh.boundary);
        (self.matrix).add_elements(stencils.rows(), size, |scratch, cell, element| {
            element.nodes.clear();
            element.nodes.extend(stencils.row(cell));
            element.matrix.set_gram(terms.cell_rows(at, cell, scratch));
        });
    }
}

pub struct Assembled<'a, const D: usize> {
    assembler: Assembler<'a, D>,
    cholesky: Cholesky,
}

impl<'a, const D: usize> Assembled<'a, D> {
    pub fn new(functional: &'a Functional<'a, D>, space: &'a dyn GradientSpace<D>) -> Self {
        let broken = functional.broken;
        let sizes = vec![space.unknowns_per_cell() as u32; broken.mesh.cell_count()];
        let pattern = Pattern::new(&couplings(broken, space), &broken.barycentres, &sizes);
        Self {
            assembler: Assembler::new(Terms { functional, space }, pattern.clone()),
            cholesky: Cholesky::new(pattern),
        }
    }
}

impl<const D: usize> Factor<D> for Assembled<'_, D> {
    fn assemble(&mut self, at: &Linearisation<D>) {
        self.assembler.assemble(at);
    }

    fn factorise(&mut self) -> Result<(), NotDefinite> {
        self.cholesky.factor(&self.assembler.matrix)
    }

    fn solve(&mut self, right: &[f64], solution: &mut [f64]) {
        self.cholesky.solve(right, solution);
    }

    fn cholesky(&self) -> &Cholesky {
        &self.cholesky
    }
}
