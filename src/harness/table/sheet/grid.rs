//! The cells of a table, without its titles, comments and margins.

use super::header::{self, Vocabulary, uncommented};
use super::numbers::is_number;
use super::plain::unguarded;
use super::widths;
use crate::harness::table::{Column, Content, Header, Row, is_known, parameters_of};
use crate::harness::text::shortened;
use crate::harness::{Result, bad_input};

/// In order of preference. A space stands for any run of blanks.
pub const DELIMITERS: [u8; 5] = *b",;\t| ";

/// A notice names up to this many lines.
const NAMED_LINES: usize = 5;

/// The name of a first column that has none, where R and pandas write the names of rows.
pub const ROW_NAMES: &str = "row_name";

pub struct Line {
    /// In the file, from 1.
    pub number: usize,
    /// One for each column.
    pub cells: Vec<String>,
    /// How many the file has.
    pub width: usize,
}

pub struct Grid {
    pub names: Vec<String>,
    pub lines: Vec<Line>,
    pub delimiter: u8,
    pub vocabulary: Vocabulary,
    pub notices: Vec<String>,
}

/// The records of a text that has so many lines before it.
fn records(text: &str, delimiter: u8, before: usize) -> Vec<Line> {
    let text = match delimiter {
        b' ' => &single_blanks(text),
        _ => text,
    };
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .has_headers(false)
        .from_reader(text.as_bytes());
    let line = |record: csv::Result<csv::StringRecord>| {
        let record = record.expect("any text is flexible CSV");
        let start = record.position().expect("a reader gives positions");
        // A record's position is that of the empty lines before it.
        let rest = text.as_bytes()[start.byte() as usize..].iter();
        let cells = record.iter().map(|cell| unguarded(cell.trim()).to_owned());
        Line {
            number: before
                + start.line() as usize
                + rest.take_while(|&&byte| byte == b'\n').count(),
            cells: cells.collect(),
            width: record.len(),
        }
    };
    reader.records().map(line).collect()
}

fn single_blanks(text: &str) -> String {
    let line = |line: &str| line.split_ascii_whitespace().collect::<Vec<_>>().join(" ") + "\n";
    text.lines().map(line).collect()
}

pub fn cells_of(line: &str, delimiter: u8) -> Vec<String> {
    let first = records(line, delimiter, 0).into_iter().next();
    first.map(|line| line.cells).unwrap_or_default()
}

/// What R, readr and pandas call a column of row names.
fn heads_row_names(name: &str) -> bool {
    ["", "#", "X", "...1", "index", "level_0", "Unnamed:_0"].contains(&name)
}

fn is_comment(cells: &[String]) -> bool {
    let is_error = |cell: &str| cell.starts_with("#N/A") || cell.ends_with(['!', '?']);
    cells[0].starts_with(['#', '%']) && !is_error(&cells[0])
}

impl Grid {
    pub fn parse(text: &str, vocabulary: Vocabulary) -> Result<Self> {
        let lines: Vec<&str> = text.split_inclusive('\n').collect();
        let heading = header::find(&lines, vocabulary)?;
        let top = heading.index;
        // One more row, for a quote that is open at the very end to take in.
        let body = format!(
            "{}\n0{}0",
            lines[top + 1..].concat(),
            char::from(heading.delimiter)
        );
        let mut grid = Self {
            names: heading.names,
            lines: records(&body, heading.delimiter, top + 1),
            delimiter: heading.delimiter,
            vocabulary,
            notices: Vec::new(),
        };
        let has_words =
            |line: &str| line.contains(char::is_alphanumeric) && !line.starts_with("sep=");
        let above: Vec<usize> = (1..=top)
            .filter(|number| has_words(lines[number - 1]))
            .collect();
        grid.note_skipped(&above, "above the header");
        grid.check_quotes()?;
        grid.lines.pop();
        grid.remove_decoration(heading.is_commented);
        widths::add_row_names(&mut grid, lines[top], &lines);
        widths::square_up(&mut grid)?;
        grid.check_names()?;
        Ok(grid)
    }

    /// A note may take several lines, but a stray quote takes in the rows below it.
    fn check_quotes(&self) -> Result<()> {
        let delimiter = char::from(self.delimiter);
        let is_row = |text: &str| {
            text.contains(delimiter) && text.split(delimiter).any(|cell| is_number(cell.trim()))
        };
        let holds_rows = |cell: &String| {
            let has_whole_row = cell.matches(delimiter).count() + 1 >= self.names.len();
            cell.contains('\n') && has_whole_row && cell.lines().any(is_row)
        };
        let took_the_extra_row = self.lines.last().filter(|line| line.cells != ["0", "0"]);
        let mut lines = self.lines.iter();
        match (lines.find(|line| line.cells.iter().any(holds_rows))).or(took_the_extra_row) {
            Some(line) => bad_input!(
                "line {}: a quote is left open, and takes in the rows below; close it or remove it",
                line.number
            ),
            None => Ok(()),
        }
    }

