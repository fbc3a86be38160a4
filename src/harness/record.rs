//! Everything that is kept of one run.

use serde::{Deserialize, Serialize};

use super::job::views::{Outline, Probes, Slice};
use super::statistics::median;
use crate::engine::clock::{Phase, PhaseSeconds};
use crate::engine::names::named_enum;
use crate::engine::{Errors, LevelRecord, Status, Step, Warning};

named_enum! {
    /// Why a run has no result. Such a run is tried again.
    Fault {
        /// A crash, an I/O fault, or bad data that showed only during the solve.
        Failed = "failed",
        Timeout = "timeout",
        OutOfMemory = "out_of_memory",
    }
}

/// The lowest and the highest corner of the box around a domain.
pub type Corners = (Vec<f64>, Vec<f64>);

/// Data for a figure, which a run records only when asked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    Outline,
    Slices,
    Probes(Corners),
    NonconvexAt(usize),
    Moved,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum View {
    Outline(Outline),
    Slices(Vec<Slice>),
    Probes(Probes),
    /// `None` if the iteration ended before that step.
    Nonconvex(Option<Vec<u32>>),
    /// The mesh sent through `∇u`, and its inverted cells; `None` if there is no `u`.
    Moved(Option<(Outline, Vec<u32>)>),
}

pub type Views = Vec<(Request, View)>;

/// The deterministic columns of `runs.csv`. A peer tells only some of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measured {
    pub cells: Option<usize>,
    pub h: Option<f64>,
    pub dofs: Option<usize>,
    pub nonzeros: Option<usize>,
    pub grown_patches: Option<usize>,
    pub status: Status,
    /// Why it did not end well, and what to try; or a remark on a peer's answer.
    pub cause: Option<String>,
    pub warnings: Vec<Warning>,
    pub iterations: Option<usize>,
    pub linear_iterations: Option<usize>,
    pub flops: Option<u64>,
    pub nonconvex_cells: Option<usize>,
    pub residual: Option<f64>,
    pub errors: Errors,
    pub u_min: Option<f64>,
    pub u_max: Option<f64>,
    pub estimate: Option<f64>,
    pub cost: Option<f64>,
    pub volume: f64,
    pub mesh_hash: Option<String>,
    /// A peer's name and version, as it gives them.
    pub program: Option<String>,
}

/// One repeat.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub seconds: f64,
    pub phases: Option<PhaseSeconds>,
    pub peak_mb: Option<f64>,
    /// Filled in by the runner.
    pub yardstick_seconds: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finished {
    pub measured: Measured,
    pub history: Vec<Step>,
    pub levels: Vec<LevelRecord>,
    pub views: Views,
    pub samples: Vec<Sample>,
    pub cpu: String,
    pub threads: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Record {
    Finished(Box<Finished>),
    Unfinished {
        fault: Fault,
        message: String,
        bad_input: bool,
    },
}

impl Measured {
    /// With nothing else known.
    pub fn of_status(status: Status, volume: f64) -> Self {
        Self {
            cells: None,
            h: None,
            dofs: None,
            nonzeros: None,
            grown_patches: None,
            status,
            cause: None,
            warnings: Vec::new(),
            iterations: None,
            linear_iterations: None,
            flops: None,
            nonconvex_cells: None,
            residual: None,
            errors: Errors::default(),
            u_min: None,
            u_max: None,
            estimate: None,
            cost: None,
            volume,
            mesh_hash: None,
            program: None,
        }
    }
}

impl Sample {
    pub fn of_total(seconds: f64, peak_mb: Option<f64>) -> Self {
        Self {
            seconds,
            phases: None,
            peak_mb,
            yardstick_seconds: None,
        }
    }

    pub fn of_phases(phases: PhaseSeconds, peak_mb: Option<f64>) -> Self {
        Self {
            phases: Some(phases),
            ..Self::of_total(phases.iter().sum(), peak_mb)
        }
    }

    pub fn seconds_in(&self, phase: Phase) -> Option<f64> {
        Some(self.phases?[phase as usize])
    }
}

impl Finished {
    pub fn view(&self, request: &Request) -> Option<&View> {
        self.views
            .iter()
            .find(|entry| entry.0 == *request)
            .map(|entry| &entry.1)
    }

    pub fn median(&self, of: impl Fn(&Sample) -> Option<f64>) -> Option<f64> {
        median(&self.samples.iter().filter_map(of).collect::<Vec<_>>())
    }

    /// Takes over an earlier record's views, and its samples if they were timed alike.
    pub fn absorb(&mut self, earlier: Self) {
        if (&earlier.cpu, earlier.threads) == (&self.cpu, self.threads) {
            self.samples.splice(0..0, earlier.samples);
        }
        let lacking: Views = earlier
            .views
            .into_iter()
            .filter(|entry| self.view(&entry.0).is_none())
            .collect();
        self.views.extend(lacking);
    }
}

impl Record {
    pub fn fault(fault: Fault, message: impl Into<String>) -> Self {
        Self::Unfinished {
            fault,
            message: message.into(),
            bad_input: false,
        }
    }

    pub fn finished(&self) -> Option<&Finished> {
        match self {
            Self::Finished(finished) => Some(finished),
            Self::Unfinished { .. } => None,
        }
    }
}
