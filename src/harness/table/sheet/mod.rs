//! CSV files: our own, and tables as a spreadsheet, R, pandas or NumPy saves them.
//!
//! Reading the latter goes from the text to a [`grid::Grid`] of cells, drops what is no run, respells
//! the rest, and finds the settings that are not ours. Each step says what it leaves out or assumes,
//! and refuses what reads two ways.

mod grid;
mod header;
mod namesakes;
mod numbers;
mod plain;
mod settings;
mod spelling;
#[cfg(test)]
mod tests;
mod totals;
mod widths;

use std::path::Path;

use super::Row;
use crate::harness::text::read_text;
use crate::harness::{Context, Result};
use grid::Grid;
pub use header::Vocabulary;
pub use plain::{parse, parse_with, write, write_lines};

/// The rows of a file, and what its user should know about how it was read.
#[derive(Default)]
pub struct Sheet {
    pub rows: Vec<Row>,
    /// Where each row stands in the file.
    pub line_numbers: Vec<usize>,
    pub notices: Vec<String>,
}

impl Sheet {
    /// Reads a table that anyone may have written or edited. The columns of peers' `options` are known settings.
    pub fn of_text(text: &str, vocabulary: Vocabulary, options: &[String]) -> Result<Self> {
        let mut grid = Grid::parse(text, vocabulary)?;
        let has_runs = vocabulary == Vocabulary::Runs;
        if has_runs {
            namesakes::rename(&mut grid);
        }
        let mark = spelling::decimal_mark(&grid);
        totals::remove(&mut grid, mark);
        widths::check_short_lines(&mut grid, mark)?;
        spelling::normalise(&mut grid, mark)?;
        let further_settings = has_runs.then(|| settings::find(&mut grid, options));
        Ok(Self {
            rows: grid.rows(further_settings.unwrap_or_default()),
            line_numbers: grid.lines.iter().map(|line| line.number).collect(),
            notices: grid.notices,
        })
    }
}

pub fn read(path: &Path) -> Result<Sheet> {
    read_with(path, Vocabulary::Results)
}

pub fn read_with(path: &Path, vocabulary: Vocabulary) -> Result<Sheet> {
    Sheet::of_text(&read_text(path)?, vocabulary, &[]).at(|| path.display())
}