    /// Removes empty lines, Markdown's rule and fence, comments and repeats of the header.
    fn remove_decoration(&mut self, has_comments: bool) {
        let is_rule = |cell: &String| cell.chars().all(|c| "-:`".contains(c));
        self.lines.retain(|line| !line.cells.iter().all(is_rule));
        let names = self.names.clone();
        let vocabulary = self.vocabulary;
        let is_header = |line: &Line| {
            let cells = line
                .cells
                .iter()
                .map(|cell| vocabulary.column_name(uncommented(cell)));
            cells.eq(names.iter().cloned())
        };
        self.skip("as a repeat of the header", is_header);
        let is_alone = |line: &Line| line.cells[1..].iter().all(String::is_empty);
        // Otherwise the sign may begin a label.
        let is_certain = has_comments || self.delimiter == b' ' || vocabulary.is_numeric(&names[0]);
        self.skip("as a comment", |line| {
            is_comment(&line.cells)
                && (is_certain || is_alone(line) || line.cells.len() < names.len())
        });
    }

    /// Drops the margins, and names the columns that have no name.
    fn check_names(&mut self) -> Result<()> {
        for place in (0..self.names.len()).rev() {
            if self.names[place].is_empty() && self.cells(place).all(str::is_empty) {
                self.remove_column(place);
            }
        }
        if heads_row_names(&self.names[0]) {
            self.names[0] = ROW_NAMES.into();
        }
        for place in 0..self.names.len() {
            let name = &self.names[place];
            if name.is_empty() {
                self.names[place] = format!("column_{}", place + 1);
            } else if self.names[..place].contains(name) {
                bad_input!(
                    "two columns are named `{}`; remove one",
                    shortened(name, 40)
                );
            }
        }
        Ok(())
    }

    pub fn place(&self, name: impl AsRef<str>) -> Option<usize> {
        self.names.iter().position(|own| own == name.as_ref())
    }

    pub fn cells(&self, place: usize) -> impl Iterator<Item = &str> + Clone {
        self.lines
            .iter()
            .map(move |line| line.cells[place].as_str())
    }

    /// Whether mongebench wrote the file.
    pub fn is_ours(&self) -> bool {
        self.place(Column::MeshHash).is_some() && self.place(Column::Run).is_some()
    }

    /// Whether a column holds what a solve gives, and not what was asked of it.
    pub fn is_measured(&self, place: usize) -> bool {
        let content = Column::of_reserved(&self.names[place]).map(Column::content);
        matches!(content, Some(Content::Outcome | Content::Cost))
    }

    /// The columns that the rows' formulas name.
    pub fn parameters(&self) -> Vec<String> {
        if self.names.iter().all(|name| is_known(name)) {
            return Vec::new();
        }
        let rows = self.rows(Vec::new());
        let names = parameters_of(&rows.iter().collect::<Vec<_>>());
        names.into_iter().map(String::from).collect()
    }

    pub fn remove_column(&mut self, place: usize) {
        self.names.remove(place);
        for line in &mut self.lines {
            line.cells.remove(place);
            line.width -= usize::from(place < line.width);
        }
    }

    /// Removes lines, with a notice.
    pub fn skip(&mut self, reason: &str, mut is_skipped: impl FnMut(&Line) -> bool) {
        let skipped = self.lines.extract_if(.., |line| is_skipped(line));
        let numbers: Vec<usize> = skipped.map(|line| line.number).collect();
        self.note_skipped(&numbers, reason);
    }

    fn note_skipped(&mut self, numbers: &[usize], reason: &str) {
        if !numbers.is_empty() {
            self.notices
                .push(format!("skipped {reason}: {}", lines_text(numbers)));
        }
    }

    pub fn rows(&self, further_settings: Vec<String>) -> Vec<Row> {
        let header = Header::with_settings(&self.names, further_settings);
        self.lines
            .iter()
            .map(|line| Row::new(&header, line.cells.clone()))
            .collect()
    }
}

/// `line 3`, `lines 3, 7`.
pub fn lines_text(numbers: &[usize]) -> String {
    let named: Vec<String> = numbers
        .iter()
        .take(NAMED_LINES)
        .map(usize::to_string)
        .collect();
    match numbers.len() {
        1 => format!("line {}", named[0]),
        count if count > NAMED_LINES => format!(
            "lines {} and {} more",
            named.join(", "),
            count - NAMED_LINES
        ),
        _ => format!("lines {}", named.join(", ")),
    }
}
