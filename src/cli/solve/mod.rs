//! `mongebench solve`.

mod flags;
mod points;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use clap::Args;
use signal_hook::{consts::SIGINT, flag, low_level};

use super::numbers::{count, positive};
use super::output::{Exit, emit};
use crate::engine::{LevelRecord, MovedMesh, Solution};
use crate::harness::claims::Claims;
use crate::harness::job::{AnySolution, Job, Supplies};
use crate::harness::setting::Setting;
use crate::harness::single::{Given, Outcome};
use crate::harness::table::sheet;
use crate::harness::{Context, Result, bad_input, provenance};
use crate::report::export::Export;
use crate::report::solution::summary;
use flags::SettingFlags;
use points::Points;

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
    /// Save the mesh with each node sent through the gradient of u, as .msh or .vtu
    #[arg(long, value_name = "FILE")]
    moved: Option<PathBuf>,
    /// Print u and its gradient at a point, as CSV; the summary then goes to standard error. Repeatable
    #[arg(long, value_name = "X,Y[,Z]", allow_hyphen_values = true)]
    at: Vec<String>,
    /// The same for the points of a CSV file with the columns x, y and, in 3D, z
    #[arg(long, value_name = "FILE")]
    points: Option<PathBuf>,
    /// Save contours of u, on two slices in 3D, as .pdf, .png or .svg; with --moved or --target, the moved mesh
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Stop after so long. With --accuracy, the last finished level is then the answer, as it is after Ctrl-C
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    time_limit: Option<f64>,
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
    /// As in `run`, `--set` takes a setting or a parameter.
    fn given(&self) -> Result<Given> {
        let mut given = Given::default();
        let mut settings = self.settings.0.clone();
        for assignment in &self.set {
            let place = || format!("--set {assignment}");
            let Some((name, text)) = assignment.split_once('=') else {
                bad_input!("{}: expected NAME=VALUE", place())
            };
            match Setting::of_solve().find(|&own| Setting::from_key(name) == Some(own)) {
                Some(setting) => settings.push((setting, text.into())),
                None => given.add_parameter(name, text).at(place)?,
            }
        }
        for (setting, text) in settings {
            let flag = || format!("--{}", setting.flag());
            if given.has(setting) {
                bad_input!("{} is given twice", flag());
            }
            given.add_setting(setting, &text).at(flag)?;
        }
        given.check_parameters_are_used().at(|| "--set")?;
        Ok(given)
    }

    /// The files to save, each with its flag.
    fn exports(&self, is_transport: bool) -> impl Iterator<Item = (&str, Export, &Path)> {
        let picture = match is_transport || self.moved.is_some() {
            true => Export::MovedPicture,
            false => Export::Contours,
        };
        [
            ("--plot", picture, &self.plot),
            ("--vtu", Export::Vtu, &self.vtu),
            ("--moved", Export::Moved, &self.moved),
        ]
        .into_iter()
        .filter_map(|(flag, export, path)| Some((flag, export, path.as_deref()?)))
    }

    /// Finds out before the solve whether its files can be saved, with no other one lost.
    fn check_exports(&self, job: &Job) -> Result<()> {
        let inputs = (job.mesh_file.iter().map(|file| &file.path)).chain(&self.points);
        let mut claims = Claims::reading(inputs);
        for (flag, export, path) in self.exports(false) {
            let place = || format!("{flag} {}", path.display());
            if let Some(notice) = export.check(path, &mut claims).at(place)? {
                eprintln!("warning: {}: {notice}", place());
            }
        }
        Ok(())
    }

    fn hand_over<const D: usize>(
        &self,
        solution: &Solution<D>,
        points: Option<Points>,
    ) -> Result<()> {
        let printed = points.map_or(Ok(()), |points| emit(points.table(solution)));
        let is_moved = |(_, export, _)| matches!(export, Export::Moved | Export::MovedPicture);
        let shows_moved = self.exports(solution.target.is_some()).any(is_moved);
        let moved = shows_moved.then(|| solution.moved_mesh()).flatten();
        for doubt in moved.iter().flat_map(MovedMesh::doubts) {
            eprintln!("warning: {doubt}");
        }
        // One that fails, as on a full disk, does not cost the others.
        (self.exports(solution.target.is_some()))
            .map(|(_, export, path)| export.save(solution, path))
            .fold(printed, Result::and)
    }
}

/// An adaptive solve may take a minute, so a terminal sees each level.
fn show_level(level: &LevelRecord) {
    if std::io::stderr().is_terminal() {
        eprintln!(
            "{:>7} cells, degree {}: estimate {:.1e} after {:.2} s",
            level.cells, level.degree, level.estimate, level.seconds
        );
    }
}

pub fn execute(arguments: &Arguments) -> Result<Exit> {
    let threads = arguments.threads.unwrap_or_else(provenance::cores);
    let supplies = Supplies::default();
    supplies.interrupt.limit_time(arguments.time_limit);
    let is_cancelled = supplies.interrupt.cancel_flag();
    let single = arguments.given()?.plan(supplies, threads)?;
    for notice in &single.notices {
        eprintln!("warning: {notice}");
    }
    arguments.check_exports(&single.job)?;
    let points = Points::read(&arguments.at, arguments.points.as_deref(), &single.corners)?;
    for setting in &single.idle {
        eprintln!("warning: --{} does not apply to this run", setting.flag());
    }

    if single.job.spec.method.goal.is_some() {
        // A second Ctrl-C ends the program at once. If the system refuses these, so does the first.
        _ = flag::register_conditional_default(SIGINT, is_cancelled.clone())
            .and_then(|_| flag::register(SIGINT, is_cancelled.clone()));
    }
    let Outcome {
        row,
        doubts,
        solution,
    } = single.solve(&show_level)?;
    let summary = if arguments.csv {
        sheet::write(&row.header, std::slice::from_ref(&row))
    } else {
        summary(&row).into_bytes()
    };
    match points {
        Some(_) => eprint!("{}", String::from_utf8_lossy(&summary)),
        None => emit(summary)?,
    }
    for doubt in doubts {
        eprintln!("warning: {doubt}");
    }
    match &solution {
        AnySolution::Plane(solution) => arguments.hand_over(solution, points)?,
        AnySolution::Solid(solution) => arguments.hand_over(solution, points)?,
    }
    if is_cancelled.load(Ordering::Relaxed) {
        // A shell that runs us in a loop stops only if we die of the signal.
        _ = low_level::emulate_default_handler(SIGINT);
    }
    Ok(Exit::unless(row.converged()))
}
