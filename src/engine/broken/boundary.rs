//! Quadrature on the boundary, which both steps and the error norms share.

use crate::engine::element::Rule;
use crate::engine::mesh::{Barycentric, Mesh, Side};
use crate::engine::numeric::tensor::Vector;

/// The points of a rule on the true boundary beyond one face.
pub struct FacePoints<const D: usize> {
    /// Whether they leave the straight face, so that no table of the reference cell serves.
    pub is_curved: bool,
    /// Their coordinates in the face's cell, whose polynomials reach out to them.
    pub at: Vec<Barycentric>,
    pub normals: Vec<Vector<D>>,
    /// The weights of `1/h_e ∫`.
    pub weights: Vec<f64>,
}

impl<const D: usize> FacePoints<D> {
    pub fn new(mesh: &Mesh<D>, side: Side, rule: &Rule) -> Self {
        let simplex = mesh.simplex(side.cell());
        let straight = rule.on_face(side.face());
        let face_weight = simplex.face_weight(side.face());
        let weights = rule.weights.iter().map(|weight| weight * face_weight);
        if !mesh.is_curved(side) {
            return Self {
                is_curved: false,
                normals: vec![simplex.outer_normal(side.face()); rule.len()],
                weights: weights.collect(),
                at: straight,
            };
        }
        let moved: Vec<_> = mesh.boundary_points(side, &straight).collect();
        Self {
            is_curved: true,
            at: (moved.iter().map(|on| simplex.coordinates(on.point))).collect(),
            normals: moved.iter().map(|on| on.normal).collect(),
            weights: (weights.zip(&moved).map(|(weight, on)| weight * on.stretch)).collect(),
        }
    }
}
