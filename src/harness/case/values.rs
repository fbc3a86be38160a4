//! The values of one setting in a study: a value, a range, or a list of either.

use std::collections::HashSet;

use toml::de::DeValue;

use super::source::{Source, Value, items};
use super::{Filter, MAX_RUNS};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::text::{number_text, rounded, suggestion};
use crate::harness::{Context, Result};

const RANGE_KEYS: [&str; 5] = ["from", "to", "count", "step", "scale"];

/// Few enough that `0.1 + 0.2` comes out as 0.3.
const RANGE_DIGITS: usize = 12;

/// Normalised, and each value once.
pub fn values<'t>(source: &Source<'t>, setting: Setting, value: &Value<'t>) -> Result<Vec<String>> {
    let (mut seen, mut out, mut total) = (HashSet::new(), Vec::new(), 0);
    for item in items(value) {
        let texts = match item.get_ref() {
            DeValue::Table(_) if setting.is_numeric() => range(source, setting, item)?,
            _ => vec![source.scalar(item)?],
        };
        total += texts.len();
        if total > MAX_RUNS {
            return Err(source.fault(
                &item.span(),
                format!("{setting} has more than {MAX_RUNS} values, the limit of runs in a case"),
            ));
        }
        for text in texts {
            let text = setting.normalise(&text).at(|| source.place(&item.span()))?;
            if seen.insert(text.clone()) {
                out.push(text);
            }
        }
    }
    if out.is_empty() {
        return Err(source.fault(
            &value.span(),
            format!("the list for {setting} is empty; give a value or leave the key out"),
        ));
    }
    Ok(out)
}

/// Settings in braces, each with its values.
pub fn filter<'t>(source: &Source<'t>, value: &Value<'t>) -> Result<Filter> {
    let mut filter = Filter::new();
    for entry in source.table(value, "settings in braces, as in { degree = 3 }")? {
        let Some(setting) = Setting::from_key(&entry.key) else {
            let hint = suggestion(&entry.key, &Setting::names());
            return Err(source.fault(
                &entry.key_span,
                format!("unknown setting `{}`; {hint}", entry.key),
            ));
        };
        filter.insert(setting.to_string(), values(source, setting, entry.value)?);
    }
    Ok(filter)
}

fn range<'t>(source: &Source<'t>, setting: Setting, value: &Value<'t>) -> Result<Vec<String>> {
    let (mut from, mut to, mut count, mut step, mut logarithmic) = (None, None, None, None, false);
    for entry in source.table(value, "a range")? {
        match entry.key.as_str() {
            "from" => from = Some(source.number(entry.value, "a number", |_| true)?),
            "to" => to = Some(source.number(entry.value, "a number", |_| true)?),
            "count" => {
                count = Some(source.number(entry.value, "a whole number from 2 up", |x| {
                    x >= 2.0 && x.fract() == 0.0
                })?)
            }
            "step" => step = Some(source.number(entry.value, "a positive step", |x| x > 0.0)?),
            "scale" => match source.scalar(entry.value)?.to_lowercase().as_str() {
                "linear" => {}
                "log" | "logarithmic" => logarithmic = true,
                _ => {
                    return Err(source.fault(
                        &entry.value.span(),
                        "expected the scale \"linear\" or \"log\"",
                    ));
                }
            },
            key => {
                return Err(source.fault(
                    &entry.key_span,
                    format!(
                        "unknown key `{key}` in a range; {}",
                        suggestion(key, &RANGE_KEYS)
                    ),
                ));
            }
        }
    }
    let fault = |message: &str| source.fault(&value.span(), message);
    let (from, to) = from
        .zip(to)
        .ok_or_else(|| fault("a range needs `from` and `to`"))?;
    if from > to {
        return Err(fault("`from` must not exceed `to`"));
    }
    if logarithmic && (from <= 0.0 || step.is_some_and(|factor| factor <= 1.0)) {
        return Err(fault(
            "a logarithmic range needs positive ends, and its `step` is a factor above 1",
        ));
    }
    let along = |x: f64| if logarithmic { libm::log(x) } else { x };
    let length = along(to) - along(from);
    let (count, step) = match (
        count,
        step.or((setting.is_whole() && !logarithmic && count.is_none()).then_some(1.0)),
    ) {
        (Some(count), None) => (count, length / (count - 1.0)),
        (None, Some(step)) => ((length / along(step) + 1e-9).floor() + 1.0, along(step)),
        _ => return Err(fault("give this range either `count` or `step`")),
    };
    if count > MAX_RUNS as f64 {
        return Err(fault(&format!(
            "this range has {count:.0} values; the limit is {MAX_RUNS} runs in a case"
        )));
    }
    let point = |index: usize| {
        let x = if logarithmic {
            from * libm::exp(index as f64 * step)
        } else {
            from + index as f64 * step
        };
        let cancelled = !logarithmic && x.abs() < 1e-9 * step && index > 0;
        number_text(if setting.is_whole() {
            x.round()
        } else if cancelled {
            0.0
        } else {
            rounded(x, RANGE_DIGITS)
        })
    };
    Ok((0..count as usize).map(point).collect())
}
