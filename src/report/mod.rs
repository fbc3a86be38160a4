//! Tables, figures and pages, made from result folders alone; and the files of one solution.

mod assemble;
pub mod comparison;
mod document;
mod doubts;
pub mod export;
mod figure;
mod format;
mod groups;
mod orders;
mod outputs;
mod paper;
mod rivals;
mod seeds;
pub mod solution;
mod summary;
mod symbols;
#[cfg(test)]
mod tests;
mod timeline;

pub use assemble::report_of;
pub use document::Report;
pub use timeline::Timeline;
