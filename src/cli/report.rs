//! `mongebench report`.

use std::path::{Path, PathBuf};

use super::Exit;
use crate::harness::files::Content;
use crate::harness::regression::history;
use crate::harness::results::Results;
use crate::harness::table::Column;
use crate::harness::{Result, bad_input};
use crate::report::{Report, report_of, report_of_history};

/// Build a report from stored results, solving nothing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mongebench report results/comparison
  mongebench report results/race other-solver.csv --name side-by-side")]
pub struct Arguments {
    /// Result folders, or CSV files with our column names; several are drawn together
    #[arg(required = true, value_name = "DIR")]
    sources: Vec<PathBuf>,
    /// The parent of the report
    #[arg(long, value_name = "DIR", default_value = "reports")]
    reports: PathBuf,
    /// The report's folder [default: the sources' names, joined by +]
    #[arg(long)]
    name: Option<String>,
}

pub fn publish(report: &Report, folder: &Path) -> Result<()> {
    report.files()?.publish(folder, Content::Report)?;
    eprintln!("report: {}", folder.join("index.html").display());
    Ok(())
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let (name, report) = match &arguments.sources[..] {
        [folder] if history::is_history(folder) => {
            let name = folder
                .canonicalize()
                .ok()
                .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()))
                .unwrap_or_default();
            let report = report_of_history(&name, &history::read(folder)?);
            (name, report)
        }
        paths => {
            let sources: Vec<Results> = paths
                .iter()
                .map(|path| Results::read(path))
                .collect::<Result<_>>()?;
            if let Some((path, _)) = paths
                .iter()
                .zip(&sources)
                .find(|(_, source)| source.runs.is_empty())
            {
                bad_input!("{} has no runs", path.display());
            }
            for (path, source) in paths.iter().zip(&sources) {
                if let Some(row) = source.runs.iter().find(|row| !row.has_known_status()) {
                    eprintln!(
                        "warning: {}: the status `{}` is unknown, and counts as not converged; write `converged` for a success",
                        path.display(),
                        row.text(Column::Status)
                    );
                }
            }
            (
                sources
                    .iter()
                    .map(|source| source.name.as_str())
                    .collect::<Vec<_>>()
                    .join("+"),
                report_of(&sources),
            )
        }
    };
    publish(
        &report,
        &arguments
            .reports
            .join(arguments.name.as_ref().unwrap_or(&name)),
    )?;
    Ok(Exit::Success)
}
