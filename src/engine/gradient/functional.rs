//! `J(p) = Σ ∫ r(∇p)² + η (face terms)`, its derivative, and its Gauss-Newton matrix as an operator.

use rayon::prelude::*;

use super::law::{Law, flag_nonconvex};
use crate::engine::broken::{BoundaryTrace, Broken, Field, Jumps};
use crate::engine::element::Rule;
use crate::engine::error::Result;
use crate::engine::numeric::lanes::{Lanes, WIDTH, combine, vectorised};
use crate::engine::numeric::tensor::{Symmetric, frobenius, symmetric_len};
use crate::engine::problem::{Problem, Sampler};

pub struct Functional<'b, const D: usize> {
    pub broken: &'b Broken<'b, D>,
    pub eta: f64,
    /// `f^(1/d)` at each batch's quadrature points.
    roots: Vec<Lanes>,
    trace: BoundaryTrace<D>,
}

/// What the functional looks like at one iterate.
pub struct Linearisation<const D: usize> {
    /// `J`.
    pub value: f64,
    /// Half the derivative of `J` by the broken coefficients.
    pub slope: Vec<f64>,
    /// `C` at each batch's quadrature points.
    pub tensors: Vec<Lanes>,
    /// For each batch: each cell's share of `J`, and one where a cell is not convex.
    cells: Vec<(Lanes, Lanes)>,
    points: usize,
    cell_count: usize,
}

impl<const D: usize> Linearisation<D> {
    pub fn new(broken: &Broken<D>) -> Self {
        let (points, batches) = (broken.element.rule.len(), broken.batches.len());
        Self {
            value: 0.0,
            slope: vec![0.0; broken.len()],
            tensors: vec![Lanes::ZERO; batches * points * symmetric_len(D)],
            cells: vec![Default::default(); batches],
            points,
            cell_count: broken.mesh.cell_count(),
        }
    }

    /// `C` at one quadrature point of each cell of a batch.
    #[inline(always)]
    pub fn tensor(&self, batch: usize, point: usize) -> Symmetric<Lanes> {
        unpack::<D>(&self.tensors[(batch * self.points + point) * symmetric_len(D)..])
    }

    pub fn cell_values(&self) -> impl Iterator<Item = f64> {
        self.cells
            .iter()
            .flat_map(|batch| batch.0.0)
            .take(self.cell_count)
    }

    pub fn nonconvex_cells(&self) -> impl Iterator<Item = u32> {
        let flags = self
            .cells
            .iter()
            .flat_map(|batch| batch.1.0)
            .take(self.cell_count);
        (0..)
            .zip(flags)
            .filter_map(|(cell, flag)| (flag > 0.0).then_some(cell))
    }

    /// The mean of `‖C‖²/d` on each cell.
    pub fn stiffness(&self, rule: &Rule) -> Vec<f64> {
        let mean_square = |batch: usize| {
            let terms = rule
                .weights
                .iter()
                .enumerate()
                .map(|(point, &weight)| (self.tensor(batch, point), weight));
            terms
                .fold(Lanes::ZERO, |sum, (tensor, weight)| {
                    sum + frobenius::<D, Lanes>(&tensor, &tensor) * (weight / D as f64)
                })
                .0
        };
        let mut means = (0..self.cells.len())
            .into_par_iter()
            .map(mean_square)
            .collect::<Vec<_>>()
            .into_flattened();
        means.truncate(self.cell_count);
        means
    }

    /// Whether `C` is everywhere within a relative `distance` of the `tensors` of another iterate.
    pub fn is_near(&self, tensors: &[Lanes], distance: f64) -> bool {
        let pairs = self
            .tensors
            .chunks_exact(symmetric_len(D))
            .zip(tensors.chunks_exact(symmetric_len(D)));
        pairs
            .map(|(new, old)| (unpack::<D>(new), unpack::<D>(old)))
            .all(|(new, old)| {
                let change = std::array::from_fn(|s| new[s] - old[s]);
                let margin = frobenius::<D, Lanes>(&old, &old) * distance.powi(2)
                    - frobenius::<D, Lanes>(&change, &change);
                margin.0.iter().all(|&margin| margin >= 0.0)
            })
    }
}

#[inline(always)]
fn unpack<const D: usize>(packed: &[Lanes]) -> Symmetric<Lanes> {
    let mut tensor = [Lanes::ZERO; 6];
    tensor[..symmetric_len(D)].copy_from_slice(&packed[..symmetric_len(D)]);
    tensor
}

