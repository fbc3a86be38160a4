//! Which settings tell a set of runs apart.

use std::collections::HashMap;

use super::Row;
use super::columns::SOURCE;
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

/// The columns that vary on their own. One that merely follows others, as `u_degree` follows
/// `degree`, is left out.
pub fn factors(rows: &[&Row]) -> Vec<&'static str> {
    let (mut groups, mut count) = (vec![0; rows.len()], 1);
    let splits_a_group = |name: &&str| {
        let mut numbers: HashMap<(usize, &str), usize> = HashMap::new();
        for (group, row) in groups.iter_mut().zip(rows) {
            let next = numbers.len();
            *group = *numbers.entry((*group, row.text(name))).or_insert(next);
        }
        numbers.len() > std::mem::replace(&mut count, numbers.len())
    };
    PRECEDENCE.into_iter().filter(splits_a_group).collect()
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
