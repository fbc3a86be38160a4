//! The error of `u` that one level shows by itself.
//!
//! Least squares does not conserve mass. A solve can shed some at a singular point or in a layer,
//! level after level, and then `u` is off far from there. But `ρ(∇u) det D²u` is a divergence, where
//! `ρ` is the target's density or 1. Tested with the mesh's hat functions `φ`, in the sense of
//! distributions, its defect gives the error `e` in their span, up to a term of second order:
//!
//! `−∫ ρ cof H ∇e · ∇φ = Σ_K ∫ (ρ det H − f) φ + Σ_faces ∫ ρ (p⁺ − p⁻) · {cof H} n φ`.

use std::array::from_fn;

use super::hats::{self, CellTerms, between};
use crate::engine::broken::{FacePoints, Polynomials};
use crate::engine::data::Function;
use crate::engine::element::{Bernstein, Rule};
use crate::engine::error::Result;
use crate::engine::functional::Law;
use crate::engine::level::Level;
use crate::engine::mesh::{Across, Barycentric, Mesh, Side};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::Lanes;
use crate::engine::numeric::tensor::{
    Symmetric, Vector, cofactor, determinant, dot, root, shifted, sub,
};
use crate::engine::problem::Problem;
use crate::engine::scheme::Scheme;

/// So many cells share an evaluation of `f`, and so many one of the target's density.
const CELLS_PER_GROUP: usize = 8;
const CELLS_PER_ROUND: usize = 4096;

/// L² norms of two parts of the error.
pub struct Parts {
    /// That in the span of the hat functions.
    pub smooth: f64,
    /// That within cells, as far as the jumps of `p` and the gap between `u` and `g` show it.
    pub rough: f64,
    /// No norm: the share of a target's mass that the images of the quadrature points have missed.
    pub imbalance: f64,
}

pub fn parts<const D: usize>(
    problem: &Problem<D>,
    level: &Level<D>,
    u: &Polynomials,
) -> Result<Parts> {
    let mesh = &*level.mesh;
    let tester = Tester::new(problem, level);
    let mut terms = Vec::with_capacity(mesh.cell_count());
    for cells in Vec::from_iter(0..mesh.cell_count()).chunks(CELLS_PER_ROUND) {
        terms.extend(tester.on_cells(cells)?.into_iter().flatten());
    }
    let mut rough: f64 = terms.iter().map(|cell| cell.rough).sum();
    let total = |of: fn(&CellTerms) -> &[f64; 4]| terms.iter().flat_map(of).sum::<f64>();
    let (scale, on_boundary) = match problem.condition.values() {
        Some(g) => {
            let (means, square) = gaps(mesh, u, g)?;
            rough += square;
            (1.0, Some(means))
        }
        // With no boundary values, the equation can be solved for one factor on `f` only.
        None => (
            total(|cell| &cell.computed) / total(|cell| &cell.given),
            None,
        ),
    };
    Ok(Parts {
        smooth: hats::error(mesh, &terms, scale, on_boundary),
        rough: rough.sqrt(),
        imbalance: (level.gradient.mass.scale).map_or(0.0, |wanted| (scale / wanted - 1.0).abs()),
    })
}

/// The mean of `u − g` around each vertex of the boundary, and its square over the cells there.
fn gaps<const D: usize>(
    mesh: &Mesh<D>,
    u: &Polynomials,
    g: &Function<D>,
) -> Result<(Vec<Option<f64>>, f64)> {
    let rule = Rule::new(D - 1, 2 * u.basis.degree + 2);
    let mut sums = vec![(0.0, 0.0); mesh.points.len()];
    let mut square = 0.0;
    for (&side, values) in mesh.boundary.iter().zip(g.boundary_values(mesh, &rule)?) {
        let face = FacePoints::new(mesh, side, &rule);
        let volume = mesh.simplex(side.cell()).volume();
        for (q, hats) in rule.points.iter().enumerate() {
            let gap = u.value(side.cell(), &face.at[q]) - values[q];
            square += volume * rule.weights[q] * gap * gap;
            for (vertex, hat) in mesh.face_corners(side).into_iter().zip(hats) {
                sums[vertex as usize].0 += face.weights[q] * hat * gap;
                sums[vertex as usize].1 += face.weights[q] * hat;
            }
        }
    }
    let mean = |(sum, weight): (f64, f64)| (weight > 0.0).then(|| sum / weight);
    Ok((sums.into_iter().map(mean).collect(), square))
}

/// The field's basis at some points.
struct Points {
    at: Vec<Barycentric>,
    values: Dense,
    slopes: Dense,
}

struct Tester<'l, const D: usize> {
    problem: &'l Problem<D>,
    level: &'l Level<D>,
    basis: Bernstein,
    cell_rule: Rule,
    face_rule: Rule,
    /// In the cell, then on each face.
    points: Vec<Points>,
}

impl<'l, const D: usize> Tester<'l, D> {
    fn new(problem: &'l Problem<D>, level: &'l Level<D>) -> Self {
        let basis = Bernstein::new(D, level.method.degree);
        let [cell_rule, face_rule] = [D, D - 1].map(|dim| Rule::new(dim, 2 * basis.degree + 1));
        let tabulate = |at: Vec<Barycentric>| Points {
            values: basis.table(&at),
            slopes: basis.derivative_table(&at),
            at,
        };
        let on_faces = (0..=D).map(|face| face_rule.on_face(face));
        let points = [cell_rule.points.clone()]
            .into_iter()
            .chain(on_faces)
            .map(tabulate)
            .collect();
        Self {
            problem,
            level,
            basis,
            cell_rule,
            face_rule,
            points,
        }
    }

