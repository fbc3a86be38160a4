//! Works out the numbers of running text.
//!
//! Each source gives samples, `where` picks among them, and `take` makes them one number. A new
//! kind of number is a variant of [`Source`] and an arm of [`Evidence::samples`].

use std::collections::HashMap;

use super::document::Figured;
use super::groups::{Rows, common_label, has_any, key, label, passes, unique};
use super::orders::{chain_factors, chains, cost_ratio, is_ambiguous, order};
use super::outputs::Duel;
use super::paper::ratio_to_printed;
use super::summary::is_evidence;
use super::symbols::{significant, value_text};
use crate::engine::names::Named;
use crate::harness::case::number::{Counted, Number, Source, Take, VALUE};
use crate::harness::case::{Filter, condition};
use crate::harness::statistics::median;
use crate::harness::table::columns::{CONVERGED, ERRORS};
use crate::harness::table::{Column, Content, Row, factors};
use crate::harness::text::rounded;

/// What numbers are taken from.
pub struct Evidence<'r> {
    pub runs: &'r [Row],
    pub duels: &'r [Duel<'r>],
    pub with_paper: bool,
}

/// A number, and what stands behind it.
pub struct Worked<'r> {
    pub figured: Figured,
    /// The settings of its least or greatest sample, or those that all counted ones share.
    pub origin: String,
    pub is_time: bool,
    pub runs: Rows<'r>,
    /// Chosen, but no evidence.
    pub left_out: Rows<'r>,
}

struct Sample<'r> {
    value: f64,
    /// A condition reads the first.
    runs: Rows<'r>,
    /// Its own name, if its settings will not do.
    name: Option<String>,
}

impl<'r> Sample<'r> {
    fn new(value: f64, runs: Rows<'r>) -> Self {
        Self {
            value,
            runs,
            name: None,
        }
    }
}

/// The settings that stay the same along each sequence of meshes.
fn series_of<'r>(rows: &[&'r Row]) -> Vec<&'r str> {
    chain_factors(rows, &factors(rows))
}

impl<'r> Evidence<'r> {
    /// `None` if the results lack its rows.
    pub fn work_out(&self, number: &Number) -> Option<Worked<'r>> {
        let (rows, mut left_out) = self.chosen(number, &number.only)?;
        let mut worked = match number.denominator() {
            None => taken(number, &rows, self.samples(number, &number.only, &rows))?,
            Some(selection) => {
                let (others, more) = self.chosen(number, &selection)?;
                left_out.extend(more);
                if number.equal.is_empty() {
                    let mut ratio =
                        taken(number, &rows, self.samples(number, &number.only, &rows))?;
                    let below = taken(number, &others, self.samples(number, &selection, &others))?;
                    ratio.figured.value /= below.figured.value;
                    ratio.runs.extend(below.runs);
                    ratio
                } else {
                    taken(number, &rows, at_equal_error(number, [&rows, &others]))?
                }
            }
        };
        worked.left_out = left_out;
        worked.figured.text = text_of(number, worked.figured.value);
        worked.figured.value.is_finite().then_some(worked)
    }

    /// The runs of a selection that are evidence, and the others. Each value that it names must have a run.
    fn chosen(&self, number: &Number, selection: &Filter) -> Option<(Rows<'r>, Rows<'r>)> {
        let rows: Rows = self
            .runs
            .iter()
            .filter(|row| passes(row, selection))
            .collect();
        let is_whole = selection.iter().all(|(name, values)| {
            (values.chunks(1)).all(|value| rows.iter().any(|row| has_any(row, name, value)))
        });
        let counts_rounding = number.counted() == Some(Counted::Rounding);
        let is_kept = |row: &&Row| is_evidence(row) || counts_rounding && row.has_result();
        let (kept, left_out): (Rows, Rows) =
            unique(rows.into_iter()).into_iter().partition(is_kept);
        (is_whole && !kept.is_empty()).then_some((kept, left_out))
    }

    /// Each is `None` if it belongs to the whole of a share, but has no value.
    fn samples(
        &self,
        number: &Number,
        selection: &Filter,
        rows: &[&'r Row],
    ) -> Vec<Option<Sample<'r>>> {
        let column = number.column().unwrap_or_default();
        match number.of {
            Source::Runs => {
                let sample = |&row: &&'r Row| Some(Sample::new(of_run(number, row)?, vec![row]));
                rows.iter().map(sample).collect()
            }
            Source::Orders => {
                let finest = |chain: Rows<'r>| {
                    (1..chain.len()).rev().find_map(|level| {
                        let (coarse, fine) = (chain[level - 1], chain[level]);
                        let is_clear = |level| !is_ambiguous(&chain, level, column);
                        let order = order(coarse, fine, column)
                            .filter(|_| is_clear(level - 1) && is_clear(level))?;
                        Some(Some(Sample::new(order, vec![fine, coarse])))
                    })
                };
                chains(rows, &series_of(rows))
                    .into_iter()
                    .filter_map(finest)
                    .collect()
            }
            Source::Paper => {
                let sample = |&row: &&'r Row| {
                    Some(Some(Sample::new(ratio_to_printed(row, column)?, vec![row])))
                };
                let rows = rows.iter().filter(|row| self.with_paper && row.converged());
                rows.filter_map(sample).collect()
            }
            Source::Peers => {
                let duels = self.duels.iter().filter(|duel| duel.error == column);
                let speed_ups = duels.flat_map(Duel::speed_ups);
                let chosen = speed_ups.filter(|(_, _, runs)| {
                    passes(runs[0], selection)
                        && !runs.iter().any(|row| row.is_spoilt_by_rounding())
                });
                let sample = |(value, name, runs)| {
                    Some(Sample {
                        value,
                        runs,
                        name: Some(name),
                    })
                };
                chosen.map(sample).collect()
            }
        }
    }
}

