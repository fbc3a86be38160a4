//! The matrix and the right side of step 2, from tables on the reference cell.

use std::array::from_fn;

use faer::{Accum, MatMut};
use rayon::prelude::*;

use super::Potential;
use super::numbering::Numbering;
use crate::engine::broken::{Broken, Field};
use crate::engine::element::{Lagrange, Rule};
use crate::engine::error::Result;
use crate::engine::linear::{BlockMatrix, Pattern};
use crate::engine::mesh::{Across, Mesh};
use crate::engine::numeric::dense::{Dense, multiply};
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::lanes::{self, WIDTH, combine, vectorised};
use crate::engine::numeric::tensor::{Matrix, dot};
use crate::engine::numeric::vector::{CHUNK, short_add};
use crate::engine::problem::{Function, Sampler};

pub struct Operator<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    pub element: Lagrange,
    pub numbering: Numbering<D>,
    rule: Rule,
    /// `sqrt(w) ∂φ/∂ξ_a`, a column for each point and direction.
    slopes: Dense,
    /// `|K| ∇λ_a · ∇λ_b` of each cell, for `a, b ≥ 1`.
    pub metrics: Vec<Matrix<D>>,
    face_rule: Rule,
    /// For each face, the basis at the points of `face_rule`, and the means of its products.
    face_tables: Vec<Dense>,
    face_masses: Vec<Dense>,
    /// For each node, the places in `local` that belong to it.
    pub sources: Graph,
    /// A number for each node of each cell.
    local: Vec<f64>,
}

