//! A few random combinations that stand for many rows of a sum of squares.
//!
//! Each row of `E` joins one row of `S`, with a random sign. Then `Sᵀ S` is `Eᵀ E` on average, and is
//! close to it on any subspace whose dimension is small beside the height of `S`.

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::smooth::SmoothFields;
use crate::engine::linear::ElementMatrix;
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::vector::short_add;

/// Gives places 0, 1, … to numbers in the order in which they first come.
#[derive(Default)]
struct Places {
    numbers: Vec<u32>,
    /// Right for the entries of `numbers`, and arbitrary elsewhere.
    places: Vec<u32>,
}

impl Places {
    #[inline(always)]
    fn of(&mut self, number: u32) -> usize {
        if self.places.len() <= number as usize {
            self.places.resize(number as usize + 1, 0);
        }
        let place = &mut self.places[number as usize];
        if self.numbers.get(*place as usize) != Some(&number) {
            *place = self.numbers.len() as u32;
            self.numbers.push(number);
        }
        *place as usize
    }
}

pub struct Sketch<const D: usize> {
    random: Pcg64Mcg,
    signs: Vec<f64>,
    /// `S`, on the unknowns of `cells`.
    rows: Dense,
    cells: Places,
    next_row: usize,
    /// `S P`, on the coefficients of `splines`.
    smooth_rows: Dense,
    splines: Places,
}

impl<const D: usize> Default for Sketch<D> {
    fn default() -> Self {
        Self {
            random: Pcg64Mcg::new(0),
            signs: Vec::new(),
            rows: Dense::default(),
            cells: Places::default(),
            next_row: 0,
            smooth_rows: Dense::default(),
            splines: Places::default(),
        }
    }
}

impl<const D: usize> Sketch<D> {
    pub fn restart(&mut self, height: usize, seed: u64) {
        self.random = Pcg64Mcg::seed_from_u64(seed);
        self.rows.set_zero(height, 0);
        self.cells.numbers.clear();
        self.next_row = 0;
    }

    /// Deals the rows of a term, which act on the unknowns of `cells`, round those of the sketch.
    pub fn add(&mut self, term: &Dense, cells: &[u32]) {
        let height = self.rows.rows;
        let mut first = 0;
        while first < term.rows {
            let count = (term.rows - first)
                .min(height - self.next_row)
                .min(u64::BITS as usize);
            let bits = self.random.next_u64();
            self.signs.clear();
            self.signs
                .extend((0..count).map(|row| 1.0 - 2.0 * (bits >> row & 1) as f64));
            vectorised(
                #[inline(always)]
                || {
                    for (k, &cell) in cells.iter().enumerate() {
                        let place = self.cells.of(cell);
                        self.rows.reshape(height, D * self.cells.numbers.len());
                        for i in 0..D {
                            let sums = &mut self.rows.column_mut(D * place + i)[self.next_row..];
                            let entries = term.column(D * k + i)[first..].iter().zip(&self.signs);
                            for (sum, (entry, sign)) in sums.iter_mut().zip(entries) {
                                *sum += entry * sign;
                            }
                        }
                    }
                },
            );
            (first, self.next_row) = (first + count, (self.next_row + count) % height);
        }
    }

    /// Sets `element` to `Pᵀ Sᵀ S P`.
    pub fn project<const ORDER: usize>(
        &mut self,
        fields: &SmoothFields<D, ORDER>,
        element: &mut ElementMatrix,
    ) {
        let height = self.rows.rows;
        let width = fields.width();
        self.splines.numbers.clear();
        self.smooth_rows.set_zero(height, 0);
        // The cells of one box share their splines, so their part of `P` is a dense matrix.
        let box_of = |cell: &u32| fields.seats[*cell as usize].0;
        let mut by_box: Vec<(u32, usize)> =
            self.cells.numbers.iter().map(box_of).zip(0..).collect();
        by_box.sort_unstable();
        let [mut columns, mut weights, mut product] = [(); 3].map(|()| Dense::default());
        for members in by_box.chunk_by(|a, b| a.0 == b.0) {
            let splines = fields.splines.row(members[0].0 as usize);
            let places: Vec<usize> = splines
                .iter()
                .map(|&spline| self.splines.of(spline))
                .collect();
            self.smooth_rows
                .reshape(height, width * self.splines.numbers.len());
            for slot in 0..width {
                let components = || (0..D).filter(|&i| fields.slot(i) == slot);
                let count = members.len() * components().count();
                columns.reshape(height, count);
                weights.reshape(splines.len(), count);
                let unknowns = members
                    .iter()
                    .flat_map(|&(_, place)| components().map(move |i| (place, i)));
                for (k, (place, i)) in unknowns.enumerate() {
                    columns
                        .column_mut(k)
                        .copy_from_slice(self.rows.column(D * place + i));
                    fields.row(self.cells.numbers[place] as usize, i, weights.column_mut(k));
                }
                product.set_product(columns.view(), weights.view().transpose());
                vectorised(
                    #[inline(always)]
                    || {
                        for (j, place) in places.iter().enumerate() {
                            short_add(
                                self.smooth_rows.column_mut(width * place + slot),
                                1.0,
                                product.column(j),
                            );
                        }
                    },
                );
            }
        }
        element.nodes.clone_from(&self.splines.numbers);
        element.matrix.set_gram(&self.smooth_rows);
    }
}
