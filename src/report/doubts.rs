//! How a run's warnings show in a report.

use super::document::Item;
use super::figure::Figure;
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

fn meaning(name: &str) -> Option<&'static str> {
    Some(match name {
        "unresolved" => "the mesh does not resolve the solution",
        "data_mismatch" => "f or g does not belong to the exact solution",
        "nonconvex_data" => "no convex solution fits the data",
        "kink" => "the exact solution has a kink, whose mass the derived f lacks",
        "nonconvex_domain" => "the domain is not convex",
        "eta_scale" => "the default η does not suit the problem's units",
        _ => return None,
    })
}

/// A sentence for each warning that the runs have.
pub fn sentences(rows: &[&Row]) -> Vec<String> {
    let sentence = |(name, count): (&str, usize)| {
        let meaning = meaning(name)
            .map(|meaning| format!(": {meaning}"))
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
