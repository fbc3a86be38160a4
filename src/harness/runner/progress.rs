//! A progress bar on a terminal, and a line now and then elsewhere.

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::Missing;
use crate::harness::record::Record;

const TICKS: f64 = 1e6;
const LINE_EVERY: Duration = Duration::from_secs(10);

/// Counts solves, and weighs each by its predicted time, since they differ a millionfold.
pub struct Progress {
    bar: ProgressBar,
    name: String,
    solves: (usize, usize),
    seconds: (f64, f64),
    last_line: Instant,
}

impl Progress {
    pub fn new(name: &str, missing: &[Missing]) -> Self {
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
        bar.set_message(format!("0/{solves} runs"));
        Self {
            bar,
            name: name.into(),
            solves: (0, solves),
            seconds: (0.0, seconds),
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
        self.solves.0 += solves;
        self.seconds.0 += solves as f64 * missing.seconds();
        let share = (self.seconds.0 / self.seconds.1).clamp(1e-6, 1.0);
        let left = HumanDuration(self.bar.elapsed().mul_f64((1.0 - share) / share));
        let message = format!(
            "{}/{} runs, about {left} left",
            self.solves.0, self.solves.1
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
