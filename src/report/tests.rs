use super::document::{Item, Picture, Table};
use super::figure::{Figure, Series};
use super::orders::{order, order_from_differences};
use super::prose::{spelt, unmarked};
use super::*;
use crate::harness::case::{Case, Filter, Limits};
use crate::harness::plan::Plan;
use crate::harness::results::{Manifest, Results};
use crate::harness::table::columns::{self, HISTORY};
use crate::harness::table::{Row, sheet};

/// Made-up results for a case's runs. `measure` fills in a row, and gives its history as non-convex
/// cells and relative steps.
fn invented(case: &str, measure: impl Fn(&mut Row) -> Vec<(usize, f64)>) -> Results {
    let plan = Plan::new(
        Case::built_in("case", case).unwrap(),
        &Filter::new(),
        Limits::default(),
    )
    .unwrap();
    let mut results = Results {
        manifest: Some(Manifest::new(&plan.case, 1)),
        ..Results::default()
    };
    for entry in &plan.entries {
        let study = &plan.case.studies[entry.study].layout.name;
        let mut row = columns::planned_row(study, &entry.resolved.spec);
        let cells = 2.0 * of(&row, "n").powf(of(&row, "dim"));
        set(
            &mut row,
            &[
                ("iterations", 7.0),
                ("nonconvex_cells", 0.0),
                ("cells", cells),
            ],
        );
        row.set("status", "converged");
        for (step, (cells, size)) in measure(&mut row).into_iter().enumerate() {
            let mut line = Row::from_row(&HISTORY, &row);
            set(
                &mut line,
                &[
                    ("step", step as f64),
                    ("nonconvex_cells", cells as f64),
                    ("relative_step", size),
                ],
            );
            results.history.push(line);
        }
        results.runs.push(row);
    }
    results
}

fn set(row: &mut Row, values: &[(&str, f64)]) {
    values
        .iter()
        .for_each(|(name, value)| row.set(name, value.to_string()));
}

fn of(row: &Row, name: &str) -> f64 {
    row.finite(name).unwrap()
}

fn verdict(
    word: &str,
    settings: &str,
    measure: impl Fn(&mut Row) -> Vec<(usize, f64)>,
) -> Option<&'static str> {
    let results = invented(
        &format!("[[study]]\nproblem = 'example-2'\nscheme = 'newton'\n{settings}"),
        measure,
    );
    report_of(&[results], Choices::default())
        .claims
        .iter()
        .find(|claim| unmarked(&claim.statement).contains(word))
        .map(|claim| claim.verdict)
}

#[test]
fn the_verdict_on_orders_follows_the_rows() {
    let with_orders = |energy: f64, l2: f64| {
        verdict("order m", "degree = 3\nn = [10, 20]", |row| {
            let h = 1.0 / of(row, "n");
            set(
                row,
                &[
                    ("p_energy", h.powf(energy)),
                    ("u_energy", h.powf(energy)),
                    ("p_l2", h.powf(l2)),
                    ("u_l2", h.powf(l2)),
                ],
            );
            Vec::new()
        })
    };
    assert_eq!(
        [
            with_orders(3.0, 4.0),
            with_orders(3.0, 3.0),
            with_orders(2.0, 3.0),
            with_orders(f64::NAN, f64::NAN)
        ]
        .map(Option::unwrap),
        ["holds", "holds in part", "does not hold", "does not hold"]
    );
    assert_eq!(verdict("order m", "n = 10", |_| Vec::new()), None);
    assert_eq!(
        verdict("order m", "n = [10, 20]\npatch = 20", |_| Vec::new()),
        None
    );
}

#[test]
fn every_other_verdict_can_change() {
    for (agrees, expected) in [(true, "holds"), (false, "does not hold")] {
        let sign = if agrees { 1.0 } else { -1.0 };
        let efficiency = verdict(
            "fewer unknowns",
            "space = ['reconstructed', 'standard']\ndegree = [1, 2]\nn = [10, 20]",
            |row| {
                let n = of(row, "n");
                let m = of(row, "degree");
                let extra = if row.text("space") == "standard" {
                    (1.0 + m).powf(sign)
                } else {
                    1.0
                };
                set(row, &[("p_energy", n.powf(-m)), ("dofs", extra * n * n)]);
                Vec::new()
            },
        );
        let steady = verdict("same count", "alpha = [1, 100]", |row| {
            set(
                row,
                &[("iterations", if agrees { 9.0 } else { of(row, "alpha") })],
            );
            Vec::new()
        });
        let convex = verdict("ends convex", "", |row| {
            row.set("status", if agrees { "converged" } else { "nonconvex" });
            vec![(50, 1.0)]
        });
        let standard = "space = 'standard'\neta = [20, 100]";
        let fewer = verdict("as η grows", standard, |row| {
            vec![(0, 1.0), ((200.0 - sign * of(row, "eta")) as usize, 1.0)]
        });
        let needs = verdict("needs a large", standard, |row| {
            row.set(
                "status",
                if agrees && of(row, "eta") == 20.0 {
                    "max_iterations"
                } else {
                    "converged"
                },
            );
            Vec::new()
        });
        let five = verdict("five steps", "", |_| {
            [
                vec![(9, 1.0); 4],
                vec![(0, 0.5); if agrees { 6 } else { 15 }],
            ]
            .concat()
        });
        assert_eq!([efficiency, convex, fewer, needs], [Some(expected); 4]);
        // Their other parts hold either way.
        let expected = if agrees { "holds" } else { "holds in part" };
        assert_eq!([steady, five], [Some(expected); 2]);
    }
}

