//! Goes through the runs of two result folders, and collects what changed.

use std::collections::{HashMap, HashSet};

use super::findings::{Comparison, Finding, Rules, Verdict};
use super::gates::deterministic_changes;
use super::matching::Matching;
use super::timing::{Timed, judge_times};
use crate::harness::results::Results;
use crate::harness::table::columns::comparable;
use crate::harness::table::{Column, Row, factors, run_label};

pub fn compare(base: &Results, new: &Results, rules: Rules) -> Comparison {
    let matching = Matching::of([base, new]);
    let base_runs = matching.keyed(&base.runs);
    let new_runs = matching.keyed(&new.runs);
    let everything: Vec<&Row> = base.runs.iter().chain(&new.runs).collect();
    let telling = factors(&everything);
    let label = |row: &Row| run_label(row, &telling);

    let mut candidates: HashMap<&[String], Vec<&Row>> = HashMap::new();
    for (key, row) in &new_runs {
        candidates.entry(key).or_default().push(row);
    }
    let base_samples = base.samples_by_run();
    let new_samples = new.samples_by_run();
    let mut out = Comparison::default();
    let mut timed = Vec::new();
    let mut seen = HashSet::new();
    for (key, old) in base_runs.iter().filter(|(key, _)| seen.insert(key)) {
        let run = label(old);
        let Some(rows) = candidates.get(&key[..]) else {
            out.findings.push(lost(run, old.text(Column::Status)));
            continue;
        };
        let row = rows[0];
        out.matched += usize::from(old.has_result() || row.has_result());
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
    if everything.iter().any(|row| row.is_peers()) {
        out.notes.push("The runs of peers are not compared.".into());
    }
    if out.matched == 0 {
        out.notes
            .push("The two sides have no run in common that has a result.".into());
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
    out.findings.sort_by(|a, b| {
        a.verdict
            .cmp(&b.verdict)
            .then(badness(b).total_cmp(&badness(a)))
    });
    out
}

/// A run that several studies share is listed once for each; any copy may show a change.
fn changes_in_any(old: &Row, copies: &[&Row], rules: Rules) -> Vec<Finding> {
    let mut changes: Vec<Finding> = copies
        .iter()
        .flat_map(|row| deterministic_changes(old, row, rules))
        .collect();
    let mut quantities = HashSet::new();
    changes.sort_by_key(|finding| finding.verdict);
    changes.retain(|finding| quantities.insert(finding.quantity.clone()));
    changes
}

fn lost(run: String, status: &str) -> Finding {
    Finding {
        run,
        ..Finding::new(Verdict::Regression, Column::Run.name(), status, "lost")
    }
}

fn added(run: String, status: &str) -> Finding {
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
