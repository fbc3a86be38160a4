//! Lines with more or fewer cells than the header. One lost or spare cell shifts all after it, so
//! such a line is read only where no shift could have made it.

use super::grid::{Grid, Line, lines_text};
use super::numbers::{is_number, number};
use crate::engine::Status;
use crate::engine::names::Named;
use crate::harness::table::Column;
use crate::harness::{Result, bad_input};

fn refuse<T>(line: &Line, width: usize) -> Result<T> {
    bad_input!(
        "line {} has {} cells, but the header names {width} columns; give each line a cell, empty or not, for each column",
        line.number,
        line.width
    )
}

/// R and pandas leave out the heading of the row names.
pub fn add_row_names(grid: &mut Grid, heading: &str, text: &[&str]) {
    let width = grid.names.len();
    let indent = heading.len() - heading.trim_start_matches(' ').len();
    let has_name = |line: &Line| {
        let (first, typed) = (&line.cells[0], text[line.number - 1]);
        let is_text = !is_number(first) && first.contains(char::is_alphabetic);
        let is_index = first.parse::<u64>().is_ok();
        // Of numbers, R quotes only these.
        let is_quoted = typed.starts_with('"') && typed.matches('"').count() < 2 * line.width;
        let has_blank_heading = typed
            .find(first)
            .is_some_and(|at| at + first.len() <= indent);
        line.width == width + 1
            && !line.cells[width].is_empty()
            && (is_text && grid.vocabulary.is_numeric(&grid.names[0])
                || is_index && is_quoted
                || has_blank_heading && grid.delimiter == b' ' && (is_index || is_text))
    };
    if !grid.lines.is_empty() && grid.lines.iter().all(has_name) {
        grid.names.insert(0, String::new());
    }
}

/// Gives every line a cell for each column.
pub fn square_up(grid: &mut Grid) -> Result<()> {
    let width = grid.names.len();
    let full = || grid.lines.iter().filter(|line| line.width >= width);
    let usual = full().map(|line| line.width).min().unwrap_or(width);
    // Where the last cell may be empty, a spare empty one may be that, pushed along.
    let needs_last = grid.vocabulary.is_numeric(&grid.names[width - 1])
        && full().all(|line| !line.cells[width - 1].is_empty());
    for line in full() {
        let has_more = line.cells[width..].iter().any(|cell| !cell.is_empty());
        if has_more || line.width > usual && !needs_last {
            return refuse(line, width);
        }
    }
    (grid.lines.iter_mut()).for_each(|line| line.cells.resize(width, String::new()));
    Ok(())
}

/// Some programs leave out the empty cells at the end of a line.
pub fn check_short_lines(grid: &mut Grid, mark: Option<char>) -> Result<()> {
    let width = grid.names.len();
    let filled = |place: usize| grid.cells(place).filter(|cell| !cell.is_empty());
    let last_where = |holds: &dyn Fn(usize) -> bool| (0..width).rfind(|&place| holds(place));
    let last_filled = last_where(&|place| filled(place).next().is_some());
    let last_numeric = last_where(&|place| {
        grid.vocabulary.is_numeric(&grid.names[place])
            || filled(place).any(|cell| number(cell, mark).is_ok())
    });
    let widest = grid.lines.iter().map(|line| line.width).max().unwrap_or(0);
    let mut short = Vec::new();
    for line in grid.lines.iter().filter(|line| line.width < width) {
        let place = line.width - 1;
        let last = &line.cells[place];
        let longer = || grid.lines.iter().filter(|other| other.width > line.width);
        let is_in_place = match last {
            _ if last.is_empty() => Some(place) > last_filled.max(last_numeric),
            // Our own columns of numbers and of texts alternate, so a shift shows.
            _ if grid.is_ours() => true,
            _ if is_number(last) => Some(place) >= last_numeric,
            // A failed run has nothing after its status.
            _ if grid.names[place] == Column::Status.name()
                && Status::from_name(last).is_some() =>
            {
                true
            }
            _ => line.width == widest || longer().any(|other| other.cells[place] == *last),
        };
        // Between blanks, nothing shows which cell is missing.
        if !is_in_place || grid.delimiter == b' ' {
            return refuse(line, width);
        }
        short.push(line.number);
    }
    if !short.is_empty() {
        let notice = format!(
            "the missing cells at the end count as empty: {}",
            lines_text(&short)
        );
        grid.notices.push(notice);
    }
    Ok(())
}
