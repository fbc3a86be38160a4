//! The functional at one iterate: its value, its slope and what its Gauss-Newton matrix needs.

use super::{Contacts, Dependence, FieldTables};
use crate::engine::broken::Broken;
use crate::engine::element::Rule;
use crate::engine::numeric::lanes::Lanes;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Symmetric, frobenius, symmetric_len};

pub struct Linearisation<const D: usize> {
    /// `J`.
    pub value: f64,
    /// Half the derivative of `J` by the broken coefficients.
    pub slope: Vec<f64>,
    /// `C` at each batch's quadrature points.
    pub tensors: Vec<Lanes>,
    /// `None` unless `f` depends on `p`.
    pub(super) dependence: Option<Dependence<D>>,
    pub contacts: Contacts<D>,
    /// For each batch: each cell's share of `J`, and one where a cell is not convex.
    pub(super) cells: Vec<(Lanes, Lanes)>,
    pub(super) points: usize,
    cell_count: usize,
}

impl<const D: usize> Linearisation<D> {
    pub fn new(broken: &Broken<D>) -> Self {
        let points = broken.element.rule.len();
        let batches = broken.batches.len();
        Self {
            value: 0.0,
            slope: vec![0.0; broken.len()],
            tensors: vec![Lanes::ZERO; batches * points * symmetric_len(D)],
            dependence: None,
            contacts: Contacts::default(),
            cells: vec![Default::default(); batches],
            points,
            cell_count: broken.mesh.cell_count(),
        }
    }

    /// `C` at one quadrature point of each cell of a batch.
    #[inline(always)]
    pub fn tensor(&self, batch: usize, point: usize) -> Symmetric<Lanes> {
        unpack::<D>(self.packed_tensor(batch, point))
    }

    #[inline(always)]
    pub(super) fn packed_tensor(&self, batch: usize, point: usize) -> &[Lanes] {
        &self.tensors[(batch * self.points + point) * symmetric_len(D)..][..symmetric_len(D)]
    }

    /// `b = ∂r/∂p` at the points of a batch, with the field's basis there.
    #[inline(always)]
    pub(super) fn drifts(&self, batch: usize) -> Option<(&[[Lanes; D]], &FieldTables)> {
        let Dependence { tables, drifts, .. } = self.dependence.as_ref()?;
        Some((&drifts[batch * self.points..][..self.points], tables))
    }

    pub fn cell_values(&self) -> impl Iterator<Item = f64> {
        self.cells
            .iter()
            .flat_map(|batch| batch.0.0)
            .take(self.cell_count)
    }

    pub fn nonconvex_cells(&self) -> impl Iterator<Item = u32> {
        let flags = self
            .cells
            .iter()
            .flat_map(|batch| batch.1.0)
            .take(self.cell_count);
        (0..)
            .zip(flags)
            .filter_map(|(cell, flag)| (flag > 0.0).then_some(cell))
    }

    /// The mean of `‖C‖²/d` on each cell.
    pub fn stiffness(&self, rule: &Rule) -> Vec<f64> {
        let mean_square = |batch: usize| {
            let terms = rule
                .weights
                .iter()
                .enumerate()
                .map(|(point, &weight)| (self.tensor(batch, point), weight));
            terms
                .fold(Lanes::ZERO, |sum, (tensor, weight)| {
                    sum + frobenius::<D, Lanes>(&tensor, &tensor) * (weight / D as f64)
                })
                .0
        };
        let mut means = parallel::map(0..self.cells.len(), 16, mean_square).into_flattened();
        means.truncate(self.cell_count);
        means
    }

    /// Whether `C` is everywhere within a relative `distance` of the `tensors` of another iterate.
    pub fn is_near(&self, tensors: &[Lanes], distance: f64) -> bool {
        let pairs = self
            .tensors
            .chunks_exact(symmetric_len(D))
            .zip(tensors.chunks_exact(symmetric_len(D)));
        pairs
            .map(|(new, old)| (unpack::<D>(new), unpack::<D>(old)))
            .all(|(new, old)| {
                let change = std::array::from_fn(|s| new[s] - old[s]);
                let margin = frobenius::<D, Lanes>(&old, &old) * distance.powi(2)
                    - frobenius::<D, Lanes>(&change, &change);
                margin.0.iter().all(|&margin| margin >= 0.0)
            })
    }
}

#[inline(always)]
fn unpack<const D: usize>(packed: &[Lanes]) -> Symmetric<Lanes> {
    let mut tensor = [Lanes::ZERO; 6];
    tensor[..symmetric_len(D)].copy_from_slice(&packed[..symmetric_len(D)]);
    tensor
}
