//! Collects a file's nodes and top-dimensional cells, and turns them into a mesh.

use super::element::{Element, Shape};
use super::error::{GmshError, SAVE_AGAIN};
use super::node_index::NodeIndex;
use super::{GmshMesh, HigherNodes};
use crate::engine::numeric::order::Order;

const MAX_CELLS: usize = 50_000_000;

/// The spread of `z` that counts as rounding, relative to the mesh's extent and to `z` itself.
const FLAT_RELATIVE_TO_EXTENT: f64 = 1e-8;
const FLAT_RELATIVE_TO_HEIGHT: f64 = 1e-14;

#[derive(Default)]
pub(super) struct Contents {
    node_tags: Vec<u64>,
    node_points: Vec<[f64; 3]>,
    cells: Cells,
    /// An error only if no tetrahedra make it part of a boundary.
    first_quadrilateral: Option<u64>,
}

/// The simplices of the highest dimension seen so far.
#[derive(Default)]
struct Cells {
    /// Zero until there is a cell.
    dim: usize,
    tags: Vec<u64>,
    corner_tags: Vec<u64>,
    /// The place, the order and the further nodes of each cell of order 2 and up.
    higher: Vec<(usize, u8, Vec<u64>)>,
}

impl Contents {
    pub(super) fn add_node(&mut self, tag: u64, point: [f64; 3]) {
        self.node_tags.push(tag);
        self.node_points.push(point);
    }

    pub(super) fn add_element(&mut self, element: Element) -> Result<(), GmshError> {
        match element.element_type.shape {
            Shape::PointOrLine => {}
            Shape::Quadrilateral => _ = self.first_quadrilateral.get_or_insert(element.tag),
            Shape::Triangle => self.cells.add(2, element)?,
            Shape::Tetrahedron => self.cells.add(3, element)?,
        }
        Ok(())
    }

    pub(super) fn into_mesh(self) -> Result<GmshMesh, GmshError> {
        self.check_shapes()?;
        let nodes = NodeIndex::new(&self.node_tags)?;
        let mut cells = self.cells.corner_positions(&nodes)?;
        let mut higher_nodes = self.cells.higher_nodes(&nodes, &self.node_points)?;
        let Cells {
            dim,
            tags: mut cell_tags,
            corner_tags,
            ..
        } = self.cells;
        drop(corner_tags);
        // Format 2 lists a cell once for each physical group.
        let is_first = first_listings(dim + 1, &cells);
        retain_cells(&mut cells, dim + 1, &is_first);
        retain_cells(&mut cell_tags, 1, &is_first);
        retain_cells(&mut higher_nodes, 1, &is_first);
        let points = renumber_by_coordinates(&self.node_points, &mut cells);
        if dim == 2 {
            check_flat(&points)?;
        }
        Ok(GmshMesh {
            dim,
            points,
            cells,
            cell_tags,
            higher_nodes,
        })
    }

    fn check_shapes(&self) -> Result<(), GmshError> {
        match (self.cells.dim, self.first_quadrilateral) {
            (3, _) | (2, None) => Ok(()),
            (_, Some(tag)) => Err(GmshError::new(
                format!(
                    "the mesh has quadrilaterals, such as element {tag}, but its cells must be triangles"
                ),
                "remove Recombine from the geometry and mesh it again",
            )),
            (_, None) => Err(GmshError::new(
                "$Elements has no triangles or tetrahedra, at most points and lines",
                "Gmsh saves only physical groups if there are any, so add a Physical Surface \
                 (in 3D a Physical Volume) and mesh with `gmsh -2` (or `-3`)",
            )),
        }
    }
}

impl Cells {
    fn add(&mut self, dim: usize, element: Element) -> Result<(), GmshError> {
        if dim > self.dim {
            *self = Self {
                dim,
                ..Self::default()
            };
        }
        if dim < self.dim {
            return Ok(());
        }
        if self.tags.len() == MAX_CELLS {
            let cause = format!(
                "element {} passes the limit of {} million cells",
                element.tag,
                MAX_CELLS / 1_000_000
            );
            return Err(GmshError::new(cause, "use a coarser mesh"));
        }
        if !element.higher.is_empty() {
            let order = element.element_type.order;
            self.higher.push((self.tags.len(), order, element.higher));
        }
        self.tags.push(element.tag);
        self.corner_tags.extend_from_slice(&element.corners[..=dim]);
        Ok(())
    }

    fn position(&self, nodes: &NodeIndex, cell: usize, node: u64) -> Result<u32, GmshError> {
        nodes.find(node).ok_or_else(|| {
            let element = self.tags[cell];
            GmshError::new(
                format!("element {element} uses node {node}, which is not in $Nodes"),
                SAVE_AGAIN,
            )
        })
    }

