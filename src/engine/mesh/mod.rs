//! Simplicial meshes: their faces and true boundary, the built-in families, Gmsh files and refinement.

mod bisect;
mod boundary;
mod bytes;
mod contact;
mod convexity;
mod domain;
pub mod families;
mod file;
mod file_curves;
mod flats;
mod given;
mod gmsh;
mod locate;
mod outline;
mod seams;
mod simplex;
mod sliver;
mod surface;
#[cfg(test)]
mod tests;

use std::array::from_fn;

pub use bisect::Refinement;
pub use boundary::BoundaryPoint;
pub use domain::{Domain, Shape, parse_numbers};
pub use file::{AnyMesh, read_gmsh};
pub use locate::{Locator, ROUNDED_POINT};
pub use simplex::{Barycentric, Simplex, centre, onto_face};
pub use sliver::SliverRule;

use super::error::{Result, refuse, show_point};
use super::numeric::graph::Graph;
use super::numeric::parallel;
use super::numeric::tensor::{Vector, bounds, dot, sub};
use super::warning::Warning;

/// The most cells a mesh may have.
pub const MAX_CELLS: usize = 50_000_000;

/// Fills the unused fourth vertex of a triangle, and sorts last.
const NO_VERTEX: u32 = u32::MAX;

/// One face of one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side(u32);

impl Side {
    fn new(cell: usize, face: usize) -> Self {
        Self((4 * cell + face) as u32)
    }

    #[inline(always)]
    pub fn cell(self) -> usize {
        self.0 as usize / 4
    }

    #[inline(always)]
    pub fn face(self) -> usize {
        self.0 as usize % 4
    }
}

/// What lies beyond a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Across {
    Cell(Side),
    /// An index into the mesh's boundary faces.
    Boundary(u32),
}

/// A conforming mesh of triangles (`D` = 2) or tetrahedra (`D` = 3).
#[derive(Clone, Debug)]
pub struct Mesh<const D: usize> {
    pub(crate) points: Vec<Vector<D>>,
    /// Vertices in increasing order, so that both cells of a face list its vertices alike.
    cells: Vec<[u32; 4]>,
    pub(crate) across: Vec<[Across; 4]>,
    pub(crate) boundary: Vec<Side>,
    /// For each boundary face; empty if none is curved.
    curves: Vec<Option<surface::CurvedFace<D>>>,
    /// What was mended on reading, and then `dent`.
    notices: Vec<String>,
    /// Set if the domain is not convex.
    pub(crate) dent: Option<Warning>,
    /// Made by cutting equal boxes, so that the same cells repeat.
    pub(crate) is_cut: bool,
    /// The member of a family that this is, or that has its domain and about its size.
    recipe: Option<families::Recipe>,
}

impl<const D: usize> Mesh<D> {
    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The points, numbered as they were given. Those of a file are sorted by their coordinates.
    pub fn points(&self) -> &[[f64; D]] {
        &self.points
    }

    /// For each cell in turn, `D + 1` indices into the points, in right-handed order.
    pub fn cells(&self) -> Vec<u32> {
        let right_handed = |cell: usize| {
            let mut vertices = self.cells[cell];
            vertices.swap(0, usize::from(self.simplex(cell).signed_volume < 0.0));
            vertices.into_iter().take(D + 1)
        };
        (0..self.cell_count()).flat_map(right_handed).collect()
    }

    /// Remarks for the user, such as that nodes were joined, or that the domain is not convex.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The notices that no warning of a solve repeats.
    pub(crate) fn repairs(&self) -> &[String] {
        &self.notices[..self.notices.len() - usize::from(self.dent.is_some())]
    }

    /// `name` tells what a message calls a cell.
    fn connected(
        points: Vec<Vector<D>>,
        vertices: &[u32],
        name: &dyn Fn(usize) -> String,
    ) -> Result<Self> {
        const { assert!(D == 2 || D == 3, "meshes are 2D or 3D") };
        if vertices.is_empty()
            || !vertices.len().is_multiple_of(D + 1)
            || vertices.len() / (D + 1) > MAX_CELLS
        {
            refuse!(
                Mesh,
                "a mesh needs 1 to {MAX_CELLS} cells of {} vertices each",
                D + 1
            );
        }
        if let Some(place) = vertices
            .iter()
            .position(|&vertex| vertex as usize >= points.len())
        {
            refuse!(
                Mesh,
                "{} uses point {}, which does not exist",
                name(place / (D + 1)),
                vertices[place]
            );
        }
        let sorted = |cell: &[u32]| {
            let mut cell: [u32; 4] = from_fn(|a| cell.get(a).copied().unwrap_or(NO_VERTEX));
            cell.sort_unstable();
            cell
        };
        let cells: Vec<[u32; 4]> = vertices.chunks(D + 1).map(sorted).collect();
        let across = vec![[Across::Boundary(0); 4]; cells.len()];
        let mut mesh = Self {
            points,
            cells,
            across,
            boundary: Vec::new(),
            curves: Vec::new(),
            notices: Vec::new(),
            dent: None,
            is_cut: false,
            recipe: None,
        };
        let flat = |cell: usize| (!mesh.simplex(cell).has_volume()).then_some(cell);
        if let Some(&cell) = parallel::filter_map(mesh.cell_count(), 4096, flat).first() {
            refuse!(
                Mesh,
                "{} at {} has zero volume; repair or regenerate the mesh",
                name(cell),
                mesh.show_cell(cell)
            );
        }
        mesh.connect(name)?;
        Ok(mesh)
    }

