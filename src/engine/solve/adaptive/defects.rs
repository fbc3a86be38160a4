//! The error that quadrature leaves in `u`.
//!
//! A cell can fit a rough `f` at its few points, so neither `J` nor a change of `u` need show that
//! part of its mass is missing. A finer rule does. A mass `δ` of `f^(1/d)` moves `u` by about `d δ`
//! times Green's function.

use rstar::RTree;

use crate::engine::element::Rule;
use crate::engine::error::Result;
use crate::engine::mesh::{Mesh, centre, onto_face};
use crate::engine::numeric::tensor::{Vector, distance, root};
use crate::engine::problem::Problem;

/// The finer rule has this many more degrees.
const FINER_BY: usize = 5;

/// The L² norm of Green's function is about 0.1 on a domain of unit volume, and the finer rule finds
/// about half of what is missing.
const GREEN: f64 = 0.25;

/// With boundary values, it falls to zero over this share of the domain's size.
const BOUNDARY_LAYER: f64 = 0.3;

const CELLS_PER_GROUP: usize = 8;

pub struct Defects<'a, const D: usize> {
    problem: &'a Problem<D>,
    rules: [Rule; 2],
    /// From a mass of `f^(1/d)` to the L² norm of its effect.
    gain: f64,
    layer: f64,
}

impl<'a, const D: usize> Defects<'a, D> {
    pub fn new(problem: &'a Problem<D>, mesh: &Mesh<D>, degree: usize) -> Result<Self> {
        let length = root::<D>(mesh.volume());
        let mut defects = Self {
            problem,
            rules: [0, FINER_BY].map(|more| Rule::new(D, 2 * degree + 1 + more)),
            gain: GREEN * D as f64 * if D == 2 { length } else { length.sqrt() },
            layer: BOUNDARY_LAYER * length,
        };
        if let Some(target) = problem.target() {
            let all: Vec<usize> = (0..mesh.cell_count()).collect();
            let masses = defects.integrals(mesh, &all, |f| f)?;
            let mass: f64 = masses.iter().map(|by_rule| by_rule[1]).sum();
            defects.gain *= root::<D>(target.domain.volume() / mass);
        }
        Ok(defects)
    }

    /// The L² error of `u` that is due to each of these cells.
    pub fn of_cells(&self, mesh: &Mesh<D>, cells: &[usize]) -> Result<Vec<f64>> {
        let in_space = |x: Vector<D>| std::array::from_fn(|i| x.get(i).copied().unwrap_or(0.0));
        let middles = mesh.boundary.iter().map(|side| {
            in_space((mesh.simplex(side.cell())).point(&onto_face(side.face(), &centre(D - 1))))
        });
        let boundary: RTree<[f64; 3]> = RTree::bulk_load(middles.collect());
        let reach = |cell: usize| {
            let centre = in_space(mesh.simplex(cell).barycentre());
            let nearest = self
                .problem
                .boundary_values()
                .and(boundary.nearest_neighbor(centre));
            nearest.map_or(1.0, |&middle| {
                (distance(centre, middle) / self.layer).min(1.0)
            })
        };
        let masses = cells.iter().zip(self.integrals(mesh, cells, root::<D>)?);
        let effect = |(&cell, [own, finer]): (&usize, [f64; 2])| {
            self.gain * reach(cell) * (own - finer).abs()
        };
        Ok(masses.map(effect).collect())
    }

    pub fn of_mesh(&self, mesh: &Mesh<D>) -> Result<Vec<f64>> {
        self.of_cells(mesh, &(0..mesh.cell_count()).collect::<Vec<_>>())
    }

    /// `∫ integrand(f)` on each cell, by both rules.
    fn integrals(
        &self,
        mesh: &Mesh<D>,
        cells: &[usize],
        integrand: fn(f64) -> f64,
    ) -> Result<Vec<[f64; 2]>> {
        let place = |cells: &&[usize], points: &mut Vec<Vector<D>>| {
            for simplex in cells.iter().map(|&cell| mesh.simplex(cell)) {
                let all = self.rules.iter().flat_map(|rule| &rule.points);
                points.extend(all.map(|at| simplex.point(at)));
            }
        };
        let take = |cells: &[usize], f: &[f64]| -> Vec<[f64; 2]> {
            let mut f = f.iter();
            let on_cell = |&cell: &usize| {
                self.rules.each_ref().map(|rule| {
                    let terms = (rule.weights.iter().zip(&mut f)).map(|(w, &f)| w * integrand(f));
                    mesh.simplex(cell).volume() * terms.sum::<f64>()
                })
            };
            cells.iter().map(on_cell).collect()
        };
        let groups = cells.chunks(CELLS_PER_GROUP).collect();
        Ok((self.problem.source.sample_groups(groups, 1, place, take)?).concat())
    }
}

/// The defects of different cells have any signs, so they add as squares.
pub fn total(defects: &[f64]) -> f64 {
    defects
        .iter()
        .map(|defect| defect * defect)
        .sum::<f64>()
        .sqrt()
}
