//! Tables, figures and pages, made from result folders alone; and the files of one solution.

mod assemble;
mod background;
pub mod comparison;
mod document;
mod doubts;
pub mod export;
mod figure;
mod findings;
mod format;
mod groups;
mod numbers;
mod orders;
mod outputs;
mod paper;
mod prose;
mod rivals;
mod seeds;
pub mod solution;
mod summary;
mod symbols;
#[cfg(test)]
mod tests;
mod timeline;

pub use assemble::{Choices, report_of};
pub use document::Report;
pub use format::index;
pub use timeline::Timeline;
