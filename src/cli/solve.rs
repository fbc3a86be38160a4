//! `mongebench solve`.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::{Exit, count, emit};
use crate::engine::names::Named;
use crate::harness::case::{Combination, Key, Keys, Limits};
use crate::harness::files::write_atomically;
use crate::harness::job::Job;
use crate::harness::parameters::Template;
use crate::harness::record::Record;
use crate::harness::resolve::Resolver;
use crate::harness::setting::Setting;
use crate::harness::table::{Column, columns, sheet};
use crate::harness::{Context, Result, bad_input, provenance};
use crate::report::solution;

/// Samples along each side of a plot.
const PLOT_WIDTH: usize = 301;

/// Cells are cut less finely where a VTU file would have more pieces.
const MAX_VTU_PIECES: usize = 4_000_000;

/// Solve one problem and print a summary
#[derive(Args)]
#[command(after_help = "\
Examples:
  mongebench solve --f 1 --g 0 --domain disc --plot u.png
  mongebench solve --exact '-sqrt(4-x^2-y^2-z^2)' --n 8 --vtu u.vtu
  mongebench solve --problem example-2 --scheme newton --space standard --eta 300 --csv")]
pub struct Arguments {
    /// Print the header and the row of runs.csv instead
    #[arg(long)]
    csv: bool,
    /// Save u, its gradient and determinant, and each cell's residual, for ParaView
    #[arg(long, value_name = "FILE")]
    vtu: Option<PathBuf>,
    /// Save contours of u, on two slices in 3D, as .png or .svg
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// [default: all cores]
    #[arg(long, value_name = "N", value_parser = count)]
    threads: Option<usize>,
    /// A parameter for the formulas and the domain. Repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    settings: SettingFlags,
}

impl Arguments {
    /// The settings and the parameters, checked. As in `run`, `--set` takes either.
    fn combination(&self) -> Result<Combination> {
        let mut given = Combination::default();
        let mut keys = Keys::default();
        let mut settings = self.settings.0.clone();
        for assignment in &self.set {
            let place = || format!("--set {assignment}");
            let Some((name, text)) = assignment.split_once('=') else {
                bad_input!("{}: expected NAME=VALUE", place())
            };
            if let Some(setting) = flagged().find(|&own| Setting::from_key(name) == Some(own)) {
                settings.push((setting, text.into()));
                continue;
            }
            let key = keys.declare(name.trim()).at(place)?;
            let value = keys
                .normalise(&key, text)
                .at(place)?
                .parse()
                .expect("normalised");
            given.parameters.insert(key.to_string(), value);
        }
        for (setting, text) in settings {
            let flag = || format!("--{}", setting.flag());
            let value = keys.normalise(&Key::Setting(setting), &text).at(flag)?;
            if given.draft.insert(setting, value).is_some() {
                bad_input!("{} is given twice", flag());
            }
        }
        let used = Template::of(&given.draft, &given.parameters).parameters;
        if let Some(name) = keys
            .parameters
            .iter()
            .find(|&name| !used.contains_key(name))
        {
            bad_input!("--set: no formula or domain uses the parameter `{name}`");
        }
        Ok(given)
    }
}

/// `solve` is the engine's alone.
fn flagged() -> impl Iterator<Item = Setting> {
    Setting::ALL
        .iter()
        .copied()
        .filter(|&setting| setting != Setting::Peer)
}

/// A flag for each setting.
struct SettingFlags(Vec<(Setting, String)>);

impl Args for SettingFlags {
    fn augment_args(command: Command) -> Command {
        command.args(flagged().map(|setting| {
            let flag = Arg::new(setting.name())
                .long(setting.flag())
                .help(setting.help())
                .help_heading("Settings");
            flag.value_name(if setting.is_formula() {
                "FORMULA"
            } else {
                "VALUE"
            })
            .allow_hyphen_values(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SettingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        Ok(Self(
            flagged()
                .filter_map(|setting| {
                    Some((setting, matches.get_one::<String>(setting.name())?.clone()))
                })
                .collect(),
        ))
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Finds out before the solve whether its files can be saved.
fn check_outputs(arguments: &Arguments) -> Result<()> {
    if let Some(path) = arguments
        .plot
        .as_ref()
        .filter(|path| !has_extension(path, "png") && !has_extension(path, "svg"))
    {
        bad_input!(
            "--plot {}: the file must end in .png or .svg",
            path.display()
        );
    }
    for path in arguments.plot.iter().chain(&arguments.vtu) {
        let blocked = path.is_dir() || path.ancestors().skip(1).any(Path::is_file);
        if blocked || has_extension(path, "msh") {
            bad_input!(
                "cannot save to {}: {}",
                path.display(),
                if blocked {
                    "it is a folder, or lies inside a file"
                } else {
                    "that is the name of a mesh"
                }
            );
        }
    }
    if let Some(path) = arguments
        .vtu
        .as_ref()
        .filter(|path| !has_extension(path, "vtu"))
    {
        eprintln!(
            "warning: --vtu {}: the file is VTK's XML format, which ParaView opens only under a name that ends in .vtu",
            path.display()
        );
    }
    Ok(())
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let Combination { draft, parameters } = arguments.combination()?;
    check_outputs(arguments)?;
    let job = {
        let mut resolver = Resolver::new(Path::new(""));
        let resolved = resolver.resolve_with(&draft, &parameters)?;
        resolver
            .notices
            .iter()
            .for_each(|notice| eprintln!("warning: {notice}"));
        resolved.forecast.check_fits_machine()?;
        let threads = arguments.threads.unwrap_or_else(provenance::cores);
        Job {
            threads,
            ..resolved.job(Limits::default())
        }
    };
    for setting in draft
        .keys()
        .filter(|&&setting| job.spec.text(setting).is_empty())
    {
        eprintln!("warning: --{} does not apply to this run", setting.flag());
    }

    let (finished, solved) = job.perform()?;
    let warnings = finished.measured.warnings.clone();
    let has_u = finished.measured.u_min.is_some();
    let (row, ..) = columns::rows("", &job.spec, &Record::Finished(Box::new(finished)));
    emit(if arguments.csv {
        sheet::write(&row.header, std::slice::from_ref(&row))
    } else {
        solution::summary(&row).into_bytes()
    })?;
    for warning in warnings {
        eprintln!("warning: {warning}");
    }
    if !row.converged() {
        let saved = if has_u {
            "its values are those of the last iterate"
        } else {
            "there is no u to show or save"
        };
        eprintln!(
            "warning: the run ended with the status {}; {saved}",
            row.text(Column::Status)
        );
        if !row.text(Column::Message).is_empty() {
            eprintln!("warning: {}", row.text(Column::Message));
        }
    }
    if let Some(path) = arguments.plot.as_ref().filter(|_| has_u) {
        write_atomically(
            path,
            &solution::picture(&solved.slices(PLOT_WIDTH), has_extension(path, "svg"))?,
            true,
        )?;
    }
    if let Some(path) = &arguments.vtu
        && let Some(pieces) = solved.subdivision(MAX_VTU_PIECES)
    {
        write_atomically(path, &solution::vtu(pieces)?, true)?;
    }
    Ok(Exit::unless(row.converged()))
}
