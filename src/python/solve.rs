//! One solve.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::attend::{Caller, attend};
use super::solution::NativeSolution;
use crate::engine::mesh::AnyMesh;
use crate::engine::names::Named;
use crate::engine::{FunctionError, Mesh};
use crate::harness::job::Supplies;
use crate::harness::setting::Setting;
use crate::harness::single::Given;
use crate::harness::text::suggestion;
use crate::harness::{Context, Result, bad_input, provenance};

/// A mesh as flat arrays.
struct Arrays {
    dim: usize,
    points: Vec<f64>,
    cells: Vec<u32>,
}

impl Arrays {
    fn mesh(&self) -> Result<AnyMesh> {
        Ok(match self.dim {
            2 => AnyMesh::Plane(Mesh::new(self.points.as_chunks().0.to_vec(), &self.cells)?),
            _ => AnyMesh::Solid(Mesh::new(self.points.as_chunks().0.to_vec(), &self.cells)?),
        })
    }
}

fn setting_named(name: &str) -> Result<Setting> {
    let Some(setting) = Setting::of_solve().find(|setting| setting.name() == name) else {
        let settings = Setting::of_solve().map(Setting::name);
        let keywords = Vec::from_iter(settings.chain(["parameters", "threads", "time_limit"]));
        bad_input!("unknown keyword `{name}`; {}", suggestion(name, &keywords))
    };
    Ok(setting)
}

/// The values of a function that takes an array of shape `(N, dim)`.
fn evaluate(
    caller: &Caller,
    function: Arc<Py<PyAny>>,
    dim: usize,
    points: Vec<f64>,
) -> std::result::Result<Vec<f64>, FunctionError> {
    let values = caller.ask(move |py| {
        let shape = [points.len() / dim, dim];
        let points = PyArray1::from_vec(py, points).reshape(shape)?;
        let values: PyReadonlyArray1<f64> = function.bind(py).call1((points,))?.extract()?;
        Ok(values.as_array().to_vec())
    });
    values.ok_or_else(|| "the caller has left".into())
}

/// Returns the solution, and a sentence for each warning.
#[pyfunction]
pub fn solve(
    py: Python<'_>,
    texts: Vec<(String, String)>,
    parameters: Vec<(String, String)>,
    functions: Vec<(String, Py<PyAny>)>,
    mesh: Option<(PyReadonlyArray2<f64>, PyReadonlyArray2<u32>)>,
    threads: Option<usize>,
    time_limit: Option<f64>,
) -> PyResult<(NativeSolution, Vec<String>)> {
    let threads = threads.unwrap_or_else(provenance::cores);
    let arrays = mesh.map(|(points, cells)| Arrays {
        dim: points.shape()[1],
        points: points.as_array().iter().copied().collect(),
        cells: cells.as_array().iter().copied().collect(),
    });
    attend(py, threads, move |caller| {
        caller.interrupt.limit_time(time_limit);
        let mut given = Given::default();
        for (name, text) in &parameters {
            given.add_parameter(name, text)?;
        }
        for (name, text) in &texts {
            given.add_setting(setting_named(name)?, text)?;
        }
        given.check_parameters_are_used()?;
        let mut supplies = Supplies {
            mesh: arrays
                .map(|arrays| arrays.mesh())
                .transpose()
                .at(|| "mesh")?,
            interrupt: caller.interrupt.clone(),
            ..Supplies::default()
        };
        for (name, function) in functions {
            let setting = setting_named(&name)?;
            if !matches!(setting, Setting::F | Setting::G | Setting::TargetDensity) {
                let reason = match setting.is_formula() {
                    true => "; give a formula, since its derivatives are needed",
                    false => "",
                };
                bad_input!("{setting} cannot be a function{reason}");
            }
            let caller = caller.clone();
            let function = Arc::new(function);
            let supplied = move |dim: usize, points: &[f64]| {
                evaluate(&caller, function.clone(), dim, points.to_vec())
            };
            supplies.functions.insert(setting, Arc::new(supplied));
        }

        let single = given.plan(supplies, threads)?;
        let mut warnings = single.notices.clone();
        let idle = single.idle.iter();
        warnings.extend(idle.map(|setting| format!("{setting} does not apply to this run")));
        let inputs = Vec::from_iter(single.job.mesh_file.iter().map(|file| file.path.clone()));
        let outcome = single.solve(&|_| {})?;
        warnings.extend(outcome.doubts);
        Ok((
            NativeSolution::new(outcome.row, outcome.solution, threads, inputs),
            warnings,
        ))
    })
}
