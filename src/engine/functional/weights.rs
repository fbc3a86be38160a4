//! The weight of each cell's and each face's term in `J`.

use crate::engine::broken::Broken;
use crate::engine::mesh::{Across, Side};
use crate::engine::numeric::lanes::{Lanes, WIDTH};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::root;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    Plain,
    /// Each cell's term times its size squared, in units of the domain's, and each face's times the
    /// geometric mean for its cells. Otherwise a singular Hessian outweighs everything, and refinement stalls.
    BySize,
}

pub struct Weights {
    pub eta: f64,
    batches: Vec<BatchWeights>,
}

#[derive(Default)]
pub struct BatchWeights {
    /// What the weighting multiplies each cell's terms by.
    pub factor: Lanes,
    /// That times `|K|`.
    pub cell: Lanes,
    /// The mean factor times `η |e|/h_e`, and zero on the boundary.
    pub interior_faces: [Lanes; 4],
}

impl Weights {
    pub fn new<const D: usize>(broken: &Broken<D>, eta: f64, weighting: Weighting) -> Self {
        let volume: f64 = broken.batches.iter().map(|batch| batch.volume.sum()).sum();
        let size = |cell: usize| match weighting {
            Weighting::Plain => 1.0,
            Weighting::BySize => {
                root::<D>(broken.batches[cell / WIDTH].volume.0[cell % WIDTH] / volume)
            }
        };
        let of_batch = |index: usize| {
            let batch = &broken.batches[index];
            let mut weights = BatchWeights::default();
            for (lane, cell) in (index * WIDTH..).take(batch.cells).enumerate() {
                let own = size(cell);
                weights.factor.0[lane] = own * own;
                for face in 0..=D {
                    if let Across::Cell(other) = broken.mesh.across[cell][face] {
                        weights.interior_faces[face].0[lane] =
                            batch.face_weights[face].0[lane] * eta * own * size(other.cell());
                    }
                }
            }
            weights.cell = weights.factor * batch.volume;
            weights
        };

        Self {
            eta,
            batches: parallel::map(0..broken.batches.len(), 256, of_batch),
        }
    }

    #[inline(always)]
    pub fn batch(&self, index: usize) -> &BatchWeights {
        &self.batches[index]
    }

    pub fn factor(&self, cell: usize) -> f64 {
        self.batches[cell / WIDTH].factor.0[cell % WIDTH]
    }

    pub fn interior_face(&self, side: Side) -> f64 {
        self.batches[side.cell() / WIDTH].interior_faces[side.face()].0[side.cell() % WIDTH]
    }
}
