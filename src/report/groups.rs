//! Splitting rows by their settings, and naming the parts.

use std::collections::HashMap;

use super::prose::{enumerated, math};
use super::symbols::{SPACES, equation, value};
use crate::engine::names::Named;
use crate::engine::numeric::order::Order;
use crate::harness::builtin;
use crate::harness::case::Filter;
use crate::harness::setting::{ENGINE_PEER, Setting, UNIFORM, UNSET};
use crate::harness::table::columns::{SOURCE, comparable};
pub use crate::harness::table::unique;
use crate::harness::table::{Row, is_known, is_numeric};
use crate::harness::text::shortened;

pub type Rows<'r> = Vec<&'r Row>;

/// The rows that agree in the columns `by`. Numbers come in increasing order, and names in the
/// order of their first use.
pub fn groups<'r>(rows: &[&'r Row], by: &[impl AsRef<str>]) -> Vec<Rows<'r>> {
    let by: Vec<&str> = by.iter().map(AsRef::as_ref).collect();
    groups_with(rows, &by, |row, name| row.text(name))
}

/// The same, with `text` in place of a row's own cell.
pub fn groups_with<'r>(
    rows: &[&'r Row],
    by: &[&str],
    text: impl Fn(&'r Row, &str) -> &'r str,
) -> Vec<Rows<'r>> {
    let mut keyed: Vec<(Vec<usize>, &Row)> = rows.iter().map(|&row| (Vec::new(), row)).collect();
    for name in by {
        let mut values = distinct(rows.iter().map(|row| text(row, name)));
        if values
            .iter()
            .all(|value| value.is_empty() || value.parse::<f64>().is_ok())
        {
            values.order_by(|a, b| {
                a.parse()
                    .unwrap_or(f64::NEG_INFINITY)
                    .total_cmp(&b.parse().unwrap_or(f64::NEG_INFINITY))
            });
        }
        let ranks: HashMap<&str, usize> = values.into_iter().zip(0..).collect();
        keyed
            .iter_mut()
            .for_each(|(key, row)| key.push(ranks[text(row, name)]));
    }
    keyed.order_by(|a, b| a.0.cmp(&b.0));
    keyed
        .chunk_by(|a, b| a.0 == b.0)
        .map(|run| run.iter().map(|entry| entry.1).collect())
        .collect()
}

/// Whether a run has one of these values for a setting.
pub fn has_any(row: &Row, name: &str, values: &[String]) -> bool {
    let text = Some(row.text(name))
        .filter(|text| !text.is_empty())
        .unwrap_or(UNSET);
    values.iter().any(|value| value == text) || values.contains(&comparable(row, name))
}

pub fn passes(row: &Row, filter: &Filter) -> bool {
    filter
        .iter()
        .all(|(name, values)| has_any(row, name, values))
}

pub fn distinct<'t>(texts: impl IntoIterator<Item = &'t str>) -> Vec<&'t str> {
    let mut seen = std::collections::HashSet::new();
    texts
        .into_iter()
        .filter(|text| seen.insert(*text))
        .collect()
}

/// The names that are in none of the lists.
pub fn without<'n>(names: &[&'n str], lists: &[&[&str]]) -> Vec<&'n str> {
    names
        .iter()
        .copied()
        .filter(|name| !lists.iter().any(|list| list.contains(name)))
        .collect()
}

/// Whether a column holds numbers in these rows: one of ours that does, or a parameter.
pub fn holds_numbers(rows: &[&Row], name: &str) -> bool {
    let is_number = |row: &&Row| row.text(name).is_empty() || row.finite(name).is_some();
    is_numeric(name) || !is_known(name) && name != SOURCE && rows.iter().all(is_number)
}

/// The cells of a row in some columns.
pub fn key(row: &Row, names: &[impl AsRef<str>]) -> Vec<String> {
    names.iter().map(|name| row.text(name).to_owned()).collect()
}

