//! Symmetric matrices of dense blocks, stored in elimination order and summed from element matrices.
//!
//! A node is a run of consecutive unknowns that share their couplings. Its rank is its place in the
//! elimination order.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::dissection::{Part, dissect};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::tensor::Vector;
use crate::engine::numeric::vector;

pub struct Pattern {
    pub(super) tree: Part,
    ranks: Vec<u32>,
    /// By rank: a node's first unknown in the caller's numbering.
    original_starts: Vec<usize>,
    /// By rank: a node's first unknown in elimination order.
    pub(super) starts: Vec<usize>,
    /// By rank: the ranks of the blocks on and below the diagonal, in order.
    pub(super) rows: Graph,
    /// By rank: where the column's blocks, each stored by columns, begin.
    offsets: Vec<usize>,
    /// The size of every node, if all have the same; it saves a look-up in the innermost loops.
    common_size: Option<usize>,
}

fn running_sum(terms: impl Iterator<Item = usize>) -> Vec<usize> {
    let sums = terms.scan(0, |sum, term| {
        *sum += term;
        Some(*sum)
    });
    std::iter::once(0).chain(sums).collect()
}

fn append_in_order(part: &Part, order: &mut Vec<u32>) {
    part.children
        .iter()
        .for_each(|child| append_in_order(child, order));
    order.extend(&part.nodes);
}

impl Pattern {
    /// `couplings` is symmetric and holds the diagonal; `sizes` gives each node's unknowns.
    pub fn new<const D: usize>(
        couplings: &Graph,
        positions: &[Vector<D>],
        sizes: &[u32],
    ) -> Arc<Self> {
        let tree = dissect(couplings, positions, sizes);
        let mut order = Vec::with_capacity(sizes.len());
        append_in_order(&tree, &mut order);
        let mut ranks = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(rank, &node)| ranks[node as usize] = rank as u32);
        let rows = Graph::build(
            order.len(),
            || (),
            |(), rank, out| {
                let first = out.len();
                let coupled = couplings
                    .row(order[rank] as usize)
                    .iter()
                    .map(|&node| ranks[node as usize]);
                out.extend(coupled.filter(|&row| row as usize >= rank));
                out[first..].sort_unstable();
            },
        );
        let size = |rank: usize| sizes[order[rank] as usize] as usize;
        let height = |rank: usize| {
            rows.row(rank)
                .iter()
                .map(|&row| size(row as usize))
                .sum::<usize>()
        };
        let by_node = running_sum(sizes.iter().map(|&size| size as usize));
        Arc::new(Self {
            original_starts: order.iter().map(|&node| by_node[node as usize]).collect(),
            starts: running_sum((0..order.len()).map(size)),
            offsets: running_sum((0..order.len()).map(|rank| size(rank) * height(rank))),
            common_size: sizes
                .iter()
                .all(|&size| size == sizes[0])
                .then(|| sizes[0] as usize),
            tree,
            ranks,
            rows,
        })
    }

    pub fn unknowns(&self) -> usize {
        self.starts[self.ranks.len()]
    }

    #[inline(always)]
    pub(super) fn size(&self, rank: usize) -> usize {
        self.common_size
            .unwrap_or_else(|| self.starts[rank + 1] - self.starts[rank])
    }

    /// Each node's unknowns in the caller's numbering and in elimination order.
    pub(super) fn permutation(&self) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        (self.original_starts.iter().enumerate()).map(|(rank, &start)| {
            (
                start..start + self.size(rank),
                self.starts[rank]..self.starts[rank + 1],
            )
        })
    }

    /// The operations of a Cholesky factorisation that touches no zero: the sum of the squared
    /// lengths of the factor's columns. Fronts do somewhat more, which this does not credit.
    pub fn strict_flops(&self) -> f64 {
        let mut inherited: Vec<Vec<u32>> = vec![Vec::new(); self.ranks.len()];
        let mut flops = 0.0;
        for rank in 0..self.ranks.len() {
            let mut below = std::mem::take(&mut inherited[rank]);
            below.extend(&self.rows.row(rank)[1..]);
            below.sort_unstable();
            below.dedup();
            let height: usize = below.iter().map(|&row| self.size(row as usize)).sum();
            flops += (1..=self.size(rank))
                .map(|own| ((height + own) as f64).powi(2))
                .sum::<f64>();
            if let Some((&parent, rest)) = below.split_first() {
                inherited[parent as usize].extend(rest);
            }
        }
        flops
    }
}

/// A dense symmetric contribution on the unknowns of some nodes, taken in the order of `nodes`.
#[derive(Default)]
pub struct Element {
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

    pub fn copy_from(&mut self, other: &Self) {
        vector::copy(&mut self.values, &other.values);
    }

    #[inline(always)]
    pub(super) fn column(&self, rank: usize) -> &[f64] {
        &self.values[self.pattern.offsets[rank]..self.pattern.offsets[rank + 1]]
    }

    /// Adds `count` elements of about `size` unknowns each; `fill` sets the nodes and the matrix of one.
    pub fn add_elements<S: Default + Send>(
        &mut self,
        count: usize,
        size: usize,
        fill: impl Fn(&mut S, usize, &mut Element) + Sync,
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
        let mut elements: Vec<Element> = (0..per_thread * threads)
            .map(|_| Element::default())
            .collect();
        let mut scratches: Vec<S> = (0..threads).map(|_| S::default()).collect();
        for first in (0..count).step_by(elements.len()) {
            let length = elements.len().min(count - first);
            let round = &mut elements[..length];
            round
                .par_chunks_mut(per_thread)
                .zip(&mut scratches)
                .enumerate()
                .for_each(|(task, (elements, scratch))| {
                    for (index, element) in elements.iter_mut().enumerate() {
                        fill(scratch, first + task * per_thread + index, element);
                        element.sort(pattern);
                    }
                });
            shares
                .par_iter_mut()
                .enumerate()
                .for_each(|(share, columns)| {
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

impl Element {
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
            let (column, width) = (&mut *columns[rank >> threads.trailing_zeros()], size(rank));
            let from = &self.matrix.values[start as usize * stride..];
            let (rows, mut next, mut offset) = (pattern.rows.row(rank), 0, 0);
            for &(row, row_start) in &self.sorted[place..] {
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
