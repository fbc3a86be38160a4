//! What a case says about its results: its question, numbers and findings, and how they are printed.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use toml::de::DeValue;

use super::finding::{Finding, Known, is_label};
use super::number::{Number, is_number};
use super::toml_text::{TomlEntry, TomlText, Value, items};
use super::{Case, condition};
use crate::harness::Result;
use crate::harness::table::Column;
use crate::harness::text::{shortened, suggestion};

/// The keys of a case, and of a study, that [`parse`] reads.
pub(super) const CASE_KEYS: [&str; 7] = [
    "question", "finding", "text", "numbers", "figure", "width", "no_paper",
];
pub(super) const STUDY_KEYS: [&str; 2] = ["finding", "text"];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Narrative {
    pub question: String,
    /// The answer.
    pub findings: Vec<Finding>,
    /// What a reader of the section must know before the studies.
    pub text: Vec<Finding>,
    pub numbers: Vec<Number>,
    /// The label of the output whose figure stands beside the answer.
    pub figure: String,
    pub width: Option<Width>,
    /// Leaves out the paper's numbers, and the verdicts on its claims.
    pub no_paper: bool,
}

/// The width of a column of text, in TeX's points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Width(pub f64);

impl Default for Width {
    /// That of `article` at 10 pt, the narrowest of the standard classes.
    fn default() -> Self {
        Self(345.0)
    }
}

impl Width {
    /// The width of a float that spans both columns, if the page has two.
    pub fn spanning(self) -> Option<f64> {
        (self.0 < 300.0).then_some(2.0 * self.0 + 10.0)
    }
}

impl FromStr for Width {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        const INCH: f64 = 72.27;
        let units = [
            ("pt", 1.0),
            ("bp", INCH / 72.0),
            ("pc", 12.0),
            ("mm", INCH / 25.4),
            ("cm", INCH / 2.54),
            ("in", INCH),
        ];
        let text = text.trim().to_lowercase().replace(',', ".");
        let points = |(unit, size): (&str, f64)| {
            Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size)
        };
        match units.into_iter().find_map(points) {
            Some(points) if (150.0..=1000.0).contains(&points) => Ok(Self(points)),
            Some(_) => {
                Err("the width of a column must be from 150pt (5.3cm) to 1000pt (35cm)".into())
            }
            None => {
                Err("expected a length in pt, bp, pc, mm, cm or in, such as 345pt or 8.4cm".into())
            }
        }
    }
}

/// Every label so far, with its place.
#[derive(Default)]
struct Labels(Vec<(String, String)>);

impl Labels {
    fn has(&self, label: &str) -> bool {
        self.0.iter().any(|own| own.0 == label)
    }

    fn add(
        &mut self,
        input: &TomlText,
        label: &str,
        span: &std::ops::Range<usize>,
    ) -> Result<String> {
        if !is_label(label) {
            let rule = "starts with a letter or a digit, and goes on with those and - _ . :";
            return Err(input.fault(
                span,
                format!("`{}` cannot be a label, which {rule}", shortened(label, 40)),
            ));
        }
        if let Some((_, place)) = self.0.iter().find(|own| own.0 == label) {
            return Err(input.fault(
                span,
                format!("two outputs have the label `{label}`; the other is at {place}"),
            ));
        }
        self.0.push((label.into(), input.place(span)));
        Ok(label.into())
    }
}

/// The items under one key of a table.
fn listed<'v, 't>(entries: &[TomlEntry<'v, 't>], key: &str) -> &'v [Value<'t>] {
    let entry = entries.iter().find(|entry| entry.key == key);
    entry.map_or(&[], |entry| items(entry.value))
}

