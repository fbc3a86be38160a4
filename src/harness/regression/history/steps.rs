//! The changes in a history, each found over the whole series of its run.

use std::collections::{BTreeMap, HashMap};

use super::Snapshot;
use super::levels::{differences, shifts};
use crate::engine::numeric::order::Order;
use crate::harness::regression::compare::{added, lost};
use crate::harness::regression::findings::{Finding, Rules, Verdict};
use crate::harness::regression::gates::deterministic_changes;
use crate::harness::regression::timing::{Timed, change_between_sittings};
use crate::harness::statistics::{chance_of_rise, median};
use crate::harness::table::columns::relative_time;
use crate::harness::table::{Column, Row, factors, run_label};

/// The entries on each side of a step whose samples are pooled.
const POOLED: usize = 8;

/// The standard error of a median, over the median distance of the samples from it, times `√n`.
const MEDIAN_ERROR: f64 = 1.2533 * 1.4826;

/// From this many entries on, a peer's series shows whether it follows the yardstick.
const TELLING: usize = 4;

/// In one sitting the two series differ by no more.
const ROUNDING: f64 = 1e-9;

/// A change between two snapshots, by their places in the history.
pub struct Step {
    /// The last that is without it.
    pub since: usize,
    /// The first that has all of it.
    pub at: usize,
    pub finding: Finding,
}

/// One run in one snapshot.
#[derive(Clone)]
struct Entry<'s> {
    place: usize,
    row: &'s Row,
    samples: Vec<Row>,
}

/// In the history's order.
pub fn steps(snapshots: &[Snapshot]) -> Vec<Step> {
    let mut lines: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (place, snapshot) in snapshots.iter().enumerate() {
        lines
            .entry((&snapshot.machine, snapshot.solver()))
            .or_default()
            .push(place);
    }
    let mut steps: Vec<Step> = lines
        .values()
        .flat_map(|line| steps_of_line(snapshots, line))
        .collect();
    let rows: Vec<&Row> = snapshots.iter().flat_map(|own| &own.results.runs).collect();
    let by_id: BTreeMap<&str, &Row> = rows
        .iter()
        .map(|&row| (row.text(Column::Run), row))
        .collect();
    let telling = factors(&by_id.values().copied().collect::<Vec<_>>());
    for step in &mut steps {
        step.finding.run = run_label(by_id[step.finding.id.as_str()], &telling);
    }
    steps.order_by_key(|step| (step.at, step.finding.verdict));
    steps
}

/// `line` holds the snapshots of one solver on one machine.
fn steps_of_line(snapshots: &[Snapshot], line: &[usize]) -> Vec<Step> {
    let mut ids = Vec::new();
    let mut runs: HashMap<&str, Vec<Option<Entry>>> = HashMap::new();
    for (turn, &place) in line.iter().enumerate() {
        let results = &snapshots[place].results;
        let samples = results.samples_by_run();
        for row in &results.runs {
            let id = row.text(Column::Run);
            let samples = samples.get(id).map_or_else(
                || vec![row.clone()],
                |own| own.iter().copied().cloned().collect(),
            );
            let entries = runs.entry(id).or_insert_with(|| {
                ids.push(id);
                vec![None; line.len()]
            });
            entries[turn] = Some(Entry {
                place,
                row,
                samples,
            });
        }
    }
    let mut steps = Vec::new();
    for id in &ids {
        let mut own = fates(&runs[id], line);
        // Only runs that ended alike, and were timed alike, say anything about each other.
        let mut by_status: BTreeMap<&str, Vec<&Entry>> = BTreeMap::new();
        let mut by_clock: BTreeMap<_, Vec<Entry>> = BTreeMap::new();
        for entry in runs[id].iter().flatten() {
            let status = entry.row.text(Column::Status);
            by_status.entry(status).or_default().push(entry);
            let has_yardstick = entry.samples.iter().all(|row| relative_time(row).is_some());
            if logarithms(entry, false).len() == entry.samples.len() {
                let key = (status, manner(snapshots, entry), has_yardstick);
                by_clock.entry(key).or_default().push(entry.clone());
            }
        }
        own.extend(
            by_status
                .values()
                .flat_map(|entries| strict_steps(snapshots, entries)),
        );
        own.extend(
            by_clock
                .into_values()
                .flat_map(|entries| time_steps(entries, ids.len())),
        );
        own.iter_mut()
            .for_each(|step| step.finding.id = (*id).into());
        steps.extend(own);
    }
    steps
}