/// One thread's buffers for the terms of a batch.
struct Sweep<'a, const D: usize> {
    functional: &'a Functional<'a, D>,
    field: &'a Field<D>,
    jumps: Jumps<'a, D>,
    hessian: Vec<Symmetric<Lanes>>,
    fluxes: Vec<Symmetric<Lanes>>,
    dual: Vec<[Lanes; D]>,
    potential: Vec<Lanes>,
}

impl<'a, const D: usize> Sweep<'a, D> {
    fn new(
        functional: &'a Functional<'a, D>,
        field: &'a Field<D>,
        trace: Option<&'a BoundaryTrace<D>>,
    ) -> Self {
        let element = &functional.broken.element;
        Self {
            functional,
            field,
            jumps: Jumps::new(functional.broken, field, trace),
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
        let (element, batch) = (&broken.element, &broken.batches[index]);
        broken.hessian(batch, self.field.batch(index), &mut self.hessian);
        let mut value = Lanes::ZERO;
        for (point, flux) in self.fluxes.iter_mut().enumerate() {
            let (residual, tensor) = law(
                point,
                &combine(
                    element.hessian_by_point.column(point),
                    &self.hessian,
                    symmetric_len(D),
                ),
            );
            let weighted = residual * batch.volume * element.rule.weights[point];
            value.add_product(weighted, residual);
            for s in 0..symmetric_len(D) {
                flux[s] = tensor[s] * weighted;
            }
        }
        for (function, moment) in self.hessian.iter_mut().enumerate() {
            let sum = combine(
                element.hessian_by_function.column(function),
                &self.fluxes,
                symmetric_len(D),
            );
            moment[..symmetric_len(D)].copy_from_slice(&sum[..symmetric_len(D)]);
        }
        self.dual.fill([Lanes::ZERO; D]);
        broken.add_hessian_transposed(batch, &self.hessian, &mut self.dual);
        value += self.jumps.add(index, self.functional.eta, &mut self.dual);
        broken.differentiate_transposed(batch, &self.dual, &mut self.potential, out);
        value
    }
}

impl<'b, const D: usize> Functional<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>, problem: &Problem<D>, eta: f64) -> Result<Self> {
        let rule = &broken.element.rule;
        let mut roots = vec![Lanes::ZERO; broken.batches.len() * rule.len()];
        let tabulate = |sampler: &mut Sampler<D>, (batch, roots): (usize, &mut [Lanes])| {
            broken.points(batch, &rule.points, &mut sampler.points);
            problem.sample_source(sampler)?;
            for (point, root) in roots.iter_mut().enumerate() {
                root.0 = Lanes::load(&sampler.values, point).0.map(if D == 2 {
                    f64::sqrt
                } else {
                    f64::cbrt
                });
            }
            Ok(())
        };
        let tasks = roots
            .par_chunks_mut(rule.len())
            .enumerate()
            .with_min_len(broken.grain());
        tasks
            .map_init(Sampler::default, tabulate)
            .find_first(Result::is_err)
            .unwrap_or(Ok(()))?;
        Ok(Self {
            broken,
            eta,
            roots,
            trace: BoundaryTrace::new(broken, &problem.boundary, 2 * broken.element.degree + 4)?,
        })
    }

    pub fn linearise(&self, field: &Field<D>, law: Law, out: &mut Linearisation<D>) {
        let (points, size) = (out.points, symmetric_len(D));
        let slopes = out.slope.par_chunks_mut(WIDTH * self.broken.element.len());
        let tasks = (
            slopes,
            out.tensors.par_chunks_mut(points * size),
            self.roots.par_chunks(points),
            &mut out.cells,
        )
            .into_par_iter();
        tasks
            .enumerate()
            .with_min_len(self.broken.grain())
            .for_each_init(
                || Sweep::new(self, field, Some(&self.trace)),
                |sweep, (index, (slope, tensors, roots, cells))| {
                    vectorised(
                        #[inline(always)]
                        || {
                            let mut flags = Lanes::ZERO;
                            let value = sweep.run(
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
        out.value = out.cells.iter().map(|batch| batch.0.sum()).sum::<f64>()
            + self.eta * self.trace.remainder;
    }

    /// `out = A δ`, the Gauss-Newton matrix of the broken space on the field of `δ`.
    pub fn apply(&self, at: &Linearisation<D>, field: &Field<D>, out: &mut [f64]) {
        let tasks = out
            .par_chunks_mut(WIDTH * self.broken.element.len())
            .enumerate()
            .with_min_len(self.broken.grain());
        tasks.for_each_init(
            || Sweep::new(self, field, None),
            |sweep, (index, out)| {
                vectorised(
                    #[inline(always)]
                    || {
                        sweep.run(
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
