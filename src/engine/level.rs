//! The solution on one mesh at one degree, and what a later level takes from it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::broken::{Field, Placement, Polynomials, ValuesAt};
use super::functional::MassBalance;
use super::gradient::{Outcome, Status};
use super::mesh::Mesh;
use super::norms::Errors;
use super::options::Method;
use super::potential::Potential;

/// After a relative step under this, further ones change little that a reader would see.
const SETTLED_STEP: f64 = 1e-3;

pub struct Level<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    pub method: Method,
    pub gradient: Gradient<D>,
    /// `None` if step 2 broke down, or was not asked for.
    pub potential: Option<Potential>,
    pub observations: Observations,
}

/// The result of step 1.
pub struct Gradient<const D: usize> {
    pub outcome: Outcome,
    pub field: Field<D>,
    /// The same field as broken coefficients, if a later level may need them.
    pub coefficients: Vec<f64>,
    /// `sqrt(J)`, and each cell's share of `J`.
    pub residual: f64,
    pub cell_values: Vec<f64>,
    pub mass: MassBalance,
    pub nonconvex: Vec<u32>,
    /// With those of its start.
    pub cg_steps: usize,
    pub dofs: usize,
    pub grown_patches: Option<usize>,
}

/// What only a report needs. It is taken off the clock.
#[derive(Default)]
pub struct Observations {
    /// The non-convex cells at each step that was asked for and reached.
    pub nonconvex_maps: BTreeMap<usize, Vec<u32>>,
    pub nonzeros: usize,
    pub errors: Errors,
}

/// What a level begins with. Without it, step 1 begins at the problem's start and step 2 at zero.
#[derive(Default)]
pub struct Seed<'a> {
    /// A potential of `p`, which may jump between cells.
    pub gradient: Option<ValuesAt<'a>>,
    pub u: Option<ValuesAt<'a>>,
    /// Those that count as this level's start.
    pub cg_steps: usize,
}

impl<const D: usize> Gradient<D> {
    pub fn iterations(&self) -> usize {
        self.outcome.history.len() - 1
    }

    pub fn has_diverged(&self) -> bool {
        self.outcome.status == Status::Diverged
    }

    /// Whether its error is the mesh's, rather than the iteration's.
    pub fn has_settled(&self) -> bool {
        let last_step = self.outcome.history[self.iterations()].relative_step;
        self.outcome.status == Status::Converged
            || !self.has_diverged() && last_step.is_some_and(|step| step < SETTLED_STEP)
    }
}

impl<const D: usize> Level<D> {
    /// `None` if a step broke down, or step 2 was not asked for.
    pub fn u(&self) -> Option<&Polynomials> {
        let potential = self.potential.as_ref()?;
        (!self.gradient.has_diverged()).then_some(&potential.polynomials)
    }

    /// For a level on the `next` mesh, which lies in this one as `placement` says.
    pub fn seed<'a>(&'a self, next: &'a Mesh<D>, placement: &'a Placement<D>) -> Seed<'a> {
        let u = || self.u().map(|u| u.carried(&self.mesh, next, placement));
        let of_cells: ValuesAt = Box::new(move |nodes| {
            let potentials =
                Polynomials::of_gradient(D, self.method.degree, &self.gradient.coefficients);
            potentials.sample(&self.mesh, next, placement, nodes)
        });
        Seed {
            gradient: match placement {
                // A cell that crosses this mesh's faces needs a continuous potential.
                Placement::Search(_) => u(),
                Placement::Same | Placement::Parents(_) => Some(of_cells),
            },
            u: u(),
            cg_steps: 0,
        }
    }
}
