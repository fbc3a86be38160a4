//! Finds where the gradient of a formula jumps: across a curve or a surface, or at the tip of a cone.
//!
//! Two searches close in on suspects, and give up wherever the formula turns out smooth. A jump is
//! a change of the gradient that does not shrink with the distance over which it is taken.

use std::array::from_fn;

use super::exact::{hessian_size, typical_hessian};
use crate::engine::data::survey::{ROUNDING, Survey, fraction, spread_on_boundary, typical};
use crate::engine::data::{Function, Sampler};
use crate::engine::error::{Result, show_point};
use crate::engine::mesh::{Locator, Mesh};
use crate::engine::numeric::order::Order;
use crate::engine::numeric::tensor::{Vector, distance, dot, sub, symmetric_index};
use crate::engine::warning::{Warning, WarningKind};

/// Segments between points of the boundary, besides those to its extremes, and the parts of each.
const SEGMENTS: usize = 12;
const PARTS: usize = 16;

/// The parts that are followed at a time, and the places from which a tip is sought.
const SUSPECTS: usize = 48;
const SEEDS: usize = 3;

/// A jump under this share of the gradient's variation does not count.
const LEAST_JUMP: f64 = 1e-5;

/// A jump is measured over two widths with this ratio, and the lesser is this many times what the searches resolve.
const WIDER: f64 = 256.0;
const MARGIN: f64 = 64.0;

pub struct Kink<const D: usize> {
    pub point: Vector<D>,
    /// False if the gradient jumps the wrong way, or the value jumps.
    pub is_convex: bool,
}

impl<const D: usize> Kink<D> {
    pub fn warning(&self) -> Warning {
        let at = show_point(&self.point);
        if !self.is_convex {
            let sentence = format!(
                "exact is not convex at {at}, where it or its gradient jumps, so it is not the solution that is sought; give the convex one"
            );
            return Warning::new(WarningKind::NonconvexData, sentence);
        }
        let sentence = format!(
            "the gradient of exact jumps at {at}, and f lacks any mass that det D²(exact) has there, so the errors may never fall; round the kink off, as sqrt(t^2+0.01) does abs(t)"
        );
        Warning::new(WarningKind::Kink, sentence)
    }
}

type Segment<const D: usize> = [Vector<D>; 2];

struct Search<'a, const D: usize> {
    exact: &'a Function<D>,
    diameter: f64,
    low: Vector<D>,
    high: Vector<D>,
    /// The length at which the searches end.
    finest: f64,
    least_jump: f64,
}

/// `inside` holds the formula and its derivatives at the survey's points.
pub fn find<const D: usize>(
    exact: &Function<D>,
    mesh: &Mesh<D>,
    inside: &Sampler<D>,
    survey: &Survey<D>,
) -> Result<Option<Kink<D>>> {
    let points = 0..inside.points.len();
    let variation = typical(points.clone().map(|point| {
        distance(
            inside.gradient(point),
            inside.gradient(points.end - 1 - point),
        )
    }));
    let (low, high) = mesh.bounds();
    let search = Search {
        exact,
        diameter: survey.diameter,
        low,
        high,
        finest: (1e-11 * survey.diameter).max(survey.resolution / 16.0),
        least_jump: LEAST_JUMP * variation.max(typical_hessian(inside) * survey.diameter),
    };
    let parts = search.roughest(segments(mesh, inside.points[points.end / 2]))?;
    let mut seeds: Vec<usize> = points.collect();
    seeds.retain(|&point| hessian_size(inside, point).is_finite());
    seeds.order_by_key(|&point| !hessian_size(inside, point).to_bits());
    let seeds = (seeds.iter().take(SEEDS).map(|&point| inside.points[point]))
        .chain(parts.iter().take(SEEDS).map(|&part| between(part, 0.5)));
    let mut suspects = Vec::new();
    for seed in seeds {
        suspects.extend(search.climb_hessian(seed)?);
    }
    suspects.extend(search.narrow(parts)?);

    let mut kinks = Vec::new();
    for point in suspects {
        kinks.extend(search.jump_at(point)?);
    }
    if kinks.is_empty() {
        return Ok(None);
    }
    let locator = Locator::new(mesh);
    let is_inside = |kink: &Kink<D>| {
        let reach = 2.0 * WIDER * MARGIN * search.finest;
        let ends = (0..D).flat_map(|axis| across(kink.point, axis, reach));
        ends.into_iter().all(|x| locator.find(mesh, x).is_some())
    };
    Ok(kinks
        .into_iter()
        .filter(is_inside)
        .min_by_key(|kink| kink.is_convex))
}

