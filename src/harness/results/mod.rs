//! Result folders: their columns, and reading and writing them.

pub mod columns;
mod factors;
mod folder;
mod row;
pub mod sheet;
#[cfg(test)]
mod tests;

pub use factors::{factors, run_label};
pub use folder::{Manifest, Results};
pub use row::{Header, Row};
