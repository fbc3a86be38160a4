//! The staggered family: seeded points of a plane domain, and Delaunay's triangles between them.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use spade::{DelaunayTriangulation, Point2, Triangulation};

use crate::engine::error::{Error, ErrorKind, Result};
use crate::engine::mesh::domain::{Ellipsoid, Polygon};
use crate::engine::numeric::order::Order;
use crate::engine::numeric::tensor::{distance, sub};

pub type Point = [f64; 2];

/// Points move by up to this share of a cell.
const JITTER: f64 = 0.15;

/// The height of an equilateral triangle over its side.
pub const ROW_HEIGHT: f64 = 0.866_025_403_784_438_6;

/// Inner points keep this share of a cell away from the boundary.
const CLEARANCE: f64 = 0.55;

/// The most that an ellipse turns along one face, in radians.
const MAX_TURN: f64 = 0.7;

/// Uniform numbers in [−1, 1), the same on every platform.
fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut generator = Pcg64::new(u128::from(seed), 0);
    move || (generator.next_u64() >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// Points as fractions of a box's sides, which are `cells_along` cells long.
pub fn rows(columns: usize, rows: usize, cells_along: [f64; 2], seed: u64) -> Vec<Point> {
    // The second bound matters only in a box so thin that its cells are squashed.
    let reach: [f64; 2] =
        from_fn(|i| (JITTER / cells_along[i]).min(0.2 / [columns, rows][i] as f64));
    let mut noise = noise(seed);
    let mut points = Vec::new();
    for row in 0..=rows {
        let steps: Vec<f64> = if row % 2 == 0 || row == rows {
            (0..=columns).map(|i| i as f64).collect()
        } else {
            [0.0]
                .into_iter()
                .chain((0..columns).map(|i| i as f64 + 0.5))
                .chain([columns as f64])
                .collect()
        };
        for step in steps {
            let at = [step / columns as f64, row as f64 / rows as f64];
            let moves = [noise(), noise()];
            points.push(from_fn(|i| {
                if at[i] == 0.0 || at[i] == 1.0 {
                    at[i]
                } else {
                    at[i] + reach[i] * moves[i]
                }
            }));
        }
    }
    points
}

/// The unit disc in rings `2/n` apart, each turned by a seeded angle so that no four points are
/// cocircular by symmetry.
pub fn rings(n: usize, seed: u64) -> Vec<Point> {
    let mut noise = noise(seed);
    let mut points = if n.is_multiple_of(2) {
        vec![[0.0; 2]]
    } else {
        Vec::new()
    };
    for steps in (2 - n % 2..=n).step_by(2) {
        let radius = steps as f64 / n as f64;
        let count = (PI * steps as f64).round();
        let turn = noise();
        points.extend((0..count as usize).map(|i| {
            let angle = TAU * (i as f64 + turn) / count;
            [radius * libm::cos(angle), radius * libm::sin(angle)]
        }));
    }
    points
}

/// Points of an ellipse or a polygon, sorted upward so that neighbours get close numbers.
pub struct Filling {
    /// The points, and for those on a polygon's boundary the one or two sides that hold them.
    sites: Vec<(Point, Option<[usize; 2]>)>,
    on_boundary: usize,
    /// What Delaunay's rule sees is shifted by this, to keep its digits far from the origin.
    origin: Point,
}

impl Filling {
    pub fn of_polygon(polygon: &Polygon, spacing: f64, seed: u64) -> Self {
        let side_count = polygon.corners().len();
        let mut rim = Vec::new();
        for (side, (start, end)) in polygon.sides().enumerate() {
            rim.push((start, Some([side, (side + side_count - 1) % side_count])));
            // Rounded, so that a scaled polygon gets the same mesh.
            let pieces = ((distance(start, end) / spacing) as f32).round() as usize;
            rim.extend((1..pieces).map(|k| {
                let point = from_fn(|i| start[i] + (end[i] - start[i]) * k as f64 / pieces as f64);
                (point, Some([side; 2]))
            }));
        }
        let depth = |x| -polygon.signed_distance(x).0;
        Self::inside(rim, polygon.bounds(), depth, spacing, seed)
    }

    pub fn of_ellipse(ellipse: &Ellipsoid<2>, spacing: f64, seed: u64) -> Self {
        let quarter = quarter_of_ellipse(ellipse.half_axes, spacing);
        let open = &quarter[..quarter.len() - 1];
        let mirrored = &quarter[1..];
        let rim = [([1.0, 1.0], open), ([-1.0, 1.0], mirrored)]
            .into_iter()
            .chain([([-1.0, -1.0], open), ([1.0, -1.0], mirrored)])
            .flat_map(|(signs, arc)| arc.iter().map(move |x| from_fn(|i| signs[i] * x[i])))
            .map(|unit| (ellipse.place(unit), None))
            .collect();
        let bounds = (ellipse.place([-1.0; 2]), ellipse.place([1.0; 2]));
        let depth = |x| -ellipse.signed_distance(x).0;
        Self::inside(rim, bounds, depth, spacing, seed)
    }

    /// Adds jittered rows about the middle of the box to the points of the boundary.
    fn inside(
        mut sites: Vec<(Point, Option<[usize; 2]>)>,
        (low, high): (Point, Point),
        depth: impl Fn(Point) -> f64,
        spacing: f64,
        seed: u64,
    ) -> Self {
        let on_boundary = sites.len();
        let origin: Point = from_fn(|i| (low[i] + high[i]) / 2.0);
        let steps = [spacing, ROW_HEIGHT * spacing];
        let reach: [i64; 2] =
            from_fn(|i| (((high[i] - low[i]) / 2.0 / steps[i]) as f32).ceil() as i64);
        let mut noise = noise(seed);
        for row in -reach[1]..=reach[1] {
            for column in -reach[0]..=reach[0] {
                let at = [column as f64 + (row & 1) as f64 / 2.0, row as f64];
                let point = from_fn(|i| origin[i] + steps[i] * at[i] + JITTER * spacing * noise());
                if depth(point) >= CLEARANCE * spacing {
                    sites.push((point, None));
                }
            }
        }
        let band = |point: Point| ((point[1] - origin[1]) / steps[1]).round() as i64;
        sites.order_by(|(a, _), (b, _)| band(*a).cmp(&band(*b)).then(a[0].total_cmp(&b[0])));
        Self {
            sites,
            on_boundary,
            origin,
        }
    }

    /// By Euler's formula.
    pub fn cell_count(&self) -> usize {
        2 * self.sites.len() - self.on_boundary - 2
    }

    pub fn triangulate(&self) -> Result<(Vec<Point>, Vec<u32>)> {
        let points: Vec<Point> = self.sites.iter().map(|site| site.0).collect();
        let shifted: Vec<Point> = points.iter().map(|&x| sub(x, self.origin)).collect();
        // Rounding dents a slanted side, and the convex hull covers each dent with flat triangles.
        let lies_in_a_side = |triangle: &[u32]| {
            let sides = |corner: usize| self.sites[triangle[corner] as usize].1;
            let holds = |side: &usize| (1..3).all(|k| sides(k).is_some_and(|s| s.contains(side)));
            sides(0).is_some_and(|first| first.iter().any(holds))
        };
        let cells = delaunay(&shifted, [1.0; 2])?
            .chunks(3)
            .filter(|triangle| !lies_in_a_side(triangle))
            .flatten()
            .copied()
            .collect();
        Ok((points, cells))
    }
}

/// Points of the unit circle from (1, 0) to (0, 1), whose images on the ellipse are about `spacing`
/// apart, and closer where it bends sharply.
fn quarter_of_ellipse([a, b]: [f64; 2], spacing: f64) -> Vec<Point> {
    const SAMPLES: usize = 1024;
    let angle = |sample: f64| FRAC_PI_2 * sample / SAMPLES as f64;
    let on_circle = |angle: f64| [libm::cos(angle), libm::sin(angle)];
    let place_and_heading = |sample: usize| {
        let [cos, sin] = on_circle(angle(sample as f64));
        ([a * cos, b * sin], libm::atan2(a * sin, b * cos))
    };
    let mut faces = vec![0.0];
    for sample in 0..SAMPLES {
        let (start, end) = (place_and_heading(sample), place_and_heading(sample + 1));
        let share = (distance(start.0, end.0) / spacing).max((end.1 - start.1) / MAX_TURN);
        faces.push(faces[sample] + share);
    }
    let count = faces[SAMPLES].round() as usize;
    let inner = (1..count).map(|k| {
        let wanted = faces[SAMPLES] * k as f64 / count as f64;
        let sample = faces.partition_point(|&so_far| so_far <= wanted) - 1;
        let rest = (wanted - faces[sample]) / (faces[sample + 1] - faces[sample]);
        on_circle(angle(sample as f64 + rest))
    });
    let ends = ([[1.0, 0.0]], [[0.0, 1.0]]);
    ends.0.into_iter().chain(inner).chain(ends.1).collect()
}

/// Triangles in an order of our own, so that the library's order does not matter.
pub fn delaunay(points: &[Point], stretch: [f64; 2]) -> Result<Vec<u32>> {
    let sites = points
        .iter()
        .map(|x| Point2::new(x[0] * stretch[0], x[1] * stretch[1]))
        .map(spade::mitigate_underflow)
        .collect();
    let triangulation =
        DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(sites).map_err(|error| {
            Error::new(
                ErrorKind::Mesh,
                format!("cannot triangulate the domain: {error}"),
            )
        })?;
    if triangulation.num_vertices() < points.len() {
        return Err(Error::new(
            ErrorKind::Mesh,
            "cannot triangulate the domain: its cells are as small as the rounding of its coordinates",
        ));
    }
    let mut triangles: Vec<[u32; 3]> = triangulation
        .inner_faces()
        .map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32))
        .collect();
    triangles
        .iter_mut()
        .for_each(|triangle| triangle.sort_unstable());
    triangles.sort_unstable();
    Ok(triangles.into_flattened())
}
