//! Nested dissection by planes: each cut is turned into the smallest separator that it allows.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::separator::minimum_cover;
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::tensor::{Vector, bounds, dot};

/// The nodes that are eliminated together, after those of the children.
pub struct Part {
    pub nodes: Vec<u32>,
    pub children: Vec<Part>,
}

/// A part with no more unknowns than this is one dense block.
const LEAF_UNKNOWNS: usize = 32;

/// Trying more cuts pays once a part has this many unknowns for each neighbour of a node, and
/// trying off-centre ones once its nodes are this large.
const SEARCH_UNKNOWNS_PER_NEIGHBOUR: usize = 24;
const OFF_CENTRE_NODE_SIZE: usize = 9;

const PARALLEL_NODES: usize = 1000;

/// Marks, besides the index of a right node in the current cut.
const SEPARATOR: u32 = u32::MAX;
const LEFT: u32 = u32::MAX - 1;
const RIGHT: u32 = u32::MAX - 2;

struct Dissector<'a, const D: usize> {
    graph: &'a Graph,
    positions: &'a [Vector<D>],
    sizes: &'a [u32],
    /// Shared by tasks, which never meet: a part's neighbours are its own nodes or finished separators.
    marks: Vec<AtomicU32>,
}

struct Cut {
    sides: [Vec<u32>; 2],
    separator: Vec<u32>,
}

pub fn dissect<const D: usize>(graph: &Graph, positions: &[Vector<D>], sizes: &[u32]) -> Part {
    let marks = (0..graph.rows()).map(|_| AtomicU32::new(LEFT)).collect();
    Dissector {
        graph,
        positions,
        sizes,
        marks,
    }
    .part((0..graph.rows() as u32).collect())
}

