//! The right side `f`, given or derived, and the refusal of one that no convex `u` can have.

use std::sync::Arc;

use super::{Function, Sampler};
use crate::engine::error::{Result, refuse, show_point};
use crate::engine::numeric::tensor::{Symmetric, Vector, cofactor, determinant, frobenius, trace};

/// The share of `‖D²u‖^k` by which rounding can make a minor of order `k` negative.
const ROUNDING: f64 = 1e-12;

/// A factor on `det D²u` in the equation, at each of some values of `∇u`.
pub type Density<const D: usize> = Arc<dyn Fn(Vec<Vector<D>>) -> Result<Vec<f64>> + Send + Sync>;

#[derive(Clone)]
pub enum Source<const D: usize> {
    Given(Function<D>),
    /// The determinant of the Hessian of `exact`, times the `density` at its gradient.
    Derived {
        exact: Function<D>,
        density: Option<Density<D>>,
    },
}

/// Up to rounding. A symmetric matrix is semi-definite when the sums of its principal minors are.
pub fn is_semi_definite<const D: usize>(matrix: &Symmetric<f64>) -> bool {
    let size = frobenius::<D, f64>(matrix, matrix).sqrt();
    determinant::<D, f64>(matrix) >= -ROUNDING * size.powi(D as i32)
        && trace::<D, f64>(matrix) >= -ROUNDING * size
        && trace::<D, f64>(&cofactor::<D, f64>(matrix)) >= -ROUNDING * size.powi(D as i32 - 1)
}

impl<const D: usize> Source<D> {
    /// Hands `take` the values of `f` at the points that `place` gives for each group, as
    /// [`Function::evaluate_groups`] does, once they have passed their checks.
    pub fn sample_groups<G: Send + Sync, T: Send>(
        &self,
        groups: Vec<G>,
        grain: usize,
        place: impl Fn(&G, &mut Vec<Vector<D>>) + Sync,
        take: impl Fn(G, &[f64]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (function, order) = self.function();
        function.evaluate_groups(order, groups, grain, place, |group, sampler| {
            function.check_finite(sampler)?;
            match self {
                Self::Given(_) => check_sign(sampler)?,
                Self::Derived { .. } => take_determinants(sampler)?,
            }
            self.pull_back(sampler)?;
            Ok(take(group, &sampler.values[..sampler.points.len()]))
        })
    }

    /// The same with no check, so `f` may be negative or not finite.
    pub fn evaluate_groups<G: Send + Sync, T: Send>(
        &self,
        groups: Vec<G>,
        place: impl Fn(&G, &mut Vec<Vector<D>>) + Sync,
        take: impl Fn(G, &mut [f64]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (function, order) = self.function();
        function.evaluate_groups(order, groups, 1, place, |group, sampler| {
            self.finish(sampler)?;
            Ok(take(group, &mut sampler.values[..sampler.points.len()]))
        })
    }

    /// `f` at some points, unchecked.
    pub fn values(&self, points: Vec<Vector<D>>) -> Result<Vec<f64>> {
        let (function, order) = self.function();
        let mut sampler = function.evaluated(order, points)?;
        self.finish(&mut sampler)?;
        sampler.values.truncate(sampler.points.len());
        Ok(sampler.values)
    }

    /// Puts `f` in the place of each point's value.
    fn finish(&self, sampler: &mut Sampler<D>) -> Result<()> {
        if let Self::Derived { .. } = self {
            for point in 0..sampler.points.len() {
                sampler.values[point] = determinant::<D, f64>(&sampler.hessian(point));
            }
        }
        self.pull_back(sampler)
    }

    /// Multiplies the determinants of a derived source by its density.
    fn pull_back(&self, sampler: &mut Sampler<D>) -> Result<()> {
        if let Self::Derived {
            density: Some(density),
            ..
        } = self
        {
            let images = (0..sampler.points.len()).map(|point| sampler.gradient(point));
            let densities = density(images.collect())?;
            (sampler.values.iter_mut().zip(densities)).for_each(|(f, density)| *f *= density);
        }
        Ok(())
    }

    /// What is evaluated, and up to which derivatives.
    fn function(&self) -> (&Function<D>, usize) {
        match self {
            Self::Given(f) => (f, 0),
            Self::Derived { exact, .. } => (exact, 2),
        }
    }
}

fn check_sign<const D: usize>(sampler: &Sampler<D>) -> Result<()> {
    if let Some(point) = sampler.values.iter().position(|&value| value < 0.0) {
        refuse!(
            Data,
            "f is negative ({:.3e}) at {}; a convex solution needs f ≥ 0",
            sampler.values[point],
            show_point(&sampler.points[point])
        );
    }
    Ok(())
}

/// Puts each Hessian's determinant in the place of its point's value.
fn take_determinants<const D: usize>(sampler: &mut Sampler<D>) -> Result<()> {
    for point in 0..sampler.points.len() {
        let hessian = sampler.hessian(point);
        let det = determinant::<D, f64>(&hessian);
        let at = || show_point(&sampler.points[point]);
        if !det.is_finite() {
            refuse!(Data, "f = det D²(exact) is not finite at {}", at());
        }
        if !is_semi_definite::<D>(&hessian) {
            let cause = if det < 0.0 {
                "f = det D²(exact) is negative: "
            } else {
                ""
            };
            refuse!(Data, "{cause}exact is not convex at {}", at());
        }
        sampler.values[point] = det.max(0.0);
    }
    Ok(())
}
