//! `ab` on revisions, with real git and cargo. The repository holds a tiny crate that stands in for ours.

use std::process::Command;

use crate::support::*;

const CASE: &str = "[[study]]\nproblem = 'exp'\nn = 4\n";

/// Its build script runs git, as ours does. Its run takes a step more if it was built with `--cfg more`.
const CRATE: [(&str, &str); 5] = [
    (
        "Cargo.toml",
        "[package]\nname = 'mongebench'\nversion = '0.1.0'\nedition = '2021'\n[workspace]\n",
    ),
    (
        "Cargo.lock",
        "version = 4\n\n[[package]]\nname = \"mongebench\"\nversion = \"0.1.0\"\n",
    ),
    (
        "build.rs",
        "fn main() { assert!(std::env::var_os(\"GIT_DIR\").or(std::env::var_os(\"GIT_INDEX_FILE\")).is_none()) }",
    ),
    (
        "src/main.rs",
        "#![allow(unexpected_cfgs)]\nfn main() { println!(\"problem,status,iterations\\nexp,converged,{}\", include!(\"steps\") + cfg!(more) as u8) }",
    ),
    (".gitignore", "target\n"),
];

/// A command in one of the folder's repositories, whichever repository the tests themselves run in.
pub fn command(program: &str, folder: &Folder, place: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("GIT_")) {
        command.env_remove(name);
    }
    command.current_dir(folder.path(place));
    command
}

pub fn git(folder: &Folder, place: &str, line: &str) -> String {
    let mut git = command("git", folder, place);
    git.args([
        "-c",
        "user.name=a",
        "-c",
        "user.email=a@example.org",
        "-c",
        "commit.gpgsign=false",
    ]);
    let output = git.args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "{line}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// `origin`, whose first commit takes 5 steps and whose second takes 4.
fn repository() -> Folder {
    // Rust's linker cannot write to a path with a percent sign.
    let folder = Folder::named("it's $a; ");
    folder.write("case.toml", CASE);
    for (name, text) in CRATE {
        folder.write(&format!("origin/{name}"), text);
    }
    git(&folder, "origin", "init -q -b main");
    git(&folder, "origin", "config uploadpack.allowFilter true");
    for steps in ["5", "4"] {
        folder.write("origin/src/steps", steps);
        git(&folder, "origin", "add .");
        git(&folder, "origin", &format!("commit -qm {steps}"));
    }
    folder
}

/// Compares the last two commits. Returns the steps of both sides, or the complaint.
fn ab(folder: &Folder, place: &str, variables: &[(&str, &str)]) -> Result<[String; 2], String> {
    let output = command(PROGRAM, folder, place)
        .args([
            "ab",
            "HEAD~1",
            "HEAD",
            "--case",
            "../case.toml",
            "--repeat",
            "1",
        ])
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    if !output.status.success() {
        assert_eq!(output.status.code(), Some(2), "{output:?}");
        return Err(String::from_utf8_lossy(&output.stderr).into_owned());
    }
    Ok(["base", "new"].map(|side| {
        rows(&folder.read(&format!("{place}/target/ab/{side}/runs.csv")))[0]["iterations"].clone()
    }))
}

/// Runs the git command that a complaint names.
fn follow_advice(folder: &Folder, place: &str, complaint: &str) {
    let advice = complaint
        .split('`')
        .find_map(|part| part.strip_prefix("git "));
    git(folder, place, &advice.expect(complaint).replace('\'', ""));
}

#[test]
fn a_hook_leaves_the_repository_alone_and_new_flags_rebuild_both_sides() {
    let folder = repository();
    folder.write("origin/src/steps", "9");
    git(&folder, "origin", "add .");
    let state = || {
        ["HEAD", "index", "logs/HEAD", "../src/steps"]
            .map(|name| std::fs::read(folder.path("origin/.git").join(name)).unwrap())
    };
    let before = state();
    let paths = ["origin/.git", "origin/.git/index"].map(|name| folder.path(name));
    let [repository, index] = paths.each_ref().map(|path| path.to_str().unwrap());
    let hook = [("GIT_DIR", repository), ("GIT_INDEX_FILE", index)];
    assert_eq!(ab(&folder, "origin", &hook).unwrap(), ["5", "4"]);
    assert!(state() == before);
    let flags = [("RUSTFLAGS", "--cfg more"), ("GIT_DIR", ".git")];
    assert_eq!(ab(&folder, "origin", &flags).unwrap(), ["6", "5"]);
    assert!(state() == before);
}

#[test]
fn the_engine_is_bisected_and_tracked_over_commits() {
    let folder = repository();
    for steps in ["no number", "4 ", "6"] {
        folder.write("origin/src/steps", steps);
        git(&folder, "origin", "commit -qam next");
    }
    let call = |line: &str| {
        let output = command(PROGRAM, &folder, "origin")
            .args(line.split(' '))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let [commit, _] = call("bisect HEAD~3 HEAD --case ../case.toml");
    assert_eq!(commit, git(&folder, "origin", "rev-parse HEAD"));
    let [summary, messages] =
        call("track ../case.toml --commits HEAD~4..HEAD --repeat 1 --markdown -");
    assert_says(&summary, "1 regression and 0 improvements over 3 commits");
    assert_says(&summary, "| iterations | 4 | 6 |");
    assert_says(&messages, "could not compile");
}

#[test]
fn a_partial_clone_works_or_names_the_fetch_that_it_needs() {
    let folder = repository();
    let origin = format!("file://{}", folder.path("origin").display()).replace(' ', "%20");
    let clone = |options: &str, name: &str| {
        git(&folder, "", &format!("clone -q {options} {origin} {name}"))
    };

    clone("--depth=1", "shallow");
    follow_advice(
        &folder,
        "shallow",
        &ab(&folder, "shallow", &[]).unwrap_err(),
    );
    assert_eq!(ab(&folder, "shallow", &[]).unwrap(), ["5", "4"]);

    clone("--depth=2 --filter=blob:none --sparse", "blobless");
    assert_eq!(ab(&folder, "blobless", &[]).unwrap(), ["5", "4"]);

    clone("--filter=blob:none", "offline");
    let offline = [("GIT_ALLOW_PROTOCOL", "none")];
    follow_advice(
        &folder,
        "offline",
        &ab(&folder, "offline", &offline).unwrap_err(),
    );
    assert_eq!(ab(&folder, "offline", &offline).unwrap(), ["5", "4"]);
}
