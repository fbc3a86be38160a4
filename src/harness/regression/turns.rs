//! Measures versions of a solver in turns, run by run, so that the machine's drift falls on all alike.

use std::collections::HashSet;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::build::{Contender, Solver};
use super::criterion;
use super::matching::Solvers;
use crate::harness::plan::{Entry, Plan};
use crate::harness::record::{Fault, Record};
use crate::harness::results::{Manifest, Results};
use crate::harness::runner::program::Program;
use crate::harness::runner::worker::Order;
use crate::harness::setting::Setting;
use crate::harness::statistics::median;
use crate::harness::table::columns::{self, KERNELS, SAMPLES};
use crate::harness::table::{Column, Row, sheet};
use crate::harness::text::{number_text, shortened};
use crate::harness::yardstick::Yardstick;
use crate::harness::{Context, Failure, Result, provenance};

const WATCH_EVERY: Duration = Duration::from_millis(10);

/// Of two rounds, one goes backwards, in a pattern with no period that a disturbance could match.
fn turn_order(sides: usize, round: usize, item: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..sides).collect();
    order.rotate_left(round / 2 * (2 * sides / 5).max(1) % sides);
    if !(round.count_ones() as usize + item).is_multiple_of(2) {
        order.reverse();
    }
    order
}

/// The runs of one solver in a case, and the means to sample them.
pub struct Bench<'p> {
    pub plan: &'p Plan,
    /// Each once, with its id.
    pub runs: Vec<(String, &'p Entry)>,
    /// The pattern of the criterion benchmarks, for a contender that has them.
    pub kernels: String,
    program: Program,
    yardstick: Yardstick,
}

impl<'p> Bench<'p> {
    /// Checks the data of the runs, and that they fit this machine.
    pub fn new(plan: &'p Plan, solver: &Solvers, kernels: &str) -> Result<Self> {
        let mut seen = HashSet::new();
        let runs: Vec<(String, &Entry)> = (plan.entries.iter())
            .filter(|entry| entry.selected && solver.has(&entry.resolved.spec.text(Setting::Peer)))
            .filter(|entry| seen.insert(entry.task))
            .map(|entry| (columns::run_id(&entry.resolved.spec), entry))
            .collect();
        let tasks = runs.iter().map(|run| &plan.tasks[run.1.task]);
        for task in tasks.filter(|task| task.job.limits.memory.is_none()) {
            let place = || format!("{}: {}", plan.case.name, task.label);
            task.forecast.check_fits_machine().at(place)?;
        }
        plan.check_data(runs.iter().map(|run| run.1.task))?;
        Ok(Self {
            plan,
            runs,
            kernels: kernels.into(),
            program: Program::running()?,
            yardstick: Yardstick::default(),
        })
    }

    fn threads(&self) -> usize {
        self.plan.tasks[0].job.threads
    }

    /// For each side, a row of each run that it is `wanted` for, and of each kernel if `with_kernels`.
    pub fn round(
        &mut self,
        sides: &[&Contender],
        round: usize,
        wanted: impl Fn(usize, &str) -> bool,
        with_kernels: bool,
    ) -> Result<Vec<Vec<Row>>> {
        let mut rows = vec![Vec::new(); sides.len()];
        let threads = self.threads();
        // With nothing to take turns with, only the yardstick tells the drift.
        let is_alone = sides.len() == 1 && self.plan.tasks[0].job.repeats > 1;
        for (item, (id, entry)) in self.runs.iter().enumerate() {
            for side in turn_order(sides.len(), round, item) {
                if !wanted(side, id) {
                    continue;
                }
                let solve = || sample(self.plan, entry, sides[side], &self.program);
                let (row, yardstick) = self.yardstick.around(threads, is_alone, solve);
                let mut row = row?;
                if row.has_result() {
                    row.set(Column::YardstickSeconds, number_text(yardstick));
                }
                rows[side].push(row);
            }
        }
        for side in turn_order(sides.len(), round, 0) {
            let Some(program) = sides[side].kernels.as_ref().filter(|_| with_kernels) else {
                continue;
            };
            for (kernel, seconds) in criterion::measure(program, &self.kernels)? {
                let cells = vec![kernel, (round + 1).to_string(), number_text(seconds)];
                rows[side].push(Row::new(&KERNELS, cells));
            }
        }
        Ok(rows)
    }

    /// The results of each side after the plan's repeats. A run that gives no result is not repeated.
    pub fn measure(&mut self, sides: &[&Contender]) -> Result<Vec<Results>> {
        let rounds = self.plan.tasks[0].job.repeats;
        let sitting = format!(
            "{}-{}-{}",
            provenance::now(),
            std::process::id(),
            sides[0].name
        );
        let mut rows: Vec<Vec<Row>> = vec![Vec::new(); sides.len()];
        let bar = ProgressBar::new(rounds as u64);
        bar.tick();
        for round in 0..rounds {
            let has_failed = |row: &Row, id: &str| row.text(Column::Run) == id && !row.has_result();
            let wanted = |side: usize, id: &str| !rows[side].iter().any(|row| has_failed(row, id));
            let new = self.round(sides, round, wanted, true)?;
            rows.iter_mut()
                .zip(new)
                .for_each(|(rows, new)| rows.extend(new));
            bar.inc(1);
        }
        bar.finish_and_clear();
        let results = |(side, rows): (&&Contender, Vec<Row>)| {
            let mut manifest = Manifest::new(&self.plan.case, self.threads());
            manifest.commit.clone_from(&side.name);
            manifest.alternation = (sides.len() > 1).then(|| sitting.clone());
            if !matches!(side.solver, Solver::Running) {
                manifest.version.clear();
            }
            let (kernels, rows): (Vec<Row>, Vec<Row>) = rows
                .into_iter()
                .partition(|row| row.header.has(Column::Kernel));
            let mut results = Results {
                manifest: Some(manifest),
                kernels,
                ..Results::default()
            };
            for (id, _) in &self.runs {
                let repeats = rows.iter().filter(|row| row.text(Column::Run) == id);
                add_run(&mut results, &repeats.collect::<Vec<_>>());
            }
            results
        };
        Ok(sides.iter().zip(rows).map(results).collect())
    }
}

