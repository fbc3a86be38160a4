//! `mongebench bisect`.

use super::ab::Trial;
use super::output::{Exit, emit};
use crate::harness::git::Repository;
use crate::harness::regression::bisect::{bisect, range};
use crate::harness::{Result, bad_input};
use crate::report::comparison::Account;

/// The most rounds for one verdict on time, over `--repeat`.
const PATIENCE: usize = 8;

/// Name the first commit with a regression in time, memory, errors, counts or status
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench bisect v1.0 HEAD --case study.toml --peer 'mine=./adapter' --build make
  git show $(mongebench bisect main~20 main --only dim=2 --deterministic)

Only the commit goes to standard output. The exit code is 1 if the ends do not differ, or no commit can
be named. After a kill, the same command goes on where it was.")]
pub struct Arguments {
    /// A revision of the repository here without the regression
    good: String,
    /// A later one with it
    bad: String,
    #[command(flatten)]
    trial: Trial,
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let trial = &arguments.trial;
    if trial.judging.prints_a_file() {
        bad_input!(
            "`bisect` prints only the commit; give --markdown and --csv a file other than `-`"
        );
    }
    let subject = trial.subject()?;
    let repository = Repository::here()?;
    let commits = range(&repository, &arguments.good, &arguments.bad)?;
    let bench = trial.bench(&subject)?;
    let workshop = subject.workshop(trial.kernels.is_some(), true)?;
    let most_rounds = trial.repeat.saturating_mul(PATIENCE);
    let outcome = bisect(
        &repository,
        &commits,
        &workshop,
        bench,
        trial.judging.rules(),
        most_rounds,
    )?;
    let account = Account {
        findings: &outcome.findings,
        closing_lines: outcome.notes,
    };
    eprint!("{}", account.text());
    if let Some(commit) = &outcome.culprit {
        emit(format!("{}\n", commit.id))?;
    }
    trial.judging.save(&account)?;
    Ok(Exit::unless(outcome.culprit.is_some()))
}
