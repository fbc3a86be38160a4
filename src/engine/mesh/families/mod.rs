//! The built-in meshes. Their points and numbering are part of the results: the cut meshes are full
//! of ties that patches break by cell index, so neither may ever change.

mod cubes;
mod planar;

use std::array::from_fn;
use std::f64::consts::PI;

pub use cubes::axis_orders;

use super::domain::{Domain, Ellipsoid, Shape};
use super::{MAX_CELLS, Mesh};
use crate::engine::error::{Result, refuse};
use crate::engine::names::named_enum;
use crate::engine::numeric::tensor::Vector;
use planar::{Filling, Point, ROW_HEIGHT};

named_enum! {
    /// A way to mesh a domain.
    Family {
        /// Jittered rows of nearly equilateral triangles, or rings on a disc; 2D only.
        Staggered = "staggered",
        /// Six tetrahedra to a cube, neighbouring cubes or a ball's octants being mirror images; 3D only.
        Mirrored = "mirrored",
        /// Every square or cube cut alike.
        Uniform = "uniform",
    }
}

impl Family {
    pub fn default_in(dim: usize) -> Self {
        if dim == 2 {
            Self::Staggered
        } else {
            Self::Mirrored
        }
    }
}

/// One member of a family.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    pub family: Family,
    pub domain: Shape,
    pub n: usize,
    pub seed: u64,
}

/// Up to this `n`, the cells of an ellipse or a polygon are counted rather than estimated.
const COUNTED_N: usize = 32;

impl Recipe {
    pub fn check(&self, dim: usize) -> Result<()> {
        self.domain.check_dim(dim)?;
        match (self.family, dim) {
            (Family::Staggered, 3) => {
                refuse!(
                    Mesh,
                    "the mesh `staggered` is 2D only; use `mirrored` or `uniform`"
                )
            }
            (Family::Mirrored, 2) => {
                refuse!(
                    Mesh,
                    "the mesh `mirrored` is 3D only; use `staggered` or `uniform`"
                )
            }
            (Family::Uniform, _) if !self.domain.is_box() => refuse!(
                Mesh,
                "the mesh `uniform` needs a box; use `{}` on the {}",
                Family::default_in(dim),
                self.domain.name()
            ),
            _ => {}
        }
        if self.n == 0 {
            refuse!(Mesh, "n must be at least 1");
        }
        // A thin, slanted polygon has few cells, but the whole box around it is searched for them.
        let cells = match self.domain {
            Shape::Polygon(_) => self.cells_of_box(dim),
            _ => self.cells(dim),
        };
        if cells > MAX_CELLS as f64 {
            refuse!(
                Memory,
                "n = {} gives {cells:.1e} cells, too large for memory; the limit is {MAX_CELLS} cells",
                self.n,
            );
        }
        Ok(())
    }

    /// The number of cells, without building the mesh. On a disc, an ellipse or a polygon it may be
    /// off by a share of the cells along the boundary.
    pub fn cells(&self, dim: usize) -> f64 {
        let n = self.n as f64;
        if self.domain.is_box() || dim == 3 {
            return self.cells_of_box(dim);
        }
        if self.domain.is_circular() {
            return (PI * n * n / 2.0).ceil();
        }
        if self.n <= COUNTED_N {
            return self.filling().cell_count() as f64;
        }
        let (area, perimeter) = match &self.domain {
            Shape::Round { half_axes: a, .. } => (PI * a[0] * a[1], PI * (a[0] + a[1])),
            Shape::Polygon(polygon) => (polygon.area(), polygon.perimeter()),
            Shape::UnitBox { .. } | Shape::Box { .. } => unreachable!("boxes are counted above"),
        };
        let spacing = self.spacing();
        let filled = area / (ROW_HEIGHT / 2.0 * spacing * spacing);
        filled.max(perimeter / spacing).ceil()
    }

    /// About how many cells lie across the domain where it is narrowest.
    pub fn cells_across(&self, dim: usize) -> f64 {
        match &self.domain {
            Shape::Polygon(polygon) => 2.0 * polygon.area() / polygon.perimeter() / self.spacing(),
            _ => self.n as f64 * self.relative_sides(dim).into_iter().fold(1.0, f64::min),
        }
    }

    fn cells_of_box(&self, dim: usize) -> f64 {
        let sides = self.relative_sides(dim);
        let across = sides.iter().map(|&side| self.divisions(side) as f64);
        if self.family == Family::Staggered {
            let rows = self.staggered_rows(sides[1]);
            // Each inner odd row has one point more, which adds a cell above and one below.
            2.0 * self.divisions(sides[0]) as f64 * rows as f64 + (2 * (rows / 2)) as f64
        } else {
            across.product::<f64>() * if dim == 2 { 2.0 } else { 6.0 }
        }
    }

    /// Whether the mesh is made by cutting equal boxes, so that the same cells repeat.
    pub fn is_cut(&self) -> bool {
        self.family != Family::Staggered && self.domain.is_box()
    }

