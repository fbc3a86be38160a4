//! What a report and a summary show, and what they keep.

use crate::support::*;

const TABLE: &str = "h,u_l2\n0.1,4e-3\n0.05,1e-3\n";

#[test]
fn a_figure_says_which_points_it_cannot_show() {
    let folder = Folder::new();
    folder.write("t.csv", format!("{TABLE}0.02,0\n0.01,NaN\n0.005,\n"));
    folder.run("report t.csv", 0);
    let page = folder.read("reports/t/index.html");
    assert_says(&page, "Not drawn: 1 point with a value of zero");
    assert_says(&page, "Not drawn: 2 points with a value that is missing");
}

#[test]
fn a_report_never_replaces_one_of_other_results() {
    let folder = Folder::with_case("[[study]]\nproblem = 'exp'\nn = 4");
    folder.write("case.csv", TABLE);
    folder.run("report case.csv", 0);
    let of_table = folder.read("reports/case/index.html");
    assert_says(&folder.run("run case.toml", 0).messages, "case-2");
    let of_case = folder.read("reports/case/index.html");
    assert_ne!(of_case, of_table);
    assert_eq!(folder.read("reports/case-2/index.html"), of_table);

    // An earlier release left no list of sources.
    std::fs::remove_file(folder.path("reports/case/.sources")).unwrap();
    assert_says(&folder.run("report case.csv", 0).messages, "case-2");
    folder.write("more/case.csv", TABLE.replace("4e-3", "8e-3"));
    assert_says(&folder.run("report more/case.csv", 0).messages, "case-3");
    assert_eq!(folder.read("reports/case/index.html"), of_case);
    assert_eq!(folder.read("reports/case-2/index.html"), of_table);
}

const WIDE: &str = "description = 'Under `<newton>_`.'\n[[study]]\nname = 's'\ndegree = 1\nn = [4, 6]\n\
    exact = ['exp((x^2+y^2)/2)+0.125*x^4+0.0625*y^4+0.03125*(x+y)^2+0.015625*cosh(x-y)+7', 'x^2+y^2']\n\
    [[study.output]]\nkind = 'convergence'\ntitle = 'With `eta_1`'\n\
    [[study.output]]\nkind = 'table'\nrows = 'exact'\ncolumns = 'n'";

#[test]
fn backticks_set_code_and_curves_come_as_pdf() {
    let folder = Folder::with_case(WIDE);
    folder.run("run case.toml", 0);
    let page = folder.read("reports/case/index.html");
    assert_says(&page, "Under <code>&lt;newton&gt;_</code>.");
    assert_says(
        &folder.read("reports/case/tables/s-convergence-x-2-y-2.tex"),
        r"\texttt{eta\_1}",
    );
    let figure =
        std::fs::read(folder.path("reports/case/figures/s-convergence-x-2-y-2.pdf")).unwrap();
    assert!(figure.starts_with(b"%PDF-"));
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_sets_every_table_and_curve_within_the_page() {
    let folder = Folder::with_case(WIDE);
    folder.run("run case.toml", 0);
    let mut body = String::new();
    for name in folder.read("reports/case/.written-report").lines() {
        match name.rsplit('.').next() {
            Some("tex") => body += &format!("\\input{{reports/case/{name}}}\\clearpage\n"),
            Some("pdf") => {
                body += &format!(
                    "\\noindent\\includegraphics[width=\\linewidth]{{reports/case/{name}}}\\par\n"
                )
            }
            _ => {}
        }
    }
    for size in [10, 11, 12] {
        let preamble =
            format!("\\documentclass[{size}pt]{{article}}\\usepackage{{booktabs,graphicx}}");
        folder.write(
            "paper.tex",
            format!("{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"),
        );
        let output = std::process::Command::new("pdflatex")
            .args(["-interaction=nonstopmode", "paper.tex"])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && !log.contains("Overfull") && !log.contains("too large"),
            "{log}"
        );
    }
}

#[test]
fn figures_use_the_cell_size_and_h_keeps_its_meaning() {
    let folder = Folder::with_case(
        "[[study]]\nname = 's'\nexact = 'exp((x^2+y^2)/200)'\ndomain = 'box:0,0:10,5'\ndegree = 1\nn = [5, 20]",
    );
    folder.run("run case.toml", 0);
    assert_eq!(column(&folder.runs(), "h"), ["0.2", "0.05"]);
    assert_eq!(column(&folder.runs(), "cell_size"), ["2", "0.5"]);
    let figure = folder.read("reports/case/figures/s-convergence.svg");
    assert!(figure.contains("cell size") && !figure.contains("1/20"));
    assert_eq!(
        solve("--f 1 --g 0 --domain disc --n 8")["cell_size"],
        "0.25"
    );
}

#[test]
fn a_range_has_the_digits_that_tell_its_ends_apart() {
    let folder = Folder::with_case("[[study]]\nname = 's'\nf = '4'\ng = '1e6+x^2+y^2'\nn = 4");
    let output = folder.run("solve --exact 1e6+x^2+y^2 --n 4 --vtu u.vtk", 0);
    assert_says(&output.data, "1000000.0000 to 1000002.0000");
    assert_says(&output.messages, "ends in .vtu");
    folder.run("run case.toml", 0);
    assert_says(
        &folder.read("results/case/tables/s-table.csv"),
        "1000000.000,1000002.000",
    );
}

#[test]
fn a_sweep_closes_with_its_statuses_fresh_or_resumed() {
    let folder =
        Folder::with_case("[[study]]\nproblem = 'exp'\nn = [6, 8]\nmax_iterations = [1, 50]");
    for _ in 0..2 {
        let messages = folder.run("run case.toml", 0).messages;
        assert_says(
            messages.lines().last().unwrap(),
            "case: 4 runs: 2 max_iterations, 2 converged",
        );
    }
}
