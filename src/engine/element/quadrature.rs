//! Quadrature on simplices, with positive weights and every point strictly inside.

use fenris_quadrature::polyquad;

use crate::engine::mesh::{Barycentric, onto_face};
use crate::engine::numeric::gauss;

/// Weights add up to one, so a rule gives means.
#[derive(Clone, Debug)]
pub struct Rule {
    pub points: Vec<Barycentric>,
    pub weights: Vec<f64>,
}

/// Data may be singular on the boundary, so a point keeps at least this barycentric distance from it.
const MARGIN: f64 = 1e-6;

impl Rule {
    /// A rule exact to `degree` on the simplex of dimension `dim`: symmetric where one is known.
    pub fn new(dim: usize, degree: usize) -> Self {
        let symmetric = |degree: usize| match dim {
            2 => polyquad::triangle(degree).ok().map(Self::from_polyquad),
            3 => polyquad::tetrahedron(degree).ok().map(Self::from_polyquad),
            _ => None,
        };
        let is_usable = |rule: &Self| {
            rule.weights.iter().all(|&weight| weight > 0.0)
                && rule
                    .points
                    .iter()
                    .all(|point| point[..=dim].iter().all(|&x| x > MARGIN))
        };
        (degree.max(1)..)
            .map_while(symmetric)
            .find(is_usable)
            .unwrap_or_else(|| Self::collapsed(dim, degree))
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// The points of a rule for faces, on one face of a cell.
    pub fn on_face(&self, face: usize) -> Vec<Barycentric> {
        self.points
            .iter()
            .map(|point| onto_face(face, point))
            .collect()
    }

    /// These rules live on the simplex with vertices −1 and 1.
    fn from_polyquad<const D: usize>((weights, points): fenris_quadrature::Rule<D>) -> Self {
        let total: f64 = weights.iter().sum();
        let barycentric = |x: &[f64; D]| {
            let mut at = [1.0, 0.0, 0.0, 0.0];
            for i in 0..D {
                at[i + 1] = (x[i] + 1.0) / 2.0;
                at[0] -= at[i + 1];
            }
            at
        };
        Self {
            points: points.iter().map(barycentric).collect(),
            weights: weights.iter().map(|w| w / total).collect(),
        }
    }

    /// A simplex is a cone over one of its faces: Gauss-Jacobi toward the apex absorbs the Jacobian.
    fn collapsed(dim: usize, degree: usize) -> Self {
        let mut rule = Self {
            points: vec![[1.0, 0.0, 0.0, 0.0]],
            weights: vec![1.0],
        };
        for apex in 1..=dim {
            // Some counts are one more than exactness needs. Published errors rest on these points.
            let count = (degree / 2 + 1).next_multiple_of(apex.min(2));
            let base = std::mem::replace(
                &mut rule,
                Self {
                    points: Vec::new(),
                    weights: Vec::new(),
                },
            );
            for (height, weight) in gauss::rule(count, apex - 1) {
                for (point, base_weight) in base.points.iter().zip(&base.weights) {
                    let mut lifted = point.map(|x| x * (1.0 - height));
                    lifted[apex] = height;
                    rule.points.push(lifted);
                    rule.weights.push(base_weight * weight);
                }
            }
        }
        rule
    }
}
