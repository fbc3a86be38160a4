//! The data of an equation, from formulas or from a user's functions, and their values at points.

mod boundary;
mod function;
mod reference;
mod source;
#[cfg(test)]
mod tests;

pub use function::{Function, FunctionError, Sampler};
pub use source::{Source, is_semi_definite};

use super::error::{Result, refuse};
use super::formula::Formula;

/// The equation `det D²u = f` with `u = g` on the boundary.
#[derive(Clone)]
pub struct Problem<const D: usize> {
    pub(crate) source: Source<D>,
    pub(crate) boundary: Function<D>,
    /// What the errors are measured against.
    pub(crate) exact: Option<Function<D>>,
    /// `None` for the Poisson start.
    pub(crate) start: Option<Function<D>>,
}

impl<const D: usize> Problem<D> {
    /// A problem from its right side `f ≥ 0` and its boundary values `g`. `f` is called inside the
    /// mesh only, and `g` on its true boundary only.
    pub fn new(
        f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
        g: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::of_data(Function::pointwise("f", f), Function::pointwise("g", g))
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
        Self::of_data(Function::batched("f", f), Function::batched("g", g))
    }

    pub(crate) fn of_data(f: Function<D>, g: Function<D>) -> Self {
        Self {
            source: Source::Given(f),
            boundary: g,
            exact: None,
            start: None,
        }
    }

    /// `f` and `g` follow from `exact` unless given.
    pub(crate) fn of_formulas(
        exact: Option<&Formula>,
        f: Option<&Formula>,
        g: Option<&Formula>,
        start: Option<&Formula>,
    ) -> Result<Self> {
        let function = |name: &'static str, formula: Option<&Formula>| {
            formula.map(|formula| Function::of_formula(name, formula))
        };
        let exact = function("exact", exact);
        let source = function("f", f)
            .map(Source::Given)
            .or_else(|| exact.clone().map(Source::DeterminantOf));
        let boundary = function("g", g).or_else(|| exact.clone());
        let (Some(source), Some(boundary)) = (source, boundary) else {
            refuse!("a problem needs `exact`, or both `f` and `g`");
        };
        Ok(Self {
            source,
            boundary,
            exact,
            start: function("start", start),
        })
    }
}
