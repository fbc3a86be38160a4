//! The far side of optimal transport: a convex domain, and a positive density on it.

use std::array::from_fn;
use std::sync::OnceLock;

use crate::engine::data::{DomainRule, Function, Integral, Sampler};
use crate::engine::error::{Result, refuse, show_point};
use crate::engine::mesh::{Domain, Mesh};
use crate::engine::numeric::order::Order;
use crate::engine::numeric::tensor::{Vector, diagonal_sum, dot, sub};

/// The rule for the mass has this degree, on meshes from the first `n` to the last; in 2D and in 3D.
/// The second mesh has points as close as the estimate looks for features of `f`.
const MASS_DEGREES: [usize; 2] = [20, 10];
const MASS_MESHES: [(usize, usize); 2] = [(16, 128), (6, 24)];

/// The mass is settled once a mesh twice as fine changes it by less than this share. A smooth
/// density's is then right to rounding.
const SETTLED_MASS: f64 = 1e-9;

/// A density under this share of its mean counts as zero.
const VANISHING: f64 = 1e-10;

/// A zero is sought from so many of the lowest samples, with steps that halve so often.
const DESCENTS: usize = 6;
const HALVINGS: i32 = 48;

/// The step of a difference quotient, in the target's radius.
const DIFFERENCE_STEP: f64 = 1e-7;

#[derive(Clone)]
pub struct Target<const D: usize> {
    pub domain: Domain<D>,
    density: Option<Function<D>>,
    mass: OnceLock<Mass>,
}

#[derive(Clone, Copy)]
pub struct Mass {
    pub total: f64,
    /// If so, the density counts as 1.
    pub is_uniform: bool,
    /// The density's highest value over its lowest.
    pub contrast: f64,
}

impl<const D: usize> Target<D> {
    /// With no `density`, a uniform one.
    pub fn new(domain: Domain<D>, density: Option<Function<D>>) -> Self {
        Self {
            domain,
            density,
            mass: OnceLock::new(),
        }
    }

    /// The root of the mean squared distance from the centroid.
    pub fn radius(&self) -> f64 {
        diagonal_sum(&self.domain.covariance()).sqrt()
    }

    /// # Errors
    /// If the density is not positive and finite everywhere.
    pub fn mass(&self) -> Result<Mass> {
        if let Some(mass) = self.mass.get() {
            return Ok(*mass);
        }
        let weighed = self.density.as_ref().map(|density| self.weigh(density));
        let mass = weighed.transpose()?.flatten().unwrap_or(Mass {
            total: self.domain.volume(),
            is_uniform: true,
            contrast: 1.0,
        });
        Ok(*self.mass.get_or_init(|| mass))
    }

    /// `None` if the density is constant.
    fn weigh(&self, density: &Function<D>) -> Result<Option<Mass>> {
        let (mut n, finest) = MASS_MESHES[D - 2];
        let mut last = f64::NAN;
        loop {
            let mesh = Mesh::of_domain(&self.domain, n)?;
            let mut parts = DomainRule::new(&mesh, MASS_DEGREES[D - 2]).integrate(density)?;
            let total: f64 = parts.iter().map(|part| part.value).sum();
            let change = (total - last).abs();
            let is_settled = change <= SETTLED_MASS * total.abs();
            if is_settled || n >= finest {
                parts.order_by(|a, b| a.lowest.0.total_cmp(&b.lowest.0));
                let reach = 4.0 * self.radius() / n as f64;
                self.check_positive(density, &parts, reach, total / self.domain.volume())?;
                let highest = parts.iter().fold(0.0, |most, part| part.highest.max(most));
                let is_constant = highest == parts[0].lowest.0;
                return Ok((!is_constant).then_some(Mass {
                    total,
                    is_uniform: false,
                    contrast: highest / parts[0].lowest.0,
                }));
            }
            last = total;
            n *= 2;
        }
    }

