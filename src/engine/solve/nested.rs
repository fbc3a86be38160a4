//! Nested starts: a solve begins at the solution of a cheaper one, which begins at a cheaper one still.

use std::borrow::Cow;

use crate::engine::broken::{Placement, Polynomials, ValuesAt};
use crate::engine::clock::{Clock, Phase};
use crate::engine::cost::{Forecast, Nesting, Origin, Size};
use crate::engine::error::{ErrorKind, Result};
use crate::engine::gradient::{Status, Stopping};
use crate::engine::level::{Level, Start};
use crate::engine::mesh::{Locator, Mesh};
use crate::engine::options::Method;
use crate::engine::problem::Problem;

/// A start is good enough once a step promises less than what is left of `J`.
const SETTLED: f64 = 1.0;

const MAX_STEPS: usize = 30;

/// The solution of a cheaper solve, ready to be taken to a finer level.
pub struct NestedStart<'m, const D: usize> {
    mesh: Cow<'m, Mesh<D>>,
    placement: Placement<D>,
    /// `u` on a coarser mesh. On the same mesh, each cell's potential, which saves a step 2.
    potential: Polynomials,
    cg_steps: usize,
}

impl<'m, const D: usize> NestedStart<'m, D> {
    /// Solves the problem as `nesting` says. `None` if that fails, even by bad data: a start is only
    /// a short cut, and the solve itself then finds whatever is wrong. But a user's function that
    /// has failed, perhaps to interrupt the solve, is not called again.
    pub fn find(
        problem: &Problem<D>,
        fine: &'m Mesh<D>,
        method: &Method,
        nesting: Option<Nesting>,
        clock: &mut Clock,
    ) -> Result<Option<Self>> {
        match nesting.map(|nesting| Self::solve(problem, fine, method, nesting, clock)) {
            Some(Err(error)) if error.kind() == ErrorKind::Function => Err(error),
            Some(Ok(coarse)) => Ok(coarse),
            Some(Err(_)) | None => Ok(None),
        }
    }

    fn solve(
        problem: &Problem<D>,
        fine: &'m Mesh<D>,
        method: &Method,
        nesting: Nesting,
        clock: &mut Clock,
    ) -> Result<Option<Self>> {
        let method = nesting.method(method);
        let mesh = match nesting.coarsening {
            Some(factor) => fine.coarser(factor).map(Cow::Owned),
            None => Some(Cow::Borrowed(fine)),
        };
        let Some(mesh) = mesh else { return Ok(None) };
        clock.charge(Phase::Space);
        let forecast = Forecast::new(Size::of(&mesh), &method, Origin::Own);
        let coarser = NestedStart::find(problem, &mesh, &method, forecast.nesting, clock)?;
        let level = Level::new(problem, &mesh, &method, forecast);
        let stopping = Stopping {
            settled: SETTLED,
            ..Stopping::at_tolerance(method.tolerance, MAX_STEPS)
        };
        let start = NestedStart::start(coarser.as_ref(), &mesh);
        let gradient = level.find_gradient(start, stopping, clock, None)?;
        // A constant `u` would pass on its rounding as a gradient, against which no step is ever small.
        let is_constant = gradient.coefficients.iter().all(|&value| value == 0.0);
        if gradient.status == Status::Diverged || is_constant {
            return Ok(None);
        }
        let (potential, placement) = if nesting.coarsening.is_some() {
            let guess = NestedStart::guess(coarser.as_ref(), &mesh);
            let Some(potential) = level.find_potential(&gradient, guess, clock)? else {
                return Ok(None);
            };
            (
                potential.polynomials,
                Placement::Search(Locator::new(&mesh)),
            )
        } else {
            (gradient.potentials(method.degree), Placement::Same)
        };
        drop(coarser);
        Ok(Some(Self {
            mesh,
            placement,
            potential,
            cg_steps: gradient.cg_steps,
        }))
    }

    /// Where step 1 on the `fine` mesh begins.
    pub fn start<'a>(coarse: Option<&'a Self>, fine: &'a Mesh<D>) -> Start<'a> {
        coarse.map_or(Start::OfProblem, |coarse| Start::Potential {
            values_at: coarse.carried_to(fine),
            cg_steps: coarse.cg_steps,
        })
    }

    /// Where step 2 on it begins.
    pub fn guess<'a>(coarse: Option<&'a Self>, fine: &'a Mesh<D>) -> Option<ValuesAt<'a>> {
        let coarse = coarse.filter(|coarse| matches!(coarse.placement, Placement::Search(_)))?;
        Some(coarse.carried_to(fine))
    }

    fn carried_to<'a>(&'a self, fine: &'a Mesh<D>) -> ValuesAt<'a> {
        (self.potential).carried(&self.mesh, fine, &self.placement)
    }
}
