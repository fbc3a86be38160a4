//! The gates on a solver in a repository of its own. It reports times and errors that its commits dictate.

use std::process::Stdio;

use crate::revisions::{command, git};
use crate::support::*;

const CASE: &str = "[[study]]\nf = '1'\ng = '1'\npeer = 'Mine'\noptions = { width = 2 }\n";

/// Answers with a constant. It logs each call outside the repository, and waits while it finds a file `pause` there.
const ADAPTER: &str = r#"
status=converged seconds=1 steps=5 value=1
. "${MODULE:-lib/solver.sh}"
echo "$seconds" >> "$OUTSIDE/calls"
while [ -e "$OUTSIDE/pause" ] && [ "$(wc -l < "$OUTSIDE/calls")" -gt 30 ]; do sleep 0.05; done
u=$(yes "$value" | head -n $(($(tr -cd '[' < "$1" | wc -c) - 1)) | paste -sd,)
echo "{\"status\": \"$status\", \"seconds\": $seconds, \"iterations\": $steps, \"u\": [$u]}" > "$2"
"#;

const PEER: [&str; 2] = ["--peer", "mine=sh adapter.sh"];

struct Solver(Folder);

impl Solver {
    /// After the first commit, which is tagged `first`, each adds a line to the module.
    fn with(lines: &[&str]) -> Self {
        let solver = Self(Folder::new());
        solver.0.write("own/case.toml", CASE);
        solver.0.write("own/adapter.sh", ADAPTER);
        solver.0.write("own/lib/solver.sh", "");
        solver.git("init -q -b main");
        solver.git("add .");
        solver.git("commit -qm first");
        solver.git("tag first");
        lines.iter().for_each(|line| solver.commit(line));
        solver
    }

    fn git(&self, line: &str) -> String {
        git(&self.0, "own", line).trim().into()
    }

    fn edit(&self, line: &str) {
        let module = "own/lib/solver.sh";
        self.0.write(module, self.0.read(module) + line + "\n");
    }

    fn commit(&self, line: &str) {
        self.edit(line);
        self.git(&format!("commit -qam {}", line.replace(' ', "_")));
    }

    fn label(&self, revision: &str) -> String {
        self.git(&format!("rev-parse --short=12 {revision}"))
    }

    fn calls(&self) -> usize {
        std::fs::read_to_string(self.0.path("calls")).map_or(0, |log| log.lines().count())
    }

    fn command(&self, line: &str, more: &[&str]) -> std::process::Command {
        let mut command = command(PROGRAM, &self.0, "own");
        command
            .args(line.split(' '))
            .args(more)
            .env("OUTSIDE", self.0.path(""));
        command
    }

    #[track_caller]
    fn call(&self, line: &str, more: &[&str], code: i32) -> Output {
        ends_with(&mut self.command(line, more), code)
    }

    fn rows(&self, path: &str) -> Vec<Row> {
        rows(&self.0.read(&format!("own/{path}")))
    }

    /// All that must stay as it is.
    fn state(&self) -> (Vec<u8>, String) {
        let index = std::fs::read(self.0.path("own/.git/index")).unwrap();
        (
            index,
            self.git("--no-optional-locks status --porcelain --branch"),
        )
    }
}

#[test]
fn a_changed_module_runs_again_and_results_are_no_change() {
    let solver = Solver::with(&[]);
    let run = || {
        solver.call("run case.toml", &PEER, 0);
        (
            solver.calls(),
            solver.rows("results/case/runs.csv")[0]["commit"].clone(),
        )
    };
    let head = || solver.label("HEAD");
    assert_eq!(run(), (1, head()));
    assert_eq!(run(), (1, head()));
    solver.git("add .");
    solver.git("commit -qm results");
    assert_eq!(run(), (1, head()));
    assert_eq!(run(), (1, head()));
    solver.edit("steps=6");
    assert_eq!(run(), (2, head() + "-modified"));
    solver.git("commit -qam steps");
    assert_eq!(run(), (2, head()));
    solver.0.write("own/far/new.f90", "end");
    assert_eq!(run(), (3, head() + "-modified"));

    std::fs::remove_dir_all(solver.0.path("own/.git")).unwrap();
    let (calls, commit) = run();
    assert_eq!((run().0, commit.as_str()), (calls, ""));
    solver.edit("steps=7");
    assert_eq!(run().0, calls + 1);
}

