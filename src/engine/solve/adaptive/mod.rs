//! Accuracy on demand: levels of a higher degree or of twice the cells, until the estimate is met.

mod marking;
mod moves;
mod obstacle;

use super::driver::Driver;
use super::plan::HARMLESS_SHARE;
use crate::engine::clock::Phase;
use crate::engine::error::{ErrorKind, Result};
use crate::engine::estimate::changes::{self, Gain};
use crate::engine::estimate::{DataError, Defects, Estimate, Scrutiny, rounding_of};
use crate::engine::goal::Goal;
use crate::engine::gradient::Status;
use crate::engine::interrupt::{Stopped, stoppable};
use crate::engine::level::Level;
use crate::engine::norms::Errors;
use crate::engine::options::Method;
use crate::engine::space::Space;
use moves::{Attempt, MAX_STEPS, Move, Rung};
use obstacle::Obstacle;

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

/// A level, and all that is known of its error.
struct Judged<const D: usize> {
    rung: Rung<D>,
    gain: Gain,
    estimate: Estimate,
    /// Whether the last change was only rounding.
    is_noise: bool,
}

struct Ladder<'l, 'a, const D: usize> {
    driver: &'l mut Driver<'a, D>,
    goal: Goal,
    on_level: &'l dyn Fn(&LevelRecord),
    /// How closely each level's data is looked at: in full, once that has been seen to matter.
    scrutiny: Scrutiny,
    records: Vec<LevelRecord>,
}

/// The last level, with the status of the whole.
pub struct Refined<const D: usize> {
    pub level: Level<D>,
    pub estimate: Option<Estimate>,
    pub records: Vec<LevelRecord>,
}

/// Climbs from a `probe` at a neighbouring degree. The inner error says that it was stopped before its first level.
pub fn refine<const D: usize>(
    driver: &mut Driver<D>,
    probe: Level<D>,
    method: &Method,
    goal: Goal,
    on_level: &dyn Fn(&LevelRecord),
) -> Result<std::result::Result<Refined<D>, Stopped>> {
    let mut ladder = Ladder {
        driver,
        goal,
        on_level,
        scrutiny: Scrutiny::Rules,
        records: Vec::new(),
    };
    let probe = Rung::new(probe);
    let mut last = None;
    let climbed = stoppable(|| {
        let first = Move {
            driver: ladder.driver,
            from: &probe,
            error: goal.accuracy,
        };
        let first = first.change_degree(method, method.max_iterations)?;
        ladder.climb(first, &mut last)
    });
    let mut obstacle = climbed
        .unwrap_or_else(|stopped| Err(Obstacle::Stopped(stopped)))
        .err();
    // An estimate that is given up at must hold too.
    if let (
        Some(
            Obstacle::Cells { .. } | Obstacle::Memory | Obstacle::Breakdown | Obstacle::Stopped(_),
        ),
        Some(last),
    ) = (&obstacle, &mut last)
    {
        obstacle = ladder
            .look_closely(last)
            .err()
            .map(Obstacle::Data)
            .or(obstacle);
        ladder
            .records
            .last_mut()
            .expect("each is recorded")
            .estimate = last.estimate.error();
    }
    let estimate = last.as_ref().map(|last| last.estimate);
    let error = estimate.map(|estimate| estimate.error());
    let obstacle = match obstacle {
        Some(Obstacle::Data(error)) if last.is_none() || error.kind() == ErrorKind::Function => {
            return Err(error);
        }
        Some(Obstacle::Stopped(stopped)) if last.is_none() => return Ok(Err(stopped)),
        // The first level will do where there can be no second.
        Some(Obstacle::Cells { .. } | Obstacle::Memory)
            if error.is_some_and(|error| error <= goal.accuracy) =>
        {
            None
        }
        obstacle => obstacle,
    };
    let mut level = last.map_or(probe.level, |last| last.rung.level);
    let outcome = &mut level.gradient.outcome;
    match (obstacle, error) {
        (None, _) => {
            outcome.status = Status::Converged;
            outcome.is_spoilt_by_rounding = false;
        }
        (Some(obstacle), None) => {
            outcome.status = Status::Diverged;
            outcome
                .cause
                .get_or_insert_with(|| obstacle.cause(&goal, D));
        }
        (Some(obstacle), Some(error)) => {
            let cause = obstacle.cause(&goal, D);
            outcome.status = Status::Unresolved;
            outcome.cause = Some(format!(
                "the estimated error is {error:.2e}, and the accuracy {:e} is not assured: {cause}",
                goal.accuracy
            ));
            outcome.is_spoilt_by_rounding = matches!(obstacle, Obstacle::Rounding);
        }
    }
    Ok(Ok(Refined {
        level,
        estimate,
        records: ladder.records,
    }))
}

