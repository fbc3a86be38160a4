//! The outcome of `compare`, for a terminal, a pull request or a script.

use super::symbols::{digits_for_range, significant, value_text};
use crate::harness::regression::{Comparison, Finding};
use crate::harness::table::sheet;
use crate::harness::text::{counted, number_text};

const HEADINGS: [&str; 7] = [
    "verdict", "run", "quantity", "base", "new", "ratio", "detail",
];

/// Findings that a terminal or a pull request shows; CSV has all.
const SHOWN: usize = 25;

/// A finding's value in the base and on the new side, to digits that tell them apart.
pub(super) fn values(finding: &Finding) -> [String; 2] {
    let texts = [&finding.base, &finding.new];
    let numbers = texts.map(|text| text.parse().ok().filter(|value: &f64| value.is_finite()));
    let short = |side: usize| {
        numbers[side].map_or(texts[side].clone(), |value| {
            value_text(&finding.quantity, value)
        })
    };
    match numbers {
        [Some(base), Some(new)] if base != new && short(0) == short(1) => {
            [base, new].map(|value| significant(value, digits_for_range(base, new, 3)))
        }
        _ => [0, 1].map(short),
    }
}

fn cells(finding: &Finding) -> [String; 7] {
    let [base, new] = values(finding);
    let ratio = finding
        .ratio
        .map(|ratio| significant(ratio, 4))
        .unwrap_or_default();
    let cells = [
        finding.verdict.to_string(),
        finding.run.clone(),
        finding.quantity.clone(),
        base,
        new,
        ratio,
        finding.detail.clone(),
    ];
    cells.map(|cell| cell.replace(char::is_control, " "))
}

fn shown(comparison: &Comparison) -> Vec<[String; 7]> {
    comparison.findings.iter().take(SHOWN).map(cells).collect()
}

/// The notes, and last the verdict.
pub fn closing_lines(comparison: &Comparison) -> Vec<String> {
    let outcome = if comparison.passes() {
        "Passed"
    } else {
        "Failed"
    };
    let verdict = format!(
        "{outcome}: {} in {} compared.",
        counted(comparison.regressions(), "regression"),
        counted(comparison.matched, "run")
    );
    comparison.notes.iter().cloned().chain([verdict]).collect()
}

fn with_cut_note(comparison: &Comparison) -> Vec<String> {
    let hidden = comparison.findings.len().saturating_sub(SHOWN);
    (hidden > 0)
        .then(|| format!("And {hidden} more; the CSV output lists all."))
        .into_iter()
        .chain(closing_lines(comparison))
        .collect()
}

pub fn text(comparison: &Comparison) -> String {
    let mut rows = shown(comparison);
    if !rows.is_empty() {
        rows.insert(0, HEADINGS.map(String::from));
    }
    let widths: [usize; 7] = std::array::from_fn(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    let line = |row: &[String; 7]| {
        row.iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    rows.iter()
        .map(line)
        .chain(with_cut_note(comparison))
        .map(|line| line + "\n")
        .collect()
}

pub fn markdown(comparison: &Comparison) -> String {
    let escaped = |cell: &String| {
        cell.chars()
            .map(|c| {
                if "\\`*_[]<>|&~$@#!".contains(c) {
                    format!("\\{c}")
                } else {
                    c.into()
                }
            })
            .collect::<String>()
    };
    let mut lines = with_cut_note(comparison);
    let mut out = format!("**{}**\n", lines.pop().unwrap_or_default());
    if !comparison.findings.is_empty() {
        out += &format!(
            "\n| {} |\n| --- | --- | --- | ---: | ---: | ---: | --- |\n",
            HEADINGS.join(" | ")
        );
        out.extend(
            shown(comparison)
                .iter()
                .map(|row| format!("| {} |\n", row.each_ref().map(escaped).join(" | "))),
        );
    }
    out.extend(lines.iter().map(|line| format!("\n{line}\n")));
    out
}

pub fn csv(comparison: &Comparison) -> Vec<u8> {
    let exact = |finding: &Finding| {
        let [verdict, run, quantity, .., detail] = cells(finding);
        [
            verdict,
            run,
            quantity,
            finding.base.clone(),
            finding.new.clone(),
            finding.ratio.map(number_text).unwrap_or_default(),
            detail,
        ]
    };
    sheet::write_lines(
        [HEADINGS.map(String::from)]
            .into_iter()
            .chain(comparison.findings.iter().map(exact)),
    )
}