/// One solve, in a process of its own.
fn sample(plan: &Plan, entry: &Entry, side: &Contender, worker: &Program) -> Result<Row> {
    let task = &plan.tasks[entry.task];
    let study = &plan.case.studies[entry.study].layout.name;
    let row_of = |record: &Record| columns::rows(study, &entry.resolved.spec, record).run;
    let mut order = Order::new(&task.job, &task.forecast);
    Ok(match &side.solver {
        Solver::Running => row_of(&order.attempt(worker)),
        Solver::Peer(command) => {
            order.job.command = Some(command.clone());
            let mut row = row_of(&order.attempt(worker));
            row.set(Column::Commit, &side.name);
            row
        }
        Solver::Program(program) => {
            let answer = ask_program(plan, entry, program)
                .map_err(|error| Failure::Input(format!("cannot run {}: {error}", side.name)))?;
            let planned = columns::planned_row(study, &entry.resolved.spec);
            let mut row = answer
                .unwrap_or_else(|fault| row_of(&fault))
                .under(&planned.header);
            for column in [Column::Study, Column::Run] {
                row.set(column, planned.text(column));
            }
            row
        }
    })
}

/// The row that `solve --csv` prints, or why there is none.
fn ask_program(
    plan: &Plan,
    entry: &Entry,
    program: &Path,
) -> std::io::Result<std::result::Result<Row, Record>> {
    let job = &plan.tasks[entry.task].job;
    let settings = entry.given.draft.iter();
    let parameters = entry.resolved.spec.template.parameters.iter();
    let mut command = Command::new(program);
    command
        .args(["solve", "--csv", "--threads", &job.threads.to_string()])
        .args(
            settings
                .filter(|(setting, value)| !setting.is_unused_with(value))
                .map(|(setting, value)| format!("--{}={value}", setting.flag())),
        )
        .args(parameters.map(|(name, value)| format!("--set={name}={value:e}")));
    if !plan.case.folder.as_os_str().is_empty() {
        command.current_dir(&plan.case.folder);
    }
    let files = [tempfile::tempfile()?, tempfile::tempfile()?];
    command
        .stdin(Stdio::null())
        .stdout(files[0].try_clone()?)
        .stderr(files[1].try_clone()?);
    let Some(status) = run_within(command, job.limits.time)? else {
        let message = format!(
            "passed the time limit of {} s",
            job.limits.time.unwrap_or_default()
        );
        return Ok(Err(Record::fault(Fault::Timeout, message)));
    };
    let [output, errors] = files.map(|mut file| {
        let mut bytes = Vec::new();
        _ = file.rewind().and_then(|()| file.read_to_end(&mut bytes));
        String::from_utf8_lossy(&bytes).into_owned()
    });
    let row = sheet::parse(&output).ok().and_then(|mut rows| rows.pop());
    let message = format!("{status}: {}", shortened(errors.trim(), 200));
    Ok(row.ok_or_else(|| Record::fault(Fault::Failed, message)))
}

/// `None` if it had to be ended.
fn run_within(mut command: Command, seconds: Option<f64>) -> std::io::Result<Option<ExitStatus>> {
    let mut child = command.spawn()?;
    let start = Instant::now();
    while let Some(limit) = seconds
        && child.try_wait()?.is_none()
    {
        if start.elapsed().as_secs_f64() > limit {
            return child.kill().and_then(|()| child.wait()).map(|_| None);
        }
        std::thread::sleep(WATCH_EVERY);
    }
    child.wait().map(Some)
}

/// The run's row is that of a repeat that did not converge, if there is one, with median costs.
fn add_run(results: &mut Results, repeats: &[&Row]) {
    let worst = repeats
        .iter()
        .min_by_key(|row| (row.has_result(), row.converged()));
    let mut run = (*worst.expect("the first round has every run")).clone();
    for name in columns::costs() {
        let values: Vec<f64> = repeats.iter().filter_map(|row| row.finite(name)).collect();
        run.set(name, median(&values).map(number_text).unwrap_or_default());
    }
    results.runs.push(run);
    for (repeat, row) in repeats.iter().enumerate() {
        if row.finite(Column::Seconds).is_some() {
            let mut sample = Row::from_row(&SAMPLES, row);
            sample.set(Column::Repeat, (repeat + 1).to_string());
            results.samples.push(sample);
        }
    }
}
