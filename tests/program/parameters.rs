//! Parameters, lists that go in step, and overrides.

use crate::support::*;

const FAMILY: &str = "
[[study]]
name = 'family'
exact = 'A*r^2 + b*x'
domain = 'box:0,0:b,1'
parameters = { A = [0.5, 2], b = { from = 1, to = 2 } }
degree = 1
n = 4
skip = { a = 2, b = 2 }

[[study.output]]
kind = 'table'
show = 'u_max'
rows = 'a'
columns = 'b'

[[study.output]]
kind = 'plot'
show = 'u_max'
x = 'A'
only = { b = 1 }
";

#[test]
fn a_parameter_is_a_column_and_serves_where_a_setting_does() {
    let folder = Folder::with_case(FAMILY);
    assert_says(
        &folder.run("run case.toml --only a=2", 0).messages,
        "1 to solve",
    );
    assert_says(
        &folder.run("run case.toml", 0).messages,
        "1 stored, 2 to solve",
    );
    let runs = folder.runs();
    assert_eq!(column(&runs, "A"), ["0.5", "0.5", "2"]);
    assert_eq!(column(&runs, "b"), ["1", "2", "1"]);
    assert_eq!(runs[1]["exact"], "A*r^2 + b*x");
    for row in &runs {
        let [a, b] = ["A", "b"].map(|name| number(row, name));
        assert_close(number(row, "u_max"), a * (b * b + 1.0) + b * b, 1e-9, row);
        assert_close(number(row, "volume"), b, 1e-12, row);
    }
    let table = "reports/case/tables/family-u_max.csv";
    let first = folder.read(table);
    assert_eq!(first, "A,b = 1,b = 2\n0.5,2.0000,6.5000\n2,5.0000,\n");
    folder.run("report results/case", 0);
    assert_eq!(folder.read(table), first);

    let alone =
        folder.solve("--exact A*r^2+b*x --domain box:0,0:b,1 --set A=2 --set b=1 --degree 1 --n 4");
    assert_eq!(alone["u_l2"], runs[2]["u_l2"]);
    assert_says(
        &folder.run("solve --exact a*r^2 --set a=3 --n 6", 0).data,
        "a = 3",
    );
    assert_says(
        &folder.run("solve --exact r^2 --set a=1", 2).messages,
        "uses the parameter `a`",
    );
}

#[test]
fn compare_and_ab_tell_runs_apart_by_their_parameters() {
    let folder = Folder::with_case(FAMILY);
    folder.run("run case.toml", 0);
    folder.run("run case.toml --set a=0.5,3 --name other", 0);
    let changes = folder
        .run("compare results/case results/other --deterministic", 1)
        .data;
    assert_says(&changes, "A=2 b=1");
    assert_eq!(changes.matches("lost").count(), 1, "{changes}");
    folder.call(
        &[
            "ab",
            PROGRAM,
            PROGRAM,
            "--case",
            "case.toml",
            "--repeat",
            "1",
            "--only",
            "a=2",
            "--deterministic",
        ],
        0,
    );
    let timed = rows(&folder.read("target/ab/new/runs.csv"));
    assert_eq!(
        (timed[0]["A"].as_str(), &timed[0]["u_max"]),
        ("2", &folder.runs()[2]["u_max"])
    );
}

#[test]
fn spaces_in_a_formula_change_its_id_and_nothing_else() {
    let case = |exact: &str| format!("[[study]]\nexact = '{exact}'\ndegree = 1\nn = 4");
    let folder = Folder::with_case(&case("exp(x^2+y^2)"));
    folder.run("run case.toml --name before", 0);
    folder.write("case.toml", case("exp( x**2 + y² )"));
    assert_says(&folder.run("run case.toml", 0).messages, "0 to solve");
    assert_ne!(
        folder.runs()[0]["run"],
        rows(&folder.read("results/before/runs.csv"))[0]["run"]
    );
    folder.run("compare results/before results/case", 0);
}

