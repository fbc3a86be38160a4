//! The functions of a problem, from formulas or from a user's closures, and their values at points.

mod boundary;
mod function;
mod quadrature;
pub mod reference;
mod source;
pub mod survey;
#[cfg(test)]
mod tests;

pub use function::{Function, FunctionError, Sampler};
pub use quadrature::{DomainRule, Integral};
pub use source::{Density, Source, is_semi_definite};
