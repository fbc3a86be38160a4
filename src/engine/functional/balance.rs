//! Mass of `f` that a field leaves out. A narrow spike costs `J` little, however much mass it holds.

use rayon::prelude::*;

use super::Functional;
use crate::engine::broken::Field;
use crate::engine::error::Result;
use crate::engine::numeric::lanes::{Lanes, combine, vectorised};
use crate::engine::numeric::tensor::{determinant, symmetric_len};

/// A cell lacks mass if its determinant holds less than this share of what `f` asks.
const LEAST_SHARE: f64 = 1.0 / 3.0;

impl<const D: usize> Functional<'_, D> {
    /// `∫ f − |det ∇p|` on each cell that lacks mass, and zero on the others.
    pub fn missing_masses(&self, field: &Field<D>) -> Result<Vec<f64>> {
        let element = &self.broken.element;
        let mut varying = Vec::new();
        let roots = self.right_side.at(field, &mut varying, &mut Vec::new())?;
        let of_batch = |(index, roots): (usize, &[Lanes])| {
            let batch = &self.broken.batches[index];
            let mut hessian = vec![Default::default(); element.hessian.len()];
            let mut asked = Lanes::ZERO;
            let mut held = Lanes::ZERO;
            vectorised(
                #[inline(always)]
                || {
                    self.broken.hessian(batch, field.batch(index), &mut hessian);
                    for (point, &weight) in element.rule.weights.iter().enumerate() {
                        let basis = element.hessian_by_point.column(point);
                        let det =
                            determinant::<D, Lanes>(&combine(basis, &hessian, symmetric_len(D)));
                        asked += Lanes(roots[point].0.map(|root| root.powi(D as i32))) * weight;
                        held += Lanes(det.0.map(f64::abs)) * weight;
                    }
                },
            );
            let lacks =
                Lanes::from_fn(|lane| f64::from(held.0[lane] < LEAST_SHARE * asked.0[lane]));
            ((asked - held) * lacks * batch.volume).0
        };
        let batches = roots.par_chunks(element.rule.len()).enumerate();
        let by_batch: Vec<_> = (batches.with_min_len(self.broken.grain()).map(of_batch)).collect();
        let mut masses = by_batch.into_flattened();
        masses.truncate(self.broken.mesh.cell_count());
        Ok(masses)
    }
}
