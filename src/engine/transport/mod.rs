//! Optimal transport: the boundary condition that `∇u` maps the domain onto a target, and its right side.

mod affine;
mod mismatch;
mod nodes;
mod right_side;
mod target;
mod term;

use std::sync::Arc;

pub use nodes::put_on_boundary;
pub use target::Target;

use super::broken::Broken;
use super::data::survey::Survey;
use super::data::{Density, Function, FunctionError, Sampler, Source};
use super::error::Result;
use super::functional::{BoundaryTerm, RightSide, Weights};
use super::mesh::{Domain, Mesh};
use super::numeric::tensor::{Vector, dot};
use super::problem::{BoundaryCondition, Problem};
use super::warning::Warning;
use affine::AffineMap;
use right_side::DensityRatio;

impl<const D: usize> Problem<D> {
    /// Optimal transport: `∇u` moves the density `f ≥ 0` on the mesh onto `target_density > 0` on the
    /// convex `target`, at the least [cost](crate::Solution::cost). Both densities are scaled to mass
    /// one, and `u` has mean zero.
    ///
    /// ```
    /// use mongebench::{Domain, Mesh, Options, Problem, solve};
    ///
    /// let target = Domain::disc([3.0, 0.0], 2.0)?;
    /// let problem = Problem::transport(|_| 1.0, target, |_| 1.0);
    /// let solution = solve(&problem, &Mesh::of_disc(8)?, &Options::default())?;
    ///
    /// // The map is x ↦ 2x + (3, 0), and the mean of |x + (3, 0)|² over the disc is 9.5.
    /// assert!((solution.gradient([0.5, 0.0]).unwrap()[0] - 4.0).abs() < 1e-8);
    /// assert!((solution.cost().unwrap() - 9.5).abs() < 1e-8);
    /// # Ok::<(), mongebench::Error>(())
    /// ```
    pub fn transport(
        f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
        target: Domain<D>,
        target_density: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let density = Function::pointwise("target_density", target_density);
        let target = Target::new(target, Some(density));
        Self::of_source(Function::pointwise("f", f), target)
    }

    /// As [`Self::transport`], with functions as in [`Self::of_batches`]. `target_density` is called
    /// about once in each step.
    pub fn transport_of_batches(
        f: impl Fn(&[[f64; D]]) -> std::result::Result<Vec<f64>, FunctionError> + Send + Sync + 'static,
        target: Domain<D>,
        target_density: impl Fn(&[[f64; D]]) -> std::result::Result<Vec<f64>, FunctionError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        let density = Function::batched("target_density", target_density);
        let target = Target::new(target, Some(density));
        Self::of_source(Function::batched("f", f), target)
    }
}

impl<const D: usize> BoundaryCondition<D> for Target<D> {
    fn term(&self, broken: &Broken<D>, weights: &Weights) -> Result<BoundaryTerm<D>> {
        Ok(term::distance_term(broken, weights, &self.domain))
    }

    fn right_side<'b>(
        &'b self,
        broken: &'b Broken<'b, D>,
        source: &Source<D>,
    ) -> Result<Box<dyn RightSide<D> + 'b>> {
        Ok(Box::new(DensityRatio::new(broken, source, self)?))
    }

    fn start(&self, mesh: &Mesh<D>, alpha: f64) -> Option<Box<dyn Fn(Vector<D>) -> f64>> {
        let map = AffineMap::between(mesh, &self.domain, alpha);
        Some(Box::new(move |x| map.potential(x)))
    }

    fn leaves_large_residuals(&self) -> bool {
        true
    }

    fn values(&self) -> Option<&Function<D>> {
        None
    }

    fn image(&self) -> Option<&Domain<D>> {
        Some(&self.domain)
    }

    fn density(&self) -> Option<Density<D>> {
        let target = self.clone();
        Some(Arc::new(move |points| target.densities(points)))
    }

    fn size_of_u(&self, _: &Mesh<D>, survey: &Survey<D>) -> Result<f64> {
        let centroid = self.domain.centroid();
        Ok((dot(centroid, centroid).sqrt() + self.radius()) * survey.diameter / 4.0)
    }

    fn doubts(
        &self,
        mesh: &Mesh<D>,
        survey: &Survey<D>,
        exact: Option<(&Function<D>, &Sampler<D>)>,
    ) -> Result<Vec<Warning>> {
        let doubt = exact.map(|(exact, _)| mismatch::target_mismatch(exact, self, mesh, survey));
        Ok(Vec::from_iter(doubt.transpose()?.flatten()))
    }
}
