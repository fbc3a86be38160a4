//! The discrete spaces of step 1. Each is a linear map `R` from its own unknowns into the broken
//! space of gradients; no integrand and no iteration knows which one it serves.

mod assembled;
mod condensed;
mod fit;
mod patch;
mod reconstructed;
mod standard;
mod terms;
#[cfg(test)]
mod tests;

pub use assembled::Assembler;
pub use terms::{Scratch, Terms};

use super::broken::Broken;
use super::data::Function;
use super::error::Result;
use super::functional::{Functional, Linearisation};
use super::linear::Cholesky;
use super::names::named_enum;
use super::numeric::dense::{Dense, NotDefinite};
use super::numeric::graph::Graph;
use super::numeric::tensor::Vector;

named_enum! {
    /// The space in which the gradient is sought.
    Space {
        /// `U_h^m`: the value at each barycentre, extended by least squares over a patch of cells.
        Reconstructed = "reconstructed",
        /// `S_h^m`: on each cell, all gradients of polynomials of degree `m + 1`.
        Standard = "standard",
    }
}

/// What settings and forecasts need to know of a space before it is built. Each count is a function of
/// the dimension and the degree.
pub struct Properties {
    pub max_degree: usize,
    pub max_u_degree: usize,
    pub unknowns_per_cell: Count,
    /// The default cells in a patch, if it has patches.
    pub patch: Option<Count>,
    /// The unknowns on a face, if its factor is condensed onto faces.
    pub face_unknowns: Option<Count>,
}

type Count = fn(usize, usize) -> usize;

/// Every cell carries the same number of unknowns, stored cell after cell.
pub trait GradientSpace<const D: usize>: Sync {
    fn unknowns_per_cell(&self) -> usize;

    /// For each cell, the cells whose unknowns give its polynomial.
    fn stencils(&self) -> &Graph;

    /// `coefficients = R unknowns`.
    fn expand(&self, unknowns: &[f64], coefficients: &mut [f64]);

    /// `unknowns = Rᵀ coefficients`.
    fn restrict(&self, coefficients: &[f64], unknowns: &mut [f64]);

    /// `rows R_K`: turns rows that act on a cell's coefficients into rows that act on the unknowns
    /// of its stencil. `scratch` is free for the result.
    fn compose<'a>(&self, cell: usize, rows: &'a Dense, scratch: &'a mut Dense) -> &'a Dense;

    /// The unknowns that stand for the gradient of `potential`.
    fn enter(&self, potential: &Function<D>) -> Result<Vec<f64>>;

    /// The unknowns that stand for the field with these broken coefficients.
    fn enter_broken(&self, coefficients: Vec<f64>) -> Vec<f64>;

    /// The weights `w_j` for which a constant field `v` has the unknowns `w_j · v` on a cell.
    fn constant_weights(&self, cell: usize) -> Vec<Vector<D>>;

    /// Orders the unknowns for direct solves with the Gauss-Newton matrix of `functional`.
    fn factor<'a>(&'a self, functional: &'a Functional<'a, D>) -> Box<dyn Factor<D> + 'a>;

    /// Cells whose patch had to grow past its nominal size.
    fn grown_patches(&self) -> Option<usize> {
        None
    }
}

/// A Cholesky factorisation of `Rᵀ A R`, in whatever form suits a space.
pub trait Factor<const D: usize>: Send {
    /// Takes the terms at an iterate.
    fn assemble(&mut self, at: &Linearisation<D>);

    /// Factorises the terms that were assembled last; once only.
    fn factorise(&mut self) -> std::result::Result<(), NotDefinite>;

    /// `solution = (Rᵀ A R)⁻¹ right`, after a factorisation that succeeded.
    fn solve(&mut self, right: &[f64], solution: &mut [f64]);

    /// Its sparse part.
    fn cholesky(&self) -> &Cholesky;
}

impl Space {
    /// `patch` is the number of cells in a patch, where the space has patches.
    pub(crate) fn build<'b, const D: usize>(
        self,
        broken: &'b Broken<'b, D>,
        patch: usize,
    ) -> Result<Box<dyn GradientSpace<D> + 'b>> {
        Ok(match self {
            Self::Reconstructed => Box::new(reconstructed::Reconstructed::new(broken, patch)?),
            Self::Standard => Box::new(standard::Standard::new(broken)),
        })
    }

    pub(crate) fn default_patch(self, dim: usize, degree: usize) -> Option<usize> {
        self.properties().patch.map(|patch| patch(dim, degree))
    }

    pub(crate) fn unknowns_per_cell(self, dim: usize, degree: usize) -> usize {
        (self.properties().unknowns_per_cell)(dim, degree)
    }

    pub(crate) fn properties(self) -> Properties {
        match self {
            Self::Reconstructed => reconstructed::PROPERTIES,
            Self::Standard => standard::PROPERTIES,
        }
    }
}

/// The two halves of the pattern of `Rᵀ A R`: from a cell's unknowns to the cells whose terms use
/// them, and from there through [`GradientSpace::stencils`].
fn reach<const D: usize>(broken: &Broken<D>, space: &dyn GradientSpace<D>) -> Graph {
    let cells = broken.mesh.cell_count();
    space
        .stencils()
        .transposed(cells)
        .then(&broken.mesh.adjacency(), cells)
}

/// Which cells' unknowns are coupled in the matrix of step 1.
fn couplings<const D: usize>(broken: &Broken<D>, space: &dyn GradientSpace<D>) -> Graph {
    reach(broken, space).then(space.stencils(), broken.mesh.cell_count())
}

/// The structural entries of that matrix.
pub fn nonzeros<const D: usize>(broken: &Broken<D>, space: &dyn GradientSpace<D>) -> usize {
    reach(broken, space).count_then(space.stencils(), broken.mesh.cell_count())
        * space.unknowns_per_cell().pow(2)
}
