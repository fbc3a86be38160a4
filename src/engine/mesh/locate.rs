//! Finds the cell that serves a point of the true domain.

use std::array::from_fn;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::surface::Frame;
use super::{Barycentric, Mesh, Side, onto_face};
use crate::engine::numeric::tensor::{Vector, bounds, distance, dot, sub};

/// How far outside a cell, relative to its size, a point still belongs to it.
const SLACK: f64 = 1e-9;

/// The share of a coordinate that may be rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// How far outside the domain, relative to its width, a user's point still has a value. Six decimals
/// or single precision move a point of the boundary by less.
pub const ROUNDED_POINT: f64 = 1e-6;

/// How far, relative to its size, a cell's polynomials are continued to such a point.
const CONTINUED: f64 = 1e-2;

const MAX_PROJECTION_STEPS: usize = 30;

pub(super) type Boxed<const D: usize, T> = GeomWithData<Rectangle<Vector<D>>, T>;

/// The box around some points, grown by a margin and by rounding.
pub(super) fn boxed<const D: usize, T>(
    points: impl IntoIterator<Item = Vector<D>>,
    margin: f64,
    data: T,
) -> Boxed<D, T> {
    let (low, high) = bounds(points);
    let grown = |x: f64, sign: f64| x + sign * (margin + ROUNDING * x.abs());
    let rectangle =
        Rectangle::from_corners(low.map(|x| grown(x, -1.0)), high.map(|x| grown(x, 1.0)));
    GeomWithData::new(rectangle, data)
}

pub struct Locator<const D: usize> {
    cells: RTree<Boxed<D, u32>>,
    /// Each boundary face with its sliver, and all within `reach` of it.
    faces: RTree<Boxed<D, Side>>,
    reach: f64,
}

impl<const D: usize> Locator<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let cell_box = |cell: usize| {
            let simplex = mesh.simplex(cell);
            boxed(simplex.vertices, SLACK * simplex.diameter(), cell as u32)
        };
        let (low, high) = mesh.bounds();
        let reach = ROUNDED_POINT * sub(high, low).into_iter().fold(0.0, f64::max);
        let face_box = |&side: &Side| {
            let corners = mesh.face_points(side);
            let samples = mesh.face_samples(side, 4).map(|frame| frame.point);
            // The margin covers the bulge between the samples.
            let margin = 0.1 * mesh.simplex(side.cell()).face_diameter(side.face());
            boxed(samples.chain(corners), margin + reach, side)
        };
        Self {
            cells: RTree::bulk_load((0..mesh.cell_count()).map(cell_box).collect()),
            faces: RTree::bulk_load(mesh.boundary.iter().map(face_box).collect()),
            reach,
        }
    }

    /// The cell whose polynomials hold at `x`, and the coordinates of `x` there, of which one is
    /// negative in a sliver. `None` outside the true domain.
    pub fn find(&self, mesh: &Mesh<D>, x: Vector<D>) -> Option<(usize, Barycentric)> {
        if !x.iter().all(|x| x.is_finite()) {
            return None;
        }
        let straight = self.deepest_cell(mesh, x);
        if !(self.faces.locate_all_at_point(x)).any(|face| mesh.is_curved(face.data)) {
            return straight;
        }
        let (side, height, _) = self.nearest_face(mesh, x);
        let simplex = mesh.simplex(side.cell());
        let is_inside = height <= SLACK * simplex.diameter() + rounding_of(x);
        is_inside.then(|| straight.unwrap_or_else(|| (side.cell(), simplex.coordinates(x))))
    }

    /// As [`Self::find`], but also for a point that rounding has put just outside.
    pub fn find_rounded(&self, mesh: &Mesh<D>, x: Vector<D>) -> Option<(usize, Barycentric)> {
        self.find(mesh, x).or_else(|| {
            let is_finite = x.iter().all(|x| x.is_finite());
            is_finite.then(|| self.faces.locate_at_point(x))??;
            let (side, height, foot) = self.nearest_face(mesh, x);
            let simplex = mesh.simplex(side.cell());
            let served = if height <= CONTINUED * simplex.diameter() {
                x
            } else {
                foot
            };
            (height.abs() <= self.reach).then(|| (side.cell(), simplex.coordinates(served)))
        })
    }

    /// The cell that holds the finite point `x`, or else a cell next to it, and its coordinates there.
    pub fn nearest(&self, mesh: &Mesh<D>, x: Vector<D>) -> (usize, Barycentric) {
        if let Some(found) = self.deepest_cell(mesh, x) {
            return found;
        }
        let mut best = (f64::INFINITY, 0);
        for (found, square) in self.cells.nearest_neighbor_iter_with_distance_2(x) {
            if square.sqrt() > best.0 {
                break;
            }
            let simplex = mesh.simplex(found.data as usize);
            let clamped = simplex.coordinates(x).map(|share| share.max(0.0));
            let total: f64 = clamped.iter().sum();
            let gap = distance(x, simplex.point(&clamped.map(|share| share / total)));
            if (gap, found.data as usize) < best {
                best = (gap, found.data as usize);
            }
        }
        (best.1, mesh.simplex(best.1).coordinates(x))
    }

    /// The straight cell in which `x` lies deepest.
    fn deepest_cell(&self, mesh: &Mesh<D>, x: Vector<D>) -> Option<(usize, Barycentric)> {
        let depth = |at: &Barycentric| at[..=D].iter().copied().fold(f64::INFINITY, f64::min);
        let holds = |found: &Boxed<D, u32>| {
            let simplex = mesh.simplex(found.data as usize);
            let at = simplex.coordinates(x);
            let steepness = |a: usize| dot(simplex.gradients[a], simplex.gradients[a]).sqrt();
            (0..=D)
                .all(|a| at[a] >= -SLACK || at[a] >= -rounding_of(x) * steepness(a))
                .then_some((found.data as usize, at))
        };
        (self.cells.locate_all_at_point(x).filter_map(holds))
            .max_by(|a, b| depth(&a.1).total_cmp(&depth(&b.1)).then(a.0.cmp(&b.0)))
    }

    /// The face nearest to `x` on the true boundary, how far outside it `x` lies, and its nearest point.
    fn nearest_face(&self, mesh: &Mesh<D>, x: Vector<D>) -> (Side, f64, Vector<D>) {
        let mut candidates = Vec::new();
        let mut reach = f64::INFINITY;
        for (face, square) in self.faces.nearest_neighbor_iter_with_distance_2(x) {
            if square.sqrt() > reach {
                break;
            }
            let side = face.data;
            let own = project(|own| mesh.true_frame(side, own), x);
            let at = onto_face(
                side.face(),
                &from_fn(|a| own.get(a).copied().unwrap_or(0.0)),
            );
            let foot = mesh.boundary_point(side, &at);
            let gap = distance(x, foot.point);
            reach = reach.min(gap * (1.0 + 1e-6) + rounding_of(x));
            candidates.push((gap, side, dot(sub(x, foot.point), foot.normal), foot.point));
        }
        // At an edge several faces are nearest; the one that `x` faces most squarely knows its side.
        let (gap, side, height, foot) = (candidates.into_iter())
            .filter(|candidate| candidate.0 <= reach)
            .max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()).then(a.1.cmp(&b.1)))
            .expect("a mesh has a boundary");
        (side, gap.copysign(height), foot)
    }
}

