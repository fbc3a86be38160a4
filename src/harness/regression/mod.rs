//! Tracking regressions of the engine or a peer: the gates, and what builds and measures for them.

pub mod bisect;
mod build;
mod compare;
mod criterion;
mod findings;
mod gates;
pub mod history;
mod matching;
#[cfg(test)]
mod tests;
mod timing;
mod turns;

pub use build::{Contender, Recipe, Solver, Workshop};
pub use compare::compare;
pub use findings::{Comparison, Finding, Rules, Verdict};
pub use matching::{Solvers, check_matchable};
pub use turns::Bench;
