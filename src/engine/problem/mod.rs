//! The data of an equation, from formulas or from a user's functions, and their values at points.

mod affine;
mod boundary;
mod function;
mod quadrature;
mod reference;
mod source;
mod target;
#[cfg(test)]
mod tests;

pub use affine::AffineMap;
pub use function::{Function, FunctionError, Sampler};
pub use quadrature::DomainRule;
pub use source::{Source, is_semi_definite};
pub use target::Target;

use super::error::{Result, refuse};
use super::formula::Formula;
use super::mesh::Domain;

/// The equation `det D²u = f` with `u = g` on the boundary, or the [optimal transport](Self::transport)
/// of one density onto another.
#[derive(Clone)]
pub struct Problem<const D: usize> {
    pub(crate) source: Source<D>,
    pub(crate) boundary: Boundary<D>,
    /// What the errors are measured against.
    pub(crate) exact: Option<Function<D>>,
    /// `None` for the Poisson start, or in transport the affine one.
    pub(crate) start: Option<Function<D>>,
}

#[derive(Clone)]
pub enum Boundary<const D: usize> {
    /// `u = g`.
    Values(Function<D>),
    /// `∇u` maps the domain onto this.
    Target(Target<D>),
}

/// All that may be given of a problem.
#[derive(Clone, Default)]
pub struct Data<const D: usize> {
    pub exact: Option<Function<D>>,
    pub f: Option<Function<D>>,
    pub g: Option<Function<D>>,
    pub start: Option<Function<D>>,
    pub target: Option<Domain<D>>,
    pub target_density: Option<Function<D>>,
}

impl<const D: usize> Problem<D> {
    /// A problem from its right side `f ≥ 0` and its boundary values `g`. `f` is called inside the
    /// mesh only, and `g` on its true boundary only.
    pub fn new(
        f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
        g: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let g = Function::pointwise("g", g);
        Self::of_source(Function::pointwise("f", f), Boundary::Values(g))
    }

    /// As [`Self::new`], for functions that are costly to call or that can fail. Each takes many
    /// points and returns a value for each, and a solve calls it only a few times.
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
        Self::of_source(Function::batched("f", f), Boundary::Values(g))
    }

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
        Self::of_source(Function::pointwise("f", f), Boundary::Target(target))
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
        Self::of_source(Function::batched("f", f), Boundary::Target(target))
    }

    fn of_source(f: Function<D>, boundary: Boundary<D>) -> Self {
        Self {
            source: Source::Given(f),
            boundary,
            exact: None,
            start: None,
        }
    }

    /// `f` and `g` follow from `exact` unless given. With neither, a source density is 1.
    pub(crate) fn of_data(data: Data<D>) -> Result<Self> {
        let Data { exact, f, g, .. } = data;
        let target = (data.target).map(|domain| Target::new(domain, data.target_density));
        let derived = exact.clone().map(|exact| Source::Derived {
            exact,
            target: target.clone(),
        });
        let uniform = || Source::Given(Function::pointwise("f", |_| 1.0));
        let source = (f.map(Source::Given).or(derived)).or(target.is_some().then(uniform));
        let values = g.or_else(|| exact.clone()).map(Boundary::Values);
        let (Some(source), Some(boundary)) = (source, target.map(Boundary::Target).or(values))
        else {
            refuse!(
                Data,
                "a problem needs `exact`, or both `f` and `g`, or a `target`"
            );
        };
        Ok(Self {
            source,
            boundary,
            exact,
            start: data.start,
        })
    }

    /// The problem that a formula solves.
    pub(crate) fn of_exact(exact: &Formula) -> Self {
        let exact = Function::of_formula("exact", exact);
        Self {
            source: Source::Derived {
                exact: exact.clone(),
                target: None,
            },
            boundary: Boundary::Values(exact.clone()),
            exact: Some(exact),
            start: None,
        }
    }

    /// `None` in transport.
    pub(crate) fn boundary_values(&self) -> Option<&Function<D>> {
        match &self.boundary {
            Boundary::Values(g) => Some(g),
            Boundary::Target(_) => None,
        }
    }

    /// `None` unless this is transport.
    pub(crate) fn target(&self) -> Option<&Target<D>> {
        match &self.boundary {
            Boundary::Values(_) => None,
            Boundary::Target(target) => Some(target),
        }
    }
}
