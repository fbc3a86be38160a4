//! `mongebench track`.

use std::path::{Path, PathBuf};

use super::numbers::count;
use super::output::{Exit, claim, save};
use super::shelf::{self, ReportSource};
use super::versions::{Subject, Versions};
use crate::harness::case::Width;
use crate::harness::claims::{Claims, check_folder_name};
use crate::harness::files::SetKind;
use crate::harness::git::{Commit, MODIFIED, Repository, working_folder};
use crate::harness::plan::sources::label_of_work_tree;
use crate::harness::regression::history::{self, Snapshot};
use crate::harness::regression::{Bench, Contender, Solver};
use crate::harness::store::Store;
use crate::harness::table::Column;
use crate::harness::text::{counted, listed};
use crate::harness::{Failure, Result, bad_input, provenance};
use crate::report::Timeline;

/// The most commits that take turns. Their builds are on the disk together, and a kill loses their samples.
const SITTING: usize = 32;

/// Add mongebench or your solver to a history, and find the steps in it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench track study.toml --peer 'mine=python3 adapter.py'
  mongebench track study.toml --peer 'mine=./adapter' --build make --commits v1.0..HEAD --markdown -
  cargo run --release -- track")]
pub struct Arguments {
    /// The case to measure
    #[arg(default_value = "regression")]
    case: PathBuf,
    /// Measure each commit of this range that the history lacks, in turns
    #[arg(long, value_name = "A..B", conflicts_with = "commit")]
    commits: Option<String>,
    /// Samples of each run
    #[arg(long, value_name = "N", default_value = "10", value_parser = count)]
    repeat: usize,
    #[command(flatten)]
    versions: Versions,
    /// The history's folder, under --results and --reports
    #[arg(long, default_value = "history")]
    name: String,
    /// The label of these measurements [default: the peer's commit, or that of this program]
    #[arg(long)]
    commit: Option<String>,
    /// The label of this machine [default: its CPU and cores]
    #[arg(long)]
    machine: Option<String>,
    /// The parent of the history
    #[arg(long, value_name = "DIR", default_value = "results")]
    results: PathBuf,
    /// The parent of its report
    #[arg(long, value_name = "DIR", default_value = "reports")]
    reports: PathBuf,
    /// Also save the summary of the steps here; with `-`, print it
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
}

/// Measures versions, and files them in the history.
struct Tracker<'t> {
    subject: &'t Subject,
    bench: Bench<'t>,
    folder: PathBuf,
    machine: String,
    repository: Option<&'t Repository>,
    /// The versions that have a run with no result.
    failing: Vec<String>,
}

impl Tracker<'_> {
    fn add(&mut self, contenders: &[Contender]) -> Result<()> {
        let measured = self.bench.measure(&contenders.iter().collect::<Vec<_>>())?;
        let address = self.repository.and_then(Repository::web_address);
        let mut snapshots = Vec::new();
        for (contender, mut results) in contenders.iter().zip(measured) {
            let name = &contender.name;
            let commit = self
                .repository
                .and_then(|own| own.commit(name.trim_end_matches(MODIFIED)).ok());
            if let Some((manifest, commit)) = results.manifest.as_mut().zip(commit) {
                manifest.subject = Some(commit.subject);
                manifest.repository.clone_from(&address);
            }
            let failed: Vec<_> = results
                .runs
                .iter()
                .filter(|row| !row.has_result())
                .collect();
            if let Some(first) = failed.first() {
                let runs = counted(failed.len(), "run");
                eprintln!(
                    "warning: {name}: {runs} without a result: {}",
                    first.text(Column::Message)
                );
                self.failing.push(name.clone());
            }
            snapshots.push(Snapshot {
                commit: name.clone(),
                machine: self.machine.clone(),
                results,
            });
        }
        history::add(&self.folder, &snapshots, self.repository)
    }

    /// This program's engine, or the peer as the work tree has it.
    fn add_present(&mut self, label: &str) -> Result<()> {
        eprintln!("measuring {} at {label}", self.subject.name);
        let Some(command) = &self.subject.command else {
            return self.add(&[Contender::new(label, Solver::Running)]);
        };
        if self.subject.builds.is_empty() {
            return self.add(&[Contender::new(label, Solver::Peer(command.clone()))]);
        }
        let repository = Repository::here()?;
        let workshop = self.subject.workshop(false, false)?;
        self.add(&[workshop.build_work_tree(&repository, label)?])
    }

    /// Returns those that do not build.
    fn add_commits<'c>(
        &mut self,
        repository: &Repository,
        commits: &[&'c Commit],
    ) -> Result<Vec<&'c str>> {
        let workshop = self.subject.workshop(false, false)?;
        let sittings = commits.len().div_ceil(SITTING);
        let mut unbuilt = Vec::new();
        for sitting in 0..sittings {
            let mut contenders = Vec::new();
            // Each sitting spans the range, so that a drift between two of them looks like no step.
            for commit in commits.iter().skip(sitting).step_by(sittings) {
                match workshop.build(repository, commit) {
                    Err(Failure::Input(message)) => {
                        eprintln!("warning: {message}");
                        unbuilt.push(commit.label());
                    }
                    built => contenders.push(built?),
                }
            }
            if !contenders.is_empty() {
                eprintln!("measuring {} in turns", counted(contenders.len(), "commit"));
                self.add(&contenders)?;
            }
        }
        Ok(unbuilt)
    }
}

