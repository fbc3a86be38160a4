//! Gets the programs of one side of an A/B test: as given, or built from a git revision.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::git;
use crate::harness::programs::output_of;
use crate::harness::text::short_hash;
use crate::harness::{Failure, Result, files, provenance};

/// The beginnings of the variables through which cargo, rustc and the C compiler take options.
const BUILD_VARIABLES: [&str; 11] = [
    "RUSTFLAGS",
    "RUSTC",
    "CARGO_BUILD_",
    "CARGO_ENCODED_",
    "CARGO_INCREMENTAL",
    "CARGO_PROFILE_",
    "CARGO_TARGET_",
    "CC",
    "CFLAGS",
    "HOST_C",
    "TARGET_C",
];

pub struct Contender {
    /// The commit, or the program's path.
    pub name: String,
    pub program: PathBuf,
    /// The criterion program of `benches/kernels.rs`.
    pub kernels: Option<PathBuf>,
    /// Holds the copies of given programs.
    copies: Vec<tempfile::TempDir>,
}

impl Contender {
    /// `argument` is the path of a program, or else a revision of the repository that we are in.
    pub fn prepare(argument: &str, workspace: &Path, with_kernels: bool) -> Result<Self> {
        let workspace = absolute(workspace)?;
        if !Path::new(argument).is_file() {
            return Self::of_revision(argument, &workspace, with_kernels);
        }
        let mut contender = Self {
            name: argument.into(),
            program: PathBuf::new(),
            kernels: None,
            copies: Vec::new(),
        };
        contender.program = contender.pin(Path::new(argument), &workspace)?;
        Ok(contender)
    }

    pub fn set_kernels(&mut self, program: &Path, workspace: &Path) -> Result<()> {
        self.kernels = Some(self.pin(program, &absolute(workspace)?)?);
        Ok(())
    }

    /// A copy, so that a rebuild during the test does not change the side. A script may look for
    /// files beside itself, and stays where it is.
    fn pin(&mut self, program: &Path, workspace: &Path) -> Result<PathBuf> {
        let bytes = std::fs::read(program).map_err(|error| {
            Failure::Input(format!("cannot read {}: {error}", program.display()))
        })?;
        if bytes.starts_with(b"#!") {
            return absolute(program);
        }
        let unwritable = |error| Failure::cannot("write to", workspace, error);
        let folder = tempfile::tempdir_in(workspace).map_err(unwritable)?;
        let copy = folder.path().join(program.file_name().unwrap_or_default());
        std::fs::copy(program, &copy).map_err(unwritable)?;
        self.copies.push(folder);
        Ok(copy)
    }

    fn of_revision(revision: &str, workspace: &Path, with_kernels: bool) -> Result<Self> {
        let commit = git::commit_of(revision)?;
        let programs = workspace.join("programs").join(toolchain_hash(workspace));
        let kept =
            |name: &str| programs.join(format!("{name}-{commit}{}", std::env::consts::EXE_SUFFIX));
        let contender = Self {
            name: commit[..12].into(),
            program: kept("mongebench"),
            kernels: with_kernels.then(|| kept("kernels")),
            copies: Vec::new(),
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
        eprintln!("building {revision} ({})", contender.name);
        // Both sides are built in one place, so that they share their libraries and differ in no path.
        let source = workspace.join("source");
        git::export(&commit, &source)?;
        files::create_folder(&programs)?;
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

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|error| Failure::cannot("find", path, error))
}

/// Stands for all that decides a build beside its source: compilers, variables, cargo's
/// configuration files, and the CPU that `target-cpu=native` would mean.
fn toolchain_hash(workspace: &Path) -> String {
    let version = |variable: &str, default: &str, flag: &str| {
        let program = std::env::var_os(variable).unwrap_or(default.into());
        output_of(Command::new(program).arg(flag).current_dir(workspace)).unwrap_or_default()
    };
    let compilers = [
        version("RUSTC", "rustc", "-vV"),
        version("CC", "cc", "--version"),
    ];
    let mut variables: Vec<_> = std::env::vars_os()
        .filter(|(name, _)| {
            let name = name.to_string_lossy();
            BUILD_VARIABLES.iter().any(|start| name.starts_with(start))
        })
        .collect();
    variables.sort();
    let home = std::env::var_os("CARGO_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".cargo")));
    let folders = workspace
        .ancestors()
        .map(|folder| folder.join(".cargo"))
        .chain(home);
    let configurations: Vec<String> = folders
        .flat_map(|folder| ["config.toml", "config"].map(|name| folder.join(name)))
        .filter_map(|path| std::fs::read_to_string(path).ok())
        .collect();
    let everything = (compilers, variables, configurations, provenance::cpu());
    short_hash(format!("{everything:?}").as_bytes(), 12)
}

fn cargo_build(source: &Path, target: &Path, kind: &str, name: &str) -> Result<PathBuf> {
    let mut cargo = Command::new("cargo");
    git::leave_repository(&mut cargo)?;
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
