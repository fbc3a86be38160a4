//! One solve, for its user: a summary, a picture and a VTU file.

use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};

use super::groups::label;
use super::outputs::field_figure;
use super::symbols::{digits_for_range, significant, value_text};
use crate::engine::views::{Slice, Subdivision};
use crate::harness::setting::Setting;
use crate::harness::table::columns::ERRORS;
use crate::harness::table::{Column, Row};
use crate::harness::text::counted;
use crate::harness::{Failure, Result};

pub fn summary(row: &Row) -> String {
    let value = |name: &str| row.finite(name).map(|value| value_text(name, value));
    let count =
        |name: &str, noun: &str| row.finite(name).map(|count| counted(count as usize, noun));
    let joined = |parts: &[Option<String>]| {
        Some(
            parts
                .iter()
                .flatten()
                .cloned()
                .collect::<Vec<_>>()
                .join(", "),
        )
    };
    let if_any = |name: &str, noun: &str| count(name, noun).filter(|_| row.text(name) != "0");
    let mut lines = vec![
        (
            "problem",
            Some(label(
                row,
                &[
                    Setting::Problem,
                    Setting::Exact,
                    Setting::F,
                    Setting::G,
                    Setting::Dim,
                    Setting::Domain,
                ],
            )),
        ),
        (
            "mesh",
            joined(&[
                Some(label(row, &[Setting::Mesh, Setting::N])),
                count("cells", "cell"),
            ]),
        ),
        (
            "method",
            joined(&[
                Some(label(
                    row,
                    &[
                        Setting::Space,
                        Setting::Degree,
                        Setting::UDegree,
                        Setting::Scheme,
                        Setting::Eta,
                    ],
                )),
                count("dofs", "unknown"),
            ]),
        ),
        ("status", Some(row.text(Column::Status).into())),
        (
            "warnings",
            row.has_warnings()
                .then(|| row.text(Column::Warnings).into()),
        ),
        (
            "iterations",
            joined(&[value("iterations"), if_any("linear_iterations", "CG step")]),
        ),
        ("non-convex", if_any("nonconvex_cells", "cell")),
        ("residual", value("residual")),
        (
            "range of u",
            row.finite(Column::UMin)
                .zip(row.finite(Column::UMax))
                .map(|(low, high)| {
                    let digits = digits_for_range(low, high, 6);
                    format!(
                        "{} to {}",
                        significant(low, digits),
                        significant(high, digits)
                    )
                }),
        ),
    ];
    lines.extend(ERRORS.map(|name| (name, value(name))));
    lines.extend([
        ("seconds", value("seconds")),
        ("peak MiB", value("peak_mb")),
    ]);
    lines
        .into_iter()
        .filter_map(|(name, text)| Some(format!("{name:<11} {}\n", text?)))
        .collect()
}

/// Contours of `u`, as SVG or else as PNG.
pub fn picture(slices: &[Slice], as_svg: bool) -> Result<Vec<u8>> {
    let figure = field_figure(slices);
    if as_svg {
        figure.svg().map(String::into_bytes)
    } else {
        figure.png()
    }
    .map_err(|error| Failure::System(error.to_string()))
}

pub fn vtu(pieces: Subdivision) -> Result<Vec<u8>> {
    let (count, corners) = (pieces.cells.len(), pieces.dim as u64 + 1);
    let scalar = |name: &str| Attribute::generic(name, 1);
    let piece = UnstructuredGridPiece {
        points: pieces.points.into(),
        cells: Cells {
            cell_verts: VertexNumbers::XML {
                connectivity: pieces.pieces,
                offsets: (1..=count as u64).map(|piece| piece * corners).collect(),
            },
            types: vec![
                if pieces.dim == 2 {
                    CellType::Triangle
                } else {
                    CellType::Tetra
                };
                count
            ],
        },
        data: Attributes {
            point: vec![
                Attribute::scalars("u", 1).with_data(pieces.u),
                Attribute::vectors("gradient").with_data(pieces.gradients),
                scalar("determinant").with_data(pieces.determinants),
            ],
            cell: vec![
                scalar("cell").with_data(pieces.cells),
                scalar("nonconvex").with_data(pieces.nonconvex),
                scalar("residual").with_data(pieces.residuals),
            ],
        },
    };
    let file = Vtk {
        version: Version::new_xml(1, 0),
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        file_path: None,
        data: DataSet::inline(piece),
    };
    let mut bytes = Vec::new();
    file.write_xml(&mut bytes)
        .map_err(|error| Failure::System(format!("cannot write the VTU file: {error}")))?;
    Ok(bytes)
}
