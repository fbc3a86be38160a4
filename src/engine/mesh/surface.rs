//! Pieces of a true boundary, as maps from `D` parameters to points.

use std::array::from_fn;
use std::sync::Arc;

use super::domain::Ellipsoid;
use crate::engine::numeric::tensor::{Matrix, Vector, dot, sub};

/// The highest order of a Gmsh cell.
pub const MAX_ORDER: usize = 10;

/// A polynomial face, by its nodes on an even lattice.
#[derive(Clone, Debug)]
pub struct Patch<const D: usize> {
    pub(super) order: usize,
    pub(super) origin: Vector<D>,
    /// Each node's place in the lattice, and its offset from `origin`.
    pub(super) nodes: Vec<([u8; D], Vector<D>)>,
}

impl<const D: usize> Patch<D> {
    /// Each node comes with its barycentric coordinates times `order`.
    pub fn new(order: usize, nodes: &[([u8; D], Vector<D>)]) -> Self {
        let origin = nodes[0].1;
        Self {
            order,
            origin,
            nodes: (nodes.iter())
                .map(|&(index, x)| (index, sub(x, origin)))
                .collect(),
        }
    }

    /// Lagrange's basis is `Π_a R(α_a, λ_a)`, with `R(k, λ) = Π_{j<k} (order·λ − j) / (j + 1)`.
    fn map(&self, at: Vector<D>) -> (Vector<D>, Matrix<D>) {
        let order = self.order as f64;
        let mut factors = [[1.0; MAX_ORDER + 1]; D];
        let mut slopes = [[0.0; MAX_ORDER + 1]; D];
        for a in 0..D {
            for k in 0..self.order {
                let next = order * at[a] - k as f64;
                factors[a][k + 1] = factors[a][k] * next / (k + 1) as f64;
                slopes[a][k + 1] = (slopes[a][k] * next + factors[a][k] * order) / (k + 1) as f64;
            }
        }
        let mut offset = [0.0; D];
        let mut jacobian = [[0.0; D]; D];
        for (index, node) in &self.nodes {
            let product = |differentiated: usize| -> f64 {
                let table = |a| {
                    if a == differentiated {
                        &slopes
                    } else {
                        &factors
                    }
                };
                (0..D).map(|a| table(a)[a][usize::from(index[a])]).product()
            };
            let value = product(D);
            let gradient: Vector<D> = from_fn(product);
            for i in 0..D {
                offset[i] += value * node[i];
                (0..D).for_each(|a| jacobian[i][a] += gradient[a] * node[i]);
            }
        }
        (from_fn(|i| self.origin[i] + offset[i]), jacobian)
    }

    pub fn order(&self) -> usize {
        self.order
    }
}

#[derive(Clone, Debug)]
pub enum Surface<const D: usize> {
    /// The parameters are a direction in the unit ball, which the ellipsoid is the image of.
    Ellipsoid(Ellipsoid<D>),
    /// The parameters are barycentric coordinates.
    Patch(Patch<D>),
}

impl<const D: usize> Surface<D> {
    /// The point, and its derivatives by the parameters.
    pub fn map(&self, parameters: Vector<D>) -> (Vector<D>, Matrix<D>) {
        match self {
            Self::Patch(patch) => patch.map(parameters),
            Self::Ellipsoid(ellipsoid) => {
                let length = dot(parameters, parameters).sqrt();
                let unit = parameters.map(|x| x / length);
                let slope = |i: usize, j: usize| {
                    ellipsoid.half_axes[i] * (f64::from(i == j) - unit[i] * unit[j]) / length
                };
                (ellipsoid.place(unit), from_fn(|i| from_fn(|j| slope(i, j))))
            }
        }
    }
}

/// What a straight boundary face stands for. Neighbours agree along their common edge, also after
/// bisection, so together they cover the true boundary once.
#[derive(Clone, Debug)]
pub struct CurvedFace<const D: usize> {
    pub surface: Arc<Surface<D>>,
    /// The parameters of the face's vertices, in the face's order.
    pub corners: [Vector<D>; D],
}

/// A point of a face, and the derivatives along the `D − 1` edges from the face's first vertex.
#[derive(Clone, Copy, Debug)]
pub struct Frame<const D: usize> {
    pub point: Vector<D>,
    pub tangents: [Vector<D>; 2],
}

impl<const D: usize> Frame<D> {
    /// On the flat face between `corners`, at its own barycentric coordinates.
    pub fn of_flat(corners: &[Vector<D>; D], at: Vector<D>) -> Self {
        let tangents: [Vector<D>; 2] = from_fn(|a| sub(corners[(a + 1) % D], corners[0]));
        let offset = |i: usize| (1..D).map(|a| at[a] * tangents[a - 1][i]).sum::<f64>();
        Self {
            point: from_fn(|i| corners[0][i] + offset(i)),
            tangents,
        }
    }

    /// Normal to the tangents, and `(D − 1)!` times as long as the simplex between them is large.
    pub fn cross(&self) -> Vector<D> {
        let [a, b] = self.tangents;
        from_fn(|i| match D {
            2 => [a[1], -a[0]][i],
            _ => a[(i + 1) % D] * b[(i + 2) % D] - a[(i + 2) % D] * b[(i + 1) % D],
        })
    }
}

impl<const D: usize> CurvedFace<D> {
    /// At the face's own barycentric coordinates.
    pub fn frame(&self, at: Vector<D>) -> Frame<D> {
        let parameters = Frame::of_flat(&self.corners, at);
        let (point, jacobian) = self.surface.map(parameters.point);
        Frame {
            point,
            tangents: (parameters.tangents).map(|edge| jacobian.map(|row| dot(row, edge))),
        }
    }
}
