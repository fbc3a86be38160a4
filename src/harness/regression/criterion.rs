//! Runs a criterion benchmark program and reads what it measured.

use std::path::Path;
use std::process::Command;

use crate::engine::numeric::order::Order;
use crate::harness::programs::output_of;
use crate::harness::statistics::median;
use crate::harness::{Failure, Result, bad_input};

/// Short, since the evidence comes from many rounds and not from one long measurement.
const BRIEF: [&str; 9] = [
    "--bench",
    "--warm-up-time",
    "0.05",
    "--measurement-time",
    "0.2",
    "--sample-size",
    "10",
    "--nresamples",
    "1001",
];

#[derive(serde::Deserialize)]
struct Benchmark {
    full_id: String,
}

#[derive(serde::Deserialize)]
struct Samples {
    iters: Vec<f64>,
    /// Nanoseconds.
    times: Vec<f64>,
}

/// The median seconds of each benchmark whose name matches `filter`. One process gives one sample:
/// its own samples share too much to count as independent.
pub fn measure(program: &Path, filter: &str) -> Result<Vec<(String, f64)>> {
    let home = tempfile::tempdir()
        .map_err(|error| Failure::cannot("write to", &std::env::temp_dir(), error))?;
    output_of(
        Command::new(program)
            .args(BRIEF)
            .arg("--")
            .arg(filter)
            .env("CRITERION_HOME", home.path()),
    )?;
    let mut measured = Vec::new();
    collect(home.path(), &mut measured);
    if measured.is_empty() {
        bad_input!(
            "{} has no benchmark that matches `{filter}`",
            program.display()
        );
    }
    measured.order_by(|a, b| a.0.cmp(&b.0));
    Ok(measured)
}

fn collect(folder: &Path, measured: &mut Vec<(String, f64)>) {
    fn read<T: serde::de::DeserializeOwned>(path: &Path) -> Option<T> {
        serde_json::from_slice(&std::fs::read(path).ok()?).ok()
    }
    let latest = folder.join("new");
    if let Some((benchmark, samples)) = read::<Benchmark>(&latest.join("benchmark.json"))
        .zip(read::<Samples>(&latest.join("sample.json")))
    {
        let seconds: Vec<f64> = samples
            .times
            .iter()
            .zip(&samples.iters)
            .map(|(time, count)| time / count / 1e9)
            .collect();
        return measured.push((benchmark.full_id, median(&seconds).unwrap_or(f64::NAN)));
    }
    std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .for_each(|entry| collect(&entry.path(), measured));
}
