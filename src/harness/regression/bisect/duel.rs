//! What rounds of two commits say: which strict gates fail, and whether the later one is slower.

use std::collections::BTreeMap;

use crate::engine::numeric::order::Order;
use crate::harness::regression::findings::{Finding, Rules, Verdict};
use crate::harness::regression::gates::deterministic_changes;
use crate::harness::statistics::{chance_of_paired_rise, median};
use crate::harness::table::{Column, Row};
use crate::harness::text::number_text;

/// One commit's rows of one round, by the id of the run or the name of the kernel.
pub type Rows = BTreeMap<String, Row>;

/// The level of the test for a slowdown, over all runs. It is low, since the test follows every round.
const SLOWER: f64 = 0.0005;

/// The same for the test that a run is not slower by as much as matters.
const NOT_SLOWER: f64 = 0.01;

/// A number that varies between repeats must change by this many times its range.
const CLEAR: f64 = 2.0;

/// Of so many rounds one may stray, as when a short peak of memory is missed.
pub const ROUNDS_TO_AN_OUTLIER: usize = 9;

/// A commit has a regression if it has this share of it, so that a slight earlier change is not blamed.
const SHARE: f64 = 0.1;

/// A strict gate that fails round after round.
#[derive(Clone)]
pub struct Symptom {
    pub finding: Finding,
    /// The row of the earlier commit.
    base: Row,
    /// How far the repeats of a number lie apart.
    range: f64,
}

impl Symptom {
    pub fn varies(&self) -> bool {
        self.range > 0.0
    }

    /// `None` if the run ends in yet another way, and so cannot tell.
    pub fn shows_in(&self, rows: &Rows, rules: Rules) -> Option<bool> {
        let Finding {
            id,
            quantity,
            new,
            ratio,
            ..
        } = &self.finding;
        let row = rows.get(id)?;
        let status = row.text(Column::Status);
        if status != self.base.text(Column::Status) {
            let is_failing = status == new || row.has_result() && !row.converged();
            return (quantity.as_str() == Column::Status && is_failing).then_some(true);
        }
        let is_large = |own: &Finding| {
            let has_share = own
                .ratio
                .zip(*ratio)
                .filter(|(own, all)| own.min(*all) > 0.0)
                .is_none_or(|(own, all)| own.ln().abs() >= SHARE * all.ln().abs());
            has_share && gap(own).is_none_or(|gap| gap > CLEAR / 2.0 * self.range)
        };
        let mut own = regressions(&self.base, row, rules);
        Some(own.any(|own| own.quantity == *quantity && is_large(&own)))
    }
}

fn regressions(base: &Row, new: &Row, rules: Rules) -> impl Iterator<Item = Finding> + use<> {
    let changes = deterministic_changes(base, new, rules).into_iter();
    changes.filter(|finding| finding.verdict == Verdict::Regression)
}

fn gap(finding: &Finding) -> Option<f64> {
    let gap = finding.new.parse::<f64>().ok()? - finding.base.parse::<f64>().ok()?;
    gap.is_finite().then_some(gap.abs())
}

/// The logarithm of a run's seconds at the second commit over those at the first, if it ended alike.
pub fn rise(id: &str, base: &Rows, new: &Rows) -> Option<f64> {
    let (base, new) = (base.get(id)?, new.get(id)?);
    let rise = (new.finite(Column::Seconds)? / base.finite(Column::Seconds)?).ln();
    (rise.is_finite() && base.text(Column::Status) == new.text(Column::Status)).then_some(rise)
}

pub enum Speed {
    Slower(Finding),
    NotSlower,
    /// These need more rounds.
    Unclear(Vec<String>),
}

/// The rounds so far. A later one may have fewer runs.
pub struct Duel {
    pub commits: [usize; 2],
    pub rounds: Vec<[Rows; 2]>,
}

impl Duel {
    pub fn new(base: usize, new: usize) -> Self {
        Self {
            commits: [base, new],
            rounds: Vec::new(),
        }
    }

