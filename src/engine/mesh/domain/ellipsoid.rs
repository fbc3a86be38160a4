//! A disc, an ellipse or a ball.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::engine::numeric::tensor::{Vector, dot, sub};

#[derive(Clone, Copy, Debug)]
pub struct Ellipsoid<const D: usize> {
    pub centre: Vector<D>,
    pub half_axes: Vector<D>,
}

const MAX_NEWTON_STEPS: usize = 200;

impl<const D: usize> Ellipsoid<D> {
    pub fn new(centre: &[f64], half_axes: &[f64]) -> Self {
        Self {
            centre: from_fn(|i| centre[i]),
            half_axes: from_fn(|i| half_axes[i]),
        }
    }

    pub fn volume(&self) -> f64 {
        self.half_axes.iter().product::<f64>() * if D == 2 { PI } else { 4.0 * PI / 3.0 }
    }

    /// The image of a point of the unit ball.
    pub fn place(&self, unit: Vector<D>) -> Vector<D> {
        from_fn(|i| self.centre[i] + self.half_axes[i] * unit[i])
    }

    /// Negative inside; with its gradient.
    ///
    /// The nearest boundary point is `a_i² v_i` with `v_i = y_i / (a_i² + t)`, where `t` solves
    /// `‖a v‖ = 1`. Newton's method on `1/‖a v‖` rises to that root from any start below it.
    pub fn signed_distance(&self, x: Vector<D>) -> (f64, Vector<D>) {
        let shortest = self.half_axes.iter().copied().fold(f64::INFINITY, f64::min);
        let axes = self.half_axes.map(|axis| axis / shortest);
        // Off the axes the nearest point is unique.
        let y = sub(x, self.centre).map(|y| (y / shortest).abs().max(1e-30).copysign(y));
        let excess = axes.map(|axis| axis * axis - 1.0);
        let scaled = |shift: f64| -> Vector<D> { from_fn(|i| y[i] / (shift + excess[i])) };
        // `shift` is t + 1, which keeps its digits near the pole.
        let mut shift = (0..D).fold(0.0, |shift: f64, i| {
            shift.max(axes[i] * y[i].abs() - excess[i])
        });
        for _ in 0..MAX_NEWTON_STEPS {
            let v = scaled(shift);
            let squares: Vector<D> = from_fn(|i| (axes[i] * v[i]).powi(2));
            let total: f64 = squares.iter().sum();
            let slope: f64 = (0..D).map(|i| squares[i] / (shift + excess[i])).sum();
            let step = (total.sqrt() - 1.0) * total / slope;
            if step.is_nan() || step <= f64::EPSILON * shift {
                break;
            }
            shift += step;
        }
        let v = scaled(shift);
        let length = dot(v, v).sqrt();
        ((shift - 1.0) * length * shortest, v.map(|v| v / length))
    }
}
