//! The paper's claims, each judged from the rows by a list of checks.

use std::collections::HashMap;

use super::examples::{example_of, has_usual_parameters};
use super::printed::ORDER_TOLERANCE;
use crate::harness::results::Results;
use crate::harness::setting::Setting;
use crate::harness::statistics::wilson_interval;
use crate::harness::table::columns::{CONVERGED, ERRORS};
use crate::harness::table::{Column, Row};
use crate::harness::text::counted;
use crate::report::document::Claim;
use crate::report::groups::{Rows, distinct, groups, label, unique, without};
use crate::report::orders::{chains, expected_order, order};
use crate::report::summary::run_text;
use crate::report::symbols::{plain, value_text};

type Checks = Vec<(String, bool)>;

struct ExampleRuns<'r> {
    /// The runs that repeat an example of the paper and have a result.
    rows: Rows<'r>,
    histories: &'r HashMap<&'r str, Rows<'r>>,
    /// The degree, and the other settings that differ among the rows.
    varied: Vec<&'static str>,
}

/// A statement, the rule for one check, the checks that some results allow, and what of the statement they leave open.
type Test = (&'static str, &'static str, fn(&ExampleRuns) -> Checks, Gap);
type Gap = fn(&ExampleRuns) -> Option<&'static str>;

const CLAIMS: [Test; 7] = [
    (
        "In the reconstructed space, energy errors fall at order m, and L² errors at m + 1 for odd m only.",
        "For each example, degree and error, the order on the finest pair of meshes is within 0.3 of the claimed one for an energy error, and within 0.5 for an L² error.",
        orders,
        orders_gap,
    ),
    (
        "The reconstructed space needs fewer unknowns for the same error, the more so as m grows.",
        "At the smallest p_energy that both spaces reach, interpolated between meshes on logarithmic axes, the standard space needs more unknowns; and that ratio grows from each degree to the next.",
        efficiency,
        efficiency_gap,
    ),
    (
        "On Example 2 the reconstructed space converges for every α in about the same count, whatever η.",
        "For each degree and mesh with several α or η, every run converges and the largest count is at most twice the smallest.",
        steady_counts,
        steady_counts_gap,
    ),
    (
        "The reconstructed space ends convex on every cell, even from a non-convex start.",
        "Each run whose start has non-convex cells converges, and ends with none.",
        ends_convex,
        |_| None,
    ),
    (
        "The standard space has fewer non-convex cells as η grows.",
        "For each degree, mesh and α at which such cells appear, their number, summed over the steps, is smaller at the largest η than at the smallest.",
        fewer_nonconvex,
        |_| None,
    ),
    (
        "The standard space needs a large η from a far start.",
        "On Example 2, for each degree, mesh and α with several η, the run fails at the smallest η and converges at the largest.",
        needs_penalty,
        |_| None,
    ),
    (
        "Convergence is slow while non-convex cells remain, and takes about five steps once they are gone.",
        "In each converged run that had non-convex cells after its start, the relative step falls by less than ten times a step on average while they remain, and 3 to 7 steps follow the first iterate after which there are none.",
        five_steps,
        |_| None,
    ),
];

const RUN_NAMES: [&str; 8] = [
    "problem", "mesh", "space", "degree", "n", "alpha", "eta", "seed",
];

/// The claims that these results bear on.
pub fn claims(results: &Results) -> Vec<Claim> {
    let rows = unique(
        results
            .runs
            .iter()
            .filter(|row| example_of(row).is_some() && row.finite(Column::Iterations).is_some()),
    );
    let varies = |name: &&str| {
        *name == "degree"
            || distinct(
                rows.iter()
                    .map(|row| row.text(name))
                    .filter(|text| !text.is_empty()),
            )
            .len()
                > 1
    };
    let examples = ExampleRuns {
        varied: RUN_NAMES.into_iter().filter(varies).collect(),
        rows,
        histories: &results.history_by_run(),
    };
    let lacking = unique(
        results
            .runs
            .iter()
            .filter(|row| example_of(row).is_some() && !row.has_result()),
    )
    .len();
    let judge = |(statement, rule, checks, gap): Test| {
        let untested = gap(&examples)
            .map(String::from)
            .into_iter()
            .chain((lacking > 0).then(|| format!("{} with no result", counted(lacking, "run"))));
        let untested = untested.collect::<Vec<_>>().join("; ");
        let seeds = over_seeds(&examples, checks);
        let checks = checks(&examples);
        let passed = checks.iter().filter(|check| check.1).count();
        (!checks.is_empty()).then(|| Claim {
            statement,
            verdict: verdict(&checks),
            seeds,
            rule,
            tally: format!("{passed} of {}", checks.len()),
            untested,
            checks,
        })
    };
    CLAIMS.into_iter().filter_map(judge).collect()
}

