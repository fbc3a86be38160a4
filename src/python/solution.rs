//! A solution's values, meshes and files.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::attend::attend;
use crate::engine::Solution;
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tape::{put, take};
use crate::harness::claims::Claims;
use crate::harness::job::AnySolution;
use crate::harness::setting::Setting;
use crate::harness::table::{Column, Row, sheet, typed};
use crate::harness::{Context, Failure, Result, bad_input, provenance};
use crate::report::export::Export;
use crate::report::solution::summary;

/// Fewer points are not worth a thread.
const POINTS_PER_THREAD: usize = 2048;

/// Arrays leave flat, and the package gives them their shape.
type Flat<'py, T> = Bound<'py, PyArray1<T>>;

/// Evaluates an expression on a solution of either dimension.
macro_rules! on_either {
    ($any:expr, |$solution:ident| $body:expr) => {
        match $any {
            AnySolution::Plane($solution) => $body,
            AnySolution::Solid($solution) => $body,
        }
    };
}

#[pyclass(frozen, module = "mongebench._native")]
pub struct NativeSolution {
    row: Row,
    solution: Arc<AnySolution>,
    threads: usize,
    /// The files that the solve read.
    inputs: Vec<PathBuf>,
}

impl NativeSolution {
    pub fn new(mut row: Row, solution: AnySolution, threads: usize, inputs: Vec<PathBuf>) -> Self {
        // The process's peak may be that of anything else that Python has done.
        row.set(Column::PeakMb, "");
        Self {
            row,
            solution: Arc::new(solution),
            threads,
            inputs,
        }
    }

    fn unsealed(state: &[u8]) -> Option<Self> {
        let (mut tape, _) = state
            .split_last_chunk()
            .filter(|(tape, mark)| seal(tape) == **mark)?;
        let tape = &mut tape;
        let mut text = || String::from_utf8(take(tape)?).ok();
        let row = sheet::parse(&text()?).ok()?.pop()?;
        let inputs = text()?.split_terminator('\0').map(PathBuf::from).collect();
        let threads = take(tape)?.pop()?;
        let solution = match row.text(Setting::Dim) {
            "2" => AnySolution::Plane(Solution::take(tape)?),
            _ => AnySolution::Solid(Solution::take(tape)?),
        };
        Some(Self::new(row, solution, threads, inputs))
    }

    fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        threads: usize,
        work: impl FnOnce(&AnySolution) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let solution = self.solution.clone();
        attend(py, threads.clamp(1, self.threads), move |_| work(&solution))
    }

    fn at_points<'py>(
        &self,
        points: PyReadonlyArray1<'py, f64>,
        evaluate: fn(&AnySolution, &[f64]) -> Vec<f64>,
    ) -> PyResult<Flat<'py, f64>> {
        let py = points.py();
        let points = points.as_array().to_vec();
        let threads = points.len() / POINTS_PER_THREAD;
        let values = self.work(py, threads, move |any| Ok(evaluate(any, &points)))?;
        Ok(PyArray1::from_vec(py, values))
    }
}

/// Only the engine that wrote these bytes can read them, and only if they are whole.
fn seal(tape: &[u8]) -> [u8; 32] {
    let mut hasher = blake3::Hasher::new();
    hasher
        .update(provenance::ENGINE.as_bytes())
        .update(tape)
        .finalize()
        .into()
}

fn values<const D: usize>(solution: &Solution<D>, points: &[f64]) -> Vec<f64> {
    parallel::map(points.as_chunks().0.iter(), 256, |&point| {
        checkpoint();
        solution.value(point).unwrap_or(f64::NAN)
    })
}

fn gradients<const D: usize>(solution: &Solution<D>, points: &[f64]) -> Vec<f64> {
    let has_u = solution.u_degree().is_some();
    let gradient = |&point: &[f64; D]| {
        solution
            .gradient(point)
            .filter(|_| has_u)
            .unwrap_or([f64::NAN; D])
    };
    parallel::map(points.as_chunks().0.iter(), 256, |point| {
        checkpoint();
        gradient(point)
    })
    .into_flattened()
}

