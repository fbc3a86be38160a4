//! The preconditioners of step 1.

mod coarse;
mod grid;
mod laplacian;
mod sketch;
mod smooth;
mod splines;
#[cfg(test)]
mod tests;

use laplacian::Laplacian;
use splines::Splines;

use super::system::System;
use crate::engine::functional::Linearisation;
use crate::engine::numeric::dense::NotDefinite;

pub enum Preconditioner<'a, const D: usize> {
    Laplacian(Laplacian<D>),
    Splines(Box<Splines<'a, D>>),
}

impl<'a, const D: usize> Preconditioner<'a, D> {
    pub fn new(
        system: &System<'a, D>,
        uses_splines: bool,
        at: &Linearisation<D>,
    ) -> Result<Self, NotDefinite> {
        Ok(if uses_splines {
            Self::Splines(Box::new(Splines::new(system, at)?))
        } else {
            Self::Laplacian(Laplacian::new(system, at)?)
        })
    }

    /// Follows the system to a new iterate.
    pub fn update(&mut self, system: &System<D>, at: &Linearisation<D>) -> Result<(), NotDefinite> {
        match self {
            Self::Laplacian(old) => Laplacian::new(system, at).map(|new| *old = new),
            Self::Splines(splines) => splines.update(system, at),
        }
    }

    pub fn apply(&mut self, right: &[f64], out: &mut [f64]) {
        match self {
            Self::Laplacian(laplacian) => laplacian.apply(right, out),
            Self::Splines(splines) => splines.apply(right.as_chunks().0, out.as_chunks_mut().0),
        }
    }
}
