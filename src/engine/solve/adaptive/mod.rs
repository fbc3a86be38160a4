//! Accuracy on demand: levels of a higher degree or of twice the cells, until the estimate is met.

mod defects;
mod estimate;
mod marking;

use std::sync::Arc;

use super::driver::Driver;
use super::plan::{HARMLESS_SHARE, LevelPlan, Purpose};
use crate::engine::broken::Placement;
use crate::engine::checks;
use crate::engine::clock::Phase;
use crate::engine::cost::Origin;
use crate::engine::error::{Error, ErrorKind, Result};
use crate::engine::goal::{Goal, rounding_level};
use crate::engine::gradient::Status;
use crate::engine::level::{Level, Seed};
use crate::engine::mesh::{Mesh, Refinement};
use crate::engine::norms::Errors;
use crate::engine::options::Method;
use crate::engine::space::Space;
use crate::engine::warning::Warning;
use defects::Defects;
use estimate::Gain;
use marking::{Ranking, ancestors, resolve_data};

/// A finer level has this many times the cells, and at `max_cells` no fewer than the second.
const GROWTH: f64 = 1.9;
const LEAST_GROWTH: f64 = 1.4;

/// The next mesh continues an iteration, so each needs only a few steps.
const MAX_STEPS: usize = 8;

/// A mesh between two levels only has to show where `J` is.
const SETTLED_FOR_MARKING: f64 = 0.1;

/// The error that matters on a level is at least this share of the last estimate.
const BEST_GAIN: f64 = 0.03;

/// A higher degree has paid if it left less than this share of `sqrt(J)`.
const SMOOTH_SHARE: f64 = 0.45;

/// After refinement it promises to, if `sqrt(J)` fell at this share of a smooth solution's order,
/// and most of `J` is spread over the second share of the cells.
const SMOOTH_ORDER: f64 = 0.75;
const SMOOTH_SPREAD: f64 = 0.2;

/// A change within this factor of the rounding level has no rate.
const NOISE: f64 = 10.0;

/// One level of an adaptive solve.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct LevelRecord {
    pub cells: usize,
    pub dofs: usize,
    pub space: Space,
    pub degree: usize,
    pub iterations: usize,
    pub estimate: f64,
    pub errors: Errors,
    /// Since the solve began.
    pub seconds: f64,
}

/// A level of the ladder, with its cells ranked by their share of `J`.
struct Rung<const D: usize> {
    level: Level<D>,
    ranking: Ranking,
}

impl<const D: usize> Rung<D> {
    fn new(level: Level<D>) -> Self {
        let ranking = Ranking::new(&level.mesh, &level.gradient.cell_values);
        Self { level, ranking }
    }
}

/// A level, and what it gained over the one before.
struct Advance<const D: usize> {
    rung: Rung<D>,
    gain: Gain,
}

/// Why there is no further level.
enum Obstacle {
    /// At most so many, at this degree.
    Cells(usize, usize),
    Memory,
    Rounding,
    Breakdown,
    /// Data that only a finer level's points found to be unusable.
    Data(Error),
}

type Attempt<T> = Result<std::result::Result<T, Obstacle>>;

struct Ladder<'c, 'a, const D: usize> {
    driver: &'c mut Driver<'a, D>,
    goal: Goal,
    /// The last level's, and the part of it that is due to missed mass.
    estimate: f64,
    defect: f64,
}

