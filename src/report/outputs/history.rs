//! Quantities against the step of the iteration.

use super::layout::{Curves, arrange};
use super::subject::Subject;
use crate::harness::table::{Column, Row};
use crate::report::document::Item;
use crate::report::figure::Point;
use crate::report::summary::ended;
use crate::report::symbols::{axis, nouns};

pub fn draw(subject: &Subject) -> Vec<Item> {
    if subject.catalogue.histories.is_empty() {
        return vec![Item::Note(
            "A history is left out, since these results have no steps in history.csv.".into(),
        )];
    }
    let shown = subject.output.role_or("show", &["relative_step"]);
    let spare: Vec<&str> = subject
        .spare_factors()
        .into_iter()
        .chain(subject.pools_seeds().then_some("seed"))
        .collect();
    let (series, panels) = arrange(subject, &spare);
    let caption = subject.caption(
        &format!("{} at each step of the iteration", nouns(&shown)),
        &subject.rows,
    );
    let curves = Curves {
        rows: &subject.rows,
        series,
        panels,
        shown: &shown,
    };
    curves.draw(
        &format!("history-{}", shown.join("-")),
        &caption,
        &axis("step"),
        |runs, quantity| points(subject, runs[0], quantity),
    )
}

fn points(subject: &Subject, run: &Row, quantity: &str) -> Vec<Point> {
    let value = |step: &Row| match quantity {
        "nonconvex_share" => {
            Some(100.0 * step.finite(Column::NonconvexCells)? / run.finite(Column::Cells)?)
        }
        _ => step.finite(quantity),
    };
    let steps = subject
        .catalogue
        .histories
        .get(run.text(Column::Run))
        .into_iter()
        .flatten();
    let points: Vec<Point> = steps
        .filter_map(|step| {
            Some(Point {
                x: step.finite(Column::Step)?,
                y: value(step)?,
                ..Point::default()
            })
        })
        .collect();
    ended(points, run)
}
