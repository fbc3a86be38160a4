//! A progress bar on a terminal, and a line now and then elsewhere.

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::time_left::{EndedSolve, TimeLeft, Trust};
use super::{Missing, PROCESS_SECONDS};
use crate::harness::record::Record;

const TICKS: f64 = 1e6;
const LINE_EVERY: Duration = Duration::from_secs(10);

/// Counts solves, and weighs each by its predicted time, since they differ a millionfold.
pub struct Progress {
    bar: ProgressBar,
    name: String,
    solves: usize,
    ended: usize,
    time_left: TimeLeft,
    last_line: Instant,
}

/// The forecasts are fitted to plain solves, and in 3D they fall behind as the size grows.
fn trust(missing: &Missing) -> Trust {
    let spec = &missing.task.job.spec;
    if spec.peer.is_some() || spec.method.goal.is_some() || spec.target.is_some() {
        Trust::None
    } else if spec.dim == 3 && missing.seconds() > 1.0 {
        Trust::AfterOneLike(missing.seconds())
    } else {
        Trust::Full
    }
}

impl Progress {
    /// `workers` is the number of solves that run at once, where that is known.
    pub fn new(name: &str, missing: &[Missing], workers: Option<usize>) -> Self {
        let style = ProgressStyle::with_template(
            "{prefix} {wide_bar} {percent:>3}% {elapsed_precise}  {msg}",
        )
        .expect("a valid template");
        let bar = ProgressBar::new(TICKS as u64)
            .with_style(style)
            .with_prefix(name.to_owned());
        bar.enable_steady_tick(Duration::from_millis(500));
        let solves = missing.iter().map(|missing| missing.solves).sum();
        let seconds = missing
            .iter()
            .map(|missing| missing.solves as f64 * missing.seconds())
            .sum();
        let trusts = missing
            .iter()
            .flat_map(|own| std::iter::repeat_n(trust(own), own.solves));
        bar.set_message(format!("0/{solves} runs"));
        Self {
            bar,
            name: name.into(),
            solves,
            ended: 0,
            time_left: TimeLeft::new(seconds, workers, &Vec::from_iter(trusts)),
            last_line: Instant::now(),
        }
    }

    /// Prints a line about the sweep, clear of the bar.
    pub fn say(&self, news: impl std::fmt::Display) {
        self.bar.suspend(|| eprintln!("{}: {news}", self.name));
    }

    /// `solves` of a task's solves have ended, or been given up, with this outcome.
    pub fn advance(&mut self, missing: &Missing, solves: usize, outcome: &Record) {
        if let Record::Unfinished { fault, message, .. } = outcome {
            self.bar
                .suspend(|| eprintln!("{}: {fault}: {message}", missing.task.label));
        }
        self.ended += solves;
        // A peer's time says nothing of the machine's pace.
        let is_forecast = missing.task.job.spec.peer.is_none();
        let finished = outcome.finished().filter(|_| is_forecast);
        let planned = solves as f64 * missing.seconds();
        let usual_steps = missing.task.forecast.steps;
        let steps = finished.and_then(|run| run.measured.iterations);
        let steps = steps.map_or(usual_steps, |steps| steps as f64);
        let last_sample = finished.and_then(|run| run.samples.last());
        self.time_left.note(EndedSolve {
            trust: trust(missing),
            count: solves,
            planned,
            in_hindsight: planned * (steps + 1.0) / (usual_steps + 1.0),
            seconds: last_sample.map(|sample| solves as f64 * (sample.seconds + PROCESS_SECONDS)),
        });
        let share = self.time_left.share_done();
        let left = self.time_left.after(self.bar.elapsed().as_secs_f64());
        let left = left.and_then(|left| Duration::try_from_secs_f64(left).ok());
        let left = left.map(|left| format!(", about {} left", HumanDuration(left)));
        let message = format!(
            "{}/{} runs{}",
            self.ended,
            self.solves,
            left.unwrap_or_default()
        );
        if self.bar.is_hidden() && self.last_line.elapsed() > LINE_EVERY {
            eprintln!("{}: {message}", self.name);
            self.last_line = Instant::now();
        }
        self.bar.set_position((share * TICKS) as u64);
        self.bar.set_message(message);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
