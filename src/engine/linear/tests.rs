use super::cg::{self, Stop};
use super::front::Front;
use super::*;
use crate::engine::mesh::Mesh;
use crate::engine::numeric::dense::{Dense, NotDefinite};
use crate::engine::numeric::graph::Graph;

fn noise(index: usize) -> f64 {
    ((index * index) as f64 * 0.618_033_988_749_895).fract() - 0.5
}

/// A matrix on a mesh's vertices, with blocks of several sizes, from one element for each cell.
struct Example {
    mesh: Mesh<2>,
    sizes: Vec<u32>,
    shift: f64,
}

impl Example {
    fn new(n: usize, largest: u32, shift: f64) -> Self {
        let mesh = Mesh::of_box([0.0; 2], [1.0; 2], n).unwrap();
        Self {
            sizes: (0..mesh.points.len() as u32)
                .map(|node| largest - node % 3)
                .collect(),
            mesh,
            shift,
        }
    }

    fn unknowns_of(&self, cell: usize) -> Vec<usize> {
        let start = |node: usize| self.sizes[..node].iter().sum::<u32>() as usize;
        self.mesh
            .vertices(cell)
            .iter()
            .flat_map(|&node| start(node as usize)..start(node as usize + 1))
            .collect()
    }

    fn element(&self, cell: usize) -> Dense {
        let size = self
            .mesh
            .vertices(cell)
            .iter()
            .map(|&node| self.sizes[node as usize] as usize)
            .sum();
        Dense::from_fn(size, size, |i, j| {
            noise(cell + i * j + i + j) + if i == j { self.shift } else { 0.0 }
        })
    }

    fn pattern(&self) -> std::sync::Arc<Pattern> {
        let cells = self.mesh.cell_count();
        let nodes = self.sizes.len();
        let vertices =
            Graph::from_rows((0..cells).map(|cell| self.mesh.vertices(cell).iter().copied()));
        Pattern::new(
            &vertices.transposed(nodes).then(&vertices, nodes),
            &self.mesh.points,
            &self.sizes,
        )
    }

    fn solve(&self, right: &[f64]) -> Result<Vec<f64>, NotDefinite> {
        let cells = self.mesh.cell_count();
        let pattern = self.pattern();
        let mut matrix = BlockMatrix::zeros(pattern.clone());
        matrix.add_elements(cells, 30, |(): &mut (), cell, element| {
            (element.nodes, element.matrix) =
                (self.mesh.vertices(cell).to_vec(), self.element(cell));
        });
        let mut cholesky = Cholesky::new(pattern.clone());
        assert!(pattern.strict_flops() <= cholesky.flops());
        let mut solution = vec![0.0; right.len()];
        cholesky
            .factor(&matrix)
            .map(|()| cholesky.solve(right, &mut solution))?;
        Ok(solution)
    }

    fn right(&self) -> Vec<f64> {
        (0..self.sizes.iter().sum::<u32>() as usize)
            .map(noise)
            .collect()
    }
}

#[test]
fn threads_add_little_to_the_memory_of_a_large_factor() {
    fn forked_flops(front: &Front) -> f64 {
        if front.matrix_forks {
            front.children.iter().map(|child| child.flops).sum()
        } else {
            front.children.iter().map(forked_flops).sum()
        }
    }
    let pattern = Example::new(64, 45, 0.0).pattern();
    let alone = Front::new(&pattern, 1);
    for threads in [2, 64] {
        let shared = Front::new(&pattern, threads);
        assert!(shared.matrix_workspace <= alone.matrix_workspace + alone.entries / 8);
        assert!(forked_flops(&shared) > 0.25 * shared.flops);
    }
}

#[test]
fn cholesky_solves_and_gives_the_same_bits_on_any_threads() {
    // The last has fronts of several tiles.
    for example in [
        Example::new(1, 3, 9.0),
        Example::new(20, 3, 9.0),
        Example::new(12, 45, 70.0),
    ] {
        let mut residual = example.right();
        let on = |threads: usize| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| example.solve(&residual).unwrap())
        };
        let solution = on(1);
        assert!(solution == on(2) && solution == on(5));
        for cell in 0..example.mesh.cell_count() {
            let unknowns = example.unknowns_of(cell);
            let element = example.element(cell);
            for (j, &column) in unknowns.iter().enumerate() {
                unknowns
                    .iter()
                    .zip(element.column(j))
                    .for_each(|(&row, entry)| residual[row] -= entry * solution[column]);
            }
        }
        assert!(residual.iter().all(|value| value.abs() < 1e-12));
    }
}

