//! The files of one job array, in the store: a script, and the runs of each task.

use std::path::{Path, PathBuf};

use super::Place;
use crate::harness::files::{create_folder, write_atomically};
use crate::harness::runner::Missing;
use crate::harness::runner::worker::Order;
use crate::harness::store::Store;
use crate::harness::{Failure, Result};

pub const NAME_PREFIX: &str = "mongebench-";

/// Holds no user's text: the program and the folder arrive as arguments.
const SCRIPT: &str = r#"#!/bin/sh
task=${SLURM_ARRAY_TASK_ID:-0}
exec "$1" pack "$2" "$3" "$task" >>"$2/slurm/$3/$task.log" 2>&1
"#;

type Pack = Vec<(String, Order)>;

pub struct Batch {
    /// The job's name too, which is how a later command finds it again.
    pub name: String,
    pub store: PathBuf,
    pub script: PathBuf,
}

fn pack_path(store: &Store, name: &str, task: usize) -> PathBuf {
    store
        .folder
        .join("slurm")
        .join(name)
        .join(format!("{task}.json"))
}

pub fn log_hint((name, task): &Place) -> String {
    format!("its log is .store/slurm/{name}/{task}.log in the results folder")
}

impl Batch {
    pub fn write(store: &Store, missing: &[Missing], packs: &[Vec<usize>]) -> Result<Self> {
        let root = std::path::absolute(&store.folder)
            .map_err(|error| Failure::cannot("find", &store.folder, error))?;
        create_folder(&root.join("slurm"))?;
        let folder = tempfile::Builder::new()
            .prefix(NAME_PREFIX)
            .rand_bytes(10)
            .tempdir_in(root.join("slurm"));
        let folder = folder
            .map_err(|error| Failure::cannot("write to", &root, error))?
            .keep();
        let name = folder
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        for (number, pack) in packs.iter().enumerate() {
            let tasks = pack.iter().map(|&index| missing[index].task);
            let orders: Pack = tasks
                .map(|task| (task.key.clone(), Order::new(&task.job, &task.forecast)))
                .collect();
            let path = pack_path(store, &name, number);
            write_atomically(
                &path,
                &serde_json::to_vec(&orders)
                    .map_err(|error| Failure::cannot("write", &path, error))?,
                false,
            )?;
        }
        let script = folder.join("task.sh");
        write_atomically(&script, SCRIPT.as_bytes(), false)?;
        Ok(Self {
            name,
            store: root,
            script,
        })
    }
}

pub fn read_pack(store: &Store, name: &str, task: usize) -> Result<Pack> {
    let path = pack_path(store, name, task);
    let bytes = std::fs::read(&path).map_err(|error| Failure::cannot("read", &path, error))?;
    serde_json::from_slice(&bytes).map_err(|error| Failure::cannot("read", &path, error))
}

/// The body of a Slurm task. Skips what is stored, so a requeued task repeats nothing.
pub fn work_on_pack(store: &Path, name: &str, task: usize) -> Result<()> {
    let store = Store {
        folder: store.to_owned(),
    };
    for (key, order) in read_pack(&store, name, task)? {
        for _ in 0..order.job.solves_left(
            store
                .load(&key)
                .as_ref()
                .and_then(|record| record.finished()),
        ) {
            if store.add(&key, order.fulfil())?.finished().is_none() {
                break;
            }
        }
    }
    Ok(())
}
