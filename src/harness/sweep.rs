//! One case from its plan to its results: finds what the store lacks, and has it solved.

use super::plan::{Plan, Task};
use super::record::Record;
use super::runner::{Missing, run_locally, slurm};
use super::store::Store;
use super::{Context, Result};
use crate::engine::Warning;
use crate::engine::numeric::parallel;

pub struct Sweep<'p> {
    plan: &'p Plan,
    /// By task; `None` for one that has no finished record.
    pub records: Vec<Option<Record>>,
    /// Each selected task that needs solving, and how often.
    pub missing: Vec<(usize, usize)>,
    /// The solves that gave no result.
    pub setbacks: Vec<Setback>,
    /// By task.
    needs: Vec<Need>,
}

#[derive(Clone, Copy, PartialEq)]
enum Need {
    AnyResult,
    /// A result that is newer than this command.
    Renewal,
    /// A result that is newer than an earlier command, which was interrupted.
    RenewalContinued,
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

impl<'p> Sweep<'p> {
    /// `force` disregards the records of the selected tasks. Slurm's jobs outlive their command, so
    /// a renewal that was begun there is continued, and not begun again.
    pub fn survey(plan: &'p Plan, store: &Store, venue: &Venue, force: bool) -> Self {
        let continues = !force || matches!(venue, Venue::Slurm(_));
        let need = |task: &Task| match task.selected {
            true if continues && store.is_being_renewed(&task.key) => Need::RenewalContinued,
            true if force => Need::Renewal,
            _ => Need::AnyResult,
        };
        let needs: Vec<Need> = parallel::map(plan.tasks.iter(), 1, need);
        let stored = parallel::map(
            plan.tasks.iter().zip(&needs),
            1,
            |(task, need)| match need {
                Need::AnyResult => store.load_finished(&task.key),
                Need::Renewal => None,
                Need::RenewalContinued => store
                    .load(&task.key)
                    .filter(|record| record.finished().is_some()),
            },
        );
        let records: Vec<Option<Record>> = stored;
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
            setbacks: Vec::new(),
            needs,
        }
    }

    /// Refuses bad data, and a run that has no limit of its own and cannot fit this machine.
    /// Returns the warnings about the data, by task.
    pub fn check(&self, venue: &Venue) -> Result<Vec<(usize, Warning)>> {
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

    /// The warnings of the selected tasks that have a result, by task.
    pub fn warnings(&self) -> Vec<(usize, Warning)> {
        let records = self.records.iter().enumerate();
        let selected = records.filter(|(index, _)| self.plan.tasks[*index].selected);
        selected
            .filter_map(|(index, record)| Some((index, record.as_ref()?.finished()?)))
            .flat_map(|(index, run)| {
                run.measured
                    .warnings
                    .iter()
                    .map(move |own| (index, own.clone()))
            })
            .collect()
    }

    pub fn continues_a_renewal(&self) -> bool {
        self.needs.contains(&Need::RenewalContinued)
    }

    /// Whether peers take part, and only some of the selected runs are timed now.
    pub fn splits_a_race(&self) -> bool {
        let selected = || self.plan.tasks.iter().filter(|task| task.selected);
        (1..selected().count()).contains(&self.missing.len())
            && selected().any(|task| task.job.spec.peer.is_some())
            && selected().any(|task| task.job.spec.peer.is_none())
    }

    pub fn solve(&mut self, store: &Store, venue: &Venue) -> Result<()> {
        for &(index, _) in &self.missing {
            let key = &self.plan.tasks[index].key;
            match self.needs[index] {
                Need::AnyResult => store.take_back(key)?,
                Need::Renewal => store.set_aside(key, matches!(venue, Venue::Slurm(_)))?,
                Need::RenewalContinued => {}
            }
        }
        self.solve_missing(store, venue)?;
        self.end_renewals(store, |need| need != Need::AnyResult);
        Ok(())
    }

    fn end_renewals(&self, store: &Store, of: impl Fn(Need) -> bool) {
        let tasks = self.plan.tasks.iter().zip(&self.needs);
        for (task, _) in tasks.filter(|(_, need)| of(**need)) {
            store.end_renewal(&task.key);
        }
    }

    fn solve_missing(&mut self, store: &Store, venue: &Venue) -> Result<()> {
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
        let outcomes = match venue {
            Venue::Local { jobs } => run_locally(&self.plan.case.name, &missing, store, *jobs)?,
            Venue::Slurm(options) => {
                slurm::run_on_slurm(&self.plan.case.name, &missing, store, options).inspect_err(
                    |_| {
                        if slurm::has_none_of(&missing, store) {
                            self.end_renewals(store, |need| need == Need::Renewal);
                        }
                    },
                )?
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
            self.setbacks.push(Setback {
                bad_input,
                has_earlier_result: earlier.is_some(),
            });
            self.records[index] = earlier.or(Some(outcome));
        }
        Ok(())
    }
}
