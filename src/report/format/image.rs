//! The files of a picture.

use crate::harness::{Failure, Result};
use crate::report::document::Picture;
use crate::report::figure::Figure;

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

    pub fn of(self, figure: &Figure) -> Result<Vec<u8>> {
        let bytes = match self {
            Self::Svg => figure.svg().map(String::into_bytes),
            Self::Pdf => figure.pdf(),
            Self::Png => figure.png(),
        };
        bytes.map_err(|error| Failure::System(error.to_string()))
    }
}

impl Picture {
    /// The page shows the first. Meshes and fields would be too large as vector graphics.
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
