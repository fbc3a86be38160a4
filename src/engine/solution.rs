//! A computed solution, and its values at any point.

use std::sync::{Arc, OnceLock};

use super::broken::{Field, Polynomials};
use super::element::Bernstein;
use super::gradient::Status;
use super::interrupt::Stopped;
use super::level::Level;
use super::mesh::{Barycentric, Domain, Locator, Mesh};
use super::numeric::tensor::{Vector, determinant};
use super::problem::Problem;
use super::warning::Warning;

/// The result of [`solve`](crate::solve). Check its [`status`](Self::status) and its
/// [`warnings`](Self::warnings) before you use it.
pub struct Solution<const D: usize> {
    pub(crate) mesh: Arc<Mesh<D>>,
    /// What `∇u` maps the domain onto, in transport.
    pub(crate) target: Option<Domain<D>>,
    pub(super) field: Field<D>,
    pub(super) field_basis: Bernstein,
    pub(super) potential: Option<Polynomials>,
    /// Each cell's share of the functional.
    pub(super) cell_values: Vec<f64>,
    pub(super) nonconvex: Vec<u32>,
    pub(super) status: Status,
    pub(super) cause: Option<String>,
    pub(super) warnings: Vec<Warning>,
    pub(super) iterations: usize,
    pub(super) residual: f64,
    pub(super) estimate: Option<f64>,
    pub(super) cost: Option<f64>,
    pub(super) locator: OnceLock<Locator<D>>,
}

/// The solution at one point of one cell.
pub struct Local<const D: usize> {
    pub value: f64,
    pub gradient: Vector<D>,
    /// Of the Hessian.
    pub determinant: f64,
}

impl<const D: usize> Solution<D> {
    pub(super) fn of_level(
        problem: &Problem<D>,
        level: Level<D>,
        estimate: Option<f64>,
        warnings: Vec<Warning>,
    ) -> Self {
        let Level {
            mesh,
            method,
            gradient,
            potential,
            ..
        } = level;
        let lost = "the gradient is too large for u to be recovered from it";
        Self {
            mesh,
            target: problem.condition.image().cloned(),
            iterations: gradient.iterations(),
            status: (potential.as_ref()).map_or(Status::Diverged, |_| gradient.outcome.status),
            cause: (gradient.outcome.cause).or_else(|| potential.is_none().then(|| lost.into())),
            field: gradient.field,
            field_basis: Bernstein::new(D, method.degree),
            potential: potential.map(|potential| potential.polynomials),
            cell_values: gradient.cell_values,
            nonconvex: gradient.nonconvex,
            warnings,
            residual: gradient.residual,
            estimate,
            cost: gradient.mass.cost,
            locator: OnceLock::new(),
        }
    }

    /// That of a solve which was stopped before it had one.
    pub(super) fn unfinished(
        problem: &Problem<D>,
        mesh: Arc<Mesh<D>>,
        stopped: Stopped,
        warnings: Vec<Warning>,
    ) -> Self {
        Self {
            mesh,
            target: problem.condition.image().cloned(),
            iterations: 0,
            status: Status::Timeout,
            cause: Some(stopped.cause().into()),
            field: Field::default(),
            field_basis: Bernstein::new(D, 1),
            potential: None,
            cell_values: Vec::new(),
            nonconvex: Vec::new(),
            warnings,
            residual: f64::NAN,
            estimate: None,
            cost: None,
            locator: OnceLock::new(),
        }
    }

    /// How the iteration ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why it [diverged](Status::Diverged) or stayed [unresolved](Status::Unresolved), and what to try.
    pub fn cause(&self) -> Option<&str> {
        self.cause.as_deref()
    }

    /// Reasons to doubt it even if it converged; none for a clean solve.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The Gauss-Newton steps taken.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The square root of the least-squares functional at the last iterate.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The estimated L² error of `u`, if an [`accuracy`](crate::Options::accuracy) was asked for.
    pub fn estimate(&self) -> Option<f64> {
        self.estimate
    }

    /// In transport, `∫ |∇u − x|² f` for `f` of mass one: the squared Wasserstein distance.
    pub fn cost(&self) -> Option<f64> {
        self.cost
    }

    /// The mesh that it lives on: with an `accuracy` the refined one, else the given one.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    /// `u` at a point; `None` outside the domain, or if the iteration diverged too far to recover `u`.
    pub fn value(&self, point: [f64; D]) -> Option<f64> {
        let (cell, at) = self.locate(point)?;
        Some(self.potential.as_ref()?.value(cell, &at))
    }

    /// `∇u` at a point, from the gradient that step 1 computed; `None` outside the domain.
    pub fn gradient(&self, point: [f64; D]) -> Option<[f64; D]> {
        let (cell, at) = self
            .locate(point)
            .filter(|_| self.status != Status::Timeout)?;
        Some(self.field.combine(cell, self.field_basis.values(&at)))
    }

    /// `None` if there is no `u`.
    pub(crate) fn u_degree(&self) -> Option<usize> {
        Some(self.potential.as_ref()?.basis.degree)
    }

    /// One cell's polynomials at some of its points. `None` if there is no `u`.
    pub(crate) fn on_cell(&self, cell: usize, points: &[Barycentric]) -> Option<Vec<Local<D>>> {
        let potential = self.potential.as_ref()?;
        let simplex = self.mesh.simplex(cell);
        let slopes = self.field_basis.derivative_table(points);
        let local = |(point, at): (usize, &Barycentric)| Local {
            value: potential.value(cell, at),
            gradient: self.field.combine(cell, self.field_basis.values(at)),
            determinant: determinant::<D, f64>(&self.field.hessian(cell, &simplex, &slopes, point)),
        };
        Some(points.iter().enumerate().map(local).collect())
    }

    /// The square root of a cell's share of the functional.
    pub(crate) fn cell_residual(&self, cell: usize) -> f64 {
        self.cell_values[cell].abs().sqrt()
    }

    pub(crate) fn is_nonconvex(&self, cell: usize) -> bool {
        self.nonconvex.binary_search(&(cell as u32)).is_ok()
    }

    fn locate(&self, point: [f64; D]) -> Option<(usize, Barycentric)> {
        self.locator
            .get_or_init(|| Locator::new(&self.mesh))
            .find_rounded(&self.mesh, point)
    }
}

impl<const D: usize> std::fmt::Debug for Solution<D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solution")
            .field("status", &self.status)
            .field("iterations", &self.iterations)
            .finish_non_exhaustive()
    }
}
