//! Predicts a run's time and memory from its size, and so chooses its linear solvers.
//!
//! The constants are fitted to one core of a current server and are the same on every machine:
//! the choice must not depend on where a run is solved, or neither would its numbers.

use super::element::polynomial_count;
use super::error::{Result, refuse};
use super::mesh::Mesh;
use super::mesh::families::{Family, Recipe};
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

/// CG gets at least this many steps on a solve before a factorisation takes over.
const FEWEST_CG_STEPS: usize = 120;

/// The program, its threads and their buffers.
const BASE_BYTES: f64 = 50.0 * MIB;

/// Asking the system for this many MiB would take longer than a tiny solve.
const ALWAYS_FITS: f64 = 256.0;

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

/// What the prediction needs to know of a mesh.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub dim: usize,
    pub cells: usize,
    /// The cells of a piece of the domain that is about as long as it is wide.
    compact_cells: f64,
    /// Whether many patches are congruent and share a fit.
    is_cut: bool,
}

impl Size {
    fn new(cells: f64, low: &[f64], high: &[f64], is_cut: bool) -> Self {
        let (dim, sides) = (
            low.len(),
            low.iter().zip(high).map(|(low, high)| high - low),
        );
        let longest = sides.clone().fold(0.0, f64::max);
        let slenderness = sides
            .map(|side| side / longest)
            .product::<f64>()
            .powf(1.0 / (dim - 1) as f64);
        Self {
            dim,
            cells: cells as usize,
            compact_cells: (cells * f64::from(slenderness as f32)).max(1.0),
            is_cut,
        }
    }

    pub fn of<const D: usize>(mesh: &Mesh<D>) -> Self {
        let (low, high) = mesh.bounds();
        Self::new(mesh.cell_count() as f64, &low, &high, mesh.is_cut)
    }

    pub fn of_recipe(recipe: &Recipe, dim: usize) -> Self {
        let (low, high) = recipe.corners(dim);
        Self::new(
            recipe.cells(dim),
            &low,
            &high,
            recipe.family != Family::Staggered,
        )
    }

    /// The flops and the entries of a nested-dissection factor, when a cut is `width` unknowns thick
    /// for each cell that it passes, and couplings span about `reach` cells.
    fn factor(&self, width: f64, reach: f64, unknowns: f64) -> (f64, f64) {
        let (n, pieces) = (self.compact_cells, self.cells as f64 / self.compact_cells);
        let (flops, entries) = match self.dim {
            2 => (
                5.8 * n.powf(1.5),
                n * (1.85 * (n / reach.powf(0.9)).log2() - 8.2).max(3.0),
            ),
            _ => (
                (if self.is_cut { 0.85 } else { 1.7 }) * n * n,
                2.7 * n.powf(4.0 / 3.0) * if self.is_cut { 0.9 } else { 1.4 },
            ),
        };
        (
            (pieces * flops * width.powi(3)).min(unknowns.powi(3) / 3.0),
            (pieces * entries * width * width).min(unknowns * unknowns),
        )
    }
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    bytes: f64,
}

/// The sizes of step 1 on one cell.
struct Cell {
    dim: f64,
    coefficients: f64,
    unknowns: f64,
    patch: f64,
    points: f64,
    /// The entries of `R`.
    fit: f64,
    /// The multiply-adds that take a Hessian to the quadrature points and back.
    contraction: f64,
}

fn rule_points(dim: usize, degree: usize) -> f64 {
    let symmetric_rules_end = if dim == 2 { 20 } else { 10 };
    if degree <= symmetric_rules_end {
        polynomial_count(dim, degree) as f64 / 2.8 + 2.0
    } else {
        (degree as f64 / 2.0 + 1.0).powi(dim as i32)
    }
}

impl Cell {
    fn new(dim: usize, method: &Method) -> Self {
        let (coefficients, points) = (
            (polynomial_count(dim, method.degree + 1) - 1) as f64,
            rule_points(dim, 2 * method.degree + 1),
        );
        Self {
            dim: dim as f64,
            unknowns: method.space.unknowns_per_cell(dim, method.degree) as f64,
            patch: method.patch.unwrap_or(1) as f64,
            fit: coefficients * (dim * method.patch.unwrap_or(0)) as f64,
            contraction: points
                * (polynomial_count(dim, method.degree - 1) * dim * (dim + 1)) as f64,
            coefficients,
            points,
        }
    }

    fn apply_seconds(&self) -> f64 {
        4.5e-11 * self.contraction + 1e-8 * self.coefficients + 3e-10 * self.fit + 5e-9 * self.patch
    }

    fn assembly_seconds(&self) -> f64 {
        let local = self.unknowns * self.patch;
        4e-7 + local * local * (3e-9 + 3e-11 * self.points) + 3e-10 * self.contraction
    }
}

