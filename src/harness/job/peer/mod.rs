//! A run that another solver performs: the harness writes a request, calls the peer's command, and
//! measures the error of its answer.

mod answer;
mod boundary;
mod command;
pub mod family;
mod lapse;
mod measure;
mod points;
mod process;
mod python;
mod request;

use std::path::Path;

pub use command::PeerCommand;

use super::Functions;
use super::Job;
use crate::engine::mesh::families::Recipe;
use crate::engine::{Mesh, Problem, Warning, check_data};
use crate::harness::record::{Finished, Measured, Record, Sample};
use crate::harness::setting::Setting;
use crate::harness::{Failure, Result, provenance};
use answer::Answer;
use lapse::Lapse;
use measure::measure;
use points::Points;

/// The `n` from which the points of a straight and of a curved domain are refined, in 2D and in 3D.
const FIRST_N: [[usize; 2]; 2] = [[4, 32], [2, 6]];

impl Job {
    /// Calls the peer once, with its two files in `scratch`.
    pub fn ask_peer(&self, command: &PeerCommand, scratch: &Path) -> Record {
        let outcome = match self.spec.dim {
            2 => self.ask_in::<2>(command, scratch),
            _ => self.ask_in::<3>(command, scratch),
        };
        match outcome {
            Ok(finished) => Record::Finished(Box::new(finished)),
            Err(Lapse(fault, cause)) => Record::fault(fault, cause),
        }
    }

    /// Any mesh of the true domain: the peer's own is not known.
    fn cover<const D: usize>(&self) -> Result<Mesh<D>> {
        let Some(recipe) = self.spec.recipe()? else {
            return self.mesh();
        };
        let n = FIRST_N[D - 2][usize::from(!recipe.domain.is_box())];
        Ok(Recipe { n, ..recipe }.build()?)
    }

    /// Doubts about the problem hold whoever solves it.
    fn data_warnings<const D: usize>(&self, problem: &Problem<D>) -> Result<Vec<Warning>> {
        Ok(check_data(problem, &self.mesh()?, &self.spec.method)?)
    }

    fn ask_in<const D: usize>(
        &self,
        command: &PeerCommand,
        scratch: &Path,
    ) -> std::result::Result<Finished, Lapse> {
        let mesh = self.cover::<D>()?;
        let problem = self.spec.build_problem::<D>(&Functions::new())?;
        let points = Points::new(&mesh, problem.exact.as_ref());
        let files = ["request.json", "answer.json"].map(|name| scratch.join(name));
        let (request, remark) = request::text(self, &mesh, &points.places)?;
        std::fs::write(&files[0], request)
            .map_err(|error| Failure::cannot("write", &files[0], error))?;
        let remarked = |cause: Option<String>| {
            let parts = remark.iter().cloned().chain(cause);
            parts.reduce(|remark, cause| format!("{remark}; {cause}"))
        };
        let explained =
            |Lapse(fault, cause)| Lapse(fault, remarked(Some(cause)).unwrap_or_default());
        let ended =
            process::call(command, &files, self.threads, self.limits.memory).map_err(explained)?;
        let mut answer =
            Answer::read::<D>(&files[1], points.places.len(), &ended).map_err(explained)?;
        answer.message = remarked(answer.message);

        let sample = Sample::of_total(answer.seconds, ended.peak_mb);
        let n = self.spec.text(Setting::N).parse().ok();
        let measured = Measured {
            mesh_hash: self.mesh_file.as_ref().map(|file| file.hash.clone()),
            warnings: self.data_warnings(&problem)?,
            ..measure(answer, &problem, &points, mesh.volume(), n)?
        };
        Ok(Finished {
            measured,
            history: Vec::new(),
            levels: Vec::new(),
            views: Vec::new(),
            samples: vec![sample],
            cpu: provenance::cpu().into(),
            threads: self.threads,
        })
    }
}
