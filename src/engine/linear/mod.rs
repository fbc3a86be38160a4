//! Symmetric positive definite systems: sparse Cholesky, conjugate gradients and multigrid.
//!
//! Work is split at places that depend on the problem alone, so every result has the same bits on
//! any number of threads. Iterations from far starts are chaotic, and would magnify any difference.

mod block_inverse;
pub mod cg;
mod cholesky;
mod dissection;
mod front;
mod matrix;
mod multigrid;
mod partial;
mod pattern;
mod separator;
mod sparse;
#[cfg(test)]
mod tests;

pub use block_inverse::BlockInverse;
pub use cholesky::Cholesky;
pub use matrix::{BlockMatrix, ElementMatrix};
pub use multigrid::Multigrid;
pub use partial::{factor_panel, subtract_gram};
pub use pattern::Pattern;
pub use sparse::Sparse;
