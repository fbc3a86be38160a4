//! The settings of the method, their defaults and their limits.

use super::broken::Broken;
use super::error::{Result, refuse};
use super::goal::{FIRST_DEGREE, Goal, default_max_cells};
use super::mesh::Mesh;
use super::names::{Named, named_enum};
use super::scheme::Scheme;
use super::space::Space;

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

const TOLERANCE: f64 = 1e-10;
const LOOSE_TOLERANCE: f64 = 1e-8;

pub const MAX_PATCH: usize = 1000;
pub const MAX_ITERATIONS: usize = 100_000;

/// The settings of a solve. Start from [`Options::default`]; `None` takes the default.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// [`Space::Reconstructed`] by default, or [`Space::Standard`] with an `accuracy`, and on a mesh that
    /// is smaller or thinner than a patch.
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
    /// The relative step at which to stop: by default 1e-10 in 2D, and 1e-8 in 3D or with a target.
    pub tolerance: Option<f64>,
    /// 100 by default.
    pub max_iterations: Option<usize>,
    /// [`Solver::Auto`] by default.
    pub solver: Option<Solver>,
    /// The L² error of `u` that is wanted. The mesh is then only the first: the solver refines it, and
    /// raises the degree unless one is given, until its [estimate](crate::Solution::estimate) is under this.
    pub accuracy: Option<f64>,
    /// The cells at which that refinement gives up. The default keeps a hopeless problem to a minute or so.
    pub max_cells: Option<usize>,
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
    /// With one, the other settings are those of one level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
}

impl Method {
    /// The method at the next degree, if the solver may choose that on a mesh of so many cells.
    pub fn raised(&self, dim: usize, cells: usize) -> Option<Self> {
        let goal = self.goal?;
        let degree = self.degree + 1;
        let may_raise = goal.chooses_degree && goal.chooses_u_degree && goal.chooses_patch;
        if !may_raise
            || degree > self.space.properties().max_degree
            || cells > goal.most_cells(dim, degree)
        {
            return None;
        }
        let patch = self.space.default_patch(dim, degree);
        (2 * patch.unwrap_or(0) <= cells).then(|| Self {
            degree,
            u_degree: self.u_degree + 1,
            patch,
            ..self.clone()
        })
    }

    /// The method at both degrees one lower, or else one higher, in a space that suits any mesh that this one does.
    pub fn beside(&self) -> Self {
        let beside = |degree: usize| if degree > 1 { degree - 1 } else { 2 };
        let keeps_space = self.degree > 1;
        Self {
            degree: beside(self.degree),
            u_degree: beside(self.u_degree),
            space: if keeps_space {
                self.space
            } else {
                Space::Standard
            },
            patch: self.patch.filter(|_| keeps_space),
            ..self.clone()
        }
    }

    /// Whether its space exists on a mesh, as the reconstructed one does not on too small or thin a one.
    pub fn suits<const D: usize>(&self, mesh: &Mesh<D>) -> bool {
        let Some(patch) = self.patch else { return true };
        // Building it is dear, and needless where most cells lie deep inside.
        let layers = mesh.cell_count() / mesh.boundary.len();
        layers > self.degree && patch <= mesh.cell_count()
            || self
                .space
                .build(&Broken::new(mesh, self.degree), patch)
                .is_ok()
    }

    pub fn has_default_eta(&self, dim: usize) -> bool {
        self.eta == self.scheme.properties().eta[dim - 2]
    }

    /// Whether `auto` may start from a cheaper solve, given a problem with no start of its own.
    pub fn may_nest(&self) -> bool {
        self.scheme.properties().is_damped && self.solver == Solver::Auto && self.alpha == 1.0
    }
}

impl Options {
    /// The same in the space that suits every mesh; `None` if a space or a patch was asked for.
    pub(crate) fn for_any_mesh(&self) -> Option<Self> {
        (self.space.is_none() && self.patch.is_none()).then(|| Self {
            space: Some(Space::Standard),
            ..self.clone()
        })
    }

