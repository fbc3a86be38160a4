//! A solution's values, meshes and files.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::attend::attend;
use crate::engine::Solution;
use crate::engine::interrupt::checkpoint;
use crate::engine::numeric::parallel;
use crate::harness::job::AnySolution;
use crate::harness::table::{Column, Row, typed};
use crate::harness::{Context, Result, bad_input};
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
pub struct Solved {
    row: Row,
    solution: Arc<AnySolution>,
    threads: usize,
}

impl Solved {
    pub fn new(mut row: Row, solution: AnySolution, threads: usize) -> Self {
        // The process's peak may be that of anything else that Python has done.
        row.set(Column::PeakMb, "");
        Self {
            row,
            solution: Arc::new(solution),
            threads,
        }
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
impl Solved {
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

    /// The moved points, the inverted cells, and a warning if there are any.
    fn moved<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Flat<'py, f64>, Flat<'py, u32>, Option<String>)> {
        let (points, inverted, doubt) = self.work(py, 1, |any| {
            on_either!(any, |own| {
                require_u(own)?;
                let moved = own.moved_mesh().expect("there is a u");
                let points = moved.points().as_flattened().to_vec();
                Ok((points, moved.inverted_cells().to_vec(), moved.doubt()))
            })
        })?;
        Ok((
            PyArray1::from_vec(py, points),
            PyArray1::from_vec(py, inverted),
            doubt,
        ))
    }

    /// Returns a notice about the file's name, if any.
    fn save(&self, py: Python<'_>, export: &str, path: PathBuf) -> PyResult<Option<&'static str>> {
        let export = export_named(export);
        self.work(py, self.threads, move |any| {
            let notice = export.check(&path).at(|| path.display())?;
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
