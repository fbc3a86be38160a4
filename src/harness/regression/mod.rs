//! Tracking regressions: comparing result folders, timing two programs in turn, and the history.

pub mod alternate;
pub mod build;
mod compare;
mod criterion;
mod gates;
mod git;
pub mod history;
#[cfg(test)]
mod tests;
mod timing;

pub use compare::{Comparison, Finding, Rules, Verdict, compare};
