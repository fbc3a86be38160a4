//! Goes through the runs of two result folders, and collects what changed.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::findings::{Comparison, Finding, Rules, Verdict};
use super::gates::deterministic_changes;
use super::matching::{Matching, Solvers, solver_of};
use super::timing::{Timed, judge_times};
use crate::engine::names::Named;
use crate::engine::numeric::order::Order;
use crate::harness::results::Results;
use crate::harness::setting::{ENGINE_PEER, Setting};
use crate::harness::table::columns::comparable;
use crate::harness::table::{Column, Row, factors, run_label};
use crate::harness::text::{counted, listed};

pub fn compare(base: &Results, new: &Results, solvers: &Solvers, rules: Rules) -> Comparison {
    let matching = Matching::of([base, new]);
    let base_runs = matching.keyed(&base.runs, solvers);
    let new_runs = matching.keyed(&new.runs, solvers);
    let everything = base.runs.iter().chain(&new.runs);
    let (gated, left_out): (Vec<&Row>, Vec<&Row>) =
        everything.partition(|row| solvers.has(&solver_of(row)));
    let telling = factors(&gated);
    let label = |row: &Row| run_label(row, &telling);

    let mut candidates: HashMap<&[String], Vec<&Row>> = HashMap::new();
    for (key, row) in &new_runs {
        candidates.entry(key).or_default().push(row);
    }
    let base_samples = base.samples_by_run();
    let new_samples = new.samples_by_run();
    let mut out = Comparison {
        uncompared: solvers.names().to_vec(),
        ..Comparison::default()
    };
    let mut timed = Vec::new();
    let mut without_result = Vec::new();
    let mut seen = HashSet::new();
    for (key, old) in base_runs.iter().filter(|(key, _)| seen.insert(key)) {
        let run = label(old);
        let Some(rows) = candidates.get(&key[..]) else {
            out.findings.push(lost(run, old.text(Column::Status)));
            continue;
        };
        let row = rows[0];
        if old.has_result() || row.has_result() {
            out.matched += 1;
            // Against a peer's crash, any answer would pass.
            if old.has_result() || !row.is_peers() {
                out.uncompared.retain(|name| *name != solver_of(row));
            }
        } else {
            without_result.push(row);
        }
        let changes = changes_in_any(old, rows, rules).into_iter();
        out.findings.extend(changes.map(|finding| Finding {
            run: run.clone(),
            id: row.text(Column::Run).into(),
            ..finding
        }));
        // A run that failed fast is no speed-up.
        if old.text(Column::Status) == row.text(Column::Status)
            && [old, row]
                .iter()
                .all(|row| row.finite(Column::Seconds).is_some())
        {
            let samples = [(&base_samples, *old), (&new_samples, row)].map(|(samples, row)| {
                samples
                    .get(row.text(Column::Run))
                    .cloned()
                    .unwrap_or_else(|| vec![row])
            });
            timed.push(Timed {
                run,
                id: row.text(Column::Run).into(),
                samples,
                same_machine: machine(base, old) == machine(new, row),
            });
        }
    }
    for (_, row) in new_runs.iter().filter(|(key, _)| seen.insert(key)) {
        out.findings
            .push(added(label(row), row.text(Column::Status)));
    }
    out.notes.extend(
        solvers
            .names()
            .iter()
            .filter_map(|name| commit_note(name, [base, new])),
    );
    out.notes.extend(left_out_notes(&left_out));
    if let Some(row) = without_result.first() {
        out.notes.push(format!(
            "Not compared, since neither side has a result: {}. The first ends with `{}`: {}",
            counted(without_result.len(), "run"),
            row.text(Column::Status),
            row.text(Column::Message)
        ));
    }
    for name in &out.uncompared {
        let whose = if name == ENGINE_PEER && left_out.is_empty() {
            String::new()
        } else {
            format!(" of `{name}`")
        };
        out.notes.push(format!(
            "The two sides have no run{whose} in common that has a result to compare with."
        ));
    }
    if !rules.deterministic_only {
        add_kernels(base, new, &mut timed, &mut out);
        let [first, second] = [base, new].map(|side| side.manifest.as_ref()?.alternation.as_ref());
        judge_times(&timed, first.is_some() && first == second, rules, &mut out);
    }
    out.notes.extend(matching.notes());
    let badness = |finding: &Finding| {
        finding
            .ratio
            .map_or(f64::INFINITY, |ratio| ratio.ln().abs())
    };
    out.findings.order_by(|a, b| {
        a.verdict
            .cmp(&b.verdict)
            .then(badness(b).total_cmp(&badness(a)))
    });
    out
}

