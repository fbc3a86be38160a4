//! Solves the levels of a plan: set-up, step 1 from a seed, step 2, and the measurements.

use std::borrow::Cow;
use std::sync::Arc;

use super::plan::{LevelPlan, Purpose};
use crate::engine::broken::{Broken, Placement, ValuesAt};
use crate::engine::clock::{Clock, Phase};
use crate::engine::data::DomainRule;
use crate::engine::error::{ErrorKind, Result};
use crate::engine::functional::{Functional, Weights};
use crate::engine::gradient::{Aim, Iterate, Iteration, System};
use crate::engine::level::{Gradient, Level, Observations, Seed};
use crate::engine::mesh::{Barycentric, Locator};
use crate::engine::norms::{Errors, Norms};
use crate::engine::numeric::dense::Dense;
use crate::engine::options::Method;
use crate::engine::potential::{Guess, Potential, recover};
use crate::engine::problem::Problem;
use crate::engine::space::{GradientSpace, nonzeros};

/// Step 2 may leave this share of the error that `J` suggests for `u`.
const HARMLESS_SHARE: f64 = 1e-2;

pub struct Driver<'a, const D: usize> {
    pub problem: &'a Problem<D>,
    /// The steps whose non-convex cells are wanted; `None` to skip all that only a report needs.
    pub map_steps: Option<&'a [usize]>,
    pub clock: Clock,
}

impl<const D: usize> Driver<'_, D> {
    /// Solves a level from the last of its `starts`, each of which begins at the one before.
    ///
    /// A start is only a short cut. One that fails is passed over, and the level itself then finds
    /// whatever is wrong. But a user's function that has failed, perhaps to interrupt the solve, is
    /// not called again.
    pub fn solve_nested(
        &mut self,
        starts: &[LevelPlan<D>],
        plan: &LevelPlan<D>,
    ) -> Result<Level<D>> {
        let start = match starts
            .split_last()
            .map(|(last, others)| self.solve_nested(others, last))
        {
            Some(Err(error)) if error.kind() == ErrorKind::Function => return Err(error),
            start => start.and_then(Result::ok),
        };
        // A constant `u` would pass on its rounding as a gradient, against which no step is ever small.
        let is_useful = |gradient: &Gradient<D>| {
            !gradient.has_diverged() && gradient.coefficients.iter().any(|&value| value != 0.0)
        };
        let Some(start) = start.filter(|start| is_useful(&start.gradient)) else {
            return self.solve(plan, Seed::default());
        };
        let placement = match Arc::ptr_eq(&start.mesh, &plan.mesh) {
            true => Placement::Same,
            false => Placement::Search(Locator::new(&start.mesh)),
        };
        let seed = Seed {
            cg_steps: start.gradient.cg_steps,
            ..start.seed(&plan.mesh, &placement)
        };
        self.solve(plan, seed)
    }

    pub fn solve(&mut self, plan: &LevelPlan<D>, mut seed: Seed) -> Result<Level<D>> {
        let broken = Broken::new(&plan.mesh, plan.method.degree);
        let mut observations = Observations::default();
        let u_seed = seed.u.take();
        let mut gradient = self.find_gradient(plan, &broken, seed, &mut observations)?;
        self.clock.charge(Phase::Assembly);
        if plan.purpose == Purpose::Answer {
            // Step 2 needs the room.
            gradient.coefficients = Vec::new();
        }
        let mut potential = None;
        if plan.purpose >= Purpose::Potential {
            let guess = u_seed.map(|values_at| Guess {
                values_at,
                harmless_error: HARMLESS_SHARE * suggested_error(&broken, &plan.method, &gradient),
            });
            let g = self.problem.condition.values();
            let route = plan.forecast.potential_route;
            potential = recover(
                &broken,
                &gradient.field,
                g,
                plan.method.u_degree,
                route,
                guess,
            )?;
            self.clock.charge(Phase::Potential);
        }
        if let Some(norms) = self.norms(plan, &broken) {
            observations.errors = self.errors(&norms, plan, &gradient, potential.as_ref())?;
        }
        self.clock.skip();
        Ok(Level {
            mesh: plan.mesh.clone(),
            method: plan.method.clone(),
            gradient,
            potential,
            observations,
        })
    }

    /// Step 1.
    fn find_gradient(
        &mut self,
        plan: &LevelPlan<D>,
        broken: &Broken<D>,
        seed: Seed,
        observations: &mut Observations,
    ) -> Result<Gradient<D>> {
        let Problem {
            condition, source, ..
        } = self.problem;
        let method = &plan.method;
        let space = method.space.build(broken, method.patch.unwrap_or(1))?;
        self.clock.charge(Phase::Space);
        let map_steps = self.measured_steps(plan);
        if map_steps.is_some() {
            observations.nonzeros = nonzeros(broken, &*space);
        }
        let norms = self.norms(plan, broken);
        self.clock.skip();

        let right_side = condition.right_side(broken, source)?;
        let weights = Weights::new(broken, method.eta, plan.weighting);
        let boundary = condition.term(broken, &weights)?;
        let functional = Functional {
            broken,
            weights,
            boundary,
        };
        let system = System::new(&functional, &*space);
        let dofs = system.unknowns();
        let mut iteration = Iteration::new(system, method.scheme, &plan.forecast.gradient);

        let aim = Aim {
            right_side: &*right_side,
            stopping: plan.stopping,
            is_accelerated: plan.is_accelerated,
        };
        iteration.cg_steps = seed.cg_steps;
        match self.start(broken, &*space, seed.gradient, method.alpha)? {
            Some(unknowns) => iteration.unknowns = unknowns,
            None => iteration.take_poisson_start(&aim, method.alpha, &mut self.clock)?,
        }
        let outcome = iteration.run(&aim, &mut self.clock, &mut |step, iterate| {
            if map_steps.is_some_and(|steps| steps.contains(&step.step)) {
                let cells = iterate.at.nonconvex_cells().collect();
                observations.nonconvex_maps.insert(step.step, cells);
            }
            if let Some(norms) = &norms {
                step.p_l2 = norms.p_l2(&iterate.field)?;
            }
            Ok(())
        })?;

        let cg_steps = iteration.cg_steps;
        let (Iterate { field, at, .. }, coefficients) = iteration.into_last();
        Ok(Gradient {
            outcome,
            mass: right_side.mass(&field),
            field,
            coefficients,
            residual: at.value.abs().sqrt(),
            cell_values: at.cell_values().collect(),
            nonconvex: at.nonconvex_cells().collect(),
            cg_steps,
            dofs,
            grown_patches: space.grown_patches(),
        })
    }

    /// The unknowns of the seed, or else of `α` times the problem's formula, or else of the boundary
    /// condition's own start. `None` for the Poisson start.
    fn start(
        &self,
        broken: &Broken<D>,
        space: &dyn GradientSpace<D>,
        seed: Option<ValuesAt>,
        alpha: f64,
    ) -> Result<Option<Vec<f64>>> {
        let enter = |values_at: ValuesAt| space.enter_broken(broken.interpolate(values_at));
        if let Some(values_at) = seed {
            return Ok(Some(enter(values_at)));
        }
        if let Some(formula) = &self.problem.start {
            let mut unknowns = space.enter(formula)?;
            unknowns.iter_mut().for_each(|value| *value *= alpha);
            return Ok(Some(unknowns));
        }
        let mesh = broken.mesh;
        Ok(self.problem.condition.start(mesh, alpha).map(|potential| {
            enter(Box::new(|nodes: &[Barycentric]| {
                Dense::from_fn(nodes.len(), mesh.cell_count(), |node, cell| {
                    potential(mesh.simplex(cell).point(&nodes[node]))
                })
            }))
        }))
    }
}

