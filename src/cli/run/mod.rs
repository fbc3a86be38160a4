//! `mongebench run`.

mod workload;

use std::collections::HashSet;
use std::path::PathBuf;

use super::numbers::{count, positive};
use super::output::{Exit, emit};
use super::report::Print;
use super::shelf::{self, ReportSource};
use super::warnings::Herald;
use crate::harness::case::{Case, Keys, Limits};
use crate::harness::claims::Claims;
use crate::harness::files::SetKind;
use crate::harness::plan::{Entry, Peers, Plan};
use crate::harness::results::{Manifest, Results};
use crate::harness::runner::slurm;
use crate::harness::store::Store;
use crate::harness::sweep::{Sweep, Venue};
use crate::harness::table::columns::run_id;
use crate::harness::table::{Column, Row, Tally, typed, unique};
use crate::harness::text::counted;
use crate::harness::{Context, Result, bad_input, provenance};
use crate::report::report_of;
use workload::{forecast, workload};

/// Solve every run of a case that is not stored yet, then write its results and report
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench run comparison
  mongebench run examples --only n=4,8,10,20
  mongebench run comparison --set seed=1,2,3,4,5 --name seeds
  mongebench run study.toml --peer 'mine=python3 adapter.py'
  mongebench run study.toml --dry-run
  mongebench run study.toml --slurm --partition short --time 30 --mem 4G --sbatch=--account=maths")]
pub struct Arguments {
    /// A TOML file, or the name of a built-in case
    #[arg(required = true, value_name = "CASE")]
    cases: Vec<PathBuf>,
    /// The parent of each case's results, and of the store
    #[arg(long, value_name = "DIR", default_value = "results")]
    results: PathBuf,
    /// The parent of each case's report
    #[arg(long, value_name = "DIR", default_value = "reports")]
    reports: PathBuf,
    /// Runs at once [default: the cores, over --threads]
    #[arg(long, short, value_name = "N", value_parser = count)]
    jobs: Option<usize>,
    /// Threads of each run [default: 1, or more if there are fewer runs than jobs]
    #[arg(long, value_name = "N", value_parser = count)]
    threads: Option<usize>,
    /// Solve only the runs with one of these values; `study` counts as a setting. Repeatable
    #[arg(long, value_name = "SETTING=VALUE[,VALUE]")]
    only: Vec<String>,
    /// Give a setting these values in every study, or a parameter in every study that has it. Repeatable
    #[arg(long, value_name = "NAME=VALUE[,VALUE]")]
    set: Vec<String>,
    /// The name of the result and report folders; --set needs one [default: the case's]
    #[arg(long)]
    name: Option<String>,
    /// How to start a solver that a study names as its `peer`. Repeatable
    #[arg(long, value_name = "NAME=COMMAND")]
    peer: Vec<String>,
    /// Time each run this often; `seconds` is the median
    #[arg(long, value_name = "N", default_value = "1", value_parser = count)]
    repeat: usize,
    /// Solve stored runs again
    #[arg(long)]
    force: bool,
    /// Only say how many runs there are, how many are stored, and the predicted time and memory
    #[arg(long)]
    dry_run: bool,
    /// Stop any run after this long
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    time_limit: Option<f64>,
    /// Stop any run that takes more memory
    #[arg(long, value_name = "MIB", value_parser = positive)]
    memory_limit: Option<f64>,
    /// Print the rows that --only selects, as JSON. It is how Python gets them
    #[arg(long, hide = true)]
    print_rows: bool,
    #[command(flatten)]
    print: Print,
    #[command(flatten)]
    cluster: Cluster,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Slurm")]
struct Cluster {
    /// Send the missing runs to Slurm as job arrays, and wait for them
    #[arg(long)]
    slurm: bool,
    /// Passed to sbatch
    #[arg(long, requires = "slurm")]
    partition: Option<String>,
    /// The time limit of a task, as sbatch takes it
    #[arg(long, requires = "slurm")]
    time: Option<String>,
    /// The memory of a task, as sbatch takes it
    #[arg(long, requires = "slurm")]
    mem: Option<String>,
    /// Any other option for sbatch. Repeatable
    #[arg(
        long,
        value_name = "OPTION",
        allow_hyphen_values = true,
        requires = "slurm"
    )]
    sbatch: Vec<String>,
    /// Pack short runs into tasks of about this predicted length
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = positive, requires = "slurm")]
    pack: f64,
}

