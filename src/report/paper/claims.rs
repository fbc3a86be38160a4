//! The paper's claims, each in parts, and the checks that the rows allow of each part.

use std::collections::HashMap;

use super::examples::{example_of, has_usual_parameters};
use super::printed::ORDER_TOLERANCE;
use crate::harness::setting::Setting;
use crate::harness::statistics::wilson_interval;
use crate::harness::table::columns::ERRORS;
use crate::harness::table::{Column, Row};
use crate::report::groups::{Rows, groups, key, label, without};
use crate::report::orders::{chains, cost_ratio, expected_order, order};
use crate::report::symbols::{heading, plain};

pub struct ExampleRuns<'r> {
    /// The runs that repeat an example of the paper, and are evidence.
    pub rows: Rows<'r>,
    pub histories: &'r HashMap<&'r str, Rows<'r>>,
    /// The degree, and the other settings that differ among the rows.
    pub varied: Vec<&'static str>,
}

pub struct Check<'r> {
    /// The parts of its claim that it is about, by their places, and whether it bears each out.
    pub parts: Vec<(usize, bool)>,
    /// The runs that it is about.
    pub runs: Rows<'r>,
    pub text: String,
    /// False if it sums up other checks.
    pub is_tallied: bool,
    /// The numbers of a check that stands for a whole part, by name.
    pub counts: Vec<(&'static str, usize)>,
}

/// Its texts have mathematics between `$` signs.
pub struct Test {
    pub label: &'static str,
    pub statement: &'static str,
    pub parts: &'static [&'static str],
    pub rule: &'static str,
    pub checks: for<'r> fn(&ExampleRuns<'r>) -> Vec<Check<'r>>,
    /// What of the statement some results leave open.
    pub gap: fn(&ExampleRuns) -> Option<&'static str>,
}

pub const CLAIMS: [Test; 7] = [
    Test {
        label: "orders",
        statement: "In the reconstructed space, energy errors fall at order $m$, and L² errors at $m + 1$ for odd $m$ only.",
        parts: &["the orders in energy", "the orders in L²"],
        rule: "For each example, degree and error, the order on the finest pair of meshes is within 0.3 of the claimed one for an energy error, and within 0.5 for an L² error.",
        checks: orders,
        gap: orders_gap,
    },
    Test {
        label: "unknowns",
        statement: "The reconstructed space needs fewer unknowns for the same error, the more so as $m$ grows.",
        parts: &["fewer unknowns", "a gain that grows with $m$"],
        rule: "At the smallest energy error of $p$ that both spaces reach, interpolated between meshes on logarithmic axes, the standard space needs more unknowns; and that ratio grows from each degree to the next.",
        checks: efficiency,
        gap: efficiency_gap,
    },
    Test {
        label: "steady",
        statement: "On Example 2 the reconstructed space converges for every $α$ in about the same count, whatever $η$.",
        parts: &["convergence", "a steady count"],
        rule: "For each degree and mesh with several $α$ or $η$, every run converges; and the largest count of those that do is at most twice the smallest.",
        checks: steady_counts,
        gap: steady_counts_gap,
    },
    Test {
        label: "convex",
        statement: "The reconstructed space ends convex on every cell, even from a non-convex start.",
        parts: &["a convex end"],
        rule: "Each run whose start has non-convex cells converges, and ends with none.",
        checks: ends_convex,
        gap: |_| None,
    },
    Test {
        label: "nonconvex",
        statement: "The standard space has fewer non-convex cells as $η$ grows.",
        parts: &["a trend", "fewer at the largest $η$ than at the smallest"],
        rule: "A series is a degree, a mesh and an $α$ with several $η$. In each, the number of such cells, summed over the steps, is smaller at the largest $η$ than at the smallest. It is a trend if it falls in every series in which it changes, or in more than half of them with 95% confidence.",
        checks: fewer_nonconvex,
        gap: |_| None,
    },
    Test {
        label: "penalty",
        statement: "The standard space needs a large $η$ from a far start.",
        parts: &[
            "fewer failures as $η$ grows",
            "no failure at the largest $η$",
        ],
        rule: "On Example 2, a series is a degree, a mesh and an $α$ with several $η$. Failures lie at the smaller $η$ in every series whose outcome changes, or in more than half of them with 95% confidence; and where any run fails, none does at the largest $η$.",
        checks: needs_penalty,
        gap: |_| None,
    },
    Test {
        label: "five-steps",
        statement: "Convergence is slow while non-convex cells remain, and takes about five steps once they are gone.",
        parts: &["the slow phase", "about five steps after it"],
        rule: "In each converged run that had non-convex cells after its start, the relative step falls by less than ten times a step on average while they remain; and 3 to 7 steps follow the first iterate after which there are none.",
        checks: five_steps,
        gap: |_| None,
    },
];

