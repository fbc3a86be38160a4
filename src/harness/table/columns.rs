//! Which columns each result file has, and the rows that a record becomes.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use super::{Column, Content, Header, Row};
use crate::engine::clock::Phase;
use crate::engine::mesh::Shape;
use crate::engine::names::Named;
use crate::engine::{LevelRecord, Step, Warning};
use crate::harness::job::{Spec, option_text};
use crate::harness::provenance::ENGINE;
use crate::harness::record::{Finished, Record, Sample};
use crate::harness::setting::Setting;
use crate::harness::text::{number_text, rounded, short_hash};

pub const ERRORS: [&str; 4] = [
    Column::PEnergy.name(),
    Column::PL2.name(),
    Column::UEnergy.name(),
    Column::UL2.name(),
];

/// The time of each [`Phase`], in its order.
pub const PHASE_SECONDS: [Column; Phase::ALL.len()] = [
    Column::SecondsSpace,
    Column::SecondsAssembly,
    Column::SecondsFactorisation,
    Column::SecondsCg,
    Column::SecondsPotential,
];

/// Not stored: the share of runs that converged, and the folder that a row came from.
pub const CONVERGED: &str = "converged";
pub const SOURCE: &str = "source";

/// Not stored either: stands in for the errors where there is no exact solution.
pub const DIFFERENCE: &str = "difference";

/// A column, and how to read its value off a `T`.
type ColumnReader<T, V = String> = (Column, fn(&T) -> V);

/// Where a cell of `runs.csv` comes from.
enum Filling {
    Finished(fn(&Finished) -> String),
    /// The median of its column in [`SAMPLE_CELLS`].
    Samples,
    /// It needs more than the record; see [`rows`].
    Other,
}

/// The columns of `runs.csv` after the original settings. A new one goes last, so that none moves.
#[rustfmt::skip]
const RUN_CELLS: &[(Column, Filling)] = &[
    (Column::Cells, Filling::Finished(|run| count(run.measured.cells))),
    (Column::H, Filling::Finished(|run| number(run.measured.h))),
    (Column::Dofs, Filling::Finished(|run| count(run.measured.dofs))),
    (Column::Nonzeros, Filling::Finished(|run| count(run.measured.nonzeros))),
    (Column::GrownPatches, Filling::Finished(|run| count(run.measured.grown_patches))),
    (Column::Status, Filling::Finished(|run| run.measured.status.to_string())),
    (Column::Iterations, Filling::Finished(|run| count(run.measured.iterations))),
    (Column::LinearIterations, Filling::Finished(|run| count(run.measured.linear_iterations))),
    (Column::NonconvexCells, Filling::Finished(|run| count(run.measured.nonconvex_cells))),
    (Column::Residual, Filling::Finished(|run| number(run.measured.residual))),
    (Column::PEnergy, Filling::Finished(|run| number(run.measured.errors.p_energy))),
    (Column::PL2, Filling::Finished(|run| number(run.measured.errors.p_l2))),
    (Column::UEnergy, Filling::Finished(|run| number(run.measured.errors.u_energy))),
    (Column::UL2, Filling::Finished(|run| number(run.measured.errors.u_l2))),
    (Column::Seconds, Filling::Samples),
    (Column::PeakMb, Filling::Samples),
    (Column::SecondsSpace, Filling::Samples),
    (Column::SecondsAssembly, Filling::Samples),
    (Column::SecondsFactorisation, Filling::Samples),
    (Column::SecondsCg, Filling::Samples),
    (Column::SecondsPotential, Filling::Samples),
    (Column::UMin, Filling::Finished(|run| number(run.measured.u_min))),
    (Column::UMax, Filling::Finished(|run| number(run.measured.u_max))),
    (Column::Volume, Filling::Finished(|run| number(run.measured.volume))),
    (Column::Threads, Filling::Finished(|run| run.threads.to_string())),
    (Column::Cpu, Filling::Finished(|run| run.cpu.clone())),
    (Column::Engine, Filling::Other),
    (Column::MeshHash, Filling::Finished(|run| run.measured.mesh_hash.clone().unwrap_or_default())),
    (Column::Run, Filling::Other),
    (Column::Message, Filling::Finished(|run| run.measured.cause.clone().unwrap_or_default())),
    (Column::CellSize, Filling::Other),
    (Column::YardstickSeconds, Filling::Samples),
    (Column::Program, Filling::Finished(|run| run.measured.program.clone().unwrap_or_default())),
    (Column::Warnings, Filling::Finished(|run| warning_names(&run.measured.warnings))),
    (Column::Estimate, Filling::Finished(|run| number(run.measured.estimate))),
    (Column::TransportCost, Filling::Finished(|run| number(run.measured.cost))),
    (Column::Commit, Filling::Other),
    (Column::Flops, Filling::Finished(|run| run.measured.flops.map(|flops| flops.to_string()).unwrap_or_default())),
];

