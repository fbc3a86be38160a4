//! One row that stands for a run on several seeds.

use super::groups::distinct;
use super::summary::{Summary, convergence};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::table::columns::ERRORS;
use crate::harness::table::{Column, Content, Header, Row};

/// The column of a pooled row that says how many seeds converged, as in `4 of 5`.
pub const SEEDS_CONVERGED: &str = "seeds converged";

pub const POOLED_NOTE: &str = "Medians over the seeds that converged.";

fn quartile_columns(error: &str) -> [String; 2] {
    ["Q1", "Q3"].map(|quartile| format!("{error} {quartile}"))
}

/// The medians over the runs that converged. If none did, the first run that has a result.
pub fn pooled(runs: &[&Row]) -> Row {
    let converged: Vec<&Row> = runs.iter().copied().filter(|row| row.converged()).collect();
    let with_result = runs.iter().find(|row| row.has_result());
    let first = converged.first().or(with_result).unwrap_or(&runs[0]);
    let names = first.header.names.iter().cloned();
    let further = ERRORS.into_iter().flat_map(quartile_columns);
    let header = Header::new(names.chain(further).chain([SEEDS_CONVERGED.into()]));
    let mut row = Row::from_row(&header, first);
    row.set(Setting::Seed, "");
    let (count, ended) = convergence(runs);
    let mark = if ended < runs.len() { "¶" } else { "" };
    row.set(SEEDS_CONVERGED, format!("{count} of {ended}{mark}"));
    if converged.len() < 2 {
        return row;
    }
    for &column in Column::ALL {
        let summary = Summary::of(&converged, column.name());
        let is_measured = !matches!(column.content(), Content::Text | Content::Index);
        if let Some(median) = summary.value.filter(|_| is_measured) {
            row.set(column, median.to_string());
        }
        if let Some((low, high)) = summary.band {
            let [first, third] = quartile_columns(column.name());
            row.set(first, low.to_string());
            row.set(third, high.to_string());
        }
    }
    let warnings = converged.iter().flat_map(|row| row.warnings());
    row.set("warnings", distinct(warnings).join(" "));
    row
}

/// Those of an error, if the row is a pooled one.
pub fn quartiles(row: &Row, error: &str) -> Option<(f64, f64)> {
    let [low, high] = quartile_columns(error);
    row.finite(low).zip(row.finite(high))
}
