//! Takes cell-wise polynomials to another mesh or degree, by interpolation.

use std::array::from_fn;

use super::Broken;
use crate::engine::element::{Bernstein, Lagrange};
use crate::engine::interrupt::checkpoint;
use crate::engine::mesh::{Barycentric, Locator, Mesh, Simplex};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::{Lanes, WIDTH, combine, vectorised};
use crate::engine::numeric::parallel;

/// A node this little outside a cell, relative to its size, may take that cell's polynomial.
const SLACK: f64 = 1e-6;

const CELLS_PER_TASK: usize = 64;

/// Gives a function at these points of each cell of a mesh, a column for each cell.
pub type ValuesAt<'a> = Box<dyn FnOnce(&[Barycentric]) -> Dense + 'a>;

/// A scalar polynomial on each cell of a mesh.
#[derive(Clone)]
pub struct Polynomials {
    pub basis: Bernstein,
    /// A column of Bernstein coefficients for each cell.
    pub coefficients: Dense,
}

/// How the cells of a new mesh lie in the one that holds some [`Polynomials`].
pub enum Placement<const D: usize> {
    Same,
    /// Each lies in the cell with this number.
    Parents(Vec<u32>),
    /// Anyhow, so the polynomials must be continuous.
    Search(Locator<D>),
}

impl Polynomials {
    /// The potentials of the field of this degree that has these broken coefficients; each vanishes
    /// at its cell's first vertex.
    pub fn of_gradient(dim: usize, degree: usize, coefficients: &[f64]) -> Self {
        let basis = Bernstein::new(dim, degree + 1);
        let size = basis.len() - 1;
        let coefficient = |row: usize, cell: usize| match row {
            0 => 0.0,
            _ => coefficients[cell * size + row - 1],
        };
        Self {
            coefficients: Dense::from_fn(size + 1, coefficients.len() / size, coefficient),
            basis,
        }
    }

    pub fn value(&self, cell: usize, at: &Barycentric) -> f64 {
        let terms = self.basis.values(at).zip(self.coefficients.column(cell));
        terms.map(|(basis, coefficient)| basis * coefficient).sum()
    }

    /// The gradient on one cell, at a point of the basis's table of derivatives.
    pub fn gradient<const D: usize>(
        &self,
        cell: usize,
        simplex: &Simplex<D>,
        slopes: &Dense,
        point: usize,
    ) -> [f64; D] {
        simplex.gradient(from_fn(|a| {
            let terms = (slopes.column(D * point + a).iter()).zip(self.coefficients.column(cell));
            terms.map(|(slope, coefficient)| slope * coefficient).sum()
        }))
    }

    pub fn add(&mut self, constant: f64) {
        (self.coefficients.values.iter_mut()).for_each(|value| *value += constant);
    }

    /// The values at the points `nodes` of each cell of the mesh `to`, a column for each cell.
    pub fn sample<const D: usize>(
        &self,
        from: &Mesh<D>,
        to: &Mesh<D>,
        placement: &Placement<D>,
        nodes: &[Barycentric],
    ) -> Dense {
        let runs: Vec<[Lanes; 4]> = (nodes.chunks(WIDTH))
            .map(|run| from_fn(|a| Lanes::from_fn(|lane| run[lane.min(run.len() - 1)][a])))
            .collect();
        let sample_task = |(task, values): (usize, &mut [f64])| {
            checkpoint();
            let mut source = 0;
            let mut pending = Vec::new();
            for (cell, values) in (task * CELLS_PER_TASK..).zip(values.chunks_mut(nodes.len())) {
                let simplex = to.simplex(cell);
                pending.clear();
                pending.resize(nodes.len(), true);
                let mut fill = |source: usize, slack: f64, sure: Option<usize>| {
                    let corners = corners_in(&from.simplex(source), &simplex);
                    let takes = |node: usize, depth: f64| depth >= -slack || sure == Some(node);
                    self.fill::<D>(source, &corners, &runs, takes, &mut pending, values);
                    pending.iter().position(|&is_pending| is_pending)
                };
                match placement {
                    Placement::Same => _ = fill(cell, f64::INFINITY, None),
                    Placement::Parents(parents) => {
                        _ = fill(parents[cell] as usize, f64::INFINITY, None);
                    }
                    Placement::Search(locator) => {
                        let mut left = fill(source, SLACK, None);
                        while let Some(node) = left {
                            source = locator.nearest(from, simplex.point(&nodes[node])).0;
                            left = fill(source, SLACK, Some(node));
                        }
                    }
                }
            }
        };
        let mut values = Dense::default();
        values.set_zero(nodes.len(), to.cell_count());
        let tasks = values.values.chunks_mut(CELLS_PER_TASK * nodes.len());
        parallel::for_each(tasks.enumerate(), 1, sample_task);
        values
    }

    /// [`Self::sample`], for nodes that are chosen later.
    pub fn carried<'a, const D: usize>(
        &'a self,
        from: &'a Mesh<D>,
        to: &'a Mesh<D>,
        placement: &'a Placement<D>,
    ) -> ValuesAt<'a> {
        Box::new(move |nodes| self.sample(from, to, placement, nodes))
    }

    /// Evaluates the polynomial of `source` at the pending nodes that `takes(node, depth in source)` accepts.
    fn fill<const D: usize>(
        &self,
        source: usize,
        corners: &[Barycentric; 4],
        runs: &[[Lanes; 4]],
        takes: impl Fn(usize, f64) -> bool,
        pending: &mut [bool],
        values: &mut [f64],
    ) {
        vectorised(
            #[inline(always)]
            || {
                for (run, own) in runs.iter().enumerate() {
                    let mut at = [Lanes::ZERO; 4];
                    for b in 0..=D {
                        let weights = corners.map(|corner| corner[b]);
                        [at[b]] = combine(&weights, own.as_chunks().0, 1);
                    }
                    let mut evaluated = None;
                    for (lane, node) in (run * WIDTH..values.len()).take(WIDTH).enumerate() {
                        let depth = (0..=D).fold(1.0, |least, b| at[b].0[lane].min(least));
                        if pending[node] && takes(node, depth) {
                            if evaluated.is_none() {
                                let coefficients = self.coefficients.column(source);
                                evaluated = Some(self.basis.evaluate(coefficients, &at));
                            }
                            values[node] = evaluated.unwrap_or_default().0[lane];
                            pending[node] = false;
                        }
                    }
                }
            },
        );
    }
}

/// The coordinates in `outer` of each vertex of `inner`. Nodes are placed by these, not by their
/// points, whose rounding would be rough on a tiny cell.
fn corners_in<const D: usize>(outer: &Simplex<D>, inner: &Simplex<D>) -> [Barycentric; 4] {
    inner.vertices.map(|vertex| {
        let mut at = outer.coordinates(vertex);
        at[0] = 1.0 - at[1..=D].iter().sum::<f64>();
        at
    })
}

impl<const D: usize> Broken<'_, D> {
    /// The coefficients of the gradient of a potential, from its values at `nodes` on each cell.
    pub fn interpolate(&self, values_at: ValuesAt) -> Vec<f64> {
        let nodal = Lagrange::new(D, self.element.potential.degree);
        let potentials = nodal.interpolate_differences(&values_at(&nodal.nodes));
        let cells = potentials.values.chunks_exact(potentials.rows);
        cells.flat_map(|cell| &cell[1..]).copied().collect()
    }
}