/// The columns of `levels.csv` after `study`, `run`, `level`, `space` and `degree`.
#[rustfmt::skip]
const LEVEL_CELLS: &[ColumnReader<LevelRecord>] = &[
    (Column::Cells, |level| level.cells.to_string()),
    (Column::Dofs, |level| level.dofs.to_string()),
    (Column::Iterations, |level| level.iterations.to_string()),
    (Column::Estimate, |level| number(level.estimate)),
    (Column::PEnergy, |level| number(level.errors.p_energy)),
    (Column::PL2, |level| number(level.errors.p_l2)),
    (Column::UEnergy, |level| number(level.errors.u_energy)),
    (Column::UL2, |level| number(level.errors.u_l2)),
    (Column::Seconds, |level| cost(Some(level.seconds))),
];

/// The columns of `history.csv` after `study` and `run`.
#[rustfmt::skip]
const STEP_CELLS: &[ColumnReader<Step>] = &[
    (Column::Step, |step| step.step.to_string()),
    (Column::RelativeStep, |step| number(step.relative_step)),
    (Column::Damping, |step| number(step.damping)),
    (Column::Residual, |step| number(step.residual)),
    (Column::NonconvexCells, |step| step.nonconvex_cells.to_string()),
    (Column::LinearIterations, |step| step.linear_iterations.to_string()),
    (Column::PL2, |step| number(step.p_l2)),
];

/// The columns of `samples.csv` after `study`, `run` and `repeat`.
#[rustfmt::skip]
const SAMPLE_CELLS: &[ColumnReader<Sample, Option<f64>>] = &[
    (Column::Seconds, |sample| Some(sample.seconds)),
    (Column::PeakMb, |sample| sample.peak_mb),
    (Column::SecondsSpace, |sample| sample.seconds_in(Phase::Space)),
    (Column::SecondsAssembly, |sample| sample.seconds_in(Phase::Assembly)),
    (Column::SecondsFactorisation, |sample| sample.seconds_in(Phase::Factorisation)),
    (Column::SecondsCg, |sample| sample.seconds_in(Phase::Cg)),
    (Column::SecondsPotential, |sample| sample.seconds_in(Phase::Potential)),
    (Column::YardstickSeconds, |sample| sample.yardstick_seconds),
];

/// Empty unless finite.
fn number(value: impl Into<Option<f64>>) -> String {
    let finite = value.into().filter(|value| value.is_finite());
    finite.map(number_text).unwrap_or_default()
}

fn warning_names(warnings: &[Warning]) -> String {
    let kinds: BTreeSet<_> = warnings.iter().map(Warning::kind).collect();
    Vec::from_iter(kinds.into_iter().map(Named::name)).join(" ")
}

