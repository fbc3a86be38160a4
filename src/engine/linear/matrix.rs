//! Symmetric matrices of dense blocks on a [`Pattern`], summed from element matrices.

use std::ops::Range;
use std::sync::Arc;

use super::pattern::Pattern;
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::dense::{Dense, NotDefinite};
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::parallel;
use crate::engine::numeric::vector;

/// A dense symmetric contribution on the unknowns of some nodes, taken in the order of `nodes`.
/// If their ranks rise, only its lower triangle counts.
#[derive(Default)]
pub struct ElementMatrix {
    pub nodes: Vec<u32>,
    pub matrix: Dense,
    /// Each node's rank and first local unknown, by rank.
    sorted: Vec<(u32, u32)>,
}

#[derive(Clone)]
pub struct BlockMatrix {
    pub pattern: Arc<Pattern>,
    values: Vec<f64>,
}

/// Element matrices are computed in rounds of about this many entries, which stay in cache.
const ROUND_ENTRIES: usize = 1 << 17;

/// Shares of the diagonal, from just above rounding.
const SHIFTS: [f64; 4] = [1e-14, 1e-12, 1e-9, 1e-6];

/// `to += from` on `rows` by `columns` entries; each slice has its own distance between columns.
#[inline(always)]
pub(super) fn add_block(
    to: &mut [f64],
    to_stride: usize,
    from: &[f64],
    from_stride: usize,
    rows: usize,
    columns: usize,
) {
    let mut add = |rows: usize, columns: usize| {
        for j in 0..columns {
            let (to, from) = (
                &mut to[j * to_stride..][..rows],
                &from[j * from_stride..][..rows],
            );
            (0..rows).for_each(|i| to[i] += from[i]);
        }
    };
    // The commonest small blocks are unrolled.
    match (rows, columns) {
        (2, 2) => add(2, 2),
        (3, 3) => add(3, 3),
        _ => add(rows, columns),
    }
}

impl BlockMatrix {
    pub fn zeros(pattern: Arc<Pattern>) -> Self {
        Self {
            values: vec![0.0; pattern.offsets[pattern.ranks.len()]],
            pattern,
        }
    }

    /// For a preconditioner, of a matrix that may be only semi-definite: inflates the diagonal a
    /// little, and then more until `factor` succeeds.
    pub fn factor_shifted(
        &mut self,
        mut factor: impl FnMut(&Self) -> Result<(), NotDefinite>,
    ) -> Result<(), NotDefinite> {
        let is_enough = |share: f64| {
            self.inflate_diagonal(share);
            factor(self).is_ok()
        };
        SHIFTS
            .into_iter()
            .any(is_enough)
            .then_some(())
            .ok_or(NotDefinite)
    }

    /// Multiplies the diagonal by `1 + share`, and sets it to one for an unknown that nothing holds.
    fn inflate_diagonal(&mut self, share: f64) {
        for rank in 0..self.pattern.ranks.len() {
            let size = self.pattern.size(rank);
            let block = &mut self.values[self.pattern.offsets[rank]..][..size * size];
            for entry in block.iter_mut().step_by(size + 1) {
                *entry = if *entry == 0.0 {
                    1.0
                } else {
                    *entry * (1.0 + share)
                };
            }
        }
    }

    pub fn clear(&mut self) {
        parallel::for_each(self.values.chunks_mut(vector::CHUNK), 1, |values| {
            values.fill(0.0)
        });
    }

    pub fn copy_from(&mut self, other: &Self) {
        vector::copy(&mut self.values, &other.values);
    }

    #[inline(always)]
    pub(super) fn column(&self, rank: usize) -> &[f64] {
        &self.values[self.pattern.offsets[rank]..self.pattern.offsets[rank + 1]]
    }

    /// The lower triangle on a run of ranks that is coupled to no later one.
    pub(super) fn diagonal_block(&self, ranks: Range<usize>) -> Dense {
        let pattern = &*self.pattern;
        let mut out = Dense::default();
        let start = |rank: usize| pattern.starts[rank] - pattern.starts[ranks.start];
        let height = start(ranks.end);
        out.set_zero(height, height);
        for rank in ranks.clone() {
            let width = pattern.size(rank);
            let mut blocks = self.column(rank);
            for &row in pattern.rows.row(rank) {
                let rows = pattern.size(row as usize);
                let corner = start(rank) * height + start(row as usize);
                add_block(&mut out.values[corner..], height, blocks, rows, rows, width);
                blocks = &blocks[rows * width..];
            }
        }
        out
    }

