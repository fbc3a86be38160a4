//! Matches the runs of two result folders by their settings, and collects what changed.

use std::collections::{HashMap, HashSet};

use super::gates::deterministic_changes;
use super::timing::{Timed, judge_times};
use crate::engine::names::{Named, named_enum};
use crate::harness::results::Results;
use crate::harness::setting::Setting;
use crate::harness::table::columns::comparable;
use crate::harness::table::{Column, Row, factors, meaning, parameters_of, run_label};

named_enum! {
    /// What a finding means, worst first.
    Verdict {
        Regression = "regression",
        /// Slower, but without the evidence to fail on.
        Unproven = "unproven",
        New = "new",
        Improved = "improved",
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    /// The settings that tell the run from the others.
    pub run: String,
    /// The run's id on the new side.
    pub id: String,
    /// A column, or `run` for one that is lost or new.
    pub quantity: String,
    pub base: String,
    pub new: String,
    pub ratio: Option<f64>,
    pub detail: String,
}

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// Gate on nothing that depends on the machine.
    pub deterministic_only: bool,
    /// The smallest slowdown that matters.
    pub time_ratio: f64,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            deterministic_only: false,
            time_ratio: 1.08,
        }
    }
}

#[derive(Debug, Default)]
pub struct Comparison {
    pub matched: usize,
    /// Worst first.
    pub findings: Vec<Finding>,
    pub notes: Vec<String>,
}

impl Comparison {
    pub fn regressions(&self) -> usize {
        self.findings
            .iter()
            .filter(|finding| finding.verdict == Verdict::Regression)
            .count()
    }

    pub fn passes(&self) -> bool {
        self.matched > 0 && self.regressions() == 0
    }
}

impl Finding {
    pub(super) fn new(
        verdict: Verdict,
        quantity: &str,
        base: impl Into<String>,
        new: impl Into<String>,
    ) -> Self {
        let (base, new) = (base.into(), new.into());
        let ratio = base
            .parse::<f64>()
            .ok()
            .zip(new.parse::<f64>().ok())
            .map(|(base, new)| new / base)
            .filter(|ratio| ratio.is_finite());
        Self {
            verdict,
            run: String::new(),
            id: String::new(),
            quantity: quantity.into(),
            base,
            new,
            ratio,
            detail: String::new(),
        }
    }

    pub(super) fn explained(self, detail: impl Into<String>) -> Self {
        Self {
            detail: detail.into(),
            ..self
        }
    }
}

/// Each row with its settings as a key.
fn keyed<'r>(rows: &'r [Row], settings: &[Setting]) -> Vec<(Vec<String>, &'r Row)> {
    let parameters = parameters_of(&rows.iter().collect::<Vec<_>>());
    let key = |row: &Row| {
        settings
            .iter()
            .map(|&setting| meaning(row, setting, &parameters))
            .collect()
    };
    rows.iter().map(|row| (key(row), row)).collect()
}

