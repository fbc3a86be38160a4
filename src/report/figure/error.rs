//! What stops a figure.

use std::fmt;

/// Why a figure could not be drawn.
#[derive(Clone, Debug)]
pub struct FigureError(String);

pub fn failure(reason: impl ToString) -> FigureError {
    FigureError(reason.to_string())
}

impl fmt::Display for FigureError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot draw the figure: {}", self.0)
    }
}

impl std::error::Error for FigureError {}
