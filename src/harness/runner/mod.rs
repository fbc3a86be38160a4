//! Gets missing runs solved: in worker processes here, or on a Slurm cluster.

mod local;
pub mod program;
mod progress;
pub mod slurm;
mod time_left;
mod turns;
pub mod worker;

pub use local::run_locally;

use super::plan::Task;
use super::record::Record;
use super::yardstick;

/// A task and how many more solves it needs.
#[derive(Clone, Copy)]
pub struct Missing<'p> {
    pub task: &'p Task,
    pub solves: usize,
}

/// The last outcome of each missing task, in their order.
pub type Outcomes = Vec<Record>;

/// About what a worker process costs beyond its solve.
const PROCESS_SECONDS: f64 = 0.005;

/// Nothing predicts a peer's time, but the progress bar and Slurm's packs need a figure.
const PEER_SECONDS: f64 = 2.0;

impl Missing<'_> {
    /// Predicted, for one solve.
    fn seconds(&self) -> f64 {
        let yardstick = if self.task.job.repeats > 1 {
            yardstick::USUAL_SECONDS
        } else {
            0.0
        };
        match self.task.job.spec.peer {
            Some(_) => PEER_SECONDS,
            None => self.task.forecast.seconds + PROCESS_SECONDS + yardstick,
        }
    }
}
