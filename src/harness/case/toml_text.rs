//! A TOML text with the places of its parts.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::engine::numeric::order::Order;
use crate::harness::{Failure, Result};

pub type Value<'t> = Spanned<DeValue<'t>>;

pub struct TomlText<'t> {
    pub file: &'t str,
    pub text: &'t str,
}

/// One `key = value`, the key in lower case and with `_` for `-`.
pub struct TomlEntry<'v, 't> {
    pub key: String,
    /// The key as it was typed.
    pub spelling: &'v str,
    pub key_span: Range<usize>,
    pub value: &'v Value<'t>,
}

impl<'t> TomlText<'t> {
    pub fn parse(&self) -> Result<DeTable<'t>> {
        DeTable::parse(self.text)
            .map(Spanned::into_inner)
            .map_err(|error| {
                let span = error.span().unwrap_or(0..0);
                let line = self
                    .text
                    .lines()
                    .nth(self.before(&span).matches('\n').count())
                    .unwrap_or("");
                let remedy = match line {
                    _ if line.contains(['“', '”', '‘', '’']) => "; use straight quotes",
                    _ if line.contains('\\') => "; write paths with / or in single quotes",
                    _ if line.contains('=') && !line.contains(['"', '\'']) => {
                        "; text and formulas need quotes"
                    }
                    _ => "",
                };
                self.fault(
                    &span,
                    format!("not valid TOML: {}{remedy}", error.message().trim_end()),
                )
            })
    }

    fn before(&self, span: &Range<usize>) -> &str {
        &self.text[..self.text.floor_char_boundary(span.start)]
    }

    /// `file:line:column`.
    pub fn place(&self, span: &Range<usize>) -> String {
        let before = self.before(span);
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        format!(
            "{}:{}:{column}",
            self.file,
            before.matches('\n').count() + 1
        )
    }

    pub fn fault(&self, span: &Range<usize>, message: impl std::fmt::Display) -> Failure {
        Failure::Input(format!("{}: {message}", self.place(span)))
    }

    /// The entries of a table, in the file's order.
    pub fn entries<'v>(&self, table: &'v DeTable<'t>) -> Result<Vec<TomlEntry<'v, 't>>> {
        let mut entries: Vec<TomlEntry> = Vec::new();
        for (key, value) in table {
            let entry = TomlEntry {
                key: key.get_ref().to_lowercase().replace('-', "_"),
                spelling: key.get_ref(),
                key_span: key.span(),
                value,
            };
            // No table of ours has this many keys, so the first ones are enough to find a fault.
            if entries
                .iter()
                .take(64)
                .any(|earlier| earlier.key == entry.key)
            {
                return Err(self.fault(&entry.key_span, format!("`{}` is given twice", entry.key)));
            }
            entries.push(entry);
        }
        entries.order_by_key(|entry| entry.key_span.start);
        Ok(entries)
    }

    pub fn table<'v>(&self, value: &'v Value<'t>, what: &str) -> Result<Vec<TomlEntry<'v, 't>>> {
        match value.get_ref() {
            DeValue::Table(table) => self.entries(table),
            other => Err(self.fault(
                &value.span(),
                format!("expected {what}, not {}", other.type_str()),
            )),
        }
    }

    /// A string or a number, as text.
    pub fn scalar(&self, value: &Value) -> Result<String> {
        match value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Float(number) => Ok(number.as_str().into()),
            DeValue::Integer(number) => Ok(i128::from_str_radix(number.as_str(), number.radix())
                .map_or_else(|_| number.as_str().into(), |whole| whole.to_string())),
            other => Err(self.fault(
                &value.span(),
                format!(
                    "expected a number or a text in quotes, not {}",
                    other.type_str()
                ),
            )),
        }
    }

    pub fn number(
        &self,
        value: &Value,
        wanted: &str,
        is_valid: impl Fn(f64) -> bool,
    ) -> Result<f64> {
        let number = self
            .scalar(value)?
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|&number| number.is_finite() && is_valid(number));
        number.ok_or_else(|| self.fault(&value.span(), format!("expected {wanted}")))
    }
}

/// The items of a list, or a lone value.
pub fn items<'v, 't>(value: &'v Value<'t>) -> &'v [Value<'t>] {
    match value.get_ref() {
        DeValue::Array(items) => items,
        _ => std::slice::from_ref(value),
    }
}
