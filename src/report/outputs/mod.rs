//! A file for each kind of output that a study can ask for.
//!
//! Nothing is averaged silently: a setting that varies and has no role in an output splits it into
//! more rows, series or panels. Only `seed` is summarised, and is said to be.

mod convergence;
mod defaults;
mod heatmap;
mod history;
mod layout;
mod levels;
mod naming;
mod pictures;
mod pivot;
mod plot;
mod ratios;
mod statistics;
mod subject;
mod tables;
mod work_precision;

pub use defaults::default_outputs;
pub use layout::figures;
pub use pictures::{field_figure, moved_figure};
pub use ratios::ratio_tables;
pub use subject::Catalogue;

use super::document::Item;
use super::groups::groups;
use crate::harness::case::{Kind, Output};
use crate::harness::table::Row;

impl Catalogue<'_> {
    pub fn draw(&self, output: &Output, rows: &[&Row]) -> Vec<Item> {
        let subject = self.subject(output, rows);
        if subject.rows.is_empty() {
            return vec![Item::Note(format!(
                "A {} output is left out, since none of its runs is in these results.",
                output.kind
            ))];
        }
        let has_twins = groups(&subject.rows, &subject.factors).len() < subject.rows.len();
        let note = has_twins.then(|| Item::Note("Some rows agree in every column that mongebench takes as a setting. Where they share a cell or a point, it is their median.".into()));
        let items = match output.kind {
            Kind::Convergence => convergence::draw(&subject),
            Kind::Table => pivot::draw(&subject),
            Kind::Plot => plot::draw(&subject),
            Kind::Heatmap => heatmap::draw(&subject),
            Kind::History => history::draw(&subject),
            Kind::Statistics => statistics::draw(&subject),
            Kind::WorkPrecision => work_precision::draw(&subject),
            Kind::Levels => levels::draw(&subject),
            Kind::Mesh => pictures::meshes(&subject),
            Kind::MovedMesh => pictures::moved_meshes(&subject),
            Kind::NonconvexMap => pictures::nonconvex_maps(&subject),
            Kind::Slices => pictures::slices(&subject),
        };
        let items = items.into_iter().map(|item| match item {
            // Each of these is about one run, and has its note already.
            item if matches!(output.kind, Kind::Slices | Kind::NonconvexMap) => item,
            item => item.with_doubts(&subject.rows),
        });
        note.into_iter().chain(items).collect()
    }
}
