//! A process for each solve, so that a crash, a time limit or a peak of memory is that run's alone.

use std::io::{BufRead, Read, Write};
use std::path::PathBuf;
use std::process::{ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::program::{self, Program};
use crate::engine::cost::Forecast;
use crate::harness::job::{Job, Supplies, family};
use crate::harness::provenance::{ENGINE, peak_mb};
use crate::harness::record::{Fault, Record};
use crate::harness::text::shortened;
use crate::harness::yardstick::Yardstick;
use crate::harness::{Failure, Result};

const WATCH_EVERY: Duration = Duration::from_millis(10);

/// Forecasts can be three times too high; one this many times the limit is not worth trying.
const HOPELESS: f64 = 4.0;

/// A job, with the engine that it was planned for.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Order {
    pub engine: String,
    pub job: Job,
    pub predicted_mb: f64,
}

impl Order {
    pub fn new(job: &Job, forecast: &Forecast) -> Self {
        Self {
            engine: ENGINE.into(),
            job: job.clone(),
            predicted_mb: forecast.megabytes,
        }
    }

    /// Solves once, in a worker. The yardstick is timed in this process, clear of the run's limits.
    pub fn fulfil(&self, program: &Program, yardstick: &mut Yardstick) -> Record {
        let solve = || self.attempt(program);
        let (mut record, seconds) = yardstick.around(self.job.threads, self.job.repeats > 1, solve);
        if let Record::Finished(finished) = &mut record {
            (finished.samples.iter_mut())
                .for_each(|sample| sample.yardstick_seconds = Some(seconds));
        }
        record
    }

    /// The same, with no yardstick.
    pub fn attempt(&self, program: &Program) -> Record {
        if let Some(limit) = self
            .job
            .limits
            .memory
            .filter(|limit| self.predicted_mb > HOPELESS * limit)
        {
            return Record::fault(
                Fault::OutOfMemory,
                format!(
                    "not started: it would need about {:.0} MiB, and the limit is {limit} MiB",
                    self.predicted_mb
                ),
            );
        }
        self.supervise(program).unwrap_or_else(|error| {
            Record::fault(Fault::Failed, format!("cannot run a worker: {error}"))
        })
    }

    fn supervise(&self, program: &Program) -> std::io::Result<Record> {
        let mut command = program.command();
        let scratch = self
            .job
            .command
            .as_ref()
            .map(|_| tempfile::tempdir())
            .transpose()?;
        if scratch.is_some() {
            family::lead_a_group(&mut command);
        }
        let mut child = command
            .arg("worker")
            .args(scratch.as_ref().map(|folder| folder.path()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut input = child.stdin.take().expect("piped");
        let mut output = child.stdout.take().expect("piped");
        let mut errors = child.stderr.take().expect("piped");
        // A worker that has died already shows in its exit status.
        _ = input.write_all(format!("{}\n", serde_json::to_string(self)?).as_bytes());
        let limit = self
            .job
            .limits
            .time
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut answer = Vec::new();
                _ = output.read_to_end(&mut answer);
                _ = sender.send(answer);
            });
            let complaint = scope.spawn(move || {
                let mut complaint = Vec::new();
                _ = errors.read_to_end(&mut complaint);
                String::from_utf8_lossy(&complaint).into_owned()
            });
            let answer = receiver.recv_timeout(limit.unwrap_or(Duration::MAX));
            if scratch.is_some() {
                family::end_family(child.id());
            }
            let Ok(answer) = answer else {
                child.kill()?;
                child.wait()?;
                return Ok(Record::fault(
                    Fault::Timeout,
                    format!(
                        "passed the time limit of {} s",
                        self.job.limits.time.unwrap_or_default()
                    ),
                ));
            };
            let status = child.wait()?;
            Ok(serde_json::from_slice(&answer)
                .unwrap_or_else(|_| crash(status, &complaint.join().unwrap_or_default())))
        })
    }
}

fn crash(status: ExitStatus, complaint: &str) -> Record {
    let fault = if complaint.contains("memory allocation of") {
        Fault::OutOfMemory
    } else {
        Fault::Failed
    };
    let words: Vec<&str> = complaint.split_whitespace().collect();
    Record::fault(
        fault,
        format!(
            "the worker ended with {status} {}",
            shortened(&words.join(" "), 300)
        )
        .trim_end(),
    )
}

fn answer(record: &Record) -> ! {
    // The lock is never released, so only one thread can answer.
    let mut out = std::io::stdout().lock();
    let sent = out
        .write_all(&serde_json::to_vec(record).expect("plain data"))
        .and_then(|()| out.flush());
    std::process::exit(sent.is_err().into())
}

/// The worker's side: reads an order from standard input and writes its record to standard output.
/// For a peer's run it has a `scratch` folder, and leads a process group.
pub fn serve(scratch: Option<PathBuf>) -> Result<std::convert::Infallible> {
    program::take_name();
    let mut line = String::new();
    let read = std::io::stdin().lock().read_line(&mut line).ok();
    let order: Option<Order> = read.and_then(|_| serde_json::from_str(&line).ok());
    let Some(Order { job, .. }) = order.filter(|order| order.engine == ENGINE) else {
        return Err(Failure::System(
            "the program has changed since the run was planned".into(),
        ));
    };
    // The input closes when the parent dies, even by SIGKILL, and nobody is left to take the result.
    let left_behind = scratch.clone();
    std::thread::spawn(move || {
        _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        if let Some(folder) = left_behind {
            _ = std::fs::remove_dir_all(folder);
            family::end_family(std::process::id());
        }
        std::process::exit(1)
    });
    if let Some((command, scratch)) = job.command.as_ref().zip(scratch) {
        answer(&job.ask_peer(command, &scratch));
    }
    let check_memory = move || {
        if let Some(limit) = job
            .limits
            .memory
            .filter(|&limit| peak_mb().is_some_and(|peak| peak > limit))
        {
            answer(&Record::fault(
                Fault::OutOfMemory,
                format!("passed the memory limit of {limit} MiB"),
            ));
        }
    };
    if job.limits.memory.is_some() {
        std::thread::spawn(move || {
            loop {
                check_memory();
                std::thread::sleep(WATCH_EVERY);
            }
        });
    }
    let outcome = job.perform(Supplies::default(), &|_| {});
    check_memory();
    answer(&match outcome {
        Ok((finished, _)) => Record::Finished(Box::new(finished)),
        Err(failure) => Record::Unfinished {
            fault: Fault::Failed,
            message: failure.to_string(),
            bad_input: matches!(failure, Failure::Input(_)),
        },
    })
}
