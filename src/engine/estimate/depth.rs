//! The depth of `u`: its range, less its affine fit.

use std::array::from_fn;

use crate::engine::broken::Polynomials;
use crate::engine::data::survey::{spread, spread_on_boundary};
use crate::engine::mesh::{Barycentric, Mesh};
use crate::engine::numeric::tensor::{Matrix, Vector, dot, invert, sub};

/// Points inside, and as many on the boundary.
const POINTS: usize = 200;

/// The share of the rise of `u` that the linear solves leave uncertain.
const RISE_NOISE: f64 = 1e-7;

/// Points that each stand for an equal part of the domain.
pub struct Cloud<const D: usize> {
    pub volume: f64,
    places: Vec<(usize, Barycentric)>,
    centre: Vector<D>,
    /// Of each point from the centre.
    offsets: Vec<Vector<D>>,
    /// Of their covariance.
    inverse: Matrix<D>,
}

impl<const D: usize> Cloud<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let mut volume = 0.0;
        let mut running_volumes = Vec::with_capacity(mesh.cell_count());
        for cell in 0..mesh.cell_count() {
            volume += mesh.simplex(cell).volume();
            running_volumes.push(volume);
        }
        let parts = POINTS * POINTS;
        let cell_of = |part: usize| {
            running_volumes.partition_point(|&sum| sum < volume * part as f64 / parts as f64)
        };
        let places = Vec::from_iter(spread(parts, POINTS, D).map(|(part, at)| (cell_of(part), at)));
        let points = Vec::from_iter(
            places
                .iter()
                .map(|(cell, at)| mesh.simplex(*cell).point(at)),
        );
        let centre = from_fn(|i| mean(points.iter().map(|x| x[i])));
        let offsets = Vec::from_iter(points.iter().map(|&x| sub(x, centre)));
        let covariance = from_fn(|i| from_fn(|j| mean(offsets.iter().map(|x| x[i] * x[j]))));
        Self {
            inverse: invert(&covariance).1,
            volume,
            places,
            centre,
            offsets,
        }
    }

    /// The gradient of the affine fit to values at the points.
    fn slope(&self, values: impl Iterator<Item = f64> + Clone) -> Vector<D> {
        let level = mean(values.clone());
        let pairs = values.zip(&self.offsets);
        let moments = from_fn(|i| mean(pairs.clone().map(|(value, x)| (value - level) * x[i])));
        self.inverse.map(|row| dot(row, moments))
    }

    /// The range of `u` less its affine fit, and no less than the noise in that.
    pub fn depth(&self, mesh: &Mesh<D>, u: &Polynomials) -> f64 {
        let slope = self.slope(self.places.iter().map(|(cell, at)| u.value(*cell, at)));
        let on_boundary = spread_on_boundary(mesh, POINTS).map(|(side, at)| (side.cell(), at));
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        let mut rise: f64 = 0.0;
        for (cell, at) in self.places.iter().copied().chain(on_boundary) {
            let fit = dot(slope, sub(mesh.simplex(cell).point(&at), self.centre));
            let rest = u.value(cell, &at) - fit;
            low = low.min(rest);
            high = high.max(rest);
            rise = rise.max(fit.abs());
        }
        high - low + RISE_NOISE * rise
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    values.sum::<f64>() / POINTS as f64
}
