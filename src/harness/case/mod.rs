//! Case files: studies, their lists of settings and the outputs they ask for.

mod keys;
mod output;
mod overrides;
mod parse;
mod study;
#[cfg(test)]
mod tests;
mod toml_text;
mod values;

use std::path::{Path, PathBuf};

pub use keys::{Filter, Key, Keys};
pub use output::{Kind, Output};
pub use study::{Combination, Study};

use super::text::{read_text, suggestion};
use super::{Result, bad_input, builtin};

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
    pub studies: Vec<Study>,
}

/// What a report needs to know of a study.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct Layout {
    pub name: String,
    pub title: String,
    pub description: String,
    pub outputs: Vec<Output>,
}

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

impl Case {
    pub fn built_in(name: &str, text: &str) -> Result<Self> {
        parse::case(text, name, name, Path::new(""))
    }

    /// A TOML file, or else the built-in case of that name.
    pub fn load(argument: &Path) -> Result<Self> {
        let word = argument.to_string_lossy();
        if let Some((name, text)) = builtin::case(&word).filter(|_| !argument.is_file()) {
            return Self::built_in(name, text);
        }
        if !argument.exists() && !word.contains(['.', '/', '\\']) {
            bad_input!(
                "`{word}` is neither a built-in case nor a file; {}",
                suggestion(&word, &builtin::CASES.map(|case| case.0))
            );
        }
        let mut text = read_text(argument)?;
        // Text pasted from a page has no-break spaces, which TOML allows only inside quotes.
        if text.contains('\u{a0}') && text.parse::<toml::Table>().is_err() {
            text = text.replace('\u{a0}', " ");
        }
        let name = argument.file_stem().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') {
            bad_input!(
                "{word}: a case's file name must not start with a dot, since it names the results folder"
            );
        }
        parse::case(
            &text,
            &word,
            &name,
            argument.parent().unwrap_or(Path::new("")),
        )
    }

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
