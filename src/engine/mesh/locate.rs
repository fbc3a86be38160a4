//! Finds the cell that holds a point.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Barycentric, Mesh};
use crate::engine::numeric::tensor::{Vector, bounds, distance};

/// How far outside a cell, relative to its size, a point still belongs to it.
const SLACK: f64 = 1e-9;

pub struct Locator<const D: usize>(RTree<GeomWithData<Rectangle<Vector<D>>, u32>>);

impl<const D: usize> Locator<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let boxed = |cell: usize| {
            let simplex = mesh.simplex(cell);
            let ((low, high), margin) = (bounds(simplex.vertices), SLACK * simplex.diameter());
            GeomWithData::new(
                Rectangle::from_corners(low.map(|x| x - margin), high.map(|x| x + margin)),
                cell as u32,
            )
        };
        Self(RTree::bulk_load(
            (0..mesh.cell_count()).map(boxed).collect(),
        ))
    }

    /// The cell in which `x` lies deepest, and its coordinates there.
    pub fn find(&self, mesh: &Mesh<D>, x: Vector<D>) -> Option<(usize, Barycentric)> {
        if !x.iter().all(|x| x.is_finite()) {
            return None;
        }
        let depth = |at: &Barycentric| at[..=D].iter().copied().fold(f64::INFINITY, f64::min);
        self.0
            .locate_all_at_point(x)
            .map(|found| {
                (
                    found.data as usize,
                    mesh.simplex(found.data as usize).coordinates(x),
                )
            })
            .filter(|(_, at)| depth(at) >= -SLACK)
            .max_by(|a, b| depth(&a.1).total_cmp(&depth(&b.1)).then(a.0.cmp(&b.0)))
    }

    /// The cell that holds the finite point `x`, or else a cell next to it, and its coordinates there.
    #[allow(dead_code)]
    pub fn nearest(&self, mesh: &Mesh<D>, x: Vector<D>) -> (usize, Barycentric) {
        if let Some(found) = self.find(mesh, x) {
            return found;
        }
        let mut best = (f64::INFINITY, 0);
        for (found, square) in self.0.nearest_neighbor_iter_with_distance_2(x) {
            if square.sqrt() > best.0 {
                break;
            }
            let simplex = mesh.simplex(found.data as usize);
            let clamped = simplex.coordinates(x).map(|share| share.max(0.0));
            let total: f64 = clamped.iter().sum();
            let gap = distance(x, simplex.point(&clamped.map(|share| share / total)));
            if (gap, found.data as usize) < best {
                best = (gap, found.data as usize);
            }
        }
        (best.1, mesh.simplex(best.1).coordinates(x))
    }
}
