//! What a run may take.

/// Seconds and MiB that each run may take.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Limits {
    pub time: Option<f64>,
    pub memory: Option<f64>,
}

impl Limits {
    pub fn or(self, fallback: Self) -> Self {
        Self {
            time: self.time.or(fallback.time),
            memory: self.memory.or(fallback.memory),
        }
    }

    /// For a run that two studies share.
    pub fn looser(self, other: Self) -> Self {
        let larger = |a: Option<f64>, b: Option<f64>| Some(a?.max(b?));
        Self {
            time: larger(self.time, other.time),
            memory: larger(self.memory, other.memory),
        }
    }
}
