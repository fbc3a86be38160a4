//! Another solver's columns that have a name of ours, but cannot have our meaning.

use std::collections::HashSet;

use super::grid::Grid;
use super::spelling::is_missing_number;
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::table::Column;
use crate::harness::table::columns::SOURCE;

/// Columns of our other files, which no row of a run has.
const ELSEWHERE: [Column; 7] = [
    Column::Step,
    Column::RelativeStep,
    Column::Damping,
    Column::Level,
    Column::Kernel,
    Column::Date,
    Column::Snapshot,
];

fn is_namesake(grid: &Grid, place: usize) -> bool {
    let name = grid.names[place].as_str();
    let is_word = |cell: &str| {
        let has_digits = cell.contains(|c: char| c.is_ascii_digit());
        !has_digits && !is_missing_number(cell) && cell.parse::<f64>().is_err()
    };
    let holds_words = || grid.cells(place).all(is_word);
    let follows_the_mesh = || {
        let has = |name: &str| grid.place(name).is_some();
        (has(Setting::N.name()) || has(Column::H.name()))
            && !has(Column::Estimate.name())
            && grid.cells(place).collect::<HashSet<_>>().len() == grid.lines.len()
    };
    match Column::from_name(name) {
        Some(Column::Estimate | Column::TransportCost) => holds_words(),
        Some(column) => ELSEWHERE.contains(&column),
        // It may be what was reached, and not what was asked for.
        None if name == Setting::Accuracy => holds_words() || follows_the_mesh(),
        // A report calls the file itself the source.
        None => name == SOURCE,
    }
}

/// Gives each the prefix `own_`, which makes it an unknown column like any other.
pub fn rename(grid: &mut Grid) {
    for place in 0..grid.names.len() {
        if is_namesake(grid, place) {
            grid.names[place].insert_str(0, "own_");
        }
    }
}
