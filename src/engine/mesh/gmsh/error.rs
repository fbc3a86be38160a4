//! Why a file was refused.

use std::fmt;

/// The remedy for a file whose content contradicts the format.
pub(super) const SAVE_AGAIN: &str = "the file is damaged, so save the mesh again from Gmsh";

/// A refused file; displays as one line with the place, the cause and a remedy.
#[derive(Debug)]
pub struct GmshError {
    message: String,
}

impl GmshError {
    pub(super) fn new(cause: impl fmt::Display, remedy: &str) -> Self {
        Self {
            message: format!("{cause}; {remedy}"),
        }
    }
}

impl fmt::Display for GmshError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for GmshError {}

/// A short, printable rendering of bytes from the file.
pub(super) fn excerpt(bytes: &[u8]) -> String {
    const SHOWN: usize = 32;
    let ellipsis = if bytes.len() > SHOWN { "..." } else { "" };
    format!(
        "{}{ellipsis}",
        bytes[..bytes.len().min(SHOWN)].escape_ascii()
    )
}