impl Arguments {
    fn venue(&self) -> Result<Venue> {
        let Cluster {
            slurm,
            partition,
            time,
            mem,
            sbatch,
            pack,
        } = &self.cluster;
        if !slurm {
            return Ok(Venue::Local {
                jobs: self
                    .jobs
                    .unwrap_or_else(|| (provenance::cores() / self.threads.unwrap_or(1)).max(1)),
            });
        }
        let named = [("partition", partition), ("time", time), ("mem", mem)]
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let options = slurm::Options {
            sbatch: named.chain(sbatch.iter().cloned()).collect(),
            pack_seconds: *pack,
        };
        options.check().map(|()| Venue::Slurm(options))
    }

    fn plans(&self, venue: &Venue) -> Result<Vec<Plan>> {
        let mut cases: Vec<Case> = self
            .cases
            .iter()
            .map(|argument| Case::load(argument))
            .collect::<Result<_>>()?;
        match &mut cases[..] {
            [case] => case.apply_overrides(&self.set, self.name.as_deref())?,
            _ if self.set.is_empty() && self.name.is_none() => {}
            _ => {
                bad_input!("--set and --name take one case, since the name is that of its folders")
            }
        }
        let keys: Vec<Keys> = cases.iter().map(Case::keys).collect();
        let only = Keys::union(&keys).parse_filter(&self.only)?;
        let limits = Limits {
            time: self.time_limit,
            memory: self.memory_limit,
        };
        let peers = Peers::parse(&self.peer)?;
        for notice in peers.idle(&cases) {
            eprintln!("warning: {notice}");
        }
        let mut plans: Vec<Plan> = Vec::new();
        for case in cases {
            Manifest::check_name(&case, &self.results.join(&case.name))?;
            let mut plan = Plan::with_peers(case, &only, limits, &peers)?;
            if plans.iter().any(|other| other.case.name == plan.case.name) {
                bad_input!(
                    "two cases are named `{}`, and would write to one folder",
                    plan.case.name
                );
            }
            // Threads depend on the selection and not on what is stored, so a resumed case times its runs alike.
            let selected = plan.tasks.iter().filter(|task| task.selected).count();
            let share = if let Venue::Local { jobs } = venue {
                (*jobs.min(&provenance::cores()) / selected).max(1)
            } else {
                1
            };
            plan.set_effort(self.threads.unwrap_or(share), self.repeat);
            plans.push(plan);
        }
        Ok(plans)
    }
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let venue = arguments.venue()?;
    let store = Store::under(&arguments.results);
    let plans = arguments.plans(&venue)?;
    plans
        .iter()
        .flat_map(|plan| &plan.notices)
        .for_each(|notice| eprintln!("warning: {notice}"));
    // Every case is checked before the first solve of any.
    let mut heralds = Vec::new();
    for plan in &plans {
        let sweep = Sweep::survey(plan, &store, &venue, arguments.force);
        if arguments.dry_run {
            emit(forecast(plan, &sweep))?;
        } else {
            let claims = Claims::reading(plan.inputs());
            claims.folder(&arguments.results.join(&plan.case.name), SetKind::Results)?;
            claims.folder(&arguments.reports.join(&plan.case.name), SetKind::Report)?;
        }
        let mut herald = Herald::default();
        herald.announce(plan, &sweep.check(&venue)?);
        heralds.push(herald);
    }
    let mut exit = Exit::Success;
    for (plan, herald) in plans.iter().zip(heralds).filter(|_| !arguments.dry_run) {
        exit = exit.max(run_case(arguments, plan, &store, &venue, herald)?);
    }
    Ok(exit)
}

