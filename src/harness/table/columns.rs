//! The columns of the result files, and the rows that a record becomes.

use std::sync::{Arc, LazyLock};

use serde::Serialize;
use serde_json::Value;

use super::{Header, Row};
use crate::engine::clock::Phase;
use crate::engine::names::Named;
use crate::harness::provenance::ENGINE;
use crate::harness::record::{Record, Sample};
use crate::harness::setting::Setting;
use crate::harness::settings::Settings;
use crate::harness::text::{number_text, rounded, short_hash};

pub const ERRORS: [&str; 4] = ["p_energy", "p_l2", "u_energy", "u_l2"];
const SIZES: [&str; 5] = ["cells", "h", "dofs", "nonzeros", "grown_patches"];
const WORK: [&str; 4] = [
    "iterations",
    "linear_iterations",
    "nonconvex_cells",
    "residual",
];
const COSTS: [&str; 2] = ["seconds", "peak_mb"];
const EXTENT: [&str; 3] = ["u_min", "u_max", "volume"];

/// The time of each [`Phase`], in its order.
pub const PHASE_SECONDS: [&str; Phase::ALL.len()] = [
    "seconds_space",
    "seconds_assembly",
    "seconds_factorisation",
    "seconds_cg",
    "seconds_potential",
];

/// What a history can show; the share is derived from the count.
pub const HISTORY_QUANTITIES: [&str; 7] = [
    "relative_step",
    "damping",
    "residual",
    "nonconvex_cells",
    "linear_iterations",
    "p_l2",
    "nonconvex_share",
];

/// Not stored: the share of runs that converged, and the folder that a row came from.
pub const CONVERGED: &str = "converged";
pub const SOURCE: &str = "source";

/// Joins `history.csv`, `samples.csv` and `data/` to `runs.csv`.
pub const RUN: &str = "run";

pub static RUNS: LazyLock<Arc<Header>> = LazyLock::new(|| {
    let origin = ["threads", "cpu", "engine", "mesh_hash", RUN, "message"];
    Header::new(
        [
            &["study"][..],
            &Setting::names(),
            &SIZES,
            &["status"],
            &WORK,
            &ERRORS,
            &COSTS,
            &PHASE_SECONDS,
            &EXTENT,
            &origin,
        ]
        .concat(),
    )
});
pub static HISTORY: LazyLock<Arc<Header>> =
    LazyLock::new(|| Header::new([&["study", RUN, "step"], &HISTORY_QUANTITIES[..6]].concat()));
pub static SAMPLES: LazyLock<Arc<Header>> =
    LazyLock::new(|| Header::new([&["study", RUN, "repeat"][..], &COSTS, &PHASE_SECONDS].concat()));
pub static KERNELS: LazyLock<Arc<Header>> =
    LazyLock::new(|| Header::new(["kernel", "repeat", "seconds"]));

/// The measured numbers of `runs.csv`.
pub fn quantities() -> Vec<&'static str> {
    [&SIZES[..], &WORK, &ERRORS, &COSTS, &PHASE_SECONDS, &EXTENT].concat()
}

/// Whether a column of any result file holds numbers.
pub fn is_numeric(name: &str) -> bool {
    Setting::from_name(name).is_some_and(Setting::is_numeric)
        || [
            quantities(),
            HISTORY_QUANTITIES.to_vec(),
            vec!["step", "repeat", "threads"],
        ]
        .concat()
        .contains(&name)
}

pub(super) fn fields(value: &impl Serialize) -> impl Iterator<Item = (String, String)> {
    let Ok(Value::Object(fields)) = serde_json::to_value(value) else {
        unreachable!("a struct of plain data")
    };
    fields.into_iter().map(|(name, value)| match value {
        Value::String(text) => (name, text),
        other => (name, other.as_f64().map(number_text).unwrap_or_default()),
    })
}

