//! Samples of meshes and solutions, as plain data for pictures, VTU files and comparisons.

use std::array::from_fn;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::element::{Bernstein, MultiIndex};
use super::mesh::{Barycentric, Mesh};
use super::numeric::tensor::{Symmetric, determinant, symmetric_index};
use super::solution::Solution;

/// What can be seen of a mesh: all triangles in 2D, those of the boundary in 3D.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub dim: usize,
    pub points: Vec<[f32; 3]>,
    pub triangles: Vec<[u32; 3]>,
    /// The cell of each triangle.
    pub cells: Vec<u32>,
}

/// `u` on a regular grid in a coordinate plane.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slice {
    /// The two axes in the plane, and the range of each.
    pub axes: [usize; 2],
    pub ranges: [(f64, f64); 2],
    /// In 3D, the third coordinate.
    pub level: Option<f64>,
    pub width: usize,
    /// Row by row, from the bottom; `None` outside the mesh.
    pub values: Vec<Option<f64>>,
}

/// `u` at fixed, evenly spread points of the domain, to compare solutions on different meshes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probes {
    /// The volume that each point stands for.
    pub weight: f64,
    pub values: Vec<Option<f64>>,
}

/// Every cell cut into smaller ones, with the solution at their corners.
#[derive(Default)]
pub struct Subdivision {
    pub dim: usize,
    /// Three coordinates for each point, as for the gradients.
    pub points: Vec<f64>,
    pub u: Vec<f64>,
    pub gradients: Vec<f64>,
    pub determinants: Vec<f64>,
    /// `dim + 1` points for each piece, in right-handed order.
    pub pieces: Vec<u64>,
    /// For each piece, the values of its cell.
    pub cells: Vec<u32>,
    pub nonconvex: Vec<u8>,
    pub residuals: Vec<f64>,
}

const PROBES: usize = 2000;

fn padded<T: Copy + Default>(x: &[T]) -> [T; 3] {
    from_fn(|i| x.get(i).copied().unwrap_or_default())
}

impl Outline {
    pub fn of<const D: usize>(mesh: &Mesh<D>) -> Self {
        let (mut triangles, cells): (Vec<[u32; 3]>, Vec<u32>) = if D == 2 {
            (0..mesh.cell_count())
                .map(|cell| (padded(mesh.vertices(cell)), cell as u32))
                .unzip()
        } else {
            mesh.boundary
                .iter()
                .map(|&side| (padded(&mesh.face_corners(side)), side.cell() as u32))
                .unzip()
        };
        let (mut numbers, mut points) = (vec![None; mesh.points.len()], Vec::new());
        for vertex in triangles.as_flattened_mut() {
            *vertex = *numbers[*vertex as usize].get_or_insert_with(|| {
                points.push(padded(&mesh.points[*vertex as usize]).map(|x| x as f32));
                points.len() as u32 - 1
            });
        }
        Self {
            dim: D,
            points,
            triangles,
            cells,
        }
    }
}

impl<const D: usize> Solution<D> {
    /// The whole solution in 2D; in 3D, the planes through the middle that are normal to z and to y.
    pub(crate) fn slices(&self, width: usize) -> Vec<Slice> {
        let (low, high) = self.mesh.bounds();
        let slice = |axes: &[usize; 2]| {
            let middle: [f64; D] = from_fn(|i| (low[i] + high[i]) / 2.0);
            let value = |index: usize| {
                let mut point = middle;
                for (&axis, step) in axes.iter().zip([index % width, index / width]) {
                    point[axis] =
                        low[axis] + (high[axis] - low[axis]) * step as f64 / (width - 1) as f64;
                }
                self.value(point)
            };
            Slice {
                axes: *axes,
                ranges: axes.map(|axis| (low[axis], high[axis])),
                level: middle.get(3 - axes[0] - axes[1]).copied(),
                width,
                values: (0..width * width).into_par_iter().map(value).collect(),
            }
        };
        [[0, 1], [0, 2]][..D - 1].iter().map(slice).collect()
    }

