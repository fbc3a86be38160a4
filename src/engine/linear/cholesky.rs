//! Multifrontal Cholesky factorisation and solves, with independent subtrees on different threads.

use std::sync::Arc;

use faer::{Accum, MatMut, MatRef};

use super::front::Front;
use super::matrix::{BlockMatrix, add_block};
use super::partial::{factor_panel, subtract_gram};
use super::pattern::Pattern;
use crate::engine::flops;
use crate::engine::numeric::dense::NotDefinite;
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::vector::{short_add, short_dot};

pub struct Cholesky {
    pattern: Arc<Pattern>,
    root: Front,
    /// Each front's columns `[L₁₁; L₂₁]`, children first.
    panels: Vec<f64>,
    workspace: Vec<f64>,
    permuted: Vec<f64>,
}

impl Cholesky {
    /// Analyses a pattern and reserves all the memory that its factorisations need.
    pub fn new(pattern: Arc<Pattern>) -> Self {
        let root = Front::new(&pattern, rayon::current_num_threads());
        Self {
            panels: vec![0.0; root.entries],
            workspace: vec![
                0.0;
                root.matrix_workspace
                    .max(root.vector_workspace + root.height())
            ],
            permuted: vec![0.0; pattern.unknowns()],
            pattern,
            root,
        }
    }

    /// The operations of one factorisation.
    pub fn flops(&self) -> f64 {
        self.root.flops
    }

    /// Those of them that are on no zero inside a front.
    pub fn strict_flops(&self) -> f64 {
        self.pattern.strict_flops()
    }

    pub fn entries(&self) -> usize {
        self.root.entries
    }

    pub fn factor(&mut self, matrix: &BlockMatrix) -> Result<(), NotDefinite> {
        assert!(Arc::ptr_eq(&self.pattern, &matrix.pattern));
        flops::add(self.flops() as usize);
        factor(
            &self.root,
            matrix,
            &mut self.panels,
            &mut [],
            &mut self.workspace,
        )
    }

    /// `solution = A⁻¹ right`, after a factorisation that succeeded.
    pub fn solve(&mut self, right: &[f64], solution: &mut [f64]) {
        flops::add(4 * self.entries());
        for (original, permuted) in self.pattern.permutation() {
            self.permuted[permuted].copy_from_slice(&right[original]);
        }
        let (rows, workspace) = self.workspace.split_at_mut(self.root.height());
        forward(
            &self.root,
            &self.panels,
            &mut self.permuted,
            rows,
            workspace,
        );
        backward(
            &self.root,
            &self.panels,
            &mut self.permuted,
            rows,
            workspace,
        );
        for (original, permuted) in self.pattern.permutation() {
            solution[original].copy_from_slice(&self.permuted[permuted]);
        }
    }
}

/// How much of each buffer a child takes: its subtree's data, its own front, and its workspace.
struct Shares {
    data: fn(&Front) -> usize,
    own: fn(&Front) -> usize,
    workspace: fn(&Front) -> usize,
    forks: fn(&Front) -> bool,
}

const MATRIX: Shares = Shares {
    data: |f| f.entries,
    own: Front::update,
    workspace: |f| f.matrix_workspace,
    forks: |f| f.matrix_forks,
};
const VECTOR: Shares = Shares {
    data: |f| f.unknowns,
    own: Front::height,
    workspace: |f| f.vector_workspace,
    forks: |f| f.vector_forks,
};

/// Calls `visit(index, data, own, workspace)` for each child, and returns each child's `own`.
fn visit_children<'w>(
    front: &Front,
    shares: &Shares,
    mut data: &mut [f64],
    mut workspace: &'w mut [f64],
    visit: impl Fn(usize, &mut [f64], &mut [f64], &mut [f64]) -> Result<(), NotDefinite> + Sync,
) -> Result<[&'w [f64]; 2], NotDefinite> {
    let length = |index: usize, of: fn(&Front) -> usize| front.children.get(index).map_or(0, of);
    let data = [0, 1].map(|index| {
        data.split_off_mut(..length(index, shares.data))
            .expect("sized by the analysis")
    });
    let own = [0, 1].map(|index| {
        workspace
            .split_off_mut(..length(index, shares.own))
            .expect("sized by the analysis")
    });
    if (shares.forks)(front) {
        let (first, second) = workspace.split_at_mut(length(0, shares.workspace));
        let ([data_0, data_1], [own_0, own_1]) = (data, own);
        let outcomes = rayon::join(
            || visit(0, data_0, own_0, first),
            || visit(1, data_1, own_1, second),
        );
        return outcomes.0.and(outcomes.1).map(|()| [&*own_0, &*own_1]);
    }
    for index in 0..front.children.len() {
        visit(index, data[index], own[index], workspace)?;
    }
    Ok(own.map(|own| &*own))
}

fn factor(
    front: &Front,
    matrix: &BlockMatrix,
    panels: &mut [f64],
    update: &mut [f64],
    workspace: &mut [f64],
) -> Result<(), NotDefinite> {
    let pivots = front.pivots;
    let border = front.border;
    let height = front.height();
    let (below, panel) = panels.split_at_mut(front.entries - pivots * height);
    let updates = visit_children(
        front,
        &MATRIX,
        below,
        workspace,
        |index, panels, update, workspace| {
            factor(&front.children[index], matrix, panels, update, workspace)
        },
    )?;
    panel.fill(0.0);
    vectorised(
        #[inline(always)]
        || {
            add_matrix(front, matrix, panel);
            add_updates(front, updates, 0..pivots, panel, 0);
        },
    );
    factor_panel(MatMut::from_column_major_slice_mut(panel, height, pivots))?;
    let lower_left = MatRef::from_column_major_slice(panel, height, pivots)
        .split_at_row(pivots)
        .1;
    subtract_gram(
        MatMut::from_column_major_slice_mut(update, border, border),
        Accum::Replace,
        lower_left,
    );
    vectorised(
        #[inline(always)]
        || add_updates(front, updates, pivots..height, update, pivots),
    );
    Ok(())
}

