//! CSV that is safe to open in a spreadsheet, and that reads as a spreadsheet, R, pandas or NumPy saves it.
//!
//! Reading goes from the text to a [`grid::Grid`] of cells, drops what is no run, respells the
//! rest, and finds the settings that are not ours. Each step says what it leaves out or assumes.

mod grid;
mod guard;
mod namesakes;
mod numbers;
mod settings;
mod spelling;
mod totals;
mod vocabulary;

use std::path::Path;

use super::{Header, Row};
use crate::harness::text::read_text;
use crate::harness::{Context, Result};
use grid::Grid;
use guard::guarded;
pub use vocabulary::Vocabulary;

/// The rows of a file, and what its user should know about how it was read.
#[derive(Default)]
pub struct Sheet {
    pub rows: Vec<Row>,
    pub notices: Vec<String>,
}

/// The bytes of a CSV file with these lines.
pub fn write_lines<S: AsRef<str>>(
    lines: impl IntoIterator<Item = impl IntoIterator<Item = S>>,
) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for line in lines {
        line.into_iter().for_each(|cell| {
            writer
                .write_field(&*guarded(cell.as_ref()))
                .expect("memory takes any write")
        });
        writer
            .write_record(None::<&[u8]>)
            .expect("memory takes any write");
    }
    writer.into_inner().expect("memory takes any write")
}

pub fn write(header: &Header, rows: &[Row]) -> Vec<u8> {
    let names = || header.names.iter().map(String::as_str);
    let lines = rows
        .iter()
        .map(|row| names().map(|name| row.text(name)).collect::<Vec<_>>());
    write_lines([names().collect()].into_iter().chain(lines))
}

fn tidied(mut grid: Grid) -> Result<Grid> {
    let mark = spelling::decimal_mark(&grid);
    totals::remove(&mut grid, mark);
    spelling::normalise(&mut grid, mark)?;
    Ok(grid)
}

pub fn parse(text: &str) -> Result<Vec<Row>> {
    Ok(tidied(Grid::parse(text, Vocabulary::Results)?)?.rows(Vec::new()))
}

pub fn read(path: &Path) -> Result<Sheet> {
    read_with(path, Vocabulary::Results)
}

pub fn read_with(path: &Path, vocabulary: Vocabulary) -> Result<Sheet> {
    let grid = Grid::parse(&read_text(path)?, vocabulary);
    let grid = grid.and_then(tidied).at(|| path.display())?;
    Ok(Sheet {
        rows: grid.rows(Vec::new()),
        notices: grid.notices,
    })
}

/// Reads a file with a row for each run, which may have settings of its own beside the known `options`.
pub fn read_runs(path: &Path, options: &[String]) -> Result<Sheet> {
    let mut grid = Grid::parse(&read_text(path)?, Vocabulary::Results).at(|| path.display())?;
    namesakes::rename(&mut grid);
    let mut grid = tidied(grid).at(|| path.display())?;
    let further_settings = settings::find(&mut grid, options);
    Ok(Sheet {
        rows: grid.rows(further_settings),
        notices: grid.notices,
    })
}
