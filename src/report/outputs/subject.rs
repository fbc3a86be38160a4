//! What an output is drawn from: all results, and the rows that it chooses.

use std::collections::HashMap;

use crate::engine::numeric::order::Order;
use crate::harness::case::Output;
use crate::harness::record::{Request, View};
use crate::harness::results::Results;
use crate::harness::setting::Setting;
use crate::harness::table::{Column, Row, factors};
use crate::report::groups::{Rows, caption, passes, shared_settings};
use crate::report::prose::{capitalised, typeset, with_dollars};
use crate::report::symbols::SPACES;

/// A float may be read, or printed, without the text that explains these.
const SYMBOLS: &str = " $U_h^m$ is the reconstructed space, and $S_h^m$ the standard one.";

/// Results, with each run's steps, levels and views at hand.
pub struct Catalogue<'r> {
    pub(super) results: &'r Results,
    pub(super) histories: HashMap<&'r str, Rows<'r>>,
    levels: HashMap<&'r str, Rows<'r>>,
    /// Whether the paper's numbers stand beside ours.
    pub with_paper: bool,
}

/// One output, and the rows that it is about.
#[derive(Clone)]
pub(super) struct Subject<'a> {
    pub catalogue: &'a Catalogue<'a>,
    pub output: &'a Output,
    pub rows: Rows<'a>,
    pub factors: Vec<&'a str>,
    /// Whether the output's caption stands over several tables or figures.
    pub shares_caption: bool,
}

impl<'r> Catalogue<'r> {
    pub fn new(results: &'r Results, with_paper: bool) -> Self {
        Self {
            results,
            with_paper,
            histories: results.history_by_run(),
            levels: results.levels_by_run(),
        }
    }

    /// Those of `rows` that an output chooses.
    pub(super) fn subject<'a>(&'a self, output: &'a Output, rows: &[&'a Row]) -> Subject<'a> {
        // A setting that does not apply to a run, such as the seed of a cut mesh, rules it out only if others have it.
        let mut only = output.only.clone();
        only.retain(|name, _| rows.iter().any(|row| !row.text(name).is_empty()));
        let is_chosen = |row: &&Row| passes(row, &only);
        let mut rows: Rows = rows.iter().copied().filter(is_chosen).collect();
        // The engine comes first, as the side that others are measured by.
        rows.order_by_key(|row| row.is_peers());
        Subject {
            catalogue: self,
            output,
            factors: factors(&rows),
            shares_caption: false,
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
    /// The user's title, or else `default`, with the settings that `rows` share. The user's caption
    /// stands alone, or before what tells this table or figure from the output's others.
    pub(super) fn caption(&self, default: &str, rows: &[&Row]) -> String {
        let Output {
            title,
            caption: own,
            ..
        } = self.output;
        let own = with_dollars(own.trim()).0;
        let manifest = self.catalogue.results.manifest.as_ref();
        // The runs of a variant are not those that the caption was written for.
        let is_variant = manifest.is_some_and(|manifest| manifest.variant_of.is_some());
        let mut settings = shared_settings(rows, &self.factors);
        if own.is_empty() {
            let what = if title.is_empty() {
                &capitalised(default)
            } else {
                title
            };
            let shows =
                |space: &(&str, &str)| rows.iter().any(|row| row.text(Setting::Space) == space.0);
            let symbols = SPACES.iter().all(shows).then(|| typeset(SYMBOLS));
            return caption(what, rows[0], &settings) + &symbols.unwrap_or_default();
        }
        let own = if own.ends_with(['.', '?', '!']) {
            own
        } else {
            own + "."
        };
        settings.retain(|name| is_variant || self.factors.contains(name));
        if self.shares_caption || is_variant {
            format!(
                "{own} {}",
                caption(&format!("Here: {default}"), rows[0], &settings)
            )
        } else {
            own
        }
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
