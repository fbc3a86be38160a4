//! Finds the first commit with a regression, by building and measuring as few as it can.

mod duel;
mod journal;
mod search;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use super::build::{Contender, Recipe, Workshop};
use super::findings::{Finding, Rules};
use super::turns::Bench;
use crate::engine::numeric::order::Order;
use crate::harness::git::{Commit, Repository};
use crate::harness::job::Job;
use crate::harness::table::{Column, Header, Row};
use crate::harness::text::{counted, listed, short_hash};
use crate::harness::{Failure, Result, bad_input, provenance};
use duel::Rows;
use journal::Journal;
use search::{GOOD, Outcome, Probe, Search};

pub struct Bisection {
    pub culprit: Option<Commit>,
    /// What the culprit changes, or else what the ends differ in.
    pub findings: Vec<Finding>,
    /// The last is the conclusion.
    pub notes: Vec<String>,
}

/// The good end, the commits between, and the bad end; parents first.
pub fn range(repository: &Repository, good: &str, bad: &str) -> Result<Vec<Commit>> {
    let (first, last) = (repository.commit(good)?, repository.commit(bad)?);
    let Some(base) = repository.common_ancestor(&first, &last) else {
        bad_input!("`{good}` and `{bad}` have no common ancestor in this clone")
    };
    if base.id != first.id && base.id == last.id {
        bad_input!(
            "`{bad}` is older than `{good}`; give the good revision first, and the later, bad one second"
        );
    }
    if base.id != first.id {
        eprintln!(
            "warning: `{good}` is no ancestor of `{bad}`, so the good end is their common one, {base}"
        );
    }
    let later = repository.between(&base, &last)?;
    Ok([vec![base], later].concat())
}

/// `most_rounds` bounds the samples behind any one verdict on time.
pub fn bisect(
    repository: &Repository,
    commits: &[Commit],
    workshop: &Workshop,
    bench: Bench,
    rules: Rules,
    most_rounds: usize,
) -> Result<Bisection> {
    let bad = commits.len() - 1;
    if bad == GOOD {
        let notes = vec!["The ends do not differ: they are one commit.".into()];
        return Ok(Bisection {
            culprit: None,
            findings: Vec::new(),
            notes,
        });
    }
    let places: HashMap<&String, usize> = commits.iter().map(|own| &own.id).zip(0..).collect();
    let parents_of = |own: &Commit| {
        own.parents
            .iter()
            .filter_map(|id| places.get(id).copied())
            .collect()
    };
    let parents: Vec<Vec<usize>> = commits.iter().map(parents_of).collect();
    let name = journal_name(commits, &workshop.recipe, &bench);
    let journal = Journal::open(workshop.folder.join(name));
    let verb = if journal.is_resumed() {
        "resuming the bisection of"
    } else {
        "bisecting"
    };
    eprintln!("{verb} {} after {}", counted(bad, "commit"), commits[GOOD]);
    let mut probe = Measurer {
        repository,
        commits,
        workshop,
        bench,
        journal,
        built: HashMap::new(),
        unbuilt: Vec::new(),
    };
    probe.build(GOOD)?;
    probe.build(bad)?;
    let mut search = Search::new(&mut probe, &parents, rules, most_rounds);
    let outcome = search.run()?;
    let (differences, mut notes) = (search.differences, search.notes);
    let labels = |places: &[usize]| {
        listed(&Vec::from_iter(
            places.iter().map(|&own| commits[own].label()),
        ))
    };
    if !probe.unbuilt.is_empty() {
        notes.push(format!(
            "Stepped over, for want of a build: {}.",
            labels(&probe.unbuilt)
        ));
    }
    probe.journal.close();
    let (culprit, findings, conclusion) = match outcome {
        Outcome::Found(place, findings) => {
            let commit = &commits[place];
            let mut others: Vec<&String> = differences.iter().map(|own| &own.quantity).collect();
            others.retain(|&quantity| findings.iter().all(|own| own.quantity != *quantity));
            others.order_by(Ord::cmp);
            others.dedup();
            if !others.is_empty() && place != bad {
                notes.push(format!(
                    "The ends also differ in {}; a bisection from `{}` finds any later commit for that.",
                    listed(&others),
                    commit.label()
                ));
            }
            (
                Some(commit.clone()),
                findings,
                format!("The first commit with a regression is {commit}."),
            )
        }
        Outcome::Among(suspects) => {
            let conclusion = format!(
                "Cannot tell: it is one of {}, and only the last could be measured.",
                labels(&suspects)
            );
            (None, differences, conclusion)
        }
        Outcome::Nothing(conclusion) => (None, differences, conclusion),
    };
    notes.push(conclusion);
    Ok(Bisection {
        culprit,
        findings,
        notes,
    })
}

