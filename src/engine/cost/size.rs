//! The size of a mesh, and of a factor on it.

use crate::engine::mesh::Mesh;
use crate::engine::mesh::families::Recipe;

/// What the prediction needs to know of a mesh.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub dim: usize,
    pub cells: usize,
    /// The share of them in a piece of the domain that is about as long as it is wide.
    slenderness: f64,
    /// Whether many patches are congruent and share a fit.
    pub(super) is_cut: bool,
    /// Its `n`, if it has a family with coarser members.
    family_n: Option<usize>,
}

fn slenderness(low: &[f64], high: &[f64]) -> f64 {
    let sides = low.iter().zip(high).map(|(low, high)| high - low);
    let longest = sides.clone().fold(0.0, f64::max);
    let share: f64 = sides.map(|side| side / longest).product();
    // Single precision gives a recipe and its mesh the same size.
    f64::from(share.powf(1.0 / (low.len() - 1) as f64) as f32)
}

impl Size {
    pub fn of<const D: usize>(mesh: &Mesh<D>) -> Self {
        let (low, high) = mesh.bounds();
        Self {
            dim: D,
            cells: mesh.cell_count(),
            slenderness: slenderness(&low, &high),
            is_cut: mesh.is_cut,
            family_n: mesh.family_n(),
        }
    }

    pub fn of_recipe(recipe: &Recipe, dim: usize) -> Self {
        let (low, high) = recipe.corners(dim);
        Self {
            dim,
            cells: recipe.cells(dim) as usize,
            slenderness: slenderness(&low, &high),
            is_cut: recipe.is_cut(),
            family_n: Some(recipe.n),
        }
    }

    /// The size of a refinement.
    pub(super) fn with_cells(self, cells: usize) -> Self {
        Self {
            cells: cells.max(self.cells),
            is_cut: false,
            ..self
        }
    }

    /// Ever coarser members of its family, each with the factor by which its cells are longer.
    pub(super) fn coarser_sizes(self) -> impl Iterator<Item = (f64, Self)> {
        let n = self.family_n.unwrap_or(1);
        let steps = std::iter::successors(Some(n / 2), |coarse| Some(coarse * 4 / 5));
        steps.take_while(|&coarse| coarse > 0).map(move |coarse| {
            let factor = n as f64 / coarse as f64;
            // A slender domain keeps at least one cell across.
            let fewest = coarse * if self.dim == 2 { 2 } else { 6 };
            let size = Self {
                cells: fewest.max((self.cells as f64 / factor.powi(self.dim as i32)) as usize),
                family_n: Some(coarse),
                ..self
            };
            (factor, size)
        })
    }

    /// The cells of a compact piece, and how many such pieces there are.
    fn pieces(&self) -> (f64, f64) {
        let compact = (self.cells as f64 * self.slenderness).max(1.0);
        (compact, self.cells as f64 / compact)
    }

    pub(super) fn interior_faces(&self) -> f64 {
        let cells = self.cells as f64;
        let (compact, pieces) = self.pieces();
        let boundary = match self.dim {
            2 => 2.8 * compact.sqrt(),
            _ => 3.64 * compact.powf(2.0 / 3.0),
        };
        (((self.dim + 1) as f64 * cells - pieces * boundary) / 2.0).max(cells - 1.0)
    }

    /// The flops and the entries of a nested-dissection factor of unknowns on cells, when a cut is `width`
    /// unknowns thick for each cell that it passes, and couplings span about `reach` cells.
    pub(super) fn cell_factor(&self, width: f64, reach: f64, unknowns: f64) -> (f64, f64) {
        let (n, pieces) = self.pieces();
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

    /// The same for `width` unknowns on each interior face.
    pub(super) fn face_factor(&self, width: f64) -> (f64, f64) {
        let (n, _) = self.pieces();
        let (flops, entries) = match self.dim {
            2 => (5.3 * n.sqrt(), (1.5 * n.log2() - 2.0).max(3.0)),
            _ if self.is_cut => (0.8 * n + 5.0, 2.25 * n.cbrt()),
            _ => (1.6 * n + 5.0, 3.1 * n.cbrt()),
        };
        let faces = self.interior_faces();
        (
            faces * flops * width.powi(3),
            faces * entries * width * width,
        )
    }
}
