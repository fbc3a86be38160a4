//! One number for running text: which values it is taken from, and how they become one.

use serde::{Deserialize, Serialize};
use toml::de::DeValue;

use super::condition;
use super::keys::{Filter, Key, Keys};
use super::output::choice;
use super::toml_text::{TomlEntry, TomlText, Value, items};
use super::values::values;
use crate::engine::names::{Named, named_enum};
use crate::harness::Result;
use crate::harness::table::{Column, columns, is_numeric};
use crate::harness::text::suggestion;

named_enum! {
    /// What a number's values are.
    Source {
        /// `show` of each run.
        Runs = "runs",
        /// The order of the error `show` on the finest pair of each sequence of meshes.
        Orders = "orders",
        /// `show` of each run over the value that the paper prints.
        Paper = "paper",
        /// A peer's seconds over ours, for each target of each `work_precision` output.
        Peers = "peers",
    }
}

named_enum! {
    /// How values become one number.
    Take {
        Median = "median",
        Mean = "mean",
        GeometricMean = "geometric_mean",
        Min = "min",
        Max = "max",
        Sum = "sum",
        Count = "count",
        /// The count, in per cent of all.
        Share = "share",
    }
}

named_enum! {
    /// The runs that `show` may count.
    Counted {
        Runs = "runs",
        Converged = "converged",
        Failed = "failed",
        /// Those with this warning, which every other number leaves out.
        Rounding = "rounding",
    }
}

/// What `where` calls the value that it tests.
pub const VALUE: &str = "value";

const KEYS: [&str; 12] = [
    "show", "only", "label", "of", "take", "where", "over", "equal", "digits", "title", "caption",
    "kind",
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Number {
    pub label: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub caption: String,
    pub of: Source,
    /// The name of a [`Counted`], or a checked formula in columns.
    pub show: String,
    /// It may name `study`.
    pub only: Filter,
    /// A checked condition on a value and on its run's columns.
    #[serde(rename = "where", skip_serializing_if = "String::is_empty")]
    pub condition: String,
    pub take: Take,
    /// What the selection of a ratio's denominator has in place of `only`.
    #[serde(skip_serializing_if = "Filter::is_empty")]
    pub over: Filter,
    /// The error at which the two selections are compared.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub equal: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<usize>,
    /// The file and line, for messages.
    #[serde(skip)]
    pub place: String,
}

impl Default for Number {
    fn default() -> Self {
        Self {
            label: String::new(),
            caption: String::new(),
            of: Source::Runs,
            show: String::new(),
            only: Filter::new(),
            condition: String::new(),
            take: Take::Median,
            over: Filter::new(),
            equal: String::new(),
            digits: None,
            place: String::new(),
        }
    }
}

impl Number {
    pub fn counted(&self) -> Option<Counted> {
        Counted::from_name(&self.show)
    }

    /// The column that it shows, if it is just one.
    pub fn column(&self) -> Option<&str> {
        let name = self.show.strip_prefix('{')?.strip_suffix('}')?;
        (!name.contains('{')).then_some(name)
    }

    /// The selection of a ratio's denominator.
    pub fn denominator(&self) -> Option<Filter> {
        let both = self.only.iter().chain(&self.over);
        let both = both.map(|(name, values)| (name.clone(), values.clone()));
        (!self.over.is_empty()).then(|| both.collect())
    }

    /// Reads all but the label.
    pub(super) fn parse<'t>(
        input: &TomlText<'t>,
        keys: &Keys,
        studies: &[&str],
        value: &Value<'t>,
    ) -> Result<Self> {
        let entries = input.table(value, "a number in braces, as in { show = \"u_l2\" }")?;
        let mut number = Self {
            place: input.place(&value.span()),
            ..Self::default()
        };
        for entry in &entries {
            number.read(input, keys, studies, entry)?;
        }
        if number.counted().is_some() && entries.iter().all(|entry| entry.key != "take") {
            number.take = Take::Count;
        }
        match number.fault() {
            Some(fault) => Err(input.fault(&value.span(), fault)),
            None => Ok(number),
        }
    }

    fn read<'t>(
        &mut self,
        input: &TomlText<'t>,
        keys: &Keys,
        studies: &[&str],
        entry: &TomlEntry<'_, 't>,
    ) -> Result<()> {
        let value = entry.value;
        let mut columns = [keys.names(), columns::quantities()].concat();
        columns.retain(|name| {
            is_numeric(name) || !matches!(keys.find(name), None | Some(Key::Setting(_)))
        });
        let fault = |message: String| input.fault(&value.span(), message);
        match entry.key.as_str() {
            "kind" | "label" => {}
            "title" | "caption" => self.caption = input.scalar(value)?,
            "only" => self.only = selection(input, keys, studies, value)?,
            "over" => self.over = selection(input, keys, studies, value)?,
            "of" => self.of = named(input, value, "source of values")?,
            "take" => self.take = named(input, value, "way to take a number")?,
            "equal" => self.equal = choice(input, value, "error", &columns::ERRORS)?,
            "digits" => {
                let is_valid = |x: f64| (1.0..=17.0).contains(&x) && x.fract() == 0.0;
                self.digits = Some(input.number(value, "1 to 17 digits", is_valid)? as usize)
            }
            "show" => {
                let [text] = items(value) else {
                    return Err(fault("a number shows one thing".into()));
                };
                let text = input.scalar(text)?;
                let plain = text.trim().replace('-', "_");
                let is_it = |name: &&&str| name.eq_ignore_ascii_case(&plain);
                self.show = match (
                    columns.iter().find(is_it),
                    Counted::names().iter().find(is_it),
                ) {
                    (Some(column), _) => format!("{{{column}}}"),
                    (None, Some(counted)) => counted.to_string(),
                    _ => condition::formula(&text, &columns, "column for `show`").map_err(fault)?,
                }
            }
            "where" => {
                columns.push(VALUE);
                let text = input.scalar(value)?;
                self.condition = condition::condition(&text, &columns, "column").map_err(fault)?
            }
            key => {
                let message = format!("a number has no key `{key}`; {}", suggestion(key, &KEYS));
                return Err(input.fault(&entry.key_span, message));
            }
        }
        Ok(())
    }

    /// Why its keys do not go together.
    fn fault(&self) -> Option<String> {
        let is_error = self
            .column()
            .is_some_and(|name| columns::ERRORS.contains(&name));
        let counts = matches!(self.take, Take::Count | Take::Share);
        Some(match self.of {
            _ if self.show.is_empty() => "a number needs `show`".into(),
            Source::Orders | Source::Paper | Source::Peers if !is_error => {
                format!("with of = \"{}\", `show` is one of {}", self.of, columns::ERRORS.join(", "))
            }
            _ if self.counted().is_some() && !counts => {
                format!("show = \"{}\" counts runs, so `take` is \"count\" or \"share\"", self.show)
            }
            _ if self.equal.is_empty() => return None,
            Source::Runs if !self.over.is_empty() && self.column().is_some() => return None,
            _ => "`equal` compares one column, such as seconds, between the runs of `only` and of `over`".into(),
        })
    }
}

