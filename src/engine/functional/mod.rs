//! `J(p) = Σ ∫ r(∇p)² + face terms` on the broken space, its derivative, and its Gauss-Newton
//! matrix, as an operator and as rows.

pub mod boundary;
mod faces;
mod law;
mod linearisation;
mod right_side;
mod rows;
#[cfg(test)]
mod tests;
mod weights;

pub use boundary::{BoundaryTerm, Contacts, Residual};
pub use faces::FaceTerms;
pub use law::Law;
pub use linearisation::Linearisation;
pub use right_side::{Dependence, FieldTables, FixedSide, MassBalance, RightSide};
pub use rows::Rows;
pub use weights::{Weighting, Weights};

use super::broken::{Broken, Field};
use super::error::Result;
use super::numeric::lanes::{self, Lanes, WIDTH, combine, vectorised};
use super::numeric::parallel;
use super::numeric::tensor::{Symmetric, frobenius, symmetric_len};
use law::flag_nonconvex;

/// All of `J` but the right side, so that one set-up serves several of those.
pub struct Functional<'b, const D: usize> {
    pub broken: &'b Broken<'b, D>,
    pub weights: Weights,
    pub boundary: BoundaryTerm<D>,
}

/// One thread's buffers for the terms of a batch.
struct BatchTerms<'a, const D: usize> {
    functional: &'a Functional<'a, D>,
    field: &'a Field<D>,
    faces: FaceTerms<'a, D>,
    hessian: Vec<Symmetric<Lanes>>,
    fluxes: Vec<Symmetric<Lanes>>,
    /// The weighted residual at each point.
    residuals: Vec<Lanes>,
    drift_fluxes: Vec<[Lanes; D]>,
    dual: Vec<[Lanes; D]>,
    potential: Vec<Lanes>,
}

impl<'a, const D: usize> BatchTerms<'a, D> {
    fn new(
        functional: &'a Functional<'a, D>,
        field: &'a Field<D>,
        contacts: &'a Contacts<D>,
        residual: Residual,
    ) -> Self {
        let Functional {
            broken,
            weights,
            boundary,
        } = functional;
        let element = &broken.element;
        Self {
            functional,
            field,
            faces: FaceTerms::new(broken, weights, boundary, contacts, field, residual),
            hessian: vec![Default::default(); element.hessian.len()],
            fluxes: vec![Default::default(); element.rule.len()],
            residuals: vec![Lanes::ZERO; element.rule.len()],
            drift_fluxes: Vec::new(),
            dual: vec![[Lanes::ZERO; D]; element.field.len()],
            potential: vec![Lanes::ZERO; element.potential.len()],
        }
    }

    /// With `(r, C) = law(point, ∇p)`, begins the terms with `∫ r C : ∇φ` for each basis field `φ`, and
    /// returns each cell's `∫ r²`.
    #[inline(always)]
    fn begin(
        &mut self,
        index: usize,
        mut law: impl FnMut(usize, &Symmetric<Lanes>) -> (Lanes, Symmetric<Lanes>),
    ) -> Lanes {
        let broken = self.functional.broken;
        let element = &broken.element;
        let batch = &broken.batches[index];
        let cell_weight = self.functional.weights.batch(index).cell;
        broken.hessian(batch, self.field.batch(index), &mut self.hessian);
        let mut value = Lanes::ZERO;
        for (point, flux) in self.fluxes.iter_mut().enumerate() {
            let basis = element.hessian_by_point.column(point);
            let (residual, tensor) = law(point, &combine(basis, &self.hessian, symmetric_len(D)));
            let weighted = residual * cell_weight * element.rule.weights[point];
            value.add_product(weighted, residual);
            self.residuals[point] = weighted;
            for s in 0..symmetric_len(D) {
                flux[s] = tensor[s] * weighted;
            }
        }
        for (function, moment) in self.hessian.iter_mut().enumerate() {
            let basis = element.hessian_by_function.column(function);
            let sum = combine(basis, &self.fluxes, symmetric_len(D));
            moment[..symmetric_len(D)].copy_from_slice(&sum[..symmetric_len(D)]);
        }
        self.dual.fill([Lanes::ZERO; D]);
        broken.add_hessian_transposed(batch, &self.hessian, &mut self.dual);
        value
    }

    /// Adds `∫ r b · φ` and the face terms, writes all to `out`, and returns each cell's share of the face terms.
    #[inline(always)]
    fn finish(
        &mut self,
        index: usize,
        drifts: Option<(&[[Lanes; D]], &FieldTables)>,
        out: &mut [f64],
    ) -> Lanes {
        let broken = self.functional.broken;
        if let Some((drifts, tables)) = drifts {
            self.drift_fluxes.resize(drifts.len(), [Lanes::ZERO; D]);
            for (point, flux) in self.drift_fluxes.iter_mut().enumerate() {
                for i in 0..D {
                    flux[i] = drifts[point][i] * self.residuals[point];
                }
            }
            for (function, dual) in self.dual.iter_mut().enumerate() {
                let moment = combine(tables.by_function.column(function), &self.drift_fluxes, D);
                for i in 0..D {
                    dual[i] += moment[i];
                }
            }
        }
        let value = self.faces.add(index, &mut self.dual);
        let batch = &broken.batches[index];
        broken.differentiate_transposed(batch, &self.dual, &mut self.potential, out);
        value
    }
}

