//! The mesh with each node sent through `∇u`.

use std::array::from_fn;

use super::error::show_point;
use super::mesh::Simplex;
use super::numeric::tensor::Vector;
use super::solution::Solution;
use super::transport::put_on_boundary;

/// A smaller share of the target is lost to rounding alone.
const NOTHING_CUT_OFF: f64 = 1e-9;

/// A mesh whose nodes were sent through `∇u`, from [`Solution::moved_mesh`]. Its cells are straight.
#[derive(Clone, Debug)]
pub struct MovedMesh<const D: usize> {
    points: Vec<Vector<D>>,
    cells: Vec<u32>,
    inverted: Vec<u32>,
    /// The share of a target with corners that the cells leave out.
    cut_off: f64,
}

impl<const D: usize> MovedMesh<D> {
    /// The new place of each of the [mesh's points](crate::Mesh::points); NaN for one that no cell uses.
    pub fn points(&self) -> &[[f64; D]] {
        &self.points
    }

    /// The [mesh's cells](crate::Mesh::cells).
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }

    /// The cells that the move has turned over or flattened, in increasing order. With none,
    /// [`Mesh::new`](crate::Mesh::new) takes the points and the cells.
    pub fn inverted_cells(&self) -> &[u32] {
        &self.inverted
    }

    /// What to tell the user: that cells are inverted, or that corners of the target are cut off.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let inverted = self.inverted.first().map(|&first| {
            format!(
                "{} of the {} moved cells are inverted or flat, the first near {}; a finer mesh or a higher degree may cure that",
                self.inverted.len(),
                self.cells.len() / (D + 1),
                show_point(&self.simplex(first as usize).barycentre())
            )
        });
        let cut_off = (self.cut_off > NOTHING_CUT_OFF).then(|| {
            let percent = 100.0 * self.cut_off;
            format!(
                "the moved mesh cuts off corners of the target, on which the map puts no node, and so lacks {percent:.*}% of its {}; a finer mesh loses less",
                (1.0 - percent.log10().floor()).max(0.0) as usize,
                ["area", "volume"][D - 2]
            )
        });
        inverted.into_iter().chain(cut_off).collect()
    }

    fn simplex(&self, cell: usize) -> Simplex<D> {
        Simplex::new(from_fn(|a| {
            self.points[self.cells[(D + 1) * cell + a.min(D)] as usize]
        }))
    }
}

impl<const D: usize> Solution<D> {
    /// The mesh with each node sent through `∇u`. If the problem has a target, the boundary nodes lie
    /// on its boundary. `None` if the iteration diverged too far to recover `u`.
    pub fn moved_mesh(&self) -> Option<MovedMesh<D>> {
        self.potential.as_ref()?;
        let mut points = self.gradients_at_nodes();
        if let Some(target) = &self.target {
            put_on_boundary(&self.mesh, target, &mut points);
        }
        let mut moved = MovedMesh {
            points,
            cells: self.mesh.cells(),
            inverted: Vec::new(),
            cut_off: 0.0,
        };
        let is_inverted = |&cell: &u32| {
            let simplex = moved.simplex(cell as usize);
            simplex.signed_volume < 0.0 || !simplex.has_volume()
        };
        moved.inverted = (0..self.mesh.cell_count() as u32)
            .filter(is_inverted)
            .collect();
        if let Some(target) = self.target.as_ref().filter(|target| target.has_corners()) {
            let volumes = (0..self.mesh.cell_count()).map(|cell| moved.simplex(cell).signed_volume);
            moved.cut_off = 1.0 - volumes.sum::<f64>() / target.volume();
        }
        Some(moved)
    }

    /// The field jumps a little between cells, so a node takes the mean of its cells.
    fn gradients_at_nodes(&self) -> Vec<Vector<D>> {
        let basis = &self.field_basis;
        // At a vertex a polynomial is one of its Bernstein coefficients.
        let at_vertex: [usize; 4] = from_fn(|vertex| {
            basis.position(&from_fn(|a| {
                basis.degree as u8 * u8::from(a == vertex.min(D))
            }))
        });
        let mut sums = vec![([0.0; D], 0.0); self.mesh.points.len()];
        for cell in 0..self.mesh.cell_count() {
            for (&vertex, position) in self.mesh.vertices(cell).iter().zip(at_vertex) {
                let (sum, count) = &mut sums[vertex as usize];
                let own = self.field.coefficient(cell, position);
                *sum = from_fn(|i| sum[i] + own[i]);
                *count += 1.0;
            }
        }
        (sums.into_iter().map(|(sum, count)| sum.map(|x| x / count))).collect()
    }
}
