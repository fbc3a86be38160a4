//! What goes into a manuscript: the section, its numbers, tables and figures.

use std::path::Path;
use std::process::Command;

use crate::support::*;

const HOSTILE: &str = r#"
title = '100% \input{secret} & $x^2$ <b>'
finding = 'The error is {error}; see {tab:errors}.'

[numbers]
error = { show = "u_l2", take = "min" }

[[study]]
name = 's'
title = 'a_b #1 ^^5cinput{secret}'
degree = 1
n = [4, 6]
exact = ['exp((x^2+y^2)/2)+0.125*x^4+0.0625*y^4+0.03125*(x+y)^2+0.015625*cosh(x-y)+7', 'x^2+y^2']

[[study.output]]
kind = 'convergence'
label = 'tab:errors'
only = { exact = 'x^2+y^2' }

[[study.output]]
kind = 'table'
label = 'wide'
rows = 'exact'
columns = 'n'
caption = 'Is $\|u - u_h\|_{L^2} \le C h^{m+1}$ in $\mathbb{R}^2$ for $5 or $6? $\input{secret}$ $x^^5cinput{secret}$ \input{secret} <i>'

[[study.output]]
kind = 'plot'
show = ['u_l2', 'p_l2', 'nonconvex_cells']
x = 'dofs'

[[study.output]]
kind = 'mesh'
"#;

/// In TeX's points.
fn pdf_width(folder: &Folder, name: &str) -> f64 {
    let file = String::from_utf8_lossy(&std::fs::read(folder.path(name)).unwrap()).into_owned();
    let corners = file.split("/MediaBox [").nth(1).unwrap();
    corners.split(' ').nth(2).unwrap().parse::<f64>().unwrap() * 72.27 / 72.0
}

#[test]
fn a_users_text_stays_text_but_for_its_mathematics() {
    let folder = Folder::with_case(HOSTILE);
    assert_says(
        &folder.run("run case.toml", 0).messages,
        r"`$\input{secret}$` is printed as text",
    );
    let section = folder.read("reports/case/section.tex");
    for part in [
        r"\section{100\% \textbackslash{}input\{secret\} \& \$x\textasciicircum{}2\$ $<$b$>$}",
        r"Is $\|u-u_{h}\|_{L^{2}}\le Ch^{m+1}$ in",
        r"for \$5 or \$6?",
        r"The error is \result{case/error}; see Table~\ref{tab:errors} and Figure~\ref{fig:case/s-convergence}.",
        r"\label{case/wide}",
    ] {
        assert_says(&section, part);
    }
    assert!(section.matches(r"\input{").count() == 1 && !section.contains("^^"));
    for label in section
        .split(r"\label{")
        .skip(2)
        .map(|rest| rest.split('}').next().unwrap())
    {
        assert_says(&section, &format!(r"\ref{{{label}}}"));
    }
    let page = folder.read("reports/case/index.html");
    assert!(
        page.contains("<var>C</var><var>h</var><sup>")
            && page.contains("$x^2$ &lt;b&gt;")
            && !page.contains("<i>")
    );
    let table = folder.read("reports/case/tables/s-table.tex");
    assert!(table.matches(r"\caption").count() == 1 && table.contains(r"{\times}10^{-"));
    assert!(
        !folder
            .read("reports/case/tables/s-table-tabular.tex")
            .contains("begin{table}")
    );
    let error = number(&folder.runs()[0], "u_l2");
    assert_says(
        &folder.read("reports/case/figures/s-u_l2-p_l2-nonconvex_cells-vs-dofs.tex"),
        &format!(",{error:e})"),
    );
}

#[test]
fn figures_take_the_width_of_the_case_or_the_flag_and_the_paper_can_be_left_out() {
    let folder = Folder::with_case(
        "width = '8.4 cm'\n[[study]]\nname = 's'\nproblem = 'example-1'\nscheme = 'newton'\ndegree = 1\nn = [10, 20]\n\
         output = [{ kind = 'convergence' }, { kind = 'history' }, { kind = 'table', show = 'iterations' }]",
    );
    let widths = || {
        ["history-relative_step", "convergence"]
            .map(|name| pdf_width(&folder, &format!("reports/case/figures/s-{name}.pdf")))
    };
    let has_paper = || {
        ["tables/s-iterations.csv", "section.tex", "index.html"].map(|name| {
            folder
                .read(&format!("reports/case/{name}"))
                .contains("paper")
        })
    };
    for (command, expected, with_paper) in [
        ("run case.toml", [239.0, 488.0], true),
        (
            "report results/case --width 400pt --no-paper",
            [400.0; 2],
            false,
        ),
    ] {
        folder.run(command, 0);
        (widths().into_iter().zip(expected))
            .for_each(|(width, expected)| assert_close(width, expected, 4e-3, command));
        assert_eq!(
            folder
                .read("reports/case/section.tex")
                .contains("begin{figure*}[!tp]"),
            with_paper
        );
        assert_eq!(
            (
                has_paper(),
                folder.path("reports/case/tables/claims.csv").exists()
            ),
            ([with_paper; 3], with_paper)
        );
    }
    assert_says(
        &folder.run("report results/case --width 345", 2).messages,
        "such as 345pt",
    );
    folder.run("solve --problem exp --n 4 --plot u.pdf", 0);
    assert_close(pdf_width(&folder, "u.pdf"), 345.0, 4e-3, "solve");
}

