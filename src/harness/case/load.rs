//! Finds a case by its name or its path.

use std::path::Path;

use super::{Case, parse};
use crate::harness::text::{read_text, suggestion};
use crate::harness::{Result, bad_input, builtin};

impl Case {
    pub fn built_in(name: &str, text: &str) -> Result<Self> {
        parse::case(text, name, name, Path::new(""))
    }

    /// A TOML file, or else the built-in case of that name.
    pub fn load(argument: &Path) -> Result<Self> {
        let word = argument.to_string_lossy();
        if let Some((name, text)) = builtin::case(&word).filter(|_| !argument.is_file()) {
            return Self::built_in(name, text);
        }
        if !argument.exists() && !word.contains(['.', '/', '\\']) {
            bad_input!(
                "`{word}` is neither a built-in case nor a file; {}",
                suggestion(&word, &builtin::CASES.map(|case| case.0))
            );
        }
        let mut text = read_text(argument)?;
        // Text pasted from a page has no-break spaces, which TOML allows only inside quotes.
        if text.contains('\u{a0}') && text.parse::<toml::Table>().is_err() {
            text = text.replace('\u{a0}', " ");
        }
        let name = argument.file_stem().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') {
            bad_input!(
                "{word}: a case's file name must not start with a dot, since it names the results folder"
            );
        }
        parse::case(
            &text,
            &word,
            &name,
            argument.parent().unwrap_or(Path::new("")),
        )
    }
}
