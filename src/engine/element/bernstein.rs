//! Bernstein polynomials `B_α = n!/α! λ^α` on a simplex.
//!
//! Every polynomial in the engine is held in this basis. Derivatives are differences of
//! coefficients, the trace on a face is a subset of them, tables are the same on every cell, and the
//! basis is still well conditioned at degree 8.

use super::Rule;
use crate::engine::mesh::{Barycentric, onto_face};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::Lanes;

pub type MultiIndex = [u8; 4];

/// The dimension of the polynomials of a degree in `dim` variables.
pub const fn polynomial_count(dim: usize, degree: usize) -> usize {
    match dim {
        1 => degree + 1,
        2 => (degree + 1) * (degree + 2) / 2,
        _ => (degree + 1) * (degree + 2) * (degree + 3) / 6,
    }
}

const MAX_DEGREE: usize = 15;

#[derive(Clone, Debug)]
pub struct Bernstein {
    pub dim: usize,
    pub degree: usize,
    /// In decreasing lexicographic order, so that the first belongs to vertex 0.
    pub indices: Vec<MultiIndex>,
    multinomials: Vec<f64>,
}

fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

fn multinomial(index: &MultiIndex) -> f64 {
    let degree = index.iter().map(|&power| usize::from(power)).sum();
    index.iter().fold(factorial(degree), |value, &power| {
        value / factorial(power.into())
    })
}

impl Bernstein {
    pub fn new(dim: usize, degree: usize) -> Self {
        assert!(degree <= MAX_DEGREE);
        let n = degree as u8;
        let mut indices = Vec::with_capacity(polynomial_count(dim, degree));
        for a in (0..=n).rev() {
            for b in (0..=n - a).rev() {
                let all = (0..=n - a - b).rev().map(|c| [a, b, c, n - a - b - c]);
                indices
                    .extend(all.filter(|index| index[dim + 1..].iter().all(|&power| power == 0)));
            }
        }
        Self {
            dim,
            degree,
            multinomials: indices.iter().map(multinomial).collect(),
            indices,
        }
    }

    pub fn len(&self) -> usize {
        self.indices.len()
    }

    pub fn position(&self, index: &MultiIndex) -> usize {
        self.indices
            .binary_search_by(|probe| index.cmp(probe))
            .expect("an index of this degree")
    }

    /// For each index `β`, the positions of `β + e_a` in the next degree. With them,
    /// `∂q/∂λ_a` has the coefficients `(n + 1) c[β + e_a]`.
    pub fn raised(&self) -> Vec<[usize; 4]> {
        let next = Self::new(self.dim, self.degree + 1);
        let raise = |mut index: MultiIndex, a: usize| {
            index[a] += 1;
            next.position(&index)
        };
        self.indices
            .iter()
            .map(|&index| std::array::from_fn(|a| raise(index, a.min(self.dim))))
            .collect()
    }

    /// The same degree on a face.
    pub fn of_face(&self) -> Self {
        Self::new(self.dim - 1, self.degree)
    }

    /// For each face, the positions of the functions that do not vanish on it, in the face's order.
    pub fn face_positions(&self) -> Vec<Vec<usize>> {
        let own = self.of_face().indices;
        (0..=self.dim)
            .map(|face| {
                own.iter()
                    .map(|index| self.position(&onto_face(face, index)))
                    .collect()
            })
            .collect()
    }

    pub fn values(&self, at: &Barycentric) -> impl Iterator<Item = f64> {
        let mut powers = [[1.0; MAX_DEGREE + 1]; 4];
        for a in 0..=self.dim {
            (1..=self.degree).for_each(|k| powers[a][k] = powers[a][k - 1] * at[a]);
        }
        self.indices
            .iter()
            .zip(&self.multinomials)
            .map(move |(index, factor)| {
                (0..4).fold(*factor, |value, a| value * powers[a][usize::from(index[a])])
            })
    }

    /// One polynomial at eight points, for use inside a vectorised kernel.
    #[inline(always)]
    pub fn evaluate(&self, coefficients: &[f64], at: &[Lanes; 4]) -> Lanes {
        // Horner's rule in `λ_0`, whose power falls along the indices.
        let mut powers = [[Lanes::splat(1.0); MAX_DEGREE + 1]; 3];
        for a in 0..self.dim {
            for k in 1..=self.degree {
                powers[a][k] = powers[a][k - 1] * at[a + 1];
            }
        }
        let mut sum = Lanes::ZERO;
        let mut first_power = self.indices[0][0];
        for ((index, factor), coefficient) in
            (self.indices.iter().zip(&self.multinomials)).zip(coefficients)
        {
            if index[0] < first_power {
                first_power = index[0];
                sum = sum * at[0];
            }
            let power = |a: usize| powers[a][usize::from(index[a + 1])];
            sum.add_product(power(0) * power(1), power(2) * (factor * coefficient));
        }
        sum
    }

    /// A column of all functions' values for each point.
    pub fn table(&self, points: &[Barycentric]) -> Dense {
        let mut values = Vec::with_capacity(self.len() * points.len());
        points.iter().for_each(|at| values.extend(self.values(at)));
        Dense {
            rows: self.len(),
            columns: points.len(),
            values,
        }
    }

    /// `∂B_α/∂ξ_a` along the edges from vertex 0: column `dim · point + a − 1` for direction `a`.
    pub fn derivative_table(&self, points: &[Barycentric]) -> Dense {
        let lower = Self::new(self.dim, self.degree - 1);
        let raised = lower.raised();
        let mut table = Dense::default();
        table.set_zero(self.len(), self.dim * points.len());
        for (point, at) in points.iter().enumerate() {
            for (value, up) in lower.values(at).zip(&raised) {
                for a in 1..=self.dim {
                    let column = table.column_mut(self.dim * point + a - 1);
                    column[up[a]] += self.degree as f64 * value;
                    column[up[0]] -= self.degree as f64 * value;
                }
            }
        }
        table
    }

    /// The means of `B_α B_β`.
    pub fn mass(&self) -> Dense {
        let mean = 1.0 / polynomial_count(self.dim, 2 * self.degree) as f64;
        let factorials: Vec<f64> = (0..=2 * self.degree).map(factorial).collect();
        Dense::from_fn(self.len(), self.len(), |i, j| {
            let sum =
                (0..4).map(|a| factorials[usize::from(self.indices[i][a] + self.indices[j][a])]);
            mean * self.multinomials[i] * self.multinomials[j] * sum.product::<f64>()
                / factorials[2 * self.degree]
        })
    }

    /// Takes values at the points of `rule`, exact to twice the degree, to the coefficients of
    /// their L² projection.
    pub fn projector(&self, rule: &Rule) -> Dense {
        let table = self.table(&rule.points);
        let weighted = Dense::from_fn(self.len(), rule.len(), |i, q| {
            rule.weights[q] * table.at(i, q)
        });
        let mut projector = weighted.clone();
        let mut mass = Dense::product(weighted.view(), table.view().transpose());
        mass.solve_definite(&mut projector)
            .expect("a mass matrix is definite");
        // One Newton-Schulz step removes the rounding that the mass matrix's condition put in.
        let mut defect = Dense::product(projector.view(), table.view().transpose());
        defect.values.iter_mut().for_each(|entry| *entry = -*entry);
        (0..self.len()).for_each(|i| defect.column_mut(i)[i] += 2.0);
        Dense::product(defect.view(), projector.view())
    }
}
