//! The levels of one solve share a problem and a clock. This solves one of them whole.

use std::sync::Arc;

use super::nested::NestedStart;
use crate::engine::broken::ValuesAt;
use crate::engine::clock::Clock;
use crate::engine::cost::{Forecast, Origin, Size};
use crate::engine::error::Result;
use crate::engine::gradient::{Status, Stopping};
use crate::engine::level::{Gradient, Level, Observations, Start};
use crate::engine::mesh::Mesh;
use crate::engine::norms::Errors;
use crate::engine::options::Method;
use crate::engine::potential::Potential;
use crate::engine::problem::Problem;
use crate::engine::warning::Warning;

pub struct Course<'a, const D: usize> {
    pub problem: &'a Problem<D>,
    /// The steps whose non-convex cells are wanted; `None` to skip all that only a report needs.
    pub map_steps: Option<&'a [usize]>,
    pub clock: Clock,
}

/// Both steps on one mesh at one degree.
pub struct Solved<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    pub method: Method,
    pub gradient: Gradient<D>,
    /// `None` if step 2 broke down.
    pub potential: Option<Potential>,
    pub errors: Errors,
    pub observations: Observations,
    /// That the mesh does not resolve the solution.
    pub doubt: Option<Warning>,
}

impl<const D: usize> Solved<D> {
    /// `u`, unless a step broke down.
    pub fn sound_potential(&self) -> Option<&Potential> {
        (self.potential.as_ref()).filter(|_| self.gradient.status != Status::Diverged)
    }
}

impl<const D: usize> Course<'_, D> {
    /// Solves from the problem's start, or from a nested one where that may stand in for it.
    pub fn solve_afresh(
        &mut self,
        mesh: &Arc<Mesh<D>>,
        method: &Method,
        stopping: Stopping,
    ) -> Result<Solved<D>> {
        let origin = Origin::of_start(self.problem.start.is_some());
        let forecast = Forecast::new(Size::of(mesh), method, origin);
        let nesting = forecast.nesting;
        let coarse = NestedStart::find(self.problem, mesh, method, nesting, &mut self.clock)?;
        let start = NestedStart::start(coarse.as_ref(), mesh);
        let guess = NestedStart::guess(coarse.as_ref(), mesh);
        self.solve(mesh, method, forecast, stopping, start, guess)
    }

    pub fn solve(
        &mut self,
        mesh: &Arc<Mesh<D>>,
        method: &Method,
        forecast: Forecast,
        stopping: Stopping,
        start: Start,
        guess: Option<ValuesAt>,
    ) -> Result<Solved<D>> {
        let clock = &mut self.clock;
        let mut observations = self.map_steps.map(Observations::of_steps);
        let level = Level::new(self.problem, mesh, method, forecast);
        let mut gradient = level.find_gradient(start, stopping, clock, observations.as_mut())?;
        let is_adaptive = method.goal.is_some();
        if !is_adaptive {
            // No level will start from them, and step 2 needs the room.
            gradient.coefficients = Vec::new();
        }
        let potential = level.find_potential(&gradient, guess, clock)?;
        let doubt = match &potential {
            Some(potential) if !is_adaptive => level.judge_resolution(&gradient, potential)?,
            _ => None,
        };
        let errors = match observations {
            Some(_) => level.errors(&gradient, potential.as_ref())?,
            None => Errors::default(),
        };
        clock.skip();
        Ok(Solved {
            mesh: mesh.clone(),
            method: method.clone(),
            gradient,
            potential,
            errors,
            observations: observations.unwrap_or_default(),
            doubt,
        })
    }
}
