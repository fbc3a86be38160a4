//! A sentence of a case file, with places for numbers, and other wordings for when its condition fails.

use serde::{Deserialize, Serialize};
use toml::de::DeValue;

use super::condition;
use super::toml_text::{TomlText, Value, items};
use crate::harness::Result;
use crate::harness::text::{shortened, suggestion};

/// The first wording whose condition holds is the one that a report gives.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Finding(pub Vec<Wording>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Wording {
    /// A checked condition; empty if it always holds.
    #[serde(default, rename = "if", skip_serializing_if = "String::is_empty")]
    pub condition: String,
    pub text: String,
}

/// A stretch of a wording.
#[derive(Debug, PartialEq)]
pub enum Piece<'t> {
    /// They may hold code and mathematics.
    Words(String),
    /// `{label}`: a number, or the tables and figures of an output.
    Place(&'t str),
    /// `{where label}`: the run or series that gives a number its least or greatest value, or
    /// the settings that all the runs it counts have in common. If there are none, the wording does not hold.
    Origin(&'t str),
}

/// The labels that a finding may name.
pub(super) struct Known<'k> {
    pub numbers: Vec<&'k str>,
    pub floats: Vec<&'k str>,
}

/// Whether LaTeX takes a text as a label, and a finding as a place. Labels with `/` are the program's own.
pub fn is_label(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
        && text
            .chars()
            .all(|c| c.is_alphanumeric() || "-_.:".contains(c))
}

/// Whether a dollar sign before this text opens mathematics, as those of `from $5 to $6` do not.
pub fn opens_math(rest: &str) -> bool {
    let is_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let mut signs = rest.match_indices('$').map(|found| found.0);
    signs
        .find(|&place| !rest[..place].ends_with('\\'))
        .is_some_and(|close| {
            let source = &rest[..close];
            !(is_digit(&rest[close + 1..])
                || is_digit(source) && source.ends_with(' ')
                || source.is_empty())
        })
}

impl Wording {
    /// Braces in code are text. In mathematics they are a place only where LaTeX would have no use for them.
    pub fn pieces(&self) -> Vec<Piece<'_>> {
        let mut pieces = Vec::new();
        let mut words = String::new();
        let (mut in_code, mut in_math, mut depth) = (false, false, 0);
        let mut rest = self.text.as_str();
        while let Some(first) = rest.chars().next() {
            let is_argument = words.ends_with(|c: char| c.is_alphabetic() || "^_}\\".contains(c));
            let is_free = !in_code && !(in_math && (depth > 0 || is_argument));
            let inner = rest
                .strip_prefix('{')
                .and_then(|inner| inner.split_once('}'));
            let place = inner.filter(|_| is_free).and_then(|(inner, after)| {
                let (piece, label) = match inner.trim().strip_prefix("where ") {
                    Some(label) => (Piece::Origin(label.trim()), label.trim()),
                    None => (Piece::Place(inner.trim()), inner.trim()),
                };
                (!in_math || label.starts_with(char::is_alphabetic)).then_some((piece, after))
            });
            if is_free && !in_math && (rest.starts_with("{{") || rest.starts_with("}}")) {
                words.push(first);
                rest = &rest[2..];
            } else if let Some((piece, after)) = place {
                // The empty groups keep the space around a sign that stands beside the number.
                let [end, start] = if in_math { ["{}$", "${}"] } else { [""; 2] };
                pieces.extend([
                    Piece::Words(std::mem::replace(&mut words, start.into()) + end),
                    piece,
                ]);
                rest = after;
            } else {
                rest = &rest[first.len_utf8()..];
                match first {
                    '`' if !in_math => in_code = !in_code && rest.contains('`'),
                    '$' if !in_code && !words.ends_with('\\') => {
                        (in_math, depth) = (!in_math && opens_math(rest), 0)
                    }
                    '{' if !words.ends_with('\\') => depth += 1,
                    '}' if !words.ends_with('\\') => depth -= 1,
                    _ => {}
                }
                words.push(first);
            }
        }
        pieces.push(Piece::Words(words));
        pieces
    }

    fn always_holds(&self) -> bool {
        let is_origin = |piece: &Piece| matches!(piece, Piece::Origin(_));
        self.condition.is_empty() && !self.pieces().iter().any(is_origin)
    }

    fn check(&self, known: &Known) -> std::result::Result<(), String> {
        if self.text.is_empty() {
            return Err("this text is empty".into());
        }
        for piece in self.pieces() {
            let (label, choices) = match piece {
                Piece::Words(words) => {
                    let mut prose = words.split('`').step_by(2);
                    let in_math = |text: &str| {
                        text.split('$').skip(1).step_by(2).any(|math| {
                            // A single letter there is more likely a symbol.
                            (known.numbers.iter()).any(|label| {
                                label.len() > 1 && math.contains(&format!("{{{label}}}"))
                            })
                        })
                    };
                    if prose.any(in_math) {
                        return Err("a number cannot stand in a script or right after a command; write it beside the formula, as in `$k = {order}$`".into());
                    }
                    continue;
                }
                Piece::Place(label) => (label, [&known.numbers[..], &known.floats].concat()),
                Piece::Origin(label) => (label, known.numbers.clone()),
            };
            if !choices.contains(&label) {
                let hint = match is_label(label) {
                    true if choices.is_empty() => "the case has none".into(),
                    true => suggestion(label, &choices),
                    false => "write {{ and }} for braces".into(),
                };
                return Err(format!(
                    "`{}` is the label of no number; {hint}",
                    shortened(label, 40)
                ));
            }
        }
        Ok(())
    }
}

impl Finding {
    /// From conditions and texts that need no check.
    pub fn of(wordings: &[(&str, &str)]) -> Self {
        let wording = |&(condition, text): &(&str, &str)| Wording {
            condition: condition.into(),
            text: text.into(),
        };
        Self(wordings.iter().map(wording).collect())
    }

    /// A text, or a table with `text`, `if` and `else`. The last holds more of either.
    pub(super) fn parse<'t>(
        input: &TomlText<'t>,
        known: &Known,
        value: &Value<'t>,
    ) -> Result<Self> {
        let mut wording = Wording::default();
        let mut others = Vec::new();
        let mut text = Some(value);
        if matches!(value.get_ref(), DeValue::Table(_)) {
            text = None;
            for entry in input.table(value, "a finding")? {
                match entry.key.as_str() {
                    "text" => text = Some(entry.value),
                    "if" => {
                        let given = input.scalar(entry.value)?;
                        wording.condition =
                            condition::condition(&given, &known.numbers, "label of a number")
                                .map_err(|message| input.fault(&entry.value.span(), message))?
                    }
                    "else" => {
                        for item in items(entry.value) {
                            others.extend(Self::parse(input, known, item)?.0);
                        }
                    }
                    key => {
                        let hint = suggestion(key, &["text", "if", "else"]);
                        return Err(input.fault(
                            &entry.key_span,
                            format!("a finding has no key `{key}`; {hint}"),
                        ));
                    }
                }
            }
        }
        let text = text.ok_or_else(|| input.fault(&value.span(), "a finding needs `text`"))?;
        wording.text = Vec::from_iter(input.scalar(text)?.split_whitespace()).join(" ");
        wording
            .check(known)
            .map_err(|message| input.fault(&text.span(), message))?;
        others.insert(0, wording);
        if others.iter().rev().skip(1).any(Wording::always_holds) {
            return Err(input.fault(
                &value.span(),
                "a wording with no `if` leaves no case to the `else` after it",
            ));
        }
        Ok(Self(others))
    }
}
