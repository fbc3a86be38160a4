//! The boundary term of transport: the residual is the signed distance of `p` from the target's
//! boundary, times the normal `ν` there.
//!
//! A convex `u` takes a point with the normal `n` to one with `ν · n > 0`, so only that part of the
//! boundary counts, as in the scheme of Benamou, Froese and Oberman. Otherwise a map that sends the whole
//! domain to one dense spot of the boundary has a small `J`.

use crate::engine::broken::Broken;
use crate::engine::functional::boundary::{BoundaryLaw, Contact, FaceRule, Projector};
use crate::engine::functional::{BoundaryTerm, Weights};
use crate::engine::mesh::Domain;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::Vector;

struct OnBoundaryOf<const D: usize>(Domain<D>);

impl<const D: usize> BoundaryLaw<D> for OnBoundaryOf<D> {
    fn contact(&self, _: usize, _: usize, outward: Vector<D>, p: Vector<D>) -> Contact<D> {
        let (distance, normal) = self.0.distance_facing(p, outward);
        Contact {
            residual: normal.map(|x| distance * x),
            derivative: Projector::Along(normal),
        }
    }

    fn centre(&self) -> Option<Vector<D>> {
        Some(self.0.centroid())
    }
}

pub fn distance_term<const D: usize>(
    broken: &Broken<D>,
    weights: &Weights,
    target: &Domain<D>,
) -> BoundaryTerm<D> {
    let rule = FaceRule::of_functional(broken);
    let sides = broken.mesh.boundary.iter();
    BoundaryTerm {
        faces: parallel::map(sides, 64, |&side| rule.on(broken, weights, side)),
        law: Box::new(OnBoundaryOf(target.clone())),
    }
}