fn tables(results: &Results) -> Vec<Table> {
    let items = report_of(std::slice::from_ref(results), Choices::default())
        .sections
        .into_iter()
        .flat_map(|section| section.items);
    items
        .filter_map(|item| {
            if let Item::Table(table) = item {
                Some(table)
            } else {
                None
            }
        })
        .collect()
}

#[test]
fn ours_stand_beside_the_paper_with_its_misprints_and_our_misses() {
    let results = invented(
        "[[study]]\nproblem = 'example-4'\nscheme = 'newton'\ndegree = 1\nn = [40, 80]",
        |row| {
            set(row, &[("p_energy", 0.2183 * 40.0 / of(row, "n") * 1.95)]);
            Vec::new()
        },
    );
    let beside = &tables(&results)[1];
    assert_eq!(
        [&beside.rows[0][2..5], &beside.rows[1][2..5]],
        [
            ["4.257e-1", "2.183e-1", "1.95"],
            ["2.128e-1", "1.036e-1*", "2.05"]
        ]
    );
    let notes = spelt(&beside.notes.join(" "));
    assert!(
        notes.contains("Missed: m = 1, n = 80 has 2.05 times")
            && notes.contains("printed 1.036e-2")
            && notes.contains("9/4"),
        "{notes}"
    );
}

/// The paper prints ∞ for this run at η = 60, and 17 steps at η = 300.
#[test]
fn a_table_of_counts_names_the_runs_that_end_otherwise_than_the_papers() {
    let notes_for = |statuses: [&str; 2]| {
        let results = invented(
            "[[study]]\nproblem = 'example-2'\nscheme = 'newton'\nspace = 'standard'\ndegree = 1\nn = 80\n\
             alpha = 100\neta = [60, 300]\n[[study.output]]\nkind = 'table'\nshow = 'iterations'\nrows = 'eta'",
            |row| {
                set(row, &[("iterations", 100.0), ("nonconvex_cells", 38.0)]);
                row.set("status", statuses[usize::from(of(row, "eta") > 60.0)]);
                Vec::new()
            },
        );
        let mut notes = tables(&results)[0].notes.clone();
        notes.retain(|note| note.starts_with("Converged"));
        Vec::from_iter(notes.iter().map(|note| spelt(note)))
    };
    assert_eq!(
        notes_for(["converged", "max_iterations"]),
        [
            "Converged in the paper but not here: η = 300 (non-convex cells after step 100: 38).",
            "Converged here but not in the paper: η = 60."
        ]
    );
    for statuses in [["max_iterations", "converged"], ["timeout", "timeout"]] {
        assert!(notes_for(statuses).is_empty(), "{statuses:?}");
    }
}

#[test]
fn statistics_count_failures_and_summarise_the_rest() {
    let results = invented(
        "[[study]]\nproblem = 'example-2'\nseed = { from = 1, to = 10 }",
        |row| {
            set(row, &[("iterations", of(row, "seed"))]);
            row.set(
                "status",
                if of(row, "seed") > 5.0 {
                    "diverged"
                } else {
                    "converged"
                },
            );
            Vec::new()
        },
    );
    assert_eq!(
        tables(&results)[0].rows,
        [["10", "50", "24", "76", "3", "2", "4"]]
    );
}

#[test]
fn an_order_needs_two_sizes_and_errors_above_rounding() {
    let rows = sheet::parse("h,u_l2,status\n0.1,1e-3,converged\n0.05,1.25e-4,converged\n0.1,1e-4,converged\n0.05,1e-15,converged\n0.05,1e-4,diverged\n").unwrap();
    assert!((order(&rows[0], &rows[1], "u_l2").unwrap() - 3.0).abs() < 1e-12);
    assert!(
        rows[2..]
            .iter()
            .all(|row| order(&rows[0], row, "u_l2").is_none())
    );
    let [a, b, c] = [0.1_f64, 0.07, 0.02].map(|h| h.powf(2.5));
    assert!(
        (order_from_differences([0.1, 0.07, 0.02], [a - b, b - c]).unwrap() - 2.5).abs() < 1e-9
    );
}

