//! The boundary term for values `g`: the residual is `(I − n nᵀ)(p − ∇g)`.

use std::sync::Arc;

use crate::engine::broken::Broken;
use crate::engine::data::Function;
use crate::engine::element::{GradientElement, Rule};
use crate::engine::error::Result;
use crate::engine::functional::boundary::{
    BoundaryFace, BoundaryLaw, Contact, FaceRule, FaceTable, Projector, weighted_sum,
};
use crate::engine::functional::{BoundaryTerm, Weights};
use crate::engine::mesh::Side;
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Vector, distance, sub};

/// `∇g` at each point of each face.
struct Tangential<const D: usize>(Vec<Vec<Vector<D>>>);

impl<const D: usize> BoundaryLaw<D> for Tangential<D> {
    fn contact(&self, face: usize, q: usize, normal: Vector<D>, p: Vector<D>) -> Contact<D> {
        let derivative = Projector::Across(normal);
        Contact {
            residual: derivative.times(sub(p, self.0[face][q])),
            derivative,
        }
    }

    fn centre(&self) -> Option<Vector<D>> {
        None
    }
}

pub fn tangential_term<const D: usize>(
    broken: &Broken<D>,
    weights: &Weights,
    g: &Function<D>,
    rule: &FaceRule,
) -> Result<BoundaryTerm<D>> {
    let Broken { mesh, element, .. } = broken;
    let mut gradients = g.tangential_gradients(mesh, &rule.rule, element.degree)?;
    let compression = Compression::new(element, &rule.rule);
    let sides = mesh.boundary.iter().zip(&mut gradients);
    let faces = parallel::map(sides, 64, |(&side, gradients)| {
        let mut face = rule.on(broken, weights, side);
        if !mesh.is_curved(side) {
            compression.apply(side, &mut face, gradients);
        }
        face
    });
    let law = Box::new(Tangential(gradients));
    Ok(BoundaryTerm { faces, law })
}

/// On a flat face the term is the distance from a projection of the data, plus a constant. The
/// coefficients in an orthonormal basis then serve as points, and are far fewer than the rule's.
struct Compression {
    /// From values at the rule's points to Bernstein coefficients, a column for each of those.
    projector: Dense,
    by_point: Dense,
    /// The root of the mass matrix, for each face of the reference cell.
    tables: Vec<Arc<FaceTable>>,
}

impl Compression {
    fn new(element: &GradientElement, rule: &Rule) -> Self {
        let basis = element.field.of_face();
        Self {
            projector: basis.projector(rule).transposed(),
            by_point: basis.table(&rule.points),
            tables: FaceTable::of_faces(element, &element.face_mass_root.transposed()),
        }
    }

    fn apply<const D: usize>(
        &self,
        side: Side,
        face: &mut BoundaryFace<D>,
        data: &mut Vec<Vector<D>>,
    ) {
        let count = self.projector.columns;
        let projected =
            Vec::from_iter((0..count).map(|j| weighted_sum(self.projector.column(j), data)));
        let gap = |q: usize| distance(data[q], weighted_sum(self.by_point.column(q), &projected));
        face.remainder = (0..data.len())
            .map(|q| face.weights[q] * gap(q).powi(2))
            .sum();
        face.weights = vec![face.weights.iter().sum(); count];
        face.normals = vec![face.normals[0]; count];
        face.table = self.tables[side.face()].clone();
        *data = Vec::from_iter(
            (0..count).map(|j| weighted_sum(face.table.values.column(j), &projected)),
        );
    }
}
