//! The gate on time, which fails only on evidence.

use super::findings::{Comparison, Finding, Rules, Verdict};
use crate::harness::statistics::{
    chance_of_paired_rise, chance_of_rise, holm, median, smallest_chance,
};
use crate::harness::table::columns::{PHASE_SECONDS, relative_time};
use crate::harness::table::{Column, Row};
use crate::harness::text::{counted, number_text};

/// The chance of any false alarm in a whole comparison, if the machine's drift is accounted for.
const FALSE_ALARM: f64 = 0.02;

/// Solves do not follow the yardstick exactly. Where the machine's speed has halved or doubled, a
/// change may be off by this share, and by one of the scheduler's time slices.
const MISMATCH: f64 = 0.12;
const TIME_SLICE_SECONDS: f64 = 0.004;

/// How the phases are named in findings, in their order.
const PHASES: [&str; PHASE_SECONDS.len()] = ["space", "assembly", "factorisation", "CG", "step 2"];

/// The samples of one run or kernel, base first.
pub struct Timed<'r> {
    pub run: String,
    pub id: String,
    pub samples: [Vec<&'r Row>; 2],
    pub same_machine: bool,
}

/// How the machine's drift is taken out of the times.
#[derive(Clone, Copy, PartialEq)]
enum Control {
    /// The sides took turns, and are compared pair by pair.
    Alternation,
    /// Each sample is divided by its yardstick.
    Yardstick,
    Nothing,
}

impl Timed<'_> {
    fn have_yardsticks(&self) -> [bool; 2] {
        let has_one = |row: &&Row| relative_time(row).is_some();
        self.samples.each_ref().map(|rows| rows.iter().all(has_one))
    }

    fn values(&self, column: Column, control: Control) -> [Vec<f64>; 2] {
        let value = |row: &&Row| match control {
            Control::Yardstick => Some(row.finite(column)? / row.finite(Column::YardstickSeconds)?),
            Control::Alternation | Control::Nothing => row.finite(column),
        };
        self.samples
            .each_ref()
            .map(|rows| rows.iter().filter_map(value).collect())
    }

    fn medians(&self, column: Column, control: Control) -> Option<(f64, f64)> {
        let [base, new] = self.values(column, control);
        median(&base).zip(median(&new))
    }

    fn ratio(&self, column: Column, control: Control) -> f64 {
        self.medians(column, control)
            .map_or(f64::NAN, |(base, new)| new / base)
    }

    /// The logarithm of new over base, round by round.
    fn paired_rises(&self) -> Vec<f64> {
        let [base, new] = &self.samples;
        let rise = |base: &&Row| {
            let round = base.finite(Column::Repeat);
            let new = new.iter().find(|new| new.finite(Column::Repeat) == round)?;
            Some((new.finite(Column::Seconds)? / base.finite(Column::Seconds)?).ln())
        };
        base.iter().filter_map(rise).collect()
    }

    /// The phase that gained or lost the most time, in the direction of the whole.
    fn phase(&self, slower: bool, control: Control) -> Option<String> {
        let change = |(base, new): (f64, f64)| if slower { new - base } else { base - new };
        let phases = PHASE_SECONDS
            .iter()
            .zip(PHASES)
            .filter_map(|(column, name)| Some((name, self.medians(*column, control)?)));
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
    control: Control,
    /// New over base.
    ratio: f64,
    /// The same for the yardstick, if it is used.
    drift: Option<f64>,
    chance_of_rise: f64,
    chance_of_fall: f64,
    /// The least that either chance could be with this many samples.
    smallest_chance: f64,
}

impl Evidence {
    fn of_pairs(timed: &Timed) -> Self {
        let rises = timed.paired_rises();
        let falls: Vec<f64> = rises.iter().map(|rise| -rise).collect();
        Self {
            control: Control::Alternation,
            ratio: median(&rises).map_or(f64::NAN, f64::exp),
            drift: None,
            chance_of_rise: chance_of_paired_rise(&rises),
            chance_of_fall: chance_of_paired_rise(&falls),
            smallest_chance: least_chance(rises.len(), true),
        }
    }

    fn of_two_sittings(timed: &Timed) -> Self {
        let control = match timed.have_yardsticks() {
            [true, true] => Control::Yardstick,
            _ => Control::Nothing,
        };
        let [base, new] = timed.values(Column::Seconds, control);
        let drift = timed.ratio(Column::YardstickSeconds, Control::Nothing);
        Self {
            control,
            ratio: timed.ratio(Column::Seconds, control),
            drift: (control == Control::Yardstick).then_some(drift),
            chance_of_rise: chance_of_rise(&base, &new),
            chance_of_fall: chance_of_rise(&new, &base),
            smallest_chance: smallest_chance(base.len(), new.len()),
        }
    }

