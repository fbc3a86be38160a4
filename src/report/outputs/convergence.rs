//! Errors against the mesh size: tables with orders, and plots with slope guides.

use super::layout::{MAX_SERIES, Styles, columns_for, limited};
use super::naming::file_name;
use super::subject::Subject;
use super::tables::{keyed_table, with_mark_notes};
use crate::engine::numeric::order::Order;
use crate::harness::record::View;
use crate::harness::setting::Setting;
use crate::harness::table::columns::{DIFFERENCE, ERRORS, noise_floor};
use crate::harness::table::{Column, Row, further_settings};
use crate::report::document::{Heading, Item};
use crate::report::figure::{Axis, Figure, Guide, LinePanel, Lines, Point};
use crate::report::groups::{Rows, distinct, groups, key, without};
use crate::report::orders::{
    chain_factors, chains, distance, expected_order, is_ambiguous, mesh_size, order,
    order_from_differences, refinement,
};
use crate::report::prose::typeset;
use crate::report::seeds::{POOLED_NOTE, SEEDS_CONVERGED, pooled, quartiles};
use crate::report::summary::{run_point, run_text};
use crate::report::symbols::{axis, value_text};
use crate::report::{doubts, paper};

/// With more parts than this, one long table is easier to read than many.
const MAX_TABLES: usize = 8;
const MAX_GUIDES: usize = 5;

pub fn draw(subject: &Subject) -> Vec<Item> {
    // A difference of two solutions belongs to their seed.
    if !subject.pools_seeds() || quantities(subject, &subject.rows).contains(&DIFFERENCE) {
        return draw_rows(subject);
    }
    let factors = without(&subject.factors, &[&["seed"]]);
    let pools = groups(&subject.rows, &factors);
    let medians: Vec<Row> = pools.iter().map(|runs| pooled(runs)).collect();
    draw_rows(&Subject {
        rows: medians.iter().collect(),
        factors,
        ..subject.clone()
    })
}

fn draw_rows(subject: &Subject) -> Vec<Item> {
    let by = chain_factors(&subject.rows, &subject.factors);
    let usual = [further_settings(&subject.rows), vec!["degree"]].concat();
    let inner = without(&subject.output.role_or("series", &usual), &[&["n"]]);
    let split = without(&by, &[&inner]);
    let parts = chains(&subject.rows, &split);
    let mut items = Vec::new();
    if parts.len() > MAX_TABLES {
        items.extend(tables(
            subject,
            "convergence".into(),
            &subject.rows,
            &[&split[..], &inner].concat(),
        ));
    }
    let separate = parts.len() <= MAX_TABLES;
    items.extend(limited(parts, |part| {
        let name = file_name("convergence", part[0], &split);
        let own_tables = if separate {
            tables(subject, name.clone(), &part, &inner)
        } else {
            Vec::new()
        };
        own_tables
            .into_iter()
            .chain(figure(subject, name, &part, &inner))
            .collect()
    }));
    items
}

/// The errors that the rows have, and the differences if some have none.
fn quantities<'a>(subject: &Subject<'a>, rows: &[&Row]) -> Vec<&'a str> {
    let mut shown = subject.output.role_or("show", &ERRORS);
    shown.retain(|name| rows.iter().any(|row| !row.text(name).is_empty()));
    let has_probes = |row: &&Row| {
        subject
            .catalogue
            .views(row)
            .iter()
            .any(|entry| matches!(entry.1, View::Probes(_)))
    };
    shown.extend(rows.iter().any(has_probes).then_some(DIFFERENCE));
    shown
}

/// The distance from the solution on the mesh before.
fn difference(subject: &Subject, chain: &[&Row], level: usize) -> Option<f64> {
    let (coarse, fine) = (chain[level.checked_sub(1)?], chain[level]);
    subject
        .catalogue
        .views(fine)
        .iter()
        .find_map(
            |(request, view)| match (view, subject.catalogue.view(coarse, request)?) {
                (View::Probes(a), View::Probes(b)) => distance(a, b),
                _ => None,
            },
        )
}

