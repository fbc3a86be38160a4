//! The commands of other solvers, as `--peer` gives them.

use super::{Entry, sources};
use crate::harness::case::{Case, Key};
use crate::harness::job::PeerCommand;
use crate::harness::setting::{ENGINE_PEER, Setting};
use crate::harness::text::{counted, shortened};
use crate::harness::{Context, Result, bad_input};

#[derive(Default)]
pub struct Peers(Vec<(String, PeerCommand)>);

impl Peers {
    /// Reads each `NAME=COMMAND`.
    pub fn parse(assignments: &[String]) -> Result<Self> {
        let mut peers = Self::default();
        for assignment in assignments {
            let place = || format!("--peer {}", shortened(assignment, 60));
            let Some((name, line)) = assignment.split_once('=') else {
                bad_input!("{}: expected NAME=COMMAND", place())
            };
            let name = Setting::Peer.normalise(name).at(place)?;
            if name == ENGINE_PEER {
                bad_input!("{}: `{name}` is the engine, and takes no command", place());
            }
            if peers.command(&name).is_some() {
                bad_input!("{}: `{name}` has a command already", place());
            }
            let mut command = PeerCommand::parse(line).at(place)?;
            sources::identify(&mut command).at(place)?;
            peers.0.push((name, command));
        }
        Ok(peers)
    }

    /// The first that was given.
    pub fn first(&self) -> Option<&(String, PeerCommand)> {
        self.0.first()
    }

    fn command(&self, name: &str) -> Option<&PeerCommand> {
        let mut all = self.0.iter();
        Some(&all.find(|(own, _)| own.eq_ignore_ascii_case(name))?.1)
    }

    pub(super) fn command_for(&self, entry: &Entry) -> Option<PeerCommand> {
        self.command(&entry.resolved.spec.peer.as_ref()?.name)
            .cloned()
    }

    /// A notice for each command whose peer is in none of the cases.
    pub fn idle(&self, cases: &[Case]) -> Vec<String> {
        let studies = cases.iter().flat_map(|case| &case.studies);
        let named: Vec<&String> = (studies.flat_map(|study| &study.lists))
            .filter(|list| list.0 == Key::Setting(Setting::Peer))
            .flat_map(|list| &list.1)
            .collect();
        (self.0.iter().map(|peer| &peer.0))
            .filter(|name| !named.iter().any(|own| own.eq_ignore_ascii_case(name)))
            .map(|name| {
                format!("--peer {name}: no study has this peer; add it to a study's `peer`")
            })
            .collect()
    }

    /// Unselects the runs that nobody can solve, with a notice for each of their peers.
    pub(super) fn leave_out_absent(&self, case: &str, entries: &mut [Entry]) -> Vec<String> {
        let mut absent = std::collections::BTreeMap::<String, usize>::new();
        for entry in entries.iter_mut().filter(|entry| entry.selected) {
            if let Some(peer) = &entry.resolved.spec.peer
                && self.command(&peer.name).is_none()
            {
                *absent.entry(peer.name.clone()).or_default() += 1;
                entry.selected = false;
            }
        }
        let notice = |(name, runs): (String, usize)| {
            format!(
                "{case}: left out {} of the peer `{name}`, which has no command; give one with `--peer {name}=COMMAND`. Any rows of it from an earlier sitting stay",
                counted(runs, "run")
            )
        };
        absent.into_iter().map(notice).collect()
    }
}
