//! From what a user gave for a run to its full [`Spec`]: defaults, mesh files and checks.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use super::case::Combination;
use super::job::{Job, Limits, MeshFile, Peer, PeerOptions, Spec, content_hash};
use super::parameters::{Template, filled};
use super::record::Corners;
use super::setting::{Draft, ENGINE_PEER, FUNCTION, POISSON, Setting, UNIFORM, parse_formula};
use super::text::suggestion;
use super::{Failure, Result, bad_input, builtin};
use crate::engine::cost::{Forecast, Origin, Size};
use crate::engine::mesh::families::{Family, Recipe};
use crate::engine::mesh::{AnyMesh, Shape, read_gmsh};
use crate::engine::names::Named;
use crate::engine::{Mesh, Options, Space};

/// Planning builds no space on a larger mesh. If that is too thin, the solve says so.
const MOST_TRIED_CELLS: usize = 200_000;

pub struct LoadedMesh {
    /// `None` if the mesh was supplied.
    pub file: Option<MeshFile>,
    pub mesh: AnyMesh,
    size: Size,
    corners: Corners,
}

/// A run that has passed every check that needs no arithmetic on its mesh.
#[derive(Clone)]
pub struct Resolved {
    pub spec: Spec,
    pub loaded: Option<Arc<LoadedMesh>>,
    pub forecast: Forecast,
    pub corners: Corners,
}

impl Resolved {
    pub fn job(&self, limits: Limits) -> Job {
        let mesh_file = self.loaded.as_ref().and_then(|loaded| loaded.file.clone());
        Job::new(self.spec.clone(), mesh_file, limits)
    }
}

/// Fills in defaults. Remembers mesh files and formulas, which a sweep repeats many times.
pub struct Resolver {
    /// Where relative mesh paths start.
    folder: PathBuf,
    meshes: HashMap<String, Arc<LoadedMesh>>,
    uses_z: HashMap<String, bool>,
    /// Whether the default space suits a mesh at a degree.
    suits: HashMap<String, bool>,
    pub notices: Vec<String>,
}

fn describe<const D: usize>(mesh: &Mesh<D>) -> (Size, Corners, &[String]) {
    let (low, high) = mesh.bounds();
    (
        Size::of(mesh),
        (low.to_vec(), high.to_vec()),
        mesh.repairs(),
    )
}