impl<'b, const D: usize> Operator<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>, degree: usize) -> Self {
        let (mesh, element) = (broken.mesh, Lagrange::new(D, degree));
        let rule = Rule::new(D, degree - 1 + broken.element.degree.max(degree - 1));
        let mut slopes = element.convert(&element.bernstein.derivative_table(&rule.points));
        for column in 0..slopes.columns {
            slopes
                .column_mut(column)
                .iter_mut()
                .for_each(|slope| *slope *= rule.weights[column / D].sqrt());
        }
        let face_rule = Rule::new(D - 1, 2 * degree + 2);
        let face_tables: Vec<Dense> = (0..=D)
            .map(|face| element.convert(&element.bernstein.table(&face_rule.on_face(face))))
            .collect();
        let mass = |table: &Dense| {
            let weighted = Dense::from_fn(table.rows, table.columns, |i, q| {
                face_rule.weights[q] * table.at(i, q)
            });
            Dense::product(weighted.view(), table.view().transpose())
        };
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
            metrics: (0..mesh.cell_count())
                .into_par_iter()
                .with_min_len(4096)
                .map(metric)
                .collect(),
            face_masses: face_tables.iter().map(mass).collect(),
            sources: Graph::from_rows(places).transposed(numbering.count),
            local: vec![0.0; numbering.nodes.entries()],
            broken,
            element,
            numbering,
            rule,
            slopes,
            face_rule,
            face_tables,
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

    /// Each boundary face of a cell, with its `|e| / h_e`.
    pub fn boundary_faces(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        let mesh = self.mesh();
        let on_boundary =
            (0..=D).filter(move |&face| matches!(mesh.across[cell][face], Across::Boundary(_)));
        on_boundary.map(move |face| {
            (
                face,
                self.broken.batches[cell / WIDTH].face_weights[face].0[cell % WIDTH],
            )
        })
    }

    /// Fills `local` with the integrals against `∇φ` of the fluxes that `fill(first cell, …)` leaves,
    /// lets `finish` add to each cell's part, and sums the parts into `out`.
    fn integrate<S: Default>(
        &mut self,
        fill: impl Fn(&Self, usize, &mut Dense, &mut S) + Sync,
        finish: impl Fn(&Self, usize, &mut [f64], &mut S) -> Result<()> + Sync,
        out: &mut [f64],
    ) -> Result<()> {
        let (mut local, size, chunk) = (
            std::mem::take(&mut self.local),
            self.slopes.rows,
            self.chunk_cells(),
        );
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
                .try_for_each(|(part, cell)| {
                    // The parts of a flux add up to zero, which rounding in the table would spoil.
                    part[0] = -part[1..].iter().sum::<f64>();
                    finish(self, cell, part, scratch)
                })
        };
        let failure = local
            .par_chunks_mut(chunk * size)
            .enumerate()
            .map_init(Default::default, work)
            .find_first(Result::is_err);
        self.sum_by_node(&local, out);
        self.local = local;
        failure.unwrap_or(Ok(()))
    }

    fn sum_by_node(&self, local: &[f64], out: &mut [f64]) {
        out.par_iter_mut()
            .enumerate()
            .with_min_len(CHUNK / 4)
            .for_each(|(node, out)| {
                *out = self
                    .sources
                    .row(node)
                    .iter()
                    .map(|&place| local[place as usize])
                    .sum();
            });
    }

    pub fn apply(&mut self, values: &[f64], out: &mut [f64]) {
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
        let finish = |this: &Self, cell: usize, part: &mut [f64], _: &mut Dense| {
            for (face, weight) in this.boundary_faces(cell) {
                vectorised(
                    #[inline(always)]
                    || {
                        for (j, &node) in this.numbering.nodes.row(cell).iter().enumerate() {
                            short_add(
                                part,
                                weight * values[node as usize],
                                this.face_masses[face].column(j),
                            );
                        }
                    },
                );
            }
            Ok(())
        };
        _ = self.integrate(fill, finish, out);
    }

    /// `∫ p · ∇φ + Σ 1/h_e ∫ g φ`.
    pub fn right_side(&mut self, field: &Field<D>, boundary: &Function<D>) -> Result<Vec<f64>> {
        let table = self.broken.element.field.table(&self.rule.points);
        let fill = |this: &Self, first: usize, fluxes: &mut Dense, _: &mut Sampler<D>| {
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
        let finish = |this: &Self, cell: usize, part: &mut [f64], sampler: &mut Sampler<D>| {
            for (face, weight) in this.boundary_faces(cell) {
                sampler.place(&this.mesh().simplex(cell), &this.face_rule.on_face(face));
                boundary.sample(0, sampler)?;
                vectorised(
                    #[inline(always)]
                    || {
                        for (point, value) in sampler.values.iter().enumerate() {
                            short_add(
                                part,
                                weight * this.face_rule.weights[point] * value,
                                this.face_tables[face].column(point),
                            );
                        }
                    },
                );
            }
            Ok(())
        };
        let mut right = vec![0.0; self.numbering.count];
        self.integrate(fill, finish, &mut right).map(|()| right)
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
        let stiffnesses: Vec<Dense> = pairs.par_iter().map(stiffness).collect();
        let masses: Vec<Dense> = self
            .face_masses
            .iter()
            .map(|mass| Dense::from_fn(size, size, |i, j| mass.at(by_entity[i], by_entity[j])))
            .collect();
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
                    for (face, weight) in self.boundary_faces(cell) {
                        short_add(&mut element.matrix.values, weight, &masses[face].values);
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
        local
            .par_chunks_mut(squares.len())
            .enumerate()
            .with_min_len(256)
            .for_each(|(cell, part)| {
                part.iter_mut().zip(&squares).for_each(|(entry, square)| {
                    *entry = (0..D).map(|a| dot(self.metrics[cell][a], square[a])).sum()
                });
                for (face, weight) in self.boundary_faces(cell) {
                    part.iter_mut().enumerate().for_each(|(node, entry)| {
                        *entry += weight * self.face_masses[face].at(node, node)
                    });
                }
            });
        let mut diagonal = vec![0.0; self.numbering.count];
        self.sum_by_node(&local, &mut diagonal);
        diagonal
    }

    pub fn into_potential(self, values: &[f64]) -> Potential {
        let value =
            |node: usize, cell: usize| values[self.numbering.nodes.row(cell)[node] as usize];
        let differences = Dense::from_fn(self.slopes.rows, self.metrics.len(), |node, cell| {
            value(node, cell) - value(0, cell)
        });
        let mut coefficients = Dense::product(self.element.to_bernstein.view(), differences.view());
        for cell in 0..coefficients.columns {
            coefficients
                .column_mut(cell)
                .iter_mut()
                .for_each(|coefficient| *coefficient += value(0, cell));
        }
        let range = values
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
                (low.min(value), high.max(value))
            });
        Potential {
            basis: self.element.bernstein,
            coefficients,
            range,
        }
    }
}