/// The log of the last pass, or of one that fails.
fn pdflatex(folder: &Path, name: &str, passes: usize) -> Result<String, String> {
    let pass = || {
        let mut command = Command::new("pdflatex");
        command
            .args(["-interaction=nonstopmode", "-draftmode", name])
            .current_dir(folder);
        let output = command.env("max_print_line", "1000").output().unwrap();
        let log = String::from_utf8_lossy(&output.stdout).into_owned();
        if output.status.success() {
            Ok(log)
        } else {
            Err(log)
        }
    };
    (0..passes).try_fold(String::new(), |_, _| pass())
}

#[track_caller]
fn assert_clean(log: Result<String, String>, what: &str) {
    let log = log.unwrap_or_else(|log| panic!("{what}: {log}"));
    let faults = [
        "Overfull",
        "undefined",
        "multiply",
        "too large",
        "Missing character",
    ];
    let faulty: Vec<&str> = log
        .lines()
        .filter(|line| faults.iter().any(|fault| line.contains(fault)))
        .collect();
    assert!(faulty.is_empty(), "{what}: {faulty:#?}");
}

fn compiled(folder: &Folder, class: &str, packages: &str, body: &str) -> Result<String, String> {
    let document = format!(
        "\\documentclass{class}\\usepackage{{{packages}}}\\begin{{document}}\n{body}\n\\end{{document}}\n"
    );
    folder.write("paper/paper.tex", document);
    _ = std::fs::remove_file(folder.path("paper/paper.aux"));
    pdflatex(&folder.path("paper"), "paper", 2)
}

#[test]
#[ignore = "needs pdflatex"]
#[cfg(unix)]
fn pdflatex_sets_every_committed_report_in_each_class() {
    let folder = Folder::named("paper");
    std::os::unix::fs::symlink(project("reports"), folder.path("reports")).unwrap();
    let entries = std::fs::read_dir(project("reports"))
        .unwrap()
        .map(Result::unwrap);
    let reports = entries.filter(|entry| entry.path().is_dir());
    let sections: Vec<String> = reports
        .map(|entry| {
            format!(
                "\\input{{../reports/{}/section}}\\clearpage",
                entry.file_name().display()
            )
        })
        .collect();
    assert!(sections.len() >= 13);
    for class in [
        "{article}",
        "[11pt]{article}",
        "[12pt]{article}",
        "{amsart}",
        "[twocolumn]{article}",
    ] {
        assert_clean(
            compiled(&folder, class, "booktabs,graphicx", &sections.join("\n")),
            class,
        );
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_sets_a_users_case_whole_or_float_by_float_from_any_folder() {
    let folder = Folder::named("paper");
    let letters = String::from_iter(('À'..='ž').flat_map(|letter| [letter, ' ']));
    folder.write(
        "my case_1.toml",
        format!("description = '{letters} Метод µϕ₁ 好 ½'\n{HOSTILE}"),
    );
    folder.call(&["run", "my case_1.toml", "--width", "8.4cm"], 0);
    assert_clean(
        pdflatex(&folder.path("reports/my case_1"), "main", 1),
        "main",
    );
    folder.call(&["run", "my case_1.toml", "--name", "other"], 0);
    let mut body = String::from(
        "\\input{../reports/my case_1/numbers}\\input{../reports/other/numbers}\n$\\result{my case_1/error}$, \\result{other/error}\n\n",
    );
    for name in folder.read("reports/other/.written-report").lines() {
        if name.ends_with(".tex") && name.contains('/') {
            body += &format!("\\input{{../reports/other/{name}}}\\clearpage\n");
        }
    }
    assert_clean(
        compiled(&folder, "{article}", "booktabs,graphicx,pgfplots", &body),
        "floats",
    );
    let unknown = compiled(
        &folder,
        "{article}",
        "booktabs",
        "\\input{../reports/other/numbers}\\result{other/nope}",
    );
    assert_says(&unknown.unwrap_err(), "There is no result `other/nope'");
}
