//! A doubt about an answer, as data.

use std::fmt;

use super::names::named_enum;

named_enum! {
    /// What a [`Warning`] is about. It is displayed as its name in result files, such as `data_mismatch`.
    WarningKind {
        /// The mesh does not resolve the solution.
        Unresolved = "unresolved",
        /// `f` is not the determinant of the exact solution, or `g` not its boundary value.
        DataMismatch = "data_mismatch",
        /// No convex function fits the data.
        NonconvexData = "nonconvex_data",
        /// The gradient of the exact solution jumps inside the domain.
        Kink = "kink",
        /// The domain is not convex.
        NonconvexDomain = "nonconvex_domain",
        /// The default `η` does not suit the problem's units.
        EtaScale = "eta_scale",
        /// A linear solve broke down, or the answer is at the limit of the numbers.
        Rounding = "rounding",
    }
}

impl WarningKind {
    /// A note for a table or a figure.
    pub(crate) fn meaning(self) -> &'static str {
        match self {
            Self::Unresolved => "the mesh does not resolve the solution",
            Self::DataMismatch => "f or g does not belong to the exact solution",
            Self::NonconvexData => "no convex solution fits the data",
            Self::Kink => "the exact solution has a kink, whose mass the derived f lacks",
            Self::NonconvexDomain => "the domain is not convex",
            Self::EtaScale => "the default η does not suit the problem's units",
            Self::Rounding => "rounding decided the outcome, which is no evidence on the method",
        }
    }
}

/// A reason to doubt a solution, whatever its status. It is displayed as a sentence with the cause,
/// a place and the cure.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Warning {
    kind: WarningKind,
    sentence: String,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, sentence: String) -> Self {
        Self { kind, sentence }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}]", self.sentence, self.kind)
    }
}
