//! Patches: the cells over which a cell's polynomial is fitted.

use crate::engine::broken::Broken;
use crate::engine::element::polynomial_count;
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::tensor::distance;

/// Distances closer than this share of the cell's diameter are tied.
const TIE: f64 = 1e-9;

/// `#S`. Degrees 1 to 3 are the paper's.
pub fn default_patch(dim: usize, degree: usize) -> usize {
    let listed: &[usize] = if dim == 2 {
        &[5, 9, 14, 22, 32]
    } else {
        &[9, 18, 35]
    };
    listed
        .get(degree - 1)
        .copied()
        .unwrap_or_else(|| (6 * (polynomial_count(dim, degree + 1) - 1)).div_ceil(5))
}

pub struct PatchFinder<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    /// False between searches.
    taken: Vec<bool>,
    candidates: Vec<(f64, u32)>,
}

impl<'b, const D: usize> PatchFinder<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>) -> Self {
        Self {
            broken,
            taken: vec![false; broken.mesh.cell_count()],
            candidates: Vec::new(),
        }
    }

    /// Adds whole layers of face neighbours until there are `size` cells, and returns the `size`
    /// nearest, `cell` first. Fewer if the cell's part of the mesh is smaller.
    pub fn patch(&mut self, cell: usize, size: usize) -> Vec<u32> {
        checkpoint();
        let mesh = self.broken.mesh;
        let barycentres = &self.broken.barycentres;
        self.candidates.clear();
        self.candidates.push((0.0, cell as u32));
        self.taken[cell] = true;
        let mut layer = 0..1;
        while self.candidates.len() < size && !layer.is_empty() {
            for place in layer.clone() {
                for other in mesh.neighbours(self.candidates[place].1 as usize) {
                    if !std::mem::replace(&mut self.taken[other as usize], true) {
                        self.candidates.push((
                            distance(barycentres[other as usize], barycentres[cell]),
                            other,
                        ));
                    }
                }
            }
            layer = layer.end..self.candidates.len();
        }
        self.candidates
            .iter()
            .for_each(|&(_, other)| self.taken[other as usize] = false);
        let others = &mut self.candidates[1..];
        others.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let tie = TIE * mesh.simplex(cell).diameter();
        others
            .chunk_by_mut(|a, b| b.0 - a.0 <= tie)
            .for_each(|tied| tied.sort_unstable_by_key(|entry| entry.1));
        self.candidates
            .iter()
            .take(size)
            .map(|entry| entry.1)
            .collect()
    }
}
