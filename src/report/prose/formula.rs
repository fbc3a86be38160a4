//! A formula of a case file, as mathematics.

use super::{Math, math, number_source};

/// LaTeX cannot break a line within a root or an exponent.
const LONGEST_GROUP: usize = 15;

/// Typeset if it has only names, numbers, operators and brackets; else as it is.
pub fn formula(text: &str) -> String {
    let compact: String = text.replace("**", "^").split_whitespace().collect();
    let is_formula = crate::engine::formula::is_reserved(text) || text.contains(['^', '*', '(']);
    match source(&compact).filter(|source| is_formula && Math::parse(source).is_some()) {
        Some(source) => math(&source, text),
        None => text.into(),
    }
}

/// The first name, number, sign or pair of brackets, and the rest.
fn token(text: &str) -> Option<(&str, &str)> {
    let first = text.chars().next()?;
    let mut depth = 0;
    let mut before = first;
    let ends = |c: char| {
        let before = std::mem::replace(&mut before, c);
        depth += i32::from(c == '(') - i32::from(before == ')' && first == '(');
        match first {
            '(' => depth == 0,
            '0'..='9' | '.' => {
                !(c.is_ascii_digit()
                    || ".eE".contains(c)
                    || "eE".contains(before) && "+-".contains(c))
            }
            _ if first.is_alphabetic() => !(c.is_alphanumeric() || c == '_'),
            _ => true,
        }
    };
    Some(text.split_at(text.find(ends).unwrap_or(text.len()).max(first.len_utf8())))
}

/// What stands in a pair of brackets.
fn inside(token: &str) -> Option<&str> {
    token.strip_prefix('(')?.strip_suffix(')')
}

fn source(mut text: &str) -> Option<String> {
    let mut out = String::new();
    while let Some((first, rest)) = token(text) {
        text = rest;
        let next = token(rest).filter(|(next, _)| next.len() <= LONGEST_GROUP);
        out += &match first {
            "^" => {
                let (exponent, rest) = next
                    .filter(|(next, rest)| !"+-".contains(next) && !rest.starts_with(['(', '^']))?;
                text = rest;
                format!("^{{{}}}", source(inside(exponent).unwrap_or(exponent))?)
            }
            "sqrt" if next.is_some() => {
                text = next?.1;
                format!("\\sqrt{{{}}}", source(inside(next?.0)?)?)
            }
            // Without its sign, a product after a quotient would read as part of the divisor.
            "*" if out.contains('/')
                || rest.starts_with(|c: char| !c.is_alphabetic() && c != '(') =>
            {
                "\\cdot ".into()
            }
            "*" => "\\,".into(),
            "pi" => "\\pi ".into(),
            "+" | "-" | "/" | "," | "<" | ">" | "=" => first.into(),
            _ if first.starts_with('(') => format!("({})", source(inside(first)?)?),
            _ if first.starts_with(char::is_alphabetic) && first.len() == 1 => first.into(),
            _ if first.starts_with(char::is_alphabetic) => {
                format!("\\mathrm{{{}}}", first.replace('_', "\\_"))
            }
            _ => {
                let number = number_source(first)?;
                let is_operand = out.ends_with('/') || rest.starts_with('^');
                if is_operand && number.contains('^') {
                    format!("({number})")
                } else {
                    number
                }
            }
        };
    }
    Some(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_formula_keeps_its_meaning_or_stays_as_typed() {
        for (text, expected) in [
            ("-sqrt(2-r^2)", Some(r"-\sqrt{2-r^{2}}")),
            ("2*(x+y)^(3/4)*1e-3", Some(r"2\,(x+y)^{3/4}\cdot 10^{-3}")),
            ("x/2*y+1/2e-3", Some(r"x/2\cdot y+1/(2{\times}10^{-3})")),
            ("exp(pi*x)", Some(r"\mathrm{exp}(\pi \,x)")),
            ("2^3^2", None),
            ("x^-2", None),
            ("2^sin(x)", None),
            ("(x+1", None),
        ] {
            assert_eq!(source(text).as_deref(), expected, "{text}");
        }
    }
}
