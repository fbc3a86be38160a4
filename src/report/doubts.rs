//! How a run's warnings show in a report.

use super::document::Item;
use super::figure::Figure;
use crate::engine::WarningKind;
use crate::engine::names::Named;
use crate::harness::table::{Row, Tally};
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
        let meaning = WarningKind::from_name(name)
            .map(|kind| format!(": {}", kind.meaning()))
            .unwrap_or_default();
        format!("Warning `{name}` on {}{meaning}.", counted(count, "run"))
    };
    Tally::of(rows).warnings.into_iter().map(sentence).collect()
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
                Figure::Heat(_) => (
                    &mut picture.notes,
                    "marks what comes from a run with a warning. ",
                ),
                Figure::Field(_) => (&mut picture.notes, ""),
                _ => return self,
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
