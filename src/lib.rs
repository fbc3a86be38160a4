//! Solves the Monge-Ampère equation `det D²u = f`, `u = g` on the boundary, in 2D and 3D, by Li and
//! Yang's least-squares method.
//!
//! ```
//! use mongebench::{Mesh, Options, Problem, Status, solve};
//!
//! // The solution is u = exp(r²/2).
//! let r2 = |[x, y]: [f64; 2]| x * x + y * y;
//! let problem = Problem::new(move |x| (1.0 + r2(x)) * r2(x).exp(), move |x| (r2(x) / 2.0).exp());
//! let mesh = Mesh::of_box([0.0, 0.0], [1.0, 1.0], 16)?;
//! let mut options = Options::default();
//! options.degree = Some(5);
//!
//! let solution = solve(&problem, &mesh, &options)?;
//!
//! assert_eq!(solution.status(), Status::Converged);
//! let (point, exact) = ([0.3, 0.4], 0.125_f64.exp());
//! assert!((solution.value(point).unwrap() - exact).abs() < 1e-7);
//! assert!((solution.gradient(point).unwrap()[1] - 0.4 * exact).abs() < 1e-6);
//! assert_eq!(solution.value([2.0, 0.0]), None);
//! # Ok::<(), mongebench::Error>(())
//! ```
//!
//! Sweeps, reports and regression tracking belong to the `mongebench` program. To leave it and its
//! dependencies out of your build, depend on this crate with `default-features = false`.

// The engine also measures and forecasts, which only the program asks for.
#![cfg_attr(not(feature = "program"), allow(dead_code, unused_imports))]

#[cfg(feature = "program")]
mod cli;
mod engine;
#[cfg(feature = "program")]
mod harness;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "program")]
mod report;

pub use engine::{
    Domain, Error, ErrorKind, FunctionError, Mesh, MovedMesh, Options, Problem, Scheme, Solution,
    Solver, Space, Status, Warning, WarningKind, solve,
};

/// What this package's own program and benchmarks call. It is no part of the interface, and changes freely.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "program")]
    pub use crate::cli::main;
    pub use crate::engine::cost::Kernel;
    pub use crate::engine::kernels::{Kernels, seconds};
}