fn verdict(checks: &Checks) -> &'static str {
    match checks.iter().filter(|check| check.1).count() {
        passed if passed == checks.len() => "holds",
        passed if 2 * passed >= checks.len() => "holds in part",
        _ => "does not hold",
    }
}

/// How often each verdict comes of a single seed's runs; empty unless several seeds bear on the claim.
/// The checks on one mesh are not independent trials, but the seeds are.
fn over_seeds(examples: &ExampleRuns, checks: fn(&ExampleRuns) -> Checks) -> String {
    let verdicts: Vec<&str> = groups(&examples.rows, &[Setting::Seed])
        .into_iter()
        .filter(|rows| !rows[0].text(Setting::Seed).is_empty())
        .map(|rows| {
            checks(&ExampleRuns {
                rows,
                histories: examples.histories,
                varied: Vec::new(),
            })
        })
        .filter(|checks| !checks.is_empty())
        .map(|checks| verdict(&checks))
        .collect();
    let seeds = verdicts.len();
    if seeds < 2 {
        return String::new();
    }
    let share = |counts: fn(&str) -> bool| {
        let count = verdicts.iter().filter(|verdict| counts(verdict)).count();
        let (low, high) = wilson_interval(count, seeds);
        let [low, high] = [low, high].map(|end| value_text(CONVERGED, 100.0 * end));
        format!("{count} of {seeds} seeds (95% interval {low} to {high}%)")
    };
    let fully = share(|verdict| verdict == "holds");
    if !verdicts.contains(&"holds in part") {
        return format!("holds for {fully}");
    }
    let partly = share(|verdict| verdict != "does not hold");
    format!("holds for {fully}, and at least in part for {partly}")
}

impl<'r> ExampleRuns<'r> {
    fn in_space(&self, space: &str) -> Rows<'r> {
        self.rows
            .iter()
            .copied()
            .filter(|row| row.text(Setting::Space) == space)
            .collect()
    }

    fn example_2(&self, space: &str) -> Rows<'r> {
        self.in_space(space)
            .into_iter()
            .filter(|row| example_of(row) == Some(2))
            .collect()
    }

    /// Sequences of meshes at the paper's η and α.
    fn refinements(&self, space: &str) -> Vec<Rows<'r>> {
        let rows: Rows = self
            .in_space(space)
            .into_iter()
            .filter(|row| has_usual_parameters(row))
            .collect();
        chains(&rows, &["problem", "mesh", "seed", "solver", "degree"])
            .into_iter()
            .filter(|chain| chain.len() > 1)
            .collect()
    }

    /// One value for each step, from the start on.
    fn history(&self, row: &Row, name: &str) -> Vec<f64> {
        self.histories
            .get(row.text(Column::Run))
            .into_iter()
            .flatten()
            .map(|step| step.finite(name).unwrap_or(f64::NAN))
            .collect()
    }

    /// Names a run by the settings that vary among the runs, leaving out some.
    fn name(&self, row: &Row, left_out: &[&str]) -> String {
        label(row, &without(&self.varied, &[left_out]))
    }
}

fn orders(examples: &ExampleRuns) -> Checks {
    let check = |chain: &Rows, error: &str| {
        let (coarse, fine) = (chain[chain.len() - 2], chain[chain.len() - 1]);
        let observed = order(coarse, fine, error);
        let claimed = expected_order(fine, error).unwrap_or(f64::NAN);
        let tolerance = if error.ends_with("energy") {
            ORDER_TOLERANCE
        } else {
            0.5
        };
        let text = observed.map_or("no order".into(), |order| format!("{order:.2}"));
        let name = examples.name(fine, &["space", "alpha", "eta"]);
        (
            format!("{name}, {error}: {text}, claimed {claimed}"),
            observed.is_some_and(|order| (order - claimed).abs() <= tolerance),
        )
    };
    examples
        .refinements("reconstructed")
        .iter()
        .flat_map(|chain| ERRORS.map(|error| check(chain, error)))
        .collect()
}

