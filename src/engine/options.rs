//! The settings of the method, their defaults and their limits.

use super::error::{Result, refuse};
use super::names::named_enum;
use super::scheme::Scheme;
use super::space::{Space, default_patch};

named_enum! {
    /// How linear systems are solved.
    Solver {
        /// Whichever is predicted to be faster within memory, reusing a factor where that pays.
        Auto = "auto",
        /// A Cholesky factorisation at every step.
        Direct = "direct",
        /// Matrix-free conjugate gradients with multigrid.
        Cg = "cg",
    }
}

const MAX_U_DEGREE: usize = 8;
const MAX_PATCH: usize = 1000;
const MAX_ITERATIONS: usize = 100_000;

/// The settings of a solve. Start from [`Options::default`]; `None` takes the default.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// [`Space::Reconstructed`] by default.
    pub space: Option<Space>,
    /// The degree `m` of the gradient: 1 to 7, or to 5 in the reconstructed space; 3 by default.
    pub degree: Option<usize>,
    /// The degree `k` of `u`, up to 8: by default `m + 1`, or `m` under [`Scheme::Newton`].
    pub u_degree: Option<usize>,
    /// The cells in a patch of the reconstructed space.
    pub patch: Option<usize>,
    /// [`Scheme::Shifted`] by default.
    pub scheme: Option<Scheme>,
    /// The penalty `η`: by default 1, or 20 in 2D and 60 in 3D under [`Scheme::Newton`].
    pub eta: Option<f64>,
    /// The factor on the start; 1 by default.
    pub alpha: Option<f64>,
    /// The relative step at which to stop: by default 1e-10 in 2D and 1e-8 in 3D.
    pub tolerance: Option<f64>,
    /// 100 by default.
    pub max_iterations: Option<usize>,
    /// [`Solver::Auto`] by default.
    pub solver: Option<Solver>,
}

/// [`Options`] with the defaults filled in.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Method {
    pub space: Space,
    pub degree: usize,
    pub u_degree: usize,
    /// `None` in a space without patches.
    pub patch: Option<usize>,
    pub scheme: Scheme,
    pub eta: f64,
    pub alpha: f64,
    pub tolerance: f64,
    pub max_iterations: usize,
    pub solver: Solver,
}

impl Method {
    pub fn has_default_eta(&self, dim: usize) -> bool {
        self.eta == self.scheme.properties().eta[dim - 2]
    }

    /// Whether `auto` may start from a cheaper solve, given a problem with no start of its own.
    pub fn may_nest(&self) -> bool {
        self.scheme.properties().is_damped && self.solver == Solver::Auto && self.alpha == 1.0
    }
}

impl Options {
    pub(crate) fn resolve(&self, dim: usize) -> Result<Method> {
        let space = self.space.unwrap_or(Space::Reconstructed);
        let scheme = self.scheme.unwrap_or(Scheme::Shifted);
        let degree = self.degree.unwrap_or(3);
        if !(1..=space.max_degree()).contains(&degree) {
            let remedy = if (1..=Space::Standard.max_degree()).contains(&degree) {
                "; the standard space goes higher"
            } else {
                ""
            };
            refuse!(
                "degree = {degree}: the {space} space takes degrees 1 to {}{remedy}",
                space.max_degree()
            );
        }
        let u_degree = degree + scheme.properties().u_degree_gain;
        let eta = scheme.properties().eta[dim - 2];
        let method = Method {
            space,
            degree,
            u_degree: self.u_degree.unwrap_or(u_degree),
            patch: space
                .has_patches()
                .then(|| self.patch.unwrap_or_else(|| default_patch(dim, degree))),
            scheme,
            eta: self.eta.unwrap_or(eta),
            alpha: self.alpha.unwrap_or(1.0),
            tolerance: self
                .tolerance
                .unwrap_or(if dim == 2 { 1e-10 } else { 1e-8 }),
            max_iterations: self.max_iterations.unwrap_or(100),
            solver: self.solver.unwrap_or(Solver::Auto),
        };
        let counts = [
            ("u_degree", method.u_degree, MAX_U_DEGREE),
            ("patch", self.patch.unwrap_or(1), MAX_PATCH),
            ("max_iterations", method.max_iterations, MAX_ITERATIONS),
        ];
        if let Some((name, value, most)) = counts
            .into_iter()
            .find(|(_, value, most)| !(1..=*most).contains(value))
        {
            refuse!("{name} = {value}: it must be from 1 to {most}");
        }
        for (name, value) in [("eta", method.eta), ("tolerance", method.tolerance)] {
            if !(value > 0.0 && value.is_finite()) {
                refuse!("{name} = {value}: it must be positive and finite");
            }
        }
        if !method.alpha.is_finite() {
            refuse!("alpha = {}: it must be finite", method.alpha);
        }
        Ok(method)
    }
}
