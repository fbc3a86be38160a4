//! Figures for print, from plain data.
//!
//! Each kind of figure lays itself out as one list of paths and text, which is then drawn
//! as SVG, PDF or PNG, so the formats agree; pgfplots gets the same grid. In labels and titles, `_{...}` and `^{...}` are set
//! as subscripts and superscripts; everything else is literal.

mod cells;
mod colour_bar;
mod contour;
mod error;
mod faces;
mod field;
mod font;
mod frame;
mod guide;
mod heat;
mod legend;
mod lines;
mod paint;
mod pdf;
mod pgfplots;
mod png;
mod ruler;
mod scale;
mod scene;
mod solid;
mod style;
mod svg;
#[cfg(test)]
mod tests;
mod text;
mod ticks;

use std::ops::Range;

use crate::harness::case::Width;
pub use cells::{CellPanel, Cells};
pub use error::FigureError;
pub use field::{Field, FieldPanel};
pub use font::has_glyph;
pub use guide::Guide;
pub use heat::{Heat, HeatCell, HeatPanel};
pub use lines::{LinePanel, Lines, Point, Series};
pub use scale::{Axis, Scale};
pub use svg::screen_width;

/// Leaves a page of the standard classes room for a caption. In TeX's points.
const TALLEST: f64 = 410.0;

/// A grid of panels of one kind.
#[derive(Clone, Debug)]
pub enum Figure {
    /// Curves and scattered points.
    Lines(Lines),
    /// Tables of coloured cells.
    Heat(Heat),
    /// Meshes.
    Cells(Cells),
    /// Filled contours.
    Field(Field),
}

impl Figure {
    /// The figure as a standalone SVG document.
    pub fn svg(&self, column: Width) -> String {
        svg::svg(&self.scene(column))
    }

    /// The figure as a PDF file, at the size at which it prints.
    pub fn pdf(&self, column: Width) -> Result<Vec<u8>, FigureError> {
        pdf::pdf(&self.scene(column))
    }

    /// The figure as a PNG file, fine enough to print.
    pub fn png(&self, column: Width) -> Result<Vec<u8>, FigureError> {
        png::png(&self.scene(column))
    }

    /// In TeX's points: that of the column, or of both if it has many panels.
    pub fn width(&self, column: Width) -> f64 {
        column
            .spanning()
            .filter(|_| self.panels() > 2)
            .unwrap_or(column.0)
    }

    fn pixels(&self, column: Width) -> f64 {
        (self.width(column) / frame::TEX_POINTS_PER_PIXEL).floor()
    }

    fn scene(&self, column: Width) -> scene::Scene {
        let width = self.pixels(column);
        match self {
            Self::Lines(lines) => lines.scene(width),
            Self::Heat(heat) => heat.scene(width),
            Self::Cells(cells) => cells.scene(width),
            Self::Field(field) => field.scene(width),
        }
    }

    fn panels(&self) -> usize {
        match self {
            Self::Lines(lines) => lines.panels.len(),
            Self::Heat(heat) => heat.panels.len(),
            Self::Cells(cells) => cells.panels.len(),
            Self::Field(field) => field.panels.len(),
        }
    }

    /// Drops all other panels.
    pub fn keep(&mut self, panels: Range<usize>) {
        fn keep<P>(all: &mut Vec<P>, kept: Range<usize>) {
            *all = all.drain(kept).collect();
        }
        match self {
            Self::Lines(lines) => keep(&mut lines.panels, panels),
            Self::Heat(heat) => {
                // Each part has the colours of the whole.
                heat.range = Some(heat.colour_range());
                keep(&mut heat.panels, panels)
            }
            Self::Cells(cells) => keep(&mut cells.panels, panels),
            Self::Field(field) => keep(&mut field.panels, panels),
        }
    }

    /// The panels of each of as few figures as fit a page.
    pub fn panels_by_page(&self, column: Width) -> Vec<Range<usize>> {
        let count = self.panels();
        let fits = |scene: &scene::Scene| scene.size[1] * frame::TEX_POINTS_PER_PIXEL <= TALLEST;
        let Some(whole) = (count > 1)
            .then(|| self.scene(column))
            .filter(|whole| !fits(whole))
        else {
            return Vec::from_iter(Some(0..count));
        };
        let columns = (whole.plots.iter())
            .filter(|plot| plot.corner[1] == whole.plots[0].corner[1])
            .count();
        let rows = count.div_ceil(columns);
        let pages = |parts: usize| -> Vec<Range<usize>> {
            let size = rows.div_ceil(parts) * columns;
            (0..count)
                .step_by(size)
                .map(|first| first..count.min(first + size))
                .collect()
        };
        let page_fits = |panels: &Range<usize>| {
            let mut page = self.clone();
            page.keep(panels.clone());
            fits(&page.scene(column))
        };
        let mut choices = (2..rows).map(pages);
        choices
            .find(|pages| pages.iter().all(page_fits))
            .unwrap_or_else(|| pages(rows))
    }

    /// Every text, for a format to spell in its own way.
    pub fn texts(&mut self) -> Vec<&mut String> {
        fn of_axis(axis: &mut Axis) -> impl Iterator<Item = &mut String> {
            axis.ticks
                .iter_mut()
                .map(|tick| &mut tick.1)
                .chain([&mut axis.label])
        }
        let mut texts = Vec::new();
        match self {
            Self::Lines(lines) => {
                texts.extend(of_axis(&mut lines.x));
                for panel in &mut lines.panels {
                    texts.extend(of_axis(&mut panel.y).chain([&mut panel.title]));
                    texts.extend(panel.series.iter_mut().map(|series| &mut series.label));
                    texts.extend(panel.guides.iter_mut().map(|guide| &mut guide.label));
                    texts.extend(panel.events.iter_mut().map(|event| &mut event.1));
                }
            }
            Self::Heat(heat) => {
                texts
                    .extend(of_axis(&mut heat.value).chain([&mut heat.x_label, &mut heat.y_label]));
                texts.extend(heat.x_ticks.iter_mut().chain(&mut heat.y_ticks));
                texts.extend(heat.panels.iter_mut().map(|panel| &mut panel.title));
            }
            Self::Cells(cells) => {
                texts.extend(cells.panels.iter_mut().map(|panel| &mut panel.title))
            }
            Self::Field(field) => texts.extend(
                field
                    .panels
                    .iter_mut()
                    .map(|panel| &mut panel.title)
                    .chain([&mut field.label]),
            ),
        }
        texts
    }

    /// Curves as a `tikzpicture`, in the grid that they have as PDF. `latex` is the same figure with its texts in LaTeX.
    pub fn pgfplots(&self, latex: &Self, column: Width) -> Option<String> {
        match (self, latex) {
            (Self::Lines(lines), Self::Lines(latex)) => {
                Some(pgfplots::picture(lines, latex, self.pixels(column)))
            }
            _ => None,
        }
    }
}
