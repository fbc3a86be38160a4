//! The report of a history: each measurement against the commits, by machine, with its steps marked.

use std::collections::HashSet;

use super::document::{Heading, Item, Report, Section, Table};
use super::figure::{Axis, Figure, LinePanel, Lines, Point, Scale, Series};
use super::groups::distinct;
use super::outputs::figures;
use super::summary::run_point;
use super::symbols::{axis, literal, plain};
use super::{comparison, doubts};
use crate::harness::regression::history::Snapshot;
use crate::harness::regression::{Finding, Verdict};
use crate::harness::statistics::{median, quantile};
use crate::harness::table::columns::relative_time;
use crate::harness::table::{Column, Row, factors, run_label};
use crate::harness::text::counted;

const TRACKED: [Column; 9] = [
    Column::Seconds,
    Column::PeakMb,
    Column::Iterations,
    Column::LinearIterations,
    Column::Nonzeros,
    Column::PEnergy,
    Column::PL2,
    Column::UEnergy,
    Column::UL2,
];

/// What one section draws.
#[derive(Clone, Copy)]
enum Quantity {
    Stored(Column),
    /// Seconds over those of the yardstick.
    RelativeTime,
}

impl Quantity {
    fn value(self, row: &Row) -> Option<f64> {
        match self {
            Self::Stored(column) => row.finite(column),
            Self::RelativeTime => relative_time(row),
        }
    }

    /// The column whose findings are its steps.
    fn column(self) -> Column {
        match self {
            Self::Stored(column) => column,
            Self::RelativeTime => Column::Seconds,
        }
    }

    fn axis(self) -> Axis {
        let stored = axis(self.column().name());
        match self {
            Self::Stored(_) => stored,
            Self::RelativeTime => Axis {
                label: "seconds / yardstick".into(),
                ..stored
            },
        }
    }
}

/// The changes that the gates of `compare` take as real.
fn steps(snapshot: &Snapshot) -> impl Iterator<Item = &Finding> {
    snapshot
        .change
        .iter()
        .flat_map(|change| &change.findings)
        .filter(|finding| finding.verdict != Verdict::Unproven)
}

fn has_yardstick(snapshot: &Snapshot) -> bool {
    snapshot
        .results
        .runs
        .iter()
        .any(|row| relative_time(row).is_some())
}

/// Seven digits of a hash, or the whole of any other label, and a mark if the code had been changed.
fn short(commit: &str) -> String {
    let (name, mark) = commit
        .strip_suffix("-modified")
        .map_or((commit, ""), |name| (name, "+"));
    let is_hash = name.len() >= 12 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
    format!("{}{mark}", if is_hash { &name[..7] } else { name })
}

struct Timeline<'s> {
    snapshots: &'s [Snapshot],
    commits: Vec<&'s str>,
    machines: Vec<&'s str>,
    /// The latest row of each run.
    runs: Vec<&'s Row>,
    /// The settings that tell those apart.
    telling: Vec<&'s str>,
}

impl<'s> Timeline<'s> {
    fn of(snapshots: &'s [Snapshot]) -> Self {
        let mut seen = HashSet::new();
        let rows = snapshots
            .iter()
            .rev()
            .flat_map(|snapshot| &snapshot.results.runs);
        let runs: Vec<&Row> = rows
            .filter(|row| seen.insert(row.text(Column::Run)))
            .collect();
        Self {
            snapshots,
            commits: distinct(snapshots.iter().map(|snapshot| snapshot.commit.as_str())),
            machines: distinct(snapshots.iter().map(|snapshot| snapshot.machine.as_str())),
            telling: factors(&runs),
            runs,
        }
    }

    fn place(&self, snapshot: &Snapshot) -> f64 {
        let place = self
            .commits
            .iter()
            .position(|&commit| commit == snapshot.commit);
        place.unwrap_or(0) as f64
    }

    fn point(&self, snapshot: &Snapshot, id: &str, quantity: Quantity) -> Option<Point> {
        let is_own = |row: &&Row| row.text(Column::Run) == id;
        let row = snapshot.results.runs.iter().find(is_own)?;
        let samples = snapshot.results.samples.iter().filter(is_own);
        let samples: Vec<f64> = samples
            .filter_map(|sample| quantity.value(sample))
            .collect();
        let value = match quantity {
            Quantity::Stored(_) => quantity.value(row),
            Quantity::RelativeTime if !has_yardstick(snapshot) => return None,
            Quantity::RelativeTime => median(&samples).or(quantity.value(row)),
        };
        Some(Point {
            band: quantile(&samples, 0.25).zip(quantile(&samples, 0.75)),
            ..run_point(row, Some(self.place(snapshot)), value)
        })
    }

