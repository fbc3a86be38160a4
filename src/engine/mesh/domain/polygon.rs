//! A convex polygon.

use std::array::from_fn;
use std::f64::consts::TAU;

use crate::engine::error::{Result, refuse, show_point};
use crate::engine::numeric::tensor::{Matrix, bounds, distance, dot, sub};

type Point = [f64; 2];

/// Anticlockwise corners, at each of which the boundary turns.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon(Vec<Point>);

const MAX_CORNERS: usize = 10_000;

/// A length under this share of the largest coordinate is rounding.
const ROUNDING: f64 = 1e-14;

fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// Each corner between the one before and the one after.
fn bends(corners: &[Point]) -> impl Iterator<Item = [Point; 3]> {
    let count = corners.len();
    (0..count).map(move |k| from_fn(|j| corners[(k + count - 1 + j) % count]))
}

impl Polygon {
    /// Takes either orientation, and leaves out corners that repeat or lie on a straight side.
    pub fn new(given: &[Point]) -> Result<Self> {
        if given.len() > MAX_CORNERS || !given.as_flattened().iter().all(|x| x.is_finite()) {
            refuse!(
                Domain,
                "a polygon needs finite corners, at most {MAX_CORNERS} of them"
            );
        }
        let size = (given.as_flattened().iter()).fold(0.0, |size: f64, x| size.max(x.abs()));
        let noise = ROUNDING * size;
        let mut corners: Vec<Point> = bends(given)
            .filter(|&[_, corner, after]| distance(corner, after) > noise)
            .map(|bend| bend[1])
            .collect();
        let is_straight = |[before, corner, after]: [Point; 3]| {
            let incoming = sub(corner, before);
            let outgoing = sub(after, corner);
            dot(incoming, outgoing) > 0.0
                && cross(incoming, outgoing).abs() <= noise * distance(before, after)
        };
        corners = bends(&corners)
            .filter(|&bend| !is_straight(bend))
            .map(|bend| bend[1])
            .collect();
        if corners.len() < 3 {
            refuse!(
                Domain,
                "a polygon needs three corners that are not on one line"
            );
        }
        let mut polygon = Self(corners);
        if polygon.area() < 0.0 {
            polygon.0.reverse();
        }
        let mut total_turn = 0.0;
        for [before, corner, after] in bends(&polygon.0) {
            let incoming = sub(corner, before);
            let outgoing = sub(after, corner);
            if cross(incoming, outgoing) <= 0.0 {
                refuse!(
                    Domain,
                    "the polygon is not convex at {}; list the corners of a convex one in order",
                    show_point(&corner)
                );
            }
            total_turn += libm::atan2(cross(incoming, outgoing), dot(incoming, outgoing));
        }
        if total_turn > 1.5 * TAU {
            refuse!(
                Domain,
                "the polygon is not convex: its sides cross; list its corners in order"
            );
        }
        Ok(polygon)
    }

    pub fn corners(&self) -> &[Point] {
        &self.0
    }

    pub fn sides(&self) -> impl Iterator<Item = (Point, Point)> {
        bends(&self.0).map(|[_, start, end]| (start, end))
    }

    pub fn bounds(&self) -> (Point, Point) {
        bounds(self.0.iter().copied())
    }

    /// The triangles from `apex` to each side: the area, and the side's ends as seen from `apex`.
    fn fan(&self, apex: Point) -> impl Iterator<Item = (f64, Point, Point)> {
        self.sides().map(move |(start, end)| {
            let (a, b) = (sub(start, apex), sub(end, apex));
            (cross(a, b) / 2.0, a, b)
        })
    }

    pub fn area(&self) -> f64 {
        self.fan(self.0[0]).map(|triangle| triangle.0).sum()
    }

    pub fn perimeter(&self) -> f64 {
        self.sides().map(|(start, end)| distance(start, end)).sum()
    }

    pub fn centroid(&self) -> Point {
        from_fn(|i| {
            let moments = (self.fan(self.0[0])).map(|(area, a, b)| area * (a[i] + b[i]) / 3.0);
            self.0[0][i] + moments.sum::<f64>() / self.area()
        })
    }

    pub fn covariance(&self) -> Matrix<2> {
        let entry = |i: usize, j: usize| -> f64 {
            self.fan(self.centroid())
                .map(|(area, a, b)| {
                    area * (a[i] * a[j] + b[i] * b[j] + (a[i] + b[i]) * (a[j] + b[j])) / 12.0
                })
                .sum()
        };
        from_fn(|i| from_fn(|j| entry(i, j) / self.area()))
    }

    /// Negative inside; with its gradient.
    pub fn signed_distance(&self, x: Point) -> (f64, Point) {
        let mut farthest = (f64::NEG_INFINITY, [0.0; 2], self.0[0], self.0[0]);
        for (start, end) in self.sides() {
            let along = sub(end, start);
            let normal = [along[1], -along[0]].map(|x| x / distance(start, end));
            let height = dot(normal, sub(x, start));
            if height > farthest.0 {
                farthest = (height, normal, start, end);
            }
        }
        // The side beyond whose line `x` lies farthest holds the nearest point, or ends in it.
        let (height, normal, start, end) = farthest;
        let along = sub(end, start);
        let is_beside = dot(sub(x, start), along) >= 0.0 && dot(sub(x, end), along) <= 0.0;
        if height <= 0.0 || is_beside {
            return (height, normal);
        }
        let corner = (self.0.iter().copied())
            .min_by(|&a, &b| distance(x, a).total_cmp(&distance(x, b)))
            .expect("a polygon has corners");
        let gap = distance(x, corner);
        if gap == 0.0 {
            return (0.0, normal);
        }
        (gap, sub(x, corner).map(|x| x / gap))
    }
}
