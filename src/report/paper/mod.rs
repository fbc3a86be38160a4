//! The paper beside our results: its printed numbers, and verdicts on its claims.

mod claims;
mod examples;
mod printed;
mod verdicts;

pub use printed::{PrintedCounts, errors_beside, ratio_to_printed};
pub use verdicts::claims;
