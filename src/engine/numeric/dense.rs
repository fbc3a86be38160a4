//! Dense matrices by columns, and the faer kernels that work on them, each on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul::matmul, triangular_solve};
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::Array2;

use super::lanes::{Lanes, WIDTH};
use super::vector::short_dot;

/// A matrix whose storage is reused when it changes shape.
#[derive(Clone, Debug, Default)]
pub struct Dense {
    pub rows: usize,
    pub columns: usize,
    pub values: Vec<f64>,
}

impl Dense {
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        (0..columns).for_each(|j| values.extend((0..rows).map(|i| entry(i, j))));
        Self {
            rows,
            columns,
            values,
        }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    pub fn product(a: MatRef<f64>, b: MatRef<f64>) -> Self {
        let mut out = Self::default();
        out.set_product(a, b);
        out
    }

    /// Changes the shape and leaves arbitrary entries.
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.values.resize(rows * columns, 0.0);
    }

    pub fn set_zero(&mut self, rows: usize, columns: usize) {
        self.values.clear();
        self.reshape(rows, columns);
    }

    pub fn set_product(&mut self, a: MatRef<f64>, b: MatRef<f64>) {
        self.reshape(a.nrows(), b.ncols());
        multiply(self.view_mut(), Accum::Replace, 1.0, a, b);
    }

    /// Becomes `aᵀ a`.
    pub fn set_gram(&mut self, a: &Self) {
        self.set_product(a.view().transpose(), a.view());
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.columns)
    }

    pub fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.values, self.rows, self.columns)
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.values[j * self.rows + i]
    }

    /// `out = self x`, for use inside a vectorised kernel. Unlike a library's, its rounding does not
    /// depend on where the numbers lie in memory.
    #[inline(always)]
    pub fn times(&self, x: &[f64], out: &mut [f64]) {
        if self.rows < WIDTH {
            for (i, out) in out.iter_mut().enumerate() {
                *out = x
                    .iter()
                    .enumerate()
                    .fold(0.0, |sum, (j, x)| x.mul_add(self.at(i, j), sum));
            }
            return;
        }
        // Two runs of rows at a time; the last ones overlap those before and repeat their values.
        for first in (0..self.rows).step_by(2 * WIDTH) {
            let starts = [first, first + WIDTH].map(|start| start.min(self.rows - WIDTH));
            let mut sums = [Lanes::ZERO; 2];
            for (column, &x) in self.values.chunks_exact(self.rows).zip(x) {
                for run in 0..2 {
                    sums[run].add_product(Lanes::load(&column[starts[run]..], 0), Lanes::splat(x));
                }
            }
            for run in 0..2 {
                out[starts[run]..][..WIDTH].copy_from_slice(&sums[run].0);
            }
        }
    }

    /// `out = selfᵀ x`, likewise.
    #[inline(always)]
    pub fn transposed_times(&self, x: &[f64], out: &mut [f64]) {
        let columns = out.iter_mut().zip(self.values.chunks_exact(self.rows));
        let Some(last) = self.rows.checked_sub(WIDTH) else {
            for (out, column) in columns {
                *out = short_dot(column, x);
            }
            return;
        };
        let whole = self.rows / WIDTH;
        let tail = Lanes::from_fn(|lane| {
            if last + lane < whole * WIDTH {
                0.0
            } else {
                x[last + lane]
            }
        });
        for (out, column) in columns {
            let mut sum = Lanes::load(&column[last..], 0) * tail;
            for run in 0..whole {
                sum.add_product(Lanes::load(column, run), Lanes::load(x, run));
            }
            *out = sum.sum();
        }
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self.at(j, i))
    }

    /// The upper triangular `U` with `Uᵀ U = self`.
    pub fn into_root(mut self) -> Result<Self, NotDefinite> {
        cholesky(self.view_mut())?;
        let entry = |i: usize, j: usize| if i <= j { self.at(j, i) } else { 0.0 };
        Ok(Self::from_fn(self.rows, self.rows, entry))
    }

    /// Overwrites `right` with `self⁻¹ right`, and `self` with its Cholesky factor.
    pub fn solve_definite(&mut self, right: &mut Self) -> Result<(), NotDefinite> {
        cholesky(self.view_mut())?;
        solve_lower(self.view(), right.view_mut());
        solve_upper(self.view().transpose(), right.view_mut());
        Ok(())
    }
}

/// An ndarray matrix, stored by rows or by columns, as faer sees it.
pub fn view_of(a: &Array2<f64>) -> MatRef<'_, f64> {
    let values = a
        .as_slice_memory_order()
        .expect("an owned array is contiguous");
    if a.is_standard_layout() {
        MatRef::from_row_major_slice(values, a.nrows(), a.ncols())
    } else {
        MatRef::from_column_major_slice(values, a.nrows(), a.ncols())
    }
}

/// A Cholesky factorisation met a pivot that is not positive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NotDefinite;

/// `out = factor a b`, or `out +=` that.
pub fn multiply(out: MatMut<f64>, accumulate: Accum, factor: f64, a: MatRef<f64>, b: MatRef<f64>) {
    matmul(out, accumulate, a, b, factor, Par::Seq);
}

/// Adds `rowsᵀ rows` to the lower triangle of `out`.
pub fn add_lower_gram(out: MatMut<f64>, rows: MatRef<f64>) {
    let full = BlockStructure::Rectangular;
    let lower = BlockStructure::TriangularLower;
    let left = rows.transpose();
    triangular::matmul(
        out,
        lower,
        Accum::Add,
        left,
        full,
        rows,
        full,
        1.0,
        Par::Seq,
    );
}

/// Overwrites the lower triangle with its Cholesky factor.
pub fn cholesky(a: MatMut<f64>) -> Result<(), NotDefinite> {
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(
        a.nrows(),
        Par::Seq,
        Default::default(),
    ));
    cholesky_in_place(
        a,
        Default::default(),
        Par::Seq,
        MemStack::new(&mut scratch),
        Default::default(),
    )
    .map(|_| ())
    .map_err(|_| NotDefinite)
}

pub fn solve_lower(lower: MatRef<f64>, right: MatMut<f64>) {
    triangular_solve::solve_lower_triangular_in_place(lower, right, Par::Seq);
}

pub fn solve_upper(upper: MatRef<f64>, right: MatMut<f64>) {
    triangular_solve::solve_upper_triangular_in_place(upper, right, Par::Seq);
}
