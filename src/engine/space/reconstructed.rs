//! The reconstructed space `U_h^m`: the values at the barycentres, and a fit on each cell.
//!
//! Congruent patches share one fit. A cut mesh has only a few thousand shapes however fine it is,
//! so there `R` takes almost no memory and is applied by matrix products.

use std::collections::HashMap;

use faer::{Accum, MatRef};

use super::assembled::Assembled;
use super::fit::{Fitter, PatchShape};
use super::patch::{PatchFinder, default_patch};
use super::{Factor, GradientSpace, Properties};
use crate::engine::broken::Broken;
use crate::engine::data::{Function, Sampler};
use crate::engine::error::{Result, refuse, show_point};
use crate::engine::functional::Functional;
use crate::engine::mesh::centre;
use crate::engine::numeric::dense::{Dense, multiply};
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::order::Order;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Vector, sub};
use crate::engine::numeric::vector::short_add;

/// A patch may grow to this many times the cells it needs before the mesh is refused.
const MAX_GROWTH: usize = 8;

/// Cells are handled in blocks of consecutive ones: about this many blocks, within these sizes.
const BLOCKS: usize = 16;
const BLOCK_CELLS: (usize, usize) = (512, 16_384);

/// The most cells in one matrix product, and the fewest for which a product beats single ones.
const GROUP_CELLS: usize = 48;
const FEWEST_FOR_PRODUCT: usize = 4;

struct Block {
    /// The block's cells, those with the same fit together.
    cells: Vec<u32>,
    /// The cells whose unknowns the block touches.
    touched: Vec<u32>,
    /// For each of `cells`, its patch as places in `touched`.
    patches: Graph,
}

pub const PROPERTIES: Properties = Properties {
    max_degree: 5,
    max_u_degree: 8,
    unknowns_per_cell: |dim, _| dim,
    patch: Some(default_patch),
    face_unknowns: None,
};

pub struct Reconstructed<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    patches: Graph,
    fits: Vec<Dense>,
    fit_of: Vec<u32>,
    blocks: Vec<Block>,
    block_cells: usize,
    grown: usize,
}

impl<'b, const D: usize> Reconstructed<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>, size: usize) -> Result<Self> {
        let cells = broken.mesh.cell_count();
        let fitter = Fitter::new(broken);
        let mut trial = size.max(fitter.fewest_cells());
        let limit = size.max(MAX_GROWTH * fitter.fewest_cells());
        let mut patches = vec![Vec::new(); cells];
        let mut fit_of = vec![0; cells];
        let mut fits = Vec::new();
        let mut pending = (0..cells).collect::<Vec<usize>>();
        while !pending.is_empty() {
            let found: Vec<(PatchShape, Vec<u32>)> = parallel::map_with(
                pending.iter(),
                256,
                || PatchFinder::new(broken),
                |finder, &cell| {
                    let patch = finder.patch(cell, trial);
                    (fitter.shape(&patch), patch)
                },
            );
            if let Some((_, patch)) = found
                .iter()
                .find(|(_, patch)| patch.len() < trial || trial > limit)
            {
                refuse!(
                    Mesh,
                    "the {} cells around {} cannot determine a polynomial of degree {}: the mesh is smaller or thinner than a patch. \
                     Refine it, lower the degree, or use the standard space",
                    patch.len(),
                    show_point(&broken.barycentres[patch[0] as usize]),
                    broken.element.degree
                );
            }
            let mut numbers = HashMap::new();
            let mut examples = Vec::new();
            for (shape, patch) in &found {
                numbers.entry(*shape).or_insert_with(|| {
                    examples.push(&patch[..]);
                    examples.len() - 1
                });
            }
            let attempts: Vec<Option<Dense>> =
                parallel::map(examples.iter(), 1, |patch| fitter.fit(patch));
            let keep = |fit: Dense| {
                fits.push(fit);
                fits.len() as u32 - 1
            };
            let kept: Vec<Option<u32>> = attempts
                .into_iter()
                .scan(keep, |keep, fit| Some(fit.map(keep)))
                .collect();
            pending.clear();
            for (shape, patch) in found {
                let cell = patch[0] as usize;
                match kept[numbers[&shape]] {
                    Some(fit) => (fit_of[cell], patches[cell]) = (fit, patch),
                    None => pending.push(cell),
                }
            }
            trial += 1;
        }
        let grown = patches.iter().filter(|patch| patch.len() > size).count();
        let patches = Graph::from_rows(patches);
        let block_cells = cells.div_ceil(BLOCKS).clamp(BLOCK_CELLS.0, BLOCK_CELLS.1);
        let blocks = parallel::map((0..cells).step_by(block_cells), 1, |first| {
            Block::new(first..cells.min(first + block_cells), &patches, &fit_of)
        });
        Ok(Self {
            broken,
            patches,
            fits,
            fit_of,
            blocks,
            block_cells,
            grown,
        })
    }

    /// The runs of a block's cells that share a fit: where each begins, its cells and the fit.
    fn groups<'s>(
        &'s self,
        block: &'s Block,
    ) -> impl Iterator<Item = (usize, &'s [u32], &'s Dense)> {
        let fit_of = |cell: &u32| self.fit_of[*cell as usize] as usize;
        let groups = block
            .cells
            .chunk_by(move |a, b| fit_of(a) == fit_of(b))
            .flat_map(|run| run.chunks(GROUP_CELLS));
        groups.scan(0, move |next, cells| {
            *next += cells.len();
            Some((*next - cells.len(), cells, &self.fits[fit_of(&cells[0])]))
        })
    }
}