/// A value and its order, as a table shows them.
fn cells(subject: &Subject, chain: &[&Row], level: usize, quantity: &str) -> [String; 2] {
    let text = |order: Option<f64>| order.map(|order| format!("{order:.2}")).unwrap_or_default();
    if quantity != DIFFERENCE {
        let observed = || {
            let pair = [chain[level.checked_sub(1)?], chain[level]];
            order(pair[0], pair[1], quantity).filter(|_| {
                !is_ambiguous(chain, level - 1, quantity) && !is_ambiguous(chain, level, quantity)
            })
        };
        return [run_text(chain[level], quantity), text(observed())];
    }
    let all_converged = |back: usize| {
        chain[level.saturating_sub(back)..=level]
            .iter()
            .all(|row| row.converged())
    };
    let estimate = || {
        let signal = |level: usize| {
            difference(subject, chain, level)
                .filter(|&value| value > noise_floor(chain[level], "u_l2"))
        };
        let sizes = [
            mesh_size(chain[level.checked_sub(2)?])?,
            mesh_size(chain[level - 1])?,
            mesh_size(chain[level])?,
        ];
        refinement(chain[level - 2], chain[level - 1])
            .and(refinement(chain[level - 1], chain[level]))?;
        order_from_differences(sizes, [signal(level - 1)?, signal(level)?])
            .filter(|_| all_converged(2))
    };
    let value = difference(subject, chain, level).map(|value| {
        value_text(DIFFERENCE, value)
            + if all_converged(1) { "" } else { "‡" }
            + &doubts::mark(&chain[level - 1..=level])
    });
    [value.unwrap_or_default(), text(estimate())]
}

fn tables(subject: &Subject, name: String, rows: &[&Row], by: &[&str]) -> Vec<Item> {
    let sizes: Vec<&str> = ["mesh", "n"]
        .into_iter()
        .filter(|&name| {
            rows.iter().any(|row| {
                row.text(Setting::N).is_empty() == (name == Setting::Mesh)
                    && !row.text(name).is_empty()
            })
        })
        .collect();
    let keys = distinct(
        subject
            .available(by)
            .into_iter()
            .chain(sizes.iter().copied()),
    );
    let shown = quantities(subject, rows);
    let before: Vec<&str> = subject.available(if sizes == ["n"] {
        &["dofs"]
    } else if subject.available(&["h"]).is_empty() {
        &["cell_size", "cells", "dofs"]
    } else {
        &["h", "dofs"]
    });
    let lacks_errors = shown.iter().all(|&name| name == DIFFERENCE);
    let after = subject.available(if lacks_errors {
        &["residual", "u_min", "u_max", "cost", "iterations"]
    } else {
        &["iterations"]
    });
    let what = match lacks_errors {
        true => "differences between successive solutions, and their orders,",
        false => "errors and observed orders of convergence",
    };
    let mut table = keyed_table(name, subject.caption(what, rows), rows, &keys);
    table
        .columns
        .extend(before.iter().map(|name| Heading::number("", name)));
    table.columns.extend(shown.iter().flat_map(|&name| {
        [
            Heading::number(name, if name == DIFFERENCE { "value" } else { "error" }),
            Heading::number(name, "order"),
        ]
    }));
    table
        .columns
        .extend(after.iter().map(|name| Heading::number("", name)));
    let seeds = subject.available(&[SEEDS_CONVERGED]);
    if !seeds.is_empty() {
        table.columns.push(Heading::number("", SEEDS_CONVERGED));
        table
            .notes
            .push(format!("{POOLED_NOTE} Orders are those of the medians."));
    }
    let chains = chains(rows, by);
    for chain in &chains {
        table
            .rows
            .extend(chain.iter().enumerate().map(|(level, row)| {
                let plain = |names: &[&str]| {
                    names
                        .iter()
                        .map(|name| run_text(row, name))
                        .collect::<Vec<_>>()
                };
                [
                    key(row, &keys),
                    plain(&before),
                    shown
                        .iter()
                        .flat_map(|name| cells(subject, chain, level, name))
                        .collect(),
                    plain(&after),
                    key(row, &seeds),
                ]
                .concat()
            }));
    }
    if chains
        .iter()
        .flat_map(|chain| chain.windows(2))
        .any(|pair| {
            pair.iter().all(|row| row.converged()) && refinement(pair[0], pair[1]).is_none()
        })
    {
        table.notes.push("No order is taken between meshes of equal size or of different domains, from a size that has several errors, where a thin direction is not refined, or across versions of the engine.".into());
    }
    if shown.contains(&DIFFERENCE) {
        table.notes.push("With no exact solution, each solution is compared with that on the mesh before, at evenly spread sample points; an order needs three meshes.".into());
    }
    let beside = paper::errors_beside(
        keyed_table(
            format!("{}-paper", table.name),
            subject.caption(
                "our errors and iteration counts beside those of Li and Yang's paper",
                rows,
            ),
            rows,
            &keys,
        ),
        &keys,
        &chains,
    );
    [Some(table), beside.filter(|_| subject.catalogue.with_paper)]
        .into_iter()
        .flatten()
        .map(|table| with_mark_notes(table).with_doubts(rows))
        .collect()
}

