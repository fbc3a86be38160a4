//! Ends a solve from another thread.
//!
//! The solve unwinds from its next checkpoint, so no kernel needs a result for it. Whoever raises
//! an interrupt must catch that. Outside an interrupt's pool, a checkpoint does nothing.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

thread_local! {
    static OF_THIS_THREAD: OnceCell<Interrupt> = const { OnceCell::new() };
}

#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Threads whose work ends when this is raised.
    pub fn pool(&self, threads: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
        let own = self.clone();
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .start_handler(move |_| OF_THIS_THREAD.with(|cell| _ = cell.set(own.clone())))
            .build()
    }

    #[cfg(any(test, feature = "python"))]
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Belongs in every loop that can run for long.
pub fn checkpoint() {
    let is_raised = |interrupt: &Interrupt| interrupt.0.load(Ordering::Relaxed);
    if OF_THIS_THREAD.with(|cell| cell.get().is_some_and(is_raised)) {
        // Unlike a panic, this prints nothing.
        std::panic::resume_unwind(Box::new("interrupted"));
    }
}
