//! A file for each kind of output that a study can ask for.
//!
//! Nothing is averaged silently: a setting that varies and has no role in an output splits it into
//! more rows, series or panels. Only `seed` is summarised, and is said to be.

mod convergence;
mod defaults;
mod heatmap;
mod history;
mod layout;
mod levels;
mod pictures;
mod pivot;
mod plot;
mod ratios;
mod statistics;
mod work_precision;

use std::collections::HashMap;

pub use defaults::default_outputs;
pub use layout::figures;
pub use pictures::{field_figure, moved_figure};
pub use ratios::ratio_tables;

use super::document::{Heading, Item, Table};
use super::groups::{Rows, caption, groups, holds_numbers};
use super::summary::mark_notes;
use crate::harness::case::{Kind, Output};
use crate::harness::record::{Request, View};
use crate::harness::results::Results;
use crate::harness::setting::Setting;
use crate::harness::table::columns::comparable;
use crate::harness::table::{Column, Row, factors};

pub struct Catalogue<'r> {
    results: &'r Results,
    histories: HashMap<&'r str, Rows<'r>>,
    levels: HashMap<&'r str, Rows<'r>>,
}

/// One output, and the rows that it is about.
#[derive(Clone)]
struct Subject<'a> {
    catalogue: &'a Catalogue<'a>,
    output: &'a Output,
    rows: Rows<'a>,
    factors: Vec<&'a str>,
}

impl<'r> Catalogue<'r> {
    pub fn new(results: &'r Results) -> Self {
        Self {
            results,
            histories: results.history_by_run(),
            levels: results.levels_by_run(),
        }
    }

    /// Those of `rows` that an output chooses.
    fn subject<'a>(&'a self, output: &'a Output, rows: &[&'a Row]) -> Subject<'a> {
        let is_chosen = |row: &&Row| {
            output.only.iter().all(|(name, values)| {
                // A setting that does not apply to a run, such as the seed of a cut mesh, rules it out only if others have it.
                values.contains(&comparable(row, name))
                    || values.iter().any(|value| value == row.text(name))
                    || rows.iter().all(|row| row.text(name).is_empty())
            })
        };
        let mut rows: Rows = rows.iter().copied().filter(is_chosen).collect();
        // The engine comes first, as the side that others are measured by.
        rows.sort_by_key(|row| row.is_peers());
        Subject {
            catalogue: self,
            output,
            factors: factors(&rows),
            rows,
        }
    }

    pub fn draw(&self, output: &Output, rows: &[&Row]) -> Vec<Item> {
        let subject = self.subject(output, rows);
        if subject.rows.is_empty() {
            return vec![Item::Note(format!(
                "A {} output is left out, since none of its runs is in these results.",
                output.kind
            ))];
        }
        let has_twins = groups(&subject.rows, &subject.factors).len() < subject.rows.len();
        let note = has_twins.then(|| Item::Note("Some rows agree in every column that mongebench takes as a setting. Where they share a cell or a point, it is their median.".into()));
        let items = match output.kind {
            Kind::Convergence => convergence::draw(&subject),
            Kind::Table => pivot::draw(&subject),
            Kind::Plot => plot::draw(&subject),
            Kind::Heatmap => heatmap::draw(&subject),
            Kind::History => history::draw(&subject),
            Kind::Statistics => statistics::draw(&subject),
            Kind::WorkPrecision => work_precision::draw(&subject),
            Kind::Levels => levels::draw(&subject),
            Kind::Mesh => pictures::meshes(&subject),
            Kind::MovedMesh => pictures::moved_meshes(&subject),
            Kind::NonconvexMap => pictures::nonconvex_maps(&subject),
            Kind::Slices => pictures::slices(&subject),
        };
        let items = items.into_iter().map(|item| match item {
            // Each of these is about one run, and has its note already.
            item if matches!(output.kind, Kind::Slices | Kind::NonconvexMap) => item,
            item => item.with_doubts(&subject.rows),
        });
        note.into_iter().chain(items).collect()
    }

    fn levels(&self, row: &Row) -> &[&Row] {
        let levels = self.levels.get(row.text(Column::Run));
        levels.map_or(&[], Vec::as_slice)
    }

    fn views(&self, row: &Row) -> &[(Request, View)] {
        self.results
            .views
            .get(row.text(Column::Run))
            .map_or(&[], Vec::as_slice)
    }

    fn view(&self, row: &Row, request: &Request) -> Option<&View> {
        self.views(row)
            .iter()
            .find(|entry| entry.0 == *request)
            .map(|entry| &entry.1)
    }
}

impl<'a> Subject<'a> {
    /// The user's title, or else `default`, with the settings that `rows` share.
    fn caption(&self, default: &str, rows: &[&Row]) -> String {
        caption(
            if self.output.title.is_empty() {
                default
            } else {
                &self.output.title
            },
            rows,
            &self.factors,
        )
    }

    /// Whether seeds are summarised: they vary, and have no role.
    fn pools_seeds(&self) -> bool {
        self.factors.contains(&"seed")
            && !self
                .output
                .roles
                .values()
                .flatten()
                .any(|name| name.as_str() == Setting::Seed)
    }

    /// The factors that have no role, other than the seed.
    fn spare_factors(&self) -> Vec<&'a str> {
        let has_role = |name: &str| {
            self.output
                .roles
                .values()
                .flatten()
                .any(|role| role == name)
        };
        self.factors
            .iter()
            .copied()
            .filter(|&name| name != Setting::Seed && !has_role(name))
            .collect()
    }

    /// Those of `names` that some row has a value for.
    fn available<'n>(&self, names: &[&'n str]) -> Vec<&'n str> {
        let has = |name: &str| {
            name == "converged" || self.rows.iter().any(|row| !row.text(name).is_empty())
        };
        names.iter().copied().filter(|name| has(name)).collect()
    }
}

/// A table whose first columns are settings.
fn keyed_table(name: String, caption: String, rows: &[&Row], keys: &[&str]) -> Table {
    let columns = keys
        .iter()
        .map(|name| Heading {
            is_text: !holds_numbers(rows, name),
            ..Heading::number("", name)
        })
        .collect();
    Table {
        name,
        caption,
        columns,
        keys: keys.len(),
        ..Table::default()
    }
}

/// Explains the marks that the table's values carry.
fn with_mark_notes(mut table: Table) -> Item {
    let notes = mark_notes(table.rows.iter().flat_map(|row| &row[table.keys..]));
    table.notes.splice(0..0, notes);
    Item::Table(table)
}

/// `stem`, and the settings that tell this table or figure from its siblings.
fn file_name(stem: &str, row: &Row, split: &[&str]) -> String {
    let part = |name: &&str| {
        if holds_numbers(&[row], name) {
            format!("-{name}-{}", row.text(name))
        } else {
            format!("-{}", row.text(name))
        }
    };
    stem.to_owned() + &split.iter().map(part).collect::<String>()
}

fn capitalised(text: &str) -> String {
    // Column names and symbols keep their case.
    let is_word = text.len() > 2
        && text
            .split(' ')
            .next()
            .is_some_and(|word| !word.contains('_') && word.is_ascii());
    if is_word {
        text[..1].to_uppercase() + &text[1..]
    } else {
        text.into()
    }
}
