//! The outputs that suit the settings which a study varies.

use crate::engine::numeric::order::Order;
use crate::harness::case::{Kind, Output};
use crate::harness::setting::Setting;
use crate::harness::table::{Column, MESH_SIZES, Row, factors, further_settings};
use crate::report::groups::{groups, holds_numbers, without};
use crate::report::orders::chain_factors;

/// With more values of a second setting than this, heat maps take the place of a panel for each.
const MAX_PLOTTED: usize = 12;

/// The error to show unasked. A peer has no energy error, and may answer with the gradient alone.
pub fn common_error(rows: &[&Row]) -> &'static str {
    let any = |of_peers: bool, error: Column| {
        let mut side = rows.iter().filter(|row| row.is_peers() == of_peers);
        side.any(|row| !row.text(error).is_empty())
    };
    let has_peers = rows.iter().any(|row| row.is_peers());
    let error = if any(true, Column::PL2) && !any(true, Column::UL2) {
        Column::PL2
    } else if any(false, Column::PEnergy) && !has_peers {
        Column::PEnergy
    } else {
        Column::UL2
    };
    error.name()
}

pub fn default_outputs(rows: &[&Row]) -> Vec<Output> {
    let factors = factors(rows);
    let varies = |name: &str| factors.contains(&name);
    let refined = chain_factors(rows, &factors).len() < factors.len();
    let error = common_error(rows);
    let has_errors = rows.iter().any(|row| !row.text(error).is_empty());
    let quality = if has_errors { error } else { "residual" };
    let is_adaptive = rows
        .iter()
        .any(|row| row.is_adaptive() && row.header.has(Column::Run));
    let has_few_runs = rows.len() <= Output::FEW_RUNS && rows[0].header.has(Column::Run);
    let mut outputs = Vec::new();

    if varies("peer") && has_errors {
        outputs.push(Output::new(Kind::WorkPrecision, &[("show", &[error])]));
    }
    if varies("seed") {
        outputs.push(Output::new(Kind::Statistics, &[]));
    } else if !refined && (!is_adaptive || varies("peer")) {
        outputs.push(Output::new(Kind::Table, &[]));
    }
    let moves = rows
        .iter()
        .any(|row| !row.text(Setting::Target).is_empty() && !row.is_peers());
    let moved = (moves && has_few_runs).then(|| Output::new(Kind::MovedMesh, &[]));
    // The mesh is then a result, and the steps are those of the last level only.
    if is_adaptive {
        outputs.push(Output::new(Kind::Levels, &[]));
        outputs.extend(has_few_runs.then(|| Output::new(Kind::Mesh, &[])));
        outputs.extend(moved);
        return outputs;
    }
    outputs.extend(moved.filter(|_| !refined));
    if refined {
        outputs.push(match varies("seed") {
            true => Output::new(
                Kind::Plot,
                &[
                    ("show", &["iterations", quality]),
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
    swept.order_by_key(|&name| {
        (
            name == Setting::Degree,
            std::cmp::Reverse(groups(rows, &[name]).len()),
            name != Setting::Eta,
        )
    });
    let is_dense = (swept.get(1)).is_some_and(|&y| groups(rows, &[y]).len() > MAX_PLOTTED);
    if let [x, y, ..] = swept[..]
        && y != Setting::Degree
    {
        let mut shown = vec!["iterations"];
        shown.splice(0..0, varies("seed").then_some("converged"));
        shown.extend(is_dense.then_some(quality));
        outputs.push(Output::new(
            Kind::Heatmap,
            &[("show", &shown), ("x", &[x]), ("y", &[y])],
        ));
    }
    if let Some(&x) = swept
        .first()
        .filter(|&&x| !(is_dense || refined && x == Setting::Degree))
    {
        outputs.push(Output::new(
            Kind::Plot,
            &[("show", &["iterations", quality]), ("x", &[x])],
        ));
    }
    if has_few_runs && !refined {
        outputs.push(Output::new(Kind::History, &[]));
    }
    outputs
}
