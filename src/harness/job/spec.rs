//! All that one run is, with its defaults filled in, and the mesh and problem that follow from it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Functions;
use crate::engine::formula::Formula;
use crate::engine::mesh::Shape;
use crate::engine::mesh::families::{Family, Recipe};
use crate::engine::names::Named;
use crate::engine::{Data, Function, Method, Problem};
use crate::harness::Result;
use crate::harness::parameters::Template;
use crate::harness::setting::{Draft, ENGINE_PEER, POISSON, Setting, parse_formula};
use crate::harness::text::{number_text, short_hash};

/// The `n` of the first level where `accuracy` leaves it open, in 2D and in 3D.
const FIRST_N: [usize; 2] = [4, 2];

/// The value of every [`Setting`] in one run, with its parameters filled in. What does not apply is `None`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    pub problem: Option<String>,
    pub exact: Option<String>,
    pub f: Option<String>,
    pub g: Option<String>,
    pub dim: usize,
    pub domain: Option<String>,
    pub mesh: String,
    pub n: Option<usize>,
    pub seed: Option<u64>,
    pub start: String,
    pub target: Option<String>,
    pub target_density: Option<String>,
    pub method: Method,
    pub template: Template,
    /// With a peer, `n`, `seed` and `method` are only those with which the data is checked.
    pub peer: Option<Peer>,
}

/// Another solver, and what a study asks of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Peer {
    pub name: String,
    /// Those that do not pose the problem. None has a default, or a limit of the engine's.
    pub settings: Draft,
    pub options: PeerOptions,
}

/// A peer's own settings: numbers, texts and booleans.
pub type PeerOptions = BTreeMap<String, Value>;

/// An option's value as result files spell it.
pub fn option_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        _ if value.is_f64() => value.as_f64().map(number_text).unwrap_or_default(),
        _ => value.to_string(),
    }
}

/// A Gmsh file as it was when the run was planned.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MeshFile {
    pub path: PathBuf,
    pub hash: String,
}

pub fn content_hash(bytes: &[u8]) -> String {
    // The letter keeps a spreadsheet from reading it as a number.
    format!("m{}", short_hash(bytes, 32))
}

/// A setting of the method as result files spell it; `None` for any other, and for one that
/// does not apply or that the solver chooses.
pub fn method_text(method: &Method, setting: Setting) -> Option<String> {
    let is_chosen = method.goal.is_some_and(|goal| match setting {
        Setting::Space => goal.chooses_space,
        Setting::Degree => goal.chooses_degree,
        Setting::UDegree => goal.chooses_degree && goal.chooses_u_degree,
        Setting::Patch => goal.chooses_degree && goal.chooses_patch,
        _ => false,
    });
    Some(match setting {
        _ if is_chosen => return None,
        Setting::Space => method.space.to_string(),
        Setting::Degree => method.degree.to_string(),
        Setting::UDegree => method.u_degree.to_string(),
        Setting::Patch => method.patch?.to_string(),
        Setting::Scheme => method.scheme.to_string(),
        Setting::Eta => number_text(method.eta),
        Setting::Alpha => number_text(method.alpha),
        Setting::Tolerance => number_text(method.tolerance),
        Setting::MaxIterations => method.max_iterations.to_string(),
        Setting::Solver => method.solver.to_string(),
        Setting::Accuracy => number_text(method.goal?.accuracy),
        Setting::MaxCells => method.goal?.max_cells.to_string(),
        _ => return None,
    })
}

impl Spec {
    /// Each option of its peer, with the value.
    pub fn options(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.peer.iter().flat_map(|peer| &peer.options)
    }

    /// A setting as result files spell it; empty if it does not apply.
    pub fn text(&self, setting: Setting) -> String {
        let typed = self.template.texts.get(&setting).cloned();
        typed.unwrap_or_else(|| self.filled_text(setting))
    }