impl<'r> Check<'r> {
    fn new(part: usize, runs: &[&'r Row], text: String, passed: bool) -> Self {
        Self {
            parts: vec![(part, passed)],
            runs: runs.to_vec(),
            text,
            is_tallied: true,
            counts: Vec::new(),
        }
    }

    /// Also about the next part.
    fn and(mut self, passed: bool) -> Self {
        self.parts.push((self.parts.len(), passed));
        self
    }

    pub fn passed(&self) -> bool {
        self.parts.iter().all(|part| part.1)
    }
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

fn orders<'r>(examples: &ExampleRuns<'r>) -> Vec<Check<'r>> {
    let check = |chain: &Rows<'r>, error: &str| {
        let (coarse, fine) = (chain[chain.len() - 2], chain[chain.len() - 1]);
        let observed = order(coarse, fine, error);
        let claimed = expected_order(fine, error).unwrap_or(f64::NAN);
        let (part, tolerance) = if error.ends_with("energy") {
            (0, ORDER_TOLERANCE)
        } else {
            (1, 0.5)
        };
        let text = observed.map_or("no order".into(), |order| format!("{order:.2}"));
        let name = examples.name(fine, &["space", "alpha", "eta"]);
        let text = format!("{name}, {}: {text}, claimed {claimed}", heading(error));
        Check::new(
            part,
            chain,
            text,
            observed.is_some_and(|order| (order - claimed).abs() <= tolerance),
        )
    };
    let chains = examples.refinements("reconstructed");
    chains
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

fn efficiency<'r>(examples: &ExampleRuns<'r>) -> Vec<Check<'r>> {
    const FAMILY: [&str; 4] = ["problem", "mesh", "seed", "solver"];
    let [reconstructed, standard] = ["reconstructed", "standard"].map(|space| {
        let mut chains = examples.refinements(space);
        chains.retain(|chain| chain.iter().all(|row| row.converged()));
        chains
    });
    let series = |chain: &Rows| {
        (
            key(chain[0], &FAMILY),
            chain[0].text(Setting::Degree).to_owned(),
        )
    };
    let standard: HashMap<_, _> = standard
        .iter()
        .map(|chain| (series(chain), chain))
        .collect();
    let mut checks = Vec::new();
    let mut previous: Option<(&Row, f64)> = None;
    for ours in &reconstructed {
        let ratio = |cost: &str| {
            cost_ratio(
                [standard.get(&series(ours))?, ours],
                Column::PEnergy.name(),
                cost,
            )
        };
        let Some(unknowns) = ratio("dofs") else {
            continue;
        };
        let ratios: Vec<String> = ["dofs", "nonzeros", "seconds"]
            .iter()
            .filter_map(|cost| Some(format!("{:.2} times the {}", ratio(cost)?, plain(cost))))
            .collect();
        let name = examples.name(ours[0], &["space", "n", "alpha", "eta"]);
        let text = format!(
            "{name}: for the same error the standard space needs {} in this implementation",
            ratios.join(", ")
        );
        checks.push(Check::new(0, ours, text, unknowns > 1.0));
        if let Some((lower, before)) =
            previous.filter(|(lower, _)| key(lower, &FAMILY) == key(ours[0], &FAMILY))
        {
            let lower = label(lower, &[Setting::Degree]);
            let text = format!(
                "{name}: the ratio of unknowns is {unknowns:.2}, after {before:.2} at {lower}"
            );
            checks.push(Check::new(1, ours, text, unknowns > before));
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

fn steady_counts<'r>(examples: &ExampleRuns<'r>) -> Vec<Check<'r>> {
    let mut checks = Vec::new();
    let sets = groups(
        &examples.example_2("reconstructed"),
        &["degree", "n", "mesh", "seed", "solver"],
    );
    for runs in sets.iter().filter(|runs| runs.len() > 1) {
        let converged = runs.iter().filter(|row| row.converged());
        let counts: Vec<f64> = converged
            .filter_map(|row| row.finite(Column::Iterations))
            .collect();
        let name = examples.name(runs[0], &["problem", "space", "alpha", "eta"]);
        let fewest = counts.iter().copied().reduce(f64::min).unwrap_or_default();
        let most = counts.iter().copied().fold(0.0, f64::max);
        let text = format!(
            "{name}: {} of {} runs converge; {fewest} to {most} steps",
            counts.len(),
            runs.len()
        );
        let is_steady = counts.len() > 1 && most <= 2.0 * fewest;
        checks.push(Check::new(0, runs, text, counts.len() == runs.len()).and(is_steady));
    }
    checks
}

fn ends_convex<'r>(examples: &ExampleRuns<'r>) -> Vec<Check<'r>> {
    let check = |row: &'r Row| {
        let counts = examples.history(row, "nonconvex_cells");
        let first = counts.first().filter(|&&count| count > 0.0)?;
        let text = format!(
            "{}: from {first} to {} cells, {}",
            examples.name(row, &["space"]),
            row.text(Column::NonconvexCells),
            row.text(Column::Status)
        );
        let is_convex = row.converged() && row.finite(Column::NonconvexCells) == Some(0.0);
        Some(Check::new(0, &[row], text, is_convex))
    };
    examples
        .in_space("reconstructed")
        .into_iter()
        .filter_map(check)
        .collect()
}

