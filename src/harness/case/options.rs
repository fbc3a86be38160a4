//! A peer's own settings. A column holds each value as a text, and the peer gets it with its type.

use std::collections::BTreeMap;

use serde_json::Value;
use toml::de::DeValue;

use super::toml_text::{self, TomlText, items};
use crate::harness::job::option_text;
use crate::harness::setting::{UNSET, parse_number};
use crate::harness::{Result, bad_input};

/// One key of a study's `options`.
#[derive(Clone, Debug)]
pub struct PeerOption {
    pub name: String,
    /// The values that the file lists, by their text, since `"1"`, `1` and `1.0` differ for a peer.
    pub(super) listed: BTreeMap<String, Value>,
}

impl PeerOption {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            listed: BTreeMap::new(),
        }
    }

    /// Notes the type of each value in a list.
    pub(super) fn learn(&mut self, input: &TomlText, list: &toml_text::Value) -> Result<()> {
        for item in items(list) {
            let fault = |message: String| input.fault(&item.span(), message);
            let value = match item.get_ref() {
                DeValue::Table(_) => continue,
                DeValue::String(text) => text.trim().into(),
                DeValue::Boolean(value) => (*value).into(),
                DeValue::Float(_) => input.number(item, "a finite number", |_| true)?.into(),
                DeValue::Integer(_) => guessed(&input.scalar(item)?),
                other => {
                    let kind = other.type_str();
                    return Err(fault(format!(
                        "an option is a number, a text in quotes, true or false, not {kind}"
                    )));
                }
            };
            let text = option_text(&value);
            let earlier = self.listed.entry(text.clone()).or_insert(value.clone());
            if earlier.is_string() != value.is_string() {
                return Err(fault(format!(
                    "{} has {text} both with and without quotes, which its column cannot tell apart",
                    self.name
                )));
            }
        }
        Ok(())
    }

    /// What the peer gets. A value from a range or the command line is what it looks like.
    pub fn value(&self, text: &str) -> Value {
        let listed = self.listed.get(text).cloned();
        listed.unwrap_or_else(|| guessed(text))
    }

    pub(super) fn normalise(&self, text: &str) -> Result<String> {
        if text.is_empty() {
            bad_input!(
                "the option {} is empty; \"{UNSET}\" leaves it out",
                self.name
            );
        }
        Ok(option_text(&self.value(text)))
    }
}

fn guessed(text: &str) -> Value {
    let whole = text.parse::<i64>().ok().map(Value::from);
    (whole.or_else(|| parse_number(text).map(Value::from)))
        .or_else(|| text.parse::<bool>().ok().map(Value::from))
        .unwrap_or_else(|| text.into())
}
