//! The command line: a file for each command.

mod ab;
mod bisect;
mod compare;
mod list;
mod new;
mod numbers;
mod output;
mod report;
mod run;
mod shelf;
mod solve;
mod track;
mod versions;
mod warnings;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::harness::runner::{program, slurm, worker};
use crate::harness::{Failure, Result, provenance};
use output::{Exit, emit};

const EXAMPLES: &str = "\
Examples:
  mongebench run comparison
  mongebench solve --f 1 --g 0 --domain disc --plot u.png
  mongebench new study.toml && mongebench run study.toml
  mongebench compare results/regression new/regression

Exit codes: 0 success; 1 no convergence in `solve`, a regression, or a run that failed; 2 bad input.";

/// Solves the Monge-Ampère equation by Li and Yang's least-squares method, and benchmarks it.
#[derive(Parser)]
#[command(name = "mongebench", version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Solve(solve::Arguments),
    Report(report::Arguments),
    Compare(compare::Arguments),
    Ab(ab::Arguments),
    Bisect(bisect::Arguments),
    Track(track::Arguments),
    /// List the built-in cases and problems
    List,
    New(new::Arguments),
    /// Print shell completions
    #[command(
        after_help = "Example:\n  mongebench completions bash > ~/.local/share/bash-completion/completions/mongebench"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
    #[command(hide = true)]
    Worker {
        scratch: Option<PathBuf>,
    },
    #[command(hide = true)]
    Pack {
        store: PathBuf,
        batch: String,
        task: usize,
    },
}

fn completions(shell: clap_complete::Shell) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "mongebench", &mut script);
    emit(script).map(|()| Exit::Success)
}

/// The whole program, given the commit that followed the library's build, if one did.
pub fn main(later_commit: Option<&'static str>) -> ExitCode {
    if let Some(commit) = later_commit {
        _ = provenance::LATER_COMMIT.set(commit);
    }
    ExitCode::from(execute(std::env::args_os(), None))
}

/// Returns the exit code. `launcher` is the command that starts the program, if another one hosts it.
pub fn execute(arguments: impl Iterator<Item = OsString>, launcher: Option<Vec<OsString>>) -> u8 {
    program::identify(launcher);
    let outcome = match Cli::parse_from(arguments).command {
        Command::Run(arguments) => run::execute(&arguments),
        Command::Solve(arguments) => solve::execute(&arguments),
        Command::Report(arguments) => report::execute(&arguments),
        Command::Compare(arguments) => compare::execute(&arguments),
        Command::Ab(arguments) => ab::execute(&arguments),
        Command::Bisect(arguments) => bisect::execute(&arguments),
        Command::Track(arguments) => track::execute(&arguments),
        Command::List => list::execute(),
        Command::New(arguments) => new::execute(&arguments),
        Command::Completions { shell } => completions(shell),
        Command::Worker { scratch } => worker::serve(scratch).map(|never| match never {}),
        Command::Pack { store, batch, task } => {
            slurm::work_on_pack(&store, &batch, task).map(|()| Exit::Success)
        }
    };
    let exit = outcome.unwrap_or_else(|failure| {
        eprintln!("error: {failure}");
        if matches!(failure, Failure::Input(_)) {
            Exit::BadInput
        } else {
            Exit::Failure
        }
    });
    exit as u8
}
