//! Stamps the program with a hash of its engine's code, and with its commit.

use std::path::{Path, PathBuf};
use std::process::Command;

/// Everything that decides a run's numbers: the engine, the code that turns a run's settings into
/// calls of it, and its libraries. Defaults need no hash, since a run's key holds their values.
const ENGINE: [&str; 3] = ["src/engine", "src/harness/job", "Cargo.lock"];

const SOURCE: [&str; 5] = ["src", "cases", "build.rs", "Cargo.toml", "Cargo.lock"];

/// Leaves out the files and folders named `tests`.
fn code_files(path: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Ok(());
    }
    if path.is_dir() {
        let mut entries = path.read_dir()?;
        return entries.try_for_each(|entry| code_files(&entry?.path(), files));
    }
    let is_code = |extension| extension == "rs" || extension == "lock";
    files.extend((path.exists() && path.extension().is_some_and(is_code)).then(|| path.to_owned()));
    Ok(())
}

/// The lines that can decide a number: no comment, and no module of tests.
fn deciding_lines(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().take_while(|&line| line != "mod tests {");
    let is_idle = |line: &str| line.is_empty() || line.starts_with("//");
    (lines.map(str::trim)).filter(move |&line| {
        !is_idle(line) && line != "#[cfg(test)]" && !line.ends_with("mod tests;")
    })
}

/// By FNV-1a, whose high bits depend on every byte.
fn engine_hash() -> std::io::Result<String> {
    let mut files = Vec::new();
    for path in ENGINE {
        code_files(Path::new(path), &mut files)?;
    }
    files.sort();
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for file in files {
        for line in deciding_lines(&std::fs::read_to_string(file)?) {
            for byte in line.bytes().chain([b'\n']) {
                hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            }
        }
    }
    Ok(format!("{:012x}", hash >> 16))
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    (output.status.success()).then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn git_file(name: &str) -> Option<PathBuf> {
    let path = git(&["rev-parse", "--git-path", name])?;
    std::path::absolute(path).ok().filter(|path| path.exists())
}

fn watch(path: &Path) {
    println!("cargo::rerun-if-changed={}", path.display());
}

fn packaged_commit() -> Option<String> {
    let stamp = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let mut words = stamp.split('"').skip_while(|&word| word != "sha1");
    Some(words.nth(2)?.get(..12)?.to_owned())
}

/// The commit, and git's log of `HEAD` if `main.rs` may take later commits from it.
fn checked_out_commit() -> Option<(String, Option<PathBuf>)> {
    // Without a repository of its own, git would answer for whichever one holds this folder.
    Path::new(".git").exists().then_some(())?;
    let commit = git(&["rev-parse", "HEAD"])?.get(..12)?.to_owned();
    let is_clean = git(&[&["status", "--porcelain", "--"], &SOURCE[..]].concat())?.is_empty();
    let log = git_file("logs/HEAD");
    // This file never changes, but goes with the repository. The wheel has no `main.rs`.
    let sentinel = git_file("description").filter(|_| is_clean && !cfg!(feature = "python"));
    if let Some(sentinel) = sentinel {
        watch(&sentinel);
        return Some((commit, log));
    }
    log.inspect(|log| watch(log));
    Some((commit + if is_clean { "" } else { "-modified" }, None))
}

fn main() -> std::io::Result<()> {
    (SOURCE
        .map(Path::new)
        .into_iter()
        .filter(|path| path.exists()))
    .for_each(watch);
    let packaged = packaged_commit().map(|commit| (commit, None));
    let (commit, log) = (packaged.or_else(checked_out_commit)).unwrap_or(("unknown".into(), None));
    println!("cargo::rustc-env=MONGEBENCH_ENGINE=e-{}", engine_hash()?);
    println!("cargo::rustc-env=MONGEBENCH_COMMIT={commit}");
    let moves = match log {
        Some(log) => format!("(include_bytes!({log:?}), {})", log.metadata()?.len()),
        None => "(&[], 0)".into(),
    };
    let folder = std::env::var_os("OUT_DIR").expect("cargo sets it");
    std::fs::write(Path::new(&folder).join("moves.rs"), moves)
}
