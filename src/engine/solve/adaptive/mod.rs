//! Accuracy on demand: levels of a higher degree or of twice the cells, until the estimate is met.

mod defects;
mod estimate;
mod marking;

use std::sync::Arc;

use super::course::{Course, Solved};
use crate::engine::broken::{Placement, ValuesAt};
use crate::engine::checks;
use crate::engine::clock::Phase;
use crate::engine::cost::{Forecast, Origin, Size};
use crate::engine::error::{Error, ErrorKind, Result};
use crate::engine::goal::{Goal, rounding_level};
use crate::engine::gradient::{Status, Stopping};
use crate::engine::level::{Level, Start};
use crate::engine::mesh::{Mesh, Refinement};
use crate::engine::norms::Errors;
use crate::engine::numeric::tensor::distance;
use crate::engine::options::Method;
use crate::engine::space::Space;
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

/// A level's last step, or a cell's quadrature, may move `u` by this share of the error that matters there.
const HARMLESS_SHARE: f64 = 0.1;

/// That error is at least this share of the last estimate.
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
    solved: Solved<D>,
    ranking: Ranking,
}

impl<const D: usize> Rung<D> {
    fn new(solved: Solved<D>) -> Self {
        let ranking = Ranking::new(&solved.mesh, &solved.gradient.cell_values);
        Self { solved, ranking }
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
    course: &'c mut Course<'a, D>,
    goal: Goal,
    /// The most by which a change of `p` of L² norm one changes `u`, roughly.
    length: f64,
    /// The last level's, and the part of it that is due to missed mass.
    estimate: f64,
    defect: f64,
}

/// Returns the last level, with the status of the whole, and a record of each that was sound.
pub fn solve<const D: usize>(
    course: &mut Course<D>,
    mesh: &Arc<Mesh<D>>,
    method: &Method,
    goal: Goal,
    on_level: &dyn Fn(&LevelRecord),
) -> Result<(Solved<D>, Vec<LevelRecord>)> {
    let (low, high) = mesh.bounds();
    let mut ladder = Ladder {
        course,
        goal,
        length: distance(low, high) / 4.0,
        estimate: 0.0,
        defect: 0.0,
    };
    // Another degree on the first mesh gives the first level its start and its estimate.
    let first_stopping = Stopping {
        max_steps: method.max_iterations,
        ..ladder.stopping(method)
    };
    let probe = (ladder.course).solve_afresh(mesh, &method.beside(), first_stopping)?;
    let probe = Rung::new(probe);
    let mut levels = Vec::new();
    let mut last = match ladder.change_degree(&probe, method, first_stopping)? {
        Ok(first) => first,
        Err(obstacle) => {
            let mut solved = probe.solved;
            solved.gradient.status = Status::Diverged;
            (solved.gradient.cause).get_or_insert_with(|| obstacle.cause(&goal));
            return Ok((solved, levels));
        }
    };
    drop(probe);
    let mut before = None;
    let mut is_noise = false;
    let obstacle = loop {
        let was_noise = is_noise;
        let solved = &last.rung.solved;
        let defects = Defects::new(ladder.course.problem, &solved.mesh, solved.method.degree)?;
        is_noise = ladder.estimate_error(&last, before, &defects)?;
        levels.push(ladder.record(solved));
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
    let mut solved = last.rung.solved;
    solved.doubt = (solved.potential.as_ref().filter(|_| !is_noise)).and_then(|u| {
        let cell_values = &solved.gradient.cell_values;
        checks::of_estimate(&solved.mesh, &u.polynomials, ladder.estimate, cell_values)
    });
    solved.gradient.status = match obstacle {
        None => Status::Converged,
        Some(_) => Status::Unresolved,
    };
    solved.gradient.cause = obstacle.map(|obstacle| {
        let cause = obstacle.cause(&goal);
        let Ladder { estimate, .. } = ladder;
        format!(
            "the estimated error is {estimate:.2e}, not {:e}: {cause}",
            goal.accuracy
        )
    });
    Ok((solved, levels))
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
        let Solved {
            mesh,
            gradient,
            potential,
            ..
        } = &last.rung.solved;
        let (low, high) = potential.as_ref().map_or((0.0, 0.0), |u| u.range);
        let rounding = rounding_level(low.abs().max(high.abs()), mesh.volume());
        self.defect = defects.total(mesh, &gradient.cell_values)?;
        self.course.clock.charge(Phase::Assembly);
        let is_noise = last.gain.change + self.defect <= NOISE * rounding;
        self.estimate = match is_noise {
            true => rounding.max(2.0 * last.gain.change),
            false => estimate::error_after(last.gain, before) + self.defect,
        };
        Ok(is_noise)
    }

    /// An error of `u` that the next level can neglect.
    fn harmless_error(&self) -> f64 {
        HARMLESS_SHARE * self.goal.accuracy.max(BEST_GAIN * self.estimate)
    }

    fn record(&self, solved: &Solved<D>) -> LevelRecord {
        LevelRecord {
            cells: solved.mesh.cell_count(),
            dofs: solved.gradient.dofs,
            space: solved.method.space,
            degree: solved.method.degree,
            iterations: solved.gradient.history.len() - 1,
            estimate: self.estimate,
            errors: solved.errors,
            seconds: self.course.clock.seconds.iter().sum(),
        }
    }

    fn stopping(&self, method: &Method) -> Stopping {
        Stopping {
            harmless_step: self.harmless_error() / self.length,
            ..Stopping::at_tolerance(method.tolerance, method.max_iterations.min(MAX_STEPS))
        }
    }

    /// The next level: a higher degree where the solution has behaved as a smooth one, else a finer mesh.
    fn advance(&mut self, last: &Advance<D>, defects: &Defects<D>) -> Attempt<Advance<D>> {
        let Advance { rung, gain } = last;
        let Rung { solved, ranking } = rung;
        let degree = solved.method.degree;
        let is_smooth = if gain.is_of_degree() {
            gain.residual_share < SMOOTH_SHARE
        } else {
            let order = -(D as f64) * libm::log(gain.residual_share) / libm::log(gain.growth);
            let spread = ranking.spread();
            order >= SMOOTH_ORDER * (degree + 1) as f64 && spread >= SMOOTH_SPREAD
        };
        if let Some(raised) = solved.method.raised(D, solved.mesh.cell_count())
            && is_smooth
            && self.defect < self.estimate / 2.0
            && let Ok(next) = self.change_degree(rung, &raised, self.stopping(&raised))?
        {
            return Ok(Ok(next));
        }
        self.refine(rung, defects)
    }

    fn change_degree(
        &mut self,
        from: &Rung<D>,
        method: &Method,
        stopping: Stopping,
    ) -> Attempt<Advance<D>> {
        let Solved { mesh, gradient, .. } = &from.solved;
        let potentials = gradient.potentials(from.solved.method.degree);
        let start = start_at(potentials.carried(mesh, mesh, &Placement::Same));
        self.solve_level(from, &Placement::Same, start, mesh, method, stopping)
    }

    /// Marks, halves and solves until the cells have doubled.
    fn refine(&mut self, rung: &Rung<D>, defects: &Defects<D>) -> Attempt<Advance<D>> {
        let from = &rung.solved;
        let method = &from.method;
        let cells = from.mesh.cell_count() as f64;
        let most_cells = self.goal.most_cells(D, method.degree);
        if LEAST_GROWTH * cells > 0.95 * most_cells as f64 {
            return Ok(Err(Obstacle::Cells(most_cells, method.degree)));
        }
        let wanted = (GROWTH * cells).min(0.95 * most_cells as f64);
        let mut coarse = from.mesh.clone();
        let mut potentials = from.gradient.potentials(method.degree);
        let mut origins: Vec<u32> = (0..coarse.cell_count() as u32).collect();
        let mut next = rung.ranking.refine(&coarse, most_cells)?;
        loop {
            let Some(refinement) = next else {
                return Ok(Err(Obstacle::Cells(most_cells, method.degree)));
            };
            let Refinement { mesh, parents } =
                resolve_data(refinement, defects, self.harmless_error(), most_cells)?;
            self.course.clock.charge(Phase::Space);
            let mesh = Arc::new(mesh);
            origins = ancestors(&origins, &parents);
            let in_coarse = Placement::Parents(parents);
            let start = start_at(potentials.carried(&coarse, &mesh, &in_coarse));
            let stopping = self.stopping(method);
            if mesh.cell_count() as f64 >= wanted {
                let placement = Placement::Parents(origins);
                return self.solve_level(rung, &placement, start, &mesh, method, stopping);
            }
            let Some(forecast) = fitting_forecast(&mesh, method) else {
                return Ok(Err(Obstacle::Memory));
            };
            let stopping = Stopping {
                settled: SETTLED_FOR_MARKING,
                ..stopping
            };
            let level = Level::new(self.course.problem, &mesh, method, forecast);
            let gradient = level.find_gradient(start, stopping, &mut self.course.clock, None)?;
            if gradient.status == Status::Diverged {
                return Ok(Err(Obstacle::Breakdown));
            }
            potentials = gradient.potentials(method.degree);
            next = Ranking::new(&mesh, &gradient.cell_values).refine(&mesh, most_cells)?;
            coarse = mesh.clone();
        }
    }

    /// Solves a level that lies in the level `from` as `placement` says.
    fn solve_level(
        &mut self,
        from: &Rung<D>,
        placement: &Placement<D>,
        start: Start,
        mesh: &Arc<Mesh<D>>,
        method: &Method,
        stopping: Stopping,
    ) -> Attempt<Advance<D>> {
        let coarse = &from.solved.mesh;
        let Some(old) = from.solved.sound_potential().map(|u| &u.polynomials) else {
            return Ok(Err(Obstacle::Breakdown));
        };
        let Some(forecast) = fitting_forecast(mesh, method) else {
            return Ok(Err(Obstacle::Memory));
        };
        let guess = old.carried(coarse, mesh, placement);
        let solved = (self.course).solve(mesh, method, forecast, stopping, start, Some(guess))?;
        let rung = Rung::new(solved);
        let Some(new) = rung.solved.sound_potential().map(|u| &u.polynomials) else {
            return Ok(Err(Obstacle::Breakdown));
        };
        let gain = Gain {
            change: estimate::distance((mesh, new), (coarse, old), placement),
            residual_share: rung.ranking.residual() / from.ranking.residual(),
            growth: mesh.cell_count() as f64 / coarse.cell_count() as f64,
        };
        self.course.clock.charge(Phase::Potential);
        Ok(Ok(Advance { rung, gain }))
    }
}

/// A start at the level before, whose CG steps are its own and not counted again.
fn start_at(values_at: ValuesAt<'_>) -> Start<'_> {
    Start::Potential {
        values_at,
        cg_steps: 0,
    }
}

/// `None` if the level would not fit in memory.
fn fitting_forecast<const D: usize>(mesh: &Mesh<D>, method: &Method) -> Option<Forecast> {
    let forecast = Forecast::new(Size::of(mesh), method, Origin::Level);
    forecast.check_fits_machine().is_ok().then_some(forecast)
}
