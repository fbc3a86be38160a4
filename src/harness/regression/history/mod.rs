//! The history of a case over commits: a result folder for each, and an index that orders them.

mod levels;
mod steps;

use std::collections::HashMap;
use std::path::Path;

pub use steps::{Step, steps};

use super::matching::solver_of;
use crate::engine::numeric::order::Order;
use crate::harness::files::{FileSet, SetKind, write_atomically};
use crate::harness::git::{MODIFIED, Repository};
use crate::harness::results::Results;
use crate::harness::setting::ENGINE_PEER;
use crate::harness::statistics::median;
use crate::harness::table::{Column, Header, Row, sheet};
use crate::harness::text::{number_text, short_hash};
use crate::harness::{Result, bad_input};

pub const INDEX: &str = "commits.csv";

/// The measurements of one solver at one commit on one machine.
pub struct Snapshot {
    pub commit: String,
    pub machine: String,
    pub results: Results,
}

impl Snapshot {
    /// The name of the peer or the engine, in lower case.
    pub fn solver(&self) -> String {
        self.results
            .runs
            .first()
            .map_or(ENGINE_PEER.into(), solver_of)
    }

    /// Whether another build of the engine made it, through `solve`, which has no solve to warm up.
    /// Such a build's version is not known.
    pub fn is_cold(&self) -> bool {
        let manifest = self.results.manifest.as_ref();
        manifest.is_some_and(|own| own.version.is_empty()) && self.solver() == ENGINE_PEER
    }

    fn sitting(&self) -> Option<String> {
        self.results.manifest.as_ref()?.alternation.clone()
    }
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

fn folder_name(commit: &str, machine: &str, solver: &str) -> String {
    let mut key = format!("{commit}\0{machine}");
    if solver != ENGINE_PEER {
        key += &format!("\0{}", solver.to_lowercase());
    }
    format!("s{}", short_hash(key.as_bytes(), 12))
}

/// Tells the commits for which the history has these runs of a solver on a machine, and a result. Refuses a folder
/// that can hold no history.
pub fn contents(
    folder: &Path,
    machine: &str,
    solver: &str,
    ids: &[String],
) -> Result<impl Fn(&str) -> bool> {
    if folder.join("runs.csv").exists() {
        bad_input!(
            "{} holds the results of a case; choose another --name for the history",
            folder.display()
        );
    }
    let rows = index(folder)?;
    Ok(move |commit: &str| {
        let name = folder_name(commit, machine, solver);
        rows.iter().any(|row| row.text(Column::Snapshot) == name)
            && Results::read(&folder.join(name)).is_ok_and(|own| {
                let has_run = |id: &String| own.runs.iter().any(|row| row.text(Column::Run) == id);
                own.runs.iter().any(Row::has_result) && ids.iter().all(has_run)
            })
    })
}

/// Adds snapshots, each in its place among the commits of the repository, or else last. Measuring a
/// commit again on the same machine replaces its snapshot.
pub fn add(folder: &Path, snapshots: &[Snapshot], repository: Option<&Repository>) -> Result<()> {
    let header = Header::new(["commit", "machine", "date", "snapshot"]);
    let mut rows = index(folder)?;
    for snapshot in snapshots {
        let Snapshot {
            commit,
            machine,
            results,
        } = snapshot;
        let name = folder_name(commit, machine, &snapshot.solver());
        let date = results.manifest.as_ref().map(|own| own.date.clone());
        let cells = vec![
            commit.clone(),
            machine.clone(),
            date.unwrap_or_default(),
            name.clone(),
        ];
        let row = Row::new(&header, cells);
        match rows
            .iter_mut()
            .find(|row| row.text(Column::Snapshot) == name)
        {
            Some(earlier) => *earlier = row,
            None => rows.push(row),
        }
        let mut files = results.files().0;
        files.retain(|(name, _)| name != "history.csv");
        FileSet(files).publish(&folder.join(name), SetKind::Results)?;
    }
    if let Some(repository) = repository {
        rows = in_order(&rows, repository);
    }
    write_atomically(&folder.join(INDEX), &sheet::write(&header, &rows), true)
}

/// Rows whose label the repository does not know keep their places.
fn in_order(rows: &[Row], repository: &Repository) -> Vec<Row> {
    let labels = || rows.iter().map(|row| row.text(Column::Commit));
    let commits: Vec<&str> = labels().map(|own| own.trim_end_matches(MODIFIED)).collect();
    let ranks: HashMap<&str, usize> = repository.in_order(&commits).into_iter().zip(0..).collect();
    let known: Vec<usize> = (0..rows.len())
        .filter(|&own| ranks.contains_key(commits[own]))
        .collect();
    let mut sorted = known.clone();
    sorted.order_by_key(|&own| {
        (
            ranks[commits[own]],
            rows[own].text(Column::Commit).ends_with(MODIFIED),
        )
    });
    let mut ordered = rows.to_vec();
    for (place, from) in known.into_iter().zip(sorted) {
        ordered[place] = rows[from].clone();
    }
    ordered
}

pub fn read(folder: &Path) -> Result<Vec<Snapshot>> {
    let snapshot = |row: &Row| {
        Ok(Snapshot {
            commit: row.text(Column::Commit).into(),
            machine: row.text(Column::Machine).into(),
            results: Results::read(&folder.join(row.text(Column::Snapshot)))?,
        })
    };
    let mut snapshots = index(folder)?
        .iter()
        .map(snapshot)
        .collect::<Result<Vec<_>>>()?;
    share_yardsticks(&mut snapshots);
    Ok(snapshots)
}

/// Commits that took turns met the same drift. So they get one yardstick, whose noise then cancels.
fn share_yardsticks(snapshots: &mut [Snapshot]) {
    let mut readings: HashMap<String, Vec<f64>> = HashMap::new();
    for (sitting, snapshot) in snapshots
        .iter()
        .filter_map(|own| Some((own.sitting()?, own)))
    {
        let own = snapshot
            .results
            .samples
            .iter()
            .filter_map(|row| row.finite(Column::YardstickSeconds));
        readings.entry(sitting).or_default().extend(own);
    }
    let medians: HashMap<_, _> = readings
        .iter()
        .filter_map(|(sitting, own)| Some((sitting, median(own)?)))
        .collect();
    for snapshot in snapshots {
        if let Some(&seconds) = snapshot.sitting().and_then(|own| medians.get(&own)) {
            let Results { runs, samples, .. } = &mut snapshot.results;
            for row in runs.iter_mut().chain(samples) {
                row.set(Column::YardstickSeconds, number_text(seconds));
            }
        }
    }
}
