//! The engine against each peer: the ratio of their times to each accuracy, and its geometric mean.

use super::subject::Catalogue;
use super::tables::lacking_note;
use super::work_precision::{fastest, targets};
use crate::harness::case::{Kind, Output};
use crate::harness::setting::Setting;
use crate::harness::table::columns::SOURCE;
use crate::harness::table::{Column, Row};
use crate::report::document::{Heading, Item, Provenance, Table};
use crate::report::doubts;
use crate::report::groups::{Rows, distinct, groups, unique};
use crate::report::prose::number;
use crate::report::rivals::rivals;
use crate::report::summary::run_text;
use crate::report::symbols::significant;

const KEYS: [&str; 4] = ["study", "problem", "peer", "error"];

/// The runs of the engine and of one peer on one problem.
pub struct Duel<'r> {
    problem: String,
    pub error: String,
    ours: Rows<'r>,
    theirs: Rows<'r>,
    bouts: Vec<Bout<'r>>,
}

/// The run in which each side reaches one accuracy soonest, if it does, with its seconds.
struct Bout<'r> {
    target: f64,
    ours: Option<(f64, &'r Row)>,
    theirs: Option<(f64, &'r Row)>,
}

impl<'r> Bout<'r> {
    fn runs(&self) -> impl Iterator<Item = &'r Row> {
        self.ours.into_iter().chain(self.theirs).map(|best| best.1)
    }

    /// Why the two times cannot be compared.
    fn obstacle(&self) -> Option<&'static str> {
        let ((_, ours), (seconds, theirs)) = self.ours.zip(self.theirs)?;
        let differs = |column: Column| ours.text(column) != theirs.text(column);
        if differs(Column::Cpu) || differs(Column::Threads) {
            Some("timed on different processors or threads")
        } else {
            (seconds <= 0.0).then_some("the peer gives its time as zero")
        }
    }

    fn ratio(&self) -> Option<f64> {
        Some(self.theirs?.0 / self.ours?.0).filter(|_| self.obstacle().is_none())
    }

    fn is_lost(&self) -> bool {
        self.theirs.is_some() && self.ours.is_none()
            || self.ratio().is_some_and(|ratio| ratio < 1.0)
    }
}

impl<'r> Catalogue<'r> {
    /// Those that a `work_precision` output holds.
    pub fn duels<'a>(&'a self, output: &'a Output, rows: &[&'a Row]) -> Vec<Duel<'a>> {
        if output.kind != Kind::WorkPrecision {
            return Vec::new();
        }
        let subject = self.subject(output, rows);
        if !subject.rows.iter().any(|row| row.is_peers()) {
            return Vec::new();
        }
        // Only the runs of one source have taken turns.
        let mut races = Vec::new();
        for problem in rivals(&subject.rows) {
            let sources = groups(&problem.rows, &[SOURCE]).into_iter();
            races.extend(sources.map(|runs| (problem.title.clone(), runs)));
        }
        let mut duels = Vec::new();
        for error in subject.available(&output.role_or("show", &["u_l2"])) {
            for (problem, runs) in &races {
                let (peers, ours): (Rows, Rows) = runs.iter().partition(|row| row.is_peers());
                if ours.is_empty() {
                    continue;
                }
                for theirs in groups(&peers, &[Setting::Peer]) {
                    let bout = |target: f64| Bout {
                        target,
                        ours: fastest(&ours, error, target),
                        theirs: fastest(&theirs, error, target),
                    };
                    let targets = targets(output, runs, error);
                    duels.push(Duel {
                        problem: problem.clone(),
                        error: error.into(),
                        bouts: targets.into_iter().map(bout).collect(),
                        ours: ours.clone(),
                        theirs,
                    });
                }
            }
        }
        duels
    }
}

impl<'r> Duel<'r> {
    /// For each target that a side reaches: the peer's seconds over ours, which are 0 or infinite
    /// if just one side does; what it is a ratio of; and the runs behind it, one of the peer's first.
    pub fn speed_ups(&self) -> impl Iterator<Item = (f64, String, Rows<'r>)> {
        self.bouts.iter().filter_map(|bout| {
            let ratio = match (bout.ours, bout.theirs) {
                (Some(_), None) => f64::INFINITY,
                (None, Some(_)) => 0.0,
                _ => bout.ratio()?,
            };
            let target = number(&format!("{:e}", bout.target));
            let theirs = bout.theirs.map_or(self.theirs[0], |best| best.1);
            let runs = [theirs].into_iter().chain(bout.ours.map(|best| best.1));
            Some((
                ratio,
                format!("{}, at an error of {target}", self.problem),
                runs.collect(),
            ))
        })
    }

    fn keys(&self) -> Vec<String> {
        vec![
            self.ours[0].text(Column::Study).into(),
            self.problem.clone(),
            self.theirs[0].text(Setting::Peer).into(),
            self.error.clone(),
        ]
    }

