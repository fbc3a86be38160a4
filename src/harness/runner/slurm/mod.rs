//! Sends missing runs to Slurm as job arrays, and follows them through the shared store.

mod batch;
mod commands;

use std::collections::HashMap;
use std::time::{Duration, Instant};

pub use batch::work_on_pack;

use super::progress::Progress;
use super::{Missing, Outcomes};
use crate::harness::record::{Fault, Record};
use crate::harness::store::Store;
use crate::harness::text::counted;
use crate::harness::{Result, bad_input};
use batch::Batch;
use commands::{Queue, State};

/// Polls start quickly, for short jobs, and slow down to spare the controller.
const POLL: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(20));

/// How long `squeue` may keep failing, as it does while the controller restarts.
const PATIENCE: Duration = Duration::from_secs(600);

/// How long a record may take to appear through a network file system's caches.
const FILE_DELAY: Duration = Duration::from_secs(65);

/// Options that would break the link between tasks and runs.
const RESERVED: [&str; 7] = [
    "--array",
    "-a",
    "--clusters",
    "-M",
    "--wrap",
    "--job-name",
    "-J",
];

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Passed to `sbatch` as they are.
    pub sbatch: Vec<String>,
    /// The predicted seconds of work in one task.
    pub pack_seconds: f64,
}

impl Options {
    pub fn check(&self) -> Result<()> {
        let is_reserved = |option: &str| {
            RESERVED.iter().any(|name| {
                option.split('=').next() == Some(name)
                    || name.len() == 2 && option.starts_with(name)
            })
        };
        match self.sbatch.iter().find(|option| is_reserved(option)) {
            Some(option) => bad_input!(
                "the sbatch option {option} cannot be passed on: mongebench sets it or could not follow the jobs"
            ),
            None => Ok(()),
        }
    }

    /// A pack should fill a small part of the time limit, since predictions are rough.
    fn pack_length(&self) -> f64 {
        let limit = self
            .sbatch
            .iter()
            .rev()
            .find_map(|option| commands::seconds(option.strip_prefix("--time=")?));
        limit
            .filter(|&limit| limit > 0.0)
            .map_or(self.pack_seconds, |limit| {
                self.pack_seconds.min(limit / 5.0)
            })
    }
}

/// Groups runs, longest first, into packs of at most `length` predicted seconds.
fn packs(missing: &[Missing], mut chosen: Vec<usize>, length: f64) -> Vec<Vec<usize>> {
    let seconds = |index: usize| missing[index].solves as f64 * missing[index].seconds();
    chosen.sort_by(|&a, &b| seconds(b).total_cmp(&seconds(a)));
    let (mut packs, mut room) = (Vec::<Vec<usize>>::new(), 0.0);
    for index in chosen {
        match packs.last_mut().filter(|_| seconds(index) <= room) {
            Some(pack) => pack.push(index),
            None => {
                packs.push(vec![index]);
                room = length;
            }
        }
        room -= seconds(index);
    }
    packs
}

/// The job name and the array index of a task.
type Place = (String, usize);

pub fn run_on_slurm(
    name: &str,
    missing: &[Missing],
    store: &Store,
    options: &Options,
) -> Result<Outcomes> {
    let mut places = still_queued(missing, store)?;
    if !places.is_empty() {
        eprintln!(
            "{name}: following {} sent earlier",
            counted(places.len(), "run")
        );
    }
    let unsent: Vec<usize> = (0..missing.len())
        .filter(|index| !places.contains_key(index))
        .collect();
    let (packs, largest) = (
        packs(missing, unsent, options.pack_length()),
        commands::largest_array()?,
    );
    for array in packs.chunks(largest.max(1)) {
        let batch = Batch::write(store, missing, array)?;
        let job = commands::submit(
            &batch,
            array.len(),
            largest > 0,
            missing[0].task.job.threads,
            &options.sbatch,
        )?;
        eprintln!(
            "{name}: sent {} as job {job} with {}",
            counted(array.iter().map(Vec::len).sum(), "run"),
            counted(array.len(), "task")
        );
        for (task, pack) in array.iter().enumerate() {
            places.extend(
                pack.iter()
                    .map(|&index| (index, (batch.name.clone(), task))),
            );
        }
    }
    follow(name, missing, store, places)
}

