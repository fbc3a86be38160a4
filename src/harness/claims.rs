//! The one check on where a command may write. It comes before any solve, so that no input or
//! stranger's file is overwritten, and no result is found that cannot be saved.

use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use super::files::{SetKind, check_set, temporary_file};
use super::{Result, bad_input};

/// The files that a command reads, and those that it means to write.
#[derive(Clone, Default)]
pub struct Claims {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

/// The one name of a file, through links and `..`, also where folders have yet to be made.
fn identity(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.into());
    whole.components().fold(PathBuf::new(), |mut so_far, part| {
        match part {
            Component::ParentDir => _ = so_far.pop(),
            _ => so_far.push(part),
        }
        so_far.canonicalize().unwrap_or(so_far)
    })
}

/// Tries it, since permissions do not tell of read-only or full file systems.
fn check_writable(folder: &Path) -> Result<()> {
    let is_absent = |own: &&Path| {
        own.symlink_metadata()
            .is_err_and(|error| error.kind() == ErrorKind::NotFound)
    };
    let whole = std::path::absolute(folder.join(".")).unwrap_or_else(|_| folder.into());
    let nearest = whole
        .ancestors()
        .find(|own| !is_absent(own))
        .unwrap_or(folder);
    if let Err(error) = temporary_file(nearest) {
        bad_input!("cannot write in {}: {}", nearest.display(), error.kind());
    }
    Ok(())
}

/// Refuses a `--name` that would not give one visible folder under its parent.
pub fn check_folder_name(name: &str) -> Result<()> {
    if name.trim().is_empty() || name.starts_with('.') || name.contains(['/', '\\']) {
        bad_input!(
            "--name `{name}`: it names a folder, so it must not be empty, start with a dot or hold a slash"
        );
    }
    Ok(())
}

impl Claims {
    pub fn reading(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self {
            inputs: Vec::from_iter(inputs.into_iter().map(|path| identity(path.as_ref()))),
            outputs: Vec::new(),
        }
    }

    /// A file that the user has named, and that may therefore be replaced.
    pub fn file(&mut self, path: &Path) -> Result<()> {
        let own = identity(path);
        match own.metadata() {
            Ok(found) if found.is_dir() => bad_input!("cannot save there: it is a folder"),
            _ if own.ancestors().skip(1).any(Path::is_file) => {
                bad_input!("cannot save there: it lies inside a file")
            }
            _ if path.to_string_lossy().ends_with(std::path::is_separator) => {
                bad_input!("cannot save there: that is the name of a folder")
            }
            // A device or a pipe loses nothing.
            _ if path.metadata().is_ok_and(|found| !found.is_file()) => return Ok(()),
            _ if self.inputs.contains(&own) => {
                bad_input!(
                    "another flag names this file, as an input that would be lost; choose a new name"
                )
            }
            _ if self
                .outputs
                .iter()
                .any(|other| other.starts_with(&own) || own.starts_with(other)) =>
            {
                bad_input!("another flag names this file; choose a new name")
            }
            Ok(found) if found.permissions().readonly() => {
                bad_input!("cannot write it: the file is read-only")
            }
            Err(error) if error.kind() != ErrorKind::NotFound => {
                bad_input!("cannot write it: {}", error.kind())
            }
            _ => self.outputs.push(own),
        }
        check_writable(path.parent().unwrap_or(path))
    }

    /// A folder for a set of files that we name.
    pub fn folder(&self, folder: &Path, kind: SetKind) -> Result<()> {
        let earlier = Vec::from_iter(kind.written_in(folder).iter().map(|name| folder.join(name)));
        if let Some(input) = earlier
            .iter()
            .find(|path| self.inputs.contains(&identity(path)))
        {
            bad_input!(
                "{} is an input, and would be replaced; copy it elsewhere, or choose another --name",
                input.display()
            );
        }
        check_set(folder, kind.usual_names())?;
        let inner = fs::read_dir(folder).into_iter().flatten().flatten();
        (inner.map(|entry| entry.path()))
            .filter(|own| own.is_dir() && earlier.iter().any(|path| path.starts_with(own)))
            .chain([folder.into()])
            .try_for_each(|own| check_writable(&own))
    }
}
