//! One case from its plan to its results: finds what the store lacks, and has it solved.

use rayon::prelude::*;

use super::plan::Plan;
use super::record::Record;
use super::runner::{Missing, run_locally, slurm};
use super::store::Store;
use super::{Context, Result};

pub struct Sweep<'p> {
    plan: &'p Plan,
    /// By task; `None` for one that has no finished record.
    pub records: Vec<Option<Record>>,
    /// Each selected task that needs solving, and how often.
    pub missing: Vec<(usize, usize)>,
    /// The solves that gave no result.
    pub faults: Vec<Setback>,
    force: bool,
}

pub struct Setback {
    pub bad_input: bool,
    /// The solve was for one more repeat or picture, and the run keeps its row.
    pub has_earlier_result: bool,
}

/// Where runs are solved.
pub enum Venue {
    Local { jobs: usize },
    Slurm(slurm::Options),
}

impl Plan {
    pub fn set_effort(&mut self, threads: usize, repeats: usize) {
        self.tasks
            .iter_mut()
            .for_each(|task| (task.job.threads, task.job.repeats) = (threads, repeats));
    }
}

impl<'p> Sweep<'p> {
    /// `force` disregards the records of the selected tasks.
    pub fn survey(plan: &'p Plan, store: &Store, force: bool) -> Self {
        let stored = plan.tasks.par_iter().map(|task| {
            store
                .load_finished(&task.key)
                .filter(|_| !(force && task.selected))
        });
        let records: Vec<Option<Record>> = stored.collect();
        let solves = plan.tasks.iter().zip(&records).map(|(task, record)| {
            task.job
                .solves_left(record.as_ref().and_then(Record::finished))
        });
        let missing = solves
            .enumerate()
            .filter(|&(index, solves)| solves > 0 && plan.tasks[index].selected)
            .collect();
        Self {
            plan,
            records,
            missing,
            faults: Vec::new(),
            force,
        }
    }

    /// Refuses bad data, and a run that has no limit of its own and cannot fit this machine.
    pub fn check(&self, venue: &Venue) -> Result<()> {
        let unlimited = self
            .missing
            .iter()
            .map(|&(index, _)| &self.plan.tasks[index])
            .filter(|task| task.job.limits.memory.is_none());
        if let (Venue::Local { .. }, Some(task)) = (
            venue,
            unlimited.max_by(|a, b| a.forecast.megabytes.total_cmp(&b.forecast.megabytes)),
        ) {
            task.forecast
                .check_fits_machine()
                .at(|| format!("{}: {}", self.plan.case.name, task.label))?;
        }
        self.plan
            .check_data(self.missing.iter().map(|&(index, _)| index))
    }

    pub fn solve(&mut self, store: &Store, venue: &Venue) -> Result<()> {
        let missing: Vec<Missing> = self
            .missing
            .iter()
            .map(|&(index, solves)| Missing {
                task: &self.plan.tasks[index],
                solves,
            })
            .collect();
        if missing.is_empty() {
            return Ok(());
        }
        for Missing { task, .. } in &missing {
            if self.force {
                store.set_aside(&task.key)?
            } else {
                store.take_back(&task.key)?
            }
        }
        let outcomes = match venue {
            Venue::Local { jobs } => run_locally(&self.plan.case.name, &missing, store, *jobs)?,
            Venue::Slurm(options) => {
                slurm::run_on_slurm(&self.plan.case.name, &missing, store, options)?
            }
        };
        for (&(index, _), outcome) in self.missing.iter().zip(outcomes) {
            let Record::Unfinished { bad_input, .. } = outcome else {
                self.records[index] = Some(outcome);
                continue;
            };
            let earlier = store
                .load(&self.plan.tasks[index].key)
                .filter(|record| record.finished().is_some());
            self.faults.push(Setback {
                bad_input,
                has_earlier_result: earlier.is_some(),
            });
            self.records[index] = earlier.or(Some(outcome));
        }
        Ok(())
    }
}
