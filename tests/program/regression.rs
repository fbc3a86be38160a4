use crate::support::*;

const CASE: &str = "[[study]]\nexact = '-sqrt(3-x^2-y^2)'\ndomain = 'box:0,0:1,0.5'\ndegree = 1\nn = [5, 8]\neta = 1.5\n";

/// As a spreadsheet in a decimal-comma locale saves it, columns and rows reversed.
fn through_a_spreadsheet(runs: &[Row]) -> String {
    let cell = |text: &String| {
        text.parse::<f64>().map_or(text.clone(), |value| {
            format!("{value:.14E}").replace('.', ",")
        })
    };
    let lines = runs
        .iter()
        .rev()
        .map(|row| row.values().rev().map(cell).collect::<Vec<_>>().join(";"));
    let header = runs[0].keys().rev().cloned().collect::<Vec<_>>().join(";");
    format!(
        "\u{feff}{header}\r\n;;\r\n{}\r\n\r\n",
        lines.collect::<Vec<_>>().join("\r\n")
    )
}

#[test]
fn compare_reads_a_spreadsheets_copy_and_fails_on_a_worse_error() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    let mut runs = folder.runs();
    folder.write("copy/runs.csv", through_a_spreadsheet(&runs));
    assert_says(
        &folder.run("compare results/case copy", 0).data,
        "Passed: 0 regressions in 2 runs",
    );
    folder.run("report copy", 0);
    assert_eq!(
        folder.read("reports/copy/tables/study-1-convergence.csv"),
        folder.read("results/case/tables/study-1-convergence.csv")
    );

    let doubled = 2.0 * number(&runs[1], "u_l2");
    runs[1].insert("u_l2".into(), doubled.to_string());
    folder.write("copy/runs.csv", through_a_spreadsheet(&runs));
    let findings = rows(
        &folder
            .run("compare results/case copy --csv - --markdown out.md", 1)
            .data,
    );
    assert_eq!(
        (column(&findings, "run"), column(&findings, "quantity")),
        (vec!["n=8"], vec!["u_l2"])
    );
    assert_says(&folder.read("out.md"), "| regression | n=8 | u\\_l2 |");
    assert_says(
        &folder.run("compare results/case nowhere", 2).messages,
        "nowhere",
    );
}

#[cfg(unix)]
#[test]
fn ab_alternates_two_programs_and_finds_the_worse_one() {
    let folder = Folder::with_case(CASE);
    folder.call(
        &[
            "ab",
            PROGRAM,
            PROGRAM,
            "--case",
            "case.toml",
            "--repeat",
            "2",
        ],
        0,
    );
    assert_eq!(rows(&folder.read("target/ab/new/samples.csv")).len(), 4);
    let output = folder.call(
        &[
            "ab",
            PROGRAM,
            "/usr/bin/env",
            "--case",
            "case.toml",
            "--repeat",
            "1",
        ],
        1,
    );
    assert_says(&output.data, "converged  failed");
    assert_says(
        &folder.run("ab no-such-revision HEAD", 2).messages,
        "neither a program nor a revision",
    );
}

#[test]
fn the_history_marks_a_step_between_commits() {
    let folder = Folder::with_case(CASE);
    folder.run(
        "track case.toml --repeat 1 --commit aaaaaaa --machine desk",
        0,
    );
    let snapshot = format!(
        "results/history/{}/runs.csv",
        rows(&folder.read("results/history/commits.csv"))[0]["snapshot"]
    );
    let mut runs = rows(&folder.read(&snapshot));
    let halved = number(&runs[0], "u_l2") / 2.0;
    runs[0].insert("u_l2".into(), halved.to_string());
    folder.write(&snapshot, through_a_spreadsheet(&runs));
    for _ in 0..2 {
        folder.run(
            "track case.toml --repeat 1 --commit bbbbbbb --machine desk",
            0,
        );
    }
    assert_eq!(
        column(&rows(&folder.read("results/history/commits.csv")), "commit"),
        ["aaaaaaa", "bbbbbbb"]
    );
    let steps = rows(&folder.read("reports/history/tables/steps-table.csv"));
    assert_eq!(
        (column(&steps, "commit"), column(&steps, "quantity")),
        (vec!["bbbbbbb"], vec!["u_l2"])
    );
    assert_says(
        &folder.read("reports/history/figures/u_l2-commits.svg"),
        "×2.00",
    );
}

