//! The outputs that suit the settings which a study varies.

use crate::harness::case::{Kind, Output};
use crate::harness::setting::Setting;
use crate::harness::table::{Column, MESH_SIZES, Row, factors, further_settings};
use crate::report::groups::{groups, holds_numbers, without};
use crate::report::orders::chain_factors;

/// The most runs whose histories are drawn unasked.
const MAX_HISTORIES: usize = 12;

pub fn default_outputs(rows: &[&Row]) -> Vec<Output> {
    let factors = factors(rows);
    let varies = |name: &str| factors.contains(&name);
    let refined = chain_factors(rows, &factors).len() < factors.len();
    let error = if rows.iter().any(|row| !row.text(Column::PEnergy).is_empty()) {
        "p_energy"
    } else {
        "u_l2"
    };
    let has_errors = rows.iter().any(|row| !row.text(error).is_empty());
    let accuracy = if has_errors { error } else { "residual" };
    let mut outputs = Vec::new();

    if varies("peer") && has_errors {
        outputs.push(Output::new(Kind::WorkPrecision, &[]));
    }
    if varies("seed") {
        outputs.push(Output::new(Kind::Statistics, &[]));
    } else if !refined {
        outputs.push(Output::new(Kind::Table, &[]));
    }
    if refined {
        outputs.push(match varies("seed") {
            true => Output::new(
                Kind::Plot,
                &[
                    ("show", &["iterations", accuracy]),
                    ("x", &[if varies("n") { "n" } else { "mesh" }]),
                ],
            ),
            false => Output::new(Kind::Convergence, &[]),
        });
        if has_errors
            && ["space", "degree", "source", "peer"]
                .into_iter()
                .chain(further_settings(rows))
                .any(varies)
        {
            outputs.push(Output::new(
                Kind::Plot,
                &[("show", &[error]), ("x", &["dofs", "nonzeros", "seconds"])],
            ));
        }
    }
    // The two numeric settings with the most values make the axes.
    let mut swept: Vec<&str> = without(&factors, &[&["seed", "n", "dim"], &MESH_SIZES])
        .into_iter()
        .filter(|&name| holds_numbers(rows, name))
        .collect();
    swept.sort_by_cached_key(|&name| {
        (
            name == Setting::Degree,
            std::cmp::Reverse(groups(rows, &[name]).len()),
            name != Setting::Eta,
        )
    });
    if let [x, y, ..] = swept[..]
        && y != Setting::Degree
    {
        let shown: &[&str] = if varies("seed") {
            &["converged", "iterations"]
        } else {
            &["iterations"]
        };
        outputs.push(Output::new(
            Kind::Heatmap,
            &[("show", shown), ("x", &[x]), ("y", &[y])],
        ));
    }
    if let Some(&x) = swept
        .first()
        .filter(|&&x| !(refined && x == Setting::Degree))
    {
        outputs.push(Output::new(
            Kind::Plot,
            &[("show", &["iterations", accuracy]), ("x", &[x])],
        ));
    }
    if rows.len() <= MAX_HISTORIES && !refined && rows[0].header.has(Column::Run) {
        outputs.push(Output::new(Kind::History, &[]));
    }
    outputs
}
