//! A run that another solver performs: the harness writes a request, calls the peer's command, and
//! measures the error of its answer.

mod answer;
mod command;
mod lapse;
mod points;
pub mod process;
mod request;

use std::path::Path;

pub use command::PeerCommand;

use super::Job;
use crate::engine::Mesh;
use crate::engine::formula::Formula;
use crate::engine::mesh::families::Recipe;
use crate::harness::record::{Finished, Measured, Record, Sample};
use crate::harness::setting::{Setting, parse_formula};
use crate::harness::{Failure, Result, provenance};
use answer::Answer;
use lapse::Lapse;
use points::{Points, sample};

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

    fn ask_in<const D: usize>(
        &self,
        command: &PeerCommand,
        scratch: &Path,
    ) -> std::result::Result<Finished, Lapse> {
        let mesh = self.cover::<D>()?;
        let exact: Option<Formula> = (self.spec.exact.as_deref())
            .map(|text| parse_formula(Setting::Exact, text))
            .transpose()?;
        let points = Points::new(&mesh, exact.as_ref());
        let files = ["request.json", "answer.json"].map(|name| scratch.join(name));
        std::fs::write(&files[0], request::text(self, &points.places)?)
            .map_err(|error| Failure::cannot("write", &files[0], error))?;
        let ended = process::call(command, &files, self.limits.memory)?;
        let answer = Answer::read::<D>(&files[1], points.places.len(), &ended)?;

        let mut measured = Measured::of_status(answer.status, mesh.volume());
        measured.cells = answer.cells;
        measured.dofs = answer.dofs;
        measured.iterations = answer.iterations;
        measured.program = answer.program;
        let mut remarks: Vec<String> = answer.message.into_iter().collect();
        measured.mesh_hash = self.mesh_file.as_ref().map(|file| file.hash.clone());
        let n = self.spec.text(Setting::N).parse().ok();
        measured.h = n.map(|n: f64| 1.0 / n).or_else(|| {
            let cells = answer.cells.filter(|&cells| cells > 0)?;
            Some((measured.volume / cells as f64).powf(1.0 / D as f64))
        });
        if let Some(u) = &answer.u {
            measured.u_min = u.iter().copied().reduce(f64::min);
            measured.u_max = u.iter().copied().reduce(f64::max);
        }
        if let Some(exact) = &exact {
            let truth = sample(&exact.compile(1), &points.places);
            let (values, slopes) = truth.split_at(points.places.len());
            let mut error = |name: &str, given: &Option<Vec<f64>>, truth: &[f64]| {
                let gaps = given.as_ref()?.iter().zip(truth).map(|(a, b)| a - b);
                let norm = points.norm(&gaps.collect::<Vec<_>>())?;
                remarks.extend(norm.doubt(name));
                Some(norm.value)
            };
            let u_l2 = error("u_l2", &answer.u, values);
            let p_l2 = error("p_l2", &answer.gradient, slopes);
            measured.errors.u_l2 = u_l2;
            measured.errors.p_l2 = p_l2;
        }
        measured.cause = (!remarks.is_empty()).then(|| remarks.join("; "));
        Ok(Finished {
            measured,
            history: Vec::new(),
            levels: Vec::new(),
            views: Vec::new(),
            samples: vec![Sample::of_total(answer.seconds, ended.peak_mb)],
            cpu: provenance::cpu().into(),
            threads: self.threads,
        })
    }
}
