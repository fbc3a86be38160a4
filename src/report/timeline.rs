//! The report of a history: each measurement against the commits, by machine, with its steps marked.

use super::document::{Heading, Item, Report, Section, Table};
use super::figure::{Axis, Figure, LinePanel, Lines, Point, Scale, Series};
use super::groups::{distinct, unique};
use super::outputs::figures;
use super::symbols::{axis, literal, plain, value_text};
use crate::harness::regression::history::Snapshot;
use crate::harness::regression::{Finding, Verdict};
use crate::harness::statistics::quantile;
use crate::harness::table::{Column, Row, factors, run_label};
use crate::harness::text::counted;

const TRACKED: [&str; 9] = [
    "seconds",
    "peak_mb",
    "iterations",
    "linear_iterations",
    "nonzeros",
    "p_energy",
    "p_l2",
    "u_energy",
    "u_l2",
];

/// The changes that the gates of `compare` take as real.
fn steps(snapshot: &Snapshot) -> impl Iterator<Item = &Finding> {
    snapshot
        .change
        .iter()
        .flat_map(|change| &change.findings)
        .filter(|finding| finding.verdict != Verdict::Unproven)
}

/// Seven digits of a hash, or the whole of any other label, and a mark if the code had been changed.
fn short(commit: &str) -> String {
    let (name, mark) = commit
        .strip_suffix("-modified")
        .map_or((commit, ""), |name| (name, "+"));
    let is_hash = name.len() >= 12 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
    format!("{}{mark}", if is_hash { &name[..7] } else { name })
}

pub fn report_of_history(name: &str, snapshots: &[Snapshot]) -> Report {
    let commits = distinct(snapshots.iter().map(|snapshot| snapshot.commit.as_str()));
    let machines = distinct(snapshots.iter().map(|snapshot| snapshot.machine.as_str()));
    let runs = unique(
        snapshots
            .iter()
            .rev()
            .flat_map(|snapshot| &snapshot.results.runs),
    );
    let telling = factors(&runs);
    let ticks = commits
        .iter()
        .enumerate()
        .map(|(place, commit)| (place as f64, literal(&short(commit))))
        .collect();
    let x = Axis {
        label: "commit".into(),
        scale: Scale::Linear,
        ticks,
    };
    let place = |snapshot: &Snapshot| {
        commits
            .iter()
            .position(|&commit| commit == snapshot.commit)
            .unwrap_or(0) as f64
    };

    let panel = |run: &Row, quantity: &str| {
        let series = machines.iter().enumerate().map(|(colour, &machine)| {
            let own = snapshots
                .iter()
                .filter(|snapshot| snapshot.machine == machine);
            let mut points: Vec<Point> = own
                .filter_map(|snapshot| {
                    point(snapshot, run.text(Column::Run), quantity, place(snapshot))
                })
                .collect();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            Series {
                label: literal(machine),
                colour,
                dash: 0,
                points,
                joined: true,
            }
        });
        let events = snapshots.iter().flat_map(|snapshot| {
            let own = steps(snapshot).filter(|step| {
                step.id == run.text(Column::Run)
                    && (step.quantity == quantity || step.quantity == "status")
            });
            own.map(|step| {
                (
                    place(snapshot),
                    step.ratio
                        .map_or_else(|| literal(&step.new), |ratio| format!("×{ratio:.2}")),
                )
            })
        });
        LinePanel {
            title: literal(&run_label(run, &telling)),
            y: axis(quantity),
            series: series.collect(),
            events: events.collect(),
            ..LinePanel::default()
        }
    };
    let section = |quantity: &str| {
        let caption = format!(
            "{} against the commits. A vertical line marks a step.",
            plain(quantity)
        );
        let items = figures(
            "commits",
            &caption,
            runs.iter().map(|run| panel(run, quantity)),
            |panels| {
                Figure::Lines(Lines {
                    x: x.clone(),
                    columns: panels.len().min(2),
                    panels,
                    share_y: false,
                })
            },
        );
        Section {
            name: quantity.into(),
            title: plain(quantity).into(),
            items,
            ..Section::default()
        }
    };
    let report = Report {
        title: format!("{name}: measurements over commits"),
        description: "A step is a change from the commit before, on the same machine, that the gates of `mongebench compare` take as real. Bands are the quartiles of the repeats.".into(),
        origins: vec![format!("{} on {}.", counted(commits.len(), "commit"), counted(machines.len(), "machine"))],
        claims: Vec::new(),
        sections: [step_section(snapshots)].into_iter().chain(TRACKED.map(section)).collect(),
    };
    report.with_file_names()
}

fn point(snapshot: &Snapshot, id: &str, quantity: &str, x: f64) -> Option<Point> {
    let row = snapshot
        .results
        .runs
        .iter()
        .find(|row| row.text(Column::Run) == id)?;
    let samples: Vec<f64> = snapshot
        .results
        .samples
        .iter()
        .filter(|sample| sample.text(Column::Run) == id)
        .filter_map(|sample| sample.finite(quantity))
        .collect();
    let band = quantile(&samples, 0.25).zip(quantile(&samples, 0.75));
    Some(Point {
        x,
        y: row.finite(quantity).unwrap_or(f64::NAN),
        band,
        failed: !row.converged(),
    })
}

fn step_section(snapshots: &[Snapshot]) -> Section {
    let mut table = Table {
        name: "table".into(),
        caption: "Every step, latest first.".into(),
        keys: 2,
        ..Table::default()
    };
    table.columns = [
        "commit", "machine", "verdict", "run", "quantity", "before", "after", "detail",
    ]
    .map(Heading::text)
    .to_vec();
    for (snapshot, step) in snapshots
        .iter()
        .rev()
        .flat_map(|snapshot| steps(snapshot).map(move |step| (snapshot, step)))
    {
        let [before, after] = [&step.base, &step.new].map(|text| {
            text.parse()
                .map_or(text.clone(), |value| value_text(&step.quantity, value))
        });
        let cells = [
            short(&snapshot.commit),
            snapshot.machine.clone(),
            step.verdict.to_string(),
            step.run.clone(),
            step.quantity.clone(),
        ];
        table.rows.push(
            cells
                .into_iter()
                .chain([before, after, step.detail.clone()])
                .collect(),
        );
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