impl Block {
    fn new(range: std::ops::Range<usize>, patches: &Graph, fit_of: &[u32]) -> Self {
        let mut cells: Vec<u32> = range.map(|cell| cell as u32).collect();
        cells.order_by_key(|&cell| fit_of[cell as usize]);
        let mut places = vec![None; patches.rows()];
        cells
            .iter()
            .flat_map(|&cell| patches.row(cell as usize))
            .for_each(|&other| places[other as usize] = Some(0));
        let touched: Vec<u32> = (0..places.len() as u32)
            .filter(|&cell| places[cell as usize].is_some())
            .collect();
        touched
            .iter()
            .enumerate()
            .for_each(|(place, &cell)| places[cell as usize] = Some(place as u32));
        let local = cells.iter().map(|&cell| {
            patches
                .row(cell as usize)
                .iter()
                .filter_map(|&other| places[other as usize])
        });
        Self {
            patches: Graph::from_rows(local),
            cells,
            touched,
        }
    }
}

/// `out = fit input`, or `fitᵀ input`.
fn apply_fit(fit: &Dense, transposed: bool, input: &Dense, out: &mut Dense) {
    let view: MatRef<f64> = if transposed {
        fit.view().transpose()
    } else {
        fit.view()
    };
    out.reshape(view.nrows(), input.columns);
    if input.columns >= FEWEST_FOR_PRODUCT {
        return multiply(out.view_mut(), Accum::Replace, 1.0, view, input.view());
    }
    vectorised(
        #[inline(always)]
        || {
            for k in 0..input.columns {
                if transposed {
                    fit.transposed_times(input.column(k), out.column_mut(k))
                } else {
                    fit.times(input.column(k), out.column_mut(k))
                }
            }
        },
    );
}