#[inline(always)]
fn add_matrix(front: &Front, matrix: &BlockMatrix, panel: &mut [f64]) {
    let pattern = &*matrix.pattern;
    let height = front.height();
    for (place, rank) in front.ranks.clone().enumerate() {
        let width = pattern.size(rank);
        let mut blocks = matrix.column(rank);
        let mut next = place;
        let columns = &mut panel[front.nodes[place].1 as usize * height..];
        for &row in pattern.rows.row(rank) {
            while front.nodes[next].0 != row {
                next += 1;
            }
            let rows = pattern.size(row as usize);
            add_block(
                &mut columns[front.nodes[next].1 as usize..],
                height,
                blocks,
                rows,
                rows,
                width,
            );
            blocks = &blocks[rows * width..];
        }
    }
}

/// Adds the lower triangles of the children's updates to some columns of the front. `target`
/// holds the front from row and column `corner` on.
#[inline(always)]
fn add_updates(
    front: &Front,
    updates: [&[f64]; 2],
    columns: std::ops::Range<usize>,
    target: &mut [f64],
    corner: usize,
) {
    let stride = front.height() - corner;
    for (child, update) in front.children.iter().zip(updates) {
        for (index, run) in child
            .runs
            .iter()
            .enumerate()
            .filter(|(_, run)| columns.contains(&run.to))
        {
            for step in 0..run.length {
                let from = &update[(run.from + step) * child.border..][..child.border];
                let to = &mut target[(run.to + step - corner) * stride..][..stride];
                short_add(
                    &mut to[run.to + step - corner..],
                    1.0,
                    &from[run.from + step..run.from + run.length],
                );
                for lower in &child.runs[index + 1..] {
                    short_add(
                        &mut to[lower.to - corner..],
                        1.0,
                        &from[lower.from..][..lower.length],
                    );
                }
            }
        }
    }
}

/// The panels of each child's subtree, and the front's own.
fn split_panels<'a>(front: &Front, panels: &'a [f64]) -> ([&'a [f64]; 2], &'a [f64]) {
    let (below, own) = panels.split_at(front.entries - front.pivots * front.height());
    (
        below
            .split_at(front.children.first().map_or(0, |child| child.entries))
            .into(),
        own,
    )
}

/// Solves with `L` on a subtree's unknowns, and leaves what it owes its border in the tail of `rows`.
fn forward(
    front: &Front,
    panels: &[f64],
    unknowns: &mut [f64],
    rows: &mut [f64],
    workspace: &mut [f64],
) {
    let (child_panels, panel) = split_panels(front, panels);
    let (below, own) = unknowns.split_at_mut(front.unknowns - front.pivots);
    let owed = visit_children(
        front,
        &VECTOR,
        below,
        workspace,
        |index, unknowns, rows, workspace| {
            forward(
                &front.children[index],
                child_panels[index],
                unknowns,
                rows,
                workspace,
            );
            Ok(())
        },
    );
    rows[..front.pivots].copy_from_slice(own);
    rows[front.pivots..].fill(0.0);
    vectorised(
        #[inline(always)]
        || {
            for (child, owed) in front.children.iter().zip(owed.unwrap_or_default()) {
                for run in &child.runs {
                    short_add(
                        &mut rows[run.to..],
                        1.0,
                        &owed[child.pivots + run.from..][..run.length],
                    );
                }
            }
            for j in 0..front.pivots {
                let column = &panel[j * rows.len()..][..rows.len()];
                own[j] = rows[j] / column[j];
                short_add(&mut rows[j + 1..], -own[j], &column[j + 1..]);
            }
        },
    );
}

/// Solves with `Lᵀ` on a subtree's unknowns, given the solution on its border in the tail of `rows`.
fn backward(
    front: &Front,
    panels: &[f64],
    unknowns: &mut [f64],
    rows: &mut [f64],
    workspace: &mut [f64],
) {
    let (child_panels, panel) = split_panels(front, panels);
    let (below, own) = unknowns.split_at_mut(front.unknowns - front.pivots);
    vectorised(
        #[inline(always)]
        || {
            for j in (0..front.pivots).rev() {
                let column = &panel[j * rows.len()..][..rows.len()];
                rows[j] = (own[j] - short_dot(&column[j + 1..], &rows[j + 1..])) / column[j];
            }
        },
    );
    own.copy_from_slice(&rows[..front.pivots]);
    let known = &*rows;
    _ = visit_children(
        front,
        &VECTOR,
        below,
        workspace,
        |index, unknowns, rows, workspace| {
            let child = &front.children[index];
            for run in &child.runs {
                rows[child.pivots + run.from..][..run.length]
                    .copy_from_slice(&known[run.to..][..run.length]);
            }
            backward(child, child_panels[index], unknowns, rows, workspace);
            Ok(())
        },
    );
}
