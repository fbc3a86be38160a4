//! The names a formula may use, and advice for the others.

use std::f64::consts::{E, PI};

use super::operation::{Binary, Unary};

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Coordinate(usize),
    Constant(f64),
    Function(Unary),
    /// `min` or `max`, of two or more arguments.
    Extremum(Binary),
}

const NAMES: [(&str, Meaning); 21] = [
    ("x", Meaning::Coordinate(0)),
    ("y", Meaning::Coordinate(1)),
    ("z", Meaning::Coordinate(2)),
    ("pi", Meaning::Constant(PI)),
    ("e", Meaning::Constant(E)),
    ("sqrt", Meaning::Function(Unary::Sqrt)),
    ("exp", Meaning::Function(Unary::Exp)),
    ("log", Meaning::Function(Unary::Log)),
    ("ln", Meaning::Function(Unary::Log)),
    ("sin", Meaning::Function(Unary::Sin)),
    ("cos", Meaning::Function(Unary::Cos)),
    ("tan", Meaning::Function(Unary::Tan)),
    ("asin", Meaning::Function(Unary::Asin)),
    ("acos", Meaning::Function(Unary::Acos)),
    ("atan", Meaning::Function(Unary::Atan)),
    ("sinh", Meaning::Function(Unary::Sinh)),
    ("cosh", Meaning::Function(Unary::Cosh)),
    ("tanh", Meaning::Function(Unary::Tanh)),
    ("abs", Meaning::Function(Unary::Abs)),
    ("min", Meaning::Extremum(Binary::Min)),
    ("max", Meaning::Extremum(Binary::Max)),
];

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
    let advice = match name.as_str() {
        "r" => "write the radius as `sqrt(x^2+y^2)`, or `sqrt(x^2+y^2+z^2)` in 3D",
        "pow" | "power" => "write a power as `x^2`",
        "log10" | "log2" => "`log` is the natural logarithm, so divide, as in `log(x)/log(10)`",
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
        "the known names are {}",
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
    let suggestion = as_call(name).or_else(|| nearest(name).map(str::to_owned))?;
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

/// The closest known name, if at most half of the letters differ.
fn nearest(name: &str) -> Option<&'static str> {
    let (known, distance) = NAMES
        .iter()
        .map(|&(known, _)| (known, strsim::damerau_levenshtein(name, known)))
        .min_by_key(|&(_, distance)| distance)?;
    (distance <= 2 && 2 * distance <= name.len()).then_some(known)
}
