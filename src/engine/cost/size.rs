//! The size of a mesh, and of a factor on it.

use crate::engine::mesh::Mesh;
use crate::engine::mesh::families::{Family, Recipe};

/// What the prediction needs to know of a mesh.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub dim: usize,
    pub cells: usize,
    /// The cells of a piece of the domain that is about as long as it is wide.
    compact_cells: f64,
    /// Whether many patches are congruent and share a fit.
    pub(super) is_cut: bool,
}

impl Size {
    fn new(cells: f64, low: &[f64], high: &[f64], is_cut: bool) -> Self {
        let (dim, sides) = (
            low.len(),
            low.iter().zip(high).map(|(low, high)| high - low),
        );
        let longest = sides.clone().fold(0.0, f64::max);
        let slenderness = sides
            .map(|side| side / longest)
            .product::<f64>()
            .powf(1.0 / (dim - 1) as f64);
        Self {
            dim,
            cells: cells as usize,
            compact_cells: (cells * f64::from(slenderness as f32)).max(1.0),
            is_cut,
        }
    }

    pub fn of<const D: usize>(mesh: &Mesh<D>) -> Self {
        let (low, high) = mesh.bounds();
        Self::new(mesh.cell_count() as f64, &low, &high, mesh.is_cut)
    }

    pub fn of_recipe(recipe: &Recipe, dim: usize) -> Self {
        let (low, high) = recipe.corners(dim);
        Self::new(
            recipe.cells(dim),
            &low,
            &high,
            recipe.family != Family::Staggered,
        )
    }

    /// The flops and the entries of a nested-dissection factor, when a cut is `width` unknowns thick
    /// for each cell that it passes, and couplings span about `reach` cells.
    pub(super) fn factor(&self, width: f64, reach: f64, unknowns: f64) -> (f64, f64) {
        let (n, pieces) = (self.compact_cells, self.cells as f64 / self.compact_cells);
        let (flops, entries) = match self.dim {
            2 => (
                5.8 * n.powf(1.5),
                n * (1.85 * (n / reach.powf(0.9)).log2() - 8.2).max(3.0),
            ),
            _ => (
                (if self.is_cut { 0.85 } else { 1.7 }) * n * n,
                2.7 * n.powf(4.0 / 3.0) * if self.is_cut { 0.9 } else { 1.4 },
            ),
        };
        (
            (pieces * flops * width.powi(3)).min(unknowns.powi(3) / 3.0),
            (pieces * entries * width * width).min(unknowns * unknowns),
        )
    }
}
