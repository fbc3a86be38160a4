//! The built-in meshes. Their points and numbering are part of the results: the cut meshes are full
//! of ties that patches break by cell index, so neither may ever change.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use spade::{DelaunayTriangulation, Point2, Triangulation};

use super::{MAX_CELLS, Mesh};
use crate::engine::error::{Error, Result, refuse};
use crate::engine::names::named_enum;
use crate::engine::numeric::tensor::Vector;

named_enum! {
    /// A way to mesh a domain.
    Family {
        /// Jittered rows of nearly equilateral triangles, or rings on the disc; 2D only.
        Staggered = "staggered",
        /// Six tetrahedra to a cube, neighbouring cubes being mirror images; 3D only.
        Mirrored = "mirrored",
        /// Every square or cube cut alike.
        Uniform = "uniform",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    UnitBox,
    Box {
        low: Vec<f64>,
        high: Vec<f64>,
    },
    /// The unit disc about the origin.
    Disc,
}

/// One member of a family.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    pub family: Family,
    pub domain: Domain,
    pub n: usize,
    pub seed: u64,
}

/// Points move by up to this share of a cell.
const JITTER: f64 = 0.15;

impl Recipe {
    pub fn check(&self, dim: usize) -> Result<()> {
        match (self.family, &self.domain, dim) {
            (_, Domain::Disc, 3) => {
                refuse!("the domain `disc` is 2D only; use a box or a Gmsh file in 3D")
            }
            (Family::Staggered, _, 3) => {
                refuse!("the mesh `staggered` is 2D only; use `mirrored` or `uniform`")
            }
            (Family::Mirrored, _, 2) => {
                refuse!("the mesh `mirrored` is 3D only; use `staggered` or `uniform`")
            }
            (Family::Uniform, Domain::Disc, _) => {
                refuse!("the mesh `uniform` needs a box; use `staggered` on the disc")
            }
            (_, Domain::Box { low, .. }, _) if low.len() != dim => {
                refuse!(
                    "the domain's corners have {} coordinates, but the problem is {dim}D",
                    low.len()
                )
            }
            _ => {}
        }
        let (low, high) = self.corners(dim);
        // Determinants take up to the twelfth power of a length.
        if !low
            .iter()
            .zip(&high)
            .all(|(low, high)| (1e-12..=1e12).contains(&(high - low)))
        {
            refuse!(
                "each side of the box must be between 1e-12 and 1e12 long, the lower corner first"
            );
        }
        if self.n == 0 {
            refuse!("n must be at least 1");
        }
        if self.cells(dim) > MAX_CELLS as f64 {
            refuse!(
                "n = {} gives {:.1e} cells, too large for memory; the limit is {MAX_CELLS} cells",
                self.n,
                self.cells(dim)
            );
        }
        Ok(())
    }

    /// The number of cells, without building the mesh; on the disc, an estimate within a few cells a ring.
    pub fn cells(&self, dim: usize) -> f64 {
        let sides = self.relative_sides(dim);
        let across: Vec<f64> = sides
            .iter()
            .map(|side| self.divisions(*side) as f64)
            .collect();
        match (self.family, &self.domain) {
            (_, Domain::Disc) => (PI * (self.n as f64).powi(2) / 2.0).ceil(),
            (Family::Staggered, _) => {
                let rows = self.staggered_rows(sides[1]);
                // Each inner odd row has one point more, which adds a cell above and one below.
                2.0 * across[0] * rows as f64 + (2 * (rows / 2)) as f64
            }
            _ => across.iter().product::<f64>() * if dim == 2 { 2.0 } else { 6.0 },
        }
    }

    pub fn build<const D: usize>(&self) -> Result<Mesh<D>> {
        self.check(D)?;
        Ok(Mesh {
            recipe: Some(self.clone()),
            ..self.triangulate()?
        })
    }

