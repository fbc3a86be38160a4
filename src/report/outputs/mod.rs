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

pub use defaults::{common_error, default_outputs};
pub use layout::figures;
pub use pictures::{field_figure, moved_figure};
pub use ratios::{Duel, ratio_tables};
pub use subject::Catalogue;

use super::document::{Item, Provenance};
use super::groups::groups;
use super::symbols::nouns;
use crate::harness::case::{Kind, Output};
use crate::harness::table::Row;
use subject::Subject;

impl Catalogue<'_> {
    pub fn draw(&self, output: &Output, rows: &[&Row]) -> Vec<Item> {
        let mut subject = self.subject(output, rows);
        if subject.rows.is_empty() {
            return vec![Item::Note(format!(
                "A {} output is left out, since none of its runs is in these results.",
                output.kind
            ))];
        }
        let has_twins = groups(&subject.rows, &subject.factors).len() < subject.rows.len();
        let note = has_twins.then(|| Item::Note("Some rows agree in every column that mongebench takes as a setting. Where they share a cell or a point, it is their median.".into()));
        let mut items = subject.draw();
        if !output.caption.is_empty() && items.iter().filter_map(Item::provenance).count() > 1 {
            subject.shares_caption = true;
            items = subject.draw();
        }
        let provenance = Provenance {
            label: output.label.clone(),
            topic: subject.topic(),
        };
        let items = items.into_iter().map(|item| match item {
            // Each of these is about one run, and has its note already.
            item if matches!(output.kind, Kind::Slices | Kind::NonconvexMap) => item,
            item => item.with_doubts(&subject.rows),
        });
        let items = items.map(|item| item.coming_from(&provenance));
        note.into_iter().chain(items).collect()
    }
}

impl Subject<'_> {
    fn draw(&self) -> Vec<Item> {
        match self.output.kind {
            Kind::Convergence => convergence::draw(self),
            Kind::Table => pivot::draw(self),
            Kind::Plot => plot::draw(self),
            Kind::Heatmap => heatmap::draw(self),
            Kind::History => history::draw(self),
            Kind::Statistics => statistics::draw(self),
            Kind::WorkPrecision => work_precision::draw(self),
            Kind::Levels => levels::draw(self),
            Kind::Mesh => pictures::meshes(self),
            Kind::MovedMesh => pictures::moved_meshes(self),
            Kind::NonconvexMap => pictures::nonconvex_maps(self),
            Kind::Slices => pictures::slices(self),
        }
    }

    /// What ends a sentence that starts `Table 1 shows`.
    fn topic(&self) -> String {
        let role = |role: &str| nouns(&self.available(&self.output.role(role)));
        match self.output.kind {
            Kind::Convergence => "how the solutions converge as the mesh is refined".into(),
            Kind::Table if self.available(&self.output.role("show")).len() == 1 => role("show"),
            Kind::Table => "the results of the runs".into(),
            Kind::Plot => format!("{} against {}", role("show"), role("x")),
            Kind::Heatmap => format!("the effect of {} and {}", role("x"), role("y")),
            Kind::History => format!(
                "{} during the iteration",
                nouns(&self.output.role_or("show", &["relative_step"]))
            ),
            Kind::Statistics => "the statistics over the seeds".into(),
            Kind::WorkPrecision => "the time that it takes to reach a given error".into(),
            Kind::Levels => "how the error and its estimate fall under adaptive refinement".into(),
            Kind::Mesh => "the meshes".into(),
            Kind::MovedMesh => "where the map sends the mesh".into(),
            Kind::NonconvexMap => "where the iterates are not convex".into(),
            Kind::Slices => "the computed solution".into(),
        }
    }
}