    fn corner_positions(&self, nodes: &NodeIndex) -> Result<Vec<u32>, GmshError> {
        (self.corner_tags.iter().enumerate())
            .map(|(place, &node)| self.position(nodes, place / (self.dim + 1), node))
            .collect()
    }

    fn higher_nodes(
        &self,
        nodes: &NodeIndex,
        points: &[[f64; 3]],
    ) -> Result<Vec<HigherNodes>, GmshError> {
        if self.higher.is_empty() {
            return Ok(Vec::new());
        }
        let straight = HigherNodes {
            order: 1,
            points: Vec::new(),
        };
        let mut all = vec![straight; self.tags.len()];
        for (cell, order, tags) in &self.higher {
            let point = |&node: &u64| Ok(points[self.position(nodes, *cell, node)? as usize]);
            all[*cell] = HigherNodes {
                order: *order,
                points: tags.iter().map(point).collect::<Result<_, GmshError>>()?,
            };
        }
        Ok(all)
    }
}

/// Keeps the `per_cell` entries of each cell that `is_kept`.
fn retain_cells<T>(entries: &mut Vec<T>, per_cell: usize, is_kept: &[bool]) {
    let mut places = 0..;
    entries.retain(|_| places.next().is_some_and(|place| is_kept[place / per_cell]));
}

/// Whether each cell is the first of those with the same corners.
fn first_listings(corner_count: usize, cells: &[u32]) -> Vec<bool> {
    let corner_set = |cell: &[u32]| {
        let mut sorted = [0; 4];
        sorted[..corner_count].copy_from_slice(cell);
        sorted.sort_unstable();
        sorted
            .iter()
            .fold(0, |key: u128, &corner| key << 32 | u128::from(corner))
    };
    let mut keyed: Vec<(u128, usize)> = cells
        .chunks(corner_count)
        .map(corner_set)
        .zip(0..)
        .collect();
    keyed.sort_unstable();
    let mut is_first = vec![false; keyed.len()];
    for equal in keyed.chunk_by(|a, b| a.0 == b.0) {
        is_first[equal[0].1] = true;
    }
    is_first
}

/// Returns the used points in lexicographic order, and makes `cells` index them.
fn renumber_by_coordinates(nodes: &[[f64; 3]], cells: &mut [u32]) -> Vec<[f64; 3]> {
    let mut is_used = vec![false; nodes.len()];
    let mut used: Vec<([f64; 3], usize)> = cells
        .iter()
        .map(|&node| node as usize)
        .filter(|&node| !std::mem::replace(&mut is_used[node], true))
        .map(|node| (nodes[node], node))
        .collect();
    // A stable sort leaves coincident nodes in order of first use, which no tag affects.
    used.order_by(|(a, _), (b, _)| {
        a[0].total_cmp(&b[0])
            .then(a[1].total_cmp(&b[1]))
            .then(a[2].total_cmp(&b[2]))
    });
    let mut new_index = vec![0; nodes.len()];
    for (index, &(_, node)) in (0..).zip(&used) {
        new_index[node] = index;
    }
    for corner in cells {
        *corner = new_index[*corner as usize];
    }
    used.into_iter().map(|(point, _)| point).collect()
}

fn check_flat(points: &[[f64; 3]]) -> Result<(), GmshError> {
    let [(left, right), (front, back), (bottom, top)] = [0, 1, 2].map(|axis| {
        points.iter().fold(
            (f64::INFINITY, f64::NEG_INFINITY),
            |(least, greatest), point| (least.min(point[axis]), greatest.max(point[axis])),
        )
    });
    let extent = (right - left).max(back - front);
    if top - bottom <= FLAT_RELATIVE_TO_EXTENT * extent + FLAT_RELATIVE_TO_HEIGHT * top.abs() {
        return Ok(());
    }
    Err(GmshError::new(
        format!(
            "the triangles are not in a plane of constant z (it runs from {bottom:?} to {top:?}) and there are no tetrahedra"
        ),
        "for a solid add a Physical Volume and mesh with `gmsh -3`, and draw a flat domain in the xy plane",
    ))
}

#[cfg(test)]
mod tests {
    use super::super::element::ElementType;
    use super::*;

    #[test]
    fn cells_stop_at_fifty_million() {
        // Zeroed pages that are never written take no memory.
        let mut tags = vec![0; MAX_CELLS];
        tags.pop();
        let mut cells = Cells {
            dim: 2,
            tags,
            ..Cells::default()
        };
        let element_type = ElementType {
            shape: Shape::Triangle,
            node_count: 3,
            order: 1,
        };
        let mut add = |tag| {
            cells.add(
                2,
                Element {
                    element_type,
                    tag,
                    corners: [1, 2, 3, 0],
                    higher: Vec::new(),
                },
            )
        };
        add(1).unwrap();
        assert!(
            add(2)
                .unwrap_err()
                .to_string()
                .contains("limit of 50 million cells")
        );
    }
}
