//! A solution as bytes, which is how Python copies and pickles one.

use std::sync::{Arc, OnceLock};

use super::broken::{Field, Polynomials};
use super::element::Bernstein;
use super::gradient::Status;
use super::mesh::Mesh;
use super::names::Named;
use super::numeric::dense::Dense;
use super::numeric::tape::{put, take};
use super::solution::Solution;

#[cfg_attr(not(feature = "python"), allow(dead_code))]
impl<const D: usize> Solution<D> {
    /// All that its values, meshes and files need. The sentences of its warnings are left out.
    pub(crate) fn put(&self, tape: &mut Vec<u8>) {
        self.mesh.put(tape);
        let target = self.target.as_ref().map(|target| target.exact_text());
        put(tape, target.unwrap_or_default().as_bytes());
        put(tape, self.status.name().as_bytes());
        put(tape, &[self.field_basis.degree, self.iterations]);
        put(tape, &self.field.numbers());
        put(tape, self.u_degree().as_slice());
        put(
            tape,
            self.potential
                .as_ref()
                .map_or(&[], |u| &u.coefficients.values),
        );
        put(tape, &self.cell_values);
        put(tape, &self.nonconvex);
        for number in [Some(self.residual), self.estimate, self.cost] {
            put(tape, number.as_slice());
        }
    }

    /// From what [`Self::put`] wrote, and nothing else.
    pub(crate) fn take(tape: &mut &[u8]) -> Option<Self> {
        let mesh = Mesh::take(tape)?;
        let mut text = || String::from_utf8(take(tape)?).ok();
        let (target, status) = (text()?.parse().ok(), Status::from_name(&text()?)?);
        let [degree, iterations] = take(tape)?.try_into().ok()?;
        let field_basis = Bernstein::new(D, degree);
        let field = Field::of_numbers(field_basis.len(), &take(tape)?);
        let (u_degree, values) = (take(tape)?.pop(), take(tape)?);
        let potential = u_degree
            .map(|degree| Bernstein::new(D, degree))
            .map(|basis| Polynomials {
                coefficients: Dense {
                    rows: basis.len(),
                    columns: values.len() / basis.len(),
                    values,
                },
                basis,
            });
        Some(Self {
            mesh: Arc::new(mesh),
            target,
            field,
            field_basis,
            potential,
            cell_values: take(tape)?,
            nonconvex: take(tape)?,
            status,
            cause: None,
            warnings: Vec::new(),
            iterations,
            residual: take(tape)?.pop()?,
            estimate: take(tape)?.pop(),
            cost: take(tape)?.pop(),
            locator: OnceLock::new(),
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::{Domain, Mesh, Options, Problem, Solution, Space, solve};

    #[test]
    fn a_solution_on_a_curved_mesh_reads_back_bit_for_bit() {
        let file = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/tests/data/curved/disc-order-5.msh"
        );
        let target = Domain::polygon(&[[0.0, 0.0], [1.0 / 3.0, 0.0], [0.0, 1.0]]).unwrap();
        let options = Options {
            space: Some(Space::Standard),
            degree: Some(1),
            ..Options::default()
        };
        for mesh in [Mesh::of_disc(3), Mesh::from_gmsh(file)].map(Result::unwrap) {
            let problem = Problem::transport(|_| 1.0, target.clone(), |_| 1.0);
            let solution = solve(&problem, &mesh, &options).unwrap();
            let mut tape = Vec::new();
            solution.put(&mut tape);
            let copy = Solution::<2>::take(&mut &tape[..]).unwrap();
            assert_eq!(
                (copy.mesh.volume(), &copy.target),
                (mesh.volume(), &solution.target)
            );
            for x in [[0.3, 0.1], [0.6 * 0.999, 0.8 * 0.999]] {
                assert_eq!(copy.value(x), Some(solution.value(x).unwrap()));
                assert_eq!(copy.gradient(x), solution.gradient(x));
            }
        }
    }
}