fn rounding_of<const D: usize>(x: Vector<D>) -> f64 {
    ROUNDING * dot(x, x).sqrt()
}

/// The coordinates of a face's point nearest to `x`, by the Gauss-Newton method.
fn project<const D: usize>(frame: impl Fn(Vector<D>) -> Frame<D>, x: Vector<D>) -> Vector<D> {
    let mut own = [1.0 / D as f64; D];
    for _ in 0..MAX_PROJECTION_STEPS {
        let Frame { point, tangents } = frame(own);
        // The corners of the tangent face, as seen from `x`.
        let corners = from_fn(|corner| {
            let along = |i: usize, a: usize| (f64::from(a == corner) - own[a]) * tangents[a - 1][i];
            from_fn(|i| point[i] - x[i] + (1..D).map(|a| along(i, a)).sum::<f64>())
        });
        let next = nearest_to_origin(&corners);
        let step = distance(own, next);
        own = next;
        if step < 1e-13 {
            break;
        }
    }
    own
}

/// The barycentric coordinates of the point of a segment or a triangle that is nearest to the origin.
fn nearest_to_origin<const D: usize>(corners: &[Vector<D>; D]) -> Vector<D> {
    if D == 3 {
        let (u, v) = (sub(corners[1], corners[0]), sub(corners[D - 1], corners[0]));
        let det = dot(u, u) * dot(v, v) - dot(u, v).powi(2);
        let s = (dot(u, v) * dot(v, corners[0]) - dot(v, v) * dot(u, corners[0])) / det;
        let t = (dot(u, v) * dot(u, corners[0]) - dot(u, u) * dot(v, corners[0])) / det;
        if s >= 0.0 && t >= 0.0 && s + t <= 1.0 {
            return from_fn(|a| [1.0 - s - t, s, t][a]);
        }
    }
    let on_edge = |start: usize| -> Vector<D> {
        let end = (start + 1) % D;
        let edge = sub(corners[end], corners[start]);
        let share =
            (-dot(corners[start], edge) / dot(edge, edge).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        from_fn(|a| f64::from(a == start) * (1.0 - share) + f64::from(a == end) * share)
    };
    let square = |own: &Vector<D>| {
        let point = Frame::of_flat(corners, *own).point;
        dot(point, point)
    };
    ((0..D).map(on_edge))
        .min_by(|a, b| square(a).total_cmp(&square(b)))
        .expect("a face has edges")
}
