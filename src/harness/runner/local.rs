//! Runs on this machine's cores: longest first, and never more at once than fit in memory.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};

use super::program::Program;
use super::progress::Progress;
use super::worker::Order;
use super::{Missing, Outcomes, turns};
use crate::engine::cost::available_megabytes;
use crate::harness::record::Record;
use crate::harness::store::Store;
use crate::harness::yardstick::Yardstick;
use crate::harness::{Failure, Result};

/// The share of the available memory that runs may plan to use together.
const MEMORY_SHARE: f64 = 0.85;

/// Decides which solve starts next.
struct Scheduler {
    /// Each waiting task, with the memory that it needs.
    waiting: VecDeque<(usize, f64)>,
    running: usize,
    free_megabytes: f64,
}

impl Scheduler {
    /// The first task that fits. Alone, any task may try.
    fn take(&mut self) -> Option<(usize, f64)> {
        let place = self
            .waiting
            .iter()
            .position(|&(_, megabytes)| self.running == 0 || megabytes <= self.free_megabytes)?;
        let task = self.waiting.remove(place)?;
        self.running += 1;
        self.free_megabytes -= task.1;
        Some(task)
    }

    /// A task with repeats left goes to the back, so that its samples spread over the whole sitting.
    fn release(&mut self, task: (usize, f64), again: bool) {
        self.running -= 1;
        self.free_megabytes += task.1;
        self.waiting.extend(again.then_some(task));
    }
}

struct Shared {
    scheduler: Scheduler,
    solves_left: Vec<usize>,
    outcomes: Vec<Option<Record>>,
    progress: Progress,
    failure: Option<Failure>,
}

/// Stores each outcome as it arrives, and stops early only if the store cannot be written.
pub fn run_locally(
    name: &str,
    missing: &[Missing],
    store: &Store,
    jobs: usize,
) -> Result<Outcomes> {
    let program = Program::running()?;
    let mut order: Vec<usize> = (0..missing.len()).collect();
    turns::sort(&mut order, missing, |index| missing[index].seconds());
    let waiting = order
        .into_iter()
        .map(|index| (index, missing[index].task.forecast.reserved_megabytes))
        .collect();
    let shared = Mutex::new(Shared {
        scheduler: Scheduler {
            waiting,
            running: 0,
            free_megabytes: MEMORY_SHARE * available_megabytes(),
        },
        solves_left: missing.iter().map(|missing| missing.solves).collect(),
        outcomes: vec![None; missing.len()],
        progress: Progress::new(name, missing, Some(jobs.min(missing.len()))),
        failure: None,
    });
    let changed = Condvar::new();
    let work = || {
        let mut yardstick = Yardstick::default();
        let mut state = shared.lock().expect("no holder panics");
        while state.failure.is_none()
            && (state.scheduler.running > 0 || !state.scheduler.waiting.is_empty())
        {
            let Some(taken @ (index, _)) = state.scheduler.take() else {
                state = changed.wait(state).expect("no holder panics");
                continue;
            };
            drop(state);
            let task = missing[index].task;
            let outcome = Order::new(&task.job, &task.forecast).fulfil(&program, &mut yardstick);
            let stored = store.add(&task.key, outcome);
            state = shared.lock().expect("no holder panics");
            match stored {
                Ok(record) => {
                    let ended = if record.finished().is_some() {
                        1
                    } else {
                        state.solves_left[index]
                    };
                    state.solves_left[index] -= ended;
                    state.progress.advance(&missing[index], ended, &record);
                    state.outcomes[index] = Some(record);
                }
                Err(failure) => state.failure = Some(failure),
            }
            let again = state.solves_left[index] > 0;
            state.scheduler.release(taken, again);
            changed.notify_all();
        }
    };
    std::thread::scope(|scope| (0..jobs.min(missing.len())).for_each(|_| _ = scope.spawn(work)));
    let state = shared.into_inner().expect("no holder panics");
    state
        .failure
        .map_or_else(|| Ok(state.outcomes.into_iter().flatten().collect()), Err)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_that_do_not_fit_together_take_turns() {
        let mut scheduler = Scheduler {
            waiting: [(0, 70.0), (1, 60.0), (2, 20.0), (3, 500.0)].into(),
            running: 0,
            free_megabytes: 100.0,
        };
        assert_eq!(
            [scheduler.take(), scheduler.take(), scheduler.take()],
            [Some((0, 70.0)), Some((2, 20.0)), None]
        );
        scheduler.release((0, 70.0), false);
        assert_eq!(
            [scheduler.take(), scheduler.take()],
            [Some((1, 60.0)), None]
        );
        scheduler.release((1, 60.0), false);
        scheduler.release((2, 20.0), true);
        assert_eq!(
            [scheduler.take(), scheduler.take()],
            [Some((3, 500.0)), None]
        );
    }
}