    fn connect(&mut self, name: &dyn Fn(usize) -> String) -> Result<()> {
        let sides =
            (0..self.cell_count()).flat_map(|cell| (0..=D).map(move |face| Side::new(cell, face)));
        let mut faces: Vec<([u32; 3], Side)> =
            sides.map(|side| (self.face_vertices(side), side)).collect();
        faces.sort_unstable();
        for sharing in faces.chunk_by(|a, b| a.0 == b.0) {
            let names = || {
                sharing
                    .iter()
                    .map(|(_, side)| name(side.cell()))
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            match *sharing {
                [(_, side)] => self.boundary.push(side),
                [(_, a), (_, b)] => {
                    self.across[a.cell()][a.face()] = Across::Cell(b);
                    self.across[b.cell()][b.face()] = Across::Cell(a);
                }
                _ => refuse!(
                    Mesh,
                    "a face near {} is shared by {} cells ({}); at most two may share one",
                    self.show_cell(sharing[0].1.cell()),
                    sharing.len(),
                    names()
                ),
            }
        }
        let overlaps = parallel::filter_map(self.cell_count(), 1024, |cell| self.overlap_at(cell));
        if let Some(&(a, b)) = overlaps.first() {
            refuse!(
                Mesh,
                "{} and {} overlap near {}: they lie on the same side of their common face",
                name(a),
                name(b),
                self.show_cell(a)
            );
        }
        self.boundary.sort_unstable();
        for (index, side) in self.boundary.iter().enumerate() {
            self.across[side.cell()][side.face()] = Across::Boundary(index as u32);
        }
        Ok(())
    }

    fn overlap_at(&self, cell: usize) -> Option<(usize, usize)> {
        let simplex = self.simplex(cell);
        (0..=D).find_map(|face| {
            let Across::Cell(other) = self.across[cell][face] else {
                return None;
            };
            let apex = self.points[self.cells[other.cell()][other.face()] as usize];
            let on_face = simplex.vertices[usize::from(face == 0)];
            (dot(simplex.gradients[face], sub(apex, on_face)) > 0.0).then_some((cell, other.cell()))
        })
    }

    fn show_cell(&self, cell: usize) -> String {
        show_point(&self.simplex(cell).barycentre())
    }

    fn face_vertices(&self, side: Side) -> [u32; 3] {
        from_fn(|a| self.cells[side.cell()][a + usize::from(a >= side.face())])
    }

    pub(crate) fn vertices(&self, cell: usize) -> &[u32] {
        &self.cells[cell][..=D]
    }

    pub(crate) fn simplex(&self, cell: usize) -> Simplex<D> {
        Simplex::new(from_fn(|a| {
            self.points[self.cells[cell][a.min(D)] as usize]
        }))
    }

    /// Of the box around it.
    pub(crate) fn diagonal(&self) -> f64 {
        let (low, high) = self.bounds();
        super::numeric::tensor::distance(low, high)
    }

    pub(crate) fn barycentres(&self) -> Vec<Vector<D>> {
        parallel::map(0..self.cell_count(), 4096, |cell| {
            self.simplex(cell).barycentre()
        })
    }

    pub(crate) fn neighbours(&self, cell: usize) -> impl Iterator<Item = u32> {
        self.across[cell][..=D]
            .iter()
            .filter_map(|across| match across {
                Across::Cell(side) => Some(side.cell() as u32),
                Across::Boundary(_) => None,
            })
    }

    /// Each cell, followed by its face neighbours.
    pub(crate) fn adjacency(&self) -> Graph {
        Graph::from_rows(
            (0..self.cell_count())
                .map(|cell| std::iter::once(cell as u32).chain(self.neighbours(cell))),
        )
    }

    pub(crate) fn sides(&self, cell: usize) -> impl Iterator<Item = Side> + use<D> {
        (0..=D).map(move |face| Side::new(cell, face))
    }

    pub(crate) fn boundary_sides(&self, cell: usize) -> impl Iterator<Item = Side> {
        let across = self.across[cell];
        (self.sides(cell)).filter(move |side| matches!(across[side.face()], Across::Boundary(_)))
    }

    /// The `n` of the family that [`Self::coarser`] draws on.
    pub(crate) fn family_n(&self) -> Option<usize> {
        self.recipe.as_ref().map(|recipe| recipe.n)
    }

    /// Every face once, as seen from its lower cell.
    pub(crate) fn faces(&self) -> Vec<Side> {
        (0..self.cell_count())
            .flat_map(|cell| self.own_faces(cell))
            .collect()
    }

    /// The faces of which this is the lower cell, or the only one.
    pub(crate) fn own_faces(&self, cell: usize) -> impl Iterator<Item = Side> {
        self.sides(cell).filter(move |side| !matches!(self.across[cell][side.face()], Across::Cell(other) if other < *side))
    }

    /// The `D` vertices of a face.
    pub(crate) fn face_corners(&self, side: Side) -> [u32; D] {
        from_fn(|a| self.face_vertices(side)[a])
    }

    /// The box around the true domain; for a file's curved faces, around samples of them.
    pub(crate) fn bounds(&self) -> (Vector<D>, Vector<D>) {
        if let Some(ellipsoid) = self.ellipsoid() {
            return (ellipsoid.place([-1.0; D]), ellipsoid.place([1.0; D]));
        }
        let corners = self
            .boundary
            .iter()
            .flat_map(|&side| self.face_points(side));
        let bulges = (self.boundary.iter().filter(|&&side| self.is_curved(side)))
            .flat_map(|&side| self.face_samples(side, 8).map(|frame| frame.point));
        bounds(corners.chain(bulges))
    }
}
