//! The preconditioner of step 2: Jacobi, plus multigrid on the elements of degree 1.

use super::operator::Operator;
use crate::engine::linear::{Multigrid, Sparse};
use crate::engine::numeric::dense::NotDefinite;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::dot;
use crate::engine::numeric::vector::CHUNK;

pub struct TwoLevel {
    diagonal: Vec<f64>,
    multigrid: Multigrid<1>,
    prolong: Sparse<1>,
    restrict: Sparse<1>,
    coarse_right: Vec<[f64; 1]>,
    coarse_solution: Vec<[f64; 1]>,
}

impl TwoLevel {
    pub fn new<const D: usize>(operator: &Operator<D>) -> Result<Self, NotDefinite> {
        let mesh = operator.mesh();
        let nodes = &operator.element.nodes;
        // A node's value in a linear function comes from the vertices of the entity that holds it.
        let parents = |node: usize| {
            let place = operator.sources.row(node)[0] as usize;
            let weighted = mesh
                .vertices(place / nodes.len())
                .iter()
                .copied()
                .zip(nodes[place % nodes.len()]);
            weighted.filter(|&(_, weight)| weight > 0.0)
        };
        let pattern = Graph::build(
            operator.numbering.count,
            || (),
            |(), node, out| out.extend(parents(node).map(|parent| parent.0)),
        );
        let prolong = Sparse::build(pattern, mesh.points.len(), |node, add| {
            parents(node).for_each(|(vertex, weight)| add(vertex, [[weight]]))
        });
        Ok(Self {
            diagonal: operator.diagonal(),
            multigrid: Multigrid::new(linear_matrix(operator))?,
            restrict: prolong.transposed(),
            prolong,
            coarse_right: vec![[0.0]; mesh.points.len()],
            coarse_solution: vec![[0.0]; mesh.points.len()],
        })
    }

    pub fn apply(&mut self, right: &[f64], out: &mut [f64]) {
        self.restrict.apply(
            right.as_chunks().0,
            &mut self.coarse_right,
            |_, sum, out| *out = sum,
        );
        self.multigrid
            .cycle(&self.coarse_right, &mut self.coarse_solution);
        self.prolong.apply(
            &self.coarse_solution,
            out.as_chunks_mut().0,
            |_, sum, out| *out = sum,
        );
        let chunks = out
            .chunks_mut(CHUNK)
            .zip(right.chunks(CHUNK))
            .zip(self.diagonal.chunks(CHUNK));
        parallel::for_each(chunks, 1, |((out, right), diagonal)| {
            for ((out, right), diagonal) in out.iter_mut().zip(right).zip(diagonal) {
                *out += right / diagonal;
            }
        });
    }
}

/// The matrix of step 2 at degree 1. A point that no cell uses gets a row of the identity.
fn linear_matrix<const D: usize>(operator: &Operator<D>) -> Sparse<1> {
    let mesh = operator.mesh();
    let count = operator.mesh().points.len();
    let vertices =
        Graph::from_rows((0..mesh.cell_count()).map(|cell| mesh.vertices(cell).iter().copied()));
    let cells = vertices.transposed(count);
    let coupled = cells.then(&vertices, count);
    let is_unused = |vertex: usize| cells.row(vertex).is_empty();
    let pattern = (0..count).map(|vertex| {
        coupled
            .row(vertex)
            .iter()
            .copied()
            .chain(is_unused(vertex).then_some(vertex as u32))
    });
    Sparse::build(Graph::from_rows(pattern), count, |vertex, add| {
        if is_unused(vertex) {
            add(vertex as u32, [[1.0]]);
        }
        for &cell in cells.row(vertex) {
            let simplex = mesh.simplex(cell as usize);
            let corners = mesh.vertices(cell as usize);
            let a = corners
                .iter()
                .position(|&corner| corner as usize == vertex)
                .expect("a cell of this vertex");
            for (b, &other) in corners.iter().enumerate() {
                let anchors = operator.anchors.of_cell(cell as usize);
                let mass: f64 = anchors
                    .map(|term| term.weight * term.squares.linear[a][b])
                    .sum();
                let stiffness = simplex.volume() * dot(simplex.gradients[a], simplex.gradients[b]);
                add(other, [[stiffness + mass]]);
            }
        }
    })
}
