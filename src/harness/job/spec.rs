//! All that one run is, with its defaults filled in, and the mesh and problem that follow from it.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::engine::formula::Formula;
use crate::engine::mesh::Shape;
use crate::engine::mesh::families::{Family, Recipe};
use crate::engine::names::Named;
use crate::engine::{Method, Problem};
use crate::harness::Result;
use crate::harness::parameters::Template;
use crate::harness::setting::{Draft, ENGINE_PEER, POISSON, Setting, parse_formula};
use crate::harness::text::{number_text, short_hash};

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

/// A setting of the method as result files spell it; `None` for any other, and for one that does not apply.
pub fn method_text(method: &Method, setting: Setting) -> Option<String> {
    Some(match setting {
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
        _ => return None,
    })
}

impl Spec {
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
            Setting::Start => Some(self.start.clone()),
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
        Ok(Some(Recipe {
            family,
            domain,
            n: self.n.unwrap_or(1),
            seed: self.seed.unwrap_or(1),
        }))
    }

    pub fn build_problem<const D: usize>(&self) -> Result<Problem<D>> {
        let parse = |(setting, text): (Setting, Option<&str>)| {
            text.map(|text| parse_formula(setting, text)).transpose()
        };
        let [exact, f, g, start] = self.formulas().map(parse);
        let [exact, f, g, start] = [exact?, f?, g?, start?];
        let problem = Problem::of_formulas(exact.as_ref(), f.as_ref(), g.as_ref(), start.as_ref())?;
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

    fn formulas(&self) -> [(Setting, Option<&str>); 4] {
        [
            (Setting::Exact, self.exact.as_deref()),
            (Setting::F, self.f.as_deref()),
            (Setting::G, self.g.as_deref()),
            (
                Setting::Start,
                Some(self.start.as_str()).filter(|&start| start != POISSON),
            ),
        ]
    }
}
