//! The reference simplex: quadrature, the Bernstein and Lagrange bases, and the gradient element.

mod bernstein;
mod gradient;
mod lagrange;
mod quadrature;
#[cfg(test)]
mod tests;

pub use bernstein::{Bernstein, MultiIndex, polynomial_count};
pub use gradient::GradientElement;
pub use lagrange::Lagrange;
pub use quadrature::Rule;