fn require_u<const D: usize>(solution: &Solution<D>) -> Result<()> {
    if solution.u_degree().is_none() {
        bad_input!("the iteration diverged, so there is no u");
    }
    Ok(())
}

fn export_named(name: &str) -> Export {
    match name {
        "contours" => Export::Contours,
        "moved_picture" => Export::MovedPicture,
        "moved" => Export::Moved,
        _ => Export::Vtu,
    }
}

#[pymethods]
impl NativeSolution {
    fn to_bytes(&self) -> Vec<u8> {
        let mut tape = Vec::new();
        put(
            &mut tape,
            &sheet::write(&self.row.header, std::slice::from_ref(&self.row)),
        );
        let inputs = Vec::from_iter(self.inputs.iter().map(|path| path.to_string_lossy()));
        put(&mut tape, inputs.join("\0").as_bytes());
        put(&mut tape, &[self.threads]);
        on_either!(&*self.solution, |own| own.put(&mut tape));
        tape.extend(seal(&tape));
        tape
    }

    #[staticmethod]
    fn of_bytes(py: Python<'_>, state: Vec<u8>) -> PyResult<Self> {
        attend(py, 1, move |_| match Self::unsealed(&state) {
            Some(solution) => Ok(solution),
            None => bad_input!(
                "the pickled solution is damaged, or from another build of mongebench; solve again"
            ),
        })
    }

    /// The row of `runs.csv`, as JSON.
    fn record(&self) -> String {
        typed(&self.row).to_string()
    }

    fn summary(&self) -> String {
        summary(&self.row)
    }

    fn values<'py>(&self, points: PyReadonlyArray1<'py, f64>) -> PyResult<Flat<'py, f64>> {
        self.at_points(points, |any, points| {
            on_either!(any, |own| values(own, points))
        })
    }

    fn gradients<'py>(&self, points: PyReadonlyArray1<'py, f64>) -> PyResult<Flat<'py, f64>> {
        self.at_points(points, |any, points| {
            on_either!(any, |own| gradients(own, points))
        })
    }

    /// The points and the cells.
    fn mesh<'py>(&self, py: Python<'py>) -> (Flat<'py, f64>, Flat<'py, u32>) {
        on_either!(&*self.solution, |own| (
            PyArray1::from_slice(py, own.mesh().points().as_flattened()),
            PyArray1::from_vec(py, own.mesh().cells()),
        ))
    }

    /// The moved points, the inverted cells, and any warnings.
    fn moved<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Flat<'py, f64>, Flat<'py, u32>, Vec<String>)> {
        let (points, inverted, doubts) = self.work(py, 1, |any| {
            on_either!(any, |own| {
                require_u(own)?;
                let moved = own.moved_mesh().expect("there is a u");
                let points = moved.points().as_flattened().to_vec();
                Ok((points, moved.inverted_cells().to_vec(), moved.doubts()))
            })
        })?;
        Ok((
            PyArray1::from_vec(py, points),
            PyArray1::from_vec(py, inverted),
            doubts,
        ))
    }

    /// Returns a notice about the file's name, if any.
    fn save(&self, py: Python<'_>, export: &str, path: PathBuf) -> PyResult<Option<&'static str>> {
        let export = export_named(export);
        let notice = (export.check(&path, &mut Claims::reading(&self.inputs)))
            .at(|| path.display())
            .map_err(|failure| match failure.to_string() {
                message if message.contains(": cannot write") => Failure::System(message),
                _ => failure,
            })?;
        self.work(py, self.threads, move |any| {
            on_either!(any, |own| require_u(own)
                .and_then(|()| export.save(own, &path)))?;
            Ok(notice)
        })
    }

    /// `None` if there is no `u`.
    fn png(&self, py: Python<'_>, export: &str) -> PyResult<Option<Vec<u8>>> {
        let export = export_named(export);
        self.work(py, self.threads, move |any| {
            on_either!(any, |own| export.bytes(own, "picture.png".as_ref())).transpose()
        })
    }
}
