//! `mongebench ab`.

use std::path::{Path, PathBuf};

use super::compare::Judging;
use super::numbers::count;
use super::output::Exit;
use super::versions::{Subject, Versions};
use crate::harness::claims::Claims;
use crate::harness::files::SetKind;
use crate::harness::git::Repository;
use crate::harness::regression::Bench;
use crate::harness::{Context, Result, bad_input};

/// Measure two revisions of mongebench or of your solver in turns, and fail on a regression
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench ab main HEAD --case study.toml --peer 'mine=./adapter' --build make
  mongebench ab main HEAD --kernels
  mongebench ab old/mongebench target/release/mongebench --markdown comment.md")]
pub struct Arguments {
    /// A revision of the repository here, or the path of a mongebench program
    base: String,
    /// The same, for the side to judge
    new: String,
    #[command(flatten)]
    trial: Trial,
    /// The criterion programs of the two sides, where those are programs and not revisions
    #[arg(long, value_names = ["BASE", "NEW"], num_args = 2, requires = "kernels")]
    kernel_programs: Vec<PathBuf>,
}

/// The options that `ab` and `bisect` share.
#[derive(clap::Args)]
pub struct Trial {
    /// The case to measure
    #[arg(long, default_value = "regression")]
    case: PathBuf,
    /// As for `run`
    #[arg(long, value_name = "SETTING=VALUE[,VALUE]")]
    only: Vec<String>,
    /// Samples of each run on each side; `bisect` takes as few as it needs, up to eight times this
    #[arg(long, value_name = "N", default_value = "16", value_parser = count)]
    pub repeat: usize,
    #[command(flatten)]
    versions: Versions,
    /// Also time mongebench's criterion benchmarks whose names match this pattern
    #[arg(long, value_name = "PATTERN", num_args = 0..=1, require_equals = true, default_missing_value = "small", conflicts_with = "peer")]
    pub kernels: Option<String>,
    #[command(flatten)]
    pub judging: Judging,
}

impl Trial {
    pub fn subject(&self) -> Result<Subject> {
        let subject = self.versions.subject(&self.case, &self.only, self.repeat)?;
        (self.judging).claim_files(&mut Claims::reading(subject.plan.inputs()))?;
        Ok(subject)
    }

    pub fn bench<'s>(&self, subject: &'s Subject) -> Result<Bench<'s>> {
        Bench::new(
            &subject.plan,
            &subject.solver(),
            self.kernels.as_deref().unwrap_or_default(),
        )
    }
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let trial = &arguments.trial;
    let subject = trial.subject()?;
    // Both revisions are found before either is built.
    let find = |side: &String| {
        let is_engine = subject.command.is_none();
        if is_engine && Path::new(side).is_file() {
            return Ok(None);
        }
        let found = Repository::here()
            .and_then(|repository| Ok(Some((repository.commit(side)?, repository))));
        match is_engine {
            true => found.at(|| format!("`{side}` is neither a program nor a revision")),
            false => found,
        }
    };
    let sides = [&arguments.base, &arguments.new];
    let revisions = [find(sides[0])?, find(sides[1])?];
    let builds_kernels = trial.kernels.is_some() && arguments.kernel_programs.is_empty();
    if builds_kernels && revisions.iter().any(Option::is_none) {
        bad_input!("--kernels needs two revisions, or --kernel-programs");
    }
    let mut bench = trial.bench(&subject)?;
    let workshop = subject.workshop(builds_kernels, true)?;
    for name in ["base", "new"] {
        Claims::default().folder(&workshop.folder.join(name), SetKind::Results)?;
    }
    let mut contenders = Vec::new();
    for (side, revision) in sides.into_iter().zip(revisions) {
        contenders.push(match revision {
            Some((commit, repository)) => workshop.build(&repository, &commit)?,
            None => workshop.take_program(side)?,
        });
    }
    for (side, program) in contenders.iter_mut().zip(&arguments.kernel_programs) {
        side.kernels = Some(workshop.pin(program, side)?);
    }
    let results = bench.measure(&[&contenders[0], &contenders[1]])?;
    for (side, name) in results.iter().zip(["base", "new"]) {
        side.files()
            .publish(&workshop.folder.join(name), SetKind::Results)?;
    }
    trial
        .judging
        .judge(&results[0], &results[1], &subject.solver())
}
