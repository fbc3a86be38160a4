//! `mongebench report`.

use std::path::{Path, PathBuf};

use super::output::Exit;
use super::shelf::{self, ReportSource};
use super::track::publish_history;
use crate::harness::case::{Case, Width};
use crate::harness::claims::{Claims, check_folder_name};
use crate::harness::files::SetKind;
use crate::harness::regression::history;
use crate::harness::results::Results;
use crate::harness::{Result, bad_input};
use crate::report::{Choices, report_of};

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
    /// Take the title, findings and outputs from this case, and not those stored with the results
    #[arg(long, value_name = "CASE")]
    case: Option<PathBuf>,
    #[command(flatten)]
    print: Print,
}

/// How a report is set.
#[derive(clap::Args)]
#[command(next_help_heading = "For a manuscript")]
pub struct Print {
    /// The width of one column, such as 345pt or 8.4cm; under 300pt there are two [default: the case's, or 345pt]
    #[arg(long, value_name = "LENGTH")]
    width: Option<Width>,
    /// Leave out the paper's numbers, and the verdicts on its claims
    #[arg(long)]
    no_paper: bool,
}

impl Print {
    pub fn choices(&self) -> Choices {
        Choices {
            width: self.width,
            no_paper: self.no_paper,
        }
    }
}

/// Reads results, and passes on what the reading left out or assumed.
pub fn read_results(path: &Path) -> Result<Results> {
    let results = Results::read(path)?;
    let folder = if path.is_dir() {
        path
    } else {
        path.parent().unwrap_or(path)
    };
    for notice in &results.notices {
        eprintln!("warning: {}{notice}", folder.join("").display());
    }
    Ok(results)
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    (arguments.name.as_deref()).map_or(Ok(()), check_folder_name)?;
    let choices = arguments.print.choices();
    let folder_for = |name: &str, sources: &[ReportSource]| match &arguments.name {
        Some(chosen) => arguments.reports.join(chosen),
        None => shelf::free_folder(arguments.reports.join(name), sources),
    };
    if let [folder] = &arguments.sources[..]
        && history::is_history(folder)
    {
        if arguments.case.is_some() {
            bad_input!("--case does not apply to a history");
        }
        let name = folder
            .canonicalize()
            .ok()
            .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()))
            .unwrap_or_default();
        publish_history(
            &name,
            folder,
            &folder_for(&name, &[]),
            choices.width.unwrap_or_default(),
        )?;
        return Ok(Exit::Success);
    }
    let mut all = Vec::new();
    let mut sources = Vec::new();
    for path in &arguments.sources {
        let results = read_results(path)?;
        if results.runs.is_empty() {
            bad_input!("{} has no runs", path.display());
        }
        sources.push(ReportSource::of(&results, path));
        all.push(results);
    }
    if let Some(case) = &arguments.case {
        let Some(manifest) = all[0].manifest.take() else {
            bad_input!(
                "--case needs a result folder of mongebench, and {} has no manifest.json",
                arguments.sources[0].display()
            );
        };
        let loaded = Case::load(case)?;
        let is_shared = |name: &str| manifest.studies.iter().any(|own| own.name == name);
        if !loaded
            .studies
            .iter()
            .any(|study| is_shared(&study.layout.name))
        {
            bad_input!(
                "--case {}: it has none of the studies of {}",
                case.display(),
                arguments.sources[0].display()
            );
        }
        all[0].manifest = Some(manifest.worded_by(&loaded));
    }
    let names: Vec<&str> = all.iter().map(|results| results.name.as_str()).collect();
    let folder = folder_for(&names.join("+"), &sources);
    let inputs = (arguments.sources.iter()).flat_map(|path| Results::inputs(path));
    Claims::reading(inputs).folder(&folder, SetKind::Report)?;
    let report = report_of(&all, choices);
    shelf::publish(&report, &folder, &sources)?;
    Ok(Exit::Success)
}
