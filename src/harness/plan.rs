//! The runs of a case, checked and with everything that their outputs need.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::case::{Case, Filter, Kind, Limits, Study};
use super::job::Job;
use super::record::Request;
use super::results::columns::setting_texts;
use super::setting::{Draft, Setting};
use super::settings::{Corners, Resolved, Resolver, Settings};
use super::text::{shortened, suggestion};
use super::{Context, Result, bad_input};
use crate::engine::cost::Forecast;
use crate::engine::mesh::AnyMesh;
use crate::engine::mesh::families::Recipe;
use crate::engine::names::Named;
use crate::engine::{Mesh, check_data};

/// Data is checked on meshes with no more cells along a side than this, in 2D and in 3D.
const CHECKED_N: [usize; 2] = [40, 8];

/// One run of one study: a row of `runs.csv`.
pub struct Entry {
    pub study: usize,
    pub draft: Draft,
    pub resolved: Resolved,
    /// The value of every setting, in their order.
    pub texts: Vec<String>,
    pub requests: Vec<Request>,
    /// Its place in [`Plan::tasks`].
    pub task: usize,
    pub selected: bool,
}

/// A distinct solve, which several entries may share.
pub struct Task {
    pub key: String,
    pub job: Job,
    pub forecast: Forecast,
    /// The study and the settings that it varies.
    pub label: String,
    pub selected: bool,
    first_entry: usize,
}

pub struct Plan {
    pub case: Case,
    pub entries: Vec<Entry>,
    pub tasks: Vec<Task>,
    pub notices: Vec<String>,
}

impl Entry {
    fn passes(&self, filter: &Filter, study: &str) -> bool {
        filter
            .iter()
            .all(|(name, values)| match Setting::from_name(name) {
                Some(setting) => values.iter().any(|value| {
                    *value == self.texts[setting as usize]
                        || self.draft.get(&setting) == Some(value)
                }),
                None => values
                    .iter()
                    .any(|value| value.to_lowercase() == study.to_lowercase()),
            })
    }
}

/// Reads the `SETTING=VALUE[,VALUE]` of each `--only`.
pub fn parse_filter(conditions: &[String]) -> Result<Filter> {
    let mut filter = Filter::new();
    for condition in conditions {
        let Some((key, list)) = condition.split_once('=') else {
            bad_input!("--only {condition}: expected SETTING=VALUE")
        };
        // A formula, a box or a name may hold commas of its own.
        let whole_and_parts = [list].into_iter().chain(list.split(','));
        let (name, values): (&str, Vec<String>) = match Setting::from_key(key) {
            Some(Setting::Mesh) => (
                "mesh",
                whole_and_parts
                    .filter_map(|text| Setting::Mesh.normalise(text).ok())
                    .collect(),
            ),
            Some(setting) => {
                let parts = |_| {
                    list.split(',')
                        .map(|text| setting.normalise(text))
                        .collect()
                };
                (
                    setting.name(),
                    setting
                        .normalise(list)
                        .map(|value| vec![value])
                        .or_else(parts)
                        .at(|| "--only")?,
                )
            }
            None if key.trim().eq_ignore_ascii_case("study") => (
                "study",
                whole_and_parts.map(|name| name.trim().into()).collect(),
            ),
            None => bad_input!(
                "--only: unknown setting `{key}`; {}",
                suggestion(key, &[Setting::names(), vec!["study"]].concat())
            ),
        };
        filter.entry(name.into()).or_default().extend(values);
    }
    Ok(filter)
}

fn label(study: &Study, draft: &Draft) -> String {
    let varied = study.lists.iter().filter(|(_, values)| values.len() > 1);
    let parts =
        varied.map(|(setting, _)| format!(", {setting} = {}", shortened(&draft[setting], 40)));
    format!("study `{}`{}", study.layout.name, parts.collect::<String>())
}

impl Plan {
    /// `limits` override those of the case file.
    pub fn new(case: Case, only: &Filter, limits: Limits) -> Result<Self> {
        let mut resolver = Resolver::new(&case.folder);
        let (mut entries, mut tasks, mut numbers) =
            (Vec::new(), Vec::<Task>::new(), HashMap::new());
        for (index, study) in case.studies.iter().enumerate() {
            let first = entries.len();
            for draft in study.drafts() {
                let resolved = resolver
                    .resolve(&draft)
                    .at(|| format!("{}: {}", study.place, label(study, &draft)))?;
                let texts = setting_texts(&resolved.settings);
                entries.push(Entry {
                    study: index,
                    draft,
                    resolved,
                    texts,
                    requests: Vec::new(),
                    task: 0,
                    selected: false,
                });
            }
            add_requests(study, &mut entries[first..])?;
        }
        for (index, entry) in entries.iter_mut().enumerate() {
            let study = &case.studies[entry.study];
            entry.selected = entry.passes(only, &study.layout.name);
            let job = Job::new(&entry.resolved, limits.or(study.limits));
            let (key, next) = (job.key(), tasks.len());
            entry.task = *numbers.entry(key.clone()).or_insert(next);
            if entry.task == next {
                let (forecast, label) = (entry.resolved.forecast, label(study, &entry.draft));
                tasks.push(Task {
                    key,
                    job,
                    forecast,
                    label,
                    selected: false,
                    first_entry: index,
                });
            } else {
                let shared = &mut tasks[entry.task].job;
                shared.limits = shared.limits.looser(job.limits);
            }
            let task = &mut tasks[entry.task];
            task.selected |= entry.selected;
            let new: Vec<Request> = entry
                .requests
                .iter()
                .filter(|request| !task.job.requests.contains(request))
                .cloned()
                .collect();
            task.job.requests.extend(new);
        }
        Ok(Self {
            case,
            entries,
            tasks,
            notices: resolver.notices,
        })
    }

