//! Any quantity against a setting or against another quantity.

use super::layout::{Curves, arrange, setting_axis};
use super::subject::Subject;
use crate::engine::names::Named;
use crate::engine::numeric::order::Order;
use crate::harness::table::{Column, Row, further_settings, parameters_of};
use crate::report::document::Item;
use crate::report::figure::Point;
use crate::report::groups::{Rows, groups, without};
use crate::report::orders::chain_factors;
use crate::report::summary::Summary;
use crate::report::symbols::{axis, noun, nouns};

pub fn draw(subject: &Subject) -> Vec<Item> {
    let shown = subject.available(&subject.output.role("show"));
    let items: Vec<Item> = subject
        .available(&subject.output.role("x"))
        .into_iter()
        .flat_map(|x| {
            // In this figure the other `x` have no role, and must split the curves like any setting.
            let mut output = subject.output.clone();
            output.roles.insert("x".into(), vec![x.into()]);
            against(
                &Subject {
                    output: &output,
                    ..subject.clone()
                },
                x,
                &shown,
            )
        })
        .collect();
    if items.is_empty() {
        vec![Item::Note(
            "A plot is left out, since no run has the values that it asks for.".into(),
        )]
    } else {
        items
    }
}

fn against(subject: &Subject, x: &str, shown: &[&str]) -> Vec<Item> {
    // Whatever is not measured is a setting or a parameter.
    let is_setting = Column::from_name(x).is_none()
        || parameters_of(&subject.rows).contains(&x)
        || further_settings(&subject.rows).contains(&x);
    let mut spare = subject.spare_factors();
    // Another solver's mesh size is a factor even where it is the axis.
    spare.extend(
        subject
            .factors
            .iter()
            .filter(|&&name| name == x && !is_setting),
    );
    // Against a measured quantity, a curve follows the mesh size, or else the last setting that varies.
    let along = match without(&spare, &[&chain_factors(&subject.rows, &spare)]) {
        _ if is_setting => vec![x],
        sizes if sizes.is_empty() => spare.last().into_iter().copied().collect(),
        sizes => sizes,
    };
    let (series, panels) = arrange(subject, &without(&spare, &[&along]));
    let rows: Rows = subject
        .rows
        .iter()
        .copied()
        .filter(|row| !is_setting || !row.text(x).is_empty())
        .collect();
    let (setting_axis, place) = setting_axis(&rows, x);
    let points = |curve: &[&Row], quantity: &str| {
        let point = |runs: &Rows| {
            let at = if is_setting {
                Some(place(runs[0]))
            } else {
                Summary::of(runs, x).value.or_else(|| runs[0].finite(x))
            };
            at.map(|at| Summary::of(runs, quantity).point(at))
        };
        let mut points: Vec<Point> = groups(curve, &along).iter().filter_map(point).collect();
        if along == ["mesh"] {
            points.order_by(|a, b| a.x.total_cmp(&b.x));
        }
        points
    };
    let mut caption = subject.caption(&format!("{} against {}", nouns(shown), noun(x)), &rows);
    if subject.pools_seeds() {
        caption += " Lines are medians over the seeds that converged and bands their quartiles; for a share, the band is its 95% interval.";
    }
    let x_axis = if is_setting { setting_axis } else { axis(x) };
    Curves {
        rows: &rows,
        series,
        panels,
        shown,
    }
    .draw(
        &format!("{}-vs-{x}", shown.join("-")),
        &caption,
        &x_axis,
        points,
    )
}
