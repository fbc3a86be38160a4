//! What step 1 costs, by factorisation and by CG.

use super::{Cost, ENTRY, FLOP, STREAM, Size, rule_points};
use crate::engine::element::polynomial_count;
use crate::engine::options::{Method, Scheme, Solver};

/// Whether CG on step 1 is preconditioned by splines and groups of cells, and not by a Laplacian. That
/// needs unknowns that are values, and pays only where `C` and `η` may be of very different sizes.
pub fn is_two_level(dim: usize, method: &Method) -> bool {
    method.scheme == Scheme::Newton && method.space.unknowns_per_cell(dim, method.degree) == dim
}

/// Whether a cell has more unknowns than `C : ∇p = 0` has conditions, so that rough fields escape the cell terms.
pub fn has_unheld_fields(dim: usize, method: &Method) -> bool {
    method.space.unknowns_per_cell(dim, method.degree) > polynomial_count(dim, method.degree - 1)
}

/// CG gets at least this many steps on a solve before a factorisation takes over.
const FEWEST_CG_STEPS: usize = 120;

/// The sizes of step 1 on one cell.
pub struct Cell {
    pub dim: f64,
    pub coefficients: f64,
    pub unknowns: f64,
    pub patch: f64,
    pub points: f64,
    /// The entries of `R`.
    pub fit: f64,
    /// The multiply-adds that take a Hessian to the quadrature points and back.
    contraction: f64,
}

impl Cell {
    pub fn new(dim: usize, method: &Method) -> Self {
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

/// Step 1 by factorisation, step 1 by CG, and the CG steps that cost as much as a factorisation.
pub(super) fn gradient_costs(size: Size, cell: &Cell, method: &Method) -> (Cost, Cost, usize) {
    let cells = size.cells as f64;
    let width = if method.patch.is_some() {
        (if size.dim == 2 { 2.85 } else { 3.3 }) * cell.patch.sqrt()
    } else {
        cell.unknowns
    };
    let (flops, entries) = size.factor(width, cell.patch, cells * cell.unknowns);
    let (factorisations, solves) = match (method.scheme, method.solver) {
        (Scheme::Newton, _) => (9.0, 12.0),
        (Scheme::Shifted, Solver::Direct) => (7.0, 7.0),
        (Scheme::Shifted, _) if method.lower_stage(size.dim).is_some() => (1.0, 6.0),
        (Scheme::Shifted, _) => (1.5, 25.0),
    };
    let blocks = (cell.dim + 2.0) * cell.patch.powf(if size.dim == 2 { 1.15 } else { 1.2 });
    let matrix = cells * blocks.min(cells) * (cell.unknowns.powi(2) * 10.0 + 8.0);
    let direct = Cost {
        seconds: (factorisations + 2.0) * cells * cell.assembly_seconds()
            + factorisations * (FLOP * flops + ENTRY * entries)
            + solves * (2.0 * STREAM * entries + cells * cell.apply_seconds()),
        bytes: 8.0 * entries * (if size.dim == 2 { 1.35 } else { 1.8 }) + matrix,
    };
    let cg = if is_two_level(size.dim, method) {
        CgCost::two_level(cell, method)
    } else {
        CgCost::laplacian(cell, method)
    };
    let cg_step = cells * (cell.apply_seconds() + cg.step_seconds);
    let iterative = Cost {
        seconds: cells * cg.set_up_seconds + cg.steps * cg_step,
        bytes: cells * cg.bytes,
    };
    let factorisation = FLOP * flops + ENTRY * entries + cells * cell.assembly_seconds();
    (
        direct,
        iterative,
        ((factorisation / cg_step) as usize).max(FEWEST_CG_STEPS),
    )
}

/// The CG steps of a whole run, and what its preconditioner and vectors cost for each cell.
struct CgCost {
    steps: f64,
    step_seconds: f64,
    set_up_seconds: f64,
    bytes: f64,
}

impl CgCost {
    fn laplacian(cell: &Cell, method: &Method) -> Self {
        let has_smoother = cell.unknowns > cell.dim;
        let smoother = f64::from(has_smoother) * cell.unknowns.powi(2);
        Self {
            steps: match method.scheme {
                Scheme::Newton => 2500.0,
                // Block Jacobi weakens with the degree.
                Scheme::Shifted if has_smoother => 50.0 * (cell.dim + method.degree as f64),
                Scheme::Shifted => 80.0 * cell.dim,
            },
            step_seconds: 3e-8 * cell.dim.powi(2) + STREAM * (smoother + 10.0 * cell.unknowns),
            set_up_seconds: 3e-6 + f64::from(has_smoother) * 3.0 * cell.assembly_seconds(),
            bytes: 8.0 * (smoother + 7.0 * cell.unknowns) + 330.0 * cell.dim.powi(2),
        }
    }

    fn two_level(cell: &Cell, method: &Method) -> Self {
        Self {
            steps: if method.degree == 1 { 1200.0 } else { 700.0 },
            step_seconds: 7e-8 * cell.dim.powi(2),
            set_up_seconds: 10.0 * (2e-6 * cell.dim.powi(2) + cell.assembly_seconds()),
            bytes: 1300.0 * cell.dim.powi(2),
        }
    }
}
