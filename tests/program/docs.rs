//! The manual's examples work.

use crate::support::*;

fn pages() -> Vec<String> {
    let docs = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    docs.chain([project("README.md")])
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

#[test]
fn every_case_in_the_manual_runs() {
    let pages = pages();
    let blocks = pages
        .iter()
        .flat_map(|page| page.split("```toml\n").skip(1))
        .map(|rest| rest.split("```").next().unwrap());
    let cases: Vec<&str> = blocks.filter(|block| block.contains("[[study]]")).collect();
    assert!(cases.len() >= 2);
    for case in cases {
        let folder = Folder::with_case(case);
        folder.run("run case.toml", 0);
        assert!(column(&folder.runs(), "status").contains(&"converged"));
    }
}

#[test]
fn the_manual_names_every_column_and_every_flag() {
    let manual = pages().concat();
    let folder = Folder::new();
    solve("--problem exp --n 4")
        .keys()
        .for_each(|column| assert_says(&manual, &format!("`{column}`")));
    for command in ["run", "report", "compare", "ab", "bisect", "track", "new"] {
        let help = folder.run(&format!("{command} --help"), 0).data;
        let flags = help.lines().filter_map(|line| {
            line.split_whitespace()
                .take(2)
                .find(|word| word.starts_with("--"))
        });
        flags.filter(|&flag| flag != "--help").for_each(|flag| {
            assert!(
                manual.contains(flag.split('[').next().unwrap()),
                "{command} {flag}"
            )
        });
    }
}

#[test]
fn a_new_case_runs_and_never_replaces_a_file() {
    let folder = Folder::new();
    folder.run("new case.toml", 0);
    folder.run("new case.toml", 2);
    folder.run(
        "run case.toml --only degree=2 --only n=8,12 --only seed=1",
        0,
    );
    assert!(
        folder
            .path("reports/case/figures/penalty-iterations-heatmap.svg")
            .exists()
    );
    assert_says(&folder.run("list", 0).data, "example-6");
    assert_says(&folder.run("completions bash", 0).data, "--max-iterations");
}
