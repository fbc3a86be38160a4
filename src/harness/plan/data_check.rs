//! Finds bad data before the first solve.

use std::collections::HashSet;

use super::{Entry, Plan};
use crate::engine::mesh::AnyMesh;
use crate::engine::mesh::families::Recipe;
use crate::engine::numeric::parallel;
use crate::engine::{Mesh, Warning, check_data};
use crate::harness::job::{Functions, Spec};
use crate::harness::resolve::Resolved;
use crate::harness::{Context, Result};

/// Data is checked on meshes with no more cells along a side than this, in 2D and in 3D.
const CHECKED_N: [usize; 2] = [40, 8];

impl Plan {
    /// Evaluates the data of some tasks, so that a negative `f` stops a sweep before it starts.
    /// Returns the warnings that need no solve, each with the first task that has it.
    pub fn check_data(&self, tasks: impl Iterator<Item = usize>) -> Result<Vec<(usize, Warning)>> {
        let mut seen = HashSet::new();
        let mut checks = Vec::new();
        for index in tasks {
            let task = &self.tasks[index];
            let entry = &self.entries[task.first_entry];
            let spec = &task.job.spec;
            let recipe = spec.recipe()?.map(|recipe| Recipe {
                n: recipe.n.min(CHECKED_N[spec.dim - 2]),
                seed: 1,
                ..recipe
            });
            let Spec {
                exact,
                f,
                g,
                start,
                mesh,
                domain,
                dim,
                ..
            } = spec;
            if seen.insert((
                exact,
                f,
                g,
                start,
                mesh,
                domain,
                dim,
                recipe.as_ref().map(|recipe| recipe.n),
                (&spec.target, &spec.target_density),
                (spec.method.scheme, spec.method.has_default_eta(*dim)),
                (spec.method.goal).map(|goal| (goal.accuracy.to_bits(), goal.max_cells)),
            )) {
                checks.push((index, entry, recipe));
            }
        }
        let check = |(index, entry, recipe): &(usize, &Entry, Option<Recipe>)| {
            let study = &self.case.studies[entry.study];
            let place = || format!("{}: {}", study.place, self.tasks[*index].label);
            let warnings = check_data_of(&entry.resolved, recipe.as_ref()).at(place)?;
            Ok(warnings
                .into_iter()
                .map(|warning| (*index, warning))
                .collect())
        };
        let found: Vec<Result<Vec<_>>> = parallel::map(checks.iter(), 1, check);
        Ok(found.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }
}

fn check_data_of(resolved: &Resolved, recipe: Option<&Recipe>) -> Result<Vec<Warning>> {
    fn check<const D: usize>(spec: &Spec, mesh: &Mesh<D>) -> Result<Vec<Warning>> {
        Ok(check_data(
            &spec.build_problem(&Functions::new())?,
            mesh,
            &spec.method,
        )?)
    }
    let spec = &resolved.spec;
    match (resolved.loaded.as_ref().map(|loaded| &loaded.mesh), recipe) {
        (Some(AnyMesh::Plane(mesh)), _) => check(spec, mesh),
        (Some(AnyMesh::Solid(mesh)), _) => check(spec, mesh),
        (None, Some(recipe)) if spec.dim == 2 => check::<2>(spec, &recipe.build()?),
        (None, recipe) => check::<3>(
            spec,
            &recipe
                .expect("a mesh that is no file is a family")
                .build()?,
        ),
    }
}
