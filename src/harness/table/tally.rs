//! Counts runs by how they ended, and by their warnings.

use std::collections::HashMap;

use super::{Column, Row};
use crate::harness::text::counted;

/// Each run once: studies share runs, and so do the values of a setting that does not apply.
pub fn unique<'r>(rows: impl Iterator<Item = &'r Row>) -> Vec<&'r Row> {
    let mut firsts: HashMap<&str, &Row> = HashMap::new();
    let is_new = |row: &&'r Row| {
        let id = row.text(Column::Run);
        let first = *firsts.entry(id).or_insert(row);
        id.is_empty() || std::ptr::eq(first, *row) || !row.is_copy_of(first)
    };
    rows.filter(is_new).collect()
}

/// Counted in place of the status of a run that rounding kept from converging.
pub const BY_ROUNDING: &str = "stopped by rounding";

/// Each name with its count of runs, in the order of first use.
type Counts<'r> = Vec<(&'r str, usize)>;

pub struct Tally<'r> {
    runs: usize,
    pub statuses: Counts<'r>,
    pub warnings: Counts<'r>,
}

fn counts<'r>(names: impl Iterator<Item = &'r str>) -> Counts<'r> {
    let mut counts = Counts::new();
    for name in names {
        match counts.iter_mut().find(|count| count.0 == name) {
            Some(count) => count.1 += 1,
            None => counts.push((name, 1)),
        }
    }
    counts
}

fn joined(counts: &Counts) -> String {
    let parts = counts.iter().map(|(name, count)| format!("{count} {name}"));
    parts.collect::<Vec<_>>().join(", ")
}

impl<'r> Tally<'r> {
    pub fn of(rows: &[&'r Row]) -> Self {
        let status = |row: &&'r Row| match row.text(Column::Status) {
            _ if row.converged() => "converged",
            _ if row.is_spoilt_by_rounding() => BY_ROUNDING,
            "" => "with no status",
            status => status,
        };
        Self {
            runs: rows.len(),
            statuses: counts(rows.iter().map(status)),
            warnings: counts(rows.iter().flat_map(|row| row.warnings())),
        }
    }

    /// As in `3 runs: 2 converged, 1 diverged`.
    pub fn endings(&self) -> String {
        format!("{}: {}", counted(self.runs, "run"), joined(&self.statuses))
    }
}

impl std::fmt::Display for Tally<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.endings())?;
        if !self.warnings.is_empty() {
            write!(f, "; warnings: {}", joined(&self.warnings))?;
        }
        Ok(())
    }
}
