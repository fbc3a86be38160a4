//! Lists of indices in one allocation: adjacency, incidence and sparsity patterns.

use super::parallel;
use crate::engine::interrupt::checkpoint;

#[derive(Clone, Debug)]
pub struct Graph {
    offsets: Vec<usize>,
    targets: Vec<u32>,
}

/// Rows handled by one task.
const ROWS_PER_TASK: usize = 2048;

impl Graph {
    pub fn from_rows<R: IntoIterator<Item = u32>>(rows: impl IntoIterator<Item = R>) -> Self {
        let mut graph = Self {
            offsets: vec![0],
            targets: Vec::new(),
        };
        for row in rows {
            graph.targets.extend(row);
            graph.offsets.push(graph.targets.len());
        }
        graph
    }

    /// Builds rows in parallel; `append` pushes the entries of one row.
    pub fn build<S>(
        rows: usize,
        scratch: impl Fn() -> S + Sync + Send,
        append: impl Fn(&mut S, usize, &mut Vec<u32>) + Sync + Send,
    ) -> Self {
        let parts: Vec<Self> = parallel::map_with(
            0..rows.div_ceil(ROWS_PER_TASK),
            1,
            scratch,
            |scratch, task| {
                checkpoint();
                let mut part = Self {
                    offsets: vec![0],
                    targets: Vec::new(),
                };
                for row in task * ROWS_PER_TASK..rows.min((task + 1) * ROWS_PER_TASK) {
                    append(scratch, row, &mut part.targets);
                    part.offsets.push(part.targets.len());
                }
                part
            },
        );
        let mut graph = Self {
            offsets: vec![0],
            targets: Vec::with_capacity(parts.iter().map(Self::entries).sum()),
        };
        for part in parts {
            let base = graph.targets.len();
            graph
                .offsets
                .extend(part.offsets[1..].iter().map(|end| base + end));
            graph.targets.extend(part.targets);
        }
        graph
    }

    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.targets.len()
    }

    /// Where a row's entries lie among all entries.
    #[inline]
    pub fn span(&self, row: usize) -> std::ops::Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.targets[self.span(row)]
    }

    /// For each of `columns` targets, the rows that hold it, in order.
    pub fn transposed(&self, columns: usize) -> Self {
        let mut offsets = vec![0; columns + 1];
        self.targets
            .iter()
            .for_each(|&target| offsets[target as usize + 1] += 1);
        (0..columns).for_each(|column| offsets[column + 1] += offsets[column]);
        let mut next = offsets.clone();
        let mut targets = vec![0; self.entries()];
        for row in 0..self.rows() {
            for &target in self.row(row) {
                targets[next[target as usize]] = row as u32;
                next[target as usize] += 1;
            }
        }
        Self { offsets, targets }
    }

    /// Where rows share out the numbers from zero on: for each number, its row and its place there.
    pub fn seats(&self) -> Vec<(u32, u32)> {
        let mut seats = vec![(0, 0); self.entries()];
        for row in 0..self.rows() {
            for (&target, place) in self.row(row).iter().zip(0..) {
                seats[target as usize] = (row as u32, place);
            }
        }
        seats
    }

    /// What each row reaches by one step in `self` and one in `next`, which has `columns` targets.
    pub fn then(&self, next: &Self, columns: usize) -> Self {
        Self::build(
            self.rows(),
            || vec![u32::MAX; columns],
            |seen_by, row, out| self.reach(next, row, seen_by, |target| out.push(target)),
        )
    }

    /// The entries of [`Self::then`], without storing them.
    pub fn count_then(&self, next: &Self, columns: usize) -> usize {
        let count_row = |seen_by: &mut Vec<u32>, row: usize| {
            checkpoint();
            let mut count = 0;
            self.reach(next, row, seen_by, |_| count += 1);
            count
        };
        let unseen = || vec![u32::MAX; columns];
        parallel::map_with(0..self.rows(), ROWS_PER_TASK, unseen, count_row)
            .iter()
            .sum()
    }

    fn reach(&self, next: &Self, row: usize, seen_by: &mut [u32], mut visit: impl FnMut(u32)) {
        for &middle in self.row(row) {
            for &target in next.row(middle as usize) {
                if std::mem::replace(&mut seen_by[target as usize], row as u32) != row as u32 {
                    visit(target);
                }
            }
        }
    }
}
