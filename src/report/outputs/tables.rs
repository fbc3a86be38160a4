//! What the tables of all outputs share.

use crate::harness::table::Row;
use crate::harness::text::counted;
use crate::report::document::{Heading, Item, Table};
use crate::report::groups::holds_numbers;
use crate::report::summary::mark_notes;

/// A table whose first columns are settings.
pub fn keyed_table(name: String, caption: String, rows: &[&Row], keys: &[&str]) -> Table {
    let columns = keys
        .iter()
        .map(|name| Heading {
            is_text: !holds_numbers(rows, name),
            ..Heading::number("", name)
        })
        .collect();
    Table {
        name,
        caption,
        columns,
        keys: keys.len(),
        ..Table::default()
    }
}

/// Explains the marks that the table's values carry.
pub fn with_mark_notes(mut table: Table) -> Item {
    let notes = mark_notes(table.rows.iter().flat_map(|row| &row[table.keys..]));
    table.notes.splice(0..0, notes);
    Item::Table(table)
}

/// The note on a number of runs that have no result, if there are any.
pub fn lacking_note(runs: usize) -> Option<String> {
    (runs > 0).then(|| {
        format!(
            "Left out: {} that failed, or were stopped by rounding or at a limit of time or memory.",
            counted(runs, "run")
        )
    })
}