fn count(value: Option<usize>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The clock counts nanoseconds; further digits would be rounding.
fn cost(value: Option<f64>) -> String {
    number(value.map(|value| (value * 1e10).round() / 1e10))
}

fn header<C>(first: &[Column], cells: &[(Column, C)]) -> Arc<Header> {
    let columns = first.iter().chain(cells.iter().map(|cell| &cell.0));
    Header::new(columns.map(|column| column.name()))
}

static RUNS: LazyLock<Arc<Header>> = LazyLock::new(|| {
    let settings = |original: bool| {
        let all = Setting::ALL.iter();
        all.filter(move |setting| setting.is_original() == original)
            .map(|setting| setting.name())
    };
    // These came after the later settings.
    let is_earlier = |name: &&str| *name != Column::Commit;
    let cells = || RUN_CELLS.iter().map(|cell| cell.0.name());
    Header::new(
        [Column::Study.name()]
            .into_iter()
            .chain(settings(true))
            .chain(cells().take_while(is_earlier))
            .chain(settings(false))
            .chain(cells().skip_while(is_earlier)),
    )
});

/// The columns of `runs.csv`, with one for each parameter and each option of a peer.
pub fn runs_header(
    parameters: impl IntoIterator<Item = impl AsRef<str>>,
    options: Vec<String>,
) -> Arc<Header> {
    let own: Vec<String> = parameters
        .into_iter()
        .map(|name| name.as_ref().into())
        .chain(options.clone())
        .collect();
    if own.is_empty() {
        return RUNS.clone();
    }
    let ours = RUNS.names.iter().filter(|name| !own.contains(name));
    Header::with_settings(ours.chain(&own), options)
}

pub static HISTORY: LazyLock<Arc<Header>> =
    LazyLock::new(|| header(&[Column::Study, Column::Run], STEP_CELLS));
pub static SAMPLES: LazyLock<Arc<Header>> =
    LazyLock::new(|| header(&[Column::Study, Column::Run, Column::Repeat], SAMPLE_CELLS));
pub static LEVELS: LazyLock<Arc<Header>> = LazyLock::new(|| {
    let first = [Column::Study, Column::Run, Column::Level].map(Column::name);
    let chosen = [Setting::Space, Setting::Degree].map(Setting::name);
    let measured = LEVEL_CELLS.iter().map(|cell| cell.0.name());
    Header::new(first.into_iter().chain(chosen).chain(measured))
});
pub static KERNELS: LazyLock<Arc<Header>> = LazyLock::new(|| {
    Header::new([Column::Kernel, Column::Repeat, Column::Seconds].map(Column::name))
});

fn measured(columns: impl Iterator<Item = Column>) -> Vec<&'static str> {
    columns
        .filter(|column| !matches!(column.content(), Content::Text | Content::Index))
        .map(Column::name)
        .collect()
}

/// The measured numbers of `runs.csv`.
pub fn quantities() -> Vec<&'static str> {
    measured(RUN_CELLS.iter().map(|cell| cell.0))
}

/// What a history can show.
pub fn history_quantities() -> Vec<&'static str> {
    let stored = STEP_CELLS.iter().map(|cell| cell.0);
    measured(stored.chain([Column::NonconvexShare]))
}

/// The columns that differ between the repeats of a run.
pub fn costs() -> impl Iterator<Item = Column> {
    SAMPLE_CELLS.iter().map(|cell| cell.0)
}

/// A hash of the settings as typed. A later setting counts only where it is used, so ids outlive releases.
pub fn run_id(spec: &Spec) -> String {
    let part = |&setting: &Setting| match spec.text(setting) {
        text if setting.is_original() => Some(text),
        text if setting.is_unused_with(&text) => None,
        text => Some(format!("{setting}={text}")),
    };
    let parameters = spec.template.parameters.iter();
    let parameters = parameters.map(|(name, &value)| format!("{name}={}", number_text(value)));
    let options = spec.options();
    let options = options.map(|(name, value)| format!("option {name}={}", option_text(value)));
    let parts: Vec<String> = Setting::ALL
        .iter()
        .filter_map(part)
        .chain(parameters)
        .chain(options)
        .collect();
    // The letter keeps a spreadsheet from reading it as a number.
    format!("r{}", short_hash(parts.join("\0").as_bytes(), 14))
}

/// A setting's value as it survives a spreadsheet, which keeps 15 digits and respells numbers.
pub fn comparable(row: &Row, name: impl AsRef<str>) -> String {
    let name = name.as_ref();
    row.finite(name).map_or_else(
        || row.text(name).to_owned(),
        |value| number_text(rounded(value, 13)),
    )
}

/// What a row of `runs.csv` holds before the solve.
pub fn planned_row(study: &str, spec: &Spec) -> Row {
    let parameters = &spec.template.parameters;
    let options = spec.options().map(|(name, _)| name.clone()).collect();
    let mut run = Row::new(&runs_header(parameters.keys(), options), vec![study.into()]);
    for (name, value) in spec.options() {
        run.set(name, option_text(value));
    }
    for (name, &value) in parameters {
        run.set(name, number_text(value));
    }
    for &setting in Setting::ALL {
        run.set(setting, spec.text(setting));
    }
    run.set(Column::Run, run_id(spec));
    run
}

/// A run's row of `runs.csv`, and its rows of the files that join to it.
pub struct RunRows {
    pub run: Row,
    pub history: Vec<Row>,
    pub samples: Vec<Row>,
    pub levels: Vec<Row>,
}

