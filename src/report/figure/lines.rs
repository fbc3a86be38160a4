//! Curves against a common variable: convergence plots, histories and timings.

use std::collections::HashSet;

use super::frame::{Frame, Grid, Wish};
use super::guide::{self, Guide};
use super::legend::{self, LegendKey};
use super::ruler::Ruler;
use super::scale::{Axis, Scale, Span};
use super::scene::{Anchor, GREY, Pen, Rect, Scene, Xy, extent};
use super::style::{self, DOUBTFUL_LABEL, FAILED_LABEL, Style};
use super::text::{SMALLEST_TEXT, Text};

/// Panels of curves with one legend.
#[derive(Clone, Debug, Default)]
pub struct Lines {
    /// The horizontal axis; each panel finds its own range.
    pub x: Axis,
    /// In reading order.
    pub panels: Vec<LinePanel>,
    /// Panels in a row.
    pub columns: usize,
    /// Whether panels with the same y label share a range.
    pub share_y: bool,
}

/// One plot of [`Lines`].
#[derive(Clone, Debug, Default)]
pub struct LinePanel {
    /// Shown above the plot.
    pub title: String,
    /// The vertical axis.
    pub y: Axis,
    /// From back to front.
    pub series: Vec<Series>,
    /// Reference slopes, drawn if both axes are logarithmic.
    pub guides: Vec<Guide>,
    /// Thin dashed horizontal lines, such as a target accuracy.
    pub levels: Vec<f64>,
    /// Labelled vertical markers, such as a step in a history.
    pub events: Vec<(f64, String)>,
}

/// One curve or cloud of points.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// The legend entry, shared by series of the same label; none if empty.
    pub label: String,
    /// Index of the colour and marker.
    pub colour: usize,
    /// Index of the dash pattern; odd ones have open markers.
    pub dash: usize,
    /// In the order they are joined. Failed and undrawable points break the line.
    pub points: Vec<Point>,
    /// If false, small faint markers and no line.
    pub joined: bool,
}

/// One measurement.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    /// The horizontal value.
    pub x: f64,
    /// The vertical value.
    pub y: f64,
    /// The ends of a shaded band, such as quartiles.
    pub band: Option<(f64, f64)>,
    /// Drawn as a cross: on the nearer edge if `y` is far off, on the top one if it is undrawable.
    pub failed: bool,
    /// Drawn with a ring around it.
    pub doubtful: bool,
}

impl Lines {
    /// The ranges of each panel.
    fn spans(&self) -> Vec<[Span; 2]> {
        let spans = |panel| [self.x_span(panel), self.y_span(panel)];
        self.panels.iter().map(spans).collect()
    }