/// The runs that an earlier command sent and that Slurm still has. Clears old faults from the
/// store, so that they are not taken for new ones.
fn still_queued(missing: &[Missing], store: &Store) -> Result<HashMap<usize, Place>> {
    let queue = Queue::read()?;
    let index_of: HashMap<&str, usize> = missing
        .iter()
        .enumerate()
        .map(|(index, missing)| (missing.task.key.as_str(), index))
        .collect();
    let mut places = HashMap::new();
    for place in queue.active() {
        for (key, order) in batch::read_pack(store, &place.0, place.1).unwrap_or_default() {
            let Some(&index) = index_of.get(key.as_str()) else {
                continue;
            };
            let wanted = &missing[index].task.job;
            if order.job.repeats >= wanted.repeats
                && wanted
                    .requests
                    .iter()
                    .all(|request| order.job.requests.contains(request))
            {
                places.insert(index, place.clone());
            }
        }
    }
    for (index, missing) in missing.iter().enumerate() {
        if !places.contains_key(&index)
            && matches!(
                store.load(&missing.task.key),
                Some(Record::Unfinished { .. })
            )
        {
            store.remove(&missing.task.key)?;
        }
    }
    Ok(places)
}

fn follow(
    name: &str,
    missing: &[Missing],
    store: &Store,
    mut places: HashMap<usize, Place>,
) -> Result<Outcomes> {
    let (mut progress, mut outcomes) = (Progress::new(name, missing), vec![None; missing.len()]);
    let (mut pause, mut last_answer, mut ended_at) = (POLL.0, Instant::now(), HashMap::new());
    while !places.is_empty() {
        std::thread::sleep(pause);
        pause = pause.mul_f64(1.15).min(POLL.1);
        // The queue is read before the store: a task that had ended by then has written all it will.
        let queue = match Queue::read() {
            Ok(queue) => queue,
            Err(_) if last_answer.elapsed() < PATIENCE => continue,
            Err(failure) => return Err(failure),
        };
        last_answer = Instant::now();
        places.retain(|&index, place| {
            let (task, state) = (missing[index].task, queue.state(place));
            let stored = store.load(&task.key).filter(|record| {
                record
                    .finished()
                    .is_none_or(|done| task.job.solves_left(Some(done)) == 0)
            });
            let outcome = match (stored, state) {
                (Some(record @ Record::Finished(_)), _)
                | (Some(record), State::Completed | State::Forgotten) => record,
                (_, State::Active) => return true,
                // A worker that Slurm killed looks like a crash from inside the task.
                (
                    Some(
                        record @ (Record::Unfinished {
                            bad_input: true, ..
                        }
                        | Record::Unfinished {
                            fault: Fault::Timeout | Fault::OutOfMemory,
                            ..
                        }),
                    ),
                    _,
                ) => record,
                (_, State::Stopped(fault, state)) => Record::fault(
                    fault,
                    format!(
                        "its Slurm task ended as {state}; {}",
                        batch::log_hint(place)
                    ),
                ),
                (None, _)
                    if ended_at.entry(index).or_insert_with(Instant::now).elapsed()
                        < FILE_DELAY =>
                {
                    return true;
                }
                (None, _) => Record::fault(
                    Fault::Failed,
                    format!(
                        "its Slurm task left no result; is the results folder shared? {}",
                        batch::log_hint(place)
                    ),
                ),
            };
            progress.advance(&missing[index], missing[index].solves, &outcome);
            outcomes[index] = Some(outcome);
            false
        });
    }
    Ok(outcomes.into_iter().flatten().collect())
}