/// Stands for all that decides a sample. The work tree does not.
fn journal_name(commits: &[Commit], recipe: &Recipe, bench: &Bench) -> String {
    let jobs = bench
        .runs
        .iter()
        .map(|run| &bench.plan.tasks[run.1.task].job);
    let jobs: Vec<Job> = jobs
        .map(|job| Job {
            command: None,
            repeats: 1,
            ..job.clone()
        })
        .collect();
    let commands: Vec<_> = match recipe {
        Recipe::Peer { command, builds } => [command]
            .into_iter()
            .chain(builds)
            .map(|own| (&own.words, &own.folder))
            .collect(),
        Recipe::Engine { .. } => Vec::new(),
    };
    let ends = [&commits[GOOD].id, &commits[commits.len() - 1].id];
    let kernels = (
        matches!(recipe, Recipe::Engine { with_kernels: true }),
        &bench.kernels,
    );
    let everything = (
        ends,
        jobs,
        commands,
        kernels,
        provenance::ENGINE,
        provenance::cpu(),
    );
    format!(
        "bisect-{}.journal",
        short_hash(format!("{everything:?}").as_bytes(), 16)
    )
}

/// Answers from the journal as far as that goes, and then by building and solving.
struct Measurer<'m> {
    repository: &'m Repository,
    commits: &'m [Commit],
    workshop: &'m Workshop,
    bench: Bench<'m>,
    journal: Journal,
    built: HashMap<usize, Contender>,
    unbuilt: Vec<usize>,
}

impl Measurer<'_> {
    fn build(&mut self, commit: usize) -> Result<()> {
        if !self.built.contains_key(&commit) {
            let contender = self
                .workshop
                .build(self.repository, &self.commits[commit])?;
            self.built.insert(commit, contender);
        }
        Ok(())
    }
}

/// A row as the journal holds it: names and cells.
type Cells = Vec<(String, String)>;

impl Probe for Measurer<'_> {
    fn prepare(&mut self, commit: usize) -> Result<bool> {
        let question = format!("build {commit}");
        let fault: Option<String> = match self.journal.recall(&question) {
            Some(fault) => fault,
            None => {
                let fault = match self.build(commit) {
                    Err(Failure::Input(message)) => Some(message),
                    other => other.map(|()| None)?,
                };
                self.journal.note(&question, &fault)?;
                fault
            }
        };
        if let Some(message) = fault.as_ref().filter(|_| !self.unbuilt.contains(&commit)) {
            eprintln!("warning: {message}");
            self.unbuilt.push(commit);
        }
        Ok(fault.is_none())
    }

    fn round(
        &mut self,
        commits: &[usize],
        ids: Option<&[String]>,
        round: usize,
    ) -> Result<Vec<Rows>> {
        let question = format!("round {round} of {commits:?} on {ids:?}");
        let sides: Vec<Vec<Cells>> = match self.journal.recall(&question) {
            Some(sides) => sides,
            None => {
                commits.iter().try_for_each(|&commit| self.build(commit))?;
                let sides: Vec<&Contender> = commits.iter().map(|own| &self.built[own]).collect();
                let is_kernel = |id: &String| self.bench.runs.iter().all(|run| run.0 != *id);
                let with_kernels = ids.is_none_or(|ids| ids.iter().any(is_kernel));
                let wanted = |_, id: &str| ids.is_none_or(|ids| ids.iter().any(|own| own == id));
                let rows = self.bench.round(&sides, round, wanted, with_kernels)?;
                let cells = |row: &Row| {
                    let names = row.header.names.iter();
                    names
                        .map(|name| (name.clone(), row.text(name).into()))
                        .collect()
                };
                let sides = rows
                    .iter()
                    .map(|rows| rows.iter().map(cells).collect())
                    .collect();
                self.journal.note(&question, &sides)?;
                sides
            }
        };
        let options = self.bench.plan.case.keys().option_names();
        let keyed = |cells: Cells| {
            let (names, cells): (Vec<String>, Vec<String>) = cells.into_iter().unzip();
            let row = Row::new(&Header::with_settings(names, options.clone()), cells);
            (
                [Column::Run, Column::Kernel]
                    .map(|column| row.text(column))
                    .concat(),
                row,
            )
        };
        let is_wanted = |(id, _): &(String, Row)| ids.is_none_or(|ids| ids.contains(id));
        Ok(sides
            .into_iter()
            .map(|rows| rows.into_iter().map(keyed).filter(is_wanted).collect())
            .collect())
    }

    fn tell(&mut self, commit: usize, news: &str) {
        eprintln!("{} {news}", self.commits[commit]);
    }
}
