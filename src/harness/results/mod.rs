//! The content of a result folder, in memory.

mod manifest;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

pub use manifest::Manifest;

use super::files::FileSet;
use super::plan::Plan;
use super::record::{Record, Views};
use super::setting::Setting;
use super::table::columns::{self, HISTORY, KERNELS, LEVELS, SAMPLES};
use super::table::sheet::{Sheet, Vocabulary};
use super::table::{Column, Row, parameters_of, sheet};
use super::text::read_text;
use super::{Context, Failure, Result, bad_input};
use crate::engine::names::Named;
use crate::engine::numeric::order::Order;
use manifest::{MANIFEST, checksum};

#[derive(Clone, Default)]
pub struct Results {
    /// The name of the folder or file.
    pub name: String,
    /// `None` for another solver's results.
    pub manifest: Option<Manifest>,
    pub runs: Vec<Row>,
    pub history: Vec<Row>,
    pub samples: Vec<Row>,
    /// Of the runs with an `accuracy`.
    pub levels: Vec<Row>,
    /// Timings of the kernels in `benches/`.
    pub kernels: Vec<Row>,
    /// By run.
    pub views: BTreeMap<String, Views>,
    /// What the reading left out or assumed, each after the name of its file.
    pub notices: Vec<String>,
}

/// Each run's rows, from the first study that has the run.
fn by_run(rows: &[Row]) -> HashMap<&str, Vec<&Row>> {
    let mut runs: HashMap<&str, Vec<&Row>> = HashMap::new();
    let mut seen = std::collections::HashSet::new();
    for row in rows.iter().filter(|row| !row.text(Column::Run).is_empty()) {
        if seen.insert((
            row.text(Column::Run),
            row.text(Column::Step),
            row.text(Column::Repeat),
            row.text(Column::Level),
        )) {
            runs.entry(row.text(Column::Run)).or_default().push(row);
        }
    }
    runs
}

fn name_of(name: Option<&std::ffi::OsStr>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}

fn in_order<'a>(
    mut runs: HashMap<&'a str, Vec<&'a Row>>,
    index: Column,
) -> HashMap<&'a str, Vec<&'a Row>> {
    for rows in runs.values_mut() {
        rows.order_by_key(|row| row.number(index).unwrap_or(0.0) as usize);
    }
    runs
}

impl Results {
    /// Reads a result folder, or a lone CSV file of runs.
    pub fn read(path: &Path) -> Result<Self> {
        let absolute = path
            .canonicalize()
            .map_err(|error| Failure::Input(format!("cannot read {}: {error}", path.display())))?;
        if !path.is_dir() {
            let is_runs = absolute.file_name().is_some_and(|name| name == "runs.csv");
            if let Some(folder) = absolute.parent().filter(|_| is_runs) {
                return Self::read(folder);
            }
            let mut results = Self {
                name: name_of(path.file_stem()),
                ..Self::default()
            };
            results.runs = results.rows_of(path, Vocabulary::Runs)?;
            return Ok(results);
        }
        if !path.join("runs.csv").exists() {
            bad_input!(
                "{} has no runs.csv; give a folder such as results/comparison",
                path.display()
            );
        }
        let manifest = path.join(MANIFEST);
        let mut results = Self {
            name: name_of(absolute.file_name()),
            manifest: manifest
                .exists()
                .then(|| Manifest::read(&manifest))
                .transpose()?,
            ..Self::default()
        };
        results.runs = results.rows_of(&path.join("runs.csv"), Vocabulary::Runs)?;
        results.history = results.rows_of(&path.join("history.csv"), Vocabulary::Results)?;
        results.samples = results.rows_of(&path.join("samples.csv"), Vocabulary::Results)?;
        results.levels = results.rows_of(&path.join("levels.csv"), Vocabulary::Results)?;
        results.kernels = results.rows_of(&path.join("kernels.csv"), Vocabulary::Results)?;
        results.read_views(path)?;
        results.migrate();
        Ok(results)
    }

