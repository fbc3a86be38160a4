//! From the text of a case file to a [`Case`].

use std::path::Path;

use super::source::{Entry, Source, Value, items};
use super::values::{filter, values};
use super::{Case, Filter, Limits, MAX_RUNS, Output, Study};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::text::suggestion;
use crate::harness::{Result, bad_input};

const SHARED_KEYS: [&str; 4] = ["title", "description", "time_limit", "memory_limit"];

pub fn case(text: &str, file: &str, name: &str, folder: &Path) -> Result<Case> {
    let source = Source { file, text };
    let root = source.parse()?;
    let mut case = Case {
        name: name.into(),
        folder: folder.into(),
        title: name.into(),
        description: String::new(),
        studies: Vec::new(),
    };
    let (mut limits, mut runs) = (Limits::default(), 0_usize);
    for entry in source.entries(&root)? {
        if take_shared(
            &source,
            &entry,
            [&mut case.title, &mut case.description],
            &mut limits,
        )? {
            continue;
        }
        if entry.key != "study" {
            let hint = match Setting::from_key(&entry.key) {
                Some(_) => "settings go under a [[study]] line".into(),
                None => suggestion(&entry.key, &[&SHARED_KEYS[..], &["study"]].concat()),
            };
            return Err(source.fault(
                &entry.key_span,
                format!("unknown key `{}`; {hint}", entry.key),
            ));
        }
        for value in items(entry.value) {
            let study = study(&source, value, case.studies.len() + 1)?;
            if case
                .studies
                .iter()
                .any(|other| other.layout.name.to_lowercase() == study.layout.name.to_lowercase())
            {
                bad_input!(
                    "{}: two studies are named `{}`; rename one",
                    study.place,
                    study.layout.name
                );
            }
            runs = runs.saturating_add(study.combinations());
            if runs > MAX_RUNS {
                bad_input!(
                    "{}: with this study the case has {runs} runs; the limit is {MAX_RUNS}",
                    study.place
                );
            }
            case.studies.push(study);
        }
    }
    if case.studies.is_empty() {
        bad_input!("{file}: the case has no [[study]]; `mongebench new` writes one to start from");
    }
    case.studies
        .iter_mut()
        .for_each(|study| study.limits = study.limits.or(limits));
    Ok(case)
}

/// Takes a key that cases and studies both have, and says whether it was one.
fn take_shared(
    source: &Source,
    entry: &Entry,
    [title, description]: [&mut String; 2],
    limits: &mut Limits,
) -> Result<bool> {
    match entry.key.as_str() {
        "title" => *title = source.scalar(entry.value)?,
        "description" => *description = source.scalar(entry.value)?,
        "time_limit" => {
            limits.time =
                Some(source.number(entry.value, "a positive number of seconds", |x| x > 0.0)?)
        }
        "memory_limit" => {
            limits.memory =
                Some(source.number(entry.value, "a positive number of MiB", |x| x > 0.0)?)
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn study<'t>(source: &Source<'t>, value: &Value<'t>, number: usize) -> Result<Study> {
    let mut study = Study {
        place: source.place(&value.span()),
        ..Study::default()
    };
    for entry in source.table(value, "a [[study]] table")? {
        if take_shared(
            source,
            &entry,
            [&mut study.layout.title, &mut study.layout.description],
            &mut study.limits,
        )? {
            continue;
        }
        match (entry.key.as_str(), Setting::from_key(&entry.key)) {
            (_, Some(setting)) => study
                .lists
                .push((setting, values(source, setting, entry.value)?)),
            ("name", _) => study.layout.name = source.scalar(entry.value)?.trim().into(),
            ("skip", _) => {
                study.skips = items(entry.value)
                    .iter()
                    .map(|item| filter(source, item))
                    .collect::<Result<_>>()?
            }
            ("output", _) => {
                study.layout.outputs = items(entry.value)
                    .iter()
                    .map(|item| Output::parse(source, item))
                    .collect::<Result<_>>()?
            }
            (key, _) => {
                let known = [
                    Setting::names(),
                    SHARED_KEYS.to_vec(),
                    vec!["name", "skip", "output"],
                ]
                .concat();
                return Err(source.fault(
                    &entry.key_span,
                    format!("unknown key `{key}`; {}", suggestion(key, &known)),
                ));
            }
        }
    }
    let is_listed = |name: &&String| {
        study
            .lists
            .iter()
            .any(|(setting, _)| setting.name() == *name)
    };
    if let Some(name) = study
        .skips
        .iter()
        .flat_map(Filter::keys)
        .find(|name| !is_listed(name))
    {
        bad_input!(
            "{}: `skip` names {name}, which this study does not set",
            study.place
        );
    }
    if study.combinations() <= MAX_RUNS && study.drafts().next().is_none() {
        bad_input!("{}: `skip` leaves this study no run", study.place);
    }
    if study.layout.name.is_empty() {
        study.layout.name = format!("study-{number}");
    }
    Ok(study)
}
