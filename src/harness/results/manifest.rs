//! `manifest.json`: the format of a result folder, and where its results came from.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::harness::case::{Case, Key, Layout, Narrative, Study};
use crate::harness::setting::{Setting, UNSET};
use crate::harness::table::{Column, Row};
use crate::harness::text::{read_text, short_hash};
use crate::harness::{Failure, Result, bad_input, builtin, provenance};

/// The version of everything in a result folder.
const FORMAT: u32 = 2;

pub const MANIFEST: &str = "manifest.json";

/// Where results came from, and how their report is laid out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    pub format: u32,
    /// Empty if `commit` is that of another program.
    pub version: String,
    pub commit: String,
    pub cpu: String,
    pub threads: usize,
    pub date: String,
    pub title: String,
    pub description: String,
    pub studies: Vec<Layout>,
    /// `None` in the results of a release that had no findings.
    pub narrative: Option<Narrative>,
    /// The same text on all versions that took turns, whose samples then pair by their `repeat`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alternation: Option<String>,
    /// In a history: the first line of the commit's message, and the address of the repository's pages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repository: Option<String>,
    /// The columns of `runs.csv` that hold options of peers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub options: Vec<String>,
    /// The case that was run under another `--name`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant_of: Option<String>,
    /// Of each CSV file as it was written, by name. Earlier releases have none.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub checksums: BTreeMap<String, String>,
}

pub(super) fn checksum(bytes: &[u8]) -> String {
    short_hash(bytes, 16)
}

impl Manifest {
    pub fn new(case: &Case, threads: usize) -> Self {
        Self {
            format: FORMAT,
            version: provenance::VERSION.into(),
            commit: provenance::commit().into(),
            cpu: provenance::cpu().into(),
            threads,
            date: provenance::now(),
            alternation: None,
            subject: None,
            repository: None,
            options: case.keys().option_names(),
            checksums: BTreeMap::new(),
            variant_of: case.variant_of.clone(),
            description: case.description.clone(),
            ..Self::default()
        }
        .worded_by(case)
    }

    /// The same results, with the title, findings and outputs of this case.
    pub fn worded_by(self, case: &Case) -> Self {
        Self {
            title: case.title.clone(),
            // A variant's description says what it changed.
            description: match self.variant_of {
                Some(_) => self.description,
                None => case.description.clone(),
            },
            studies: (case.studies.iter().map(|study| study.layout.clone())).collect(),
            narrative: Some(case.narrative.clone()),
            ..self
        }
    }

    /// Gives an earlier release's results of a built-in case that case's findings. A user's copy
    /// of the case keeps its own words, if its outputs or its runs differ.
    pub(super) fn with_findings(self, name: &str, runs: &[Row]) -> Self {
        let built_in = builtin::case(self.variant_of.as_deref().unwrap_or(name))
            .filter(|_| self.narrative.is_none())
            .and_then(|(name, text)| Case::built_in(name, text).ok());
        let is_same = |case: &Case| {
            let is_kept = |(old, new): (&Layout, &Layout)| {
                let mut outputs = old.outputs.iter();
                old.name == new.name
                    && outputs.all(|old| new.outputs.iter().any(|new| old.asks_the_same(new)))
            };
            let layouts = case.studies.iter().map(|study| &study.layout);
            case.title == self.title
                && case.studies.len() == self.studies.len()
                && self.studies.iter().zip(layouts).all(is_kept)
        };
        let is_listed = |study: &Study, row: &Row| {
            let fits = |setting: Setting| {
                let is_changed = self
                    .changes()
                    .is_some_and(|changes| changes.contains(&format!("{setting} = ")));
                let list = study
                    .lists
                    .iter()
                    .find(|list| list.0 == Key::Setting(setting));
                let text = row.text(setting);
                is_changed
                    || text.is_empty()
                    || list.is_none_or(|list| {
                        list.1.iter().any(|value| value == text || value == UNSET)
                    })
            };
            study.layout.name != row.text(Column::Study)
                || [Setting::Problem, Setting::N, Setting::Degree]
                    .into_iter()
                    .all(fits)
        };
        let has_runs = |case: &Case| {
            (case.studies.iter()).all(|study| runs.iter().all(|row| is_listed(study, row)))
        };
        match built_in.filter(is_same).filter(has_runs) {
            Some(case) => self.worded_by(&case),
            None => self,
        }
    }

    /// What `--set` gave a variant, as the first sentence of its description has it.
    pub fn changes(&self) -> Option<&str> {
        let lead = format!("This is the case {} with ", self.variant_of.as_ref()?);
        let rest = self.description.strip_prefix(&lead)?;
        Some(rest.split(". ").next()?.trim_end_matches('.'))
    }

    /// Whether a file of the folder has this text because we wrote it so.
    pub(super) fn vouches_for(&self, file: &str, text: &str) -> bool {
        self.checksums.get(file) == Some(&checksum(text.as_bytes()))
    }

    /// Refuses a `--name` whose folder holds anything but an earlier variant of the same case.
    pub fn check_name(case: &Case, folder: &Path) -> Result<()> {
        let is_empty = std::fs::read_dir(folder).map_or(true, |mut files| files.next().is_none());
        let is_own = || {
            Self::read(&folder.join(MANIFEST)).is_ok_and(|own| own.variant_of == case.variant_of)
        };
        match &case.variant_of {
            Some(original) if !is_empty && !is_own() => bad_input!(
                "--name {}: {} holds something other than a variant of `{original}`; choose another name, or remove it",
                case.name,
                folder.display()
            ),
            _ => Ok(()),
        }
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let damaged =
            |error: serde_json::Error| Failure::Input(format!("{}: {error}", path.display()));
        let value: serde_json::Value = serde_json::from_str(&read_text(path)?).map_err(damaged)?;
        if let Some(format) = value["format"]
            .as_u64()
            .filter(|&format| format > FORMAT.into())
        {
            bad_input!(
                "{}: format {format} is from a newer mongebench; this one reads up to {FORMAT}",
                path.display()
            );
        }
        serde_json::from_value(value).map_err(damaged)
    }
}
