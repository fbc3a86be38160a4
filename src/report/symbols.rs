//! How result columns are named and scaled for readers.

use super::figure::{Axis, Scale};
use crate::harness::table::Column;
use crate::harness::table::columns::ERRORS;

/// Not stored: the estimate over the error that it estimates.
pub const EFFECTIVITY: &str = "effectivity";

/// A column, its label with `_{…}` for subscripts, and its LaTeX where the label will not do.
const LABELS: &[(&str, &str, &str)] = &[
    ("p_energy", "‖∇u − p_{h}‖_{E}", r"$\|\nabla u-p_h\|_E$"),
    ("p_l2", "‖∇u − p_{h}‖_{L²}", r"$\|\nabla u-p_h\|_{L^2}$"),
    ("u_energy", "‖u − u_{h}‖_{E}", r"$\|u-u_h\|_E$"),
    ("u_l2", "‖u − u_{h}‖_{L²}", r"$\|u-u_h\|_{L^2}$"),
    ("difference", "‖u_{h} − u_{H}‖_{L²}", r"$\|u_h-u_H\|_{L^2}$"),
    ("u_min", "min u_{h}", r"$\min u_h$"),
    ("u_max", "max u_{h}", r"$\max u_h$"),
    ("degree", "m", "$m$"),
    ("u_degree", "k", "$k$"),
    ("n", "n", "$n$"),
    ("h", "h", "$h$"),
    ("cell_size", "cell size", ""),
    ("yardstick_seconds", "yardstick (s)", ""),
    ("eta", "η", ""),
    ("alpha", "α", ""),
    ("patch", "patch size", ""),
    ("dofs", "unknowns", ""),
    ("nonzeros", "non-zeros", ""),
    ("grown_patches", "grown patches", ""),
    ("linear_iterations", "CG steps", ""),
    ("nonconvex_cells", "non-convex cells", ""),
    ("nonconvex_share", "non-convex cells (%)", ""),
    ("relative_step", "relative step", ""),
    ("peak_mb", "peak memory (MiB)", ""),
    ("converged", "converged (%)", ""),
    ("step", "Newton step", ""),
    ("max_iterations", "step limit", ""),
    ("max_cells", "cell limit", ""),
    ("target_density", "target density", ""),
    (EFFECTIVITY, "estimate / error", ""),
];

/// `None` for a name that is not one of ours, and so must be shown as it is.
pub fn markup(name: &str) -> Option<&'static str> {
    LABELS
        .iter()
        .find(|entry| entry.0 == name)
        .map(|entry| entry.1)
}

pub fn latex(name: &str) -> Option<&'static str> {
    LABELS
        .iter()
        .find(|entry| entry.0 == name)
        .map(|entry| entry.2)
        .filter(|latex| !latex.is_empty())
}

/// A name for running text, which has no subscripts.
pub fn plain(name: &str) -> &str {
    match name {
        "p_energy" => "energy error of p",
        "p_l2" => "L² error of p",
        "u_energy" => "energy error of u",
        "u_l2" => "L² error of u",
        _ => markup(name)
            .filter(|label| !label.contains('{'))
            .unwrap_or(name),
    }
}

/// A user's text for a figure, where `_{` and `^{` would start a script. The joiner is invisible.
pub fn literal(text: &str) -> String {
    text.replace("_{", "_\u{2060}{").replace("^{", "^\u{2060}{")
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
        label: markup(name).unwrap_or(name).into(),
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
