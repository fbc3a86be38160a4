//! How to start a peer.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Deserialize, Serialize};

use crate::harness::text::short_hash;
use crate::harness::{Failure, Result, bad_input};

/// How the files end that an interpreter runs.
const SCRIPTS: [&str; 9] = ["py", "jl", "m", "r", "sh", "js", "pl", "edp", "jar"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PeerCommand {
    words: Vec<String>,
    /// A hash of each script that the words name, so that an edited adapter runs again.
    scripts: Vec<String>,
    /// Where relative paths start, also on a node of a cluster.
    folder: PathBuf,
}

impl PeerCommand {
    /// Splits `line` into words as a shell would, and expands nothing.
    pub fn parse(line: &str) -> Result<Self> {
        let Some(words) = shlex::split(line) else {
            bad_input!("the command has an open quotation mark, or ends in a backslash")
        };
        if words.is_empty() {
            bad_input!("the command is empty");
        }
        let is_script = |&(place, word): &(usize, &String)| {
            let extension = Path::new(word).extension().unwrap_or_default();
            let is_known = SCRIPTS
                .iter()
                .any(|end| extension.eq_ignore_ascii_case(end));
            (place == 0 || is_known) && Path::new(word).is_file()
        };
        let scripts = (words.iter().enumerate().filter(is_script))
            .filter_map(|(_, word)| Some(short_hash(&std::fs::read(word).ok()?, 32)))
            .collect();
        let folder = std::env::current_dir()
            .map_err(|error| Failure::cannot("find", Path::new("."), error))?;
        Ok(Self {
            words,
            scripts,
            folder,
        })
    }

    pub(super) fn program(&self) -> &str {
        &self.words[0]
    }

    pub(super) fn to_process(&self) -> Command {
        let mut process = Command::new(self.program());
        process.args(&self.words[1..]).current_dir(&self.folder);
        process
    }

    /// What of it decides an answer.
    pub fn identity(&self) -> impl Serialize {
        (&self.words, &self.scripts)
    }
}
