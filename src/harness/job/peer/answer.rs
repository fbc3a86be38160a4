//! A peer's answer, read and checked. Nothing in it is trusted.

use std::collections::HashMap;
use std::path::Path;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;

use super::lapse::Lapse;
use super::process::Ended;
use crate::engine::Status;
use crate::engine::names::Named;
use crate::harness::record::Fault;
use crate::harness::text::shortened;

/// An answer may take this many bytes, and this many more for each number that is asked for.
const SPARE_BYTES: usize = 64 << 20;
const BYTES_OF_A_NUMBER: usize = 100;

/// All others are skipped unread.
const KEYS: [&str; 10] = [
    "status",
    "seconds",
    "u",
    "gradient",
    "cells",
    "dofs",
    "iterations",
    "flops",
    "program",
    "message",
];

pub struct Answer {
    pub status: Status,
    pub seconds: f64,
    /// `None` unless it is finite at every point.
    pub u: Option<Vec<f64>>,
    /// Likewise; one component after the other.
    pub gradient: Option<Vec<f64>>,
    pub cells: Option<usize>,
    pub dofs: Option<usize>,
    pub iterations: Option<usize>,
    pub flops: Option<u64>,
    pub program: Option<String>,
    pub message: Option<String>,
}

type Checked<T> = Result<T, Lapse>;

fn nonsense(cause: impl std::fmt::Display) -> Lapse {
    Lapse::failed(format!("the peer's answer {cause}"))
}

fn wrong(key: &str, value: &Value, wanted: &str) -> Lapse {
    let value = shortened(&value.to_string(), 40);
    nonsense(format!("has {value} in `{key}`, where {wanted} belongs"))
}

impl Answer {
    pub fn read<const D: usize>(path: &Path, points: usize, ended: &Ended) -> Checked<Self> {
        if !path.is_file() {
            return Err(Lapse::failed(ended.with_output("the peer wrote no answer")));
        }
        let fields = Fields::read(path, points * D)?;
        let message = fields.text("message")?;
        let status = fields.text("status")?;
        let status = status.ok_or_else(|| nonsense("lacks `status`"))?;
        if let Some(fault) = Fault::from_name(&status) {
            let cause = message.map_or_else(
                || ended.with_output(&format!("the peer's status is `{status}`")),
                |message| format!("the peer says: {message}"),
            );
            return Err(Lapse(fault, cause));
        }
        let status = Status::from_name(&status).ok_or_else(|| {
            let mut known = Status::names();
            known.retain(|name| Fault::from_name(name).is_none());
            let known = [known, Fault::names()].concat().join(", ");
            wrong(
                "status",
                &status.as_str().into(),
                &format!("one of {known}"),
            )
        })?;
        let seconds = fields.number("seconds", "a number from 0 up", |x| x >= 0.0)?;
        let is_converged = status == Status::Converged;
        let answer = Self {
            status,
            seconds: seconds.ok_or_else(|| nonsense("lacks a finite `seconds`"))?,
            u: fields.at_points("u", points, None, is_converged)?,
            gradient: fields.at_points("gradient", points, Some(D), is_converged)?,
            cells: fields.count("cells")?,
            dofs: fields.count("dofs")?,
            iterations: fields.count("iterations")?,
            // An adapter that is older than this column may mean something else by it.
            flops: fields
                .count("flops")
                .ok()
                .flatten()
                .map(|flops| flops as u64),
            program: fields.text("program")?,
            message,
        };
        if is_converged && answer.u.is_none() && answer.gradient.is_none() {
            return Err(nonsense("lacks `u`"));
        }
        Ok(answer)
    }
}

