//! Pictures of meshes, of non-convex cells and of solutions.

use super::layout::{columns_for, figures, limited};
use super::naming::file_name;
use super::subject::Subject;
use crate::harness::job::views::{Outline, Slice};
use crate::harness::parameters::names;
use crate::harness::record::{Request, View};
use crate::harness::setting::Setting;
use crate::harness::table::{Column, Row, parameters_of};
use crate::harness::text::counted;
use crate::report::document::Item;
use crate::report::figure::{CellPanel, Cells, Field, FieldPanel, Figure};
use crate::report::groups::{distinct, groups, label};
use crate::report::prose::typeset;
use crate::report::symbols::{digits_for_range, significant};

const AXES: [&str; 3] = ["x", "y", "z"];
const INVERTED: &str = "inverted cell";

fn outline<'a>(subject: &'a Subject, row: &Row) -> Option<&'a Outline> {
    if let Some(View::Outline(outline)) = subject.catalogue.view(row, &Request::Outline) {
        Some(outline)
    } else {
        None
    }
}

fn cell_panel(title: String, outline: &Outline, marked_cells: &[u32]) -> CellPanel {
    let corner = |vertex: u32| {
        outline
            .points
            .get(vertex as usize)
            .map_or([f64::NAN; 3], |point| point.map(f64::from))
    };
    let marked = outline
        .cells
        .iter()
        .enumerate()
        .filter(|(_, cell)| marked_cells.binary_search(cell).is_ok())
        .map(|(triangle, _)| triangle);
    CellPanel {
        title,
        dim: outline.dim,
        triangles: outline
            .triangles
            .iter()
            .map(|triangle| triangle.map(corner))
            .collect(),
        marked: marked.collect(),
        curves: (outline.curves.iter())
            .map(|curve| curve.iter().map(|point| point.map(f64::from)).collect())
            .collect(),
    }
}

fn cells_figure(panels: Vec<CellPanel>, marked_label: &str) -> Figure {
    Figure::Cells(Cells {
        columns: columns_for(panels.len()),
        panels,
        marked_label: marked_label.into(),
    })
}

/// A mesh beside its image under `∇u`.
pub fn moved_figure(before: &Outline, after: &Outline, inverted_cells: &[u32]) -> Figure {
    let panels = vec![
        cell_panel("mesh".into(), before, &[]),
        cell_panel("moved mesh".into(), after, inverted_cells),
    ];
    cells_figure(panels, INVERTED)
}

/// What tells a run from the others, and its status.
fn identity(subject: &Subject, row: &Row) -> String {
    let text = format!(
        "{}; status {}",
        label(row, &subject.factors),
        row.text(Column::Status)
    );
    text.trim_start_matches("; ").into()
}

fn left_out(what: &str, subject: &Subject, row: &Row) -> Vec<Item> {
    let run = identity(subject, row);
    vec![Item::Note(format!(
        "There is no {what} for one run ({run})."
    ))]
}

/// Those of `settings` that it takes to tell the rows apart, since a title has little room.
fn needed<'n>(rows: &[&Row], settings: &[&'n str]) -> Vec<&'n str> {
    let mut kept = Vec::new();
    for &name in settings {
        let before = groups(rows, &kept).len();
        kept.push(name);
        if groups(rows, &kept).len() == before {
            kept.pop();
        }
    }
    kept
}

/// The settings that decide a mesh which is not refined.
fn shaping<'r>(rows: &[&'r Row]) -> Vec<&'r str> {
    let mut parameters = parameters_of(rows);
    let is_in = |row: &Row, name: &str| names(Setting::Domain, row.text(Setting::Domain), name);
    parameters.retain(|name| rows.iter().any(|row| is_in(row, name)));
    [&["dim", "domain"], &parameters[..], &["mesh", "n", "seed"]].concat()
}

pub fn meshes(subject: &Subject) -> Vec<Item> {
    let rows = &subject.rows;
    let is_adaptive = rows.iter().any(|row| row.is_adaptive());
    let by = match is_adaptive {
        true => subject.factors.clone(),
        false => shaping(rows),
    };
    let mut named = needed(rows, &by);
    if !is_adaptive {
        named = distinct(["mesh", "n"].into_iter().chain(named));
    }
    let panel = |runs: Vec<&Row>| {
        let (row, outline) = runs
            .into_iter()
            .find_map(|row| Some((row, outline(subject, row)?)))?;
        let title = format!("{}: {} cells", label(row, &named), row.text(Column::Cells));
        Some(cell_panel(
            title.trim_start_matches(": ").into(),
            outline,
            &[],
        ))
    };
    let panels: Vec<CellPanel> = groups(rows, &by).into_iter().filter_map(panel).collect();
    if panels.is_empty() {
        return left_out("picture of the mesh", subject, rows[0]);
    }
    let caption = match subject.output.title.as_str() {
        _ if is_adaptive => subject.caption("the last mesh of each run", rows),
        _ if !subject.output.caption.is_empty() => subject.caption("the mesh", rows),
        "" if rows[0].text(Setting::Dim) == "3" => "The mesh, by its faces on the boundary.".into(),
        "" => "The mesh of triangles.".into(),
        title => format!("{title}."),
    };
    figures("mesh", &caption, panels.into_iter(), |panels| {
        cells_figure(panels, "")
    })
}

