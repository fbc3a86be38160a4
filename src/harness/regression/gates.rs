//! The strict gates: whatever one solve gives the same every time, and memory.

use super::findings::{Finding, Rules, Verdict};
use crate::harness::table::columns::{ERRORS, noise_floor};
use crate::harness::table::{Column, Row, parameters_of};

/// An error may grow by this share, plus its rounding noise.
const ERROR_TOLERANCE: f64 = 1e-3;

/// Where there are no errors, the range of `u_h` may move by this share of its size.
const RANGE_TOLERANCE: f64 = 1e-6;

/// The residual weighs the rounding of the Hessian by `η` and the size of `C`.
const RESIDUAL_NOISE: f64 = 100.0;

/// Another CPU rounds differently, which may move each CG solve's last step.
const CG_TOLERANCE: f64 = 0.02;
const CG_SLACK: f64 = 2.0;

/// Another CPU may take a CG step more or less.
const FLOPS_TOLERANCE: f64 = 0.02;

/// The warnings of every release that has any. The others came with `flops`, or later.
const FIRST_WARNINGS: [&str; 6] = [
    "unresolved",
    "data_mismatch",
    "nonconvex_data",
    "kink",
    "nonconvex_domain",
    "eta_scale",
];

/// Memory may grow by this share or by this many MiB, whichever is more.
const MEMORY_TOLERANCE: f64 = 0.2;
const MEMORY_FLOOR: f64 = 16.0;

/// Parts of the answer, for which less is no better.
const NO_DIRECTION: [&str; 3] = ["u_min", "u_max", "cost"];

/// By how much a column of `base` may move.
fn allowance(name: &str, base: &Row, value: f64) -> f64 {
    match name {
        "linear_iterations" if value > 0.0 => CG_SLACK.max(CG_TOLERANCE * value),
        "flops" => FLOPS_TOLERANCE * value,
        "peak_mb" => MEMORY_FLOOR.max(MEMORY_TOLERANCE * value),
        _ if ERRORS.contains(&name) => ERROR_TOLERANCE * value + noise_floor(base, name),
        "residual" => ERROR_TOLERANCE * value + RESIDUAL_NOISE * noise_floor(base, "p_energy"),
        "u_min" | "u_max" => {
            let bound = |name: &str| base.finite(name).unwrap_or(value);
            RANGE_TOLERANCE * bound("u_min").abs().max(bound("u_max").abs())
        }
        // The square of a distance, which may move by the map's error.
        "cost" => {
            let error = 2.0 * base.finite(Column::PL2).unwrap_or(0.0) + noise_floor(base, "p_l2");
            let shift = error / base.finite(Column::Volume).unwrap_or(1.0).sqrt();
            RANGE_TOLERANCE * value + shift * (2.0 * value.sqrt() + shift)
        }
        "seconds" => f64::INFINITY,
        _ => 0.0,
    }
}

pub fn deterministic_changes(base: &Row, new: &Row, rules: Rules) -> Vec<Finding> {
    if base.text(Column::Status) != new.text(Column::Status) {
        // The other columns of runs that ended differently say nothing about each other.
        let verdict = if new.text(Column::Status) == "converged" {
            Verdict::Improved
        } else {
            Verdict::Regression
        };
        return vec![
            Finding::new(
                verdict,
                "status",
                base.text(Column::Status),
                new.text(Column::Status),
            )
            .explained(new.text(Column::Message)),
        ];
    }
    let costs: &[&str] = if rules.deterministic_only {
        &[]
    } else {
        &["peak_mb", "seconds"]
    };
    // An earlier release has no count, and another solver's table may mean something else by the name.
    let has_work =
        |row: &Row| row.header.has(Column::Engine) && !row.text(Column::Flops).is_empty();
    let work: &[&str] = if has_work(base) && (has_work(new) || new.is_peers()) {
        &["flops"]
    } else {
        &[]
    };
    // With no exact solution, only these can show that the answer has changed.
    let answer: &[&str] =
        if base.converged() && ERRORS.iter().all(|name| base.text(name).is_empty()) {
            &["residual", "u_min", "u_max"]
        } else {
            &[]
        };
    let change = |&name: &&str| {
        let finding =
            |verdict: Verdict| Finding::new(verdict, name, base.text(name), new.text(name));
        match (base.finite(name), new.finite(name)) {
            (_, None) if !new.text(name).is_empty() => {
                Some(finding(Verdict::Regression).explained("not a finite number"))
            }
            // A peer's call may end before its memory is first read.
            (Some(_), None) if name == Column::PeakMb && new.is_peers() => None,
            (Some(_), None) => {
                Some(finding(Verdict::Regression).explained("the value has vanished"))
            }
            (Some(old), Some(value)) if (value - old).abs() > allowance(name, base, old) => {
                Some(finding(
                    if value > old || value < 0.0 || NO_DIRECTION.contains(&name) {
                        Verdict::Regression
                    } else {
                        Verdict::Improved
                    },
                ))
            }
            _ => None,
        }
    };
    [
        &ERRORS[..],
        answer,
        &["cost", "iterations", "linear_iterations", "nonzeros"],
        work,
        costs,
    ]
    .concat()
    .iter()
    .filter_map(change)
    .chain(warning_change(base, new))
    .collect()
}

fn warning_change(base: &Row, new: &Row) -> Option<Finding> {
    // `ab` gives the rows of any release our columns. One that leaves `cell_size` empty had no warnings.
    let tells = |row: &Row| {
        let is_older = row.header.has(Column::CellSize) && row.text(Column::CellSize).is_empty();
        row.header.has(Column::Warnings) && !is_older
    };
    let could_have = |row: &Row, name: &str| {
        FIRST_WARNINGS.contains(&name)
            || row.is_peers() && row.header.has(Column::Commit)
            || row.finite(Column::Flops).is_some()
                && !parameters_of(&[row]).contains(&Column::Flops.name())
    };
    // For each warning that `to` gains, whether `from` could have had it.
    let gains = |from: &Row, to: &Row| -> Vec<bool> {
        let gained = to
            .warnings()
            .filter(|&name| from.warnings().all(|own| own != name));
        gained.map(|name| could_have(from, name)).collect()
    };
    let (verdict, detail) = match (gains(base, new), gains(new, base)) {
        _ if !tells(base) || !tells(new) => return None,
        (gained, _) if gained.contains(&true) => (Verdict::Regression, ""),
        (gained, _) if !gained.is_empty() => {
            (Verdict::New, "the base's release has no such warning")
        }
        (_, lost) if lost.contains(&true) => (Verdict::Improved, ""),
        _ => return None,
    };
    let [old, now] = [base, new].map(|row| row.text(Column::Warnings));
    Some(Finding::new(verdict, Column::Warnings.name(), old, now).explained(detail))
}
