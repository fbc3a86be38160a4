//! General sparse matrices of `B` by `B` blocks, by rows: what multigrid is made of.

use std::array::from_fn;

use crate::engine::flops;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Matrix, Vector, dot};

pub struct Sparse<const B: usize> {
    pub graph: Graph,
    pub columns: usize,
    pub blocks: Vec<Matrix<B>>,
}

pub(super) const ROWS_PER_TASK: usize = 4096;

pub fn block_product<const B: usize>(a: &Matrix<B>, b: &Matrix<B>) -> Matrix<B> {
    from_fn(|i| from_fn(|j| (0..B).map(|k| a[i][k] * b[k][j]).sum()))
}

#[inline(always)]
pub fn block_times<const B: usize>(a: &Matrix<B>, x: Vector<B>) -> Vector<B> {
    from_fn(|i| dot(a[i], x))
}

impl<const B: usize> Sparse<B> {
    /// A matrix on a pattern. `fill` gets each row, and a function that adds a block to one of its columns.
    pub fn build(
        graph: Graph,
        columns: usize,
        fill: impl Fn(usize, &mut dyn FnMut(u32, Matrix<B>)) + Sync,
    ) -> Self {
        let mut blocks = vec![[[0.0; B]; B]; graph.entries()];
        let mut rest = &mut blocks[..];
        let rows: Vec<&mut [Matrix<B>]> = (0..graph.rows())
            .map(|row| {
                rest.split_off_mut(..graph.span(row).len())
                    .expect("spans cover the entries")
            })
            .collect();
        parallel::for_each_with(
            rows.into_iter().enumerate(),
            ROWS_PER_TASK / 4,
            || vec![0u32; columns],
            |places, (row, blocks)| {
                graph
                    .row(row)
                    .iter()
                    .enumerate()
                    .for_each(|(place, &column)| places[column as usize] = place as u32);
                fill(row, &mut |column, block| {
                    let sum = &mut blocks[places[column as usize] as usize];
                    *sum = from_fn(|i| from_fn(|j| sum[i][j] + block[i][j]));
                });
            },
        );
        Self {
            graph,
            columns,
            blocks,
        }
    }

    pub fn rows(&self) -> usize {
        self.graph.rows()
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &Matrix<B>)> {
        self.graph
            .row(row)
            .iter()
            .map(|&column| column as usize)
            .zip(&self.blocks[self.graph.span(row)])
    }

    pub fn block(&self, row: usize, column: usize) -> Matrix<B> {
        self.row(row)
            .find(|entry| entry.0 == column)
            .map_or([[0.0; B]; B], |entry| *entry.1)
    }

    pub fn transposed(&self) -> Self {
        let graph = self.graph.transposed(self.columns);
        let sources = (0..graph.rows()).flat_map(|column| {
            graph
                .row(column)
                .iter()
                .map(move |&row| (row as usize, column))
        });
        let blocks = sources
            .map(|(row, column)| self.block(row, column))
            .map(|a| from_fn(|i| from_fn(|j| a[j][i])))
            .collect();
        Self {
            graph,
            columns: self.rows(),
            blocks,
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::build(
            self.graph.then(&other.graph, other.columns),
            other.columns,
            |row, add| {
                for (middle, a) in self.row(row) {
                    other
                        .row(middle)
                        .for_each(|(column, b)| add(column as u32, block_product(a, b)));
                }
            },
        )
    }

    /// Calls `finish(row, (A x)[row], &mut out[row])` for every row.
    pub fn apply(
        &self,
        x: &[Vector<B>],
        out: &mut [Vector<B>],
        finish: impl Fn(usize, Vector<B>, &mut Vector<B>) + Sync,
    ) {
        flops::add(2 * B * B * self.blocks.len());
        parallel::update(out, ROWS_PER_TASK, |row, out| {
            let mut sum = [0.0; B];
            for (column, block) in self.row(row) {
                let term = block_times(block, x[column]);
                (0..B).for_each(|i| sum[i] += term[i]);
            }
            finish(row, sum, out);
        });
    }
}
