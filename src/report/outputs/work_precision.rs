//! Error against time: each solver's best runs, and the fewest seconds to reach an accuracy.

use super::Subject;
use super::layout::{Styles, columns_for, figures};
use crate::harness::setting::Setting;
use crate::harness::table::columns::SOURCE;
use crate::harness::table::{Column, Row, factors, run_label};
use crate::report::document::{Heading, Item, Table};
use crate::report::figure::{Figure, LinePanel, Lines, Point, Series};
use crate::report::groups::{Rows, distinct, groups, groups_with, label, without};
use crate::report::symbols::{axis, literal, plain, significant, value_text};

/// What makes two runs solve the same problem.
const PROBLEM: [&str; 2] = ["dim", "problem"];

/// These do too, as far as the rows give them.
const DATA: [&str; 4] = ["exact", "f", "g", "domain"];

/// The runs on one problem.
struct Part<'r> {
    rows: Rows<'r>,
    title: String,
    /// The columns that tell its solvers apart.
    contenders: Vec<&'static str>,
}

pub fn draw(subject: &Subject) -> Vec<Item> {
    let errors = subject.available(&subject.output.role_or("show", &["u_l2"]));
    if errors.is_empty() || subject.available(&["seconds"]).is_empty() {
        return vec![Item::Note(
            "A work-precision diagram is left out, since it needs errors and seconds.".into(),
        )];
    }
    // Solvers may name one problem differently, so a name that only one source uses does not get
    // its own panel; it goes into the legend instead.
    let sources = |problem: &str| {
        distinct(
            subject
                .rows
                .iter()
                .filter(|row| row.text(Setting::Problem) == problem)
                .map(|row| row.text(SOURCE)),
        )
        .len()
    };
    let alone = distinct(subject.rows.iter().map(|row| row.text(SOURCE))).len() == 1;
    let shared: Vec<&str> = distinct(subject.rows.iter().map(|row| row.text(Setting::Problem)))
        .into_iter()
        .filter(|problem| alone || sources(problem) > 1)
        .collect();
    let parts = groups_with(&subject.rows, &PROBLEM, |row, name| {
        if name == Setting::Problem && !shared.contains(&row.text(name)) {
            ""
        } else {
            row.text(name)
        }
    });
    let parts: Vec<Part> = parts.iter().flat_map(|rows| split_by_data(rows)).collect();
    errors
        .into_iter()
        .flat_map(|error| {
            diagrams(subject, &parts, error)
                .into_iter()
                .chain(table(subject, &parts, error))
        })
        .collect()
}

/// Runs whose formulas or domains are known to differ are no rivals, whatever their problems are called.
fn split_by_data<'r>(rows: &[&'r Row]) -> Vec<Part<'r>> {
    let differs = |name: &&str| {
        distinct(
            rows.iter()
                .map(|row| row.text(name))
                .filter(|text| !text.is_empty()),
        )
        .len()
            > 1
    };
    let data: Vec<&str> = DATA.into_iter().filter(differs).collect();
    let part = |rows: Rows<'r>| {
        let mut contenders = vec![SOURCE];
        contenders.extend((groups(&rows, &[Setting::Problem]).len() > 1).then_some("problem"));
        let named = [&without(&PROBLEM, &[&contenders])[..], &data].concat();
        Part {
            title: label(rows[0], &named),
            rows,
            contenders,
        }
    };
    groups(rows, &data).into_iter().map(part).collect()
}

fn point(row: &Row, error: &str) -> Option<Point> {
    Some(Point {
        x: row.finite(Column::Seconds)?,
        y: row.finite(error).unwrap_or(f64::NAN),
        band: None,
        failed: !row.converged(),
    })
}

/// The runs that no other beats in both time and error.
fn front(points: &[Point]) -> Vec<Point> {
    let mut sorted: Vec<Point> = points
        .iter()
        .copied()
        .filter(|point| !point.failed)
        .collect();
    sorted.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut best = f64::INFINITY;
    sorted.retain(|point| point.y < best && std::mem::replace(&mut best, point.y) > point.y);
    sorted
}

