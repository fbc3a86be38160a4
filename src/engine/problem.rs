//! An equation: its source, and the condition on its boundary.

use std::sync::Arc;

use super::broken::Broken;
use super::data::survey::Survey;
use super::data::{Density, Function, Sampler, Source};
use super::error::Result;
use super::functional::{BoundaryTerm, RightSide, Weights};
use super::mesh::{Domain, Mesh};
use super::numeric::tensor::Vector;
use super::warning::Warning;

/// The equation `det D²u = f` with `u = g` on the boundary, or the [optimal transport](Self::transport)
/// of one density onto another.
#[derive(Clone)]
pub struct Problem<const D: usize> {
    pub(crate) source: Source<D>,
    pub(crate) condition: Arc<dyn BoundaryCondition<D>>,
    /// What the errors are measured against.
    pub(crate) exact: Option<Function<D>>,
    /// `None` for the condition's own start.
    pub(crate) start: Option<Function<D>>,
}

impl<const D: usize> Problem<D> {
    pub(super) fn of_source(
        f: Function<D>,
        condition: impl BoundaryCondition<D> + 'static,
    ) -> Self {
        Self {
            source: Source::Given(f),
            condition: Arc::new(condition),
            exact: None,
            start: None,
        }
    }
}

/// What holds on the boundary, and all that a solve does differently because of it.
pub trait BoundaryCondition<const D: usize>: Send + Sync {
    /// Its term in `J`.
    fn term(&self, broken: &Broken<D>, weights: &Weights) -> Result<BoundaryTerm<D>>;

    /// The right side that a source makes under it.
    fn right_side<'b>(
        &'b self,
        broken: &'b Broken<'b, D>,
        source: &Source<D>,
    ) -> Result<Box<dyn RightSide<D> + 'b>>;

    /// A potential to start from, stretched by `alpha`; `None` for the Poisson start.
    fn start(&self, mesh: &Mesh<D>, alpha: f64) -> Option<Box<dyn Fn(Vector<D>) -> f64>>;

    /// Whether the residual stays large as a rule, so that Gauss-Newton needs acceleration.
    fn leaves_large_residuals(&self) -> bool;

    /// The values of `u` on the boundary. Where it leaves them free, `u` has mean zero.
    fn values(&self) -> Option<&Function<D>>;

    /// What it has `∇u` map the domain onto.
    fn image(&self) -> Option<&Domain<D>>;

    /// The density there. With one, a source counts only up to a constant.
    fn density(&self) -> Option<Density<D>>;

    /// About how large `u` is.
    fn size_of_u(&self, mesh: &Mesh<D>, survey: &Survey<D>) -> Result<f64>;

    /// Doubts about its own data, and that an exact solution does not meet it. That comes with its
    /// values at the survey's points.
    fn doubts(
        &self,
        mesh: &Mesh<D>,
        survey: &Survey<D>,
        exact: Option<(&Function<D>, &Sampler<D>)>,
    ) -> Result<Vec<Warning>>;
}
