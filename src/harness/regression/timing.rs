//! The gate on time, which fails only on evidence.

use super::compare::{Comparison, Finding, Rules, Verdict};
use crate::harness::statistics::{
    chance_of_paired_rise, chance_of_rise, holm, median, smallest_chance,
};
use crate::harness::table::columns::PHASE_SECONDS;
use crate::harness::table::{Column, Row};
use crate::harness::text::{counted, number_text};

/// The chance of any false alarm in a whole comparison, if the machine does not drift.
const FALSE_ALARM: f64 = 0.02;

/// How the phases are named in findings, in their order.
const PHASES: [&str; PHASE_SECONDS.len()] = ["space", "assembly", "factorisation", "CG", "step 2"];

/// The samples of one run or kernel, base first.
pub struct Timed<'r> {
    pub run: String,
    pub id: String,
    pub samples: [Vec<&'r Row>; 2],
    pub same_machine: bool,
}

impl Timed<'_> {
    fn values(&self, column: Column) -> [Vec<f64>; 2] {
        self.samples
            .each_ref()
            .map(|rows| rows.iter().filter_map(|row| row.finite(column)).collect())
    }

    fn medians(&self, column: Column) -> Option<(f64, f64)> {
        let [base, new] = self.values(column);
        median(&base).zip(median(&new))
    }

    /// The phase that gained or lost the most seconds, in the direction of the whole.
    fn phase(&self, slower: bool) -> Option<String> {
        let change = |(base, new): (f64, f64)| if slower { new - base } else { base - new };
        let phases = PHASE_SECONDS
            .iter()
            .zip(PHASES)
            .filter_map(|(column, name)| Some((name, self.medians(*column)?)));
        let (name, (base, new)) = phases
            .max_by(|a, b| change(a.1).total_cmp(&change(b.1)))
            .filter(|phase| change(phase.1) > 0.0)?;
        Some(if base > 0.0 {
            format!("{name} ×{:.2}", new / base)
        } else {
            format!("{name} is new")
        })
    }
}

/// What the samples of one run say.
struct Evidence {
    /// New over base.
    ratio: f64,
    chance_of_rise: f64,
    chance_of_fall: f64,
    /// The least that either chance could be with this many samples.
    smallest_chance: f64,
}

impl Evidence {
    /// Samples that were taken in alternation are compared pair by pair, which removes the drift between rounds.
    fn of(timed: &Timed, paired: bool) -> Self {
        if !paired {
            let [base, new] = timed.values(Column::Seconds);
            return Self {
                ratio: timed
                    .medians(Column::Seconds)
                    .map_or(f64::NAN, |(base, new)| new / base),
                chance_of_rise: chance_of_rise(&base, &new),
                chance_of_fall: chance_of_rise(&new, &base),
                smallest_chance: smallest_chance(base.len(), new.len()),
            };
        }
        let change = |base: &&Row| {
            let new = timed.samples[1]
                .iter()
                .find(|new| new.finite(Column::Repeat) == base.finite(Column::Repeat))?;
            Some((new.finite(Column::Seconds)? / base.finite(Column::Seconds)?).ln())
        };
        let rises: Vec<f64> = timed.samples[0].iter().filter_map(change).collect();
        Self {
            ratio: median(&rises).map_or(f64::NAN, f64::exp),
            chance_of_rise: chance_of_paired_rise(&rises),
            chance_of_fall: chance_of_paired_rise(
                &rises.iter().map(|rise| -rise).collect::<Vec<_>>(),
            ),
            smallest_chance: least_chance(rises.len(), true),
        }
    }
}

fn least_chance(samples: usize, paired: bool) -> f64 {
    if paired {
        0.5_f64.powi(samples as i32)
    } else {
        smallest_chance(samples, samples)
    }
}

pub fn judge_times(timed: &[Timed], paired: bool, rules: Rules, out: &mut Comparison) {
    let evidence: Vec<Evidence> = timed
        .iter()
        .map(|timed| Evidence::of(timed, paired))
        .collect();
    let is_enough = |chance: f64| chance * timed.len() as f64 <= FALSE_ALARM;
    let can_gate =
        |index: usize| timed[index].same_machine && is_enough(evidence[index].smallest_chance);
    let rises = holm(
        &evidence
            .iter()
            .map(|run| run.chance_of_rise)
            .collect::<Vec<_>>(),
    );
    let falls = holm(
        &evidence
            .iter()
            .map(|run| run.chance_of_fall)
            .collect::<Vec<_>>(),
    );
    for (index, timed) in timed.iter().enumerate() {
        let finding = |verdict: Verdict, base: String, new: String| Finding {
            run: timed.run.clone(),
            id: timed.id.clone(),
            ..Finding::new(verdict, "seconds", base, new)
        };
        if timed.values(Column::Seconds)[1].len() < timed.samples[1].len() {
            out.findings.push(
                finding(Verdict::Regression, String::new(), String::new())
                    .explained("a sample is not a finite number"),
            );
        }
        let Some((base, new)) = timed.medians(Column::Seconds) else {
            continue;
        };
        let ratio = evidence[index].ratio;
        let (slower, chance) = if ratio > 1.0 {
            (true, rises[index])
        } else {
            (false, falls[index])
        };
        let proven = can_gate(index) && chance <= FALSE_ALARM;
        if ratio.max(1.0 / ratio) > rules.time_ratio && (slower || proven) {
            let verdict = if !proven {
                Verdict::Unproven
            } else if slower {
                Verdict::Regression
            } else {
                Verdict::Improved
            };
            let details: Vec<String> = timed
                .phase(slower)
                .into_iter()
                .chain(can_gate(index).then(|| format!("p = {chance:.1e}")))
                .collect();
            let found =
                finding(verdict, number_text(base), number_text(new)).explained(details.join(", "));
            out.findings.push(Finding {
                ratio: Some(ratio),
                ..found
            });
        }
    }
    let elsewhere = timed.iter().filter(|timed| !timed.same_machine).count();
    let too_few = (0..timed.len()).filter(|&index| !can_gate(index)).count() - elsewhere;
    if elsewhere > 0 {
        out.notes.push(format!(
            "Time informs but does not gate on {}: the CPU or the number of threads differs.",
            counted(elsewhere, "run")
        ));
    }
    if too_few > 0 {
        let enough = (2..)
            .find(|&count| is_enough(least_chance(count, paired)))
            .unwrap_or(usize::MAX);
        out.notes.push(format!(
            "Time informs but does not gate on {}: single or too few samples are no evidence. Use --repeat {enough} or more on both sides.",
            counted(too_few, "run")
        ));
    }
}
