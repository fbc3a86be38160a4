//! A peer in a copy of its repository, where both its build and its command run.

use std::fs;
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use super::{Contender, Recipe, Solver, Workshop, create_ignored};
use crate::harness::files::{create_folder, write_atomically};
use crate::harness::git::{Commit, Repository};
use crate::harness::job::PeerCommand;
use crate::harness::plan::sources::is_python_environment;
use crate::harness::text::short_hash;
use crate::harness::{Failure, Result, bad_input};

impl Workshop {
    fn commands(&self) -> (&PeerCommand, &[PeerCommand]) {
        match &self.recipe {
            Recipe::Peer { command, builds } => (command, builds),
            Recipe::Engine { .. } => unreachable!("only a peer has copies"),
        }
    }

    /// A folder with a new name, since the build of a killed command may still be at work in the last.
    fn new_copy(&self, name: &str) -> Result<TempDir> {
        let copies = self.folder.join("copies");
        create_ignored(&copies)?;
        for entry in fs::read_dir(&copies).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(name) {
                _ = fs::remove_dir_all(entry.path());
            }
        }
        (tempfile::Builder::new().prefix(name).tempdir_in(&copies))
            .map_err(|error| Failure::cannot("write to", &copies, error))
    }

    pub(super) fn build_peer(&self, repository: &Repository, commit: &Commit) -> Result<Contender> {
        let builds = self.commands().1;
        let steps: Vec<_> = builds
            .iter()
            .map(|build| (&build.words, &build.folder))
            .collect();
        let toolchain = (!builds.is_empty()).then(|| self.toolchain_hash());
        let recipe = short_hash(format!("{steps:?}{toolchain:?}").as_bytes(), 8);
        let name = format!("{}-{recipe}-", commit.label());
        // Names the copy once it is built.
        let receipt = self.folder.join("copies").join(format!("{name}built"));
        let built = fs::read_to_string(&receipt).map(|name| receipt.with_file_name(name));
        let what = commit.to_string();
        let mut copies = Vec::new();
        let folder = match built.ok().filter(|folder| folder.is_dir()) {
            Some(folder) => folder,
            None => {
                let copy = self.new_copy(&name)?;
                let folder = copy.path().to_owned();
                let is_whole = repository.export(&commit.id, &folder)?;
                self.run_builds(repository, &folder, &what)?;
                if self.keeps_copies && is_whole {
                    let kept = copy.keep();
                    write_atomically(
                        &receipt,
                        kept.file_name().unwrap_or_default().as_encoded_bytes(),
                        false,
                    )?;
                } else {
                    copies.push(copy);
                }
                folder
            }
        };
        let command = self.command_in(repository, &folder, &what)?;
        Ok(Contender {
            copies,
            ..Contender::new(commit.label(), Solver::Peer(command))
        })
    }

    /// The peer as its work tree has it, but built in a copy.
    pub fn build_work_tree(&self, repository: &Repository, label: &str) -> Result<Contender> {
        let what = "the work tree";
        let copy = self.new_copy("work-tree-")?;
        repository.copy_work_tree(copy.path())?;
        self.run_builds(repository, copy.path(), what)?;
        let command = self.command_in(repository, copy.path(), what)?;
        Ok(Contender {
            copies: vec![copy],
            ..Contender::new(label, Solver::Peer(command))
        })
    }

    /// Refuses a copy that lacks the program or the adapter.
    fn command_in(&self, repository: &Repository, copy: &Path, what: &str) -> Result<PeerCommand> {
        let given = self.commands().0;
        let command = moved(given, repository, copy)?;
        let exists = |command: &PeerCommand, place: usize| {
            command.folder.join(&command.words[place]).exists()
        };
        // A word that only looks like a script, such as the name of a module, is nowhere.
        let script =
            (1..given.words.len()).find(|&place| given.is_program(place) && exists(given, place));
        let mut needed = given.is_program(0).then_some(0).into_iter().chain(script);
        match needed.find(|&place| !exists(&command, place)) {
            Some(place) => bad_input!(
                "{what} has no `{}`; commit it, make it with --build, or keep it outside the repository",
                given.words[place]
            ),
            None => Ok(command),
        }
    }

    fn run_builds(&self, repository: &Repository, copy: &Path, what: &str) -> Result<()> {
        for build in self.commands().1 {
            self.run(moved(build, repository, copy)?.to_process(), what, false)?;
        }
        Ok(())
    }
}

/// An absolute path through the real folders. Its last part may be a link, as a Python environment's program is.
fn resolved(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        plain = plain.canonicalize().unwrap_or(plain);
        match part {
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}

/// The command as it runs in a copy. A path into the repository means the copy's file, even if it is
/// absolute: else every commit would run the work tree's code. All commits share a Python environment.
fn moved(command: &PeerCommand, repository: &Repository, copy: &Path) -> Result<PeerCommand> {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.into());
    let root = real(&repository.root);
    let inside = |path: &Path| path.strip_prefix(&root).ok().map(|rest| copy.join(rest));
    let folder = inside(&real(&command.folder)).unwrap_or_else(|| copy.into());
    create_folder(&folder)?;
    let mut words = command.words.clone();
    for (place, word) in words.iter_mut().enumerate() {
        let is_program = command.is_program(place);
        // As in `--data=PATH` and `-IPATH`.
        let is_glued = word.starts_with('-')
            && word
                .get(2..)
                .is_some_and(|rest| Path::new(rest).is_absolute());
        let start = match word.find('=').filter(|_| place > 0) {
            _ if is_glued => 2,
            sign => sign.map_or(0, |sign| sign + 1),
        };
        let given = Path::new(&word[start..]);
        if !is_program && !word[start..].contains(std::path::is_separator) {
            continue;
        }
        let path = resolved(&command.folder.join(given));
        let mut folders = path.ancestors().take_while(|folder| *folder != root);
        let meant = match inside(&path).filter(|_| !folders.any(is_python_environment)) {
            Some(own) => given.is_absolute().then_some(own),
            None => (given.is_relative() && path.exists()).then_some(path),
        };
        if let Some(path) = meant {
            word.replace_range(start.., &path.to_string_lossy());
        }
    }
    Ok(PeerCommand {
        words,
        folder,
        ..command.clone()
    })
}
