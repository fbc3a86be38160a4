//! How to start a peer, or its build.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Deserialize, Serialize};

use crate::harness::git::{leave_repository, working_folder};
use crate::harness::{Result, bad_input};

/// How the files end that an interpreter runs.
const SCRIPTS: [&str; 13] = [
    "py", "jl", "m", "r", "sh", "js", "pl", "rb", "lua", "awk", "wls", "edp", "jar",
];

/// Through these, OpenMP, the BLAS libraries and some languages learn how many threads to start.
const THREAD_VARIABLES: [&str; 9] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "JULIA_NUM_THREADS",
    "RAYON_NUM_THREADS",
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PeerCommand {
    pub words: Vec<String>,
    /// Where relative paths start, also on a node of a cluster.
    pub folder: PathBuf,
    /// A hash of the files that the peer is made of, so that an edited one runs again.
    pub sources: String,
    /// That of their repository, if they have one.
    pub commit: String,
}

/// Splits as a shell would, and expands nothing. Where a backslash separates folders, it escapes nothing.
fn split(line: &str, separator: char) -> Option<Vec<String>> {
    if separator != '\\' {
        return shlex::split(line);
    }
    // No command line holds this character, so it can stand in.
    let words = shlex::split(&line.replace('\\', "\0"))?;
    Some(words.iter().map(|word| word.replace('\0', "\\")).collect())
}

impl PeerCommand {
    /// A command that runs in the working folder.
    pub fn parse(line: &str) -> Result<Self> {
        let Some(words) = split(line, std::path::MAIN_SEPARATOR) else {
            bad_input!("the command has an open quotation mark, or ends in a backslash")
        };
        if words.is_empty() {
            bad_input!("the command is empty");
        }
        Ok(Self {
            words,
            folder: working_folder()?,
            sources: String::new(),
            commit: String::new(),
        })
    }

    pub fn program(&self) -> &str {
        &self.words[0]
    }

    /// Whether the word at this place names the program by its path, or a script.
    pub fn is_program(&self, place: usize) -> bool {
        let word = &self.words[place];
        let extension = Path::new(word).extension().unwrap_or_default();
        match place {
            0 => word.contains(std::path::is_separator),
            _ => SCRIPTS
                .iter()
                .any(|end| extension.eq_ignore_ascii_case(end)),
        }
    }

    /// The files among those words.
    pub fn named_programs(&self) -> impl Iterator<Item = PathBuf> {
        let places = (0..self.words.len()).filter(|&place| self.is_program(place));
        let paths = places.map(|place| self.folder.join(&self.words[place]));
        paths.filter(|path| path.is_file())
    }

    /// The peer's own among them: its scripts, or else its program, unless that is Python on a module.
    pub fn adapters(&self) -> Vec<PathBuf> {
        let program = self.folder.join(self.program());
        let (mut adapters, programs): (Vec<_>, Vec<_>) =
            self.named_programs().partition(|path| *path != program);
        let name = program.file_name().unwrap_or_default().to_string_lossy();
        if adapters.is_empty() && !name.starts_with("python") {
            adapters = programs;
        }
        adapters
            .iter()
            .filter_map(|path| path.canonicalize().ok())
            .collect()
    }

    pub fn to_process(&self) -> Command {
        // Systems differ in the folder from which they look for a program.
        let mut process = match self.is_program(0) {
            true => Command::new(self.folder.join(self.program())),
            false => Command::new(self.program()),
        };
        process.args(&self.words[1..]).current_dir(&self.folder);
        // `make` and others trust this variable more than the system.
        process.env("PWD", &self.folder);
        leave_repository(&mut process);
        process
    }

    /// The same, with each variable for threads that the user has not set.
    pub(super) fn on_threads(&self, threads: usize) -> Command {
        let unset = THREAD_VARIABLES
            .iter()
            .filter(|name| std::env::var_os(name).is_none());
        let mut process = self.to_process();
        process.envs(unset.map(|name| (name, threads.to_string())));
        process
    }

    /// What of it decides an answer.
    pub fn identity(&self) -> impl Serialize {
        (&self.words, &self.sources)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_keeps_its_backslashes() {
        let line = r#"C:\env\python.exe "D:\my solver\" '\\host\a b.py'"#;
        let words = [r"C:\env\python.exe", r"D:\my solver\", r"\\host\a b.py"];
        assert_eq!(split(line, '\\').unwrap(), words);
        assert_eq!(split(r"a\ b.py", '/').unwrap(), ["a b.py"]);
    }
}
