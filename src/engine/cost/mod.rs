//! Predicts a run's time and memory from its size, and so plans its solvers and its start.
//!
//! The rates are fitted to one core of a current server and are the same on every machine: a plan
//! must not depend on where a run is solved, or neither would its numbers.

mod machine;
mod rates;
mod size;
#[cfg(test)]
mod tests;
mod work;

pub use machine::available_megabytes;
pub use rates::Kernel;
pub use size::Size;
pub use work::Workload;

use machine::{ALWAYS_FITS, memory_megabytes};

use super::error::{Result, refuse};
use super::options::{Method, Solver};
use super::space::Space;

const MIB: f64 = 1024.0 * 1024.0;

/// `auto` never plans a factorisation that takes more memory.
const DIRECT_LIMIT_BYTES: f64 = 4096.0 * MIB;

/// It keeps one in reserve up to this. From a far start, an undamped scheme has steps that nothing else can solve.
const UNDAMPED_STANDBY_BYTES: f64 = 3.0 * DIRECT_LIMIT_BYTES;

/// The program, its threads and their buffers.
const BASE_BYTES: f64 = 50.0 * MIB;

/// The allocator keeps freed memory for a moment: about as much again as is in use, up to this.
const MOST_KEPT_BYTES: f64 = 600.0 * MIB;

/// CG gets at least this many steps on a solve before a factorisation takes over.
const LEAST_PATIENCE: usize = 120;

/// A nested start may cost this share of the solve that it serves; or the second, if no mesh is coarser.
const START_SHARE: f64 = 0.15;
const COARSEST_START_SHARE: f64 = 0.4;

/// A coarser mesh gets this many more degrees, which on smooth data make up for its size.
const DEGREE_GAIN: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Direct,
    Iterative,
    /// CG, and a factorisation of this much memory for a solve that takes CG more than `patience` steps.
    IterativeFirst {
        patience: usize,
        megabytes: f64,
    },
}

/// What a solve starts from, as far as its cost goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The solver's own start, such as the Poisson one.
    Own,
    /// The user's formula.
    Formula,
    /// A solution on another mesh or at another degree.
    Solution,
    /// The level before, in an adaptive solve. That is often singular, and so hard for CG.
    Level,
}

impl Origin {
    pub fn of_start(is_formula: bool) -> Self {
        if is_formula { Self::Formula } else { Self::Own }
    }
}

/// How the linear systems of step 1 are solved.
#[derive(Clone, Copy, Debug)]
pub struct GradientPlan {
    pub route: Route,
    /// Whether CG is preconditioned by splines and groups of cells, and not by a Laplacian.
    pub uses_splines: bool,
    /// Whether a cell has more unknowns than a constant field.
    pub has_smoother: bool,
    /// Whether rough fields escape the cell terms.
    pub has_unheld_fields: bool,
    /// How many CG steps with a kept factor cost as much as a new one; zero if none may be kept.
    pub steps_per_factorisation: usize,
    pub is_start_near: bool,
}

/// The cheaper solve, in the standard space, that a solve starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Nesting {
    /// How much coarser its mesh is; `None` for the same mesh.
    pub coarsening: Option<f64>,
    pub degree: usize,
}

impl Nesting {
    pub fn method(&self, of: &Method) -> Method {
        Method {
            space: Space::Standard,
            degree: self.degree,
            u_degree: self.degree + 1,
            patch: None,
            ..of.clone()
        }
    }
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    bytes: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub nesting: Option<Nesting>,
    pub gradient: GradientPlan,
    pub potential_route: Route,
    /// On one core, for a run that converges in `steps` steps, the usual number from its start.
    pub seconds: f64,
    pub steps: f64,
    pub megabytes: f64,
    /// What a scheduler should keep free for the run: with a factor in reserve, if it may well be needed.
    pub reserved_megabytes: f64,
    /// What a hard limit must allow: with that factor, however seldom it is needed.
    pub most_megabytes: f64,
}

/// What a run usually takes.
struct Counts {
    steps: f64,
    factorisations: f64,
    /// CG steps with a kept factor, and with a preconditioner.
    kept_steps: f64,
    cg_steps: f64,
    /// CG steps of step 2.
    potential_steps: f64,
}