impl<const D: usize> GradientSpace<D> for Reconstructed<'_, D> {
    fn unknowns_per_cell(&self) -> usize {
        D
    }

    fn stencils(&self) -> &Graph {
        &self.patches
    }

    fn expand(&self, unknowns: &[f64], coefficients: &mut [f64]) {
        let values = unknowns.as_chunks::<D>().0;
        let size = self.broken.element.len();
        let blocks = coefficients
            .chunks_mut(self.block_cells * size)
            .zip(&self.blocks);
        parallel::for_each(blocks, 1, |(out, block)| {
            let near: Vec<Vector<D>> = block
                .touched
                .iter()
                .map(|&cell| values[cell as usize])
                .collect();
            let mut differences = Dense::default();
            let mut fitted = Dense::default();
            for (first, cells, fit) in self.groups(block) {
                differences.reshape(fit.columns, cells.len());
                for k in 0..cells.len() {
                    let patch = block.patches.row(first + k);
                    let column = differences.column_mut(k).as_chunks_mut::<D>().0;
                    let own = near[patch[0] as usize];
                    column
                        .iter_mut()
                        .zip(patch)
                        .for_each(|(entry, &other)| *entry = sub(near[other as usize], own));
                    column[0] = own;
                }
                apply_fit(fit, false, &differences, &mut fitted);
                for (k, &cell) in cells.iter().enumerate() {
                    out[cell as usize % self.block_cells * size..][..size]
                        .copy_from_slice(fitted.column(k));
                }
            }
        });
    }

    fn restrict(&self, coefficients: &[f64], unknowns: &mut [f64]) {
        let size = self.broken.element.len();
        let add = |sum: &mut Vector<D>, term: Vector<D>| (0..D).for_each(|i| sum[i] += term[i]);
        let sum_block = |block: &Block| {
            let mut near = vec![[0.0; D]; block.touched.len()];
            let mut duals = Dense::default();
            let mut spread = Dense::default();
            for (first, cells, fit) in self.groups(block) {
                duals.reshape(size, cells.len());
                for (k, &cell) in cells.iter().enumerate() {
                    duals
                        .column_mut(k)
                        .copy_from_slice(&coefficients[cell as usize * size..][..size]);
                }
                apply_fit(fit, true, &duals, &mut spread);
                for k in 0..cells.len() {
                    let patch = block.patches.row(first + k);
                    let column = spread.column(k).as_chunks::<D>().0;
                    let mut own = column[0];
                    for (&term, &other) in column.iter().zip(patch).skip(1) {
                        add(&mut near[other as usize], term);
                        own = sub(own, term);
                    }
                    add(&mut near[patch[0] as usize], own);
                }
            }
            near
        };
        let sums: Vec<Vec<Vector<D>>> = parallel::map(self.blocks.iter(), 1, sum_block);
        unknowns.fill(0.0);
        let values = unknowns.as_chunks_mut::<D>().0;
        for (block, near) in self.blocks.iter().zip(sums) {
            block
                .touched
                .iter()
                .zip(near)
                .for_each(|(&cell, term)| add(&mut values[cell as usize], term));
        }
    }

    fn compose<'a>(&self, cell: usize, rows: &'a Dense, scratch: &'a mut Dense) -> &'a Dense {
        scratch.set_product(rows.view(), self.fits[self.fit_of[cell] as usize].view());
        let (own, others) = scratch.values.split_at_mut(D * rows.rows);
        vectorised(
            #[inline(always)]
            || {
                for other in others.chunks_exact(own.len()) {
                    short_add(own, -1.0, other);
                }
            },
        );
        scratch
    }

    /// The values at the barycentres.
    fn enter(&self, potential: &Function<D>) -> Result<Vec<f64>> {
        let mut sampler = Sampler::default();
        sampler.points.clone_from(&self.broken.barycentres);
        potential.sample(1, &mut sampler)?;
        Ok((0..sampler.points.len())
            .flat_map(|cell| sampler.gradient(cell))
            .collect())
    }

    fn enter_broken(&self, coefficients: Vec<f64>) -> Vec<f64> {
        let mut field = self.broken.zero_field();
        self.broken.differentiate(&coefficients, &mut field);
        let weights: Vec<f64> = self.broken.element.field.values(&centre(D)).collect();
        (0..self.patches.rows())
            .flat_map(|cell| field.combine(cell, weights.iter().copied()))
            .collect()
    }

    fn factor<'a>(&'a self, functional: &'a Functional<'a, D>) -> Box<dyn Factor<D> + 'a> {
        Box::new(Assembled::new(functional, self))
    }

    fn constant_weights(&self, _cell: usize) -> Vec<Vector<D>> {
        (0..D)
            .map(|i| std::array::from_fn(|j| f64::from(i == j)))
            .collect()
    }

    fn grown_patches(&self) -> Option<usize> {
        Some(self.grown)
    }
}
