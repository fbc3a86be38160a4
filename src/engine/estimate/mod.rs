//! The L² error of `u`, judged without an exact solution, and the warnings that follow from it.
//!
//! It has three parts: the mass of `f` that quadrature has missed; the smooth error that the defect
//! of the computed mass shows; and the rest, from the change since the last level if there was one.
//! The safety factors of these are tried by `benches/hard_problems.py`.

pub mod changes;
mod conservation;
mod defects;
mod depth;
mod hats;
mod samples;
#[cfg(test)]
mod tests;

pub use defects::{DataError, Defects};
pub use samples::Scrutiny;

use super::data::survey::Survey;
use super::error::{Result, show_point};
use super::goal::rounding_level;
use super::level::Level;
use super::problem::Problem;
use super::warning::{Warning, WarningKind};
use depth::Cloud;

/// On a coarse mesh the hat functions hold only a part of the smooth error.
const SAFETY: f64 = 2.0;

/// An error over this share of the depth of `u` is worth a warning, whose cure asks for the second.
const TOLERATED: f64 = 5e-3;
const SUGGESTED: f64 = 1e-3;

/// The linear solves may leave this many times the rounding level.
const SOLVERS_NOISE: f64 = 1e3;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub of_mesh: f64,
    pub of_data: DataError,
}

impl Estimate {
    /// `rest` is what the change since the last level suggests, if there was one.
    pub fn new<const D: usize>(
        defects: &Defects<D>,
        level: &Level<D>,
        of_data: DataError,
        rest: Option<f64>,
    ) -> Result<Self> {
        let mut of_mesh = f64::INFINITY;
        if let Some(u) = level.u() {
            let parts = conservation::parts(defects.problem, level, u)?;
            of_mesh = SAFETY * parts.smooth
                + rest.unwrap_or(SAFETY * parts.rough)
                + defects.of_share(parts.imbalance);
        }
        Ok(Self { of_mesh, of_data })
    }

    /// For a solve on a given mesh. `None` if its error is the iteration's, rather than the mesh's.
    pub fn of_lone_level<const D: usize>(
        problem: &Problem<D>,
        level: &Level<D>,
    ) -> Result<Option<Self>> {
        if !level.gradient.has_settled() {
            return Ok(None);
        }
        // The solve's own rule has about `m + 1` points along an edge, and so small cells hide nothing.
        let seen = samples::narrowest_feature(&level.mesh) * (level.method.degree + 1) as f64;
        let mut cells = Vec::from_iter(0..level.mesh.cell_count());
        cells.retain(|&cell| level.mesh.simplex(cell).diameter() > seen);
        let defects = Defects::new(problem, level, Scrutiny::Lattice);
        Self::new(&defects, level, defects.of_level(level, &cells)?, None).map(Some)
    }

    pub fn error(&self) -> f64 {
        self.of_mesh + self.of_data.error
    }

    /// The warning that rounding or the mesh spoils the level, if one is due.
    pub fn warning<const D: usize>(self, level: &Level<D>, survey: &Survey<D>) -> Option<Warning> {
        let cloud = Cloud::new(&level.mesh);
        let root_volume = cloud.volume.sqrt();
        let depth = cloud.depth(&level.mesh, level.u()?) * root_volume;
        let rounding = rounding_of(level);
        let sag = survey.sag() * root_volume;
        if sag > 0.0 && rounding > TOLERATED * depth.max(sag) {
            let sentence =
                "u is so far from zero that rounding hides its curvature; take a constant off g";
            return Some(Warning::new(WarningKind::Rounding, sentence.into()));
        }
        if self.error() <= (TOLERATED * depth).max(SOLVERS_NOISE * rounding) {
            return None;
        }
        let cure = match level.method.goal {
            Some(_) => "a smaller accuracy would cure that, once it is met".into(),
            None => format!(
                "set accuracy = {:.0e}, under scheme = shifted, to refine until that error is met",
                SUGGESTED * depth
            ),
        };
        let amount = match 100.0 * self.error() / depth {
            percent @ ..100.0 => format!("{percent:.1}% of its range"),
            _ => "its whole range".into(),
        };
        let values = &level.gradient.cell_values;
        let by_residual = (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b]));
        let by_data = (self.of_data.worst_cell).filter(|_| self.of_data.error > self.of_mesh);
        let place = show_point(&level.mesh.simplex(by_data.or(by_residual)?).barycentre());
        let sentence = format!(
            "the mesh does not resolve the solution near {place}, so u may be off by {amount}; {cure}"
        );
        Some(Warning::new(WarningKind::Unresolved, sentence))
    }
}

/// The L² error that rounding leaves in a level's `u`.
pub fn rounding_of<const D: usize>(level: &Level<D>) -> f64 {
    let (low, high) = level.potential.as_ref().map_or((0.0, 0.0), |u| u.range);
    rounding_level(low.abs().max(high.abs()), level.mesh.volume())
}
