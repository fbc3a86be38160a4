//! A row with numbers as numbers, for other programs.

use serde_json::Value;

use super::{Column, Row, is_known, is_numeric};
use crate::engine::names::Named;
use crate::harness::setting::Setting;

/// An object with a key for each column of one of our own rows. An empty cell is null, except that
/// no warnings are an empty list of names.
pub fn typed(row: &Row) -> Value {
    let cell = |name: &str| {
        let is_whole = Setting::from_name(name).is_some_and(Setting::is_whole)
            || Column::from_name(name).is_some_and(Column::is_count);
        let is_parameter = !is_known(name);
        match row.finite(name) {
            Some(number) if is_whole => Value::from(number as u64),
            Some(number) if is_numeric(name) || is_parameter => Value::from(number),
            _ if !is_known(name) && ["true", "false"].contains(&row.text(name)) => {
                Value::from(row.text(name) == "true")
            }
            _ if row.text(name).is_empty() && name != Column::Warnings => Value::Null,
            _ => Value::from(row.text(name)),
        }
    };
    (row.header.names.iter().map(|name| (name, cell(name)))).collect()
}
