use std::fs;

use crate::support::*;

const CASE: &str = "[[study]]\nname = 'a'\nproblem = 'example-2'\ndegree = [1, 2]\nn = [5, 8]\n";

fn clean_runs(case: &str) -> Vec<Row> {
    let folder = Folder::with_case(case);
    folder.run("run case.toml --jobs 1", 0);
    deterministic(folder.runs())
}

#[test]
fn a_sweep_writes_rows_in_order_and_a_diverged_run_is_one_of_them() {
    let folder = Folder::with_case(
        "[[study]]\nproblem = 'example-2'\nscheme = 'newton'\nn = 6\nalpha = [1e200, 1]\ndegree = [2, 1]",
    );
    assert_eq!(folder.run("run case.toml --repeat 3", 0).data, "");
    let runs = folder.runs();
    assert_eq!(
        (column(&runs, "status"), column(&runs, "degree")),
        (
            vec!["diverged", "diverged", "converged", "converged"],
            vec!["2", "1", "2", "1"]
        )
    );
    let own = |file: &str| {
        rows(&folder.read(file))
            .into_iter()
            .filter(|row| row["run"] == runs[2]["run"])
            .collect::<Vec<_>>()
    };
    assert_eq!(
        own("results/case/history.csv").len() as f64,
        number(&runs[2], "iterations") + 1.0
    );
    let mut samples: Vec<f64> = own("results/case/samples.csv")
        .iter()
        .map(|row| number(row, "seconds"))
        .collect();
    samples.sort_by(f64::total_cmp);
    assert_eq!(
        (samples.len(), samples[1]),
        (3, number(&runs[2], "seconds"))
    );
    assert_says(&folder.read("reports/case/index.html"), "2 diverged");
}

#[test]
fn a_fault_in_any_case_stops_everything_before_the_first_solve() {
    let folder = Folder::with_case(CASE);
    for (study, cause) in [
        ("problem = 'example-1'\netta = 3", "bad.toml:3:1"),
        ("f = ['1', 'x-0.5']\ng = 0", "f is negative"),
    ] {
        folder.write("bad.toml", format!("[[study]]\n{study}"));
        assert_says(&folder.run("run case.toml bad.toml", 2).messages, cause);
        assert!(!folder.path("results").exists());
    }
}

#[test]
fn only_what_is_missing_is_solved() {
    let folder = Folder::with_case(CASE);
    assert_says(
        &folder.run("run case.toml --dry-run", 0).data,
        "4 runs, 0 stored, 4 to solve\npredicted memory",
    );
    assert!(!folder.path("results").exists());
    folder.run("run case.toml", 0);
    let first = folder.read("results/case/runs.csv");
    assert_says(&folder.run("run case.toml", 0).messages, "0 to solve");
    assert_eq!(folder.read("results/case/runs.csv"), first);
    assert_says(
        &folder.run("run case.toml --force --only n=5", 0).messages,
        "2 to solve",
    );

    folder.write("case.toml", "[[study]]\nn = [8, 6, 5]\ndegree = [2, 1]\nproblem = 'example-2'\n[[study]]\nproblem = 'example-2'\nn = 6\ndegree = 1");
    assert_says(
        &folder.run("run case.toml", 0).messages,
        "7 runs (6 distinct), 4 stored, 2 to solve",
    );
}

#[test]
fn a_mesh_file_is_known_by_its_content() {
    let folder = Folder::new();
    let mesh = fs::read_to_string(project("tests/data/reference/square.msh")).unwrap();
    folder.write(
        "sub/case.toml",
        "[[study]]\nproblem = 'example-1'\ndegree = 1\nmesh = ['m.msh', 'uniform']\nn = 4",
    );
    folder.write("sub/m.msh", &mesh);
    folder.run("run sub/case.toml", 0);
    folder.write("sub/m.msh", &mesh);
    assert_says(&folder.run("run sub/case.toml", 0).messages, "0 to solve");
    folder.write("sub/m.msh", mesh.replace("\n5 0.1 0 0\n", "\n5 0.11 0 0\n"));
    assert_says(&folder.run("run sub/case.toml", 0).messages, "1 to solve");
}

#[test]
fn only_keeps_the_other_rows_even_without_a_store() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    let runs = deterministic(folder.runs());
    let history = folder.read("results/case/history.csv");
    fs::remove_dir_all(folder.path("results/.store")).unwrap();
    assert_says(
        &folder
            .run(
                "run case.toml --only degree=2 --only study=a --only n=5,7",
                0,
            )
            .messages,
        "1 to solve",
    );
    assert_eq!(
        (
            deterministic(folder.runs()),
            folder.read("results/case/history.csv")
        ),
        (runs, history)
    );
    assert_says(
        &folder.run("run case.toml --only n=7", 2).messages,
        "no run",
    );
}

