//! The markup of a report's texts: code between backticks, and mathematics.
//!
//! Mathematics stands between characters that Unicode keeps for a program's own use, so a text is
//! plain unless it is made otherwise here. It has a second spelling for CSV files and terminals.

mod formula;
pub mod glyphs;
mod math;

use crate::harness::case::opens_math;
pub use formula::formula;
pub use math::Math;

const OPEN: char = '\u{fdd0}';
const SPELT: char = '\u{fdd1}';
const CLOSE: char = '\u{fdd2}';

pub enum Fragment<'t> {
    Text(&'t str),
    Code(&'t str),
    /// With its plain spelling.
    Math(Math, &'t str),
}

/// Mathematics in LaTeX's notation, which is `spelt` where nothing can be typeset.
pub fn math(source: &str, spelt: &str) -> String {
    format!("{OPEN}{source}{SPELT}{spelt}{CLOSE}")
}

/// `1.5e-3` in LaTeX's notation, if the text is a number.
pub fn number_source(text: &str) -> Option<String> {
    text.parse::<f64>().ok().filter(|value| value.is_finite())?;
    let Some((digits, exponent)) = text.split_once(['e', 'E']) else {
        return Some(text.into());
    };
    let power = format!("10^{{{}}}", exponent.parse::<i32>().ok()?);
    Some(match digits {
        "1" => power,
        "-1" => format!("-{power}"),
        _ => format!("{digits}{{\\times}}{power}"),
    })
}

/// A number with its sign and its power of ten typeset; any other text as it is.
pub fn number(text: &str) -> String {
    match number_source(text).filter(|_| text.contains(['-', 'e', 'E'])) {
        Some(source) => math(&source, text),
        None => text.into(),
    }
}

/// A text with mathematics between `$` signs, and the formulas that stay text, being outside the safe subset.
pub fn with_dollars(text: &str) -> (String, Vec<&str>) {
    let mut out = String::new();
    let mut refused = Vec::new();
    let sign = |text: &str| {
        let mut places = text.match_indices('$').map(|found| found.0);
        places.find(|&place| !text[..place].ends_with('\\'))
    };
    for (mut rest, code) in code_spans(text) {
        while let Some((open, length)) =
            sign(rest).and_then(|open| Some((open, sign(&rest[open + 1..])?)))
        {
            let (source, after) = (&rest[open + 1..][..length], &rest[open + length + 2..]);
            out += &rest[..open].replace("\\$", "$");
            if !opens_math(&rest[open + 1..]) {
                out.push('$');
                rest = &rest[open + 1..];
                continue;
            }
            match Math::parse(source) {
                Some(parsed) => out += &math(source, &parsed.plain()),
                None => {
                    out += &format!("${source}$");
                    refused.push(source);
                }
            }
            rest = after;
        }
        out += &(rest.replace("\\$", "$") + code);
    }
    (out, refused)
}

/// One of our own texts, with mathematics between `$` signs.
pub fn typeset(text: &str) -> String {
    with_dollars(text).0
}

/// Each stretch of text, and the code after it with its backticks. As in Markdown, a run of
/// backticks opens code if another run of that length closes it.
fn code_spans(text: &str) -> Vec<(&str, &str)> {
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for (place, _) in text.match_indices('`') {
        match runs.last_mut().filter(|run| run.end == place) {
            Some(run) => run.end += 1,
            None => runs.push(place..place + 1),
        }
    }
    let mut spans = Vec::new();
    let mut done = 0;
    for (index, open) in runs.iter().enumerate() {
        let close = runs[index + 1..].iter().find(|run| run.len() == open.len());
        if let Some(close) = close.filter(|_| open.start >= done) {
            spans.push((&text[done..open.start], &text[open.start..close.end]));
            done = close.end;
        }
    }
    spans.push((&text[done..], ""));
    spans
}

/// For cells and labels, whose backticks are text.
pub fn text_and_math(mut text: &str) -> Vec<Fragment<'_>> {
    let mut fragments = Vec::new();
    while let Some((before, rest)) = text.split_once(OPEN)
        && let Some((inner, after)) = rest.split_once(CLOSE)
        && let Some((source, spelt)) = inner.split_once(SPELT)
    {
        let set =
            Math::parse(source).map_or(Fragment::Text(spelt), |set| Fragment::Math(set, spelt));
        fragments.extend([Fragment::Text(before), set]);
        text = after;
    }
    fragments.push(Fragment::Text(text));
    fragments
}

pub fn fragments(text: &str) -> Vec<Fragment<'_>> {
    let mut fragments = Vec::new();
    for fragment in text_and_math(text) {
        let Fragment::Text(text) = fragment else {
            fragments.push(fragment);
            continue;
        };
        for (text, code) in code_spans(text) {
            fragments.push(Fragment::Text(text));
            fragments.extend((!code.is_empty()).then(|| Fragment::Code(code.trim_matches('`'))));
        }
    }
    fragments
}

fn contents(fragments: Vec<Fragment>) -> String {
    let content = |(Fragment::Text(part) | Fragment::Code(part) | Fragment::Math(_, part))| part;
    fragments.into_iter().map(content).collect()
}

/// A cell or a label, for a CSV file or a terminal.
pub fn spelt(text: &str) -> String {
    contents(text_and_math(text))
}

/// A title or a sentence, for places that take no markup.
pub fn unmarked(text: &str) -> String {
    contents(fragments(text))
}

/// A label as figures take it, with `_{…}` and `^{…}` for scripts.
pub fn with_scripts(text: &str) -> String {
    let part = |fragment| match fragment {
        Fragment::Math(set, _) => set.scripts,
        Fragment::Text(text) | Fragment::Code(text) => literal(text),
    };
    text_and_math(text).into_iter().map(part).collect()
}

/// Keeps `_{` and `^{` from starting a script. The joiner is invisible.
fn literal(text: &str) -> String {
    text.replace("_{", "_\u{2060}{").replace("^{", "^\u{2060}{")
}

/// `a`, `a and b`, `a, b and c`.
pub fn enumerated(parts: &[String]) -> String {
    match parts {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => parts.concat(),
    }
}

/// With a capital at its start, unless that is code, mathematics or a name.
pub fn capitalised(text: &str) -> String {
    let word = text.split(' ').next().unwrap_or_default();
    if word.len() > 1 && word.is_ascii() && !word.contains('_') {
        text[..1].to_uppercase() + &text[1..]
    } else {
        text.into()
    }
}

/// What stands for a character that a font lacks.
pub fn code_point(character: char) -> String {
    format!("[U+{:04X}]", character as u32)
}
