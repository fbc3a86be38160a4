//! Ends a solve from outside.
//!
//! The solve unwinds from its next checkpoint, so no kernel needs a result for it. Outside an
//! interrupt's pool, a checkpoint does nothing.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

thread_local! {
    static OF_THIS_THREAD: OnceCell<Interrupt> = const { OnceCell::new() };
}

#[derive(Clone, Default)]
pub struct Interrupt(Arc<State>);

#[derive(Default)]
struct State {
    is_abandoned: AtomicBool,
    is_cancelled: Arc<AtomicBool>,
    deadline: OnceLock<Instant>,
    /// Whether the work under way is [`stoppable`].
    may_stop: AtomicBool,
}

/// Why [`stoppable`] work was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stopped {
    ByTime,
    ByUser,
}

impl Stopped {
    pub fn cause(self) -> &'static str {
        match self {
            Self::ByTime => "the time limit was reached",
            Self::ByUser => "the solve was interrupted",
        }
    }
}

impl Interrupt {
    /// Threads whose work ends when this says so.
    pub fn pool(&self, threads: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
        let own = self.clone();
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .start_handler(move |_| OF_THIS_THREAD.with(|cell| _ = cell.set(own.clone())))
            .build()
    }

    /// Nobody waits for the answer any more. All work unwinds, and the caller must catch that.
    #[cfg(feature = "python")]
    pub fn abandon(&self) {
        self.0.is_abandoned.store(true, Ordering::Relaxed);
    }

    /// After so long, a solve returns what it has.
    pub fn limit_time(&self, seconds: Option<f64>) {
        let limit = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        if let Some(deadline) = limit.and_then(|limit| Instant::now().checked_add(limit)) {
            _ = self.0.deadline.set(deadline);
        }
    }

    /// Once this is set, a solve returns what it has.
    pub fn cancel_flag(&self) -> Arc<AtomicBool> {
        self.0.is_cancelled.clone()
    }
}

fn with_state(work: impl FnOnce(&State)) {
    OF_THIS_THREAD.with(|cell| cell.get().map(|interrupt| work(&interrupt.0)));
}

/// Belongs in every loop that can run for long. Unlike a panic, its unwinding prints nothing.
pub fn checkpoint() {
    with_state(|state| {
        if state.is_abandoned.load(Ordering::Relaxed) {
            resume_unwind(Box::new("abandoned"));
        }
        if state.may_stop.load(Ordering::Relaxed) {
            if state.is_cancelled.load(Ordering::Relaxed) {
                resume_unwind(Box::new(Stopped::ByUser));
            }
            if (state.deadline.get()).is_some_and(|&deadline| Instant::now() > deadline) {
                resume_unwind(Box::new(Stopped::ByTime));
            }
        }
    });
}

/// Does work that a time limit or the user may stop. What it borrows must be sound at every checkpoint.
pub fn stoppable<T>(work: impl FnOnce() -> T) -> Result<T, Stopped> {
    let allow =
        |may_stop: bool| with_state(|state| state.may_stop.store(may_stop, Ordering::Relaxed));
    allow(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    allow(false);
    outcome.map_err(|payload| {
        *payload
            .downcast()
            .unwrap_or_else(|other| resume_unwind(other))
    })
}
