//! The true boundary of a mesh. Cells stay straight; a curved boundary face maps onto the piece of
//! the true boundary that it stands for.

use std::array::from_fn;
use std::sync::Arc;

use super::domain::Ellipsoid;
use super::surface::{CurvedFace, Frame, Surface};
use super::{Across, Barycentric, Mesh, Side};
use crate::engine::numeric::tensor::{Vector, dot};

/// A point of the true boundary.
#[derive(Clone, Copy, Debug)]
pub struct BoundaryPoint<const D: usize> {
    pub point: Vector<D>,
    /// Outward, and of length one.
    pub normal: Vector<D>,
    /// The true boundary's measure over the straight face's, at this point.
    pub stretch: f64,
}

impl<const D: usize> Mesh<D> {
    /// Whether any boundary face is curved.
    pub(crate) fn has_curves(&self) -> bool {
        !self.curves.is_empty()
    }

    /// Whether this is a boundary face that differs from the true boundary.
    pub(crate) fn is_curved(&self, side: Side) -> bool {
        self.curve(side).is_some()
    }

    /// Whether this face's curve is known only by a file's nodes.
    pub(crate) fn is_interpolated(&self, side: Side) -> bool {
        (self.curve(side)).is_some_and(|curve| matches!(*curve.surface, Surface::Patch(_)))
    }

    /// The image of a point of a boundary face, curved or not. `at` is in the cell's coordinates.
    pub(crate) fn boundary_point(&self, side: Side, at: &Barycentric) -> BoundaryPoint<D> {
        let mut images = self.boundary_points(side, std::slice::from_ref(at));
        images.next().expect("a point has an image")
    }

    pub(crate) fn boundary_points(
        &self,
        side: Side,
        at: &[Barycentric],
    ) -> impl Iterator<Item = BoundaryPoint<D>> {
        let simplex = self.simplex(side.cell());
        let normal = simplex.outer_normal(side.face());
        let curve = self
            .curve(side)
            .map(|curve| (curve, self.orientation(side)));
        at.iter().map(move |at| match curve {
            Some((curve, orientation)) => self.point_of_curve(side, curve, orientation, at),
            None => BoundaryPoint {
                point: simplex.point(at),
                normal,
                stretch: 1.0,
            },
        })
    }

    fn point_of_curve(
        &self,
        side: Side,
        curve: &CurvedFace<D>,
        orientation: f64,
        at: &Barycentric,
    ) -> BoundaryPoint<D> {
        let own = from_fn(|a| at[a + usize::from(a >= side.face())]);
        let frame = curve.frame(own);
        let cross = frame.cross();
        let length = dot(cross, cross).sqrt();
        let straight = self.straight_frame(side, own).cross();
        let outward = orientation / length;
        BoundaryPoint {
            point: frame.point,
            normal: cross.map(|x| x * outward),
            stretch: length / dot(straight, straight).sqrt(),
        }
    }

    pub(super) fn curve(&self, side: Side) -> Option<&CurvedFace<D>> {
        match self.across[side.cell()][side.face()] {
            Across::Boundary(index) => self.curves.get(index as usize)?.as_ref(),
            Across::Cell(_) => None,
        }
    }

    pub(super) fn face_points(&self, side: Side) -> [Vector<D>; D] {
        (self.face_corners(side)).map(|vertex| self.points[vertex as usize])
    }

    /// `own` are the face's own barycentric coordinates.
    pub(super) fn straight_frame(&self, side: Side, own: Vector<D>) -> Frame<D> {
        Frame::of_flat(&self.face_points(side), own)
    }

    /// `own` are the face's own barycentric coordinates.
    pub(super) fn true_frame(&self, side: Side, own: Vector<D>) -> Frame<D> {
        (self.curve(side)).map_or_else(|| self.straight_frame(side, own), |curve| curve.frame(own))
    }

    /// The sign that turns the cross product of a face's frames outward.
    pub(super) fn orientation(&self, side: Side) -> f64 {
        let inward = self.simplex(side.cell()).gradients[side.face()];
        -dot(self.straight_frame(side, [0.0; D]).cross(), inward).signum()
    }

    pub(super) fn set_curves(&mut self, curve: impl Fn(&Self, Side) -> Option<CurvedFace<D>>) {
        let curves: Vec<_> = (self.boundary.iter())
            .map(|&side| curve(self, side))
            .collect();
        let is_straight = curves.iter().all(Option::is_none);
        self.curves = if is_straight { Vec::new() } else { curves };
    }

    /// For a mesh whose boundary vertices lie on the ellipsoid, and which holds its centre.
    pub(super) fn bend_to_ellipsoid(&mut self, ellipsoid: Ellipsoid<D>) {
        let surface = Arc::new(Surface::Ellipsoid(ellipsoid));
        let direction =
            |x: Vector<D>| from_fn(|i| (x[i] - ellipsoid.centre[i]) / ellipsoid.half_axes[i]);
        self.set_curves(|mesh, side| {
            Some(CurvedFace {
                surface: surface.clone(),
                corners: mesh.face_points(side).map(direction),
            })
        });
    }

    /// The ellipsoid that is the true domain, if one is.
    pub(super) fn ellipsoid(&self) -> Option<&Ellipsoid<D>> {
        match &*self.curves.first()?.as_ref()?.surface {
            Surface::Ellipsoid(ellipsoid) => Some(ellipsoid),
            Surface::Patch(_) => None,
        }
    }

    /// Points of the true boundary on a lattice of the face, `steps` to an edge.
    pub(super) fn face_samples(&self, side: Side, steps: usize) -> impl Iterator<Item = Frame<D>> {
        face_lattice::<D>(steps)
            .map(move |index| self.true_frame(side, index.map(|k| f64::from(k) / steps as f64)))
    }
}

/// Every way to write `steps` as a sum of `D` whole numbers.
pub(super) fn face_lattice<const D: usize>(steps: usize) -> impl Iterator<Item = [u8; D]> {
    let steps = steps as u8;
    (0..=steps).flat_map(move |second| {
        let most = if D == 2 { 0 } else { steps - second };
        (0..=most).map(move |third| from_fn(|a| [steps - second - third, second, third][a]))
    })
}
