//! The page that leads to every report of a folder.

use std::fs;
use std::path::Path;

use maud::html;
use serde::{Deserialize, Serialize};

use super::floats::Floats;
use super::html::{document, prose};
use crate::engine::numeric::order::Order;
use crate::harness::Result;
use crate::harness::files::{Lock, write_atomically};
use crate::report::document::Report;

/// What the index shows of a report, in the report's folder.
pub(super) const ENTRY: &str = ".entry.json";

/// Marks an index as ours to replace.
const GENERATOR: &str = "mongebench index";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Entry {
    title: String,
    question: String,
    finding: String,
}

impl Entry {
    pub(super) fn of(report: &Report, floats: &Floats) -> Self {
        Self {
            title: report.title.clone(),
            question: report.question.clone(),
            finding: report
                .findings
                .first()
                .map(|first| floats.flattened(first))
                .unwrap_or_default(),
        }
    }

    pub(super) fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data") + "\n"
    }

    /// The report of an earlier release has no entry, and goes by its name.
    fn read(folder: &Path) -> Option<(String, Self)> {
        let name = folder.file_name()?.to_str()?.to_owned();
        let is_report =
            folder.join("index.html").is_file() && folder.join(".written-report").is_file();
        let entry = fs::read(folder.join(ENTRY))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok());
        let nameless = || Self {
            title: name.clone(),
            ..Self::default()
        };
        let entry = entry.unwrap_or_else(nameless);
        is_report.then_some((name, entry))
    }
}

fn link(name: &str) -> String {
    let byte = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"-_.+".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    String::from_iter(name.bytes().map(byte)) + "/index.html"
}

/// Writes the index of the reports in `folder`. Returns a warning if another's page is in its way.
pub fn update(folder: &Path) -> Result<Option<String>> {
    let _turn = Lock::acquire(folder, || ())?;
    let path = folder.join("index.html");
    let mark = html! { meta name="generator" content=(GENERATOR); };
    let is_ours = |page: Vec<u8>| String::from_utf8_lossy(&page).contains(&mark.0);
    if path.symlink_metadata().is_ok() && !fs::read(&path).is_ok_and(is_ours) {
        return Ok(Some(format!(
            "{} is not mongebench's index, so it stays; move it away to get one",
            path.display()
        )));
    }
    let folders = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut entries: Vec<_> = folders
        .filter_map(|entry| Entry::read(&entry.path()))
        .collect();
    entries.order_by(|a, b| a.0.cmp(&b.0));
    let body = html! {
        h1 { "Reports" }
        @for (name, entry) in &entries {
            "\n"
            article {
                h2 { a href=(link(name)) { (prose(&entry.title)) } " " code.small { (name) } }
                @if !entry.question.is_empty() && entry.question != entry.title { p.question { (prose(&entry.question)) } }
                @if !entry.finding.is_empty() { p { (prose(&entry.finding)) } }
            }
        }
    };
    write_atomically(&path, document("Reports", &mark, &body).as_bytes(), false).map(|()| None)
}
