//! The error of `u` that comes from mass of `f` which the solve has missed.
//!
//! A cell can fit a rough `f` at its few points, so neither `J` nor a change of `u` need show that
//! part of its mass is missing. A closer look at `f` does. A mass `δ` of `f^(1/d)` moves `u` by about `d δ`
//! times Green's function. Where `f` is far above its mean, as at a singular point, the mass
//! of `f` itself counts for more.

use rstar::RTree;

use super::samples::{Integrals, Samples, Scrutiny};
use crate::engine::error::Result;
use crate::engine::level::Level;
use crate::engine::mesh::{Mesh, centre, onto_face};
use crate::engine::numeric::tensor::{Vector, distance, root};
use crate::engine::problem::Problem;

/// The L² norm of Green's function is about 0.1 on a domain of unit volume, and a closer look may find
/// only a part of what is missing.
const GREEN: f64 = 0.375;

/// With boundary values, it falls to zero over this share of the domain's size.
const BOUNDARY_LAYER: f64 = 0.3;

/// A mass `M` of `f` at one point gives `u` an L² norm of at most this times `M^(1/d)`, on a domain of unit volume.
const CONE: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub struct DataError {
    pub error: f64,
    pub worst_cell: Option<usize>,
}

pub struct Defects<'a, const D: usize> {
    pub(super) problem: &'a Problem<D>,
    samples: Samples<D>,
    /// The side of a cube of the domain's volume.
    length: f64,
    /// Of `f`, and the factor by which transport scales `f^(1/d)`.
    mass: f64,
    scale: f64,
}

impl<'a, const D: usize> Defects<'a, D> {
    pub fn new(problem: &'a Problem<D>, level: &Level<D>, scrutiny: Scrutiny) -> Self {
        let volume = level.mesh.volume();
        let mass = level.gradient.mass.of_source;
        let wanted = problem.condition.image().map(|image| image.volume() / mass);
        Self {
            problem,
            samples: Samples::new(&level.mesh, level.method.degree, scrutiny),
            length: root::<D>(volume),
            mass,
            scale: wanted.map_or(1.0, root::<D>),
        }
    }

    /// The error of a level from these of its cells.
    pub fn of_level(&self, level: &Level<D>, cells: &[usize]) -> Result<DataError> {
        let values = self.of_cells(&level.mesh, cells)?;
        let worst = cells
            .iter()
            .zip(&values)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        Ok(DataError {
            error: Self::total(&values),
            worst_cell: worst.map(|worst| *worst.0),
        })
    }

    /// The effect of a share of the whole mass in the wrong place.
    pub fn of_share(&self, share: f64) -> f64 {
        self.of_mass(share * self.mass)
    }

    /// Defects of any sign add as squares. Along a jump that lines up with the cells, all have one sign.
    pub fn total(values: &[f64]) -> f64 {
        let squares: f64 = values.iter().map(|value| value * value).sum();
        squares.sqrt().max(values.iter().sum::<f64>().abs())
    }

    /// The effect of so much more mass at one point.
    fn of_mass(&self, more: f64) -> f64 {
        // The second is the first without cancellation, where that is small.
        let rise = root::<D>(self.mass + more) - root::<D>(self.mass);
        let linear = root::<D>(self.mass) * (more / self.mass) / D as f64;
        let rise = if more < 1e-6 * self.mass {
            linear
        } else {
            rise
        };
        CONE * self.scale * rise * self.length * self.length.powi(D as i32).sqrt()
    }

    fn of_cell(
        &self,
        Integrals {
            masses,
            roots,
            doubt,
        }: &Integrals,
    ) -> f64 {
        let green = GREEN
            * if D == 2 {
                self.length
            } else {
                self.length.sqrt()
            };
        let linear = green * D as f64 * self.scale * (roots[1] - roots[0]).abs();
        let missed = masses[1] - masses[0];
        let of_point = self.of_mass(missed.abs().max(*doubt));
        linear.max(of_point).copysign(missed)
    }

    /// The L² error of `u` that is due to each of these cells, with the sign of the missed mass.
    pub fn of_cells(&self, mesh: &Mesh<D>, cells: &[usize]) -> Result<Vec<f64>> {
        let reach = self.reach(mesh);
        let integrals =
            cells
                .iter()
                .zip((self.samples).integrals(&self.problem.source, mesh, cells)?);
        Ok((integrals.map(|(&cell, own)| reach(cell) * self.of_cell(&own))).collect())
    }

    /// The share of its full size that Green's function has for each cell.
    fn reach(&self, mesh: &Mesh<D>) -> impl Fn(usize) -> f64 {
        let in_space = |x: Vector<D>| std::array::from_fn(|i| x.get(i).copied().unwrap_or(0.0));
        let middles = mesh.boundary.iter().map(|side| {
            in_space((mesh.simplex(side.cell())).point(&onto_face(side.face(), &centre(D - 1))))
        });
        let boundary: Option<RTree<[f64; 3]>> =
            (self.problem.condition.values()).map(|_| RTree::bulk_load(middles.collect()));
        move |cell: usize| {
            let centre = in_space(mesh.simplex(cell).barycentre());
            let nearest = (boundary.as_ref()).and_then(|tree| tree.nearest_neighbor(centre));
            nearest.map_or(1.0, |&middle| {
                (distance(centre, middle) / (BOUNDARY_LAYER * self.length)).min(1.0)
            })
        }
    }

    pub fn of_mesh(&self, mesh: &Mesh<D>) -> Result<Vec<f64>> {
        self.of_cells(mesh, &(0..mesh.cell_count()).collect::<Vec<_>>())
    }
}
