//! Gets the programs of one side of an A/B test: as given, or built from a git revision.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::harness::files::create_folder;
use crate::harness::programs::output_of;
use crate::harness::{Failure, Result, bad_input};

pub struct Contender {
    /// The commit, or the program's path.
    pub name: String,
    pub program: PathBuf,
    /// The criterion program of `benches/kernels.rs`.
    pub kernels: Option<PathBuf>,
}

impl Contender {
    /// `argument` is the path of a program, or else a revision of the repository that we are in.
    pub fn prepare(argument: &str, workspace: &Path, with_kernels: bool) -> Result<Self> {
        let absolute = |path: &Path| {
            std::path::absolute(path).map_err(|error| Failure::cannot("find", path, error))
        };
        if Path::new(argument).is_file() {
            return Ok(Self {
                name: argument.into(),
                program: absolute(Path::new(argument))?,
                kernels: None,
            });
        }
        let git = |arguments: &[&str]| {
            output_of(Command::new("git").args(arguments)).map(|answer| answer.trim().to_owned())
        };
        let Ok(commit) = git(&[
            "rev-parse",
            "--verify",
            "--end-of-options",
            &format!("{argument}^{{commit}}"),
        ]) else {
            bad_input!("`{argument}` is neither a program nor a revision of a git repository here");
        };
        let workspace = absolute(workspace)?;
        let kept = |name: &str| {
            workspace
                .join("programs")
                .join(format!("{name}-{commit}{}", std::env::consts::EXE_SUFFIX))
        };
        let contender = Self {
            name: commit[..12].into(),
            program: kept("mongebench"),
            kernels: with_kernels.then(|| kept("kernels")),
        };
        let wanted = [
            ("mongebench", "--bin", Some(&contender.program)),
            ("kernels", "--bench", contender.kernels.as_ref()),
        ];
        let missing: Vec<_> = wanted
            .into_iter()
            .filter_map(|(name, kind, path)| {
                Some((name, kind, path.filter(|path| !path.exists())?))
            })
            .collect();
        if missing.is_empty() {
            return Ok(contender);
        }
        eprintln!("building {argument} ({})", contender.name);
        // Both sides are built in one place, so that they share their libraries and differ in no path.
        let source = workspace.join("source");
        create_folder(&workspace.join("programs"))?;
        _ = std::fs::remove_dir_all(&source);
        output_of(
            Command::new("git")
                .args(["clone", "--quiet", "--shared", "--no-checkout", "--"])
                .arg(git(&["rev-parse", "--show-toplevel"])?)
                .arg(&source),
        )?;
        output_of(
            Command::new("git")
                .current_dir(&source)
                .args(["checkout", "--quiet", "--detach", &commit]),
        )?;
        for (name, kind, path) in missing {
            let built = cargo_build(&source, &workspace.join("target"), kind, name)?;
            let partial = path.with_extension("partial");
            std::fs::copy(&built, &partial)
                .and_then(|_| std::fs::rename(&partial, path))
                .map_err(|error| Failure::cannot("write", path, error))?;
        }
        Ok(contender)
    }
}

fn cargo_build(source: &Path, target: &Path, kind: &str, name: &str) -> Result<PathBuf> {
    let mut cargo = Command::new("cargo");
    cargo.current_dir(source).args([
        "build",
        "--release",
        "--locked",
        "--message-format=json-render-diagnostics",
        kind,
        name,
    ]);
    let messages = output_of(
        cargo
            .arg("--target-dir")
            .arg(target)
            .stderr(Stdio::inherit()),
    )?;
    let artefacts = messages
        .lines()
        .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    let program = artefacts
        .filter(|message| message["target"]["name"] == name)
        .find_map(|message| message["executable"].as_str().map(PathBuf::from));
    program.ok_or_else(|| Failure::Input(format!("cargo built no program named {name}")))
}
