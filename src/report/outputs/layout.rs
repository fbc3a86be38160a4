//! Sharing runs out among series, panels and figures, so that any study stays readable.

use super::subject::Subject;
use crate::harness::setting::Setting;
use crate::harness::table::Row;
use crate::harness::text::{number_text, rounded};
use crate::report::document::Item;
use crate::report::figure::{Axis, Figure, LinePanel, Lines, Point, Scale, Series};
use crate::report::groups::{Rows, groups, holds_numbers, key, label, space_in_full};
use crate::report::prose::number;
use crate::report::symbols::{axis, value};

pub const MAX_SERIES: usize = 16;
const COMFORTABLE_SERIES: usize = 8;
const MAX_PANELS: usize = 12;
const MAX_FIGURES: usize = 8;

/// Up to this many values of a setting each get a tick.
const NAMED_TICKS: usize = 8;

/// The settings that tell series apart, and those that tell panels apart. `spare` ones become
/// series while there are few, and panels after that.
pub fn arrange<'a>(subject: &Subject<'a>, spare: &[&'a str]) -> (Vec<&'a str>, Vec<&'a str>) {
    let mut series = subject.output.role("series");
    let mut panels = subject.output.role("panels");
    let is_open = series.is_empty();
    for &name in spare {
        series.push(name);
        if !(is_open || series.len() == 2 && name == "source")
            || groups(&subject.rows, &series).len() > COMFORTABLE_SERIES
        {
            panels.extend(series.pop());
        }
    }
    (series, panels)
}

/// Gives a series the same look in every panel: the first setting picks the colour, the others the dashes.
pub struct Styles<'a> {
    by: &'a [&'a str],
    colours: Vec<Vec<String>>,
    dashes: Vec<Vec<String>>,
}

impl<'a> Styles<'a> {
    pub fn new(rows: &[&Row], by: &'a [&'a str]) -> Self {
        let (first, rest) = by.split_at(by.len().min(1));
        let keys = |names: &[&str]| {
            groups(rows, names)
                .iter()
                .map(|group| key(group[0], names))
                .collect()
        };
        Self {
            by,
            colours: keys(first),
            dashes: keys(rest),
        }
    }

    pub fn series(&self, row: &Row, points: Vec<Point>) -> Series {
        let (first, rest) = self.by.split_at(self.by.len().min(1));
        let place = |keys: &[Vec<String>], names: &[&str]| {
            let own = key(row, names);
            keys.iter().position(|known| *known == own).unwrap_or(0)
        };
        let colour = place(&self.colours, first);
        Series {
            label: match self.by {
                ["space"] => space_in_full(row.text(Setting::Space)),
                _ => label(row, self.by),
            },
            colour,
            // Grey print has no colours to go by.
            dash: if self.dashes.len() > 1 {
                place(&self.dashes, rest)
            } else {
                colour
            },
            points,
            joined: true,
        }
    }
}

/// The curves of a plot: which settings make its series and panels, and what it shows.
pub struct Curves<'a> {
    pub rows: &'a [&'a Row],
    pub series: Vec<&'a str>,
    pub panels: Vec<&'a str>,
    pub shown: &'a [&'a str],
}

impl Curves<'_> {
    /// A panel for each quantity and each part of the rows; `points` gives one curve of one quantity.
    pub fn draw(
        &self,
        name: &str,
        caption: &str,
        x: &Axis,
        points: impl Fn(&[&Row], &str) -> Vec<Point>,
    ) -> Vec<Item> {
        let styles = Styles::new(self.rows, &self.series);
        let parts = panels_of(self.rows, &self.panels, &self.series);
        let panels = (0..self.shown.len() * parts.len()).map(|index| {
            let quantity = self.shown[index / parts.len()];
            let (title, curves) = &parts[index % parts.len()];
            let series = curves
                .iter()
                .map(|curve| styles.series(curve[0], points(curve, quantity)))
                .collect();
            LinePanel {
                title: title.clone(),
                y: axis(quantity),
                series,
                ..LinePanel::default()
            }
        });
        figures(name, caption, panels, |panels| {
            let columns = if (2..=4).contains(&parts.len()) && self.shown.len() > 1 {
                parts.len()
            } else {
                columns_for(panels.len())
            };
            Figure::Lines(Lines {
                x: x.clone(),
                panels,
                columns,
                share_y: true,
            })
        })
    }
}

