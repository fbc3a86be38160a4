//! A solve on one mesh at one degree: step 1 from a given start, step 2, and the errors.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::broken::{Broken, Field, Polynomials, ValuesAt};
use super::checks::Resolution;
use super::clock::{Clock, Phase};
use super::cost::Forecast;
use super::error::Result;
use super::functional::{Functional, Law, Linearisation, Weighting, Weights};
use super::gradient::{Iterate, Iteration, Status, Step, Stopping, System};
use super::mesh::{Barycentric, Mesh};
use super::norms::{Errors, Norms};
use super::numeric::dense::Dense;
use super::numeric::tensor::distance;
use super::options::Method;
use super::potential::{Guess, Potential, recover};
use super::problem::{AffineMap, DomainRule, Problem};
use super::scheme::Scheme;
use super::space::nonzeros;
use super::warning::Warning;

/// Step 2 may leave this share of the error that `J` suggests for `u`.
const HARMLESS_SHARE: f64 = 1e-2;

/// After a relative step under this, further ones change little that a reader would see.
const SETTLED_STEP: f64 = 1e-3;

/// Where step 1 begins.
pub enum Start<'a> {
    /// `α` times the problem's formula, or else times the Poisson start or the affine map.
    OfProblem,
    /// The gradient of a potential, which took some CG steps to find.
    Potential {
        values_at: ValuesAt<'a>,
        cg_steps: usize,
    },
}

/// What only a report needs of step 1. It is taken off the clock.
#[derive(Default)]
pub struct Observations {
    /// The steps whose non-convex cells are wanted.
    pub map_steps: Vec<usize>,
    /// Those cells, at each such step that was reached.
    pub nonconvex_maps: BTreeMap<usize, Vec<u32>>,
    pub nonzeros: usize,
}

impl Observations {
    pub fn of_steps(map_steps: &[usize]) -> Self {
        Self {
            map_steps: map_steps.to_vec(),
            ..Self::default()
        }
    }
}

/// The result of step 1.
pub struct Gradient<const D: usize> {
    pub status: Status,
    /// Why it diverged.
    pub cause: Option<String>,
    pub field: Field<D>,
    /// The same field as broken coefficients.
    pub coefficients: Vec<f64>,
    /// `sqrt(J)`, and each cell's share of `J`.
    pub residual: f64,
    pub cell_values: Vec<f64>,
    /// Of transport.
    pub cost: Option<f64>,
    pub nonconvex: Vec<u32>,
    pub history: Vec<Step>,
    pub cg_steps: usize,
    pub dofs: usize,
    pub grown_patches: Option<usize>,
}

impl<const D: usize> Gradient<D> {
    /// Each cell's own potential, given the degree.
    pub fn potentials(&self, degree: usize) -> Polynomials {
        Polynomials::of_gradient(D, degree, &self.coefficients)
    }

    /// Whether its error is the mesh's, rather than the iteration's.
    fn has_settled(&self) -> bool {
        let last_step = self.history.last().and_then(|step| step.relative_step);
        self.status == Status::Converged
            || self.status != Status::Diverged && last_step.is_some_and(|step| step < SETTLED_STEP)
    }
}

pub struct Level<'a, const D: usize> {
    pub broken: Broken<'a, D>,
    problem: &'a Problem<D>,
    method: &'a Method,
    forecast: Forecast,
}

impl<'a, const D: usize> Level<'a, D> {
    pub fn new(
        problem: &'a Problem<D>,
        mesh: &'a Mesh<D>,
        method: &'a Method,
        forecast: Forecast,
    ) -> Self {
        Self {
            broken: Broken::new(mesh, method.degree),
            problem,
            method,
            forecast,
        }
    }

    /// Step 1.
    pub fn find_gradient(
        &self,
        start: Start,
        stopping: Stopping,
        clock: &mut Clock,
        mut observations: Option<&mut Observations>,
    ) -> Result<Gradient<D>> {
        let Self {
            broken,
            problem,
            method,
            forecast,
        } = self;
        let space = method.space.build(broken, method.patch.unwrap_or(1))?;
        clock.charge(Phase::Space);
        let mut norms = None;
        if let Some(observations) = &mut observations {
            observations.nonzeros = nonzeros(broken, &*space);
            norms = self.norms();
        }
        clock.skip();

        let weighting = method.goal.map_or(Weighting::Plain, |_| Weighting::BySize);
        let weights = Weights::new(broken, method.eta, weighting);
        let functional = Functional::new(broken, problem, weights)?;
        let system = System::new(&functional, &*space);
        let dofs = system.unknowns();
        let begin = |unknowns: Vec<f64>, cg_steps: usize| {
            let plan = &forecast.gradient;
            Iteration::new(system, method.scheme, plan, stopping, unknowns, cg_steps)
        };
        let mut iteration = match (start, &problem.start) {
            (
                Start::Potential {
                    values_at,
                    cg_steps,
                },
                _,
            ) => begin(space.enter_broken(broken.interpolate(values_at)), cg_steps),
            (Start::OfProblem, Some(formula)) => {
                let mut unknowns = space.enter(formula)?;
                unknowns.iter_mut().for_each(|value| *value *= method.alpha);
                begin(unknowns, 0)
            }
            (Start::OfProblem, None) if let Some(target) = problem.target() => {
                let map = AffineMap::between(broken.mesh, &target.domain, method.alpha);
                let values_at = |nodes: &[Barycentric]| {
                    Dense::from_fn(nodes.len(), broken.mesh.cell_count(), |node, cell| {
                        map.potential(broken.mesh.simplex(cell).point(&nodes[node]))
                    })
                };
                begin(
                    space.enter_broken(broken.interpolate(Box::new(values_at))),
                    0,
                )
            }
            (Start::OfProblem, None) => {
                let mut iteration = begin(vec![0.0; dofs], 0);
                iteration.take_poisson_start(method.alpha, clock)?;
                iteration
            }
        };
        // On a given mesh with given boundary values, the plain iteration is what users study.
        if method.goal.is_some() || problem.target().is_some() {
            iteration.accelerate();
        }

        let outcome = iteration.run(clock, |step: &mut Step, iterate: &Iterate<D>| {
            if let Some(observations) = &mut observations
                && observations.map_steps.contains(&step.step)
            {
                let cells = iterate.at.nonconvex_cells().collect();
                observations.nonconvex_maps.insert(step.step, cells);
            }
            if let Some(norms) = &norms {
                step.p_l2 = norms.p_l2(&iterate.field)?;
            }
            Ok(())
        })?;
        let Iterate { field, at, .. } = outcome.last;
        let gradient = Gradient {
            status: outcome.status,
            cause: outcome.cause,
            cost: functional.right_side.cost(&field),
            field,
            coefficients: outcome.coefficients,
            residual: at.value.abs().sqrt(),
            cell_values: at.cell_values().collect(),
            nonconvex: at.nonconvex_cells().collect(),
            history: outcome.history,
            cg_steps: outcome.cg_steps,
            dofs,
            grown_patches: space.grown_patches(),
        };
        drop((at, functional));
        drop(space);
        clock.charge(Phase::Assembly);
        Ok(gradient)
    }

