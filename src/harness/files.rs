//! Writing files so that a crash or a full disk never leaves one half written.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{Failure, Result};

const TEMPORARY_PREFIX: &str = ".mongebench-";

/// What a set of files is. One folder may hold both.
#[derive(Clone, Copy)]
pub enum SetKind {
    Results,
    Report,
}

impl SetKind {
    /// Lists the files that we wrote to a folder, so that we never remove any others.
    pub fn list(self) -> &'static str {
        match self {
            Self::Results => ".written",
            Self::Report => ".written-report",
        }
    }
}

pub fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| Failure::cannot("create", folder, error))
}

fn stage(folder: &Path, target: &Path, bytes: &[u8], durable: bool) -> Result<TempPath> {
    let write = || {
        let mut file = tempfile::Builder::new()
            .prefix(TEMPORARY_PREFIX)
            .make_in(folder, |path| File::create_new(path))?;
        file.as_file_mut().write_all(bytes)?;
        if durable {
            file.as_file().sync_data()?;
        }
        Ok(file.into_temp_path())
    };
    write().map_err(|error: std::io::Error| Failure::cannot("write", target, error))
}

fn put_in_place(staged: TempPath, path: &Path) -> Result<()> {
    staged
        .persist(path)
        .map_err(|error| Failure::cannot("write", path, error.error))
}

/// Replaces a file in one step. `durable` waits for the disk, for a file that has no checksum.
pub fn write_atomically(path: &Path, bytes: &[u8], durable: bool) -> Result<()> {
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        // Renaming would replace a device or a pipe instead of writing to it.
        return fs::write(path, bytes).map_err(|error| Failure::cannot("write", path, error));
    }
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    create_folder(folder)?;
    put_in_place(stage(folder, path, bytes, durable)?, path)
}

/// The whole generated content of a folder, by relative path.
#[derive(Default)]
pub struct FileSet(pub Vec<(String, Vec<u8>)>);

impl FileSet {
    pub fn add(&mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) {
        self.0.push((name.into(), bytes.into()));
    }

    /// Writes every file aside before it replaces any, then removes those that an earlier set had
    /// and this one lacks.
    pub fn publish(mut self, folder: &Path, kind: SetKind) -> Result<()> {
        create_folder(folder)?;
        let _turn = Lock::acquire(folder, || ())?;
        let leftovers = fs::read_dir(folder).into_iter().flatten().flatten();
        leftovers
            .filter(|entry| {
                entry
                    .file_name()
                    .to_string_lossy()
                    .starts_with(TEMPORARY_PREFIX)
            })
            .for_each(|entry| _ = fs::remove_file(entry.path()));
        let earlier = fs::read_to_string(folder.join(kind.list())).unwrap_or_default();
        let names: std::collections::BTreeSet<String> =
            self.0.iter().map(|file| file.0.clone()).collect();
        self.add(
            kind.list(),
            names
                .iter()
                .map(|name| format!("{name}\n"))
                .collect::<String>(),
        );
        let mut staged: Vec<(TempPath, PathBuf)> = Vec::new();
        for (name, bytes) in &self.0 {
            let path = folder.join(name);
            if fs::read(&path).ok().as_ref() != Some(bytes) {
                create_folder(path.parent().unwrap_or(folder))?;
                staged.push((
                    stage(
                        folder,
                        &path,
                        bytes,
                        name.ends_with(".csv") && !name.contains('/'),
                    )?,
                    path,
                ));
            }
        }
        staged
            .into_iter()
            .try_for_each(|(file, path)| put_in_place(file, &path))?;
        listed_files(&earlier)
            .filter(|name| !names.contains(*name))
            .for_each(|name| _ = fs::remove_file(folder.join(name)));
        Ok(())
    }
}

/// The names in a list of written files that stay inside its folder.
fn listed_files(list: &str) -> impl Iterator<Item = &str> {
    let is_normal = |part| matches!(part, std::path::Component::Normal(_));
    list.lines()
        .filter(move |name| Path::new(*name).components().all(is_normal))
}

/// Publishes the files of one kind again in another folder. The originals go with the next set.
pub fn copy_set(from: &Path, to: &Path, kind: SetKind) -> Result<()> {
    let list = fs::read_to_string(from.join(kind.list())).unwrap_or_default();
    let mut files = FileSet::default();
    for name in listed_files(&list).filter(|name| from.join(name).exists()) {
        let path = from.join(name);
        files.add(
            name,
            fs::read(&path).map_err(|error| Failure::cannot("read", &path, error))?,
        );
    }
    files.publish(to, kind)
}

/// An exclusive hold on a file or folder, which ends with the process however that ends.
pub struct Lock {
    _held: Option<File>,
}

impl Lock {
    /// Calls `waiting` first if another process has the lock. Where the file system has no locks,
    /// goes on without: atomic writes still keep every file whole.
    pub fn acquire(path: &Path, waiting: impl FnOnce()) -> Result<Self> {
        let file = match path.is_dir() {
            true if cfg!(unix) => File::open(path).ok(),
            // Windows locks only files, and bars all others from a locked one: so that is a file of its own.
            true => Some(open_to_lock(&path.join(".lock"))?),
            false => Some(open_to_lock(path)?),
        };
        if let Some(file) = file
            .as_ref()
            .filter(|file| matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)))
        {
            waiting();
            _ = file.lock();
        }
        Ok(Self { _held: file })
    }
}

/// Windows refuses to lock a file that is open only to append, and NFS one that is open only to read.
fn open_to_lock(path: &Path) -> Result<File> {
    create_folder(path.parent().unwrap_or(Path::new(".")))?;
    File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)
        .map_err(|error| Failure::cannot("create", path, error))
}
