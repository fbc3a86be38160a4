//! Multigrid on the face terms of piecewise constant fields, and
//! block Jacobi for whatever else a space has on each cell.

use std::array::from_fn;

use faer::Accum;

use crate::engine::functional::Linearisation;
use crate::engine::gradient::system::System;
use crate::engine::interrupt::checkpoint;
use crate::engine::linear::{Multigrid, Sparse};
use crate::engine::mesh::Across;
use crate::engine::numeric::dense::{Dense, NotDefinite, multiply};
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Matrix, Vector, dot};
use crate::engine::numeric::vector::short_add;
use crate::engine::space::Scratch;

pub struct Laplacian<const D: usize> {
    multigrid: Multigrid<D>,
    /// `None` where the unknowns are just the constants.
    smoother: Option<Smoother<D>>,
}

struct Smoother<const D: usize> {
    /// The inverse of each cell's diagonal block.
    inverses: Vec<Dense>,
    constant_weights: Vec<Vector<D>>,
    coarse_right: Vec<Vector<D>>,
    coarse_solution: Vec<Vector<D>>,
}

const CELLS_PER_TASK: usize = 256;

impl<const D: usize> Laplacian<D> {
    pub fn new(system: &System<D>, at: &Linearisation<D>) -> Result<Self, NotDefinite> {
        let smoother = (system.space.unknowns_per_cell() > D)
            .then(|| Smoother::new(system, at))
            .transpose()?;
        Ok(Self {
            multigrid: Multigrid::new(laplacian(system, at))?,
            smoother,
        })
    }

    pub fn apply(&mut self, right: &[f64], out: &mut [f64]) {
        let Some(Smoother {
            inverses,
            constant_weights,
            coarse_right,
            coarse_solution,
        }) = &mut self.smoother
        else {
            return self
                .multigrid
                .cycle(right.as_chunks().0, out.as_chunks_mut().0);
        };
        let size = inverses[0].rows;
        let of_cell = |cell: usize| {
            let own = cell * size..(cell + 1) * size;
            (&right[own.clone()], &constant_weights[own])
        };
        parallel::update(coarse_right, CELLS_PER_TASK, |cell, sum| {
            let (right, weights) = of_cell(cell);
            *sum = (right.iter().zip(weights)).fold([0.0; D], |sum, (value, weight)| {
                from_fn(|i| sum[i] + value * weight[i])
            });
        });
        self.multigrid.cycle(coarse_right, coarse_solution);
        parallel::for_each(
            out.chunks_mut(size).enumerate(),
            CELLS_PER_TASK,
            |(cell, out)| {
                let (right, weights) = of_cell(cell);
                vectorised(
                    #[inline(always)]
                    || {
                        for (out, weight) in out.iter_mut().zip(weights) {
                            *out = dot(*weight, coarse_solution[cell]);
                        }
                        for (j, &value) in right.iter().enumerate() {
                            short_add(out, value, inverses[cell].column(j));
                        }
                    },
                );
            },
        );
    }
}

/// The graph Laplacian of the cells, each interior face weighted by `|e|/h_e (η + ‖C‖²/d)`.
fn laplacian<const D: usize>(system: &System<D>, at: &Linearisation<D>) -> Sparse<D> {
    let broken = system.functional.broken;
    let weights = &system.functional.weights;
    let stiffness = at.stiffness(&broken.element.rule);
    let scaled_identity =
        |weight: f64| -> Matrix<D> { from_fn(|i| from_fn(|j| if i == j { weight } else { 0.0 })) };
    Sparse::build(
        broken.mesh.adjacency(),
        broken.mesh.cell_count(),
        |cell, add| {
            for side in broken.mesh.sides(cell) {
                match broken.mesh.across[cell][side.face()] {
                    Across::Cell(other) => {
                        let mean = (stiffness[cell] + stiffness[other.cell()]) / 2.0;
                        let weight = weights.interior_face(side) * (1.0 + mean / weights.eta);
                        add(cell as u32, scaled_identity(weight));
                        add(other.cell() as u32, scaled_identity(-weight));
                    }
                    Across::Boundary(number) => {
                        // No cell term helps to hold the boundary values, however large `C` is.
                        let face = system
                            .functional
                            .boundary
                            .face(number as usize, &at.contacts);
                        let matrix = face.on_constants();
                        add(cell as u32, matrix.map(|row| row.map(|x| 2.0 * x)));
                    }
                }
            }
        },
    )
}

impl<const D: usize> Smoother<D> {
    fn new(system: &System<D>, at: &Linearisation<D>) -> Result<Self, NotDefinite> {
        let terms = system.terms();
        let space = system.space;
        let cells = space.stencils().rows();
        let size = space.unknowns_per_cell();
        // A cell's own unknowns come first in its stencil.
        let add_square = |block: &mut Dense, rows: &Dense| {
            let own = rows.view().subcols(0, size);
            multiply(block.view_mut(), Accum::Add, 1.0, own.transpose(), own);
        };
        let invert = |(scratch, block): &mut (Scratch, Dense), cell: usize| {
            checkpoint();
            block.set_zero(size, size);
            add_square(block, terms.cell_rows(at, cell, scratch));
            for side in system.functional.broken.mesh.sides(cell) {
                add_square(block, terms.side_rows(at, side, scratch));
            }
            let mut inverse = Dense::identity(size);
            block.solve_definite(&mut inverse).map(|()| inverse)
        };
        Ok(Self {
            inverses: parallel::map_with(0..cells, 1, Default::default, invert)
                .into_iter()
                .collect::<Result<_, _>>()?,
            constant_weights: (0..cells)
                .flat_map(|cell| space.constant_weights(cell))
                .collect(),
            coarse_right: vec![[0.0; D]; cells],
            coarse_solution: vec![[0.0; D]; cells],
        })
    }
}
