//! Gmsh's element types, and the reading of one element.

use super::error::GmshError;
use super::reader::Reader;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    PointOrLine,
    Triangle,
    Quadrilateral,
    Tetrahedron,
}

/// `(type number, node count)` of each shape: complete from order 1 to 10, then incomplete up to order 10.
#[rustfmt::skip]
const NODE_COUNTS: [(Shape, &[(u64, usize)]); 4] = [
    (Shape::Tetrahedron, &[
        (4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (71, 84), (72, 120), (73, 165), (74, 220),
        (75, 286), (137, 16), (32, 22), (33, 28), (79, 34), (80, 40), (81, 46), (82, 52), (83, 58),
    ]),
    (Shape::Triangle, &[
        (2, 3), (9, 6), (21, 10), (23, 15), (25, 21), (42, 28), (43, 36), (44, 45), (45, 55),
        (46, 66), (20, 9), (22, 12), (24, 15), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ]),
    (Shape::PointOrLine, &[
        (15, 1), (1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10),
        (66, 11),
    ]),
    (Shape::Quadrilateral, &[
        (3, 4), (10, 9), (36, 16), (37, 25), (38, 36), (47, 49), (48, 64), (49, 81), (50, 100),
        (51, 121), (16, 8), (39, 12), (40, 16), (41, 20), (57, 24), (58, 28), (59, 32), (60, 36),
        (61, 40),
    ]),
];

#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub shape: Shape,
    pub node_count: usize,
    /// Of a triangle or a tetrahedron.
    pub order: u8,
}

pub(super) struct Element {
    pub element_type: ElementType,
    pub tag: u64,
    /// The tags of the first nodes, padded with zeros; Gmsh lists the corners first.
    pub corners: [u64; 4],
    /// The tags of the nodes that follow a triangle's or a tetrahedron's corners.
    pub higher: Vec<u64>,
}

impl ElementType {
    /// Reads a type number. Solids other than tetrahedra are always cells, so they fail at once.
    pub(super) fn read(reader: &mut Reader) -> Result<Self, GmshError> {
        let number = reader.int()?;
        for (shape, types) in NODE_COUNTS {
            if let Some(place) = types.iter().position(|&(known, _)| known == number) {
                // Incomplete simplices begin at order 3.
                let order = if place < 10 { place + 1 } else { place - 7 };
                return Ok(Self {
                    shape,
                    node_count: types[place].1,
                    order: order as u8,
                });
            }
        }
        let solids = match number {
            5 | 12 | 17 | 92..=105 => "hexahedra",
            6 | 13 | 18 | 90 | 91 | 106..=117 => "prisms",
            7 | 14 | 19 | 118..=131 => "pyramids",
            _ => {
                let cause = format!("element type {number} is not supported");
                return Err(reader.error(cause, "save a mesh of triangles or tetrahedra"));
            }
        };
        Err(reader.error(
            format!("the mesh has {solids}, but its cells must be tetrahedra"),
            "remove Recombine from the geometry and mesh it again",
        ))
    }

    /// Reads the node tags of an element of this type.
    pub(super) fn read_element(self, reader: &mut Reader, tag: u64) -> Result<Element, GmshError> {
        let mut corners = [0; 4];
        let mut higher = Vec::new();
        let corner_count = if self.shape == Shape::Triangle { 3 } else { 4 };
        for place in 0..self.node_count {
            let node = reader.size()?;
            match corners[..corner_count].get_mut(place) {
                Some(corner) => *corner = node,
                None => higher.push(node),
            }
        }
        Ok(Element {
            element_type: self,
            tag,
            corners,
            higher,
        })
    }
}