/// Runs that differ only in η, smallest first.
fn by_penalty<'r>(rows: &[&'r Row]) -> Vec<Rows<'r>> {
    let sets = groups(
        rows,
        &["problem", "degree", "n", "alpha", "mesh", "seed", "solver"],
    )
    .into_iter();
    let sets = sets.filter(|runs| runs.len() > 1);
    sets.map(|runs| groups(&runs, &[Setting::Eta]).concat())
        .collect()
}

/// The sign test of whether a quantity falls along each series. A series falls or rises by the
/// sign of Kendall's tau, and one that does neither is no evidence.
fn falling_trend<'r>(series: &[Rows<'r>], what: &str, value: impl Fn(&Row) -> f64) -> Check<'r> {
    let direction = |runs: &Rows| -> i64 {
        let values: Vec<f64> = runs.iter().map(|row| value(row)).collect();
        let later = |index: usize| values[index + 1..].iter().map(move |later| (index, later));
        let pairs = (0..values.len()).flat_map(later);
        pairs
            .filter_map(|(index, later)| later.partial_cmp(&values[index]))
            .map(|order| order as i64)
            .sum()
    };
    let directions: Vec<i64> = series.iter().map(direction).collect();
    let falls = directions
        .iter()
        .filter(|&&direction| direction < 0)
        .count();
    let rises = directions
        .iter()
        .filter(|&&direction| direction > 0)
        .count();
    let text = format!(
        "{what} in {falls} of {} series, and more in {rises}",
        series.len()
    );
    let passed = falls > 0 && (rises == 0 || wilson_interval(falls, falls + rises).0 > 0.5);
    Check {
        counts: vec![
            ("falling", falls),
            ("rising", rises),
            ("series", series.len()),
        ],
        ..Check::new(0, &[], text, passed)
    }
}

fn fewer_nonconvex<'r>(examples: &ExampleRuns<'r>) -> Vec<Check<'r>> {
    let total = |row: &Row| examples.history(row, "nonconvex_cells").iter().sum::<f64>();
    let mut series = by_penalty(&examples.in_space("standard"));
    series.retain(|runs| runs.iter().any(|row| total(row) > 0.0));
    let check = |runs: &Rows<'r>| {
        let totals = runs
            .iter()
            .map(|row| format!("{} at {}", total(row), label(row, &[Setting::Eta])));
        let text = format!(
            "{}: {}",
            examples.name(runs[0], &["space", "eta"]),
            Vec::from_iter(totals).join(", ")
        );
        Check::new(1, runs, text, total(runs[runs.len() - 1]) < total(runs[0]))
    };
    let trend = (!series.is_empty()).then(|| Check {
        is_tallied: false,
        ..falling_trend(&series, "fewer cells", total)
    });
    series.iter().map(check).chain(trend).collect()
}

fn needs_penalty<'r>(examples: &ExampleRuns<'r>) -> Vec<Check<'r>> {
    let series = by_penalty(&examples.example_2("standard"));
    if series.is_empty() {
        return Vec::new();
    }
    let mut checks = vec![falling_trend(&series, "fewer", |row| {
        f64::from(!row.converged())
    })];
    let failed = series
        .iter()
        .flatten()
        .filter(|row| !row.converged())
        .count();
    let late = series
        .iter()
        .filter(|runs| !runs[runs.len() - 1].converged())
        .count();
    checks.extend((failed > 0).then(|| Check {
        counts: vec![("at-largest", late), ("failures", failed)],
        ..Check::new(
            1,
            &[],
            format!("{late} of {failed} failures are there"),
            late == 0,
        )
    }));
    checks
}

fn five_steps<'r>(examples: &ExampleRuns<'r>) -> Vec<Check<'r>> {
    let check = |&row: &&'r Row| {
        let counts = examples.history(row, "nonconvex_cells");
        let steps = examples.history(row, "relative_step");
        let last = counts
            .iter()
            .rposition(|&count| count > 0.0)
            .filter(|&last| last > 0 && last + 1 < counts.len())?;
        // Step `last + 1` is the last one taken from a non-convex iterate.
        let rate = (steps[last + 1] / steps[1]).powf(1.0 / last as f64);
        let after = counts.len() - last - 2;
        let name = examples.name(row, &[]);
        let text = format!(
            "{name}: non-convex until step {last}, the step shrinking by {rate:.2} each time; then {after} steps"
        );
        Some(Check::new(0, &[row], text, rate > 0.1).and((3..=7).contains(&after)))
    };
    let converged = examples.rows.iter().filter(|row| row.converged());
    converged.filter_map(check).collect()
}
