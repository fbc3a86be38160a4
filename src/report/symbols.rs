//! How result columns are named and scaled for readers.

use super::figure::{Axis, Scale};
use super::prose::{enumerated, formula, math, number, number_source};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::table::columns::ERRORS;
use crate::harness::table::{Column, is_known};

/// Not stored: the estimate over the error that it estimates.
pub const EFFECTIVITY: &str = "effectivity";

/// A column, its name in words, its symbol if it has one, and what a sentence calls it if not those.
#[rustfmt::skip]
const LABELS: &[(&str, &str, &str, &str)] = &[
    ("p_energy", "energy error of p", r"\|\nabla u-p_h\|_E", "the error"),
    ("p_l2", "L² error of p", r"\|\nabla u-p_h\|_{L^2}", "the error"),
    ("u_energy", "energy error of u", r"\|u-u_h\|_E", "the error"),
    ("u_l2", "L² error of u", r"\|u-u_h\|_{L^2}", "the error"),
    ("difference", "difference", r"\|u_h-u_H\|_{L^2}", "the difference"),
    ("u_min", "u_min", r"\min u_h", ""),
    ("u_max", "u_max", r"\max u_h", ""),
    ("exact", "u", "u", ""),
    ("f", "f", "f", ""),
    ("g", "g", "g", ""),
    ("degree", "m", "m", "the degree"),
    ("u_degree", "k", "k", "the degree"),
    ("n", "n", "n", ""),
    ("h", "h", "h", "the mesh size"),
    ("eta", "η", r"\eta", "the penalty"),
    ("alpha", "α", r"\alpha", "the start's factor"),
    ("cell_size", "cell size", "", ""),
    ("yardstick_seconds", "yardstick (s)", "", "the seconds of the yardstick"),
    ("patch", "patch size", "", ""),
    ("cells", "cells", "", "the number of cells"),
    ("dofs", "unknowns", "", "the number of unknowns"),
    ("nonzeros", "non-zeros", "", "the number of non-zeros in the matrix"),
    ("seconds", "seconds", "", "the time in seconds"),
    ("iterations", "iterations", "", "the number of iterations"),
    ("grown_patches", "grown patches", "", "the number of grown patches"),
    ("linear_iterations", "CG steps", "", "the number of CG steps"),
    ("nonconvex_cells", "non-convex cells", "", "the number of non-convex cells"),
    ("nonconvex_share", "non-convex cells (%)", "", "the share of non-convex cells"),
    ("relative_step", "relative step", "", ""),
    ("peak_mb", "peak memory (MiB)", "", ""),
    ("converged", "converged (%)", "", "the share of runs that converge"),
    ("step", "Newton step", "", ""),
    ("max_iterations", "step limit", "", ""),
    ("max_cells", "cell limit", "", ""),
    ("target_density", "target density", "", ""),
    (EFFECTIVITY, "estimate / error", "", "the estimate over the error"),
];

/// The paper's spaces, and their symbols.
pub const SPACES: [(&str, &str); 2] = [("reconstructed", "U_h^m"), ("standard", "S_h^m")];

/// A column's name in words; any other name as it is.
pub fn plain(name: &str) -> &str {
    let entry = LABELS.iter().find(|entry| entry.0 == name);
    entry.map_or(name, |entry| entry.1)
}

/// In LaTeX's notation. A parameter of one letter is its own symbol.
pub fn symbol(name: &str) -> Option<&str> {
    match LABELS.iter().find(|entry| entry.0 == name) {
        Some(entry) => Some(entry.2).filter(|symbol| !symbol.is_empty()),
        None => Some(name).filter(|_| name.len() == 1 && name.starts_with(char::is_alphabetic)),
    }
}

/// A column's name over a table or along an axis.
pub fn heading(name: &str) -> String {
    symbol(name).map_or_else(|| plain(name).into(), |symbol| math(symbol, plain(name)))
}