#[test]
fn an_order_needs_a_refinement_of_one_domain_by_one_engine() {
    let file = "h,cells,dim,volume,engine,u_l2\n0.2,50,2,3.0,a,4e-3\n0.1,200,2,3.1,a,1e-3\n\
                0.1,200,2,4.0,a,1e-3\n0.1,100,2,3.0,a,1e-3\n0.1,200,2,3.0,b,1e-3\n";
    let rows = sheet::parse(file).unwrap();
    let orders = [1, 2, 3, 4].map(|fine| order(&rows[0], &rows[fine], "u_l2"));
    assert_eq!(orders, [Some(2.0), None, None, None]);
}

fn foreign(name: &str, file: &str) -> Results {
    Results {
        name: name.into(),
        runs: sheet::parse(file).unwrap(),
        ..Results::default()
    }
}

#[test]
fn another_solvers_meshes_are_told_apart_by_their_size() {
    let results = foreign("peer", "problem,h,u_l2\nexp,0.2,8e-3\nexp,0.1,1e-3\n");
    assert_eq!(
        tables(&results)[0].rows,
        [["0.200", "8.000e-3", ""], ["0.100", "1.000e-3", "3.00"]]
    );
}

#[test]
fn only_solvers_of_one_problem_get_a_ratio() {
    let ratios = |formula: &str| {
        let sources = [
            foreign("a", "dim,exact,u_l2,seconds\n2,x^2+y^2,1e-2,1\n"),
            foreign(
                "b",
                &format!("dim,exact,u_l2,seconds\n2,{formula},1e-2,3\n"),
            ),
        ];
        let Some(Item::Table(table)) = report_of(&sources, Choices::default())
            .sections
            .remove(0)
            .items
            .pop()
        else {
            panic!("no table")
        };
        table
            .rows
            .iter()
            .map(|row| row[6].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [ratios("x^2+y^2"), ratios("x^4+y^4")],
        [["1.00", "3.00"], ["", ""]]
    );
}

#[test]
fn each_axis_of_a_plot_keeps_the_other_as_series() {
    let case = "[[study]]\nproblem = 'exp'\neta = [1, 2]\nalpha = [10, 20, 40]\n\
                [[study.output]]\nkind = 'plot'\nshow = 'iterations'\nx = ['eta', 'alpha']";
    let results = invented(case, |row| {
        set(row, &[("iterations", of(row, "eta") + of(row, "alpha"))]);
        Vec::new()
    });
    let curves = |item: &Item| {
        let Item::Picture(Picture {
            figure: Figure::Lines(lines),
            ..
        }) = item
        else {
            panic!("no plot")
        };
        let values = |series: &Series| series.points.iter().map(|point| point.y).collect();
        lines.panels[0]
            .series
            .iter()
            .map(values)
            .collect::<Vec<Vec<f64>>>()
    };
    let items = report_of(&[results], Choices::default())
        .sections
        .remove(0)
        .items;
    assert_eq!(
        curves(&items[0]),
        [[11.0, 12.0], [21.0, 22.0], [41.0, 42.0]]
    );
    assert_eq!(curves(&items[1]), [[11.0, 21.0, 41.0], [12.0, 22.0, 42.0]]);
}

#[test]
fn a_run_with_no_result_is_no_failure_to_converge() {
    let results = invented(
        "[[study]]\nproblem = 'exp'\nseed = { from = 1, to = 410 }",
        |row| {
            match of(row, "seed") as usize {
                1 => row.set("status", "diverged"),
                401.. => row.set("status", "timeout"),
                _ => {}
            }
            Vec::new()
        },
    );
    let table = &tables(&results)[0];
    assert_eq!(table.rows[0][..2], ["400", "99"]);
    assert!(table.notes.join(" ").contains("Left out: 10 runs"));
}

#[test]
fn a_verdict_says_what_the_rows_leave_open() {
    let case =
        "[[study]]\nproblem = 'example-2'\nscheme = 'newton'\neta = [20, 60]\nalpha = [1, 100]";
    let results = invented(case, |row| {
        if of(row, "alpha") > 1.0 {
            row.set("status", "timeout");
            row.set("iterations", "");
        }
        Vec::new()
    });
    assert_eq!(
        report_of(&[results], Choices::default()).claims[0].untested,
        "more than one α; 2 runs with no result"
    );
}

#[test]
fn studies_of_one_name_each_keep_their_outputs() {
    let source = |degree: usize| {
        let case = format!(
            "[[study]]\nproblem = 'exp'\ndegree = {degree}\n[[study.output]]\nkind = 'table'\nonly = {{ degree = {degree} }}"
        );
        invented(&case, |_| Vec::new())
    };
    let items = report_of(&[source(1), source(2)], Choices::default())
        .sections
        .pop()
        .unwrap()
        .items;
    assert!(
        matches!(&items[..], [Item::Table(a), Item::Table(b)] if spelt(&a.caption).contains("m = 1") && spelt(&b.caption).contains("m = 2"))
    );
}
