//! Finds the columns that are not ours and yet tell rows apart, such as another solver's `method`.

use std::collections::{HashMap, HashSet};

use super::grid::{Grid, ROW_NAMES, lines_text};
use crate::engine::names::Named;
use crate::engine::numeric::order::Order;
use crate::harness::setting::Setting;
use crate::harness::table::{Column, MESH_SIZES, is_known};
use crate::harness::text::listed;

/// Ours, but no settings. They may be all that tells two of another solver's rows apart.
const CIRCUMSTANCES: [Column; 7] = [
    Column::Program,
    Column::Threads,
    Column::Cpu,
    Column::Machine,
    Column::Commit,
    Column::Engine,
    Column::Run,
];

/// A column of words with one of these in its name is a setting, however rare each word is.
const SETTING_WORDS: [&str; 7] = [
    "method",
    "solver",
    "scheme",
    "algorithm",
    "variant",
    "element",
    "library",
];

/// A count of these often stays the same over some meshes, and is no setting for that.
const COUNT_WORDS: [&str; 3] = ["iter", "step", "sweep"];

/// How many different rows there are in these columns.
fn kinds(grid: &Grid, places: &[usize]) -> usize {
    let keys = (0..grid.lines.len()).map(|line| key(grid, line, places));
    keys.collect::<HashSet<_>>().len()
}

fn key<'g>(grid: &'g Grid, line: usize, places: &[usize]) -> Vec<&'g str> {
    let cells = &grid.lines[line].cells;
    places.iter().map(|&place| cells[place].as_str()).collect()
}

fn tells_apart(grid: &Grid, telling: &[usize], place: usize) -> bool {
    kinds(grid, &[telling, &[place]].concat()) > kinds(grid, telling)
}

fn holds_numbers(grid: &Grid, place: usize) -> bool {
    grid.cells(place)
        .all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok())
}

/// Returns those columns, and leaves a notice about each other one.
pub fn find(grid: &mut Grid, options: &[String]) -> Vec<String> {
    remove_row_numbers(grid);
    let parameters = grid.parameters();
    let is_given = |name: &str| {
        Setting::from_name(name).is_some()
            || name == Column::Study
            || parameters.iter().chain(options).any(|own| own == name)
    };
    let places = 0..grid.names.len();
    let mut telling: Vec<usize> = places
        .clone()
        .filter(|&place| is_given(&grid.names[place]))
        .collect();
    let size = [Setting::N.name()]
        .iter()
        .chain(&MESH_SIZES)
        .find_map(|name| grid.place(name));
    telling.extend(size);
    let is_ours = grid.is_ours();
    let unknown: Vec<usize> = places
        .filter(|&place| !is_ours || Column::from_name(&grid.names[place]).is_none())
        .filter(|&place| !is_known(&grid.names[place]) && !telling.contains(&place))
        .collect();
    if !is_ours {
        let labels = telling
            .iter()
            .chain(&unknown)
            .filter(|&&place| Some(place) != size);
        for place in labels.copied().collect::<Vec<_>>() {
            fill_merged_cells(grid, place, size);
        }
    }

    // Of two columns that would do, the one with fewer values is the likelier setting.
    let mut candidates = unknown.clone();
    candidates.order_by_key(|&place| kinds(grid, &[place]));
    candidates.extend(CIRCUMSTANCES.iter().filter_map(|column| grid.place(column)));
    let is_refined = size.is_some_and(|size| kinds(grid, &[size]) > 1);
    let mut settings = Vec::new();
    for place in candidates {
        // Beside a mesh size, a column that differs in every row is a measurement or a label.
        let has_series = !is_refined || kinds(grid, &[place]) < grid.lines.len();
        let is_needed = has_series && tells_apart(grid, &telling, place);
        let may_be_meant =
            !is_ours && (unknown.contains(&place) || grid.names[place].as_str() == Column::Program);
        if is_needed || may_be_meant && divides_into_series(grid, place, size, &telling) {
            telling.push(place);
            settings.push(grid.names[place].clone());
        }
    }

    let unused = unknown.iter().filter(|place| !telling.contains(place));
    let unused: Vec<&str> = unused.map(|&place| grid.names[place].as_str()).collect();
    if !unused.is_empty() {
        let notice = format!(
            "not used, as no column of ours and no setting: {}",
            listed(&unused)
        );
        grid.notices.push(notice);
    }
    if !settings.is_empty() {
        grid.notices.push(format!(
            "taken as a setting, since it tells rows apart: {}",
            listed(&settings)
        ));
    }
    note_twins(grid, &telling, is_ours);
    let present = options.iter().filter(|name| grid.place(name).is_some());
    present.cloned().chain(settings).collect()
}

