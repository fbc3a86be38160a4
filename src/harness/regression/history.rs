//! The history of a case over commits: a result folder for each, and an index that orders them.

use std::path::Path;

use super::compare::compare;
use super::findings::{Comparison, Rules};
use crate::harness::files::{FileSet, SetKind, write_atomically};
use crate::harness::results::Results;
use crate::harness::table::{Column, Header, Row, sheet};
use crate::harness::text::short_hash;
use crate::harness::{Result, bad_input};

const INDEX: &str = "commits.csv";

/// The measurements of one commit on one machine.
pub struct Snapshot {
    pub commit: String,
    pub machine: String,
    pub results: Results,
    /// Against the snapshot before it on the same machine.
    pub change: Option<Comparison>,
}

pub fn is_history(folder: &Path) -> bool {
    folder.join(INDEX).is_file()
}

fn index(folder: &Path) -> Result<Vec<Row>> {
    if is_history(folder) {
        Ok(sheet::read(&folder.join(INDEX))?.rows)
    } else {
        Ok(Vec::new())
    }
}

/// Adds a snapshot. Measuring a commit again on the same machine replaces its snapshot.
pub fn append(folder: &Path, commit: &str, machine: &str, results: &Results) -> Result<()> {
    if folder.join("runs.csv").exists() {
        bad_input!(
            "{} holds the results of a case; choose another --name for the history",
            folder.display()
        );
    }
    let header = Header::new(["commit", "machine", "date", "snapshot"]);
    let snapshot = format!(
        "s{}",
        short_hash(format!("{commit}\0{machine}").as_bytes(), 12)
    );
    let mut rows = index(folder)?;
    let date = results
        .manifest
        .as_ref()
        .map(|manifest| manifest.date.clone())
        .unwrap_or_default();
    let row = Row::new(
        &header,
        vec![commit.into(), machine.into(), date, snapshot.clone()],
    );
    match rows
        .iter_mut()
        .find(|row| row.text(Column::Snapshot) == snapshot)
    {
        Some(earlier) => *earlier = row,
        None => rows.push(row),
    }
    let kept = results
        .files()
        .0
        .into_iter()
        .filter(|(name, _)| name != "history.csv" && !name.starts_with("data/"));
    FileSet(kept.collect()).publish(&folder.join(snapshot), SetKind::Results)?;
    write_atomically(&folder.join(INDEX), &sheet::write(&header, &rows), true)
}

pub fn read(folder: &Path) -> Result<Vec<Snapshot>> {
    let mut snapshots: Vec<Snapshot> = Vec::new();
    for row in index(folder)? {
        let machine = row.text(Column::Machine).to_owned();
        let results = Results::read(&folder.join(row.text(Column::Snapshot)))?;
        let before = snapshots
            .iter()
            .rev()
            .find(|snapshot| snapshot.machine == machine);
        let change = before.map(|before| compare(&before.results, &results, Rules::default()));
        snapshots.push(Snapshot {
            commit: row.text(Column::Commit).into(),
            machine,
            results,
            change,
        });
    }
    Ok(snapshots)
}