fn between<const D: usize>([start, end]: Segment<D>, share: f64) -> Vector<D> {
    from_fn(|i| start[i] + share * (end[i] - start[i]))
}

fn across<const D: usize>(point: Vector<D>, axis: usize, width: f64) -> Segment<D> {
    [-width, width].map(|step| from_fn(|i| point[i] + step * f64::from(i == axis)))
}

/// Parts of segments that cross the domain, and that reach into each of its corners from `hub`.
fn segments<const D: usize>(mesh: &Mesh<D>, hub: Vector<D>) -> Vec<Segment<D>> {
    let on_boundary: Vec<Vector<D>> = spread_on_boundary(mesh, 2 * SEGMENTS)
        .map(|(side, at)| mesh.boundary_point(side, &at).point)
        .collect();
    let crossing = (0..SEGMENTS).map(|k| [on_boundary[k], on_boundary[k + SEGMENTS]]);
    let to_extremes = (0..1 << D).filter_map(|signs: usize| {
        let direction = from_fn(|i| if signs >> i & 1 == 1 { 1.0 } else { -1.0 });
        let nodes = mesh
            .boundary
            .iter()
            .flat_map(|&side| mesh.face_corners(side));
        let points = nodes.map(|node| mesh.points[node as usize]);
        Some([
            hub,
            points.max_by(|&a, &b| dot(a, direction).total_cmp(&dot(b, direction)))?,
        ])
    });
    // The ends keep clear of the boundary, where a formula may be singular.
    let cut = |part: usize| 1e-4 + (1.0 - 2e-4) * part as f64 / PARTS as f64;
    let parts = |whole: Segment<D>| {
        (0..PARTS).map(move |part| [part, part + 1].map(|end| between(whole, cut(end))))
    };
    crossing.chain(to_extremes).flat_map(parts).collect()
}

