//! Gets a version of a solver ready to be measured: as given, or built from a commit in a copy of its own.

mod engine;
mod peer;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::engine::numeric::order::Order;
use crate::harness::files::{Lock, create_folder, write_atomically};
use crate::harness::git::{Commit, Repository};
use crate::harness::job::PeerCommand;
use crate::harness::programs::output_of;
use crate::harness::text::{short_hash, shortened};
use crate::harness::{Failure, Result, bad_input, provenance};

/// The beginnings of the variables through which compilers and build tools take options.
const BUILD_VARIABLES: [&str; 17] = [
    "RUSTFLAGS",
    "RUSTC",
    "CARGO_BUILD_",
    "CARGO_ENCODED_",
    "CARGO_INCREMENTAL",
    "CARGO_PROFILE_",
    "CARGO_TARGET_",
    "CC",
    "CFLAGS",
    "CPPFLAGS",
    "CXX",
    "FC",
    "FFLAGS",
    "LDFLAGS",
    "CMAKE_",
    "HOST_C",
    "TARGET_C",
];

/// Lines from the end of a failed build's output that its message quotes.
const QUOTED_LINES: usize = 20;

pub enum Solver {
    /// The engine of this program.
    Running,
    /// Another mongebench, called through `solve --csv`, which every release keeps.
    Program(PathBuf),
    Peer(PeerCommand),
}

/// One version of a solver.
pub struct Contender {
    /// The commit, or the program's path.
    pub name: String,
    pub solver: Solver,
    /// The criterion program of `benches/kernels.rs`.
    pub kernels: Option<PathBuf>,
    /// What goes when it does.
    copies: Vec<tempfile::TempDir>,
}

/// How a commit becomes a solver.
#[derive(Debug)]
pub enum Recipe {
    Engine {
        with_kernels: bool,
    },
    Peer {
        command: PeerCommand,
        builds: Vec<PeerCommand>,
    },
}

/// The folder in which versions are built, held for one command.
pub struct Workshop {
    pub folder: PathBuf,
    pub recipe: Recipe,
    /// Whether a peer's copies stay for later commands.
    keeps_copies: bool,
    _turn: Lock,
}

impl Contender {
    pub fn new(name: &str, solver: Solver) -> Self {
        Self {
            name: name.into(),
            solver,
            kernels: None,
            copies: Vec::new(),
        }
    }
}

impl Workshop {
    pub fn open(folder: &Path, recipe: Recipe, keeps_copies: bool) -> Result<Self> {
        let folder = absolute(folder)?;
        if fs::read_dir(&folder).map_or(true, |mut entries| entries.next().is_none()) {
            create_ignored(&folder)?;
        }
        let turn = Lock::acquire(&folder.join("lock"), || {
            eprintln!("waiting for another command to leave {}", folder.display())
        })?;
        Ok(Self {
            folder,
            recipe,
            keeps_copies,
            _turn: turn,
        })
    }

    /// [`Failure::Input`] means that this commit does not build.
    pub fn build(&self, repository: &Repository, commit: &Commit) -> Result<Contender> {
        match &self.recipe {
            Recipe::Engine { with_kernels } => self.build_engine(repository, commit, *with_kernels),
            Recipe::Peer { .. } => self.build_peer(repository, commit),
        }
    }

    /// Runs one command of the build of `what`, and returns the file with its standard output.
    fn run(&self, mut command: Command, what: &str, errors_apart: bool) -> Result<PathBuf> {
        let log = self.folder.join("build.log");
        let output = if errors_apart {
            log.with_extension("out")
        } else {
            log.clone()
        };
        let words = [command.get_program()]
            .into_iter()
            .chain(command.get_args());
        let words: Vec<String> = words.map(|word| word.to_string_lossy().into()).collect();
        let line = shortened(&words.join(" "), 80);
        eprintln!("building {what}: {line}");
        // A build that outlived a killed command may still write to the old file.
        let create = |path: &Path| {
            _ = fs::remove_file(path);
            File::create(path).map_err(|error| Failure::cannot("write", path, error))
        };
        let errors = create(&log)?;
        let shared = || {
            errors
                .try_clone()
                .map_err(|error| Failure::cannot("write", &log, error))
        };
        command.stdout(if errors_apart {
            create(&output)?
        } else {
            shared()?
        });
        let status = match command.stdin(Stdio::null()).stderr(errors).status() {
            Ok(status) if status.success() => return Ok(output),
            Ok(status) => status,
            Err(error) => bad_input!("{what} does not build: cannot run `{}`: {error}", words[0]),
        };
        let text = String::from_utf8_lossy(&fs::read(&log).unwrap_or_default()).into_owned();
        let lines: Vec<&str> = text.trim_end().lines().collect();
        let end = lines[lines.len().saturating_sub(QUOTED_LINES)..].iter();
        let end: String = end
            .map(|line| format!("\n    {}", shortened(line, 300)))
            .collect();
        let needs_shell = words
            .iter()
            .any(|word| ["&&", "||", ";", "|", ">"].contains(&word.as_str()));
        let hint = if needs_shell {
            "; no shell runs, so give each command a --build of its own"
        } else {
            ""
        };
        let lead = if end.is_empty() {
            "It printed nothing"
        } else {
            "Its output ends:"
        };
        bad_input!("{what} does not build: `{line}` ended with {status}{hint}. {lead}{end}")
    }

    /// Stands for all that decides a build beside its source: compilers, variables, cargo's
    /// configuration files, and the CPU that `target-cpu=native` would mean.
    fn toolchain_hash(&self) -> String {
        let version = |variable: &str, default: &str, flag: &str| {
            let program = std::env::var_os(variable).unwrap_or(default.into());
            output_of(Command::new(program).arg(flag).current_dir(&self.folder)).unwrap_or_default()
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
        variables.order_by(Ord::cmp);
        let home = std::env::var_os("CARGO_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(std::env::home_dir()?.join(".cargo")));
        let folders = self
            .folder
            .ancestors()
            .map(|folder| folder.join(".cargo"))
            .chain(home);
        let configurations: Vec<String> = folders
            .flat_map(|folder| ["config.toml", "config"].map(|name| folder.join(name)))
            .filter_map(|path| fs::read_to_string(path).ok())
            .collect();
        let everything = (compilers, variables, configurations, provenance::cpu());
        short_hash(format!("{everything:?}").as_bytes(), 12)
    }
}

/// A folder that git does not see, in whatever repository it lies.
fn create_ignored(folder: &Path) -> Result<()> {
    create_folder(folder)?;
    write_atomically(&folder.join(".gitignore"), b"*\n", false)
}

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|error| Failure::cannot("find", path, error))
}
