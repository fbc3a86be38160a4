//! Figures for print, from plain data.
//!
//! Each kind of figure lays itself out as one list of paths and text, which is then drawn
//! as SVG, PDF or PNG, so the formats agree. In labels and titles, `_{...}` and `^{...}` are set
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
mod output;
mod paint;
mod pdf;
mod ruler;
mod scale;
mod scene;
mod solid;
mod style;
#[cfg(test)]
mod tests;
mod text;
mod ticks;

pub use cells::{CellPanel, Cells};
pub use error::FigureError;
pub use field::{Field, FieldPanel};
pub use guide::Guide;
pub use heat::{Heat, HeatCell, HeatPanel};
pub use lines::{LinePanel, Lines, Point, Series};
pub use scale::{Axis, Scale};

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
    pub fn svg(&self) -> Result<String, FigureError> {
        output::svg(&self.scene()?)
    }

    /// The figure as a PDF file.
    pub fn pdf(&self) -> Result<Vec<u8>, FigureError> {
        pdf::pdf(&self.scene()?)
    }

    /// The figure as a PNG file, at twice the size of the SVG.
    pub fn png(&self) -> Result<Vec<u8>, FigureError> {
        output::png(&self.scene()?)
    }

    fn scene(&self) -> Result<scene::Scene, FigureError> {
        font::register()?;
        Ok(match self {
            Self::Lines(lines) => lines.scene(),
            Self::Heat(heat) => heat.scene(),
            Self::Cells(cells) => cells.scene(),
            Self::Field(field) => field.scene(),
        })
    }
}
