//! Integrals over the true domain: each straight cell with the slivers beyond its curved faces.

use super::Function;
use crate::engine::element::Rule;
use crate::engine::error::Result;
use crate::engine::mesh::{Mesh, Side, SliverRule};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::Vector;

/// So many cells share one evaluation of a function.
const CELLS_PER_GROUP: usize = 16;

pub struct DomainRule<'m, const D: usize> {
    mesh: &'m Mesh<D>,
    rule: Rule,
    slivers: SliverRule<D>,
}

/// A function's integral, and where it was lowest and highest.
#[derive(Clone, Copy)]
pub struct Integral<const D: usize> {
    pub value: f64,
    pub lowest: (f64, Vector<D>),
    pub highest: f64,
}

impl<'m, const D: usize> DomainRule<'m, D> {
    pub fn new(mesh: &'m Mesh<D>, degree: usize) -> Self {
        Self {
            mesh,
            rule: Rule::new(D, degree),
            slivers: SliverRule::new(degree),
        }
    }

    /// The points of all slivers, each with its cell and its signed volume.
    pub fn sliver_points(&self) -> Vec<(usize, Vector<D>, f64)> {
        let of_side = |&side: &Side| {
            let points = self.slivers.on(self.mesh, side).into_iter();
            Vec::from_iter(points.map(|(point, weight)| (side.cell(), point, weight)))
        };
        parallel::map(self.mesh.boundary.iter(), 64, of_side).concat()
    }

    fn points(&self, cell: usize) -> impl Iterator<Item = (Vector<D>, f64)> {
        let simplex = self.mesh.simplex(cell);
        let inside = (self.rule.points.iter().zip(&self.rule.weights))
            .map(move |(at, weight)| (simplex.point(at), weight * simplex.volume()));
        let sides = self.mesh.boundary_sides(cell);
        inside.chain(sides.flat_map(|side| self.slivers.on(self.mesh, side)))
    }

    /// The integral over each group of cells.
    pub fn integrate(&self, function: &Function<D>) -> Result<Vec<Integral<D>>> {
        let cells = self.mesh.cell_count();
        let points = |first: usize| {
            (first..cells.min(first + CELLS_PER_GROUP)).flat_map(|cell| self.points(cell))
        };
        function.evaluate_groups(
            0,
            (0..cells).step_by(CELLS_PER_GROUP).collect(),
            1,
            |&first, out| out.extend(points(first).map(|point| point.0)),
            |first, sampler| {
                function.check_finite(sampler)?;
                let mut integral = Integral {
                    value: 0.0,
                    lowest: (f64::INFINITY, [0.0; D]),
                    highest: f64::NEG_INFINITY,
                };
                for ((point, weight), &value) in points(first).zip(&sampler.values) {
                    integral.value += weight * value;
                    integral.highest = integral.highest.max(value);
                    if value < integral.lowest.0 {
                        integral.lowest = (value, point);
                    }
                }
                Ok(integral)
            },
        )
    }
}
