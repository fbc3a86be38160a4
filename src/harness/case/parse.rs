//! From the text of a case file to a [`Case`].

use std::mem::discriminant;
use std::path::Path;

use super::keys::{Key, Keys};
use super::narrative::{self, Narrative};
use super::number::is_number;
use super::toml_text::{TomlEntry, TomlText, Value, items};
use super::values::{filter, values};
use super::{Case, Filter, Limits, MAX_RUNS, Output, Study};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::text::{shortened, suggestion};
use crate::harness::{Context, Result, bad_input};

const SHARED_KEYS: [&str; 4] = ["title", "description", "time_limit", "memory_limit"];
const STUDY_KEYS: [&str; 6] = [
    "name",
    "parameters",
    "options",
    "together",
    "skip",
    "output",
];

pub fn case(text: &str, file: &str, name: &str, folder: &Path) -> Result<Case> {
    let input = TomlText { file, text };
    let root = input.parse()?;
    let mut case = Case {
        name: name.into(),
        variant_of: None,
        file: file.into(),
        folder: folder.into(),
        title: name.into(),
        description: String::new(),
        narrative: Narrative::default(),
        studies: Vec::new(),
    };
    let mut limits = Limits::default();
    let entries = input.entries(&root)?;
    let is_narrative = |entry: &&TomlEntry| narrative::CASE_KEYS.contains(&entry.key.as_str());
    for entry in entries.iter().filter(|entry| !is_narrative(entry)) {
        if take_shared(
            &input,
            entry,
            [&mut case.title, &mut case.description],
            &mut limits,
        )? {
            continue;
        }
        if entry.key != "study" {
            let hint = match Setting::from_key(&entry.key) {
                Some(_) => "settings go under a [[study]] line".into(),
                None if STUDY_KEYS.contains(&entry.key.as_str()) => {
                    "it goes under a [[study]] line".into()
                }
                None => suggestion(
                    &entry.key,
                    &[&SHARED_KEYS[..], &narrative::CASE_KEYS, &["study"]].concat(),
                ),
            };
            return Err(input.fault(
                &entry.key_span,
                format!("unknown key `{}`; {hint}", entry.key),
            ));
        }
        for value in items(entry.value) {
            let study = study(&input, value, case.studies.len() + 1)?;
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
            let known = case.keys();
            for (key, _) in &study.lists {
                match known.find(key.name()).filter(|other| other != key) {
                    Some(other) if discriminant(&other) != discriminant(key) => bad_input!(
                        "{}: `{key}` is a parameter in one study and an option in another; they would share a column, so rename one",
                        study.place
                    ),
                    Some(other) => bad_input!(
                        "{}: `{key}` is `{other}` in an earlier study; they share a column, so spell them alike",
                        study.place
                    ),
                    None => {}
                }
            }
            case.studies.push(study);
            case.check_size()?;
        }
    }
    if case.studies.is_empty() {
        bad_input!("{file}: the case has no [[study]]; `mongebench new` writes one to start from");
    }
    case.studies
        .iter_mut()
        .for_each(|study| study.limits = study.limits.or(limits));
    check_neighbours(&case)?;
    narrative::parse(&input, &entries, &mut case)?;
    Ok(case)
}

/// An output may name a study that comes after its own.
fn check_neighbours(case: &Case) -> Result<()> {
    let studies = case.studies.iter();
    let known: Vec<&str> = studies.map(|study| study.layout.name.as_str()).collect();
    for study in &case.studies {
        let outputs = study.layout.outputs.iter();
        for name in outputs.flat_map(|output| &output.beside) {
            if !known.iter().any(|own| own.eq_ignore_ascii_case(name)) {
                bad_input!(
                    "{}: `beside` names `{}`, which is no study; {}",
                    study.place,
                    shortened(name, 40),
                    suggestion(name, &known)
                );
            }
        }
    }
    Ok(())
}

