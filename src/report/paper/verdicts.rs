//! The verdict on each claim, part by part and seed by seed.

use std::collections::BTreeSet;

use super::claims::{CLAIMS, Check, ExampleRuns, Test};
use super::examples::example_of;
use crate::harness::results::Results;
use crate::harness::setting::Setting;
use crate::harness::statistics::wilson_interval;
use crate::harness::table::Column;
use crate::harness::table::columns::CONVERGED;
use crate::harness::text::counted;
use crate::report::document::{Claim, Figured};
use crate::report::groups::{Rows, common_label, distinct, groups, unique};
use crate::report::prose::typeset;
use crate::report::symbols::value_text;

const RUN_NAMES: [&str; 8] = [
    "problem", "mesh", "space", "degree", "n", "alpha", "eta", "seed",
];

/// The claims that these results bear on.
pub fn claims(results: &Results) -> Vec<Claim> {
    let all = unique(results.runs.iter().filter(|row| example_of(row).is_some()));
    let spoilt = all.iter().filter(|row| row.is_spoilt_by_rounding()).count();
    let lacking = all.iter().filter(|row| !row.has_result()).count();
    let mut rows = all;
    rows.retain(|row| row.finite(Column::Iterations).is_some() && !row.is_spoilt_by_rounding());
    let examples = ExampleRuns {
        varied: distinct(
            RUN_NAMES
                .into_iter()
                .filter(|&name| name == Setting::Degree || varies(&rows, name)),
        ),
        rows,
        histories: &results.history_by_run(),
    };
    let judge = |test: &Test| {
        let checks = Some((test.checks)(&examples)).filter(|checks| !checks.is_empty())?;
        let mut numbers = Numbers {
            claim: test.label,
            all: Vec::new(),
        };
        let tallied: Vec<(String, bool)> = (checks.iter().filter(|check| check.is_tallied))
            .map(|check| (check.text.clone(), check.passed()))
            .collect();
        let passed = tallied.iter().filter(|check| check.1).count();
        let left_out = [
            (lacking, "no-result", "with no result"),
            (spoilt, "rounding", "that rounding decided"),
        ];
        let left_out = left_out.into_iter().filter(|entry| entry.0 > 0);
        let left_out = left_out.map(|(count, name, cause)| {
            format!("{} {cause}", counted(numbers.count(name, count), "run"))
        });
        let untested: Vec<String> = (test.gap)(&examples)
            .map(String::from)
            .into_iter()
            .chain(left_out)
            .collect();
        Some(Claim {
            statement: typeset(test.statement),
            verdict: verdict(&checks),
            parts: parts(test, &checks, &mut numbers),
            rule: typeset(test.rule),
            tally: format!(
                "{} of {}",
                numbers.count("passed", passed),
                numbers.count("checks", tallied.len())
            ),
            seeds: over_seeds(&examples, test, &mut numbers),
            untested: untested.join("; "),
            checks: tallied,
            numbers: numbers.all,
        })
    };
    CLAIMS.iter().filter_map(judge).collect()
}

fn varies(rows: &Rows, name: &str) -> bool {
    distinct(
        rows.iter()
            .map(|row| row.text(name))
            .filter(|text| !text.is_empty()),
    )
    .len()
        > 1
}

/// Collects the numbers of a verdict as it is worded.
struct Numbers {
    claim: &'static str,
    all: Vec<Figured>,
}

impl Numbers {
    fn count(&mut self, name: &str, count: usize) -> usize {
        self.all.push(Figured::count(
            format!("claims/{}/{name}", self.claim),
            count,
        ));
        count
    }

    fn percent(&mut self, name: &str, share: f64) -> String {
        let text = value_text(CONVERGED, 100.0 * share);
        let label = format!("claims/{}/{name}", self.claim);
        self.all.push(Figured {
            value: 100.0 * share,
            text: text.clone(),
            ..Figured::count(label, 0)
        });
        text
    }
}

