//! A function's values and tangential gradients on the true boundary, off which it may be wrong or undefined.

use std::array::from_fn;
use std::sync::LazyLock;

use super::{Function, Sampler};
use crate::engine::element::{Bernstein, Rule};
use crate::engine::error::Result;
use crate::engine::mesh::{Barycentric, BoundaryPoint, Mesh, Side};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::tensor::{Vector, dot, sub};

const FACES_PER_TASK: usize = 64;

/// A limit is approached in this many steps, each this many times nearer.
const APPROACHES: i32 = 24;
const NEARER: f64 = 16.0;

/// It exists if a step changes the value by less than this share of its size.
const SETTLED: f64 = 1e-5;

/// The points of a rule on each face of a cell.
struct OnFaces(Vec<Vec<Barycentric>>);

impl OnFaces {
    fn new<const D: usize>(rule: &Rule) -> Self {
        Self((0..=D).map(|face| rule.on_face(face)).collect())
    }

    fn of<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        side: Side,
    ) -> impl Iterator<Item = BoundaryPoint<D>> {
        mesh.boundary_points(side, &self.0[side.face()])
    }
}

impl<const D: usize> Function<D> {
    /// The values at the points of a rule, for each boundary face.
    pub fn boundary_values(&self, mesh: &Mesh<D>, rule: &Rule) -> Result<Vec<Vec<f64>>> {
        let on_faces = OnFaces::new::<D>(rule);
        self.on_boundary(mesh, &on_faces, 0, |side, sampler| {
            self.take_limits(mesh, side, &on_faces, sampler)?;
            Ok(sampler.values.clone())
        })
    }

    /// `(I − n nᵀ) ∇g` at the points of a rule, for each boundary face, as accurately as a field of
    /// this degree needs it.
    pub fn tangential_gradients(
        &self,
        mesh: &Mesh<D>,
        rule: &Rule,
        degree: usize,
    ) -> Result<Vec<Vec<Vector<D>>>> {
        let differences = LazyLock::new(|| Differences::new::<D>(rule, degree));
        if !self.is_formula() {
            return self.on_boundary(mesh, &differences.on_faces, 0, |_, sampler| {
                self.check_finite(sampler)?;
                Ok(differences.gradients(sampler))
            });
        }
        let on_faces = OnFaces::new::<D>(rule);
        self.on_boundary(mesh, &on_faces, 1, |side, sampler| {
            let gradients: Vec<Vector<D>> = (on_faces.of(mesh, side).enumerate())
                .map(|(point, on)| tangential_part(sampler.gradient(point), on.normal))
                .collect();
            let values = &sampler.values[..gradients.len()];
            if (values.iter().chain(gradients.as_flattened())).all(|x| x.is_finite()) {
                return Ok(gradients);
            }
            // The normal derivative may be infinite, and the value only a limit.
            let points = differences.on_faces.of(mesh, side).map(|on| on.point);
            let mut sampler = self.evaluated(0, points.collect())?;
            self.take_limits(mesh, side, &differences.on_faces, &mut sampler)?;
            Ok(differences.gradients(&sampler))
        })
    }

    /// The limit of a formula at a boundary point, from `depth` inside; NaN if it has none.
    ///
    /// The approach ends where cancellation sets in, as it does in `(exp(x) − 1)/x`.
    pub fn limit_from_inside(&self, on: &BoundaryPoint<D>, depth: f64) -> f64 {
        let rounding = 2.0 * f64::EPSILON * dot(on.point.map(f64::abs), on.normal.map(f64::abs));
        let points = (1..=APPROACHES)
            .map(|step| depth / NEARER.powi(step))
            .take_while(|&depth| depth > rounding)
            .map(|depth| from_fn(|i| on.point[i] - depth * on.normal[i]));
        let Ok(Sampler { values, .. }) = self.evaluated(0, points.collect()) else {
            return f64::NAN;
        };
        let size = (values.iter().take(2)).fold(0.0, |size: f64, value| size.max(value.abs()));
        let mut least_change = SETTLED * size;
        let mut limit = f64::NAN;
        for pair in values.windows(2) {
            let change = (pair[1] - pair[0]).abs();
            if change <= least_change {
                least_change = change;
                limit = pair[1];
            } else if limit.is_finite() {
                break;
            }
        }
        limit
    }

