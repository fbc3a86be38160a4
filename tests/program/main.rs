//! Tests through the real program and the public library.

mod accuracy;
mod curved;
mod docs;
mod exports;
mod findings;
mod formats;
mod library;
#[cfg(unix)]
mod machine;
mod manuscript;
mod meshes;
mod method;
mod orders;
mod overwriting;
mod parameters;
#[cfg(target_os = "linux")]
mod peers;
mod points;
mod regression;
mod reports;
#[cfg(unix)]
mod revisions;
mod seeds;
#[cfg(unix)]
mod slurm;
mod solve;
mod support;
mod sweeps;
mod tables;
mod timing;
#[cfg(unix)]
mod tracking;
mod transport;
mod warnings;