fn verdict(checks: &[Check]) -> &'static str {
    let outcomes = || checks.iter().flat_map(|check| &check.parts);
    let failing: BTreeSet<usize> = outcomes()
        .filter(|part| !part.1)
        .map(|part| part.0)
        .collect();
    let has_whole_part = outcomes().any(|part| !failing.contains(&part.0));
    let tallied = || checks.iter().filter(|check| check.is_tallied);
    match tallied().filter(|check| check.passed()).count() {
        _ if failing.is_empty() => "holds",
        passed if 2 * passed >= tallied().count() || has_whole_part => "holds in part",
        _ => "does not hold",
    }
}

/// A sentence for each part: whether it holds, and else what its failures have in common.
fn parts(test: &Test, checks: &[Check], numbers: &mut Numbers) -> String {
    let mut sentences = Vec::new();
    for (index, part) in test.parts.iter().enumerate() {
        let own: Vec<&Check> = checks
            .iter()
            .filter(|check| check.parts.iter().any(|part| part.0 == index))
            .collect();
        let failed: Vec<&Check> = own
            .iter()
            .copied()
            .filter(|check| check.parts.contains(&(index, false)))
            .collect();
        let mut count =
            |name: &str, count: usize| numbers.count(&format!("part-{}/{name}", index + 1), count);
        let evidence = match own[..] {
            [] => continue,
            [only] if !only.counts.is_empty() => {
                only.counts
                    .iter()
                    .for_each(|&(name, value)| _ = count(name, value));
                only.text.clone()
            }
            _ => {
                let passed = count("passed", own.len() - failed.len());
                let tally = format!(
                    "{passed} of {}",
                    counted(count("checks", own.len()), "check")
                );
                let [all, failing]: [Rows; 2] = [&own, &failed]
                    .map(|checks| checks.iter().flat_map(|check| check.runs.clone()).collect());
                let varied: Vec<&str> = RUN_NAMES
                    .into_iter()
                    .filter(|name| varies(&all, name))
                    .collect();
                match common_label(&failing, &varied) {
                    place if place.is_empty() => tally,
                    place => format!("{tally}, failing only at {place}"),
                }
            }
        };
        let outcome = match failed.len() {
            0 => "Confirmed",
            count if count < own.len() => "Partly confirmed",
            _ => "Not confirmed",
        };
        sentences.push(format!("{outcome}: {} ({evidence}).", typeset(part)));
    }
    sentences.join(" ")
}

/// How often each verdict comes of a single seed's runs; empty unless several seeds bear on the claim.
/// The checks on one mesh are not independent trials, but the seeds are.
fn over_seeds(examples: &ExampleRuns, test: &Test, numbers: &mut Numbers) -> String {
    let verdicts: Vec<&str> = groups(&examples.rows, &[Setting::Seed])
        .into_iter()
        .filter(|rows| !rows[0].text(Setting::Seed).is_empty())
        .map(|rows| {
            (test.checks)(&ExampleRuns {
                rows,
                histories: examples.histories,
                varied: Vec::new(),
            })
        })
        .filter(|checks| !checks.is_empty())
        .map(|checks| verdict(&checks))
        .collect();
    if verdicts.len() < 2 {
        return String::new();
    }
    let seeds = numbers.count("seeds", verdicts.len());
    let mut share = |name: &str, counts: fn(&str) -> bool| {
        let count = numbers.count(
            name,
            verdicts.iter().filter(|verdict| counts(verdict)).count(),
        );
        let (low, high) = wilson_interval(count, seeds);
        let [low, high] = [("low", low), ("high", high)]
            .map(|(end, share)| numbers.percent(&format!("{name}/{end}"), share));
        format!("{count} of {seeds} seeds (95% interval {low} to {high}%)")
    };
    let fully = share("seeds-holding", |verdict| verdict == "holds");
    if !verdicts.contains(&"holds in part") {
        return format!("holds for {fully}");
    }
    let partly = share("seeds-in-part", |verdict| verdict != "does not hold");
    format!("holds for {fully}, and at least in part for {partly}")
}