impl Resolver {
    pub fn new(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            meshes: HashMap::new(),
            uses_z: HashMap::new(),
            suits: HashMap::new(),
            notices: Vec::new(),
        }
    }

    /// Fills in the parameters, then the defaults.
    pub fn resolve_with(&mut self, given: &Combination) -> Result<Resolved> {
        let (draft, parameters) = (&given.draft, &given.parameters);
        let mut filled_in = draft.clone();
        for (setting, text) in Template::of(draft, parameters).texts {
            filled_in.insert(
                setting,
                setting.normalise(&filled(setting, &text, parameters))?,
            );
        }
        let peer = filled_in.remove(&Setting::Peer);
        let mut resolved = match peer.filter(|name| name != ENGINE_PEER) {
            Some(name) => self.resolve_for_peer(name, filled_in, given.options.clone())?,
            None => self.resolve(&filled_in)?,
        };
        let mut applying = draft.clone();
        applying.retain(|&setting, _| !resolved.spec.text(setting).is_empty());
        resolved.spec.template = Template::of(&applying, parameters);
        Ok(resolved)
    }

    /// The problem is checked as for the engine. The other settings are the peer's business.
    fn resolve_for_peer(
        &mut self,
        name: String,
        draft: Draft,
        options: PeerOptions,
    ) -> Result<Resolved> {
        let (mut posed, mut settings): (Draft, Draft) =
            draft.into_iter().partition(|entry| entry.0.poses_problem());
        let shared = [Setting::Mesh, Setting::Start].into_iter();
        posed.extend(shared.filter_map(|key| Some((key, settings.get(&key)?.clone()))));
        // This space fits a mesh file of any size.
        posed.insert(Setting::Space, Space::Standard.to_string());
        let mut resolved = self.resolve(&posed)?;
        if resolved.spec.start != POISSON {
            settings.insert(Setting::Start, resolved.spec.start.clone());
        }
        resolved.spec.peer = Some(Peer {
            name,
            settings,
            options,
        });
        resolved.forecast.seconds = 0.0;
        resolved.forecast.megabytes = 0.0;
        resolved.forecast.reserved_megabytes = 0.0;
        Ok(resolved)
    }

    fn resolve(&mut self, draft: &Draft) -> Result<Resolved> {
        let given = |setting: Setting| draft.get(&setting).cloned();
        let problem = draft
            .get(&Setting::Problem)
            .and_then(|name| builtin::problem(name));
        let or_problem = |setting: Setting, of: fn(&builtin::Problem) -> &Option<String>| {
            given(setting).or_else(|| of(problem?).clone())
        };
        let exact = or_problem(Setting::Exact, |p| &p.exact);
        let mut f = or_problem(Setting::F, |p| &p.f);
        let g = or_problem(Setting::G, |p| &p.g);
        let target = or_problem(Setting::Target, |p| &p.target);
        let mut target_density = given(Setting::TargetDensity);
        if target.is_some() {
            if g.is_some() {
                bad_input!("`g` cannot go with a `target`: the target is the boundary condition");
            }
            f = f.or_else(|| exact.is_none().then(|| UNIFORM.into()));
            target_density.get_or_insert_with(|| UNIFORM.into());
        } else if target_density.is_some() {
            bad_input!("`target_density` needs a `target`, the domain on which it lives");
        } else if exact.is_none() && (f.is_none() || g.is_none()) {
            bad_input!(
                "there is no equation to solve: give `problem`, or `exact`, or both `f` and `g`, or a `target`"
            );
        }
        let start = or_problem(Setting::Start, |p| &p.start).unwrap_or_else(|| POISSON.into());
        let domain = or_problem(Setting::Domain, |p| &p.domain).unwrap_or_else(|| "box".into());
        let file = draft
            .get(&Setting::Mesh)
            .filter(|name| Family::from_name(name).is_none())
            .map(|name| self.load(name))
            .transpose()?;

        let formulas = [
            (Setting::Exact, exact.as_ref()),
            (Setting::F, f.as_ref()),
            (Setting::G, g.as_ref()),
            (Setting::Start, Some(&start)),
            (Setting::TargetDensity, target_density.as_ref()),
        ];
        let mut with_z = None;
        for (setting, text) in formulas {
            if let Some(text) = text.filter(|&text| text != POISSON && text != FUNCTION)
                && self.uses_z(setting, text)?
            {
                with_z = with_z.or(Some(setting));
            }
        }
        let file_dim = file.as_ref().map(|file| file.size.dim);
        let shape = Shape::parse(&domain)?;
        let target_shape = target.as_deref().map(Shape::parse).transpose()?;
        let problem_dim = match problem.map(|problem| problem.exact.as_ref().or(problem.f.as_ref()))
        {
            Some(Some(text)) => Some(2 + usize::from(self.uses_z(Setting::Exact, text)?)),
            _ => None,
        };
        let dim = number(draft, Setting::Dim)
            .or(problem_dim)
            .or(file_dim)
            .or(with_z.map(|_| 3))
            .or(shape.dim())
            .or(target_shape.as_ref().and_then(Shape::dim))
            .unwrap_or(2);
        if let Some(file_dim) = file_dim.filter(|&file_dim| file_dim != dim) {
            bad_input!(
                "the mesh `{}` is {file_dim}D, but the problem is {dim}D",
                draft[&Setting::Mesh]
            );
        }
        if let Some(setting) = with_z.filter(|_| dim == 2) {
            bad_input!("{setting} uses z, but the problem is 2D");
        }

        if file.is_none() {
            shape.check_dim(dim)?;
        }
        if let Some(target_dim) = target_shape.as_ref().and_then(Shape::dim)
            && target_dim != dim
        {
            bad_input!("the target is {target_dim}D, but the domain is {dim}D");
        }
        // `square` and `cube` are `box`, once they have settled the dimension.
        let settled = |(text, shape): (String, Shape)| match shape {
            Shape::UnitBox { .. } => "box".into(),
            _ => text,
        };
        let domain = settled((domain, shape));
        let target = target.zip(target_shape).map(settled);

        let method = options(draft).resolve_for(dim, target.is_some())?;
        let default_n = method
            .goal
            .is_none()
            .then_some(if dim == 2 { 20 } else { 8 });
        let mesh = given(Setting::Mesh).unwrap_or_else(|| Family::default_in(dim).to_string());
        let mut spec = Spec {
            problem: given(Setting::Problem),
            domain: file.is_none().then_some(domain),
            n: (number(draft, Setting::N).or(default_n)).filter(|_| file.is_none()),
            seed: (mesh == Family::Staggered.name())
                .then(|| number(draft, Setting::Seed).unwrap_or(1)),
            exact,
            f,
            g,
            dim,
            mesh,
            start,
            target,
            target_density,
            method,
            template: Template::default(),
            peer: None,
        };
        let (size, corners) = match &file {
            Some(file) => (file.size, file.corners.clone()),
            None => {
                let recipe = spec.recipe()?.expect("a mesh that is no file is a family");
                recipe.check(dim)?;
                (Size::of_recipe(&recipe, dim), recipe.corners(dim))
            }
        };
        if let Some(plain) = options(draft).for_any_mesh()
            && !self.suits_its_mesh(&spec, file.as_deref(), size)?
        {
            spec.method = plain.resolve_for(dim, spec.target.is_some())?;
            let notice = "a mesh that is smaller or thinner than a patch of the reconstructed space is solved in the standard space".into();
            if !self.notices.contains(&notice) {
                self.notices.push(notice);
            }
        }
        if let Some(patch) = spec.method.patch.filter(|&patch| patch > size.cells) {
            bad_input!(
                "the mesh has {} cells, fewer than a patch of {patch}; refine it, lower the degree, or use the standard space",
                size.cells
            );
        }
        Ok(Resolved {
            forecast: Forecast::of_run(size, &spec.method, Origin::of_start(spec.start != POISSON)),
            spec,
            loaded: file,
            corners,
        })
    }

    /// Builds a family's mesh only where it is few cells across.
    fn suits_its_mesh(
        &mut self,
        spec: &Spec,
        file: Option<&LoadedMesh>,
        size: Size,
    ) -> Result<bool> {
        let (method, recipe) = (&spec.method, spec.recipe()?);
        let Some(patch) = method.patch else {
            return Ok(true);
        };
        let is_thick = |recipe: &Recipe| recipe.cells_across(spec.dim) > (method.degree + 1) as f64;
        if patch > size.cells
            || size.cells > MOST_TRIED_CELLS
            || recipe.as_ref().is_some_and(is_thick)
        {
            return Ok(patch <= size.cells);
        }
        let key = format!("{} {recipe:?} {} {}", spec.mesh, spec.dim, method.degree);
        if !self.suits.contains_key(&key) {
            let suits = match (file.map(|file| &file.mesh), recipe) {
                (Some(AnyMesh::Plane(mesh)), _) => method.suits(mesh),
                (Some(AnyMesh::Solid(mesh)), _) => method.suits(mesh),
                (None, Some(recipe)) if spec.dim == 2 => method.suits(&recipe.build::<2>()?),
                (None, recipe) => method.suits(
                    &recipe
                        .expect("a mesh that is no file is a family")
                        .build::<3>()?,
                ),
            };
            self.suits.insert(key.clone(), suits);
        }
        Ok(self.suits[&key])
    }

    fn uses_z(&mut self, setting: Setting, text: &str) -> Result<bool> {
        if !self.uses_z.contains_key(text) {
            self.uses_z
                .insert(text.into(), parse_formula(setting, text)?.uses_z());
        }
        Ok(self.uses_z[text])
    }

    fn load(&mut self, name: &str) -> Result<Arc<LoadedMesh>> {
        if !self.meshes.contains_key(name) {
            let path = self.folder.join(name);
            if !path.exists() && !name.contains(['.', '/', '\\']) {
                bad_input!(
                    "the mesh `{name}` is neither a family nor a file; {}",
                    suggestion(name, &Family::names())
                );
            }
            let (mesh, bytes) = read_gmsh(&path)?;
            let path = std::path::absolute(&path)
                .map_err(|error| Failure::cannot("find", &path, error))?;
            let hash = content_hash(&bytes);
            self.remember(name, mesh, Some(MeshFile { path, hash }));
        }
        Ok(self.meshes[name].clone())
    }

    /// From now on, `name` means this mesh.
    pub fn remember(&mut self, name: &str, mesh: AnyMesh, file: Option<MeshFile>) {
        let (size, corners, notices) = match &mesh {
            AnyMesh::Plane(mesh) => describe(mesh),
            AnyMesh::Solid(mesh) => describe(mesh),
        };
        self.notices.extend_from_slice(notices);
        let loaded = LoadedMesh {
            file,
            mesh,
            size,
            corners,
        };
        self.meshes.insert(name.into(), Arc::new(loaded));
    }
}

