//! Removes the rows that are no runs: totals, means, units and notes.

use super::grid::{Grid, Line, ROW_NAMES};
use super::numbers::number;
use super::spelling::is_missing_number;
use super::vocabulary::Vocabulary;
use crate::harness::table::{Column, is_numeric};

/// A cell that is just one of these labels a total in any column.
const TOTALS: [&str; 5] = ["total", "totals", "subtotal", "grand total", "sum"];

/// These may be a solver's words too, so a row needs more than one of them to be a summary.
const SUMMARIES: [&str; 21] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "all",
    "overall",
    "mean",
    "average",
    "avg",
    "median",
    "min",
    "max",
    "std",
    "count",
    "summe",
    "gesamt",
    "ergebnis",
    "mittelwert",
    "somme",
    "moyenne",
    "totale",
];

const AS_A_TOTAL: &str = "as a total or another summary";

/// Printed numbers add up to within this share.
const ROUNDING: f64 = 2e-3;

/// The sum and the count of each column's numbers over some runs.
#[derive(Clone)]
struct Sums(Vec<(f64, usize)>);

impl Sums {
    fn add(&mut self, values: &[Option<f64>]) {
        for ((sum, count), value) in self.0.iter_mut().zip(values) {
            *sum += value.unwrap_or(0.0);
            *count += usize::from(value.is_some());
        }
    }

    /// Whether each of `values` is its column's sum or, if `means` count, its mean.
    fn give(&self, values: &[Option<f64>], means: bool) -> bool {
        self.0.iter().zip(values).all(|(&(sum, count), value)| {
            let is_near = |other: f64| {
                value.is_some_and(|value| (value - other).abs() <= ROUNDING * other.abs())
            };
            value.is_none() || count > 1 && (is_near(sum) || means && is_near(sum / count as f64))
        })
    }
}

/// What one row shows by itself.
struct Signs {
    /// In our numeric columns.
    values: Vec<Option<f64>>,
    has_measurement: bool,
    /// It has a value for `run`.
    has_id: bool,
    /// Every cell is empty that could say which run this is.
    is_nameless: bool,
    /// It says outright that it is a total.
    is_labelled: bool,
    /// It has a word of [`SUMMARIES`], or a text in place of a size.
    has_hint: bool,
    /// It holds a single text, or units.
    is_remark: bool,
}

/// `Total:` and `**total**` are one label.
fn label_of(cell: &str) -> String {
    cell.trim_matches(|c: char| !c.is_alphanumeric())
        .to_lowercase()
}

fn signs(
    grid: &Grid,
    line: &Line,
    numeric: &[bool],
    measured: &[bool],
    mark: Option<char>,
) -> Signs {
    let value = |(cell, numeric): (&String, &bool)| {
        let value: f64 = numeric.then(|| number(cell, mark))?.ok()?.parse().ok()?;
        value.is_finite().then_some(value)
    };
    let values: Vec<Option<f64>> = line.cells.iter().zip(numeric).map(value).collect();
    let mut signs = Signs {
        has_measurement: values
            .iter()
            .zip(measured)
            .any(|(value, measured)| *measured && value.is_some()),
        has_id: false,
        is_nameless: true,
        is_labelled: false,
        has_hint: false,
        is_remark: false,
        values,
    };
    let mut has_stray_text = false;
    let mut filled = 0;
    for (place, cell) in line
        .cells
        .iter()
        .enumerate()
        .filter(|(_, cell)| !is_missing_number(cell))
    {
        let is_row_name = grid.names[place] == ROW_NAMES;
        let is_stray = numeric[place] && number(cell, mark).is_err();
        let label = label_of(cell);
        let has_word = label.split(' ').any(|word| SUMMARIES.contains(&word));
        let is_summary = is_stray && has_word
            || is_row_name && SUMMARIES.contains(&label.as_str())
            || TOTALS.contains(&label.as_str());
        signs.is_labelled |= is_summary;
        signs.has_hint |= has_word || is_stray && !measured[place];
        signs.has_id |= grid.names[place].as_str() == Column::Run && !has_word;
        signs.is_nameless &= measured[place] || is_row_name;
        has_stray_text |= is_stray;
        filled += 1;
    }
    let is_first = line.number == grid.lines[0].number;
    let has_status = grid
        .place(Column::Status)
        .is_some_and(|place| !line.cells[place].is_empty());
    let holds_units = is_first && has_stray_text && is_units(line, numeric);
    signs.is_remark =
        signs.values.iter().all(Option::is_none) && !has_status && (filled == 1 || holds_units);
    signs
}

