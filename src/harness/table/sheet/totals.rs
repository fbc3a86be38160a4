//! Removes the rows that are no runs: totals, means, units and notes.

use super::grid::{Grid, Line, ROW_NAMES};
use super::header::Vocabulary;
use super::numbers::{is_number, number};
use super::spelling::is_missing_number;
use crate::harness::table::Column;

/// A cell that is just one of these labels a total in any column.
const TOTALS: [&str; 5] = ["total", "totals", "subtotal", "grand total", "sum"];

/// These may be a solver's words too, so a row needs more than one of them to be a summary.
const SUMMARIES: &str = "total totals subtotal sum all overall mean average avg median min max std count \
                         summe gesamt ergebnis mittelwert somme moyenne totale";

/// Printed numbers add up to within this share.
const ROUNDING: f64 = 2e-3;

/// `Total:` and `**total**` are one label.
fn label_of(cell: &str) -> String {
    cell.trim_matches(|c: char| !c.is_alphanumeric())
        .to_lowercase()
}

fn is_summary_word(word: &str) -> bool {
    SUMMARIES.split(' ').any(|own| own == word)
}

fn has_summary_word(cell: &str) -> bool {
    label_of(cell).split(' ').any(is_summary_word)
}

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

/// The cells that are not missing, with their places.
fn given(line: &Line) -> impl Iterator<Item = (usize, &str)> {
    let cells = line.cells.iter().map(String::as_str).enumerate();
    cells.filter(|(_, cell)| !is_missing_number(cell))
}

pub fn remove(grid: &mut Grid, mark: Option<char>) {
    let places = 0..grid.names.len();
    let numeric = Vec::from_iter(
        grid.names
            .iter()
            .map(|name| grid.vocabulary.is_numeric(name)),
    );
    let measured = Vec::from_iter(places.clone().map(|place| grid.is_measured(place)));
    let [status, run, row_names] =
        [Column::Status.name(), Column::Run.name(), ROW_NAMES].map(|name| grid.place(name));
    // A point may be the sum of those before it, so among points only a label shows a total.
    let has_runs = !matches!(grid.vocabulary, Vocabulary::Numbers(_));
    if has_runs && !measured.contains(&true) {
        return;
    }
    let has_id =
        |line: &Line| given(line).any(|(at, cell)| Some(at) == run && !has_summary_word(cell));
    let first = grid.lines.first().map(|line| line.number);
    grid.skip("as a note", |line| {
        let numbers = || given(line).filter(|&(place, _)| numeric[place]);
        // As in `[m]`, `(s)` or `MiB`.
        let is_unit = |cell: &str| {
            cell.len() <= 12 && !cell.contains(|c: char| c.is_ascii_digit() || c == '#')
        };
        let holds_units = Some(line.number) == first
            && numbers().count() > 0
            && numbers().all(|(_, cell)| is_unit(cell));
        !numbers().any(|(_, cell)| is_number(cell))
            && (holds_units || has_runs && given(line).count() == 1)
            && !given(line).any(|(place, _)| Some(place) == status)
            && !has_id(line)
    });

    let is_labelled = |line: &Line| {
        given(line).any(|(place, cell)| {
            TOTALS.contains(&label_of(cell).as_str())
                || numeric[place] && has_summary_word(cell)
                || Some(place) == row_names && is_summary_word(&label_of(cell))
        })
    };
    let is_nameless =
        |line: &Line| given(line).all(|(at, _)| measured[at] || Some(at) == row_names);
    let last_where = |holds: &dyn Fn(&Line) -> bool| {
        let mut lines = grid.lines.iter();
        lines
            .rfind(|line| holds(line) && !is_labelled(line))
            .map(|line| line.number)
    };
    let (last, last_named) = (
        last_where(&|_| true),
        last_where(&|line| !is_nameless(line)),
    );
    let nothing = Sums(vec![(0.0, 0); places.len()]);
    let (mut overall, mut block) = (nothing.clone(), nothing.clone());
    let mut has_nameless_runs = false;
    // The columns that every run so far has filled.
    let mut always = Vec::from_iter(places.clone().map(|_| None));
    grid.skip("as a total or another summary", |line| {
        let value = |place: usize| {
            let value: f64 = numeric[place]
                .then(|| number(&line.cells[place], mark))?
                .ok()?
                .parse()
                .ok()?;
            value.is_finite().then_some(value)
        };
        let values = Vec::from_iter(places.clone().map(value));
        let is_gap = |place: usize| {
            always[place] == Some(true)
                && (line.cells[place].is_empty() || numeric[place] && values[place].is_none())
        };
        let sizes = || {
            places
                .clone()
                .filter(|&place| numeric[place] && !measured[place])
        };
        let lacks_a_size = sizes().any(is_gap);
        let has_word = given(line).any(|(_, cell)| has_summary_word(cell));
        let adds_up = |means: bool| {
            places
                .clone()
                .any(|place| measured[place] && values[place].is_some())
                && (overall.give(&values, means) || block.give(&values, means))
        };
        let is_bare = lacks_a_size && sizes().all(|place| values[place].is_none());
        // A line that ends early may have lost what it lacks.
        let is_whole = line.width >= places.len();
        let follows_the_runs =
            !has_nameless_runs && last_named.is_some_and(|named| line.number > named);
        let seems_one = has_word && is_bare
            || (has_word || places.clone().any(is_gap)) && adds_up(lacks_a_size && is_whole)
            || is_nameless(line) && is_whole && follows_the_runs
            || Some(line.number) == last && values.iter().flatten().count() > 2 && adds_up(false);
        let is_total = !has_id(line) && (is_labelled(line) || has_runs && seems_one);
        if is_total {
            block = nothing.clone();
        } else {
            overall.add(&values);
            block.add(&values);
            has_nameless_runs |= is_nameless(line);
            for (always, cell) in always.iter_mut().zip(&line.cells) {
                *always = Some(always.unwrap_or(true) && !cell.is_empty());
            }
        }
        is_total
    });
}
