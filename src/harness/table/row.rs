//! A row of text cells with named columns. Any CSV file's rows fit, whatever columns they lack.

use std::collections::HashMap;
use std::sync::Arc;

use super::Column;
use crate::engine::Status;
use crate::engine::names::Named;
use crate::harness::record::Fault;
use crate::harness::setting::Setting;

#[derive(Debug, Default)]
pub struct Header {
    pub names: Vec<String>,
    /// The columns that are no settings of ours, but tell this file's rows apart.
    pub further_settings: Vec<String>,
    places: HashMap<String, usize>,
}

impl Header {
    pub fn new<S: Into<String>>(names: impl IntoIterator<Item = S>) -> Arc<Self> {
        Self::with_settings(names, Vec::new())
    }

    pub fn with_settings<S: Into<String>>(
        names: impl IntoIterator<Item = S>,
        further_settings: Vec<String>,
    ) -> Arc<Self> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        Arc::new(Self {
            places: names.iter().cloned().zip(0..).collect(),
            names,
            further_settings,
        })
    }

    /// The same, with those of `more` that it lacks.
    pub fn widened(&self, more: &[&str]) -> Arc<Self> {
        let lacking = more.iter().copied().filter(|name| !self.has(name));
        let names = self.names.iter().map(String::as_str).chain(lacking);
        Self::with_settings(names, self.further_settings.clone())
    }

    pub fn has(&self, name: impl AsRef<str>) -> bool {
        self.places.contains_key(name.as_ref())
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub header: Arc<Header>,
    cells: Vec<String>,
}

impl Row {
    /// Missing cells at the end are empty.
    pub fn new(header: &Arc<Header>, mut cells: Vec<String>) -> Self {
        cells.resize(header.names.len(), String::new());
        Self {
            header: header.clone(),
            cells,
        }
    }

    /// Takes the cells of `other` that `header` names.
    pub fn from_row(header: &Arc<Header>, other: &Self) -> Self {
        Self::new(
            header,
            header
                .names
                .iter()
                .map(|name| other.text(name).to_owned())
                .collect(),
        )
    }

    /// The same, without a copy if the row has that header already.
    pub fn under(self, header: &Arc<Header>) -> Self {
        if Arc::ptr_eq(&self.header, header) {
            self
        } else {
            Self::from_row(header, &self)
        }
    }

    /// Empty if there is no such column.
    pub fn text(&self, name: impl AsRef<str>) -> &str {
        self.header
            .places
            .get(name.as_ref())
            .map_or("", |&place| &self.cells[place])
    }

    pub fn number(&self, name: impl AsRef<str>) -> Option<f64> {
        self.text(name).parse().ok()
    }

    pub fn finite(&self, name: impl AsRef<str>) -> Option<f64> {
        self.number(name).filter(|value| value.is_finite())
    }

    /// Does nothing if there is no such column.
    pub fn set(&mut self, name: impl AsRef<str>, text: impl Into<String>) {
        if let Some(&place) = self.header.places.get(name.as_ref()) {
            self.cells[place] = text.into();
        }
    }

    /// Whether this is the same run as `other`, listed for another study.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        let mut names = self.header.names.iter();
        names.all(|name| name.as_str() == Column::Study || self.text(name) == other.text(name))
    }

    /// The names of the run's warnings.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.text(Column::Warnings).split_whitespace()
    }

    pub fn has_warnings(&self) -> bool {
        self.warnings().next().is_some()
    }

    /// Whether rounding decided the run, which is then no evidence for or against anything.
    pub fn is_spoilt_by_rounding(&self) -> bool {
        self.warnings().any(|name| name == "rounding")
    }

    /// Whether a study had another solver perform this run.
    pub fn is_peers(&self) -> bool {
        !Setting::Peer.is_unused_with(self.text(Setting::Peer))
    }

    /// Whether the engine refined the mesh until it met an accuracy.
    pub fn is_adaptive(&self) -> bool {
        !self.text(Setting::Accuracy).is_empty() && !self.is_peers()
    }

    /// False after a crash, or a stop at a limit of time or memory.
    pub fn has_result(&self) -> bool {
        !Fault::names().contains(&self.text(Column::Status))
    }

    pub fn has_known_status(&self) -> bool {
        self.converged()
            || !self.has_result()
            || Status::names().contains(&self.text(Column::Status))
    }

    /// Another solver's rows may have no status, and then count as converged.
    pub fn converged(&self) -> bool {
        self.text(Column::Status) == "converged" || !self.header.has(Column::Status)
    }
}
