//! `mongebench compare`.

use std::path::PathBuf;

use super::output::{Exit, claim, emit, is_dash, save};
use super::report::read_results;
use crate::harness::claims::Claims;
use crate::harness::regression::{Rules, Solvers, check_matchable, compare};
use crate::harness::results::Results;
use crate::harness::{Result, bad_input};
use crate::report::comparison::Account;

/// Compare two result folders, and fail on a regression
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench compare results/regression new/regression --deterministic
  mongebench compare before/study after/study --peer mine --markdown comment.md --csv changes.csv")]
pub struct Arguments {
    /// The result folder to compare with
    base: PathBuf,
    /// The result folder to judge
    new: PathBuf,
    /// Gate this peer's runs, and not the engine's, which is `mongebench`. Repeatable
    #[arg(long, value_name = "NAME")]
    peer: Vec<String>,
    #[command(flatten)]
    judging: Judging,
}

/// The options that `compare`, `ab` and `bisect` share.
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
    pub(super) fn rules(&self) -> Rules {
        Rules {
            deterministic_only: self.deterministic,
            time_ratio: self.time_ratio,
        }
    }

    pub(super) fn prints_a_file(&self) -> bool {
        self.markdown
            .iter()
            .chain(&self.csv)
            .any(|path| is_dash(path))
    }

    pub(super) fn claim_files(&self, claims: &mut Claims) -> Result<()> {
        claim(claims, "--markdown", self.markdown.as_deref())?;
        claim(claims, "--csv", self.csv.as_deref())
    }

    pub(super) fn save(&self, account: &Account) -> Result<()> {
        if let Some(path) = &self.markdown {
            save(path, account.markdown().as_bytes())?;
        }
        self.csv
            .iter()
            .try_for_each(|path| save(path, &account.csv()))
    }

    pub(super) fn judge(&self, base: &Results, new: &Results, solvers: &Solvers) -> Result<Exit> {
        check_matchable(base, new, solvers)?;
        let outcome = compare(base, new, solvers, self.rules());
        let account = Account::of(&outcome);
        self.save(&account)?;
        if self.prints_a_file() {
            account
                .closing_lines
                .iter()
                .for_each(|line| eprintln!("{line}"));
        } else {
            emit(account.text())?;
        }
        Ok(Exit::unless(outcome.passes()))
    }
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    if let Some(given) = arguments.peer.iter().find(|name| name.contains('=')) {
        bad_input!("--peer {given}: `compare` solves nothing, and takes only the peer's name");
    }
    let inputs = [&arguments.base, &arguments.new].map(|path| Results::inputs(path));
    (arguments.judging).claim_files(&mut Claims::reading(inputs.concat()))?;
    arguments.judging.judge(
        &read_results(&arguments.base)?,
        &read_results(&arguments.new)?,
        &Solvers::named(&arguments.peer),
    )
}
