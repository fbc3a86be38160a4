//! What a study can vary: the settings, its own parameters, and a peer's options.

use std::collections::BTreeMap;
use std::fmt;

use super::options::PeerOption;
use crate::engine::formula::{Formula, Parameters, is_reserved};
use crate::engine::names::Named;
use crate::harness::parameters::names;
use crate::harness::setting::{POISSON, Setting, UNSET, parse_number};
use crate::harness::table::columns::{CONVERGED, DIFFERENCE, SOURCE};
use crate::harness::table::{Column, is_known};
use crate::harness::text::{number_text, shortened, suggestion};
use crate::harness::{Context, Result, bad_input};

/// The values that each named setting may have.
pub type Filter = BTreeMap<String, Vec<String>>;

#[derive(Clone, Debug, PartialEq)]
pub enum Key {
    Setting(Setting),
    Parameter(String),
    Option(String),
}

impl Key {
    /// Its column.
    pub fn name(&self) -> &str {
        match self {
            Self::Setting(setting) => setting.name(),
            Self::Parameter(name) | Self::Option(name) => name,
        }
    }

    pub fn is_numeric(&self) -> bool {
        !matches!(self, Self::Setting(setting) if !setting.is_numeric())
    }

    pub fn is_whole(&self) -> bool {
        matches!(self, Self::Setting(setting) if setting.is_whole())
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The settings, and some parameters and options.
#[derive(Clone, Debug, Default)]
pub struct Keys {
    /// As they were first spelt.
    pub parameters: Vec<String>,
    pub options: Vec<PeerOption>,
}

impl Keys {
    /// Adds a parameter, unless its name is taken or could not stand in a formula.
    pub fn declare(&mut self, name: &str) -> Result<Key> {
        self.check_name(name, true)?;
        self.parameters.push(name.into());
        Ok(Key::Parameter(name.into()))
    }

    /// Adds an option, unless its name is taken.
    pub fn declare_option(&mut self, name: &str) -> Result<&mut PeerOption> {
        self.check_name(name, false)?;
        self.options.push(PeerOption::new(name));
        Ok(self.options.last_mut().expect("just added"))
    }

    pub fn option(&self, name: &str) -> Option<&PeerOption> {
        let mut all = self.options.iter();
        all.find(|own| own.name.eq_ignore_ascii_case(name))
    }

    pub fn option_names(&self) -> Vec<String> {
        self.options.iter().map(|own| own.name.clone()).collect()
    }

    fn check_name(&self, name: &str, is_parameter: bool) -> Result<()> {
        let lower = name.to_lowercase();
        let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let fault = if !is_word {
            "must be a letter from a to z, then such letters, digits or `_`"
        } else if is_parameter && (is_reserved(name) || [POISSON, UNSET].contains(&lower.as_str()))
        {
            "is taken by a variable, a constant or a function of formulas"
        } else if is_known(name) || [SOURCE, CONVERGED, DIFFERENCE].contains(&lower.as_str()) {
            "is taken by a setting or a column of the results"
        } else if self.find(name).is_some() {
            "is given twice"
        } else {
            return Ok(());
        };
        let kind = if is_parameter { "parameter" } else { "option" };
        bad_input!("the {kind} name `{}` {fault}", shortened(name, 40))
    }

    /// The keys of several studies or cases together.
    pub fn union<'k>(all: impl IntoIterator<Item = &'k Self>) -> Self {
        let mut union = Self::default();
        for keys in all {
            for name in &keys.parameters {
                if union.find(name).is_none() {
                    union.parameters.push(name.clone());
                }
            }
            for option in &keys.options {
                match union.options.iter_mut().find(|own| own.name == option.name) {
                    Some(own) => own.listed.extend(option.listed.clone()),
                    None => union.options.push(option.clone()),
                }
            }
        }
        union
    }

    /// Accepts any letter case, and `-` for `_`.
    pub fn find(&self, name: &str) -> Option<Key> {
        let plain = name.trim().replace('-', "_");
        let parameter = || {
            self.parameters
                .iter()
                .find(|own| own.eq_ignore_ascii_case(&plain))
        };
        Setting::from_key(name)
            .map(Key::Setting)
            .or_else(|| parameter().cloned().map(Key::Parameter))
            .or_else(|| Some(Key::Option(self.option(&plain)?.name.clone())))
    }

    pub fn names(&self) -> Vec<&str> {
        let parameters = self.parameters.iter().map(String::as_str);
        let options = self.options.iter().map(|option| option.name.as_str());
        (Setting::names()
            .into_iter()
            .chain(parameters)
            .chain(options))
        .collect()
    }

    /// Why `name` is no key, and what may have been meant.
    pub fn unknown(&self, name: &str, others: &[&str]) -> String {
        let what = if self.parameters.is_empty() {
            "setting"
        } else {
            "setting or parameter"
        };
        let hint = suggestion(name, &[&self.names(), others].concat());
        format!("unknown {what} `{}`; {hint}", shortened(name, 40))
    }

    /// Checks a value as far as that needs no parameter's value, and spells it as result files do.
    pub fn normalise(&self, key: &Key, text: &str) -> Result<String> {
        let text = text.trim();
        let setting = match key {
            Key::Setting(setting) => *setting,
            Key::Option(name) => return self.option(name).expect("declared").normalise(text),
            Key::Parameter(name) => match parse_number(text) {
                Some(value) => return Ok(number_text(value)),
                None => bad_input!("{name} = `{}` is not a finite number", shortened(text, 40)),
            },
        };
        if !self
            .parameters
            .iter()
            .any(|name| names(setting, text, name))
        {
            return setting.normalise(text);
        }
        if setting.is_domain() {
            return Ok(text.to_lowercase().split_whitespace().collect());
        }
        let any_values: Parameters = self
            .parameters
            .iter()
            .map(|name| (name.clone(), 1.0))
            .collect();
        match Formula::parse_with(text, &any_values) {
            Ok(_) => Ok(text.into()),
            Err(error) => bad_input!("{setting} = `{}`: {error}", shortened(text, 60)),
        }
    }

    /// The same for a value in a list, where a setting or an option may also be left unset.
    pub fn normalise_listed(&self, key: &Key, text: &str) -> Result<String> {
        match key {
            Key::Setting(_) | Key::Option(_) if text.trim().eq_ignore_ascii_case(UNSET) => {
                Ok(UNSET.into())
            }
            _ => self.normalise(key, text),
        }
    }

    /// The values in `A,B,C` on a command line. Formulas, domains and paths hold commas of their own.
    pub fn split<'t>(&self, key: &Key, list: &'t str) -> Vec<&'t str> {
        let setting = match key {
            Key::Setting(Setting::Mesh) if std::path::Path::new(list).is_file() => {
                return vec![list];
            }
            Key::Setting(setting) => Some(*setting),
            Key::Parameter(_) | Key::Option(_) => None,
        };
        let starts_a_value = |rest: &str| {
            let head = rest.split([':', ',']).next().unwrap_or("").trim();
            let is_shape = head.chars().all(|c| c.is_ascii_alphabetic())
                && !is_reserved(head)
                && self.find(head).is_none();
            is_shape || !setting.is_some_and(Setting::is_domain)
        };
        let mut values = Vec::new();
        let mut start = 0;
        let mut depth = 0;
        for (place, character) in list.char_indices() {
            match character {
                '(' => depth += 1,
                ')' => depth -= 1,
                ',' if depth <= 0 && starts_a_value(&list[place + 1..]) => {
                    values.push(&list[start..place]);
                    start = place + 1;
                }
                _ => {}
            }
        }
        values.push(&list[start..]);
        values
    }

    /// Reads the `SETTING=VALUE[,VALUE]` of each `--only`.
    pub fn parse_filter(&self, conditions: &[String]) -> Result<Filter> {
        let mut filter = Filter::new();
        for condition in conditions {
            let Some((name, list)) = condition.split_once('=') else {
                bad_input!("--only {condition}: expected SETTING=VALUE")
            };
            // Nothing tells the commas in a name or a path from those between them, so both readings stand.
            let whole_and_parts = [list].into_iter().chain(list.split(','));
            let study = Column::Study.name();
            let (name, values): (String, Vec<String>) = match self.find(name) {
                Some(Key::Setting(mesh @ Setting::Mesh)) => {
                    let paths = whole_and_parts.filter_map(|text| mesh.normalise(text).ok());
                    (mesh.to_string(), paths.collect())
                }
                Some(key) => {
                    let values = self
                        .split(&key, list)
                        .into_iter()
                        .map(|text| self.normalise_listed(&key, text));
                    (
                        key.to_string(),
                        values.collect::<Result<_>>().at(|| "--only")?,
                    )
                }
                None if name.trim().eq_ignore_ascii_case(study) => (
                    study.into(),
                    whole_and_parts.map(|name| name.trim().into()).collect(),
                ),
                None => bad_input!("--only: {}", self.unknown(name, &[study])),
            };
            filter.entry(name).or_default().extend(values);
        }
        Ok(filter)
    }
}