/// A run that did not converge has only the values that were known before the solve.
fn of_run(number: &Number, row: &Row) -> Option<f64> {
    let is_counted = match number.counted() {
        Some(Counted::Runs) => true,
        Some(Counted::Converged) => row.converged(),
        Some(Counted::Failed) => !row.converged(),
        Some(Counted::Rounding) => row.is_spoilt_by_rounding(),
        None => {
            let is_given = |name: &str| {
                Column::from_name(name).is_none_or(|column| column.content() == Content::Size)
            };
            let lookup = |name: &str| {
                row.finite(name)
                    .filter(|_| row.converged() || is_given(name))
            };
            return condition::value(&number.show, &lookup);
        }
    };
    is_counted.then_some(1.0)
}

/// A ratio for each pair of sequences of meshes that agree in the settings which vary on both sides.
fn at_equal_error<'r>(number: &Number, sides: [&[&'r Row]; 2]) -> Vec<Option<Sample<'r>>> {
    let [(above, mut shared), (below, others)] = sides.map(|rows| {
        let converged: Rows = rows.iter().copied().filter(|row| row.converged()).collect();
        let by = series_of(rows);
        (chains(&converged, &by), by)
    });
    shared.retain(|name| others.contains(name) && !number.over.contains_key(*name));
    let mut partners: HashMap<Vec<String>, Vec<&Rows>> = HashMap::new();
    for chain in &below {
        partners
            .entry(key(chain[0], &shared))
            .or_default()
            .push(chain);
    }
    let mut samples = Vec::new();
    for chain in &above {
        for other in partners.get(&key(chain[0], &shared)).into_iter().flatten() {
            let ratio = cost_ratio(
                [chain, other],
                &number.equal,
                number.column().unwrap_or_default(),
            );
            samples
                .extend(ratio.map(|ratio| Some(Sample::new(ratio, [&chain[..], other].concat()))));
        }
    }
    samples
}

fn taken<'r>(
    number: &Number,
    rows: &[&'r Row],
    samples: Vec<Option<Sample<'r>>>,
) -> Option<Worked<'r>> {
    let all = Some(samples.len()).filter(|&count| count > 0)?;
    let counts = matches!(number.take, Take::Count | Take::Share);
    let is_kept = |sample: &Sample| {
        let lookup = |name: &str| {
            if name == VALUE {
                Some(sample.value)
            } else {
                sample.runs[0].finite(name)
            }
        };
        // A target that just one side reaches counts, but has no ratio.
        let is_ratio = number.of != Source::Peers || sample.value.is_normal();
        (counts || is_ratio)
            && (number.condition.is_empty()
                || condition::holds(&number.condition, &lookup) == Some(true))
    };
    let kept: Vec<Sample> = samples.into_iter().flatten().filter(is_kept).collect();
    let values: Vec<f64> = kept.iter().map(|sample| sample.value).collect();
    let count = values.len() as f64;
    let by_value = |a: &&Sample, b: &&Sample| a.value.total_cmp(&b.value);
    let extreme = match number.take {
        Take::Min => kept.iter().min_by(by_value),
        Take::Max => kept.iter().max_by(by_value),
        _ => None,
    };
    let value = match number.take {
        Take::Median => median(&values)?,
        Take::Mean => values.iter().sum::<f64>() / count,
        Take::GeometricMean => (values.iter().map(|value| value.ln()).sum::<f64>() / count).exp(),
        Take::Min | Take::Max => extreme?.value,
        Take::Sum => values.iter().copied().reduce(|a, b| a + b)?,
        Take::Count => count,
        Take::Share => 100.0 * count / all as f64,
    };
    let is_of_series = number.of == Source::Orders || !number.equal.is_empty();
    let by = if is_of_series {
        series_of(rows)
    } else {
        factors(rows)
    };
    let heads: Rows = kept.iter().map(|sample| sample.runs[0]).collect();
    Some(Worked {
        figured: Figured {
            label: number.label.clone(),
            value,
            text: String::new(),
            caption: String::new(),
        },
        origin: match extreme {
            Some(sample) => sample
                .name
                .clone()
                .unwrap_or_else(|| label(sample.runs[0], &by)),
            None => common_label(&heads, &by),
        },
        is_time: number.of == Source::Peers
            || condition::names(&number.show).any(|name| name.starts_with("seconds")),
        runs: kept.into_iter().flat_map(|sample| sample.runs).collect(),
        left_out: Vec::new(),
    })
}

/// To fewer digits than a table's, as a sentence has them.
fn text_of(number: &Number, value: f64) -> String {
    let is_ratio = !number.over.is_empty() || matches!(number.of, Source::Paper | Source::Peers);
    let is_count =
        number.take == Take::Count && (number.over.is_empty() || !number.equal.is_empty());
    let is_error = number
        .column()
        .is_some_and(|name| ERRORS.contains(&name) || name == Column::Estimate);
    match number.digits {
        _ if is_count => format!("{value}"),
        None if number.take == Take::Share && !is_ratio => value_text(CONVERGED, value),
        None if is_ratio => {
            // A ratio near 1 must not read as 1.
            let digits = if (0.95..1.5).contains(&value) { 3 } else { 2 };
            significant(rounded(value, digits), digits)
        }
        None if number.of == Source::Orders => format!("{value:.2}"),
        digits if is_error && number.of == Source::Runs && !is_ratio && value.abs() < 0.1 => {
            format!("{value:.*e}", digits.unwrap_or(3) - 1)
        }
        None if value.fract() == 0.0 && value.abs() < 1e9 => format!("{value}"),
        digits => significant(rounded(value, digits.unwrap_or(3)), digits.unwrap_or(3)),
    }
}