    /// Samples the box between two corners at a Kronecker sequence, which no mesh lines up with.
    pub(crate) fn probes(&self, low: &[f64], high: &[f64]) -> Probes {
        // The root of x^(d+1) = x + 1 gives the most even sequence known.
        let base: f64 = if D == 2 {
            1.324_717_957_244_746
        } else {
            1.220_744_084_605_759_6
        };
        let point = |k: usize| {
            from_fn(|i| {
                low[i] + (high[i] - low[i]) * (0.5 + k as f64 / base.powi(i as i32 + 1)).fract()
            })
        };
        Probes {
            weight: (0..D).map(|i| high[i] - low[i]).product::<f64>() / PROBES as f64,
            values: (1..=PROBES).map(|k| self.value(point(k))).collect(),
        }
    }

    /// `None` if there is no `u`. Cells are cut as often along each edge as the degree of `u`, or less
    /// where that would give more than `max_pieces`.
    pub(crate) fn subdivision(&self, max_pieces: usize) -> Option<Subdivision> {
        let potential = self.potential.as_ref()?;
        let fits = |cuts: &usize| cuts.pow(D as u32) * self.mesh.cell_count() <= max_pieces;
        let lattice = Bernstein::new(
            D,
            (1..=potential.basis.degree).rev().find(fits).unwrap_or(1),
        );
        let nodes: Vec<Barycentric> = lattice
            .indices
            .iter()
            .map(|index| index.map(|step| f64::from(step) / lattice.degree as f64))
            .collect();
        let (pieces, slopes) = (
            lattice_pieces::<D>(&lattice),
            self.field_basis.derivative_table(&nodes),
        );
        let mut out = Subdivision {
            dim: D,
            ..Subdivision::default()
        };
        for cell in 0..self.mesh.cell_count() {
            let (simplex, first) = (self.mesh.simplex(cell), out.u.len());
            for (node, at) in nodes.iter().enumerate() {
                let along: [[f64; D]; D] = from_fn(|a| {
                    self.field
                        .combine(cell, slopes.column(D * node + a).iter().copied())
                });
                let mut hessian = Symmetric::default();
                for (i, j) in (0..D).flat_map(|i| (i..D).map(move |j| (i, j))) {
                    hessian[symmetric_index(D, i, j)] = (0..D)
                        .map(|a| along[a][i] * simplex.gradients[a + 1][j])
                        .sum();
                }
                out.points.extend(padded(&simplex.point(at)));
                out.u.push(potential.value(cell, at));
                out.gradients.extend(padded(
                    &self.field.combine(cell, self.field_basis.values(at)),
                ));
                out.determinants.push(determinant::<D, f64>(&hessian));
            }
            for mut piece in pieces.iter().copied() {
                if super::mesh::Simplex::new(piece.map(|node| simplex.point(&nodes[node])))
                    .signed_volume
                    < 0.0
                {
                    piece.swap(0, 1);
                }
                out.pieces
                    .extend(piece[..=D].iter().map(|node| (first + node) as u64));
                out.cells.push(cell as u32);
                out.nonconvex
                    .push(self.nonconvex.binary_search(&(cell as u32)).is_ok().into());
                out.residuals.push(self.cell_values[cell].abs().sqrt());
            }
        }
        Some(out)
    }
}

/// Freudenthal's cut of a simplex into `degree^d` pieces: a piece is a closed walk on the lattice
/// that moves one step from each vertex's coordinate to the next, in some order.
fn lattice_pieces<const D: usize>(lattice: &Bernstein) -> Vec<[usize; 4]> {
    let walk = |start: &MultiIndex, order: &[usize; 3]| {
        let (mut index, mut piece) = (*start, [lattice.position(start); 4]);
        for (corner, &from) in order[..D].iter().enumerate() {
            index[from] = index[from].checked_sub(1)?;
            index[from + 1] += 1;
            piece[corner + 1] = lattice.position(&index);
        }
        Some(piece)
    };
    let orders = super::mesh::families::axis_orders(D);
    lattice
        .indices
        .iter()
        .flat_map(|start| orders.iter().filter_map(|order| walk(start, order)))
        .collect()
}