    /// The files that [`Self::read`] takes for the results at this path, or would if they were there.
    pub fn inputs(path: &Path) -> Vec<PathBuf> {
        let absolute = path.canonicalize().unwrap_or_else(|_| path.into());
        let folder = match absolute.parent() {
            _ if path.is_dir() => path,
            Some(folder) if absolute.ends_with("runs.csv") => folder,
            _ => return vec![absolute],
        };
        let tables = [
            "runs.csv",
            "history.csv",
            "samples.csv",
            "levels.csv",
            "kernels.csv",
            MANIFEST,
        ];
        let views = std::fs::read_dir(folder.join("data"))
            .into_iter()
            .flatten()
            .flatten();
        (tables.iter().map(|name| folder.join(name)))
            // A report in the same folder keeps its numbers there too.
            .chain(
                (views.map(|entry| entry.path()))
                    .filter(|path| path.extension() == Some("json".as_ref())),
            )
            .collect()
    }

    /// None if there is no such file.
    fn rows_of(&mut self, path: &Path, vocabulary: Vocabulary) -> Result<Vec<Row>> {
        if !path.exists() {
            return Ok(Vec::new());
        }
        let (file, text) = (name_of(path.file_name()), read_text(path)?);
        if (self.manifest.as_ref()).is_some_and(|manifest| manifest.vouches_for(&file, &text)) {
            return sheet::parse_with(&text, self.options()).at(|| path.display());
        }
        let sheet = Sheet::of_text(&text, vocabulary, self.options()).at(|| path.display())?;
        self.notices.extend(
            sheet
                .notices
                .iter()
                .map(|notice| format!("{file}: {notice}")),
        );
        if let Some(row) = sheet.rows.iter().find(|row| !row.has_known_status()) {
            self.notices.push(format!(
                "{file}: the status `{}` is unknown, and counts as not converged; write `converged` for a success",
                row.text(Column::Status)
            ));
        }
        Ok(sheet.rows)
    }

    /// Brings results of an earlier format up to the present one, in memory.
    ///
    /// Format 2 has more columns and files. Of these, only `cell_size` follows from what format 1
    /// holds; the lack of any other means that it is unused, or was not measured.
    fn migrate(&mut self) {
        self.manifest =
            (self.manifest.take()).map(|manifest| manifest.with_findings(&self.name, &self.runs));
        let is_format_1 = self
            .manifest
            .as_ref()
            .is_some_and(|manifest| manifest.format < 2);
        let Some(first) = self.runs.first().filter(|_| is_format_1) else {
            return;
        };
        let header = first.header.widened(&[Column::CellSize.name()]);
        for row in &mut self.runs {
            let size = columns::cell_size(row, row.text(Setting::Domain));
            *row = Row::from_row(&header, row);
            row.set(Column::CellSize, size);
        }
    }

    fn read_views(&mut self, path: &Path) -> Result<()> {
        let files = std::fs::read_dir(path.join("data"))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        for file in files.filter(|file| {
            file.extension()
                .is_some_and(|extension| extension == "json")
        }) {
            let run = name_of(file.file_stem());
            if self.runs.iter().any(|row| row.text(Column::Run) == run) {
                let views = serde_json::from_str(&read_text(&file)?)
                    .map_err(|error| Failure::Input(format!("{}: {error}", file.display())))?;
                self.views.insert(run, views);
            }
        }
        Ok(())
    }

