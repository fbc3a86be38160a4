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
    /// Whether the children get workspaces of their own, and so can run at the same time: during a
    /// factorisation, and during a solve.
    pub matrix_forks: bool,
    pub vector_forks: bool,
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

/// However many threads there are, their workspaces add at most an eighth to the factor, or 64 MiB.
fn room_for_threads(entries: usize) -> usize {
    (entries / 8).max(8 << 20)
}

impl Front {
    /// The tree of a pattern, with workspaces for this many threads.
    pub fn new(pattern: &Pattern, threads: usize) -> Self {
        let mut root = Self::subtree(pattern, &pattern.tree, 0);
        if threads > 1 {
            // Two levels more than threads need let an idle one find work in an uneven tree.
            let levels = threads.next_power_of_two().ilog2() + 2;
            root.fork_solves(levels);
            root.fork_factorisations(
                levels,
                root.matrix_workspace + room_for_threads(root.entries),
            );
        }
        root
    }

    /// The tree of `part`, whose first node has rank `first`, with workspaces for one thread.
    fn subtree(pattern: &Pattern, part: &Part, first: usize) -> Self {
        let mut next = first;
        let mut children: Vec<Self> = Vec::new();
        for child in &part.children {
            children.push(Self::subtree(pattern, child, next));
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

        let sum = |of: fn(&Self) -> usize| children.iter().map(of).sum::<usize>();
        let own_flops: f64 = (0..pivots)
            .map(|column| ((height - column) as f64).powi(2))
            .sum();
        let mut front = Self {
            entries: sum(|child| child.entries) + pivots * height,
            unknowns: sum(|child| child.unknowns) + pivots,
            flops: children.iter().map(|child| child.flops).sum::<f64>() + own_flops,
            matrix_workspace: 0,
            vector_workspace: 0,
            matrix_forks: false,
            vector_forks: false,
            border: height - pivots,
            runs: Vec::new(),
            ranks,
            nodes,
            pivots,
            children,
        };
        front.size_workspaces();
        front
    }

    fn size_workspaces(&mut self) {
        let below = |forks: bool, of: fn(&Self) -> usize| {
            if forks {
                self.sum(of)
            } else {
                self.children.iter().map(of).max().unwrap_or(0)
            }
        };
        (self.matrix_workspace, self.vector_workspace) = (
            self.sum(Self::update) + below(self.matrix_forks, |child| child.matrix_workspace),
            self.sum(Self::height) + below(self.vector_forks, |child| child.vector_workspace),
        );
    }

    fn is_worth_a_fork(&self) -> bool {
        self.children.len() == 2 && self.children.iter().all(|child| child.flops > FORK_FLOPS)
    }

    fn fork_solves(&mut self, levels: u32) {
        if levels > 0 {
            self.vector_forks = self.is_worth_a_fork();
            for child in &mut self.children {
                child.fork_solves(levels - 1);
            }
            self.size_workspaces();
        }
    }

    /// Forks `levels` times on each path, as high up as a workspace of `room` allows. The fronts
    /// above the forks are large, and threads share their tiles instead.
    fn fork_factorisations(&mut self, levels: u32, room: usize) {
        if levels == 0 {
            return;
        }
        let room = room - self.sum(Self::update);
        let spare = room
            .checked_sub(self.sum(|child| child.matrix_workspace))
            .filter(|_| self.is_worth_a_fork());
        self.matrix_forks = spare.is_some();
        for child in &mut self.children {
            match spare {
                Some(spare) => {
                    child.fork_factorisations(levels - 1, child.matrix_workspace + spare / 2)
                }
                None => child.fork_factorisations(levels, room),
            }
        }
        self.size_workspaces();
    }

    fn sum(&self, of: fn(&Self) -> usize) -> usize {
        self.children.iter().map(of).sum()
    }

    /// The entries of the matrix that the front hands to its parent.
    pub fn update(&self) -> usize {
        self.border * self.border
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
