//! The steps of a history with their commits, for its page and for a pull request.

use std::collections::BTreeSet;

use super::{Timeline, short};
use crate::harness::git::MODIFIED;
use crate::harness::regression::Verdict;
use crate::harness::regression::history::{Snapshot, Step};
use crate::harness::text::counted;
use crate::report::comparison::{SHOWN, cells, escaped};
use crate::report::document::{Heading, Item, Section, Table};

fn subject(snapshot: &Snapshot) -> &str {
    let manifest = snapshot.results.manifest.as_ref();
    manifest
        .and_then(|own| own.subject.as_deref())
        .unwrap_or_default()
}

/// The commit's address without its last part, and that part.
fn hosted(snapshot: &Snapshot) -> Option<(&str, &str)> {
    let address = snapshot.results.manifest.as_ref()?.repository.as_deref()?;
    let commit = snapshot.commit.trim_end_matches(MODIFIED);
    let is_plain = |text: &str| !text.contains(|c: char| c.is_whitespace() || "()<>|".contains(c));
    let is_web = address.starts_with("https://") || address.starts_with("http://");
    (is_web && is_plain(address) && is_plain(commit)).then_some((address, commit))
}

impl Timeline<'_> {
    /// The places of the snapshots that a step may be due to.
    pub(super) fn span(&self, step: &Step) -> Vec<usize> {
        let end = &self.snapshots[step.at];
        let is_alike = |own: &Snapshot| own.machine == end.machine && own.solver() == end.solver();
        (step.since + 1..=step.at)
            .filter(|&place| is_alike(&self.snapshots[place]))
            .collect()
    }

    /// The host's page of all commits in a step, measured or not.
    fn address(&self, step: &Step) -> Option<String> {
        let (_, since) = hosted(&self.snapshots[step.since])?;
        let (address, at) = hosted(&self.snapshots[step.at])?;
        (since != at).then(|| format!("{address}/compare/{since}...{at}"))
    }

    /// Latest first, and of one commit the worst first.
    fn latest_first(&self) -> impl Iterator<Item = &Step> {
        self.steps.chunk_by(|a, b| a.at == b.at).rev().flatten()
    }

    pub fn headline(&self) -> String {
        let with = |verdict: Verdict| {
            self.latest_first()
                .filter(move |step| step.finding.verdict == verdict)
        };
        let tally = format!(
            "{} and {} over {}.",
            counted(with(Verdict::Regression).count(), "regression"),
            counted(with(Verdict::Improved).count(), "improvement"),
            counted(self.commits.len(), "commit")
        );
        let Some(step) = with(Verdict::Regression).next() else {
            return tally;
        };
        let [since, at] = [step.since, step.at].map(|place| short(&self.snapshots[place].commit));
        let change = (step.finding.ratio)
            .map_or_else(|| step.finding.new.clone(), |ratio| format!("×{ratio:.2}"));
        format!(
            "{tally} The latest regression: {} {change}, from {since} to {at}.",
            step.finding.quantity
        )
    }

    pub(super) fn step_section(&self) -> Section {
        let items = match self.steps.is_empty() {
            true => vec![Item::Note("No measurement has made a step.".into())],
            false => vec![
                Item::Table(self.step_table()),
                Item::Table(self.commit_table()),
            ],
        };
        Section {
            name: "steps".into(),
            title: "Steps".into(),
            description: "A step is a change on one machine that the gates of `mongebench compare` take as real, even if it is spread over several commits. It comes after `since`, and is complete at `commit`.".into(),
            items,
        }
    }

    fn step_table(&self) -> Table {
        let headings = [
            "commit", "since", "verdict", "run", "quantity", "before", "after", "ratio", "detail",
            "machine",
        ];
        let mut table = Table {
            name: "table".into(),
            caption: "Every step, latest first.".into(),
            columns: headings.map(Heading::text).to_vec(),
            keys: 2,
            ..Table::default()
        };
        for (row, step) in self.latest_first().enumerate() {
            let [since, at] = [step.since, step.at].map(|place| &self.snapshots[place]);
            let commits = [at, since].map(|snapshot| short(&snapshot.commit));
            table.rows.push(
                [
                    &commits[..],
                    &cells(&step.finding),
                    std::slice::from_ref(&at.machine),
                ]
                .concat(),
            );
            let link = self
                .address(step)
                .unwrap_or_else(|| format!("#commit-{}", step.at));
            table.links.insert((row, 0), link);
        }
        table
    }

    fn commit_table(&self) -> Table {
        let places: BTreeSet<usize> = self.steps.iter().flat_map(|step| self.span(step)).collect();
        let mut table = Table {
            name: "commits".into(),
            caption: "The measured commits in those steps, latest first.".into(),
            columns: ["commit", "subject"].map(Heading::text).to_vec(),
            ..Table::default()
        };
        for (row, &place) in places.iter().rev().enumerate() {
            let snapshot = &self.snapshots[place];
            table
                .rows
                .push(vec![snapshot.commit.clone(), subject(snapshot).into()]);
            table.anchors.push(format!("commit-{place}"));
            let link =
                hosted(snapshot).map(|(address, commit)| format!("{address}/commit/{commit}"));
            table.links.extend(link.map(|link| ((row, 0), link)));
        }
        table
    }

    pub fn markdown(&self) -> String {
        let mut out = format!("**{}**\n", escaped(&self.headline()));
        if self.steps.is_empty() {
            return out;
        }
        out += "\n| commits | verdict | run | quantity | before | after | ratio | detail |\n";
        out += "| --- | --- | --- | --- | ---: | ---: | ---: | --- |\n";
        for step in self.latest_first().take(SHOWN) {
            let [since, at] = [step.since, step.at].map(|place| &self.snapshots[place]);
            let range = escaped(&format!("{}..{}", short(&since.commit), short(&at.commit)));
            let mut commits = self
                .address(step)
                .map_or(range.clone(), |address| format!("[{range}]({address})"));
            commits += &match self.span(step).len() {
                1 => format!(" {}", escaped(subject(at))),
                count => format!(" ({count} commits)"),
            };
            if self.machines.len() > 1 {
                commits += &format!(" on {}", escaped(&at.machine));
            }
            let cells = cells(&step.finding).map(|cell| escaped(&cell));
            out += &format!("| {commits} | {} |\n", cells.join(" | "));
        }
        if self.steps.len() > SHOWN {
            out += &format!(
                "\nAnd {} more; the page lists them.\n",
                self.steps.len() - SHOWN
            );
        }
        out
    }
}