/// As in `standard, m = 3, η = 20`.
pub fn label(row: &Row, names: &[impl AsRef<str>]) -> String {
    let part = |name: &str| {
        let text = shortened(row.text(name), 60);
        Some(match Setting::from_name(name) {
            _ if text.is_empty() => return None,
            _ if name == SOURCE => text,
            Some(setting) if setting.is_choice() || setting == Setting::Domain => {
                value(name, &text)
            }
            Some(Setting::Dim) => format!("{text}D"),
            _ => equation(name, &text),
        })
    };
    let parts = names.iter().map(AsRef::as_ref).filter_map(part);
    parts.collect::<Vec<_>>().join(", ")
}

/// The label of those of `names` that all the rows agree in.
pub fn common_label(rows: &[&Row], names: &[&str]) -> String {
    let mut names = names.to_vec();
    names.retain(|name| rows.iter().all(|row| row.text(name) == rows[0].text(name)));
    rows.first()
        .map(|row| label(row, &names))
        .unwrap_or_default()
}

/// The settings that all rows share: the main ones, and any of `factors`, which tell these rows
/// from their siblings.
pub fn shared_settings<'n>(rows: &[&Row], factors: &[&'n str]) -> Vec<&'n str> {
    let first = rows[0];
    let problem = builtin::problem(first.text(Setting::Problem));
    let is_implied = |name: &str| {
        let supplied = |of: fn(&builtin::Problem) -> &Option<String>| {
            problem.and_then(|problem| of(problem).as_deref())
        };
        let usual = match name {
            "exact" => supplied(|problem| &problem.exact),
            "f" => supplied(|problem| &problem.f),
            "g" => supplied(|problem| &problem.g),
            "start" => supplied(|problem| &problem.start).or(Some("poisson")),
            "domain" => Some("box"),
            "target" => supplied(|problem| &problem.target),
            "target_density" => Some(UNIFORM),
            "alpha" => Some("1"),
            "peer" => Some(ENGINE_PEER),
            _ => None,
        };
        usual == Some(first.text(name))
    };
    let main = [
        SOURCE,
        "peer",
        "problem",
        "exact",
        "f",
        "g",
        "domain",
        "target",
        "target_density",
        "mesh",
        "space",
        "scheme",
        "degree",
        "n",
        "start",
        "alpha",
        "eta",
        "accuracy",
    ];
    let telling = main
        .into_iter()
        .filter(|name| factors.contains(name) || !is_implied(name));
    let mut shared = distinct(telling.chain(factors.iter().copied()));
    shared.retain(|name| rows.iter().all(|row| row.text(name) == first.text(name)));
    shared
}

/// A sentence: `what`, and a run's settings in words, as in `Errors for Example 1 in the standard space, with m = 3.`
pub fn caption(what: &str, row: &Row, settings: &[&str]) -> String {
    let mut sentence = what.trim_end().trim_end_matches('.').to_owned();
    let mut others = Vec::new();
    for &name in settings.iter().filter(|name| !row.text(name).is_empty()) {
        let text = row.text(name);
        let example = text
            .strip_prefix("example-")
            .filter(|_| builtin::problem(text).is_some());
        match (Setting::from_name(name), example) {
            (Some(Setting::Problem), Some(number)) => {
                sentence += &format!(" for Example\u{a0}{number}")
            }
            (Some(Setting::Problem), None) => sentence += &format!(" for the problem `{text}`"),
            (Some(Setting::Space), _) if SPACES.iter().any(|space| space.0 == text) => {
                sentence += &format!(" in the {}", space_in_full(text))
            }
            (Some(Setting::Mesh), _) if !row.text(Setting::N).is_empty() => {
                others.push(format!("the `{text}` mesh"))
            }
            (Some(Setting::Scheme | Setting::Solver), _) => {
                others.push(format!("the `{text}` {name}"))
            }
            (Some(setting), _) if setting.is_choice() || setting == Setting::Domain => {
                others.push(format!("the {name} `{}`", shortened(text, 60)))
            }
            _ if name == SOURCE => sentence += &format!(" of {text}"),
            _ => others.push(equation(name, &shortened(text, 60))),
        }
    }
    if !others.is_empty() {
        sentence += &format!(", with {}", enumerated(&others));
    }
    sentence + "."
}

/// As in `standard space S_h^m`.
pub fn space_in_full(space: &str) -> String {
    match SPACES.iter().find(|own| own.0 == space) {
        Some((_, symbol)) => format!("{space} space {}", math(symbol, symbol)),
        None => space.into(),
    }
}