fn run_case(
    arguments: &Arguments,
    plan: &Plan,
    store: &Store,
    venue: &Venue,
    mut herald: Herald,
) -> Result<Exit> {
    let name = &plan.case.name;
    let _turn = store.lock_case(name, || {
        eprintln!("{name}: waiting for another run of this case to end")
    })?;
    let folder = arguments.results.join(name);
    let mut sweep = Sweep::survey(plan, store, venue, arguments.force);
    if sweep.continues_a_renewal() {
        eprintln!("{name}: continuing an interrupted --force; what it has solved counts as stored");
    }
    eprintln!("{}", workload(plan, &sweep));
    if sweep.splits_a_race() {
        eprintln!(
            "warning: {name}: some runs are stored, so the ratios against peers will mix sittings; --force times all in one"
        );
    }
    // A variant holds what was asked of it, and not whatever its case has left in the store.
    if !arguments.set.is_empty() {
        let records = plan.tasks.iter().zip(&mut sweep.records);
        records
            .filter(|(task, _)| !task.selected)
            .for_each(|(_, record)| *record = None);
    }
    // A fresh clone has rows but no store; those that --only leaves out must stay.
    let keeps_rows = plan
        .tasks
        .iter()
        .zip(&sweep.records)
        .any(|(task, record)| !task.selected && record.is_none());
    let earlier = match keeps_rows && folder.join("runs.csv").exists() {
        true => Results::read(&folder).at(|| "cannot keep the rows that --only leaves out")?,
        false => Results::default(),
    };
    sweep.solve(store, venue)?;
    herald.announce(plan, &sweep.warnings());

    let results = Results::of_plan(plan, &sweep.records, &earlier, plan.tasks[0].job.threads);
    warn_of_mixed_rows(&results, arguments.threads);
    let mut files = results.files();
    let report = report_of(std::slice::from_ref(&results), arguments.print.choices());
    report.add_csv_tables(&mut files);
    files.publish(&folder, SetKind::Results)?;
    shelf::publish(
        &report,
        &arguments.reports.join(name),
        &[ReportSource::case(name)],
    )?;

    if arguments.print_rows {
        emit(selected_rows(plan, &results))?;
    }

    let setbacks = &sweep.setbacks;
    let kept = setbacks
        .iter()
        .filter(|setback| setback.has_earlier_result)
        .count();
    if kept > 0 {
        eprintln!(
            "{name}: {} could not be solved again, and the earlier result stands",
            counted(kept, "run")
        );
    }
    if setbacks.len() > kept {
        eprintln!(
            "{name}: {} without a result; the next run tries again",
            counted(setbacks.len() - kept, "run")
        );
    }
    if let Some(finding) = report.first_finding() {
        eprintln!("{name}: {finding}");
    }
    eprintln!("{name}: {}", Tally::of(&unique(results.runs.iter())));
    Ok(if setbacks.iter().any(|setback| setback.bad_input) {
        Exit::BadInput
    } else {
        Exit::unless(setbacks.is_empty())
    })
}

/// A line of JSON for each.
fn selected_rows(plan: &Plan, results: &Results) -> String {
    let study = |entry: &Entry| plan.case.studies[entry.study].layout.name.as_str();
    let selected: HashSet<(&str, String)> = (plan.entries.iter().filter(|entry| entry.selected))
        .map(|entry| (study(entry), run_id(&entry.resolved.spec)))
        .collect();
    let is_selected =
        |row: &&Row| selected.contains(&(row.text(Column::Study), row.text(Column::Run).into()));
    (results.runs.iter().filter(is_selected))
        .map(|row| typed(row).to_string() + "\n")
        .collect()
}

/// Stored and kept rows may have been made otherwise than this command would make them.
fn warn_of_mixed_rows(results: &Results, threads: Option<usize>) {
    let warn = |column: &str, expected: &str, how: &str| {
        let differs = |text: &&str| !text.is_empty() && *text != expected;
        let count = results
            .runs
            .iter()
            .map(|row| row.text(column))
            .filter(differs)
            .count();
        if count > 0 {
            eprintln!("warning: {}: {} {how}", results.name, counted(count, "row"));
        }
    };
    warn(
        "engine",
        provenance::ENGINE,
        "kept from another version of the engine; run without --only to renew all",
    );
    if let Some(threads) = threads {
        warn(
            "threads",
            &threads.to_string(),
            "timed on another number of threads; --force times them anew",
        );
    }
}