fn named<N: Named>(input: &TomlText, value: &Value, what: &str) -> Result<N> {
    Ok(N::from_name(&choice(input, value, what, &N::names())?).expect("just checked"))
}

/// Settings in braces, and perhaps `study`.
fn selection<'t>(
    input: &TomlText<'t>,
    keys: &Keys,
    studies: &[&str],
    value: &Value<'t>,
) -> Result<Filter> {
    let mut filter = Filter::new();
    for entry in input.table(value, "settings in braces, as in { degree = 3 }")? {
        let study = |item: &Value| {
            let name = input.scalar(item)?;
            let own = studies
                .iter()
                .find(|own| own.to_lowercase() == name.trim().to_lowercase());
            let unknown = || format!("`{name}` is no study; {}", suggestion(&name, studies));
            own.map(|own| own.to_string())
                .ok_or_else(|| input.fault(&item.span(), unknown()))
        };
        match keys.find(&entry.key) {
            Some(key) => filter.insert(key.to_string(), values(input, keys, &key, entry.value)?),
            None if entry.key.as_str() == Column::Study => {
                let names = items(entry.value).iter().map(study);
                filter.insert(entry.key.clone(), names.collect::<Result<_>>()?)
            }
            None => {
                let message = keys.unknown(&entry.key, &[Column::Study.name()]);
                return Err(input.fault(&entry.key_span, message));
            }
        };
    }
    Ok(filter)
}

/// Whether an output's table says `kind = "number"`.
pub(super) fn is_number(input: &TomlText, output: &Value) -> bool {
    let DeValue::Table(table) = output.get_ref() else {
        return false;
    };
    table.iter().any(|(key, value)| {
        key.get_ref().eq_ignore_ascii_case("kind")
            && (input.scalar(value)).is_ok_and(|kind| kind.trim().eq_ignore_ascii_case("number"))
    })
}