    fn on_boundary<T: Send>(
        &self,
        mesh: &Mesh<D>,
        on_faces: &OnFaces,
        order: usize,
        take: impl Fn(Side, &mut Sampler<D>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let place = |side: &Side, points: &mut Vec<Vector<D>>| {
            points.extend(on_faces.of(mesh, *side).map(|on| on.point));
        };
        self.evaluate_groups(order, mesh.boundary.clone(), FACES_PER_TASK, place, take)
    }

    /// Where a formula is undefined, as `x log x` is at 0, its limit stands in. What has none is refused.
    fn take_limits(
        &self,
        mesh: &Mesh<D>,
        side: Side,
        on_faces: &OnFaces,
        sampler: &mut Sampler<D>,
    ) -> Result<()> {
        if self.is_formula() && sampler.values.iter().any(|value| value.is_nan()) {
            let depth = mesh.simplex(side.cell()).height(side.face());
            for (value, on) in sampler.values.iter_mut().zip(on_faces.of(mesh, side)) {
                if value.is_nan() {
                    *value = self.limit_from_inside(&on, depth);
                }
            }
        }
        self.check_finite(sampler)
    }
}

/// On a face normal to an axis, the derivative along that axis takes no part even if it is infinite.
fn tangential_part<const D: usize>(gradient: Vector<D>, normal: Vector<D>) -> Vector<D> {
    from_fn(|i| {
        let row = (0..D).map(|j| (f64::from(i == j) - normal[i] * normal[j], gradient[j]));
        row.filter(|(entry, _)| entry.abs() > 1e-14)
            .map(|(entry, slope)| entry * slope)
            .sum()
    })
}

/// Gradients along a face from values alone: those of their projection onto polynomials.
struct Differences {
    on_faces: OnFaces,
    /// From values at those points to derivatives along the face's edges at the points of a rule.
    slopes: Dense,
}

impl Differences {
    /// Differentiating a projection two degrees above the potential's keeps the method's order.
    fn new<const D: usize>(rule: &Rule, degree: usize) -> Self {
        let basis = Bernstein::new(D - 1, degree + 3);
        let fine = Rule::new(D - 1, 2 * degree + 6);
        Self {
            on_faces: OnFaces::new::<D>(&fine),
            slopes: Dense::product(
                basis.projector(&fine).view().transpose(),
                basis.derivative_table(&rule.points).view(),
            ),
        }
    }

    /// The points are differentiated like the values, which gives the tangents of any face.
    fn gradients<const D: usize>(&self, sampler: &Sampler<D>) -> Vec<Vector<D>> {
        let Sampler { points, values, .. } = sampler;
        let along = |column: usize| {
            let mut slope = 0.0;
            let mut tangent = [0.0; D];
            for ((weight, value), point) in
                self.slopes.column(column).iter().zip(values).zip(points)
            {
                slope += weight * (value - values[0]);
                (0..D).for_each(|i| tangent[i] += weight * (point[i] - points[0][i]));
            }
            (slope, tangent)
        };
        let gradient = |point: usize| {
            let (slope, tangent) = along((D - 1) * point);
            let square = dot(tangent, tangent);
            let first = tangent.map(|x| x * slope / square);
            if D == 2 {
                return first;
            }
            let (slope, second) = along(2 * point + 1);
            let across = sub(second, tangent.map(|x| x * dot(tangent, second) / square));
            let share = (slope - dot(first, second)) / dot(across, across);
            from_fn(|i| first[i] + share * across[i])
        };
        (0..self.slopes.columns / (D - 1)).map(gradient).collect()
    }
}
