//! A report before it is given any markup.

use super::figure::{Figure, Point};
use crate::harness::case::Width;
use crate::harness::text::counted;

/// A table's page and LaTeX file show this many rows; its CSV has all.
pub const SHOWN_ROWS: usize = 200;

/// A note on points that are left out names up to this many series.
const NAMED_SERIES: usize = 4;

#[derive(Default)]
pub struct Report {
    /// The case's name, which starts its labels in LaTeX.
    pub name: String,
    /// Whether another case may have the same labels.
    pub is_variant: bool,
    pub title: String,
    pub question: String,
    /// The answer.
    pub findings: Vec<Sentence>,
    /// What the findings leave out, and the warnings of the runs behind them.
    pub reservations: Vec<String>,
    /// The label of the output whose figure stands beside the answer.
    pub figure: String,
    pub description: String,
    pub text: Vec<Sentence>,
    /// The symbols of the spaces, unless the case's text is there to explain them.
    pub notation: String,
    /// The program and the machine, in a sentence.
    pub colophon: String,
    /// Where each set of results came from.
    pub origins: Vec<String>,
    /// What a reader must know before trusting the numbers.
    pub cautions: Vec<String>,
    pub claims: Vec<Claim>,
    pub sections: Vec<Section>,
    pub numbers: Vec<Figured>,
    /// The labels of the numbers that lack their rows.
    pub lacking: Vec<String>,
    pub width: Width,
    /// What its author should hear of.
    pub warnings: Vec<String>,
    /// A summary for a pull request.
    pub markdown: Option<String>,
}

/// Running text whose numbers and references follow the results.
#[derive(Clone, Default)]
pub struct Sentence(pub Vec<Phrase>);

#[derive(Clone)]
pub enum Phrase {
    Words(String),
    Number(Figured),
    /// The tables and figures of the output with this label.
    Floats(String),
}

/// A number that has been worked out.
#[derive(Clone)]
pub struct Figured {
    pub label: String,
    pub value: f64,
    /// To the digits that a sentence shows.
    pub text: String,
    pub caption: String,
}

impl Figured {
    pub fn count(label: String, count: usize) -> Self {
        Self {
            label,
            value: count as f64,
            text: count.to_string(),
            caption: String::new(),
        }
    }
}

impl From<String> for Sentence {
    fn from(words: String) -> Self {
        Self(vec![Phrase::Words(words)])
    }
}

pub struct Claim {
    pub statement: String,
    pub verdict: &'static str,
    /// Which parts hold, and where the others fail.
    pub parts: String,
    pub rule: String,
    pub tally: String,
    /// The verdicts of single seeds, counted; empty unless there are several.
    pub seeds: String,
    /// What of the statement the rows cannot test; empty if they test all of it.
    pub untested: String,
    /// Each check, and whether it passed.
    pub checks: Vec<(String, bool)>,
    /// Those that its texts give.
    pub numbers: Vec<Figured>,
}

/// The output that a table or a figure comes from.
#[derive(Clone, Default, PartialEq)]
pub struct Provenance {
    /// Its user's label, if any.
    pub label: String,
    /// What it shows, as the object of a sentence.
    pub topic: String,
}

#[derive(Default)]
pub struct Section {
    /// Starts the names of its files.
    pub name: String,
    pub title: String,
    pub description: String,
    pub items: Vec<Item>,
}

pub enum Item {
    Table(Table),
    Picture(Picture),
    Note(String),
    /// A paragraph.
    Text(Vec<Sentence>),
}