/// Row names that are texts stay, since they may be all that names a method.
fn remove_row_numbers(grid: &mut Grid) {
    let is_whole = |cell: &str| cell.is_empty() || cell.parse::<u64>().is_ok();
    if let Some(place) = grid
        .place(ROW_NAMES)
        .filter(|&place| grid.cells(place).all(is_whole))
    {
        grid.remove_column(place);
        grid.notices
            .push("skipped as row names: the first column".into());
    }
}

/// A spreadsheet saves a merged cell in its first row only. Such labels stand before the numbers,
/// and each has a sequence of meshes of its own.
fn fill_merged_cells(grid: &mut Grid, place: usize, size: Option<usize>) {
    let blocks: Vec<_> = grid
        .lines
        .chunk_by(|_, next| next.cells[place].is_empty())
        .collect();
    let is_merged = blocks.len() > 1
        && blocks
            .iter()
            .all(|block| block.len() > 1 && !block[0].cells[place].is_empty());
    let stands_first = (0..place).all(|before| !grid.is_measured(before));
    if !is_merged || !stands_first || size.is_some_and(|size| is_monotone(grid, size)) {
        return;
    }
    let mut above = String::new();
    for line in &mut grid.lines {
        match &mut line.cells[place] {
            cell if cell.is_empty() => cell.clone_from(&above),
            cell => above.clone_from(cell),
        }
    }
    let notice = format!(
        "empty cells of `{}` take the value above them, as merged cells do",
        grid.names[place]
    );
    grid.notices.push(notice);
}

fn is_monotone(grid: &Grid, place: usize) -> bool {
    let values: Vec<f64> = grid
        .cells(place)
        .filter_map(|cell| cell.parse().ok())
        .collect();
    values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b)
}

/// Whether a column looks like a setting although the mesh sizes differ between its values. In
/// doubt it is one: that may cost an order, whereas the other mistake gives a wrong one.
fn divides_into_series(grid: &Grid, place: usize, size: Option<usize>, telling: &[usize]) -> bool {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    grid.cells(place)
        .for_each(|cell| *counts.entry(cell).or_default() += 1);
    let others: Vec<usize> = telling
        .iter()
        .copied()
        .filter(|&other| Some(other) != size)
        .collect();
    if !tells_apart(grid, &others, place) {
        return false;
    }
    let name = grid.names[place].to_lowercase();
    let is_named = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let all_recur = counts.values().all(|&count| count > 1);
    let has_gaps = counts.contains_key("");
    if !holds_numbers(grid, place) {
        return all_recur
            || is_named(&SETTING_WORDS)
            || !has_gaps && counts.len() < grid.lines.len();
    }
    let blocks = grid
        .lines
        .chunk_by(|a, b| a.cells[place] == b.cells[place])
        .count();
    let restarts = blocks == counts.len() && size.is_some_and(|size| !is_monotone(grid, size));
    all_recur && !has_gaps && (restarts || !is_named(&COUNT_WORDS))
}

/// Our own files may list a run twice, and then with the same results.
fn note_twins(grid: &mut Grid, telling: &[usize], is_ours: bool) {
    let mut firsts: HashMap<Vec<&str>, usize> = HashMap::new();
    let mut twins = Vec::new();
    for (index, line) in grid.lines.iter().enumerate() {
        let first = *firsts.entry(key(grid, index, telling)).or_insert(index);
        if first != index && !(is_ours && grid.lines[first].cells == line.cells) {
            twins.push(line.number);
        }
    }
    if !twins.is_empty() && !telling.is_empty() {
        grid.notices.push(format!(
            "no column tells {} from an earlier row; add one, such as `method`, unless these are repeats",
            lines_text(&twins)
        ));
    }
}
