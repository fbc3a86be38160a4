//! Cell-wise polynomials on a mesh, with no continuity, worked on eight cells at a time.
//!
//! Both spaces lie in the broken space of gradients. Its members come in two forms: coefficients,
//! those of the [`GradientElement`] cell after cell, and a [`Field`], which is ready to evaluate.

mod batch;
mod boundary;
mod transfer;

pub use batch::{Batch, load_lanes};
pub use boundary::FacePoints;
pub use transfer::{Placement, Polynomials, ValuesAt};

use super::element::GradientElement;
use super::mesh::{Barycentric, Mesh, Simplex, centre};
use super::numeric::dense::Dense;
use super::numeric::lanes::{self, Lanes, WIDTH, combine, vectorised};
use super::numeric::parallel;
use super::numeric::tensor::{Symmetric, Vector, symmetric_index};

/// The Bernstein coefficients of each component of a vector field, batch after batch.
#[derive(Clone, Default)]
pub struct Field<const D: usize> {
    per_batch: usize,
    coefficients: Vec<[Lanes; D]>,
}

impl<const D: usize> Field<D> {
    #[inline(always)]
    pub fn batch(&self, batch: usize) -> &[[Lanes; D]] {
        &self.coefficients[batch * self.per_batch..][..self.per_batch]
    }

    /// All that it holds, in the order of [`Self::of_numbers`].
    pub fn numbers(&self) -> Vec<f64> {
        self.coefficients
            .as_flattened()
            .iter()
            .flat_map(|lanes| lanes.0)
            .collect()
    }

    pub fn of_numbers(per_cell: usize, numbers: &[f64]) -> Self {
        let components = numbers.as_chunks().0.as_chunks().0.iter();
        Self {
            per_batch: per_cell,
            coefficients: components.map(|own: &[_; D]| own.map(Lanes)).collect(),
        }
    }

    /// One coefficient of one cell.
    #[inline(always)]
    pub fn coefficient(&self, cell: usize, position: usize) -> Vector<D> {
        let lanes = &self.batch(cell / WIDTH)[position];
        std::array::from_fn(|i| lanes[i].0[cell % WIDTH])
    }

    /// `Σ weights[β] coefficient[β]` on one cell.
    pub fn combine(&self, cell: usize, weights: impl Iterator<Item = f64>) -> Vector<D> {
        weights
            .zip(self.batch(cell / WIDTH))
            .fold([0.0; D], |sum, (weight, coefficient)| {
                std::array::from_fn(|i| sum[i] + weight * coefficient[i].0[cell % WIDTH])
            })
    }

    /// `∇p` on one cell, at a point of the basis's table of derivatives.
    pub fn hessian(
        &self,
        cell: usize,
        simplex: &Simplex<D>,
        slopes: &Dense,
        point: usize,
    ) -> Symmetric<f64> {
        let along: [Vector<D>; D] = std::array::from_fn(|a| {
            self.combine(cell, slopes.column(D * point + a).iter().copied())
        });
        let mut hessian = Symmetric::default();
        for i in 0..D {
            let row = simplex.gradient(along.map(|slope| slope[i]));
            (i..D).for_each(|j| hessian[symmetric_index(D, i, j)] = row[j]);
        }
        hessian
    }
}

pub struct Broken<'m, const D: usize> {
    pub mesh: &'m Mesh<D>,
    pub element: GradientElement,
    pub batches: Vec<Batch<D>>,
    pub barycentres: Vec<Vector<D>>,
}

impl<'m, const D: usize> Broken<'m, D> {
    pub fn new(mesh: &'m Mesh<D>, degree: usize) -> Self {
        let batches = 0..mesh.cell_count().div_ceil(WIDTH);
        Self {
            mesh,
            element: GradientElement::new(D, degree),
            batches: parallel::map(batches, 64, |batch| Batch::new(mesh, batch)),
            barycentres: mesh.barycentres(),
        }
    }

    /// The number of coefficients.
    pub fn len(&self) -> usize {
        self.mesh.cell_count() * self.element.len()
    }

    /// How many batches are worth a task.
    pub fn grain(&self) -> usize {
        (20_000 / (self.element.rule.len() * self.element.len())).max(1)
    }

    pub fn zero_field(&self) -> Field<D> {
        let per_batch = self.element.field.len();
        Field {
            per_batch,
            coefficients: vec![[Lanes::ZERO; D]; per_batch * self.batches.len()],
        }
    }

