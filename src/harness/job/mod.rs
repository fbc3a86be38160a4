//! One run, performed: the same code serves `solve`, local workers and Slurm tasks.
//!
//! This folder is part of the engine's hash, so all harness code that decides a result belongs here.

mod limits;
mod peer;
mod spec;
mod supplies;
pub mod views;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use limits::Limits;
pub use peer::{PeerCommand, family};
pub use spec::{MeshFile, Peer, PeerOptions, Spec, content_hash, method_text, option_text};
pub use supplies::{Functions, Supplies};

use super::parameters::Template;
use super::record::{Finished, Measured, Request, Sample, View};
use super::setting::{Setting, parsed_form};
use super::text::short_hash;
use super::{Failure, Result, provenance};
use crate::engine::mesh::{AnyMesh, read_gmsh};
use crate::engine::{LevelRecord, Mesh, Solution, flops, solve_measured};
use views::{Outline, Probes, Slice};

/// Samples along each side of a stored slice.
const SLICE_WIDTH: usize = 97;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub spec: Spec,
    pub mesh_file: Option<MeshFile>,
    /// How to start the spec's peer.
    pub command: Option<PeerCommand>,
    pub requests: Vec<Request>,
    pub threads: usize,
    /// The repeats that the record should hold.
    pub repeats: usize,
    pub limits: Limits,
}

pub type OnLevel<'a> = dyn Fn(&LevelRecord) + Sync + 'a;

/// A solution of either dimension.
pub enum AnySolution {
    Plane(Solution<2>),
    Solid(Solution<3>),
}

/// With repeats, a small solve is timed on its second go, since a new process spends much of the
/// first on touching code and memory. The size decides, so that a busy machine times the same go as
/// an idle one; only where the first touch no longer matters does the time.
const WARM_UP_DOFS: usize = 20_000;
const WARM_UP_SECONDS: f64 = 1.0;

impl Job {
    /// One solve on one thread, with no views.
    pub fn new(spec: Spec, mesh_file: Option<MeshFile>, limits: Limits) -> Self {
        Self {
            spec,
            mesh_file,
            command: None,
            requests: Vec::new(),
            threads: 1,
            repeats: 1,
            limits,
        }
    }

    /// Names the record: all that decides the numbers, and nothing else.
    pub fn key(&self) -> String {
        let mesh = self
            .mesh_file
            .as_ref()
            .map_or(&self.spec.mesh, |file| &file.hash)
            .clone();
        // `start` and `mesh` hold what these two mean.
        let mut peer = self.spec.peer.clone();
        for (setting, text) in peer.iter_mut().flat_map(|peer| &mut peer.settings) {
            if matches!(setting, Setting::Start | Setting::Mesh) {
                text.clear();
            }
        }
        let command = self.command.as_ref().map(PeerCommand::identity);
        let spec = Spec {
            peer,
            problem: None,
            template: Template::default(),
            exact: self.spec.exact.as_deref().map(parsed_form),
            f: self.spec.f.as_deref().map(parsed_form),
            g: self.spec.g.as_deref().map(parsed_form),
            target_density: self.spec.target_density.as_deref().map(parsed_form),
            start: parsed_form(&self.spec.start),
            mesh,
            ..self.spec.clone()
        };
        short_hash(
            &serde_json::to_vec(&(provenance::ENGINE, spec, command)).expect("plain data"),
            32,
        )
    }

    /// How many more solves the record needs.
    pub fn solves_left(&self, stored: Option<&Finished>) -> usize {
        let Some(stored) = stored else {
            return self.repeats;
        };
        let lacks_a_view = self
            .requests
            .iter()
            .any(|request| stored.view(request).is_none());
        if stored.samples.len() >= self.repeats && !lacks_a_view {
            0
        } else if (stored.cpu.as_str(), stored.threads) == (provenance::cpu(), self.threads) {
            self.repeats.saturating_sub(stored.samples.len()).max(1)
        } else {
            self.repeats
        }
    }

    /// Solves in this process. `on_level` sees each level of an adaptive solve as it ends.
    pub fn perform(
        &self,
        supplies: Supplies,
        on_level: &OnLevel,
    ) -> Result<(Finished, AnySolution)> {
        let pool = supplies.interrupt.pool(self.threads).map_err(|error| {
            Failure::System(format!("cannot start {} threads: {error}", self.threads))
        })?;
        pool.install(|| match self.spec.dim {
            2 => (self.perform_in(supplies, on_level))
                .map(|(finished, solution)| (finished, AnySolution::Plane(solution))),
            _ => (self.perform_in(supplies, on_level))
                .map(|(finished, solution)| (finished, AnySolution::Solid(solution))),
        })
    }