#[test]
fn compare_gates_the_peer_that_it_is_asked_for() {
    let solver = Solver::with(&[]);
    solver.0.write(
        "own/case.toml",
        CASE.replace("'Mine'", "['Mine', 'mongebench']\nn = 4\ndegree = 1"),
    );
    solver.call("run case.toml --results base", &PEER, 0);
    solver.edit("steps=6");
    solver.call("run case.toml --results new", &PEER, 0);
    solver.edit("exit 3");
    solver.call("run case.toml --results crashed", &PEER, 1);
    for (line, code, said) in [
        (
            "base/case new/case",
            0,
            "Left out 1 run of the peer `mine`; `--peer mine`",
        ),
        ("base/case new/case --peer MINE", 1, "iterations"),
        (
            "base/case base/case --peer mine --peer mongebench",
            0,
            "in 2 runs",
        ),
        ("base/case crashed/case --peer mine", 1, "converged  failed"),
        (
            "crashed/case crashed/case --peer mine --peer mongebench",
            1,
            "no run of `mine`",
        ),
    ] {
        assert_says(
            &solver.call(&format!("compare {line}"), &[], code).data,
            said,
        );
    }
    assert_says(
        &solver
            .call("compare base/case new/case --peer other", &[], 2)
            .messages,
        "`mine`",
    );
}

#[test]
fn ab_builds_and_runs_each_revision_in_its_own_copy() {
    let solver = Solver::with(&["seconds=1.3"]);
    solver.edit("exit 3");
    let before = solver.state();
    // An absolute path must not lead both sides to the work tree.
    let path = solver.0.path("own/adapter.sh");
    let peer = format!("mine=env MODULE=./built sh \"{}\"", path.display());
    let builds = [
        "--build",
        "git describe --tags",
        "--build",
        "cp lib/solver.sh built",
    ];
    let more = [&["--peer", &peer][..], &builds].concat();
    let output = solver.call(
        "ab first HEAD --case case.toml --repeat 6 --csv -",
        &more,
        1,
    );
    let findings = rows(&output.data);
    assert_eq!(
        [column(&findings, "quantity"), column(&findings, "new")],
        [["seconds"], ["1.3"]]
    );
    let new = solver.rows("target/ab/new/runs.csv").remove(0);
    assert_eq!(
        [&new["commit"], &new["width"]],
        [&solver.label("HEAD"), "2"]
    );
    let again = solver.call("ab HEAD first --case case.toml --repeat 1", &more, 0);
    assert!(!again.messages.contains("building"), "{}", again.messages);
    assert!(solver.state() == before && !solver.0.path("own/built").exists());
}

#[test]
fn what_cannot_be_measured_is_named() {
    let solver = Solver::with(&["steps=6"]);
    let first = solver.label("first");
    let noisy = ["--build", "sh -c 'seq 100; echo no compiler >&2; exit 4'"];
    for (line, more, said) in [
        (
            "ab nowhere HEAD --case case.toml",
            &[][..],
            "`nowhere` is no revision",
        ),
        (
            "bisect first nowhere --case case.toml",
            &[],
            "`nowhere` is no revision",
        ),
        (
            "track case.toml --commits nowhere..HEAD",
            &[],
            "`nowhere` is no revision",
        ),
        (
            "track case.toml --commits HEAD..first",
            &[],
            "holds no commit",
        ),
        ("bisect HEAD first --case case.toml", &[], "is older than"),
        ("ab first HEAD", &[], "has the peer `mine`"),
        (
            "ab first HEAD --case case.toml",
            &noisy,
            "100\n    no compiler",
        ),
        ("bisect first HEAD --case case.toml", &noisy, &first),
        (
            "track case.toml --commits HEAD",
            &noisy,
            "no commit of the range builds",
        ),
        (
            "ab first HEAD --case case.toml",
            &["--build", "ls x && touch y"],
            "no shell runs",
        ),
    ] {
        assert_says(
            &solver.call(line, &[&PEER, more].concat(), 2).messages,
            said,
        );
    }
    let unbuilt = solver.call(
        "ab first HEAD --case case.toml --peer mine=./solver",
        &[],
        2,
    );
    assert_says(&unbuilt.messages, "has no `./solver`");
    solver.0.write("own/new.sh", ADAPTER);
    let uncommitted = solver.call(
        "ab first HEAD --case case.toml",
        &["--peer", "mine=sh new.sh"],
        2,
    );
    assert_says(&uncommitted.messages, "has no `new.sh`");
    assert_says(
        &solver.call("ab first HEAD", &[], 2).messages,
        "give --peer",
    );
    std::fs::remove_dir_all(solver.0.path("own/.git")).unwrap();
    for line in [
        "ab a b --case case.toml",
        "bisect a b --case case.toml",
        "track case.toml",
    ] {
        assert_says(
            &solver.call(line, &PEER, 2).messages,
            "own is in no git repository",
        );
    }
    assert_eq!(solver.calls(), 0);
}