    /// Whether any run has a result on both sides.
    pub fn compares_anything(&self) -> bool {
        let [base, new] = &self.rounds[0];
        base.iter()
            .any(|(id, row)| row.has_result() && new.get(id).is_some_and(Row::has_result))
    }

    /// The gates that fail beyond doubt, and the quantities that fail but vary too much.
    pub fn symptoms(&self, rules: Rules) -> (Vec<Symptom>, Vec<String>) {
        let (mut symptoms, mut unsteady) = (Vec::new(), Vec::new());
        for id in self.rounds[0][0].keys() {
            let pairs = self
                .rounds
                .iter()
                .filter_map(|[base, new]| Some([base.get(id)?, new.get(id)?]));
            let pairs: Vec<[&Row; 2]> = pairs.collect();
            let mut failures: BTreeMap<String, Vec<(Finding, &Row)>> = BTreeMap::new();
            for &[base, new] in &pairs {
                for finding in regressions(base, new, rules) {
                    let own = failures.entry(finding.quantity.clone()).or_default();
                    own.push((
                        Finding {
                            id: id.clone(),
                            ..finding
                        },
                        base,
                    ));
                }
            }
            let outliers = pairs.len() / ROUNDS_TO_AN_OUTLIER;
            for (quantity, mut failures) in failures {
                let range = |side: usize| {
                    let mut values = Vec::from_iter(
                        pairs.iter().filter_map(|pair| pair[side].finite(&quantity)),
                    );
                    values.order_by(f64::total_cmp);
                    let ends = values.iter().nth_back(outliers).zip(values.get(outliers));
                    ends.map_or(0.0, |(high, low)| high - low)
                };
                let range = range(0).max(range(1));
                let is_usual = failures.len() + outliers >= pairs.len();
                failures.order_by(|a, b| {
                    gap(&a.0)
                        .unwrap_or(0.0)
                        .total_cmp(&gap(&b.0).unwrap_or(0.0))
                });
                let (finding, base) = failures.swap_remove(failures.len() / 2);
                if is_usual && gap(&finding).is_none_or(|gap| gap > CLEAR * range) {
                    symptoms.push(Symptom {
                        finding,
                        base: base.clone(),
                        range,
                    });
                } else if !unsteady.contains(&quantity) {
                    unsteady.push(quantity);
                }
            }
        }
        (symptoms, unsteady)
    }

    /// Whether a run is slower, and by more than `least`, a logarithm. If several are, the one that is most so.
    pub fn speed(&self, least: f64) -> Speed {
        let [base, new] = self.rounds.last().expect("a duel begins with a round");
        let timed = self.rounds[0][0].len() as f64;
        let mut open = Vec::new();
        let mut slower = Vec::new();
        for id in base.keys().filter(|id| new.contains_key(*id)) {
            let rises: Vec<f64> = self
                .rounds
                .iter()
                .filter_map(|[base, new]| rise(id, base, new))
                .collect();
            let Some(size) = median(&rises).filter(|_| 2 * rises.len() > self.rounds.len()) else {
                continue;
            };
            let chance = chance_of_paired_rise(&rises) * timed;
            let shortfalls: Vec<f64> = rises.iter().map(|rise| least - rise).collect();
            if chance <= SLOWER && size > least {
                slower.push((size, id, chance));
            } else if chance_of_paired_rise(&shortfalls) > NOT_SLOWER {
                open.push(id.clone());
            }
        }
        let Some((size, id, chance)) = slower.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return if open.is_empty() {
                Speed::NotSlower
            } else {
                Speed::Unclear(open)
            };
        };
        let [base, new] = [0, 1].map(|side| {
            let seconds = self
                .rounds
                .iter()
                .filter_map(|round| round[side].get(id)?.finite(Column::Seconds));
            median(&seconds.collect::<Vec<_>>())
                .map(number_text)
                .unwrap_or_default()
        });
        Speed::Slower(Finding {
            id: id.clone(),
            ratio: Some(size.exp()),
            detail: format!("p = {chance:.1e} in {} rounds", self.rounds.len()),
            ..Finding::new(Verdict::Regression, Column::Seconds.name(), base, new)
        })
    }
}