impl Counts {
    fn of(load: &Workload, method: &Method, origin: Origin) -> Self {
        let is_damped = method.scheme.properties().is_damped;
        let steps = match (origin, is_damped) {
            (Origin::Solution, _) => 2.0,
            (Origin::Level, _) => 4.0,
            (Origin::Own, true) => 7.0,
            (Origin::Own, false) => 6.0,
            (Origin::Formula, true) => 10.0,
            // From far away, a space with unheld fields often uses up all its steps.
            (Origin::Formula, false) if load.has_unheld_fields() => 24.0,
            (Origin::Formula, false) => 12.0,
        };
        let (factorisations, kept_steps) = match (method.solver, is_damped) {
            (Solver::Direct, _) => (steps, 0.0),
            (_, false) => (steps - 2.0, 5.0),
            (_, true) if origin == Origin::Solution => (1.0, 2.0),
            (_, true) => (1.5, 3.5 * steps),
        };
        let dim = load.size.dim as f64;
        let degree = method.degree as f64;
        let cg_steps_per_step = match is_damped {
            false if load.uses_splines() && method.degree == 1 => 120.0,
            false if load.uses_splines() => 80.0,
            false => 250.0,
            true if origin == Origin::Level => 20.0 * (dim + degree),
            // Block Jacobi weakens with the degree.
            true if load.has_smoother() => 7.0 * (dim + degree),
            true => 12.0 * dim,
        };
        let digits = if origin == Origin::Solution {
            4.0
        } else {
            13.0
        };
        Self {
            steps,
            factorisations,
            kept_steps,
            cg_steps: steps * cg_steps_per_step,
            potential_steps: 0.8 * digits * dim * method.u_degree as f64,
        }
    }
}

impl Forecast {
    /// For a whole run. How far an adaptive one refines is unknown, so its time is a guess.
    pub fn of_run(size: Size, method: &Method, origin: Origin) -> Self {
        let mut first = Self::new(size, method, origin);
        if let Some(goal) = method.goal {
            let level =
                |cells: usize| Self::of_level(size.with_cells(cells), method, Origin::Level);
            first.seconds += level(goal.max_cells / 2).seconds;
            let last = level(goal.max_cells);
            let reserved = last.reserved_megabytes.min(DIRECT_LIMIT_BYTES / MIB);
            first.reserved_megabytes = first.reserved_megabytes.max(reserved);
            first.most_megabytes = first.most_megabytes.max(last.most_megabytes);
        }
        first
    }

    /// For one level, with its nested start.
    pub fn new(size: Size, method: &Method, origin: Origin) -> Self {
        if origin == Origin::Own && method.may_nest() {
            let mut nested = Self::of_level(size, method, Origin::Solution);
            if let Some((nesting, seconds)) = nest(size, method, nested.seconds) {
                nested.nesting = Some(nesting);
                nested.seconds += seconds;
                return nested;
            }
        }
        Self::of_level(size, method, origin)
    }