    fn mesh<const D: usize>(&self) -> Result<Mesh<D>> {
        if let Some(recipe) = self.spec.recipe()? {
            return Ok(recipe.build()?);
        }
        let file = self
            .mesh_file
            .as_ref()
            .expect("a mesh that is no family is a file");
        let (mesh, bytes) =
            read_gmsh(&file.path).map_err(|error| Failure::System(error.to_string()))?;
        let unchanged = mesh
            .into_dimension()
            .filter(|_| content_hash(&bytes) == file.hash);
        unchanged.ok_or_else(|| {
            Failure::System(format!(
                "{} has changed since the run was planned",
                self.spec.mesh
            ))
        })
    }

    fn perform_in<const D: usize>(
        &self,
        supplies: Supplies,
        on_level: &OnLevel,
    ) -> Result<(Finished, Solution<D>)> {
        let first_mesh = Arc::new(match supplies.mesh.and_then(AnyMesh::into_dimension) {
            Some(mesh) => mesh,
            None => self.mesh::<D>()?,
        });
        let step_of = |request: &Request| {
            if let Request::NonconvexAt(step) = request {
                Some(*step)
            } else {
                None
            }
        };
        let map_steps: Vec<usize> = self.requests.iter().filter_map(step_of).collect();
        let solve = |on_level: &OnLevel| -> Result<_> {
            let problem = self.spec.build_problem::<D>(&supplies.functions)?;
            let method = &self.spec.method;
            Ok(solve_measured(
                &problem,
                first_mesh.clone(),
                method,
                &map_steps,
                on_level,
            )?)
        };
        let (solved, flops) = flops::during(|| solve(on_level));
        let (solution, mut measurements) = solved?;
        let mesh = solution.mesh();
        let peak_mb = provenance::peak_mb();
        let is_small = measurements.dofs <= WARM_UP_DOFS
            && measurements.seconds.iter().sum::<f64>() < WARM_UP_SECONDS;
        if self.repeats > 1 && is_small {
            measurements = solve(&|_| {})?.1;
        }
        let view = |request: &Request| match request {
            Request::Outline => View::Outline(Outline::of(mesh)),
            Request::Slices => View::Slices(Slice::all_of(&solution, SLICE_WIDTH)),
            Request::Probes((low, high)) => View::Probes(Probes::of(&solution, low, high)),
            Request::NonconvexAt(step) => {
                View::Nonconvex(measurements.observations.nonconvex_maps.get(step).cloned())
            }
            Request::Moved => View::Moved(solution.moved_mesh().map(|moved| {
                let outline = Outline::with_nodes_at(mesh, moved.points());
                (outline, moved.inverted_cells().to_vec())
            })),
        };
        let cells = mesh.cell_count();
        let volume = mesh.volume();
        // A solve that was stopped has no step, and has counted nothing.
        let last = measurements.history.last();
        let measured = Measured {
            cells: Some(cells),
            h: Some(
                (self.spec.n.filter(|_| measurements.levels.is_empty())).map_or_else(
                    || (volume / cells as f64).powf(1.0 / D as f64),
                    |n| 1.0 / n as f64,
                ),
            ),
            dofs: last.map(|_| measurements.dofs),
            nonzeros: last.map(|_| measurements.observations.nonzeros),
            grown_patches: measurements.grown_patches,
            cause: solution.cause().map(String::from),
            warnings: solution.warnings().to_vec(),
            iterations: last.map(|_| solution.iterations()),
            linear_iterations: last.map(|_| measurements.linear_iterations),
            nonconvex_cells: last.map(|step| step.nonconvex_cells),
            residual: last.and_then(|step| step.residual),
            flops: last.map(|_| flops),
            errors: measurements.observations.errors,
            u_min: measurements.u_range.map(|range| range.0),
            u_max: measurements.u_range.map(|range| range.1),
            estimate: solution.estimate(),
            cost: solution.cost(),
            mesh_hash: self.mesh_file.as_ref().map(|file| file.hash.clone()),
            ..Measured::of_status(solution.status(), volume)
        };
        let finished = Finished {
            measured,
            views: self
                .requests
                .iter()
                .map(|request| (request.clone(), view(request)))
                .collect(),
            samples: vec![Sample::of_phases(measurements.seconds, peak_mb)],
            history: measurements.history,
            levels: measurements.levels,
            cpu: provenance::cpu().into(),
            threads: self.threads,
        };
        Ok((finished, solution))
    }
}
