//! Why an adaptive solve has no further level.

use crate::engine::error::Error;
use crate::engine::goal::Goal;
use crate::engine::interrupt::Stopped;

pub enum Obstacle {
    /// The next level needs so many cells at this degree.
    Cells {
        needed: usize,
        degree: usize,
    },
    Memory,
    Rounding,
    Breakdown,
    /// Data that only a later level's points found to be unusable.
    Data(Error),
    Stopped(Stopped),
}

impl From<Error> for Obstacle {
    fn from(error: Error) -> Self {
        Self::Data(error)
    }
}

impl Obstacle {
    pub fn cause(&self, goal: &Goal, dim: usize) -> String {
        match self {
            &Self::Cells { needed, degree } => format!(
                "the next level has about {needed} cells at degree {degree}, and needs max_cells = {}, not {}; raise it, or ask for less",
                goal.max_cells_for(dim, degree, needed),
                goal.max_cells
            ),
            Self::Data(error) => format!("at a closer look, {error}"),
            Self::Memory => "the next level would not fit in this machine's memory".into(),
            Self::Rounding => "rounding allows no better; ask for less".into(),
            Self::Breakdown => "the next level broke down; try another mesh or degree".into(),
            Self::Stopped(stopped) => stopped.cause().into(),
        }
    }
}
