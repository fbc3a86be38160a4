//! Quadrature between the straight boundary and the true one.
//!
//! A sliver is swept by the segments from the points of a curved face to their images. Neighbouring
//! slivers share their walls, so the cells and the signed slivers add up to the true domain.

use std::array::from_fn;

use super::surface::{Frame, Surface};
use super::{Mesh, Side};
use crate::engine::numeric::gauss;
use crate::engine::numeric::tensor::{Vector, dot, sub};

pub struct SliverRule<const D: usize> {
    /// A face's own coordinates, with weights that add up to `1/(D − 1)!`.
    along: Vec<(Vector<D>, f64)>,
    across: Vec<(f64, f64)>,
}

/// Gauss's rule on [0, 1], exact to `degree`.
fn line_rule(degree: usize) -> Vec<(f64, f64)> {
    gauss::rule(degree / 2 + 1, 0)
}

impl<const D: usize> SliverRule<D> {
    /// As accurate as a cell's rule of this degree.
    pub fn new(degree: usize) -> Self {
        // The sliver's thickness is about quadratic along the face, and far less than a cell's size.
        Self::of_degrees(degree + 4, degree / 2 + D - 1)
    }

    fn of_degrees(along: usize, across: usize) -> Self {
        let line = line_rule(along + D - 2);
        let mut face = Vec::new();
        for &(s, weight) in &line {
            if D == 2 {
                face.push((from_fn(|a| [1.0 - s, s][a]), weight));
                continue;
            }
            face.extend(line.iter().map(|&(t, other)| {
                let own = from_fn(|a| [1.0 - s, s * (1.0 - t), s * t][a]);
                (own, s * weight * other)
            }));
        }
        Self {
            along: face,
            across: line_rule(across),
        }
    }

    /// The points and weights of a boundary face's sliver; none unless the face is curved. Weights
    /// are volumes, and negative where the straight cell reaches outside the true domain.
    pub fn on(&self, mesh: &Mesh<D>, side: Side) -> Vec<(Vector<D>, f64)> {
        let Some(curve) = mesh.curve(side) else {
            return Vec::new();
        };
        let orientation = mesh.orientation(side);
        let mut points = Vec::with_capacity(self.along.len() * self.across.len());
        for &(own, face_weight) in &self.along {
            let straight = mesh.straight_frame(side, own);
            let curved = curve.frame(own);
            let rise = sub(curved.point, straight.point);
            points.extend(self.across.iter().map(|&(t, weight)| {
                let between = |a: Vector<D>, b: Vector<D>| from_fn(|i| a[i] + t * (b[i] - a[i]));
                let frame = Frame {
                    point: between(straight.point, curved.point),
                    tangents: from_fn(|a| between(straight.tangents[a], curved.tangents[a])),
                };
                let jacobian = orientation * dot(rise, frame.cross());
                (frame.point, face_weight * weight * jacobian)
            }));
        }
        points
    }
}

impl<const D: usize> Mesh<D> {
    /// The area or volume of the domain, up to its true boundary.
    pub fn volume(&self) -> f64 {
        if let Some(ellipsoid) = self.ellipsoid() {
            return ellipsoid.volume();
        }
        let orders = (self.curves.iter().flatten()).map(|curve| match &*curve.surface {
            Surface::Patch(patch) => patch.order(),
            Surface::Ellipsoid(_) => 0,
        });
        let cells = (0..self.cell_count()).map(|cell| self.simplex(cell).volume());
        let Some(order) = orders.max() else {
            return cells.sum();
        };
        let rule = SliverRule::of_degrees(D * order, D - 1);
        let slivers = self.boundary.iter().flat_map(|&side| rule.on(self, side));
        cells.sum::<f64>() + slivers.map(|(_, weight)| weight).sum::<f64>()
    }
}
