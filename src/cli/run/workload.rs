//! What a sweep has yet to solve, and what that is predicted to cost.

use std::time::Duration;

use indicatif::HumanDuration;

use crate::harness::plan::Plan;
use crate::harness::sweep::Sweep;
use crate::harness::text::counted;

pub fn workload(plan: &Plan, sweep: &Sweep) -> String {
    let rows = plan.entries.iter().filter(|entry| entry.selected).count();
    let distinct = plan.tasks.iter().filter(|task| task.selected).count();
    let shared = if rows == distinct {
        String::new()
    } else {
        format!(" ({distinct} distinct)")
    };
    format!(
        "{}: {}{shared}, {} stored, {} to solve",
        plan.case.name,
        counted(rows, "run"),
        distinct - sweep.missing.len(),
        sweep.missing.len()
    )
}

pub fn forecast(plan: &Plan, sweep: &Sweep) -> String {
    let missing = || {
        sweep
            .missing
            .iter()
            .map(|&(index, solves)| (&plan.tasks[index], solves))
    };
    let seconds: f64 = missing()
        .map(|(task, solves)| task.forecast.seconds * solves as f64)
        .sum();
    let largest = missing()
        .map(|(task, _)| task)
        .filter(|task| task.job.spec.peer.is_none())
        .max_by(|a, b| (a.forecast.most_megabytes).total_cmp(&b.forecast.most_megabytes));
    let costs = largest.map(|task| {
        let time = HumanDuration(Duration::from_secs_f64(seconds.clamp(1.0, 1e9)));
        let most = task.forecast.most_megabytes.round();
        let usual = match task.forecast.megabytes.round() {
            usual if usual < most => format!("; it may do with {usual} MiB"),
            _ => String::new(),
        };
        format!(
            "predicted memory: {most} MiB for the largest ({}){usual}\n\
             predicted time: about {time} on one core, if all converge\n",
            task.label
        )
    });
    let unknown = match missing()
        .filter(|(task, _)| task.job.spec.peer.is_some())
        .count()
    {
        0 => String::new(),
        runs => format!("not predicted: {} of peers\n", counted(runs, "run")),
    };
    workload(plan, sweep) + "\n" + &costs.unwrap_or_default() + &unknown
}