    /// The same, with the parameters filled in.
    pub fn filled_text(&self, setting: Setting) -> String {
        match (&self.peer, setting) {
            (Some(peer), Setting::Peer) => return peer.name.clone(),
            (None, Setting::Peer) => return ENGINE_PEER.into(),
            (Some(peer), _) if !setting.poses_problem() => {
                return peer.settings.get(&setting).cloned().unwrap_or_default();
            }
            _ => {}
        }
        let text = match setting {
            Setting::Problem => self.problem.clone(),
            Setting::Exact => self.exact.clone(),
            Setting::F => self.f.clone(),
            Setting::G => self.g.clone(),
            Setting::Dim => Some(self.dim.to_string()),
            Setting::Domain => self.domain.clone(),
            Setting::Mesh => Some(self.mesh.clone()),
            Setting::N => self.n.map(|n| n.to_string()),
            Setting::Seed => self.seed.map(|seed| seed.to_string()),
            // Transport has a start of its own in the place of the Poisson one.
            Setting::Start if self.target.is_some() && self.start == POISSON => None,
            Setting::Start => Some(self.start.clone()),
            Setting::Target => self.target.clone(),
            Setting::TargetDensity => self.target_density.clone(),
            _ => method_text(&self.method, setting),
        };
        text.unwrap_or_default()
    }

    /// `None` for a mesh file.
    pub fn recipe(&self) -> Result<Option<Recipe>> {
        let Some(family) = Family::from_name(&self.mesh) else {
            return Ok(None);
        };
        let domain = Shape::parse(self.domain.as_deref().unwrap_or("box"))?;
        let mut recipe = Recipe {
            family,
            domain,
            n: self.n.unwrap_or(FIRST_N[self.dim - 2]),
            seed: self.seed.unwrap_or(1),
        };
        while self.n.is_none()
            && (recipe.cells(self.dim) as usize) < 2 * self.method.patch.unwrap_or(0)
        {
            recipe.n += 1;
        }
        Ok(Some(recipe))
    }

    fn data<const D: usize>(&self, supplied: &Functions) -> Result<Data<D>> {
        let function = |setting: Setting, text: Option<&String>| -> Result<_> {
            let name = setting.name();
            Ok(match (supplied.get(&setting).cloned(), text) {
                (Some(function), _) => Some(Function::batched(name, move |points| {
                    function(D, points.as_flattened())
                })),
                (None, Some(text)) => {
                    Some(Function::of_formula(name, &parse_formula(setting, text)?))
                }
                (None, None) => None,
            })
        };
        let start = Some(&self.start).filter(|&start| start != POISSON);
        Ok(Data {
            exact: function(Setting::Exact, self.exact.as_ref())?,
            f: function(Setting::F, self.f.as_ref())?,
            g: function(Setting::G, self.g.as_ref())?,
            start: function(Setting::Start, start)?,
            target: self.target.as_deref().map(str::parse).transpose()?,
            target_density: function(Setting::TargetDensity, self.target_density.as_ref())?,
        })
    }

    pub fn build_problem<const D: usize>(&self, supplied: &Functions) -> Result<Problem<D>> {
        let problem = Problem::of_data(self.data(supplied)?)?;
        Ok(match self.has_reference() {
            true => problem.with_constant_source_reference(),
            false => problem,
        })
    }

    /// Whether this is `f = 1, g = 0` on the unit square, whose solution the engine knows.
    pub fn has_reference(&self) -> bool {
        let is = |text: &Option<String>, value: f64| {
            let formula = text.as_deref().and_then(|text| Formula::parse(text).ok());
            formula.and_then(|formula| formula.constant()) == Some(value)
        };
        let is_unit_square = |recipe: Recipe| {
            recipe.domain.is_box() && recipe.corners(self.dim) == (vec![0.0; 2], vec![1.0; 2])
        };
        self.exact.is_none()
            && is(&self.f, 1.0)
            && is(&self.g, 0.0)
            && self.recipe().ok().flatten().is_some_and(is_unit_square)
    }
}