impl<'a, const D: usize> Driver<'a, D> {
    /// `None` if this level is not measured.
    fn measured_steps(&self, plan: &LevelPlan<D>) -> Option<&'a [usize]> {
        self.map_steps
            .filter(|_| plan.purpose >= Purpose::Candidate)
    }

    fn norms<'b>(&self, plan: &LevelPlan<D>, broken: &'b Broken<'b, D>) -> Option<Norms<'b, D>>
    where
        'a: 'b,
    {
        let exact = self.measured_steps(plan).and(self.problem.exact.as_ref())?;
        Some(Norms::new(broken, exact, plan.method.u_degree))
    }

    fn errors(
        &self,
        norms: &Norms<D>,
        plan: &LevelPlan<D>,
        gradient: &Gradient<D>,
        potential: Option<&Potential>,
    ) -> Result<Errors> {
        let mut u = potential.map(|potential| Cow::Borrowed(&potential.polynomials));
        // With no boundary values `u` has mean zero, and `exact` may have any.
        if let (Some(u), Some(exact), None) =
            (&mut u, &self.problem.exact, self.problem.condition.values())
        {
            let parts =
                DomainRule::new(&plan.mesh, 2 * plan.method.u_degree + 2).integrate(exact)?;
            let integral: f64 = parts.iter().map(|part| part.value).sum();
            u.to_mut().add(integral / plan.mesh.volume());
        }
        norms.errors(&gradient.field, u.as_deref())
    }
}

/// `sqrt(J)` measures the error of the Hessian, and `u` gains at most two orders on that. This
/// is that least error, over the domain's size to make it an energy.
fn suggested_error<const D: usize>(
    broken: &Broken<D>,
    method: &Method,
    gradient: &Gradient<D>,
) -> f64 {
    let volumes = broken.batches.iter().flat_map(|batch| batch.volume.0);
    let squares = volumes.zip(&gradient.cell_values).map(|(volume, value)| {
        let rest = if D == 2 { volume } else { libm::cbrt(volume) };
        value.abs() * (volume * rest)
    });
    (squares.sum::<f64>() / method.eta.max(1.0)).sqrt()
        / ((method.degree + 1).pow(2) as f64 * broken.mesh.diagonal())
}