/// Returns the last level, with the status of the whole, and a record of each that was sound.
pub fn refine<const D: usize>(
    driver: &mut Driver<D>,
    probe: Level<D>,
    method: &Method,
    goal: Goal,
    on_level: &dyn Fn(&LevelRecord),
) -> Result<(Level<D>, Option<Warning>, Vec<LevelRecord>)> {
    let mut ladder = Ladder {
        driver,
        goal,
        estimate: 0.0,
        defect: 0.0,
    };
    let probe = Rung::new(probe);
    let mut levels = Vec::new();
    let mut last = match ladder.change_degree(&probe, method, method.max_iterations)? {
        Ok(first) => first,
        Err(obstacle) => {
            let mut level = probe.level;
            level.gradient.outcome.status = Status::Diverged;
            (level.gradient.outcome.cause).get_or_insert_with(|| obstacle.cause(&goal));
            return Ok((level, None, levels));
        }
    };
    drop(probe);
    let mut before = None;
    let mut is_noise = false;
    let obstacle = loop {
        let was_noise = is_noise;
        let level = &last.rung.level;
        let defects = Defects::new(ladder.driver.problem, &level.mesh, level.method.degree)?;
        is_noise = ladder.estimate_error(&last, before, &defects)?;
        levels.push(ladder.record(level));
        on_level(&levels[levels.len() - 1]);
        // Two degrees alone may both miss a narrow feature, so a first level is trusted only if it is the last.
        if before.is_some() && ladder.estimate <= goal.accuracy {
            break None;
        }
        if was_noise && is_noise {
            break Some(Obstacle::Rounding);
        }
        // Finer cells come near enough to a singular point for a formula to overflow or cancel.
        let next = ladder.advance(&last, &defects).or_else(|error| {
            match error.kind() == ErrorKind::Function {
                true => Err(error),
                false => Ok(Err(Obstacle::Data(error))),
            }
        });
        match next? {
            Ok(next) => before = Some(std::mem::replace(&mut last, next).gain),
            Err(_) if ladder.estimate <= goal.accuracy => break None,
            Err(obstacle) => break Some(obstacle),
        }
    };
    let mut level = last.rung.level;
    let doubt = (level.potential.as_ref().filter(|_| !is_noise)).and_then(|u| {
        let cell_values = &level.gradient.cell_values;
        checks::of_estimate(&level.mesh, &u.polynomials, ladder.estimate, cell_values)
    });
    level.gradient.outcome.status = match obstacle {
        None => Status::Converged,
        Some(_) => Status::Unresolved,
    };
    level.gradient.outcome.cause = obstacle.map(|obstacle| {
        let cause = obstacle.cause(&goal);
        let Ladder { estimate, .. } = ladder;
        format!(
            "the estimated error is {estimate:.2e}, not {:e}: {cause}",
            goal.accuracy
        )
    });
    Ok((level, doubt, levels))
}

impl Obstacle {
    fn cause(&self, goal: &Goal) -> String {
        match self {
            Self::Cells(most, degree) => format!(
                "max_cells = {} allows {most} cells at degree {degree}, and so no finer level; raise it, or ask for less",
                goal.max_cells
            ),
            Self::Data(error) => format!("on a finer level, {error}"),
            Self::Memory => "a finer level would not fit in this machine's memory".into(),
            Self::Rounding => "rounding allows no better; ask for less".into(),
            Self::Breakdown => "the next level broke down; try another mesh or degree".into(),
        }
    }
}

impl<const D: usize> Ladder<'_, '_, D> {
    /// Returns whether the last change was only rounding.
    fn estimate_error(
        &mut self,
        last: &Advance<D>,
        before: Option<Gain>,
        defects: &Defects<D>,
    ) -> Result<bool> {
        let Level {
            mesh,
            gradient,
            potential,
            ..
        } = &last.rung.level;
        let (low, high) = potential.as_ref().map_or((0.0, 0.0), |u| u.range);
        let rounding = rounding_level(low.abs().max(high.abs()), mesh.volume());
        self.defect = defects.total(mesh, &gradient.cell_values)?;
        self.driver.clock.charge(Phase::Assembly);
        let is_noise = last.gain.change + self.defect <= NOISE * rounding;
        self.estimate = match is_noise {
            true => rounding.max(2.0 * last.gain.change),
            false => estimate::error_after(last.gain, before) + self.defect,
        };
        Ok(is_noise)
    }

    /// The error of `u` that matters on the next level.
    fn next_error(&self) -> f64 {
        self.goal.accuracy.max(BEST_GAIN * self.estimate)
    }

    fn record(&self, level: &Level<D>) -> LevelRecord {
        LevelRecord {
            cells: level.mesh.cell_count(),
            dofs: level.gradient.dofs,
            space: level.method.space,
            degree: level.method.degree,
            iterations: level.gradient.iterations(),
            estimate: self.estimate,
            errors: level.observations.errors,
            seconds: self.driver.clock.seconds.iter().sum(),
        }
    }

    /// `None` if the level would not fit in memory.
    fn plan(&self, mesh: Arc<Mesh<D>>, method: &Method, max_steps: usize) -> Option<LevelPlan<D>> {
        let mut plan = LevelPlan::adaptive(mesh, method.clone(), Origin::Level, self.next_error());
        plan.stopping.max_steps = max_steps.min(method.max_iterations);
        plan.forecast.check_fits_machine().is_ok().then_some(plan)
    }