fn orders_gap(examples: &ExampleRuns) -> Option<&'static str> {
    let chains = examples.refinements("reconstructed");
    let has = |parity: f64| {
        chains.iter().any(|chain| {
            chain[0]
                .finite(Setting::Degree)
                .is_some_and(|m| m % 2.0 == parity)
        })
    };
    [(1.0, "odd m"), (0.0, "even m")]
        .into_iter()
        .find(|entry| !has(entry.0))
        .map(|entry| entry.1)
}

/// What a sequence of meshes pays for an error that lies within its range.
fn cost_at(chain: &[&Row], error: f64, cost: &str) -> Option<f64> {
    chain.windows(2).rev().find_map(|pair| {
        let (coarse, fine) = (
            pair[0].finite(Column::PEnergy)?,
            pair[1].finite(Column::PEnergy)?,
        );
        let share = Some((error / coarse).ln() / (fine / coarse).ln())
            .filter(|share| (0.0..=1.0).contains(share))?;
        Some(pair[0].finite(cost)?.powf(1.0 - share) * pair[1].finite(cost)?.powf(share))
    })
}

fn efficiency(examples: &ExampleRuns) -> Checks {
    let mut checks = Checks::new();
    let mut previous: Option<(&Row, f64)> = None;
    let converged = |chain: &Rows<'_>| chain.iter().all(|row| row.converged());
    let standard = examples.refinements("standard");
    let same =
        |a: &Row, b: &Row, names: &[&str]| names.iter().all(|name| a.text(name) == b.text(name));
    for ours in examples
        .refinements("reconstructed")
        .iter()
        .filter(|chain| converged(chain))
    {
        let Some(theirs) = standard.iter().find(|chain| {
            converged(chain)
                && same(
                    chain[0],
                    ours[0],
                    &["problem", "mesh", "seed", "solver", "degree"],
                )
        }) else {
            continue;
        };
        let error = [ours, theirs]
            .iter()
            .filter_map(|chain| chain[chain.len() - 1].finite(Column::PEnergy))
            .fold(0.0, f64::max);
        let ratio = |cost: &str| Some(cost_at(theirs, error, cost)? / cost_at(ours, error, cost)?);
        let Some(unknowns) = ratio("dofs") else {
            continue;
        };
        let ratios: Vec<String> = ["dofs", "nonzeros", "seconds"]
            .iter()
            .filter_map(|cost| Some(format!("{:.2} times the {}", ratio(cost)?, plain(cost))))
            .collect();
        let name = examples.name(ours[0], &["space", "n", "alpha", "eta"]);
        checks.push((
            format!(
                "{name}: for p_energy = {error:.2e} the standard space needs {}",
                ratios.join(", ")
            ),
            unknowns > 1.0,
        ));
        if let Some((lower, before)) = previous
            .filter(|(lower, _)| same(lower, ours[0], &["problem", "mesh", "seed", "solver"]))
        {
            checks.push((
                format!(
                    "{name}: the ratio of unknowns is {unknowns:.2}, after {before:.2} at {}",
                    label(lower, &[Setting::Degree])
                ),
                unknowns > before,
            ));
        }
        previous = Some((ours[0], unknowns));
    }
    checks
}

fn efficiency_gap(examples: &ExampleRuns) -> Option<&'static str> {
    let degrees =
        |space: &str| groups(&examples.refinements(space).concat(), &[Setting::Degree]).len();
    (degrees("reconstructed").min(degrees("standard")) < 2).then_some("more than one m")
}

fn steady_counts_gap(examples: &ExampleRuns) -> Option<&'static str> {
    let has_one = |name: &str| groups(&examples.example_2("reconstructed"), &[name]).len() < 2;
    [("alpha", "more than one α"), ("eta", "more than one η")]
        .into_iter()
        .find(|entry| has_one(entry.0))
        .map(|entry| entry.1)
}

