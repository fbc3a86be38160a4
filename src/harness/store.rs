//! One file for each finished run, from which every result folder is derived.

use std::fs;
use std::path::{Path, PathBuf};

use super::files::{Lock, create_folder, write_atomically};
use super::record::Record;
use super::text::short_hash;
use super::{Failure, Result};

const CHECKSUM_LENGTH: usize = 32;

pub struct Store {
    pub folder: PathBuf,
}

impl Store {
    /// The store that all cases under one results folder share. Creates nothing.
    pub fn under(results: &Path) -> Self {
        Self {
            folder: results.join(".store"),
        }
    }

    /// Creates the store, and holds it for one case until the lock is dropped.
    pub fn lock_case(&self, case: &str, waiting: impl FnOnce()) -> Result<Lock> {
        create_folder(&self.folder.join("records"))?;
        let ignore = self.folder.join(".gitignore");
        if !ignore.exists() {
            write_atomically(&ignore, b"*\n", false)?;
        }
        Lock::acquire(
            &self
                .folder
                .join("locks")
                .join(short_hash(case.as_bytes(), 16)),
            waiting,
        )
    }

    fn path(&self, key: &str) -> PathBuf {
        self.folder.join("records").join(format!("{key}.record"))
    }

    fn aside(&self, key: &str) -> PathBuf {
        self.path(key).with_extension("aside")
    }

    fn renewal_mark(&self, key: &str) -> PathBuf {
        self.path(key).with_extension("renewing")
    }

    /// The checksum covers the key, so a record under another run's name counts as damaged too.
    fn checksum(key: &str, body: &[u8]) -> String {
        short_hash(&[key.as_bytes(), body].concat(), CHECKSUM_LENGTH)
    }

    /// A damaged record is as good as none.
    pub fn load(&self, key: &str) -> Option<Record> {
        Self::read(key, &self.path(key))
    }

    /// The run's result, even if it was set aside for a solve that never finished.
    pub fn load_finished(&self, key: &str) -> Option<Record> {
        let finished =
            |path: PathBuf| Self::read(key, &path).filter(|record| record.finished().is_some());
        finished(self.path(key)).or_else(|| finished(self.aside(key)))
    }

    fn read(key: &str, path: &Path) -> Option<Record> {
        let bytes = fs::read(path).ok()?;
        let (checksum, body) = bytes.split_at_checked(CHECKSUM_LENGTH)?;
        (checksum == Self::checksum(key, body).as_bytes())
            .then(|| serde_json::from_slice(body).ok())?
    }

    /// Stores the outcome of one more solve, and returns it with what it took over from the earlier
    /// ones. A fault never replaces a finished record.
    pub fn add(&self, key: &str, mut record: Record) -> Result<Record> {
        match (&mut record, self.load(key)) {
            (Record::Finished(new), Some(Record::Finished(earlier))) => new.absorb(*earlier),
            (Record::Unfinished { .. }, Some(Record::Finished(_))) => return Ok(record),
            _ => {}
        }
        let body = [
            b"\n".to_vec(),
            serde_json::to_vec(&record).expect("plain data"),
        ]
        .concat();
        write_atomically(
            &self.path(key),
            &[Self::checksum(key, &body).into_bytes(), body].concat(),
            false,
        )?;
        if record.finished().is_some() {
            _ = fs::remove_file(self.aside(key));
        }
        Ok(record)
    }

    fn is_finished(&self, key: &str) -> bool {
        self.load(key)
            .is_some_and(|record| record.finished().is_some())
    }

    /// Makes room for a new result, and keeps the old one until that has come. A `lasting` renewal
    /// is known to later commands, until [`Self::end_renewal`].
    pub fn set_aside(&self, key: &str, lasting: bool) -> Result<()> {
        if self.is_finished(key) {
            rename(&self.path(key), &self.aside(key))?;
        } else {
            self.remove(key)?;
        }
        if lasting {
            write_atomically(&self.renewal_mark(key), b"", false)?;
        }
        Ok(())
    }

    pub fn is_being_renewed(&self, key: &str) -> bool {
        self.renewal_mark(key).exists()
    }

    pub fn end_renewal(&self, key: &str) {
        _ = fs::remove_file(self.renewal_mark(key));
    }

    /// Undoes [`Self::set_aside`], if no new result has come.
    pub fn take_back(&self, key: &str) -> Result<()> {
        if self.aside(key).exists() && !self.is_finished(key) {
            rename(&self.aside(key), &self.path(key))?;
        }
        Ok(())
    }

    pub fn remove(&self, key: &str) -> Result<()> {
        match fs::remove_file(self.path(key)) {
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                Err(Failure::cannot("remove", &self.path(key), error))
            }
            _ => Ok(()),
        }
    }
}

fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(|error| Failure::cannot("rename", from, error))
}