#[test]
fn bisect_steps_over_a_broken_build_and_enters_a_merge() {
    let solver = Solver::with(&["a=1", "b=1"]);
    solver.git("checkout -qb side");
    for line in ["broken=1", "steps=6", "status=diverged"] {
        solver.0.write("own/broken", line);
        solver.git("add .");
        solver.commit(line);
    }
    solver.git("checkout -q main");
    solver.git("merge -q --no-ff side -m merge");
    let bisect = |range: &str, build: &str, code: i32| {
        let line =
            format!("bisect {range} --case case.toml --deterministic --markdown ../found.md");
        solver.call(&line, &[&PEER[..], &["--build", build]].concat(), code)
    };
    let build = "sh -c '! grep -s broken broken'";
    let output = bisect("first HEAD", build, 0);
    assert_eq!(output.data, solver.git("rev-parse side") + "\n");
    assert_says(
        &output.messages,
        &format!("build: `{}`", solver.label("side~2")),
    );
    assert_says(
        &solver.0.read("found.md"),
        "| status | converged | diverged |",
    );

    let output = bisect("first side~1", build, 1);
    assert_says(&output.messages, "Cannot tell: it is one of");
    assert_eq!(output.data, "");
    assert_eq!(
        bisect("first side~1", "true", 0).data,
        solver.git("rev-parse side~1") + "\n"
    );
    assert_says(
        &bisect("first main~1", "true", 1).messages,
        "The ends do not differ",
    );
}

#[test]
fn bisect_blames_no_branch_for_lacking_what_the_good_end_improved() {
    let solver = Solver::with(&["steps=3"]);
    solver.git("tag good");
    solver.git("checkout -qb side first");
    for text in ["a", "b", "c", "d"] {
        solver.0.write("own/notes", text);
        solver.git("add .");
        solver.git(&format!("commit -qm {text}"));
    }
    solver.git("checkout -q main");
    solver.git("merge -q --no-ff side -m merge");
    solver.commit("steps=9");
    let output = solver.call(
        "bisect good HEAD --case case.toml --deterministic",
        &PEER,
        0,
    );
    assert_eq!(output.data, solver.git("rev-parse HEAD") + "\n");
}

#[test]
fn a_base_that_crashed_lets_no_answer_pass() {
    let solver = Solver::with(&["status=failed", "status=converged"]);
    let output = solver.call("ab HEAD~1 HEAD --case case.toml --deterministic", &PEER, 1);
    assert_says(
        &(output.data + &output.messages),
        "a result to compare with",
    );
}

#[test]
fn a_build_never_writes_to_the_work_tree_by_an_absolute_path() {
    let solver = Solver::with(&["steps=9"]);
    let state = solver.state();
    let built = solver
        .0
        .path("own/built.sh")
        .display()
        .to_string()
        .replace('\'', r"'\''");
    let peer = format!("mine=sh '{built}'");
    let build = format!("cp adapter.sh '{built}'");
    let line = "ab first HEAD --case case.toml --deterministic";
    let output = solver.call(line, &["--peer", &peer, "--build", &build], 1);
    assert_says(&output.data, "iterations");
    assert!(solver.state() == state && !solver.0.path("own/built.sh").exists());
}

#[test]
fn bisect_finds_a_slowdown_and_resumes_after_a_kill() {
    let solver = Solver::with(&["a=1", "seconds=1.2", "b=1", "c=1"]);
    let line = "bisect first HEAD --case case.toml";
    solver.0.write("pause", "");
    let mut killed = solver
        .command(line, &PEER)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until("the ends and a commit are measured", || solver.calls() > 30);
    killed.kill().unwrap();
    killed.wait().unwrap();
    std::fs::remove_file(solver.0.path("pause")).unwrap();
    let output = solver.call(line, &PEER, 0);
    assert_eq!(output.data, solver.git("rev-parse HEAD~2") + "\n");
    assert_says(&output.messages, "resuming");
    // Eleven rounds of the ends, six of each of two commits between them, eleven to confirm, and seven
    // of its parent. The kill costs one round at most.
    let unbroken = 2 * 11 + 2 * 3 * 6 + 2 * 11 + 2 * 7;
    assert!(
        (unbroken..=unbroken + 3).contains(&solver.calls()),
        "{}",
        solver.calls()
    );
}

