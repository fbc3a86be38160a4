//! `mongebench new`.

use std::path::PathBuf;

use super::output::{Exit, emit};
use crate::harness::claims::Claims;
use crate::harness::files::write_atomically;
use crate::harness::{Context, Result, bad_input, builtin};

/// Write a commented case file to start from
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mongebench new study.toml\n  mongebench new mine.toml --from comparison"
)]
pub struct Arguments {
    /// The file to create [default: standard output]
    file: Option<PathBuf>,
    /// Copy a built-in case instead
    #[arg(long, value_name = "CASE", ignore_case = true, value_parser = builtin::CASES.map(|case| case.0))]
    from: Option<String>,
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let text = arguments
        .from
        .as_deref()
        .and_then(builtin::case)
        .map_or(builtin::TEMPLATE, |case| case.1);
    match &arguments.file {
        Some(path) if path.symlink_metadata().is_ok() => {
            bad_input!("{} exists already; choose another name", path.display())
        }
        Some(path) => {
            Claims::default().file(path).at(|| path.display())?;
            write_atomically(path, text.as_bytes(), true)?;
            eprintln!(
                "wrote {0}; edit it, then: mongebench run {0}",
                path.display()
            );
        }
        None => emit(text)?,
    }
    Ok(Exit::Success)
}