/// How many CG steps, preconditioned by a factor, cost as much as making it anew.
pub fn cg_steps_per_factorisation(
    dim: usize,
    cells: usize,
    method: &Method,
    flops: f64,
    entries: usize,
) -> usize {
    let (cell, cells, entries) = (Cell::new(dim, method), cells as f64, entries as f64);
    ((FLOP * flops + ENTRY * entries + cells * cell.assembly_seconds())
        / (2.0 * STREAM * entries + cells * cell.apply_seconds())) as usize
}

#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub gradient_route: Route,
    pub potential_route: Route,
    /// On one core, for a run that converges in the usual number of steps.
    pub seconds: f64,
    pub megabytes: f64,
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
        Self {
            gradient_route,
            potential_route,
            seconds: fitting + gradient.seconds + potential.seconds,
            megabytes: (BASE_BYTES + bytes + bytes.min(MOST_KEPT_BYTES)) / MIB,
        }
    }

    /// What a scheduler should keep free for the run: its memory, and that of a factor in reserve.
    pub fn reserved_megabytes(&self) -> f64 {
        self.megabytes
            + if let Route::IterativeFirst { megabytes, .. } = self.gradient_route {
                megabytes
            } else {
                0.0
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

/// Step 1 by factorisation, step 1 by CG, and the CG steps that cost as much as a factorisation.
fn gradient_costs(size: Size, cell: &Cell, method: &Method) -> (Cost, Cost, usize) {
    let cells = size.cells as f64;
    let width = if method.patch.is_some() {
        (if size.dim == 2 { 2.85 } else { 3.3 }) * cell.patch.sqrt()
    } else {
        cell.unknowns
    };
    let (flops, entries) = size.factor(width, cell.patch, cells * cell.unknowns);
    // Block Jacobi weakens with the degree.
    let shifted_cg_steps = if cell.unknowns > cell.dim {
        50.0 * (cell.dim + method.degree as f64)
    } else {
        80.0 * cell.dim
    };
    let (factorisations, solves, cg_steps) = match (method.scheme, method.solver) {
        (Scheme::Newton, _) => (9.0, 12.0, 2500.0),
        (Scheme::Shifted, Solver::Direct) => (7.0, 7.0, 0.0),
        (Scheme::Shifted, _) if method.lower_stage(size.dim).is_some() => {
            (1.0, 6.0, shifted_cg_steps)
        }
        (Scheme::Shifted, _) => (1.5, 25.0, shifted_cg_steps),
    };
    let blocks = (cell.dim + 2.0) * cell.patch.powf(if size.dim == 2 { 1.15 } else { 1.2 });
    let matrix = cells * blocks.min(cells) * (cell.unknowns.powi(2) * 10.0 + 8.0);
    let direct = Cost {
        seconds: (factorisations + 2.0) * cells * cell.assembly_seconds()
            + factorisations * (FLOP * flops + ENTRY * entries)
            + solves * (2.0 * STREAM * entries + cells * cell.apply_seconds()),
        bytes: 8.0 * entries * (if size.dim == 2 { 1.35 } else { 1.8 }) + matrix,
    };
    let smoother = if cell.unknowns > cell.dim {
        cell.unknowns.powi(2)
    } else {
        0.0
    };
    let cg_step = cells
        * (cell.apply_seconds()
            + 3e-8 * cell.dim.powi(2)
            + STREAM * (smoother + 10.0 * cell.unknowns));
    let set_up = cells
        * (3e-6
            + if smoother > 0.0 {
                3.0 * cell.assembly_seconds()
            } else {
                0.0
            });
    let iterative = Cost {
        seconds: set_up + cg_steps * cg_step,
        bytes: cells * (8.0 * (smoother + 7.0 * cell.unknowns) + 330.0 * cell.dim.powi(2)),
    };
    let factorisation = FLOP * flops + ENTRY * entries + cells * cell.assembly_seconds();
    (
        direct,
        iterative,
        ((factorisation / cg_step) as usize).max(FEWEST_CG_STEPS),
    )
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

/// The machine's memory, and what is free of it, within any limit of its container.
fn memory_megabytes() -> (f64, f64) {
    let Ok(mut system) = sysinfo::System::new() else {
        return (f64::INFINITY, f64::INFINITY);
    };
    system.refresh_memory();
    let limit = system
        .cgroup_limits()
        .map_or(u64::MAX, |limits| limits.total_memory);
    // A system that cannot tell reports zero.
    let known = |bytes: u64| {
        if system.total_memory() == 0 {
            f64::INFINITY
        } else {
            bytes.min(limit) as f64 / MIB
        }
    };
    (
        known(system.total_memory()),
        known(system.available_memory()),
    )
}

pub fn available_megabytes() -> f64 {
    memory_megabytes().1
}

pub fn fits_now(megabytes: f64) -> bool {
    megabytes <= ALWAYS_FITS || megabytes <= available_megabytes()
}
