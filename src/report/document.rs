//! A report before it is given any markup.

use super::figure::Figure;

/// A table's page and LaTeX file show this many rows; its CSV has all.
pub const SHOWN_ROWS: usize = 200;

#[derive(Default)]
pub struct Report {
    pub title: String,
    pub description: String,
    /// Where each set of results came from.
    pub origins: Vec<String>,
    pub claims: Vec<Claim>,
    pub sections: Vec<Section>,
}

pub struct Claim {
    pub statement: &'static str,
    pub verdict: &'static str,
    pub rule: &'static str,
    pub tally: String,
    /// What of the statement the rows cannot test; empty if they test all of it.
    pub untested: String,
    /// Each check, and whether it passed.
    pub checks: Vec<(String, bool)>,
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
}

pub struct Picture {
    pub name: String,
    pub caption: String,
    pub figure: Figure,
}

#[derive(Clone, Default)]
pub struct Table {
    pub name: String,
    pub caption: String,
    pub columns: Vec<Heading>,
    pub rows: Vec<Vec<String>>,
    /// How many leading columns name a row. A rule goes where any but the last of them changes.
    pub keys: usize,
    pub notes: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Heading {
    /// A heading shared with its neighbours. Like `name`, it is typeset if it is a result column.
    pub group: String,
    pub name: String,
    pub is_text: bool,
}

impl Heading {
    pub fn number(group: &str, name: &str) -> Self {
        Self {
            group: group.into(),
            name: name.into(),
            is_text: false,
        }
    }

    pub fn text(name: &str) -> Self {
        Self {
            group: String::new(),
            name: name.into(),
            is_text: true,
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
            caption: caption.into(),
            figure,
        })
    }
}

impl Report {
    /// Gives every section, table and figure a name of its own that is safe as a file name.
    pub fn with_file_names(mut self) -> Self {
        let mut taken = std::collections::HashSet::new();
        let mut unique = |kind: &str, wish: &str| {
            let words: Vec<&str> = wish
                .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                .filter(|word| !word.is_empty())
                .collect();
            let stem: String = if words.is_empty() {
                kind.into()
            } else {
                words.join("-").to_lowercase().chars().take(90).collect()
            };
            let mut candidates = [stem.clone()]
                .into_iter()
                .chain((2..).map(|number| format!("{stem}-{number}")));
            candidates
                .find(|name| taken.insert(format!("{kind}/{name}")))
                .expect("the numbers never end")
        };
        for section in &mut self.sections {
            section.name = unique("study", &section.name);
            for item in &mut section.items {
                match item {
                    Item::Table(table) => {
                        table.name = unique("table", &format!("{}-{}", section.name, table.name))
                    }
                    Item::Picture(picture) => {
                        picture.name =
                            unique("figure", &format!("{}-{}", section.name, picture.name))
                    }
                    Item::Note(_) => {}
                }
            }
        }
        self
    }
}
