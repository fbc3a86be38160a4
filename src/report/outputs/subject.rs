//! What an output is drawn from: all results, and the rows that it chooses.

use std::collections::HashMap;

use crate::harness::case::Output;
use crate::harness::record::{Request, View};
use crate::harness::results::Results;
use crate::harness::setting::Setting;
use crate::harness::table::columns::comparable;
use crate::harness::table::{Column, Row, factors};
use crate::report::groups::{Rows, caption};

/// Results, with each run's steps, levels and views at hand.
pub struct Catalogue<'r> {
    pub(super) results: &'r Results,
    pub(super) histories: HashMap<&'r str, Rows<'r>>,
    levels: HashMap<&'r str, Rows<'r>>,
}

/// One output, and the rows that it is about.
#[derive(Clone)]
pub(super) struct Subject<'a> {
    pub catalogue: &'a Catalogue<'a>,
    pub output: &'a Output,
    pub rows: Rows<'a>,
    pub factors: Vec<&'a str>,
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
    pub(super) fn subject<'a>(&'a self, output: &'a Output, rows: &[&'a Row]) -> Subject<'a> {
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

    pub(super) fn levels(&self, row: &Row) -> &[&Row] {
        let levels = self.levels.get(row.text(Column::Run));
        levels.map_or(&[], Vec::as_slice)
    }

    pub(super) fn views(&self, row: &Row) -> &[(Request, View)] {
        self.results
            .views
            .get(row.text(Column::Run))
            .map_or(&[], Vec::as_slice)
    }

    pub(super) fn view(&self, row: &Row, request: &Request) -> Option<&View> {
        self.views(row)
            .iter()
            .find(|entry| entry.0 == *request)
            .map(|entry| &entry.1)
    }
}

impl<'a> Subject<'a> {
    /// The user's title, or else `default`, with the settings that `rows` share.
    pub(super) fn caption(&self, default: &str, rows: &[&Row]) -> String {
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
    pub(super) fn pools_seeds(&self) -> bool {
        self.factors.contains(&"seed")
            && !self
                .output
                .roles
                .values()
                .flatten()
                .any(|name| name.as_str() == Setting::Seed)
    }

    /// The factors that have no role, other than the seed.
    pub(super) fn spare_factors(&self) -> Vec<&'a str> {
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
    pub(super) fn available<'n>(&self, names: &[&'n str]) -> Vec<&'n str> {
        let has = |name: &str| {
            name == "converged" || self.rows.iter().any(|row| !row.text(name).is_empty())
        };
        names.iter().copied().filter(|name| has(name)).collect()
    }
}
