//! The columns of the result files, other than the settings: each name once, with what it holds.

use crate::engine::names::{Named, named_enum};
use crate::harness::setting::Setting;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Text,
    /// A number that says which row this is, or how it was made.
    Index,
    /// A number that is known before the solve, and so is right however the run ends.
    Size,
    /// A number that the solve gives, the same every time.
    Outcome,
    /// A number that differs between repeats; `runs.csv` holds their median.
    Cost,
}

macro_rules! schema {
    ($($(#[$doc:meta])* $variant:ident = $name:literal: $content:ident,)+) => {
        named_enum! {
            /// A column of a result file that is no [`Setting`].
            Column { $($(#[$doc])* $variant = $name,)+ }
        }

        impl Column {
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }

            pub fn content(self) -> Content {
                match self { $(Self::$variant => Content::$content,)+ }
            }
        }
    };
}

schema! {
    Study = "study": Text,
    /// Joins the other files to `runs.csv`.
    Run = "run": Text,
    Cells = "cells": Size,
    H = "h": Size,
    /// `h` in the domain's units.
    CellSize = "cell_size": Size,
    Dofs = "dofs": Size,
    Nonzeros = "nonzeros": Size,
    GrownPatches = "grown_patches": Size,
    Volume = "volume": Size,
    Status = "status": Text,
    Message = "message": Text,
    /// Names separated by spaces.
    Warnings = "warnings": Text,
    Iterations = "iterations": Outcome,
    LinearIterations = "linear_iterations": Outcome,
    Flops = "flops": Outcome,
    NonconvexCells = "nonconvex_cells": Outcome,
    Residual = "residual": Outcome,
    PEnergy = "p_energy": Outcome,
    PL2 = "p_l2": Outcome,
    UEnergy = "u_energy": Outcome,
    UL2 = "u_l2": Outcome,
    UMin = "u_min": Outcome,
    UMax = "u_max": Outcome,
    Estimate = "estimate": Outcome,
    /// Of transport; not the run's own.
    TransportCost = "cost": Outcome,
    Seconds = "seconds": Cost,
    PeakMb = "peak_mb": Cost,
    SecondsSpace = "seconds_space": Cost,
    SecondsAssembly = "seconds_assembly": Cost,
    SecondsFactorisation = "seconds_factorisation": Cost,
    SecondsCg = "seconds_cg": Cost,
    SecondsPotential = "seconds_potential": Cost,
    YardstickSeconds = "yardstick_seconds": Cost,
    Threads = "threads": Index,
    Cpu = "cpu": Text,
    Engine = "engine": Text,
    /// Another solver's name and version.
    Program = "program": Text,
    MeshHash = "mesh_hash": Text,
    Step = "step": Index,
    Level = "level": Index,
    RelativeStep = "relative_step": Outcome,
    Damping = "damping": Outcome,
    /// Derived on reading, from `nonconvex_cells` and `cells`.
    NonconvexShare = "nonconvex_share": Outcome,
    Repeat = "repeat": Index,
    Kernel = "kernel": Text,
    Commit = "commit": Text,
    Machine = "machine": Text,
    Date = "date": Text,
    Snapshot = "snapshot": Text,
}

impl Column {
    /// Whether users may have this name already, for a parameter or in a table of their own. Then it
    /// is theirs, so only a file that has our `engine` column, and no such parameter, has it as ours.
    pub fn yields_its_name(self) -> bool {
        self == Self::Flops
    }

    /// The column of a name that is ours wherever it stands.
    pub fn of_reserved(name: &str) -> Option<Self> {
        Self::from_name(name).filter(|column| !column.yields_its_name())
    }

    pub fn is_count(self) -> bool {
        self.content() == Content::Index
            || matches!(
                self,
                Self::Cells
                    | Self::Dofs
                    | Self::Nonzeros
                    | Self::GrownPatches
                    | Self::Iterations
                    | Self::LinearIterations
                    | Self::NonconvexCells
            )
    }
}

/// Lets a typed name stand wherever a column is looked up, or compared with a name from a file.
macro_rules! column_name {
    ($($kind:ty),+) => {$(
        impl AsRef<str> for $kind {
            fn as_ref(&self) -> &str {
                self.name()
            }
        }

        impl PartialEq<$kind> for &str {
            fn eq(&self, column: &$kind) -> bool {
                *self == column.name()
            }
        }
    )+};
}
column_name!(Column, Setting);

/// Whether a name is that of a setting or of a column of any result file.
pub fn is_known(name: &str) -> bool {
    Setting::from_name(name).is_some() || Column::of_reserved(name).is_some()
}

/// Whether a column of any result file holds numbers.
pub fn is_numeric(name: &str) -> bool {
    Setting::from_name(name).is_some_and(Setting::is_numeric)
        || Column::of_reserved(name).is_some_and(|column| column.content() != Content::Text)
}