/// Splits rows by `by`, then further wherever a part would hold too many series.
fn panels_of<'r>(rows: &[&'r Row], by: &[&str], series: &[&str]) -> Vec<(String, Vec<Rows<'r>>)> {
    let split = |panel: Rows<'r>| {
        let title = label(panel[0], by);
        groups(&panel, series)
            .chunks(MAX_SERIES)
            .map(|curves| (title.clone(), curves.to_vec()))
            .collect::<Vec<_>>()
    };
    groups(rows, by).into_iter().flat_map(split).collect()
}

/// Rows of three where that leaves no gap, else of two or four.
pub fn columns_for(panels: usize) -> usize {
    match panels {
        0..=3 => panels.max(1),
        4 => 2,
        8 => 4,
        _ => 3,
    }
}

/// Puts panels into as many figures as they need, up to a limit.
pub fn figures<P>(
    name: &str,
    caption: &str,
    panels: impl ExactSizeIterator<Item = P>,
    figure: impl Fn(Vec<P>) -> Figure,
) -> Vec<Item> {
    let total = panels.len();
    let mut panels = panels.take(MAX_PANELS * MAX_FIGURES).peekable();
    let mut items = Vec::new();
    while panels.peek().is_some() {
        items.push(Item::picture(
            name,
            caption,
            figure(panels.by_ref().take(MAX_PANELS).collect()),
        ));
    }
    if total > MAX_PANELS * MAX_FIGURES {
        let shown = MAX_PANELS * MAX_FIGURES;
        items.push(Item::Note(format!(
            "Only {shown} of {total} panels are drawn; choose runs with `only` in the output."
        )));
    }
    items
}

/// At most a few parts of an output, and a note if there were more.
pub fn limited<P>(parts: Vec<P>, draw: impl FnMut(P) -> Vec<Item>) -> Vec<Item> {
    let note = (parts.len() > MAX_PANELS).then(|| {
        Item::Note(format!(
            "Only {MAX_PANELS} of {} figures are drawn; choose runs with `only` in the output.",
            parts.len()
        ))
    });
    parts
        .into_iter()
        .take(MAX_PANELS)
        .flat_map(draw)
        .chain(note)
        .collect()
}

/// A setting's value as a tick shows it.
pub fn tick_text(name: &str, text: &str) -> String {
    number(
        &text
            .parse::<f64>()
            .ok()
            .filter(|_| text.len() > 6)
            .map_or_else(
                || value(name, text),
                |value| match rounded(value, 3) {
                    large if large.abs() >= 1e6 => format!("{large:e}"),
                    value => number_text(value),
                },
            ),
    )
}

/// An axis over the values of a setting, and the place of each row on it.
pub fn setting_axis<'a>(rows: &[&Row], name: &'a str) -> (Axis, impl Fn(&Row) -> f64 + use<'a>) {
    let texts: Vec<String> = groups(rows, &[name])
        .iter()
        .map(|group| group[0].text(name).to_owned())
        .collect();
    let is_numeric = holds_numbers(rows, name);
    let numbers: Option<Vec<f64>> = texts
        .iter()
        .map(|text| text.parse().ok().filter(|_| is_numeric))
        .collect();
    let mut axis = axis(name);
    if let Some(values) = &numbers {
        let (low, high) = (values[0], values[values.len() - 1]);
        // Values that crowd at the low end were chosen on a logarithmic scale.
        if low > 0.0
            && (name == Setting::N
                || high >= 10.0 * low && values[(values.len() - 1) / 2] < 0.35 * (low + high))
        {
            axis.scale = Scale::Log;
        }
    }
    let named = numbers.is_none() || texts.len() <= NAMED_TICKS;
    let places: Vec<f64> =
        numbers.unwrap_or_else(|| (0..texts.len()).map(|place| place as f64).collect());
    if named {
        axis.ticks = places
            .iter()
            .copied()
            .zip(texts.iter().map(|text| tick_text(name, text)))
            .collect();
    }
    let place_of: std::collections::HashMap<String, f64> = texts.into_iter().zip(places).collect();
    (axis, move |row: &Row| place_of[row.text(name)])
}
