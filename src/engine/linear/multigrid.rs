//! Smoothed-aggregation multigrid for Laplacians of `B` components, as a preconditioner.

use std::array::from_fn;

use super::sparse::{ROWS_PER_TASK, Sparse, block_product, block_times};
use crate::engine::numeric::dense::{Dense, NotDefinite};
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Matrix, Vector, dot, invert, sub};

/// A level with no more unknowns than this is inverted.
const COARSEST_UNKNOWNS: usize = 200;

/// A coupling is strong if it has this share of the largest in its row.
const STRONG: f64 = 0.2;

const POWER_STEPS: usize = 12;

struct GridLevel<const B: usize> {
    matrix: Sparse<B>,
    /// `ω D⁻¹`, with `ω = 4 / (3 ρ(D⁻¹A))`.
    smoother: Vec<Matrix<B>>,
    prolong: Sparse<B>,
    restrict: Sparse<B>,
    iterate: Vec<Vector<B>>,
    coarse_right: Vec<Vector<B>>,
    coarse_solution: Vec<Vector<B>>,
}

pub struct Multigrid<const B: usize> {
    levels: Vec<GridLevel<B>>,
    coarsest_inverse: Dense,
}

impl<const B: usize> Multigrid<B> {
    pub fn new(mut matrix: Sparse<B>) -> Result<Self, NotDefinite> {
        let mut levels = Vec::new();
        while matrix.rows() * B > COARSEST_UNKNOWNS {
            let smoother = damped_jacobi(&matrix);
            let prolong = prolongator(&matrix, &smoother);
            let restrict = prolong.transposed();
            let coarse = restrict.times(&matrix.times(&prolong));
            let zeros = |rows: usize| vec![[0.0; B]; rows];
            let iterate = zeros(matrix.rows());
            let coarse_right = zeros(coarse.rows());
            let coarse_solution = zeros(coarse.rows());
            levels.push(GridLevel {
                matrix,
                smoother,
                prolong,
                restrict,
                iterate,
                coarse_right,
                coarse_solution,
            });
            matrix = coarse;
        }
        let size = matrix.rows() * B;
        let mut coarsest_inverse = Dense::identity(size);
        Dense::from_fn(size, size, |i, j| matrix.block(i / B, j / B)[i % B][j % B])
            .solve_definite(&mut coarsest_inverse)?;
        Ok(Self {
            levels,
            coarsest_inverse,
        })
    }

    /// One symmetric V-cycle from zero.
    pub fn cycle(&mut self, right: &[Vector<B>], solution: &mut [Vector<B>]) {
        cycle(&mut self.levels, &self.coarsest_inverse, right, solution);
    }
}

fn cycle<const B: usize>(
    levels: &mut [GridLevel<B>],
    coarsest_inverse: &Dense,
    right: &[Vector<B>],
    solution: &mut [Vector<B>],
) {
    let Some((level, coarser)) = levels.split_first_mut() else {
        for (row, value) in solution.as_flattened_mut().iter_mut().enumerate() {
            *value = coarsest_inverse
                .column(row)
                .iter()
                .zip(right.as_flattened())
                .map(|(a, b)| a * b)
                .sum();
        }
        return;
    };
    let GridLevel {
        matrix,
        smoother,
        prolong,
        restrict,
        iterate,
        coarse_right,
        coarse_solution,
    } = level;
    parallel::update(iterate, ROWS_PER_TASK, |row, x| {
        *x = block_times(&smoother[row], right[row])
    });
    matrix.apply(iterate, solution, |row, image, residual| {
        *residual = sub(right[row], image)
    });
    restrict.apply(solution, coarse_right, |_, sum, out| *out = sum);
    cycle(coarser, coarsest_inverse, coarse_right, coarse_solution);
    prolong.apply(coarse_solution, iterate, |_, correction, x| {
        *x = from_fn(|i| x[i] + correction[i])
    });
    matrix.apply(iterate, solution, |row, image, x| {
        *x = sub(
            iterate[row],
            block_times(&smoother[row], sub(image, right[row])),
        )
    });
}

fn damped_jacobi<const B: usize>(matrix: &Sparse<B>) -> Vec<Matrix<B>> {
    let inverses: Vec<Matrix<B>> = (0..matrix.rows())
        .map(|row| invert(&matrix.block(row, row)).1)
        .collect();
    // The golden ratio spreads the start over all frequencies.
    let mut x: Vec<Vector<B>> = (0..matrix.rows())
        .map(|row| {
            from_fn(|i| (((B * row + i) as f64).powi(2) * 0.618_033_988_749_895).fract() - 0.5)
        })
        .collect();
    let mut image = x.clone();
    let norm = |x: &[Vector<B>]| x.iter().map(|x| dot(*x, *x)).sum::<f64>().sqrt();
    for _ in 0..POWER_STEPS {
        matrix.apply(&x, &mut image, |row, sum, out| {
            *out = block_times(&inverses[row], sum)
        });
        std::mem::swap(&mut x, &mut image);
    }
    let damping = 4.0 / 3.0 * norm(&image) / norm(&x);
    inverses
        .into_iter()
        .map(|inverse| inverse.map(|row| row.map(|entry| damping * entry)))
        .collect()
}

/// `(I − ω D⁻¹ A) T`, where `T` copies an aggregate's value to its nodes.
fn prolongator<const B: usize>(matrix: &Sparse<B>, smoother: &[Matrix<B>]) -> Sparse<B> {
    let (aggregates, count) = aggregate(matrix);
    let membership = Graph::from_rows(aggregates.iter().copied());
    Sparse::build(matrix.graph.then(&membership, count), count, |row, add| {
        for (column, block) in matrix.row(row) {
            let Some(aggregate) = aggregates[column] else {
                continue;
            };
            let smoothed = block_product(&smoother[row], block);
            add(
                aggregate,
                from_fn(|i| from_fn(|j| f64::from(i == j && row == column) - smoothed[i][j])),
            );
        }
    })
}

/// Groups each node with at least one other, so that every level is at most half the last. A node
/// coupled to nothing gets no aggregate: smoothing alone solves for it.
fn aggregate<const B: usize>(matrix: &Sparse<B>) -> (Vec<Option<u32>>, usize) {
    let couplings = |row: usize| {
        let size = |block: &Matrix<B>| (0..B).map(|i| block[i][i]).sum::<f64>().abs();
        matrix
            .row(row)
            .filter(move |entry| entry.0 != row)
            .map(move |(column, block)| (column, size(block)))
    };
    let strong = |row: usize| {
        let threshold = STRONG * couplings(row).map(|entry| entry.1).fold(0.0, f64::max);
        couplings(row).filter(move |entry| entry.1 > threshold)
    };
    let mut rooted = vec![None; matrix.rows()];
    let mut count = 0;
    for row in 0..matrix.rows() {
        if rooted[row].is_none()
            && strong(row).next().is_some()
            && strong(row).all(|(column, _)| rooted[column].is_none())
        {
            rooted[row] = Some(count);
            strong(row).for_each(|(column, _)| rooted[column] = Some(count));
            count += 1;
        }
    }
    let nearest = |row: usize| {
        strong(row)
            .filter(|entry| rooted[entry.0].is_some())
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .and_then(|entry| rooted[entry.0])
    };
    (
        (0..matrix.rows())
            .map(|row| rooted[row].or_else(|| nearest(row)))
            .collect(),
        count as usize,
    )
}
