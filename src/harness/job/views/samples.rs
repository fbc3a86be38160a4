//! `u` at points that do not depend on the mesh.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use crate::engine::Solution;
use crate::engine::numeric::parallel;

const PROBES: usize = 2000;

/// `u` on a regular grid in a coordinate plane.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slice {
    /// The two axes in the plane, and the range of each.
    pub axes: [usize; 2],
    pub ranges: [(f64, f64); 2],
    /// In 3D, the third coordinate.
    pub level: Option<f64>,
    pub width: usize,
    /// Row by row, from the bottom; `None` outside the domain.
    pub values: Vec<Option<f64>>,
}

/// `u` at fixed, evenly spread points of the domain, to compare solutions on different meshes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probes {
    /// The volume that each point stands for.
    pub weight: f64,
    pub values: Vec<Option<f64>>,
}

impl Slice {
    /// The whole solution in 2D; in 3D, the planes through the middle that are normal to z and to y.
    pub fn all_of<const D: usize>(solution: &Solution<D>, width: usize) -> Vec<Self> {
        let (low, high) = solution.mesh().bounds();
        let slice = |axes: &[usize; 2]| {
            let middle: [f64; D] = from_fn(|i| (low[i] + high[i]) / 2.0);
            let value = |index: usize| {
                let mut point = middle;
                for (&axis, step) in axes.iter().zip([index % width, index / width]) {
                    point[axis] =
                        low[axis] + (high[axis] - low[axis]) * step as f64 / (width - 1) as f64;
                }
                solution.value(point)
            };
            Self {
                axes: *axes,
                ranges: axes.map(|axis| (low[axis], high[axis])),
                level: middle.get(3 - axes[0] - axes[1]).copied(),
                width,
                values: parallel::map(0..width * width, width, value),
            }
        };
        [[0, 1], [0, 2]][..D - 1].iter().map(slice).collect()
    }
}

impl Probes {
    /// Samples the box between two corners at a Kronecker sequence, which no mesh lines up with.
    pub fn of<const D: usize>(solution: &Solution<D>, low: &[f64], high: &[f64]) -> Self {
        // The root of x^(d+1) = x + 1 gives the most even sequence known.
        let base: f64 = if D == 2 {
            1.324_717_957_244_746
        } else {
            1.220_744_084_605_759_6
        };
        let point = |k: usize| {
            from_fn(|i| {
                low[i] + (high[i] - low[i]) * (0.5 + k as f64 / base.powi(i as i32 + 1)).fract()
            })
        };
        Self {
            weight: (0..D).map(|i| high[i] - low[i]).product::<f64>() / PROBES as f64,
            values: (1..=PROBES).map(|k| solution.value(point(k))).collect(),
        }
    }
}
