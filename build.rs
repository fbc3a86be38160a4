//! Stamps the program with a hash of its engine's code, and with its commit.

use std::path::{Path, PathBuf};
use std::process::Command;

/// Everything that decides a run's numbers: the engine, the code that turns a run's settings into
/// calls of it, and its libraries. Defaults need no hash, since a run's key holds their values.
const ENGINE: [&str; 3] = ["src/engine", "src/harness/job", "Cargo.lock"];

fn source_files(path: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    if path.is_dir() {
        path.read_dir()?
            .try_for_each(|entry| source_files(&entry?.path(), files))?;
    } else if path.exists() && path.file_stem().is_some_and(|stem| stem != "tests") {
        files.push(path.to_owned());
    }
    Ok(())
}

fn engine_hash() -> std::io::Result<String> {
    let mut files = Vec::new();
    ENGINE
        .iter()
        .try_for_each(|path| source_files(Path::new(path), &mut files))?;
    files.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension == "rs" || extension == "lock")
    });
    files.sort();
    let mut hasher = blake3::Hasher::new();
    for file in files {
        hasher.update(std::fs::read_to_string(file)?.replace('\r', "").as_bytes());
    }
    Ok(hasher.finalize().to_hex()[..12].to_owned())
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git")
        .args(arguments)
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn commit() -> Option<String> {
    if let Ok(packaged) = std::fs::read_to_string(".cargo_vcs_info.json") {
        return Some(
            packaged
                .split('"')
                .skip_while(|&word| word != "sha1")
                .nth(2)?
                .get(..12)?
                .to_owned(),
        );
    }
    // Without a repository of its own, git would answer for whichever one holds this folder.
    Path::new(".git").exists().then_some(())?;
    if let Some(log) =
        git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|log| Path::new(log).exists())
    {
        println!("cargo::rerun-if-changed={log}");
    }
    let changes = git(&[
        "status",
        "--porcelain",
        "--",
        "src",
        "cases",
        "build.rs",
        "Cargo.toml",
        "Cargo.lock",
    ])?;
    Some(
        git(&["rev-parse", "--short=12", "HEAD"])?
            + if changes.is_empty() { "" } else { "-modified" },
    )
}

fn main() -> std::io::Result<()> {
    for path in ["src", "cases", "Cargo.toml", "Cargo.lock"]
        .into_iter()
        .filter(|path| Path::new(path).exists())
    {
        println!("cargo::rerun-if-changed={path}");
    }
    println!("cargo::rustc-env=MONGEBENCH_ENGINE=e-{}", engine_hash()?);
    println!(
        "cargo::rustc-env=MONGEBENCH_COMMIT={}",
        commit().unwrap_or_else(|| "unknown".into())
    );
    Ok(())
}
