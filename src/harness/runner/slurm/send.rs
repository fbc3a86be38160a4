//! Hands packs of runs to `sbatch`, in arrays as large as the cluster takes.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use super::batch::{Batch, Place, share_program};
use super::options::{OVERRULED_VARIABLES, Options};
use super::queue::Queue;
use crate::harness::Result;
use crate::harness::programs::output_of;
use crate::harness::runner::progress::Progress;
use crate::harness::runner::{Missing, turns};
use crate::harness::store::Store;
use crate::harness::text::counted;

/// Slurm's default `MaxArraySize`.
const DEFAULT_ARRAY_SIZE: usize = 1001;

/// A limit that a whole group shares may ease while none of the user's own jobs ends.
const RETRY_AFTER: Duration = Duration::from_secs(120);

/// The packs that Slurm does not have yet.
pub struct Sender<'a> {
    missing: &'a [Missing<'a>],
    store: &'a Store,
    options: &'a Options,
    program: PathBuf,
    packs: VecDeque<Vec<usize>>,
    /// The most tasks in one array; 0 where arrays are turned off.
    largest: usize,
    /// When Slurm last refused even one task, and how many jobs the user had then.
    refused: Option<(Instant, usize)>,
}

impl<'a> Sender<'a> {
    pub fn new(
        missing: &'a [Missing<'a>],
        store: &'a Store,
        options: &'a Options,
        queue: &Queue,
    ) -> Result<Self> {
        let configuration = output_of(Command::new("scontrol").args(["show", "config"]))?;
        Ok(Self {
            missing,
            store,
            options,
            program: share_program(store, queue.active().next().is_none())?,
            packs: VecDeque::new(),
            largest: largest_array(&configuration),
            refused: None,
        })
    }

    pub fn is_done(&self) -> bool {
        self.packs.is_empty()
    }

    /// Groups runs, in the order of their turns, into packs of at most the options' predicted length.
    pub fn add(&mut self, mut runs: Vec<usize>) {
        let missing = self.missing;
        let seconds = |index: usize| missing[index].solves as f64 * missing[index].seconds();
        turns::sort(&mut runs, missing, seconds);
        let mut room = 0.0;
        for index in runs {
            match self.packs.back_mut().filter(|_| seconds(index) <= room) {
                Some(pack) => pack.push(index),
                None => {
                    self.packs.push_back(vec![index]);
                    room = self.options.pack_length();
                }
            }
            room -= seconds(index);
        }
    }

    /// Sends what fits beside the `load` of jobs that the user has, and returns where each run went.
    ///
    /// Limits on submissions are set in several places that a user may not read, so we halve an array until it fits.
    pub fn send(&mut self, mut load: usize, progress: &Progress) -> Result<Vec<(usize, Place)>> {
        let mut size = match self.refused {
            Some((_, full)) if load < full => full - load,
            Some((when, _)) if when.elapsed() < RETRY_AFTER => return Ok(Vec::new()),
            _ => usize::MAX,
        };
        let mut sent = Vec::new();
        while !self.packs.is_empty() {
            size = size.min(self.largest.max(1)).min(self.packs.len());
            let array = &self.packs.make_contiguous()[..size];
            let batch = Batch::write(self.store, self.missing, array)?;
            let refusal = match self.submit(&batch, size) {
                Ok(job) => {
                    let before = sent.len();
                    for (task, pack) in self.packs.drain(..size).enumerate() {
                        sent.extend(pack.iter().map(|&run| (run, (batch.name.clone(), task))));
                    }
                    progress.say(format_args!(
                        "sent {} as job {job} with {}",
                        counted(sent.len() - before, "run"),
                        counted(size, "task")
                    ));
                    load += size;
                    continue;
                }
                Err(refusal) => refusal,
            };
            batch.discard();
            // With no job of the user's in the way, waiting would not help.
            if !is_full(&refusal.to_string()) || (size == 1 && load == 0) {
                return Err(refusal);
            }
            if size == 1 {
                if self.refused.replace((Instant::now(), load)).is_none() {
                    progress.say(format_args!(
                        "Slurm takes no more jobs for now; {} will follow as others end",
                        counted(self.packs.len(), "task")
                    ));
                }
                break;
            }
            size /= 2;
        }
        Ok(sent)
    }

    /// Returns the job's number.
    fn submit(&self, batch: &Batch, tasks: usize) -> Result<String> {
        let as_array = self.largest > 0;
        let mut sbatch = Command::new("sbatch");
        for name in OVERRULED_VARIABLES {
            sbatch.env_remove(name);
        }
        sbatch
            .args(["--parsable", "--ntasks=1", "--open-mode=append"])
            .arg(format!("--output={}", batch.log_pattern(as_array)))
            .arg(format!(
                "--cpus-per-task={}",
                self.missing[0].task.job.threads
            ))
            .args(&self.options.sbatch)
            .arg(format!("--job-name={}", batch.name))
            .args(as_array.then(|| format!("--array=0-{}", tasks - 1)))
            .args([&batch.script(), &self.program, &batch.store])
            .arg(&batch.name);
        let answer = output_of(&mut sbatch)?;
        Ok(answer
            .trim()
            .split(';')
            .next()
            .unwrap_or_default()
            .to_owned())
    }
}

/// Whether `sbatch` refused for the number of jobs, and not for what one of them asks.
fn is_full(complaint: &str) -> bool {
    // One sentence serves every limit of an association or a QOS; the line before it names the limit.
    let is_limit = |word: &&str| {
        word.starts_with("Assoc")
            || word.starts_with("Max")
            || word.len() > 3 && word.starts_with("QOS")
    };
    match complaint.split_whitespace().find(is_limit) {
        Some(limit) => limit.contains("Submit"),
        None => {
            complaint.contains("job submit limit") || complaint.contains("temporarily unavailable")
        }
    }
}

/// Indices stop one short of `MaxArraySize`, and `max_array_tasks` may allow fewer.
fn largest_array(configuration: &str) -> usize {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_smaller_array_limit_counts() {
        assert_eq!(
            largest_array("MaxArraySize            = 4001\nMaxJobCount = 9"),
            4001
        );
        assert_eq!(
            largest_array(
                "MaxArraySize = 4001\nSchedulerParameters = bf_window=5,max_array_tasks=30"
            ),
            30
        );
    }

    #[test]
    fn only_a_limit_on_the_number_of_jobs_is_waited_out() {
        let sentence = "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";
        let named = |limit: &str| is_full(&format!("sbatch: error: {limit}\n{sentence}"));
        assert!(named("AssocMaxSubmitJobLimit") && named("QOSMaxSubmitJobPerUserLimit"));
        assert!(!named("QOSMaxWallDurationPerJobLimit"));
        assert!(is_full(sentence) && !is_full("sbatch: error: invalid partition specified: none"));
    }
}