    pub(super) fn grid(&self, width: f64) -> Grid<'_> {
        let spans = self.spans();
        let wish = Wish {
            width,
            columns: self.columns,
            plots: [110.0, 400.0],
        };
        // Many rows are each a little lower.
        let tallest = if self.panels.len() > 6 {
            105.0
        } else if self.panels.len() > 3 {
            150.0
        } else {
            230.0
        };
        Grid::fitting(&wish, |plot| {
            let size = [plot, (0.62 * plot).max(plot.min(135.0)).min(tallest)];
            (self.panels.iter().zip(&spans))
                .map(|(panel, &spans)| Frame::new(&panel.title, size, [&self.x, &panel.y], spans))
                .collect()
        })
    }

    pub(super) fn scene(&self, width: f64) -> Scene {
        let grid = self.grid(width);
        let mut scene = grid.scene(|scene, index, area| {
            let rulers = grid.frames[index].rulers.as_ref().expect("a plot has axes");
            grid_lines(scene, rulers, area);
            let [x, y] = rulers.each_ref().map(|ruler| ruler.span);
            self.panels[index].draw(scene, Plot { area, x, y });
        });
        let series = || self.panels.iter().flat_map(|panel| &panel.series);
        let failed = (self.panels.iter().flat_map(|panel| self.points(panel))).any(|p| p.failed);
        let entries = series().map(|series| (&*series.label, LegendKey::Series(series.style())));
        let failed = failed.then_some((FAILED_LABEL, LegendKey::Cross));
        let doubtful = self
            .has_doubts()
            .then_some((DOUBTFUL_LABEL, LegendKey::Ring));
        legend::append(&mut scene, entries.chain(failed).chain(doubtful));
        scene
    }

    pub fn has_doubts(&self) -> bool {
        let mut points = self.panels.iter().flat_map(|panel| self.points(panel));
        points.any(|point| point.doubtful && !point.failed)
    }

    /// The points that no axis can show, other than failed ones, each with its series. A point that
    /// a panel has twice counts once.
    pub fn undrawable(&self) -> Vec<(&Series, Point)> {
        let mut points = Vec::new();
        for panel in &self.panels {
            let mut seen = HashSet::new();
            for series in &panel.series {
                let is_lost = |point: &&Point| {
                    let place = self
                        .x
                        .scale
                        .coordinate(point.x)
                        .and(panel.y.scale.coordinate(point.y));
                    place.is_none() && !point.failed
                };
                let lost = series.points.iter().filter(is_lost);
                let key = |point: &Point| {
                    (
                        series.colour,
                        series.dash,
                        point.x.to_bits(),
                        point.y.to_bits(),
                    )
                };
                points.extend(
                    lost.clone()
                        .filter(|point| !seen.contains(&key(point)))
                        .map(|&point| (series, point)),
                );
                seen.extend(lost.map(key));
            }
        }
        points
    }

    /// The points of a panel that have a place on the x axis.
    fn points<'a>(&'a self, panel: &'a LinePanel) -> impl Iterator<Item = &'a Point> {
        let points = panel.series.iter().flat_map(|series| &series.points);
        points.filter(|point| self.x.scale.coordinate(point.x).is_some())
    }

    fn x_span(&self, panel: &LinePanel) -> Span {
        let marks = self.x.ticks.iter().chain(&panel.events).map(|mark| mark.0);
        let values = self.points(panel).map(|point| point.x).chain(marks);
        Span::of(self.x.scale, values).padded(0.06)
    }

    fn y_span(&self, panel: &LinePanel) -> Span {
        let scale = panel.y.scale;
        let shares = |other: &&LinePanel| {
            let alike = other.y.label == panel.y.label && other.y.scale == scale;
            std::ptr::eq(*other, panel) || self.share_y && alike
        };
        let mut values = Vec::new();
        let mut failed = Vec::new();
        let mut padding = 0.06;
        for panel in self.panels.iter().filter(shares) {
            for point in self.points(panel) {
                if point.failed {
                    failed.push(point.y);
                } else if scale.coordinate(point.y).is_some() {
                    values.push(point.y);
                    values.extend(point.band.into_iter().flat_map(<[f64; 2]>::from));
                }
            }
            values.extend(&panel.levels);
            values.extend(panel.y.ticks.iter().map(|tick| tick.0));
            if !panel.guides.is_empty() {
                padding = 0.1;
            }
        }
        // A failed point may stretch the range, but not so far that it squashes the others.
        let reach = Span::of(scale, values.iter().copied()).padded(0.5);
        failed.retain(|&y| values.is_empty() || reach.share_within(y).is_some());
        values.extend(failed);
        values.extend((scale == Scale::LogCount).then_some(0.0));
        Span::of(scale, values).padded(padding)
    }
}

fn grid_lines(scene: &mut Scene, [x, y]: &[Ruler; 2], area: Rect) {
    let upright = (x.labels.iter()).map(|&(x, _)| vec![area.point(x, 0.0), area.point(x, 1.0)]);
    let level = (y.labels.iter()).map(|&(y, _)| vec![area.point(0.0, y), area.point(1.0, y)]);
    scene.lines(upright.chain(level).collect(), Pen::solid([230; 3], 0.7));
}

#[derive(Clone, Copy)]
struct Plot {
    area: Rect,
    x: Span,
    y: Span,
}

impl Plot {
    /// The place of a point, pinned to the edge, at the height `fallback` if `y` is undrawable.
    fn place(self, x: f64, y: f64, fallback: Option<f64>) -> Option<Xy> {
        let up = self.y.share(y).or(fallback)?.clamp(0.0, 1.0);
        Some(self.area.point(self.x.share(x)?, up))
    }

    fn on_curve(self, point: &Point) -> Option<Xy> {
        self.place(point.x, point.y, None).filter(|_| !point.failed)
    }
}

impl LinePanel {
    fn draw(&self, scene: &mut Scene, plot: Plot) {
        let area = plot.area;
        for series in &self.series {
            series.draw_band(scene, plot);
        }
        for y in self.levels.iter().filter_map(|&y| plot.y.share(y)) {
            let pen = Pen::dashed(GREY, 0.8, &[4.0, 3.0]);
            scene.line(area.point(0.0, y), area.point(1.0, y), pen);
        }
        let curves = |series: &Series| stretches(&series.points, |point| plot.on_curve(point));
        let curves: Vec<_> = self.series.iter().map(curves).collect();
        for (series, curve) in self.series.iter().zip(&curves) {
            series.draw(scene, curve);
        }
        if (plot.x.scale, plot.y.scale) == (Scale::Log, Scale::Log) {
            let unit_slope = area.size[1] / plot.y.length() * plot.x.length() / area.size[0];
            guide::draw(scene, area, &self.guides, &curves, -unit_slope);
        }
        self.draw_events(scene, plot);
        self.draw_doubts(scene, plot);
        self.draw_failures(scene, plot);
    }

    fn draw_doubts(&self, scene: &mut Scene, plot: Plot) {
        let points = self.series.iter().flat_map(|series| &series.points);
        let places = points
            .filter(|point| point.doubtful)
            .filter_map(|point| plot.on_curve(point));
        let mut taken = HashSet::new();
        for place in places.filter(|&place| taken.insert(pixel(place))) {
            style::ring(scene, place);
        }
    }

