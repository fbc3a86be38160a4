//! One solve in this process, as `mongebench solve` and Python ask for it.

use std::path::Path;
use std::sync::Arc;

use super::case::{Combination, Key, Keys, Limits};
use super::job::{AnySolution, Job, OnLevel, Supplies};
use super::parameters::Template;
use super::record::{Corners, Record};
use super::resolve::{Resolver, idle_settings};
use super::setting::{ARRAYS, FUNCTION, Setting};
use super::table::{Column, Row, columns};
use super::{Result, bad_input};

/// Settings and parameters, each checked as it is added. The parameters come first.
#[derive(Default)]
pub struct Given {
    keys: Keys,
    values: Combination,
}

impl Given {
    pub fn add_parameter(&mut self, name: &str, text: &str) -> Result<()> {
        let key = self.keys.declare(name.trim())?;
        let value = self
            .keys
            .normalise(&key, text)?
            .parse()
            .expect("normalised");
        self.values.parameters.insert(key.to_string(), value);
        Ok(())
    }

    pub fn has(&self, setting: Setting) -> bool {
        self.values.draft.contains_key(&setting)
    }

    pub fn add_setting(&mut self, setting: Setting, text: &str) -> Result<()> {
        let value = self.keys.normalise(&Key::Setting(setting), text)?;
        self.values.draft.insert(setting, value);
        Ok(())
    }

    pub fn check_parameters_are_used(&self) -> Result<()> {
        let used = Template::of(&self.values.draft, &self.values.parameters).parameters;
        match self
            .keys
            .parameters
            .iter()
            .find(|&name| !used.contains_key(name))
        {
            Some(name) => bad_input!("no formula or domain uses the parameter `{name}`"),
            None => Ok(()),
        }
    }

    /// Fills in the defaults, and makes every check that needs no arithmetic on the mesh.
    pub fn plan(self, mut supplies: Supplies, threads: usize) -> Result<Single> {
        let mut values = self.values;
        let draft = &mut values.draft;
        let mut resolver = Resolver::new(Path::new(""));
        draft.extend(
            supplies
                .functions
                .keys()
                .map(|&setting| (setting, FUNCTION.into())),
        );
        if let Some(mesh) = supplies.mesh.take() {
            resolver.remember(ARRAYS, mesh, None);
            draft.insert(Setting::Mesh, ARRAYS.into());
        }
        let resolved = (resolver.resolve_with(&values))
            .and_then(|resolved| Ok(resolved.forecast.check_fits_machine().map(|()| resolved)?))
            .map_err(|failure| failure.with_notices(&resolver.notices))?;
        let job = Job {
            threads,
            ..resolved.job(Limits::default())
        };
        let notices = std::mem::take(&mut resolver.notices);
        drop(resolver);
        supplies.mesh = (resolved.loaded.and_then(Arc::into_inner)).map(|loaded| loaded.mesh);
        Ok(Single {
            idle: idle_settings([(&values.draft, &job.spec)]),
            notices,
            corners: resolved.corners,
            job,
            supplies,
        })
    }
}

/// A solve that is ready to start.
pub struct Single {
    pub job: Job,
    /// Of the box around the domain.
    pub corners: Corners,
    /// What was mended in the mesh.
    pub notices: Vec<String>,
    /// The settings that were given, but do not apply.
    pub idle: Vec<Setting>,
    supplies: Supplies,
}

pub struct Outcome {
    /// Of `runs.csv`.
    pub row: Row,
    /// A sentence for each reason not to trust the solution.
    pub doubts: Vec<String>,
    pub solution: AnySolution,
}

impl Single {
    pub fn solve(self, on_level: &OnLevel) -> Result<Outcome> {
        let (finished, solution) = self.job.perform(self.supplies, on_level)?;
        let mut doubts = Vec::from_iter(finished.measured.warnings.iter().map(ToString::to_string));
        let has_u = finished.measured.u_min.is_some();
        let cause = finished.measured.cause.clone();
        let row = columns::rows("", &self.job.spec, &Record::Finished(Box::new(finished))).run;
        if !row.converged() {
            let left = match row.finite(Column::Estimate) {
                _ if !has_u => "there is no u to show or save",
                Some(_) => "its values are those of the last level",
                None => "its values are those of the last iterate",
            };
            let status = row.text(Column::Status);
            doubts.push(format!("the run ended with the status {status}; {left}"));
            doubts.extend(cause);
        }
        Ok(Outcome {
            row,
            doubts,
            solution,
        })
    }
}
