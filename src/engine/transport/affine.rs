//! The start of optimal transport: the affine map that gives the domain the target's centroid and covariance.

use std::array::from_fn;

use crate::engine::mesh::{Domain, Mesh};
use crate::engine::numeric::tensor::{Matrix, Vector, diagonal_sum, dot, invert, sub};

/// The means halve their ratio at first, and then square it; this reaches rounding from 1e24.
const MEAN_STEPS: usize = 48;

pub struct AffineMap<const D: usize> {
    from: Vector<D>,
    to: Vector<D>,
    /// Symmetric and definite.
    matrix: Matrix<D>,
}

impl<const D: usize> AffineMap<D> {
    /// `alpha` stretches it about the target's centroid.
    pub fn between(mesh: &Mesh<D>, target: &Domain<D>, alpha: f64) -> Self {
        let (centroid, covariance) = moments(mesh);
        // `A Σ A = Σ′` is solved by the geometric mean of `Σ⁻¹` and `Σ′`.
        let mean = geometric_mean(invert(&covariance).1, target.covariance());
        Self {
            from: centroid,
            to: target.centroid(),
            matrix: mean.map(|row| row.map(|entry| alpha * entry)),
        }
    }

    /// The function whose gradient it is.
    pub fn potential(&self, x: Vector<D>) -> f64 {
        let offset = sub(x, self.from);
        dot(self.to, offset) + dot(offset, self.matrix.map(|row| dot(row, offset))) / 2.0
    }
}

/// The centroid and the covariance of the straight cells.
fn moments<const D: usize>(mesh: &Mesh<D>) -> (Vector<D>, Matrix<D>) {
    let origin = mesh.simplex(0).barycentre();
    let mut volume = 0.0;
    let mut first = [0.0; D];
    let mut second = [[0.0; D]; D];
    for simplex in (0..mesh.cell_count()).map(|cell| mesh.simplex(cell)) {
        let centre = sub(simplex.barycentre(), origin);
        let arms = simplex.vertices.map(|x| sub(sub(x, origin), centre));
        volume += simplex.volume();
        for i in 0..D {
            first[i] += simplex.volume() * centre[i];
            for j in 0..D {
                let spread: f64 = arms[..=D].iter().map(|arm| arm[i] * arm[j]).sum();
                let own = spread / ((D + 1) * (D + 2)) as f64;
                second[i][j] += simplex.volume() * (centre[i] * centre[j] + own);
            }
        }
    }
    let mean = first.map(|moment| moment / volume);
    (
        from_fn(|i| origin[i] + mean[i]),
        from_fn(|i| from_fn(|j| second[i][j] / volume - mean[i] * mean[j])),
    )
}

/// The common limit of the arithmetic and the harmonic mean.
fn geometric_mean<const D: usize>(a: Matrix<D>, b: Matrix<D>) -> Matrix<D> {
    let mean = |a: Matrix<D>, b: Matrix<D>| from_fn(|i| from_fn(|j| (a[i][j] + b[i][j]) / 2.0));
    let scaled = |a: Matrix<D>, factor: f64| a.map(|row| row.map(|entry| factor * entry));
    let mut upper = scaled(a, 1.0 / diagonal_sum(&a));
    let mut lower = scaled(b, 1.0 / diagonal_sum(&b));
    for _ in 0..MEAN_STEPS {
        let harmonic = invert(&mean(invert(&upper).1, invert(&lower).1)).1;
        upper = mean(upper, lower);
        lower = harmonic;
    }
    scaled(upper, (diagonal_sum(&a) * diagonal_sum(&b)).sqrt())
}
