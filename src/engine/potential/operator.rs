//! The matrix and the right side of step 2, from tables on the reference cell.

use std::array::from_fn;

use faer::{Accum, MatMut};

use super::anchors::Anchors;
use super::numbering::Numbering;
use crate::engine::broken::{Broken, Field, Polynomials};
use crate::engine::element::{Lagrange, Rule};
use crate::engine::flops;
use crate::engine::linear::{BlockMatrix, Pattern};
use crate::engine::mesh::Mesh;
use crate::engine::numeric::dense::{Dense, multiply};
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::lanes::{self, WIDTH, combine, vectorised};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Matrix, dot};
use crate::engine::numeric::vector::{CHUNK, short_add};

pub struct Operator<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    pub element: Lagrange,
    pub numbering: Numbering<D>,
    rule: Rule,
    /// `sqrt(w) ∂φ/∂ξ_a`, a column for each point and direction.
    slopes: Dense,
    /// `|K| ∇λ_a · ∇λ_b` of each cell, for `a, b ≥ 1`.
    pub metrics: Vec<Matrix<D>>,
    pub anchors: Anchors,
    /// For each node, the places in `local` that belong to it.
    pub sources: Graph,
    /// A number for each node of each cell.
    local: Vec<f64>,
}

impl<'b, const D: usize> Operator<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>, element: Lagrange, anchors: Anchors) -> Self {
        let mesh = broken.mesh;
        let degree = element.bernstein.degree;
        let rule = Rule::new(D, degree - 1 + broken.element.degree.max(degree - 1));
        let mut slopes = element.convert(&element.bernstein.derivative_table(&rule.points));
        for column in 0..slopes.columns {
            slopes
                .column_mut(column)
                .iter_mut()
                .for_each(|slope| *slope *= rule.weights[column / D].sqrt());
        }
        let metric = |cell: usize| {
            let simplex = mesh.simplex(cell);
            from_fn(|a| {
                from_fn(|b| {
                    simplex.volume() * dot(simplex.gradients[a + 1], simplex.gradients[b + 1])
                })
            })
        };
        let numbering = Numbering::new(mesh, &element.bernstein);
        let places = (0..mesh.cell_count())
            .flat_map(|cell| numbering.nodes.row(cell))
            .map(|&node| [node]);
        Self {
            metrics: parallel::map(0..mesh.cell_count(), 4096, metric),
            sources: Graph::from_rows(places).transposed(numbering.count),
            local: vec![0.0; numbering.nodes.entries()],
            broken,
            element,
            numbering,
            rule,
            slopes,
            anchors,
        }
    }

    pub fn mesh(&self) -> &'b Mesh<D> {
        self.broken.mesh
    }

    /// The cells of one matrix product: whole batches, with an intermediate that stays in cache.
    fn chunk_cells(&self) -> usize {
        (CHUNK / 2 / self.slopes.columns)
            .clamp(2 * WIDTH, 256)
            .next_multiple_of(WIDTH)
    }

    /// Fills `local` with the integrals against `∇φ` of the fluxes that `fill(first cell, …)` leaves,
    /// lets `finish` add to each cell's part, and sums the parts into `out`.
    fn integrate<S: Default>(
        &mut self,
        fill: impl Fn(&Self, usize, &mut Dense, &mut S) + Sync,
        finish: impl Fn(&Self, usize, &mut [f64]) + Sync,
        out: &mut [f64],
    ) {
        let mut local = std::mem::take(&mut self.local);
        let size = self.slopes.rows;
        let chunk = self.chunk_cells();
        let work = |(fluxes, scratch): &mut (Dense, S), (task, local): (usize, &mut [f64])| {
            fluxes.reshape(self.slopes.columns, local.len() / size);
            fill(self, task * chunk, fluxes, scratch);
            let parts = MatMut::from_column_major_slice_mut(local, size, fluxes.columns);
            multiply(
                parts,
                Accum::Replace,
                1.0,
                self.slopes.view(),
                fluxes.view(),
            );
            local
                .chunks_exact_mut(size)
                .zip(task * chunk..)
                .for_each(|(part, cell)| {
                    // The parts of a flux add up to zero, which rounding in the table would spoil.
                    part[0] = -part[1..].iter().sum::<f64>();
                    finish(self, cell, part);
                })
        };
        parallel::for_each_with(
            local.chunks_mut(chunk * size).enumerate(),
            1,
            Default::default,
            work,
        );
        self.sum_by_node(&local, out);
        self.local = local;
    }

    fn sum_by_node(&self, local: &[f64], out: &mut [f64]) {
        parallel::update(out, CHUNK / 4, |node, out| {
            *out = self
                .sources
                .row(node)
                .iter()
                .map(|&place| local[place as usize])
                .sum();
        });
    }

    pub fn apply(&mut self, values: &[f64], out: &mut [f64]) {
        // No matrix is formed; it counts as a dense block on each cell.
        flops::add(2 * self.mesh().cell_count() * self.element.nodes.len().pow(2));
        let fill = |this: &Self, first: usize, fluxes: &mut Dense, differences: &mut Dense| {
            // Differences keep constants exactly in the kernel.
            differences.reshape(this.slopes.rows, fluxes.columns);
            for k in 0..fluxes.columns {
                let nodes = this.numbering.nodes.row(first + k);
                let origin = values[nodes[0] as usize];
                differences
                    .column_mut(k)
                    .iter_mut()
                    .zip(nodes)
                    .for_each(|(entry, &node)| *entry = values[node as usize] - origin);
            }
            fluxes.set_product(this.slopes.view().transpose(), differences.view());
            for k in 0..fluxes.columns {
                let metric = this.metrics[first + k];
                fluxes
                    .column_mut(k)
                    .as_chunks_mut::<D>()
                    .0
                    .iter_mut()
                    .for_each(|flux| *flux = from_fn(|a| dot(metric[a], *flux)));
            }
        };
        let finish = |this: &Self, cell: usize, part: &mut [f64]| {
            for anchor in this.anchors.of_cell(cell) {
                vectorised(
                    #[inline(always)]
                    || {
                        for (j, &node) in this.numbering.nodes.row(cell).iter().enumerate() {
                            let factor = anchor.weight * values[node as usize];
                            short_add(part, factor, anchor.squares.matrix.column(j));
                        }
                    },
                );
            }
        };
        self.integrate(fill, finish, out);
    }

    /// `∫ p · ∇φ + Σ 1/h_e ∫ g φ`.
    pub fn right_side(&mut self, field: &Field<D>) -> Vec<f64> {
        let table = self.broken.element.field.table(&self.rule.points);
        let fill = |this: &Self, first: usize, fluxes: &mut Dense, (): &mut ()| {
            vectorised(
                #[inline(always)]
                || {
                    for (index, fluxes) in
                        (first / WIDTH..).zip(fluxes.values.chunks_mut(WIDTH * fluxes.rows))
                    {
                        let batch = &this.broken.batches[index];
                        for (point, weight) in this.rule.weights.iter().enumerate() {
                            let value = combine(table.column(point), field.batch(index), D);
                            for a in 0..D {
                                let flux = lanes::dot(&value, &batch.gradients[a + 1])
                                    * batch.volume
                                    * weight.sqrt();
                                (0..batch.cells).for_each(|lane| {
                                    fluxes[lane * this.slopes.columns + D * point + a] =
                                        flux.0[lane]
                                });
                            }
                        }
                    }
                },
            );
        };
        let finish = |this: &Self, cell: usize, part: &mut [f64]| {
            for anchor in this.anchors.of_cell(cell) {
                (part.iter_mut().zip(&anchor.moments)).for_each(|(sum, moment)| *sum += moment);
            }
        };
        let mut right = vec![0.0; self.numbering.count];
        self.integrate(fill, finish, &mut right);
        right
    }

    pub fn assemble(&self) -> BlockMatrix {
        let Numbering {
            entities,
            entity_sizes,
            entity_centres,
            by_entity,
            ..
        } = &self.numbering;
        let couplings = entities
            .transposed(entity_sizes.len())
            .then(entities, entity_sizes.len());
        let mut matrix = BlockMatrix::zeros(Pattern::new(&couplings, entity_centres, entity_sizes));
        let size = by_entity.len();
        let along: [Dense; D] = from_fn(|a| {
            Dense::from_fn(size, self.rule.len(), |i, q| {
                self.slopes.at(by_entity[i], D * q + a)
            })
        });
        let pairs: Vec<(usize, usize)> = (0..D).flat_map(|a| (a..D).map(move |b| (a, b))).collect();
        let stiffness = |&(a, b): &(usize, usize)| {
            let product = Dense::product(along[a].view(), along[b].view().transpose());
            if a == b {
                product
            } else {
                Dense::from_fn(size, size, |i, j| product.at(i, j) + product.at(j, i))
            }
        };
        let stiffnesses: Vec<Dense> = parallel::map(pairs.iter(), 1, stiffness);
        matrix.add_elements(entities.rows(), size, |(): &mut (), cell, element| {
            element.nodes.clear();
            element.nodes.extend(entities.row(cell));
            element.matrix.set_zero(size, size);
            vectorised(
                #[inline(always)]
                || {
                    for (&(a, b), stiffness) in pairs.iter().zip(&stiffnesses) {
                        short_add(
                            &mut element.matrix.values,
                            self.metrics[cell][a][b],
                            &stiffness.values,
                        );
                    }
                    for anchor in self.anchors.of_cell(cell) {
                        for (j, &node) in by_entity.iter().enumerate() {
                            let column = anchor.squares.matrix.column(node);
                            for (entry, &i) in
                                element.matrix.column_mut(j).iter_mut().zip(by_entity)
                            {
                                *entry += anchor.weight * column[i];
                            }
                        }
                    }
                },
            );
        });
        matrix
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let squares = |node: usize| -> Matrix<D> {
            from_fn(|a| {
                from_fn(|b| {
                    (0..self.rule.len())
                        .map(|q| self.slopes.at(node, D * q + a) * self.slopes.at(node, D * q + b))
                        .sum()
                })
            })
        };
        let squares: Vec<Matrix<D>> = (0..self.slopes.rows).map(squares).collect();
        let mut local = vec![0.0; self.local.len()];
        parallel::for_each(
            local.chunks_mut(squares.len()).enumerate(),
            256,
            |(cell, part)| {
                part.iter_mut().zip(&squares).for_each(|(entry, square)| {
                    *entry = (0..D).map(|a| dot(self.metrics[cell][a], square[a])).sum()
                });
                for anchor in self.anchors.of_cell(cell) {
                    part.iter_mut().enumerate().for_each(|(node, entry)| {
                        *entry += anchor.weight * anchor.squares.matrix.at(node, node)
                    });
                }
            },
        );
        let mut diagonal = vec![0.0; self.numbering.count];
        self.sum_by_node(&local, &mut diagonal);
        diagonal
    }

    /// One value for each node, from a column of nodal values for each cell.
    pub fn by_node(&self, values: &Dense) -> Vec<f64> {
        let first_use = |node: usize| values.values[self.sources.row(node)[0] as usize];
        (0..self.numbering.count).map(first_use).collect()
    }

    pub fn into_polynomials(self, values: &[f64]) -> Polynomials {
        let by_cell = Dense::from_fn(self.slopes.rows, self.metrics.len(), |node, cell| {
            values[self.numbering.nodes.row(cell)[node] as usize]
        });
        let mut coefficients = self.element.interpolate_differences(&by_cell);
        for cell in 0..coefficients.columns {
            let first = by_cell.at(0, cell);
            (coefficients.column_mut(cell).iter_mut())
                .for_each(|coefficient| *coefficient += first);
        }
        Polynomials {
            basis: self.element.bernstein,
            coefficients,
        }
    }
}
