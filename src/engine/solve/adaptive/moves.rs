//! The two moves from one level to the next: another degree, or twice the cells.

use std::sync::Arc;

use super::marking::{Ranking, ancestors, resolve_data};
use super::obstacle::Obstacle;
use crate::engine::broken::Placement;
use crate::engine::clock::Phase;
use crate::engine::cost::Origin;
use crate::engine::estimate::Defects;
use crate::engine::estimate::changes::{Gain, distance};
use crate::engine::goal::Goal;
use crate::engine::level::{Level, Seed};
use crate::engine::mesh::{Mesh, Refinement};
use crate::engine::options::Method;
use crate::engine::solve::driver::Driver;
use crate::engine::solve::plan::{LevelPlan, Purpose};

/// A finer level has this many times the cells, and at `max_cells` no fewer than the second.
const GROWTH: f64 = 1.9;
const LEAST_GROWTH: f64 = 1.4;

/// The next mesh continues an iteration, so each needs only a few steps.
pub const MAX_STEPS: usize = 8;

/// A mesh between two levels only has to show where `J` is.
const SETTLED_FOR_MARKING: f64 = 0.1;

/// The closure of a mesh may add this share of cells to those that are aimed at.
const SLACK: f64 = 0.05;

/// A level, with its cells ranked by their share of `J`.
pub struct Rung<const D: usize> {
    pub level: Level<D>,
    pub ranking: Ranking,
}

impl<const D: usize> Rung<D> {
    pub fn new(level: Level<D>) -> Self {
        let ranking = Ranking::new(&level.mesh, &level.gradient.cell_values);
        Self { level, ranking }
    }
}

/// A rung, and what it gained over the one before.
pub type Attempt<const D: usize> = Result<(Rung<D>, Gain), Obstacle>;

pub struct Move<'m, 'a, const D: usize> {
    pub driver: &'m mut Driver<'a, D>,
    pub from: &'m Rung<D>,
    /// The error of `u` that matters on the next level.
    pub error: f64,
}

impl<const D: usize> Move<'_, '_, D> {
    pub fn change_degree(mut self, method: &Method, max_steps: usize) -> Attempt<D> {
        let plan = self.plan(self.from.level.mesh.clone(), method, max_steps)?;
        let seed = self.from.level.seed(&plan.mesh, &Placement::Same);
        self.solve(&plan, seed, &Placement::Same)
    }

    /// Marks, halves and solves until the cells have doubled.
    pub fn refine(mut self, goal: &Goal, defects: &Defects<D>) -> Attempt<D> {
        let Rung {
            level: from,
            ranking,
        } = self.from;
        let method = &from.method;
        let cells = from.mesh.cell_count() as f64;
        let most_cells = goal.most_cells(D, method.degree);
        let too_many = Obstacle::Cells {
            needed: (GROWTH * cells) as usize,
            degree: method.degree,
        };
        let wanted = (GROWTH * cells).min((1.0 - SLACK) * most_cells as f64);
        if wanted < LEAST_GROWTH * cells {
            return Err(too_many);
        }
        let mut between: Option<Level<D>> = None;
        let mut origins: Vec<u32> = (0..from.mesh.cell_count() as u32).collect();
        let mut next = ranking.refine(&from.mesh, most_cells)?;
        while let Some(refinement) = next {
            let Refinement { mesh, parents } =
                resolve_data(refinement, defects, self.error, most_cells)?;
            self.driver.clock.charge(Phase::Space);
            let mesh = Arc::new(mesh);
            let mut plan = self.plan(mesh.clone(), method, MAX_STEPS)?;
            origins = ancestors(&origins, &parents);
            let in_last = Placement::Parents(parents);
            let seed = between.as_ref().unwrap_or(from).seed(&mesh, &in_last);
            if mesh.cell_count() as f64 >= wanted {
                return self.solve(&plan, seed, &Placement::Parents(origins));
            }
            plan.stopping.settled = SETTLED_FOR_MARKING;
            plan.purpose = Purpose::Gradient;
            let level = self.driver.solve(&plan, seed)?;
            if level.gradient.has_diverged() {
                return Err(Obstacle::Breakdown);
            }
            next = Ranking::new(&mesh, &level.gradient.cell_values).refine(&mesh, most_cells)?;
            between = Some(level);
        }
        Err(too_many)
    }

    fn plan(
        &self,
        mesh: Arc<Mesh<D>>,
        method: &Method,
        max_steps: usize,
    ) -> Result<LevelPlan<D>, Obstacle> {
        let mut plan = LevelPlan::adaptive(mesh, method.clone(), Origin::Level, self.error);
        plan.stopping.max_steps = max_steps.min(method.max_iterations);
        (plan.forecast.check_fits_machine()).map_err(|_| Obstacle::Memory)?;
        Ok(plan)
    }

    /// Solves a level that lies in the last one as `placement` says.
    fn solve(&mut self, plan: &LevelPlan<D>, seed: Seed, placement: &Placement<D>) -> Attempt<D> {
        let coarse = &self.from.level.mesh;
        let old = self.from.level.u().ok_or(Obstacle::Breakdown)?;
        let u = Some(old.carried(coarse, &plan.mesh, placement));
        let rung = Rung::new(self.driver.solve(plan, Seed { u, ..seed })?);
        let new = rung.level.u().ok_or(Obstacle::Breakdown)?;
        let growth = plan.mesh.cell_count() as f64 / coarse.cell_count() as f64;
        let gain = Gain {
            change: distance((&plan.mesh, new), (coarse, old), placement),
            residual_share: rung.ranking.residual() / self.from.ranking.residual(),
            growth,
            best_share: libm::pow(growth, -((plan.method.u_degree + 1) as f64) / D as f64),
        };
        self.driver.clock.charge(Phase::Potential);
        Ok((rung, gain))
    }
}