/// Saves a copy of the folder's runs, in which the last has other cells.
fn write_with(folder: &Folder, name: &str, cells: &[(&str, &str)]) {
    let mut runs = folder.runs();
    let cells = cells
        .iter()
        .map(|&(column, text)| (column.into(), text.into()));
    runs.last_mut().unwrap().extend(cells);
    let mut writer = csv::Writer::from_path(folder.path(name)).unwrap();
    writer.write_record(runs[0].keys()).unwrap();
    runs.iter()
        .for_each(|row| writer.write_record(row.values()).unwrap());
}

#[test]
fn flops_follow_the_work_and_not_the_threads() {
    for flags in ["--solver direct", "--solver cg", "--space standard"] {
        let flops = |n: usize, threads: usize| {
            let flags = format!(
                "--problem exp --degree 2 --scheme newton --n {n} --threads {threads} {flags}"
            );
            number(&solve(&flags), "flops")
        };
        let small = flops(10, 1);
        assert_eq!(small, flops(10, 3), "{flags}");
        // In 2D the work lies between that of the unknowns, n², and that of a band, n⁴.
        let growth = flops(20, 1) / small;
        assert!((3.0..16.0).contains(&growth), "{flags}: {growth}");
    }
}

#[test]
fn flops_are_gated_and_so_is_a_warning_that_the_base_could_have_had() {
    let folder = Folder::with_case(CASE);
    folder.run("run case.toml", 0);
    let flops = number(&folder.runs()[1], "flops");
    let [within, beyond] = [1.015, 1.025].map(|factor| (factor * flops).to_string());
    for (base, new, listed) in [
        (&[][..], &[("flops", within.as_str())][..], None),
        (&[], &[("flops", &beyond)], Some("regression")),
        (&[("flops", "")], &[], None),
        (&[], &[("flops", "")], None),
        (&[], &[("warnings", "rounding")], Some("regression")),
        (&[("flops", "")], &[("warnings", "rounding")], Some("new")),
        (
            &[("flops", "")],
            &[("warnings", "kink rounding")],
            Some("regression"),
        ),
    ] {
        write_with(&folder, "base.csv", base);
        write_with(&folder, "new.csv", new);
        let code = (listed == Some("regression")).into();
        let output = folder.run("compare base.csv new.csv --deterministic --csv -", code);
        assert_eq!(
            column(&rows(&output.data), "verdict"),
            listed.as_slice(),
            "{new:?}"
        );
        assert!(!output.messages.contains("flops"), "{}", output.messages);
    }
}

#[test]
fn a_parameter_or_a_foreign_column_called_flops_stays_the_users() {
    let folder = Folder::with_case(
        "[[study]]\nexact = 'flops*r^2'\nparameters = { flops = [0.5, 2] }\nn = 4\ndegree = 1
        output = { kind = 'plot', x = 'flops', show = 'u_max' }
        [[study]]\nexact = 'r^2'\nn = 4\ndegree = 1",
    );
    folder.run("run case.toml", 0);
    assert_eq!(column(&folder.runs(), "flops"), ["0.5", "2", ""]);
    assert_says(
        &folder.run("compare results/case results/case", 0).data,
        "in 3 runs",
    );
    assert_eq!(
        folder.solve("--exact flops*r^2 --set flops=3 --n 4 --degree 1")["flops"],
        "3"
    );
    folder.write("slow.csv", "n,u_l2,flops\n4,0.1,1e9\n8,0.02,many\n");
    folder.write("fast.csv", "n,u_l2,flops\n4,0.1,3e9\n8,0.02,4e9\n");
    folder.run("compare slow.csv fast.csv", 0);
}
