//! What the pictures of plane and solid meshes share.

use super::scene::{Pen, Rgb, Xy, distance};

pub const MARKED: Rgb = [220, 40, 35];

/// The corners of a triangle, and whether it is marked.
pub type Face = ([[f64; 3]; 3], bool);

/// A pen that gets finer with the mesh, so that the edges do not black it out.
pub fn edge_pen(triangles: impl ExactSizeIterator<Item = [Xy; 3]>) -> Pen {
    let count = triangles.len().max(1) as f64;
    let mean_edge = triangles.map(|[a, b, _]| distance(a, b)).sum::<f64>() / count;
    Pen::solid([55; 3], (mean_edge / 28.0).clamp(0.1, 0.7))
}
