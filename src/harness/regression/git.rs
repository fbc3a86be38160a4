//! Reads revisions from the user's repository, and never writes to its index, references or work tree.

use std::path::Path;
use std::process::Command;

use crate::harness::files::create_folder;
use crate::harness::programs::output_of;
use crate::harness::{Failure, Result, bad_input};

/// Settings under which writing out a tree would leave files out, or touch the repository.
const OVERRULED: [&str; 5] = [
    "core.sparseCheckout=false",
    "core.splitIndex=false",
    "core.fsmonitor=false",
    "core.hooksPath=/dev/null",
    "submodule.recurse=false",
];

fn git(arguments: &[&str]) -> Result<String> {
    output_of(Command::new("git").args(arguments)).map(|answer| answer.trim().to_owned())
}

fn verified(revision: &str) -> Result<String> {
    git(&[
        "rev-parse",
        "--verify",
        "--end-of-options",
        &format!("{revision}^{{commit}}"),
    ])
}

/// The full id of a revision's commit.
pub fn commit_of(revision: &str) -> Result<String> {
    if let Ok(commit) = verified(revision) {
        return Ok(commit);
    }
    let is_shallow = git(&["rev-parse", "--is-shallow-repository"]);
    let remotes = git(&["remote"]).unwrap_or_default();
    let tracked = remotes
        .lines()
        .map(|remote| format!("{remote}/{revision}"))
        .find(|name| verified(name).is_ok());
    let remote = remotes
        .lines()
        .find(|&name| name == "origin")
        .or(remotes.lines().next());
    let advice = match (is_shallow, tracked, remote) {
        (Err(failure), ..) => format!("; {failure}"),
        (_, Some(name), _) => format!("; did you mean `{name}`?"),
        (Ok(shallow), _, Some(remote)) => {
            let (kind, deepen) = match shallow.as_str() {
                "true" => ("shallow clone", " --unshallow"),
                _ => ("clone", ""),
            };
            format!(
                "; this {kind} may lack it, and `git fetch{deepen} --tags {remote} '+refs/heads/*:refs/remotes/{remote}/*'` gets every commit"
            )
        }
        _ => String::new(),
    };
    bad_input!("`{revision}` is neither a program nor a revision of a git repository here{advice}")
}

/// Makes `folder`, an absolute path, hold a commit's files. A partial clone fetches those that it lacks.
pub fn export(commit: &str, folder: &Path) -> Result<()> {
    let index = folder.with_extension("index");
    _ = std::fs::remove_dir_all(folder);
    _ = std::fs::remove_file(&index);
    _ = std::fs::remove_file(folder.with_extension("index.lock"));
    create_folder(folder)?;
    let written = output_of(
        Command::new("git")
            .env("GIT_INDEX_FILE", &index)
            .env("GIT_WORK_TREE", folder)
            .args(OVERRULED.iter().flat_map(|setting| ["-c", setting]))
            .args(["read-tree", "--reset", "-u", commit]),
    );
    if let Err(failure) = written {
        let is_partial = git(&["config", "--get-regexp", r"^remote\..*\.promisor$"]).is_ok();
        let advice = if is_partial {
            "; this partial clone lacks some, and `git fetch --refetch --no-filter` gets them"
        } else {
            ""
        };
        bad_input!("cannot get the files of commit {commit}{advice}: {failure}");
    }
    // With no repository around it, a build learns its commit as a packaged crate does.
    let stamp = folder.join(".cargo_vcs_info.json");
    std::fs::write(
        &stamp,
        serde_json::json!({"git": {"sha1": commit}}).to_string(),
    )
    .map_err(|error| Failure::cannot("write", &stamp, error))
}

/// Keeps any git that `command` starts from the repository that a hook's variables point to.
pub fn leave_repository(command: &mut Command) -> Result<()> {
    for name in git(&["rev-parse", "--local-env-vars"])?.lines() {
        command.env_remove(name);
    }
    Ok(())
}
