//! The names a formula may use, and advice for the others.

use std::f64::consts::{E, PI};

use super::operation::{Binary, Unary};

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Coordinate(usize),
    /// The distance from the origin.
    Radius,
    Constant(f64),
    Function(Unary),
    /// A function of exactly two arguments.
    Pair(Binary),
    /// `min` or `max`, of two or more arguments.
    Extremum(Binary),
    Hypot,
    If,
}

const NAMES: [(&str, Meaning); 34] = [
    ("x", Meaning::Coordinate(0)),
    ("y", Meaning::Coordinate(1)),
    ("z", Meaning::Coordinate(2)),
    ("r", Meaning::Radius),
    ("pi", Meaning::Constant(PI)),
    ("e", Meaning::Constant(E)),
    ("sqrt", Meaning::Function(Unary::Sqrt)),
    ("cbrt", Meaning::Function(Unary::Cbrt)),
    ("pow", Meaning::Pair(Binary::Power)),
    ("hypot", Meaning::Hypot),
    ("exp", Meaning::Function(Unary::Exp)),
    ("log", Meaning::Function(Unary::Log)),
    ("ln", Meaning::Function(Unary::Log)),
    ("log2", Meaning::Function(Unary::Log2)),
    ("log10", Meaning::Function(Unary::Log10)),
    ("sin", Meaning::Function(Unary::Sin)),
    ("cos", Meaning::Function(Unary::Cos)),
    ("tan", Meaning::Function(Unary::Tan)),
    ("asin", Meaning::Function(Unary::Asin)),
    ("acos", Meaning::Function(Unary::Acos)),
    ("atan", Meaning::Function(Unary::Atan)),
    ("atan2", Meaning::Pair(Binary::Atan2)),
    ("sinh", Meaning::Function(Unary::Sinh)),
    ("cosh", Meaning::Function(Unary::Cosh)),
    ("tanh", Meaning::Function(Unary::Tanh)),
    ("asinh", Meaning::Function(Unary::Asinh)),
    ("acosh", Meaning::Function(Unary::Acosh)),
    ("atanh", Meaning::Function(Unary::Atanh)),
    ("erf", Meaning::Function(Unary::Erf)),
    ("sign", Meaning::Function(Unary::Sign)),
    ("abs", Meaning::Function(Unary::Abs)),
    ("min", Meaning::Extremum(Binary::Min)),
    ("max", Meaning::Extremum(Binary::Max)),
    ("if", Meaning::If),
];

/// Functions that are spelt otherwise here, or follow from ours.
const ELSEWHERE: [(&[&str], &str); 14] = [
    (&["power"], "x^y"),
    (&["cot", "cotan"], "1/tan(x)"),
    (&["sec"], "1/cos(x)"),
    (&["csc", "cosec"], "1/sin(x)"),
    (&["coth"], "1/tanh(x)"),
    (&["sech"], "1/cosh(x)"),
    (&["csch"], "1/sinh(x)"),
    (&["sinc"], "sin(x)/x"),
    (&["erfc"], "1-erf(x)"),
    (&["exp2"], "2^x"),
    (&["expm1"], "exp(x)-1"),
    (&["log1p"], "log(1+x)"),
    (&["sgn", "signum"], "sign(x)"),
    (
        &["where", "ifelse", "piecewise", "heaviside", "step"],
        "if(x < 0.5, 0, 1)",
    ),
];

/// The letter keys, each row half a key to the right of the one above.
const KEYBOARD: [&str; 3] = ["qwertyuiop", "asdfghjkl", "zxcvbnm"];

/// A longer name is no slip of a known one, and is not echoed in advice.
const LONGEST_MISTYPED_NAME: usize = 16;

pub(super) fn meaning(name: &str) -> Option<Meaning> {
    let entry = NAMES
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name));
    entry.map(|&(_, meaning)| meaning)
}

