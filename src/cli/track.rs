//! `mongebench track`.

use std::path::PathBuf;

use super::numbers::count;
use super::output::Exit;
use super::shelf::{self, ReportSource};
use crate::harness::case::{Case, Filter, Limits};
use crate::harness::plan::Plan;
use crate::harness::regression::history;
use crate::harness::results::Results;
use crate::harness::store::Store;
use crate::harness::sweep::{Sweep, Venue};
use crate::harness::{Result, bad_input, provenance};
use crate::report::report_of_history;

/// Measure this build, append it to the history, and plot the history against commits
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo run --release -- track")]
pub struct Arguments {
    /// The case to measure
    #[arg(default_value = "regression")]
    case: PathBuf,
    /// Samples of each run
    #[arg(long, value_name = "N", default_value = "10", value_parser = count)]
    repeat: usize,
    /// The history's folder, under --results and --reports
    #[arg(long, default_value = "history")]
    name: String,
    /// The label of these measurements [default: the commit that the program was built from]
    #[arg(long)]
    commit: Option<String>,
    /// The label of this machine [default: its CPU and cores]
    #[arg(long)]
    machine: Option<String>,
    /// The parent of the history
    #[arg(long, value_name = "DIR", default_value = "results")]
    results: PathBuf,
    /// The parent of its report
    #[arg(long, value_name = "DIR", default_value = "reports")]
    reports: PathBuf,
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let commit = arguments.commit.as_deref().unwrap_or(provenance::commit());
    if commit == "unknown" {
        bad_input!(
            "this program was not built from a git checkout; name the measurements with --commit"
        );
    }
    let machine = arguments
        .machine
        .clone()
        .unwrap_or_else(|| format!("{}, {} cores", provenance::cpu(), provenance::cores()));
    let mut plan = Plan::new(
        Case::load(&arguments.case)?,
        &Filter::new(),
        Limits::default(),
    )?;
    plan.set_effort(1, arguments.repeat);
    let store = Store::under(&arguments.results);
    let venue = Venue::Local { jobs: 1 };
    let folder = arguments.results.join(&arguments.name);
    let _turn = store.lock_case(&arguments.name, || {
        eprintln!("waiting for another measurement to end")
    })?;
    let mut sweep = Sweep::survey(&plan, &store, &venue, true);
    sweep.check(&venue)?;
    sweep.solve(&store, &venue)?;
    history::append(
        &folder,
        commit,
        &machine,
        &Results::of_plan(&plan, &sweep.records, &Results::default(), 1),
    )?;
    shelf::publish(
        &report_of_history(&arguments.name, &history::read(&folder)?),
        &arguments.reports.join(&arguments.name),
        &[ReportSource::history(&arguments.name)],
    )?;
    Ok(Exit::unless(
        sweep
            .records
            .iter()
            .flatten()
            .all(|record| record.finished().is_some()),
    ))
}
