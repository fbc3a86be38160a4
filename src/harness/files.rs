//! Writing files so that a crash or a full disk never leaves one half written.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::{Failure, Result, bad_input};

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

    /// The files of a set that are known before it is made.
    pub(super) fn usual_names(self) -> &'static [&'static str] {
        match self {
            Self::Results => &["runs.csv", "history.csv", "samples.csv", "manifest.json"],
            Self::Report => &["index.html", "main.tex", "section.tex", "numbers.tex"],
        }
    }

    /// The names in a folder's list, as far as they stay inside it.
    pub(super) fn written_in(self, folder: &Path) -> BTreeSet<String> {
        let list = fs::read_to_string(folder.join(self.list())).unwrap_or_default();
        let is_inside = |name: &&str| {
            Path::new(name)
                .components()
                .all(|part| matches!(part, Component::Normal(_)))
        };
        list.lines().filter(is_inside).map(String::from).collect()
    }

    /// Whether a folder holds such a set without its list, which a copy easily leaves behind.
    fn is_unlisted_in(self, folder: &Path) -> bool {
        let (file, marks) = match self {
            Self::Results => ("manifest.json", ["\"format\":", "\"studies\":"]),
            Self::Report => ("index.html", [" mongebench ", " at commit "]),
        };
        !folder.join(self.list()).exists()
            && fs::read_to_string(folder.join(file))
                .is_ok_and(|text| marks.iter().all(|mark| text.contains(mark)))
    }
}

/// Refuses if a folder has a file of one of these names that we did not write.
pub(super) fn check_set(folder: &Path, names: &[&str]) -> Result<()> {
    let kinds = [SetKind::Results, SetKind::Report];
    let ours = BTreeSet::from_iter(kinds.iter().flat_map(|kind| kind.written_in(folder)));
    let is_foreign = |name: &&&str| !ours.contains(**name) && folder.join(name).exists();
    match names.iter().find(is_foreign) {
        Some(name) if !kinds.iter().any(|kind| kind.is_unlisted_in(folder)) => bad_input!(
            "{} was not written by mongebench, and would be replaced; move it, or choose another folder or --name",
            folder.join(name).display()
        ),
        _ => Ok(()),
    }
}

pub(super) fn temporary_file(folder: &Path) -> std::io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder, |path| File::create_new(path))
}

pub fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| Failure::cannot("create", folder, error))
}

fn stage(folder: &Path, target: &Path, bytes: &[u8], durable: bool) -> Result<TempPath> {
    let write = || {
        let mut file = temporary_file(folder)?;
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
    /// and this one lacks. It replaces no file that we did not write.
    pub fn publish(self, folder: &Path, kind: SetKind) -> Result<()> {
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
        let earlier = kind.written_in(folder);
        let names = BTreeSet::from_iter(self.0.iter().map(|file| file.0.clone()));
        let is_changed = |(name, bytes): &&(String, Vec<u8>)| {
            fs::read(folder.join(name)).ok().as_ref() != Some(bytes)
        };
        let changed = Vec::from_iter(self.0.iter().filter(is_changed));
        let visible = changed
            .iter()
            .map(|file| &*file.0)
            .filter(|name| !name.starts_with('.'));
        check_set(folder, &Vec::from_iter(visible))?;
        let mut staged: Vec<(TempPath, PathBuf)> = Vec::new();
        for (name, bytes) in changed {
            let path = folder.join(name);
            create_folder(path.parent().unwrap_or(folder))?;
            let is_durable = name.ends_with(".csv") && !name.contains('/');
            staged.push((stage(folder, &path, bytes, is_durable)?, path));
        }
        let write_list = |names: &BTreeSet<String>| {
            let list = String::from_iter(names.iter().map(|name| format!("{name}\n")));
            write_atomically(&folder.join(kind.list()), list.as_bytes(), false)
        };
        // A file is listed before it is in place, so that after a crash it is still known as ours.
        if !names.is_subset(&earlier) {
            write_list(&(&names | &earlier))?;
        }
        (staged.into_iter()).try_for_each(|(file, path)| put_in_place(file, &path))?;
        if !earlier.is_subset(&names) {
            (earlier.difference(&names)).for_each(|name| _ = fs::remove_file(folder.join(name)));
            write_list(&names)?;
        }
        Ok(())
    }
}

/// Publishes the files of one kind again in another folder. The originals go with the next set.
pub fn copy_set(from: &Path, to: &Path, kind: SetKind) -> Result<()> {
    let mut files = FileSet::default();
    for name in kind.written_in(from) {
        let path = from.join(&name);
        if path.exists() {
            files.add(
                name,
                fs::read(&path).map_err(|error| Failure::cannot("read", &path, error))?,
            );
        }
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
