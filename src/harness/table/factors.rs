//! Which settings tell a set of runs apart.

use std::collections::HashMap;

use super::columns::{SOURCE, comparable};
use super::{Column, Row, parameters_of};
use crate::engine::Options;
use crate::engine::mesh::families::Family;
use crate::engine::names::Named;
use crate::harness::builtin;
use crate::harness::job::method_text;
use crate::harness::setting::{POISSON, Setting, UNIFORM};
use crate::harness::text::shortened;

/// Every setting after those that its default follows. Any other comes after these, and `seed` last.
const PRECEDENCE: [Setting; 21] = [
    Setting::Problem,
    Setting::Exact,
    Setting::F,
    Setting::G,
    Setting::Target,
    Setting::TargetDensity,
    Setting::Dim,
    Setting::Domain,
    Setting::Mesh,
    Setting::Space,
    Setting::Scheme,
    Setting::Degree,
    Setting::N,
    Setting::Start,
    Setting::Alpha,
    Setting::Eta,
    Setting::UDegree,
    Setting::Patch,
    Setting::Solver,
    Setting::Tolerance,
    Setting::MaxIterations,
];

/// What tells the meshes of another solver apart, if it has no `n`.
pub const MESH_SIZES: [&str; 4] = [
    Column::H.name(),
    Column::CellSize.name(),
    Column::Cells.name(),
    Column::Dofs.name(),
];

/// The settings that the rows' files have beyond ours.
pub fn further_settings<'r>(rows: &[&'r Row]) -> Vec<&'r str> {
    let mut names = Vec::new();
    for name in rows.iter().flat_map(|row| &row.header.further_settings) {
        if !names.contains(&name.as_str()) {
            names.push(name);
        }
    }
    names
}

/// The columns that may tell runs apart, in order of precedence.
fn candidates<'r>(rows: &[&'r Row]) -> Vec<&'r str> {
    let mut names = vec![SOURCE, Setting::Peer.name()];
    for setting in PRECEDENCE {
        names.push(setting.name());
        if setting == Setting::Domain {
            names.extend(parameters_of(rows));
            names.extend(further_settings(rows));
        }
    }
    let later = Setting::ALL.iter().filter(|setting| {
        !PRECEDENCE.contains(setting) && ![Setting::Peer, Setting::Seed].contains(setting)
    });
    names.extend(later.chain(&[Setting::Seed]).map(|setting| setting.name()));
    names
}

/// The columns that vary on their own. One that merely follows others as their default, as
/// `u_degree` follows `degree`, is left out.
pub fn factors<'r>(rows: &[&'r Row]) -> Vec<&'r str> {
    let mut groups = vec![0; rows.len()];
    let mut count = 1;
    let mut splits_a_group = |name: &str| {
        let mut numbers: HashMap<(usize, &str), usize> = HashMap::new();
        for (group, row) in groups.iter_mut().zip(rows) {
            let next = numbers.len();
            *group = *numbers.entry((*group, row.text(name))).or_insert(next);
        }
        numbers.len() > std::mem::replace(&mut count, numbers.len())
    };
    let mut factors: Vec<&str> = candidates(rows)
        .into_iter()
        .filter(|name| splits_a_group(name) || is_chosen(rows, name))
        .collect();
    if rows.iter().any(|row| !row.header.has(Setting::N)) {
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
        of(builtin::problem(row.text(Setting::Problem))?).clone()
    };
    let whole = |setting: Setting| row.finite(setting).map(|value| value as usize);
    match Setting::from_name(name)? {
        Setting::Exact => supplied(|problem| &problem.exact),
        Setting::F => supplied(|problem| &problem.f),
        Setting::G => supplied(|problem| &problem.g),
        Setting::Start => supplied(|problem| &problem.start).or(Some(POISSON.into())),
        Setting::Domain => supplied(|problem| &problem.domain).or(Some("box".into())),
        Setting::Target => supplied(|problem| &problem.target),
        Setting::TargetDensity => Some(UNIFORM.into()),
        // A problem, or its formulas, settle it.
        Setting::Dim => Some(comparable(row, name)),
        Setting::Mesh => Some(Family::default_in(whole(Setting::Dim)?).to_string()),
        setting @ (Setting::Eta
        | Setting::UDegree
        | Setting::Patch
        | Setting::Tolerance
        | Setting::MaxCells) => {
            let options = Options {
                space: Named::from_name(row.text(Setting::Space)),
                scheme: Named::from_name(row.text(Setting::Scheme)),
                degree: whole(Setting::Degree),
                accuracy: row.finite(Setting::Accuracy),
                ..Options::default()
            };
            let is_transport = !row.text(Setting::Target).is_empty();
            let method = options
                .resolve_for(whole(Setting::Dim).unwrap_or(2), is_transport)
                .ok()?;
            method_text(&method, setting)
        }
        _ => None,
    }
}

/// The settings among `telling` that a run has, or its study.
pub fn run_label(row: &Row, telling: &[&str]) -> String {
    let given = telling.iter().filter(|name| !row.text(name).is_empty());
    let part = |name: &&str| match Setting::from_name(name) {
        Some(setting) if setting.is_choice() => shortened(row.text(name), 30),
        _ => format!("{name}={}", shortened(row.text(name), 30)),
    };
    Some(given.map(part).collect::<Vec<_>>().join(" "))
        .filter(|label| !label.is_empty())
        .unwrap_or_else(|| row.text(Column::Study).into())
}
