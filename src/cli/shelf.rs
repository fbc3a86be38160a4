//! Finds each report its folder, so that it never replaces one of other sources.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::Result;
use crate::harness::files::{SetKind, copy_set};
use crate::harness::results::Results;
use crate::harness::text::short_hash;
use crate::report::{Report, index};

/// Lists what a report was made from.
const SOURCES: &str = ".sources";

/// What a report is made from, as far as it takes to tell one from another.
#[derive(PartialEq)]
pub struct ReportSource(String);

impl ReportSource {
    pub fn case(name: &str) -> Self {
        Self(format!("case {}", name.escape_debug()))
    }

    pub fn history(name: &str) -> Self {
        Self(format!("history {}", name.escape_debug()))
    }

    /// Anyone's table may be called `results.csv`, so its place counts too.
    pub fn of(results: &Results, path: &Path) -> Self {
        if results.manifest.is_some() {
            return Self::case(&results.name);
        }
        let place = path.canonicalize().unwrap_or_else(|_| path.into());
        let hash = short_hash(place.as_os_str().as_encoded_bytes(), 12);
        Self(format!("table {} {hash}", results.name.escape_debug()))
    }

    fn is_table(&self) -> bool {
        self.0.starts_with("table ")
    }
}

/// Whether a report of `sources` would replace one that shows anything else.
fn is_taken(folder: &Path, sources: &[ReportSource]) -> bool {
    if let Ok(listed) = fs::read_to_string(folder.join(SOURCES)) {
        return listed
            .lines()
            .any(|line| !sources.contains(&ReportSource(line.into())));
    }
    // An earlier release left no list, but its page names the commits of our own results.
    let page = fs::read_to_string(folder.join("index.html")).unwrap_or_default();
    let shows_ours = page.contains(" at commit ") || page.contains("measurements over commits");
    shows_ours && sources.iter().all(ReportSource::is_table)
}

/// `NAME-2`, `NAME-3` and so on.
fn others(folder: &Path) -> impl Iterator<Item = PathBuf> {
    (2..).map(move |number| {
        let mut name = folder.file_name().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        folder.with_file_name(name)
    })
}

/// The folder for a report whose name nobody chose: `wish`, or another if that is taken.
pub fn free_folder(wish: PathBuf, sources: &[ReportSource]) -> PathBuf {
    if !is_taken(&wish, sources) || !sources.iter().any(ReportSource::is_table) {
        return wish;
    }
    let free = others(&wish).find(|other| !is_taken(other, sources));
    let free = free.expect("the numbers never end");
    eprintln!(
        "warning: {} is the report of other results, so this one goes to {}; --name chooses a folder",
        wish.display(),
        free.display()
    );
    free
}

/// Writes a report. One of other sources that is in its way moves aside.
pub fn publish(report: &Report, folder: &Path, sources: &[ReportSource]) -> Result<()> {
    let mut files = report.files()?;
    files.add(
        SOURCES,
        sources
            .iter()
            .map(|source| format!("{}\n", source.0))
            .collect::<String>(),
    );
    if is_taken(folder, sources) {
        let listed = |folder: &Path| fs::read(folder.join(SOURCES)).ok();
        let is_older_copy =
            |other: &Path| listed(other).is_some() && listed(other) == listed(folder);
        let aside = others(folder).find(|other| !other.exists() || is_older_copy(other));
        let aside = aside.expect("the numbers never end");
        copy_set(folder, &aside, SetKind::Report)?;
        eprintln!(
            "warning: {} held the report of other results, which is now in {}",
            folder.display(),
            aside.display()
        );
    }
    files.publish(folder, SetKind::Report)?;
    let parent = folder
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    // The report stands without an index.
    let of_index = index::update(parent.unwrap_or(Path::new(".")))
        .unwrap_or_else(|failure| Some(failure.to_string()));
    for warning in report
        .warnings
        .iter()
        .cloned()
        .chain(report.lettering_warning())
        .chain(of_index)
    {
        eprintln!("warning: {warning}");
    }
    eprintln!("report: {}", folder.join("index.html").display());
    Ok(())
}