    pub fn build<const D: usize>(&self) -> Result<Mesh<D>> {
        self.check(D)?;
        let (points, cells) = match &self.domain {
            Shape::UnitBox { .. } | Shape::Box { .. } => self.fill_box()?,
            Shape::Round { centre, half_axes } if self.domain.is_circular() => {
                let (unit, cells) = if D == 2 {
                    let points = planar::rings(self.n, self.seed);
                    (embedded(&points), planar::delaunay(&points, [1.0; 2])?)
                } else {
                    cubes::ball(self.n)
                };
                let ellipsoid = Ellipsoid::new(centre, half_axes);
                (unit.iter().map(|&x| ellipsoid.place(x)).collect(), cells)
            }
            Shape::Round { .. } | Shape::Polygon(_) => {
                let (points, cells) = self.filling().triangulate()?;
                (embedded(&points), cells)
            }
        };
        let mut mesh = Mesh::connected(points, &cells, &|cell| format!("cell {cell}"))?;
        mesh.is_cut = self.is_cut();
        mesh.recipe = Some(self.clone());
        if let Shape::Round { centre, half_axes } = &self.domain {
            mesh.bend_to_ellipsoid(Ellipsoid::new(centre, half_axes));
        }
        Ok(mesh)
    }

    fn fill_box<const D: usize>(&self) -> Result<(Vec<Vector<D>>, Vec<u32>)> {
        let sides = self.relative_sides(D);
        let (fractions, cells) = if self.family == Family::Staggered {
            let sides = [sides[0], sides[1]];
            let points = planar::rows(
                self.divisions(sides[0]),
                self.staggered_rows(sides[1]),
                sides.map(|side| self.n as f64 * side),
                self.seed,
            );
            (embedded(&points), planar::delaunay(&points, sides)?)
        } else {
            cubes::cut(from_fn(|i| self.divisions(sides[i])), |index| {
                self.family == Family::Mirrored && index % 2 == 1
            })
        };
        let (low, high) = self.corners(D);
        let place = |t: Vector<D>| {
            from_fn(|i| {
                if t[i] == 1.0 {
                    high[i]
                } else {
                    low[i] + t[i] * (high[i] - low[i])
                }
            })
        };
        Ok((fractions.into_iter().map(place).collect(), cells))
    }

    fn filling(&self) -> Filling {
        match &self.domain {
            Shape::Round { centre, half_axes } => {
                let ellipse = Ellipsoid::new(centre, half_axes);
                Filling::of_ellipse(&ellipse, self.spacing(), self.seed)
            }
            Shape::Polygon(polygon) => Filling::of_polygon(polygon, self.spacing(), self.seed),
            Shape::UnitBox { .. } | Shape::Box { .. } => unreachable!("a box has rows of its own"),
        }
    }

    /// The box around the domain.
    pub fn corners(&self, dim: usize) -> (Vec<f64>, Vec<f64>) {
        self.domain.corners(dim)
    }

    /// The length of a cell in the plane.
    fn spacing(&self) -> f64 {
        let (low, high) = self.corners(2);
        (high[0] - low[0]).max(high[1] - low[1]) / self.n as f64
    }

    /// Sides over the longest one, rounded so that a scaled box gets the same mesh.
    fn relative_sides(&self, dim: usize) -> Vec<f64> {
        let (low, high) = self.corners(dim);
        let sides = || low.iter().zip(&high).map(|(low, high)| high - low);
        let longest = sides().fold(0.0, f64::max);
        sides()
            .map(|side| f64::from((side / longest) as f32))
            .collect()
    }

    fn divisions(&self, relative_side: f64) -> usize {
        ((self.n as f64 * relative_side).round() as usize).max(1)
    }

    fn staggered_rows(&self, relative_height: f64) -> usize {
        self.divisions(2.0 * relative_height / 3f64.sqrt())
    }
}

/// Points of the plane, where `D` is 2.
fn embedded<const D: usize>(points: &[Point]) -> Vec<Vector<D>> {
    points.iter().map(|x| from_fn(|i| x[i])).collect()
}

impl<const D: usize> Mesh<D> {
    /// The default mesh of a domain, with `n` cells along the longest side of the box around it. It
    /// keeps a curved boundary as it truly is.
    ///
    /// # Errors
    /// If `n` is zero or too large.
    pub fn of_domain(domain: &Domain<D>, n: usize) -> Result<Self> {
        Recipe {
            family: Family::default_in(D),
            domain: domain.shape.clone(),
            n,
            seed: 1,
        }
        .build()
    }

    /// The default mesh of the box between two corners, with `n` cells along its longest side.
    ///
    /// # Errors
    /// If the box is empty, or `n` is zero or too large.
    pub fn of_box(low: [f64; D], high: [f64; D], n: usize) -> Result<Self> {
        Self::of_domain(&Domain::of_box(low, high)?, n)
    }

    /// A mesh of the same domain whose cells are about `factor` times as long. `None` if no family
    /// meshes that domain, and where it would have no fewer cells.
    pub(crate) fn coarser(&self, factor: f64) -> Option<Self> {
        let recipe = self.recipe.as_ref()?;
        let coarser = Recipe {
            n: ((recipe.n as f64 / factor).round() as usize).clamp(1, recipe.n),
            ..recipe.clone()
        };
        let mesh = coarser.build().ok()?;
        (mesh.cell_count() < self.cell_count()).then_some(mesh)
    }
}

impl Mesh<2> {
    /// A mesh of the unit disc about the origin, with `n` cells along a diameter.
    ///
    /// # Errors
    /// If `n` is zero or too large.
    pub fn of_disc(n: usize) -> Result<Self> {
        Self::of_domain(&Domain::disc([0.0; 2], 1.0)?, n)
    }
}
