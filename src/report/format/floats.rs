//! The tables and figures of a report in their order, with their numbers and labels.

use crate::report::document::{
    Heading, Item, Phrase, Picture, Provenance, Report, Sentence, Table,
};
use crate::report::figure::Figure;
use crate::report::prose::{capitalised, enumerated, number, unmarked};

#[derive(Clone, Copy)]
pub enum Body<'r> {
    Table(&'r Table),
    Picture(&'r Picture),
}

pub struct Float<'r> {
    pub body: Body<'r>,
    /// Among those of its kind, from 1.
    pub number: usize,
    /// For LaTeX's `\ref`.
    pub label: String,
    /// The place of its section; `None` beside the findings, and for the verdicts.
    pub section: Option<usize>,
}

pub struct Floats<'r> {
    pub all: Vec<Float<'r>>,
}

impl<'r> Body<'r> {
    pub fn kind(self) -> &'static str {
        match self {
            Self::Table(_) => "Table",
            Self::Picture(_) => "Figure",
        }
    }

    pub fn from(self) -> &'r Provenance {
        let (Self::Table(Table { from, .. }) | Self::Picture(Picture { from, .. })) = self;
        from
    }

    /// `tab:` or `fig:`, and its name.
    pub fn id(self) -> (&'static str, &'r str) {
        match self {
            Self::Table(table) => ("tab:", &table.name),
            Self::Picture(picture) => ("fig:", &picture.name),
        }
    }
}

impl Report {
    /// The case's name, less what LaTeX would not take in a label.
    pub(super) fn key(&self) -> String {
        self.name
            .replace(|c: char| c.is_control() || "\\{}%#$&~^,\"".contains(c), "-")
    }

    /// The verdicts, as a paper prints them.
    pub(super) fn verdict_table(&self) -> Option<Table> {
        let mut table = Table {
            name: "claims".into(),
            caption: "The claims of Li and Yang's paper that these runs bear on, and which part of each holds in them.".into(),
            columns: ["claim", "verdict"].map(Heading::text).into(),
            // Sets the rows apart.
            keys: 2,
            ..Table::default()
        };
        table.from.topic = "which of the published claims these runs bear out".into();
        for claim in &self.claims {
            let mut verdict = format!("{}. {}", capitalised(claim.verdict), claim.parts);
            verdict.extend(
                (!claim.seeds.is_empty()).then(|| format!(" Seed by seed, it {}.", claim.seeds)),
            );
            verdict.extend(
                (!claim.untested.is_empty()).then(|| format!(" Not tested: {}.", claim.untested)),
            );
            table.rows.push(vec![claim.statement.clone(), verdict]);
        }
        Some(table).filter(|table| !table.rows.is_empty())
    }
}

impl<'r> Floats<'r> {
    pub fn of(report: &'r Report, verdicts: Option<&'r Table>) -> Self {
        let mut bodies = Vec::new();
        for (index, section) in report.sections.iter().enumerate() {
            bodies.extend(section.items.iter().filter_map(|item| match item {
                Item::Table(table) => Some((Some(index), Body::Table(table))),
                Item::Picture(picture) => Some((Some(index), Body::Picture(picture))),
                Item::Note(_) | Item::Text(_) => None,
            }));
        }
        // The case's own choice, or else curves or a heat map before a mesh.
        let merit = |(place, (_, body)): (usize, &(_, Body))| match body {
            Body::Picture(picture) => {
                let is_chosen = !report.figure.is_empty() && picture.from.label == report.figure;
                Some((
                    !is_chosen,
                    matches!(picture.figure, Figure::Cells(_) | Figure::Field(_)),
                    place,
                ))
            }
            Body::Table(_) => None,
        };
        if let Some((.., place)) = bodies.iter().enumerate().filter_map(merit).min() {
            let (_, lead) = bodies.remove(place);
            bodies.insert(0, (None, lead));
        }
        bodies.extend(verdicts.map(|table| (None, Body::Table(table))));
        let key = report.key();
        let mut all: Vec<Float> = Vec::new();
        for &(section, body) in &bodies {
            let (prefix, name) = body.id();
            let own = &body.from().label;
            // An output's label goes to its first float, and best to one of the kind that the label names.
            let siblings = bodies
                .iter()
                .map(|other| other.1)
                .filter(|other| other.from().label == *own);
            let bearer = siblings.min_by_key(|other| {
                let prefix = other.id().0;
                (!own.starts_with(prefix), prefix == "fig:")
            });
            let label = match bearer.filter(|bearer| !own.is_empty() && bearer.id() == body.id()) {
                None => format!("{prefix}{key}/{name}"),
                Some(_) if own.contains(':') && !report.is_variant => own.clone(),
                Some(_) => format!("{key}/{own}"),
            };
            let number = 1 + all
                .iter()
                .filter(|float| float.body.kind() == body.kind())
                .count();
            all.push(Float {
                body,
                number,
                label,
                section,
            });
        }
        Self { all }
    }

    /// The figure beside the findings.
    pub fn lead(&self) -> Option<&Float<'r>> {
        self.all
            .first()
            .filter(|float| matches!(float.body, Body::Picture(_)) && float.section.is_none())
    }

    pub fn in_section(&self, index: usize) -> impl Iterator<Item = &Float<'r>> {
        self.all
            .iter()
            .filter(move |float| float.section == Some(index))
    }

    /// Those of the output with this label.
    pub fn labelled(&self, label: &str) -> Vec<&Float<'r>> {
        self.all
            .iter()
            .filter(|float| float.body.from().label == label)
            .collect()
    }

    /// A sentence with no markup but that of [`prose`](crate::report::prose), and plain numbers in its references.
    pub fn flattened(&self, sentence: &Sentence) -> String {
        let part = |phrase: &Phrase| match phrase {
            Phrase::Words(words) => words.clone(),
            Phrase::Number(figured) => number(&figured.text),
            Phrase::Floats(label) => {
                reference(&self.labelled(label), " ", |float| float.number.to_string())
            }
        };
        sentence.0.iter().map(part).collect()
    }
}

impl Report {
    /// For a terminal.
    pub fn first_finding(&self) -> Option<String> {
        let text = unmarked(&Floats::of(self, None).flattened(self.findings.first()?));
        Some(text.replace(|c: char| c.is_control() || c.is_whitespace(), " "))
    }
}

/// As in `Tables 1 and 2 and Figure 3`, with `tie` after each noun.
pub fn reference(floats: &[&Float], tie: &str, number: impl Fn(&Float) -> String) -> String {
    let of_kind = |kind: &str| {
        let own: Vec<&Float> = floats
            .iter()
            .copied()
            .filter(|float| float.body.kind() == kind)
            .collect();
        let plural = if own.len() > 1 { "s" } else { "" };
        let numbers: Vec<String> = own.into_iter().map(&number).collect();
        (!numbers.is_empty()).then(|| format!("{kind}{plural}{tie}{}", enumerated(&numbers)))
    };
    Vec::from_iter(["Table", "Figure"].into_iter().filter_map(of_kind)).join(" and ")
}
