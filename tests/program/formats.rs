//! What users stored with a release must open in every later one. Never edit these samples.

use crate::support::*;

/// Each format, with the numbers of its sample's tables and figures.
const FORMATS: [(u32, usize, usize); 2] = [(1, 6, 9), (2, 6, 7)];

fn sample(format: u32, name: &str) -> String {
    let path = project(&format!("tests/data/format-{format}")).join(name);
    path.to_str().unwrap().to_owned()
}

fn file_names(folder: impl AsRef<std::path::Path>) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn results_of_every_format_give_their_whole_report() {
    for (format, tables, figures) in FORMATS {
        let folder = Folder::new();
        let output = folder.call(&["report", &sample(format, "results/sample")], 0);
        assert!(!output.messages.contains("warning"), "{}", output.messages);
        let stored = sample(format, "results/sample/tables");
        assert_eq!(file_names(&stored).len(), tables, "format {format}");
        for name in file_names(&stored) {
            let old = rows(&std::fs::read_to_string(format!("{stored}/{name}")).unwrap());
            let mut new = rows(&folder.read(&format!("reports/sample/tables/{name}")));
            // A table may gain columns.
            for row in &mut new {
                row.retain(|name, _| old[0].contains_key(name));
            }
            assert_eq!(new, old, "format {format}: {name}");
        }
        let mut drawn = file_names(folder.path("reports/sample/figures"));
        drawn.retain(|name| !name.ends_with(".pdf") && !name.ends_with(".tex"));
        assert_eq!(drawn.len(), figures, "{drawn:?}");
    }
}

#[test]
fn a_case_of_every_format_gives_the_same_runs_and_columns() {
    for (format, ..) in FORMATS {
        let folder = Folder::new();
        folder.call(&["run", &sample(format, "sample.toml")], 0);
        let stored = sample(format, "results/sample");
        for file in file_names(&stored)
            .iter()
            .filter(|name| name.ends_with(".csv"))
        {
            let mut old = rows(&std::fs::read_to_string(format!("{stored}/{file}")).unwrap());
            let new = rows(&folder.read(&format!("results/sample/{file}")));
            assert!(
                old[0].keys().all(|name| new[0].contains_key(name)),
                "{file}"
            );
            if file == "runs.csv" {
                // With no command, the peer's runs are left out.
                old.retain(|row| row.get("peer").is_none_or(|peer| peer != "other"));
                assert_eq!(column(&old, "run"), column(&new, "run"));
            }
        }
    }
}

#[test]
fn a_history_of_every_format_opens() {
    for (format, ..) in FORMATS {
        let folder = Folder::new();
        folder.call(&["report", &sample(format, "results/history")], 0);
        let page = folder.read("reports/history/index.html");
        assert_says(&page, "2 commits on 1 machine");
        assert_eq!(page.contains("against the yardstick"), format > 1);
    }
}

#[test]
fn compare_matches_the_runs_of_format_1_with_new_ones() {
    let folder = Folder::new();
    folder.call(&["run", &sample(1, "sample.toml")], 0);
    let old = sample(1, "results/sample");
    // The outcome may be any: the engine is free to move.
    let output = std::process::Command::new(PROGRAM)
        .args(["compare", &old, "results/sample", "--deterministic"])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert_says(&text, "in 8 runs");
    assert!(!text.contains("lost"), "{text}");
}

#[test]
fn a_newer_format_is_refused() {
    let folder = Folder::new();
    folder.write("new/runs.csv", "status,seconds\nconverged,1\n");
    folder.write("new/manifest.json", "{\"format\": 999}");
    assert_says(&folder.run("report new", 2).messages, "newer");
}

#[test]
fn results_of_format_1_gain_their_cell_size() {
    let folder = Folder::new();
    folder.write("old/manifest.json", "{\"format\": 1}");
    folder.write(
        "old/runs.csv",
        "dim,domain,n,h,u_l2\n2,\"box:0,0:1000,500\",2,0.5,1e-2\n2,\"box:0,0:1000,500\",10,0.1,1e-4\n",
    );
    folder.run("report old", 0);
    let figure = folder.read("reports/old/figures/runs-convergence.svg");
    assert_says(&figure, "cell size");
    assert_says(&figure, "500");
}
