//! A mongebench other than this one: a program that is given, or one that cargo builds.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Contender, Solver, Workshop, absolute};
use crate::harness::files::{create_folder, write_atomically};
use crate::harness::git::{Commit, Repository, leave_repository};
use crate::harness::{Failure, Result, bad_input};

impl Workshop {
    pub fn take_program(&self, path: &str) -> Result<Contender> {
        let mut contender = Contender::new(path, Solver::Running);
        contender.solver = Solver::Program(self.pin(Path::new(path), &mut contender)?);
        Ok(contender)
    }

    /// A copy, so that a rebuild during the test does not change the side. A script may look for
    /// files beside itself, and stays where it is.
    pub fn pin(&self, program: &Path, owner: &mut Contender) -> Result<PathBuf> {
        let bytes = fs::read(program).map_err(|error| {
            Failure::Input(format!("cannot read {}: {error}", program.display()))
        })?;
        if bytes.starts_with(b"#!") {
            return absolute(program);
        }
        let unwritable = |error| Failure::cannot("write to", &self.folder, error);
        let folder = tempfile::tempdir_in(&self.folder).map_err(unwritable)?;
        let copy = folder.path().join(program.file_name().unwrap_or_default());
        fs::copy(program, &copy).map_err(unwritable)?;
        owner.copies.push(folder);
        Ok(copy)
    }

    pub(super) fn build_engine(
        &self,
        repository: &Repository,
        commit: &Commit,
        with_kernels: bool,
    ) -> Result<Contender> {
        let programs = self.folder.join("programs").join(self.toolchain_hash());
        let kept = |name: &str| {
            programs.join(format!(
                "{name}-{}{}",
                commit.id,
                std::env::consts::EXE_SUFFIX
            ))
        };
        let mut missing = vec![("mongebench", "--bin")];
        missing.extend(with_kernels.then_some(("kernels", "--bench")));
        missing.retain(|(name, _)| !kept(name).exists());
        // All commits are built in one place, so that they share their libraries and differ in no path.
        let source = self.folder.join("source");
        if !missing.is_empty() {
            if source.exists() && !self.folder.join("programs").is_dir() {
                bad_input!(
                    "{} is in the way of the builds; choose another --work",
                    source.display()
                );
            }
            create_folder(&programs)?;
            repository.export(&commit.id, &source)?;
            let manifest = fs::read_to_string(source.join("Cargo.toml")).unwrap_or_default();
            if !manifest.contains("mongebench") {
                bad_input!(
                    "{commit} is no version of mongebench; for a solver of your own, give --peer NAME=COMMAND"
                );
            }
            // The build learns its commit as a packaged crate does.
            let stamp = serde_json::json!({"git": {"sha1": commit.id}}).to_string();
            write_atomically(
                &source.join(".cargo_vcs_info.json"),
                stamp.as_bytes(),
                false,
            )?;
        }
        for (name, kind) in missing {
            let built = self.cargo_build(&source, commit, kind, name)?;
            let path = kept(name);
            let partial = path.with_extension("partial");
            fs::copy(&built, &partial)
                .and_then(|_| fs::rename(&partial, &path))
                .map_err(|error| Failure::cannot("write", &path, error))?;
        }
        Ok(Contender {
            kernels: with_kernels.then(|| kept("kernels")),
            ..Contender::new(commit.label(), Solver::Program(kept("mongebench")))
        })
    }

    fn cargo_build(
        &self,
        source: &Path,
        commit: &Commit,
        kind: &str,
        name: &str,
    ) -> Result<PathBuf> {
        let mut cargo = Command::new("cargo");
        leave_repository(&mut cargo)
            .current_dir(source)
            .args(["build", "--release", "--locked", kind, name])
            .args(["--message-format=json-render-diagnostics", "--target-dir"])
            .arg(self.folder.join("target"));
        let messages =
            fs::read_to_string(self.run(cargo, &commit.to_string(), true)?).unwrap_or_default();
        let artefacts = messages
            .lines()
            .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
        let program = artefacts
            .filter(|message| message["target"]["name"] == name)
            .find_map(|message| message["executable"].as_str().map(PathBuf::from));
        program.ok_or_else(|| {
            Failure::Input(format!(
                "{commit} does not build: cargo made no program named {name}"
            ))
        })
    }
}
