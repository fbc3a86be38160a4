//! Meshes that a user gives, which are checked as a geometry. Those of the families need not be.

use super::{Mesh, contact, convexity, outline, seams};
use crate::engine::error::Result;
use crate::engine::numeric::tensor::Vector;

impl<const D: usize> Mesh<D> {
    /// A mesh from its points and, for each cell in turn, `D + 1` indices into them. Points that
    /// coincide are joined, with a [notice](Self::notices).
    ///
    /// # Errors
    /// If an index is out of range, a cell has no volume, cells overlap, or they touch without sharing
    /// a whole face, as at a hanging node.
    pub fn new(points: Vec<[f64; D]>, cells: &[u32]) -> Result<Self> {
        let mut mesh = Self::checked(points, &mut cells.to_vec(), &|cell| format!("cell {cell}"))?;
        mesh.judge_domain();
        Ok(mesh)
    }

    /// Renumbers the `vertices` of the cells where it joins points. `name` tells what a message calls a cell.
    pub(super) fn checked(
        points: Vec<Vector<D>>,
        vertices: &mut [u32],
        name: &dyn Fn(usize) -> String,
    ) -> Result<Self> {
        let mut mesh = Self::connected(points, vertices, name)?;
        if let Some(notice) = seams::join(&mesh, vertices) {
            mesh = Self::connected(mesh.points, vertices, name)?;
            mesh.notices.push(notice);
        }
        contact::check(&mesh, name)?;
        Ok(mesh)
    }

    /// Notes whether the domain is convex, and whether a family could mesh it. Its curves must be set.
    pub(super) fn judge_domain(&mut self) {
        let pieces = self.flat_pieces();
        self.recipe = outline::recipe(self, &pieces);
        self.dent = convexity::warning(self, &pieces);
        self.notices
            .extend(self.dent.as_ref().map(ToString::to_string));
    }
}
