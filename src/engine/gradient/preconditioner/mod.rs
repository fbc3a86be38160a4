//! The preconditioners of step 1.

mod coarse;
mod grid;
mod laplacian;
mod sketch;
mod smooth;
#[cfg(test)]
mod tests;
mod two_level;

use laplacian::Laplacian;
use two_level::TwoLevel;

use super::functional::Linearisation;
use super::system::System;
use crate::engine::cost::is_two_level;
use crate::engine::numeric::dense::NotDefinite;
use crate::engine::options::Method;

pub enum Preconditioner<'a, const D: usize> {
    Laplacian(Laplacian<D>),
    TwoLevel(Box<TwoLevel<'a, D>>),
}

impl<'a, const D: usize> Preconditioner<'a, D> {
    pub fn new(
        system: &System<'a, D>,
        method: &Method,
        at: &Linearisation<D>,
    ) -> Result<Self, NotDefinite> {
        Ok(if is_two_level(D, method) {
            Self::TwoLevel(Box::new(TwoLevel::new(system, at)?))
        } else {
            Self::Laplacian(Laplacian::new(system, at)?)
        })
    }

    /// Follows the system to a new iterate.
    pub fn update(&mut self, system: &System<D>, at: &Linearisation<D>) -> Result<(), NotDefinite> {
        match self {
            Self::Laplacian(old) => Laplacian::new(system, at).map(|new| *old = new),
            Self::TwoLevel(two_level) => two_level.update(system, at),
        }
    }

    pub fn apply(&mut self, right: &[f64], out: &mut [f64]) {
        match self {
            Self::Laplacian(laplacian) => laplacian.apply(right, out),
            Self::TwoLevel(two_level) => {
                two_level.apply(right.as_chunks().0, out.as_chunks_mut().0)
            }
        }
    }
}
