//! Why a formula was refused.

use std::fmt;

/// A refused formula; displays as one line with the cause, the column and the likely remedy.
#[derive(Debug)]
pub struct FormulaError {
    cause: String,
    /// Counted in characters from the start of the text, from 1.
    column: usize,
    remedy: String,
}

impl FormulaError {
    pub(super) fn new(cause: impl Into<String>, column: usize, remedy: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            column,
            remedy: remedy.into(),
        }
    }
}

impl fmt::Display for FormulaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} at column {}; {}",
            self.cause, self.column, self.remedy
        )
    }
}

impl std::error::Error for FormulaError {}

/// Quotes a piece of the formula, shortened so that the message stays readable.
pub(super) fn quote(text: &str) -> String {
    match text.char_indices().nth(24) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
