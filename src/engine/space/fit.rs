//! The least-squares fit of a gradient polynomial to the values at a patch's barycentres.

use std::array::from_fn;

use ndarray::{Array1, Array2, ShapeBuilder};
use ndarray_linalg::krylov::{AppendResult, MGS, Orthogonalizer};

use crate::engine::broken::Broken;
use crate::engine::element::{Bernstein, Lagrange, MultiIndex};
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::dense::{Dense, solve_lower, view_of};
use crate::engine::numeric::tensor::{Vector, sub};

/// A patch whose smallest QR pivot is under this share of the largest does not determine the polynomial.
const SMALLEST_PIVOT: f64 = 1e-8;

/// Cells whose patches agree to this many binary digits of the diameter share one fit.
const CONGRUENT_BITS: i32 = 42;

const MAX_POWER: usize = 8;

pub struct Fitter<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    /// Exponents of the potentials of degree 2 to `m + 1`, whose gradients vanish at the barycentre.
    monomials: Vec<MultiIndex>,
    nodal: Lagrange,
}

/// Identifies a patch up to translation.
pub type PatchShape = [u8; 16];

impl<'b, const D: usize> Fitter<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>) -> Self {
        let top = broken.element.potential.degree;
        let monomials = (2..=top)
            .flat_map(|degree| Bernstein::new(D - 1, degree).indices)
            .collect();
        Self {
            broken,
            monomials,
            nodal: Lagrange::new(D, top),
        }
    }

    /// The fewest cells that can determine the polynomial.
    pub fn fewest_cells(&self) -> usize {
        1 + self.monomials.len().div_ceil(D)
    }

    pub fn shape(&self, patch: &[u32]) -> PatchShape {
        let simplex = self.broken.mesh.simplex(patch[0] as usize);
        let exponent = libm::frexp(simplex.diameter()).1;
        let scale = 2f64.powi(CONGRUENT_BITS - exponent);
        let points = simplex.vertices[1..=D].iter().chain(
            patch[1..]
                .iter()
                .map(|&cell| &self.broken.barycentres[cell as usize]),
        );
        let digits = points
            .flat_map(|&x| sub(x, simplex.vertices[0]))
            .map(|offset| (offset * scale).round() as i64);
        let words: Vec<i64> = digits.chain([exponent.into()]).collect();
        let hash = blake3::hash(bytemuck::cast_slice(&words));
        from_fn(|i| hash.as_bytes()[i])
    }

    /// The matrix from `(y_K, y_J − y_K, …)` to the coefficients on `K = patch[0]`, if the patch
    /// determines them. Working on differences keeps constants exact and rounding small.
    pub fn fit(&self, patch: &[u32]) -> Option<Dense> {
        checkpoint();
        let simplex = self.broken.mesh.simplex(patch[0] as usize);
        let centre = self.broken.barycentres[patch[0] as usize];
        let diameter = simplex.diameter();
        let powers_at = |x: Vector<D>| powers(sub(x, centre).map(|offset| offset / diameter));
        let at_barycentres: Vec<_> = patch[1..]
            .iter()
            .map(|&cell| powers_at(self.broken.barycentres[cell as usize]))
            .collect();
        let gradients = self.monomials.iter().map(|exponents| {
            let mut column = Vec::with_capacity(D * at_barycentres.len());
            at_barycentres
                .iter()
                .for_each(|powers| column.extend(monomial_gradient(exponents, powers)));
            Array1::from_vec(column)
        });
        let (q, r) = orthogonalise(gradients, D * at_barycentres.len())?;

        // The Bernstein coefficients of each monomial, made to vanish at vertex 0.
        let at_nodes: Vec<_> = self
            .nodal
            .nodes
            .iter()
            .map(|node| powers_at(simplex.point(node)))
            .collect();
        let size = self.broken.element.len();
        let values = Dense::from_fn(size, self.monomials.len(), |node, j| {
            diameter
                * (monomial(&self.monomials[j], &at_nodes[node + 1])
                    - monomial(&self.monomials[j], &at_nodes[0]))
        });
        let mut basis = Dense::product(
            self.nodal.to_bernstein.view().submatrix(1, 1, size, size),
            values.view(),
        );
        solve_lower(view_of(&r).transpose(), basis.view_mut().transpose_mut());
        let varying = Dense::product(basis.view(), view_of(&q).transpose());

        let offsets: Vec<Vector<D>> = self.broken.element.offsets(&simplex).collect();
        let mut values = Vec::with_capacity(size * D * patch.len());
        (0..D).for_each(|i| values.extend(offsets.iter().map(|offset| offset[i])));
        values.extend(varying.values);
        Some(Dense {
            rows: size,
            columns: D * patch.len(),
            values,
        })
    }
}

fn powers<const D: usize>(x: Vector<D>) -> [[f64; MAX_POWER]; D] {
    x.map(|x| {
        let mut powers = [1.0; MAX_POWER];
        (1..MAX_POWER).for_each(|k| powers[k] = powers[k - 1] * x);
        powers
    })
}

fn monomial<const D: usize>(exponents: &MultiIndex, powers: &[[f64; MAX_POWER]; D]) -> f64 {
    (0..D)
        .map(|i| powers[i][usize::from(exponents[i])])
        .product()
}

fn monomial_gradient<const D: usize>(
    exponents: &MultiIndex,
    powers: &[[f64; MAX_POWER]; D],
) -> Vector<D> {
    from_fn(|i| {
        let mut lowered = *exponents;
        lowered[i] = lowered[i].saturating_sub(1);
        f64::from(exponents[i]) * monomial(&lowered, powers)
    })
}

/// QR by modified Gram-Schmidt, applied twice so that `Q` is orthogonal to rounding.
fn orthogonalise(
    columns: impl ExactSizeIterator<Item = Array1<f64>>,
    rows: usize,
) -> Option<(Array2<f64>, Array2<f64>)> {
    let count = columns.len();
    let mut basis = MGS::new(rows, f64::MIN_POSITIVE);
    let mut q = Array2::zeros((rows, count).f());
    let mut r = Array2::zeros((count, count).f());
    let (mut smallest, mut largest) = (f64::INFINITY, 0.0_f64);
    for (j, mut column) in columns.enumerate() {
        let first = basis.decompose(&mut column);
        let AppendResult::Added(second) = basis.div_append(&mut column) else {
            return None;
        };
        (0..j).for_each(|i| r[(i, j)] = first[i] + second[i]);
        r[(j, j)] = second[j];
        q.column_mut(j).assign(&column);
        (smallest, largest) = (smallest.min(second[j]), largest.max(second[j]));
        if smallest < SMALLEST_PIVOT * largest {
            return None;
        }
    }
    Some((q, r))
}
