//! Tracking regressions: comparing result folders, timing two programs in turn, and the history.

pub mod alternate;
pub mod build;
mod compare;
mod criterion;
mod findings;
mod gates;
mod git;
pub mod history;
mod matching;
#[cfg(test)]
mod tests;
mod timing;

pub use compare::compare;
pub use findings::{Comparison, Finding, Rules, Verdict};
pub use matching::check_matchable;
