//! The boundary condition `u = g`.

mod convexity;
mod mismatch;
mod term;

pub use term::tangential_term;

use super::broken::Broken;
use super::data::survey::{Survey, spread_on_boundary};
use super::data::{Density, Function, FunctionError, Sampler, Source};
use super::error::Result;
use super::functional::boundary::FaceRule;
use super::functional::{BoundaryTerm, FixedSide, RightSide, Weights};
use super::mesh::{Domain, Mesh};
use super::numeric::tensor::Vector;
use super::problem::{BoundaryCondition, Problem};
use super::warning::Warning;

/// The size of `g` is taken at so many points.
const SIZE_POINTS: usize = 50;

pub struct Dirichlet<const D: usize> {
    pub g: Function<D>,
}

impl<const D: usize> Problem<D> {
    /// A problem from its right side `f ≥ 0` and its boundary values `g`. `f` is called inside the
    /// mesh only, and `g` on its true boundary only.
    pub fn new(
        f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
        g: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let g = Function::pointwise("g", g);
        Self::of_source(Function::pointwise("f", f), Dirichlet { g })
    }

    /// As [`Self::new`], for functions that are costly to call or that can fail. Each takes many
    /// points and returns a value for each, and a solve calls it for thousands of cells at a time.
    ///
    /// The first failure ends the solve, and is the [`source`](std::error::Error::source) of its error.
    ///
    /// ```
    /// use mongebench::{Mesh, Options, Problem, solve};
    ///
    /// let problem = Problem::of_batches(
    ///     |points: &[[f64; 2]]| Ok(vec![4.0; points.len()]),
    ///     |points| Ok(points.iter().map(|[x, y]| x * x + y * y).collect()),
    /// );
    /// let solution = solve(&problem, &Mesh::of_disc(8)?, &Options::default())?;
    /// assert!(solution.value([0.0, 0.0]).unwrap().abs() < 1e-6);
    /// # Ok::<(), mongebench::Error>(())
    /// ```
    pub fn of_batches(
        f: impl Fn(&[[f64; D]]) -> std::result::Result<Vec<f64>, FunctionError> + Send + Sync + 'static,
        g: impl Fn(&[[f64; D]]) -> std::result::Result<Vec<f64>, FunctionError> + Send + Sync + 'static,
    ) -> Self {
        let g = Function::batched("g", g);
        Self::of_source(Function::batched("f", f), Dirichlet { g })
    }
}

impl<const D: usize> BoundaryCondition<D> for Dirichlet<D> {
    fn term(&self, broken: &Broken<D>, weights: &Weights) -> Result<BoundaryTerm<D>> {
        tangential_term(broken, weights, &self.g, &FaceRule::of_functional(broken))
    }

    fn right_side<'b>(
        &'b self,
        broken: &'b Broken<'b, D>,
        source: &Source<D>,
    ) -> Result<Box<dyn RightSide<D> + 'b>> {
        Ok(Box::new(FixedSide::new(broken, source)?))
    }

    fn start(&self, _: &Mesh<D>, _: f64) -> Option<Box<dyn Fn(Vector<D>) -> f64>> {
        None
    }

    fn leaves_large_residuals(&self) -> bool {
        false
    }

    fn values(&self) -> Option<&Function<D>> {
        Some(&self.g)
    }

    fn image(&self) -> Option<&Domain<D>> {
        None
    }

    fn density(&self) -> Option<Density<D>> {
        None
    }

    fn size_of_u(&self, mesh: &Mesh<D>, survey: &Survey<D>) -> Result<f64> {
        let places = spread_on_boundary(mesh, SIZE_POINTS);
        let points = Vec::from_iter(places.map(|(side, at)| mesh.boundary_point(side, &at)));
        let values = survey.on_boundary(&self.g, &points)?.into_iter();
        Ok(values.fold(survey.sag() / 2.0, |size, (g, _)| size.max(g.abs())))
    }

    fn doubts(
        &self,
        mesh: &Mesh<D>,
        survey: &Survey<D>,
        exact: Option<(&Function<D>, &Sampler<D>)>,
    ) -> Result<Vec<Warning>> {
        let mut doubts = Vec::new();
        match exact {
            Some((exact, _)) if exact.is(&self.g) => return Ok(doubts),
            Some((exact, inside)) => {
                doubts.extend(mismatch::boundary_mismatch(
                    exact, &self.g, mesh, inside, survey,
                )?);
            }
            None => {}
        }
        doubts.extend(convexity::nonconvexity(&self.g, mesh, survey)?);
        Ok(doubts)
    }
}
