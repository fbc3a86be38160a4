//! Formulas and conditions in named numbers, such as `ratio < 0.9 and lost == 0`.
//!
//! Once checked, a text has each name in braces, so that a name may hold a hyphen.

use crate::engine::formula::Formula;
use crate::harness::text::{shortened, suggestion};

type Test = fn(f64, f64) -> bool;

/// The longer signs come first, so that `<=` is not read as `<`.
const COMPARISONS: [(&str, Test); 9] = [
    ("<=", |a, b| a <= b),
    (">=", |a, b| a >= b),
    ("==", |a, b| a == b),
    ("!=", |a, b| a != b),
    ("≤", |a, b| a <= b),
    ("≥", |a, b| a >= b),
    ("<", |a, b| a < b),
    (">", |a, b| a > b),
    ("=", |a, b| a == b),
];

/// The value of a name, if it has one.
pub type Lookup<'l> = &'l dyn Fn(&str) -> Option<f64>;

/// Checks a formula in the `known` names, each of which is a `what`.
pub fn formula(text: &str, known: &[&str], what: &str) -> Result<String, String> {
    let text = braced(text, known, what)?;
    check_sum(&text).map(|()| text)
}

/// Checks comparisons of such formulas, joined by `and` and `or`.
pub fn condition(text: &str, known: &[&str], what: &str) -> Result<String, String> {
    let text = braced(text, known, what)?;
    for clause in text.split(" or ").flat_map(|part| part.split(" and ")) {
        let (sides, _) = sides(clause);
        if sides.len() < 2 {
            return Err(
                "each part of a condition compares numbers, as in `a < 2*b and c == 0`".into(),
            );
        }
        sides.into_iter().try_for_each(check_sum)?;
    }
    Ok(text)
}

fn check_sum(text: &str) -> Result<(), String> {
    let filled = filled(text, &|_| Some(1.0)).unwrap_or_default();
    match Formula::parse(&filled) {
        Ok(_) => Ok(()),
        Err(_) => Err(format!(
            "`{}` is no formula; it may have names, numbers, + - * / ^, brackets and functions such as abs",
            shortened(text.replace(['{', '}'], "").trim(), 60)
        )),
    }
}

fn braced(text: &str, known: &[&str], what: &str) -> Result<String, String> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let unknown = |name: &str| match known {
        [] => format!("`{name}` is no {what}; the case has none"),
        _ => format!("`{name}` is no {what}; {}", suggestion(name, known)),
    };
    let mut out = String::new();
    let mut rest = text.trim();
    while let Some(first) = rest.chars().next() {
        let word = &rest[..rest.find(|c| !is_word(c)).unwrap_or(rest.len())];
        let starts = |name: &&&str| {
            rest.strip_prefix(**name)
                .is_some_and(|after| !after.starts_with(is_word))
        };
        let named = known.iter().filter(starts).max_by_key(|name| name.len());
        let length = if let Some((name, _)) = rest
            .strip_prefix('{')
            .and_then(|inner| inner.split_once('}'))
        {
            if !known.contains(&name.trim()) {
                return Err(unknown(name.trim()));
            }
            out += &format!("{{{}}}", name.trim());
            name.len() + 2
        } else if word.is_empty() {
            out.push(if first.is_whitespace() { ' ' } else { first });
            first.len_utf8()
        } else if first.is_ascii_digit() {
            out += word;
            word.len()
        } else if ["and", "or"].contains(&word) {
            out += &format!(" {word} ");
            word.len()
        } else if rest[word.len()..].starts_with('(') {
            out += word;
            word.len()
        } else {
            let name = named.ok_or_else(|| unknown(word))?;
            out += &format!("{{{name}}}");
            name.len()
        };
        rest = &rest[length..];
    }
    Ok(out)
}

/// The names in a checked text.
pub fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(['{', '}']).skip(1).step_by(2)
}

fn filled(text: &str, lookup: Lookup) -> Option<String> {
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => Some(part.to_owned()),
        _ => Some(format!("({:e})", lookup(part)?.clamp(-1e300, 1e300))),
    };
    text.split(['{', '}']).enumerate().map(part).collect()
}

/// The value of a checked formula; `None` if a name has none, or the result is not a number.
pub fn value(text: &str, lookup: Lookup) -> Option<f64> {
    let value = match text
        .trim()
        .strip_prefix('{')
        .and_then(|rest| rest.split_once('}'))
    {
        Some((name, "")) => lookup(name),
        _ => Formula::parse(&filled(text, lookup)?).ok()?.constant(),
    };
    value.filter(|value| !value.is_nan())
}

/// The formulas of `a < b <= c`, and the tests between them.
fn sides(mut clause: &str) -> (Vec<&str>, Vec<Test>) {
    let (mut sides, mut tests) = (Vec::new(), Vec::new());
    while let Some((place, sign, test)) = (COMPARISONS.iter())
        .filter_map(|&(sign, test)| Some((clause.find(sign)?, sign, test)))
        .min_by_key(|found| found.0)
    {
        sides.push(&clause[..place]);
        tests.push(test);
        clause = &clause[place + sign.len()..];
    }
    sides.push(clause);
    (sides, tests)
}

/// Whether a checked condition holds; `None` if any of its formulas has no value.
pub fn holds(text: &str, lookup: Lookup) -> Option<bool> {
    let mut any = false;
    for alternative in text.split(" or ") {
        let mut all = true;
        for (sides, tests) in alternative.split(" and ").map(sides) {
            let values = sides.into_iter().map(|side| value(side, lookup));
            let values: Vec<f64> = values.collect::<Option<_>>()?;
            all &= (values.windows(2).zip(tests)).all(|(pair, test)| test(pair[0], pair[1]));
        }
        any |= all;
    }
    Some(any)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_follow_arithmetic_and_need_every_name() {
        let known = ["a", "b", "a-b", "x", "lost"];
        let values = [3.0, -2.0, 10.0, 1e-7];
        let lookup = |name: &str| {
            values
                .get(known.iter().position(|own| *own == name)?)
                .copied()
        };
        for (text, expected) in [
            ("a-b == 10 and a - b == 5", Some(true)),
            ("{a}-{b} = 5", Some(true)),
            ("b^2 == 4 and abs(b) < a <= 3", Some(true)),
            ("x < 1e-6 and x > 1.5e-8", Some(true)),
            ("a < 0 and b > 0 or a != 3", Some(false)),
            ("a < 0 and b > 0 or a >= 3", Some(true)),
            ("a > 0 or lost > 0", None),
            ("sqrt(b) < 1", None),
        ] {
            let checked = condition(text, &known, "number").unwrap();
            assert_eq!(holds(&checked, &lookup), expected, "{text}");
        }
        for text in [
            "a",
            "a < y",
            "a <",
            "a < b c",
            "a < nope(b)",
            "{c} < 1",
            "a} < 1",
        ] {
            assert!(condition(text, &known, "number").is_err(), "{text}");
        }
    }
}