fn figure(subject: &Subject, name: String, rows: &[&Row], by: &[&str]) -> Option<Item> {
    let styles = Styles::new(rows, by);
    let mut chains = chains(rows, by);
    let left_out = match chains.len() {
        count if count > MAX_SERIES => format!(" Only {MAX_SERIES} of {count} series are drawn."),
        _ => String::new(),
    };
    chains.truncate(MAX_SERIES);
    let panel = |&quantity: &&str| {
        let points = |chain: &Rows| -> Vec<Point> {
            let point = |(level, row): (usize, &&Row)| {
                let y = if quantity == DIFFERENCE {
                    difference(subject, chain, level)
                } else {
                    row.finite(quantity)
                };
                Point {
                    band: quartiles(row, quantity),
                    ..run_point(row, mesh_size(row), y)
                }
            };
            chain
                .iter()
                .enumerate()
                .skip(usize::from(quantity == DIFFERENCE))
                .map(point)
                .collect()
        };
        let mut guides: Vec<Guide> = Vec::new();
        for (series, chain) in chains.iter().enumerate().filter(|_| quantity != DIFFERENCE) {
            let slope = expected_order(chain[0], quantity).filter(|&slope| {
                guides.len() < MAX_GUIDES && guides.iter().all(|guide| guide.slope != slope)
            });
            guides.extend(slope.map(|slope| Guide {
                series,
                slope,
                label: match slope {
                    1.0 => typeset("$h$"),
                    _ => typeset(&format!("$h^{{{slope}}}$")),
                },
            }));
        }
        LinePanel {
            y: axis(quantity),
            series: chains
                .iter()
                .map(|chain| styles.series(chain[0], points(chain)))
                .collect(),
            guides,
            ..LinePanel::default()
        }
    };
    let panels: Vec<LinePanel> = quantities(subject, rows).iter().map(panel).collect();
    let x = size_axis(rows);
    let guided = if panels.iter().any(|panel| !panel.guides.is_empty()) {
        " The grey lines show the orders expected for a smooth solution."
    } else {
        ""
    };
    let pools = if rows[0].header.has(SEEDS_CONVERGED) {
        " Medians and quartiles over the seeds that converged."
    } else {
        ""
    };
    let caption =
        subject.caption("the errors against the mesh size", rows) + pools + guided + &left_out;
    (!panels.is_empty()).then(|| {
        Item::picture(
            name,
            caption,
            Figure::Lines(Lines {
                x,
                columns: columns_for(panels.len()),
                panels,
                share_y: false,
            }),
        )
        .with_doubts(rows)
    })
}

/// Where each size is `1/n`, the ticks say so.
fn size_axis(rows: &[&Row]) -> Axis {
    let tick = |row: &&Row| {
        let n = row.finite(Setting::N)?;
        ((mesh_size(row)? * n - 1.0).abs() < 1e-9).then(|| (1.0 / n, format!("1/{n}")))
    };
    let mut ticks: Vec<(f64, String)> = rows
        .iter()
        .map(tick)
        .collect::<Option<_>>()
        .unwrap_or_default();
    ticks.order_by(|a, b| a.0.total_cmp(&b.0));
    ticks.dedup();
    let is_h = rows.iter().all(|row| {
        row.finite(Column::CellSize)
            .is_none_or(|size| row.finite(Column::H) == Some(size))
    });
    Axis {
        ticks,
        ..axis(if is_h { Column::H } else { Column::CellSize }.name())
    }
}
