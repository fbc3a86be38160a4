//! A quantity over two parameters, as tables of coloured cells.

use std::collections::BTreeMap;

use super::colour_bar;
use super::frame::{Frame, Grid, Wish};
use super::legend::{self, LegendKey};
use super::scale::{Axis, Scale, Span};
use super::scene::{Anchor, INK, Pen, Rect, Rgb, Scene, WHITE, Xy, longest};
use super::style::{self, FAILED_LABEL};
use super::text::{SMALLEST_TEXT, Text};

/// Panels of coloured cells with one colour bar.
#[derive(Clone, Debug, Default)]
pub struct Heat {
    /// What changes from column to column.
    pub x_label: String,
    /// What changes from row to row.
    pub y_label: String,
    /// A name for each column.
    pub x_ticks: Vec<String>,
    /// A name for each row, from the bottom.
    pub y_ticks: Vec<String>,
    /// The colour bar.
    pub value: Axis,
    /// The ends of the colour bar; by default, those of the cells that did not fail.
    pub range: Option<(f64, f64)>,
    /// In reading order.
    pub panels: Vec<HeatPanel>,
    /// Panels in a row.
    pub columns: usize,
}

/// One table of [`Heat`].
#[derive(Clone, Debug, Default)]
pub struct HeatPanel {
    /// Shown above the table.
    pub title: String,
    /// Row-major, first row at the bottom; `None` where there is no run.
    pub cells: Vec<Option<HeatCell>>,
}

/// One run in a [`HeatPanel`].
#[derive(Clone, Debug, Default)]
pub struct HeatCell {
    /// Sets the colour.
    pub value: f64,
    /// Written in the cell if there is room.
    pub text: String,
    /// Drawn grey and hatched.
    pub failed: bool,
}

const LARGEST_CELL: Xy = [76.0, 30.0];
/// The shortest side of a cell that can hold text and a border.
const ROOMY: f64 = 13.0;

impl Heat {
    pub(super) fn scene(&self, width: f64) -> Scene {
        let counts = self.counts().map(|count| count as f64);
        let lettered = counts[0] * (self.longest_text() + 4.0).max(ROOMY);
        let narrowest = if lettered <= width - 70.0 {
            lettered.max(90.0)
        } else {
            110.0
        };
        let widest = (counts[0] * LARGEST_CELL[0])
            .clamp(190.0, 400.0)
            .max(narrowest);
        let wish = Wish {
            width,
            columns: self.columns,
            plots: [narrowest, widest],
        };
        let tallest = if self.panels.len() > 3 { 90.0 } else { 210.0 };
        let lettered = Some(counts[1] * ROOMY).filter(|&height| height <= 330.0);
        let height = (counts[1] * LARGEST_CELL[1])
            .clamp(60.0, tallest)
            .max(lettered.unwrap_or(160.0) + 0.1);
        let axes = [
            (&self.x_label, &self.x_ticks),
            (&self.y_label, &self.y_ticks),
        ];
        let axes = axes.map(|(label, names)| Axis {
            ticks: (0..).map(f64::from).zip(names.iter().cloned()).collect(),
            ..Axis::linear(label)
        });
        let spans = counts.map(|count| Span::of(Scale::Count, [-0.5, count - 0.5]));
        let grid = Grid::fitting(&wish, |plot| {
            (self.panels.iter())
                .map(|panel| Frame::new(&panel.title, [plot, height], axes.each_ref(), spans))
                .collect()
        });
        let colours = self.colour_span();
        let mut scene =
            grid.scene(|scene, index, plot| self.draw(scene, &self.panels[index], plot, colours));
        colour_bar::append(&mut scene, &self.value, colours, 128);
        let failed = self.cells().any(|cell| cell.failed);
        legend::append(
            &mut scene,
            failed.then_some((FAILED_LABEL, LegendKey::Hatch)),
        );
        scene
    }

    fn counts(&self) -> [usize; 2] {
        [self.x_ticks.len().max(1), self.y_ticks.len().max(1)]
    }

    pub fn cells(&self) -> impl Iterator<Item = &HeatCell> {
        self.panels.iter().flat_map(|panel| &panel.cells).flatten()
    }

    pub(super) fn colour_range(&self) -> (f64, f64) {
        let Span { scale, low, high } = self.colour_span();
        (scale.value(low), scale.value(high))
    }

    fn colour_span(&self) -> Span {
        let scale = self.value.scale;
        let drawable = |ends: &[f64; 2]| ends.iter().all(|&end| scale.coordinate(end).is_some());
        match self.range.map(<[f64; 2]>::from).filter(drawable) {
            Some(ends) => Span::of(scale, ends),
            None => Span::of(scale, self.cells().filter(|c| !c.failed).map(|c| c.value)),
        }
    }

    /// The width of the longest text that is not cut short.
    fn longest_text(&self) -> f64 {
        let widths = self
            .cells()
            .map(|cell| Text::new(&cell.text, SMALLEST_TEXT).width());
        longest(widths).min(LARGEST_CELL[0] - 4.0)
    }

    fn draw(&self, scene: &mut Scene, panel: &HeatPanel, plot: Rect, colours: Span) {
        let [across, up] = self.counts();
        let size = [plot.size[0] / across as f64, plot.size[1] / up as f64];
        let mut coloured = BTreeMap::<Rgb, Vec<_>>::new();
        let mut failed = Vec::new();
        let mut texts = Vec::new();
        for (index, cell) in panel.cells.iter().enumerate().take(across * up) {
            let Some(cell) = cell else { continue };
            let middle = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
            let centre = plot.point(middle(index % across, across), middle(index / across, up));
            let area = Rect::around(centre, size);
            let mut ink = INK;
            if cell.failed {
                failed.push(area);
            } else {
                let colour = colour(colours, cell.value);
                coloured.entry(colour).or_default().push(area.outline());
                ink = readable_on(colour);
            }
            texts.push((&cell.text, centre, ink));
        }
        let roomy = size[0].min(size[1]) >= ROOMY;
        for (colour, outlines) in coloured {
            // Without borders, a hairline of the cell's own colour closes the seams.
            let pen = (!roomy).then_some(Pen::solid(colour, 0.5));
            scene.shape(outlines, Some(colour), pen);
        }
        style::hatch(scene, &failed);
        if roomy {
            let shares = |count: usize| (1..count).map(move |k| k as f64 / count as f64);
            let upright = shares(across).map(|x| vec![plot.point(x, 0.0), plot.point(x, 1.0)]);
            let level = shares(up).map(|y| vec![plot.point(0.0, y), plot.point(1.0, y)]);
            scene.lines(upright.chain(level).collect(), Pen::solid(WHITE, 1.0));
        }
        if !roomy || size[0] < self.longest_text() + 3.0 {
            return;
        }
        for (text, centre, ink) in texts {
            let text = Text::new(text, SMALLEST_TEXT).shortened(size[0] - 2.0);
            scene.text(text, centre, Anchor::Middle).colour = ink;
        }
    }
}

/// Values beyond the bar, such as zero on a logarithmic one, take the colour of its nearer end.
fn colour(colours: Span, value: f64) -> Rgb {
    match colours.share(value) {
        _ if value.is_nan() => [242; 3],
        Some(share) => style::viridis(share),
        None => style::viridis(if value > 0.0 { 1.0 } else { 0.0 }),
    }
}

fn readable_on(background: Rgb) -> Rgb {
    let [red, green, blue] = background.map(|channel| (f64::from(channel) / 255.0).powf(2.2));
    let luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
    if luminance > 0.2 { INK } else { WHITE }
}