/// For each solver that is not gated, how many runs it has, and the flag for it.
fn left_out_notes(rows: &[&Row]) -> impl Iterator<Item = String> {
    let mut runs: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for row in rows {
        let run = match row.text(Column::Run) {
            "" => run_label(row, &Setting::names()),
            id => id.into(),
        };
        runs.entry(solver_of(row)).or_default().insert(run);
    }
    runs.into_iter().map(|(name, own)| {
        let whose = if name == ENGINE_PEER {
            "the engine".into()
        } else {
            format!("the peer `{name}`")
        };
        format!(
            "Left out {} of {whose}; `--peer {name}` gates them.",
            counted(own.len(), "run")
        )
    })
}

/// Says which commits a peer's runs are of.
fn commit_note(name: &str, sides: [&Results; 2]) -> Option<String> {
    let [base, new] = sides.map(|side| {
        let own = side
            .runs
            .iter()
            .filter(|row| row.is_peers() && solver_of(row) == name);
        let commits: BTreeSet<&str> = own.map(|row| row.text(Column::Commit)).collect();
        Some(listed(&Vec::from_iter(&commits)))
            .filter(|_| !commits.is_empty() && !commits.contains(""))
    });
    Some(format!(
        "The peer `{name}` is at {} in the base, and at {} on the new side.",
        base?, new?
    ))
}

/// A run that several studies share is listed once for each; any copy may show a change.
fn changes_in_any(old: &Row, copies: &[&Row], rules: Rules) -> Vec<Finding> {
    let mut changes: Vec<Finding> = copies
        .iter()
        .flat_map(|row| deterministic_changes(old, row, rules))
        .collect();
    let mut quantities = HashSet::new();
    changes.order_by_key(|finding| finding.verdict);
    changes.retain(|finding| quantities.insert(finding.quantity.clone()));
    changes
}

pub(super) fn lost(run: String, status: &str) -> Finding {
    Finding {
        run,
        ..Finding::new(Verdict::Regression, Column::Run.name(), status, "lost")
    }
}

pub(super) fn added(run: String, status: &str) -> Finding {
    Finding {
        run,
        ..Finding::new(Verdict::New, Column::Run.name(), "", status)
    }
}

fn written_on(side: &Results) -> &str {
    side.manifest.as_ref().map_or("", |manifest| &manifest.cpu)
}

fn machine<'r>(side: &'r Results, row: &'r Row) -> (&'r str, &'r str, String) {
    (
        written_on(side),
        row.text(Column::Cpu),
        comparable(row, Column::Threads),
    )
}

fn add_kernels<'r>(
    base: &'r Results,
    new: &'r Results,
    timed: &mut Vec<Timed<'r>>,
    out: &mut Comparison,
) {
    let mut seen = HashSet::new();
    let names = base
        .kernels
        .iter()
        .chain(&new.kernels)
        .map(|row| row.text(Column::Kernel));
    for name in names.filter(|name| seen.insert(*name)) {
        let samples = [base, new].map(|side| {
            side.kernels
                .iter()
                .filter(|row| row.text(Column::Kernel) == name)
                .collect::<Vec<_>>()
        });
        let run = format!("kernel {name}");
        match samples.each_ref().map(Vec::is_empty) {
            [true, _] => out.findings.push(added(run, "timed")),
            [_, true] => out.findings.push(lost(run, "timed")),
            _ => timed.push(Timed {
                run,
                id: String::new(),
                samples,
                same_machine: written_on(base) == written_on(new),
            }),
        }
    }
}