    /// Step 2, from a `guess` at `u` if there is one. `None` if its linear solve breaks down.
    pub fn find_potential(
        &self,
        gradient: &Gradient<D>,
        guess: Option<ValuesAt>,
        clock: &mut Clock,
    ) -> Result<Option<Potential>> {
        let guess = guess.map(|values_at| Guess {
            values_at,
            harmless_error: HARMLESS_SHARE * self.suggested_error(gradient),
        });
        let Self {
            broken, problem, ..
        } = self;
        let degree = self.method.u_degree;
        let route = self.forecast.potential_route;
        let potential = recover(broken, &gradient.field, problem, degree, route, guess);
        clock.charge(Phase::Potential);
        potential
    }

    /// `sqrt(J)` measures the error of the Hessian, and `u` gains at most two orders on that. This
    /// is that least error, over the domain's size to make it an energy.
    fn suggested_error(&self, gradient: &Gradient<D>) -> f64 {
        let mesh = self.broken.mesh;
        let (low, high) = mesh.bounds();
        let sizes = (self.broken.batches.iter()).flat_map(|batch| batch.volume.0);
        let squares = sizes.zip(&gradient.cell_values).map(|(volume, value)| {
            let cube_root = || libm::cbrt(volume);
            value.abs()
                * if D == 2 {
                    volume * volume
                } else {
                    volume * cube_root()
                }
        });
        let penalty = self.method.eta.max(1.0);
        (squares.sum::<f64>() / penalty).sqrt()
            / ((self.method.degree + 1).pow(2) as f64 * distance(low, high))
    }

    pub fn errors(&self, gradient: &Gradient<D>, potential: Option<&Potential>) -> Result<Errors> {
        let mut potential = potential.map(|potential| Cow::Borrowed(&potential.polynomials));
        // In transport `u` has mean zero, and `exact` may have any.
        if let (Some(potential), Some(exact)) = (&mut potential, &self.problem.exact)
            && self.problem.target().is_some()
        {
            let mesh = self.broken.mesh;
            let parts = DomainRule::new(mesh, 2 * self.method.u_degree + 2).integrate(exact)?;
            let integral: f64 = parts.iter().map(|part| part.value).sum();
            potential.to_mut().add(integral / mesh.volume());
        }
        let potential = potential.as_deref();
        let errors = self
            .norms()
            .map(|norms| norms.errors(&gradient.field, potential));
        Ok(errors.transpose()?.unwrap_or_default())
    }

    /// The warning that the mesh does not resolve the solution, if it is due.
    pub fn judge_resolution(
        &self,
        gradient: &Gradient<D>,
        potential: &Potential,
    ) -> Result<Option<Warning>> {
        if !gradient.has_settled() {
            return Ok(None);
        }
        let Self {
            broken, problem, ..
        } = self;
        // Only this form of `J` has the units of a Hessian squared, and no dependence on `η`.
        let mut cell_values = Cow::Borrowed(&gradient.cell_values[..]);
        if self.method.scheme != Scheme::Shifted || self.method.eta != 1.0 {
            let weights = Weights::new(broken, 1.0, Weighting::Plain);
            let mut at = Linearisation::new(broken);
            let functional = Functional::new(broken, problem, weights)?;
            functional.linearise(&gradient.field, Law::Of(Scheme::Shifted), &mut at)?;
            cell_values = at.cell_values().collect();
        }
        let resolution = Resolution {
            broken,
            field: &gradient.field,
            potential: &potential.polynomials,
            cell_values: &cell_values,
        };
        resolution.warning(problem.boundary_values())
    }

    fn norms(&self) -> Option<Norms<'_, D>> {
        let exact = self.problem.exact.as_ref()?;
        Some(Norms::new(&self.broken, exact, self.method.u_degree))
    }
}
