//! Convex domains, known exactly rather than by a mesh.

mod ellipsoid;
mod polygon;
mod shape;
#[cfg(test)]
mod tests;

use std::array::from_fn;
use std::str::FromStr;

pub use ellipsoid::Ellipsoid;
pub use polygon::Polygon;
pub use shape::{Shape, parse_numbers};

use crate::engine::error::{Error, Result};
use crate::engine::numeric::tensor::{Matrix, Vector, distance, dot, sub};

/// Normals whose product is under this are at right angles.
const GRAZING: f64 = 1e-9;

/// A convex domain: a box, a disc, an ellipse, a ball or a polygon.
///
/// ```
/// use mongebench::{Domain, Mesh};
///
/// let ellipse: Domain<2> = "ellipse:0,0:2,1/2".parse()?;
/// assert_eq!(ellipse, Domain::ellipse([0.0, 0.0], [2.0, 0.5])?);
/// assert_eq!(ellipse.volume(), std::f64::consts::PI);
/// let mesh = Mesh::of_domain(&ellipse, 16)?;
/// # Ok::<(), mongebench::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Domain<const D: usize> {
    pub(super) shape: Shape,
}

impl Domain<2> {
    /// A disc.
    ///
    /// # Errors
    /// If the radius is not between 1e-12 and 1e12.
    pub fn disc(centre: [f64; 2], radius: f64) -> Result<Self> {
        Self::ellipse(centre, [radius; 2])
    }

    /// An ellipse with its axes along `x` and `y`.
    ///
    /// # Errors
    /// If a half-axis is not between 1e-12 and 1e12.
    pub fn ellipse(centre: [f64; 2], half_axes: [f64; 2]) -> Result<Self> {
        Self::of_shape(Shape::round(&centre, &half_axes)?)
    }

    /// A polygon by its corners, in either orientation.
    ///
    /// # Errors
    /// If it is not convex, or has no area.
    pub fn polygon(corners: &[[f64; 2]]) -> Result<Self> {
        Self::of_shape(Shape::polygon(corners)?)
    }
}

impl Domain<3> {
    /// A ball.
    ///
    /// # Errors
    /// If the radius is not between 1e-12 and 1e12.
    pub fn ball(centre: [f64; 3], radius: f64) -> Result<Self> {
        Self::of_shape(Shape::round(&centre, &[radius; 3])?)
    }
}

impl<const D: usize> FromStr for Domain<D> {
    type Err = Error;

    /// Reads the syntax of the program's setting `domain`.
    fn from_str(text: &str) -> Result<Self> {
        Self::of_shape(Shape::parse(text)?)
    }
}

impl<const D: usize> Domain<D> {
    /// The box between its lowest and its highest corner.
    ///
    /// # Errors
    /// If a side is not between 1e-12 and 1e12 long.
    pub fn of_box(low: [f64; D], high: [f64; D]) -> Result<Self> {
        Self::of_shape(Shape::of_box(&low, &high)?)
    }

    pub(crate) fn of_shape(shape: Shape) -> Result<Self> {
        const { assert!(D == 2 || D == 3, "domains are 2D or 3D") };
        shape.check_dim(D)?;
        let shape = match shape {
            Shape::UnitBox { .. } => Shape::of_box(&[0.0; D], &[1.0; D])?,
            shape => shape,
        };
        Ok(Self { shape })
    }

    /// A text that parses to the same domain.
    pub(crate) fn exact_text(&self) -> String {
        self.shape.text(|x| format!("{x:e}"))
    }

    pub(crate) fn has_corners(&self) -> bool {
        !matches!(self.form(), Form::Round(_))
    }

    /// The area or volume.
    pub fn volume(&self) -> f64 {
        match self.form() {
            Form::Box(low, high) => (0..D).map(|i| high[i] - low[i]).product(),
            Form::Round(ellipsoid) => ellipsoid.volume(),
            Form::Polygon(polygon) => polygon.area(),
        }
    }

    fn form(&self) -> Form<'_, D> {
        match &self.shape {
            Shape::UnitBox { .. } => Form::Box([0.0; D], [1.0; D]),
            Shape::Box { low, high } => Form::Box(from_fn(|i| low[i]), from_fn(|i| high[i])),
            Shape::Round { centre, half_axes } => Form::Round(Ellipsoid::new(centre, half_axes)),
            Shape::Polygon(polygon) => Form::Polygon(polygon),
        }
    }
}

impl<const D: usize> Domain<D> {
    pub(crate) fn centroid(&self) -> Vector<D> {
        match self.form() {
            Form::Box(low, high) => from_fn(|i| (low[i] + high[i]) / 2.0),
            Form::Round(ellipsoid) => ellipsoid.centre,
            Form::Polygon(polygon) => from_fn(|i| polygon.centroid()[i]),
        }
    }

    /// The mean of `(x − centroid)(x − centroid)ᵀ`.
    pub(crate) fn covariance(&self) -> Matrix<D> {
        let entry = |i: usize, j: usize| match self.form() {
            Form::Polygon(polygon) => polygon.covariance()[i][j],
            _ if i != j => 0.0,
            Form::Box(low, high) => (high[i] - low[i]).powi(2) / 12.0,
            Form::Round(ellipsoid) => ellipsoid.half_axes[i].powi(2) / (D + 2) as f64,
        };
        from_fn(|i| from_fn(|j| entry(i, j)))
    }

