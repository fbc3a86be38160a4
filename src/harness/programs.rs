//! Calling other programs: git, cargo and Slurm's.

use std::process::{Command, Stdio};

use super::text::shortened;
use super::{Failure, Result, bad_input};

/// What a program prints, if it succeeds. Its failure nearly always comes from a user's option.
pub fn output_of(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
        Failure::Input(format!(
            "cannot run `{name}`: {error}; is it installed and on PATH?"
        ))
    })?;
    if !output.status.success() {
        bad_input!(
            "`{name}` ended with {}: {}",
            output.status,
            shortened(String::from_utf8_lossy(&output.stderr).trim(), 2000)
        );
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
