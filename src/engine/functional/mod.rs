//! `J(p) = Σ ∫ r(∇p)² + face terms` on the broken space, its derivative, and its Gauss-Newton
//! matrix, as an operator and as rows.

mod boundary;
mod faces;
mod law;
mod linearisation;
mod rows;
#[cfg(test)]
mod tests;
mod weights;

use rayon::prelude::*;

pub use boundary::{BoundaryTerm, Residual};
pub use faces::FaceTerms;
pub use law::Law;
pub use linearisation::Linearisation;
pub use rows::Rows;
pub use weights::{Weighting, Weights};

use super::broken::{Broken, Field};
use super::error::Result;
use super::numeric::lanes::{Lanes, WIDTH, combine, vectorised};
use super::numeric::tensor::{Symmetric, frobenius, symmetric_len};
use super::problem::Problem;
use law::flag_nonconvex;

pub struct Functional<'b, const D: usize> {
    pub broken: &'b Broken<'b, D>,
    pub weights: Weights,
    pub boundary: BoundaryTerm<D>,
    /// `f^(1/d)` at each batch's quadrature points.
    roots: Vec<Lanes>,
}

/// One thread's buffers for the terms of a batch.
struct BatchTerms<'a, const D: usize> {
    functional: &'a Functional<'a, D>,
    field: &'a Field<D>,
    faces: FaceTerms<'a, D>,
    hessian: Vec<Symmetric<Lanes>>,
    fluxes: Vec<Symmetric<Lanes>>,
    dual: Vec<[Lanes; D]>,
    potential: Vec<Lanes>,
}

impl<'a, const D: usize> BatchTerms<'a, D> {
    fn new(functional: &'a Functional<'a, D>, field: &'a Field<D>, residual: Residual) -> Self {
        let Functional {
            broken,
            weights,
            boundary,
            ..
        } = functional;
        let element = &broken.element;
        Self {
            functional,
            field,
            faces: FaceTerms::new(broken, weights, boundary, field, residual),
            hessian: vec![Default::default(); element.hessian.len()],
            fluxes: vec![Default::default(); element.rule.len()],
            dual: vec![[Lanes::ZERO; D]; element.field.len()],
            potential: vec![Lanes::ZERO; element.potential.len()],
        }
    }

    /// With `(r, C) = law(point, ∇p)`, writes `∫ r C : ∇φ` and the face terms against each basis
    /// field `φ` to `out`, and returns each cell's share of `J`.
    #[inline(always)]
    fn run(
        &mut self,
        index: usize,
        out: &mut [f64],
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
        value += self.faces.add(index, &mut self.dual);
        broken.differentiate_transposed(batch, &self.dual, &mut self.potential, out);
        value
    }
}

impl<'b, const D: usize> Functional<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>, problem: &Problem<D>, weights: Weights) -> Result<Self> {
        let rule = &broken.element.rule;
        let mut roots = vec![Lanes::ZERO; broken.batches.len() * rule.len()];
        let place = |(batch, _): &(usize, &mut [Lanes]), points: &mut Vec<_>| {
            broken.points(*batch, &rule.points, points);
        };
        let take_roots = |(_, roots): (usize, &mut [Lanes]), f: &[f64]| {
            for (point, root) in roots.iter_mut().enumerate() {
                root.0 = (Lanes::load(f, point).0).map(if D == 2 { f64::sqrt } else { f64::cbrt });
            }
        };
        let batches = roots.chunks_mut(rule.len()).enumerate().collect();
        (problem.source).sample_groups(batches, broken.grain(), place, take_roots)?;
        let rule_degree = 2 * broken.element.degree + 4;
        Ok(Self {
            boundary: BoundaryTerm::of_values(broken, &weights, &problem.boundary, rule_degree)?,
            broken,
            weights,
            roots,
        })
    }

    pub fn linearise(&self, field: &Field<D>, law: Law, out: &mut Linearisation<D>) {
        let points = out.points;
        let slopes = out.slope.par_chunks_mut(WIDTH * self.broken.element.len());
        let tasks = (
            slopes,
            out.tensors.par_chunks_mut(points * symmetric_len(D)),
            self.roots.par_chunks(points),
            &mut out.cells,
        )
            .into_par_iter();
        tasks
            .enumerate()
            .with_min_len(self.broken.grain())
            .for_each_init(
                || BatchTerms::new(self, field, Residual::Whole),
                |terms, (index, (slope, tensors, roots, cells))| {
                    vectorised(
                        #[inline(always)]
                        || {
                            let mut flags = Lanes::ZERO;
                            let value = terms.run(
                                index,
                                slope,
                                #[inline(always)]
                                |point, hessian| {
                                    flag_nonconvex::<D>(hessian, &mut flags);
                                    let (residual, tensor) =
                                        law.evaluate::<D>(hessian, roots[point]);
                                    tensors[point * symmetric_len(D)..][..symmetric_len(D)]
                                        .copy_from_slice(&tensor[..symmetric_len(D)]);
                                    (residual, tensor)
                                },
                            );
                            *cells = (value, flags);
                        },
                    );
                },
            );
        out.value = out.cells.iter().map(|batch| batch.0.sum()).sum();
    }

    /// `out = A δ`, the Gauss-Newton matrix of the broken space on the field of `δ`.
    pub fn apply(&self, at: &Linearisation<D>, field: &Field<D>, out: &mut [f64]) {
        let tasks = out
            .par_chunks_mut(WIDTH * self.broken.element.len())
            .enumerate()
            .with_min_len(self.broken.grain());
        tasks.for_each_init(
            || BatchTerms::new(self, field, Residual::Linearised),
            |terms, (index, out)| {
                vectorised(
                    #[inline(always)]
                    || {
                        terms.run(
                            index,
                            out,
                            #[inline(always)]
                            |point, hessian| {
                                let tensor = at.tensor(index, point);
                                (frobenius::<D, Lanes>(&tensor, hessian), tensor)
                            },
                        );
                    },
                );
            },
        );
    }
}