    fn panel(&self, run: &Row, quantity: Quantity) -> LinePanel {
        let id = run.text(Column::Run);
        let series = |(colour, &machine): (usize, &&str)| {
            let own = self
                .snapshots
                .iter()
                .filter(|snapshot| snapshot.machine == machine);
            let mut points: Vec<Point> = own
                .filter_map(|snapshot| self.point(snapshot, id, quantity))
                .collect();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            Series {
                label: literal(machine),
                colour,
                dash: 0,
                points,
                joined: true,
            }
        };
        let is_shown = |step: &&Finding| {
            step.id == id
                && [quantity.column(), Column::Status]
                    .iter()
                    .any(|&column| step.quantity.as_str() == column)
        };
        let mut events = Vec::new();
        for snapshot in self
            .snapshots
            .iter()
            .filter(|snapshot| self.point(snapshot, id, quantity).is_some())
        {
            for step in steps(snapshot).filter(is_shown) {
                let text = step
                    .ratio
                    .map_or_else(|| literal(&step.new), |ratio| format!("×{ratio:.2}"));
                events.push((self.place(snapshot), text));
            }
        }
        LinePanel {
            title: literal(&run_label(run, &self.telling)),
            y: quantity.axis(),
            series: self.machines.iter().enumerate().map(series).collect(),
            events,
            ..LinePanel::default()
        }
    }

    fn section(&self, quantity: Quantity) -> Section {
        let lacking = self
            .snapshots
            .iter()
            .filter(|snapshot| !has_yardstick(snapshot))
            .count();
        let (name, title, description) = match quantity {
            Quantity::RelativeTime => {
                let mut text = "Each run's seconds over those of a fixed piece of work that was timed beside it, which takes out the machine's drift.".to_owned();
                if lacking > 0 {
                    text += &format!(
                        " Left out for want of a yardstick: {}.",
                        counted(lacking, "measurement")
                    );
                }
                ("time", "time against the yardstick", text)
            }
            Quantity::Stored(Column::Seconds) => {
                let text = "Times as the clock gave them, which drift with the machine.";
                ("seconds", "seconds", text.into())
            }
            Quantity::Stored(column) => (column.name(), plain(column.name()), String::new()),
        };
        let tick = |(place, commit): (usize, &&str)| (place as f64, literal(&short(commit)));
        let x = Axis {
            label: "commit".into(),
            scale: Scale::Linear,
            ticks: self.commits.iter().enumerate().map(tick).collect(),
        };
        let figure = |panels: Vec<LinePanel>| {
            Figure::Lines(Lines {
                x: x.clone(),
                columns: panels.len().min(2),
                panels,
                share_y: false,
            })
        };
        let caption = format!("{title} over the commits. A vertical line marks a step.");
        let panels = self.runs.iter().map(|run| self.panel(run, quantity));
        let items = figures("commits", &caption, panels, figure).into_iter();
        Section {
            name: name.into(),
            title: title.into(),
            description,
            items: items.map(|item| item.with_doubts(&self.runs)).collect(),
        }
    }
}

pub fn report_of_history(name: &str, snapshots: &[Snapshot]) -> Report {
    let timeline = Timeline::of(snapshots);
    let relative = snapshots
        .iter()
        .any(has_yardstick)
        .then_some(Quantity::RelativeTime);
    let quantities = relative.into_iter().chain(TRACKED.map(Quantity::Stored));
    let report = Report {
        title: format!("{name}: measurements over commits"),
        description: "A step is a change from the commit before, on the same machine, that the gates of `mongebench compare` take as real. Bands are the quartiles of the repeats.".into(),
        origins: vec![format!("{} on {}.", counted(timeline.commits.len(), "commit"), counted(timeline.machines.len(), "machine"))],
        cautions: doubts::sentences(&timeline.runs),
        sections: [step_section(snapshots)].into_iter().chain(quantities.map(|quantity| timeline.section(quantity))).collect(),
        ..Report::default()
    };
    report.with_file_names()
}

fn step_section(snapshots: &[Snapshot]) -> Section {
    let headings = [
        "commit", "machine", "verdict", "run", "quantity", "before", "after", "detail",
    ];
    let mut table = Table {
        name: "table".into(),
        caption: "Every step, latest first.".into(),
        columns: headings.map(Heading::text).to_vec(),
        keys: 2,
        ..Table::default()
    };
    for snapshot in snapshots.iter().rev() {
        for step in steps(snapshot) {
            let [before, after] = comparison::values(step);
            table.rows.push(vec![
                short(&snapshot.commit),
                snapshot.machine.clone(),
                step.verdict.to_string(),
                step.run.clone(),
                step.quantity.clone(),
                before,
                after,
                step.detail.clone(),
            ]);
        }
    }
    let item = if table.rows.is_empty() {
        Item::Note("No measurement has made a step.".into())
    } else {
        Item::Table(table)
    };
    Section {
        name: "steps".into(),
        title: "Steps".into(),
        items: vec![item],
        ..Section::default()
    }
}