    fn mean_row(&self) -> Vec<String> {
        let ratios: Vec<f64> = self.bouts.iter().filter_map(Bout::ratio).collect();
        let logarithms = ratios.iter().map(|ratio| ratio.ln());
        let mean =
            (!ratios.is_empty()).then(|| (logarithms.sum::<f64>() / ratios.len() as f64).exp());
        let lost = self.bouts.iter().filter(|bout| bout.is_lost());
        let lost: Vec<String> = lost
            .map(|bout| number(&format!("{:e}", bout.target)))
            .collect();
        let obstacle = self.bouts.iter().find_map(Bout::obstacle);
        let outcome = match mean {
            Some(mean) if mean < 1.0 => "loss".into(),
            _ if !lost.is_empty() => format!("loss at {}", lost.join(", ")),
            Some(_) if obstacle.is_none() => "win".into(),
            Some(_) => format!(
                "win where there is a ratio; elsewhere {}",
                obstacle.unwrap_or_default()
            ),
            None => format!(
                "no ratio: {}",
                obstacle.map_or_else(|| self.shortfall(), String::from)
            ),
        };
        let cells = [
            format!("{} of {}", ratios.len(), self.bouts.len()),
            ratio_text(
                mean,
                self.bouts
                    .iter()
                    .filter(|bout| bout.ratio().is_some())
                    .flat_map(Bout::runs),
            ),
            ratio_text(ratios.iter().copied().reduce(f64::min), []),
            outcome,
        ];
        [self.keys(), cells.into()].concat()
    }

    fn bout_row(&self, bout: &Bout) -> Vec<String> {
        let seconds = |side: Option<(f64, &Row)>| {
            side.map_or("not reached".into(), |(_, run)| run_text(run, "seconds"))
        };
        let outcome = match bout.ratio() {
            Some(_) if bout.is_lost() => "loss".into(),
            Some(_) => "win".into(),
            None if bout.is_lost() => format!("loss: {}", self.shortfall()),
            None => bout
                .obstacle()
                .map_or_else(|| self.shortfall(), String::from),
        };
        let cells = [
            format!("{:e}", bout.target),
            seconds(bout.ours),
            seconds(bout.theirs),
            ratio_text(bout.ratio(), bout.runs()),
            outcome,
        ];
        [self.keys(), cells.into()].concat()
    }

    /// How far each side gets.
    fn shortfall(&self) -> String {
        let least = |runs: &Rows| {
            let converged = runs.iter().filter(|row| row.converged());
            let errors = converged.filter_map(|row| row.finite(&self.error));
            errors
                .reduce(f64::min)
                .map_or("none".into(), |least| format!("{least:.1e}"))
        };
        format!(
            "our least error is {}, and the peer's {}",
            least(&self.ours),
            least(&self.theirs)
        )
    }
}

/// Marked if a run behind it has a warning.
fn ratio_text<'r>(ratio: Option<f64>, runs: impl IntoIterator<Item = &'r Row>) -> String {
    let mark = doubts::mark(&runs.into_iter().collect::<Rows>());
    ratio
        .map(|ratio| significant(ratio, 3) + &mark)
        .unwrap_or_default()
}

fn table(name: &str, caption: &str, numbers: &[&str], rows: Vec<Vec<String>>) -> Table {
    let numbers = numbers.iter().map(|name| Heading::number("", name));
    let columns = KEYS.map(Heading::text).into_iter().chain(numbers);
    Table {
        name: name.into(),
        caption: caption.into(),
        columns: columns.chain([Heading::text("outcome")]).collect(),
        rows,
        keys: 2,
        ..Table::default()
    }
}

/// The means, and then every accuracy.
pub fn ratio_tables(duels: &[Duel]) -> Vec<Item> {
    let mut means = table(
        "means",
        "The peer's seconds over ours, to reach the same accuracy: above 1, mongebench is faster.",
        &["targets", "geometric mean", "lowest"],
        duels.iter().map(Duel::mean_row).collect(),
    );
    means.notes.push("Each side counts with its fastest run that converges and meets a target. The mean is over the targets that both reach; one that only the peer reaches is a loss.".into());
    let runs = duels
        .iter()
        .flat_map(|duel| duel.ours.iter().chain(&duel.theirs));
    let lacking = runs.filter(|row| !row.has_result());
    let lacking = distinct(lacking.map(|row| row.text(Column::Run))).len();
    means.notes.extend(lacking_note(lacking));
    let bouts = duels
        .iter()
        .flat_map(|duel| duel.bouts.iter().map(|bout| duel.bout_row(bout)));
    let ladder = table(
        "targets",
        "The seconds of each side to each target, and the peer's over ours: above 1, mongebench is faster.",
        &["target", "our seconds", "peer's seconds", "ratio"],
        bouts.collect(),
    );
    let bouts = duels.iter().flat_map(|duel| &duel.bouts);
    let shown = unique(bouts.flat_map(Bout::runs));
    let provenance = Provenance {
        topic: "the ratios of the peers' times to ours".into(),
        ..Provenance::default()
    };
    [means, ladder]
        .map(|table| {
            Item::Table(table)
                .with_doubts(&shown)
                .coming_from(&provenance)
        })
        .into()
}
