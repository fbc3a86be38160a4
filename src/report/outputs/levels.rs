//! Adaptive runs level by level: error and estimate against the work, beside runs on uniform meshes.

use super::layout::{MAX_SERIES, columns_for, figures};
use super::subject::Subject;
use super::tables::{keyed_table, with_mark_notes};
use crate::engine::names::Named;
use crate::harness::setting::Setting;
use crate::harness::table::{Column, Row, factors};
use crate::report::document::{Heading, Item};
use crate::report::doubts;
use crate::report::figure::{Figure, LinePanel, Lines, Point, Series};
use crate::report::groups::{Rows, distinct, groups, key, label, unique};
use crate::report::orders::{chain_factors, chains};
use crate::report::rivals::rivals;
use crate::report::summary::{ended, run_point, run_text};
use crate::report::symbols::{EFFECTIVITY, axis, noun, significant};

/// The kinds of curve, in the order of their dash patterns.
#[derive(Clone, Copy, PartialEq)]
enum Curve {
    Error,
    Estimate,
    Uniform,
}

/// The runs that share a panel, all on one problem.
struct Panel<'r> {
    title: String,
    adaptive: Rows<'r>,
    uniform: Rows<'r>,
}

struct Chart<'a> {
    subject: &'a Subject<'a>,
    panels: Vec<Panel<'a>>,
    /// The settings that tell the curves of a panel apart.
    by: Vec<&'a str>,
    /// Curves that agree in those settings share a colour.
    colours: Vec<String>,
}

pub fn draw(subject: &Subject) -> Vec<Item> {
    let mut items = Vec::from_iter(table(subject));
    let chart = Chart::of(subject);
    items.extend(chart.panels.is_empty().then(|| {
        Item::Note("The levels are not drawn, since no run has rows in levels.csv.".into())
    }));
    items.extend(chart.errors_against(Column::Dofs));
    items.extend(chart.errors_against(Column::Seconds));
    items.extend(chart.effectivities());
    items
}

fn effectivity(row: &Row) -> Option<f64> {
    Some(row.finite(Column::Estimate)? / row.finite(Column::UL2)?)
}

impl<'a> Chart<'a> {
    fn of(subject: &'a Subject<'a>) -> Self {
        let is_beside = |row: &Row| {
            let mut studies = subject.output.beside.iter();
            studies.any(|study| study.eq_ignore_ascii_case(row.text(Column::Study)))
        };
        let others = (subject.catalogue.results.runs.iter())
            .filter(|row| is_beside(row) && !row.is_adaptive());
        let rows = unique(subject.rows.iter().copied().chain(others));
        let mut panels = Vec::new();
        for problem in rivals(&rows) {
            let (mut adaptive, mut uniform): (Rows, Rows) =
                problem.rows.iter().partition(|row| row.is_adaptive());
            adaptive.retain(|run| !subject.catalogue.levels(run).is_empty());
            uniform.retain(|run| !run.text(Column::UL2).is_empty());
            panels.extend(adaptive.chunks(MAX_SERIES / 2).map(|runs| Panel {
                title: problem.title.clone(),
                adaptive: runs.to_vec(),
                uniform: uniform.clone(),
            }));
        }
        let by = distinct(panels.iter().flat_map(|panel| {
            let refined = chain_factors(&panel.uniform, &factors(&panel.uniform));
            factors(&panel.adaptive).into_iter().chain(refined)
        }));
        let runs = (panels.iter()).flat_map(|panel| panel.adaptive.iter().chain(&panel.uniform));
        let labels: Vec<String> = runs.map(|run| label(run, &by)).collect();
        let colours = distinct(labels.iter().map(String::as_str));
        Self {
            subject,
            colours: colours.into_iter().map(String::from).collect(),
            panels,
            by,
        }
    }

    fn series(&self, run: &Row, curve: Curve, name: &str, points: Vec<Point>) -> Option<Series> {
        let own = label(run, &self.by);
        let colour = self.colours.iter().position(|known| *known == own)?;
        let parts = [own.as_str(), name].into_iter();
        let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
        (!points.is_empty()).then(|| Series {
            label: parts.join(": "),
            colour,
            dash: curve as usize,
            points,
            joined: true,
        })
    }

    /// The levels that have a value. Only some problems have errors.
    fn points(&self, run: &Row, x: Column, y: impl Fn(&Row) -> Option<f64>) -> Vec<Point> {
        let point = |level: &&Row| {
            Some(Point {
                x: level.finite(x).unwrap_or(f64::NAN),
                y: y(level)?,
                ..Point::default()
            })
        };
        let levels = self.subject.catalogue.levels(run);
        let points: Vec<Point> = levels.iter().filter_map(point).collect();
        if points.is_empty() {
            points
        } else {
            ended(points, run)
        }
    }