/// The settings that were given to some of these runs, and apply to none.
pub fn idle_settings<'r>(runs: impl IntoIterator<Item = (&'r Draft, &'r Spec)>) -> Vec<Setting> {
    let mut applies = BTreeMap::<Setting, bool>::new();
    for (draft, spec) in runs {
        for &setting in draft.keys() {
            let known = applies.entry(setting).or_default();
            *known = *known || !spec.text(setting).is_empty();
        }
    }
    applies.retain(|_, applies| !*applies);
    applies.into_keys().collect()
}

fn number<T: FromStr>(draft: &Draft, setting: Setting) -> Option<T> {
    draft.get(&setting)?.parse().ok()
}

fn named<T: Named>(draft: &Draft, setting: Setting) -> Option<T> {
    T::from_name(draft.get(&setting)?)
}

fn options(draft: &Draft) -> Options {
    Options {
        space: named(draft, Setting::Space),
        degree: number(draft, Setting::Degree),
        u_degree: number(draft, Setting::UDegree),
        patch: number(draft, Setting::Patch),
        scheme: named(draft, Setting::Scheme),
        eta: number(draft, Setting::Eta),
        alpha: number(draft, Setting::Alpha),
        tolerance: number(draft, Setting::Tolerance),
        max_iterations: number(draft, Setting::MaxIterations),
        solver: named(draft, Setting::Solver),
        accuracy: number(draft, Setting::Accuracy),
        max_cells: number(draft, Setting::MaxCells),
    }
}
