//! A step's system on smooth fields, `Pᵀ A P`, factorised.
//!
//! The terms of a box have hundreds of rows for each spline coefficient, so a [`Sketch`] of them
//! gives nearly the same matrix at a small part of the cost.

use super::sketch::Sketch;
use super::smooth::SmoothFields;
use crate::engine::functional::Linearisation;
use crate::engine::gradient::system::System;
use crate::engine::linear::{BlockMatrix, Cholesky, Pattern};
use crate::engine::numeric::dense::NotDefinite;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::tensor::Vector;
use crate::engine::space::Scratch;

/// The height of a box's sketch. At the boundary more splines depend on one box alone.
const INNER_ROWS: usize = 48;
const BOUNDARY_ROWS: usize = 144;

pub struct CoarseSystem<const D: usize, const ORDER: usize> {
    fields: SmoothFields<D, ORDER>,
    /// The face terms, which no step changes.
    faces: BlockMatrix,
    matrix: BlockMatrix,
    cholesky: Cholesky,
    right: Vec<f64>,
    solution: Vec<f64>,
}

/// Adds the terms that `sketch_cell` gives for each cell, sketched box by box.
fn add_terms<const D: usize, const ORDER: usize>(
    matrix: &mut BlockMatrix,
    system: &System<D>,
    fields: &SmoothFields<D, ORDER>,
    sketch_cell: impl Fn(usize, &mut Scratch, &mut Sketch<D>) + Sync,
) {
    let mesh = system.functional.broken.mesh;
    let boxes = &fields.grid.members;
    // A box's terms reach into the boxes around it.
    let size = (ORDER + 2).pow(D as u32) * fields.width();
    matrix.add_elements(
        boxes.rows(),
        size,
        |(sketch, scratch): &mut (Sketch<D>, Scratch), index, element| {
            let cells = || boxes.row(index).iter().map(|&cell| cell as usize);
            let is_inner = cells().all(|cell| mesh.neighbours(cell).count() > D);
            sketch.restart(
                if is_inner { INNER_ROWS } else { BOUNDARY_ROWS },
                index as u64,
            );
            cells().for_each(|cell| sketch_cell(cell, scratch, sketch));
            sketch.project(fields, element);
        },
    );
}

/// Which splines meet in the terms of some box.
fn couplings<const D: usize, const ORDER: usize>(
    system: &System<D>,
    fields: &SmoothFields<D, ORDER>,
) -> Graph {
    let mesh = system.functional.broken.mesh;
    let splines = fields.positions.len();
    let box_of = Graph::from_rows(fields.seats.iter().map(|seat| [seat.0]));
    let reached = (fields.grid.members)
        .then(&mesh.adjacency(), mesh.cell_count())
        .then(system.space.stencils(), mesh.cell_count())
        .then(&box_of, fields.grid.places.len())
        .then(&fields.splines, splines);
    reached.transposed(splines).then(&reached, splines)
}

impl<const D: usize, const ORDER: usize> CoarseSystem<D, ORDER> {
    pub fn new(system: &System<D>, at: &Linearisation<D>, fields: SmoothFields<D, ORDER>) -> Self {
        let sizes = vec![fields.width() as u32; fields.positions.len()];
        let pattern = Pattern::new(&couplings(system, &fields), &fields.positions, &sizes);
        let terms = system.terms();
        let mut faces = BlockMatrix::zeros(pattern.clone());
        add_terms(&mut faces, system, &fields, |cell, scratch, sketch| {
            let mut cells = Vec::new();
            for side in system.functional.broken.mesh.own_faces(cell) {
                let rows = terms.face_rows(at, side, scratch, &mut cells);
                sketch.add(rows, &cells);
            }
        });
        Self {
            fields,
            faces,
            matrix: BlockMatrix::zeros(pattern.clone()),
            right: vec![0.0; pattern.unknowns()],
            solution: vec![0.0; pattern.unknowns()],
            cholesky: Cholesky::new(pattern),
        }
    }

    pub fn update(&mut self, system: &System<D>, at: &Linearisation<D>) -> Result<(), NotDefinite> {
        let terms = system.terms();
        self.matrix.copy_from(&self.faces);
        add_terms(
            &mut self.matrix,
            system,
            &self.fields,
            |cell, scratch, sketch| {
                sketch.add(
                    terms.cell_rows(at, cell, scratch),
                    system.space.stencils().row(cell),
                );
            },
        );
        // It is singular: a constant has no gradient, and a box may be nearly empty.
        self.matrix
            .factor_shifted(|matrix| self.cholesky.factor(matrix))
    }

    /// `out += P (Pᵀ A P)⁻¹ Pᵀ right`.
    pub fn add_correction(&mut self, right: &[Vector<D>], out: &mut [Vector<D>]) {
        self.fields.restrict(right, &mut self.right);
        self.cholesky.solve(&self.right, &mut self.solution);
        self.fields.add_values(&self.solution, out);
    }
}
