//! Numbers that a study names, and that its formulas and domains use.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::setting::{Draft, Setting};
use super::text::number_text;
use crate::engine::formula::Parameters;

/// What a run's row shows of its parameters. Everything else sees only the texts with the values filled in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Template {
    /// The settings that name a parameter, as they were typed.
    pub texts: Draft,
    /// The parameters that they name.
    pub parameters: Parameters,
}

impl Template {
    pub fn of(draft: &Draft, parameters: &Parameters) -> Self {
        let mut template = Self::default();
        for (&setting, text) in draft {
            for (name, &value) in parameters {
                if names(setting, text, name) {
                    template.texts.insert(setting, text.clone());
                    template.parameters.insert(name.clone(), value);
                }
            }
        }
        template
    }
}

/// Where a setting's text has words that could be parameters. A number such as `1e5` holds none,
/// and neither does the shape that a domain starts with.
fn words(setting: Setting, text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = match setting {
        _ if setting.is_formula() => 0,
        _ if setting.is_domain() => text.find(':').unwrap_or(text.len()),
        _ => text.len(),
    };
    let is_inside = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.');
    let runs = std::iter::from_fn(move || {
        let start = end + text[end..].find(is_inside)?;
        let length = text[start..].find(|c| !is_inside(c));
        end = length.map_or(text.len(), |length| start + length);
        Some(start..end)
    });
    runs.filter(|run| text.as_bytes()[run.start].is_ascii_alphabetic())
}

/// Whether a setting's text uses this parameter, in any letter case.
pub fn names(setting: Setting, text: &str, parameter: &str) -> bool {
    words(setting, text).any(|word| text[word].eq_ignore_ascii_case(parameter))
}

/// A setting's text with each parameter's value in place of its name.
pub fn filled(setting: Setting, text: &str, parameters: &Parameters) -> String {
    let mut out = String::new();
    let mut copied = 0;
    for word in words(setting, text) {
        let is_meant = |name: &str| name.eq_ignore_ascii_case(&text[word.clone()]);
        if let Some((_, &value)) = parameters.iter().find(|(name, _)| is_meant(name)) {
            out += &format!("{}({})", &text[copied..word.start], number_text(value));
            copied = word.end;
        }
    }
    out + &text[copied..]
}
