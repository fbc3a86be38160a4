//! How doubts show in a report: the runs' warnings, and errors above the accuracy that was asked for.

use super::document::Item;
use super::figure::Figure;
use super::symbols::significant;
use crate::engine::WarningKind;
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::table::{Column, Row, Tally};
use crate::harness::text::counted;

/// Follows a value that comes from a run with a warning.
pub const MARK: char = '⚠';

/// The mark, if any of the runs has a warning.
pub fn mark(rows: &[&Row]) -> String {
    rows.iter()
        .any(|row| row.has_warnings())
        .then_some(MARK)
        .into_iter()
        .collect()
}

/// A sentence for each warning that the runs have.
pub fn sentences(rows: &[&Row]) -> Vec<String> {
    let sentence = |(name, count): (&str, usize)| {
        format!(
            "Warning `{name}` on {}{}.",
            counted(count, "run"),
            meaning(name)
        )
    };
    Tally::of(rows).warnings.into_iter().map(sentence).collect()
}

/// The same, for the runs behind some findings.
pub fn behind(rows: &[&Row]) -> Vec<String> {
    let sentence = |(name, count): (&str, usize)| {
        format!(
            "The warning `{name}` is on {count} of the runs behind these numbers{}.",
            meaning(name)
        )
    };
    Tally::of(rows).warnings.into_iter().map(sentence).collect()
}

fn meaning(name: &str) -> String {
    let kind = WarningKind::from_name(name);
    kind.map(|kind| format!(": {}", kind.meaning()))
        .unwrap_or_default()
}

/// How often the error of a converged run is under its accuracy.
pub fn kept_promises(runs: &[&Row]) -> Option<String> {
    let share = |run: &&Row| Some(run.number(Column::UL2)? / run.finite(Setting::Accuracy)?);
    let converged = runs
        .iter()
        .filter(|run| run.is_adaptive() && run.converged());
    let shares: Vec<f64> = converged.filter_map(share).collect();
    let worst = shares.iter().copied().max_by(f64::total_cmp)?;
    Some(format!(
        "The error is under the accuracy in {} of {} that converged and have an exact solution, and at most {} times the accuracy.",
        shares.iter().filter(|&&share| share <= 1.0).count(),
        counted(shares.len(), "run"),
        significant(worst, 2),
    ))
}

impl Item {
    /// Adds a note on the warnings of `rows`, which the item shows, unless it has one.
    pub fn with_doubts(mut self, rows: &[&Row]) -> Self {
        let (notes, lead) = match &mut self {
            Self::Table(table) if table.rows.iter().flatten().any(|cell| cell.contains(MARK)) => (
                &mut table.notes,
                "marks what comes from a run with a warning. ",
            ),
            Self::Picture(picture) => match &picture.figure {
                Figure::Lines(lines) if lines.has_doubts() => {
                    (&mut picture.notes, "Rings mark the runs with a warning. ")
                }
                Figure::Heat(heat) if heat.cells().any(|cell| cell.text.contains(MARK)) => (
                    &mut picture.notes,
                    "Triangles mark the runs with a warning. ",
                ),
                Figure::Heat(_) | Figure::Field(_) | Figure::Cells(_) => (&mut picture.notes, ""),
                Figure::Lines(_) => return self,
            },
            _ => return self,
        };
        let sentences = sentences(rows);
        if !sentences.is_empty() && !notes.iter().any(|note| note.starts_with(MARK)) {
            notes.push(format!("{MARK} {lead}{}", sentences.join(" ")));
        }
        self
    }
}