    /// Adds `count` elements of about `size` unknowns each; `fill` sets the nodes and the matrix of one.
    pub fn add_elements<S: Default + Send>(
        &mut self,
        count: usize,
        size: usize,
        fill: impl Fn(&mut S, usize, &mut ElementMatrix) + Sync,
    ) {
        let pattern = &*self.pattern;
        let threads = rayon::current_num_threads().next_power_of_two();
        // A thread owns every `threads`-th column and adds to it in element order, whoever computed the element.
        let mut shares: Vec<Vec<&mut [f64]>> = (0..threads).map(|_| Vec::new()).collect();
        let mut rest = &mut self.values[..];
        for (rank, ends) in pattern.offsets.windows(2).enumerate() {
            shares[rank % threads].push(
                rest.split_off_mut(..ends[1] - ends[0])
                    .expect("offsets cover the values"),
            );
        }
        let per_thread = (ROUND_ENTRIES / (size * size))
            .max(2)
            .min(count.div_ceil(threads))
            .max(1);
        let mut elements: Vec<ElementMatrix> = (0..per_thread * threads)
            .map(|_| ElementMatrix::default())
            .collect();
        let mut scratches: Vec<S> = (0..threads).map(|_| S::default()).collect();
        for first in (0..count).step_by(elements.len()) {
            checkpoint();
            let length = elements.len().min(count - first);
            let round = &mut elements[..length];
            let tasks = round.chunks_mut(per_thread).zip(&mut scratches);
            parallel::for_each(tasks.enumerate(), 1, |(task, (elements, scratch))| {
                for (index, element) in elements.iter_mut().enumerate() {
                    fill(scratch, first + task * per_thread + index, element);
                    element.sort(pattern);
                }
            });
            parallel::for_each(shares.iter_mut().enumerate(), 1, |(share, columns)| {
                vectorised(
                    #[inline(always)]
                    || {
                        for element in round.iter() {
                            element.add_to(pattern, columns, share, threads);
                        }
                    },
                );
            });
        }
    }
}

impl ElementMatrix {
    fn sort(&mut self, pattern: &Pattern) {
        self.sorted.clear();
        let mut start = 0;
        for &node in &self.nodes {
            let rank = pattern.ranks[node as usize];
            self.sorted.push((rank, start));
            start += pattern.size(rank as usize) as u32;
        }
        self.sorted.sort_unstable();
    }

    #[inline(always)]
    fn add_to(&self, pattern: &Pattern, columns: &mut [&mut [f64]], share: usize, threads: usize) {
        // A size known here lets the compiler unroll the blocks.
        match pattern.common_size {
            Some(1) => self.add_with_sizes(pattern, columns, share, threads, |_| 1),
            Some(3) => self.add_with_sizes(pattern, columns, share, threads, |_| 3),
            Some(2) => self.add_with_sizes(pattern, columns, share, threads, |_| 2),
            _ => self.add_with_sizes(pattern, columns, share, threads, |rank| pattern.size(rank)),
        }
    }

    #[inline(always)]
    fn add_with_sizes(
        &self,
        pattern: &Pattern,
        columns: &mut [&mut [f64]],
        share: usize,
        threads: usize,
        size: impl Fn(usize) -> usize,
    ) {
        let stride = self.matrix.rows;
        for (place, &(rank, start)) in self.sorted.iter().enumerate() {
            let rank = rank as usize;
            if rank & (threads - 1) != share {
                continue;
            }
            let column = &mut *columns[rank >> threads.trailing_zeros()];
            let width = size(rank);
            let from = &self.matrix.values[start as usize * stride..];
            let rows = pattern.rows.row(rank);
            let mut next = 0;
            let mut offset = 0;
            let mut below = &self.sorted[place..];
            if pattern.drops_couplings {
                below = &below[..below.partition_point(|entry| Some(&entry.0) <= rows.last())];
            }
            for &(row, row_start) in below {
                while rows[next] != row {
                    offset += size(rows[next] as usize);
                    next += 1;
                }
                let height = size(row as usize);
                add_block(
                    &mut column[offset * width..],
                    height,
                    &from[row_start as usize..],
                    stride,
                    height,
                    width,
                );
            }
        }
    }
}
