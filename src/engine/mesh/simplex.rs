//! The geometry of one cell.

use std::array::from_fn;

use crate::engine::numeric::tensor::{Matrix, Vector, distance, dot, invert, sub};

/// Barycentric coordinates; those past the simplex's last vertex are zero.
pub type Barycentric = [f64; 4];

/// A cell flatter than this, as volume over diameter^d, has no usable geometry.
const FLATTEST: f64 = 1e-13;

/// A triangle or tetrahedron. Face `a` lies opposite vertex `a`; in 2D index 3 is unused.
#[derive(Clone, Copy, Debug)]
pub struct Simplex<const D: usize> {
    pub vertices: [Vector<D>; 4],
    /// `∇λ_a` of each barycentric coordinate.
    pub gradients: [Vector<D>; 4],
    /// Negative when the vertices are in left-handed order.
    pub signed_volume: f64,
}

impl<const D: usize> Simplex<D> {
    pub fn new(vertices: [Vector<D>; 4]) -> Self {
        let jacobian: Matrix<D> = from_fn(|i| from_fn(|a| vertices[a + 1][i] - vertices[0][i]));
        let (det, inverse) = invert(&jacobian);
        let mut gradients = [[0.0; D]; 4];
        for a in 0..D {
            gradients[a + 1] = inverse[a];
            gradients[0] = sub(gradients[0], inverse[a]);
        }
        Self {
            vertices,
            gradients,
            signed_volume: det / if D == 2 { 2.0 } else { 6.0 },
        }
    }

    pub fn volume(&self) -> f64 {
        self.signed_volume.abs()
    }

    pub fn has_volume(&self) -> bool {
        self.volume() > FLATTEST * self.diameter().powi(D as i32)
    }

    #[inline]
    pub fn point(&self, at: &Barycentric) -> Vector<D> {
        // Offsets from a vertex that takes part keep a point of an axis-parallel face exactly on it.
        let origin = self.vertices[usize::from(at[0] == 0.0)];
        from_fn(|i| {
            origin[i]
                + (0..=D)
                    .map(|a| at[a] * (self.vertices[a][i] - origin[i]))
                    .sum::<f64>()
        })
    }

    pub fn barycentre(&self) -> Vector<D> {
        self.point(&centre(D))
    }

    /// The barycentric coordinates of any point, inside the cell or not.
    pub fn coordinates(&self, x: Vector<D>) -> Barycentric {
        let offset = sub(x, self.vertices[0]);
        from_fn(|a| f64::from(a == 0) + dot(self.gradients[a], offset))
    }

    /// A function's gradient, from its derivatives along the edges from vertex 0.
    pub fn gradient(&self, along: Vector<D>) -> Vector<D> {
        from_fn(|i| (0..D).map(|a| along[a] * self.gradients[a + 1][i]).sum())
    }

    pub fn diameter(&self) -> f64 {
        self.longest_edge_without(D + 1)
    }

    pub fn face_diameter(&self, face: usize) -> f64 {
        self.longest_edge_without(face)
    }

    /// `|e| / h_e`.
    pub fn face_weight(&self, face: usize) -> f64 {
        let gradient = self.gradients[face];
        D as f64 * self.volume() * dot(gradient, gradient).sqrt() / self.longest_edge_without(face)
    }

    pub fn outer_normal(&self, face: usize) -> Vector<D> {
        let gradient = self.gradients[face];
        let length = dot(gradient, gradient).sqrt();
        gradient.map(|x| -x / length)
    }

    /// The distance of a face's plane from the opposite vertex.
    pub fn height(&self, face: usize) -> f64 {
        dot(self.gradients[face], self.gradients[face])
            .sqrt()
            .recip()
    }

    fn longest_edge_without(&self, vertex: usize) -> f64 {
        let ends = || (0..=D).filter(|&a| a != vertex);
        let edges = ends().flat_map(|a| ends().filter(move |&b| b > a).map(move |b| (a, b)));
        edges
            .map(|(a, b)| distance(self.vertices[a], self.vertices[b]))
            .fold(0.0, f64::max)
    }
}

/// The barycentre of a simplex of dimension `dim`.
pub fn centre(dim: usize) -> Barycentric {
    from_fn(|a| {
        if a <= dim {
            1.0 / (dim + 1) as f64
        } else {
            0.0
        }
    })
}

/// Takes a face's own barycentric coordinates, or multi-index, to those of the cell.
pub fn onto_face<T: Copy + Default>(face: usize, own: &[T; 4]) -> [T; 4] {
    from_fn(|a| {
        if a == face {
            T::default()
        } else {
            own[a - usize::from(a > face)]
        }
    })
}
