//! Predicts a run's time and memory from its size, and so chooses its linear solvers.
//!
//! The constants are fitted to one core of a current server and are the same on every machine:
//! the choice must not depend on where a run is solved, or neither would its numbers.

mod gradient;
mod machine;
mod size;

pub use gradient::{cg_steps_per_factorisation, has_unheld_fields, is_two_level};
pub use machine::{available_megabytes, fits_now};
pub use size::Size;

use gradient::{Cell, gradient_costs};
use machine::{ALWAYS_FITS, memory_megabytes};

use super::element::polynomial_count;
use super::error::{Result, refuse};
use super::options::{Method, Scheme, Solver};

const MIB: f64 = 1024.0 * 1024.0;

/// `auto` never plans a factorisation that takes more memory.
const DIRECT_LIMIT_BYTES: f64 = 4096.0 * MIB;

/// It keeps one in reserve up to this. From a far start, `newton` has steps that nothing else can solve.
fn standby_limit(scheme: Scheme) -> f64 {
    if scheme == Scheme::Newton {
        3.0 * DIRECT_LIMIT_BYTES
    } else {
        DIRECT_LIMIT_BYTES
    }
}

/// The program, its threads and their buffers.
const BASE_BYTES: f64 = 50.0 * MIB;

/// The allocator keeps freed memory for a moment: about as much again as is in use, up to this.
const MOST_KEPT_BYTES: f64 = 600.0 * MIB;

/// Seconds for a flop of a factorisation, to fill an entry of a factor, and to stream a number from memory.
const FLOP: f64 = 1.1e-11;
const ENTRY: f64 = 3.5e-9;
const STREAM: f64 = 5e-10;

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

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    bytes: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub gradient_route: Route,
    pub potential_route: Route,
    /// On one core, for a run that converges in the usual number of steps.
    pub seconds: f64,
    pub megabytes: f64,
    /// What a scheduler should keep free for the run: with a factor in reserve, if it may well be needed.
    pub reserved_megabytes: f64,
}

impl Forecast {
    pub fn new(size: Size, method: &Method) -> Self {
        let (cell, cells) = (Cell::new(size.dim, method), size.cells as f64);
        let prefers_direct = |direct: Cost, iterative: Cost| match method.solver {
            Solver::Direct => true,
            Solver::Cg => false,
            Solver::Auto => {
                direct.seconds <= iterative.seconds
                    && direct.bytes <= DIRECT_LIMIT_BYTES.max(iterative.bytes)
            }
        };
        let (direct, iterative, patience) = gradient_costs(size, &cell, method);
        let (gradient_route, gradient) = if prefers_direct(direct, iterative) {
            (Route::Direct, direct)
        } else if method.solver == Solver::Auto && direct.bytes <= standby_limit(method.scheme) {
            (
                Route::IterativeFirst {
                    patience,
                    megabytes: direct.bytes / MIB,
                },
                iterative,
            )
        } else {
            (Route::Iterative, iterative)
        };
        let (direct, iterative) = potential_costs(size, method.u_degree);
        let (potential_route, potential) = if prefers_direct(direct, iterative) {
            (Route::Direct, direct)
        } else {
            (Route::Iterative, iterative)
        };

        // Only cells near the boundary of a cut mesh have shapes of their own.
        let fits = if size.is_cut {
            cells.min(24.0 * cell.patch.powf(cell.dim / 1.7))
        } else {
            cells
        };
        let fitting = fits * cell.fit * cell.coefficients * 2.5e-9;
        let common = cells
            * (500.0
                + 24.0 * cell.patch
                + 8.0
                    * (cell.points * (1.0 + cell.dim * (cell.dim + 1.0) / 2.0)
                        + 6.0 * cell.coefficients
                        + 7.0 * cell.unknowns));
        let bytes = common + 8.0 * fits * cell.fit + gradient.bytes.max(potential.bytes);
        let megabytes = (BASE_BYTES + bytes + bytes.min(MOST_KEPT_BYTES)) / MIB;
        let cg_is_sure = is_two_level(size.dim, method) && !has_unheld_fields(size.dim, method);
        let standby = match gradient_route {
            Route::IterativeFirst { megabytes, .. } if !cg_is_sure => megabytes,
            _ => 0.0,
        };
        Self {
            gradient_route,
            potential_route,
            seconds: fitting + gradient.seconds + potential.seconds,
            megabytes,
            reserved_megabytes: megabytes + standby,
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
            let remedy = if self.gradient_route == Route::Direct {
                ", or solver = auto"
            } else {
                ""
            };
            refuse!(
                "the run is too large for memory: it would need about {:.1} GiB, and this machine has {:.1} GiB; use a coarser mesh or a lower degree{remedy}",
                self.megabytes / 1024.0,
                total / 1024.0
            );
        }
        Ok(())
    }
}

/// Step 2 by factorisation, and by CG.
fn potential_costs(size: Size, degree: usize) -> (Cost, Cost) {
    let (cells, k, dim) = (size.cells as f64, degree as f64, size.dim as f64);
    let (nodes, unknowns) = (
        polynomial_count(size.dim, degree) as f64,
        cells * k.powf(dim) / if size.dim == 2 { 2.0 } else { 6.0 } + k.powf(dim),
    );
    let (flops, entries) = size.factor(
        if size.dim == 2 { k } else { k * k / 2.0 },
        1.0,
        4.0 * unknowns,
    );
    let (flops, entries) = (
        flops + cells * nodes.powi(3) / 10.0,
        entries + cells * nodes * nodes / 3.0,
    );
    let apply = cells * nodes * (8e-11 * dim * rule_points(size.dim, 2 * degree - 2) + 8e-9);
    let shared = cells * (200.0 + 40.0 * nodes) + 48.0 * unknowns;
    let direct = Cost {
        seconds: cells * (2e-6 * dim + 3e-9 * nodes * nodes)
            + FLOP * flops
            + (ENTRY + 6.0 * STREAM) * entries
            + 3.0 * apply,
        bytes: shared + 12.0 * entries + cells * (4.0 * nodes * nodes + 400.0 * dim),
    };
    (
        direct,
        Cost {
            seconds: 3e-6 * cells + 15.0 * dim * k * apply,
            bytes: shared + 120.0 * unknowns,
        },
    )
}

fn rule_points(dim: usize, degree: usize) -> f64 {
    let symmetric_rules_end = if dim == 2 { 20 } else { 10 };
    if degree <= symmetric_rules_end {
        polynomial_count(dim, degree) as f64 / 2.8 + 2.0
    } else {
        (degree as f64 / 2.0 + 1.0).powi(dim as i32)
    }
}
