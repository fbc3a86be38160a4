//! What a comparison is asked, and what it finds.

use crate::engine::names::named_enum;

named_enum! {
    /// What a finding means, worst first.
    Verdict {
        Regression = "regression",
        /// Slower, but without the evidence to fail on.
        Unproven = "unproven",
        /// Only the new side has it, or could have it.
        New = "new",
        Improved = "improved",
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    /// The settings that tell the run from the others.
    pub run: String,
    /// The run's id on the new side.
    pub id: String,
    /// A column, or `run` for one that is lost or new.
    pub quantity: String,
    pub base: String,
    pub new: String,
    pub ratio: Option<f64>,
    pub detail: String,
}

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// Gate on nothing that depends on the machine.
    pub deterministic_only: bool,
    /// The smallest slowdown that matters.
    pub time_ratio: f64,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            deterministic_only: false,
            time_ratio: 1.08,
        }
    }
}

#[derive(Debug, Default)]
pub struct Comparison {
    pub matched: usize,
    /// The solvers that were asked for, and of which no run was compared.
    pub uncompared: Vec<String>,
    /// Worst first.
    pub findings: Vec<Finding>,
    pub notes: Vec<String>,
}

impl Comparison {
    pub fn regressions(&self) -> usize {
        self.findings
            .iter()
            .filter(|finding| finding.verdict == Verdict::Regression)
            .count()
    }

    pub fn passes(&self) -> bool {
        self.uncompared.is_empty() && self.regressions() == 0
    }
}

impl Finding {
    pub(super) fn new(
        verdict: Verdict,
        quantity: &str,
        base: impl Into<String>,
        new: impl Into<String>,
    ) -> Self {
        let base: String = base.into();
        let new: String = new.into();
        let ratio = base
            .parse::<f64>()
            .ok()
            .zip(new.parse::<f64>().ok())
            .map(|(base, new)| new / base)
            .filter(|ratio| ratio.is_finite());
        Self {
            verdict,
            run: String::new(),
            id: String::new(),
            quantity: quantity.into(),
            base,
            new,
            ratio,
            detail: String::new(),
        }
    }

    pub(super) fn explained(self, detail: impl Into<String>) -> Self {
        Self {
            detail: detail.into(),
            ..self
        }
    }
}
