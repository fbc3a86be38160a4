//! The symbolic half of the multifrontal method: each part of the dissection becomes a dense front.

use std::ops::Range;

use super::dissection::Part;
use super::pattern::Pattern;

/// Consecutive rows of a front's update that are consecutive in its parent's front too.
#[derive(Clone, Copy)]
pub struct Run {
    pub from: usize,
    pub to: usize,
    pub length: usize,
}

/// The rows of a front are its pivots, then its border: the later unknowns that they are coupled to.
pub struct Front {
    pub ranks: Range<usize>,
    /// The rank of each node of the front, pivots and border, and its first row.
    pub nodes: Vec<(u32, u32)>,
    pub pivots: usize,
    pub border: usize,
    /// No run crosses from the parent's pivots into its border.
    pub runs: Vec<Run>,
    pub children: Vec<Front>,
    /// Whether the children get workspaces of their own, and so can run at the same time.
    pub forks: bool,
    /// Sums over the subtree.
    pub entries: usize,
    pub unknowns: usize,
    pub flops: f64,
    /// Room for the descendants' updates during a factorisation, and during a solve.
    pub matrix_workspace: usize,
    pub vector_workspace: usize,
}

/// Less work than this is not worth a task.
const FORK_FLOPS: f64 = 2e5;

impl Front {
    /// The tree of `part`, whose first node has rank `first`. Its top `fork_levels` levels may fork.
    pub fn new(pattern: &Pattern, part: &Part, first: usize, fork_levels: u32) -> Self {
        let mut next = first;
        let mut children: Vec<Self> = Vec::new();
        for child in &part.children {
            children.push(Self::new(
                pattern,
                child,
                next,
                fork_levels.saturating_sub(1),
            ));
            next = children[children.len() - 1].ranks.end;
        }
        let ranks = next..next + part.nodes.len();
        let own = ranks
            .clone()
            .flat_map(|rank| pattern.rows.row(rank))
            .copied();
        let inherited = children
            .iter()
            .flat_map(|child| child.border_nodes())
            .map(|&(rank, _)| rank);
        let mut later: Vec<u32> = own
            .chain(inherited)
            .filter(|&rank| rank as usize >= ranks.end)
            .collect();
        later.sort_unstable();
        later.dedup();

        let mut height = 0;
        let place = |rank: u32| {
            height += pattern.size(rank as usize);
            (rank, (height - pattern.size(rank as usize)) as u32)
        };
        let nodes: Vec<(u32, u32)> = ranks
            .clone()
            .map(|rank| rank as u32)
            .chain(later)
            .map(place)
            .collect();
        let pivots = pattern.starts[ranks.end] - pattern.starts[ranks.start];
        children
            .iter_mut()
            .for_each(|child| child.runs = child.runs_into(pattern, &nodes, pivots));

        let forks = fork_levels > 0
            && children.len() == 2
            && children.iter().all(|child| child.flops > FORK_FLOPS);
        let sum = |of: fn(&Self) -> usize| children.iter().map(of).sum::<usize>();
        let shared = |of: fn(&Self) -> usize| {
            if forks {
                sum(of)
            } else {
                children.iter().map(of).max().unwrap_or(0)
            }
        };
        let own_flops: f64 = (0..pivots)
            .map(|column| ((height - column) as f64).powi(2))
            .sum();
        Self {
            entries: sum(|child| child.entries) + pivots * height,
            unknowns: sum(|child| child.unknowns) + pivots,
            flops: children.iter().map(|child| child.flops).sum::<f64>() + own_flops,
            matrix_workspace: sum(|child| child.border * child.border)
                + shared(|child| child.matrix_workspace),
            vector_workspace: sum(|child| child.height()) + shared(|child| child.vector_workspace),
            border: height - pivots,
            runs: Vec::new(),
            ranks,
            nodes,
            pivots,
            forks,
            children,
        }
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        self.pivots + self.border
    }

    fn border_nodes(&self) -> &[(u32, u32)] {
        &self.nodes[self.ranks.len()..]
    }

    fn runs_into(
        &self,
        pattern: &Pattern,
        parent: &[(u32, u32)],
        parent_pivots: usize,
    ) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        let mut places = parent.iter();
        for &(rank, row) in self.border_nodes() {
            let to = places
                .find(|place| place.0 == rank)
                .expect("a border lies in the parent's front")
                .1 as usize;
            let length = pattern.size(rank as usize);
            match runs.last_mut() {
                Some(run) if run.to + run.length == to && to != parent_pivots => {
                    run.length += length
                }
                _ => runs.push(Run {
                    from: row as usize - self.pivots,
                    to,
                    length,
                }),
            }
        }
        runs
    }
}