impl<const D: usize> Search<'_, D> {
    /// What the derivatives at the ends of a segment, the sampler's points `first` and the next, leave
    /// unexplained of the changes of the value and of the gradient along it, beyond rounding.
    fn unexplained(&self, sampler: &Sampler<D>, first: usize) -> (f64, f64) {
        let ends = [first, first + 1];
        let step = sub(sampler.points[first + 1], sampler.points[first]);
        let values = ends.map(|end| sampler.values[end]);
        let gradients = ends.map(|end| sampler.gradient(end));
        let bends = ends.map(|end| -> Vector<D> {
            let hessian = sampler.hessian(end);
            from_fn(|i| dot(from_fn(|j| hessian[symmetric_index(D, i, j)]), step))
        });
        let rise = (dot(gradients[0], step) + dot(gradients[1], step)) / 2.0
            + dot(sub(bends[0], bends[1]), step) / 12.0;
        let turn = from_fn(|i| (bends[0][i] + bends[1][i]) / 2.0);
        let steepness = dot(gradients[0], gradients[0]).sqrt();
        (
            (values[1] - values[0] - rise).abs()
                - ROUNDING * values[0].abs()
                - steepness * self.finest,
            distance(sub(gradients[1], gradients[0]), turn) - ROUNDING * steepness,
        )
    }

    /// The segments on which the formula may not be smooth, the worst first.
    fn roughest(&self, segments: Vec<Segment<D>>) -> Result<Vec<Segment<D>>> {
        let sampler = self.exact.evaluated(2, segments.as_flattened().to_vec())?;
        let roughness = |segment: usize| {
            let (value, gradient) = self.unexplained(&sampler, 2 * segment);
            (value / self.diameter).max(gradient)
        };
        let mut rough: Vec<(f64, Segment<D>)> = (0..)
            .map(roughness)
            .take(segments.len())
            .zip(segments)
            .collect();
        rough.retain(|entry| entry.0 > self.least_jump);
        rough.order_by(|a, b| b.0.total_cmp(&a.0));
        Ok(rough
            .into_iter()
            .take(SUSPECTS)
            .map(|entry| entry.1)
            .collect())
    }

    /// Cuts rough segments until they are smooth, and returns the places of those that never are.
    fn narrow(&self, mut segments: Vec<Segment<D>>) -> Result<Vec<Vector<D>>> {
        let mut places = Vec::new();
        for round in 0.. {
            let short = segments.extract_if(.., |ends| distance(ends[0], ends[1]) <= self.finest);
            places.extend(short.map(|segment| between(segment, 0.5)));
            if segments.is_empty() {
                break;
            }
            // A cut at the very middle could fall on a kink, by symmetry.
            let halves = |&segment: &Segment<D>| {
                let cut = between(segment, 0.45 + 0.1 * fraction(round, 0));
                [[segment[0], cut], [cut, segment[1]]]
            };
            segments = self.roughest(segments.iter().flat_map(halves).collect())?;
        }
        Ok(places)
    }

    /// Follows the size of the Hessian uphill on ever finer grids. `None` once it levels off.
    fn climb_hessian(&self, seed: Vector<D>) -> Result<Option<Vector<D>>> {
        let mut best = seed;
        let mut step = self.diameter / 24.0;
        while step > self.finest {
            let node = |number: usize| {
                let offset = |i: usize| (number / 4usize.pow(i as u32) % 4) as f64 - 1.5;
                from_fn(|i| (best[i] + step * offset(i)).clamp(self.low[i], self.high[i]))
            };
            let grid = (self.exact).evaluated(2, (0..4usize.pow(D as u32)).map(node).collect())?;
            let sizes = (grid.points.iter().enumerate())
                .map(|(point, &x)| (hessian_size(&grid, point), x))
                .filter(|entry| entry.0.is_finite());
            let least = sizes
                .clone()
                .fold(f64::INFINITY, |least, entry| least.min(entry.0));
            let Some((most, top)) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return Ok(None);
            };
            // Near a tip, the Hessian times the distance is about the jump.
            if most < 1.1 * least || most * step < self.least_jump {
                return Ok(None);
            }
            best = top;
            step *= 0.6;
        }
        Ok(Some(best))
    }

    fn jump_at(&self, point: Vector<D>) -> Result<Option<Kink<D>>> {
        let narrow = MARGIN * self.finest;
        let ends = (0..D)
            .flat_map(|axis| [narrow, WIDER * narrow].map(|width| across(point, axis, width)));
        let sampler = self.exact.evaluated(2, ends.flatten().collect())?;
        let change = |first: usize| sub(sampler.gradient(first + 1), sampler.gradient(first));
        let length = |x: Vector<D>| dot(x, x).sqrt();
        let on_axis = |axis: usize| {
            let [near, far] = [4 * axis, 4 * axis + 2];
            let step = self.unexplained(&sampler, near).0;
            if step > self.least_jump * self.diameter
                && step > 0.8 * self.unexplained(&sampler, far).0
            {
                return Some(false);
            }
            let jump = length(change(near));
            let noise = self.least_jump + ROUNDING * length(sampler.gradient(near));
            (jump > noise && jump > 0.9 * length(change(far)))
                .then(|| change(near)[axis] > -0.01 * jump)
        };
        Ok((0..D)
            .filter_map(on_axis)
            .min()
            .map(|is_convex| Kink { point, is_convex }))
    }
}
