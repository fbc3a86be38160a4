//! Splits a run's wall time among its phases.

use std::time::Instant;

use super::interrupt::checkpoint;
use super::names::{Named, named_enum};

named_enum! {
    /// A part of the work that is timed on its own.
    Phase {
        /// Reference tables, geometry, patches and their fits.
        Space = "space",
        /// Data, the start, residuals, line searches and matrices.
        Assembly = "assembly",
        /// Ordering, factorisation and direct solves of step 1.
        Factorisation = "factorisation",
        /// Conjugate gradients of step 1, with their preconditioner.
        Cg = "cg",
        /// All of step 2.
        Potential = "potential",
    }
}

/// Seconds in each [`Phase`], in its order.
pub type PhaseSeconds = [f64; Phase::ALL.len()];

pub struct Clock {
    last: Instant,
    pub seconds: PhaseSeconds,
}

impl Clock {
    pub fn start() -> Self {
        Self {
            last: Instant::now(),
            seconds: PhaseSeconds::default(),
        }
    }

    /// Charges the time since the last call to `phase`. An interrupted solve ends here.
    pub fn charge(&mut self, phase: Phase) {
        checkpoint();
        let now = Instant::now();
        self.seconds[phase as usize] +=
            (now - std::mem::replace(&mut self.last, now)).as_secs_f64();
    }

    /// Forgets the time since the last call.
    pub fn skip(&mut self) {
        self.last = Instant::now();
    }
}
