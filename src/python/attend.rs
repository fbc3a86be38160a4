//! Work on threads of its own, while the calling thread waits on it without the interpreter's lock.
//!
//! Only the caller runs Python: it looks for Ctrl-C, and calls the user's functions, which thus keep
//! its `errstate` and its debugger. rayon's global pool is never used, since it would not outlive a `fork`.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;

use crate::engine::interrupt::Interrupt;
use crate::harness::Result;

const LOOK_EVERY: Duration = Duration::from_millis(50);

type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// The waiting thread, as the work sees it.
#[derive(Clone)]
pub struct Caller {
    /// `None` says that the work has ended.
    errands: Sender<Option<Errand>>,
    /// Raised once the caller has left.
    pub interrupt: Interrupt,
}

impl Caller {
    /// Has the caller run some Python. `None` if it has left, as it does with any exception.
    pub fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (reply, answer) = mpsc::channel();
        let errand: Errand = Box::new(move |py| question(py).map(|value| _ = reply.send(value)));
        self.errands.send(Some(errand)).ok()?;
        answer.recv().ok()
    }
}

/// Returns when the work ends, or at once with the first exception; the work then ends by itself.
pub fn attend<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(&Caller) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let interrupt = Interrupt::default();
    let pool = (interrupt.pool(threads))
        .map_err(|error| PyOSError::new_err(format!("cannot start {threads} threads: {error}")))?;
    let (errands, mut inbox) = mpsc::channel();
    let (report, outcome) = mpsc::channel();
    let caller = Caller {
        errands,
        interrupt: interrupt.clone(),
    };
    pool.spawn(move || {
        _ = report.send(catch_unwind(AssertUnwindSafe(|| work(&caller))));
        _ = caller.errands.send(None);
    });
    loop {
        let inbox = &mut inbox;
        let served = match py.detach(move || inbox.recv_timeout(LOOK_EVERY)) {
            Ok(None) => break,
            Ok(Some(errand)) => errand(py),
            Err(_) => py.check_signals(),
        };
        served.inspect_err(|_| interrupt.abandon())?;
    }
    let outcome = outcome.recv().expect("sent before the end");
    Ok(outcome.map_err(|panic| of_panic(&*panic))??)
}

fn of_panic(panic: &dyn Any) -> PyErr {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    let message = owned.or(panic.downcast_ref().copied()).unwrap_or("unknown");
    PyRuntimeError::new_err(format!(
        "a fault in mongebench itself; please report it: {message}"
    ))
}
