//! Error against time: each solver's best runs, and the fewest seconds to reach an accuracy.

use super::layout::{Styles, columns_for, figures};
use super::subject::Subject;
use crate::engine::numeric::order::Order;
use crate::harness::case::Output;
use crate::harness::table::columns::SOURCE;
use crate::harness::table::{Column, Row, factors, further_settings, run_label};
use crate::harness::text::listed;
use crate::report::document::{Heading, Item, Table};
use crate::report::figure::{Figure, LinePanel, Lines, Point, Series};
use crate::report::groups::{distinct, groups, holds_numbers, label};
use crate::report::rivals::{Rivals, rivals};
use crate::report::summary::{run_point, run_text};
use crate::report::symbols::{axis, noun, significant, value_text};

pub fn draw(subject: &Subject) -> Vec<Item> {
    let errors = subject.available(&subject.output.role_or("show", &["u_l2"]));
    if errors.is_empty() || subject.available(&["seconds"]).is_empty() {
        return vec![Item::Note(
            "A work-precision diagram is left out, since it needs errors and seconds.".into(),
        )];
    }
    let parts = rivals(&subject.rows);
    errors
        .into_iter()
        .flat_map(|error| {
            diagrams(subject, &parts, error)
                .into_iter()
                .chain(table(subject, &parts, error))
        })
        .collect()
}

/// The columns that tell solvers apart. A numeric setting of theirs is one to tune, like our degree.
fn contenders<'r>(rows: &[&'r Row]) -> Vec<&'r str> {
    let named = further_settings(rows)
        .into_iter()
        .filter(|name| !holds_numbers(rows, name));
    let peer = rows.iter().any(|row| row.is_peers()).then_some("peer");
    peer.into_iter().chain([SOURCE]).chain(named).collect()
}

fn point(row: &Row, error: &str) -> Point {
    run_point(row, row.finite(Column::Seconds), row.finite(error))
}

/// The runs that no other beats in both time and error.
fn front(points: &[Point]) -> Vec<Point> {
    let mut sorted: Vec<Point> = points
        .iter()
        .copied()
        .filter(|point| !point.failed && point.x.is_finite() && point.y > 0.0)
        .collect();
    sorted.order_by(|a, b| a.x.total_cmp(&b.x));
    let mut best = f64::INFINITY;
    sorted.retain(|point| point.y < best && std::mem::replace(&mut best, point.y) > point.y);
    sorted
}

fn diagrams(subject: &Subject, parts: &[Rivals], error: &str) -> Vec<Item> {
    let panel = |part: &Rivals| {
        let by = distinct(
            contenders(&subject.rows)
                .into_iter()
                .chain(subject.output.role_or("series", &["space"])),
        );
        let styles = Styles::new(&subject.rows, &by);
        let curves = groups(&part.rows, &by).into_iter().flat_map(|runs| {
            let points: Vec<Point> = runs.iter().map(|row| point(row, error)).collect();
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
            title: part.title.clone(),
            y: axis(error),
            series: curves.collect(),
            levels: subject.output.targets.clone(),
            ..LinePanel::default()
        }
    };
    let caption = subject.caption(
        &format!("{} against the time in seconds", noun(error)),
        &subject.rows,
    ) + " Each dot is a run; a line joins those that no other run of its kind beats in both time and error.";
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

/// The run that reaches `target` soonest, with its seconds.
pub fn fastest<'r>(runs: &[&'r Row], error: &str, target: f64) -> Option<(f64, &'r Row)> {
    runs.iter()
        .filter(|row| row.converged() && row.finite(error).is_some_and(|value| value <= target))
        .filter_map(|&row| Some((row.finite(Column::Seconds)?, row)))
        .min_by(|a, b| a.0.total_cmp(&b.0))
}

/// The output's own, or else every other power of ten that the runs pass.
pub fn targets(output: &Output, rows: &[&Row], error: &str) -> Vec<f64> {
    if !output.targets.is_empty() {
        return output.targets.clone();
    }
    let errors = || {
        rows.iter()
            .filter(|row| row.converged())
            .filter_map(|row| row.finite(error))
    };
    let low = errors().fold(f64::INFINITY, f64::min);
    let high = errors().fold(0.0, f64::max);
    (0..=7)
        .filter_map(|power| format!("1e-{}", 2 * power).parse().ok())
        .filter(|&target| low <= target && target < 100.0 * high)
        .collect()
}

fn table(subject: &Subject, parts: &[Rivals], error: &str) -> Option<Item> {
    let caption = subject.caption(
        &format!(
            "the fewest seconds that bring {} under a target",
            noun(error)
        ),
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
    let has_sources = groups(&subject.rows, &[SOURCE]).len() > 1;
    for part in parts {
        let contenders = distinct(
            contenders(&subject.rows)
                .into_iter()
                .chain(subject.output.role("series")),
        );
        let solvers = groups(&part.rows, &contenders);
        for target in targets(subject.output, &part.rows, error) {
            let mut first_seconds = None;
            for (place, runs) in solvers.iter().enumerate() {
                let best = fastest(runs, error, target);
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
                            .filter(|_| solvers.len() > 1 || !has_sources)
                            .map(|first| significant(seconds / first, 3))
                            .unwrap_or_default();
                        [
                            run_label(row, &factors(runs)),
                            run_text(row, error),
                            value_text("seconds", seconds),
                            ratio,
                        ]
                    },
                );
                let solver = Some(label(runs[0], &contenders))
                    .filter(|name| !name.is_empty())
                    .unwrap_or_else(|| subject.catalogue.results.name.clone());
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
    let assumed = distinct(parts.iter().flat_map(|part| part.assumed.iter().copied()));
    if !assumed.is_empty() {
        table.notes.push(format!(
            "No problem is named by {}; the ratios assume that it is the one shown. A column `problem` or `exact` would settle that.",
            listed(&assumed)
        ));
    }
    let is_alone = |part: &Rivals| groups(&part.rows, &[SOURCE]).len() == 1;
    if has_sources && parts.iter().any(is_alone) {
        table.notes.push("Sources are compared only on a problem that they share, by its name or by its formulas.".into());
    }
    (!table.rows.is_empty()).then_some(Item::Table(table))
}
