//! Other solvers, played by small Python programs.

use crate::support::*;

/// Answers `g + offset`, and logs each call. Its first argument picks a way to misbehave.
const MOCK: &str = r#"
import json, math, os, subprocess, sys, time
mode, request, answer = sys.argv[1], json.load(open(sys.argv[2])), sys.argv[3]
points = request.pop("points")
solved = len(os.listdir("results/.store/records"))
print(json.dumps(request | {"solved": solved}), file=open("calls", "a"))
g = eval("lambda x, y, z=0: " + request.get("g", "x * x + y * y + 5"), vars(math))
n = request.get("n", 1)
reply = {"status": "converged", "seconds": n, "u": [g(*p) + 1 / n**2 for p in points], "dofs": 7.0, "program": "mock 1"}
if mode == "by-n":
    mode = request["n"]
if mode in ("hang", "greedy", "litter"):
    code = "import time; a = b'x' * 10**8 * %d; time.sleep(100)" % (mode == "greedy")
    children = [subprocess.Popen([sys.executable, "-c", code], start_new_session=apart) for apart in (False, True)]
    print(*[child.pid for child in children], file=open("pids", "w"), flush=True)
    time.sleep(100 * (mode != "litter"))
if mode == "source":
    reply["message"] = str(eval(request["f"], {"x": 0.25, "y": 0.5}))
if mode == "orphan":
    script = "(setsid \"$0\" -c 'import time; a = b\"x\" * 10**8; open(\"full\", \"w\"); time.sleep(100)' &)"
    subprocess.run(["sh", "-c", script, sys.executable])
    while not os.path.exists("full"):
        time.sleep(0.01)
    time.sleep(0.1)
if mode == "threads":
    reply["message"] = os.environ["OMP_NUM_THREADS"] + os.environ["MKL_NUM_THREADS"]
if mode == "map":
    reply["gradient"] = [[2 * x + 0.3, 2 * y - 0.4] for x, y in points]
    del reply["u"]
if mode == 1:
    print("noise " * 10**5)
    raise ValueError("no licence")
if mode == 2:
    sys.exit()
reply |= {
    4: {"u": [1.0]},
    5: {"u": [math.nan] * len(points)},
    6: {"status": "fine"},
    7: {"seconds": -1},
    8: {"u": ["1"] * len(points)},
    9: {"status": "failed", "message": 'no "NaN"\nhere'},
    10: {"status": "diverged", "u": [-math.inf] * len(points)},
    11: {"u": [[0]] * 10**5},
    12: {"notes": [[0]] * 10**5},
}.get(mode, {})
open(answer, "w").write("[1, 2" if mode == 3 else json.dumps(reply))
"#;

fn with_mock(study: &str) -> Folder {
    let folder = Folder::with_case(&format!("[[study]]\n{study}"));
    folder.write("a mock.py", MOCK);
    folder
}

#[track_caller]
fn race(folder: &Folder, mode: &str, flags: &str, code: i32) -> String {
    let peer = format!("mock=python3 'a mock.py' {mode}");
    let words = ["run", "case.toml", "--peer", &peer];
    let words: Vec<&str> = words.into_iter().chain(flags.split_whitespace()).collect();
    folder.call(&words, code).messages
}

