//! `--set` and `--name`: a case with other values, under another name.

use std::path::Path;

use super::keys::{Key, Keys};
use super::{Case, Study};
use crate::engine::mesh::families::Family;
use crate::engine::names::Named;
use crate::harness::claims::check_folder_name;
use crate::harness::setting::Setting;
use crate::harness::{Context, Result, bad_input};

impl Case {
    /// Applies each `NAME=VALUE[,VALUE]` to the studies, and gives the case its new name.
    pub fn apply_overrides(&mut self, assignments: &[String], name: Option<&str>) -> Result<()> {
        let lists = parse_assignments(&self.keys(), assignments).at(|| &self.file)?;
        for study in &mut self.studies {
            let place = study.place.clone();
            replace_lists(study, &lists, &self.folder).at(|| format!("{place}: with --set"))?;
        }
        self.check_size()?;
        if !lists.is_empty() {
            if name.is_none_or(|name| name.eq_ignore_ascii_case(&self.name)) {
                bad_input!(
                    "--set needs a --name other than `{}`, so that the case's own results stay",
                    self.name
                );
            }
            let given: Vec<String> = lists
                .iter()
                .map(|(key, values)| format!("{key} = {}", values.join(", ")))
                .collect();
            let note = format!("This is the case {} with {}.", self.name, given.join("; "));
            self.description = format!("{note} {}", self.description).trim_end().into();
        }
        if let Some(name) = name {
            check_folder_name(name)?;
            if name != self.name {
                self.variant_of = Some(std::mem::replace(&mut self.name, name.into()));
            }
        }
        Ok(())
    }
}

/// A name that is set twice takes the values of both.
fn parse_assignments<'a>(
    keys: &Keys,
    assignments: &'a [String],
) -> Result<Vec<(Key, Vec<&'a str>)>> {
    let mut lists: Vec<(Key, Vec<&str>)> = Vec::new();
    for assignment in assignments {
        let Some((name, list)) = assignment.split_once('=') else {
            bad_input!("--set {assignment}: expected NAME=VALUE")
        };
        let Some(key) = keys.find(name) else {
            bad_input!("--set {assignment}: {}", keys.unknown(name, &[]))
        };
        let values = keys.split(&key, list);
        match lists.iter_mut().find(|list| list.0 == key) {
            Some(list) => list.1.extend(values),
            None => lists.push((key, values)),
        }
    }
    Ok(lists)
}

fn replace_lists(study: &mut Study, lists: &[(Key, Vec<&str>)], folder: &Path) -> Result<()> {
    for (key, texts) in lists {
        let Some(key) = study.keys.find(key.name()) else {
            continue;
        };
        let normalise = |text: &&str| match key {
            Key::Setting(Setting::Mesh) => Setting::Mesh.normalise(&seen_from(folder, text.trim())),
            _ => study.keys.normalise_listed(&key, text),
        };
        let values: Vec<String> = texts.iter().map(normalise).collect::<Result<_>>()?;
        match study.place_of(&key) {
            Some(place) => {
                // One value serves every step of its group.
                if values.len() == 1 {
                    study
                        .together
                        .iter_mut()
                        .for_each(|group| group.retain(|&list| list != place));
                }
                study.lists[place].1 = values;
            }
            None => study.lists.push((key, values)),
        }
        study.is_overridden = true;
    }
    for (key, values) in &study.lists {
        if matches!(key, Key::Parameter(name) if !study.uses(name)) && values.len() > 1 {
            bad_input!(
                "no formula or domain uses the parameter `{key}` any more, so its values would repeat each run; give it one, as in --set {key}={}",
                values[0]
            );
        }
    }
    study.check_lengths()?;
    study.drop_repeats();
    Ok(())
}

/// A path on the command line starts from the working folder, and one in a case from the case's.
fn seen_from(folder: &Path, mesh: &str) -> String {
    let needs_root = !folder.as_os_str().is_empty() && Family::from_name(mesh).is_none();
    match std::path::absolute(mesh) {
        Ok(path) if needs_root && path.is_file() => path.to_string_lossy().into_owned(),
        _ => mesh.into(),
    }
}
