//! What `ab`, `bisect` and `track` share: whose versions are measured, and how they are built.

use std::path::{Path, PathBuf};

use super::numbers::count;
use crate::harness::case::{Case, Limits};
use crate::harness::job::PeerCommand;
use crate::harness::plan::{Peers, Plan};
use crate::harness::regression::{Recipe, Solvers, Workshop};
use crate::harness::setting::{ENGINE_PEER, Setting};
use crate::harness::text::{counted, shortened};
use crate::harness::{Context, Result, bad_input};

#[derive(clap::Args)]
pub struct Versions {
    /// Measure this solver of the repository here, and not mongebench. The case names it as a `peer`
    #[arg(long, value_name = "NAME=COMMAND")]
    peer: Option<String>,
    /// How to build the peer, in each commit's own copy. Repeatable; no shell runs
    #[arg(long, value_name = "COMMAND", requires = "peer")]
    build: Vec<String>,
    /// Threads of each run
    #[arg(long, value_name = "N", default_value = "1", value_parser = count)]
    threads: usize,
    /// Where copies and builds go, and the result folders `base` and `new` of `ab`
    #[arg(long, value_name = "DIR", default_value = "target/ab")]
    work: PathBuf,
}

/// The runs to measure, and who solves them.
pub struct Subject {
    pub plan: Plan,
    pub name: String,
    /// `None` for the engine.
    pub command: Option<PeerCommand>,
    pub builds: Vec<PeerCommand>,
    work: PathBuf,
}

impl Versions {
    pub fn subject(&self, case: &Path, only: &[String], repeats: usize) -> Result<Subject> {
        let case = Case::load(case)?;
        let only = case.keys().parse_filter(only)?;
        let peers = Peers::parse(self.peer.as_slice())?;
        let (name, command) = peers.first().cloned().unzip();
        let name = name.unwrap_or_else(|| ENGINE_PEER.into());
        if !peers.idle(std::slice::from_ref(&case)).is_empty() {
            bad_input!(
                "no study of the case `{}` has the peer `{name}`; name a case file with `peer = \"{name}\"` in a study",
                case.file
            );
        }
        let mut plan = Plan::with_peers(case, &only, Limits::default(), &peers)?;
        plan.set_effort(self.threads, repeats);
        plan.notices
            .iter()
            .for_each(|notice| eprintln!("warning: {notice}"));
        let selected = plan.tasks.iter().filter(|task| task.selected);
        let (own, others): (Vec<_>, Vec<_>) = selected.partition(|task| {
            task.job
                .spec
                .text(Setting::Peer)
                .eq_ignore_ascii_case(&name)
        });
        if own.is_empty() {
            bad_input!("--only leaves no run of the peer `{name}`");
        }
        if !others.is_empty() {
            eprintln!(
                "left out {} of the engine, since `{name}` is measured",
                counted(others.len(), "run")
            );
        }
        let build = |line: &String| {
            PeerCommand::parse(line).at(|| format!("--build {}", shortened(line, 60)))
        };
        Ok(Subject {
            plan,
            name,
            command,
            builds: self.build.iter().map(build).collect::<Result<_>>()?,
            work: self.work.clone(),
        })
    }
}

impl Subject {
    pub fn solver(&self) -> Solvers {
        Solvers::named(std::slice::from_ref(&self.name))
    }

    pub fn workshop(&self, with_kernels: bool, keeps_copies: bool) -> Result<Workshop> {
        let recipe = match self.command.clone() {
            Some(command) => Recipe::Peer {
                command,
                builds: self.builds.clone(),
            },
            None => Recipe::Engine { with_kernels },
        };
        Workshop::open(&self.work, recipe, keeps_copies)
    }
}