pub fn rows(study: &str, spec: &Spec, record: &Record) -> RunRows {
    let mut run = planned_row(study, spec);
    if spec.peer.is_none() {
        run.set(Column::Engine, ENGINE);
    }
    let finished = match record {
        Record::Finished(finished) => finished,
        Record::Unfinished { fault, message, .. } => {
            run.set(Column::Status, fault.name());
            run.set(Column::Message, message);
            return RunRows {
                run,
                history: Vec::new(),
                samples: Vec::new(),
                levels: Vec::new(),
            };
        }
    };
    for (column, filling) in RUN_CELLS {
        // A cell that is filled already holds a parameter or an option of that name.
        if let Filling::Finished(text) = filling
            && run.text(column).is_empty()
        {
            run.set(column, text(finished));
        }
    }
    for (column, value) in SAMPLE_CELLS {
        run.set(column, cost(finished.median(value)));
    }
    let domain = spec.domain.as_deref().unwrap_or_default();
    run.set(Column::CellSize, cell_size(&run, domain));
    let joined = || [study, run.text(Column::Run)].map(String::from).into_iter();
    let history = finished.history.iter().map(|step| {
        let cells = STEP_CELLS.iter().map(|(_, text)| text(step));
        Row::new(&HISTORY, joined().chain(cells).collect())
    });
    let samples = finished.samples.iter().enumerate().map(|(index, sample)| {
        let cells = SAMPLE_CELLS.iter().map(|(_, value)| cost(value(sample)));
        let repeat = (index + 1).to_string();
        Row::new(&SAMPLES, joined().chain([repeat]).chain(cells).collect())
    });
    let levels = finished.levels.iter().enumerate().map(|(index, level)| {
        let chosen = [
            (index + 1).to_string(),
            level.space.to_string(),
            level.degree.to_string(),
        ];
        let cells = LEVEL_CELLS.iter().map(|(_, text)| text(level));
        Row::new(&LEVELS, joined().chain(chosen).chain(cells).collect())
    });
    RunRows {
        history: history.collect(),
        samples: samples.collect(),
        levels: levels.collect(),
        run,
    }
}

/// `h` in the units of `domain`. A family has `n` cells along the longest side of the box around
/// the domain, and calls `1/n` its `h`; any other mesh has `h` in those units already.
pub fn cell_size(row: &Row, domain: &str) -> String {
    let in_family = || {
        let h = row.finite(Column::H)?;
        let n = row
            .finite(Setting::N)
            .filter(|n| (h * n - 1.0).abs() < 1e-12)?;
        let dim = row.finite(Setting::Dim)? as usize;
        let (low, high) = Shape::parse(domain).ok()?.corners(dim.min(3));
        let sides = low.iter().zip(&high).map(|(low, high)| high - low);
        Some(sides.fold(0.0, f64::max) / n)
    };
    number(in_family().or(row.finite(Column::H)))
}

/// A row's seconds over those of its yardstick.
pub fn relative_time(row: &Row) -> Option<f64> {
    let yardstick = row
        .finite(Column::YardstickSeconds)
        .filter(|&seconds| seconds > 0.0)?;
    Some(row.finite(Column::Seconds)? / yardstick)
}

/// The size under which an error of this run is rounding noise. Each derivative in the norm
/// magnifies the rounding of `u` by about the degree over the cell size.
pub fn noise_floor(row: &Row, error: &str) -> f64 {
    let derivatives = match Column::from_name(error) {
        Some(Column::UL2) => 0,
        Some(Column::PEnergy) => 2,
        _ => 1,
    };
    let or_one = |column: Column| row.finite(column).unwrap_or(1.0);
    let size = or_one(Column::UMin).abs().max(or_one(Column::UMax).abs());
    let volume = or_one(Column::Volume);
    let dim = row.finite(Setting::Dim).unwrap_or(2.0);
    let degree = row.finite(Setting::Degree).unwrap_or(1.0);
    let length = volume.powf(1.0 / dim);
    let cell = (volume / or_one(Column::Cells)).powf(1.0 / dim);
    let magnified = f64::EPSILON * (degree / cell).powi(derivatives);
    size * volume.sqrt() * magnified.max(5e-14 / length.powi(derivatives))
}
