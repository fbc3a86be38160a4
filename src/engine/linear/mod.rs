//! Symmetric positive definite systems: sparse Cholesky, conjugate gradients and multigrid.
//!
//! Work is split at places that depend on the problem alone, so every result has the same bits on
//! any number of threads. Iterations from far starts are chaotic, and would magnify any difference.

pub mod cg;
mod cholesky;
mod dissection;
mod front;
mod matrix;
mod multigrid;
mod partial;
mod separator;
mod sparse;
#[cfg(test)]
mod tests;

pub use cholesky::Cholesky;
pub use matrix::{BlockMatrix, Element, Pattern};
pub use multigrid::Multigrid;
pub use sparse::Sparse;
