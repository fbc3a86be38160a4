//! Result tables: their columns and rows, and their CSV files.

pub mod columns;
mod factors;
mod row;
pub mod sheet;
#[cfg(test)]
mod tests;

pub use factors::{MESH_SIZES, factors, run_label};
pub use row::{Header, Row};
