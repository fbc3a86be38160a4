//! Curvature that the Gauss-Newton matrix lacks, learnt from the last steps.
//!
//! Where the residual stays large, Gauss-Newton converges only linearly. These are the updates of
//! limited-memory BFGS on top of its matrix, used as Fletcher and Xu do: only while `J` falls slowly.

use std::collections::VecDeque;

use crate::engine::numeric::vector::{blend, dot};

/// While a step leaves less than this share of `J`, the matrix is good as it is.
const FAST: f64 = 0.8;

struct Secant {
    step: Vec<f64>,
    slope_change: Vec<f64>,
    /// Their product.
    curvature: f64,
    /// Its part in the right side under way.
    weight: f64,
}

pub struct Secants {
    most: usize,
    /// The oldest first.
    kept: VecDeque<Secant>,
    /// The slope before the last step, and that slope less what the secants explain.
    slope: Vec<f64>,
    rest: Vec<f64>,
}

impl Secants {
    /// Keeps at most so many; with none, every step is Gauss-Newton's own.
    pub fn new(most: usize) -> Self {
        Self {
            most,
            kept: VecDeque::new(),
            slope: Vec::new(),
            rest: Vec::new(),
        }
    }

    /// The right side for the Gauss-Newton matrix, whose solution then goes to [`Self::correct`].
    pub fn reduce<'a>(&'a mut self, slope: &'a [f64]) -> &'a [f64] {
        if self.most == 0 {
            return slope;
        }
        slope.clone_into(&mut self.slope);
        slope.clone_into(&mut self.rest);
        for secant in self.kept.iter_mut().rev() {
            secant.weight = dot(&secant.step, &self.rest) / secant.curvature;
            blend(&mut self.rest, 1.0, -secant.weight, &secant.slope_change);
        }
        &self.rest
    }

    pub fn correct(&self, ascent: &mut [f64]) {
        for secant in &self.kept {
            let explained = dot(&secant.slope_change, ascent) / secant.curvature;
            blend(ascent, 1.0, secant.weight - explained, &secant.step);
        }
    }

    /// Learns from the step `−damping · ascent`, which led to this `slope` and left a `share` of `J`.
    pub fn learn(&mut self, ascent: &[f64], damping: f64, slope: &[f64], share: f64) {
        if self.most == 0 {
            return;
        }
        let step: Vec<f64> = ascent.iter().map(|x| -damping * x).collect();
        let mut slope_change = std::mem::take(&mut self.slope);
        blend(&mut slope_change, -1.0, 1.0, slope);
        let curvature = dot(&step, &slope_change);
        if !(share >= FAST && curvature > 0.0) {
            return self.kept.clear();
        }
        if self.kept.len() == self.most {
            self.kept.pop_front();
        }
        self.kept.push_back(Secant {
            step,
            slope_change,
            curvature,
            weight: 0.0,
        });
    }
}
