//! A table of any quantities, with some settings down the side and others across the top.

use std::collections::HashMap;

use super::naming::file_name;
use super::subject::Subject;
use super::tables::{keyed_table, with_mark_notes};
use crate::harness::table::{Column, Row};
use crate::report::document::{Heading, Item};
use crate::report::groups::{groups, key, label};
use crate::report::paper::PrintedCounts;
use crate::report::seeds::{POOLED_NOTE, SEEDS_CONVERGED, pooled};
use crate::report::summary::Summary;
use crate::report::symbols::noun;

const MAX_TABLES: usize = 8;

/// A table with more columns than this has them turned into rows.
const MAX_COLUMNS: usize = 40;

const USUAL: [&str; 13] = [
    "status",
    "dofs",
    "iterations",
    "nonconvex_cells",
    "p_energy",
    "u_l2",
    "estimate",
    "cost",
    "residual",
    "u_min",
    "u_max",
    "seconds",
    "peak_mb",
];

pub fn draw(subject: &Subject) -> Vec<Item> {
    let mut down = subject.available(&subject.output.role("rows"));
    let mut across = subject.available(&subject.output.role("columns"));
    let mut split = subject.spare_factors();
    let mut shown = subject.output.role("show");
    if shown.is_empty() {
        let has_errors = !subject.available(&["u_l2"]).is_empty();
        shown = subject.available(&USUAL);
        shown.retain(|name| !(has_errors && ["residual", "u_min", "u_max"].contains(name)));
    }
    if groups(&subject.rows, &across).len() * shown.len() > MAX_COLUMNS {
        down.append(&mut across);
    }
    if down.is_empty() || groups(&subject.rows, &split).len() > MAX_TABLES {
        down.splice(0..0, std::mem::take(&mut split));
    }
    groups(&subject.rows, &split)
        .iter()
        .map(|part| table(subject, part, [&down, &across, &split], &shown))
        .collect()
}

fn table(
    subject: &Subject,
    rows: &[&Row],
    [down, across, split]: [&[&str]; 3],
    shown: &[&str],
) -> Item {
    let (stem, what) = match shown {
        [only] => (*only, noun(only)),
        _ => ("table", "results".into()),
    };
    let mut table = keyed_table(
        file_name(stem, rows[0], split),
        subject.caption(&what, rows),
        rows,
        down,
    );
    let mut printed = PrintedCounts::telling(rows);
    let beside_paper = subject.catalogue.with_paper
        && shown.contains(&"iterations")
        && rows
            .iter()
            .any(|row| PrintedCounts::default().text(row).is_some());
    let counts_seeds = subject.pools_seeds()
        && (beside_paper || !shown.contains(&"status") && !shown.contains(&"converged"));
    let headings = groups(rows, across);
    for heading in &headings {
        let title = label(heading[0], across);
        for &name in shown {
            let paired = beside_paper && name == Column::Iterations;
            let group = if title.is_empty() { name } else { &title };
            table.columns.push(match shown.len() {
                1 if counts_seeds => Heading {
                    csv_name: Some(group.into()),
                    ..Heading::number(group, "median")
                },
                1 if paired => Heading::number(group, "ours"),
                1 if !title.is_empty() => Heading::number("", &title),
                _ => Heading {
                    is_text: name == Column::Status,
                    ..Heading::number(&title, name)
                },
            });
            let group = table.columns[table.columns.len() - 1].group.clone();
            table
                .columns
                .extend(paired.then(|| Heading::number(&group, "paper")));
        }
        if counts_seeds {
            let group = table.columns[table.columns.len() - 1].group.clone();
            table.columns.push(Heading::number(&group, SEEDS_CONVERGED));
        }
    }
    for line in groups(rows, down) {
        let by_heading: HashMap<Vec<String>, Vec<&Row>> = groups(&line, across)
            .into_iter()
            .map(|runs| (key(runs[0], across), runs))
            .collect();
        let mut cells = key(line[0], down);
        for runs in headings
            .iter()
            .map(|heading| by_heading.get(&key(heading[0], across)))
        {
            let pool = runs.filter(|_| counts_seeds).map(|runs| pooled(runs));
            for &name in shown {
                cells.push(
                    runs.map(|runs| Summary::of(runs, name).text)
                        .unwrap_or_default(),
                );
                if beside_paper && name == Column::Iterations {
                    cells.push(
                        runs.and_then(|runs| printed.text(pool.as_ref().unwrap_or(runs[0])))
                            .unwrap_or_default(),
                    );
                }
            }
            if counts_seeds {
                cells.push(
                    pool.map(|row| row.text(SEEDS_CONVERGED).into())
                        .unwrap_or_default(),
                );
            }
        }
        table.rows.push(cells);
    }
    table
        .notes
        .extend(subject.pools_seeds().then(|| POOLED_NOTE.to_owned()));
    let source = "Under “paper” stand the counts that Li and Yang print.";
    table.notes.extend(beside_paper.then(|| source.to_owned()));
    table.notes.extend(printed.notes());
    with_mark_notes(table).with_doubts(rows)
}
