//! Where the blocks of a symmetric matrix lie, in elimination order.
//!
//! A node is a run of consecutive unknowns that share their couplings. Its rank is its place in the
//! elimination order.

use std::ops::Range;
use std::sync::Arc;

use super::dissection::{Part, dissect};
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::tensor::Vector;

pub struct Pattern {
    pub(super) tree: Part,
    pub(super) ranks: Vec<u32>,
    /// By rank: a node's first unknown in the caller's numbering.
    original_starts: Vec<usize>,
    /// By rank: a node's first unknown in elimination order.
    pub(super) starts: Vec<usize>,
    /// By rank: the ranks of the blocks on and below the diagonal, in order.
    pub(super) rows: Graph,
    /// By rank: where the column's blocks, each stored by columns, begin.
    pub(super) offsets: Vec<usize>,
    /// The size of every node, if all have the same; it saves a look-up in the innermost loops.
    pub(super) common_size: Option<usize>,
    /// Whether elements may have entries below the last row of a column, which are then left out.
    pub(super) drops_couplings: bool,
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
        Arc::new(Self::of_tree(
            dissect(couplings, positions, sizes),
            couplings,
            sizes,
        ))
    }

    /// Keeps only the couplings within each of `groups`, which share out all nodes, each of this `size`.
    /// The ranks are the nodes' places among the entries of `groups`.
    pub fn block_diagonal(groups: &Graph, size: u32) -> Arc<Self> {
        let nodes = groups.entries();
        let couplings = groups.transposed(nodes).then(groups, nodes);
        let tree = Part {
            nodes: (0..groups.rows())
                .flat_map(|group| groups.row(group))
                .copied()
                .collect(),
            children: Vec::new(),
        };
        Arc::new(Self {
            drops_couplings: true,
            ..Self::of_tree(tree, &couplings, &vec![size; nodes])
        })
    }

    fn of_tree(tree: Part, couplings: &Graph, sizes: &[u32]) -> Self {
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
        Self {
            drops_couplings: false,
            original_starts: order.iter().map(|&node| by_node[node as usize]).collect(),
            starts: running_sum((0..order.len()).map(size)),
            offsets: running_sum((0..order.len()).map(|rank| size(rank) * height(rank))),
            common_size: (sizes.first())
                .filter(|&first| sizes.iter().all(|size| size == first))
                .map(|&size| size as usize),
            tree,
            ranks,
            rows,
        }
    }

    pub fn rank(&self, node: u32) -> u32 {
        self.ranks[node as usize]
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
