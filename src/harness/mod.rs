//! Case files, the plan of runs, runners, the store, result folders and their comparison.

pub mod builtin;
pub mod case;
pub mod claims;
mod failure;
pub mod files;
pub mod git;
pub mod job;
pub mod parameters;
pub mod plan;
pub mod programs;
pub mod provenance;
pub mod record;
pub mod regression;
pub mod resolve;
pub mod results;
pub mod runner;
pub mod setting;
pub mod single;
pub mod statistics;
pub mod store;
pub mod sweep;
pub mod table;
pub mod text;
pub mod yardstick;

pub(crate) use failure::bad_input;
pub use failure::{Context, Failure, Result};
