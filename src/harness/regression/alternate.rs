//! Times two programs in turn, run by run, so that the machine's drift falls on both alike.
//!
//! The programs are called through `solve --csv`, which every release keeps.

use std::process::{Command, Stdio};

use indicatif::ProgressBar;

use super::build::Contender;
use super::criterion;
use crate::harness::plan::{Entry, Plan};
use crate::harness::record::{Fault, Record};
use crate::harness::results::{Manifest, Results};
use crate::harness::statistics::median;
use crate::harness::table::columns::{self, KERNELS, SAMPLES};
use crate::harness::table::{Column, Row, sheet};
use crate::harness::text::{number_text, shortened};
use crate::harness::{Failure, Result, provenance, yardstick};

/// Base goes first in half of the turns, in a pattern with no period that a disturbance could match.
fn turn_order(round: usize, item: usize) -> [usize; 2] {
    if (round.count_ones() as usize + item).is_multiple_of(2) {
        [0, 1]
    } else {
        [1, 0]
    }
}

pub fn alternate(
    plan: &Plan,
    sides: &[Contender; 2],
    rounds: usize,
    threads: usize,
    kernel_filter: &str,
) -> Result<[Results; 2]> {
    let mut seen = std::collections::HashSet::new();
    let entries: Vec<&Entry> = plan
        .entries
        .iter()
        .filter(|entry| entry.selected && seen.insert(entry.task))
        .collect();
    let alternation = format!("{}-{}", provenance::now(), std::process::id());
    let mut results = sides.each_ref().map(|side| Results {
        manifest: Some(Manifest {
            commit: side.name.clone(),
            version: String::new(),
            alternation: Some(alternation.clone()),
            ..Manifest::new(&plan.case, threads)
        }),
        ..Results::default()
    });
    let mut rows: Vec<[Vec<Row>; 2]> = entries.iter().map(|_| Default::default()).collect();
    let bar = ProgressBar::new((rounds * entries.len()) as u64);
    for round in 0..rounds {
        let yardstick = number_text(yardstick::measure(threads));
        for (item, entry) in entries.iter().enumerate() {
            for side in turn_order(round, item) {
                let mut row = solve_once(plan, entry, &sides[side], threads)?;
                row.set(Column::YardstickSeconds, &yardstick);
                rows[item][side].push(row);
            }
            bar.inc(1);
        }
        for side in turn_order(round, 0) {
            let Some(program) = &sides[side].kernels else {
                continue;
            };
            for (kernel, seconds) in criterion::measure(program, kernel_filter)? {
                results[side].kernels.push(Row::new(
                    &KERNELS,
                    vec![kernel, (round + 1).to_string(), number_text(seconds)],
                ));
            }
        }
    }
    bar.finish_and_clear();
    for repeats in rows {
        results
            .iter_mut()
            .zip(repeats)
            .for_each(|(results, repeats)| add_run(results, &repeats));
    }
    Ok(results)
}

fn solve_once(plan: &Plan, entry: &Entry, side: &Contender, threads: usize) -> Result<Row> {
    let mut command = Command::new(&side.program);
    command.args(["solve", "--csv", "--threads", &threads.to_string()]);
    command.args(
        entry
            .given
            .draft
            .iter()
            .filter(|(setting, value)| !setting.is_unused_with(value))
            .map(|(setting, value)| format!("--{}={value}", setting.flag())),
    );
    let parameters = &entry.resolved.spec.template.parameters;
    command.args(
        parameters
            .iter()
            .map(|(name, value)| format!("--set={name}={value:e}")),
    );
    if !plan.case.folder.as_os_str().is_empty() {
        command.current_dir(&plan.case.folder);
    }
    let output = command
        .stdin(Stdio::null())
        .output()
        .map_err(|error| Failure::Input(format!("cannot run {}: {error}", side.name)))?;
    let study = &plan.case.studies[entry.study].layout.name;
    let mut row = match sheet::parse(&String::from_utf8_lossy(&output.stdout))
        .ok()
        .and_then(|mut rows| rows.pop())
    {
        Some(row) => row.under(&columns::runs_header(parameters.keys())),
        None => {
            let message = format!(
                "{}: {}",
                output.status,
                shortened(String::from_utf8_lossy(&output.stderr).trim(), 200)
            );
            columns::rows(
                study,
                &entry.resolved.spec,
                &Record::fault(Fault::Failed, message),
            )
            .run
        }
    };
    row.set(Column::Study, study);
    row.set(Column::Run, columns::run_id(&entry.resolved.spec));
    Ok(row)
}

/// The run's row is that of a repeat that did not converge, if there is one, with median costs.
fn add_run(results: &mut Results, repeats: &[Row]) {
    let mut run = repeats
        .iter()
        .find(|row| !row.converged())
        .unwrap_or(&repeats[0])
        .clone();
    for name in columns::costs() {
        let values: Vec<f64> = repeats.iter().filter_map(|row| row.finite(name)).collect();
        run.set(name, median(&values).map(number_text).unwrap_or_default());
    }
    results.runs.push(run);
    for (repeat, row) in repeats
        .iter()
        .filter(|row| row.finite(Column::Seconds).is_some())
        .enumerate()
    {
        let mut sample = Row::from_row(&SAMPLES, row);
        sample.set(Column::Repeat, (repeat + 1).to_string());
        results.samples.push(sample);
    }
}
