//! Case files: studies, their lists of settings and the outputs they ask for.

pub mod condition;
mod finding;
mod keys;
mod load;
mod narrative;
pub mod number;
mod options;
mod output;
mod overrides;
mod parse;
mod study;
#[cfg(test)]
mod tests;
mod toml_text;
mod values;

use std::path::PathBuf;

pub use super::job::Limits;
pub use finding::{Finding, Piece, Wording, opens_math};
pub use keys::{Filter, Key, Keys};
pub use narrative::{Narrative, Width};
pub use output::{Kind, Output};
pub use study::{Combination, Layout, Study};

use super::{Result, bad_input};

/// The most runs in one case.
pub const MAX_RUNS: usize = 1_000_000;

#[derive(Debug)]
pub struct Case {
    /// The stem of the file, which names the result and report folders.
    pub name: String,
    /// Its own name, where `--name` has given it another.
    pub variant_of: Option<String>,
    /// What messages call it.
    pub file: String,
    /// Where its mesh paths start.
    pub folder: PathBuf,
    pub title: String,
    pub description: String,
    pub narrative: Narrative,
    pub studies: Vec<Study>,
}

impl Case {
    /// The settings, and the parameters of every study.
    pub fn keys(&self) -> Keys {
        Keys::union(self.studies.iter().map(|study| &study.keys))
    }

    fn check_size(&self) -> Result<()> {
        let mut runs = 0_usize;
        for study in &self.studies {
            runs = runs.saturating_add(study.size());
            if runs > MAX_RUNS {
                bad_input!(
                    "{}: with this study the case has {runs} runs; the limit is {MAX_RUNS}",
                    study.place
                );
            }
        }
        Ok(())
    }
}
