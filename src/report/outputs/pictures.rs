//! Pictures of meshes, of non-convex cells and of solutions.

use super::layout::{columns_for, figures, limited};
use super::{Subject, file_name};
use crate::harness::job::views::{Outline, Slice};
use crate::harness::record::{Request, View};
use crate::harness::setting::Setting;
use crate::harness::table::{Column, Row};
use crate::harness::text::counted;
use crate::report::document::Item;
use crate::report::figure::{CellPanel, Cells, Field, FieldPanel, Figure};
use crate::report::groups::{groups, label};
use crate::report::symbols::{digits_for_range, literal, significant};

const AXES: [&str; 3] = ["x", "y", "z"];

fn outline<'a>(subject: &'a Subject, row: &Row) -> Option<&'a Outline> {
    if let Some(View::Outline(outline)) = subject.context.view(row, &Request::Outline) {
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

fn cells_figure(panels: Vec<CellPanel>) -> Figure {
    Figure::Cells(Cells {
        columns: columns_for(panels.len()),
        panels,
        marked_label: "non-convex cell".into(),
    })
}

/// A mesh beside its image under `∇u`.
pub fn moved_figure(before: &Outline, after: &Outline, inverted_cells: &[u32]) -> Figure {
    Figure::Cells(Cells {
        columns: 2,
        panels: vec![
            cell_panel("mesh".into(), before, &[]),
            cell_panel("moved mesh".into(), after, inverted_cells),
        ],
        marked_label: "inverted cell".into(),
    })
}

fn left_out(what: &str, subject: &Subject, row: &Row) -> Vec<Item> {
    let run = [
        label(row, &subject.factors),
        format!("status {}", row.text(Column::Status)),
    ]
    .join("; ");
    vec![Item::Note(format!(
        "There is no {what} for one run ({}).",
        run.trim_start_matches("; ")
    ))]
}

pub fn meshes(subject: &Subject) -> Vec<Item> {
    let names = ["dim", "domain", "mesh", "n", "seed"];
    let panel = |runs: Vec<&Row>| {
        let (row, outline) = runs
            .into_iter()
            .find_map(|row| Some((row, outline(subject, row)?)))?;
        Some(cell_panel(
            literal(&format!(
                "{}: {} cells",
                label(row, &[Setting::Mesh, Setting::N]),
                row.text(Column::Cells)
            )),
            outline,
            &[],
        ))
    };
    let panels: Vec<CellPanel> = groups(&subject.rows, &names)
        .into_iter()
        .filter_map(panel)
        .collect();
    if panels.is_empty() {
        return left_out("picture of the mesh", subject, subject.rows[0]);
    }
    let caption = if subject.output.title.is_empty() {
        "The mesh"
    } else {
        &subject.output.title
    };
    figures(
        "mesh",
        &format!("{caption}."),
        panels.into_iter(),
        cells_figure,
    )
}

pub fn nonconvex_maps(subject: &Subject) -> Vec<Item> {
    limited(subject.rows.clone(), |row| {
        let Some(outline) = outline(subject, row) else {
            return left_out("map of non-convex cells", subject, row);
        };
        let cells_at = |step: usize| match subject.context.view(row, &Request::NonconvexAt(step)) {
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
        let caption = subject.caption("Non-convex cells", &[row])
            + if outline.dim == 3 {
                " Only cells on the boundary show."
            } else {
                ""
            };
        let mut items = figures(
            &file_name("nonconvex", row, &subject.factors),
            &caption,
            panels.into_iter(),
            cells_figure,
        );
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
        match subject.context.view(row, &Request::Slices) {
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
                        subject.caption("The computed solution", &[row]) + &warning,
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
        label: "u_{h}".into(),
        panels: slices.iter().map(panel).collect(),
        columns: slices.len(),
    })
}