/// What the author of an unknown name probably meant.
pub(super) fn remedy_for_unknown(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    if let Some((_, formula)) = ELSEWHERE
        .iter()
        .find(|entry| entry.0.contains(&name.as_str()))
    {
        return format!("write it as in `{formula}`");
    }
    let advice = match name.as_str() {
        "np" | "numpy" | "math" => "write names without a prefix, as in `sin(x)`",
        "x0" | "x1" | "x2" | "x3" | "y2" | "z2" | "x_1" | "x_2" | "x_3" => {
            "the coordinates are `x`, `y` and `z`, and a power is written `x^2`"
        }
        _ => return guess(&name).unwrap_or_else(list_of_names),
    };
    advice.to_owned()
}

fn list_of_names() -> String {
    format!(
        "the known names are {}, and any parameters",
        NAMES.map(|(name, _)| name).join(" ")
    )
}

fn guess(name: &str) -> Option<String> {
    if name.len() > LONGEST_MISTYPED_NAME {
        return None;
    }
    if let Some(product) = as_product(name) {
        return Some(format!("write a product with `*`, as in `{product}`"));
    }
    let suggestion = as_call(name)
        .or_else(|| respelt(name))
        .or_else(|| mistyped(name).map(str::to_owned))?;
    Some(format!("did you mean `{suggestion}`?"))
}

/// Reads `pixy` as `pi*x*y`.
fn as_product(mut name: &str) -> Option<String> {
    let mut factors = Vec::new();
    while !name.is_empty() {
        let factor = ["x", "y", "z", "pi"]
            .into_iter()
            .find(|factor| name.starts_with(factor))?;
        name = &name[factor.len()..];
        factors.push(factor);
    }
    Some(factors.join("*"))
}

/// Reads `sinx` as `sin(x)` and `xsin` as `x*sin`.
fn as_call(name: &str) -> Option<String> {
    let mut functions = NAMES
        .iter()
        .filter(|(_, meaning)| matches!(meaning, Meaning::Function(_)));
    functions.find_map(|(function, _)| match name.strip_prefix(function) {
        Some(argument) => Some(format!("{function}({})", as_product(argument)?)),
        None => Some(format!(
            "{}*{function}",
            as_product(name.strip_suffix(function)?)?
        )),
    })
}

/// Reads NumPy's `arcsin` as `asin`, and its `maximum` as `max`.
fn respelt(name: &str) -> Option<String> {
    let ours = name
        .replacen("arc", "a", 1)
        .replacen("imum", "", 1)
        .replacen("fabs", "abs", 1);
    meaning(&ours).map(|_| ours)
}

/// The known name from which one slip of the keys gives `name`. Any other near miss is more
/// likely a function or a parameter in its own right.
fn mistyped(name: &str) -> Option<&'static str> {
    let mut known = NAMES.iter().map(|entry| entry.0);
    known.find(|known| known.len() > 2 && is_slip(name.as_bytes(), known.as_bytes()))
}

/// Two letters swapped, one left out or doubled, or a neighbouring key hit instead or as well.
fn is_slip(typed: &[u8], meant: &[u8]) -> bool {
    let same = typed.iter().zip(meant).take_while(|(a, b)| a == b).count();
    let before = same.checked_sub(1).map(|place| meant[place]);
    match (&typed[same..], &meant[same..]) {
        ([a, b, rest @ ..], [c, d, others @ ..]) if (a, b, rest) == (d, c, others) => true,
        (rest, [_, others @ ..]) if rest == others => typed.len() > 2,
        ([a, rest @ ..], [b, others @ ..]) if rest == others => are_near(*a, *b),
        ([extra, rest @ ..], others) if rest == others => before
            .iter()
            .chain(others.first())
            .any(|&key| are_near(*extra, key)),
        _ => false,
    }
}

fn are_near(a: u8, b: u8) -> bool {
    // In halves of a key.
    let place = |key: u8| {
        let mut rows = KEYBOARD.iter().enumerate();
        rows.find_map(|(row, keys)| Some((row, 2 * keys.find(char::from(key))? + row)))
    };
    place(a)
        .zip(place(b))
        .is_some_and(|(a, b)| a.0.abs_diff(b.0) <= 1 && a.1.abs_diff(b.1) <= 2)
}