#[derive(Clone)]
pub struct Picture {
    pub name: String,
    pub from: Provenance,
    pub caption: String,
    pub figure: Figure,
    pub notes: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Table {
    pub name: String,
    pub from: Provenance,
    pub caption: String,
    pub columns: Vec<Heading>,
    pub rows: Vec<Vec<String>>,
    /// How many leading columns name a row. A rule goes where any but the last of them changes.
    pub keys: usize,
    pub notes: Vec<String>,
    /// Where a cell leads on the page, by its row and column.
    pub links: std::collections::HashMap<(usize, usize), String>,
    /// The names by which links lead to the rows.
    pub anchors: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Heading {
    /// A heading shared with its neighbours. Like `name`, it is typeset if it is a result column.
    pub group: String,
    pub name: String,
    pub is_text: bool,
    /// Its heading in CSV, if not the group and the name.
    pub csv_name: Option<String>,
}

impl Heading {
    pub fn number(group: &str, name: &str) -> Self {
        Self {
            group: group.into(),
            name: name.into(),
            ..Self::default()
        }
    }

    pub fn text(name: &str) -> Self {
        Self {
            is_text: true,
            ..Self::number("", name)
        }
    }
}

impl Table {
    /// Each shared heading and the columns that it spans; nothing if there are none.
    pub fn groups(&self) -> Vec<(&str, usize)> {
        let any = self.columns.iter().any(|column| !column.group.is_empty());
        self.columns
            .chunk_by(|a, b| a.group == b.group)
            .map(|run| (run[0].group.as_str(), run.len()))
            .filter(|_| any)
            .collect()
    }

    pub fn starts_block(&self, row: usize) -> bool {
        let outer = self.keys.saturating_sub(1);
        row > 0 && self.rows[row][..outer] != self.rows[row - 1][..outer]
    }

    pub fn shown_rows(&self) -> &[Vec<String>] {
        &self.rows[..self.rows.len().min(SHOWN_ROWS)]
    }

    pub fn shown_notes(&self) -> Vec<String> {
        let cut = (self.rows.len() > SHOWN_ROWS).then(|| {
            format!(
                "The first {SHOWN_ROWS} of {} rows; the CSV file has all.",
                self.rows.len()
            )
        });
        self.notes.iter().cloned().chain(cut).collect()
    }
}

impl Item {
    pub fn picture(name: impl Into<String>, caption: impl Into<String>, figure: Figure) -> Self {
        Self::Picture(Picture {
            name: name.into(),
            from: Provenance::default(),
            caption: caption.into(),
            notes: omissions(&figure),
            figure,
        })
    }

    /// That of a table or a figure.
    pub fn provenance(&self) -> Option<&Provenance> {
        match self {
            Self::Table(Table { from, .. }) | Self::Picture(Picture { from, .. }) => Some(from),
            Self::Note(_) | Self::Text(_) => None,
        }
    }

    pub fn coming_from(mut self, provenance: &Provenance) -> Self {
        if let Self::Table(Table { from, .. }) | Self::Picture(Picture { from, .. }) = &mut self {
            *from = provenance.clone();
        }
        self
    }
}

/// Says which points a figure cannot show, and why.
fn omissions(figure: &Figure) -> Vec<String> {
    let Figure::Lines(lines) = figure else {
        return Vec::new();
    };
    let is_finite = |point: &Point| point.x.is_finite() && point.y.is_finite();
    let lost = lines.undrawable();
    let note = |(finite, cause): (bool, &str)| {
        let own: Vec<_> = lost
            .iter()
            .filter(|(_, point)| is_finite(point) == finite)
            .collect();
        let labels: std::collections::BTreeSet<&str> = own
            .iter()
            .map(|(series, _)| series.label.as_str())
            .collect();
        let whose = match Vec::from_iter(labels) {
            labels if labels.contains(&"") || labels.len() > NAMED_SERIES => String::new(),
            labels => format!(" ({})", labels.join("; ")),
        };
        (!own.is_empty()).then(|| {
            format!(
                "Not drawn: {}{whose} with a value {cause}.",
                counted(own.len(), "point")
            )
        })
    };
    let causes = [
        (
            true,
            "of zero or less, which a logarithmic axis cannot show",
        ),
        (false, "that is missing, NaN or infinite"),
    ];
    causes.into_iter().filter_map(note).collect()
}

impl Report {
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.sections.iter().flat_map(|section| &section.items)
    }
}
