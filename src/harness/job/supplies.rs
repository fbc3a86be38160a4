//! What a caller in the same process can give a job, and no worker could be sent.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::engine::FunctionError;
use crate::engine::interrupt::Interrupt;
use crate::engine::mesh::AnyMesh;
use crate::harness::setting::Setting;

/// From the dimension and the coordinates of each point in turn, a value for each point.
pub type SuppliedFunction =
    Arc<dyn Fn(usize, &[f64]) -> Result<Vec<f64>, FunctionError> + Send + Sync>;

/// Each stands in for its setting's formula.
pub type Functions = BTreeMap<Setting, SuppliedFunction>;

#[derive(Default)]
pub struct Supplies {
    /// Stands in for the spec's mesh file.
    pub mesh: Option<AnyMesh>,
    pub functions: Functions,
    pub interrupt: Interrupt,
}
