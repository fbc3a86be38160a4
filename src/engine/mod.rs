//! Settings in, solution and measurements out. Knows no case file, CSV or terminal.
//!
//! Each module uses only those in the rows above it, and those before it in its own row:
//!
//! | Modules | Job |
//! | --- | --- |
//! | `error`, `names`, `warning`, `interrupt`, `clock`, `flops`, `numeric`, `formula`, `scheme` | Foundations |
//! | `mesh`, `element`, `data`, `linear` | Geometry, bases, functions and linear solvers |
//! | `broken`, `functional` | Cell-wise polynomials, and `J` on them |
//! | `space` | The spaces inside those, each with its direct solver |
//! | `goal`, `options`, `cost` | The method's settings, what they will cost, and the solvers that follow |
//! | `gradient`, `potential` | Step 1 and step 2 |
//! | `problem`, `checks` | An equation, and reasons to doubt its data |
//! | `dirichlet`, `transport`, `given` | Each boundary condition, and the problem that a user's data make |
//! | `norms`, `level`, `estimate` | The errors, the solution on one mesh, and its estimated error |
//! | `solution`, `solution_bytes`, `solve`, `moved`, `kernels` | A whole solve, and ways to look at one |

mod broken;
mod checks;
pub mod clock;
pub mod cost;
mod data;
mod dirichlet;
mod element;
mod error;
mod estimate;
pub mod flops;
pub mod formula;
mod functional;
mod given;
mod goal;
mod gradient;
pub mod interrupt;
pub mod kernels;
mod level;
mod linear;
pub mod mesh;
mod moved;
pub mod names;
mod norms;
pub mod numeric;
mod options;
mod potential;
mod problem;
mod scheme;
mod solution;
mod solution_bytes;
mod solve;
mod space;
mod transport;
mod warning;

pub use data::{Function, FunctionError};
pub use error::{Error, ErrorKind};
pub use given::Data;
pub use gradient::{Status, Step};
pub use mesh::{Domain, Mesh};
pub use moved::MovedMesh;
pub use norms::Errors;
pub use options::{MAX_ITERATIONS, MAX_PATCH, Method, Options, Solver};
pub use problem::Problem;
pub use scheme::Scheme;
pub use solution::Solution;
pub use solve::{LevelRecord, check_data, solve, solve_measured};
pub use space::Space;
pub use warning::{Warning, WarningKind};
