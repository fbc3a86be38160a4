//! A mesh as bytes: its cells and its true boundary, without its notices or its family.

use std::array::from_fn;
use std::sync::Arc;

use super::Mesh;
use super::domain::Ellipsoid;
use super::surface::{CurvedFace, Patch, Surface};
use crate::engine::numeric::tape::{put, take, take_points};

impl<const D: usize> Mesh<D> {
    pub(crate) fn put(&self, tape: &mut Vec<u8>) {
        put(tape, self.points.as_flattened());
        put(tape, &self.cells());
        for &side in &self.boundary {
            let curve = self.curve(side);
            put(
                tape,
                curve.map_or(&[], |curve| curve.corners.as_flattened()),
            );
            let (places, points): (Vec<[u8; D]>, Vec<[f64; D]>) =
                match curve.map(|curve| &*curve.surface) {
                    Some(Surface::Ellipsoid(own)) => (Vec::new(), vec![own.centre, own.half_axes]),
                    Some(Surface::Patch(patch)) => {
                        let places = patch.nodes.iter().map(|node| node.0);
                        let offsets = patch.nodes.iter().map(|node| node.1);
                        (places.collect(), offsets.chain([patch.origin]).collect())
                    }
                    None => continue,
                };
            put(tape, places.as_flattened());
            put(tape, points.as_flattened());
        }
    }

    pub(crate) fn take(tape: &mut &[u8]) -> Option<Self> {
        let mut mesh =
            Self::connected(take_points(tape)?, &take(tape)?, &|_| String::new()).ok()?;
        let mut curves = Vec::new();
        for _ in &mesh.boundary {
            let corners = take_points(tape)?;
            if corners.is_empty() {
                curves.push(None);
                continue;
            }
            let (places, points) = (take::<u8>(tape)?, take_points(tape)?);
            let surface = match places.as_chunks::<D>().0 {
                [] => Surface::Ellipsoid(Ellipsoid::new(&points[0], &points[1])),
                places => Surface::Patch(Patch {
                    order: places[0].iter().sum::<u8>().into(),
                    origin: *points.last()?,
                    nodes: places.iter().copied().zip(points).collect(),
                }),
            };
            curves.push(Some(CurvedFace {
                surface: Arc::new(surface),
                corners: from_fn(|a| corners[a]),
            }));
        }
        if curves.iter().any(Option::is_some) {
            mesh.curves = curves;
        }
        Some(mesh)
    }
}
