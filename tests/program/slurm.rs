//! These need a cluster whose arrays hold four tasks: see `.ci/one-node`.

use std::process::Command;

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
    let (local, folder) = (Folder::with_case(CASE), Folder::with_case(CASE));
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
