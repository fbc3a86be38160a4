//! The dense work of one front: eliminates its pivots, in tiles that threads can share.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::dense::{NotDefinite, cholesky, multiply, solve_lower};

/// No side of a tile that one thread handles is longer.
const TILE: usize = 384;

/// Halves a length at a multiple of the product kernel's height.
fn halve(length: usize) -> usize {
    (length / 2).next_multiple_of(48)
}

/// Turns `[A₁₁; A₂₁]` into `[L₁₁; L₂₁]`.
pub fn factor_panel(panel: MatMut<f64>) -> Result<(), NotDefinite> {
    checkpoint();
    let pivots = panel.ncols();
    let (mut top, below) = panel.split_at_row_mut(pivots);
    if pivots <= TILE {
        cholesky(top.rb_mut())?;
    } else {
        let (mut left, right) = top.rb_mut().split_at_col_mut(halve(pivots));
        factor_panel(left.rb_mut())?;
        let mut corner = right.split_at_row_mut(left.ncols()).1;
        subtract_gram(
            corner.rb_mut(),
            Accum::Add,
            left.rb().split_at_row(left.ncols()).1,
        );
        factor_panel(corner)?;
    }
    divide(below, top.rb());
    Ok(())
}

/// `rows ← rows L⁻ᵀ`.
fn divide(rows: MatMut<f64>, lower: MatRef<f64>) {
    checkpoint();
    if rows.nrows() > TILE {
        let split = halve(rows.nrows());
        let (first, second) = rows.split_at_row_mut(split);
        rayon::join(|| divide(first, lower), || divide(second, lower));
    } else {
        solve_lower(lower, rows.transpose_mut());
    }
}

/// Sets the lower triangle of `out` to `−a aᵀ`, or adds that.
pub fn subtract_gram(out: MatMut<f64>, accumulate: Accum, a: MatRef<f64>) {
    if out.nrows() <= TILE {
        let full = BlockStructure::Rectangular;
        return matmul(
            out,
            BlockStructure::TriangularLower,
            accumulate,
            a,
            full,
            a.transpose(),
            full,
            -1.0,
            Par::Seq,
        );
    }
    let split = halve(out.nrows());
    let ((first, _, between, second), (top, bottom)) =
        (out.split_at_mut(split, split), a.split_at_row(split));
    rayon::join(
        || {
            rayon::join(
                || subtract_gram(first, accumulate, top),
                || subtract_gram(second, accumulate, bottom),
            )
        },
        || subtract_product(between, accumulate, bottom, top),
    );
}

/// Sets `out` to `−a bᵀ`, or adds that.
fn subtract_product(out: MatMut<f64>, accumulate: Accum, a: MatRef<f64>, b: MatRef<f64>) {
    checkpoint();
    let (rows, columns) = out.shape();
    if rows.max(columns) <= TILE {
        multiply(out, accumulate, -1.0, a, b.transpose());
    } else if rows > columns {
        let ((first, second), (top, bottom)) = (
            out.split_at_row_mut(halve(rows)),
            a.split_at_row(halve(rows)),
        );
        rayon::join(
            || subtract_product(first, accumulate, top, b),
            || subtract_product(second, accumulate, bottom, b),
        );
    } else {
        let ((first, second), (top, bottom)) = (
            out.split_at_col_mut(halve(columns)),
            b.split_at_row(halve(columns)),
        );
        rayon::join(
            || subtract_product(first, accumulate, a, top),
            || subtract_product(second, accumulate, a, bottom),
        );
    }
}
