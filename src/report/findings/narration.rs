//! Gives a report the question, findings and text of its case.

use std::collections::BTreeSet;

use super::Facts;
use super::defaults::default_answer;
use crate::harness::case::{Layout, Narrative, Piece};
use crate::harness::text::shortened;
use crate::report::document::{Figured, Item, Report};
use crate::report::groups::distinct;
use crate::report::numbers::Evidence;
use crate::report::prose::{typeset, with_dollars};

impl Report {
    /// Adds the findings and the text of a case, from its own rows; or else the default findings, from all rows.
    pub(in crate::report) fn narrate(
        &mut self,
        narrative: &Narrative,
        studies: &[Layout],
        [own, all]: [Evidence; 2],
    ) {
        let floats = self.items().filter_map(Item::provenance);
        let floats: BTreeSet<String> = floats.map(|from| from.label.clone()).collect();
        let facts = Facts::new(&narrative.numbers, &own, floats);
        for number in &narrative.numbers {
            match facts.number(&number.label) {
                Some(figured) => self.numbers.push(Figured {
                    caption: typeset(&number.caption),
                    ..figured.clone()
                }),
                None => self.lacking.push(number.label.clone()),
            }
        }
        let mut answer = facts.answer(&narrative.findings);
        let asked = Some(&self.title)
            .filter(|title| title.ends_with('?'))
            .cloned();
        let asked = (Some(with_dollars(narrative.question.trim()).0).filter(|own| !own.is_empty()))
            .or(asked);
        self.question = if answer.sentences.is_empty() {
            let question;
            (question, answer) = default_answer(&all);
            self.numbers.append(&mut answer.numbers);
            // The case's question is not the one that is answered, if its own findings lack their rows.
            asked
                .filter(|_| narrative.findings.is_empty())
                .unwrap_or(question.into())
        } else {
            asked.unwrap_or("What do the runs show?".into())
        };
        (self.findings, self.reservations) = (answer.sentences, answer.reservations);
        self.numbers
            .extend(self.claims.iter().flat_map(|claim| claim.numbers.clone()));
        self.warnings = refused_formulas(narrative, studies);
        self.figure = narrative.figure.clone();
        self.text = facts.sentences(&narrative.text);
        for section in &mut self.sections {
            let study = studies.iter().find(|study| study.name == section.name);
            let text = study.map(|study| facts.sentences(&study.text));
            section
                .items
                .splice(0..0, text.filter(|text| !text.is_empty()).map(Item::Text));
        }
    }
}

/// A warning for each formula between `$` signs that stays text.
fn refused_formulas(narrative: &Narrative, studies: &[Layout]) -> Vec<String> {
    let findings = (narrative.findings.iter().chain(&narrative.text))
        .chain(studies.iter().flat_map(|study| &study.text));
    let pieces = findings
        .flat_map(|finding| &finding.0)
        .flat_map(|wording| wording.pieces());
    let words = pieces.filter_map(|piece| {
        if let Piece::Words(words) = piece {
            Some(words)
        } else {
            None
        }
    });
    let captions = studies
        .iter()
        .flat_map(|study| &study.outputs)
        .map(|output| output.caption.clone());
    let texts: Vec<String> = words
        .chain(captions)
        .chain([narrative.question.clone()])
        .collect();
    let refused = distinct(texts.iter().flat_map(|text| with_dollars(text).1));
    let warning = |source| {
        format!(
            "`${}$` is printed as text, since it is outside the mathematics that a caption may hold",
            shortened(source, 60)
        )
    };
    refused.into_iter().map(warning).collect()
}
