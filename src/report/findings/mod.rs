//! Turns the sentences of a case into those of a report. No conclusion is in the code.

mod defaults;
mod narration;

use std::collections::{BTreeSet, HashMap};

use super::document::{Figured, Phrase, Sentence};
use super::doubts;
use super::groups::{Rows, unique};
use super::numbers::{Evidence, Worked};
use super::prose::typeset;
use crate::harness::case::number::Number;
use crate::harness::case::{Finding, Piece, Wording, condition};
use crate::harness::text::counted;

/// A case's numbers, and the outputs that have a table or a figure.
struct Facts<'r> {
    numbers: HashMap<String, Worked<'r>>,
    floats: BTreeSet<String>,
}

/// Findings, with what stands behind them.
#[derive(Default)]
struct Answer {
    sentences: Vec<Sentence>,
    reservations: Vec<String>,
    /// Those that the sentences give or test.
    numbers: Vec<Figured>,
}

impl<'r> Facts<'r> {
    fn new(numbers: &[Number], evidence: &Evidence<'r>, floats: BTreeSet<String>) -> Self {
        let worked = numbers
            .iter()
            .filter_map(|number| evidence.work_out(number));
        Self {
            numbers: worked
                .map(|worked| (worked.figured.label.clone(), worked))
                .collect(),
            floats,
        }
    }

    fn number(&self, label: &str) -> Option<&Figured> {
        self.numbers.get(label).map(|worked| &worked.figured)
    }

    fn sentences(&self, findings: &[Finding]) -> Vec<Sentence> {
        let sentences = findings.iter().filter_map(|finding| self.sentence(finding));
        sentences.map(|(sentence, _)| sentence).collect()
    }

    fn answer(&self, findings: &[Finding]) -> Answer {
        let found = findings.iter().filter_map(|finding| self.sentence(finding));
        let (sentences, used): (Vec<_>, Vec<_>) = found.unzip();
        let mut seen = BTreeSet::new();
        let mut used = used.concat();
        used.retain(|worked| seen.insert(&worked.figured.label));
        let all = |runs: for<'w> fn(&'w Worked<'r>) -> &'w Rows<'r>| {
            let mut seen = BTreeSet::new();
            let rows = used.iter().flat_map(|worked| runs(worked).iter().copied());
            unique(rows.filter(|&row| seen.insert(std::ptr::from_ref(row))))
        };
        let (spoilt, lacking): (Rows, Rows) =
            (all(|worked| &worked.left_out).iter()).partition(|row| row.has_result());
        let causes = [
            (
                spoilt,
                "that rounding decided, and that count neither for nor against",
            ),
            (lacking, "with no result"),
        ];
        let left_out = causes.into_iter().filter(|(rows, _)| !rows.is_empty());
        let left_out = left_out.map(|(rows, cause)| {
            format!(
                "These numbers leave out {} {cause}.",
                counted(rows.len(), "run")
            )
        });
        Answer {
            sentences,
            reservations: left_out
                .chain(doubts::behind(&all(|worked| &worked.runs)))
                .collect(),
            numbers: used.iter().map(|worked| worked.figured.clone()).collect(),
        }
    }

    /// `None` if the results lack a number that it needs, or no wording's condition holds.
    fn sentence(&self, finding: &Finding) -> Option<(Sentence, Vec<&Worked<'r>>)> {
        let mut used = Vec::new();
        for wording in &finding.0 {
            for name in condition::names(&wording.condition) {
                used.push(self.numbers.get(name)?);
            }
            let lookup = |label: &str| Some(self.number(label)?.value);
            let holds =
                wording.condition.is_empty() || condition::holds(&wording.condition, &lookup)?;
            if holds && self.has_origins(wording) {
                let mut sentence = self.filled(wording, &mut used)?;
                if used.iter().any(|worked| worked.is_time)
                    && !wording.text.contains("implementation")
                {
                    let note = " The seconds are this implementation's.";
                    sentence.0.push(Phrase::Words(note.into()));
                }
                return Some((sentence, used));
            }
        }
        None
    }

    /// Whether each `{where …}` has settings to name.
    fn has_origins(&self, wording: &Wording) -> bool {
        wording.pieces().iter().all(|piece| match piece {
            Piece::Origin(label) => {
                (self.numbers.get(*label)).is_none_or(|worked| !worked.origin.is_empty())
            }
            _ => true,
        })
    }

    fn filled<'f>(&'f self, wording: &Wording, used: &mut Vec<&'f Worked<'r>>) -> Option<Sentence> {
        let mut phrases = Vec::new();
        for piece in wording.pieces() {
            phrases.push(match piece {
                Piece::Words(words) => Phrase::Words(typeset(&words)),
                Piece::Place(label) if self.floats.contains(label) => Phrase::Floats(label.into()),
                Piece::Place(label) => {
                    Phrase::Number(used.push_mut(self.numbers.get(label)?).figured.clone())
                }
                Piece::Origin(label) => {
                    Phrase::Words(used.push_mut(self.numbers.get(label)?).origin.clone())
                }
            });
        }
        // A range whose ends read alike is one number.
        while let Some(start) = phrases.windows(3).position(|three| {
            matches!(three, [Phrase::Number(low), Phrase::Words(words), Phrase::Number(high)] if words == " to " && low.text == high.text)
        }) {
            phrases.drain(start + 1..start + 3);
        }
        Some(Sentence(phrases))
    }
}
