//! The runs of a case, checked and with everything that their outputs need.

mod data_check;
mod entry;
mod peers;
mod requests;
pub mod sources;

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

pub use entry::Entry;
pub use peers::Peers;

use super::case::{Case, Combination, Filter, Limits, Study};
use super::job::Job;
use super::resolve::{Resolver, idle_settings};
use super::setting::UNSET;
use super::text::shortened;
use super::{Context, Result, bad_input};
use crate::engine::cost::Forecast;
use requests::{add_lacking, add_requests, check_numbers};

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

fn label(study: &Study, given: &Combination) -> String {
    let varied = study.lists.iter().filter(|(_, values)| values.len() > 1);
    let parts = varied.filter_map(|(key, _)| {
        let text = given.text(key.name()).filter(|text| text != UNSET)?;
        Some(format!(", {key} = {}", shortened(&text, 40)))
    });
    format!("study `{}`{}", study.layout.name, parts.collect::<String>())
}

impl Plan {
    /// The engine's runs alone.
    #[cfg(test)]
    pub fn new(case: Case, only: &Filter, limits: Limits) -> Result<Self> {
        Self::with_peers(case, only, limits, &Peers::default())
    }

    /// `limits` override those of the case file.
    pub fn with_peers(case: Case, only: &Filter, limits: Limits, peers: &Peers) -> Result<Self> {
        let mut resolver = Resolver::new(&case.folder);
        let mut entries = Vec::new();
        let mut notices = Vec::new();
        for (index, study) in case.studies.iter().enumerate() {
            let first = entries.len();
            for given in study.combinations() {
                let resolved = resolver
                    .resolve_with(&given)
                    .at(|| format!("{}: {}", study.place, label(study, &given)))
                    .map_err(|failure| failure.with_notices(&resolver.notices))?;

                entries.push(Entry {
                    study: index,
                    given,
                    resolved,
                    requests: Vec::new(),
                    task: 0,
                    selected: false,
                });
            }
            if entries.len() == first {
                notices.push(format!("{}: `skip` leaves this study no run", study.place));
            }
            let has_peer = entries[first..].iter().any(|entry| entry.given.is_peers());
            if !study.keys.options.is_empty() && !has_peer && !study.is_overridden {
                bad_input!(
                    "{}: `options` are a peer's own settings, and this study has no `peer`",
                    study.place
                );
            }
            let runs = entries[first..]
                .iter()
                .map(|entry| (&entry.given.draft, &entry.resolved.spec));
            let idle = idle_settings(runs).into_iter();
            notices.extend(idle.map(|setting| {
                format!(
                    "{}: {setting} does not apply to any run of this study",
                    study.place
                )
            }));
            add_requests(study, &mut entries[first..])?;
        }
        check_numbers(&case, &entries)?;
        for entry in &mut entries {
            entry.selected = entry.passes(only, &case.studies[entry.study].layout.name);
        }
        let was_selected = entries.iter().any(|entry| entry.selected);
        notices.extend(peers.leave_out_absent(&case.name, &mut entries));
        if was_selected && !entries.iter().any(|entry| entry.selected) {
            bad_input!("no run is left: {}", notices.join("; "));
        }
        let mut tasks = Vec::<Task>::new();
        let mut numbers = HashMap::new();
        for (index, entry) in entries.iter_mut().enumerate() {
            let study = &case.studies[entry.study];
            let job = Job {
                command: peers.command_for(entry),
                ..entry.resolved.job(limits.or(study.limits))
            };
            let key = job.key();
            let next = tasks.len();
            entry.task = *numbers.entry(key.clone()).or_insert(next);
            if entry.task == next {
                tasks.push(Task {
                    key,
                    job,
                    forecast: entry.resolved.forecast,
                    label: label(study, &entry.given),
                    selected: false,
                    first_entry: index,
                });
            } else {
                let shared = &mut tasks[entry.task].job;
                shared.limits = shared.limits.looser(job.limits);
            }
            let task = &mut tasks[entry.task];
            task.selected |= entry.selected;
            add_lacking(&mut task.job.requests, &entry.requests);
        }
        let mut plan = Self {
            case,
            entries,
            tasks,
            notices: [notices, resolver.notices].concat(),
        };
        plan.check_selection(only)?;
        plan.notices
            .extend(plan.case.studies.iter().flat_map(Study::idle_skips));
        Ok(plan)
    }

    /// The files that it is made from.
    pub fn inputs(&self) -> impl Iterator<Item = PathBuf> {
        let meshes = self
            .tasks
            .iter()
            .filter_map(|task| task.job.mesh_file.as_ref());
        let paths = meshes.map(|file| file.path.clone());
        BTreeSet::from_iter(paths.chain([self.case.file.clone().into()])).into_iter()
    }

    pub fn set_effort(&mut self, threads: usize, repeats: usize) {
        for task in &mut self.tasks {
            task.job.threads = threads;
            task.job.repeats = repeats;
        }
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
        let case = &self.case.name;
        let idle = idle.join(", ");
        if self.entries.is_empty() {
            bad_input!("`{case}` has no run left: {}", self.notices.join("; "));
        }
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