impl<const D: usize> Dissector<'_, D> {
    fn part(&self, nodes: Vec<u32>) -> Part {
        checkpoint();
        let unknowns = self.unknowns(&nodes);
        let cut = if unknowns > LEAF_UNKNOWNS && nodes.len() > 1 {
            self.best_cut(&nodes, unknowns)
        } else {
            None
        };
        let Some(Cut {
            sides: [left, right],
            separator,
        }) = cut
        else {
            return Part {
                nodes,
                children: Vec::new(),
            };
        };
        self.mark(&separator, SEPARATOR);
        let (left, right) = if nodes.len() > PARALLEL_NODES {
            rayon::join(|| self.part(left), || self.part(right))
        } else {
            (self.part(left), self.part(right))
        };
        let children = [left, right]
            .into_iter()
            .filter(|part| !part.nodes.is_empty() || !part.children.is_empty());
        Part {
            nodes: separator,
            children: children.collect(),
        }
    }

    fn best_cut(&self, nodes: &[u32], unknowns: usize) -> Option<Cut> {
        let neighbours = self.graph.entries() / self.graph.rows();
        let search = unknowns > SEARCH_UNKNOWNS_PER_NEIGHBOUR * neighbours;
        let shares: &[f64] = if search && unknowns >= OFF_CENTRE_NODE_SIZE * nodes.len() {
            &[0.5, 0.45, 0.55, 1.0 / 3.0, 2.0 / 3.0]
        } else {
            &[0.5]
        };
        // The separator's size against the balance that it buys.
        let cost = |cut: &Cut| {
            let [left, right] = [0, 1].map(|side| self.unknowns(&cut.sides[side]) as f64 + 1.0);
            self.unknowns(&cut.separator) as f64 / (left * right)
        };
        let mut best: Option<Cut> = None;
        for direction in self.directions(nodes, search) {
            let mut along: Vec<(f64, u32)> = nodes
                .iter()
                .map(|&node| (dot(direction, self.positions[node as usize]), node))
                .collect();
            for share in shares {
                let split =
                    ((share * nodes.len() as f64).round() as usize).clamp(1, nodes.len() - 1);
                along.select_nth_unstable_by(split, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                let cut = self.cut(nodes, &along[..split]);
                if best.as_ref().is_none_or(|best| cost(&cut) < cost(best)) {
                    best = Some(cut);
                }
            }
        }
        // Nodes that nearly all touch each other are better left as one block.
        best.filter(|cut| {
            cut.sides.iter().all(|side| !side.is_empty())
                || unknowns > 4 * LEAF_UNKNOWNS && nodes.len() < 4
        })
    }

    /// The longest axis or, for a search, all axes and the diagonals of the coordinate planes.
    fn directions(&self, nodes: &[u32], search: bool) -> Vec<Vector<D>> {
        let combination = |i: usize, j: usize, slope: f64| {
            std::array::from_fn(|k| f64::from(k == i) + slope * f64::from(k == j))
        };
        if search {
            let diagonals = (0..D).flat_map(|i| {
                (0..i).flat_map(move |j| [combination(i, j, 1.0), combination(i, j, -1.0)])
            });
            return (0..D)
                .map(|i| combination(i, i, 0.0))
                .chain(diagonals)
                .collect();
        }
        let (low, high) = bounds(nodes.iter().map(|&node| self.positions[node as usize]));
        let longest = (0..D)
            .max_by(|&i, &j| (high[i] - low[i]).total_cmp(&(high[j] - low[j])))
            .unwrap_or(0);
        vec![combination(longest, longest, 0.0)]
    }

    fn cut(&self, nodes: &[u32], left: &[(f64, u32)]) -> Cut {
        self.mark(nodes, RIGHT);
        left.iter()
            .for_each(|&(_, node)| self.marks[node as usize].store(LEFT, Relaxed));
        let mark_of = |node: u32| self.marks[node as usize].load(Relaxed);
        let is_right = |node: &&u32| mark_of(**node) <= RIGHT;
        let crossing = |node: u32| self.graph.row(node as usize).iter().filter(is_right);
        let left_edge: Vec<u32> = nodes
            .iter()
            .copied()
            .filter(|&node| mark_of(node) == LEFT && crossing(node).next().is_some())
            .collect();
        let mut right_edge = Vec::new();
        let edges = Graph::from_rows(left_edge.iter().map(|&node| {
            for &other in crossing(node).filter(|&&other| mark_of(other) == RIGHT) {
                self.marks[other as usize].store(right_edge.len() as u32, Relaxed);
                right_edge.push(other);
            }
            crossing(node).map(|&other| mark_of(other))
        }));
        let (in_left, in_right) = minimum_cover(&edges, right_edge.len());
        let covered = left_edge
            .iter()
            .zip(in_left)
            .chain(right_edge.iter().zip(in_right));
        let mut separator: Vec<u32> = covered
            .filter_map(|(&node, is_in)| is_in.then_some(node))
            .collect();
        self.mark(&separator, SEPARATOR);
        self.sort_along(&mut separator);
        let side = |wanted_left: bool| {
            nodes
                .iter()
                .copied()
                .filter(|&node| {
                    mark_of(node) != SEPARATOR && (mark_of(node) == LEFT) == wanted_left
                })
                .collect()
        };
        Cut {
            sides: [side(true), side(false)],
            separator,
        }
    }

    /// Neighbours in space become neighbours in the front, so that updates move in long runs.
    fn sort_along(&self, nodes: &mut [u32]) {
        if nodes.len() > 2 {
            let direction = self.directions(nodes, false)[0];
            let along = |node: &u32| dot(direction, self.positions[*node as usize]);
            nodes.sort_unstable_by(|a, b| along(a).total_cmp(&along(b)).then(a.cmp(b)));
        }
    }

    fn mark(&self, nodes: &[u32], mark: u32) {
        nodes
            .iter()
            .for_each(|&node| self.marks[node as usize].store(mark, Relaxed));
    }

    fn unknowns(&self, nodes: &[u32]) -> usize {
        nodes
            .iter()
            .map(|&node| self.sizes[node as usize] as usize)
            .sum()
    }
}