/// Reads what needs all the studies of a case, since a finding may name a number that comes after it.
pub(super) fn parse<'t>(
    input: &TomlText<'t>,
    entries: &[TomlEntry<'_, 't>],
    case: &mut Case,
) -> Result<()> {
    let studies = listed(entries, "study")
        .iter()
        .map(|study| input.table(study, "a study"));
    let studies: Vec<Vec<TomlEntry>> = studies.collect::<Result<_>>()?;
    let mut labels = Labels::default();
    let mut narrative = Narrative {
        numbers: numbers(input, entries, &studies, case, &mut labels)?,
        ..Narrative::default()
    };
    let numbers: Vec<&str> = narrative
        .numbers
        .iter()
        .map(|number| number.label.as_str())
        .collect();
    let floats = labels.0.iter().map(|label| label.0.as_str());
    let known = Known {
        floats: floats.filter(|label| !numbers.contains(label)).collect(),
        numbers,
    };
    let findings = |entries: &[TomlEntry<'_, 't>], key: &str| -> Result<Vec<Finding>> {
        let parse = |item| Finding::parse(input, &known, item);
        listed(entries, key).iter().map(parse).collect()
    };
    narrative.text = findings(entries, "text")?;
    narrative.findings = findings(entries, "finding")?;
    for (study, entries) in case.studies.iter_mut().zip(&studies) {
        study.layout.text = findings(entries, "text")?;
        narrative.findings.extend(findings(entries, "finding")?);
    }
    for entry in entries {
        let fault = |message: String| input.fault(&entry.value.span(), message);
        match (entry.key.as_str(), entry.value.get_ref()) {
            ("question", _) => narrative.question = input.scalar(entry.value)?,
            ("width", _) => {
                narrative.width = Some(input.scalar(entry.value)?.parse().map_err(fault)?)
            }
            ("no_paper", DeValue::Boolean(value)) => narrative.no_paper = *value,
            ("no_paper", _) => return Err(fault("expected true or false".into())),
            ("figure", _) => {
                let label = input.scalar(entry.value)?;
                if !known.floats.contains(&label.as_str()) {
                    let hint = match known.floats[..] {
                        [] => "give one a `label`".into(),
                        _ => suggestion(&label, &known.floats),
                    };
                    return Err(fault(format!(
                        "`{label}` is the label of no output with a figure; {hint}"
                    )));
                }
                narrative.figure = label;
            }
            _ => {}
        }
    }
    case.narrative = narrative;
    Ok(())
}

/// Those of `[numbers]` and of the studies' outputs. The labels of all outputs join `labels`.
fn numbers<'t>(
    input: &TomlText<'t>,
    entries: &[TomlEntry<'_, 't>],
    studies: &[Vec<TomlEntry<'_, 't>>],
    case: &Case,
    labels: &mut Labels,
) -> Result<Vec<Number>> {
    let names: Vec<&str> = case
        .studies
        .iter()
        .map(|study| study.layout.name.as_str())
        .collect();
    let mut numbers = Vec::new();
    for table in listed(entries, "numbers") {
        for entry in input.table(table, "a [numbers] table")? {
            numbers.push(Number {
                label: labels.add(input, entry.spelling, &entry.key_span)?,
                ..Number::parse(input, &case.keys(), &names, entry.value)?
            });
        }
    }
    for (study, entries) in case.studies.iter().zip(studies) {
        for output in listed(entries, "output") {
            let given = listed(&input.table(output, "an output")?, "label").first();
            let label =
                given.map(|label| labels.add(input, input.scalar(label)?.trim(), &label.span()));
            let label = label.transpose()?.unwrap_or_default();
            if is_number(input, output) {
                let mut number = Number::parse(input, &study.keys, &names, output)?;
                let own = || vec![study.layout.name.clone()];
                number
                    .only
                    .entry(Column::Study.name().into())
                    .or_insert_with(own);
                numbers.push(Number { label, ..number });
            }
        }
    }
    for number in numbers.iter_mut().filter(|number| number.label.is_empty()) {
        let shown = condition::names(&number.show)
            .next()
            .unwrap_or(&number.show);
        let stem = format!("{}-{shown}", number.only[Column::Study.name()].join("-"));
        let stem = stem.replace(|c: char| !c.is_alphanumeric() && c != '_', "-");
        let mut choices = [stem.clone()]
            .into_iter()
            .chain((2..).map(|count| format!("{stem}-{count}")));
        number.label = choices
            .find(|label| !labels.has(label))
            .expect("the numbers never end");
        labels.0.push((number.label.clone(), number.place.clone()));
    }
    Ok(numbers)
}
