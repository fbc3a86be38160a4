//! Tests through the real program and the public library.

mod docs;
mod formats;
mod library;
mod method;
mod regression;
#[cfg(unix)]
mod slurm;
mod solve;
mod support;
mod sweeps;
