//! Samples of meshes and solutions, as plain data that a record keeps for pictures and comparisons.

mod outline;
mod samples;

pub use outline::Outline;
pub use samples::{Probes, Slice};
