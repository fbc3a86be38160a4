//! Vectors and matrices of the dimension of the domain.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use super::lanes::Lanes;

pub type Vector<const D: usize> = [f64; D];
pub type Matrix<const D: usize> = [[f64; D]; D];

/// The upper triangle of a symmetric matrix, by rows. In 2D only the first three entries count.
pub type Symmetric<T> = [T; 6];

pub const fn symmetric_len(dim: usize) -> usize {
    dim * (dim + 1) / 2
}

/// Where entry `(i, j)` lies in a [`Symmetric`].
#[inline(always)]
pub const fn symmetric_index(dim: usize, i: usize, j: usize) -> usize {
    let (low, high) = if i < j { (i, j) } else { (j, i) };
    low * dim - low * (low + 1) / 2 + high
}

/// A number, or a number for each lane.
pub trait Scalar:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
}
impl Scalar for f64 {}
impl Scalar for Lanes {}

#[inline(always)]
pub fn trace<const D: usize, T: Scalar>(a: &Symmetric<T>) -> T {
    if D == 2 {
        a[0] + a[2]
    } else {
        a[0] + a[3] + a[5]
    }
}

#[inline(always)]
pub fn cofactor<const D: usize, T: Scalar>(a: &Symmetric<T>) -> Symmetric<T> {
    let zero = T::default();
    if D == 2 {
        return [a[2], zero - a[1], a[0], zero, zero, zero];
    }
    let [xx, xy, xz, yy, yz, zz] = *a;
    [
        yy * zz - yz * yz,
        xz * yz - xy * zz,
        xy * yz - xz * yy,
        xx * zz - xz * xz,
        xy * xz - xx * yz,
        xx * yy - xy * xy,
    ]
}

#[inline(always)]
pub fn determinant<const D: usize, T: Scalar>(a: &Symmetric<T>) -> T {
    let c = cofactor::<D, T>(a);
    let first_two = a[0] * c[0] + a[1] * c[1];
    if D == 2 {
        first_two
    } else {
        first_two + a[2] * c[2]
    }
}

/// `a : b`.
#[inline(always)]
pub fn frobenius<const D: usize, T: Scalar>(a: &Symmetric<T>, b: &Symmetric<T>) -> T {
    let (diagonal, off) = if D == 2 {
        (a[0] * b[0] + a[2] * b[2], a[1] * b[1])
    } else {
        (
            a[0] * b[0] + a[3] * b[3] + a[5] * b[5],
            a[1] * b[1] + a[2] * b[2] + a[4] * b[4],
        )
    };
    diagonal + off + off
}

/// `a + shift I`.
#[inline(always)]
pub fn shifted<const D: usize, T: Scalar>(a: &Symmetric<T>, shift: T) -> Symmetric<T> {
    let mut out = *a;
    for i in 0..D {
        out[symmetric_index(D, i, i)] = a[symmetric_index(D, i, i)] + shift;
    }
    out
}

/// The trace of a full matrix.
pub fn diagonal_sum<const D: usize>(a: &Matrix<D>) -> f64 {
    (0..D).map(|i| a[i][i]).sum()
}

/// The `D`-th root.
pub fn root<const D: usize>(value: f64) -> f64 {
    if D == 2 {
        value.sqrt()
    } else {
        libm::cbrt(value)
    }
}

#[inline(always)]
pub fn sub<const D: usize>(a: Vector<D>, b: Vector<D>) -> Vector<D> {
    from_fn(|i| a[i] - b[i])
}

#[inline(always)]
pub fn dot<const D: usize>(a: Vector<D>, b: Vector<D>) -> f64 {
    (0..D).map(|i| a[i] * b[i]).sum()
}

pub fn distance<const D: usize>(a: Vector<D>, b: Vector<D>) -> f64 {
    dot(sub(a, b), sub(a, b)).sqrt()
}

/// The determinant and the inverse, for `D` up to 3.
pub fn invert<const D: usize>(a: &Matrix<D>) -> (f64, Matrix<D>) {
    let cofactors: Matrix<D> = from_fn(|i| {
        from_fn(|j| match D {
            1 => 1.0,
            2 => a[1 - i][1 - j] * if i == j { 1.0 } else { -1.0 },
            _ => {
                let (i1, i2, j1, j2) = ((i + 1) % D, (i + 2) % D, (j + 1) % D, (j + 2) % D);
                a[i1][j1] * a[i2][j2] - a[i1][j2] * a[i2][j1]
            }
        })
    });
    let det = dot(a[0], cofactors[0]);
    (det, from_fn(|i| from_fn(|j| cofactors[j][i] / det)))
}

/// The lowest and the highest corner of the box around `points`.
pub fn bounds<const D: usize>(
    points: impl IntoIterator<Item = Vector<D>>,
) -> (Vector<D>, Vector<D>) {
    points.into_iter().fold(
        ([f64::INFINITY; D], [f64::NEG_INFINITY; D]),
        |(low, high), x| {
            (
                from_fn(|i| low[i].min(x[i])),
                from_fn(|i| high[i].max(x[i])),
            )
        },
    )
}