/// As in `[m]`, `(s)` or `MiB`.
fn is_units(line: &Line, numeric: &[bool]) -> bool {
    let is_unit =
        |cell: &str| cell.len() <= 12 && !cell.contains(|c: char| c.is_ascii_digit() || c == '#');
    line.cells
        .iter()
        .zip(numeric)
        .all(|(cell, numeric)| !numeric || is_unit(cell))
}

pub fn remove(grid: &mut Grid, mark: Option<char>) {
    match grid.vocabulary {
        Vocabulary::Results => remove_among_runs(grid, mark),
        // A point may be the sum of those before it, so only a label shows a total.
        Vocabulary::Numbers(_) => grid.skip(AS_A_TOTAL, |line| {
            (line.cells.iter()).any(|cell| TOTALS.contains(&label_of(cell).as_str()))
        }),
    }
}

fn remove_among_runs(grid: &mut Grid, mark: Option<char>) {
    let width = grid.names.len();
    let numeric: Vec<bool> = grid.names.iter().map(|name| is_numeric(name)).collect();
    let measured: Vec<bool> = (0..width).map(|place| grid.is_measured(place)).collect();
    if !measured.contains(&true) {
        return;
    }
    let all: Vec<Signs> = grid
        .lines
        .iter()
        .map(|line| signs(grid, line, &numeric, &measured, mark))
        .collect();
    let last_named = all
        .iter()
        .rposition(|row| !row.is_nameless && !row.is_labelled && !row.is_remark);
    let last = all
        .iter()
        .rposition(|row| !row.is_labelled && !row.is_remark);
    let nothing = Sums(vec![(0.0, 0); width]);
    let mut overall = nothing.clone();
    let mut block = nothing.clone();
    // The columns that every run so far has filled.
    let mut always = vec![true; width];
    let mut has_nameless_runs = false;
    let mut totals = Vec::new();
    let mut remarks = Vec::new();
    for (index, (line, row)) in grid.lines.iter().zip(&all).enumerate() {
        let is_gap = |place: usize| always[place] && line.cells[place].is_empty();
        let lacks_a_name = index > 0
            && (0..width).any(|place| is_gap(place) && !measured[place] && numeric[place]);
        // A mesh file has no `n` either, but its row has other names.
        let is_bare =
            lacks_a_name && (0..width).all(|place| measured[place] || row.values[place].is_none());
        let adds_up = |means: bool| {
            row.has_measurement
                && (overall.give(&row.values, means) || block.give(&row.values, means))
        };
        let is_total = !row.has_id
            && (row.is_labelled
                || row.has_hint && (is_bare || adds_up(lacks_a_name))
                || row.is_nameless
                    && last_named.is_some_and(|named| index > named && !has_nameless_runs)
                || (0..width).any(is_gap) && adds_up(lacks_a_name)
                || last == Some(index)
                    && row.values.iter().flatten().count() > 2
                    && adds_up(false));
        if row.is_remark && !row.has_id {
            remarks.push(line.number);
        } else if is_total {
            totals.push(line.number);
            block = nothing.clone();
        } else {
            overall.add(&row.values);
            block.add(&row.values);
            has_nameless_runs |= row.is_nameless;
            always
                .iter_mut()
                .zip(&line.cells)
                .for_each(|(always, cell)| *always &= !cell.is_empty());
        }
    }
    grid.skip("as a note", |line| {
        remarks.binary_search(&line.number).is_ok()
    });
    grid.skip(AS_A_TOTAL, |line| {
        totals.binary_search(&line.number).is_ok()
    });
}
