//! Other people's tables: nothing is ignored, merged or compared in silence.

use crate::support::*;

/// The orders in the report of a file, and what the program said.
fn orders(file: &str) -> (Vec<f64>, String) {
    let folder = Folder::new();
    folder.write("t.csv", file);
    let messages = folder.run("report t.csv", 0).messages;
    let table = rows(&folder.read("reports/t/tables/runs-convergence.csv"));
    let given = column(&table, "u_l2 order")
        .into_iter()
        .flat_map(str::parse);
    (given.collect(), messages)
}

#[test]
fn one_series_reads_alike_however_it_was_saved() {
    let files = [
        ("# h,u_l2,seconds\n0.1,4e-3,0.1\n0.05,1e-3,0.4\n", ""),
        (
            "# h u_l2 seconds\n1.0e-01 4.0e-03 1e-1\n5.0e-02 1.0e-03 4e-1\n2.5e-02 nan nan\n# the end\n",
            "comment: line 5",
        ),
        (
            "# errors by n and h\n# h, u_l2, seconds\n0.1 4e-3 0.1\n0.05 1e-3 0.4\n",
            "above the header: line 1",
        ),
        (
            "\"\",\"h\",\"u_l2\",\"seconds\"\n\"1\",0.1,4e-3,0.1\n\"2\",0.05,1e-3,0.4\n\"3\",0.025,NA,NA\n",
            "row names",
        ),
        (
            "\"h\" \"u_l2\"\n\"1\" 0.1 0.004\n\"2\" 0.05 0.001\n",
            "row names",
        ),
        (
            "\"\";\"h\";\"u.l2\"\n\"coarse\";0,1;0,004\n\"fine\";0,05;0,001\n",
            "not used",
        ),
        (
            "      h   u_l2\n0  0.10  0.004\n1  0.05  0.001\n",
            "row names",
        ),
        (
            "|    |    h |  u_l2 |\n|---:|-----:|------:|\n|  0 | 0.1  | 0.004 |\n|  1 | 0.05 | 0.001 |\n",
            "row names",
        ),
        (
            ",h,u_l2\n0,0.1,0.004\n1,0.05,0.001\nmean,0.075,0.0025\n",
            "summary: line 4",
        ),
        (
            "h,u_l2,seconds\n0.1,4e-3,0.1\n0.05,1e-3,0.4\nTotal,,0.5\n",
            "summary: line 4",
        ),
        (
            "h,u_l2,seconds\n0.1,4e-3,0.1\n0.05,1e-3,0.4\n\n,,0.5\n",
            "summary: line 5",
        ),
        (
            "h,u_l2,seconds\n0.1,4e-3,0.1\n0.05,1e-3,0.4\n0.15,5e-3,0.5\n",
            "summary: line 4",
        ),
        (
            "h,u_l2,seconds\n0.1,4e-3,0.1\n0.05,1e-3,0.4\nYhteensä,,0.5\n",
            "summary: line 4",
        ),
        (
            "h,u_l2,seconds\n[m],,[s]\n0.1,4e-3,#N/A\n0.05,1e-3,-\nMeasured in May,,\n",
            "note: lines 2, 5",
        ),
        ("h,u_l2\n0.1,4e-3\nh,u_l2\n0.05,1e-3\n", "header: line 3"),
        (
            "h,u_l2,sweeps,remark\n0.1,4e-3,5,\n0.05,1e-3,7,slow\n",
            "`sweeps` and `remark`",
        ),
        (
            "h,u_l2,accuracy,cost\n0.1,4e-3,0.9,low\n0.05,1e-3,0.99,high\n",
            "`own_accuracy` and `own_cost`",
        ),
        (
            "peer,cost,max_cells,cell_size,warnings,target,n,u_l2\nfem,3 s,auto,2x2,0,1e-6,4,4e-3\nfem,5 s,auto,1x1,0,1e-6,8,1e-3\n",
            "`own_peer`, `own_cost`, `own_max_cells`, `own_cell_size`, `own_warnings` and `own_target`",
        ),
        (
            "h,u_l2,converged\n0.1,4e-3,T\n0.05,1e-3,T\n0.025,1,F\n0.01,1,NA\n",
            "as the status",
        ),
        (
            "h,u_l2,converged\n0.1,4e-3,TRUE\n0.05,1e-3,TRUE\n0.025,1,FALSE\n",
            "as the status",
        ),
    ];
    for (file, notice) in files {
        let (found, messages) = orders(file);
        assert_eq!(found, [2.0], "{file}");
        assert_says(&messages, notice);
        assert_eq!(messages.contains("warning"), !notice.is_empty(), "{file}");
    }
}

