//! Sends missing runs to Slurm as job arrays, and follows them through the shared store.

mod batch;
mod options;
mod queue;
mod send;

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

pub use batch::work_on_pack;
pub use options::Options;

use super::progress::Progress;
use super::{Missing, Outcomes};
use crate::harness::Result;
use crate::harness::record::{Fault, Record};
use crate::harness::store::Store;
use crate::harness::text::counted;
use batch::{Place, log_hint};
use queue::{Queue, State};
use send::Sender;

/// Polls start quickly, for short jobs, and slow down to spare the controller.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(20);

/// How long `squeue` may keep failing, as it does while the controller restarts.
const PATIENCE: Duration = Duration::from_secs(600);

/// How long a record may take to appear through a network file system's caches.
const FILE_DELAY: Duration = Duration::from_secs(65);

/// A run that Slurm has.
struct Sent {
    place: Place,
    /// An earlier command sent it.
    is_adopted: bool,
    /// When its task was first seen to have ended.
    ended: Option<Instant>,
}

enum Standing {
    Waiting,
    Ended(Record),
    /// Its task had passed it before the result was wanted anew.
    PassedOver,
}

impl Sent {
    fn new(place: Place, is_adopted: bool) -> Self {
        Self {
            place,
            is_adopted,
            ended: None,
        }
    }

    fn standing(&mut self, stored: Option<Record>, state: State) -> Standing {
        // A worker that Slurm killed looks like a crash from inside the task.
        let may_be_slurms_doing = |record: &Record| {
            matches!(
                record,
                Record::Unfinished {
                    fault: Fault::Failed,
                    bad_input: false,
                    ..
                }
            )
        };
        let fault = |fault: Fault, cause: &str| {
            let message = format!("its Slurm task {cause}; {}", log_hint(&self.place));
            Standing::Ended(Record::fault(fault, message))
        };
        match (stored, state) {
            (Some(record @ Record::Finished(_)), _)
            | (Some(record), State::Completed | State::Forgotten) => Standing::Ended(record),
            (_, State::Active) => Standing::Waiting,
            (Some(record), _) if !may_be_slurms_doing(&record) => Standing::Ended(record),
            (_, State::Stopped(kind, state)) => fault(kind, &format!("ended as {state}")),
            (None, _) if self.is_adopted => Standing::PassedOver,
            (None, _) if self.ended.get_or_insert_with(Instant::now).elapsed() < FILE_DELAY => {
                Standing::Waiting
            }
            (None, _) => fault(
                Fault::Failed,
                "left no result, as when the nodes do not share the results folder",
            ),
        }
    }
}

pub fn run_on_slurm(
    name: &str,
    missing: &[Missing],
    store: &Store,
    options: &Options,
) -> Result<Outcomes> {
    let mut queue = Queue::read()?;
    let mut sent = still_queued(missing, store, &queue);
    let progress = &mut Progress::new(name, missing, None);
    if !sent.is_empty() {
        progress.say(format_args!(
            "following {} sent earlier",
            counted(sent.len(), "run")
        ));
    }
    let unsent: Vec<usize> = (0..missing.len())
        .filter(|index| !sent.contains_key(index))
        .collect();
    // An old fault must not be taken for a new one.
    for key in unsent.iter().map(|&index| &missing[index].task.key) {
        if matches!(store.load(key), Some(Record::Unfinished { .. })) {
            store.remove(key)?;
        }
    }
    let mut sender = Sender::new(missing, store, options, &queue)?;
    sender.add(unsent);

    let mut outcomes = vec![None; missing.len()];
    let mut obstacles = HashSet::new();
    let mut pause = FIRST_PAUSE;
    while !(sent.is_empty() && sender.is_done()) {
        let newly_sent = sender.send(queue.load, progress)?.into_iter();
        sent.extend(newly_sent.map(|(index, place)| (index, Sent::new(place, false))));
        // The queue is read before the store: a task that had ended by then has written all it will.
        queue = next_queue(&mut pause)?;
        let mut passed_over = Vec::new();
        sent.retain(|&index, run| {
            if let Some(obstacle) = queue.obstacle(&run.place)
                && obstacles.insert(obstacle.clone())
            {
                progress.say(obstacle);
            }
            let task = missing[index].task;
            let stored = store.load(&task.key).filter(|record| {
                record
                    .finished()
                    .is_none_or(|done| task.job.solves_left(Some(done)) == 0)
            });
            match run.standing(stored, queue.state(&run.place)) {
                Standing::Waiting => return true,
                Standing::PassedOver => passed_over.push(index),
                Standing::Ended(outcome) => {
                    progress.advance(&missing[index], missing[index].solves, &outcome);
                    outcomes[index] = Some(outcome);
                }
            }
            false
        });
        sender.add(passed_over);
    }
    Ok(outcomes.into_iter().flatten().collect())
}

/// Whether Slurm is known neither to have any of these runs, nor to have solved one.
pub fn has_none_of(missing: &[Missing], store: &Store) -> bool {
    let queue = Queue::read().unwrap_or_default();
    still_queued(missing, store, &queue).is_empty()
        && missing
            .iter()
            .all(|run| store.load(&run.task.key).is_none())
}

/// The queue after a pause, which grows with each call.
fn next_queue(pause: &mut Duration) -> Result<Queue> {
    let start = Instant::now();
    loop {
        std::thread::sleep(*pause);
        *pause = pause.mul_f64(1.15).min(LONGEST_PAUSE);
        match Queue::read() {
            Err(_) if start.elapsed() < PATIENCE => continue,
            answer => return answer,
        }
    }
}

/// The runs that an earlier command sent and that Slurm still has.
fn still_queued(missing: &[Missing], store: &Store, queue: &Queue) -> HashMap<usize, Sent> {
    let index_of: HashMap<&str, usize> = missing
        .iter()
        .enumerate()
        .map(|(index, missing)| (missing.task.key.as_str(), index))
        .collect();
    let mut sent = HashMap::new();
    for place in queue.active() {
        for run in batch::read_pack(store, &place.0, place.1).unwrap_or_default() {
            let Some(&index) = index_of.get(run.key.as_str()) else {
                continue;
            };
            let queued = &run.order.job;
            let wanted = &missing[index].task.job;
            if queued.repeats >= wanted.repeats
                && wanted
                    .requests
                    .iter()
                    .all(|request| queued.requests.contains(request))
            {
                sent.insert(index, Sent::new(place.clone(), true));
            }
        }
    }
    sent
}