    fn errors_against(&self, x: Column) -> Vec<Item> {
        let panel = |panel: &Panel| {
            let mut series = Vec::new();
            for run in &panel.adaptive {
                for (curve, name, y) in [
                    (Curve::Error, "error", Column::UL2),
                    (Curve::Estimate, "estimate", Column::Estimate),
                ] {
                    let points = self.points(run, x, |level| level.finite(y));
                    series.extend(self.series(run, curve, name, points));
                }
            }
            for chain in chains(&panel.uniform, &self.by) {
                let point = |run: &&Row| run_point(run, run.finite(x), run.finite(Column::UL2));
                let points = chain.iter().map(point).collect();
                series.extend(self.series(chain[0], Curve::Uniform, "uniform", points));
            }
            let accuracies = panel.adaptive.iter();
            LinePanel {
                title: panel.title.clone(),
                y: axis(Column::UL2.name()),
                series,
                levels: (accuracies.filter_map(|run| run.finite(Setting::Accuracy))).collect(),
                ..LinePanel::default()
            }
        };
        let what = format!("the error and its estimate against {}", noun(x.name()));
        let mut caption = self.subject.caption(&what, &self.subject.rows)
            + " Each point is a level, and the horizontal line the accuracy that was asked for.";
        if x == Column::Seconds {
            caption += " A level's seconds include all levels before it.";
        }
        let name = format!("levels-vs-{x}");
        self.figures(&name, &caption, x, self.panels.iter().map(panel).collect())
    }

    fn effectivities(&self) -> Vec<Item> {
        let panel = |panel: &Panel| {
            let series = |run: &&Row| {
                let points = self.points(run, Column::Dofs, effectivity);
                self.series(run, Curve::Error, "", points)
            };
            LinePanel {
                title: panel.title.clone(),
                y: axis(EFFECTIVITY),
                series: panel.adaptive.iter().filter_map(series).collect(),
                levels: vec![1.0],
                ..LinePanel::default()
            }
        };
        let panels = self.panels.iter().map(panel);
        let panels = panels.filter(|panel| !panel.series.is_empty()).collect();
        let caption = (self.subject).caption("the estimate over the error", &self.subject.rows)
            + " Under the horizontal line, the estimate is too small.";
        self.figures(EFFECTIVITY, &caption, Column::Dofs, panels)
    }

    fn figures(&self, name: &str, caption: &str, x: Column, panels: Vec<LinePanel>) -> Vec<Item> {
        let figure = |panels: Vec<LinePanel>| {
            Figure::Lines(Lines {
                x: axis(x.name()),
                columns: columns_for(panels.len()),
                panels,
                share_y: false,
            })
        };
        let shown =
            (self.panels.iter()).flat_map(|panel| panel.adaptive.iter().chain(&panel.uniform));
        let shown = unique(shown.copied());
        let items = figures(name, caption, panels.into_iter(), figure).into_iter();
        items.map(|item| item.with_doubts(&shown)).collect()
    }
}

/// The last level of each run.
fn table(subject: &Subject) -> Option<Item> {
    let runs = subject.rows.iter().copied();
    let runs: Rows = runs.filter(|row| row.is_adaptive()).collect();
    if runs.is_empty() {
        return None;
    }
    let keys = distinct(factors(&runs).into_iter().chain([Setting::Accuracy.name()]));
    let caption = subject.caption("the last level of each run", &runs);
    let mut table = keyed_table("levels".into(), caption, &runs, &keys);
    let is_chosen = runs.iter().any(|run| run.text(Setting::Degree).is_empty());
    let choices: &[&str] = if is_chosen { &["degree"] } else { &[] };
    let measured = subject.available(&["cells", "dofs", "seconds", "estimate", "u_l2"]);
    let has_errors = measured.contains(&Column::UL2.name());
    table.columns.push(Heading::text(Column::Status.name()));
    let numbers = ["levels"].iter().chain(choices).chain(&measured);
    let numbers = numbers.chain(has_errors.then_some(&EFFECTIVITY));
    table
        .columns
        .extend(numbers.map(|name| Heading::number("", name)));
    for run in groups(&runs, &keys).concat() {
        let levels = subject.catalogue.levels(run);
        let mut cells = key(run, &keys);
        cells.push(run_text(run, Column::Status.name()));
        cells.push(levels.len().to_string());
        cells.extend(choices.iter().map(|name| {
            let last = levels.last().unwrap_or(&run);
            last.text(name).to_owned()
        }));
        cells.extend(measured.iter().map(|name| run_text(run, name)));
        cells.extend(has_errors.then(|| {
            let ratio = effectivity(run).map(|ratio| significant(ratio, 3) + &doubts::mark(&[run]));
            ratio.unwrap_or_default()
        }));
        table.rows.push(cells);
    }
    table.notes.extend(doubts::kept_promises(&runs));
    Some(with_mark_notes(table).with_doubts(&runs))
}
