//! How much work each kernel does on a mesh, and how much memory each solver takes.

use super::rates::Kernel;
use super::size::Size;
use crate::engine::element::polynomial_count;
use crate::engine::options::Method;

/// The sizes of one solve. But for the factor's, they count for one cell.
pub struct Workload {
    pub(super) size: Size,
    degree: usize,
    u_degree: usize,
    is_tensor_bounded: bool,
    coefficients: f64,
    unknowns: f64,
    patch: f64,
    points: f64,
    /// The entries of `R`.
    fit: f64,
    /// The rows below a cell's own block, where cells are eliminated one by one.
    trace_rows: f64,
    /// The sparse factor's.
    flops: f64,
    entries: f64,
}

fn rule_points(dim: usize, degree: usize) -> f64 {
    let symmetric_rules_end = if dim == 2 { 20 } else { 10 };
    if degree <= symmetric_rules_end {
        polynomial_count(dim, degree) as f64 / 2.8 + 2.0
    } else {
        (degree as f64 / 2.0 + 1.0).powi(dim as i32)
    }
}

impl Workload {
    pub fn new(size: Size, method: &Method) -> Self {
        let dim = size.dim;
        let coefficients = (polynomial_count(dim, method.degree + 1) - 1) as f64;
        let unknowns = method.space.unknowns_per_cell(dim, method.degree) as f64;
        let patch = method.patch.unwrap_or(1) as f64;
        let face_unknowns =
            (method.space.properties().face_unknowns).map(|count| count(dim, method.degree));
        let (flops, entries) = match face_unknowns {
            Some(width) => size.face_factor(width as f64),
            None => {
                let width = if dim == 2 { 2.85 } else { 3.3 } * patch.sqrt();
                size.cell_factor(width, patch, size.cells as f64 * unknowns)
            }
        };
        let sides = 2.0 * size.interior_faces() / size.cells as f64;
        Self {
            size,
            degree: method.degree,
            u_degree: method.u_degree,
            is_tensor_bounded: method.scheme.properties().is_tensor_bounded,
            points: rule_points(dim, 2 * method.degree + 1),
            fit: coefficients * (dim * method.patch.unwrap_or(0)) as f64,
            trace_rows: sides * face_unknowns.unwrap_or(0) as f64,
            coefficients,
            unknowns,
            patch,
            flops,
            entries,
        }
    }

    /// Splines need unknowns that are values, and pay only where `C` and `η` may be of very different sizes.
    pub fn uses_splines(&self) -> bool {
        !self.is_tensor_bounded && !self.has_smoother()
    }

    pub(super) fn has_smoother(&self) -> bool {
        self.unknowns > self.size.dim as f64
    }

    /// Whether a cell has more unknowns than `C : ∇p = 0` has conditions.
    pub(super) fn has_unheld_fields(&self) -> bool {
        self.unknowns > polynomial_count(self.size.dim, self.degree - 1) as f64
    }

    /// The flops and the entries of the sparse factor of step 1.
    pub fn sparse_factor(&self) -> (f64, f64) {
        (self.flops, self.entries)
    }

    pub(super) fn seconds(&self, kernel: Kernel) -> f64 {
        let terms = self.amounts(kernel).into_iter().zip(kernel.rates());
        terms.map(|(amount, rate)| amount * rate).sum()
    }

    /// The three kinds of work in a kernel.
    pub fn amounts(&self, kernel: Kernel) -> [f64; 3] {
        let cells = self.size.cells as f64;
        let dim = self.size.dim as f64;
        let local = (self.unknowns * self.patch).powi(2);
        let smoother = f64::from(self.has_smoother()) * self.unknowns.powi(2);
        let hessians = polynomial_count(self.size.dim, self.degree - 1) as f64;
        let contraction = self.points * hessians * dim * (dim + 1.0);
        let nodes = polynomial_count(self.size.dim, self.u_degree) as f64;
        let each = |amounts: [f64; 3]| amounts.map(|amount| cells * amount);
        match kernel {
            Kernel::SetUp => [
                (cells + 100.0) * self.points,
                cells * self.patch,
                self.fits() * self.fit * self.coefficients,
            ],
            Kernel::Apply => each([contraction, self.coefficients, self.fit]),
            Kernel::Order => [cells * self.couplings(), self.entries, cells * local * dim],
            Kernel::Assemble => each([1.0, local + self.panel(), local * self.points]),
            Kernel::Factorise => [
                self.flops + cells * self.panel() * (self.unknowns / 3.0 + self.trace_rows),
                self.entries + cells * (self.panel() + self.trace_rows.powi(2) / 2.0),
                cells,
            ],
            Kernel::Substitute => [self.entries, cells * self.panel(), cells],
            Kernel::LaplacianSetUp => each([dim * dim, smoother, smoother * self.points]),
            Kernel::LaplacianStep => each([dim * dim, smoother, self.unknowns]),
            Kernel::SplinesSetUp => each([dim.powi(3), local, local * self.points]),
            Kernel::SplinesStep => each([dim * dim, dim.powi(4), 0.0]),
            Kernel::PotentialDirect => {
                let (flops, entries) = self.potential_factor();
                [flops, entries, cells * nodes]
            }
            Kernel::PotentialByCg => {
                let steps = self.potential_steps_from_zero();
                let points = rule_points(self.size.dim, 2 * self.u_degree - 2);
                each([steps * nodes * dim * points, steps * nodes, 1.0])
            }
        }
    }

