//! The sum of exact solves on small groups of cells and on two spaces of smooth fields, for a space
//! whose unknowns are the values at the barycentres.
//!
//! Under `newton` the cell terms may outweigh the face terms by 1e10, or be far the smaller. A Laplacian
//! then misjudges whole families of fields: the gradients with `C : D²φ ≈ 0`, which only the boundary
//! holds, or all gradients, which have no jumps. Splines of high degree contain them.

use super::coarse::CoarseSystem;
use super::grid::Grid;
use super::smooth::{FieldKind, SmoothFields};
use crate::engine::functional::Linearisation;
use crate::engine::gradient::system::System;
use crate::engine::linear::{BlockInverse, Pattern};
use crate::engine::numeric::dense::NotDefinite;
use crate::engine::numeric::tensor::Vector;
use crate::engine::space::Assembler;

/// The cells of a group, on average and at most. Larger groups save no steps.
const GROUP_CELLS: f64 = 48.0;
const MOST_GROUP_CELLS: usize = 80;

/// The cells of a spline's box, which is then about two cells wide.
const fn box_cells(dim: usize) -> f64 {
    if dim == 2 { 12.0 } else { 48.0 }
}

pub struct Splines<'a, const D: usize> {
    groups: Assembler<'a, D>,
    inverse: BlockInverse<D>,
    /// Of quartic potentials: cubic ones need half as many steps again at `m = 3`.
    gradients: CoarseSystem<D, 5>,
    /// Multilinear fields, which have a curl.
    vectors: CoarseSystem<D, 2>,
}

impl<'a, const D: usize> Splines<'a, D> {
    pub fn new(system: &System<'a, D>, at: &Linearisation<D>) -> Result<Self, NotDefinite> {
        let points = &system.functional.broken.barycentres;
        let corners = system.functional.broken.mesh.bounds();
        let groups = Grid::new(points, corners, GROUP_CELLS).groups(points, MOST_GROUP_CELLS);
        let grid = Grid::new(points, corners, box_cells(D));
        let mut splines = Self {
            groups: Assembler::new(system.terms(), Pattern::block_diagonal(&groups, D as u32)),
            inverse: BlockInverse::new(groups),
            gradients: CoarseSystem::new(
                system,
                at,
                SmoothFields::new(FieldKind::Gradients, grid.clone(), points),
            ),
            vectors: CoarseSystem::new(
                system,
                at,
                SmoothFields::new(FieldKind::Vectors, grid, points),
            ),
        };
        splines.update(system, at).map(|()| splines)
    }

    pub fn update(&mut self, system: &System<D>, at: &Linearisation<D>) -> Result<(), NotDefinite> {
        self.groups.assemble(at);
        self.groups
            .matrix
            .factor_shifted(|matrix| self.inverse.invert(matrix))?;
        self.gradients.update(system, at)?;
        self.vectors.update(system, at)
    }

    pub fn apply(&mut self, right: &[Vector<D>], out: &mut [Vector<D>]) {
        self.inverse.apply(right, out);
        self.gradients.add_correction(right, out);
        self.vectors.add_correction(right, out);
    }
}