    /// Descends from the lowest samples, since a zero on a line, at a point or on the boundary is at none.
    fn check_positive(
        &self,
        density: &Function<D>,
        parts: &[Integral<D>],
        reach: f64,
        mean: f64,
    ) -> Result<()> {
        let mut lows: Vec<_> = parts
            .iter()
            .take(DESCENTS)
            .map(|part| part.lowest)
            .collect();
        let stencil = 3_usize.pow(D as u32);
        for halving in 0..HALVINGS {
            let step = reach * 0.5_f64.powi(halving);
            let around = |&(_, point): &(f64, Vector<D>)| {
                let shift = move |k: usize, i: usize| (k / 3_usize.pow(i as u32) % 3) as f64 - 1.0;
                (0..stencil).map(move |k| from_fn(|i| point[i] + step * shift(k, i)))
            };
            let points = lows.iter().flat_map(around);
            let tried = density.evaluated(0, points.map(|x| self.domain.nearest(x)).collect())?;
            for (place, (&value, &point)) in tried.values.iter().zip(&tried.points).enumerate() {
                if value < lows[place / stencil].0 {
                    lows[place / stencil] = (value, point);
                }
            }
        }
        lows.order_by(|a, b| a.0.total_cmp(&b.0));
        let (lowest, point) = lows[0];
        let at = show_point(&point);
        if lowest < -VANISHING * mean.abs() {
            refuse!(
                Data,
                "target_density is negative ({lowest:.3e}) at {at}; a density cannot be"
            );
        }
        if lowest <= VANISHING * mean {
            refuse!(
                Data,
                "target_density vanishes at {at}, where the map would have to stretch without bound; add a small constant to it, or make it the source density f and swap the two domains"
            );
        }
        Ok(())
    }

    /// The density at the points of the target that are nearest to these.
    pub fn densities(&self, points: Vec<Vector<D>>) -> Result<Vec<f64>> {
        let points: Vec<_> = points.iter().map(|&x| self.domain.nearest(x)).collect();
        match &self.density {
            Some(density) => Ok(density.evaluated(0, points)?.values),
            None => Ok(vec![1.0; points.len()]),
        }
    }

    /// For each group, hands `take` the density and the gradient of its logarithm at each point that
    /// `place` gives, as [`Function::evaluate_groups`] does. Outside, the nearest point counts.
    pub fn sample_groups<G: Send + Sync>(
        &self,
        groups: Vec<G>,
        grain: usize,
        place: impl Fn(&G, &mut Vec<Vector<D>>) + Sync,
        take: impl Fn(G, &[(f64, Vector<D>)]) + Sync,
    ) -> Result<()> {
        let density = self.density.as_ref().expect("a uniform one is not sampled");
        let centroid = self.domain.centroid();
        let length = DIFFERENCE_STEP * (self.radius() + 1e-3 * dot(centroid, centroid).sqrt());
        // A step towards the centre stays inside.
        let step = |x: Vector<D>, axis: usize| length.copysign(centroid[axis] - x[axis]);
        let beside = |x: Vector<D>, axis: usize| {
            (self.domain).nearest(from_fn(|i| x[i] + f64::from(i == axis) * step(x, axis)))
        };
        let has_gradient = density.is_formula();
        let place_inside = |group: &G, points: &mut Vec<Vector<D>>| {
            place(group, points);
            for point in 0..points.len() {
                // An iterate that is not finite is the iteration's to find.
                let x = Some(points[point]).filter(|x| x.iter().all(|x| x.is_finite()));
                let x = x.unwrap_or(centroid);
                points[point] = self.domain.nearest(x);
                points.extend((0..D).filter(|_| !has_gradient).map(|axis| beside(x, axis)));
            }
        };
        let take_slopes = |group: G, sampler: &mut Sampler<D>| {
            let mut images = Vec::new();
            place(&group, &mut images);
            let sample = |(point, &x): (usize, &Vector<D>)| {
                let value = sampler.values[point];
                let inside = sampler.points[point];
                if !(value > 0.0 && value.is_finite()) {
                    let at = show_point(&inside);
                    refuse!(
                        Data,
                        "target_density is {value:e} at {at}; it must be positive and finite"
                    );
                }
                let slope = |axis: usize| match has_gradient {
                    true if inside == x => sampler.gradient(point)[axis],
                    true => {
                        dot(sampler.gradient(point), sub(beside(x, axis), inside)) / step(x, axis)
                    }
                    false => {
                        (sampler.values[images.len() + D * point + axis] - value) / step(x, axis)
                    }
                };
                let finite = |slope: f64| if slope.is_finite() { slope } else { 0.0 };
                Ok((value, from_fn(|axis| finite(slope(axis) / value))))
            };
            let samples: Vec<_> = images
                .iter()
                .enumerate()
                .map(sample)
                .collect::<Result<_>>()?;
            take(group, &samples);
            Ok(())
        };
        let order = usize::from(has_gradient);
        density.evaluate_groups(order, groups, grain, place_inside, take_slopes)?;
        Ok(())
    }
}
