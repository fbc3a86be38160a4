//! The titles and axes of panels, and their places in a grid of a given width.

use super::ruler::{AXIS_PEN, OVERHANG, Ruler, Side};
use super::scale::{Axis, Span};
use super::scene::{Anchor, Rect, Scene, Xy, longest};
use super::text::{LEADING, Text};

/// The size of a pixel in print, in the points of PDF.
pub const POINTS_PER_PIXEL: f64 = 0.667;
/// The same in TeX's.
pub const TEX_POINTS_PER_PIXEL: f64 = POINTS_PER_PIXEL * 72.27 / 72.0;

const GUTTER: f64 = 3.0;
/// Keeps the tick labels of neighbours apart.
const LEAST_MARGIN: f64 = 15.0;
/// Between the rows of panels.
const ROW_GAP: f64 = 6.0;
const TITLE_SIZE: f64 = 11.5;
const TITLE_LINES: usize = 4;

pub struct Frame<'a> {
    pub title: &'a str,
    pub size: Xy,
    /// The x and y axes, if the panel has them.
    pub rulers: Option<[Ruler; 2]>,
}

impl<'a> Frame<'a> {
    pub fn new(title: &'a str, size: Xy, axes: [&Axis; 2], spans: [Span; 2]) -> Self {
        let ruler = |i: usize, side| Ruler::new(axes[i], spans[i], side, size[i]);
        let rulers = Some([ruler(0, Side::Bottom), ruler(1, Side::Left)]);
        Self {
            title,
            size,
            rulers,
        }
    }

    /// A frame whose longer side is `side`, with equal units on both axes unless that would leave
    /// only a sliver.
    pub fn to_scale(title: &'a str, side: f64, labels: [&str; 2], spans: [Span; 2]) -> Self {
        let longer = longest(spans.map(Span::length));
        let size = spans.map(|span| side * (span.length() / longer).max(0.02));
        Self::new(title, size, labels.map(Axis::linear).each_ref(), spans)
    }

    fn depth(&self, axis: usize) -> f64 {
        self.rulers
            .as_ref()
            .map_or(0.0, |rulers| rulers[axis].depth())
    }
}

/// What a figure asks of its grid.
pub struct Wish {
    /// Of the whole grid.
    pub width: f64,
    pub columns: usize,
    /// The narrowest plot that reads well, and the widest that is of use.
    pub plots: [f64; 2],
}

/// Frames in rows.
pub struct Grid<'a> {
    pub frames: Vec<Frame<'a>>,
    columns: usize,
    width: f64,
    /// The width of the widest plot.
    plot: f64,
}

impl<'a> Grid<'a> {
    /// As many columns of the wish as leave the plots wide enough. `frames` lays them out for a plot's width.
    pub fn fitting(wish: &Wish, frames: impl Fn(f64) -> Vec<Frame<'a>>) -> Self {
        let count = frames(wish.plots[0]).len();
        let with = |columns: usize| {
            let mut plot = (wish.width / columns as f64).min(wish.plots[1]);
            // Ticks follow the size of a plot, and the room for it follows their labels.
            loop {
                let grid = Self::new(frames(plot), columns, wish.width);
                let excess = grid.used_width() - wish.width;
                if excess <= 0.0 || plot <= 20.0 {
                    return (plot, grid);
                }
                plot = (plot - excess / columns as f64 - 0.5).floor().max(20.0);
            }
        };
        // Fewer columns are no loss if they need no more rows.
        let is_needed = |&columns: &usize| count.div_ceil(columns) < count.div_ceil(columns - 1);
        let choices = (2..=wish.columns.min(count)).rev().filter(is_needed);
        let mut choices = choices.map(with).filter(|(plot, _)| *plot >= wish.plots[0]);
        choices.next().unwrap_or_else(|| with(1)).1
    }

    /// Drops what neighbours repeat: a y axis that the frame to the left has, and the title of an x axis that the one below has.
    fn new(mut frames: Vec<Frame<'a>>, columns: usize, width: f64) -> Self {
        let repeats =
            |index: usize, other: usize, axis: usize, test: fn(&Ruler, &Ruler) -> bool| {
                let ruler = |index: usize| Some(&frames.get(index)?.rulers.as_ref()?[axis]);
                ruler(index)
                    .zip(ruler(other))
                    .is_some_and(|(own, other)| test(own, other))
            };
        let repeated = |index: usize| {
            let has_left =
                !index.is_multiple_of(columns) && repeats(index, index - 1, 1, Ruler::is_like);
            [
                repeats(index, index + columns, 0, Ruler::has_title_of),
                has_left,
            ]
        };
        let repeated: Vec<[bool; 2]> = (0..frames.len()).map(repeated).collect();
        for (frame, [below, left]) in frames.iter_mut().zip(repeated) {
            if let Some([x, y]) = &mut frame.rulers {
                x.is_titled = !below;
                (y.is_titled, y.is_labelled) = (!left, !left);
            }
        }
        let plot = longest(frames.iter().map(|frame| frame.size[0]));
        Self {
            frames,
            columns,
            width,
            plot,
        }
    }

    /// The room to the left of a column's plots.
    fn margin(&self, column: usize) -> f64 {
        let frames = self.frames.iter().skip(column).step_by(self.columns);
        (GUTTER + longest(frames.map(|frame| frame.depth(1)))).max(LEAST_MARGIN)
    }

    fn used_width(&self) -> f64 {
        (0..self.columns)
            .map(|column| self.margin(column) + self.plot + OVERHANG)
            .sum()
    }

    /// `paint` fills the plot of each index.
    pub fn scene(&self, mut paint: impl FnMut(&mut Scene, usize, Rect)) -> Scene {
        let mut scene = Scene::default();
        let spare = (self.width - self.used_width()).max(0.0);
        let mut top = 0.0;
        for (row, frames) in self.frames.chunks(self.columns).enumerate() {
            let room = self.plot + OVERHANG + if self.columns == 1 { spare } else { 0.0 };
            let titles = frames
                .iter()
                .map(|frame| Text::wrapped(frame.title, TITLE_SIZE, room, TITLE_LINES));
            let titles: Vec<Vec<Text>> = titles.collect();
            top += 8.0 + LEADING * longest(titles.iter().map(|lines| lines.len() as f64));
            let mut left = spare / 2.0;
            for (column, (frame, title)) in frames.iter().zip(titles).enumerate() {
                left += self.margin(column);
                let corner = [left + (self.plot - frame.size[0]) / 2.0, top];
                let plot = Rect {
                    corner,
                    size: frame.size,
                };
                paint(&mut scene, row * self.columns + column, plot);
                if let Some(rulers) = &frame.rulers {
                    scene.shape(vec![plot.outline()], None, Some(AXIS_PEN));
                    for ruler in rulers {
                        ruler.draw(&mut scene, plot, self.margin(column) - 2.0);
                    }
                }
                for (above, line) in title.into_iter().rev().enumerate() {
                    let at = [plot.point(0.5, 1.0)[0], top - 12.0 - LEADING * above as f64];
                    scene.text(line, at, Anchor::Middle);
                }
                scene.plots.push(plot);
                left += self.plot + OVERHANG;
            }
            top +=
                longest(frames.iter().map(|frame| frame.size[1] + frame.depth(0))).ceil() + ROW_GAP;
        }
        scene.size = [self.width, top.max(ROW_GAP)];
        scene
    }
}
