//! The names by which a header is known.

use crate::harness::table::{is_known, is_numeric};

/// The columns that a file is expected to have.
#[derive(Clone, Copy)]
pub enum Vocabulary {
    Results,
    /// Columns of numbers, named in lower case.
    Numbers(&'static [&'static str]),
}

impl Vocabulary {
    pub(super) fn knows(self, name: &str) -> bool {
        match self {
            Self::Results => is_known(name),
            Self::Numbers(names) => names.contains(&name),
        }
    }

    pub fn is_numeric(self, name: &str) -> bool {
        match self {
            Self::Results => is_numeric(name),
            Self::Numbers(names) => names.contains(&name),
        }
    }

    /// A known column as we spell it. Any other keeps its letter case, as a parameter must.
    pub(super) fn column_name(self, cell: &str) -> String {
        let name = cell
            .trim()
            .trim_matches('"')
            .trim()
            .replace([' ', '-'], "_");
        // R puts a point for each space.
        let ours = name.replace('.', "_").to_lowercase();
        if self.knows(&ours) { ours } else { name }
    }
}
