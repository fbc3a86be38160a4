//! The runs of a case, checked and with everything that their outputs need.

mod data_check;
mod requests;

use std::collections::HashMap;

use super::case::{Case, Filter, Limits, Study};
use super::job::Job;
use super::record::Request;
use super::resolve::{Resolved, Resolver};
use super::setting::{Draft, Setting};
use super::text::{shortened, suggestion};
use super::{Context, Result, bad_input};
use crate::engine::cost::Forecast;
use crate::engine::names::Named;
use requests::add_requests;

/// One run of one study: a row of `runs.csv`.
pub struct Entry {
    pub study: usize,
    pub draft: Draft,
    pub resolved: Resolved,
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
                    *value == self.resolved.spec.text(setting)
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

                entries.push(Entry {
                    study: index,
                    draft,
                    resolved,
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
            let job = entry.resolved.job(limits.or(study.limits));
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
        let mut plan = Self {
            case,
            entries,
            tasks,
            notices: resolver.notices,
        };
        plan.check_selection(only)?;
        plan.notices
            .extend(plan.case.studies.iter().flat_map(Study::idle_skips));
        Ok(plan)
    }

    /// Refuses a filter that selects nothing, and notes any value of it that no run has.
    fn check_selection(&mut self, only: &Filter) -> Result<()> {
        let mut idle = Vec::new();
        for (name, values) in only {
            let has_run = |value: &String| {
                let filter = Filter::from([(name.clone(), vec![value.clone()])]);
                self.entries
                    .iter()
                    .any(|entry| entry.passes(&filter, &self.case.studies[entry.study].layout.name))
            };
            // A text with commas stands both whole and in parts, and only one reading can match.
            if values
                .iter()
                .any(|value| value.contains(',') && has_run(value))
            {
                continue;
            }
            let asked = values
                .iter()
                .filter(|value| values.len() == 1 || !value.contains(','));
            idle.extend(
                asked
                    .filter(|value| !has_run(value))
                    .map(|value| format!("{name}={value}")),
            );
        }
        let (case, idle) = (&self.case.name, idle.join(", "));
        if !self.tasks.iter().any(|task| task.selected) {
            bad_input!(
                "no run of `{case}` matches --only {}",
                if idle.is_empty() {
                    "in all its settings at once"
                } else {
                    &idle
                }
            );
        }
        self.notices
            .extend((!idle.is_empty()).then(|| format!("no run of `{case}` has --only {idle}")));
        Ok(())
    }
}
