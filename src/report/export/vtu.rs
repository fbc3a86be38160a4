//! VTK's XML format, for ParaView.

use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};

use super::nodes::{Compact, in_space};
use super::subdivision::Subdivision;
use crate::engine::{MovedMesh, Solution};
use crate::harness::{Failure, Result};

/// Cells are cut less finely where a file would have more pieces.
const MAX_PIECES: usize = 4_000_000;

/// Each cell is cut as often along each edge as the degree of `u`. `None` if there is no `u`.
pub fn of_solution<const D: usize>(solution: &Solution<D>) -> Option<Result<Vec<u8>>> {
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
    let data = Attributes {
        point: vec![
            Attribute::scalars("u", 1).with_data(u),
            Attribute::vectors("gradient").with_data(gradients),
            Attribute::generic("determinant", 1).with_data(determinants),
        ],
        cell: vec![
            Attribute::generic("cell", 1).with_data(cells),
            Attribute::generic("nonconvex", 1).with_data(nonconvex),
            Attribute::generic("residual", 1).with_data(residuals),
        ],
    };
    Some(grid::<D>(points, corners, data))
}

/// `origins` are the places of the nodes before they moved.
pub fn of_moved<const D: usize>(moved: &MovedMesh<D>, origins: &[[f64; D]]) -> Result<Vec<u8>> {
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
    let data = Attributes {
        point: vec![Attribute::vectors("origin").with_data(flat(origins))],
        cell: vec![Attribute::generic("inverted", 1).with_data(inverted)],
    };
    grid::<D>(flat(moved.points()), compact.corners, data)
}

fn grid<const D: usize>(points: Vec<f64>, corners: Vec<u64>, data: Attributes) -> Result<Vec<u8>> {
    let count = corners.len() / (D + 1);
    let piece = UnstructuredGridPiece {
        points: points.into(),
        cells: Cells {
            cell_verts: VertexNumbers::XML {
                connectivity: corners,
                offsets: (1..=count).map(|cell| (cell * (D + 1)) as u64).collect(),
            },
            types: vec![[CellType::Triangle, CellType::Tetra][D - 2]; count],
        },
        data,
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