    /// The field that has these coefficients.
    pub fn differentiate(&self, coefficients: &[f64], field: &mut Field<D>) {
        let element = &self.element;
        let tasks = (field.coefficients.chunks_mut(field.per_batch))
            .zip(coefficients.chunks(WIDTH * element.len()))
            .zip(&self.batches);
        parallel::for_each_with(
            tasks,
            8 * self.grain(),
            || vec![Lanes::ZERO; element.potential.len()],
            |potential, ((field, coefficients), batch)| {
                vectorised(
                    #[inline(always)]
                    || {
                        load_lanes(coefficients, &mut potential[1..]);
                        for (out, up) in field.iter_mut().zip(&element.field_raised) {
                            *out = batch.gradient(
                                element.degree + 1,
                                up,
                                #[inline(always)]
                                |position| potential[position],
                            );
                        }
                    },
                );
            },
        );
    }

    /// The transpose of [`Self::differentiate`] on one batch; `potential` is scratch.
    #[inline(always)]
    pub fn differentiate_transposed(
        &self,
        batch: &Batch<D>,
        field: &[[Lanes; D]],
        potential: &mut [Lanes],
        coefficients: &mut [f64],
    ) {
        potential.fill(Lanes::ZERO);
        for (dual, up) in field.iter().zip(&self.element.field_raised) {
            batch.gradient_transposed(
                self.element.degree + 1,
                up,
                dual,
                #[inline(always)]
                |position, term| potential[position] += term,
            );
        }
        for (lane, cell) in coefficients
            .chunks_exact_mut(self.element.len())
            .enumerate()
            .take(WIDTH)
        {
            for (coefficient, lanes) in cell.iter_mut().zip(&potential[1..]) {
                *coefficient = lanes.0[lane];
            }
        }
    }

    /// The Bernstein coefficients of `∇p` on one batch.
    #[inline(always)]
    pub fn hessian(&self, batch: &Batch<D>, field: &[[Lanes; D]], out: &mut [Symmetric<Lanes>]) {
        for (out, up) in out.iter_mut().zip(&self.element.hessian_raised) {
            for i in 0..D {
                let row = batch.gradient(
                    self.element.degree,
                    up,
                    #[inline(always)]
                    |position| field[position][i],
                );
                for j in i..D {
                    out[symmetric_index(D, i, j)] = row[j];
                }
            }
        }
    }

    /// Adds the transpose of [`Self::hessian`], under the product `a : b`.
    #[inline(always)]
    pub fn add_hessian_transposed(
        &self,
        batch: &Batch<D>,
        duals: &[Symmetric<Lanes>],
        field: &mut [[Lanes; D]],
    ) {
        for (dual, up) in duals.iter().zip(&self.element.hessian_raised) {
            for i in 0..D {
                let mut row = [Lanes::ZERO; D];
                for j in 0..D {
                    row[j] = dual[symmetric_index(D, i, j)];
                }
                batch.gradient_transposed(
                    self.element.degree,
                    up,
                    &row,
                    #[inline(always)]
                    |position, term| field[position][i] += term,
                );
            }
        }
    }

    /// The Euclidean norm of a field's values at all barycentres, measured from `origin`.
    pub fn centre_norm(&self, field: &Field<D>, origin: Vector<D>) -> f64 {
        self.norm_at(&centre(D), field, origin, Batch::ones)
    }

    /// A field's L² norm by the midpoint rule.
    pub fn l2_norm(&self, field: &Field<D>) -> f64 {
        self.norm_at(&centre(D), field, [0.0; D], |batch| batch.volume)
    }

    /// The Euclidean norm of a field's values at the first vertex of each cell.
    pub fn corner_norm(&self, field: &Field<D>) -> f64 {
        self.norm_at(&[1.0, 0.0, 0.0, 0.0], field, [0.0; D], Batch::ones)
    }

    fn norm_at(
        &self,
        at: &Barycentric,
        field: &Field<D>,
        origin: Vector<D>,
        weight: fn(&Batch<D>) -> Lanes,
    ) -> f64 {
        let basis: Vec<f64> = self.element.field.values(at).collect();
        let on_batch = |(index, batch): (usize, &Batch<D>)| {
            let weights = weight(batch);
            vectorised(
                #[inline(always)]
                || {
                    let mut value = combine(&basis, field.batch(index), D);
                    for i in 0..D {
                        value[i] -= Lanes::splat(origin[i]);
                    }
                    (lanes::dot(&value, &value) * weights).sum()
                },
            )
        };
        let squares = parallel::map(self.batches.iter().enumerate(), 512, on_batch);
        squares.iter().sum::<f64>().sqrt()
    }

    /// The same points on each cell of a batch, eight for each. Unused lanes repeat the last cell.
    pub fn points(&self, batch: usize, at: &[Barycentric], out: &mut Vec<Vector<D>>) {
        out.resize(WIDTH * at.len(), [0.0; D]);
        for lane in 0..WIDTH {
            let simplex = self
                .mesh
                .simplex((batch * WIDTH + lane).min(self.mesh.cell_count() - 1));
            at.iter()
                .enumerate()
                .for_each(|(index, at)| out[WIDTH * index + lane] = simplex.point(at));
        }
    }
}