    /// The next level: a higher degree where the solution has behaved as a smooth one, else a finer mesh.
    fn advance(&mut self, last: &Advance<D>, defects: &Defects<D>) -> Attempt<Advance<D>> {
        let Advance { rung, gain } = last;
        let Rung { level, ranking } = rung;
        let degree = level.method.degree;
        let is_smooth = if gain.is_of_degree() {
            gain.residual_share < SMOOTH_SHARE
        } else {
            let order = -(D as f64) * libm::log(gain.residual_share) / libm::log(gain.growth);
            let spread = ranking.spread();
            order >= SMOOTH_ORDER * (degree + 1) as f64 && spread >= SMOOTH_SPREAD
        };
        if let Some(raised) = level.method.raised(D, level.mesh.cell_count())
            && is_smooth
            && self.defect < self.estimate / 2.0
            && let Ok(next) = self.change_degree(rung, &raised, MAX_STEPS)?
        {
            return Ok(Ok(next));
        }
        self.refine(rung, defects)
    }

    fn change_degree(
        &mut self,
        from: &Rung<D>,
        method: &Method,
        max_steps: usize,
    ) -> Attempt<Advance<D>> {
        let Some(plan) = self.plan(from.level.mesh.clone(), method, max_steps) else {
            return Ok(Err(Obstacle::Memory));
        };
        let seed = from.level.seed(&plan.mesh, &Placement::Same);
        self.solve_level(from, &Placement::Same, seed, &plan)
    }

    /// Marks, halves and solves until the cells have doubled.
    fn refine(&mut self, rung: &Rung<D>, defects: &Defects<D>) -> Attempt<Advance<D>> {
        let from = &rung.level;
        let method = &from.method;
        let cells = from.mesh.cell_count() as f64;
        let most_cells = self.goal.most_cells(D, method.degree);
        if LEAST_GROWTH * cells > 0.95 * most_cells as f64 {
            return Ok(Err(Obstacle::Cells(most_cells, method.degree)));
        }
        let wanted = (GROWTH * cells).min(0.95 * most_cells as f64);
        let mut between: Option<Level<D>> = None;
        let mut origins: Vec<u32> = (0..from.mesh.cell_count() as u32).collect();
        let mut next = rung.ranking.refine(&from.mesh, most_cells)?;
        loop {
            let Some(refinement) = next else {
                return Ok(Err(Obstacle::Cells(most_cells, method.degree)));
            };
            let harmless = HARMLESS_SHARE * self.next_error();
            let Refinement { mesh, parents } =
                resolve_data(refinement, defects, harmless, most_cells)?;
            self.driver.clock.charge(Phase::Space);
            let mesh = Arc::new(mesh);
            let Some(mut plan) = self.plan(mesh.clone(), method, MAX_STEPS) else {
                return Ok(Err(Obstacle::Memory));
            };
            origins = ancestors(&origins, &parents);
            let in_last = Placement::Parents(parents);
            let seed = between.as_ref().unwrap_or(from).seed(&mesh, &in_last);
            if mesh.cell_count() as f64 >= wanted {
                return self.solve_level(rung, &Placement::Parents(origins), seed, &plan);
            }
            plan.stopping.settled = SETTLED_FOR_MARKING;
            plan.purpose = Purpose::Gradient;
            let level = self.driver.solve(&plan, seed)?;
            if level.gradient.has_diverged() {
                return Ok(Err(Obstacle::Breakdown));
            }
            next = Ranking::new(&mesh, &level.gradient.cell_values).refine(&mesh, most_cells)?;
            between = Some(level);
        }
    }

    /// Solves a level that lies in the level `from` as `placement` says.
    fn solve_level(
        &mut self,
        from: &Rung<D>,
        placement: &Placement<D>,
        seed: Seed,
        plan: &LevelPlan<D>,
    ) -> Attempt<Advance<D>> {
        let coarse = &from.level.mesh;
        let mesh = &plan.mesh;
        let Some(old) = from.level.u() else {
            return Ok(Err(Obstacle::Breakdown));
        };
        let u = Some(old.carried(coarse, mesh, placement));
        let rung = Rung::new(self.driver.solve(plan, Seed { u, ..seed })?);
        let Some(new) = rung.level.u() else {
            return Ok(Err(Obstacle::Breakdown));
        };
        let gain = Gain {
            change: estimate::distance((mesh, new), (coarse, old), placement),
            residual_share: rung.ranking.residual() / from.ranking.residual(),
            growth: mesh.cell_count() as f64 / coarse.cell_count() as f64,
        };
        self.driver.clock.charge(Phase::Potential);
        Ok(Ok(Advance { rung, gain }))
    }
}
