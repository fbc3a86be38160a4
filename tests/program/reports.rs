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

/// The width and height of a PNG file.
fn picture_size(folder: &Folder, name: &str) -> [u32; 2] {
    let bytes = std::fs::read(folder.path(name)).unwrap();
    [16, 20].map(|start| u32::from_be_bytes(bytes[start..start + 4].try_into().unwrap()))
}

#[test]
fn warnings_reach_the_closing_line_the_opening_tables_and_figures() {
    let folder = Folder::with_case(
        "[[study]]\nname = 's'\nexact = 'exp(r^2/2)'\nn = [6, 12]\n\
         f = ['(1+r^2)*exp(r^2)', '(1+r^2)*exp(r^2/2)']\n\
         output = [{ kind = 'convergence', show = 'u_l2', series = 'f' }, { kind = 'statistics' },\n\
         { kind = 'table', show = 'u_l2' }, { kind = 'heatmap', x = 'n', y = 'f' },\n\
         { kind = 'plot', show = 'u_l2', x = 'dofs' }, { kind = 'history' }, { kind = 'slices' }]",
    );
    for _ in 0..2 {
        let messages = folder.run("run case.toml", 0).messages;
        let closing = messages.lines().last().unwrap();
        assert_says(closing, "4 runs: 4 converged; warnings: 2 data_mismatch");
    }
    let note = "Warning <code>data_mismatch</code> on 2 runs";
    let page = folder.read("reports/case/index.html");
    assert_says(page.split("<h2").next().unwrap(), note);
    let figures: Vec<&str> = page.split("<figure>").skip(1).collect();
    let noted = figures.iter().filter(|html| html.contains("data_mismatch"));
    // All but the pictures of the two clean runs.
    assert_eq!(noted.count(), figures.len() - 2);
    let table = rows(&folder.read("reports/case/tables/s-convergence.csv"));
    let marked = column(&table, "u_l2 error").into_iter();
    let marked: Vec<bool> = marked.map(|cell| cell.ends_with('⚠')).collect();
    assert_eq!(marked, [false, false, true, true]);
    assert_says(
        &folder.read("reports/case/tables/s-convergence.tex"),
        r"data\_mismatch",
    );
    assert_says(
        &folder.read("reports/case/figures/s-convergence.svg"),
        "has a warning",
    );
}

#[test]
fn a_study_with_accuracy_gets_its_levels_and_its_final_meshes() {
    let folder = Folder::with_case(
        "[[study]]\nname = 's'\nproblem = 'singular-source'\ndegree = 2\naccuracy = [1e-4, 1e-5]",
    );
    folder.run("run case.toml", 0);
    let table = rows(&folder.read("reports/case/tables/s-levels.csv"));
    let levels = rows(&folder.read("results/case/levels.csv"));
    assert_eq!(table.len(), 2);
    for run in folder.runs() {
        let line = table
            .iter()
            .find(|line| line["accuracy"] == run["accuracy"])
            .unwrap();
        let ratio = number(&run, "estimate") / number(&run, "u_l2");
        assert_close(number(line, "effectivity"), ratio, 6e-3, line);
        let own = levels.iter().filter(|level| level["run"] == run["run"]);
        assert_eq!(line["levels"], own.count().to_string());
    }
    for x in ["dofs", "seconds"] {
        let figure = folder.read(&format!("reports/case/figures/s-levels-vs-{x}.svg"));
        assert_eq!(figure.matches(": estimate").count(), 2, "{x}");
        assert_eq!(figure.matches(": error").count(), 2, "{x}");
    }
    assert_says(
        &folder.read("reports/case/index.html"),
        "under the accuracy in 2 of 2 runs",
    );
    let [width, height] = picture_size(&folder, "reports/case/figures/s-mesh.png");
    assert!(2 * width > 3 * height, "a panel for each run");
}

#[test]
fn levels_stand_beside_the_uniform_runs_of_the_same_problem_only() {
    let case = "[[study]]\nname = 's'\nproblem = 'singular-source'\ndegree = 2\naccuracy = 1e-4\n\
                output = { kind = 'levels', beside = 'Even' }\n\
                [[study]]\nname = 'Even'\nproblem = 'singular-source'\ndegree = 2\nn = [4, 8]";
    let has_uniform = |case: &str| {
        let folder = Folder::with_case(case);
        folder.run("run case.toml", 0);
        folder
            .read("reports/case/figures/s-levels-vs-dofs.svg")
            .contains("uniform")
    };
    assert!(has_uniform(case));
    assert!(!has_uniform(&format!("{case}\ndomain = 'box:0,0:2,1'")));
    let slip = Folder::with_case(&case.replace("beside = 'Even'", "beside = 'Evem'"));
    assert_says(
        &slip.run("run case.toml", 2).messages,
        "`Evem`, which is no study",
    );
}

