//! Any text in LaTeX, so that it prints as itself.

use crate::report::prose::{Fragment, code_point, fragments, glyphs, text_and_math};

/// A longer word, such as a formula, may be broken between lines.
const LONG_WORD: usize = 14;

/// Lets a long product take several lines.
const BREAKABLE_SPACE: &str = "\\,\\allowbreak ";

/// The letters from U+00C0 to U+017E that LaTeX's default font encoding lacks.
const LACKING: &str = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų";

/// Cyrillic from а to я, and some further letters, in Latin ones.
const CYRILLIC: &str = "аa бb вv гg дd еe жzh зz иi йj кk лl мm нn оo пp рr сs тt уu фf хkh цts чch шsh щshch ъ'' ыy ь' эè юyu яya ёë іi їï єye ґg ўŭ јj љlj њnj ћć ђdj џdž";

/// A character that is not in ASCII, if plain LaTeX can set it.
fn command(c: char) -> Option<String> {
    let among = |signs: &str, plain: &str| {
        signs
            .chars()
            .zip(plain.chars())
            .find(|pair| pair.0 == c)
            .map(|pair| pair.1)
    };
    let in_math = match c {
        '−' => "-",
        '†' => r"^\dagger",
        '‡' => r"^\ddagger",
        '§' => r"^\S",
        '¶' => r"^\P",
        '⚠' => r"^{\triangle}",
        '°' => r"^\circ",
        '½' => r"\frac12",
        '¼' => r"\frac14",
        '¾' => r"\frac34",
        _ => "",
    };
    Some(if !in_math.is_empty() {
        format!("${in_math}$")
    } else if "–—…‘’“”¡¿£©®ȘșȚț".contains(c)
        || ('À'..='ž').contains(&c) && !"×÷".contains(c) && !LACKING.contains(c)
    {
        c.into()
    } else if let Some(name) = glyphs::command_of(c) {
        format!("$\\{name}$")
    } else if let Some((kind, sign)) = glyphs::script_of(c) {
        format!("${kind}{{{sign}}}$")
    } else if let Some(letter) = among("ĄąĘęĮįŲų", "AaEeIiUu") {
        // The hook of an arrow stands in for the ogonek.
        format!("{letter}\\makebox[0pt][r]{{\\raisebox{{-0.95ex}}{{$\\scriptstyle\\lhook$}}}}")
    } else {
        among("ΑΒΕΖΗΙΚΜΝΟΡΤΧο„‚‐‑", "ABEZHIKMNOPTXo“‘--")?.into()
    })
}

fn romanised(c: char) -> Option<String> {
    let small = c.to_lowercase().next()?;
    let latin = CYRILLIC
        .split(' ')
        .find_map(|entry| entry.strip_prefix(small))?;
    let capital = |(index, letter): (usize, char)| match index {
        0 if small != c => letter.to_uppercase().to_string(),
        _ => letter.into(),
    };
    Some(latin.chars().enumerate().map(capital).collect())
}

/// Soft hyphens, joiners and marks of direction.
fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'
    )
}

pub fn is_set(c: char) -> bool {
    c.is_ascii() || c.is_whitespace() || is_invisible(c) || command(c).is_some()
}

/// The characters of a text that LaTeX cannot set as they are.
pub fn unset_characters(text: &str) -> Vec<char> {
    let plain = text_and_math(text)
        .into_iter()
        .filter_map(|fragment| match fragment {
            Fragment::Text(text) | Fragment::Code(text) => Some(text),
            Fragment::Math(..) => None,
        });
    plain.flat_map(str::chars).filter(|&c| !is_set(c)).collect()
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '"' => r#"\texttt{"}"#.into(),
        '<' | '>' | '|' => format!("${c}$"),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // Braces keep these from joining a ligature, or being read as an argument of a line break.
        '[' | ']' | '*' | '`' => format!("{{{c}}}"),
        '\u{a0}' => "~".into(),
        _ if is_invisible(c) => String::new(),
        _ if c.is_whitespace() || c.is_control() => " ".into(),
        _ if c.is_ascii() => c.into(),
        _ => command(c)
            .or_else(|| romanised(c))
            .unwrap_or_else(|| escaped(&code_point(c))),
    };
    String::from_iter(text.chars().map(escape)).replace("--", "-{}-{}")
}

/// The same, with places to break within long words: after operators, or anywhere if there are none.
fn breakable(text: &str) -> String {
    let length = |text: &str| {
        text.chars()
            .map(|c| if is_set(c) { 1 } else { 4 })
            .sum::<usize>()
    };
    let word = |word: &str| {
        let is_ordinary = word.len() <= 20
            && word
                .chars()
                .all(|c| c.is_ascii_alphabetic() || "-.,;:()".contains(c));
        if is_ordinary || length(word) <= LONG_WORD {
            return escaped(word);
        }
        let mut pieces = Vec::new();
        for piece in word.split_inclusive(['+', '-', '*', '/', ',', ':', '_', '(', '=']) {
            let characters: Vec<char> = piece.chars().collect();
            let size = if length(piece) > LONG_WORD {
                if piece.is_ascii() { 3 } else { 1 }
            } else {
                characters.len()
            };
            pieces.extend(
                characters
                    .chunks(size)
                    .map(|part| escaped(&String::from_iter(part))),
            );
        }
        pieces.join(r"\allowbreak{}")
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

fn set(fragments: Vec<Fragment>, text: fn(&str) -> String, thin_space: &str) -> String {
    let part = |fragment| match fragment {
        Fragment::Text(plain) => text(plain),
        Fragment::Code(code) => format!("\\texttt{{{}}}", text(code)),
        Fragment::Math(math, _) if math.latex.is_empty() => String::new(),
        Fragment::Math(math, _) => format!("${}$", math.latex.replace("\\,", thin_space)),
    };
    fragments.into_iter().map(part).collect()
}

/// A caption, a note or a sentence, with its code set as such.
pub fn prose(text: &str) -> String {
    set(fragments(text), breakable, BREAKABLE_SPACE)
}

/// A cell or a label on one line.
pub fn cell(text: &str) -> String {
    set(text_and_math(text), escaped, "\\,")
}

pub fn breakable_cell(text: &str) -> String {
    set(text_and_math(text), breakable, BREAKABLE_SPACE)
}
