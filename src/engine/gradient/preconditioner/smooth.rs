//! Smooth vector fields made of tensor-product splines, and the map `P` from their coefficients to
//! their values at the barycentres.

use std::array::from_fn;

use super::grid::Grid;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::lanes::{self, Lanes, WIDTH, vectorised};
use crate::engine::numeric::parallel;
use crate::engine::numeric::spline;
use crate::engine::numeric::tensor::Vector;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// The gradient of one spline.
    Gradients,
    /// A spline for each component.
    Vectors,
}

/// Along each axis, the values and the slopes of a box's splines at eight barycentres.
type Tables<const D: usize, const ORDER: usize> = [[[Lanes; ORDER]; 2]; D];

/// The splines have degree `ORDER − 1` in each variable.
pub struct SmoothFields<const D: usize, const ORDER: usize> {
    kind: FieldKind,
    pub grid: Grid<D>,
    /// The splines that do not vanish on each box, the last axis running fastest.
    pub splines: Graph,
    /// Each spline's number along each axis.
    pub positions: Vec<Vector<D>>,
    /// For each cell, its box and its place there.
    pub seats: Vec<(u32, u32)>,
    /// For each box, at the barycentres of its cells.
    tables: Vec<Vec<Tables<D, ORDER>>>,
}

impl<const D: usize, const ORDER: usize> SmoothFields<D, ORDER> {
    /// The splines of one box.
    pub const LOCAL: usize = ORDER.pow(D as u32);

    pub fn new(kind: FieldKind, grid: Grid<D>, barycentres: &[Vector<D>]) -> Self {
        let on_box = |place: [usize; D]| {
            (0..Self::LOCAL).map(move |local| -> [usize; D] {
                from_fn(|i| place[i] + local / ORDER.pow((D - 1 - i) as u32) % ORDER)
            })
        };
        let mut used: Vec<[usize; D]> = grid.places.iter().copied().flat_map(on_box).collect();
        used.sort_unstable();
        used.dedup();
        let number = |index: [usize; D]| used.partition_point(|other| *other < index) as u32;
        let tabulate = |place: &[usize; D], cells: &[u32]| {
            let mut tables: Tables<D, ORDER> = [[[Lanes::ZERO; ORDER]; 2]; D];
            for (lane, &cell) in cells.iter().enumerate() {
                for i in 0..D {
                    let own = spline::evaluate::<ORDER>(
                        &grid.breaks[i],
                        place[i],
                        barycentres[cell as usize][i],
                    );
                    for (lanes, value) in tables[i]
                        .as_flattened_mut()
                        .iter_mut()
                        .zip(own.as_flattened())
                    {
                        lanes.0[lane] = *value;
                    }
                }
            }
            tables
        };
        let tabulate_box = |(index, place): (usize, &[usize; D])| {
            let batches = grid.members.row(index).chunks(WIDTH);
            batches.map(|cells| tabulate(place, cells)).collect()
        };
        Self {
            kind,
            splines: Graph::from_rows(grid.places.iter().map(|&place| on_box(place).map(number))),
            positions: used.iter().map(|index| index.map(|i| i as f64)).collect(),
            seats: grid.members.seats(),
            tables: parallel::map(grid.places.iter().enumerate(), 1, tabulate_box),
            grid,
        }
    }

    /// The coefficients of one spline.
    #[inline(always)]
    pub fn width(&self) -> usize {
        match self.kind {
            FieldKind::Gradients => 1,
            FieldKind::Vectors => D,
        }
    }

    /// Which coefficient of a spline a component of the field uses.
    #[inline(always)]
    pub fn slot(&self, component: usize) -> usize {
        component % self.width()
    }

    /// Calls `visit(line, scale, last)` for each line of a box's splines along the last axis. In this
    /// component, spline `j` of the line has the weight `scale last[j]`.
    #[inline(always)]
    fn each_line(
        &self,
        tables: &Tables<D, ORDER>,
        component: usize,
        mut visit: impl FnMut(usize, Lanes, &[Lanes; ORDER]),
    ) {
        let along = |axis: usize| {
            &tables[axis][usize::from(self.kind == FieldKind::Gradients && axis == component)]
        };
        let (first, middle, last) = (along(0), along(1), along(D - 1));
        for i in 0..ORDER {
            if D == 2 {
                visit(i, first[i], last);
                continue;
            }
            for j in 0..ORDER {
                visit(i * ORDER + j, first[i] * middle[j], last);
            }
        }
    }