    /// The distance from the boundary, negative inside, and its gradient, a unit vector.
    pub(crate) fn signed_distance(&self, x: Vector<D>) -> (f64, Vector<D>) {
        match self.form() {
            Form::Box(low, high) => signed_distance_from_box(low, high, x),
            Form::Round(ellipsoid) => ellipsoid.signed_distance(x),
            Form::Polygon(polygon) => {
                let (distance, gradient) = polygon.signed_distance([x[0], x[1]]);
                (distance, from_fn(|i| gradient[i]))
            }
        }
    }

    /// The same from the part of the boundary whose normals have a part along the unit vector `outward`.
    /// Where the nearest point is not there, it is the most by which `x` lies beyond a tangent plane of that part.
    pub(crate) fn distance_facing(&self, x: Vector<D>, outward: Vector<D>) -> (f64, Vector<D>) {
        let faces = |normal: &Vector<D>| dot(*normal, outward) > GRAZING;
        let (distance, nearest) = self.signed_distance(x);
        if faces(&nearest) {
            return (distance, nearest);
        }
        // Each plane by a point and its normal.
        let mut planes: Vec<(Vector<D>, Vector<D>)> = Vec::new();
        match self.form() {
            Form::Box(low, high) => {
                for (corner, sign) in [(low, -1.0), (high, 1.0)] {
                    planes.extend(
                        (0..D).map(|axis| (corner, from_fn(|i| sign * f64::from(i == axis)))),
                    );
                }
            }
            Form::Polygon(polygon) => planes.extend(polygon.sides().map(|(start, end)| {
                (
                    from_fn(|i| start[i]),
                    unit(from_fn(|i| [end[1] - start[1], start[0] - end[0]][i])),
                )
            })),
            Form::Round(ellipsoid) => {
                let turn = 2.0 * GRAZING - dot(nearest, outward);
                let normal = unit(from_fn(|i| nearest[i] + turn * outward[i]));
                planes.push((
                    ellipsoid.place(unit(from_fn(|i| ellipsoid.half_axes[i] * normal[i]))),
                    normal,
                ));
            }
        }
        let heights = (planes.into_iter().filter(|plane| faces(&plane.1)))
            .map(|(point, normal)| (dot(sub(x, point), normal), normal));
        (heights.max_by(|a, b| a.0.total_cmp(&b.0))).unwrap_or((distance, nearest))
    }

    /// The nearest point of the closed domain, which is `x` itself inside.
    pub(crate) fn nearest(&self, x: Vector<D>) -> Vector<D> {
        if let Form::Box(low, high) = self.form() {
            return from_fn(|i| x[i].clamp(low[i], high[i]));
        }
        let (distance, gradient) = self.signed_distance(x);
        from_fn(|i| x[i] - distance.max(0.0) * gradient[i])
    }

    /// The nearest point of the boundary, or else of an edge or a corner that is within `reach`.
    pub(crate) fn onto_boundary(&self, x: Vector<D>, reach: f64) -> Vector<D> {
        let (height, normal) = self.signed_distance(x);
        let foot: Vector<D> = from_fn(|i| x[i] - height * normal[i]);
        match self.form() {
            Form::Round(_) => foot,
            Form::Box(low, high) => from_fn(|i| {
                let mut sides = [low[i], high[i]].into_iter();
                (sides.find(|side| (foot[i] - side).abs() <= reach)).unwrap_or(foot[i])
            }),
            Form::Polygon(polygon) => (polygon.corners().iter())
                .map(|corner| from_fn(|i| corner[i]))
                .find(|&corner| distance(corner, foot) <= reach)
                .unwrap_or(foot),
        }
    }
}

fn unit<const D: usize>(vector: Vector<D>) -> Vector<D> {
    vector.map(|x| x / dot(vector, vector).sqrt())
}

/// A shape with its dimension in the type.
enum Form<'s, const D: usize> {
    Box(Vector<D>, Vector<D>),
    Round(Ellipsoid<D>),
    Polygon(&'s Polygon),
}

fn signed_distance_from_box<const D: usize>(
    low: Vector<D>,
    high: Vector<D>,
    x: Vector<D>,
) -> (f64, Vector<D>) {
    let beyond: Vector<D> = from_fn(|i| (low[i] - x[i]).max(x[i] - high[i]));
    let outward: Vector<D> = from_fn(|i| ((x[i] - high[i]) - (low[i] - x[i])).signum());
    let outside = beyond.map(|gap| gap.max(0.0));
    let distance = dot(outside, outside).sqrt();
    if distance > 0.0 {
        return (distance, from_fn(|i| outward[i] * outside[i] / distance));
    }
    let axis = (0..D).fold(0, |best, i| if beyond[i] > beyond[best] { i } else { best });
    (beyond[axis], from_fn(|i| outward[i] * f64::from(i == axis)))
}
