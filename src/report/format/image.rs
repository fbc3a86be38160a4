//! The files of a picture.

use crate::harness::case::Width;
use crate::harness::{Failure, Result};
use crate::report::document::Picture;
use crate::report::figure::{Figure, has_glyph};
use crate::report::prose::{code_point, with_scripts};

/// A file format for figures.
#[derive(Clone, Copy, PartialEq)]
pub enum Image {
    Svg,
    Pdf,
    Png,
}

impl Image {
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Pdf => "pdf",
            Self::Png => "png",
        }
    }

    /// The figure with its labels as this format can set them. A browser has fonts for every
    /// script, but the other formats have only ours.
    pub fn lettered(self, figure: &Figure) -> Figure {
        let spelt = |c: char| {
            if self == Self::Svg || c.is_control() || has_glyph(c) {
                c.into()
            } else {
                code_point(c)
            }
        };
        let mut figure = figure.clone();
        for text in figure.texts() {
            *text = with_scripts(text).chars().map(spelt).collect();
        }
        figure
    }

    pub fn of(self, figure: &Figure, column: Width) -> Result<Vec<u8>> {
        let figure = self.lettered(figure);
        let bytes = match self {
            Self::Svg => Ok(figure.svg(column).into_bytes()),
            Self::Pdf => figure.pdf(column),
            Self::Png => figure.png(column),
        };
        bytes.map_err(|error| Failure::System(error.to_string()))
    }
}

impl Picture {
    /// The page shows the first, and LaTeX the last. Meshes and fields would be too large as vector graphics.
    pub(super) fn images(&self) -> &'static [Image] {
        match self.figure {
            Figure::Lines(_) | Figure::Heat(_) => &[Image::Svg, Image::Pdf],
            Figure::Cells(_) | Figure::Field(_) => &[Image::Png],
        }
    }

    pub(super) fn path(&self, image: Image) -> String {
        format!("figures/{}.{}", self.name, image.extension())
    }
}
