//! These need a cluster whose arrays hold four tasks: see `.ci/one-node`.

use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};

use crate::machine::{reinstall, start_installed};
use crate::support::*;

const CASE: &str =
    "[[study]]\nproblem = 'example-2'\ndegree = 1\nn = 6\nseed = { from = 1, to = 6 }\n";

fn slurm(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// The ids of our jobs in some states.
fn jobs(states: &str) -> Vec<String> {
    let listing = slurm(
        "squeue",
        &["--me", "--noheader", "--format=%F %j", "--states", states],
    );
    listing
        .lines()
        .filter_map(|line| line.split_once(" mongebench-"))
        .map(|(id, _)| id.to_owned())
        .collect()
}

#[test]
#[ignore = "needs Slurm"]
fn arrays_are_split_and_give_the_local_results() {
    let local = Folder::with_case(CASE);
    let folder = Folder::with_case(CASE);
    local.run("run case.toml", 0);
    let messages = folder.run("run case.toml --slurm --partition local --time 5 --mem 500M --sbatch=--comment=test --pack 0.001", 0).messages;
    assert!(
        messages.contains("with 4 tasks") && messages.contains("with 2 tasks"),
        "{messages}"
    );
    assert_eq!(deterministic(folder.runs()), deterministic(local.runs()));
    assert_says(
        &folder
            .run("run case.toml --slurm --force --repeat 2", 0)
            .messages,
        "with 1 task",
    );
    assert_eq!(rows(&folder.read("results/case/samples.csv")).len(), 12);
    assert_says(
        &folder
            .run("run case.toml --slurm --force --partition none", 2)
            .messages,
        "partition",
    );
}

#[test]
#[ignore = "needs Slurm"]
fn a_later_run_follows_the_jobs_of_a_lost_one() {
    let folder = Folder::with_case(CASE);
    let mut lost = folder.start("run case.toml --slurm --sbatch=--begin=now+4");
    wait_until("the job is queued", || !jobs("PENDING").is_empty());
    lost.kill().unwrap();
    lost.wait().unwrap();
    let messages = folder.run("run case.toml --slurm", 0).messages;
    assert!(
        messages.contains("following 6 runs") && !messages.contains("as job"),
        "{messages}"
    );
    assert_eq!(column(&folder.runs(), "status"), ["converged"; 6]);
}

#[test]
#[ignore = "needs Slurm"]
fn cancelled_tasks_become_rows() {
    let endless = "[[study]]\nproblem = 'example-1'\nn = 40\ntolerance = 1e-300\nmax_iterations = 100000\nseed = [1, 2]";
    for (flags, state) in [("--sbatch=--hold", "PENDING"), ("", "RUNNING")] {
        let folder = Folder::with_case(endless);
        let mut sweep = folder.start(&format!("run case.toml --slurm --pack 0.001 {flags}"));
        wait_until("the job is there", || !jobs(state).is_empty());
        slurm("scancel", &[&jobs(state)[0]]);
        assert_eq!(sweep.wait().unwrap().code(), Some(1));
        assert_eq!(column(&folder.runs(), "status"), ["failed"; 2]);
        assert_says(&folder.runs()[0]["message"], "CANCELLED");
    }
}

/// Starts a command whose messages go to the file `messages`, with `bin/` first on its path.
fn start_watched(folder: &Folder, line: &str) -> Child {
    let path = std::env::var("PATH").unwrap();
    Command::new(PROGRAM)
        .args(line.split(' '))
        .env("PATH", format!("{}:{path}", folder.path("bin").display()))
        .current_dir(folder.path(""))
        .stderr(std::fs::File::create(folder.path("messages")).unwrap())
        .spawn()
        .unwrap()
}

fn wait_for_message(folder: &Folder, part: &str) {
    wait_until(part, || folder.read("messages").contains(part));
}

fn logs(folder: &Folder) -> String {
    let entries = |path| {
        std::fs::read_dir(path)
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    entries(folder.path("results/.store/slurm"))
        .flat_map(entries)
        .filter(|path| path.extension().is_some_and(|extension| extension == "log"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

#[test]
#[ignore = "needs Slurm"]
fn a_job_that_cannot_start_says_why() {
    for (flags, reason) in [
        ("--sbatch=--hold", "JobHeldUser"),
        ("--partition short --time 60", "PartitionTimeLimit"),
        ("--threads 4000", "PartitionConfig"),
    ] {
        let folder = Folder::with_case(CASE);
        let mut sweep = start_watched(&folder, &format!("run case.toml --slurm {flags}"));
        wait_for_message(&folder, reason);
        slurm("scancel", &[&jobs("PENDING")[0]]);
        assert_eq!(sweep.wait().unwrap().code(), Some(1));
    }
}

#[test]
#[ignore = "needs Slurm"]
fn the_log_of_a_task_has_the_cause_of_a_failure() {
    let folder = Folder::with_case("[[study]]\nproblem = 'exp'\nn = 200");
    folder.run("run case.toml --slurm --time-limit 0.01", 1);
    assert_says(&logs(&folder), "timeout: passed the time limit of 0.01 s");
}

#[test]
#[ignore = "needs Slurm"]
fn queued_tasks_outlast_a_reinstall() {
    let folder = Folder::with_case(CASE);
    let mut sweep = start_installed(&folder, "run case.toml --slurm --sbatch=--hold");
    wait_until("the job is queued", || !jobs("PENDING").is_empty());
    reinstall(&folder);
    slurm("scontrol", &["release", &jobs("PENDING")[0]]);
    assert!(sweep.wait().unwrap().success());
}

/// `MaxSubmitJobs` needs an accounting database, so a script in front of `sbatch` enforces it, in Slurm's words.
#[test]
#[ignore = "needs Slurm"]
fn an_array_past_the_limit_on_submissions_goes_in_parts() {
    let limited = r#"#!/bin/sh
        for word; do case $word in --array=0-*) last=${word#*0-} ;; esac; done
        if [ $(($(squeue --me --array --noheader | wc -l) + last + 1)) -gt 3 ]; then
            echo "sbatch: error: AssocMaxSubmitJobLimit" >&2
            echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)" >&2
            exit 1
        fi
        PATH=${PATH#*:} exec sbatch "$@""#;
    let folder = Folder::with_case(CASE);
    folder.write("bin/sbatch", limited);
    std::fs::set_permissions(folder.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut sweep = start_watched(
        &folder,
        "run case.toml --slurm --pack 0.001 --sbatch=--begin=now+2",
    );
    assert!(sweep.wait().unwrap().success());
    assert_says(&folder.read("messages"), "3 tasks will follow");
    assert_eq!(column(&folder.runs(), "status"), ["converged"; 6]);
}

#[test]
fn another_cluster_is_refused_however_it_is_named() {
    let folder = Folder::with_case(CASE);
    for option in ["--cluster=b", "--clusters=b", "-HMb"] {
        let line = format!("run case.toml --slurm --sbatch={option}");
        assert_says(&folder.run(&line, 2).messages, "--clusters");
    }
    for variable in ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"] {
        let mut command = Command::new(PROGRAM);
        command
            .args(["run", "case.toml", "--slurm"])
            .env(variable, "b");
        let output = command.current_dir(folder.path("")).output().unwrap();
        assert_says(&String::from_utf8_lossy(&output.stderr), variable);
        assert_eq!(output.status.code(), Some(2));
    }
}

#[test]
#[ignore = "needs Slurm"]
fn an_interrupted_force_is_picked_up_with_or_without_the_flag() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    folder.run("run case.toml --slurm --force --partition none", 2);
    assert_says(&folder.run("run case.toml --dry-run", 0).data, "0 to solve");
    for flag in [" --force", ""] {
        let before = folder.runs();
        let mut lost = start_watched(
            &folder,
            "run case.toml --slurm --force --pack 0.001 --sbatch=--hold",
        );
        wait_for_message(&folder, "JobHeldUser");
        lost.kill().unwrap();
        lost.wait().unwrap();
        let mut held = jobs("PENDING");
        held.sort_by_key(|job| job.parse::<u32>().unwrap());
        slurm("scontrol", &["release", &held[0]]);
        wait_until("the first array is solved", || folder.records().len() == 4);

        let mut again = start_watched(&folder, &format!("run case.toml --slurm{flag}"));
        wait_for_message(&folder, "following 2 runs");
        slurm("scontrol", &["release", &held[held.len() - 1]]);
        assert!(again.wait().unwrap().success());
        assert!(!folder.read("messages").contains("as job"));
        let mut pairs = before.into_iter().zip(folder.runs());
        assert!(pairs.all(|(old, new)| old["seconds"] != new["seconds"]));
    }
}
