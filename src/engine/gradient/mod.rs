//! Step 1: the gradient `p`, by Gauss-Newton on the least-squares functional.

mod forcing;
mod iteration;
mod preconditioner;
mod secants;
mod step_solver;
mod system;
#[cfg(test)]
mod tests;

pub use iteration::{Aim, Iterate, Iteration, Outcome, Status, Step, Stopping};
pub use preconditioner::Preconditioner;
pub use system::System;