impl<const D: usize> Ladder<'_, '_, D> {
    /// Goes on until a level meets the goal. `last` is always the best level so far.
    fn climb(
        &mut self,
        first: (Rung<D>, Gain),
        last: &mut Option<Judged<D>>,
    ) -> std::result::Result<(), Obstacle> {
        let mut next = first;
        loop {
            let was_noise = last.as_ref().is_some_and(|last| last.is_noise);
            let judged = self.judge(next, last.as_ref().map(|last| last.gain))?;
            let last = last.insert(judged);
            self.record(last);
            // Two degrees alone say little of the rate, so a second level is always tried.
            if self.records.len() > 1 && last.estimate.error() <= self.goal.accuracy {
                return Ok(());
            }
            if was_noise && last.is_noise {
                return Err(Obstacle::Rounding);
            }
            next = self.advance(last)?;
        }
    }

    fn judge(
        &mut self,
        (rung, gain): (Rung<D>, Gain),
        before: Option<Gain>,
    ) -> std::result::Result<Judged<D>, Obstacle> {
        let level = &rung.level;
        let cells = Vec::from_iter(0..level.mesh.cell_count());
        let defects = self.defects(level);
        let of_data = defects.of_level(level, &cells)?;
        let rounding = rounding_of(level);
        let is_noise = |of_data: DataError| gain.change + of_data.error <= NOISE * rounding;
        let estimate = match is_noise(of_data) {
            true => Estimate {
                of_mesh: rounding.max(2.0 * gain.change),
                of_data,
            },
            false => Estimate::new(
                &defects,
                level,
                of_data,
                Some(changes::error_after(gain, before)),
            )?,
        };
        if !estimate.error().is_finite() {
            return Err(Obstacle::Breakdown);
        }
        let mut judged = Judged {
            rung,
            gain,
            estimate,
            is_noise: false,
        };
        if estimate.error() <= self.goal.accuracy || is_noise(of_data) {
            self.look_closely(&mut judged)?;
        }
        judged.is_noise = is_noise(judged.estimate.of_data);
        self.driver.clock.charge(Phase::Assembly);
        Ok(judged)
    }

    /// A close look at the data costs too much for every level, unless it has found something.
    fn look_closely(&mut self, judged: &mut Judged<D>) -> Result<()> {
        let closer = Scrutiny::LatticeAndFaces;
        if self.scrutiny == closer {
            return Ok(());
        }
        let level = &judged.rung.level;
        let cells = Vec::from_iter(0..level.mesh.cell_count());
        let found = Defects::new(self.driver.problem, level, closer).of_level(level, &cells)?;
        if found.error > 2.0 * judged.estimate.of_data.error + HARMLESS_SHARE * self.goal.accuracy {
            self.scrutiny = closer;
        }
        judged.estimate.of_data = found;
        Ok(())
    }

    /// The next level: a higher degree where the solution has behaved as a smooth one, else a finer mesh.
    fn advance(&mut self, last: &Judged<D>) -> Attempt<D> {
        let Judged { rung, gain, .. } = last;
        let Level { mesh, method, .. } = &rung.level;
        let is_smooth = if gain.is_of_degree() {
            gain.residual_share < SMOOTH_SHARE
        } else {
            let order = -(D as f64) * libm::log(gain.residual_share) / libm::log(gain.growth);
            order >= SMOOTH_ORDER * (method.degree + 1) as f64
                && rung.ranking.spread() >= SMOOTH_SPREAD
        };
        if let Some(raised) = method.raised(D, mesh.cell_count())
            && is_smooth
            && last.estimate.of_data.error < last.estimate.of_mesh
        {
            match self.move_from(last).change_degree(&raised, MAX_STEPS) {
                Err(Obstacle::Memory | Obstacle::Breakdown) => {}
                attempt => return attempt,
            }
        }
        let defects = self.defects(&rung.level);
        let goal = self.goal;
        self.move_from(last).refine(&goal, &defects)
    }
}

impl<'a, const D: usize> Ladder<'_, 'a, D> {
    fn defects(&self, level: &Level<D>) -> Defects<'a, D> {
        Defects::new(self.driver.problem, level, self.scrutiny)
    }

    fn move_from<'m>(&'m mut self, last: &'m Judged<D>) -> Move<'m, 'a, D> {
        Move {
            error: self.goal.accuracy.max(BEST_GAIN * last.estimate.error()),
            driver: self.driver,
            from: &last.rung,
        }
    }

    fn record(&mut self, last: &Judged<D>) {
        let level = &last.rung.level;
        let record = LevelRecord {
            cells: level.mesh.cell_count(),
            dofs: level.gradient.dofs,
            space: level.method.space,
            degree: level.method.degree,
            iterations: level.gradient.iterations(),
            estimate: last.estimate.error(),
            errors: level.observations.errors,
            seconds: self.driver.clock.seconds.iter().sum(),
        };
        (self.on_level)(&record);
        self.records.push(record);
    }
}
