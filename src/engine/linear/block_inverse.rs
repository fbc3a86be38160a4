//! The inverse of a block-diagonal matrix, each block as `Wᵀ W` with `W` lower triangular.
//!
//! In that form it stays definite however ill-conditioned a block is, and a product reads it once.

use super::matrix::BlockMatrix;
use crate::engine::flops;
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::dense::{Dense, NotDefinite, cholesky, solve_lower};
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::lanes::{Lanes, WIDTH, vectorised};
use crate::engine::numeric::parallel;

pub struct BlockInverse<const B: usize> {
    groups: Graph,
    /// For each node, its group and its place there.
    seats: Vec<(u32, u32)>,
    /// For each group, the rows of `W`, each up to its diagonal and padded with zeros.
    factors: Vec<Vec<Lanes>>,
}

impl<const B: usize> BlockInverse<B> {
    /// `groups` share out all nodes, each of `B` unknowns.
    pub fn new(groups: Graph) -> Self {
        Self {
            seats: groups.seats(),
            factors: vec![Vec::new(); groups.rows()],
            groups,
        }
    }

    /// `matrix` has the block-diagonal pattern of the same groups.
    pub fn invert(&mut self, matrix: &BlockMatrix) -> Result<(), NotDefinite> {
        let groups = &self.groups;
        let inverted = parallel::map(self.factors.iter_mut().enumerate(), 1, |(group, factor)| {
            checkpoint();
            let mut lower = matrix.diagonal_block(groups.span(group));
            flops::add(2 * flops::of_elimination(lower.rows, lower.rows));
            cholesky(lower.view_mut())?;
            let mut transposed = Dense::identity(lower.rows);
            solve_lower(lower.view(), transposed.view_mut().transpose_mut());
            factor.clear();
            factor.reserve_exact((1..=lower.rows).map(|row| row.div_ceil(WIDTH)).sum());
            for row in 0..lower.rows {
                factor.extend(
                    transposed.column(row)[..=row]
                        .chunks(WIDTH)
                        .map(Lanes::padded),
                );
            }
            Ok(())
        });
        inverted.into_iter().collect()
    }

    /// `solution = A⁻¹ right`.
    pub fn apply(&self, right: &[[f64; B]], solution: &mut [[f64; B]]) {
        let solve_group = |(values, input): &mut (Vec<f64>, Vec<Lanes>), group: usize| {
            values.clear();
            values.extend(
                self.groups
                    .row(group)
                    .iter()
                    .flat_map(|&node| right[node as usize]),
            );
            flops::add(2 * values.len().pow(2));
            input.clear();
            input.extend(values.chunks(WIDTH).map(Lanes::padded));
            let mut output = vec![Lanes::ZERO; input.len()];
            vectorised(
                #[inline(always)]
                || {
                    let mut rest = &self.factors[group][..];
                    for length in 1..=values.len() {
                        let row;
                        (row, rest) = rest.split_at(length.div_ceil(WIDTH));
                        let mut sum = Lanes::ZERO;
                        for (&entry, &value) in row.iter().zip(&*input) {
                            sum.add_product(entry, value);
                        }
                        let weight = Lanes::splat(sum.sum());
                        for (&entry, total) in row.iter().zip(&mut output) {
                            total.add_product(entry, weight);
                        }
                    }
                },
            );
            output
        };
        let solved: Vec<Vec<Lanes>> =
            parallel::map_with(0..self.groups.rows(), 1, Default::default, solve_group);
        parallel::update(solution, 1024, |node, out| {
            let (group, place) = self.seats[node];
            *out = std::array::from_fn(|i| {
                let unknown = B * place as usize + i;
                solved[group as usize][unknown / WIDTH].0[unknown % WIDTH]
            });
        });
    }
}