impl<'b, const D: usize> Functional<'b, D> {
    /// What a step is measured against. A map is measured from the centre of its image, so that its
    /// position does not count until rounding would keep a step from ever being small.
    pub fn size_of(&self, field: &Field<D>) -> f64 {
        // On a single cell, the field may vanish just at the centre.
        let least = 1e-3 * self.broken.corner_norm(field);
        let size = self.broken.centre_norm(field, [0.0; D]).max(least);
        self.boundary.law.centre().map_or(size, |centre| {
            self.broken.centre_norm(field, centre) + 1e-3 * size
        })
    }

    /// # Errors
    /// If the right side fails where the field leads.
    pub fn linearise(
        &self,
        field: &Field<D>,
        law: Law,
        right_side: &dyn RightSide<D>,
        out: &mut Linearisation<D>,
    ) -> Result<()> {
        let points = out.points;
        let roots = right_side.at(field, &mut out.dependence)?;
        self.boundary.find_contacts(field, &mut out.contacts);
        let mut drifts = Vec::new();
        let mut relativity = 0.0;
        if let Some(dependence) = &mut out.dependence {
            let tables: &FieldTables = &dependence.tables;
            let batches = dependence
                .drifts
                .chunks_mut(points)
                .zip(dependence.factors.chunks(points));
            drifts.extend(batches.map(|(own, factors)| Some((own, tables, factors))));
            relativity = dependence.relativity;
        }
        drifts.resize_with(out.cells.len(), || None);
        let tasks = (out.slope.chunks_mut(WIDTH * self.broken.element.len()))
            .zip(out.tensors.chunks_mut(points * symmetric_len(D)))
            .zip(drifts.into_iter().zip(roots.chunks(points)))
            .zip(&mut out.cells);
        parallel::for_each_with(
            tasks.enumerate(),
            self.broken.grain(),
            || BatchTerms::new(self, field, &out.contacts, Residual::Whole),
            |terms, (index, (((slope, tensors), (mut drifts, roots)), cells))| {
                vectorised(
                    #[inline(always)]
                    || {
                        let mut flags = Lanes::ZERO;
                        let value = terms.begin(
                            index,
                            #[inline(always)]
                            |point, hessian| {
                                flag_nonconvex::<D>(hessian, &mut flags);
                                let (mut residual, mut tensor) =
                                    law.evaluate::<D>(hessian, roots[point]);
                                if let Some((drifts, _, factors)) = &mut drifts {
                                    let by_log_f = law.by_log_f::<D>(hessian, residual, &tensor)
                                        - residual * (relativity / D as f64);
                                    let factor = factors[point];
                                    for drift in &mut drifts[point] {
                                        *drift = *drift * (by_log_f * factor);
                                    }
                                    for entry in &mut tensor {
                                        *entry = *entry * factor;
                                    }
                                    residual = residual * factor;
                                }
                                tensors[point * symmetric_len(D)..][..symmetric_len(D)]
                                    .copy_from_slice(&tensor[..symmetric_len(D)]);
                                (residual, tensor)
                            },
                        );
                        let drifts = drifts.map(|(drifts, tables, _)| (&*drifts, tables));
                        *cells = (value + terms.finish(index, drifts, slope), flags);
                    },
                );
            },
        );
        out.value = out.cells.iter().map(|batch| batch.0.sum()).sum();
        Ok(())
    }

    /// `out = A δ`, the Gauss-Newton matrix of the broken space on the field of `δ`.
    pub fn apply(&self, at: &Linearisation<D>, field: &Field<D>, out: &mut [f64]) {
        let tasks = out.chunks_mut(WIDTH * self.broken.element.len());
        parallel::for_each_with(
            tasks.enumerate(),
            self.broken.grain(),
            || BatchTerms::new(self, field, &at.contacts, Residual::Linearised),
            |terms, (index, out)| {
                let drifts = at.drifts(index);
                vectorised(
                    #[inline(always)]
                    || {
                        terms.begin(
                            index,
                            #[inline(always)]
                            |point, hessian| {
                                let tensor = at.tensor(index, point);
                                let mut residual = frobenius::<D, Lanes>(&tensor, hessian);
                                if let Some((drifts, tables)) = drifts {
                                    let basis = tables.by_point.column(point);
                                    let value = combine(basis, field.batch(index), D);
                                    residual += lanes::dot(&drifts[point], &value);
                                }
                                (residual, tensor)
                            },
                        );
                        terms.finish(index, drifts, out);
                    },
                );
            },
        );
    }
}
