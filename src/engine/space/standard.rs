//! The standard space `S_h^m`: the broken space itself, so `R = I`.

use super::condensed::{Condensed, face_unknowns};
use super::{Factor, GradientSpace, Properties};
use crate::engine::broken::Broken;
use crate::engine::data::{Function, Sampler};
use crate::engine::element::polynomial_count;
use crate::engine::error::{Error, ErrorKind, Result};
use crate::engine::functional::Functional;
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::Vector;
use crate::engine::numeric::vector::copy;

pub const PROPERTIES: Properties = Properties {
    max_degree: 7,
    max_u_degree: 8,
    unknowns_per_cell: |dim, degree| polynomial_count(dim, degree + 1) - 1,
    patch: None,
    face_unknowns: Some(face_unknowns),
};

pub struct Standard<'b, const D: usize> {
    broken: &'b Broken<'b, D>,
    stencils: Graph,
}

impl<'b, const D: usize> Standard<'b, D> {
    pub fn new(broken: &'b Broken<'b, D>) -> Self {
        Self {
            broken,
            stencils: Graph::from_rows((0..broken.mesh.cell_count() as u32).map(|cell| [cell])),
        }
    }
}

impl<const D: usize> GradientSpace<D> for Standard<'_, D> {
    fn unknowns_per_cell(&self) -> usize {
        self.broken.element.len()
    }

    fn stencils(&self) -> &Graph {
        &self.stencils
    }

    fn expand(&self, unknowns: &[f64], coefficients: &mut [f64]) {
        copy(coefficients, unknowns);
    }

    fn restrict(&self, coefficients: &[f64], unknowns: &mut [f64]) {
        copy(unknowns, coefficients);
    }

    fn compose<'a>(&self, _cell: usize, rows: &'a Dense, _scratch: &'a mut Dense) -> &'a Dense {
        rows
    }

    /// The L² projection on each cell.
    fn enter(&self, potential: &Function<D>) -> Result<Vec<f64>> {
        let element = &self.broken.element;
        let rule = &self.broken.element.rule;
        let values = element.field.table(&rule.points);
        let table = Dense::from_fn(rule.len(), values.rows, |q, j| {
            rule.weights[q].sqrt() * values.at(j, q)
        });
        let positions: Vec<usize> = (0..values.rows).collect();
        let axes: [Vector<D>; D] =
            std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
        let mut unknowns = vec![0.0; self.broken.len()];
        let project = |(sampler, rows, mass): &mut (Sampler<D>, Dense, Dense),
                       (cell, out): (usize, &mut [f64])| {
            let simplex = self.broken.mesh.simplex(cell);
            sampler.place(&simplex, &rule.points);
            potential.sample(1, sampler)?;
            element.field_rows(&simplex, &axes, &table, &positions, rows);
            let data = Dense::from_fn(rows.rows, 1, |row, _| {
                rule.weights[row % rule.len()].sqrt() * sampler.values[rule.len() + row]
            });
            let mut moments = Dense::product(rows.view().transpose(), data.view());
            mass.set_gram(rows);
            mass.solve_definite(&mut moments).map_err(|_| {
                Error::new(
                    ErrorKind::Mesh,
                    format!("cell {cell} is too flat for degree {}", element.degree),
                )
            })?;
            out.copy_from_slice(&moments.values);
            Ok(())
        };
        let cells = unknowns.chunks_mut(element.len()).enumerate();
        let projected = parallel::map_with(cells, 1, Default::default, project);
        projected.into_iter().collect::<Result<()>>()?;
        Ok(unknowns)
    }

    fn enter_broken(&self, coefficients: Vec<f64>) -> Vec<f64> {
        coefficients
    }

    fn factor<'a>(&'a self, functional: &'a Functional<'a, D>) -> Box<dyn Factor<D> + 'a> {
        Box::new(Condensed::new(functional))
    }

    fn constant_weights(&self, cell: usize) -> Vec<Vector<D>> {
        self.broken
            .element
            .offsets(&self.broken.mesh.simplex(cell))
            .collect()
    }
}