/// What time and memory depend on, beside the machine.
fn manner<'s>(snapshots: &[Snapshot], entry: &Entry<'s>) -> (bool, &'s str) {
    (
        snapshots[entry.place].is_cold(),
        entry.row.text(Column::Threads),
    )
}

/// Where the run comes, goes or changes its status.
fn fates(entries: &[Option<Entry>], line: &[usize]) -> Vec<Step> {
    let status = |entry: &Entry| entry.row.text(Column::Status).to_owned();
    let step = |(pair, places): (&[Option<Entry>], &[usize])| {
        let finding = match (&pair[0], &pair[1]) {
            (Some(old), None) => lost(String::new(), &status(old)),
            (None, Some(new)) => added(String::new(), &status(new)),
            (Some(old), Some(new)) if status(old) != status(new) => {
                deterministic_changes(old.row, new.row, Rules::default()).pop()?
            }
            _ => return None,
        };
        Some(Step {
            since: places[0],
            at: places[1],
            finding,
        })
    };
    entries
        .windows(2)
        .zip(line.windows(2))
        .filter_map(step)
        .collect()
}

/// Each entry meets the gates against ever earlier ones, back to the quantity's last step. So changes
/// within a gate's tolerance add up.
fn strict_steps(snapshots: &[Snapshot], entries: &[&Entry]) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut last_steps: HashMap<String, usize> = HashMap::new();
    for (now, new) in entries.iter().enumerate() {
        let distances = std::iter::successors(Some(1), |own: &usize| Some(own + own.div_ceil(4)));
        for then in distances.map_while(|distance| now.checked_sub(distance)) {
            let old = entries[then];
            let rules = Rules {
                deterministic_only: manner(snapshots, old) != manner(snapshots, new),
                ..Rules::default()
            };
            for finding in deterministic_changes(old.row, new.row, rules) {
                let is_open = last_steps
                    .get(&finding.quantity)
                    .is_none_or(|&last| last <= then);
                // A value that stays undefined is no change.
                if is_open && finding.base != finding.new {
                    last_steps.insert(finding.quantity.clone(), now);
                    steps.push(Step {
                        since: old.place,
                        at: new.place,
                        finding,
                    });
                }
            }
        }
    }
    steps
}

fn logarithms(entry: &Entry, is_relative: bool) -> Vec<f64> {
    let value = |row: &Row| {
        relative_time(row)
            .filter(|_| is_relative)
            .or(row.finite(Column::Seconds))
    };
    let values = entry.samples.iter().filter_map(value);
    values
        .map(f64::ln)
        .filter(|value| value.is_finite())
        .collect()
}

