//! `f^(1/d)` at the quadrature points. In optimal transport `f` is the source density over the
//! target's at `p`, each of mass one.

use crate::engine::broken::{Broken, Field};
use crate::engine::error::{Result, refuse};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::{self, Lanes, WIDTH, combine, vectorised};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Vector, distance, root};
use crate::engine::problem::{DomainRule, Problem, Target};

/// So many points of slivers share one evaluation of `f`.
const POINTS_PER_GROUP: usize = 512;

pub struct RightSide<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    /// At each batch's points, as if the target's density were 1.
    roots: Vec<Lanes>,
    transport: Option<Transport<'b, D>>,
}

struct Transport<'b, const D: usize> {
    target: &'b Target<D>,
    target_mass: f64,
    is_uniform: bool,
    tables: FieldTables,
    /// The points beyond the straight cells, each with its cell and its share of the mass.
    slivers: Vec<(usize, Vector<D>, f64)>,
}

/// The field's basis at the rule's points.
pub struct FieldTables {
    pub by_point: Dense,
    pub by_function: Dense,
}

impl<'b, const D: usize> RightSide<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>, problem: &'b Problem<D>) -> Result<Self> {
        let rule = &broken.element.rule;
        let mut roots = vec![Lanes::ZERO; broken.batches.len() * rule.len()];
        let place = |(batch, _): &(usize, &mut [Lanes]), points: &mut Vec<_>| {
            broken.points(*batch, &rule.points, points);
        };
        let take_roots = |(batch, roots): (usize, &mut [Lanes]), f: &[f64]| {
            let mut mean = Lanes::ZERO;
            for (point, own) in roots.iter_mut().enumerate() {
                own.0 = Lanes::load(f, point).0.map(root::<D>);
                mean += Lanes::load(f, point) * rule.weights[point];
            }
            (mean * broken.batches[batch].volume).sum()
        };
        let batches = roots.chunks_mut(rule.len()).enumerate().collect();
        let masses = (problem.source).sample_groups(batches, broken.grain(), place, take_roots)?;
        let mut right_side = Self {
            broken,
            roots,
            transport: None,
        };
        if let Some(target) = problem.target() {
            right_side.balance(problem, target, masses.iter().sum())?;
        }
        Ok(right_side)
    }

    /// Gives the source the target's mass. Its own is taken by the rule of `J`, which keeps the two
    /// in balance even on a mesh that is too coarse for it.
    fn balance(
        &mut self,
        problem: &Problem<D>,
        target: &'b Target<D>,
        in_cells: f64,
    ) -> Result<()> {
        let element = &self.broken.element;
        let mut slivers = DomainRule::new(self.broken.mesh, 2 * element.degree + 1).sliver_points();
        problem.source.sample_groups(
            slivers.chunks_mut(POINTS_PER_GROUP).collect(),
            1,
            |group, points| points.extend(group.iter().map(|sliver| sliver.1)),
            |group, f| (group.iter_mut().zip(f)).for_each(|(sliver, f)| sliver.2 *= f),
        )?;
        let mass = in_cells + slivers.iter().map(|sliver| sliver.2).sum::<f64>();
        if !(mass > 0.0 && mass.is_finite()) {
            refuse!(
                Data,
                "the source density f has the mass {mass} on this mesh, and so cannot be scaled to 1"
            );
        }
        let target_mass = target.mass()?;
        let factor = root::<D>(target_mass.total) / root::<D>(mass);
        self.roots
            .iter_mut()
            .for_each(|root| *root = *root * factor);
        slivers.iter_mut().for_each(|sliver| sliver.2 /= mass);
        let by_point = element.field.table(&element.rule.points);
        self.transport = Some(Transport {
            target,
            target_mass: target_mass.total,
            is_uniform: target_mass.is_uniform,
            tables: FieldTables {
                by_function: by_point.transposed(),
                by_point,
            },
            slivers,
        });
        Ok(())
    }

    fn varying(&self) -> Option<&Transport<'b, D>> {
        (self.transport.as_ref()).filter(|transport| !transport.is_uniform)
    }

    /// `None` unless the right side depends on `p`.
    pub fn tables(&self) -> Option<&FieldTables> {
        self.varying().map(|transport| &transport.tables)
    }

    /// The roots at a field. Where they depend on it they are left in `roots`, and `slopes` gets
    /// `∇ log ρ` of the target's density.
    pub fn roots_at<'r>(
        &'r self,
        field: &Field<D>,
        roots: &'r mut Vec<Lanes>,
        slopes: &mut Vec<[Lanes; D]>,
    ) -> Result<&'r [Lanes]> {
        let Some(Transport { target, tables, .. }) = self.varying() else {
            return Ok(&self.roots);
        };
        let count = self.broken.element.rule.len();
        roots.clone_from(&self.roots);
        slopes.resize(roots.len(), [Lanes::ZERO; D]);
        let batches = roots.chunks_mut(count).zip(slopes.chunks_mut(count));
        target.sample_groups(
            batches.enumerate().collect(),
            self.broken.grain(),
            |&(batch, _), images| {
                let last = self.broken.batches[batch].cells - 1;
                vectorised(
                    #[inline(always)]
                    || {
                        for point in 0..count {
                            let p = combine(tables.by_point.column(point), field.batch(batch), D);
                            images.extend((0..WIDTH).map(|lane| p.map(|p| p.0[lane.min(last)])));
                        }
                    },
                );
            },
            |(_, (roots, slopes)), samples| {
                for (place, &(density, slope)) in samples.iter().enumerate() {
                    roots[place / WIDTH].0[place % WIDTH] /= root::<D>(density);
                    (0..D).for_each(|i| slopes[place / WIDTH][i].0[place % WIDTH] = slope[i]);
                }
            },
        )?;
        Ok(roots)
    }

    /// `∫ |p − x|² f` for a source density `f` of mass one; `None` unless this is transport.
    pub fn cost(&self, field: &Field<D>) -> Option<f64> {
        let transport = self.transport.as_ref()?;
        let Broken { mesh, element, .. } = self.broken;
        let on_batch = |points: &mut Vec<Vector<D>>, (batch, roots): (usize, &[Lanes])| {
            self.broken.points(batch, &element.rule.points, points);
            vectorised(
                #[inline(always)]
                || {
                    let mut sum = Lanes::ZERO;
                    for (point, root) in roots.iter().enumerate() {
                        let basis = transport.tables.by_point.column(point);
                        let mut shift = combine(basis, field.batch(batch), D);
                        for i in 0..D {
                            shift[i] -= Lanes::from_fn(|lane| points[WIDTH * point + lane][i]);
                        }
                        let f = Lanes::from_fn(|lane| root.0[lane].powi(D as i32));
                        sum.add_product(
                            f * element.rule.weights[point],
                            lanes::dot(&shift, &shift),
                        );
                    }
                    (sum * self.broken.batches[batch].volume).sum()
                },
            )
        };
        let batches = self.roots.chunks(element.rule.len()).enumerate();
        let in_cells = parallel::map_with(batches, self.broken.grain(), Vec::new, on_batch);
        let on_sliver = |&(cell, x, share): &(usize, Vector<D>, f64)| {
            let at = mesh.simplex(cell).coordinates(x);
            share * distance(field.combine(cell, element.field.values(&at)), x).powi(2)
        };
        let beyond = parallel::map(transport.slivers.iter(), POINTS_PER_GROUP, on_sliver);
        Some(in_cells.iter().sum::<f64>() / transport.target_mass + beyond.iter().sum::<f64>())
    }
}