    fn value(&self, cell: usize, points: &Points, q: usize) -> Vector<D> {
        (self.level.gradient.field).combine(cell, points.values.column(q).iter().copied())
    }

    /// For a run of consecutive cells, group by group.
    fn on_cells(&self, cells: &[usize]) -> Result<Vec<Vec<CellTerms>>> {
        let per_cell = self.points.iter().map(|points| points.at.len()).sum();
        let mut densities = vec![1.0; per_cell * cells.len()];
        if let Some(density) = self.problem.condition.density() {
            let mut images = Vec::with_capacity(densities.len());
            for &cell in cells {
                for points in &self.points {
                    images.extend((0..points.at.len()).map(|q| self.value(cell, points, q)));
                }
            }
            densities = density(images)?;
        }
        let place = |group: &&[usize], points: &mut Vec<Vector<D>>| {
            for simplex in group.iter().map(|&cell| self.level.mesh.simplex(cell)) {
                points.extend(self.cell_rule.points.iter().map(|at| simplex.point(at)));
            }
        };
        let take = |group: &[usize], f: &mut [f64]| {
            let on_cell = |(&cell, f): (&usize, &[f64])| {
                self.on_cell(
                    cell,
                    f,
                    &densities[(cell - cells[0]) * per_cell..][..per_cell],
                )
            };
            Vec::from_iter(
                group
                    .iter()
                    .zip(f.chunks(self.cell_rule.len()))
                    .map(on_cell),
            )
        };
        (self.problem.source).evaluate_groups(cells.chunks(CELLS_PER_GROUP).collect(), place, take)
    }

    fn on_cell(&self, cell: usize, f: &[f64], densities: &[f64]) -> CellTerms {
        let field = &self.level.gradient.field;
        let simplex = self.level.mesh.simplex(cell);
        let mut terms = CellTerms::default();
        let add = |sums: &mut [f64; 4], at: &Barycentric, mass: f64| {
            (0..=D).for_each(|a| sums[a] += mass * at[a])
        };
        let mut mean_hessian = Symmetric::default();
        let mut mean_density = 0.0;
        for (q, (at, weight)) in self
            .cell_rule
            .points
            .iter()
            .zip(&self.cell_rule.weights)
            .enumerate()
        {
            let hessian = field.hessian(cell, &simplex, &self.points[0].slopes, q);
            let volume = weight * simplex.volume();
            add(
                &mut terms.computed,
                at,
                volume * densities[q] * determinant::<D, f64>(&hessian),
            );
            add(&mut terms.given, at, volume * f[q]);
            mean_hessian = from_fn(|s| mean_hessian[s] + weight * hessian[s]);
            mean_density += weight * densities[q];
        }
        let mut jump_square = 0.0;
        for (side, densities) in
            (self.level.mesh.sides(cell)).zip(densities[f.len()..].chunks(self.face_rule.len()))
        {
            let face = side.face();
            let own = &self.points[1 + face];
            // The outer normal times the face's area.
            let normal = simplex.gradients[face].map(|x| -x * D as f64 * simplex.volume());
            for (q, jump) in self.jumps(side).into_iter().enumerate() {
                let weight = self.face_rule.weights[q];
                let tensor = cofactor::<D, f64>(&field.hessian(cell, &simplex, &own.slopes, q));
                add(
                    &mut terms.computed,
                    &own.at[q],
                    weight * densities[q] * between(jump, &tensor, normal),
                );
                jump_square += weight * dot(jump, jump);
            }
        }
        let size = simplex.diameter();
        terms.rough =
            simplex.volume() * jump_square * (size / (self.basis.degree + 1) as f64).powi(2);
        // The shift to the convex branch makes `H` semi-definite, and its own uncertainty definite.
        let computed = terms.computed.iter().sum::<f64>() / (mean_density * simplex.volume());
        let wanted = match self.problem.condition.values() {
            Some(_) => terms.given.iter().sum::<f64>() / simplex.volume(),
            None => computed,
        };
        let root = Lanes::splat(root::<D>(wanted.max(0.0)));
        let residual = Law::Of(Scheme::Shifted)
            .evaluate::<D>(&mean_hessian.map(Lanes::splat), root)
            .0;
        let shift = (-residual.0[0] / D as f64).max(0.0) + jump_square.sqrt() / size;
        terms.tensor = cofactor::<D, f64>(&shifted::<D, f64>(&mean_hessian, shift))
            .map(|entry| mean_density * entry);
        terms
    }

    /// This side's share of the jump of `p` at each point of a face: half of it inside, and on the
    /// boundary all of the way to the target's. None where `u` is given.
    fn jumps(&self, side: Side) -> Vec<Vector<D>> {
        let Level { mesh, gradient, .. } = self.level;
        let points = 0..self.face_rule.len();
        if let Across::Cell(other) = mesh.across[side.cell()][side.face()] {
            let trace =
                |side: Side, q: usize| self.value(side.cell(), &self.points[1 + side.face()], q);
            return points
                .map(|q| sub(trace(other, q), trace(side, q)).map(|x| x / 2.0))
                .collect();
        }
        let Some(image) = self.problem.condition.image() else {
            return Vec::new();
        };
        let face = FacePoints::new(mesh, side, &self.face_rule);
        let way = |q: usize| {
            let p = gradient
                .field
                .combine(side.cell(), self.basis.values(&face.at[q]));
            let (distance, normal) = image.distance_facing(p, face.normals[q]);
            normal.map(|x| -distance * x)
        };
        points.map(way).collect()
    }
}