    fn draw_events(&self, scene: &mut Scene, plot: Plot) {
        let mut labelled: Vec<f64> = Vec::new();
        for (x, label) in &self.events {
            let Some(share) = plot.x.share(*x) else {
                continue;
            };
            let [x, top] = plot.area.point(share, 1.0);
            let pen = Pen::dashed(GREY, 0.8, &[1.5, 2.5]);
            scene.line([x, top], plot.area.point(share, 0.0), pen);
            if labelled.iter().all(|other| (other - x).abs() >= 13.0) {
                labelled.push(x);
                let text = Text::new(label, SMALLEST_TEXT).shortened(0.6 * plot.area.size[1]);
                let label = scene.text(text, [x - 7.0, top + 7.0], Anchor::End);
                label.degrees = 90.0;
                label.colour = GREY;
            }
        }
    }

    fn draw_failures(&self, scene: &mut Scene, plot: Plot) {
        let mut taken = HashSet::new();
        for series in &self.series {
            let failed = series.points.iter().filter(|point| point.failed);
            for [x, y] in failed.filter_map(|point| plot.place(point.x, point.y, Some(1.0))) {
                // Series that fail at the same place stand side by side, so that each shows.
                let mut places = [0.0, 7.0, -7.0, 14.0, -14.0]
                    .into_iter()
                    .map(|dx| [x + dx, y]);
                if let Some(free) = places.find(|&place| taken.insert(pixel(place))) {
                    style::cross(scene, free, series.style().pen.colour);
                }
            }
        }
    }
}

impl Series {
    pub(super) fn style(&self) -> Style {
        Style::new(self.colour, self.dash, self.joined)
    }

    fn draw(&self, scene: &mut Scene, curve: &[Vec<Xy>]) {
        let joined = curve.iter().filter(|stretch| stretch.len() > 1);
        let lines = joined.map(|stretch| envelope(stretch)).collect();
        self.style().line(scene, lines);
        let count = curve.iter().map(Vec::len).sum::<usize>();
        let (left, right) = extent(curve.iter().flatten().map(|point| point[0]));
        let crowded = self.joined && count > 12 && right - left < 8.0 * count as f64;
        let mut markers = Vec::new();
        for stretch in curve {
            // Staggered by colour, so that curves that coincide still show their markers.
            let stride = if crowded { count.div_ceil(9) } else { 1 };
            let staggered = stretch.iter().skip(self.colour % 4 * stride / 4);
            markers.extend(staggered.step_by(stride).chain(stretch.last()));
        }
        let mut taken = HashSet::new();
        markers.retain(|&centre| taken.insert(pixel(centre)));
        self.style().markers(scene, &markers);
    }

    fn draw_band(&self, scene: &mut Scene, plot: Plot) {
        let ends = |point: &Point| {
            let (low, high) = plot.on_curve(point).and(point.band)?;
            // Zero on a logarithmic axis lies below everything.
            let low = plot.place(point.x, low, (low <= 0.0).then_some(0.0))?;
            Some([low, plot.place(point.x, high, None)?])
        };
        let mut outlines = Vec::new();
        for stretch in stretches(&self.points, ends) {
            for piece in stretch.chunks(if self.joined { stretch.len() } else { 1 }) {
                let edge = |end: usize| envelope(&piece.iter().map(|p| p[end]).collect::<Vec<_>>());
                outlines.push(match *piece {
                    [[[x, low], [_, high]]] => {
                        let height = (high - low).abs();
                        Rect::around([x, (low + high) / 2.0], [7.0, height]).outline()
                    }
                    _ => edge(0)
                        .into_iter()
                        .chain(edge(1).into_iter().rev())
                        .collect(),
                });
            }
        }
        let colour = self.style().pen.colour;
        scene.shape(outlines, Some(colour), None).opacity = 0.18;
    }
}

fn pixel(point: Xy) -> [i32; 2] {
    point.map(|coordinate| coordinate.round() as i32)
}

/// The unbroken runs of points that have a place.
fn stretches<T: Copy>(points: &[Point], place: impl Fn(&Point) -> Option<T>) -> Vec<Vec<T>> {
    let places: Vec<_> = points.iter().map(place).collect();
    let runs = places.split(Option::is_none).filter(|run| !run.is_empty());
    runs.map(|run| run.iter().flatten().copied().collect())
        .collect()
}

/// The line with only the ends and extremes in each column of pixels, which looks the same.
fn envelope(line: &[Xy]) -> Vec<Xy> {
    let mut kept = Vec::new();
    for column in line.chunk_by(|a, b| a[0].floor() == b[0].floor()) {
        let (top, bottom) = extent(column.iter().map(|point| point[1]));
        let extremes = column.iter().filter(|p| p[1] == top || p[1] == bottom);
        let start = kept.len();
        kept.push(column[0]);
        for &point in extremes {
            if kept[start..].iter().all(|other: &Xy| other[1] != point[1]) {
                kept.push(point);
            }
        }
        kept.extend(column.last());
    }
    kept.dedup();
    kept
}
