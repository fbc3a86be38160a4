//! The boundary nodes of a moved mesh, put on the target's boundary.

use crate::engine::mesh::{Domain, Mesh};
use crate::engine::numeric::tensor::{Vector, distance};

/// A boundary node goes to a corner or an edge of the target if that is nearer than this many times
/// the map's largest miss of the boundary, and than this share of the way to the next node.
const MISSES: f64 = 10.0;
const SPACING: f64 = 0.25;

/// Step 1 meets the target's boundary only in the least-squares sense.
pub fn put_on_boundary<const D: usize>(
    mesh: &Mesh<D>,
    target: &Domain<D>,
    points: &mut [Vector<D>],
) {
    let mut spacings = vec![f64::INFINITY; points.len()];
    let mut miss: f64 = 0.0;
    for &side in &mesh.boundary {
        let corners = mesh.face_corners(side).map(|vertex| vertex as usize);
        for node in corners {
            miss = miss.max(target.signed_distance(points[node]).0.abs());
            for other in corners.into_iter().filter(|&other| other != node) {
                spacings[node] = spacings[node].min(distance(points[node], points[other]));
            }
        }
    }
    for (point, spacing) in points.iter_mut().zip(spacings) {
        if spacing.is_finite() {
            let reach = (MISSES * miss).clamp(1e-9 * spacing, SPACING * spacing);
            *point = target.onto_boundary(*point, reach);
        }
    }
}
