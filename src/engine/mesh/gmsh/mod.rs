//! Reads triangle and tetrahedron meshes from Gmsh files: formats 2.0 to 2.2 and 4.1, ASCII or binary.

mod contents;
mod element;
mod error;
mod lattice;
mod node_index;
mod reader;
mod sections;
#[cfg(test)]
mod tests;
mod version2;
mod version4;

use encoding_rs::{Encoding, UTF_8};

pub use error::GmshError;
pub use lattice::outer_nodes;
use reader::Reader;

/// The top-dimensional cells of a file, and the points they use.
#[derive(Clone, Debug, PartialEq)]
pub struct GmshMesh {
    /// 3 if the file has tetrahedra, else 2.
    pub dim: usize,
    /// In lexicographic order, so that node tags and node order cannot change a result.
    pub points: Vec<[f64; 3]>,
    /// `dim + 1` indices into `points` per cell; cells and their corners are in file order.
    pub cells: Vec<u32>,
    /// The file's element tag of each cell.
    pub cell_tags: Vec<u64>,
    /// For each cell; empty if all are of order 1.
    pub higher_nodes: Vec<HigherNodes>,
}

/// The nodes of a cell that follow its corners.
#[derive(Clone, Debug, PartialEq)]
pub struct HigherNodes {
    pub order: u8,
    pub points: Vec<[f64; 3]>,
}

/// Reads the bytes of a `.msh` file.
pub fn parse(bytes: &[u8]) -> Result<GmshMesh, GmshError> {
    let contents = match Encoding::for_bom(bytes) {
        None => sections::read(Reader::new(bytes, 0)),
        Some((encoding, bom_length)) if encoding == UTF_8 => {
            sections::read(Reader::new(bytes, bom_length))
        }
        Some((utf16, _)) => sections::read(Reader::new(
            utf16.decode_with_bom_removal(bytes).0.as_bytes(),
            0,
        )),
    };
    contents?.into_mesh()
}
