//! Which settings tell a set of runs apart.

use std::collections::HashMap;

use super::Row;
use super::columns::{SOURCE, comparable, fields};
use crate::engine::Options;
use crate::engine::mesh::families::Family;
use crate::engine::names::Named;
use crate::harness::builtin;
use crate::harness::setting::POISSON;
use crate::harness::text::shortened;

/// Every setting after those that its default follows.
const PRECEDENCE: [&str; 21] = [
    SOURCE,
    "problem",
    "exact",
    "f",
    "g",
    "dim",
    "domain",
    "mesh",
    "space",
    "scheme",
    "degree",
    "n",
    "start",
    "alpha",
    "eta",
    "u_degree",
    "patch",
    "solver",
    "tolerance",
    "max_iterations",
    "seed",
];

/// What tells the meshes of another solver apart, if it has no `n`.
pub const MESH_SIZES: [&str; 3] = ["h", "cells", "dofs"];

/// The columns that vary on their own. One that merely follows others as their default, as
/// `u_degree` follows `degree`, is left out.
pub fn factors(rows: &[&Row]) -> Vec<&'static str> {
    let (mut groups, mut count) = (vec![0; rows.len()], 1);
    let mut splits_a_group = |name: &str| {
        let mut numbers: HashMap<(usize, &str), usize> = HashMap::new();
        for (group, row) in groups.iter_mut().zip(rows) {
            let next = numbers.len();
            *group = *numbers.entry((*group, row.text(name))).or_insert(next);
        }
        numbers.len() > std::mem::replace(&mut count, numbers.len())
    };
    let mut factors: Vec<&str> = PRECEDENCE
        .into_iter()
        .filter(|name| splits_a_group(name) || is_chosen(rows, name))
        .collect();
    if rows.iter().any(|row| !row.header.has("n")) {
        factors.extend(MESH_SIZES.into_iter().filter(|name| splits_a_group(name)));
    }
    factors
}

/// Whether one source has several values of a setting, and not just as defaults. Such a setting
/// matters even if it happens to move in step with another.
fn is_chosen(rows: &[&Row], name: &str) -> bool {
    let given = || rows.iter().filter(|row| !row.text(name).is_empty());
    let mut first: HashMap<&str, &str> = HashMap::new();
    given().any(|row| *first.entry(row.text(SOURCE)).or_insert(row.text(name)) != row.text(name))
        && given()
            .any(|row| default_of(row, name).is_none_or(|default| default != comparable(row, name)))
}

/// What a setting is when it is left out, for those whose default follows others.
fn default_of(row: &Row, name: &str) -> Option<String> {
    let supplied = |of: fn(&builtin::Problem) -> &Option<String>| {
        of(builtin::problem(row.text("problem"))?).clone()
    };
    let whole = |name: &str| row.finite(name).map(|value| value as usize);
    match name {
        "exact" => supplied(|problem| &problem.exact),
        "f" => supplied(|problem| &problem.f),
        "g" => supplied(|problem| &problem.g),
        "start" => supplied(|problem| &problem.start).or(Some(POISSON.into())),
        "domain" => supplied(|problem| &problem.domain).or(Some("box".into())),
        // A problem, or its formulas, settle it.
        "dim" => Some(comparable(row, name)),
        "mesh" => Some(Family::default_in(whole("dim")?).to_string()),
        "eta" | "u_degree" | "patch" | "tolerance" => {
            let options = Options {
                space: Named::from_name(row.text("space")),
                scheme: Named::from_name(row.text("scheme")),
                degree: whole("degree"),
                ..Options::default()
            };
            let method = options.resolve(whole("dim").unwrap_or(2)).ok()?;
            fields(&method)
                .find(|field| field.0 == name)
                .map(|field| field.1)
        }
        _ => None,
    }
}

/// The settings among `telling` that a run has, or its study.
pub fn run_label(row: &Row, telling: &[&str]) -> String {
    let given = telling.iter().filter(|name| !row.text(name).is_empty());
    let part = |name: &&str| match *name {
        "problem" | "space" | "scheme" | "solver" | "mesh" => shortened(row.text(name), 30),
        _ => format!("{name}={}", shortened(row.text(name), 30)),
    };
    Some(given.map(part).collect::<Vec<_>>().join(" "))
        .filter(|label| !label.is_empty())
        .unwrap_or_else(|| row.text("study").into())
}
