//! The answers that a search has had, so that after a kill it gets them again without a solve.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::harness::files::write_atomically;
use crate::harness::{Failure, Result};

/// A line for each question, with its answer.
pub struct Journal {
    path: PathBuf,
    /// The lines of the earlier command that have been used, until this one goes its own way.
    replayed: Option<String>,
    waiting: VecDeque<String>,
}

impl Journal {
    pub fn open(path: PathBuf) -> Self {
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap_or_default()).into_owned();
        Self {
            path,
            replayed: Some(String::new()),
            waiting: text.lines().map(String::from).collect(),
        }
    }

    pub fn is_resumed(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// The next answer, if it is whole and to this question.
    pub fn recall<T: DeserializeOwned>(&mut self, question: &str) -> Option<T> {
        let replayed = self.replayed.as_mut()?;
        let line = self.waiting.pop_front()?;
        let (asked, answer): (String, T) = serde_json::from_str(&line).ok()?;
        (asked == question).then(|| {
            *replayed += &format!("{line}\n");
            answer
        })
    }

    pub fn note(&mut self, question: &str, answer: &impl Serialize) -> Result<()> {
        if let Some(replayed) = self.replayed.take() {
            write_atomically(&self.path, replayed.as_bytes(), false)?;
        }
        let line = serde_json::to_string(&(question, answer)).expect("plain data") + "\n";
        (File::options().append(true).open(&self.path))
            .and_then(|mut file| file.write_all(line.as_bytes()))
            .map_err(|error| Failure::cannot("write", &self.path, error))
    }

    /// The next search measures anew.
    pub fn close(self) {
        _ = fs::remove_file(self.path);
    }
}