    /// For a problem with a target or without.
    pub(crate) fn resolve_for(&self, dim: usize, has_target: bool) -> Result<Method> {
        let mut method = self.resolve(dim)?;
        if has_target {
            if !method.scheme.properties().is_damped {
                refuse!(
                    Options,
                    "a target needs scheme = shifted: {} has no line search to reach the map from afar",
                    method.scheme
                );
            }
            method.tolerance = self.tolerance.unwrap_or(LOOSE_TOLERANCE);
        }
        Ok(method)
    }

    pub(crate) fn resolve(&self, dim: usize) -> Result<Method> {
        let space = self.space.unwrap_or(match self.accuracy {
            Some(_) => Space::Standard,
            None => Space::Reconstructed,
        });
        let scheme = self.scheme.unwrap_or(Scheme::Shifted);
        let degree = self.degree.unwrap_or(FIRST_DEGREE);
        let takes = |space: Space| (1..=space.properties().max_degree).contains(&degree);
        if !takes(space) {
            let other = Space::ALL.iter().find(|&&other| takes(other));
            refuse!(
                Options,
                "degree = {degree}: the {space} space takes degrees 1 to {}{}",
                space.properties().max_degree,
                other.map_or(String::new(), |other| format!(
                    "; the {other} space goes higher"
                ))
            );
        }
        let u_degree = degree + scheme.properties().u_degree_gain;
        let eta = scheme.properties().eta[dim - 2];
        let method = Method {
            space,
            degree,
            u_degree: self.u_degree.unwrap_or(u_degree),
            patch: (space.default_patch(dim, degree)).map(|default| self.patch.unwrap_or(default)),
            scheme,
            eta: self.eta.unwrap_or(eta),
            alpha: self.alpha.unwrap_or(1.0),
            tolerance: self
                .tolerance
                .unwrap_or(if dim == 2 { TOLERANCE } else { LOOSE_TOLERANCE }),
            max_iterations: self.max_iterations.unwrap_or(100),
            solver: self.solver.unwrap_or(Solver::Auto),
            goal: self.goal(dim, space, degree, scheme)?,
        };
        let counts = [
            ("u_degree", method.u_degree, space.properties().max_u_degree),
            ("patch", self.patch.unwrap_or(1), MAX_PATCH),
            ("max_iterations", method.max_iterations, MAX_ITERATIONS),
        ];
        if let Some((name, value, most)) = counts
            .into_iter()
            .find(|(_, value, most)| !(1..=*most).contains(value))
        {
            refuse!(Options, "{name} = {value}: it must be from 1 to {most}");
        }
        for (name, value) in [("eta", method.eta), ("tolerance", method.tolerance)] {
            if !(value > 0.0 && value.is_finite()) {
                refuse!(Options, "{name} = {value}: it must be positive and finite");
            }
        }
        if !method.alpha.is_finite() {
            refuse!(Options, "alpha = {}: it must be finite", method.alpha);
        }
        Ok(method)
    }

    fn goal(
        &self,
        dim: usize,
        space: Space,
        degree: usize,
        scheme: Scheme,
    ) -> Result<Option<Goal>> {
        let Some(accuracy) = self.accuracy else {
            return Ok(None);
        };
        if !(accuracy > 0.0 && accuracy.is_finite()) {
            refuse!(
                Options,
                "accuracy = {accuracy}: it must be positive and finite"
            );
        }
        if !scheme.properties().is_damped {
            refuse!(
                Options,
                "accuracy needs scheme = shifted: {scheme} may not converge on each level, and then no estimate holds"
            );
        }
        Ok(Some(Goal {
            accuracy,
            max_cells: (self.max_cells).unwrap_or_else(|| default_max_cells(dim, degree)),
            chooses_space: self.space.is_none(),
            chooses_degree: self.degree.is_none(),
            chooses_u_degree: self.u_degree.is_none(),
            chooses_patch: self.patch.is_none() || space.default_patch(dim, degree).is_none(),
        }))
    }
}
