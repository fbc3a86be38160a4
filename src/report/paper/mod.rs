//! The paper beside our results: its printed numbers, and verdicts on its claims.

mod claims;
mod examples;
mod printed;

pub use claims::claims;
pub use printed::{PrintedCounts, errors_beside};