    /// Evaluates the data of some tasks, so that a negative `f` stops a sweep before it starts.
    pub fn check_data(&self, tasks: impl Iterator<Item = usize>) -> Result<()> {
        let (mut seen, mut checks) = (HashSet::new(), Vec::new());
        for task in tasks.map(|index| &self.tasks[index]) {
            let (entry, settings) = (&self.entries[task.first_entry], &task.job.settings);
            let recipe = settings.recipe()?.map(|recipe| Recipe {
                n: recipe.n.min(CHECKED_N[settings.dim - 2]),
                seed: 1,
                ..recipe
            });
            let Settings {
                exact,
                f,
                g,
                start,
                mesh,
                domain,
                dim,
                ..
            } = settings;
            if seen.insert((
                exact,
                f,
                g,
                start,
                mesh,
                domain,
                dim,
                recipe.as_ref().map(|recipe| recipe.n),
            )) {
                checks.push((task, entry, recipe));
            }
        }
        let failure = checks.par_iter().find_map_first(|(task, entry, recipe)| {
            let place = || format!("{}: {}", self.case.studies[entry.study].place, task.label);
            check_data_of(&entry.resolved, recipe.as_ref())
                .at(place)
                .err()
        });
        failure.map_or(Ok(()), Err)
    }
}

fn check_data_of(resolved: &Resolved, recipe: Option<&Recipe>) -> Result<()> {
    fn check<const D: usize>(settings: &Settings, mesh: &Mesh<D>) -> Result<()> {
        Ok(check_data(
            &settings.build_problem()?,
            mesh,
            settings.method.degree,
        )?)
    }
    let settings = &resolved.settings;
    match (resolved.loaded.as_ref().map(|loaded| &loaded.mesh), recipe) {
        (Some(AnyMesh::Plane(mesh)), _) => check(settings, mesh),
        (Some(AnyMesh::Solid(mesh)), _) => check(settings, mesh),
        (None, Some(recipe)) if settings.dim == 2 => check::<2>(settings, &recipe.build()?),
        (None, recipe) => check::<3>(
            settings,
            &recipe
                .expect("a mesh that is no file is a family")
                .build()?,
        ),
    }
}

fn add_requests(study: &Study, entries: &mut [Entry]) -> Result<()> {
    for output in &study.layout.outputs {
        let requests: Vec<Request> = match output.kind {
            Kind::Mesh => vec![Request::Outline],
            Kind::NonconvexMap => [Request::Outline]
                .into_iter()
                .chain(output.steps.iter().map(|&step| Request::NonconvexAt(step)))
                .collect(),
            Kind::Slices => vec![Request::Slices],
            _ => Vec::new(),
        };
        let mut chosen = entries
            .iter_mut()
            .filter(|entry| entry.passes(&output.only, &study.layout.name))
            .peekable();
        if chosen.peek().is_none() {
            bad_input!(
                "{}: no run of study `{}` matches the `only` of its {} output",
                study.place,
                study.layout.name,
                output.kind
            );
        }
        for entry in chosen {
            let new: Vec<Request> = requests
                .iter()
                .filter(|request| !entry.requests.contains(request))
                .cloned()
                .collect();
            entry.requests.extend(new);
        }
    }
    // Without an exact solution, orders come from comparing solutions at common points.
    let varies_mesh = study
        .lists
        .iter()
        .any(|(setting, values)| matches!(setting, Setting::N | Setting::Mesh) && values.len() > 1);
    let mut files: HashMap<usize, Corners> = HashMap::new();
    for entry in entries
        .iter()
        .filter(|entry| entry.resolved.loaded.is_some())
    {
        let (low, high) = &entry.resolved.corners;
        let union = files
            .entry(low.len())
            .or_insert_with(|| entry.resolved.corners.clone());
        (0..low.len()).for_each(|i| {
            (union.0[i], union.1[i]) = (union.0[i].min(low[i]), union.1[i].max(high[i]))
        });
    }
    for entry in entries
        .iter_mut()
        .filter(|entry| varies_mesh && entry.resolved.settings.exact.is_none())
    {
        let resolved = &entry.resolved;
        let corners = if resolved.loaded.is_some() {
            snapped(&files[&resolved.settings.dim])
        } else {
            resolved.corners.clone()
        };
        entry.requests.push(Request::Probes(corners));
    }
    Ok(())
}

/// Widens a box to a coarse grid, so that one more mesh of the same domain seldom moves it.
fn snapped((low, high): &Corners) -> Corners {
    let grid = |i: usize| ((high[i] - low[i]) / 8.0).log2().round().exp2();
    (0..low.len())
        .map(|i| {
            (
                (low[i] / grid(i)).floor() * grid(i),
                (high[i] / grid(i)).ceil() * grid(i),
            )
        })
        .unzip()
}
