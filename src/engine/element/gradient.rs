//! The gradients of the polynomials of degree `m + 1` on one cell.
//!
//! A member is stored as the Bernstein coefficients of its potential, less the first, which is set
//! to zero: the potential vanishes at vertex 0.

use super::{Bernstein, Rule};
use crate::engine::mesh::Simplex;
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::tensor::{Vector, dot, sub};
use crate::engine::numeric::vector::short_add;

pub struct GradientElement {
    /// `m`.
    pub degree: usize,
    pub potential: Bernstein,
    /// The basis of each component of the field.
    pub field: Bernstein,
    /// The basis of each component of its derivative.
    pub hessian: Bernstein,
    pub field_raised: Vec<[usize; 4]>,
    pub hessian_raised: Vec<[usize; 4]>,
    /// The field's coefficients on each face.
    pub face_positions: Vec<Vec<usize>>,
    pub face_mass: Dense,
    /// The upper triangular `U` with `Uᵀ U = face_mass`: it takes a trace to an L²-orthonormal basis.
    pub face_mass_root: Dense,
    /// The rule on cells, of degree `2m + 1`: the smallest rules of degree `2m` move errors by up to 2%.
    pub rule: Rule,
    /// The Hessian basis at the rule's points, a column for each point.
    pub hessian_by_point: Dense,
    /// The same, a column for each function.
    pub hessian_by_function: Dense,
}

impl GradientElement {
    pub fn new(dim: usize, degree: usize) -> Self {
        let field = Bernstein::new(dim, degree);
        let hessian = Bernstein::new(dim, degree - 1);
        let face_mass = field.of_face().mass();
        let rule = Rule::new(dim, 2 * degree + 1);
        let hessian_by_point = hessian.table(&rule.points);
        Self {
            degree,
            potential: Bernstein::new(dim, degree + 1),
            field_raised: field.raised(),
            hessian_raised: hessian.raised(),
            face_positions: field.face_positions(),
            face_mass_root: (face_mass.clone().into_root()).expect("a mass matrix is definite"),
            face_mass,
            hessian_by_function: hessian_by_point.transposed(),
            hessian_by_point,
            rule,
            field,
            hessian,
        }
    }

    /// Coefficients on one cell.
    pub fn len(&self) -> usize {
        self.potential.len() - 1
    }

    /// The coefficients of the constant field `v` are `offset · v`, over these offsets.
    pub fn offsets<const D: usize>(&self, simplex: &Simplex<D>) -> impl Iterator<Item = Vector<D>> {
        let step = 1.0 / self.potential.degree as f64;
        let edges: [Vector<D>; D] =
            std::array::from_fn(|a| sub(simplex.vertices[a + 1], simplex.vertices[0]));
        self.potential.indices[1..].iter().map(move |index| {
            std::array::from_fn(|i| {
                (0..D)
                    .map(|a| f64::from(index[a + 1]) * step * edges[a][i])
                    .sum()
            })
        })
    }

    /// The matrix from a cell's coefficients to `table · (direction · field)`, stacked over the
    /// directions. Column `j` of `table` multiplies the field's coefficient `positions[j]`.
    pub fn field_rows<const D: usize, const N: usize>(
        &self,
        simplex: &Simplex<D>,
        directions: &[Vector<D>; N],
        table: &Dense,
        positions: &[usize],
        out: &mut Dense,
    ) {
        out.set_zero(N * table.rows, self.len());
        let scale = self.potential.degree as f64;
        let slopes = simplex
            .gradients
            .map(|gradient| directions.map(|direction| scale * dot(direction, gradient)));
        vectorised(
            #[inline(always)]
            || {
                for (j, &position) in positions.iter().enumerate() {
                    for a in 0..=D {
                        let Some(column) = self.field_raised[position][a].checked_sub(1) else {
                            continue;
                        };
                        for (rows, slope) in out
                            .column_mut(column)
                            .chunks_exact_mut(table.rows)
                            .zip(slopes[a])
                        {
                            short_add(rows, slope, table.column(j));
                        }
                    }
                }
            },
        );
    }
}
