//! Any text in LaTeX, so that it prints as itself.

use crate::report::format::prose::{Fragment, fragments};

/// A longer word, such as a formula, may be broken between lines.
const LONG_WORD: usize = 14;

const GREEK: [&str; 25] = [
    r"\alpha",
    r"\beta",
    r"\gamma",
    r"\delta",
    r"\varepsilon",
    r"\zeta",
    r"\eta",
    r"\theta",
    r"\iota",
    r"\kappa",
    r"\lambda",
    r"\mu",
    r"\nu",
    r"\xi",
    "o",
    r"\pi",
    r"\rho",
    r"\varsigma",
    r"\sigma",
    r"\tau",
    r"\upsilon",
    r"\varphi",
    r"\chi",
    r"\psi",
    r"\omega",
];

/// The math-mode spelling of a character that pdfLaTeX has no text glyph for by default.
fn in_math(c: char) -> Option<String> {
    let superscript = "⁰¹²³⁴⁵⁶⁷⁸⁹"
        .chars()
        .position(|digit| digit == c)
        .map(|digit| format!("^{digit}"));
    let name = match c {
        'α'..='ω' => GREEK[c as usize - 'α' as usize],
        '<' => "<",
        '>' => ">",
        '|' => "|",
        '−' => "-",
        '⁻' => "^-",
        '∞' => r"\infty",
        '†' => r"^\dagger",
        '‡' => r"^\ddagger",
        '§' => r"^\S",
        '⚠' => r"^{\triangle}",
        '¶' => r"^\P",
        '≈' => r"\approx",
        '≠' => r"\ne",
        '±' => r"\pm",
        '→' => r"\to",
        '∂' => r"\partial",
        '∈' => r"\in",
        'Γ' => r"\Gamma",
        'Θ' => r"\Theta",
        'Λ' => r"\Lambda",
        'Ξ' => r"\Xi",
        'Π' => r"\Pi",
        'Σ' => r"\Sigma",
        'Φ' => r"\Phi",
        'Ψ' => r"\Psi",
        '×' => r"\times",
        '÷' => r"\div",
        '·' | '⋅' => r"\cdot",
        '≤' => r"\le",
        '≥' => r"\ge",
        '√' => r"\surd",
        '∇' => r"\nabla",
        '‖' => r"\|",
        'Δ' => r"\Delta",
        'Ω' => r"\Omega",
        _ => return superscript,
    };
    Some(name.into())
}

/// A character that pdfLaTeX cannot set shows its code.
pub fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '"' => r#"\texttt{"}"#.into(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // Braces keep these from joining a ligature, or being read as an argument of a line break.
        '[' | ']' | '*' | '`' => format!("{{{c}}}"),
        _ if c.is_whitespace() || c.is_control() => " ".into(),
        _ => match in_math(c) {
            Some(math) => format!("${math}$"),
            None if c.is_ascii()
                || "–—…‘’“”½¼¾°ĂăĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž".contains(c)
                || ('À'..='ÿ').contains(&c) && !"ÐðÞþ".contains(c) =>
            {
                c.into()
            }
            None => format!("{{[}}U+{:04X}{{]}}", c as u32),
        },
    };
    text.chars()
        .map(escape)
        .collect::<String>()
        .replace("--", "-{}-{}")
}

/// The same, with places to break within long words: after operators, or anywhere if there are none.
pub fn breakable(text: &str) -> String {
    let word = |word: &str| {
        if word.chars().count() <= LONG_WORD {
            return escaped(word);
        }
        let mut pieces = Vec::new();
        for piece in word.split_inclusive(['+', '-', '*', '/', ',', ':', '_', '(', '=']) {
            let characters: Vec<char> = piece.chars().collect();
            let length = if characters.len() > LONG_WORD {
                3
            } else {
                LONG_WORD
            };
            pieces.extend(
                characters
                    .chunks(length)
                    .map(|part| escaped(&String::from_iter(part))),
            );
        }
        pieces.join(r"\allowbreak{}")
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

/// A caption or a note, with its code set as such.
pub fn prose(text: &str) -> String {
    let set = |fragment| match fragment {
        Fragment::Text(text) => breakable(text),
        Fragment::Code(code) => format!("\\texttt{{{}}}", breakable(code)),
    };
    fragments(text).into_iter().map(set).collect()
}