const TWO_METHODS: &str = "method,h,u_l2,seconds\nfd,0.1,1e-2,1\nfd,0.05,5e-3,4\n\
                           spectral,0.1,1e-4,2\nspectral,0.05,6.25e-6,9\n";

#[test]
fn a_column_that_tells_rows_apart_is_a_setting() {
    let files = [
        TWO_METHODS,
        "h,rss,u_l2,stencil\n0.1,11,1e-2,3\n0.1,12,1e-4,9\n0.05,13,5e-3,3\n0.05,14,6.25e-6,9\n",
        "method,h,u_l2\nfd,0.1,1e-2\nfd,0.05,5e-3\nspectral,0.04,1e-4\nspectral,0.02,6.25e-6\n",
        "method,h,u_l2\nfd,0.1,1e-2\n,0.05,5e-3\nspectral,0.1,1e-4\n,0.05,6.25e-6\n",
        "program,run,n,u_l2\nA,1,10,1e-2\nA,2,20,5e-3\nB,1,10,1e-4\nB,2,20,6.25e-6\n",
        "kernel,h,u_l2\nA,0.1,1e-2\nA,0.05,5e-3\nB,0.1,1e-4\nB,0.05,6.25e-6\n",
        "level,h,u_l2\nlow,0.1,1e-2\nlow,0.05,5e-3\nhigh,0.1,1e-4\nhigh,0.05,6.25e-6\n",
        "n,u_l2,p\n4,1e-2,1\n5,1e-4,2\n8,5e-3,1\n10,6.25e-6,2\n",
        "n,k,u_l2\n4,1,1e-2\n8,1,5e-3\n16,2,1e-4\n32,2,6.25e-6\n",
        "n,u_l2,tag\n4,1e-2,A\n8,5e-3,A\n16,1e-4,\n32,6.25e-6,\n",
        "source,h,u_l2\nA,0.1,1e-2\nA,0.05,5e-3\nB,0.1,1e-4\nB,0.05,6.25e-6\n",
        "method,h,u_l2,seconds\nfd,0.1,1e-2,1\nfd,0.05,5e-3,4\nfd Total,,,5\n\
         max,0.1,1e-4,2\nmax,0.05,6.25e-6,9\nmax Total,,,11\nGrand Total,,,16\n",
    ];
    for file in files {
        let (found, messages) = orders(file);
        assert_eq!(found, [1.0, 4.0], "{file}");
        assert_says(&messages, "taken as a setting");
    }
}

#[test]
fn rows_that_nothing_tells_apart_get_no_order() {
    let (found, messages) =
        orders(",h,u_l2\n0,0.1,1e-2\n1,0.05,5e-3\n0,0.1,1e-4\n1,0.05,6.25e-6\n");
    assert!(found.is_empty(), "{found:?}");
    assert_says(&messages, "no column tells lines 4, 5 from an earlier row");
}

#[test]
fn compare_matches_rows_by_their_own_settings_and_sizes() {
    let folder = Folder::new();
    folder.write("a.csv", TWO_METHODS);
    folder.write("b.csv", TWO_METHODS.replace("6.25e-6", "7e-6"));
    assert_says(&folder.run("compare a.csv a.csv", 0).data, "in 4 runs");
    let findings = rows(&folder.run("compare a.csv b.csv --csv -", 1).data);
    assert_eq!(column(&findings, "run"), ["method=spectral h=0.05"]);

    folder.write("c.csv", "degree,h,u_l2\n2,0.1,1e-2\n");
    folder.write("d.csv", "h,u_l2\n0.1,1e-2\n");
    assert_says(
        &folder.run("compare c.csv d.csv", 0).data,
        "does not give `degree`",
    );
}

