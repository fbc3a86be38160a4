//! Case files: studies, their lists of settings and the outputs they ask for.

mod output;
mod parse;
mod source;
#[cfg(test)]
mod tests;
mod values;

use std::path::{Path, PathBuf};

pub use output::{Filter, Kind, Output};

use super::setting::{Draft, Setting};
use super::text::{read_text, suggestion};
use super::{Result, bad_input, builtin};
use crate::engine::names::Named;

/// The most runs in one case.
pub const MAX_RUNS: usize = 1_000_000;

#[derive(Debug)]
pub struct Case {
    /// The stem of the file, which names the result and report folders.
    pub name: String,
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

#[derive(Debug, Default)]
pub struct Study {
    pub layout: Layout,
    /// The file and line, for messages.
    pub place: String,
    /// In the file's order.
    pub lists: Vec<(Setting, Vec<String>)>,
    /// Combinations to leave out of the product.
    pub skips: Vec<Filter>,
    pub limits: Limits,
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
}

impl Study {
    /// Before skips; saturates rather than overflows.
    fn combinations(&self) -> usize {
        self.lists
            .iter()
            .fold(1, |count, (_, values)| count.saturating_mul(values.len()))
    }

    /// A warning for each value in a `skip` that the study's list lacks.
    pub fn idle_skips(&self) -> Vec<String> {
        let mut notices = Vec::new();
        for (setting, listed) in &self.lists {
            let skipped = self
                .skips
                .iter()
                .filter_map(|skip| skip.get(setting.name()))
                .flatten();
            notices.extend(
                skipped
                    .filter(|value| !listed.contains(value))
                    .map(|value| {
                        format!(
                            "{}: `skip` names {setting} = {value}, which this study does not have",
                            self.place
                        )
                    }),
            );
        }
        notices
    }

    /// The product of the lists, the last varying fastest, less what is skipped.
    pub fn drafts(&self) -> impl Iterator<Item = Draft> {
        let all = (0..self.combinations()).map(|mut index| {
            let choose = |(setting, values): &(Setting, Vec<String>)| {
                let value = values[index % values.len()].clone();
                index /= values.len();
                (*setting, value)
            };
            self.lists.iter().rev().map(choose).collect()
        });
        let matches = |draft: &Draft, skip: &Filter| {
            skip.iter().all(|(name, values)| {
                Setting::from_key(name)
                    .and_then(|setting| draft.get(&setting))
                    .is_some_and(|value| values.contains(value))
            })
        };
        all.filter(move |draft| !self.skips.iter().any(|skip| matches(draft, skip)))
    }
}
