//! What `squeue` says of the user's jobs.

use std::collections::HashMap;
use std::process::Command;

use super::batch::{NAME_PREFIX, Place};
use crate::harness::Result;
use crate::harness::programs::output_of;
use crate::harness::record::Fault;

/// Reasons for waiting that end by themselves, in the ordinary course of things.
const ORDINARY_REASONS: [&str; 7] = [
    "None",
    "Priority",
    "Resources",
    "BeginTime",
    "Cleaning",
    "Prolog",
    "JobArrayTaskLimit",
];

/// Tasks that are cancelled together while pending may be listed without their indices.
const ANY_TASK: usize = usize::MAX;

#[derive(Clone, Debug, PartialEq)]
pub enum State {
    /// Pending, running, suspended, requeued or on its way between those.
    Active,
    Completed,
    Stopped(Fault, String),
    /// Slurm drops a job `MinJobAge` seconds after its end.
    Forgotten,
}

/// Why a job does not start, if that is more than its turn not having come.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Holdup {
    job: String,
    reason: String,
}

impl std::fmt::Display for Holdup {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { job, reason } = self;
        let advice = match reason.as_str() {
            "JobHeldUser" => format!("`scontrol release {job}` lets it start"),
            "JobHeldAdmin" => "only an administrator can release it".into(),
            "PartitionTimeLimit" => {
                format!(
                    "its --time is more than the partition allows; `scancel {job}`, and ask for less"
                )
            }
            "PartitionConfig" | "PartitionNodeLimit" | "BadConstraints" => format!(
                "no node of the partition offers what it asks for; `scancel {job}`, and check --threads, --mem and --partition"
            ),
            _ => format!("`man squeue` explains the reason, and `scancel {job}` gives up"),
        };
        write!(
            f,
            "Slurm does not start job {job}, for the reason {reason}: {advice}"
        )
    }
}

#[derive(Default)]
pub struct Queue {
    /// Of each of our tasks that Slurm knows.
    states: HashMap<Place, State>,
    obstacles: HashMap<Place, Holdup>,
    /// All the user's active jobs and tasks, ours or not: what a limit on submissions counts.
    pub load: usize,
}

impl Queue {
    pub fn read() -> Result<Self> {
        let mut squeue = Command::new("squeue");
        // These variables would filter or reshape the listing.
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_"))
        {
            squeue.env_remove(name);
        }
        let listing = output_of(squeue.args([
            "--me",
            "--all",
            "--array",
            "--noheader",
            "--states=all",
            "--format=%K|%T|%F|%r|%j",
        ]))?;
        Ok(Self::parse(&listing))
    }

    fn parse(listing: &str) -> Self {
        let mut queue = Self::default();
        for line in listing.lines() {
            let [task, word, job, reason, name] =
                line.trim().splitn(5, '|').collect::<Vec<_>>()[..]
            else {
                continue;
            };
            let state = match word {
                "COMPLETED" => State::Completed,
                "TIMEOUT" | "DEADLINE" => State::Stopped(Fault::Timeout, word.into()),
                "OUT_OF_MEMORY" => State::Stopped(Fault::OutOfMemory, word.into()),
                "CANCELLED" | "FAILED" | "NODE_FAIL" | "BOOT_FAIL" | "PREEMPTED" => {
                    State::Stopped(Fault::Failed, word.into())
                }
                _ => State::Active,
            };
            queue.load += usize::from(state == State::Active);
            if !name.starts_with(NAME_PREFIX) {
                continue;
            }
            let place = (name.to_owned(), task.parse().unwrap_or(ANY_TASK));
            let waits = word == "PENDING" || word == "SPECIAL_EXIT" || word.ends_with("_HOLD");
            if waits && !ORDINARY_REASONS.contains(&reason) {
                let obstacle = Holdup {
                    job: job.into(),
                    reason: reason.into(),
                };
                queue.obstacles.insert(place.clone(), obstacle);
            }
            queue.states.insert(place, state);
        }
        queue
    }

    pub fn state(&self, place: &Place) -> State {
        entry(&self.states, place)
            .cloned()
            .unwrap_or(State::Forgotten)
    }

    pub fn obstacle(&self, place: &Place) -> Option<&Holdup> {
        entry(&self.obstacles, place)
    }

    /// A job that is no array counts as task 0.
    pub fn active(&self) -> impl Iterator<Item = Place> {
        let active = self.states.iter().filter(|entry| *entry.1 == State::Active);
        active.map(|((name, task), _)| (name.clone(), if *task == ANY_TASK { 0 } else { *task }))
    }
}

fn entry<'m, T>(by_place: &'m HashMap<Place, T>, place: &Place) -> Option<&'m T> {
    by_place
        .get(place)
        .or_else(|| by_place.get(&(place.0.clone(), ANY_TASK)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn states_become_faults() {
        let queue = Queue::parse(
            "0|COMPLETING|7|None|mongebench-a\n1|TIMEOUT|7|TimeLimit|mongebench-a\n\
             2|OUT_OF_MEMORY|7|OutOfMemory|mongebench-a\nN/A|CANCELLED|7|None|mongebench-a\n\
             0|RUNNING|8|None|other|x\n",
        );
        let state = |name: &str, task| queue.state(&(name.into(), task));
        for (task, fault, word) in [
            (1, Fault::Timeout, "TIMEOUT"),
            (2, Fault::OutOfMemory, "OUT_OF_MEMORY"),
            (7, Fault::Failed, "CANCELLED"),
        ] {
            assert_eq!(
                state("mongebench-a", task),
                State::Stopped(fault, word.into())
            );
        }
        assert_eq!(state("mongebench-b", 0), State::Forgotten);
        assert_eq!(
            queue.active().collect::<Vec<_>>(),
            [("mongebench-a".to_owned(), 0)]
        );
        assert_eq!(queue.load, 2);
        assert!(queue.obstacles.is_empty());
    }
}
