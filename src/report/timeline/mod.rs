//! The report of a history: each measurement against the commits, by machine, with its steps marked.

mod steps;

use std::collections::HashSet;

use super::document::{Figured, Report, Section};
use super::doubts;
use super::figure::{Axis, Figure, LinePanel, Lines, Point, Scale, Series};
use super::groups::distinct;
use super::outputs::figures;
use super::summary::run_point;
use super::symbols::{axis, plain};
use crate::engine::numeric::order::Order;
use crate::harness::case::Width;
use crate::harness::git::MODIFIED;
use crate::harness::regression::history::{self, Snapshot, Step};
use crate::harness::regression::{Finding, Verdict};
use crate::harness::statistics::{median, quantile};
use crate::harness::table::columns::relative_time;
use crate::harness::table::{Column, Content, Row, factors, run_label};
use crate::harness::text::counted;

const TRACKED: [Column; 10] = [
    Column::Seconds,
    Column::PeakMb,
    Column::Iterations,
    Column::LinearIterations,
    Column::Flops,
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

fn has_yardstick(snapshot: &Snapshot) -> bool {
    let mut runs = snapshot.results.runs.iter();
    runs.any(|row| relative_time(row).is_some())
}

/// Whether it has times, but was made before the yardstick.
fn lacks_yardstick(snapshot: &Snapshot) -> bool {
    !has_yardstick(snapshot) && snapshot.results.runs.iter().any(Row::has_result)
}

/// Seven digits of a hash, or the whole of any other label, and a mark if the code had been changed.
fn short(commit: &str) -> String {
    let (name, mark) = commit
        .strip_suffix(MODIFIED)
        .map_or((commit, ""), |name| (name, "+"));
    let is_hash = name.len() >= 12 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
    format!("{}{mark}", if is_hash { &name[..7] } else { name })
}

pub struct Timeline<'s> {
    snapshots: &'s [Snapshot],
    steps: Vec<Step>,
    commits: Vec<&'s str>,
    machines: Vec<&'s str>,
    /// The latest row of each run.
    runs: Vec<&'s Row>,
    /// The settings that tell those apart.
    telling: Vec<&'s str>,
}

impl<'s> Timeline<'s> {
    pub fn of(snapshots: &'s [Snapshot]) -> Self {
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
            steps: history::steps(snapshots),
            commits: distinct(snapshots.iter().map(|snapshot| snapshot.commit.as_str())),
            machines: distinct(snapshots.iter().map(|snapshot| snapshot.machine.as_str())),
            telling: factors(&runs),
            runs,
        }
    }

    pub fn report(&self, name: &str, width: Width) -> Report {
        let relative = self
            .snapshots
            .iter()
            .any(has_yardstick)
            .then_some(Quantity::RelativeTime);
        let quantities = relative.into_iter().chain(TRACKED.map(Quantity::Stored));
        let curves = quantities.map(|quantity| self.section(quantity));
        let steps = |verdict| {
            self.steps
                .iter()
                .filter(|step| step.finding.verdict == verdict)
                .count()
        };
        let report = Report {
            title: format!("{name}: measurements over commits"),
            name: name.into(),
            width,
            question: "Has any commit made the solver slower or less accurate?".into(),
            findings: vec![self.headline().into()],
            numbers: [
                ("regressions", steps(Verdict::Regression)),
                ("improvements", steps(Verdict::Improved)),
                ("commits", self.commits.len()),
            ]
            .map(|(label, count)| Figured::count(format!("default/{label}"), count))
            .into(),
            origins: vec![format!(
                "{} on {}. Bands are the quartiles of the repeats, and + marks a modified work tree.",
                counted(self.commits.len(), "commit"),
                counted(self.machines.len(), "machine")
            )],
            markdown: Some(self.markdown()),
            cautions: doubts::sentences(&self.runs),
            sections: [self.step_section()]
                .into_iter()
                .chain(curves.filter(|own| !own.items.is_empty()))
                .collect(),
            ..Report::default()
        };
        report.with_file_names()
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
            Quantity::RelativeTime if lacks_yardstick(snapshot) => return None,
            Quantity::RelativeTime => median(&samples).or(quantity.value(row)),
        };
        Some(Point {
            band: quantile(&samples, 0.25).zip(quantile(&samples, 0.75)),
            ..run_point(row, Some(self.place(snapshot)), value)
        })
    }

    fn panel(&self, run: &Row, quantity: Quantity) -> LinePanel {
        let id = run.text(Column::Run);
        // A solve with no warm-up has costs of its own.
        let is_cost = quantity.column().content() == Content::Cost;
        let series = |(colour, machine, is_cold): (usize, &str, bool)| {
            let own = self.snapshots.iter().filter(|snapshot| {
                snapshot.machine == machine && (is_cost && snapshot.is_cold()) == is_cold
            });
            let mut points: Vec<Point> = own
                .filter_map(|snapshot| self.point(snapshot, id, quantity))
                .collect();
            points.order_by(|a, b| a.x.total_cmp(&b.x));
            Series {
                label: machine.to_string() + if is_cold { ", with no warm-up" } else { "" },
                colour,
                dash: usize::from(is_cold),
                points,
                joined: true,
            }
        };
        let is_shown = |step: &&Step| {
            let Finding {
                id: own,
                quantity: name,
                ..
            } = &step.finding;
            own == id
                && [quantity.column(), Column::Status]
                    .iter()
                    .any(|&column| name.as_str() == column)
        };
        let event = |step: &Step| {
            let Finding { ratio, new, .. } = &step.finding;
            let mut text = ratio.map_or_else(|| new.to_string(), |ratio| format!("×{ratio:.2}"));
            let span = self.span(step).len();
            if span > 1 {
                text += &format!(" in {span}");
            }
            (self.place(&self.snapshots[step.at]), text)
        };
        let lines = (self.machines.iter().enumerate())
            .flat_map(|(colour, &machine)| [false, true].map(|is_cold| (colour, machine, is_cold)));
        let events = self.steps.iter().filter(is_shown).map(event).collect();
        LinePanel {
            title: run_label(run, &self.telling),
            y: quantity.axis(),
            series: lines
                .map(series)
                .filter(|series| !series.points.is_empty())
                .collect(),
            events,
            ..LinePanel::default()
        }
    }

    fn section(&self, quantity: Quantity) -> Section {
        let lacking = self
            .snapshots
            .iter()
            .filter(|snapshot| lacks_yardstick(snapshot))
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
        let tick = |(place, commit): (usize, &&str)| (place as f64, short(commit));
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
        let caption =
            format!("The {title} over the commits. A vertical line marks the end of a step.");
        let has_value = |panel: &LinePanel| {
            let mut points = panel.series.iter().flat_map(|series| &series.points);
            points.any(|point| point.y.is_finite())
        };
        let panels = self.runs.iter().map(|run| self.panel(run, quantity));
        let panels: Vec<LinePanel> = panels.filter(has_value).collect();
        let items = figures("commits", &caption, panels.into_iter(), figure).into_iter();
        Section {
            name: name.into(),
            title: title.into(),
            description,
            items: items.map(|item| item.with_doubts(&self.runs)).collect(),
        }
    }
}