#[test]
fn track_fills_in_a_history_and_links_a_slope_to_its_commits() {
    let slope = [
        "seconds=1.03",
        "seconds=1.0609",
        "seconds=1.0927",
        "seconds=1.1255",
    ];
    let solver = Solver::with(&[&["a=1"][..], &slope, &["steps=6 #<b>|"]].concat());
    solver.git("remote add origin https://me:secret@example.org/us/solver.git");
    solver.edit("steps=7");
    solver.call(
        "track case.toml --repeat 1",
        &[&PEER[..], &["--build", "touch built"]].concat(),
        0,
    );
    assert!(!solver.0.path("own/built").exists());
    let summary = solver
        .call(
            "track case.toml --repeat 3 --commits first..HEAD --markdown -",
            &PEER,
            0,
        )
        .data;
    let calls = solver.calls();
    assert_says(
        &solver
            .call("track case.toml --repeat 1 --commits HEAD", &PEER, 0)
            .messages,
        "6 in the history, 1 to measure",
    );
    assert_eq!([calls, solver.calls()], [19, 20]);

    let mut labels: Vec<String> = (0..7)
        .rev()
        .map(|back| solver.label(&format!("HEAD~{back}")))
        .collect();
    labels.push(solver.label("HEAD") + "-modified");
    assert_eq!(
        column(&solver.rows("results/history/commits.csv"), "commit"),
        labels
    );
    let link = format!(
        "https://example.org/us/solver/compare/{}...{}",
        labels[1], labels[5]
    );
    assert_says(&summary, &format!("({link}) (4 commits) | regression"));
    assert_says(&summary, r"steps=6\_\#\<b\>\| | regression");
    let steps = solver.rows("reports/history/tables/steps-table.csv");
    assert_eq!(
        column(&steps, "quantity"),
        ["iterations", "iterations", "seconds"]
    );
    assert_close(number(&steps[2], "ratio"), 1.1255, 1e-3, &steps);
    assert_says(&solver.0.read("own/reports/history/summary.md"), &link);
    let page = solver.0.read("own/reports/history/index.html");
    assert_says(&page, &format!("href=\"{link}\""));
    assert!(!page.contains("secret") && !page.contains("#<b>"));
}

#[test]
fn track_tries_a_commit_again_that_gave_no_result() {
    let solver = Solver::with(&["steps=6"]);
    let line = "track case.toml --repeat 1 --commits HEAD";
    let mistyped = solver.call(line, &["--peer", "mine=shh adapter.sh"], 1);
    assert_says(&mistyped.messages, "cannot run the peer's `shh`");
    assert_says(
        &solver.call(line, &PEER, 0).messages,
        "1 regression and 0 improvements",
    );
}

#[test]
fn a_copy_has_the_submodule_of_its_commit() {
    let solver = Solver::with(&[]);
    solver.git("-c protocol.file.allow=always submodule add -q ./ inner");
    solver.commit(". inner/lib/solver.sh");
    solver.0.write("own/inner/lib/solver.sh", "steps=6");
    solver.call("run case.toml", &PEER, 0);
    assert!(solver.rows("results/case/runs.csv")[0]["commit"].ends_with("-modified"));
    git(&solver.0, "own/inner", "commit -qam more");
    solver.git("commit -qam update");
    let output = solver.call("ab HEAD~1 HEAD --case case.toml --repeat 1", &PEER, 1);
    assert_says(&output.data, "iterations  5     6");
}

#[test]
fn the_tutorial_ends_in_a_failing_job_and_the_commit() {
    let page = std::fs::read_to_string(project("docs/tracking.md")).unwrap();
    let folder = Folder::new();
    folder.write("settings", "[user]\nname = a\nemail = a@example.org\n");
    let programs = std::path::Path::new(PROGRAM).parent().unwrap().display();
    let shell = |line: &str, code: i32| {
        let ended = command("sh", &folder, "own")
            .args(["-c", line])
            .env(
                "PATH",
                format!("{programs}:{}", std::env::var("PATH").unwrap()),
            )
            .env("GIT_CONFIG_GLOBAL", folder.path("settings"))
            .envs([
                ("GITHUB_BASE_REF", "main"),
                ("GITHUB_STEP_SUMMARY", "../summary"),
            ])
            .output()
            .unwrap();
        assert_eq!(ended.status.code(), Some(code), "{line}: {ended:?}");
        String::from_utf8(ended.stdout).unwrap()
    };
    let mut printed = String::new();
    for block in page.split("```").skip(1).step_by(2) {
        let (head, body) = block.split_once('\n').unwrap();
        if let Some((_, file)) = head.split_once(' ') {
            folder.write(&format!("own/{file}"), body);
        } else if let Some((_, job)) = body.split_once("- run: ") {
            shell("git update-ref refs/remotes/origin/main v1", 0);
            shell(&format!("{} --repeat 1", job.trim()), 1);
        } else {
            printed.extend(
                body.lines()
                    .map(|line| shell(line, line.ends_with("exits with 1").into())),
            );
        }
    }
    assert_says(&folder.read("summary"), "| regression | study-1 | u\\_l2 |");
    assert_says(&printed, "\n    Stop earlier\n");
    assert_says(&printed, "Stop earlier | regression | study-1 | u\\_l2 |");
}
