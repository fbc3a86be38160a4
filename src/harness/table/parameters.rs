//! Parameters as result files hold them: columns that a row's formulas or domains name.

use super::columns::comparable;
use super::{Header, Row, is_known};
use crate::engine::formula::{Parameters, is_reserved};
use crate::engine::names::Named;
use crate::harness::parameters::{filled, names};
use crate::harness::setting::{Setting, parsed_form};

/// The columns of `rows` that are parameters.
pub fn parameters_of<'r>(rows: &[&'r Row]) -> Vec<&'r str> {
    let mut found = Vec::new();
    for alike in rows.chunk_by(|a, b| std::ptr::eq::<Header>(&*a.header, &*b.header)) {
        for name in alike[0].header.names.iter().map(String::as_str) {
            let is_named = |row: &&Row| {
                let mut settings = Setting::ALL.iter();
                settings.any(|&setting| names(setting, row.text(setting), name))
            };
            if !is_known(name)
                && !is_reserved(name)
                && !found.contains(&name)
                && alike.iter().any(is_named)
            {
                found.push(name);
            }
        }
    }
    found
}

/// What a setting means in a row, however it was spelt: with the parameters filled in, and parsed.
pub fn meaning(row: &Row, setting: Setting, parameters: &[&str]) -> String {
    let value = |name: &&str| Some((name.to_string(), comparable(row, name).parse().ok()?));
    let values: Parameters = parameters.iter().filter_map(value).collect();
    let text = filled(setting, &comparable(row, setting), &values);
    match setting {
        _ if setting.is_unused_with(&text) => String::new(),
        _ if setting.is_formula() => parsed_form(&text),
        _ if setting.is_domain() => setting.normalise(&text).unwrap_or(text),
        _ => text,
    }
}
