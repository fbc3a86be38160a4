//! What users stored with a release must open in every later one. Never edit these samples.

use crate::support::*;

fn sample(name: &str) -> String {
    project("tests/data/format-1")
        .join(name)
        .to_str()
        .unwrap()
        .to_owned()
}

#[test]
fn results_of_format_1_give_their_whole_report() {
    let folder = Folder::new();
    folder.call(&["report", &sample("results/sample")], 0);
    let tables: Vec<_> = std::fs::read_dir(sample("results/sample/tables"))
        .unwrap()
        .map(Result::unwrap)
        .collect();
    assert_eq!(tables.len(), 6);
    for table in tables {
        let again = folder.read(&format!(
            "reports/sample/tables/{}",
            table.file_name().to_str().unwrap()
        ));
        // A table may gain columns.
        let old = rows(&std::fs::read_to_string(table.path()).unwrap());
        let mut again = rows(&again);
        for row in &mut again {
            row.retain(|name, _| old[0].contains_key(name));
        }
        assert_eq!(again, old);
    }
    assert_eq!(
        std::fs::read_dir(folder.path("reports/sample/figures"))
            .unwrap()
            .filter(|file| file.as_ref().unwrap().path().extension().unwrap() != "pdf")
            .count(),
        9
    );
}

#[test]
fn a_case_of_format_1_gives_the_same_runs_and_columns() {
    let folder = Folder::new();
    folder.call(&["run", &sample("sample.toml")], 0);
    for file in ["runs.csv", "history.csv", "samples.csv"] {
        let (old, new) = (
            rows(&std::fs::read_to_string(sample(&format!("results/sample/{file}"))).unwrap()),
            rows(&folder.read(&format!("results/sample/{file}"))),
        );
        assert!(
            old[0].keys().all(|name| new[0].contains_key(name)),
            "{file}"
        );
        if file == "runs.csv" {
            assert_eq!(column(&old, "run"), column(&new, "run"));
        }
    }
}

#[test]
fn a_history_of_format_1_opens() {
    let folder = Folder::new();
    folder.call(&["report", &sample("results/history")], 0);
    assert_says(
        &folder.read("reports/history/index.html"),
        "2 commits on 1 machine",
    );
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