/// The shifts of the medians that a rank test on the samples confirms, among all `runs` and places.
fn time_steps(mut entries: Vec<Entry>, runs: usize) -> Vec<Step> {
    let medians = |entries: &[Entry], is_relative: bool| -> Vec<f64> {
        entries
            .iter()
            .filter_map(|entry| median(&logarithms(entry, is_relative)))
            .collect()
    };
    let scatter = |is_relative: bool| {
        let differences = differences(&medians(&entries, is_relative));
        median(&differences.iter().map(|own| own.abs()).collect::<Vec<_>>())
    };
    // A peer may wait on a disk or a graphics card, and then the yardstick only adds noise.
    let is_steadier = || scatter(false) <= scatter(true).map(|own| own + ROUNDING);
    if entries[0].row.is_peers() && entries.len() >= TELLING && is_steadier() {
        let samples = entries.iter_mut().flat_map(|entry| &mut entry.samples);
        samples.for_each(|row| row.set(Column::YardstickSeconds, ""));
    }
    let values = medians(&entries, true);
    let error = |(entry, centre): (&Entry, &f64)| {
        let distances: Vec<f64> = logarithms(entry, true)
            .iter()
            .map(|own| (own - centre).abs())
            .collect();
        Some(MEDIAN_ERROR * median(&distances)? / (distances.len() as f64).sqrt())
    };
    let errors: Vec<f64> = entries.iter().zip(&values).filter_map(error).collect();
    let rules = Rules::default();
    let mut steps = Vec::new();
    for shift in shifts(
        &values,
        median(&errors).unwrap_or(0.0),
        rules.time_ratio.ln(),
    ) {
        let (since, at) = (shift.before.end - 1, shift.after.start);
        let first = shift
            .before
            .start
            .max(shift.before.end.saturating_sub(POOLED));
        let end = shift.after.end.min(at + POOLED);
        let middle = (since + at).div_ceil(2);
        let [early, late] = [first..middle, middle..end].map(|part| {
            Vec::from_iter(
                entries[part]
                    .iter()
                    .flat_map(|entry| logarithms(entry, true)),
            )
        });
        let tests = (runs * (entries.len() - 1)) as f64;
        let chances = [chance_of_rise(&early, &late), chance_of_rise(&late, &early)];
        let timed = Timed {
            run: String::new(),
            id: String::new(),
            samples: [first..since + 1, at..end].map(|part| {
                entries[part]
                    .iter()
                    .flat_map(|entry| &entry.samples)
                    .collect()
            }),
            same_machine: true,
        };
        let finding = change_between_sittings(&timed, chances.map(|chance| chance * tests), rules);
        let finding = finding.filter(|finding| finding.verdict != Verdict::Unproven);
        steps.extend(finding.map(|finding| Step {
            since: entries[since].place,
            at: entries[at].place,
            finding,
        }));
    }
    steps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::regression::tests::Noise;
    use crate::harness::results::Results;
    use crate::harness::table::Header;

    /// The steps of 16 commits with ten samples each, where some commits multiply `quantity`.
    fn found(
        quantity: &str,
        factors: &[(usize, f64)],
        scatter: f64,
        seed: u64,
    ) -> Vec<(usize, usize, f64)> {
        let header = Header::new(["run", "repeat", quantity]);
        let mut noise = Noise::new(scatter, seed);
        let snapshot = |commit: usize| {
            let value: f64 = factors
                .iter()
                .filter(|own| own.0 <= commit)
                .map(|own| own.1)
                .product();
            let row = |repeat: usize, factor: f64| {
                Row::new(
                    &header,
                    vec![
                        "r".into(),
                        repeat.to_string(),
                        (1e3 * value * factor).to_string(),
                    ],
                )
            };
            let samples = (0..10).map(|repeat| row(repeat, noise.factor())).collect();
            let results = Results {
                runs: vec![row(0, 1.0)],
                samples,
                ..Results::default()
            };
            Snapshot {
                commit: commit.to_string(),
                machine: "m".into(),
                results,
            }
        };
        let steps = steps(&(0..16).map(snapshot).collect::<Vec<_>>());
        steps
            .iter()
            .map(|step| (step.since, step.at, step.finding.ratio.unwrap()))
            .collect()
    }

    #[test]
    fn four_commits_of_three_percent_are_one_step() {
        for commits in [[6, 7, 8, 9], [2, 6, 10, 13], [12, 13, 14, 15]] {
            let factors = commits.map(|commit| (commit, 1.03));
            let steps = found("seconds", &factors, 0.003, 1);
            assert!(
                matches!(steps[..], [(since, at, ratio)] if [since + 1, at] == [commits[0], commits[3]] && (ratio - 1.1255).abs() < 0.01),
                "{commits:?}: {steps:?}"
            );
        }
        let factors = [6, 7, 8, 9].map(|commit| (commit, 1.03));
        let is_seen = |&seed: &u64| {
            matches!(
                found("seconds", &factors, 0.04, seed)[..],
                [(..=8, 6.., 1.08..)]
            )
        };
        let seen = (0..100).filter(is_seen).count();
        assert!(seen >= 95, "{seen}");
    }

    #[test]
    fn jumps_keep_their_own_commits() {
        let steps = found("seconds", &[(4, 1.2), (5, 1.3), (11, 0.5)], 0.01, 1);
        assert_eq!(
            Vec::from_iter(steps.iter().map(|own| (own.0, own.1))),
            [(3, 4), (4, 5), (10, 11)]
        );
    }

    #[test]
    fn noise_seldom_makes_a_step() {
        for scatter in [0.01, 0.05, 0.2] {
            let alarms = (0..200)
                .filter(|&seed| !found("seconds", &[], scatter, seed).is_empty())
                .count();
            assert!(alarms <= 8, "{scatter}: {alarms} of 200");
        }
    }

    #[test]
    fn changes_within_a_strict_gate_add_up() {
        let steps = found("peak_mb", &[(3, 1.1), (5, 1.1)], 0.0, 1);
        assert!(matches!(steps[..], [(2, 5, 1.2..1.22)]), "{steps:?}");
    }
}
