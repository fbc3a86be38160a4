//! A function of two variables, as filled contours.

use super::contour::Raster;
use super::frame::{Frame, Grid, Wish};
use super::ruler::AXIS_PEN;
use super::scale::{Axis, Scale, Span};
use super::scene::{Pen, Rect, Scene, WHITE};
use super::style::viridis;
use super::{colour_bar, ticks};

/// Panels of filled contours with one colour bar.
#[derive(Clone, Debug, Default)]
pub struct Field {
    /// The label of the colour bar.
    pub label: String,
    /// In reading order.
    pub panels: Vec<FieldPanel>,
    /// Panels in a row.
    pub columns: usize,
}

/// One plot of [`Field`], drawn to scale.
#[derive(Clone, Debug, Default)]
pub struct FieldPanel {
    /// Shown above the plot.
    pub title: String,
    /// The name of the horizontal coordinate.
    pub x_label: String,
    /// The name of the vertical coordinate.
    pub y_label: String,
    /// Where the first and last columns lie.
    pub x_range: (f64, f64),
    /// Where the first and last rows lie.
    pub y_range: (f64, f64),
    /// Samples along x.
    pub width: usize,
    /// Row-major samples on a regular grid, first row at the bottom; NaN outside the domain.
    pub values: Vec<f64>,
}

const MOST_BANDS: f64 = 24.0;
/// Corners of all contours together, which keeps the SVG of a noisy field under a megabyte.
const MOST_CORNERS: usize = 75_000;

impl Field {
    pub(super) fn scene(&self, width: f64) -> Scene {
        let wish = Wish {
            width,
            columns: self.columns,
            plots: [120.0, 300.0],
        };
        let grid = Grid::fitting(&wish, |side| {
            self.panels.iter().map(|panel| panel.frame(side)).collect()
        });
        let (colours, bands) = self.bands();
        let mut scene = grid.scene(|scene, index, plot| {
            if let Some(raster) = self.panels[index].raster(plot, colours) {
                draw(scene, raster, bands, MOST_CORNERS / self.panels.len());
            }
        });
        colour_bar::append(&mut scene, &Axis::linear(&self.label), colours, bands);
        scene
    }

    /// The range of the values, widened to whole bands between round levels, and their number.
    fn bands(&self) -> (Span, usize) {
        let values = self.panels.iter().flat_map(|panel| &panel.values);
        let span = Span::of(Scale::Linear, values.copied());
        let (digit, exponent) = ticks::round_step(span.length() / MOST_BANDS);
        let step = ticks::decimal(digit, exponent);
        let first = (span.low / step).floor();
        let last = (span.high / step).ceil();
        let (low, high) = (first * step, last * step);
        (Span { low, high, ..span }, (last - first) as usize)
    }
}

impl FieldPanel {
    fn frame(&self, side: f64) -> Frame<'_> {
        let spans = [self.x_range, self.y_range].map(|(a, b)| Span::of(Scale::Linear, [a, b]));
        Frame::to_scale(&self.title, side, [&self.x_label, &self.y_label], spans)
    }

    /// The samples as shares of the colour bar, if they cover an area.
    fn raster(&self, plot: Rect, colours: Span) -> Option<Raster> {
        let height = self.values.len().checked_div(self.width)?;
        let shares = |count: usize, (first, last): (f64, f64)| {
            let share = move |k| k as f64 / (count - 1) as f64;
            (0..count).map(move |k| {
                if first > last {
                    1.0 - share(k)
                } else {
                    share(k)
                }
            })
        };
        let share = |&value| colours.share(value).unwrap_or(f64::NAN);
        (self.width > 1 && height > 1).then(|| Raster {
            xs: shares(self.width, self.x_range)
                .map(|x| plot.point(x, 0.0)[0])
                .collect(),
            ys: shares(height, self.y_range)
                .map(|y| plot.point(0.0, y)[1])
                .collect(),
            values: self.values.iter().map(share).collect(),
        })
    }
}

fn draw(scene: &mut Scene, raster: Raster, bands: usize, most_corners: usize) {
    let extended = raster.extended();
    // Just under each level, so that rounding noise on a plateau there draws no contours.
    let level = |band| match band {
        0 => f64::MIN,
        _ => band as f64 / bands as f64 - 1e-9,
    };
    let outside = raster.outside();
    let mut corners = outside.iter().map(Vec::len).sum::<usize>();
    let mut regions = Vec::new();
    for band in 0..bands {
        let region = extended.region_above(level(band));
        corners += region.iter().map(Vec::len).sum::<usize>();
        if corners > most_corners && raster.xs.len().max(raster.ys.len()) > 2 {
            return draw(scene, raster.coarsened(), bands, most_corners);
        }
        regions.push(region);
    }
    for (band, region) in regions.into_iter().enumerate() {
        let colour = viridis((band as f64 + 0.5) / bands as f64);
        let pen = Pen::solid(colour.map(|channel| channel / 2), 0.5);
        scene.shape(region, Some(colour), Some(pen)).holes = true;
    }
    scene.shape(outside, Some(WHITE), Some(AXIS_PEN)).holes = true;
}