    /// The rows of a plan. An entry that has no record keeps its rows of `earlier`, unless its mesh file has changed.
    pub fn of_plan(
        plan: &Plan,
        records: &[Option<Record>],
        earlier: &Self,
        threads: usize,
    ) -> Self {
        let mut out = Self {
            name: plan.case.name.clone(),
            ..Self::default()
        };
        let old_runs = by_run(&earlier.runs);
        let old_history = earlier.history_by_run();
        let old_samples = earlier.samples_by_run();
        let old_levels = earlier.levels_by_run();
        let keys = plan.case.keys();
        let header = columns::runs_header(&keys.parameters, keys.option_names());
        for entry in &plan.entries {
            let mesh_hash = entry
                .resolved
                .loaded
                .as_ref()
                .and_then(|loaded| loaded.file.as_ref())
                .map_or("", |file| &file.hash);
            let study = &plan.case.studies[entry.study].layout.name;
            let id = columns::run_id(&entry.resolved.spec);
            let views: Views = if let Some(record) = &records[entry.task] {
                let mut rows = columns::rows(study, &entry.resolved.spec, record);
                if let Some(command) = &plan.tasks[entry.task].job.command {
                    rows.run.set(Column::Commit, &command.commit);
                }
                // A study that lacks another's parameter must not fill it with our column of that name.
                let own = keys.parameters.iter().chain(&header.further_settings);
                for name in own.filter(|name| Column::from_name(name).is_some()) {
                    let planned = columns::planned_row(study, &entry.resolved.spec);
                    rows.run.set(name, planned.text(name));
                }
                out.runs.push(rows.run.under(&header));
                out.history.extend(rows.history);
                out.samples.extend(rows.samples);
                out.levels.extend(rows.levels);
                entry
                    .requests
                    .iter()
                    .filter_map(|request| {
                        Some((request.clone(), record.finished()?.view(request)?.clone()))
                    })
                    .collect()
            } else if old_runs
                .get(id.as_str())
                .is_none_or(|rows| rows[0].text(Column::MeshHash) != mesh_hash)
            {
                continue;
            } else {
                for (old, new, header) in [
                    (&old_runs, &mut out.runs, &header),
                    (&old_history, &mut out.history, &HISTORY),
                    (&old_samples, &mut out.samples, &SAMPLES),
                    (&old_levels, &mut out.levels, &LEVELS),
                ] {
                    new.extend(old.get(id.as_str()).into_iter().flatten().map(|&row| {
                        let mut row = Row::from_row(header, row);
                        row.set(Column::Study, study);
                        row.set(Setting::Peer, entry.resolved.spec.text(Setting::Peer));
                        row
                    }));
                }
                earlier.views.get(&id).cloned().unwrap_or_default()
            };
            for view in views {
                let kept = out.views.entry(id.clone()).or_default();
                if !kept.iter().any(|known| known.0 == view.0) {
                    kept.push(view);
                }
            }
        }
        let timed_on = out
            .runs
            .iter()
            .filter_map(|row| row.text(Column::Threads).parse().ok());
        out.manifest = Some(Manifest::new(&plan.case, timed_on.max().unwrap_or(threads)));
        out
    }

    /// The columns that hold options of peers.
    pub fn options(&self) -> &[String] {
        self.manifest.as_ref().map_or(&[], |own| &own.options)
    }

    /// Each run's steps, in order.
    pub fn history_by_run(&self) -> HashMap<&str, Vec<&Row>> {
        in_order(by_run(&self.history), Column::Step)
    }

    /// Each run's levels, in order.
    pub fn levels_by_run(&self) -> HashMap<&str, Vec<&Row>> {
        in_order(by_run(&self.levels), Column::Level)
    }

    pub fn samples_by_run(&self) -> HashMap<&str, Vec<&Row>> {
        by_run(&self.samples)
    }

    pub fn files(&self) -> FileSet {
        let mut files = FileSet::default();
        let parameters = parameters_of(&self.runs.iter().collect::<Vec<_>>());
        let header = columns::runs_header(parameters, self.options().to_vec());
        files.add("runs.csv", sheet::write(&header, &self.runs));
        files.add("history.csv", sheet::write(&HISTORY, &self.history));
        files.add("samples.csv", sheet::write(&SAMPLES, &self.samples));
        if !self.levels.is_empty() {
            files.add("levels.csv", sheet::write(&LEVELS, &self.levels));
        }
        if !self.kernels.is_empty() {
            files.add("kernels.csv", sheet::write(&KERNELS, &self.kernels));
        }
        if let Some(mut manifest) = self.manifest.clone() {
            let tables = files.0.iter();
            manifest.checksums = tables
                .map(|(name, bytes)| (name.clone(), checksum(bytes)))
                .collect();
            files.add(
                MANIFEST,
                serde_json::to_string_pretty(&manifest).expect("plain data") + "\n",
            );
        }
        for (run, views) in &self.views {
            files.add(
                format!("data/{run}.json"),
                serde_json::to_vec(views).expect("plain data"),
            );
        }
        files
    }
}
