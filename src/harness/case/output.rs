//! The tables and figures that a study asks for.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};

use super::keys::{Filter, Key, Keys};
use super::toml_text::{TomlEntry, TomlText, Value, items};
use super::values::filter;
use crate::engine::names::{Named, named_enum};
use crate::harness::Result;
use crate::harness::table::{Column, columns};
use crate::harness::text::suggestion;

named_enum! {
    /// A kind of output.
    Kind {
        Convergence = "convergence",
        Table = "table",
        Plot = "plot",
        Heatmap = "heatmap",
        History = "history",
        Statistics = "statistics",
        WorkPrecision = "work_precision",
        Levels = "levels",
        Mesh = "mesh",
        MovedMesh = "moved_mesh",
        NonconvexMap = "nonconvex_map",
        Slices = "slices",
    }
}

/// The keys that every kind takes.
const COMMON_KEYS: [&str; 5] = ["kind", "title", "label", "caption", "only"];

/// Lists that are empty take the kind's default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub kind: Kind,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub label: String,
    /// Unlike `title`, it may hold mathematics, and the runs' settings are not added to it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub caption: String,
    /// `show`, `x`, `y`, `rows`, `columns`, `series` and `panels`: which columns play each role.
    /// Those under `in_step` follow an axis.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub roles: BTreeMap<String, Vec<String>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub only: Filter,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<f64>,
    /// The studies whose runs on uniform meshes are drawn beside the levels.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub beside: Vec<String>,
}

impl Kind {
    /// The keys that this kind takes besides [`COMMON_KEYS`], and those that it needs.
    fn keys(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Convergence => (&["show", "series"], &[]),
            Self::Table => (&["show", "rows", "columns"], &[]),
            Self::Plot => (&["show", "x", "series", "panels"], &["show", "x"]),
            Self::Heatmap => (&["show", "x", "y", "panels"], &["x", "y"]),
            Self::History => (&["show", "series", "panels"], &[]),
            Self::Statistics => (&["show"], &[]),
            Self::WorkPrecision => (&["show", "series", "targets"], &[]),
            Self::NonconvexMap => (&["steps"], &["steps"]),
            Self::Levels => (&["beside"], &[]),
            Self::Mesh | Self::MovedMesh | Self::Slices => (&[], &[]),
        }
    }

    /// The columns that may play a role.
    fn choices<'k>(self, role: &str, keys: &'k Keys) -> Vec<&'k str> {
        match (self, role) {
            (Self::History, "show") => columns::history_quantities(),
            (Self::Convergence | Self::WorkPrecision, "show") => columns::ERRORS.to_vec(),
            (Self::Table, "show") => [
                columns::quantities(),
                vec![columns::CONVERGED, Column::Status.name()],
            ]
            .concat(),
            (_, "show") => [columns::quantities(), vec![columns::CONVERGED]].concat(),
            (Self::Plot, "x") => [keys.names(), columns::quantities()].concat(),
            _ => [keys.names(), vec![columns::SOURCE]].concat(),
        }
    }
}

impl Output {
    /// The most runs of a study that each get a curve or a picture unasked.
    pub const FEW_RUNS: usize = 12;

    pub fn new(kind: Kind, roles: &[(&str, &[&str])]) -> Self {
        let roles = roles.iter().map(|(role, names)| {
            (
                role.to_string(),
                names.iter().map(|name| name.to_string()).collect(),
            )
        });
        Self {
            kind,
            title: String::new(),
            label: String::new(),
            caption: String::new(),
            roles: roles.collect(),
            only: Filter::new(),
            steps: Vec::new(),
            targets: Vec::new(),
            beside: Vec::new(),
        }
    }

    /// Whether both draw the same runs in the same way, whatever they are called or drawn against.
    pub fn asks_the_same(&self, other: &Self) -> bool {
        let is_kept =
            |(role, names): (&String, &Vec<String>)| role == "x" || other.role(role) == *names;
        (self.kind, &self.only) == (other.kind, &other.only) && self.roles.iter().all(is_kept)
    }

    pub fn role(&self, role: &str) -> Vec<&str> {
        self.roles
            .get(role)
            .into_iter()
            .flatten()
            .map(String::as_str)
            .collect()
    }

