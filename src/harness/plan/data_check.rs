//! Finds bad data before the first solve.

use std::collections::HashSet;

use rayon::prelude::*;

use super::Plan;
use crate::engine::mesh::AnyMesh;
use crate::engine::mesh::families::Recipe;
use crate::engine::{Mesh, check_data};
use crate::harness::job::Spec;
use crate::harness::resolve::Resolved;
use crate::harness::{Context, Result};

/// Data is checked on meshes with no more cells along a side than this, in 2D and in 3D.
const CHECKED_N: [usize; 2] = [40, 8];

impl Plan {
    /// Evaluates the data of some tasks, so that a negative `f` stops a sweep before it starts.
    pub fn check_data(&self, tasks: impl Iterator<Item = usize>) -> Result<()> {
        let mut seen = HashSet::new();
        let mut checks = Vec::new();
        for task in tasks.map(|index| &self.tasks[index]) {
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
            )) {
                checks.push((task, entry, recipe));
            }
        }
        let failure = checks.par_iter().find_map_first(|(task, entry, recipe)| {
            let place = || format!("{}: {}", self.case.studies[entry.study].place, task.label);
            check_data_of(&entry.resolved, recipe.as_ref())
                .at(place)
                .err()
        });
        failure.map_or(Ok(()), Err)
    }
}

fn check_data_of(resolved: &Resolved, recipe: Option<&Recipe>) -> Result<()> {
    fn check<const D: usize>(spec: &Spec, mesh: &Mesh<D>) -> Result<()> {
        Ok(check_data(
            &spec.build_problem()?,
            mesh,
            spec.method.degree,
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
