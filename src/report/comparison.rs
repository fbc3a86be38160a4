//! The outcome of a gate, for a terminal, a pull request or a script.

use super::symbols::{digits_for_range, significant, value_text};
use crate::harness::regression::{Comparison, Finding};
use crate::harness::table::sheet;
use crate::harness::text::{counted, number_text};

const HEADINGS: [&str; 7] = [
    "verdict", "run", "quantity", "base", "new", "ratio", "detail",
];

/// Findings that a terminal or a pull request shows; CSV has all.
pub(super) const SHOWN: usize = 25;

/// A finding's value in the base and on the new side, to digits that tell them apart.
fn values(finding: &Finding) -> [String; 2] {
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

pub(super) fn cells(finding: &Finding) -> [String; 7] {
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

/// A text that Markdown leaves as it is.
pub(super) fn escaped(text: &str) -> String {
    let escape = |c: char| {
        "\\`*_[]<>|&~$@#!"
            .contains(c)
            .then_some('\\')
            .into_iter()
            .chain([c])
    };
    text.replace(char::is_control, " ")
        .chars()
        .flat_map(escape)
        .collect()
}

/// The same, but for pairs of backticks: they hold code, and so nothing but text.
fn with_code(sentence: &str) -> String {
    let parts: Vec<&str> = sentence.split('`').collect();
    if parts.len().is_multiple_of(2) || sentence.contains("``") {
        return escaped(sentence);
    }
    let part = |(place, part): (usize, &&str)| match place % 2 {
        0 => escaped(part),
        _ => format!("`{}`", part.replace(char::is_control, " ")),
    };
    parts.iter().enumerate().map(part).collect()
}

/// Findings, worst first, and what follows from them.
pub struct Account<'a> {
    pub findings: &'a [Finding],
    /// The notes, and last the verdict.
    pub closing_lines: Vec<String>,
}

impl<'a> Account<'a> {
    pub fn of(comparison: &'a Comparison) -> Self {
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
        Self {
            findings: &comparison.findings,
            closing_lines: comparison.notes.iter().cloned().chain([verdict]).collect(),
        }
    }

    fn shown(&self) -> Vec<[String; 7]> {
        self.findings.iter().take(SHOWN).map(cells).collect()
    }

    fn with_cut_note(&self) -> Vec<String> {
        let hidden = self.findings.len().saturating_sub(SHOWN);
        let cut = (hidden > 0).then(|| format!("And {hidden} more; the CSV output lists all."));
        cut.into_iter().chain(self.closing_lines.clone()).collect()
    }

    pub fn text(&self) -> String {
        let mut rows = self.shown();
        if !rows.is_empty() {
            rows.insert(0, HEADINGS.map(String::from));
        }
        let widths: [usize; 7] = std::array::from_fn(|column| {
            let lengths = rows.iter().map(|row| row[column].chars().count());
            lengths.max().unwrap_or(0)
        });
        let line = |row: &[String; 7]| {
            let padded = row
                .iter()
                .zip(widths)
                .map(|(cell, width)| format!("{cell:width$}  "));
            padded.collect::<String>().trim_end().to_owned()
        };
        let lines = rows.iter().map(line).chain(self.with_cut_note());
        lines.map(|line| line + "\n").collect()
    }

    pub fn markdown(&self) -> String {
        let mut lines = self.with_cut_note();
        let mut out = format!("**{}**\n", with_code(&lines.pop().unwrap_or_default()));
        if !self.findings.is_empty() {
            out += &format!(
                "\n| {} |\n| --- | --- | --- | ---: | ---: | ---: | --- |\n",
                HEADINGS.join(" | ")
            );
            for row in self.shown() {
                out += &format!("| {} |\n", row.map(|cell| escaped(&cell)).join(" | "));
            }
        }
        out.extend(lines.iter().map(|line| format!("\n{}\n", with_code(line))));
        out
    }

    pub fn csv(&self) -> Vec<u8> {
        let exact = |finding: &Finding| {
            let [verdict, run, quantity, .., detail] = cells(finding);
            let ratio = finding.ratio.map(number_text).unwrap_or_default();
            [
                verdict,
                run,
                quantity,
                finding.base.clone(),
                finding.new.clone(),
                ratio,
                detail,
            ]
        };
        let header = [HEADINGS.map(String::from)].into_iter();
        sheet::write_lines(header.chain(self.findings.iter().map(exact)))
    }
}
