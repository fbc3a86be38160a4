//! Result tables: their columns and rows, and their CSV files.

pub mod columns;
mod factors;
mod json;
mod parameters;
mod row;
mod schema;
pub mod sheet;
mod tally;
#[cfg(test)]
mod tests;

pub use factors::{MESH_SIZES, factors, further_settings, run_label};
pub use json::typed;
pub use parameters::{meaning, parameters_of};
pub use row::{Header, Row};
pub use schema::{Column, Content, is_known, is_numeric};
pub use tally::{BY_ROUNDING, Tally, unique};