/// A column's name within a sentence.
pub fn noun(name: &str) -> String {
    let words = LABELS
        .iter()
        .find(|entry| entry.0 == name)
        .map_or("", |entry| entry.3);
    match (words, symbol(name)) {
        ("", Some(_)) => heading(name),
        (_, Some(symbol)) => format!("{words} {}", math(symbol, symbol_text(name))),
        ("", None) if is_known(name) && !plain(name).contains('_') => {
            format!("the {}", plain(name))
        }
        ("", None) => format!("`{name}`"),
        (_, None) => words.into(),
    }
}

pub fn nouns(names: &[&str]) -> String {
    enumerated(&Vec::from_iter(names.iter().map(|name| noun(name))))
}

/// What a terminal shows for a symbol.
fn symbol_text(name: &str) -> &str {
    if plain(name).contains(' ') {
        name
    } else {
        plain(name)
    }
}

/// A cell of a column, typeset.
pub fn value(name: &str, text: &str) -> String {
    match SPACES
        .iter()
        .find(|space| name == Setting::Space && space.0 == text)
    {
        Some((word, symbol)) => math(symbol, word),
        None if Setting::from_name(name).is_some_and(Setting::is_formula) => formula(text),
        None if name == "error" && ERRORS.contains(&text) => {
            math(symbol(text).unwrap_or_default(), text)
        }
        None => text.into(),
    }
}

/// As in `η = 20`.
pub fn equation(name: &str, text: &str) -> String {
    match symbol(name).zip(number_source(text)) {
        Some((symbol, number)) => math(
            &format!("{symbol}={number}"),
            &format!("{} = {text}", plain(name)),
        ),
        None => format!("{} = {}", heading(name), number(&value(name, text))),
    }
}

pub fn axis(name: &str) -> Axis {
    let scale = match name {
        "iterations" | "step" | "linear_iterations" | "grown_patches" => Scale::Count,
        "nonconvex_cells" => Scale::LogCount,
        "cells" | "h" | "cell_size" | "dofs" | "nonzeros" | "flops" | "residual"
        | "relative_step" | "difference" | "estimate" | EFFECTIVITY => Scale::Log,
        _ if ERRORS.contains(&name) || name.starts_with("seconds") => Scale::Log,
        _ => Scale::Linear,
    };
    Axis {
        label: heading(name),
        scale,
        ticks: Vec::new(),
    }
}

/// The digits of a bound of `u` in a table.
pub const RANGE_DIGITS: usize = 5;

/// `digits`, and as many more as two numbers share before they differ.
pub fn digits_for_range(low: f64, high: f64, digits: usize) -> usize {
    let shared = (low.abs().max(high.abs()) / (high - low).abs()).log10();
    (digits
        + if shared.is_finite() {
            shared as usize
        } else {
            0
        })
    .min(17)
}

/// A value of a column, to the digits that a table should show.
pub fn value_text(name: &str, value: f64) -> String {
    match name {
        // Only all is 100 and only none is 0, up to the rounding of an interval's ends.
        "converged" if (1e-9..100.0 - 1e-9).contains(&value) => {
            format!("{:.0}", value.clamp(1.0, 99.0))
        }
        "converged" => format!("{:.0}", value.abs()),
        "u_min" | "u_max" | "volume" => significant(value, RANGE_DIGITS),
        "peak_mb" | "h" | "cell_size" | "yardstick_seconds" => significant(value, 3),
        _ if name.starts_with("seconds") => significant(value, 3),
        _ if name == Column::TransportCost => significant(value, 8),
        _ if name == Column::Estimate => format!("{value:.1e}"),
        _ if name == Column::Residual || name == "difference" || ERRORS.contains(&name) => {
            format!("{value:.3e}")
        }
        _ => format!("{}", (value * 100.0).round() / 100.0),
    }
}

pub fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    match scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    {
        Some(exponent) if (-4..6.max(digits as i32)).contains(&exponent) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
        }
        _ => scientific,
    }
}
