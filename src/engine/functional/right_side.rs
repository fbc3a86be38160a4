//! The right side of the equation, as `f^(1/d)` at the quadrature points.

use std::borrow::Cow;
use std::sync::Arc;

use crate::engine::broken::{Broken, Field};
use crate::engine::data::Source;
use crate::engine::error::Result;
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::Lanes;
use crate::engine::numeric::tensor::root;

pub trait RightSide<const D: usize>: Sync {
    /// `f^(1/d)` at each batch's points, where the gradient is `field`. A right side that depends on
    /// that also leaves its `dependence` on it there; any other leaves none.
    fn at<'r>(
        &'r self,
        field: &Field<D>,
        dependence: &mut Option<Dependence<D>>,
    ) -> Result<Cow<'r, [Lanes]>>;

    /// What becomes of the mass of `f` where the gradient is `field`.
    fn mass(&self, field: &Field<D>) -> MassBalance;
}

#[derive(Clone, Copy, Debug)]
pub struct MassBalance {
    /// `∫ f` as it was given, by the rule of `J`.
    pub of_source: f64,
    /// The factor that gives it the mass of a target, if that has a density.
    pub scale: Option<f64>,
    /// `∫ |p − x|² f`, if `f` is a density that `p` moves.
    pub cost: Option<f64>,
}

/// How the residual depends on `p` itself.
pub struct Dependence<const D: usize> {
    pub tables: Arc<FieldTables>,
    /// At each batch's points: `∇_p log f` from the right side, which the cell law turns into `b = ∂r/∂p`.
    pub drifts: Vec<[Lanes; D]>,
    /// There, a factor on the residual, which varies with `p` as `f` does to the power `−relativity/d`.
    pub factors: Vec<Lanes>,
    pub relativity: f64,
}

/// The field's basis at the rule's points.
pub struct FieldTables {
    pub by_point: Dense,
    pub by_function: Dense,
}

impl FieldTables {
    pub fn new<const D: usize>(broken: &Broken<D>) -> Self {
        let by_point = broken.element.field.table(&broken.element.rule.points);
        Self {
            by_function: by_point.transposed(),
            by_point,
        }
    }
}

/// A right side that depends on `x` alone.
pub struct FixedSide {
    pub roots: Vec<Lanes>,
    /// `∫ f` over the straight cells.
    pub mass: f64,
}

impl FixedSide {
    pub fn new<const D: usize>(broken: &Broken<D>, source: &Source<D>) -> Result<Self> {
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
        let masses = source.sample_groups(batches, broken.grain(), place, take_roots)?;
        let mass = masses.iter().sum();
        Ok(Self { roots, mass })
    }
}

impl<const D: usize> RightSide<D> for FixedSide {
    fn at<'r>(
        &'r self,
        _: &Field<D>,
        dependence: &mut Option<Dependence<D>>,
    ) -> Result<Cow<'r, [Lanes]>> {
        *dependence = None;
        Ok(Cow::Borrowed(&self.roots))
    }

    fn mass(&self, _: &Field<D>) -> MassBalance {
        MassBalance {
            of_source: self.mass,
            scale: None,
            cost: None,
        }
    }
}
