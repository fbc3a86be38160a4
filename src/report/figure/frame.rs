//! The titles and axes of panels, and their places in a grid.

use super::ruler::{AXIS_PEN, OVERHANG, Ruler, Side};
use super::scale::{Axis, Span};
use super::scene::{Anchor, Rect, Scene, Xy, longest};
use super::text::Text;

const GUTTER: f64 = 8.0;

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
}

/// How many panels go in a row, and the plot size that keeps the figure about a page wide.
pub fn arrangement(columns: usize, panels: usize) -> (usize, Xy) {
    let columns = columns.min(panels).max(1);
    let size = match columns {
        1 => [480.0, 320.0],
        2 => [350.0, 270.0],
        3 => [255.0, 230.0],
        _ => [210.0, 190.0],
    };
    (columns, size)
}

/// Lays the frames out in rows, with `paint` filling the plot of each index.
pub fn grid(
    frames: &[Frame],
    columns: usize,
    mut paint: impl FnMut(&mut Scene, usize, Rect),
) -> Scene {
    let depth = |frame: &Frame, i: usize| frame.rulers.as_ref().map_or(0.0, |r| r[i].depth());
    let left = GUTTER + longest(frames.iter().map(|frame| depth(frame, 1)));
    let width = longest(frames.iter().map(|frame| frame.size[0])).max(120.0);
    let pitch = (left + width + OVERHANG).ceil();
    let mut scene = Scene::default();
    let mut top = 0.0;
    for (row, frames) in frames.chunks(columns).enumerate() {
        let titled = frames.iter().any(|frame| !frame.title.is_empty());
        top += if titled { 32.0 } else { 14.0 };
        for (column, frame) in frames.iter().enumerate() {
            let x = column as f64 * pitch + left + (width - frame.size[0]) / 2.0;
            // Half a pixel puts the thin frame on one row of a screen, not across two.
            let corner = [x.floor() + 0.5, top + 0.5];
            let size = frame.size;
            let plot = Rect { corner, size };
            paint(&mut scene, row * columns + column, plot);
            if let Some(rulers) = &frame.rulers {
                scene.shape(vec![plot.outline()], None, Some(AXIS_PEN));
                for ruler in rulers {
                    ruler.draw(&mut scene, plot, left - 2.0);
                }
            }
            let title = Text::fitted(frame.title, 13.5, width + OVERHANG);
            scene.text(title, [plot.point(0.5, 1.0)[0], top - 15.0], Anchor::Middle);
        }
        top += longest(frames.iter().map(|frame| frame.size[1] + depth(frame, 0))).ceil() + 2.0;
    }
    scene.size = [columns as f64 * pitch + 2.0, top + GUTTER];
    scene
}
