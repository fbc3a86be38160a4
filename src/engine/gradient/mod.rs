//! Step 1: the gradient `p`, by Gauss-Newton on the least-squares functional.

mod assembly;
mod functional;
mod iteration;
mod law;
mod preconditioner;
mod start;
mod step_solver;
mod system;
#[cfg(test)]
mod tests;

pub use assembly::Assembler;
pub use functional::{Functional, Linearisation};
pub use iteration::{Iterate, Outcome, Status, Step, iterate};
pub use law::Law;
pub use start::start;
pub use system::System;
