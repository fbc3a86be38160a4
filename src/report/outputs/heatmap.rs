//! A quantity over two settings.

use std::collections::HashMap;

use super::layout::{columns_for, figures, tick_text};
use super::subject::Subject;
use crate::harness::table::Column;
use crate::harness::table::columns::CONVERGED;
use crate::report::document::Item;
use crate::report::figure::{Figure, Heat, HeatCell, HeatPanel, Scale};
use crate::report::groups::{Rows, groups, label};
use crate::report::summary::{Summary, mark_notes};
use crate::report::symbols::{axis, noun, value_text};

/// Counts that spread wider than this ratio get logarithmic colours.
const WIDE_SPREAD: f64 = 5.0;

/// A word that is too long for a cell, what stands for it, and what it means.
const ABBREVIATIONS: [(&str, &str, &str); 2] = [
    ("diverged", "div", "diverged"),
    (
        "rounding",
        "rnd",
        "stopped by rounding, which tells nothing of the method",
    ),
];

pub fn draw(subject: &Subject) -> Vec<Item> {
    let usual = if subject.pools_seeds() {
        CONVERGED
    } else {
        "iterations"
    };
    subject
        .available(&subject.output.role_or("show", &[usual]))
        .into_iter()
        .flat_map(|quantity| heatmap(subject, quantity))
        .collect()
}

fn heatmap(subject: &Subject, quantity: &str) -> Vec<Item> {
    let x = subject.output.role_or("x", &["eta"])[0];
    let y = subject.output.role_or("y", &["alpha"])[0];
    let [xs, ys] = [x, y].map(|name| {
        groups(&subject.rows, &[name])
            .iter()
            .map(|group| group[0].text(name))
            .collect::<Vec<&str>>()
    });
    let by = [subject.output.role("panels"), subject.spare_factors()].concat();
    let panel = |rows: &Rows| {
        let mut cells: HashMap<(&str, &str), Rows> = groups(rows, &[x, y])
            .into_iter()
            .map(|runs| ((runs[0].text(x), runs[0].text(y)), runs))
            .collect();
        let cell = |runs: Rows| {
            let summary = Summary::of(&runs, quantity);
            let short = ABBREVIATIONS.iter().find(|entry| entry.0 == summary.text);
            let text = short.map_or(summary.text, |entry| entry.1.into());
            // Cells that read alike must look alike.
            let printed = summary
                .value
                .and_then(|value| value_text(quantity, value).parse().ok());
            HeatCell {
                value: printed.unwrap_or(f64::NAN),
                text,
                failed: summary.failed,
            }
        };
        let places = ys.iter().flat_map(|y| xs.iter().map(move |x| (*x, *y)));
        HeatPanel {
            title: label(rows[0], &by),
            cells: places.map(|place| cells.remove(&place).map(cell)).collect(),
        }
    };
    let panels: Vec<HeatPanel> = groups(&subject.rows, &by).iter().map(panel).collect();
    let cells = || panels.iter().flat_map(|panel| panel.cells.iter().flatten());
    let values = || cells().filter(|cell| !cell.failed).map(|cell| cell.value);
    let mut value = axis(quantity);
    if quantity == Column::Iterations
        && values().fold(0.0, f64::max) > WIDE_SPREAD * values().fold(f64::INFINITY, f64::min)
    {
        value.scale = Scale::Log;
    }
    let mut sentences = vec![subject.caption(
        &format!("{} over {} and {}", noun(quantity), noun(x), noun(y)),
        &subject.rows,
    )];
    sentences.extend(subject.pools_seeds().then(|| {
        if quantity == CONVERGED {
            "The share is over the seeds."
        } else {
            "Medians over the seeds."
        }
        .to_owned()
    }));
    sentences.extend(mark_notes(cells().map(|cell| &cell.text)));
    let used = ABBREVIATIONS
        .iter()
        .filter(|entry| cells().any(|cell| cell.text == entry.1));
    sentences.extend(used.map(|(_, short, meaning)| format!("{short}: {meaning}.")));
    figures(
        &format!("{quantity}-heatmap"),
        &sentences.join(" "),
        panels.into_iter(),
        |panels| {
            Figure::Heat(Heat {
                x_label: axis(x).label,
                y_label: axis(y).label,
                x_ticks: xs.iter().map(|text| tick_text(x, text)).collect(),
                y_ticks: ys.iter().map(|text| tick_text(y, text)).collect(),
                value: value.clone(),
                range: (quantity == CONVERGED).then_some((0.0, 100.0)),
                columns: columns_for(panels.len()),
                panels,
            })
        },
    )
}