/// Takes a key that cases and studies both have, and says whether it was one.
fn take_shared(
    input: &TomlText,
    entry: &TomlEntry,
    [title, description]: [&mut String; 2],
    limits: &mut Limits,
) -> Result<bool> {
    match entry.key.as_str() {
        "title" => *title = input.scalar(entry.value)?,
        "description" => *description = input.scalar(entry.value)?,
        "time_limit" => {
            limits.time =
                Some(input.number(entry.value, "a positive number of seconds", |x| x > 0.0)?)
        }
        "memory_limit" => {
            limits.memory =
                Some(input.number(entry.value, "a positive number of MiB", |x| x > 0.0)?)
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn study<'t>(input: &TomlText<'t>, value: &Value<'t>, number: usize) -> Result<Study> {
    let mut study = Study {
        place: input.place(&value.span()),
        ..Study::default()
    };
    let entries = input.table(value, "a [[study]] table")?;
    let named = |key: &str| entries.iter().find(|entry| entry.key == key);
    // Formulas may come before the parameters that they use.
    let names_under = |key: &str| match named(key) {
        Some(entry) => input.table(entry.value, "names in braces, as in { a = [1, 2] }"),
        None => Ok(Vec::new()),
    };
    let parameters = names_under("parameters")?;
    let options = names_under("options")?;
    let mut keys = Keys::default();
    for entry in &parameters {
        keys.declare(entry.spelling)
            .at(|| input.place(&entry.key_span))?;
    }
    for entry in &options {
        keys.declare_option(entry.spelling)
            .at(|| input.place(&entry.key_span))?
            .learn(input, entry.value)?;
    }
    for entry in &entries {
        let texts = [&mut study.layout.title, &mut study.layout.description];
        if take_shared(input, entry, texts, &mut study.limits)? {
            continue;
        }
        let mut add_list = |key: Key, value: &Value<'t>| {
            values(input, &keys, &key, value).map(|values| study.lists.push((key, values)))
        };
        match (entry.key.as_str(), Setting::from_key(&entry.key)) {
            (_, Some(setting)) => add_list(Key::Setting(setting), entry.value)?,
            ("parameters", _) => {
                for entry in &parameters {
                    add_list(Key::Parameter(entry.spelling.into()), entry.value)?;
                }
            }
            ("options", _) => {
                for entry in &options {
                    add_list(Key::Option(entry.spelling.into()), entry.value)?;
                }
            }
            ("name", _) => study.layout.name = input.scalar(entry.value)?.trim().into(),
            ("together", _) => {}
            ("skip", _) => {
                study.skips = items(entry.value)
                    .iter()
                    .map(|item| filter(input, &keys, item))
                    .collect::<Result<_>>()?
            }
            ("output", _) => {
                study.layout.outputs = items(entry.value)
                    .iter()
                    .filter(|item| !is_number(input, item))
                    .map(|item| Output::parse(input, &keys, item))
                    .collect::<Result<_>>()?
            }
            (key, _) if narrative::STUDY_KEYS.contains(&key) => {}
            (key, _) => {
                let hint = match keys.find(key) {
                    Some(Key::Option(_)) => "an option's values go inside `options`".into(),
                    Some(_) => "a parameter's values go inside `parameters`".into(),
                    None if narrative::CASE_KEYS.contains(&key) => {
                        "it belongs to the case, and goes above the first [[study]]".into()
                    }
                    None => suggestion(
                        key,
                        &[
                            &Setting::names()[..],
                            &SHARED_KEYS,
                            &STUDY_KEYS,
                            &narrative::STUDY_KEYS,
                        ]
                        .concat(),
                    ),
                };
                return Err(input.fault(&entry.key_span, format!("unknown key `{key}`; {hint}")));
            }
        }
    }
    study.keys = keys;
    if let Some(entry) = parameters.iter().find(|entry| !study.uses(entry.spelling)) {
        let message = format!(
            "no formula or domain of this study uses the parameter `{}`",
            entry.spelling
        );
        return Err(input.fault(&entry.key_span, message));
    }
    if let Some(entry) = named("together") {
        study.together = together(input, &study, entry.value)?;
        study
            .check_lengths()
            .at(|| input.place(&entry.value.span()))?;
    }
    study.drop_repeats();
    for group in &study.together {
        let lists: Vec<_> = group.iter().map(|&list| &study.lists[list]).collect();
        study
            .layout
            .outputs
            .iter_mut()
            .for_each(|output| output.keep_in_step(&lists));
    }
    let is_listed = |name: &&String| study.lists.iter().any(|(key, _)| key.name() == *name);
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
    if study.size() <= MAX_RUNS && study.combinations().next().is_none() {
        bad_input!("{}: `skip` leaves this study no run", study.place);
    }
    if study.layout.name.is_empty() {
        study.layout.name = format!("study-{number}");
    }
    Ok(study)
}

/// A list of names is one group, and a list of such lists several.
fn together<'t>(input: &TomlText<'t>, study: &Study, value: &Value<'t>) -> Result<Vec<Vec<usize>>> {
    let is_nested = items(value).iter().any(|item| item.get_ref().is_array());
    let listed = if is_nested {
        items(value)
    } else {
        std::slice::from_ref(value)
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for names in listed {
        let mut group = Vec::new();
        for item in items(names) {
            let name = input.scalar(item)?;
            let fault = |message: String| input.fault(&item.span(), message);
            let key = study
                .keys
                .find(&name)
                .ok_or_else(|| fault(study.keys.unknown(&name, &[])))?;
            let list = study.place_of(&key).ok_or_else(|| {
                fault(format!(
                    "`together` names {key}, which this study does not set"
                ))
            })?;
            if groups
                .iter()
                .flatten()
                .chain(&group)
                .any(|&other| other == list)
            {
                return Err(fault(format!("`together` names {key} twice")));
            }
            group.push(list);
        }
        if group.len() == 1 {
            let message =
                "a group in `together` needs two names or more, as in [\"exact\", \"start\"]";
            return Err(input.fault(&names.span(), message));
        }
        groups.push(group);
    }
    Ok(groups)
}