fn steady_counts(examples: &ExampleRuns) -> Checks {
    let check = |runs: &Rows| {
        let counts = || runs.iter().filter_map(|row| row.finite(Column::Iterations));
        let fewest = counts().fold(f64::INFINITY, f64::min);
        let most = counts().fold(0.0, f64::max);
        let converged = runs.iter().filter(|row| row.converged()).count();
        let name = examples.name(runs[0], &["problem", "space", "alpha", "eta"]);
        (
            format!(
                "{name}: {converged} of {} runs converge; {fewest} to {most} steps",
                runs.len()
            ),
            converged == runs.len() && most <= 2.0 * fewest,
        )
    };
    groups(
        &examples.example_2("reconstructed"),
        &[
            Setting::Degree,
            Setting::N,
            Setting::Mesh,
            Setting::Seed,
            Setting::Solver,
        ],
    )
    .iter()
    .filter(|runs| runs.len() > 1)
    .map(check)
    .collect()
}

fn ends_convex(examples: &ExampleRuns) -> Checks {
    let check = |row: &Row| {
        let first = examples
            .history(row, "nonconvex_cells")
            .first()
            .copied()
            .filter(|&count| count > 0.0)?;
        let text = format!(
            "{}: from {first} to {} cells, {}",
            examples.name(row, &["space"]),
            row.text(Column::NonconvexCells),
            row.text(Column::Status)
        );
        Some((
            text,
            row.converged() && row.finite(Column::NonconvexCells) == Some(0.0),
        ))
    };
    examples
        .in_space("reconstructed")
        .into_iter()
        .filter_map(check)
        .collect()
}

/// Runs that differ only in η, smallest first.
fn by_penalty<'r>(rows: &[&'r Row]) -> impl Iterator<Item = Rows<'r>> {
    let sets = groups(
        rows,
        &[
            Setting::Problem,
            Setting::Degree,
            Setting::N,
            Setting::Alpha,
            Setting::Mesh,
            Setting::Seed,
            Setting::Solver,
        ],
    )
    .into_iter();
    sets.filter(|runs| runs.len() > 1)
        .map(|runs| groups(&runs, &[Setting::Eta]).concat())
}

fn fewer_nonconvex(examples: &ExampleRuns) -> Checks {
    let check = |runs: Rows| {
        let totals: Vec<f64> = runs
            .iter()
            .map(|row| examples.history(row, "nonconvex_cells").iter().sum())
            .collect();
        let parts: Vec<String> = runs
            .iter()
            .zip(&totals)
            .map(|(row, total)| format!("{total} at {}", label(row, &[Setting::Eta])))
            .collect();
        let text = format!(
            "{}: {}",
            examples.name(runs[0], &["space", "eta"]),
            parts.join(", ")
        );
        totals
            .iter()
            .any(|&total| total > 0.0)
            .then(|| (text, totals[totals.len() - 1] < totals[0]))
    };
    by_penalty(&examples.in_space("standard"))
        .filter_map(check)
        .collect()
}

fn needs_penalty(examples: &ExampleRuns) -> Checks {
    let check = |runs: Rows| {
        let (smallest, largest) = (runs[0], runs[runs.len() - 1]);
        let outcome = |row: &Row| match row.converged() {
            true => format!(
                "{} steps at {}",
                run_text(row, "iterations"),
                label(row, &[Setting::Eta])
            ),
            false => format!(
                "{} at {}",
                row.text(Column::Status),
                label(row, &[Setting::Eta])
            ),
        };
        let name = examples.name(smallest, &["problem", "space", "eta"]);
        (
            format!("{name}: {}, {}", outcome(smallest), outcome(largest)),
            !smallest.converged() && largest.converged(),
        )
    };
    by_penalty(&examples.example_2("standard"))
        .map(check)
        .collect()
}

fn five_steps(examples: &ExampleRuns) -> Checks {
    let check = |row: &Row| {
        let counts = examples.history(row, "nonconvex_cells");
        let steps = examples.history(row, "relative_step");
        let last = counts
            .iter()
            .rposition(|&count| count > 0.0)
            .filter(|&last| last > 0 && last + 1 < counts.len())?;
        // Step `last + 1` is the last one taken from a non-convex iterate.
        let rate = (steps[last + 1] / steps[1]).powf(1.0 / last as f64);
        let after = counts.len() - last - 2;
        let text = format!(
            "{}: non-convex until step {last}, the step shrinking by {rate:.2} each time; then {after} steps",
            examples.name(row, &[])
        );
        Some((text, rate > 0.1 && (3..=7).contains(&after)))
    };
    examples
        .rows
        .iter()
        .copied()
        .filter(|row| row.converged())
        .filter_map(check)
        .collect()
}