    pub fn role_or<'a>(&'a self, role: &str, default: &[&'a str]) -> Vec<&'a str> {
        Some(self.role(role))
            .filter(|names| !names.is_empty())
            .unwrap_or_else(|| default.to_vec())
    }

    /// Where one of some lists that go in step has a role, the others follow it, rather than
    /// splitting the output into parts of one run each.
    pub(super) fn keep_in_step(&mut self, lists: &[&(Key, Vec<String>)]) {
        let role_of = |key: &Key| {
            let mut roles = self.roles.iter();
            roles
                .find(|(_, names)| names.iter().any(|name| name == key.name()))
                .map(|role| role.0.clone())
        };
        let Some((role, values)) = lists
            .iter()
            .find_map(|(key, values)| Some((role_of(key)?, values)))
        else {
            return;
        };
        let followers = lists.iter().filter(|(key, _)| role_of(key).is_none());
        let followers: Vec<String> = followers.map(|(key, _)| key.to_string()).collect();
        let role = match role.as_str() {
            // An axis with a value twice would put two runs on one point.
            "x" | "y" if values.iter().collect::<HashSet<_>>().len() < values.len() => return,
            "x" | "y" => "in_step".into(),
            _ => role,
        };
        self.roles.entry(role).or_default().extend(followers);
    }

    pub(super) fn parse<'t>(input: &TomlText<'t>, keys: &Keys, value: &Value<'t>) -> Result<Self> {
        let entries = input.table(value, "a [[study.output]] table")?;
        // A number is no float, and is read with the case's narrative.
        let kinds = [Kind::names(), vec!["number"]].concat();
        let Some(kind) = entries.iter().find(|entry| entry.key == "kind") else {
            return Err(input.fault(
                &value.span(),
                format!("an output needs a `kind`: one of {}", kinds.join(", ")),
            ));
        };
        let kind = Kind::from_name(&choice(input, kind.value, "kind of output", &kinds)?)
            .expect("just checked, and numbers do not come here");
        let (own, needed) = kind.keys();
        let mut output = Self::new(kind, &[]);
        for entry in &entries {
            if !COMMON_KEYS.contains(&entry.key.as_str()) && !own.contains(&entry.key.as_str()) {
                let hint = match keys.find(&entry.key) {
                    Some(_) => "a study's settings go above its first [[study.output]]; to pick runs, use `only`".into(),
                    None => suggestion(&entry.key, &[&COMMON_KEYS, own].concat()),
                };
                return Err(input.fault(
                    &entry.key_span,
                    format!("a {kind} output has no key `{}`; {hint}", entry.key),
                ));
            }
            output.take(input, keys, entry)?;
        }
        if let Some(key) = needed.iter().find(|&&key| {
            !entries
                .iter()
                .any(|entry| entry.key == key && !items(entry.value).is_empty())
        }) {
            return Err(input.fault(&value.span(), format!("a {kind} output needs `{key}`")));
        }
        Ok(output)
    }

    fn take<'t>(
        &mut self,
        input: &TomlText<'t>,
        keys: &Keys,
        entry: &TomlEntry<'_, 't>,
    ) -> Result<()> {
        let numbers = |wanted: &str, is_valid: fn(f64) -> bool| -> Result<Vec<f64>> {
            items(entry.value)
                .iter()
                .map(|item| input.number(item, wanted, is_valid))
                .collect()
        };
        match entry.key.as_str() {
            "kind" => {}
            "title" => self.title = input.scalar(entry.value)?,
            "label" => self.label = input.scalar(entry.value)?.trim().into(),
            "caption" => self.caption = input.scalar(entry.value)?,
            "steps" => {
                self.steps = numbers("a step from 0 up", |x| x >= 0.0 && x.fract() == 0.0)?
                    .iter()
                    .map(|&x| x as usize)
                    .collect()
            }
            "targets" => self.targets = numbers("a positive error", |x| x > 0.0)?,
            "beside" => {
                let names = items(entry.value).iter().map(|item| input.scalar(item));
                self.beside = names.collect::<Result<_>>()?
            }
            "only" => self.only = filter(input, keys, entry.value)?,
            role => {
                let choices = self.kind.choices(role, keys);
                let names = items(entry.value)
                    .iter()
                    .map(|item| choice(input, item, &format!("column for `{role}`"), &choices));
                self.roles
                    .insert(role.into(), names.collect::<Result<_>>()?);
                if self.kind == Kind::Heatmap
                    && matches!(role, "x" | "y")
                    && self.roles[role].len() > 1
                {
                    return Err(input.fault(
                        &entry.value.span(),
                        format!("a heatmap takes one setting for `{role}`"),
                    ));
                }
            }
        }
        Ok(())
    }
}

pub(super) fn choice(
    input: &TomlText,
    value: &Value,
    what: &str,
    choices: &[&str],
) -> Result<String> {
    let name = input.scalar(value)?.trim().to_lowercase().replace('-', "_");
    if let Some(&choice) = choices
        .iter()
        .find(|choice| choice.eq_ignore_ascii_case(&name))
    {
        Ok(choice.into())
    } else {
        Err(input.fault(
            &value.span(),
            format!("`{name}` is no {what}; {}", suggestion(&name, choices)),
        ))
    }
}
