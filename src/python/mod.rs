//! `mongebench._native`, on which the package in `python/` builds. That package checks and converts
//! what users give, so only texts and contiguous arrays arrive here.

mod attend;
mod solution;
mod solve;

use std::ffi::OsString;
use std::panic::catch_unwind;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::harness::{Failure, provenance};

/// As in the program. Python's own memory does not pass through it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The exit code of any Rust program that panics.
const PANICKED: u8 = 101;

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(message) => PyValueError::new_err(message),
            Failure::System(message) => PyOSError::new_err(message),
        }
    }
}

/// Runs the `mongebench` program, which `launcher` would start again, and returns its exit code.
#[pyfunction]
fn program(py: Python<'_>, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    let arguments = ["mongebench".into()].into_iter().chain(arguments);
    py.detach(|| {
        catch_unwind(|| crate::cli::execute(arguments, Some(launcher))).unwrap_or(PANICKED)
    })
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", provenance::VERSION)?;
    module.add_class::<solution::NativeSolution>()?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)?;
    module.add_function(wrap_pyfunction!(program, module)?)
}
