//! The program that solves a sweep's runs: the one that began it, even after its file was replaced.

use std::ffi::OsString;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, OnceLock};

use tempfile::TempDir;

use crate::harness::{Failure, Result};

const NAME: &str = "mongebench";

/// On Linux this runs the caller's own image, whatever has become of its file.
const OWN_IMAGE: &str = "/proc/self/exe";

/// What the running program is.
enum Own {
    /// Held open, since an open file outlives its name.
    File(io::Result<Mutex<File>>),
    /// A library in another program, as in the Python wheel. These words start it.
    Hosted(Vec<OsString>),
}

static OWN: OnceLock<Own> = OnceLock::new();

fn own() -> &'static Own {
    OWN.get_or_init(|| {
        let file = File::open(OWN_IMAGE).or_else(|_| File::open(std::env::current_exe()?));
        Own::File(file.map(Mutex::new))
    })
}

/// Call this first of all, while the program's file is still the one that is running. If that file
/// is only its host, `launcher` is the command that starts it.
pub fn identify(launcher: Option<Vec<OsString>>) {
    match launcher {
        Some(words) => _ = OWN.set(Own::Hosted(words)),
        None => _ = own(),
    }
}

/// The bytes of the running program, or of a script that starts it.
pub fn image() -> Result<Vec<u8>> {
    let unreadable =
        |error: &dyn Display| Failure::System(format!("cannot read this program: {error}"));
    match own() {
        Own::File(held) => {
            let held = held.as_ref().map_err(|error| unreadable(error))?;
            let mut file = held.lock().expect("no holder panics");
            let mut bytes = Vec::new();
            file.rewind()
                .and_then(|()| file.read_to_end(&mut bytes))
                .map_err(|error| unreadable(&error))?;
            Ok(bytes)
        }
        Own::Hosted(words) => {
            let words = words.iter().map(|word| word.as_encoded_bytes());
            let line = shlex::bytes::try_join(words).map_err(|error| unreadable(&error))?;
            Ok([b"#!/bin/sh\nexec ", &line[..], b" \"$@\"\n"].concat())
        }
    }
}

/// The program where it was installed, for where no copy of it can run.
pub fn installed() -> Result<PathBuf> {
    let path = match own() {
        Own::File(_) => std::env::current_exe(),
        Own::Hosted(_) => Err(io::Error::other("put --results where programs may run")),
    };
    path.map_err(|error| Failure::System(format!("cannot give this program to the nodes: {error}")))
}

/// Makes `image` a program in `folder`, in one step, unless it is there already.
pub fn install(image: &[u8], folder: &Path) -> Result<PathBuf> {
    let path = folder.join(format!("{NAME}{}", std::env::consts::EXE_SUFFIX));
    if fs::read(&path).is_ok_and(|present| present == image) {
        return Ok(path);
    }
    let write = || -> io::Result<()> {
        fs::create_dir_all(folder)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755));
        let mut file = builder.prefix(NAME).tempfile_in(folder)?;
        file.write_all(image)?;
        Ok(file.into_temp_path().persist(&path)?)
    };
    write().map_err(|error| Failure::cannot("write", &path, error))?;
    Ok(path)
}

/// How to start a worker.
pub struct Program {
    path: PathBuf,
    /// What a host needs before the program's own arguments.
    lead: &'static [OsString],
    _copy: Option<TempDir>,
}

impl Program {
    pub fn running() -> Result<Self> {
        let (path, lead) = match own() {
            Own::Hosted(words) => (PathBuf::from(&words[0]), &words[1..]),
            Own::File(_) if Path::new(OWN_IMAGE).exists() => (OWN_IMAGE.into(), &[][..]),
            Own::File(_) => return Self::copied(),
        };
        Ok(Self {
            path,
            lead,
            _copy: None,
        })
    }

    fn copied() -> Result<Self> {
        let folder = tempfile::tempdir()
            .map_err(|error| Failure::cannot("write to", &std::env::temp_dir(), error))?;
        Ok(Self {
            path: install(&image()?, folder.path())?,
            lead: &[],
            _copy: Some(folder),
        })
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        command.args(self.lead);
        // A host finds its own files by its name.
        #[cfg(unix)]
        if self.lead.is_empty() {
            std::os::unix::process::CommandExt::arg0(&mut command, NAME);
        }
        command
    }
}

/// A worker would otherwise show in `top` as `exe`.
pub fn take_name() {
    _ = fs::write("/proc/self/comm", NAME);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_copy_for_other_systems_runs_and_is_removed() {
        let program = Program::copied().unwrap();
        let listing = program.command().arg("--list").output().unwrap().stdout;
        assert!(String::from_utf8_lossy(&listing).contains("the_copy_for_other_systems"));
        let path = program.path.clone();
        drop(program);
        assert!(!path.exists());
    }
}
