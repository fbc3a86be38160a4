//! Splits text into tokens, reading typeset symbols as their plain equivalents.

use std::f64::consts::PI;

use super::error::{FormulaError, quote};

const MAX_CHARACTERS: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    Name,
    Superscript(f64),
    Plus,
    Minus,
    Times,
    Slash,
    Caret,
    Radical,
    Open,
    Close,
    Comma,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// A comma with a digit on each side: a separator in `max(0,1)`, elsewhere a decimal comma.
    CommaBetweenDigits,
    End,
}

pub(super) struct Token {
    pub kind: Kind,
    pub text: String,
    pub column: usize,
}

/// The tokens of `text`; the last is always [`Kind::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<Token>, FormulaError> {
    let length = text.chars().take(MAX_CHARACTERS + 1).count();
    if length > MAX_CHARACTERS {
        let cause = format!("the formula passes the limit of {MAX_CHARACTERS} characters");
        return Err(FormulaError::new(cause, length, "shorten it"));
    }
    let (characters, columns): (Vec<char>, Vec<usize>) = text
        .chars()
        .zip(1..)
        .filter(|&(character, _)| !is_invisible(character))
        .unzip();

    let mut tokens = Vec::new();
    let mut start = 0;
    while start < characters.len() {
        if characters[start].is_whitespace() {
            start += 1;
            continue;
        }
        let column = columns[start];
        let follows_digit = characters[..start].last().is_some_and(char::is_ascii_digit);
        let (kind, width) = scan(&characters[start..], follows_digit, column)?;
        let text = characters[start..start + width].iter().collect();
        tokens.push(Token { kind, text, column });
        start += width;
    }
    tokens.push(Token {
        kind: Kind::End,
        text: String::new(),
        column: length + 1,
    });
    Ok(tokens)
}

/// Soft hyphens, zero-width spaces and joiners, direction marks and the byte order mark.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{2061}' | '\u{feff}'
    )
}

/// The token that `rest` starts with, and its width in characters.
fn scan(rest: &[char], follows_digit: bool, column: usize) -> Result<(Kind, usize), FormulaError> {
    let kind = match rest {
        ['0'..='9', ..] | ['.', '0'..='9', ..] => return scan_number(rest, column),
        ['a'..='z' | 'A'..='Z', ..] => {
            return Ok((
                Kind::Name,
                run_length(rest, |c| c.is_ascii_alphanumeric() || c == '_'),
            ));
        }
        [first, ..] if from_superscript(*first).is_some() => {
            let plain: String = rest.iter().map_while(|&c| from_superscript(c)).collect();
            let exponent =
                finite_number(&plain, column, "write an exponent as in `x⁻²` or `x^-2`")?;
            return Ok((Kind::Superscript(exponent), plain.len()));
        }
        ['*' | '∗', '*' | '∗', ..] => return Ok((Kind::Caret, 2)),
        ['<', '=', ..] => return Ok((Kind::AtMost, 2)),
        ['>', '=', ..] => return Ok((Kind::AtLeast, 2)),
        [',', '0'..='9', ..] if follows_digit => Kind::CommaBetweenDigits,
        _ => symbol(rest[0]).ok_or_else(|| unexpected_character(rest[0], column))?,
    };
    Ok((kind, 1))
}

fn symbol(character: char) -> Option<Kind> {
    Some(match character {
        '+' => Kind::Plus,
        '-' | '−' | '–' | '‐' | '‑' => Kind::Minus,
        '*' | '·' | '⋅' | '×' | '∗' | '∙' => Kind::Times,
        '/' | '÷' | '⁄' | '∕' => Kind::Slash,
        '^' => Kind::Caret,
        '√' => Kind::Radical,
        '(' => Kind::Open,
        ')' => Kind::Close,
        ',' => Kind::Comma,
        '<' => Kind::Less,
        '≤' | '⩽' => Kind::AtMost,
        '>' => Kind::Greater,
        '≥' | '⩾' => Kind::AtLeast,
        'π' => Kind::Number(PI),
        '½' => Kind::Number(0.5),
        '¼' => Kind::Number(0.25),
        '¾' => Kind::Number(0.75),
        _ => return None,
    })
}

fn from_superscript(character: char) -> Option<char> {
    let mut pairs = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻".chars().zip("0123456789+-".chars());
    pairs.find_map(|(raised, plain)| (raised == character).then_some(plain))
}

fn run_length(characters: &[char], belongs: impl Fn(char) -> bool) -> usize {
    characters
        .iter()
        .take_while(|&&character| belongs(character))
        .count()
}

fn scan_number(rest: &[char], column: usize) -> Result<(Kind, usize), FormulaError> {
    // Extra points are taken along, so that `1.2.3` is reported as one bad number.
    let digits_from =
        |start| start + run_length(&rest[start..], |c| c.is_ascii_digit() || c == '.');
    let mantissa_end = digits_from(0);
    let width = match rest[mantissa_end..] {
        ['e' | 'E', '0'..='9', ..] => digits_from(mantissa_end + 1),
        ['e' | 'E', sign, '0'..='9', ..]
            if matches!(symbol(sign), Some(Kind::Plus | Kind::Minus)) =>
        {
            digits_from(mantissa_end + 2)
        }
        _ => mantissa_end,
    };
    // The one character that may be typeset is the minus of the exponent.
    let plain: String = rest[..width]
        .iter()
        .map(|&c| if c.is_ascii() { c } else { '-' })
        .collect();
    let value = finite_number(&plain, column, "write a number as in `1.5` or `1e-6`")?;
    Ok((Kind::Number(value), width))
}

fn finite_number(
    text: &str,
    column: usize,
    remedy_if_malformed: &str,
) -> Result<f64, FormulaError> {
    let (problem, remedy) = match text.parse::<f64>() {
        Ok(value) if value.is_finite() => return Ok(value),
        Ok(_) => ("is too large", "keep numbers below 1.8e308"),
        Err(_) => ("is malformed", remedy_if_malformed),
    };
    Err(FormulaError::new(
        format!("the number {} {problem}", quote(text)),
        column,
        remedy,
    ))
}

fn unexpected_character(character: char, column: usize) -> FormulaError {
    let remedy = match character {
        '|' | '∣' => "write an absolute value as `abs(x)`",
        '[' | ']' | '{' | '}' => "group with round parentheses",
        '=' => "give only the right-hand side; in `if`, compare with `< <= > >=`",
        '&' | '?' => "write cases as in `if(x < 0.5, a, if(y < 0.5, b, c))`",
        '\\' | '$' => "write plain text such as `sqrt(x)/2`, not LaTeX",
        '.' => "write operators and names without a dot, as in `x^2*sin(y)`",
        ';' => "separate arguments with commas",
        '"' | '\'' | '“' | '”' | '‘' | '’' => "remove the quotation mark",
        _ => "use numbers, names, `+ - * / ^` and parentheses",
    };
    let shown = if character.is_ascii_graphic() {
        format!("`{character}`")
    } else {
        format!(
            "`{}` (U+{:04X})",
            character.escape_debug(),
            u32::from(character)
        )
    };
    FormulaError::new(format!("unexpected character {shown}"), column, remedy)
}