#[test]
fn damaged_records_are_solved_again() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    let runs = deterministic(folder.runs());
    let records = folder.records();
    fs::write(&records[0], "").unwrap();
    fs::write(
        &records[1],
        fs::read_to_string(&records[1])
            .unwrap()
            .replace("\"cells\":", "\"cells\":1"),
    )
    .unwrap();
    fs::copy(&records[3], &records[2]).unwrap();
    assert_says(&folder.run("run case.toml", 0).messages, "3 to solve");
    assert_eq!(deterministic(folder.runs()), runs);
}

#[test]
fn a_killed_sweep_and_two_at_once_end_like_an_undisturbed_one() {
    let case = format!("{CASE}seed = {{ from = 1, to = 30 }}");
    let folder = Folder::with_case(&case);
    let mut killed = folder.start("run case.toml");
    wait_until("some runs are stored", || folder.records().len() >= 3);
    killed.kill().unwrap();
    killed.wait().unwrap();
    for mut sweep in [
        folder.start("run case.toml --jobs 3"),
        folder.start("run case.toml"),
    ] {
        assert!(sweep.wait().unwrap().success());
    }
    assert_eq!(deterministic(folder.runs()), clean_runs(&case));
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_earlier_files_whole() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    let before = folder.read("results/case/runs.csv");
    let longer = format!("{CASE}seed = {{ from = 1, to = 9 }}");
    folder.write("case.toml", &longer);
    // Files over 8 blocks are refused, as on a full disk: records fit, and runs.csv does not.
    let mut limited = std::process::Command::new("sh");
    limited
        .args([
            "-c",
            "trap '' XFSZ; ulimit -f 8; exec \"$0\" run case.toml",
            PROGRAM,
        ])
        .current_dir(folder.path(""));
    let output = limited.output().unwrap();
    assert_says(&String::from_utf8_lossy(&output.stderr), "cannot write");
    assert_eq!(
        (output.status.code(), folder.read("results/case/runs.csv")),
        (Some(1), before)
    );
    folder.run("run case.toml", 0);
    assert_eq!(deterministic(folder.runs()), clean_runs(&longer));
}

#[test]
fn a_run_past_its_limit_is_a_row_and_is_tried_again() {
    let slow = "[[study]]\nproblem = 'example-6'\nscheme = 'newton'\nn = 16\ntime_limit = 0.3\n";
    let hungry = "[[study]]\nproblem = 'example-1'\nspace = 'standard'\nsolver = 'direct'\nn = [50, 400]\nmemory_limit = 170\ndegree = 3\n";
    let folder = Folder::with_case(&format!("{slow}{hungry}{CASE}"));
    folder.run("run case.toml", 1);
    let runs = folder.runs();
    assert_eq!(
        column(&runs, "status")[..4],
        ["timeout", "out_of_memory", "out_of_memory", "converged"]
    );
    assert_says(&runs[1]["message"], "passed the memory limit");
    assert_says(&runs[2]["message"], "not started");
    assert!(number(&runs[3], "peak_mb") < 100.0);
    assert_says(
        &folder.run("run case.toml --dry-run", 0).data,
        "4 stored, 3 to solve",
    );
}

#[test]
fn a_case_file_reads_however_it_was_saved() {
    let folder = Folder::new();
    let expected = clean_runs(CASE);
    let windows = format!(
        "\u{feff}{}",
        CASE.replace('\n', "\r\n")
            .replace("example", "Example")
            .replace("= ", "=\u{a0}")
    );
    for bytes in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        folder.write("case.toml", bytes);
        folder.run("run case.toml", 0);
        assert_eq!(deterministic(folder.runs()), expected);
    }
}

#[test]
fn a_users_text_stays_text() {
    let case = "title = '<script>x</script>'\n[[study]]\nname = '=../<i>'\nexact = ['-sqrt(3-x^2-y^2)', '+x^2+y^2']\nn = 5\ndegree = 1";
    let folder = Folder::with_case(case);
    folder.run("run case.toml", 0);
    assert_eq!(
        (
            column(&folder.runs(), "exact"),
            column(&folder.runs(), "study")[0]
        ),
        (vec!["'-sqrt(3-x^2-y^2)", "'+x^2+y^2"], "'=../<i>")
    );
    folder.run("report results/case --reports again", 0);
    let page = folder.read("again/case/index.html");
    assert_eq!(page, folder.read("reports/case/index.html"));
    assert!(
        page.contains("&lt;script&gt;")
            && !page.contains("<script")
            && !page.contains("<i>")
            && page.contains(">-sqrt(3-x^2-y^2)<")
    );
    assert!(folder.path("reports/case/tables/i-table.tex").exists());
}

