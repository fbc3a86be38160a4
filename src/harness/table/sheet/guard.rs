//! Keeps a spreadsheet from evaluating a text.

use std::borrow::Cow;

fn could_be_evaluated(text: &str) -> bool {
    text.trim_start_matches(['\'', ' '])
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}

/// An apostrophe keeps a spreadsheet from evaluating a text. Numbers stay numbers.
pub fn guarded(text: &str) -> Cow<'_, str> {
    if could_be_evaluated(text) && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| could_be_evaluated(rest))
        .unwrap_or(text)
}
