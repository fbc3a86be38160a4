//! The geometry of eight consecutive cells, one to a lane.

use crate::engine::mesh::{Across, Mesh};
use crate::engine::numeric::lanes::{self, Lanes, WIDTH};

/// Lanes past the last cell are zero throughout, so they add nothing to any sum.
pub struct Batch<const D: usize> {
    /// `∇λ_a`.
    pub gradients: [[Lanes; D]; 4],
    pub volume: Lanes,
    /// `|e| / h_e`.
    pub face_weights: [Lanes; 4],
    /// Whether some cell has a face on the boundary.
    pub touches_boundary: bool,
    pub cells: usize,
}

impl<const D: usize> Batch<D> {
    pub fn new(mesh: &Mesh<D>, batch: usize) -> Self {
        let cells = WIDTH.min(mesh.cell_count() - batch * WIDTH);
        let mut out = Self {
            gradients: [[Lanes::ZERO; D]; 4],
            volume: Lanes::ZERO,
            face_weights: [Lanes::ZERO; 4],
            touches_boundary: false,
            cells,
        };
        for lane in 0..cells {
            let simplex = mesh.simplex(batch * WIDTH + lane);
            out.volume.0[lane] = simplex.volume();
            for a in 0..=D {
                (0..D).for_each(|i| out.gradients[a][i].0[lane] = simplex.gradients[a][i]);
                out.face_weights[a].0[lane] = simplex.face_weight(a);
                out.touches_boundary |=
                    matches!(mesh.across[batch * WIDTH + lane][a], Across::Boundary(_));
            }
        }
        out
    }

    /// One in each lane that holds a cell.
    pub fn ones(&self) -> Lanes {
        Lanes::from_fn(|lane| f64::from(lane < self.cells))
    }

    /// One Bernstein coefficient of the gradient of a polynomial: `n Σ_a (c[β + e_a] − c[β + e_0]) ∇λ_a`.
    #[inline(always)]
    pub fn gradient(
        &self,
        degree: usize,
        up: &[usize; 4],
        coefficient: impl Fn(usize) -> Lanes,
    ) -> [Lanes; D] {
        let mut sum = [Lanes::ZERO; D];
        for a in 1..=D {
            let slope = (coefficient(up[a]) - coefficient(up[0])) * degree as f64;
            for i in 0..D {
                sum[i].add_product(slope, self.gradients[a][i]);
            }
        }
        sum
    }

    /// The transpose of [`Self::gradient`].
    #[inline(always)]
    pub fn gradient_transposed(
        &self,
        degree: usize,
        up: &[usize; 4],
        dual: &[Lanes; D],
        mut add: impl FnMut(usize, Lanes),
    ) {
        let mut total = Lanes::ZERO;
        for a in 1..=D {
            let term = lanes::dot(dual, &self.gradients[a]) * degree as f64;
            add(up[a], term);
            total -= term;
        }
        add(up[0], total);
    }
}

/// Spreads the numbers of up to eight cells, `out.len()` each, over the lanes.
#[inline(always)]
pub fn load_lanes(cells: &[f64], out: &mut [Lanes]) {
    let length = out.len();
    if cells.len() < WIDTH * length {
        out.fill(Lanes::ZERO);
    }
    for (lane, cell) in cells.chunks_exact(length).enumerate().take(WIDTH) {
        for (lanes, value) in out.iter_mut().zip(cell) {
            lanes.0[lane] = *value;
        }
    }
}
