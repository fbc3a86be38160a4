//! `sbatch`, `squeue` and `scontrol`, and what their answers mean.

use std::collections::HashMap;
use std::process::Command;

use super::Place;
use super::batch::{Batch, NAME_PREFIX};
use crate::harness::programs::output_of;
use crate::harness::record::Fault;
use crate::harness::{Failure, Result};

/// Slurm's default `MaxArraySize`.
const DEFAULT_ARRAY_SIZE: usize = 1001;

#[derive(Clone, Debug, PartialEq)]
pub enum State {
    /// Pending, running, suspended, requeued or on its way between those.
    Active,
    Completed,
    Stopped(Fault, String),
    /// Slurm drops a job `MinJobAge` seconds after its end.
    Forgotten,
}

/// The state of each of our tasks that Slurm knows.
pub struct Queue(HashMap<Place, State>);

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
            "--format=%K|%T|%j",
        ]))?;
        Ok(Self::parse(&listing))
    }

    fn parse(listing: &str) -> Self {
        let mut states = HashMap::new();
        for line in listing.lines() {
            let [tasks, state, name] = line.trim().splitn(3, '|').collect::<Vec<_>>()[..] else {
                continue;
            };
            let state = match state {
                "COMPLETED" => State::Completed,
                "TIMEOUT" | "DEADLINE" => State::Stopped(Fault::Timeout, state.into()),
                "OUT_OF_MEMORY" => State::Stopped(Fault::OutOfMemory, state.into()),
                "CANCELLED" | "FAILED" | "NODE_FAIL" | "BOOT_FAIL" | "PREEMPTED" => {
                    State::Stopped(Fault::Failed, state.into())
                }
                _ => State::Active,
            };
            // Tasks cancelled together while pending may be listed without their indices.
            let task = tasks.parse().unwrap_or(usize::MAX);
            if name.starts_with(NAME_PREFIX) {
                states.insert((name.to_owned(), task), state);
            }
        }
        Self(states)
    }

    pub fn state(&self, place: &Place) -> State {
        self.0
            .get(place)
            .or_else(|| self.0.get(&(place.0.clone(), usize::MAX)))
            .cloned()
            .unwrap_or(State::Forgotten)
    }

    /// A job that is no array counts as task 0.
    pub fn active(&self) -> impl Iterator<Item = Place> {
        let active = self.0.iter().filter(|entry| *entry.1 == State::Active);
        active.map(|((name, task), _)| (name.clone(), if *task == usize::MAX { 0 } else { *task }))
    }
}

/// The most tasks in one array; 0 where arrays are turned off.
pub fn largest_array() -> Result<usize> {
    Ok(largest_array_in(&output_of(
        Command::new("scontrol").args(["show", "config"]),
    )?))
}

/// Indices stop one short of `MaxArraySize`, and `max_array_tasks` may allow fewer.
fn largest_array_in(configuration: &str) -> usize {
    let words: Vec<&str> = configuration
        .split(|c: char| c.is_whitespace() || c == '=' || c == ',')
        .filter(|word| !word.is_empty())
        .collect();
    let value = |key: &str| {
        words
            .windows(2)
            .find(|pair| pair[0].eq_ignore_ascii_case(key))
            .and_then(|pair| pair[1].parse::<usize>().ok())
    };
    value("MaxArraySize")
        .unwrap_or(DEFAULT_ARRAY_SIZE)
        .min(value("max_array_tasks").unwrap_or(usize::MAX))
}

/// Returns the job's number.
pub fn submit(
    batch: &Batch,
    tasks: usize,
    as_array: bool,
    threads: usize,
    options: &[String],
) -> Result<String> {
    let program = std::env::current_exe()
        .map_err(|error| Failure::System(format!("cannot find this program: {error}")))?;
    let mut sbatch = Command::new("sbatch");
    // The script writes its own log, since Slurm would read a `%` in the path as a pattern.
    sbatch
        .args(["--parsable", "--ntasks=1", "--output=/dev/null"])
        .arg(format!("--cpus-per-task={threads}"))
        .args(options);
    sbatch
        .arg(format!("--job-name={}", batch.name))
        .args(as_array.then(|| format!("--array=0-{}", tasks - 1)));
    let answer = output_of(
        sbatch
            .arg(&batch.script)
            .arg(program)
            .arg(&batch.store)
            .arg(&batch.name),
    )?;
    Ok(answer
        .trim()
        .split(';')
        .next()
        .unwrap_or_default()
        .to_owned())
}

/// Slurm's `minutes`, `minutes:seconds`, `hours:minutes:seconds` and `days-hours[:minutes[:seconds]]`.
pub fn seconds(time: &str) -> Option<f64> {
    let (days, clock) = time
        .split_once('-')
        .map_or((None, time), |(days, clock)| (Some(days), clock));
    let parts: Vec<f64> = clock
        .split(':')
        .map(|part| part.parse().ok())
        .collect::<Option<_>>()?;
    let units: &[f64] = if days.is_some() || parts.len() == 3 {
        &[3600.0, 60.0, 1.0]
    } else {
        &[60.0, 1.0]
    };
    Some(
        86_400.0 * days.map_or(Some(0.0), |days| days.parse().ok())?
            + parts
                .iter()
                .zip(units)
                .map(|(part, unit)| part * unit)
                .sum::<f64>(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_follow_sbatch() {
        let times = [
            "5",
            "5:30",
            "2:00:10",
            "1-2",
            "1-2:03",
            "1-0:0:4",
            "UNLIMITED",
        ]
        .map(seconds);
        assert_eq!(
            times,
            [
                Some(300.0),
                Some(330.0),
                Some(7210.0),
                Some(93_600.0),
                Some(93_780.0),
                Some(86_404.0),
                None
            ]
        );
    }

    #[test]
    fn the_smaller_array_limit_counts() {
        assert_eq!(
            largest_array_in("MaxArraySize            = 4001\nMaxJobCount = 9"),
            4001
        );
        assert_eq!(
            largest_array_in(
                "MaxArraySize = 4001\nSchedulerParameters = bf_window=5,max_array_tasks=30"
            ),
            30
        );
    }

    #[test]
    fn states_become_faults() {
        let queue = Queue::parse(
            "0|COMPLETING|mongebench-a\n1|TIMEOUT|mongebench-a\n2|OUT_OF_MEMORY|mongebench-a\nN/A|CANCELLED|mongebench-a\n0|RUNNING|other|x\n",
        );
        let state = |name: &str, task| queue.state(&(name.into(), task));
        assert_eq!(
            state("mongebench-a", 1),
            State::Stopped(Fault::Timeout, "TIMEOUT".into())
        );
        assert_eq!(
            state("mongebench-a", 2),
            State::Stopped(Fault::OutOfMemory, "OUT_OF_MEMORY".into())
        );
        assert_eq!(
            state("mongebench-a", 7),
            State::Stopped(Fault::Failed, "CANCELLED".into())
        );
        assert_eq!(state("mongebench-b", 0), State::Forgotten);
        assert_eq!(
            queue.active().collect::<Vec<_>>(),
            [("mongebench-a".to_owned(), 0)]
        );
    }
}
