//! Another solver's columns that have a name of ours, but cannot have our meaning.

use std::collections::HashSet;

use super::grid::Grid;
use super::numbers::is_number;
use super::spelling::is_missing_number;
use crate::engine::WarningKind;
use crate::engine::mesh::Shape;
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

/// Whether a cell could be ours, for the columns that format 1 lacks. Tables that were made before
/// these had a meaning must still open.
fn suits(name: &str, cell: &str) -> bool {
    match (Column::from_name(name), Setting::from_name(name)) {
        (Some(Column::Warnings), _) => {
            (cell.split_whitespace()).all(|word| WarningKind::from_name(word).is_some())
        }
        (
            Some(
                Column::Estimate
                | Column::TransportCost
                | Column::CellSize
                | Column::YardstickSeconds,
            ),
            _,
        ) => is_number(cell),
        (_, Some(Setting::Accuracy | Setting::MaxCells)) => is_number(cell),
        (_, Some(Setting::Target)) => Shape::parse(&cell.to_lowercase()).is_ok(),
        _ => true,
    }
}

fn is_namesake(grid: &Grid, place: usize) -> bool {
    let name = grid.names[place].as_str();
    // A report calls the file itself the source.
    if name == SOURCE || ELSEWHERE.iter().any(|&column| name == column) {
        return true;
    }
    if grid.is_ours() {
        return false;
    }
    let given = || grid.cells(place).filter(|cell| !is_missing_number(cell));
    // A few may be the labels of totals.
    let strangers = given().filter(|cell| !suits(name, cell)).count();
    let has = |name: &str| grid.place(name).is_some();
    let follows_the_mesh = || {
        (has(Setting::N.name()) || has(Column::H.name()))
            && !has(Column::Estimate.name())
            && grid.cells(place).collect::<HashSet<_>>().len() == grid.lines.len()
    };
    strangers > 0 && 2 * strangers >= given().count()
        // It may be what was reached, and not what was asked for.
        || name == Setting::Accuracy && follows_the_mesh()
        || name == Setting::Peer && !given().any(|cell| Setting::Peer.is_unused_with(cell))
}

/// Gives each the prefix `own_`, which makes it an unknown column like any other.
pub fn rename(grid: &mut Grid) {
    for place in 0..grid.names.len() {
        if is_namesake(grid, place) {
            grid.names[place].insert_str(0, "own_");
        }
    }
}