    fn of_level(size: Size, method: &Method, origin: Origin) -> Self {
        let load = Workload::new(size, method);
        let counts = Counts::of(&load, method, origin);
        let prefers_direct = |direct: Cost, iterative: Cost| match method.solver {
            Solver::Direct => true,
            Solver::Cg => false,
            Solver::Auto => {
                direct.seconds <= iterative.seconds
                    && direct.bytes <= DIRECT_LIMIT_BYTES.max(iterative.bytes)
            }
        };

        let apply = load.seconds(Kernel::Apply);
        let factorisation = load.seconds(Kernel::Assemble) + load.seconds(Kernel::Factorise);
        let kept_step = apply + load.seconds(Kernel::Substitute);
        let direct = Cost {
            seconds: load.seconds(Kernel::Order)
                + counts.factorisations * (factorisation + kept_step)
                + counts.kept_steps * kept_step,
            bytes: load.factor_bytes(),
        };
        let (set_up, cg_step) = if load.uses_splines() {
            let set_ups = counts.steps - 2.0;
            let step = load.seconds(Kernel::SplinesStep);
            (set_ups * load.seconds(Kernel::SplinesSetUp), step)
        } else {
            let step = load.seconds(Kernel::LaplacianStep);
            (load.seconds(Kernel::LaplacianSetUp), step)
        };
        let iterative = Cost {
            seconds: set_up + counts.cg_steps * (apply + cg_step),
            bytes: load.cg_bytes(),
        };
        let standby_limit = match method.scheme.properties().is_damped {
            true => DIRECT_LIMIT_BYTES,
            false => UNDAMPED_STANDBY_BYTES,
        };
        let (route, gradient) = if prefers_direct(direct, iterative) {
            (Route::Direct, direct)
        } else if method.solver == Solver::Auto && direct.bytes <= standby_limit {
            let route = Route::IterativeFirst {
                patience: ((factorisation / (apply + cg_step)) as usize).max(LEAST_PATIENCE),
                megabytes: direct.bytes / MIB,
            };
            (route, iterative)
        } else {
            (Route::Iterative, iterative)
        };

        let (direct_bytes, iterative_bytes) = load.potential_bytes();
        let direct = Cost {
            seconds: load.seconds(Kernel::PotentialDirect),
            bytes: direct_bytes,
        };
        let iterative = Cost {
            seconds: load.seconds(Kernel::PotentialByCg) * counts.potential_steps
                / load.potential_steps_from_zero(),
            bytes: iterative_bytes,
        };
        let (potential_route, potential) = if prefers_direct(direct, iterative) {
            (Route::Direct, direct)
        } else {
            (Route::Iterative, iterative)
        };

        let peak_with = |factor_bytes: f64| {
            let bytes = load.common_bytes() + (gradient.bytes + factor_bytes).max(potential.bytes);
            (BASE_BYTES + bytes + bytes.min(MOST_KEPT_BYTES)) / MIB
        };
        let megabytes = peak_with(0.0);
        let standby = match route {
            Route::IterativeFirst { megabytes, .. } => megabytes,
            _ => 0.0,
        };
        let cg_is_sure = load.uses_splines() && !load.has_unheld_fields();
        let may_keep = f64::from(method.solver == Solver::Auto);
        let linearisations = (counts.steps + 1.0) * 2.0 * apply;
        Self {
            nesting: None,
            gradient: GradientPlan {
                route,
                uses_splines: load.uses_splines(),
                has_smoother: load.has_smoother(),
                has_unheld_fields: load.has_unheld_fields(),
                steps_per_factorisation: (may_keep * factorisation / kept_step) as usize,
                is_start_near: origin == Origin::Solution,
            },
            potential_route,
            seconds: load.seconds(Kernel::SetUp)
                + linearisations
                + gradient.seconds
                + potential.seconds,
            steps: counts.steps,
            megabytes,
            reserved_megabytes: megabytes + if cg_is_sure { 0.0 } else { standby },
            most_megabytes: peak_with(standby * MIB),
        }
    }

    /// Refuses a run that cannot fit, before it allocates.
    pub fn check_fits_machine(&self) -> Result<()> {
        let total = if self.megabytes > ALWAYS_FITS {
            memory_megabytes().0
        } else {
            f64::INFINITY
        };
        if self.megabytes > total {
            let remedy = if self.gradient.route == Route::Direct {
                ", or solver = auto"
            } else {
                ""
            };
            refuse!(
                Memory,
                "the run is too large for memory: it would need about {:.1} GiB, and this machine has {:.1} GiB; use a coarser mesh or a lower degree{remedy}",
                self.megabytes / 1024.0,
                total / 1024.0
            );
        }
        Ok(())
    }
}

/// The best start for a solve of so many seconds, and its own: the finest coarser mesh that it can
/// afford at a high degree; or else the coarsest at a lower one; or else the same mesh at degree 2,
/// where that has far fewer unknowns.
fn nest(size: Size, method: &Method, fine_seconds: f64) -> Option<(Nesting, f64)> {
    let seconds = |nesting: Nesting, size: Size, origin: Origin| {
        let forecast = Forecast::of_level(size, &nesting.method(method), origin);
        (nesting, forecast.seconds)
    };
    let within = |share: f64, (factor, size): (f64, Size), degree: usize| {
        let nesting = Nesting {
            coarsening: Some(factor),
            degree,
        };
        Some(seconds(nesting, size, Origin::Solution))
            .filter(|start| start.1 <= share * fine_seconds)
    };
    let highest = (method.degree + DEGREE_GAIN).min(Space::Standard.properties().max_degree);
    let on_coarsest = || {
        let coarsest = size.coarser_sizes().last()?;
        let mut degrees = (highest.min(method.degree + 1)..=highest).rev();
        degrees.find_map(|degree| within(COARSEST_START_SHARE, coarsest, degree))
    };
    let finest = (size.coarser_sizes()).find_map(|coarser| within(START_SHARE, coarser, highest));
    finest.or_else(on_coarsest).or_else(|| {
        let lower = Nesting {
            coarsening: None,
            degree: 2,
        };
        let unknowns = |method: &Method| method.space.unknowns_per_cell(size.dim, method.degree);
        (unknowns(method) >= 3 * unknowns(&lower.method(method)))
            .then(|| seconds(lower, size, Origin::Own))
    })
}