#[test]
fn without_an_exact_solution_orders_come_from_differences() {
    let folder = Folder::with_case(
        "[[study]]\nname = 's'\nf = '(1+x^2+y^2)*exp(x^2+y^2)'\ng = 'exp((x^2+y^2)/2)'\ndegree = 2\nn = [10, 20, 40]",
    );
    folder.run("run case.toml", 0);
    let table = rows(&folder.read("results/case/tables/s-convergence.csv"));
    assert_close(number(&table[2], "difference order"), 2.0, 0.1, &table);
    let errors = [20, 40].map(|n| {
        number(
            &solve(&format!("--problem example-1 --degree 2 --n {n}")),
            "u_l2",
        )
    });
    assert_close(
        number(&table[2], "difference value"),
        errors[0] - errors[1],
        0.05,
        &table,
    );
}

#[test]
fn another_solvers_csv_is_drawn_beside_ours() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    folder.write(
        "other.csv",
        "problem,dim,n,u_l2,seconds\nexample-2,2,4,1e-3,4000\nexample-2,2,8,1e-9,5000\n",
    );
    folder.run("report results/case other.csv", 0);
    let table = rows(&folder.read("reports/case+other/tables/side-by-side-time-to-accuracy.csv"));
    assert_eq!(
        (
            column(&table, "solver")[..2].to_vec(),
            column(&table, "target")[0]
        ),
        (vec!["mongebench", "other"], "1e-2")
    );
    assert_close(
        number(&table[1], "ratio"),
        4000.0 / number(&table[0], "seconds"),
        0.01,
        &table,
    );
    assert_says(
        &folder.read("reports/case+other/figures/side-by-side-work-precision.svg"),
        "other",
    );
}

#[test]
fn results_and_their_report_can_share_a_folder() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml --reports results", 0);
    folder.run("report results/case --reports results", 0);
    assert_eq!(folder.runs().len(), 4);
    assert_says(&folder.read("results/case/index.html"), "4 rows");
}

#[test]
fn a_second_solve_that_fails_loses_no_result() {
    let folder = Folder::with_case("[[study]]\nproblem = 'exp'\nn = 60");
    folder.run("run case.toml", 0);
    let first = folder.runs();
    let messages = folder
        .run("run case.toml --repeat 2 --time-limit 0.001", 1)
        .messages;
    assert_says(&messages, "the earlier result stands");
    assert_eq!(folder.runs(), first);

    folder.run("run case.toml --force --time-limit 0.001", 1);
    assert_eq!(folder.runs()[0]["status"], "timeout");
    assert_says(&folder.run("run case.toml", 0).messages, "0 to solve");
    assert_eq!(folder.runs(), first);
    assert_says(
        &folder.run("run case.toml --repeat 2", 0).messages,
        "1 to solve",
    );
    assert_eq!(rows(&folder.read("results/case/samples.csv")).len(), 2);
}

#[test]
fn only_drops_the_row_of_a_mesh_that_has_changed() {
    let folder = Folder::with_case(
        "[[study]]\nproblem = 'exp'\ndegree = 1\nmesh = ['m.msh', 'uniform']\nn = 4",
    );
    let mesh = fs::read_to_string(project("tests/data/reference/square.msh")).unwrap();
    folder.write("m.msh", &mesh);
    folder.run("run case.toml", 0);
    fs::remove_dir_all(folder.path("results/.store")).unwrap();
    folder.run("run case.toml --only mesh=uniform", 0);
    assert_eq!(column(&folder.runs(), "mesh"), ["m.msh", "uniform"]);
    folder.write("m.msh", mesh.replace("\n5 0.1 0 0\n", "\n5 0.11 0 0\n"));
    folder.run("run case.toml --only mesh=uniform", 0);
    assert_eq!(column(&folder.runs(), "mesh"), ["uniform"]);
}

#[test]
fn what_is_probably_a_slip_gets_a_warning() {
    let folder = Folder::with_case(&format!("{CASE}skip = {{ degree = 4 }}"));
    let messages = folder
        .run("run case.toml --only n=5,9 --threads 1", 0)
        .messages;
    assert_says(&messages, "`skip` names degree = 4");
    assert_says(&messages, "has --only n=9\n");
    assert_says(
        &folder
            .run("run case.toml --only n=5 --threads 2", 0)
            .messages,
        "2 rows timed on another number of threads",
    );
    assert_says(
        &folder.run("solve --problem exp --f 1 --n 5", 0).messages,
        "[data_mismatch]",
    );
    folder.write("peer.csv", "status,u_l2\nok,1e-3\n");
    assert_says(
        &folder.run("report peer.csv", 0).messages,
        "the status `ok` is unknown",
    );
}