/// What to file the present state under.
fn present_label(subject: &Subject, repository: Option<&Repository>) -> Result<String> {
    let advice = "name the measurements with --commit";
    let label = match (&subject.command, repository) {
        (None, _) if provenance::commit() == "unknown" => {
            bad_input!("this program was not built from a git checkout; {advice}")
        }
        (None, _) => provenance::commit().into(),
        (Some(_), Some(repository)) => label_of_work_tree(repository)?,
        (Some(command), None) => command.commit.clone(),
    };
    if label.is_empty() {
        let folder = working_folder()?;
        bad_input!(
            "{} is in no git repository that has a commit; {advice}",
            folder.display()
        );
    }
    Ok(label)
}

/// Writes the page of a history, and returns its summary.
pub fn publish_history(name: &str, history: &Path, report: &Path, width: Width) -> Result<String> {
    let snapshots = history::read(history)?;
    let timeline = Timeline::of(&snapshots);
    shelf::publish(
        &timeline.report(name, width),
        report,
        &[ReportSource::history(name)],
    )?;
    eprintln!("{}", timeline.headline());
    Ok(timeline.markdown())
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let subject = arguments
        .versions
        .subject(&arguments.case, &[], arguments.repeat)?;
    let machine = (arguments.machine.clone())
        .unwrap_or_else(|| format!("{}, {} cores", provenance::cpu(), provenance::cores()));
    let repository = Repository::here();
    let (label, commits) = match (&arguments.commits, &arguments.commit) {
        (Some(range), _) => {
            let commits = repository.as_ref().map_err(Failure::clone)?.line(range)?;
            if commits.is_empty() {
                bad_input!("--commits {range} holds no commit; A..B is those after A, up to B");
            }
            (None, commits)
        }
        (None, Some(label)) => (Some(label.clone()), Vec::new()),
        (None, None) => (
            Some(present_label(&subject, repository.as_ref().ok())?),
            Vec::new(),
        ),
    };
    check_folder_name(&arguments.name)?;
    let folder = arguments.results.join(&arguments.name);
    let mut claims = Claims::reading(subject.plan.inputs().chain([folder.join(history::INDEX)]));
    claims.folder(&folder, SetKind::Results)?;
    claims.folder(&arguments.reports.join(&arguments.name), SetKind::Report)?;
    claim(&mut claims, "--markdown", arguments.markdown.as_deref())?;
    let bench = Bench::new(&subject.plan, &subject.solver(), "")?;
    let _turn = Store::under(&arguments.results).lock_case(&arguments.name, || {
        eprintln!("waiting for another measurement to end")
    })?;
    let ids = Vec::from_iter(bench.runs.iter().map(|run| run.0.clone()));
    let has = history::contents(&folder, &machine, &subject.name, &ids)?;
    let mut tracker = Tracker {
        subject: &subject,
        bench,
        folder: folder.clone(),
        machine: machine.clone(),
        repository: repository.as_ref().ok(),
        failing: Vec::new(),
    };
    if let Some(label) = &label {
        tracker.add_present(label)?;
    } else if let Ok(repository) = &repository {
        let lacking: Vec<&Commit> = commits
            .iter()
            .filter(|commit| !has(commit.label()))
            .collect();
        let stored = commits.len() - lacking.len();
        eprintln!(
            "{}: {stored} in the history, {} to measure",
            counted(commits.len(), "commit"),
            lacking.len()
        );
        let unbuilt = tracker.add_commits(repository, &lacking)?;
        (tracker.failing).extend(unbuilt.iter().map(|&label| label.to_owned()));
        if unbuilt.len() == commits.len() {
            bad_input!("no commit of the range builds");
        }
        if !unbuilt.is_empty() {
            eprintln!(
                "warning: stepped over, for want of a build: {}",
                listed(&unbuilt)
            );
        }
    }
    let summary = publish_history(
        &arguments.name,
        &folder,
        &arguments.reports.join(&arguments.name),
        Width::default(),
    )?;
    if let Some(path) = &arguments.markdown {
        save(path, summary.as_bytes())?;
    }
    // An old commit that crashes must not fail a nightly job for ever.
    let latest = label.as_deref().or(commits.last().map(Commit::label));
    Ok(Exit::unless(
        tracker
            .failing
            .iter()
            .all(|name| Some(name.as_str()) != latest),
    ))
}
