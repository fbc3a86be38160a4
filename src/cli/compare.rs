//! `mongebench compare`.

use std::path::PathBuf;

use super::output::{Exit, emit};
use super::report::read_results;
use crate::harness::Result;
use crate::harness::files::write_atomically;
use crate::harness::regression::{Rules, check_matchable, compare};
use crate::harness::results::Results;
use crate::report::comparison;

/// Compare two result folders, and fail on a regression
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench compare results/regression new/regression --deterministic
  mongebench compare before/study after/study --markdown comment.md --csv changes.csv")]
pub struct Arguments {
    /// The result folder to compare with
    base: PathBuf,
    /// The result folder to judge
    new: PathBuf,
    #[command(flatten)]
    judging: Judging,
}

/// The options that `compare` and `ab` share.
#[derive(clap::Args)]
pub struct Judging {
    /// Ignore time and memory, as on another machine
    #[arg(long)]
    deterministic: bool,
    /// The smallest ratio of times that counts as a slowdown
    #[arg(long, value_name = "RATIO", default_value_t = Rules::default().time_ratio, value_parser = ratio)]
    time_ratio: f64,
    /// Also save the outcome as Markdown; with `-`, print it instead of the table
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Also save every finding as CSV; with `-`, print it instead of the table
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
}

fn ratio(text: &str) -> std::result::Result<f64, String> {
    super::numbers::positive(text)
        .ok()
        .filter(|&value| value >= 1.0)
        .ok_or_else(|| "expected a ratio of at least 1, such as 1.1".into())
}

impl Judging {
    pub(super) fn judge(&self, base: &Results, new: &Results) -> Result<Exit> {
        check_matchable(base, new)?;
        let outcome = compare(
            base,
            new,
            Rules {
                deterministic_only: self.deterministic,
                time_ratio: self.time_ratio,
            },
        );
        let mut printed = false;
        for (path, bytes) in [
            (&self.markdown, comparison::markdown(&outcome).into_bytes()),
            (&self.csv, comparison::csv(&outcome)),
        ] {
            match path {
                Some(path) if path.as_os_str() == "-" => printed = emit(bytes).map(|()| true)?,
                Some(path) => write_atomically(path, &bytes, true)?,
                None => {}
            }
        }
        if printed {
            comparison::closing_lines(&outcome)
                .iter()
                .for_each(|line| eprintln!("{line}"));
        } else {
            emit(comparison::text(&outcome))?;
        }
        Ok(Exit::unless(outcome.passes()))
    }
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    arguments.judging.judge(
        &read_results(&arguments.base)?,
        &read_results(&arguments.new)?,
    )
}