    /// One row of `P`, on the splines of the cell's box.
    pub fn row(&self, cell: usize, component: usize, out: &mut [f64]) {
        let (index, place) = (self.seats[cell].0 as usize, self.seats[cell].1 as usize);
        let lines = out.as_chunks_mut::<ORDER>().0;
        let lane = place % WIDTH;
        self.each_line(
            &self.tables[index][place / WIDTH],
            component,
            #[inline(always)]
            |line, scale, last| lines[line] = from_fn(|j| scale.0[lane] * last[j].0[lane]),
        );
    }

    /// Where each coefficient of a box lies among all of them, slot after slot.
    fn coefficients_of(&self, index: usize) -> impl Iterator<Item = usize> {
        let width = self.width();
        let splines = self.splines.row(index);
        (0..width).flat_map(move |slot| {
            splines
                .iter()
                .map(move |&spline| spline as usize * width + slot)
        })
    }

    /// `coefficients = Pᵀ values`.
    pub fn restrict(&self, values: &[Vector<D>], coefficients: &mut [f64]) {
        let sum_box = |sums: &mut Vec<Lanes>, index: usize| {
            sums.clear();
            sums.resize(Self::LOCAL * self.width(), Lanes::ZERO);
            vectorised(
                #[inline(always)]
                || {
                    for (cells, tables) in self
                        .grid
                        .members
                        .row(index)
                        .chunks(WIDTH)
                        .zip(&self.tables[index])
                    {
                        for i in 0..D {
                            let mut value = Lanes::ZERO;
                            for (lane, &cell) in value.0.iter_mut().zip(cells) {
                                *lane = values[cell as usize][i];
                            }
                            let lines = sums[self.slot(i) * Self::LOCAL..]
                                .as_chunks_mut::<ORDER>()
                                .0;
                            self.each_line(
                                tables,
                                i,
                                #[inline(always)]
                                |line, scale, last| {
                                    let mut sums = lines[line];
                                    for j in 0..ORDER {
                                        sums[j].add_product(scale * value, last[j]);
                                    }
                                    lines[line] = sums;
                                },
                            );
                        }
                    }
                },
            );
            sums.iter().map(|sum| sum.sum()).collect()
        };
        let boxes: Vec<Vec<f64>> = parallel::map_with(0..self.tables.len(), 1, Vec::new, sum_box);
        coefficients.fill(0.0);
        for (index, sums) in boxes.iter().enumerate() {
            (self.coefficients_of(index).enumerate())
                .for_each(|(local, place)| coefficients[place] += sums[local]);
        }
    }

    /// `values += P coefficients`.
    pub fn add_values(&self, coefficients: &[f64], values: &mut [Vector<D>]) {
        let evaluate_box = |own: &mut Vec<f64>, index: usize| {
            own.clear();
            self.coefficients_of(index)
                .for_each(|place| own.push(coefficients[place]));
            let mut batches = vec![[Lanes::ZERO; D]; self.tables[index].len()];
            vectorised(
                #[inline(always)]
                || {
                    for (sums, tables) in batches.iter_mut().zip(&self.tables[index]) {
                        for i in 0..D {
                            let lines = own[self.slot(i) * Self::LOCAL..].as_chunks::<ORDER>().0;
                            let mut sum = Lanes::ZERO;
                            self.each_line(
                                tables,
                                i,
                                #[inline(always)]
                                |line, scale, last| {
                                    let mut spread = [Lanes::ZERO; ORDER];
                                    for j in 0..ORDER {
                                        spread[j] = Lanes::splat(lines[line][j]);
                                    }
                                    sum.add_product(scale, lanes::dot(last, &spread));
                                },
                            );
                            sums[i] = sum;
                        }
                    }
                },
            );
            batches
        };
        let boxes: Vec<Vec<[Lanes; D]>> =
            parallel::map_with(0..self.tables.len(), 1, Vec::new, evaluate_box);
        parallel::update(values, 1024, |cell, value| {
            let (index, place) = self.seats[cell];
            let batch = &boxes[index as usize][place as usize / WIDTH];
            (0..D).for_each(|i| value[i] += batch[i].0[place as usize % WIDTH]);
        });
    }
}
