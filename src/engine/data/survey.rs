//! The points at which data is judged, and the scales that it is judged by.

use std::array::from_fn;

use super::{Function, Sampler, Source};
use crate::engine::error::Result;
use crate::engine::mesh::{Barycentric, BoundaryPoint, Mesh, Side, onto_face};
use crate::engine::numeric::order::Order;
use crate::engine::numeric::tensor::{Vector, distance, dot, root};

/// Points inside, in 2D and in 3D.
const POINTS: [usize; 2] = [600, 1500];

/// How many roundings of a number may add up in a formula.
pub const ROUNDING: f64 = 64.0 * f64::EPSILON;

pub struct Survey<const D: usize> {
    /// Spread over the cells, and strictly inside them.
    pub points: Vec<Vector<D>>,
    /// `f` there, finite or not.
    pub f: Vec<f64>,
    /// The mean of `f^(1/d)`, which is the size of the Hessian.
    pub curvature: f64,
    /// The diagonal of the box around the domain.
    pub diameter: f64,
    /// The radius of a cube of the domain's volume.
    radius: f64,
    /// The length that rounding leaves uncertain in a coordinate.
    pub resolution: f64,
}

impl<const D: usize> Survey<D> {
    pub fn new(source: &Source<D>, mesh: &Mesh<D>) -> Result<Self> {
        let mut volumes = Vec::new();
        let mut points = Vec::new();
        for (cell, at) in spread(mesh.cell_count(), POINTS[D - 2], D) {
            let simplex = mesh.simplex(cell);
            volumes.push(simplex.volume());
            points.push(simplex.point(&at));
        }
        let f = source.values(points.clone())?;
        let roots = f
            .iter()
            .zip(&volumes)
            .map(|(&f, volume)| volume * root::<D>(f));
        let total: f64 = volumes.iter().sum();
        let (low, high) = mesh.bounds();
        let farthest: Vector<D> = from_fn(|i| low[i].abs().max(high[i].abs()));
        Ok(Self {
            curvature: roots
                .filter(|root| root.is_normal())
                .map(f64::abs)
                .sum::<f64>()
                / total,
            diameter: distance(low, high),
            radius: root::<D>(total / volumes.len() as f64 * mesh.cell_count() as f64) / 2.0,
            resolution: ROUNDING * dot(farthest, farthest).sqrt(),
            points,
            f,
        })
    }

    /// About how far `f` makes `u` sag under its boundary values.
    pub fn sag(&self) -> f64 {
        self.curvature * self.radius * self.radius
    }

    /// A function at points of the boundary, NaN where it has no limit, each with the error that
    /// rounding may leave in it.
    pub fn on_boundary(
        &self,
        function: &Function<D>,
        points: &[BoundaryPoint<D>],
    ) -> Result<Vec<(f64, f64)>> {
        let at_depth = |depth: f64| {
            let inside = |on: &BoundaryPoint<D>| from_fn(|i| on.point[i] - depth * on.normal[i]);
            let sampler = function.evaluated(0, points.iter().map(inside).collect());
            sampler.map(|Sampler { values, .. }| values)
        };
        let mut values = at_depth(0.0)?;
        let mut beside = values.clone();
        if function.is_formula() {
            beside = at_depth(self.resolution)?;
            for (value, on) in values.iter_mut().zip(points).filter(|pair| pair.0.is_nan()) {
                *value = function.limit_from_inside(on, self.radius / 16.0);
            }
        }
        let with_noise = |(value, beside): (f64, f64)| {
            (value, ROUNDING * value.abs() + 2.0 * (value - beside).abs())
        };
        Ok(values.into_iter().zip(beside).map(with_noise).collect())
    }
}

/// A point of `[0, 1)` from a sequence that is evenly spread and lines up with no mesh; each `axis` has its own.
pub fn fraction(step: usize, axis: usize) -> f64 {
    // The root of x⁴ = x + 1.
    (0.5 + (step + 1) as f64 / 1.220_744_084_605_759_6_f64.powi(axis as i32 + 1)).fract()
}

/// `count` points in as many of some simplices of dimension `dim`, away from their faces.
pub fn spread(
    simplices: usize,
    count: usize,
    dim: usize,
) -> impl Iterator<Item = (usize, Barycentric)> {
    (0..count).map(move |step| {
        let mut cuts: [f64; 3] = from_fn(|axis| {
            if axis < dim {
                fraction(step, axis)
            } else {
                1.0
            }
        });
        cuts.order_by(f64::total_cmp);
        let gaps = [cuts[0], cuts[1] - cuts[0], cuts[2] - cuts[1], 1.0 - cuts[2]];
        let at =
            from_fn(|a| f64::from(a <= dim) * (gaps[a] + 1e-3) / (1.0 + 1e-3 * (dim + 1) as f64));
        // The shift keeps a stride from meeting the same place of each row of a mesh.
        let place = (step as f64 + (0.618_033_988_749_895 * step as f64).fract()) / count as f64;
        (((place * simplices as f64) as usize).min(simplices - 1), at)
    })
}

/// `count` points spread over the boundary faces, in their cells' coordinates.
pub fn spread_on_boundary<const D: usize>(
    mesh: &Mesh<D>,
    count: usize,
) -> impl Iterator<Item = (Side, Barycentric)> {
    spread(mesh.boundary.len(), count, D - 1).map(|(number, own)| {
        let side = mesh.boundary[number];
        (side, onto_face(side.face(), &own))
    })
}

/// The median of the finite values, or zero.
pub fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    match values.len() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}

/// The place and the size of the largest positive excess. NaN is none.
pub fn worst(excesses: impl Iterator<Item = f64>) -> Option<(usize, f64)> {
    (excesses.enumerate())
        .filter(|(_, excess)| *excess > 0.0)
        .max_by(|a, b| a.1.total_cmp(&b.1))
}