pub fn compare(base: &Results, new: &Results, rules: Rules) -> Comparison {
    // A file that lacks a later setting does not use it. Every run has the original ones, so a
    // file that lacks one of those merely does not tell, and that setting cannot tell runs apart.
    let is_told = |setting: &&Setting| {
        let tells = |side: &&Results| side.runs.iter().any(|row| row.header.has(setting));
        !setting.is_original() || [base, new].iter().all(tells)
    };
    let settings: Vec<Setting> = Setting::ALL.iter().filter(is_told).copied().collect();
    let (base_runs, new_runs) = (keyed(&base.runs, &settings), keyed(&new.runs, &settings));
    let everything: Vec<&Row> = base.runs.iter().chain(&new.runs).collect();
    let telling = factors(&everything);
    let label = |row: &Row| run_label(row, &telling);

    let mut candidates: HashMap<&[String], Vec<&Row>> = HashMap::new();
    new_runs
        .iter()
        .for_each(|(key, row)| candidates.entry(key).or_default().push(row));
    let (base_samples, new_samples) = (base.samples_by_run(), new.samples_by_run());
    let (mut out, mut timed, mut seen) = (Comparison::default(), Vec::new(), HashSet::new());
    for (key, old) in base_runs.iter().filter(|(key, _)| seen.insert(key)) {
        let Some(rows) = candidates.get(&key[..]) else {
            out.findings.push(Finding {
                run: label(old),
                ..Finding::new(
                    Verdict::Regression,
                    Column::Run.name(),
                    old.text(Column::Status),
                    "lost",
                )
            });
            continue;
        };
        out.matched += usize::from(old.has_result() || rows[0].has_result());
        // A run that several studies share is listed once for each; any copy may show a change.
        let mut changes: Vec<Finding> = rows
            .iter()
            .flat_map(|row| deterministic_changes(old, row, rules))
            .collect();
        let mut quantities = HashSet::new();
        changes.sort_by_key(|finding| finding.verdict);
        changes.retain(|finding| quantities.insert(finding.quantity.clone()));
        let (row, run) = (rows[0], label(old));
        out.findings
            .extend(changes.into_iter().map(|finding| Finding {
                run: run.clone(),
                id: row.text(Column::Run).into(),
                ..finding
            }));
        // A run that failed fast is no speed-up.
        if old.text(Column::Status) == row.text(Column::Status)
            && old
                .finite(Column::Seconds)
                .and(row.finite(Column::Seconds))
                .is_some()
        {
            let samples = [(&base_samples, *old), (&new_samples, row)].map(|(samples, row)| {
                samples
                    .get(row.text(Column::Run))
                    .cloned()
                    .unwrap_or_else(|| vec![row])
            });
            let machines = [(base, *old), (new, row)].map(|(side, row)| machine(side, row));
            timed.push(Timed {
                run,
                id: row.text(Column::Run).into(),
                samples,
                same_machine: machines[0] == machines[1],
            });
        }
    }
    for (_, row) in new_runs.iter().filter(|(key, _)| seen.insert(key)) {
        out.findings.push(Finding {
            run: label(row),
            ..Finding::new(
                Verdict::New,
                Column::Run.name(),
                "",
                row.text(Column::Status),
            )
        });
    }
    if out.matched == 0 {
        out.notes
            .push("The two sides have no run in common that has a result.".into());
    }
    if !rules.deterministic_only {
        add_kernels(base, new, &mut timed, &mut out);
        let [first, second] = [base, new].map(|side| {
            side.manifest
                .as_ref()
                .and_then(|manifest| manifest.alternation.as_ref())
        });
        judge_times(&timed, first.is_some() && first == second, rules, &mut out);
    }
    let badness = |finding: &Finding| {
        finding
            .ratio
            .map_or(f64::INFINITY, |ratio| ratio.ln().abs())
    };
    out.findings.sort_by(|a, b| {
        a.verdict
            .cmp(&b.verdict)
            .then(badness(b).total_cmp(&badness(a)))
    });
    out
}

fn machine(side: &Results, row: &Row) -> (String, String, String) {
    let written_on = side
        .manifest
        .as_ref()
        .map(|manifest| manifest.cpu.clone())
        .unwrap_or_default();
    (
        written_on,
        row.text(Column::Cpu).into(),
        comparable(row, Column::Threads),
    )
}

fn add_kernels<'r>(
    base: &'r Results,
    new: &'r Results,
    timed: &mut Vec<Timed<'r>>,
    out: &mut Comparison,
) {
    let mut seen = HashSet::new();
    let cpu = |side: &Results| side.manifest.as_ref().map(|manifest| manifest.cpu.clone());
    for name in base
        .kernels
        .iter()
        .chain(&new.kernels)
        .map(|row| row.text(Column::Kernel))
        .filter(|name| seen.insert(*name))
    {
        let samples = [base, new].map(|side| {
            side.kernels
                .iter()
                .filter(|row| row.text(Column::Kernel) == name)
                .collect::<Vec<_>>()
        });
        let run = format!("kernel {name}");
        match samples.each_ref().map(Vec::is_empty) {
            [true, _] => out.findings.push(Finding {
                run,
                ..Finding::new(Verdict::New, Column::Run.name(), "", "timed")
            }),
            [_, true] => out.findings.push(Finding {
                run,
                ..Finding::new(Verdict::Regression, Column::Run.name(), "timed", "lost")
            }),
            _ => timed.push(Timed {
                run,
                id: String::new(),
                samples,
                same_machine: cpu(base) == cpu(new),
            }),
        }
    }
}
