//! Which cells to halve, and how often.

use crate::engine::error::Result;
use crate::engine::estimate::Defects;
use crate::engine::mesh::{Mesh, Refinement};
use crate::engine::numeric::order::Order;
use crate::engine::solve::plan::HARMLESS_SHARE;

/// The marked cells hold this share of `J`.
const SHARE_OF_J: f64 = 0.7;

/// They are at least this share of all cells. At a singular point a few cells hold all of `J`, and
/// a solve for each few would cost the square of the mesh.
const FEWEST_MARKED: f64 = 0.06;

/// About what is left of a cell's share of `J` in each half, at a singularity.
const LEFT_IN_A_HALF: f64 = 0.125;

/// A cell is halved at most so often for `J` between two solves, and so often for its data.
const MOST_HALVINGS: i32 = 4;
const MOST_DATA_HALVINGS: usize = 12;

/// Halving for the data may add this share of cells between two solves.
const DATA_GROWTH: f64 = 0.3;

/// All cells together may leave this share of the error that matters.
const DATA_SHARE: f64 = 0.5;

/// The cells that can be halved, by falling share of `J`.
pub struct Ranking {
    values: Vec<f64>,
    cells: Vec<usize>,
    /// How many of them hold [`SHARE_OF_J`].
    bulk: usize,
}

impl Ranking {
    pub fn new<const D: usize>(mesh: &Mesh<D>, values: &[f64]) -> Self {
        let size = mesh.diagonal();
        let mut cells: Vec<usize> = (0..values.len()).collect();
        cells.retain(|&cell| mesh.can_bisect(cell, size));
        cells.order_by(|&a, &b| values[b].total_cmp(&values[a]));
        let mut left = SHARE_OF_J * cells.iter().map(|&cell| values[cell]).sum::<f64>();
        let is_needed = |&&cell: &&usize| {
            left -= values[cell];
            left + values[cell] > 0.0
        };
        Self {
            bulk: cells.iter().take_while(is_needed).count(),
            values: values.to_vec(),
            cells,
        }
    }

    /// `sqrt(J)` without the cells that are too small to be halved, whose share never falls.
    pub fn residual(&self) -> f64 {
        let values = self.cells.iter().map(|&cell| self.values[cell].abs());
        values.sum::<f64>().sqrt()
    }

    /// The share of the cells over which most of `J` is spread.
    pub fn spread(&self) -> f64 {
        self.bulk as f64 / self.values.len() as f64
    }

    /// A finer mesh of at most `most_cells` cells, if there is one.
    pub fn refine<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        most_cells: usize,
    ) -> Result<Option<Refinement<D>>> {
        let fewest = (FEWEST_MARKED * self.cells.len() as f64).ceil() as usize;
        let mut count = self.bulk.max(fewest);
        while count > 0 {
            let refinement = self.halve(mesh, &self.cells[..count])?;
            let cells = refinement.mesh.cell_count();
            if cells <= most_cells {
                return Ok((cells > mesh.cell_count()).then_some(refinement));
            }
            count /= 2;
        }
        Ok(None)
    }

    /// Halves the marked cells, and again those whose halves would still be marked.
    fn halve<const D: usize>(&self, mesh: &Mesh<D>, marked: &[usize]) -> Result<Refinement<D>> {
        let threshold = marked.last().map_or(0.0, |&cell| self.values[cell]);
        let mut refinement = mesh.bisect(marked.iter().copied())?;
        for halvings in 1..MOST_HALVINGS {
            let least = threshold / LEFT_IN_A_HALF.powi(halvings);
            let is_marked = |&cell: &usize| {
                let parent = refinement.parents[cell] as usize;
                let share =
                    || refinement.mesh.simplex(cell).volume() / mesh.simplex(parent).volume();
                self.values[parent] > least && share() > 0.75 * 0.5_f64.powi(halvings)
            };
            let again: Vec<usize> = (0..refinement.parents.len()).filter(is_marked).collect();
            if again.is_empty() {
                break;
            }
            refinement = compose(&refinement, refinement.mesh.bisect(again)?);
        }
        Ok(refinement)
    }
}

/// Goes on to halve the worst cells while quadrature leaves a part in the `error` that matters. That
/// needs no solve, so a point where `f` is unbounded is soon enclosed.
pub fn resolve_data<const D: usize>(
    mut refinement: Refinement<D>,
    defects: &Defects<D>,
    error: f64,
    most_cells: usize,
) -> Result<Refinement<D>> {
    let mut values = defects.of_mesh(&refinement.mesh)?;
    let enough = (1.0 + DATA_GROWTH) * values.len() as f64;
    for _ in 0..MOST_DATA_HALVINGS {
        let worst = (values.iter()).fold(0.0, |worst: f64, value| worst.max(value.abs()));
        let least = match Defects::<D>::total(&values) > DATA_SHARE * error {
            true => worst / 4.0,
            false => (worst / 4.0).max(HARMLESS_SHARE * error),
        };
        let marked = (0..values.len()).filter(|&cell| values[cell].abs() > least);
        let marked: Vec<usize> = marked.collect();
        if marked.is_empty() || values.len() as f64 > enough {
            break;
        }
        let finer = refinement.mesh.bisect(marked)?;
        if !(values.len() + 1..=most_cells).contains(&finer.parents.len()) {
            break;
        }
        let parents = &finer.parents;
        let has_sibling = |&cell: &usize| {
            let beside = [cell.wrapping_sub(1), cell + 1];
            beside
                .iter()
                .any(|&other| parents.get(other) == Some(&parents[cell]))
        };
        let halves: Vec<usize> = (0..parents.len()).filter(has_sibling).collect();
        values = parents.iter().map(|&cell| values[cell as usize]).collect();
        for (&cell, value) in halves.iter().zip(defects.of_cells(&finer.mesh, &halves)?) {
            values[cell] = value;
        }
        refinement = compose(&refinement, finer);
    }
    Ok(refinement)
}

fn compose<const D: usize>(earlier: &Refinement<D>, later: Refinement<D>) -> Refinement<D> {
    Refinement {
        parents: ancestors(&earlier.parents, &later.parents),
        mesh: later.mesh,
    }
}

/// The parents over two refinements.
pub fn ancestors(earlier: &[u32], later: &[u32]) -> Vec<u32> {
    later.iter().map(|&cell| earlier[cell as usize]).collect()
}
