//! The values of one setting or parameter in a study: a value, a range, or a list of either.

use toml::de::DeValue;

use super::keys::{Key, Keys};
use super::toml_text::{TomlText, Value, items};
use super::{Filter, MAX_RUNS};
use crate::harness::text::{number_text, rounded, suggestion};
use crate::harness::{Context, Result};

const RANGE_KEYS: [&str; 5] = ["from", "to", "count", "step", "scale"];

/// Few enough that `0.1 + 0.2` comes out as 0.3.
const RANGE_DIGITS: usize = 12;

/// Normalised.
pub fn values<'t>(
    input: &TomlText<'t>,
    keys: &Keys,
    key: &Key,
    value: &Value<'t>,
) -> Result<Vec<String>> {
    let mut out = Vec::new();
    for item in items(value) {
        let texts = match item.get_ref() {
            DeValue::Table(_) if key.is_numeric() => range(input, key, item)?,
            DeValue::Boolean(value) if matches!(key, Key::Option(_)) => vec![value.to_string()],
            _ => vec![input.scalar(item)?],
        };
        if out.len() + texts.len() > MAX_RUNS {
            return Err(input.fault(
                &item.span(),
                format!("{key} has more than {MAX_RUNS} values, the limit of runs in a case"),
            ));
        }
        for text in texts {
            out.push(
                keys.normalise_listed(key, &text)
                    .at(|| input.place(&item.span()))?,
            );
        }
    }
    if out.is_empty() {
        return Err(input.fault(
            &value.span(),
            format!("the list for {key} is empty; give a value or leave the key out"),
        ));
    }
    Ok(out)
}

/// Settings or parameters in braces, each with its values.
pub fn filter<'t>(input: &TomlText<'t>, keys: &Keys, value: &Value<'t>) -> Result<Filter> {
    let mut filter = Filter::new();
    for entry in input.table(value, "settings in braces, as in { degree = 3 }")? {
        let Some(key) = keys.find(&entry.key) else {
            return Err(input.fault(&entry.key_span, keys.unknown(&entry.key, &[])));
        };
        filter.insert(key.to_string(), values(input, keys, &key, entry.value)?);
    }
    Ok(filter)
}

fn range<'t>(input: &TomlText<'t>, key: &Key, value: &Value<'t>) -> Result<Vec<String>> {
    let [mut from, mut to, mut count, mut step] = [None; 4];
    let mut logarithmic = false;
    for entry in input.table(value, "a range")? {
        match entry.key.as_str() {
            "from" => from = Some(input.number(entry.value, "a number", |_| true)?),
            "to" => to = Some(input.number(entry.value, "a number", |_| true)?),
            "count" => {
                count = Some(input.number(entry.value, "a whole number from 2 up", |x| {
                    x >= 2.0 && x.fract() == 0.0
                })?)
            }
            "step" => step = Some(input.number(entry.value, "a step other than 0", |x| x != 0.0)?),
            "scale" => match input.scalar(entry.value)?.to_lowercase().as_str() {
                "linear" => {}
                "log" | "logarithmic" => logarithmic = true,
                _ => {
                    return Err(input.fault(
                        &entry.value.span(),
                        "expected the scale \"linear\" or \"log\"",
                    ));
                }
            },
            key => {
                return Err(input.fault(
                    &entry.key_span,
                    format!(
                        "unknown key `{key}` in a range; {}",
                        suggestion(key, &RANGE_KEYS)
                    ),
                ));
            }
        }
    }
    let fault = |message: &str| input.fault(&value.span(), message);
    let (from, to) = from
        .zip(to)
        .ok_or_else(|| fault("a range needs `from` and `to`"))?;
    let is_positive = from > 0.0 && to > 0.0;
    if logarithmic && (!is_positive || step.is_some_and(|factor| factor <= 0.0 || factor == 1.0)) {
        return Err(fault(
            "a logarithmic range needs positive ends, and its `step` is a positive factor other than 1",
        ));
    }
    let along = |x: f64| if logarithmic { libm::log(x) } else { x };
    let length = along(to) - along(from);
    let is_whole = key.is_whole()
        || !matches!(key, Key::Setting(_)) && from.fract() == 0.0 && to.fract() == 0.0;
    let step = step.or((is_whole && !logarithmic && count.is_none()).then_some(1.0));
    let (count, step) = match (count, step.map(along)) {
        (Some(count), None) => (count, length / (count - 1.0)),
        (None, Some(step)) if step < 0.0 && length > 0.0 => {
            return Err(fault("this `step` leads down, and `to` is above `from`"));
        }
        (None, Some(step)) => (
            ((length / step).abs() + 1e-9).floor() + 1.0,
            step.copysign(length),
        ),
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
        let cancelled = !logarithmic && x.abs() < 1e-9 * step.abs() && index > 0;
        number_text(if key.is_whole() {
            x.round()
        } else if cancelled {
            0.0
        } else {
            rounded(x, RANGE_DIGITS)
        })
    };
    Ok((0..count as usize).map(point).collect())
}
