//! The error of `u` that comes from mass of `f` which the solve has missed.
//!
//! A cell can fit a rough `f` at its few points, so neither `J` nor a change of `u` need show that
//! part of its mass is missing. A finer rule does. A mass `δ` of `f^(1/d)` moves `u` by about `d δ`
//! times Green's function. Where the rules disagree widely, they see only the foot of a spike, and
//! there the mass of `f` itself counts.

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

/// Rules disagree widely if one finds less than this share of the other's mass of `f` in a cell.
const AGREEMENT: f64 = 2.0 / 3.0;

/// A mass `M` of `f` at one point gives `u` an L² norm of about this times `M^(1/d)`, on a domain of unit volume.
const CONE: f64 = 0.2;

/// Jumps that could hide less than this share of the mass are those of any solution.
const GROSS: f64 = 0.01;

const CELLS_PER_GROUP: usize = 8;

pub struct Defects<'a, const D: usize> {
    problem: &'a Problem<D>,
    rules: [Rule; 2],
    /// The side of a cube of the domain's volume.
    length: f64,
    /// Of `f`, and the factor by which transport scales `f^(1/d)`.
    mass: f64,
    scale: f64,
    /// On each cell of the level's own mesh.
    level_integrals: Vec<Integrals>,
}

/// `∫ f` and `∫ f^(1/d)` on one cell, each by its own rule and by the finer one.
struct Integrals {
    masses: [f64; 2],
    roots: [f64; 2],
}

impl<'a, const D: usize> Defects<'a, D> {
    pub fn new(problem: &'a Problem<D>, mesh: &Mesh<D>, degree: usize) -> Result<Self> {
        let mut defects = Self {
            problem,
            rules: [0, FINER_BY].map(|more| Rule::new(D, 2 * degree + 1 + more)),
            length: root::<D>(mesh.volume()),
            mass: 0.0,
            scale: 1.0,
            level_integrals: Vec::new(),
        };
        let all = defects.integrals(mesh, &Vec::from_iter(0..mesh.cell_count()))?;
        defects.mass = all.iter().map(|cell| cell.masses[0]).sum();
        defects.level_integrals = all;
        defects.scale = root::<D>(problem.condition.balance(defects.mass)?.factor);
        Ok(defects)
    }

    /// The L² error of `u` from quadrature, and from mass that hides in the cells' shares of `J`. The
    /// defects of the cells have any signs, and so add as squares. `mesh` is the level's own.
    pub fn total(&self, mesh: &Mesh<D>, cell_values: &[f64]) -> Result<f64> {
        let reach = self.reach(mesh);
        let reaches: Vec<f64> = (0..mesh.cell_count()).map(reach).collect();
        let cells = reaches.iter().zip(&self.level_integrals);
        let defects = cells.map(|(reach, own)| reach * self.of_cell(own));
        let squares: f64 = defects.map(|x| x * x).sum();
        let imbalance = self.problem.condition.balance(self.mass)?.uncertainty * self.mass;
        let hidden = self.of_slope(root::<D>(self.hidden_mass(mesh, &reaches, cell_values)));
        Ok(squares.sqrt() + self.of_mass(imbalance) + hidden)
    }

    /// A jump `δ` of `p` around a tiny cell can cancel a cone of mass `δ^d`, and costs the weighted `J`
    /// almost nothing. That is how a solve sheds a narrow spike.
    fn hidden_mass(&self, mesh: &Mesh<D>, reaches: &[f64], cell_values: &[f64]) -> f64 {
        let of_cell = |(cell, value): (usize, &f64)| {
            let jump = self.length * (value.abs() / mesh.simplex(cell).volume()).sqrt();
            (reaches[cell] * jump / self.scale).powi(D as i32)
        };
        let mass: f64 = cell_values.iter().enumerate().map(of_cell).sum();
        if mass > GROSS * self.mass { mass } else { 0.0 }
    }

    /// The effect of so much more mass at one point.
    fn of_mass(&self, more: f64) -> f64 {
        self.of_slope(root::<D>(self.mass + more) - root::<D>(self.mass))
    }

    /// The effect of so much more slope in a cone.
    fn of_slope(&self, rise: f64) -> f64 {
        CONE * self.scale * rise * self.length * self.length.powi(D as i32).sqrt()
    }

    fn of_cell(&self, Integrals { masses, roots }: &Integrals) -> f64 {
        let green = GREEN
            * if D == 2 {
                self.length
            } else {
                self.length.sqrt()
            };
        let linear = green * D as f64 * self.scale * (roots[0] - roots[1]).abs();
        match masses[0].min(masses[1]) < AGREEMENT * masses[0].max(masses[1]) {
            true => linear.max(self.of_mass((masses[0] - masses[1]).abs())),
            false => linear,
        }
    }

    /// The L² error of `u` that is due to each of these cells.
    pub fn of_cells(&self, mesh: &Mesh<D>, cells: &[usize]) -> Result<Vec<f64>> {
        let reach = self.reach(mesh);
        let integrals = cells.iter().zip(self.integrals(mesh, cells)?);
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

    fn integrals(&self, mesh: &Mesh<D>, cells: &[usize]) -> Result<Vec<Integrals>> {
        let place = |cells: &&[usize], points: &mut Vec<Vector<D>>| {
            for simplex in cells.iter().map(|&cell| mesh.simplex(cell)) {
                let all = self.rules.iter().flat_map(|rule| &rule.points);
                points.extend(all.map(|at| simplex.point(at)));
            }
        };
        let count = self.rules[0].len();
        let take = |cells: &[usize], f: &[f64]| -> Vec<Integrals> {
            let on_cell = |(&cell, f): (&usize, &[f64])| {
                let volume = mesh.simplex(cell).volume();
                let by_rule = |integrand: fn(f64) -> f64| {
                    [(&self.rules[0], &f[..count]), (&self.rules[1], &f[count..])].map(
                        |(rule, f)| {
                            let terms = rule.weights.iter().zip(f);
                            volume * terms.map(|(weight, &f)| weight * integrand(f)).sum::<f64>()
                        },
                    )
                };
                Integrals {
                    masses: by_rule(|f| f),
                    roots: by_rule(root::<D>),
                }
            };
            (cells
                .iter()
                .zip(f.chunks(count + self.rules[1].len()))
                .map(on_cell))
            .collect()
        };
        let groups = cells.chunks(CELLS_PER_GROUP).collect();
        let taken = self.problem.source.sample_groups(groups, 1, place, take)?;
        Ok(taken.into_iter().flatten().collect())
    }
}
