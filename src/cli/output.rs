//! What every command gives back: data on standard output, and an exit code.

use std::io::Write;
use std::path::Path;

use crate::harness::claims::Claims;
use crate::harness::files::write_atomically;
use crate::harness::{Context, Failure, Result};

/// How a command that ran to its end turned out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
}

impl Exit {
    pub fn unless(succeeded: bool) -> Self {
        if succeeded {
            Self::Success
        } else {
            Self::Failure
        }
    }
}

/// Writes data to standard output. A reader that stops early, as `head` does, is no fault.
pub fn emit(bytes: impl AsRef<[u8]>) -> Result<()> {
    match std::io::stdout()
        .write_all(bytes.as_ref())
        .and_then(|()| std::io::stdout().flush())
    {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::System(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Whether a path stands for standard output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_dash(path) {
        emit(bytes)
    } else {
        write_atomically(path, bytes, true)
    }
}

/// Finds out before any work whether [`save`] may write the file of a flag.
pub fn claim(claims: &mut Claims, flag: &str, path: Option<&Path>) -> Result<()> {
    match path.filter(|path| !is_dash(path)) {
        Some(path) => claims
            .file(path)
            .at(|| format!("{flag} {}", path.display())),
        None => Ok(()),
    }
}
