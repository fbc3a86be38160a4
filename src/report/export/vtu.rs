//! VTK's XML format, for ParaView.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::nodes::{Compact, in_space};
use super::subdivision::Subdivision;
use crate::engine::{MovedMesh, Solution};

/// Cells are cut less finely where a file would have more pieces.
const MAX_PIECES: usize = 4_000_000;

/// VTK's numbers for a triangle and a tetrahedron.
const CELL_TYPES: [u8; 2] = [5, 10];

/// Each cell is cut as often along each edge as the degree of `u`. `None` if there is no `u`.
pub fn of_solution<const D: usize>(solution: &Solution<D>) -> Option<Vec<u8>> {
    let mesh = solution.mesh();
    let fits = |cuts: &usize| cuts.pow(D as u32) * mesh.cell_count() <= MAX_PIECES;
    let cuts = (1..=solution.u_degree()?).rev().find(fits).unwrap_or(1);
    let subdivision = Subdivision::new(mesh, cuts);
    let mut points = Vec::new();
    let mut u = Vec::new();
    let mut gradients = Vec::new();
    let mut determinants = Vec::new();
    let mut corners = Vec::new();
    let mut cells = Vec::new();
    for cell in 0..mesh.cell_count() {
        for piece in subdivision.pieces(cell) {
            corners.extend(piece[..=D].iter().map(|node| (u.len() + node) as u64));
            cells.push(cell as u32);
        }
        let simplex = mesh.simplex(cell);
        let nodes = subdivision.nodes(cell);
        points.extend(nodes.iter().flat_map(|at| in_space(simplex.point(at))));
        for local in solution.on_cell(cell, &nodes)? {
            u.push(local.value);
            gradients.extend(in_space(local.gradient));
            determinants.push(local.determinant);
        }
    }
    let of_cells = || cells.iter().map(|&cell| cell as usize);
    let nonconvex = Vec::from_iter(of_cells().map(|cell| u8::from(solution.is_nonconvex(cell))));
    let residuals = Vec::from_iter(of_cells().map(|cell| solution.cell_residual(cell)));
    let on_points = [
        reals("u", 1, &u),
        reals("gradient", 3, &gradients),
        reals("determinant", 1, &determinants),
    ];
    let on_cells = [
        array("cell", "UInt32", 1, bytemuck::cast_slice(&cells)),
        array("nonconvex", "UInt8", 1, &nonconvex),
        reals("residual", 1, &residuals),
    ];
    let shown_first = r#"Scalars="u" Vectors="gradient""#;
    Some(grid(
        D,
        &points,
        &corners,
        (shown_first, &on_points),
        &on_cells,
    ))
}

/// `origins` are the places of the nodes before they moved.
pub fn of_moved<const D: usize>(moved: &MovedMesh<D>, origins: &[[f64; D]]) -> Vec<u8> {
    let compact = Compact::of(moved);
    let flat = |places: &[[f64; D]]| -> Vec<f64> {
        (compact
            .nodes
            .iter()
            .flat_map(|&node| in_space(places[node])))
        .collect()
    };
    let mut inverted = vec![0_u8; moved.cells().len() / (D + 1)];
    for &cell in moved.inverted_cells() {
        inverted[cell as usize] = 1;
    }
    grid(
        D,
        &flat(moved.points()),
        &compact.corners,
        (r#"Vectors="origin""#, &[reals("origin", 3, &flat(origins))]),
        &[array("inverted", "UInt8", 1, &inverted)],
    )
}

/// The bytes follow their count, and both are in base 64.
fn array(name: &str, number: &str, components: usize, bytes: &[u8]) -> String {
    let shape = match components {
        1 => String::new(),
        _ => format!(r#" NumberOfComponents="{components}""#),
    };
    let data = BASE64_STANDARD.encode([&(bytes.len() as u64).to_ne_bytes(), bytes].concat());
    format!(r#"<DataArray type="{number}" Name="{name}"{shape} format="binary">{data}</DataArray>"#)
}

fn reals(name: &str, components: usize, values: &[f64]) -> String {
    array(name, "Float64", components, bytemuck::cast_slice(values))
}

/// `shown_first` names the arrays on the points that a viewer opens with.
fn grid(
    dim: usize,
    points: &[f64],
    corners: &[u64],
    (shown_first, on_points): (&str, &[String]),
    on_cells: &[String],
) -> Vec<u8> {
    let count = corners.len() / (dim + 1);
    let ends = Vec::from_iter((1..=count).map(|cell| (cell * (dim + 1)) as u64));
    // meshio takes unsigned indices for floats.
    let indices =
        |name: &str, values: &[u64]| array(name, "Int64", 1, bytemuck::cast_slice(values));
    let cells = [
        indices("connectivity", corners),
        indices("offsets", &ends),
        array("types", "UInt8", 1, &vec![CELL_TYPES[dim - 2]; count]),
    ];
    let order = if cfg!(target_endian = "little") {
        "Little"
    } else {
        "Big"
    };
    format!(
        r#"<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{order}Endian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="{}" NumberOfCells="{count}">
<PointData {shown_first}>{}</PointData>
<CellData>{}</CellData>
<Points>{}</Points>
<Cells>{}</Cells>
</Piece>
</UnstructuredGrid>
</VTKFile>
"#,
        points.len() / 3,
        on_points.concat(),
        on_cells.concat(),
        reals("points", 3, points),
        cells.concat(),
    )
    .into_bytes()
}
