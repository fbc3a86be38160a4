//! Finds the table in a text: its header, its delimiter and its cells.

use super::guard::unguarded;
use super::vocabulary::Vocabulary;
use crate::engine::names::Named;
use crate::harness::table::{Column, Content, Header, Row, is_known, parameters_of};
use crate::harness::text::{listed, shortened};
use crate::harness::{Failure, Result, bad_input};

/// How far down a file its header may be, under titles and notes.
const HEADER_WITHIN: usize = 20;

/// In order of preference. A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b",;\t| ";

/// A notice names up to this many lines.
const NAMED_LINES: usize = 5;

/// The name of a first column that has none, where R and pandas write the names of rows.
pub const ROW_NAMES: &str = "row_name";

pub struct Line {
    /// In the file, from 1.
    pub number: usize,
    /// One for each column.
    pub cells: Vec<String>,
}

pub struct Grid {
    pub names: Vec<String>,
    pub lines: Vec<Line>,
    pub delimiter: u8,
    pub vocabulary: Vocabulary,
    pub notices: Vec<String>,
}

/// NumPy writes `# ` before a header, and Octave `% `. A lone `#` heads a column of row numbers.
fn uncommented(line: &str) -> &str {
    let rest = line.trim_start_matches([' ', '#', '%']);
    let is_comment = line.trim_start_matches(' ').starts_with(['#', '%']);
    if is_comment
        && !rest
            .as_bytes()
            .first()
            .is_some_and(|byte| DELIMITERS.contains(byte))
    {
        rest
    } else {
        line
    }
}

/// The records of a text, each with the index of its line.
fn records(text: &str, delimiter: u8) -> Result<Vec<(usize, Vec<String>)>> {
    let text = match delimiter {
        b' ' => &single_blanks(text),
        _ => text,
    };
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .has_headers(false)
        .from_reader(text.as_bytes());
    let record = |record: csv::Result<csv::StringRecord>| {
        let record = record.map_err(|error| Failure::Input(error.to_string()))?;
        let start = record.position().expect("a reader gives positions");
        // A record's position is that of the empty lines before it.
        let rest = text.as_bytes()[start.byte() as usize..].iter();
        let index = start.line() as usize - 1 + rest.take_while(|&&byte| byte == b'\n').count();
        let cells = record.iter().map(|cell| unguarded(cell.trim()).to_owned());
        Ok((index, cells.collect()))
    };
    reader.records().map(record).collect()
}

fn single_blanks(text: &str) -> String {
    let line = |line: &str| line.split_ascii_whitespace().collect::<Vec<_>>().join(" ") + "\n";
    text.lines().map(line).collect()
}

fn cells_of(line: &str, delimiter: u8) -> Vec<String> {
    let first = records(line, delimiter)
        .ok()
        .and_then(|records| records.into_iter().next());
    first.map(|record| record.1).unwrap_or_default()
}

/// The line that names most of our columns, and its delimiter.
fn find_header(lines: &[&str], vocabulary: Vocabulary) -> Option<(usize, u8)> {
    // The words of a title may be names too, so blanks come last.
    let (marks, blank) = DELIMITERS.split_at(DELIMITERS.len() - 1);
    [marks, blank].into_iter().find_map(|delimiters| {
        let mut best = None;
        let mut most = 1;
        for (index, line) in lines.iter().enumerate().take(HEADER_WITHIN) {
            for &delimiter in delimiters {
                let cells = cells_of(uncommented(line), delimiter);
                let known = cells
                    .iter()
                    .filter(|cell| vocabulary.knows(&vocabulary.column_name(cell)))
                    .count();
                if known > most || known == most && best.is_some() && delimiter == b' ' {
                    most = known;
                    best = Some((index, delimiter));
                }
            }
        }
        best
    })
}

/// NumPy takes its header as a plain text, whose delimiter need not be that of the numbers.
fn delimiter_of_numbers(line: &str, columns: usize) -> Option<u8> {
    DELIMITERS.into_iter().find(|&delimiter| {
        let cells = cells_of(line, delimiter);
        cells.len() == columns && cells.iter().all(|cell| cell.parse::<f64>().is_ok())
    })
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
        let lines: Vec<&str> = text.split_inclusive('\n').take(2 * HEADER_WITHIN).collect();
        let Some((top, mut delimiter)) = find_header(&lines, vocabulary) else {
            match vocabulary {
                Vocabulary::Results => bad_input!(
                    "no line names result columns such as `status`, `u_l2` and `seconds`"
                ),
                Vocabulary::Numbers(names) => {
                    bad_input!("no line names the columns {}", listed(names))
                }
            }
        };
        let heading = uncommented(lines[top]);
        let names: Vec<String> = cells_of(heading, delimiter)
            .iter()
            .map(|cell| vocabulary.column_name(cell))
            .collect();
        let has_comments = heading != lines[top];
        if has_comments {
            let first = lines[top + 1..]
                .iter()
                .find(|line| uncommented(line) == **line);
            delimiter = first
                .and_then(|line| delimiter_of_numbers(line, names.len()))
                .unwrap_or(delimiter);
        }
        let offset: usize = lines[..=top].iter().map(|line| line.len()).sum();
        let line = |(index, cells)| Line {
            number: top + 2 + index,
            cells,
        };
        let mut grid = Self {
            names,
            lines: records(&text[offset..], delimiter)?
                .into_iter()
                .map(line)
                .collect(),
            delimiter,
            vocabulary,
            notices: Vec::new(),
        };
        let has_words =
            |line: &str| line.contains(char::is_alphanumeric) && !line.starts_with("sep=");
        let above: Vec<usize> = (1..=top)
            .filter(|number| has_words(lines[number - 1]))
            .collect();
        grid.note_skipped(&above, "above the header");
        grid.remove_decoration(has_comments);
        grid.square_up()?;
        grid.check_names()?;
        Ok(grid)
    }

    /// Removes empty lines, Markdown's rule, comments and repeats of the header.
    fn remove_decoration(&mut self, has_comments: bool) {
        let is_rule = |cell: &String| cell.chars().all(|c| "-:".contains(c));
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
        let is_spaced = self.delimiter == b' ';
        self.skip("as a comment", |line| {
            is_comment(&line.cells)
                && (has_comments || is_spaced || is_alone(line) || line.cells.len() < names.len())
        });
    }

    /// Gives every line a cell for each column.
    fn square_up(&mut self) -> Result<()> {
        let width = self.names.len();
        // R's `write.table` and pandas' `to_string` leave out the heading of the row names.
        let is_longer =
            |line: &Line| line.cells.len() == width + 1 && !line.cells[width].is_empty();
        let counts_rows = self.lines.iter().zip(0..).all(|(line, index): (_, usize)| {
            line.cells[0].parse() == Ok(index) || line.cells[0].parse() == Ok(index + 1)
        });
        // A decimal comma makes lines longer too, and must be refused.
        if !self.lines.is_empty()
            && self.lines.iter().all(is_longer)
            && (counts_rows || self.delimiter != b',')
        {
            self.names.insert(0, String::new());
        }
        let width = self.names.len();
        for line in &mut self.lines {
            let has_more = line.cells.iter().skip(width).any(|cell| !cell.is_empty());
            // Between blanks, nothing shows which cell is missing.
            if has_more || self.delimiter == b' ' && line.cells.len() < width {
                bad_input!(
                    "line {} has {} cells, but the header names {width} columns",
                    line.number,
                    line.cells.len(),
                );
            }
            line.cells.resize(width, String::new());
        }
        Ok(())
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
        let content = Column::from_name(&self.names[place]).map(Column::content);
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
