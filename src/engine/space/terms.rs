//! The rows of cell and face terms, on the unknowns of a space.

use super::GradientSpace;
use crate::engine::functional::{Functional, Linearisation, Rows};
use crate::engine::mesh::{Across, Side};
use crate::engine::numeric::dense::Dense;

/// Reused buffers for the rows of one term.
#[derive(Default)]
pub struct Scratch {
    rows: Rows,
    composed: Dense,
    both_sides: Dense,
}

#[derive(Clone, Copy)]
pub struct Terms<'a, const D: usize> {
    pub functional: &'a Functional<'a, D>,
    pub space: &'a dyn GradientSpace<D>,
}

impl<const D: usize> Terms<'_, D> {
    /// On the cell's stencil.
    pub fn cell_rows<'s>(
        &self,
        at: &Linearisation<D>,
        cell: usize,
        scratch: &'s mut Scratch,
    ) -> &'s Dense {
        self.functional.cell_rows(at, cell, &mut scratch.rows);
        (self.space).compose(cell, &scratch.rows.matrix, &mut scratch.composed)
    }

    /// One side of a face, on its cell's stencil.
    pub fn side_rows<'s>(
        &self,
        at: &Linearisation<D>,
        side: Side,
        scratch: &'s mut Scratch,
    ) -> &'s Dense {
        self.functional.side_rows(at, side, &mut scratch.rows);
        (self.space).compose(side.cell(), &scratch.rows.matrix, &mut scratch.composed)
    }

    /// A whole face, on the union of its cells' stencils, which it leaves in `nodes`.
    pub fn face_rows<'s>(
        &self,
        at: &Linearisation<D>,
        side: Side,
        scratch: &'s mut Scratch,
        nodes: &mut Vec<u32>,
    ) -> &'s Dense {
        let other = match self.functional.broken.mesh.across[side.cell()][side.face()] {
            Across::Cell(other) => Some((other, -1.0)),
            Across::Boundary(_) => None,
        };
        let size = self.space.unknowns_per_cell();
        let Scratch {
            rows,
            composed,
            both_sides,
        } = scratch;
        nodes.clear();
        both_sides.set_zero(0, 0);
        for (side, sign) in [(side, 1.0)].into_iter().chain(other) {
            self.functional.side_rows(at, side, rows);
            let trace = self.space.compose(side.cell(), &rows.matrix, composed);
            let stencil = self.space.stencils().row(side.cell());
            for (&node, columns) in (stencil.iter()).zip(trace.values.chunks(size * trace.rows)) {
                let place = nodes.iter().position(|&known| known == node);
                let place = place.unwrap_or_else(|| {
                    nodes.push(node);
                    both_sides.reshape(trace.rows, size * nodes.len());
                    nodes.len() - 1
                });
                let sums = &mut both_sides.values[place * columns.len()..];
                for (sum, entry) in sums.iter_mut().zip(columns) {
                    *sum += sign * entry;
                }
            }
        }
        both_sides
    }
}
