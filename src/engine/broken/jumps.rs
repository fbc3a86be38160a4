//! The face terms `Σ 1/h_e ∫ |p⁺ − p⁻|²` and, on the boundary, `Σ 1/h_e ∫ |(I − n nᵀ)(p − ∇g)|²`.

use std::array::from_fn;

use rayon::prelude::*;

use super::{Broken, Field};
use crate::engine::element::Rule;
use crate::engine::error::Result;
use crate::engine::mesh::Across;
use crate::engine::numeric::lanes::{self, Lanes, WIDTH, combine};
use crate::engine::numeric::tensor::{Vector, distance};
use crate::engine::problem::{Function, Sampler};

/// The tangential gradient of boundary data, projected on each face onto the field's degree.
pub struct BoundaryTrace<const D: usize> {
    coefficients: Vec<Vector<D>>,
    /// The boundary term of what the projection leaves out, which no field can change.
    pub remainder: f64,
}

impl<const D: usize> BoundaryTrace<D> {
    pub fn new(broken: &Broken<D>, data: &Function<D>, rule_degree: usize) -> Result<Self> {
        let (rule, basis) = (
            Rule::new(D - 1, rule_degree),
            broken.element.field.of_face(),
        );
        let (projector, table) = (
            basis.projector(&rule).transposed(),
            basis.table(&rule.points),
        );
        let gradients = data.tangential_gradients(&rule, basis.degree);
        let combine = |weights: &[f64], items: &[Vector<D>]| -> Vector<D> {
            from_fn(|i| {
                weights
                    .iter()
                    .zip(items)
                    .map(|(weight, item)| weight * item[i])
                    .sum()
            })
        };
        let faces: Vec<Result<(Vec<Vector<D>>, f64)>> =
            (broken.mesh.boundary.par_iter().with_min_len(64))
                .map_init(Sampler::default, |sampler, side| {
                    let simplex = broken.mesh.simplex(side.cell());
                    let values = gradients.on_face(&simplex, side.face(), sampler)?;
                    let own: Vec<Vector<D>> = (0..basis.len())
                        .map(|j| combine(projector.column(j), &values))
                        .collect();
                    let gaps = (0..rule.len()).map(|q| {
                        rule.weights[q]
                            * distance(values[q], combine(table.column(q), &own)).powi(2)
                    });
                    let remainder = simplex.face_weight(side.face()) * gaps.sum::<f64>();
                    Ok((own, remainder))
                })
                .collect();
        let mut trace = Self {
            coefficients: Vec::new(),
            remainder: 0.0,
        };
        for face in faces {
            let (own, remainder) = face?;
            trace.coefficients.extend(own);
            trace.remainder += remainder;
        }
        Ok(trace)
    }
}

/// Evaluates the face terms of a field batch by batch.
pub struct Jumps<'a, const D: usize> {
    broken: &'a Broken<'a, D>,
    field: &'a Field<D>,
    /// `None` for zero boundary data.
    trace: Option<&'a BoundaryTrace<D>>,
    jump: Vec<[Lanes; D]>,
}

impl<'a, const D: usize> Jumps<'a, D> {
    pub fn new(
        broken: &'a Broken<'a, D>,
        field: &'a Field<D>,
        trace: Option<&'a BoundaryTrace<D>>,
    ) -> Self {
        Self {
            broken,
            field,
            trace,
            jump: vec![[Lanes::ZERO; D]; broken.element.face_mass.rows],
        }
    }

    /// Returns each cell's share of `penalty` times the face terms, and adds half their derivative
    /// by the field's coefficients to `dual`.
    #[inline(always)]
    pub fn add(&mut self, index: usize, penalty: f64, dual: &mut [[Lanes; D]]) -> Lanes {
        let (element, batch) = (&self.broken.element, &self.broken.batches[index]);
        let mut value = Lanes::ZERO;
        for face in 0..=D {
            let on_boundary = self.gather(index, face);
            let (positions, own) = (&element.face_positions[face], self.field.batch(index));
            for (jump, &position) in self.jump.iter_mut().zip(positions) {
                for i in 0..D {
                    jump[i] = own[position][i] - jump[i];
                }
            }
            if batch.touches_boundary[face] {
                self.drop_normal_part(&batch.gradients[face], on_boundary);
            }
            let weight = batch.face_weights[face] * penalty;
            let mut square = Lanes::ZERO;
            for (j, &position) in positions.iter().enumerate() {
                let moment = combine(element.face_mass.column(j), &self.jump, D);
                square += lanes::dot(&moment, &self.jump[j]);
                for i in 0..D {
                    dual[position][i].add_product(weight, moment[i]);
                }
            }
            // Each cell of an interior face takes half of it.
            value.add_product(weight * (on_boundary + Lanes::splat(1.0)) * 0.5, square);
        }
        value
    }

    /// Fills `jump` with the trace from beyond a face. Returns 1 in lanes where that is the boundary.
    #[inline(always)]
    fn gather(&mut self, index: usize, face: usize) -> Lanes {
        let cells = self.broken.batches[index].cells;
        if cells < WIDTH {
            self.jump.fill([Lanes::ZERO; D]);
        }
        let (mut on_boundary, length) = (Lanes::ZERO, self.jump.len());
        for lane in 0..cells.min(WIDTH) {
            match self.broken.mesh.across[index * WIDTH + lane][face] {
                Across::Cell(side) => {
                    let (other, other_lane) =
                        (self.field.batch(side.cell() / WIDTH), side.cell() % WIDTH);
                    for (jump, &position) in self
                        .jump
                        .iter_mut()
                        .zip(&self.broken.element.face_positions[side.face()])
                    {
                        for i in 0..D {
                            jump[i].0[lane] = other[position][i].0[other_lane];
                        }
                    }
                }
                Across::Boundary(number) => {
                    on_boundary.0[lane] = 1.0;
                    for (j, jump) in self.jump.iter_mut().enumerate() {
                        let data = self.trace.map_or([0.0; D], |trace| {
                            trace.coefficients[number as usize * length + j]
                        });
                        for i in 0..D {
                            jump[i].0[lane] = data[i];
                        }
                    }
                }
            }
        }
        on_boundary
    }

    #[inline(always)]
    fn drop_normal_part(&mut self, normal: &[Lanes; D], on_boundary: Lanes) {
        let length_squared = lanes::dot(normal, normal);
        let scale = Lanes::from_fn(|lane| {
            if on_boundary.0[lane] > 0.0 {
                -1.0 / length_squared.0[lane]
            } else {
                0.0
            }
        });
        for jump in &mut self.jump {
            let part = lanes::dot(normal, jump) * scale;
            for i in 0..D {
                jump[i].add_product(part, normal[i]);
            }
        }
    }
}