/// The value of every setting, in their order.
pub fn setting_texts(settings: &Settings) -> Vec<String> {
    let mut texts = vec![String::new(); Setting::ALL.len()];
    fields(settings).for_each(|(name, text)| {
        texts[Setting::from_name(&name).expect("every field is a setting") as usize] = text
    });
    texts
}

/// The letter keeps a spreadsheet from reading it as a number.
pub fn run_id(texts: &[String]) -> String {
    format!("r{}", short_hash(texts.join("\0").as_bytes(), 14))
}

/// A setting's value as it survives a spreadsheet, which keeps 15 digits and respells numbers.
pub fn comparable(row: &Row, name: &str) -> String {
    row.finite(name).map_or_else(
        || row.text(name).to_owned(),
        |value| number_text(rounded(value, 13)),
    )
}

fn set_costs(row: &mut Row, summarise: impl Fn(&dyn Fn(&Sample) -> Option<f64>) -> Option<f64>) {
    // The clock counts nanoseconds; further digits would be rounding.
    let mut set = |name: &str, of: &dyn Fn(&Sample) -> Option<f64>| {
        row.set(
            name,
            summarise(of)
                .map(|value| number_text((value * 1e10).round() / 1e10))
                .unwrap_or_default(),
        );
    };
    set("seconds", &|sample| Some(sample.seconds()));
    set("peak_mb", &|sample| sample.peak_mb);
    PHASE_SECONDS
        .iter()
        .enumerate()
        .for_each(|(phase, name)| set(name, &|sample| Some(sample.phases[phase])));
}

/// A run's row of `runs.csv`, and its rows of `history.csv` and `samples.csv`.
pub fn rows(study: &str, texts: &[String], record: &Record) -> (Row, Vec<Row>, Vec<Row>) {
    let id = run_id(texts);
    let mut run = Row::new(&RUNS, [&[study.to_owned()], texts].concat());
    run.set(RUN, &id);
    run.set("engine", ENGINE);
    let finished = match record {
        Record::Finished(finished) => finished,
        Record::Unfinished { fault, message, .. } => {
            run.set("status", fault.name());
            run.set("message", message);
            return (run, Vec::new(), Vec::new());
        }
    };
    fields(&finished.measured).for_each(|(name, text)| run.set(&name, text));
    set_costs(&mut run, |of| finished.median(of));
    run.set("threads", finished.threads.to_string());
    run.set("cpu", &finished.cpu);
    let history = finished.history.iter().map(|step| {
        let mut row = Row::new(&HISTORY, vec![study.into(), id.clone()]);
        fields(step).for_each(|(name, text)| row.set(&name, text));
        row
    });
    let samples = finished
        .samples
        .iter()
        .zip(1..)
        .map(|(sample, repeat): (&Sample, usize)| {
            let mut row = Row::new(&SAMPLES, vec![study.into(), id.clone(), repeat.to_string()]);
            set_costs(&mut row, |of| of(sample));
            row
        });
    (run, history.collect(), samples.collect())
}

/// The size under which an error of this run is rounding noise. Each derivative in the norm
/// magnifies the rounding of `u` by about the degree over the cell size.
pub fn noise_floor(row: &Row, error: &str) -> f64 {
    let derivatives = match error {
        "u_l2" => 0,
        "p_energy" => 2,
        _ => 1,
    };
    let or_one = |name: &str| row.finite(name).unwrap_or(1.0);
    let (size, volume) = (
        or_one("u_min").abs().max(or_one("u_max").abs()),
        or_one("volume"),
    );
    let dim = row.finite("dim").unwrap_or(2.0);
    let (length, cell) = (
        volume.powf(1.0 / dim),
        (volume / or_one("cells")).powf(1.0 / dim),
    );
    let magnified = f64::EPSILON * (or_one("degree") / cell).powi(derivatives);
    size * volume.sqrt() * magnified.max(5e-14 / length.powi(derivatives))
}