    pub(super) fn potential_steps_from_zero(&self) -> f64 {
        10.4 * (self.size.dim * self.u_degree) as f64
    }

    /// Only cells near the boundary of a cut mesh have shapes of their own.
    fn fits(&self) -> f64 {
        let cells = self.size.cells as f64;
        match self.size.is_cut {
            true => cells.min(24.0 * self.patch.powf(self.size.dim as f64 / 1.7)),
            false => cells,
        }
    }

    /// The cells to which one is coupled.
    fn couplings(&self) -> f64 {
        let growth = if self.size.dim == 2 { 1.15 } else { 1.2 };
        ((self.size.dim + 2) as f64 * self.patch.powf(growth)).min(self.size.cells as f64)
    }

    /// The entries of a cell's own factor.
    fn panel(&self) -> f64 {
        f64::from(self.trace_rows > 0.0) * self.unknowns * (self.unknowns + self.trace_rows)
    }

    fn potential_unknowns(&self) -> f64 {
        let per_box = (self.u_degree as f64).powi(self.size.dim as i32);
        self.size.cells as f64 * per_box / if self.size.dim == 2 { 2.0 } else { 6.0 } + per_box
    }

    fn potential_factor(&self) -> (f64, f64) {
        let cells = self.size.cells as f64;
        let k = self.u_degree as f64;
        let nodes = polynomial_count(self.size.dim, self.u_degree) as f64;
        let width = if self.size.dim == 2 { k } else { k * k / 2.0 };
        let (flops, entries) = (self.size).cell_factor(width, 1.0, 4.0 * self.potential_unknowns());
        (
            flops + cells * nodes.powi(3) / 10.0,
            entries + cells * nodes * nodes / 3.0,
        )
    }

    /// The mesh, the space, the iterate and its linearisation.
    pub(super) fn common_bytes(&self) -> f64 {
        let dim = self.size.dim as f64;
        let numbers = self.points * (1.0 + dim * (dim + 1.0) / 2.0)
            + 6.0 * self.coefficients
            + 7.0 * self.unknowns;
        self.size.cells as f64 * (550.0 + 24.0 * self.patch + 8.0 * numbers)
            + 8.0 * self.fits() * self.fit
    }

    pub(super) fn factor_bytes(&self) -> f64 {
        let matrix = if self.trace_rows > 0.0 {
            16.0 * self.panel() + 4.0 * self.trace_rows.powi(2) + 400.0
        } else {
            self.couplings() * (self.unknowns.powi(2) * 10.0 + 8.0)
        };
        let workspace = if self.size.dim == 2 { 1.35 } else { 1.8 };
        8.0 * self.entries * workspace + self.size.cells as f64 * matrix
    }

    pub(super) fn cg_bytes(&self) -> f64 {
        let blocks = (self.size.dim * self.size.dim) as f64;
        let smoother = f64::from(self.has_smoother()) * self.unknowns.powi(2);
        let per_cell = match self.uses_splines() {
            true => 1300.0 * blocks,
            false => 8.0 * (smoother + 7.0 * self.unknowns) + 330.0 * blocks,
        };
        self.size.cells as f64 * per_cell
    }

    /// Step 2 by factorisation, and by CG.
    pub(super) fn potential_bytes(&self) -> (f64, f64) {
        let cells = self.size.cells as f64;
        let nodes = polynomial_count(self.size.dim, self.u_degree) as f64;
        let shared = cells * (200.0 + 40.0 * nodes) + 48.0 * self.potential_unknowns();
        let matrix = cells * (4.0 * nodes * nodes + 400.0 * self.size.dim as f64);
        (
            shared + 12.0 * self.potential_factor().1 + matrix,
            shared + 120.0 * self.potential_unknowns(),
        )
    }
}
