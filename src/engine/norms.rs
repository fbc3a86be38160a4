//! The four error norms, by quadrature of degree `2m + 4`.

use rayon::prelude::*;

use super::broken::{BoundaryTrace, Broken, Field, Jumps, load_lanes};
use super::element::{Bernstein, Rule};
use super::error::Result;
use super::numeric::dense::Dense;
use super::numeric::lanes::{Lanes, WIDTH, combine, vectorised};
use super::numeric::tensor::{Symmetric, frobenius, symmetric_len};
use super::potential::Potential;
use super::problem::{Function, Sampler};

/// An error is `None` without an exact solution, and where it is too large to be finite.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Errors {
    pub p_energy: Option<f64>,
    pub p_l2: Option<f64>,
    pub u_energy: Option<f64>,
    pub u_l2: Option<f64>,
}

pub struct Norms<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    exact: &'b Function<D>,
    rule_degree: usize,
    rule: Rule,
    field_table: Dense,
}

fn root(square: f64) -> Option<f64> {
    Some(square.sqrt()).filter(|norm| norm.is_finite())
}

impl<'b, const D: usize> Norms<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>, exact: &'b Function<D>, u_degree: usize) -> Self {
        let rule_degree = 2 * (broken.element.degree + 1).max(u_degree) + 2;
        let rule = Rule::new(D, rule_degree);
        Self {
            broken,
            exact,
            rule_degree,
            field_table: broken.element.field.table(&rule.points),
            rule,
        }
    }

    pub fn p_l2(&self, field: &Field<D>) -> Result<Option<f64>> {
        let squares = self.over_batches(1, |index, exact| {
            [vectorised(
                #[inline(always)]
                || self.squared_distance(index, exact, 1, &self.field_table, field.batch(index)),
            )]
        })?;
        Ok(root(squares[0]))
    }

    pub fn errors(&self, field: &Field<D>, potential: Option<&Potential>) -> Result<Errors> {
        let (u_energy, u_l2) = potential
            .map(|potential| self.potential_errors(potential))
            .transpose()?
            .unwrap_or_default();
        Ok(Errors {
            p_energy: self.p_energy(field)?,
            p_l2: self.p_l2(field)?,
            u_energy,
            u_l2,
        })
    }

    fn p_energy(&self, field: &Field<D>) -> Result<Option<f64>> {
        let element = &self.broken.element;
        let (table, trace) = (
            element.hessian.table(&self.rule.points),
            BoundaryTrace::new(self.broken, self.exact, self.rule_degree)?,
        );
        let [square] = self.over_batches(2, |index, exact| {
            let batch = &self.broken.batches[index];
            let (mut hessian, mut unused) = (
                vec![Symmetric::default(); table.rows],
                vec![[Lanes::ZERO; D]; element.field.len()],
            );
            vectorised(
                #[inline(always)]
                || {
                    // The exact gradient has no jumps.
                    let mut sum =
                        Jumps::new(self.broken, field, Some(&trace)).add(index, 1.0, &mut unused);
                    self.broken.hessian(batch, field.batch(index), &mut hessian);
                    for (point, &weight) in self.rule.weights.iter().enumerate() {
                        let mut gap = combine(table.column(point), &hessian, symmetric_len(D));
                        for s in 0..symmetric_len(D) {
                            gap[s] -= Lanes::load(exact, (1 + D + s) * self.rule.len() + point);
                        }
                        sum.add_product(batch.volume * weight, frobenius::<D, Lanes>(&gap, &gap));
                    }
                    [sum.sum()]
                },
            )
        })?;
        Ok(root(square + trace.remainder))
    }

    fn potential_errors(&self, potential: &Potential) -> Result<(Option<f64>, Option<f64>)> {
        let (basis, lower) = (
            &potential.basis,
            Bernstein::new(D, potential.basis.degree - 1),
        );
        let (table, lower_table, raised) = (
            basis.table(&self.rule.points),
            lower.table(&self.rule.points),
            lower.raised(),
        );
        let [value, gradient] = self.over_batches(1, |index, exact| {
            let (mut own, mut slopes) = (
                vec![Lanes::ZERO; basis.len()],
                vec![[Lanes::ZERO; D]; lower.len()],
            );
            vectorised(
                #[inline(always)]
                || {
                    load_lanes(
                        &potential.coefficients.values[index * WIDTH * basis.len()..],
                        &mut own,
                    );
                    for (slope, up) in slopes.iter_mut().zip(&raised) {
                        *slope =
                            self.broken.batches[index]
                                .gradient(basis.degree, up, |position| own[position]);
                    }
                    [
                        self.squared_distance::<1>(index, exact, 0, &table, own.as_chunks().0),
                        self.squared_distance(index, exact, 1, &lower_table, &slopes),
                    ]
                },
            )
        })?;
        let (rule, mut sampler, mut boundary) =
            (Rule::new(D - 1, self.rule_degree), Sampler::default(), 0.0);
        for side in &self.broken.mesh.boundary {
            let (simplex, points) = (
                self.broken.mesh.simplex(side.cell()),
                rule.on_face(side.face()),
            );
            sampler.place(&simplex, &points);
            self.exact.sample(0, &mut sampler)?;
            let squares = (0..rule.len()).map(|q| {
                rule.weights[q]
                    * (sampler.values[q] - potential.value(side.cell(), &points[q])).powi(2)
            });
            boundary += simplex.face_weight(side.face()) * squares.sum::<f64>();
        }
        Ok((root(gradient + boundary), root(value)))
    }

    /// `∫ |polynomial − exact|²` on a batch, over `N` outputs of the exact solution from `first` on.
    #[inline(always)]
    fn squared_distance<const N: usize>(
        &self,
        index: usize,
        exact: &[f64],
        first: usize,
        table: &Dense,
        polynomial: &[[Lanes; N]],
    ) -> f64 {
        let mut sum = Lanes::ZERO;
        for (point, &weight) in self.rule.weights.iter().enumerate() {
            let value = combine(table.column(point), polynomial, N);
            for i in 0..N {
                let gap = value[i] - Lanes::load(exact, (first + i) * self.rule.len() + point);
                sum.add_product(gap * weight, gap);
            }
        }
        (sum * self.broken.batches[index].volume).sum()
    }

    /// Sums `terms(batch, exact solution and its derivatives up to order)`, in order.
    fn over_batches<const N: usize>(
        &self,
        order: usize,
        terms: impl Fn(usize, &[f64]) -> [f64; N] + Sync,
    ) -> Result<[f64; N]> {
        let on_batch = |sampler: &mut Sampler<D>, index: usize| {
            self.broken
                .points(index, &self.rule.points, &mut sampler.points);
            self.exact
                .sample(order, sampler)
                .map(|()| terms(index, &sampler.values))
        };
        let batches = (0..self.broken.batches.len())
            .into_par_iter()
            .with_min_len(self.broken.grain());
        let parts: Vec<Result<[f64; N]>> = batches.map_init(Sampler::default, on_batch).collect();
        parts.into_iter().try_fold([0.0; N], |sum, part| {
            part.map(|part| std::array::from_fn(|i| sum[i] + part[i]))
        })
    }
}