fn calls(folder: &Folder) -> Vec<serde_json::Value> {
    let log = folder.read("calls");
    log.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn a_peer_gets_the_problem_and_the_harness_measures_its_error() {
    let folder = with_mock(
        "exact = 'a*cosh(x)+y^2'\nparameters = { a = 3 }\ndomain = 'box:0,0:4,1'
        peer = 'mock'\nu_degree = 12\nn = 100000\ntolerance = 1e-3",
    );
    race(&folder, "well", "--threads 2", 0);
    let expected = serde_json::json!({
        "threads": 2, "f": "2*(3*cosh(x))", "g": "3*cosh(x)+y**2", "dim": 2, "domain": "box:0,0:4,1",
        "n": 100000, "u_degree": 12, "tolerance": 1e-3, "solved": 0,
    });
    let mut request = calls(&folder).remove(0);
    assert_says(request["f"].as_str().unwrap(), "3*cosh(x)");
    request["f"] = expected["f"].clone();
    assert_eq!(request, expected);
    let row = &folder.runs()[0];
    assert_close(number(row, "u_l2"), 2e-10, 1e-3, row);
    let cells = [
        "dofs", "program", "seconds", "a", "space", "engine", "cells",
    ];
    assert_eq!(
        cells.map(|name| row[name].as_str()),
        ["7", "mock 1", "100000", "3", "", "", ""]
    );

    assert_says(&race(&folder, "well", "", 0), "0 to solve");
    assert_says(&race(&folder, "other", "", 0), "1 to solve");
    folder.write("a mock.py", format!("{MOCK}# edited"));
    assert_says(&race(&folder, "other", "", 0), "1 to solve");
}

#[test]
fn a_map_gives_the_error_of_the_gradient_on_the_true_disc() {
    let folder = with_mock("exact = 'r^2'\ndomain = 'disc'\npeer = ['mock', 'mongebench']");
    race(&folder, "map", "", 0);
    assert_eq!(calls(&folder)[0]["domain"], "disc:0,0:1");
    let row = &folder.runs()[0];
    assert_close(
        number(row, "p_l2"),
        std::f64::consts::PI.sqrt() / 2.0,
        1e-6,
        row,
    );
    assert_eq!(row["u_l2"], "");
    let means = rows(&folder.read("reports/case/tables/ratios-means.csv"));
    assert_eq!(column(&means, "error"), ["p_l2"]);
}

#[test]
fn transport_sends_both_densities_and_measures_u_up_to_a_constant() {
    let folder = with_mock(
        "exact = 'r^2'\ntarget = 'box:0,0:L,L'\ntarget_density = '1+x/L'
        parameters = { L = 2 }\npeer = 'mock'",
    );
    race(&folder, "source", "", 0);
    let request = &calls(&folder)[0];
    assert_eq!(request["target"], "box:0,0:2,2");
    assert_eq!(request["target_density"], "1+x/2");
    assert!(request.get("g").is_none());
    let row = &folder.runs()[0];
    assert_eq!(number(row, "message"), 4.0 * (1.0 + 0.5 / 2.0));
    assert!(number(row, "u_l2") < 1e-12, "{row:?}");
    assert_close(number(row, "u_max"), 4.0 / 3.0, 1e-2, row);
}

#[test]
fn a_peers_row_has_the_reference_solution_and_the_warnings_of_the_data() {
    let folder = with_mock(
        "problem = 'constant-source'\npeer = 'mock'\nn = 1000000
        [[study]]\nexact = 'r^2'\nf = '1'\npeer = 'mock'",
    );
    race(&folder, "well", "", 0);
    let runs = folder.runs();
    // The answer is zero, so this is the norm of the solution.
    assert_close(number(&runs[0], "u_l2"), 0.1138, 1e-2, &runs);
    assert_eq!(column(&runs, "warnings"), ["", "data_mismatch"]);
}

#[test]
fn solvers_take_turns_and_a_peer_counts_in_no_claim_and_no_gate() {
    let folder = with_mock(
        "problem = 'example-1'\npeer = ['mock', 'mongebench']\nscheme = 'newton'
        space = ['unset', 'reconstructed']\ntogether = ['peer', 'space']\ndegree = 1\nn = [6, 12]
        output = { kind = 'work_precision', targets = [0.1, 0.02, 1e-12] }",
    );
    assert_says(
        &folder.run("run case.toml", 0).messages,
        "left out 2 runs of the peer `mock`",
    );
    assert_eq!(column(&folder.runs(), "peer"), ["mongebench"; 2]);
    let claims = folder.read("reports/case/tables/claims.csv");
    std::fs::remove_dir_all(folder.path("results")).unwrap();
    folder.run("run case.toml --name alone --results alone", 0);

    race(&folder, "well", "--jobs 1 --repeat 2", 0);
    let log = calls(&folder);
    let turns: Vec<_> = (log.iter().map(|call| [&call["n"], &call["solved"]]))
        .map(|pair| pair.map(|value| value.as_u64().unwrap()))
        .collect();
    assert_eq!(turns, [[6, 0], [12, 2], [6, 4], [12, 4]]);
    assert!(log[0].get("space").is_none());
    assert_eq!(folder.read("reports/case/tables/claims.csv"), claims);
    folder.run("compare results/case alone/alone --deterministic", 0);

    let runs = folder.runs();
    let ours = number(&runs[2], "seconds").min(number(&runs[3], "seconds"));
    let means = rows(&folder.read("reports/case/tables/ratios-means.csv"));
    assert_eq!(means[0]["targets"], "2 of 3");
    let mean = means[0]["geometric mean"].trim_end_matches('⚠');
    assert_close(mean.parse().unwrap(), 72f64.sqrt() / ours, 0.01, &means);
}

#[test]
#[ignore = "needs Slurm"]
fn parameters_and_peers_give_the_same_rows_on_slurm() {
    let study =
        "exact = 'a*r^2'\nparameters = { a = [1, 2] }\npeer = ['mongebench', 'mock']\nn = 6";
    let local = with_mock(study);
    let cluster = with_mock(study);
    race(&local, "well", "", 0);
    race(&cluster, "well", "--slurm --repeat 2", 0);
    assert_eq!(deterministic(cluster.runs()), deterministic(local.runs()));
    let sources: Vec<_> = calls(&cluster)
        .iter()
        .map(|call| call["f"].clone())
        .collect();
    assert_eq!(sources, ["4", "16", "4", "16"]);
}

#[test]
fn a_faster_peer_is_reported_as_a_loss() {
    let folder = with_mock("problem = 'exp'\npeer = ['mongebench', 'mock']\nn = 10");
    folder.write(
        "a mock.py",
        MOCK.replace("\"seconds\": n", "\"seconds\": 1e-9"),
    );
    let means = || rows(&folder.read("reports/case/tables/ratios-means.csv"));
    folder.run("run case.toml --threads 1", 0);
    assert_says(
        &race(&folder, "well", "--threads 1", 0),
        "will mix sittings",
    );
    let before = means();

    // Without its command the peer keeps its row, but that is no rival of a run on other threads.
    folder.run("run case.toml --force --threads 2", 0);
    assert_eq!(column(&folder.runs(), "peer"), ["mongebench", "mock"]);
    assert_says(&means()[0]["outcome"], "no ratio: timed on different");
    let means = before;
    assert!(number(&means[0], "geometric mean") < 1.0);
    assert_says(&means[0]["outcome"], "loss");
}

#[test]
fn a_ratio_carries_warnings_and_a_time_of_zero_gets_none() {
    let folder = with_mock(
        "exact = 'r^2'\nf = '4.1'\npeer = ['mongebench', 'mock']\ndegree = 1\nn = 4
        output = { kind = 'work_precision', targets = 0.5 }",
    );
    let mean = || rows(&folder.read("reports/case/tables/ratios-means.csv")).remove(0);
    race(&folder, "well", "--threads 1", 0);
    assert!(mean()["geometric mean"].ends_with('⚠'));
    assert_says(
        &folder.read("reports/case/tables/ratios-means.tex"),
        "mismatch",
    );
    folder.write(
        "a mock.py",
        MOCK.replace("\"seconds\": n", "\"seconds\": 0"),
    );
    race(&folder, "well", "--threads 1", 0);
    assert_eq!(mean()["geometric mean"], "");
    assert_says(&mean()["outcome"], "zero");
}

#[test]
fn every_misbehaviour_becomes_a_row_with_its_cause() {
    let folder = with_mock("exact = 'r^2'\npeer = 'mock'\nn = { from = 1, to = 12 }");
    race(&folder, "by-n", "", 1);
    let runs = folder.runs();
    let causes = [
        "ValueError: no licence",
        "wrote no answer",
        "is not a JSON object",
        "has 1 values in `u`",
        "`u` is not finite at points[0]",
        "has \"fine\" in `status`",
        "has -1 in `seconds`",
        "has \"1\" in `u`",
        "says: no \"NaN\" here",
    ];
    for (row, cause) in runs.iter().zip(causes) {
        assert_eq!(row["status"], "failed");
        assert_says(&row["message"], cause);
        assert!(row["message"].len() < 600);
    }
    assert_eq!([&runs[9]["status"], &runs[9]["u_l2"]], ["diverged", ""]);
    assert_says(&runs[10]["message"], "far more than its points need");
    assert_eq!(runs[11]["status"], "converged");
    folder.run("run case.toml --peer mock=./missing --only n=1", 1);
    assert_says(
        &folder.runs()[0]["message"],
        "cannot run the peer's `./missing`",
    );
}

fn wait_for_the_end_of_its_children(folder: &Folder) {
    let ids = folder.read("pids");
    assert_eq!(ids.split_whitespace().count(), 2);
    for id in ids.split_whitespace() {
        let status = || std::fs::read_to_string(format!("/proc/{id}/status"));
        let start = std::time::Instant::now();
        wait_until("the peer's children end", || {
            status().ok().is_none_or(|status| status.contains("zombie"))
        });
        assert!(start.elapsed().as_secs() < 50, "it ended by itself");
    }
    std::fs::remove_file(folder.path("pids")).unwrap();
}

#[test]
fn every_descendant_ends_at_a_limit_with_the_call_and_with_the_sweep() {
    let folder = with_mock("exact = 'r^2'\npeer = 'mock'");
    for (mode, flags, code, status) in [
        ("hang", "--time-limit 5", 1, "timeout"),
        // Each child alone would fit.
        (
            "greedy",
            "--memory-limit 180 --time-limit 40",
            1,
            "out_of_memory",
        ),
        ("litter", "", 0, "converged"),
    ] {
        race(&folder, mode, flags, code);
        assert_eq!(folder.runs()[0]["status"], status);
        wait_for_the_end_of_its_children(&folder);
    }
    folder.write("hang.sh", "exec python3 'a mock.py' hang \"$@\"");
    let mut sweep = std::process::Command::new(PROGRAM)
        .args(["run", "case.toml", "--peer", "mock=sh hang.sh"])
        .current_dir(folder.path(""))
        .spawn()
        .unwrap();
    wait_until("the peer has children", || {
        std::fs::read_to_string(folder.path("pids")).is_ok_and(|ids| ids.ends_with('\n'))
    });
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    wait_for_the_end_of_its_children(&folder);
}

#[cfg(target_os = "linux")]
#[test]
fn an_orphan_in_a_session_of_its_own_counts() {
    let folder = with_mock("exact = 'r^2'\npeer = 'mock'");
    race(&folder, "orphan", "--time-limit 60", 0);
    assert!(number(&folder.runs()[0], "peak_mb") > 100.0);
}

#[test]
fn the_variables_for_threads_are_set_unless_the_user_has() {
    let folder = with_mock("exact = 'r^2'\npeer = 'mock'");
    let status = std::process::Command::new(PROGRAM)
        .args([
            "run",
            "case.toml",
            "--threads",
            "3",
            "--peer",
            "mock=python3 'a mock.py' threads",
        ])
        .env_remove("OMP_NUM_THREADS")
        .env("MKL_NUM_THREADS", "7")
        .current_dir(folder.path(""))
        .status();
    assert!(status.unwrap().success());
    assert_eq!(folder.runs()[0]["message"], "37");
}

#[test]
fn bad_peers_are_refused_before_any_solve() {
    let folder = with_mock("exact = 'r^2'\npeer = 'mock'");
    for (flags, cause) in [
        ("--peer mock", "expected NAME=COMMAND"),
        ("--peer mock=", "is empty"),
        ("--peer mock='open", "quotation mark"),
        ("--peer mongebench=true", "is the engine"),
        ("--peer mock=a --peer mock=b", "has a command already"),
        ("--set peer=./a.py --name other", "its command goes in"),
        ("--peer other=true", "has no command"),
    ] {
        assert_says(
            &folder.run(&format!("run case.toml {flags}"), 2).messages,
            cause,
        );
    }
    assert!(!folder.path("results").exists());
    folder.run("solve --problem exp --peer mock", 2);
}

/// A Python with the packages of `benches/peer/requirements.txt`, installed as the manual says.
fn peer_flag(name: &str, script: &std::path::Path) -> String {
    let python = project("target/peer/bin/python");
    format!("{name}='{}' '{}'", python.display(), script.display())
}

fn block_of_manual(language: &str) -> String {
    let page = std::fs::read_to_string(project("docs/peers.md")).unwrap();
    let (_, rest) = page.split_once(&format!("```{language}\n")).unwrap();
    rest.split("```").next().unwrap().into()
}

fn errors_of_adapter(script: &str, study: &str, error: &str) -> Vec<f64> {
    let folder = Folder::with_case(&format!("[[study]]\npeer = 'it'\n{study}"));
    let flag = peer_flag("it", &project(&format!("benches/peer/{script}.py")));
    folder.call(&["run", "case.toml", "--peer", &flag], 0);
    let runs = folder.runs();
    assert!(
        column(&runs, "status")
            .iter()
            .all(|&status| status == "converged")
    );
    runs.iter().map(|row| number(row, error)).collect()
}

#[test]
#[ignore = "needs the peers' packages"]
fn the_adapter_of_the_manual_converges_at_second_order() {
    let folder = Folder::with_case(&block_of_manual("toml"));
    folder.write("adapter.py", block_of_manual("python"));
    let flag = peer_flag("simple", "adapter.py".as_ref());
    folder.call(&["run", "case.toml", "--peer", &flag], 0);
    let runs = folder.runs();
    assert_eq!(column(&runs, "status"), ["converged"; 4]);
    assert_close(
        number(&runs[2], "u_l2") / number(&runs[3], "u_l2"),
        4.0,
        0.1,
        &runs,
    );
}

#[test]
#[ignore = "needs the peers' packages"]
fn the_adapters_take_every_function_and_limit() {
    let exact = "['r^2+erf(x)/9', 'r^2+asinh(x-1e9)', 'r^2+(x*log(x)+y*log(y))/1e4']";
    let study = format!("exact = {exact}\nn = 8");
    let folder = Folder::with_case(&format!("[[study]]\npeer = 'it'\n{study}"));
    folder.write("adapter.py", block_of_manual("python"));
    for script in ["adapter.py".into(), project("benches/peer/ngsolve_c0.py")] {
        folder.call(
            &["run", "case.toml", "--peer", &peer_flag("it", &script)],
            0,
        );
        let runs = folder.runs();
        assert!(
            runs.iter().all(|row| number(row, "u_l2") < 1e-4),
            "{runs:?}"
        );
    }
}

#[test]
#[ignore = "needs the peers' packages"]
fn the_adapters_of_the_race_converge_on_their_domains() {
    let study = "exact = 'exp(r^2/2)'\ndomain = ['box:0,0:1,0.7', 'disc', 'polygon:0,0:0,1:1,0']";
    for (script, settings, largest) in [
        ("ngsolve_c0", "u_degree = 6\nn = 6", 1e-5),
        ("agd_monotone", "n = 24", 5e-3),
    ] {
        let errors = errors_of_adapter(script, &format!("{study}\n{settings}"), "u_l2");
        assert!(
            errors.iter().all(|&error| error < largest),
            "{script}: {errors:?}"
        );
    }
}

#[test]
#[ignore = "needs the peers' packages"]
fn the_adapter_for_transport_gives_the_map_at_second_order() {
    let study = "exact = 'x^2+x^3/3+3*y^2/2'\ntarget = 'box:0,0:3,3'\ntarget_density = '1+x+2*y'";
    let errors = errors_of_adapter(
        "pysdot_transport",
        &format!("{study}\nn = [16, 32]"),
        "p_l2",
    );
    assert_close(errors[0] / errors[1], 4.0, 0.2, &errors);
}

#[test]
fn options_are_swept_sent_with_their_types_and_plotted() {
    let folder = with_mock(
        "exact = 'r^2'\npeer = ['mongebench', 'mock']\nn = 4\ndegree = 1
        options = { Width = { from = 1, to = 2 }, omega = 1.0, tag = '007', fast = [true, 'unset'] }
        skip = { width = 2, fast = true }
        output = { kind = 'plot', x = 'width', show = 'u_l2', series = 'fast', only = { peer = 'mock' } }",
    );
    race(&folder, "well", "--jobs 1", 0);
    let runs = folder.runs();
    assert_eq!(column(&runs, "Width"), ["", "1", "1", "2"]);
    assert_eq!(column(&runs, "fast"), ["", "true", "", ""]);
    let sent = |call: usize| calls(&folder)[call]["options"].to_string();
    assert_eq!(
        sent(0),
        r#"{"Width":1,"fast":true,"omega":1.0,"tag":"007"}"#
    );
    assert_eq!(sent(2), r#"{"Width":2,"omega":1.0,"tag":"007"}"#);

    let figure = "reports/case/figures/study-1-u_l2-vs-width.svg";
    let drawn = folder.read(figure);
    let messages = folder.run("report results/case", 0).messages;
    assert!(!messages.contains("warning"), "{messages}");
    assert_eq!(folder.read(figure), drawn);

    let flags = "--set width=2,3 --only width=3 --only fast=true --name wide";
    assert_says(&race(&folder, "well", flags, 0), "1 to solve");
    assert_eq!(calls(&folder)[3]["options"]["Width"], 3);
}

#[test]
fn bad_options_are_refused_with_their_place() {
    for (study, cause) in [
        ("options = { a = 1 }", "has no `peer`"),
        ("peer = 'mock'\noptions = { n = 1 }", "name `n` is taken"),
        (
            "peer = 'mock'\noptions = { a = [1, '1'] }",
            "with and without",
        ),
        ("peer = 'mock'\noptions = { a = [[1]] }", "not array"),
        ("peer = 'mock'\noptions = { a = nan }", "a finite number"),
        ("peer = 'mock'\noptions = { a = '' }", "is empty"),
    ] {
        let folder = with_mock(&format!("exact = 'r^2'\n{study}"));
        let messages = race(&folder, "well", "", 2);
        assert_says(&messages, cause);
        assert_says(&messages, "case.toml:");
    }
}