    fn triangulate<const D: usize>(&self) -> Result<Mesh<D>> {
        if self.domain == Domain::Disc {
            let points = self.ring_points();
            return Mesh::new(
                points.iter().map(|x| from_fn(|i| x[i])).collect(),
                &delaunay(&points, [1.0; 2])?,
            );
        }
        let sides = self.relative_sides(D);
        let (fractions, cells): (Vec<Vector<D>>, Vec<u32>) = if self.family == Family::Staggered {
            let points = self.staggered_points([sides[0], sides[1]]);
            (
                points.iter().map(|x| from_fn(|i| x[i])).collect(),
                delaunay(&points, [sides[0], sides[1]])?,
            )
        } else {
            cut_cubes(
                from_fn(|i| self.divisions(sides[i])),
                self.family == Family::Mirrored,
            )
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
        Ok(Mesh {
            is_cut: self.family != Family::Staggered,
            ..Mesh::new(fractions.into_iter().map(place).collect(), &cells)?
        })
    }

    /// The box around the domain.
    pub fn corners(&self, dim: usize) -> (Vec<f64>, Vec<f64>) {
        match &self.domain {
            Domain::UnitBox => (vec![0.0; dim], vec![1.0; dim]),
            Domain::Box { low, high } => (low.clone(), high.clone()),
            Domain::Disc => (vec![-1.0; dim], vec![1.0; dim]),
        }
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

    /// Uniform numbers in [−1, 1), the same on every platform.
    fn noise(&self) -> impl FnMut() -> f64 + use<> {
        let mut generator = Pcg64::new(u128::from(self.seed), 0);
        move || (generator.next_u64() >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    /// Points as fractions of the box's sides.
    fn staggered_points(&self, sides: [f64; 2]) -> Vec<[f64; 2]> {
        let (columns, rows) = (self.divisions(sides[0]), self.staggered_rows(sides[1]));
        // The second bound matters only in a box so thin that its cells are squashed.
        let reach: [f64; 2] =
            from_fn(|i| (JITTER / (self.n as f64 * sides[i])).min(0.2 / [columns, rows][i] as f64));
        let mut noise = self.noise();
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

    /// Rings `2/n` apart, each turned by a seeded angle so that no four points are cocircular by symmetry.
    fn ring_points(&self) -> Vec<[f64; 2]> {
        let mut noise = self.noise();
        let mut points = if self.n.is_multiple_of(2) {
            vec![[0.0; 2]]
        } else {
            Vec::new()
        };
        for steps in (2 - self.n % 2..=self.n).step_by(2) {
            let (radius, count, turn) = (
                steps as f64 / self.n as f64,
                (PI * steps as f64).round(),
                noise(),
            );
            points.extend((0..count as usize).map(|i| {
                let angle = TAU * (i as f64 + turn) / count;
                [radius * libm::cos(angle), radius * libm::sin(angle)]
            }));
        }
        points
    }
}

/// Triangles in an order of our own, so that the library's order does not matter.
fn delaunay(points: &[[f64; 2]], stretch: [f64; 2]) -> Result<Vec<u32>> {
    let sites = points
        .iter()
        .map(|x| Point2::new(x[0] * stretch[0], x[1] * stretch[1]))
        .collect();
    let triangulation = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(sites)
        .map_err(|error| Error::new(format!("cannot triangulate the domain: {error}")))?;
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

/// Every order of the first `dim` axes.
pub fn axis_orders(dim: usize) -> &'static [[usize; 3]] {
    if dim == 2 {
        &[[0, 1, 2], [1, 0, 2]]
    } else {
        &[
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ]
    }
}

/// Kuhn's cut: one simplex for each order in which a path along the diagonal can take the axes.
fn cut_cubes<const D: usize>(counts: [usize; D], mirrored: bool) -> (Vec<Vector<D>>, Vec<u32>) {
    let grid = |extent: [usize; D]| {
        (0..extent.iter().product()).map(move |index: usize| -> [usize; D] {
            from_fn(|i| index / extent[..i].iter().product::<usize>() % extent[i])
        })
    };
    let number = |corner: [usize; D]| {
        (0..D)
            .rev()
            .fold(0, |index, i| index * (counts[i] + 1) + corner[i]) as u32
    };
    let points = grid(counts.map(|count| count + 1))
        .map(|at| from_fn(|i| at[i] as f64 / counts[i] as f64))
        .collect();
    let mut cells = Vec::new();
    for cube in grid(counts) {
        let flipped = cube.map(|index| mirrored && index % 2 == 1);
        for order in axis_orders(D) {
            let mut corner: [usize; D] = from_fn(|i| cube[i] + usize::from(flipped[i]));
            cells.push(number(corner));
            for &axis in &order[..D] {
                corner[axis] = cube[axis] + usize::from(!flipped[axis]);
                cells.push(number(corner));
            }
        }
    }
    (points, cells)
}

impl<const D: usize> Mesh<D> {
    /// The member of this mesh's family whose cells are about `factor` times as long. `None` for a
    /// mesh of no family, and where that member would have no fewer cells.
    #[allow(dead_code)]
    pub(crate) fn coarser(&self, factor: f64) -> Option<Self> {
        let recipe = self.recipe.as_ref()?;
        let coarser = Recipe {
            n: ((recipe.n as f64 / factor).round() as usize).clamp(1, recipe.n),
            ..recipe.clone()
        };
        let mesh = coarser.build().ok()?;
        (mesh.cell_count() < self.cell_count()).then_some(mesh)
    }

    /// The default mesh of the box between two corners, with `n` cells along its longest side.
    ///
    /// # Errors
    /// If the box is empty, or `n` is zero or too large.
    pub fn of_box(low: [f64; D], high: [f64; D], n: usize) -> Result<Self> {
        let domain = Domain::Box {
            low: low.to_vec(),
            high: high.to_vec(),
        };
        Recipe {
            family: Family::default_in(D),
            domain,
            n,
            seed: 1,
        }
        .build()
    }
}

impl Mesh<2> {
    /// A mesh of the unit disc about the origin, with `n` cells along a diameter.
    ///
    /// # Errors
    /// If `n` is zero or too large.
    pub fn of_disc(n: usize) -> Result<Self> {
        Recipe {
            family: Family::Staggered,
            domain: Domain::Disc,
            n,
            seed: 1,
        }
        .build()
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
