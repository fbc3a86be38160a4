//! The search for the first commit with a regression. It asks only for rounds of samples, and the same
//! answers always lead to the same next question.

use std::collections::BTreeSet;

use super::duel::{Duel, ROUNDS_TO_AN_OUTLIER, Rows, Speed, Symptom, rise};
use crate::harness::Result;
use crate::harness::regression::findings::{Finding, Rules};
use crate::harness::statistics::{chance_of_paired_rise, median};
use crate::harness::table::{Column, factors, run_label};
use crate::harness::text::{counted, listed};

/// The good end. The others follow it, parents first, and the bad end is the last.
pub const GOOD: usize = 0;

/// Rounds that show whether a number repeats.
const STEADY_ROUNDS: usize = 3;

/// The level at which a commit's time is taken to be nearer to that of one end, in each attempt. A wrong
/// turn costs only time, since the commit that it leads to is not confirmed.
const NEARER: [f64; 3] = [0.02, 0.002, 0.0002];

pub trait Probe {
    /// Whether the commit builds.
    fn prepare(&mut self, commit: usize) -> Result<bool>;

    /// One sample of some runs, or of all, at each of the commits.
    fn round(
        &mut self,
        commits: &[usize],
        ids: Option<&[String]>,
        round: usize,
    ) -> Result<Vec<Rows>>;

    /// Passes on what has been learnt of a commit.
    fn tell(&mut self, commit: usize, news: &str);
}

pub enum Outcome {
    /// With what it changes against its parent.
    Found(usize, Vec<Finding>),
    /// One of these, since all but the last had to be stepped over.
    Among(Vec<usize>),
    Nothing(String),
}

pub struct Search<'p, P> {
    probe: &'p mut P,
    /// Those of each commit that are in the range.
    parents: &'p [Vec<usize>],
    rules: Rules,
    /// The most rounds for one verdict.
    most_rounds: usize,
    stepped_over: BTreeSet<usize>,
    /// What the ends differ in.
    pub differences: Vec<Finding>,
    pub notes: Vec<String>,
}