pub fn moved_meshes(subject: &Subject) -> Vec<Item> {
    let named = needed(&subject.rows, &subject.factors);
    let mut panels = Vec::new();
    let mut notes = Vec::new();
    for &row in subject.rows.iter().filter(|row| !row.is_peers()) {
        let Some(View::Moved(Some((outline, inverted)))) =
            subject.catalogue.view(row, &Request::Moved)
        else {
            notes.extend(left_out("moved mesh", subject, row));
            continue;
        };
        if !inverted.is_empty() || !row.converged() {
            notes.push(Item::Note(format!(
                "The moved mesh of one run ({}) has {}.",
                identity(subject, row),
                counted(inverted.len(), INVERTED)
            )));
        }
        panels.push(cell_panel(label(row, &named), outline, inverted));
    }
    let mut caption = subject.caption(
        &typeset(r"the mesh with each node sent through $\nabla u$"),
        &subject.rows,
    );
    if notes.is_empty() {
        caption += " No cell is inverted.";
    }
    let figure = |panels| cells_figure(panels, INVERTED);
    let mut items = figures("moved-mesh", &caption, panels.into_iter(), figure);
    items.extend(notes);
    items
}

pub fn nonconvex_maps(subject: &Subject) -> Vec<Item> {
    limited(subject.rows.clone(), |row| {
        let Some(outline) = outline(subject, row) else {
            return left_out("map of non-convex cells", subject, row);
        };
        let cells_at = |step: usize| match subject.catalogue.view(row, &Request::NonconvexAt(step))
        {
            Some(View::Nonconvex(cells)) => cells.as_deref(),
            _ => None,
        };
        let steps = subject.output.steps.iter().copied();
        let panels: Vec<CellPanel> = steps
            .clone()
            .filter_map(|step| {
                cells_at(step).map(|cells| {
                    cell_panel(
                        format!("step {step}: {}", counted(cells.len(), "cell")),
                        outline,
                        cells,
                    )
                })
            })
            .collect();
        let caption = subject.caption("the cells on which the iterate is not convex", &[row])
            + if outline.dim == 3 {
                " Only cells on the boundary show."
            } else {
                ""
            };
        let mut items = figures(
            &file_name("nonconvex", row, &subject.factors),
            &caption,
            panels.into_iter(),
            |panels| cells_figure(panels, "non-convex cell"),
        );
        items = (items.into_iter().map(|item| item.with_doubts(&[row]))).collect();
        let missed = steps.filter(|&step| cells_at(step).is_none());
        items.extend(missed.map(|step| {
            Item::Note(format!(
                "There is no map at step {step}: the iteration ended at step {}.",
                row.text(Column::Iterations)
            ))
        }));
        items
    })
}

pub fn slices(subject: &Subject) -> Vec<Item> {
    limited(subject.rows.clone(), |row| {
        match subject.catalogue.view(row, &Request::Slices) {
            Some(View::Slices(slices))
                if slices
                    .iter()
                    .any(|slice| slice.values.iter().any(Option::is_some)) =>
            {
                let warning = if row.converged() {
                    String::new()
                } else {
                    format!(
                        " The run ended with the status {}.",
                        row.text(Column::Status)
                    )
                };
                vec![
                    Item::picture(
                        file_name("solution", row, &subject.factors),
                        subject.caption(&typeset("the computed solution $u_h$"), &[row]) + &warning,
                        field_figure(slices),
                    )
                    .with_doubts(&[row]),
                ]
            }
            _ => left_out("picture of the solution", subject, row),
        }
    })
}

pub fn field_figure(slices: &[Slice]) -> Figure {
    let panel = |slice: &Slice| {
        let [x, y] = slice.axes.map(|axis| AXES[axis % 3]);
        let normal = AXES.iter().find(|&&axis| axis != x && axis != y);
        let side = slice.ranges[0].1 - slice.ranges[0].0;
        FieldPanel {
            title: slice
                .level
                .zip(normal)
                .map(|(level, axis)| {
                    format!(
                        "{axis} = {}",
                        significant(level, digits_for_range(level, level + side, 3))
                    )
                })
                .unwrap_or_default(),
            x_label: x.into(),
            y_label: y.into(),
            x_range: slice.ranges[0],
            y_range: slice.ranges[1],
            width: slice.width,
            values: slice
                .values
                .iter()
                .map(|value| value.unwrap_or(f64::NAN))
                .collect(),
        }
    };
    Figure::Field(Field {
        label: typeset("$u_h$"),
        panels: slices.iter().map(panel).collect(),
        columns: slices.len(),
    })
}