#[test]
fn a_transport_study_gets_its_cost_and_its_moved_meshes() {
    let folder =
        Folder::with_case("[[study]]\nname = 's'\ntarget = 'box:0,0:4,1'\nn = 4\ndegree = 1");
    folder.run("run case.toml", 0);
    // x ↦ 4x moves a point by 3x, whose square has the mean 3.
    let table = rows(&folder.read("reports/case/tables/s-table.csv"));
    assert_close(number(&table[0], "cost"), 3.0, 1e-5, "cost");
    let [width, height] = picture_size(&folder, "reports/case/figures/s-moved-mesh.png");
    assert!(width > 2 * height, "the picture has the target's shape");
}

#[test]
fn the_default_tolerance_of_transport_is_no_setting_of_its_own() {
    let folder = Folder::with_case(
        "[[study]]\nname = 's'\nexact = 'r^2/2'\ntarget = ['unset', 'box']\nn = 4\ndegree = 1\n\
         output = [{ kind = 'table', show = 'p_l2', rows = 'target' }]",
    );
    folder.run("run case.toml", 0);
    let table = folder.read("reports/case/tables/s-p_l2.csv");
    assert_eq!(table.lines().next(), Some("target,p_l2"), "{table}");
    assert_eq!(rows(&table).len(), 2);
}

#[test]
fn cells_that_read_alike_have_one_colour_and_the_bar_its_name() {
    let folder = Folder::with_case(
        "[[study]]\nname = 's'\nexact = 'exp(r^2/2)'\nn = 4\ndegree = 2\ntolerance = [1e-10, 1e-12]\nalpha = [1, 2, 3]\n\
         output = { kind = 'heatmap', x = 'tolerance', y = 'alpha', show = 'u_l2' }",
    );
    folder.run("run case.toml", 0);
    let figure = folder.read("reports/case/figures/s-u_l2-heatmap.svg");
    // The cells of one colour are one path.
    let cells = figure.lines().find(|line| line.starts_with("<path"));
    assert_eq!(cells.unwrap().matches('z').count(), 6, "{figure}");
    assert_says(&figure, "‖u − u");
}

#[test]
fn other_scripts_are_spelt_so_that_series_stay_apart() {
    let folder = Folder::new();
    let rows = ["方法甲", "方法乙", "Метод β", "µϕ₁ą"]
        .map(|name| format!("{name},0.5,1e-2\n{name},0.25,2e-3\n"));
    folder.write("t.csv", format!("method,h,u_l2\n{}", rows.concat()));
    let messages = folder.run("report t.csv", 0).messages;
    assert!(
        messages.contains("乙")
            && messages.contains('М')
            && !messages.contains(['µ', 'ϕ', '₁', 'ą']),
        "{messages}"
    );
    let table = folder.read("reports/t/tables/runs-convergence.tex");
    for spelt in ["U+7532", "U+4E59", r"Metod $\beta$", r"$\mu$$\phi$$_{1}$a"] {
        assert_says(&table, spelt);
    }
    assert_says(
        &folder.read("reports/t/figures/runs-convergence.svg"),
        "方法乙",
    );
    let pdf = std::fs::read(folder.path("reports/t/figures/runs-convergence.pdf")).unwrap();
    folder.write("t.csv", folder.read("t.csv").replace('乙', "丙"));
    folder.run("report t.csv", 0);
    assert!(pdf != std::fs::read(folder.path("reports/t/figures/runs-convergence.pdf")).unwrap());
}

#[test]
fn the_index_leads_to_every_report_and_never_replaces_anothers_page() {
    let folder = Folder::with_case(
        "title = '<T>'\nquestion = 'Why?'\nfinding = 'Because.'\n[[study]]\nproblem = 'exp'\nn = 4",
    );
    folder.run("run case.toml", 0);
    folder.call(
        &["run", "case.toml", "--set", "degree=1", "--name", "a #1"],
        0,
    );
    let index = folder.read("reports/index.html");
    for part in [
        "href=\"case/index.html\">&lt;T&gt;<",
        "a%20%231/index.html",
        "&lt;T&gt; (a #1: degree = 1)",
        "Why?",
        "Because.",
    ] {
        assert_says(&index, part);
    }
    assert_says(
        &folder.read("reports/case/index.html"),
        "href=\"../index.html\"",
    );
    folder.write("reports/index.html", "mine");
    assert_says(&folder.run("report results/case", 0).messages, "stays");
    assert_eq!(folder.read("reports/index.html"), "mine");
    for name in ["../x", ""] {
        folder.call(&["report", "results/case", "--name", name], 2);
    }
}