struct Fields(HashMap<&'static str, Value>);

impl Fields {
    /// A parsed value takes many times the room of its text, so none may have far more than `numbers` parts.
    fn read(path: &Path, numbers: usize) -> Checked<Self> {
        let unreadable = |error| nonsense(format!("cannot be read: {error}"));
        let size = path.metadata().map_err(unreadable)?.len() as usize;
        if size > SPARE_BYTES + BYTES_OF_A_NUMBER * numbers {
            return Err(nonsense(format!(
                "has {} MiB, far more than its points need",
                size >> 20
            )));
        }
        let bytes = std::fs::read(path).map_err(unreadable)?;
        let mut text = String::from_utf8_lossy(&bytes);
        if text.contains("NaN") || text.contains("Infinity") {
            text = with_nulls(&text).into();
        }
        let malformed = |error: serde_json::Error| {
            let cause = shortened(&error.to_string(), 200);
            nonsense(format!("is not a JSON object: {cause}"))
        };
        let raw = members(text.trim_start_matches('\u{feff}')).map_err(malformed)?;
        let mut fields = HashMap::new();
        for (key, text) in KEYS
            .into_iter()
            .filter_map(|key| Some((key, *raw.get(key)?)))
        {
            let parts = text.bytes().filter(|byte| b",[{".contains(byte)).count();
            if parts > 2 * numbers && !text.starts_with('"') {
                return Err(nonsense(format!(
                    "has about {parts} values in `{key}`, far more than its points need"
                )));
            }
            fields.insert(key, serde_json::from_str(text).map_err(malformed)?);
        }
        Ok(Self(fields))
    }

    fn get(&self, key: &str) -> Option<&Value> {
        self.0.get(key).filter(|value| !value.is_null())
    }

    /// On one line, and short enough for a cell.
    fn text(&self, key: &str) -> Checked<Option<String>> {
        let read = |value: &Value| {
            let text = value.as_str().ok_or_else(|| wrong(key, value, "a text"))?;
            Ok(shortened(
                &super::process::one_line(&shortened(text, 10_000)),
                300,
            ))
        };
        self.get(key).map(read).transpose()
    }

    fn number(&self, key: &str, wanted: &str, is_valid: fn(f64) -> bool) -> Checked<Option<f64>> {
        let read = |value: &Value| {
            let number = value.as_f64().filter(|&x| is_valid(x));
            number.ok_or_else(|| wrong(key, value, wanted))
        };
        self.get(key).map(read).transpose()
    }

    fn count(&self, key: &str) -> Checked<Option<usize>> {
        let count = self.number(key, "a whole number", |x| x >= 0.0 && x.fract() == 0.0)?;
        Ok(count.map(|count| count as usize))
    }

    /// A number, or a list of `width` of them, for each point. Only a run that did not converge may have gaps.
    fn at_points(
        &self,
        key: &str,
        points: usize,
        width: Option<usize>,
        is_converged: bool,
    ) -> Checked<Option<Vec<f64>>> {
        let Some(value) = self.get(key) else {
            return Ok(None);
        };
        let list = value
            .as_array()
            .ok_or_else(|| wrong(key, value, "a list"))?;
        if list.is_empty() && !is_converged {
            return Ok(None);
        }
        if list.len() != points {
            let given = list.len();
            return Err(nonsense(format!(
                "has {given} values in `{key}` for {points} points"
            )));
        }
        let mut numbers = vec![0.0; points * width.unwrap_or(1)];
        for (point, entry) in list.iter().enumerate() {
            let components = match (width, entry) {
                (None, _) | (_, Value::Null) => std::slice::from_ref(entry),
                (Some(width), Value::Array(list)) if list.len() == width => list,
                (Some(width), _) => return Err(wrong(key, entry, &format!("a list of {width}"))),
            };
            for (axis, component) in components.iter().enumerate() {
                numbers[axis * points + point] = match component.as_f64() {
                    Some(number) => number,
                    None if !component.is_null() => return Err(wrong(key, component, "a number")),
                    None if !is_converged => return Ok(None),
                    None => {
                        return Err(nonsense(format!(
                            "says `converged`, but `{key}` is not finite at points[{point}]"
                        )));
                    }
                };
            }
        }
        Ok(Some(numbers))
    }
}

/// The text of each value in a JSON object.
fn members(json: &str) -> serde_json::Result<HashMap<String, &str>> {
    fn take<'j, T: DeserializeOwned>(rest: &mut &'j str) -> Option<(T, &'j str)> {
        let start = rest.trim_start().get(1..)?.trim_start();
        let mut values = serde_json::Deserializer::from_str(start).into_iter();
        let value = values.next()?.ok()?;
        let text;
        (text, *rest) = start.split_at(values.byte_offset());
        Some((value, text))
    }
    // Once it is known to be an object, one sign stands before each key and each value.
    serde_json::from_str::<HashMap<String, IgnoredAny>>(json)?;
    let mut rest = json;
    let member = || {
        Some((
            take::<String>(&mut rest)?.0,
            take::<IgnoredAny>(&mut rest)?.1,
        ))
    };
    Ok(std::iter::from_fn(member).collect())
}

/// Python writes `NaN` and `Infinity`, which JSON lacks.
fn with_nulls(json: &str) -> String {
    let mut out = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(quote) = rest.find('"') {
        let mut is_escaped = false;
        let closes = |character: char| {
            let closes = character == '"' && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            closes
        };
        let length = rest[quote + 1..].find(closes);
        let end = length.map_or(rest.len(), |length| quote + length + 2);
        out += &bare_nulls(&rest[..quote]);
        out += &rest[quote..end];
        rest = &rest[end..];
    }
    out + &bare_nulls(rest)
}

fn bare_nulls(outside_strings: &str) -> String {
    ["-Infinity", "Infinity", "NaN"]
        .iter()
        .fold(outside_strings.into(), |text, word| {
            text.replace(word, "null")
        })
}
