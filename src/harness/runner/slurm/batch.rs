//! The files of one job array, in the store: a script, and the runs and the log of each task.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::harness::files::{create_folder, write_atomically};
use crate::harness::programs::output_of;
use crate::harness::record::Record;
use crate::harness::runner::Missing;
use crate::harness::runner::program::{self, Program};
use crate::harness::runner::worker::Order;
use crate::harness::store::Store;
use crate::harness::text::short_hash;
use crate::harness::yardstick::Yardstick;
use crate::harness::{Failure, Result};

pub const NAME_PREFIX: &str = "mongebench-";

/// Holds no user's text: the program and the folder arrive as arguments.
const SCRIPT: &str = r#"#!/bin/sh
task=${SLURM_ARRAY_TASK_ID:-0}
exec "$1" pack "$2" "$3" "$task" >>"$2/slurm/$3/$task.log" 2>&1
"#;

/// A younger copy of another program may belong to a sweep that has yet to send its jobs.
const COPIES_LAST: Duration = Duration::from_secs(24 * 3600);

/// The job name and the array index of a task.
pub type Place = (String, usize);

/// One of the runs of a task.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct PackedRun {
    pub key: String,
    label: String,
    pub order: Order,
}

pub struct Batch {
    /// The job's name too, which is how a later command finds it again.
    pub name: String,
    pub store: PathBuf,
}

fn batch_folder(store: &Path, name: &str) -> PathBuf {
    store.join("slurm").join(name)
}

fn pack_path(store: &Store, name: &str, task: usize) -> PathBuf {
    batch_folder(&store.folder, name).join(format!("{task}.json"))
}

fn absolute_folder(store: &Store) -> Result<PathBuf> {
    std::path::absolute(&store.folder)
        .map_err(|error| Failure::cannot("find", &store.folder, error))
}

pub fn log_hint((name, task): &Place) -> String {
    format!("its log is .store/slurm/{name}/{task}.log in the results folder")
}

/// Puts a copy of this program where the nodes find it and no rebuild does. While no job is queued,
/// removes the old copies of others.
pub fn share_program(store: &Store, queue_is_empty: bool) -> Result<PathBuf> {
    let copies = absolute_folder(store)?.join("programs");
    let image = program::image()?;
    let own = copies.join(short_hash(&image, 16));
    for copy in fs::read_dir(&copies).into_iter().flatten().flatten() {
        let age = copy
            .metadata()
            .ok()
            .and_then(|data| data.modified().ok()?.elapsed().ok());
        if queue_is_empty && copy.path() != own && age.is_some_and(|age| age > COPIES_LAST) {
            _ = fs::remove_dir_all(copy.path());
        }
    }
    let copy = program::install(&image, &own)?;
    if output_of(Command::new(&copy).arg("--version")).is_ok() {
        return Ok(copy);
    }
    let installed = program::installed()?;
    eprintln!(
        "warning: no program can run from {}, so do not rebuild or reinstall mongebench until the jobs have ended",
        store.folder.display()
    );
    Ok(installed)
}

impl Batch {
    pub fn write(store: &Store, missing: &[Missing], packs: &[Vec<usize>]) -> Result<Self> {
        let root = absolute_folder(store)?;
        create_folder(&root.join("slurm"))?;
        let folder = tempfile::Builder::new()
            .prefix(NAME_PREFIX)
            .rand_bytes(10)
            .tempdir_in(root.join("slurm"))
            .map_err(|error| Failure::cannot("write to", &root, error))?
            .keep();
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        for (number, pack) in packs.iter().enumerate() {
            let tasks = pack.iter().map(|&index| missing[index].task);
            let runs: Vec<PackedRun> = tasks
                .map(|task| PackedRun {
                    key: task.key.clone(),
                    label: task.label.clone(),
                    order: Order::new(&task.job, &task.forecast),
                })
                .collect();
            let path = pack_path(store, &name, number);
            let bytes = serde_json::to_vec(&runs)
                .map_err(|error| Failure::cannot("write", &path, error))?;
            write_atomically(&path, &bytes, false)?;
        }
        let batch = Self {
            name: name.into_owned(),
            store: root,
        };
        write_atomically(&batch.script(), SCRIPT.as_bytes(), false)?;
        Ok(batch)
    }

    pub fn script(&self) -> PathBuf {
        batch_folder(&self.store, &self.name).join("task.sh")
    }

    /// Each task's log as `sbatch --output` takes it, so that Slurm's own word on a limit lands there too.
    pub fn log_pattern(&self, as_array: bool) -> String {
        let folder = batch_folder(&self.store, &self.name);
        // A backslash would turn the whole pattern off.
        match folder.to_str().filter(|folder| !folder.contains('\\')) {
            Some(folder) => {
                let task = if as_array { "%a" } else { "0" };
                format!("{}/{task}.log", folder.replace('%', "%%"))
            }
            None => "/dev/null".into(),
        }
    }

    /// For a batch that Slurm refused.
    pub fn discard(self) {
        _ = fs::remove_dir_all(batch_folder(&self.store, &self.name));
    }
}

pub fn read_pack(store: &Store, name: &str, task: usize) -> Result<Vec<PackedRun>> {
    let path = pack_path(store, name, task);
    let bytes = fs::read(&path).map_err(|error| Failure::cannot("read", &path, error))?;
    serde_json::from_slice(&bytes).map_err(|error| Failure::cannot("read", &path, error))
}

/// The body of a Slurm task, whose messages are its log. Skips what is stored, so a requeued task repeats nothing.
pub fn work_on_pack(store: &Path, name: &str, task: usize) -> Result<()> {
    let store = Store {
        folder: store.to_owned(),
    };
    let program = Program::running()?;
    let mut yardstick = Yardstick::default();
    let runs = read_pack(&store, name, task)?;
    let solves_left = |run: &PackedRun| {
        let stored = store.load(&run.key);
        (run.order.job).solves_left(stored.as_ref().and_then(Record::finished))
    };
    let mut waiting: VecDeque<_> = (runs.iter().map(|run| (run, solves_left(run))))
        .filter(|&(_, solves)| solves > 0)
        .collect();
    // Repeats go to the back, and so come in rounds.
    while let Some((run @ PackedRun { key, label, order }, solves)) = waiting.pop_front() {
        eprintln!("{label}: started");
        let outcome = order.fulfil(&program, &mut yardstick);
        match &outcome {
            Record::Finished(finished) => eprintln!("{label}: {}", finished.measured.status),
            Record::Unfinished { fault, message, .. } => eprintln!("{label}: {fault}: {message}"),
        }
        if store.add(key, outcome)?.finished().is_some() && solves > 1 {
            waiting.push_back((run, solves - 1));
        }
    }
    Ok(())
}
