//! The right side of transport: the source density over the target's at `p`, each of mass one.

use std::borrow::Cow;
use std::sync::Arc;

use super::target::{Mass, Target};
use crate::engine::broken::{Broken, Field};
use crate::engine::data::{DomainRule, Source};
use crate::engine::error::{Result, refuse};
use crate::engine::functional::{Dependence, FieldTables, FixedSide, MassBalance, RightSide};
use crate::engine::numeric::lanes::{self, Lanes, WIDTH, combine, vectorised};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Vector, distance, root};

/// So many points of slivers share one evaluation of `f`.
const POINTS_PER_GROUP: usize = 512;

/// Past this contrast of the target's density `ρ`, the residual is that of `det(ρ^(1/d) H) = f`.
/// Otherwise the few cells that stretch over the thin parts outweigh all others, and the least `J` on
/// a coarse mesh is that of a map which sends everything to the densest spot.
const STEEP: f64 = 64.0;

pub struct DensityRatio<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    target: &'b Target<D>,
    target_mass: Mass,
    /// That over the source's.
    scale: f64,
    /// The right side if the target's density were 1.
    source: FixedSide,
    tables: Arc<FieldTables>,
    /// The points beyond the straight cells, each with its cell and its share of the mass.
    slivers: Vec<(usize, Vector<D>, f64)>,
}

impl<'b, const D: usize> DensityRatio<'b, D> {
    /// Gives the source the target's mass. Its own is taken by the rule of `J`, which keeps the two
    /// in balance even on a mesh that is too coarse for it.
    pub fn new(broken: &'b Broken<'b, D>, f: &Source<D>, target: &'b Target<D>) -> Result<Self> {
        let mut source = FixedSide::new(broken, f)?;
        let mut slivers =
            DomainRule::new(broken.mesh, 2 * broken.element.degree + 1).sliver_points();
        f.sample_groups(
            slivers.chunks_mut(POINTS_PER_GROUP).collect(),
            1,
            |group, points| points.extend(group.iter().map(|sliver| sliver.1)),
            |group, f| (group.iter_mut().zip(f)).for_each(|(sliver, f)| sliver.2 *= f),
        )?;
        let mass = source.mass + slivers.iter().map(|sliver| sliver.2).sum::<f64>();
        if !(mass > 0.0 && mass.is_finite()) {
            refuse!(
                Data,
                "the source density f has the mass {mass} on this mesh, and so cannot be scaled to 1"
            );
        }
        let target_mass = target.mass()?;
        let factor = root::<D>(target_mass.total) / root::<D>(mass);
        (source.roots.iter_mut()).for_each(|root| *root = *root * factor);
        slivers.iter_mut().for_each(|sliver| sliver.2 /= mass);
        Ok(Self {
            broken,
            target,
            target_mass,
            scale: target_mass.total / mass,
            source,
            tables: Arc::new(FieldTables::new(broken)),
            slivers,
        })
    }
}

impl<const D: usize> RightSide<D> for DensityRatio<'_, D> {
    fn at<'r>(
        &'r self,
        field: &Field<D>,
        dependence: &mut Option<Dependence<D>>,
    ) -> Result<Cow<'r, [Lanes]>> {
        if self.target_mass.is_uniform {
            return self.source.at(field, dependence);
        }
        let Self { target, tables, .. } = self;
        let count = self.broken.element.rule.len();
        let mut roots = self.source.roots.clone();
        let is_steep = self.target_mass.contrast > STEEP;
        let mean = self.target_mass.total / target.domain.volume();
        let Dependence {
            drifts, factors, ..
        } = dependence.get_or_insert_with(|| Dependence {
            tables: tables.clone(),
            drifts: vec![[Lanes::ZERO; D]; roots.len()],
            factors: vec![Lanes::splat(1.0); roots.len()],
            relativity: f64::from(is_steep),
        });
        let batches = roots
            .chunks_mut(count)
            .zip(drifts.chunks_mut(count).zip(factors.chunks_mut(count)));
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
            |(_, (roots, (slopes, factors))), samples| {
                for (place, &(density, slope)) in samples.iter().enumerate() {
                    roots[place / WIDTH].0[place % WIDTH] /= root::<D>(density);
                    if is_steep {
                        factors[place / WIDTH].0[place % WIDTH] = root::<D>(density / mean);
                    }
                    (0..D).for_each(|i| slopes[place / WIDTH][i].0[place % WIDTH] = -slope[i]);
                }
            },
        )?;
        Ok(Cow::Owned(roots))
    }

    fn mass(&self, field: &Field<D>) -> MassBalance {
        MassBalance {
            of_source: self.source.mass,
            scale: (!self.target_mass.is_uniform).then_some(self.scale),
            cost: Some(self.cost(field)),
        }
    }
}

impl<const D: usize> DensityRatio<'_, D> {
    fn cost(&self, field: &Field<D>) -> f64 {
        let element = &self.broken.element;
        let on_batch = |points: &mut Vec<Vector<D>>, (batch, roots): (usize, &[Lanes])| {
            self.broken.points(batch, &element.rule.points, points);
            vectorised(
                #[inline(always)]
                || {
                    let mut sum = Lanes::ZERO;
                    for (point, root) in roots.iter().enumerate() {
                        let basis = self.tables.by_point.column(point);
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
        let batches = self.source.roots.chunks(element.rule.len()).enumerate();
        let in_cells = parallel::map_with(batches, self.broken.grain(), Vec::new, on_batch);
        let on_sliver = |&(cell, x, share): &(usize, Vector<D>, f64)| {
            let at = self.broken.mesh.simplex(cell).coordinates(x);
            share * distance(field.combine(cell, element.field.values(&at)), x).powi(2)
        };
        let beyond = parallel::map(self.slivers.iter(), POINTS_PER_GROUP, on_sliver);
        in_cells.iter().sum::<f64>() / self.target_mass.total + beyond.iter().sum::<f64>()
    }
}