#[test]
fn only_solvers_of_one_problem_get_a_ratio() {
    let folder = Folder::with_case("[[study]]\nproblem = 'exp'\nn = [4, 8]");
    folder.run("run case.toml", 0);
    for (name, value, is_rival) in [
        ("problem", "exp", true),
        ("problem", "example-1", true),
        ("exact", "exp( (x^2 + y^2) / 2 )", true),
        ("dim", "2", true),
        ("problem", "dome", false),
        ("problem", "mine", false),
        ("exact", "x^2+y^2", false),
        ("dim", "3", false),
        ("problem,domain", "exp,disc", false),
        ("problem,target", "exp,box", false),
    ] {
        folder.write(
            "other.csv",
            format!("{name},u_l2,seconds\n{value},1e-4,50\n"),
        );
        folder.run("report results/case other.csv", 0);
        let table =
            rows(&folder.read("reports/case+other/tables/side-by-side-time-to-accuracy.csv"));
        let has_ratio = table
            .iter()
            .any(|row| row["solver"] == "other" && !row["ratio"].is_empty());
        assert_eq!(has_ratio, is_rival, "{value}");
        let page = folder.read("reports/case+other/index.html");
        assert_eq!(page.contains("the ratios assume"), value == "2", "{value}");
    }
}

#[test]
fn one_row_of_each_method_gives_no_order_and_a_steady_count_costs_none() {
    let folder = Folder::new();
    folder.write("t.csv", "method,n,u_l2\nA,4,1e-1\nB,8,1e-5\n");
    assert_says(
        &folder.run("report t.csv", 0).messages,
        "taken as a setting",
    );
    let (found, _) = orders("n,u_l2,iters\n1,64,5\n2,16,5\n4,4,6\n8,1,6\n");
    assert_eq!(found, [2.0; 3]);
}

#[test]
fn compare_refuses_to_pick_one_of_several_methods() {
    let folder = Folder::new();
    folder.write("two.csv", TWO_METHODS);
    folder.write("one.csv", "h,u_l2\n0.1,1e-2\n0.05,5e-3\n");
    for sides in ["one.csv two.csv", "two.csv one.csv"] {
        assert_says(
            &folder.run(&format!("compare {sides}"), 2).messages,
            "`method` tells",
        );
    }
    folder.write("peer.csv", "peer,n,u_l2\nfem,4,1e-1\nfem,8,2.5e-2\n");
    assert_says(
        &folder.run("compare peer.csv peer.csv", 0).data,
        "in 2 runs",
    );
}

#[test]
fn compare_fails_on_another_cost_and_on_a_new_warning() {
    let folder = Folder::new();
    folder.write("base.csv", "n,cost,warnings\n4,0.5,kink\n");
    folder.write("old.csv", "n,cost\n4,0.5\n");
    for (base, cells, code) in [
        ("base", "0.5000001,kink", 0),
        ("base", "0.5,", 0),
        ("base", "0.49,kink", 1),
        ("base", "NaN,kink", 1),
        ("base", "0.5,kink unresolved", 1),
        ("old", "0.5,unresolved", 0),
    ] {
        folder.write("new.csv", format!("n,cost,warnings\n4,{cells}\n"));
        folder.run(&format!("compare {base}.csv new.csv"), code);
    }
}

#[test]
fn mesh_files_of_different_domains_get_no_ratio() {
    let folder = Folder::new();
    let head = "problem,domain,mesh,volume,u_l2,seconds";
    folder.write("a.csv", format!("{head}\nexp,box,uniform,1,1e-4,1\n"));
    folder.write(
        "b.csv",
        format!("{head}\nexp,,disc.msh,3.1,1e-4,2\nexp,,square.msh,1,1e-4,5\n"),
    );
    folder.run("report a.csv b.csv", 0);
    let table = rows(&folder.read("reports/a+b/tables/side-by-side-time-to-accuracy.csv"));
    let ratios = column(&table, "ratio");
    assert!(
        ratios.contains(&"5.00") && !ratios.contains(&"2.00"),
        "{ratios:?}"
    );
}

#[test]
fn our_own_files_are_taken_as_written_until_they_are_edited() {
    let case = "[[study]]\nname = 'Total'\nexact = 'r^2'\nn = 2\nspace = 'standard'";
    let folder = Folder::with_case(case);
    folder.run("run case.toml", 0);
    let runs = folder.read("results/case/runs.csv");
    let manifest = folder.read("results/case/manifest.json");
    assert_says(&manifest, &blake3::hash(runs.as_bytes()).to_hex()[..16]);
    assert!(
        !folder
            .run("report results/case", 0)
            .messages
            .contains("warning")
    );
    folder.write(
        "results/case/runs.csv",
        format!("My runs\n{}", runs.replace(',', ";")),
    );
    assert_says(
        &folder.run("report results/case", 0).messages,
        "above the header",
    );
}
