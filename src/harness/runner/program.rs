//! The program that solves a sweep's runs: the one that began it, even after its file was replaced.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, Mutex};

use tempfile::TempDir;

use crate::harness::{Failure, Result};

const NAME: &str = "mongebench";

/// On Linux this runs the caller's own image, whatever has become of its file.
const OWN_IMAGE: &str = "/proc/self/exe";

/// An open file outlives its name.
static IMAGE: LazyLock<io::Result<Mutex<File>>> = LazyLock::new(|| {
    File::open(OWN_IMAGE)
        .or_else(|_| File::open(std::env::current_exe()?))
        .map(Mutex::new)
});

/// Call this first of all, while the program's file is still the one that is running.
pub fn hold_image() {
    LazyLock::force(&IMAGE);
}

/// The bytes of the running program.
pub fn image() -> Result<Vec<u8>> {
    let unreadable =
        |error: &io::Error| Failure::System(format!("cannot read this program: {error}"));
    let held = IMAGE.as_ref().map_err(unreadable)?;
    let mut file = held.lock().expect("no holder panics");
    let mut bytes = Vec::new();
    file.rewind()
        .and_then(|()| file.read_to_end(&mut bytes))
        .map_err(|error| unreadable(&error))?;
    Ok(bytes)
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
    _copy: Option<TempDir>,
}

impl Program {
    pub fn running() -> Result<Self> {
        if Path::new(OWN_IMAGE).exists() {
            return Ok(Self {
                path: OWN_IMAGE.into(),
                _copy: None,
            });
        }
        Self::copied()
    }

    fn copied() -> Result<Self> {
        let folder = tempfile::tempdir()
            .map_err(|error| Failure::cannot("write to", &std::env::temp_dir(), error))?;
        Ok(Self {
            path: install(&image()?, folder.path())?,
            _copy: Some(folder),
        })
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::arg0(&mut command, NAME);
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
