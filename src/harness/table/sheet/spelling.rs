//! Respells numbers with a point, and missing values, settings and names as we write them.

use unicode_normalization::UnicodeNormalization;

use super::grid::Grid;
use super::numbers::{self, is_count_text, number};
use crate::engine::Status;
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::table::columns::CONVERGED;
use crate::harness::table::{Column, Content, is_known};
use crate::harness::text::{number_text, shortened};
use crate::harness::{Result, bad_input};

/// How R, pandas and spreadsheets write a missing value.
const MISSING: [&str; 3] = ["NA", "<NA>", "#N/A"];

/// These are missing too where a number belongs. Elsewhere they may be names.
const NO_NUMBER: [&str; 9] = ["na", "n/a", "#nv", "none", "null", "-", "--", "–", "—"];

pub fn is_missing_number(cell: &str) -> bool {
    cell.is_empty()
        || MISSING.contains(&cell)
        || NO_NUMBER.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// One spelling for texts that look alike: accents composed, spaces plain and single, and nothing invisible.
pub fn as_it_looks(text: &str) -> String {
    if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.into();
    }
    let is_invisible = |c: char| {
        matches!(
            c,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}'
        )
    };
    // East Asian keyboards have a wide form of each ASCII character.
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    };
    let text = String::from_iter(text.chars().filter(|&c| !is_invisible(c)).map(narrow).nfc());
    Vec::from_iter(text.split_whitespace())
        .join(" ")
        .replace(['\u{2010}', '\u{2011}'], "-")
}

/// Not so the steps of an iteration, of which a table may give the mean.
fn is_count(name: &str) -> bool {
    Setting::from_name(name).is_some_and(Setting::is_whole)
        || Column::from_name(name)
            .is_some_and(|own| own.is_count() && own.content() != Content::Outcome)
}

/// `None` if nothing settles it.
pub fn decimal_mark(grid: &Grid) -> Option<char> {
    let parameters = grid.parameters();
    let columns = grid.names.iter().enumerate();
    let numeric =
        columns.filter(|(_, name)| grid.vocabulary.is_numeric(name) || parameters.contains(name));
    let cells =
        numeric.flat_map(|(place, name)| grid.cells(place).zip(std::iter::repeat(is_count(name))));
    numbers::decimal_mark(cells, grid.delimiter)
}

/// What a column holds, as far as its spelling goes.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    /// A number that is a result, and may be NaN.
    Quantity,
    /// A number that rows are grouped by, so that equal ones must be spelt alike.
    Level,
    /// It may be a mere number.
    Formula,
    /// One of our names, in any letter case.
    Name,
    Text,
    /// A text that may be anything, even `NA`.
    Verbatim,
}

fn spelling_of(grid: &Grid, place: usize, parameters: &[String], mark: Option<char>) -> Spelling {
    let name = &grid.names[place];
    let holds_numbers = || {
        let mut given = grid
            .cells(place)
            .filter(|cell| !is_missing_number(cell))
            .peekable();
        given.peek().is_some() && given.all(|cell| number(cell, mark).is_ok())
    };
    match (Setting::from_name(name), Column::from_name(name)) {
        (Some(setting), _) if setting.is_numeric() => Spelling::Level,
        (Some(setting), _) if setting.is_formula() => Spelling::Formula,
        (Some(Setting::Mesh | Setting::Peer), _) => Spelling::Text,
        (Some(setting), _) if setting.is_domain() || setting.is_choice() => Spelling::Name,
        (_, Some(Column::Status | Column::Run)) => Spelling::Name,
        (_, Some(Column::Study)) => Spelling::Verbatim,
        _ if grid.vocabulary.is_numeric(name) => Spelling::Quantity,
        _ if parameters.contains(name) || !is_known(name) && holds_numbers() => Spelling::Level,
        _ => Spelling::Text,
    }
}

fn respell(
    cell: &mut String,
    spelling: Spelling,
    is_count: bool,
    mark: Option<char>,
) -> std::result::Result<(), &'static str> {
    let is_missing = match spelling {
        Spelling::Quantity => is_missing_number(cell),
        Spelling::Level => is_missing_number(cell) || cell.eq_ignore_ascii_case("nan"),
        Spelling::Verbatim => false,
        _ => MISSING.contains(&cell.as_str()) || cell.eq_ignore_ascii_case("nan"),
    };
    let is_plain = mark == Some('.') && cell.parse::<f64>().is_ok();
    let is_fraction = |own: String| !is_count_text(&own) && !own.eq_ignore_ascii_case("nan");
    match spelling {
        _ if is_missing || cell.is_empty() => cell.clear(),
        _ if is_count && number(cell, mark).is_ok_and(is_fraction) => {
            return Err(
                "is not a whole number, as a count must be; is a cell of this line missing?",
            );
        }
        Spelling::Name => cell.make_ascii_lowercase(),
        Spelling::Quantity | Spelling::Level if !is_plain => *cell = number(cell, mark)?,
        Spelling::Formula if !is_plain => _ = number(cell, mark).map(|number| *cell = number),
        _ => {}
    }
    if let (Spelling::Level, Ok(value)) = (spelling, cell.parse()) {
        *cell = number_text(value);
    }
    Ok(())
}

pub fn normalise(grid: &mut Grid, mark: Option<char>) -> Result<()> {
    read_flags_as_status(grid);
    let is_ours = grid.is_ours();
    let parameters = grid.parameters();
    for place in 0..grid.names.len() {
        let spelling = spelling_of(grid, place, &parameters, mark);
        let is_count = is_count(&grid.names[place]);
        for line in &mut grid.lines {
            let cell = &mut line.cells[place];
            // Our own texts must stay those of the manifest.
            if !is_ours {
                *cell = as_it_looks(cell);
            }
            if let Err(fault) = respell(cell, spelling, is_count, mark) {
                bad_input!(
                    "line {}: `{}` in column {} {fault}",
                    line.number,
                    shortened(&line.cells[place], 40),
                    grid.names[place]
                );
            }
        }
    }
    Ok(())
}

/// Without `status` every row would count as converged, whatever a column `converged` says.
fn read_flags_as_status(grid: &mut Grid) {
    let flag = |cell: &str| match cell.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "wahr" | "vrai" => {
            Some(Status::Converged.name())
        }
        "false" | "f" | "no" | "n" | "0" | "0.0" | "falsch" | "faux" => Some("not converged"),
        _ => None,
    };
    let place = grid
        .names
        .iter()
        .position(|name| name.eq_ignore_ascii_case(CONVERGED));
    // Other numbers are shares or counts.
    let is_count =
        |cell: &str| flag(cell).is_none() && cell.parse::<f64>().is_ok_and(f64::is_finite);
    if let (Some(place), None) = (place, grid.place(Column::Status))
        && grid.cells(place).any(|cell| flag(cell).is_some())
        && !grid.cells(place).any(is_count)
    {
        grid.names[place] = Column::Status.to_string();
        for line in &mut grid.lines {
            line.cells[place] = flag(&line.cells[place]).unwrap_or("unknown").into();
        }
        grid.notices
            .push("the column `converged` is read as the status".into());
    }
}