impl<'p, P: Probe> Search<'p, P> {
    pub fn new(
        probe: &'p mut P,
        parents: &'p [Vec<usize>],
        rules: Rules,
        most_rounds: usize,
    ) -> Self {
        Self {
            probe,
            parents,
            rules,
            most_rounds,
            stepped_over: BTreeSet::new(),
            differences: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Both ends must build.
    pub fn run(&mut self) -> Result<Outcome> {
        let bad = self.parents.len() - 1;
        let mut ends = self.steady_duel(GOOD, bad, None)?;
        let (symptoms, unsteady) = ends.symptoms(self.rules);
        if !unsteady.is_empty() {
            self.notes.push(format!(
                "Not followed, since it varies too much between repeats: {}.",
                listed(&unsteady)
            ));
        }
        let speed = match self.rules.deterministic_only {
            true => Speed::NotSlower,
            false => self.race(&mut ends, self.rules.time_ratio.ln(), None)?,
        };
        self.differences = symptoms.iter().map(|own| own.finding.clone()).collect();
        if let Speed::Slower(finding) = &speed {
            self.differences.push(finding.clone());
        }
        let mut outcome = match speed {
            _ if !symptoms.is_empty() => match self.follow(&symptoms, bad)? {
                Outcome::Found(commit, findings) if matches!(speed, Speed::Slower(_)) => {
                    self.earliest(commit, findings)?
                }
                outcome => outcome,
            },
            Speed::Slower(slowdown) => match self.follow_slowdown(&slowdown, bad)? {
                Outcome::Found(commit, findings) => self.earliest(commit, findings)?,
                outcome => outcome,
            },
            Speed::Unclear(_) => Outcome::Nothing(format!(
                "Cannot tell whether the ends differ in time, after {}; raise --repeat, or use a quieter machine.",
                counted(ends.rounds.len(), "round")
            )),
            Speed::NotSlower if !ends.compares_anything() => {
                let mut rows = ends.rounds[0].iter().flat_map(Rows::values);
                let cause = rows
                    .find(|row| !row.has_result())
                    .map_or("", |row| row.text(Column::Message));
                Outcome::Nothing(format!(
                    "Cannot tell: no run has a result at both ends ({cause})."
                ))
            }
            Speed::NotSlower => {
                Outcome::Nothing("The ends do not differ: no gate fails between them.".into())
            }
        };
        let rows = &ends.rounds[0][0];
        let runs: Vec<_> = rows
            .values()
            .filter(|row| row.header.has(Column::Run))
            .collect();
        let telling = factors(&runs);
        let found = if let Outcome::Found(_, findings) = &mut outcome {
            &mut findings[..]
        } else {
            &mut []
        };
        for finding in self.differences.iter_mut().chain(found) {
            finding.run = match rows
                .get(&finding.id)
                .filter(|row| row.header.has(Column::Run))
            {
                Some(row) => run_label(row, &telling),
                None => format!("kernel {}", finding.id),
            };
        }
        Ok(outcome)
    }

    /// Looks for a slowdown before the commit that was found, until there is none.
    fn earliest(&mut self, mut commit: usize, mut findings: Vec<Finding>) -> Result<Outcome> {
        while let last @ 1.. = self.before(commit)? {
            let least = self.rules.time_ratio.ln();
            let Speed::Slower(slowdown) = self.race(&mut Duel::new(GOOD, last), least, None)?
            else {
                break;
            };
            let Outcome::Found(earlier, own) = self.follow_slowdown(&slowdown, last)? else {
                self.notes.push("Its parent is slower than the good end too, but no one commit could be named for that.".into());
                break;
            };
            self.probe
                .tell(commit, "has a regression, but not the first");
            (commit, findings) = (earlier, own);
        }
        Ok(Outcome::Found(commit, findings))
    }

    /// The first commit that has any of the symptoms.
    fn follow(&mut self, symptoms: &[Symptom], last: usize) -> Result<Outcome> {
        let ids: BTreeSet<&String> = symptoms.iter().map(|own| &own.finding.id).collect();
        let ids: Vec<String> = ids.into_iter().cloned().collect();
        let rounds = if symptoms.iter().any(Symptom::varies) {
            STEADY_ROUNDS
        } else {
            1
        };
        let suspects = self.narrow(last, |search, commit| {
            let mut votes = Vec::new();
            for round in 0..rounds {
                let rows = search.probe.round(&[commit], Some(&ids), round)?.remove(0);
                let shown: Vec<_> = symptoms
                    .iter()
                    .map(|own| own.shows_in(&rows, search.rules))
                    .collect();
                let is_bad = shown.contains(&Some(true));
                if !is_bad && shown.contains(&None) {
                    return Ok(None);
                }
                votes.push(is_bad);
            }
            Ok(Some(
                2 * votes.iter().filter(|&&is_bad| is_bad).count() > rounds,
            ))
        })?;
        let [commit] = suspects[..] else {
            return Ok(Outcome::Among(suspects));
        };
        let parent = self.before(commit)?;
        let (mut own, _) = self
            .steady_duel(parent, commit, Some(&ids))?
            .symptoms(self.rules);
        // Steps within a gate's tolerance may add up. Under noise, a wrong turn would look the same.
        if own.is_empty() && !symptoms.iter().any(Symptom::varies) {
            own = self
                .steady_duel(GOOD, commit, Some(&ids))?
                .symptoms(self.rules)
                .0;
            let note = "It adds up over several commits; this is the first that fails against the good end.";
            self.notes.extend(own.first().map(|_| note.into()));
        }
        if own.is_empty() {
            return Ok(Outcome::Nothing("Cannot tell: new samples of the likeliest commit and its parent show no regression.".into()));
        }
        Ok(Outcome::Found(
            commit,
            own.into_iter().map(|own| own.finding).collect(),
        ))
    }

    /// The commit at which a run's time goes from that of the good end to that of `last`. Only new
    /// samples against its parent confirm it.
    fn follow_slowdown(&mut self, slowdown: &Finding, last: usize) -> Result<Outcome> {
        let ids = std::slice::from_ref(&slowdown.id);
        let least = (self.rules.time_ratio.ln()).min(slowdown.ratio.map_or(0.0, f64::ln) / 2.0);
        let mut tried = Vec::new();
        for level in NEARER {
            let suspects = self.narrow(last, |search, commit| {
                search.is_nearer_to(last, commit, ids, level)
            })?;
            let [commit] = suspects[..] else {
                return Ok(Outcome::Among(suspects));
            };
            let mut duel = Duel::new(self.before(commit)?, commit);
            if let Speed::Slower(finding) = self.race(&mut duel, least, Some(ids))? {
                return Ok(Outcome::Found(commit, vec![finding]));
            }
            self.probe
                .tell(commit, "is not clearly slower than its parent");
            if tried.contains(&commit) {
                break;
            }
            tried.push(commit);
        }
        Ok(Outcome::Nothing(
            "Cannot tell: no one commit has the slowdown. If it adds up over several, `track --commits` shows them.".into(),
        ))
    }

    /// Whether the time of `commit` is nearer to that of `last` than to that of the good end.
    fn is_nearer_to(
        &mut self,
        last: usize,
        commit: usize,
        ids: &[String],
        level: f64,
    ) -> Result<Option<bool>> {
        let mut leads = Vec::new();
        for round in 0..self.most_rounds.div_ceil(2) {
            let rows = self.probe.round(&[GOOD, commit, last], Some(ids), round)?;
            let rises = rise(&ids[0], &rows[0], &rows[1]).zip(rise(&ids[0], &rows[1], &rows[2]));
            leads.extend(rises.map(|(behind, ahead)| behind - ahead));
            if 2 * leads.len() < round {
                return Ok(None);
            }
            let lags: Vec<f64> = leads.iter().map(|lead| -lead).collect();
            if chance_of_paired_rise(&leads).min(chance_of_paired_rise(&lags)) <= level {
                break;
            }
        }
        Ok(median(&leads).map(|lead| lead > 0.0))
    }

    /// Adds rounds of the runs that are unclear, until none is or the rounds are spent.
    fn race(&mut self, duel: &mut Duel, least: f64, ids: Option<&[String]>) -> Result<Speed> {
        if duel.rounds.is_empty() {
            self.add_round(duel, ids)?;
        }
        loop {
            match duel.speed(least) {
                Speed::Unclear(open) if duel.rounds.len() < self.most_rounds => {
                    self.add_round(duel, Some(&open))?
                }
                speed => return Ok(speed),
            }
        }
    }

    /// Enough rounds to judge the strict gates: more, if one fails on a number that varies.
    fn steady_duel(&mut self, base: usize, new: usize, ids: Option<&[String]>) -> Result<Duel> {
        let mut duel = Duel::new(base, new);
        let varies = |(symptoms, unsteady): (Vec<Symptom>, Vec<String>)| {
            !unsteady.is_empty() || symptoms.iter().any(Symptom::varies)
        };
        while duel.rounds.len() < STEADY_ROUNDS
            || duel.rounds.len() < ROUNDS_TO_AN_OUTLIER && varies(duel.symptoms(self.rules))
        {
            self.add_round(&mut duel, ids)?;
        }
        Ok(duel)
    }

    fn add_round(&mut self, duel: &mut Duel, ids: Option<&[String]>) -> Result<()> {
        let rows = self.probe.round(&duel.commits, ids, duel.rounds.len())?;
        duel.rounds
            .push(rows.try_into().expect("rows for each commit"));
        Ok(())
    }

    /// The commit's first parent that can be measured, or else the good end.
    fn before(&mut self, commit: usize) -> Result<usize> {
        for &parent in &self.parents[commit] {
            if !self.stepped_over.contains(&parent) && self.probe.prepare(parent)? {
                return Ok(parent);
            }
        }
        Ok(GOOD)
    }

    /// Marks the commit and its ancestors.
    fn ancestry(&self, commit: usize) -> Vec<bool> {
        let mut marks = vec![false; self.parents.len()];
        marks[commit] = true;
        for own in (0..=commit).rev() {
            if marks[own] {
                self.parents[own]
                    .iter()
                    .for_each(|&parent| marks[parent] = true);
            }
        }
        marks
    }

    /// Halves the ancestors of `last` by `is_bad`, and returns those that may be the first bad one.
    fn narrow(
        &mut self,
        mut last: usize,
        mut is_bad: impl FnMut(&mut Self, usize) -> Result<Option<bool>>,
    ) -> Result<Vec<usize>> {
        let ancestry = self.ancestry(last);
        let mut suspects: Vec<usize> = (GOOD + 1..=last).filter(|&own| ancestry[own]).collect();
        loop {
            let imbalance = |&commit: &usize| {
                let ancestry = self.ancestry(commit);
                let before = suspects.iter().filter(|&&own| ancestry[own]).count();
                (2 * before).abs_diff(suspects.len())
            };
            let open = suspects.iter().copied();
            let open = open.filter(|own| *own != last && !self.stepped_over.contains(own));
            let Some(commit) = open.min_by_key(imbalance) else {
                return Ok(suspects);
            };
            let builds = self.probe.prepare(commit)?;
            let Some(is_bad) = (if builds { is_bad(self, commit)? } else { None }) else {
                let cause = if builds {
                    "its runs end otherwise"
                } else {
                    "it does not build"
                };
                self.probe
                    .tell(commit, &format!("is stepped over, since {cause}"));
                self.stepped_over.insert(commit);
                continue;
            };
            self.probe
                .tell(commit, if is_bad { "is bad" } else { "is good" });
            let ancestry = self.ancestry(commit);
            suspects.retain(|&own| ancestry[own] == is_bad);
            if is_bad {
                last = commit;
            }
        }
    }
}
