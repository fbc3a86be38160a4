//! The summary of one solve, for its user.

use super::groups::label;
use super::prose::spelt;
use super::symbols::{digits_for_range, significant, value_text};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::table::columns::ERRORS;
use crate::harness::table::{Column, Row, parameters_of};
use crate::harness::text::counted;

pub fn summary(row: &Row) -> String {
    let value = |name: &str| row.finite(name).map(|value| value_text(name, value));
    let count =
        |name: &str, noun: &str| row.finite(name).map(|count| counted(count as usize, noun));
    let joined = |parts: &[Option<String>]| {
        Some(
            parts
                .iter()
                .flatten()
                .cloned()
                .collect::<Vec<_>>()
                .join(", "),
        )
    };
    let if_any = |name: &str, noun: &str| count(name, noun).filter(|_| row.text(name) != "0");
    let settings = Setting::ALL.iter().filter(|own| own.poses_problem());
    let mut posing: Vec<&str> = settings.map(|setting| setting.name()).collect();
    posing.extend(parameters_of(&[row]));
    let mut lines = vec![
        ("problem", Some(label(row, &posing))),
        (
            "mesh",
            joined(&[
                Some(label(row, &[Setting::Mesh, Setting::N])),
                count("cells", "cell"),
            ]),
        ),
        (
            "method",
            joined(&[
                Some(label(
                    row,
                    &[
                        Setting::Space,
                        Setting::Degree,
                        Setting::UDegree,
                        Setting::Scheme,
                        Setting::Eta,
                        Setting::Accuracy,
                    ],
                )),
                count("dofs", "unknown"),
            ]),
        ),
        ("status", Some(row.text(Column::Status).into())),
        (
            "warnings",
            row.has_warnings()
                .then(|| row.text(Column::Warnings).into()),
        ),
        (
            "iterations",
            joined(&[value("iterations"), if_any("linear_iterations", "CG step")]),
        ),
        ("non-convex", if_any("nonconvex_cells", "cell")),
        ("residual", value("residual")),
        (
            "range of u",
            row.finite(Column::UMin)
                .zip(row.finite(Column::UMax))
                .map(|(low, high)| {
                    let digits = digits_for_range(low, high, 6);
                    format!(
                        "{} to {}",
                        significant(low, digits),
                        significant(high, digits)
                    )
                }),
        ),
    ];
    lines.push((
        "cost",
        row.finite(Column::TransportCost)
            .map(|cost| significant(cost, 10)),
    ));
    lines.push(("estimate", value(Column::Estimate.name())));
    lines.extend(ERRORS.map(|name| (name, value(name))));
    lines.extend([
        ("seconds", value("seconds")),
        ("peak MiB", value("peak_mb")),
    ]);
    lines
        .into_iter()
        .filter_map(|(name, text)| Some(format!("{name:<11} {}\n", spelt(&text?))))
        .collect()
}
