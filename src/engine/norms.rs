//! The four error norms over the true domain, by quadrature of degree `2m + 4`.

use std::array::from_fn;

use super::broken::{Broken, FacePoints, Field, Polynomials, load_lanes};
use super::data::{Function, Sampler};
use super::dirichlet::tangential_term;
use super::element::{Bernstein, Rule};
use super::error::Result;
use super::functional::boundary::FaceRule;
use super::functional::{Contacts, FaceTerms, Residual, Weighting, Weights};
use super::mesh::{Barycentric, Side, Simplex, SliverRule};
use super::numeric::dense::Dense;
use super::numeric::lanes::{Lanes, WIDTH, combine, vectorised};
use super::numeric::parallel;
use super::numeric::tensor::{Symmetric, distance, frobenius, symmetric_len};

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

/// A cell, and the points of one of its slivers.
struct Sliver<const D: usize> {
    cell: usize,
    simplex: Simplex<D>,
    at: Vec<Barycentric>,
}

type SliverTerms<'t, const D: usize, const N: usize> =
    dyn Fn(&Sliver<D>, &Sampler<D>) -> Vec<[f64; N]> + Sync + 't;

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
        let squares = self.over_batches(1, &|index, exact| {
            [vectorised(
                #[inline(always)]
                || self.squared_distance(index, exact, 1, &self.field_table, field.batch(index)),
            )]
        })?;
        let beyond = self.over_slivers(1, &|sliver, exact| {
            let square = |(point, at): (usize, &Barycentric)| {
                let own = field.combine(sliver.cell, self.broken.element.field.values(at));
                [distance(own, exact.gradient(point)).powi(2)]
            };
            sliver.at.iter().enumerate().map(square).collect()
        })?;
        Ok(root(squares[0] + beyond[0]))
    }

    pub fn errors(&self, field: &Field<D>, potential: Option<&Polynomials>) -> Result<Errors> {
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
        // The built-in reference has no Hessian, which would not be square-integrable.
        if !self.exact.is_formula() {
            return Ok(None);
        }
        let element = &self.broken.element;
        let table = element.hessian.table(&self.rule.points);
        let mut contacts = Contacts::default();
        let weights = Weights::new(self.broken, 1.0, Weighting::Plain);
        let rule = FaceRule::new::<D>(element, self.rule_degree);
        let boundary = tangential_term(self.broken, &weights, self.exact, &rule)?;
        boundary.find_contacts(field, &mut contacts);
        let [square] = self.over_batches(2, &|index, exact| {
            let batch = &self.broken.batches[index];
            let mut hessian = vec![Symmetric::default(); table.rows];
            let mut unused = vec![[Lanes::ZERO; D]; element.field.len()];
            let mut faces = FaceTerms::new(
                self.broken,
                &weights,
                &boundary,
                &contacts,
                field,
                Residual::Whole,
            );
            vectorised(
                #[inline(always)]
                || {
                    // The exact gradient has no jumps.
                    let mut sum = faces.add(index, &mut unused);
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
        let [beyond] = self.over_slivers(2, &|sliver, exact| {
            let slopes = element.field.derivative_table(&sliver.at);
            let square = |point: usize| {
                let own = field.hessian(sliver.cell, &sliver.simplex, &slopes, point);
                let exact = exact.hessian(point);
                let gap = from_fn(|s| own[s] - exact[s]);
                [frobenius::<D, f64>(&gap, &gap)]
            };
            (0..sliver.at.len()).map(square).collect()
        })?;
        Ok(root(square + beyond))
    }

    fn potential_errors(&self, potential: &Polynomials) -> Result<(Option<f64>, Option<f64>)> {
        let basis = &potential.basis;
        let lower = Bernstein::new(D, basis.degree - 1);
        let table = basis.table(&self.rule.points);
        let lower_table = lower.table(&self.rule.points);
        let raised = lower.raised();
        let [value, gradient] = self.over_batches(1, &|index, exact| {
            let mut own = vec![Lanes::ZERO; basis.len()];
            let mut slopes = vec![[Lanes::ZERO; D]; lower.len()];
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
        let [value_beyond, gradient_beyond] = self.over_slivers(1, &|sliver, exact| {
            let slopes = basis.derivative_table(&sliver.at);
            let squares = |(point, at): (usize, &Barycentric)| {
                let gradient = potential.gradient(sliver.cell, &sliver.simplex, &slopes, point);
                [
                    (potential.value(sliver.cell, at) - exact.values[point]).powi(2),
                    distance(gradient, exact.gradient(point)).powi(2),
                ]
            };
            sliver.at.iter().enumerate().map(squares).collect()
        })?;
        let rule = Rule::new(D - 1, self.rule_degree);
        let exact = self.exact.boundary_values(self.broken.mesh, &rule)?;
        let mut boundary = 0.0;
        for (&side, exact) in self.broken.mesh.boundary.iter().zip(exact) {
            let face = FacePoints::new(self.broken.mesh, side, &rule);
            let gap = |q: usize| exact[q] - potential.value(side.cell(), &face.at[q]);
            boundary += (0..rule.len())
                .map(|q| face.weights[q] * gap(q).powi(2))
                .sum::<f64>();
        }
        Ok((
            root(gradient + gradient_beyond + boundary),
            root(value + value_beyond),
        ))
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

    /// Integrates `terms(sliver, exact solution and its derivatives up to order)` between the straight
    /// boundary and the true one.
    fn over_slivers<const N: usize>(
        &self,
        order: usize,
        terms: &SliverTerms<D, N>,
    ) -> Result<[f64; N]> {
        let mesh = self.broken.mesh;
        if !mesh.has_curves() {
            return Ok([0.0; N]);
        }
        let rule = SliverRule::new(self.rule_degree);
        let on_sliver = |sampler: &mut Sampler<D>, &side: &Side| {
            let weights: Vec<f64>;
            (sampler.points, weights) = rule.on(mesh, side).into_iter().unzip();
            self.exact.sample(order, sampler)?;
            let simplex = mesh.simplex(side.cell());
            let sliver = Sliver {
                cell: side.cell(),
                at: (sampler.points.iter().map(|&x| simplex.coordinates(x))).collect(),
                simplex,
            };
            let terms = terms(&sliver, sampler);
            Ok(from_fn(|i| {
                (terms
                    .iter()
                    .zip(&weights)
                    .map(|(term, weight)| weight * term[i]))
                .sum()
            }))
        };
        total(parallel::map_with(
            mesh.boundary.iter(),
            8,
            Sampler::default,
            on_sliver,
        ))
    }

    /// Sums `terms(batch, exact solution and its derivatives up to order)`, in order.
    fn over_batches<const N: usize>(
        &self,
        order: usize,
        terms: &(dyn Fn(usize, &[f64]) -> [f64; N] + Sync),
    ) -> Result<[f64; N]> {
        let on_batch = |sampler: &mut Sampler<D>, index: usize| {
            self.broken
                .points(index, &self.rule.points, &mut sampler.points);
            self.exact
                .sample(order, sampler)
                .map(|()| terms(index, &sampler.values))
        };
        let batches = 0..self.broken.batches.len();
        total(parallel::map_with(
            batches,
            self.broken.grain(),
            Sampler::default,
            on_batch,
        ))
    }
}

/// In order, so that the threads change no bit.
fn total<const N: usize>(parts: Vec<Result<[f64; N]>>) -> Result<[f64; N]> {
    parts.into_iter().try_fold([0.0; N], |sum, part| {
        part.map(|part| from_fn(|i| sum[i] + part[i]))
    })
}