    /// The ratio that the drift alone might leave in a run whose slower side took `seconds`.
    fn margin(&self, seconds: f64) -> f64 {
        let doublings = self.drift.map_or(0.0, |drift| drift.log2().abs());
        1.0 + doublings * (MISMATCH + TIME_SLICE_SECONDS / seconds.max(TIME_SLICE_SECONDS / 2.0))
    }
}

fn least_chance(samples: usize, paired: bool) -> f64 {
    if paired {
        0.5_f64.powi(samples as i32)
    } else {
        smallest_chance(samples, samples)
    }
}

/// `chances` are those of a rise and of a fall, corrected for all runs; `None` if the run cannot gate.
fn time_change(
    timed: &Timed,
    evidence: &Evidence,
    chances: Option<[f64; 2]>,
    rules: Rules,
) -> Option<Finding> {
    let (base, new) = timed.medians(Column::Seconds, Control::Nothing)?;
    let slower = evidence.ratio > 1.0;
    let size = evidence.ratio.max(1.0 / evidence.ratio);
    let chance = chances.map(|[rise, fall]| if slower { rise } else { fall });
    let proven =
        chance.is_some_and(|chance| chance <= FALSE_ALARM) && size > evidence.margin(base.max(new));
    let verdict = match (proven, slower) {
        (true, true) => Verdict::Regression,
        (true, false) => Verdict::Improved,
        (false, true) => Verdict::Unproven,
        (false, false) => return None,
    };
    let details = [
        timed.phase(slower, evidence.control),
        chance.map(|chance| format!("p = {chance:.1e}")),
        evidence.drift.map(|drift| format!("yardstick ×{drift:.2}")),
    ];
    (size > rules.time_ratio).then(|| Finding {
        ratio: Some(evidence.ratio),
        detail: details.into_iter().flatten().collect::<Vec<_>>().join(", "),
        ..Finding::new(
            verdict,
            Column::Seconds.name(),
            number_text(base),
            number_text(new),
        )
    })
}

/// The same, for samples that took no turns and were tested elsewhere.
pub fn change_between_sittings(timed: &Timed, chances: [f64; 2], rules: Rules) -> Option<Finding> {
    time_change(
        timed,
        &Evidence::of_two_sittings(timed),
        Some(chances),
        rules,
    )
}

pub fn judge_times(timed: &[Timed], paired: bool, rules: Rules, out: &mut Comparison) {
    let weigh = if paired {
        Evidence::of_pairs
    } else {
        Evidence::of_two_sittings
    };
    let evidence: Vec<Evidence> = timed.iter().map(weigh).collect();
    let is_enough = |chance: f64| chance * timed.len() as f64 <= FALSE_ALARM;
    let can_gate =
        |index: usize| timed[index].same_machine && is_enough(evidence[index].smallest_chance);
    let corrected =
        |chance: fn(&Evidence) -> f64| holm(&evidence.iter().map(chance).collect::<Vec<_>>());
    let rises = corrected(|run| run.chance_of_rise);
    let falls = corrected(|run| run.chance_of_fall);
    for (index, timed) in timed.iter().enumerate() {
        let is_damaged = timed.samples[1]
            .iter()
            .any(|row| row.finite(Column::Seconds).is_none());
        let damage = is_damaged.then(|| {
            Finding::new(Verdict::Regression, Column::Seconds.name(), "", "")
                .explained("a sample is not a finite number")
        });
        let chances = can_gate(index).then_some([rises[index], falls[index]]);
        let change = time_change(timed, &evidence[index], chances, rules);
        out.findings
            .extend(damage.into_iter().chain(change).map(|finding| Finding {
                run: timed.run.clone(),
                id: timed.id.clone(),
                ..finding
            }));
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
    if !paired {
        out.notes.extend(yardstick_notes(timed, &evidence));
    }
}

fn yardstick_notes(timed: &[Timed], evidence: &[Evidence]) -> impl Iterator<Item = String> {
    let drifts: Vec<f64> = evidence.iter().filter_map(|run| run.drift).collect();
    let used = median(&drifts).map(|drift| {
        format!("Ratios of time are taken against the yardstick, which took {drift:.2} times as long on the new side.")
    });
    let is_one_sided =
        |timed: &&Timed| matches!(timed.have_yardsticks(), [base, new] if base != new);
    let one_sided = timed.iter().filter(is_one_sided).count();
    let unused = (one_sided > 0).then(|| {
        format!(
            "Only one side has a yardstick for {}, so their times include the machine's drift.",
            counted(one_sided, "run")
        )
    });
    used.into_iter().chain(unused)
}