#[test]
fn lists_go_in_step_and_may_repeat_a_value() {
    let folder = Folder::with_case(
        "[[study]]
        exact = ['a*r^2', 'exp(a*r^2)', 'r^2']
        start = ['poisson', 'r^2', 'poisson']
        n = [4, 6]
        parameters = { a = [0.5, 1] }
        together = [['exact', 'start'], ['a', 'n']]
        degree = 1
        output = { kind = 'table', show = 'status', rows = 'exact', columns = 'n' }",
    );
    folder.run("run case.toml", 0);
    let runs = folder.runs();
    assert_eq!(
        column(&runs, "start"),
        ["poisson", "poisson", "r^2", "r^2", "poisson", "poisson"]
    );
    assert_eq!(column(&runs, "n"), ["4", "6", "4", "6", "4", "6"]);
    assert_eq!(column(&runs, "a"), ["0.5", "1", "0.5", "1", "", ""]);
    let table = rows(&folder.read("reports/case/tables/study-1-status.csv"));
    assert_eq!(column(&table, "start"), ["poisson", "r^2", "poisson"]);

    let unequal = folder
        .run("run case.toml --set n=4,5,6 --name more", 2)
        .messages;
    assert_says(&unequal, "a has 2 values and n has 3 values");
    folder.run("run case.toml --set n=5 --name one", 0);
    assert_eq!(
        column(&rows(&folder.read("results/one/runs.csv")), "n"),
        ["5"; 6]
    );
}

#[test]
fn set_replaces_a_list_in_every_study_under_another_name() {
    let folder = Folder::with_case(&format!("{FAMILY}\n[[study]]\nproblem = 'exp'\nn = 4"));
    for (flags, expected) in [
        ("--set n=5", "--name"),
        ("--set n=5 --name case", "--name"),
        ("--set n=5 --name ../up", "slash"),
        ("--set c=1 --name other", "unknown setting or parameter `c`"),
        ("--set b=big --name other", "not a finite number"),
        ("--set g=b --name other", "unknown name `b`"),
    ] {
        assert_says(
            &folder.run(&format!("run case.toml {flags}"), 2).messages,
            expected,
        );
    }
    assert!(!folder.path("results").exists());
    folder.run("run case.toml --set b=3 --set a=1 --set degree=1 --set domain=box:0,0:pi,pi,disc --set start=max(x^2,0)+y^2 --name other", 0);
    let runs = rows(&folder.read("results/other/runs.csv"));
    assert_eq!(column(&runs, "b"), ["3", "3", "", ""]);
    assert_eq!(column(&runs, "degree"), ["1"; 4]);
    assert_eq!(column(&runs, "start"), ["max(x^2,0)+y^2"; 4]);
    assert_close(
        number(&runs[2], "volume"),
        std::f64::consts::PI.powi(2),
        1e-12,
        "box",
    );
    assert_eq!(runs[3]["domain"], "disc");
    assert!(
        folder.path("reports/other/index.html").exists() && !folder.path("results/case").exists()
    );
}

#[test]
fn a_dense_grid_of_parameters_gets_heat_maps_and_no_panel_for_each_value() {
    let folder = Folder::new();
    let row = |run: usize| format!("a*r^2+b,{},{},3,1e-{}\n", run / 13, run % 13, 1 + run % 7);
    let rows: String = (0..13 * 14).map(row).collect();
    folder.write("grid.csv", format!("exact,a,b,iterations,u_l2\n{rows}"));
    folder.run("report grid.csv", 0);
    let page = folder.read("reports/grid/index.html");
    assert_says(&page, "u_l2-heatmap.svg");
    assert!(!page.contains("-vs-"));
}

#[test]
fn a_variant_replaces_nothing_but_itself_and_repeats_no_run() {
    let study = "[[study]]\nexact = 'a*r^2'\nparameters = { a = [1, 2] }\ndegree = 1\nn = 4";
    let folder = Folder::with_case(study);
    folder.write("other.toml", study);
    folder.write("results/history/commits.csv", "commit\n");
    folder.run("run other.toml", 0);
    folder.run("run other.toml --set n=5 --name fine", 0);
    folder.run("run other.toml --set n=6 --name fine", 0);
    for name in ["other", "history", "fine"] {
        let refusal = folder.run(&format!("run case.toml --set n=5 --name {name}"), 2);
        assert_says(&refusal.messages, "choose another name");
    }
    let unused = "run case.toml --set exact=r^2 --name plain";
    assert_says(&folder.run(unused, 2).messages, "--set a=1");
    folder.run(&format!("{unused} --set a=1"), 0);
}