#[test]
fn cholesky_reports_a_matrix_that_is_not_definite() {
    for shift in [-1.0, f64::NAN] {
        let example = Example::new(6, 3, shift);
        assert_eq!(example.solve(&example.right()), Err(NotDefinite));
    }
}

#[test]
fn the_cover_of_a_cut_is_minimal() {
    // Two stars: their centres cover all five edges, while either side alone needs more nodes.
    let edges = Graph::from_rows([vec![0, 1, 2], vec![3], vec![3]]);
    assert_eq!(
        separator::minimum_cover(&edges, 4),
        (vec![true, false, false], vec![false, false, false, true])
    );
}

#[test]
fn multigrid_steps_do_not_grow_with_the_mesh() {
    let steps = [16, 128].map(|n| {
        let mesh = Mesh::of_box([0.0; 2], [1.0; 2], n).unwrap();
        let laplacian = || {
            Sparse::<1>::build(mesh.adjacency(), mesh.cell_count(), |cell, add| {
                add(cell as u32, [[3.0]]);
                mesh.neighbours(cell).for_each(|other| add(other, [[-1.0]]));
            })
        };
        let matrix = laplacian();
        let mut multigrid = Multigrid::new(laplacian()).unwrap();
        let apply = |x: &[f64], out: &mut [f64]| {
            matrix.apply(x.as_chunks().0, out.as_chunks_mut().0, |_, sum, out| {
                *out = sum
            })
        };
        let exact: Vec<f64> = (0..mesh.cell_count())
            .map(|cell| 1.0 + noise(cell))
            .collect();
        let mut right = exact.clone();
        let mut solution = exact.clone();
        apply(&exact, &mut right);
        let outcome = cg::solve(
            apply,
            |r, out| multigrid.cycle(r.as_chunks().0, out.as_chunks_mut().0),
            &right,
            &mut solution,
            |_| cg::Tolerance::residual(1e-10),
            100,
        );
        assert_eq!(outcome.stop, Stop::Converged);
        assert!(
            solution
                .iter()
                .zip(&exact)
                .all(|(a, b)| (a - b).abs() < 1e-7)
        );
        outcome.steps
    });
    assert!(steps[1] <= 2 * steps[0], "{steps:?}");
}

#[test]
fn cg_can_find_what_a_small_residual_hides() {
    // The last unknown is soft, and the preconditioner is off by a factor of two there.
    let diagonal = [1e12, 1e12, 1.0];
    let guess = [1e12, 1e12, 2.0];
    let error = |bounds_error: bool| {
        let mut solution = [0.0; 3];
        cg::solve(
            |x, out| (0..3).for_each(|i| out[i] = diagonal[i] * x[i]),
            |r, out| (0..3).for_each(|i| out[i] = r[i] / guess[i]),
            &diagonal,
            &mut solution,
            |_| cg::Tolerance {
                reduction: 1e-4,
                bounds_error,
            },
            10,
        );
        (solution[2] - 1.0).abs()
    };
    assert!(error(false) > 0.4 && error(true) < 1e-4);
}

#[test]
fn cg_says_how_it_ended() {
    let end = |diagonal: [f64; 3], max_steps: usize| {
        let apply = |x: &[f64], out: &mut [f64]| (0..3).for_each(|i| out[i] = diagonal[i] * x[i]);
        cg::solve(
            apply,
            |r, out| out.copy_from_slice(r),
            &[1.0; 3],
            &mut [0.0; 3],
            |_| cg::Tolerance::residual(1e-10),
            max_steps,
        )
        .stop
    };
    let ends = [
        end([1.0, 2.0, 3.0], 3),
        end([1.0, 2.0, 3.0], 2),
        end([1.0, -9.0, 3.0], 3),
        end([1.0, f64::NAN, 3.0], 3),
    ];
    assert_eq!(
        ends,
        [
            Stop::Converged,
            Stop::StepLimit,
            Stop::Breakdown,
            Stop::Breakdown
        ]
    );
}