fn diagrams(subject: &Subject, parts: &[Part], error: &str) -> Vec<Item> {
    let panel = |part: &Part| {
        let by = distinct(
            part.contenders
                .iter()
                .copied()
                .chain(subject.output.role_or("series", &["space"])),
        );
        let styles = Styles::new(&subject.rows, &by);
        let curves = groups(&part.rows, &by).into_iter().flat_map(|runs| {
            let points: Vec<Point> = runs.iter().filter_map(|row| point(row, error)).collect();
            let best = styles.series(runs[0], front(&points));
            [
                Series {
                    label: String::new(),
                    points,
                    joined: false,
                    ..best.clone()
                },
                best,
            ]
        });
        LinePanel {
            title: literal(&part.title),
            y: axis(error),
            series: curves.collect(),
            levels: subject.output.targets.clone(),
            ..LinePanel::default()
        }
    };
    let caption = subject.caption("Work and precision", &subject.rows)
        + " Each dot is a run; a line joins those that no other run of its kind beats in both time and error.";
    figures(
        "work-precision",
        &caption,
        parts.iter().map(panel),
        |panels| {
            Figure::Lines(Lines {
                x: axis("seconds"),
                columns: columns_for(panels.len()).min(2),
                panels,
                share_y: false,
            })
        },
    )
}

/// Every other power of ten that the runs pass.
fn usual_targets(rows: &[&Row], error: &str) -> Vec<f64> {
    let errors = || {
        rows.iter()
            .filter(|row| row.converged())
            .filter_map(|row| row.finite(error))
    };
    let (low, high) = (
        errors().fold(f64::INFINITY, f64::min),
        errors().fold(0.0, f64::max),
    );
    (0..=7)
        .filter_map(|power| format!("1e-{}", 2 * power).parse().ok())
        .filter(|&target| low <= target && target < 100.0 * high)
        .collect()
}

fn table(subject: &Subject, parts: &[Part], error: &str) -> Option<Item> {
    let caption = subject.caption(
        &format!("The fewest seconds to reach a given {}", plain(error)),
        &subject.rows,
    );
    let mut table = Table {
        name: "time-to-accuracy".into(),
        caption,
        keys: 3,
        ..Table::default()
    };
    table.columns = vec![
        Heading::text("problem"),
        Heading::number("", "target"),
        Heading::text("solver"),
        Heading::text("best run"),
    ];
    table
        .columns
        .extend([error, "seconds", "ratio"].map(|name| Heading::number("", name)));
    for part in parts {
        let contenders = distinct(
            part.contenders
                .iter()
                .copied()
                .chain(subject.output.role("series")),
        );
        let targets = if subject.output.targets.is_empty() {
            usual_targets(&part.rows, error)
        } else {
            subject.output.targets.clone()
        };
        for target in targets {
            let mut first_seconds = None;
            for (place, runs) in groups(&part.rows, &contenders).iter().enumerate() {
                let reaching = runs.iter().filter(|row| {
                    row.converged() && row.finite(error).is_some_and(|value| value <= target)
                });
                let best = reaching
                    .filter_map(|row| Some((row.finite(Column::Seconds)?, row)))
                    .min_by(|a, b| a.0.total_cmp(&b.0));
                first_seconds = if place == 0 {
                    best.map(|best| best.0)
                } else {
                    first_seconds
                };
                let outcome = best.map_or(
                    [
                        "not reached".into(),
                        String::new(),
                        String::new(),
                        String::new(),
                    ],
                    |(seconds, row)| {
                        let ratio = first_seconds
                            .map(|first| significant(seconds / first, 3))
                            .unwrap_or_default();
                        [
                            run_label(row, &factors(runs)),
                            value_text(error, row.finite(error).unwrap_or(f64::NAN)),
                            value_text("seconds", seconds),
                            ratio,
                        ]
                    },
                );
                let solver = Some(label(runs[0], &contenders))
                    .filter(|name| !name.is_empty())
                    .unwrap_or_else(|| subject.context.results.name.clone());
                table.rows.push(
                    [part.title.clone(), format!("{target:e}"), solver]
                        .into_iter()
                        .chain(outcome)
                        .collect(),
                );
            }
        }
    }
    table.notes.push(
        "The ratio is a solver's seconds over the first solver's: above 1, the first is faster."
            .into(),
    );
    (!table.rows.is_empty()).then_some(Item::Table(table))
}
