//! Finds a table's header, and with it the delimiter, by the names of the columns.

use std::cmp::Reverse;

use super::grid::{DELIMITERS, cells_of};
use super::numbers::is_number;
use super::spelling::as_it_looks;
use crate::harness::table::{is_known, is_numeric};
use crate::harness::text::listed;
use crate::harness::{Result, bad_input};

/// How far down a file its header may be, under titles and notes.
const HEADER_WITHIN: usize = 20;

/// The columns that a file is expected to have.
#[derive(Clone, Copy, PartialEq)]
pub enum Vocabulary {
    /// Those of a table with a row for each run, which may have settings of its own.
    Runs,
    /// Those of any other result file.
    Results,
    /// Columns of numbers, named in lower case.
    Numbers(&'static [&'static str]),
}

impl Vocabulary {
    fn knows(self, name: &str) -> bool {
        match self {
            Self::Numbers(names) => names.contains(&name),
            _ => is_known(name),
        }
    }

    pub fn is_numeric(self, name: &str) -> bool {
        match self {
            Self::Numbers(names) => names.contains(&name),
            _ => is_numeric(name),
        }
    }

    /// A known column as we spell it. Any other keeps its letter case, as a parameter must.
    pub(super) fn column_name(self, cell: &str) -> String {
        let name = as_it_looks(cell.trim().trim_matches('"')).replace([' ', '-'], "_");
        // R puts a point for each space.
        let ours = name.replace('.', "_").to_lowercase();
        if self.knows(&ours) { ours } else { name }
    }
}

/// NumPy writes `# ` before a header, and Octave `% `. A lone `#` heads a column of row numbers.
pub fn uncommented(line: &str) -> &str {
    let rest = line.trim_start_matches([' ', '#', '%']);
    let is_comment = line.trim_start_matches(' ').starts_with(['#', '%']);
    let is_cell = rest.starts_with(DELIMITERS.map(char::from));
    if is_comment && !is_cell { rest } else { line }
}

/// A line that names two or more of our columns.
pub struct Heading {
    pub index: usize,
    pub delimiter: u8,
    pub names: Vec<String>,
    pub is_commented: bool,
    known: usize,
}

impl Heading {
    fn of(line: &str, index: usize, vocabulary: Vocabulary) -> Option<Self> {
        let split = |delimiter| {
            let cells = cells_of(uncommented(line), delimiter);
            let names = Vec::from_iter(cells.iter().map(|cell| vocabulary.column_name(cell)));
            Self {
                index,
                delimiter,
                is_commented: uncommented(line) != line,
                known: names.iter().filter(|name| vocabulary.knows(name)).count(),
                names,
            }
        };
        let readings = DELIMITERS.into_iter().map(split);
        readings.filter(|own| own.known > 1).min_by_key(Self::rank)
    }

    /// The least is the best. The words of a title may be names too, so blanks come last.
    fn rank(&self) -> (bool, Reverse<usize>) {
        (self.delimiter == b' ', Reverse(self.known))
    }

    /// Whether this is a title that mentions the columns of a header below it.
    fn is_title_of(&self, next: &Self, lines: &[&str]) -> bool {
        let is_plain = |own: &Self| !own.is_commented && own.delimiter != b' ';
        let is_likelier = next.known * self.names.len() >= self.known * next.names.len()
            && (self.is_commented || !next.is_commented);
        let has_numbers = |line: &&str| {
            let mut words =
                line.split(|c: char| c == '"' || DELIMITERS.map(char::from).contains(&c));
            uncommented(line) == *line && words.any(is_number)
        };
        (is_plain(next) || is_likelier)
            && !lines[self.index + 1..=next.index].iter().any(has_numbers)
    }
}

pub fn find(lines: &[&str], vocabulary: Vocabulary) -> Result<Heading> {
    let top = lines.iter().take(HEADER_WITHIN).enumerate();
    let mut found = Vec::<Heading>::new();
    for heading in top.filter_map(|(index, line)| Heading::of(line, index, vocabulary)) {
        found.pop_if(|above| above.is_title_of(&heading, lines));
        found.push(heading);
    }
    let Some(mut best) = found.into_iter().min_by_key(Heading::rank) else {
        match vocabulary {
            Vocabulary::Numbers(names) => bad_input!("no line names the columns {}", listed(names)),
            _ => bad_input!("no line names result columns such as `status`, `u_l2` and `seconds`"),
        }
    };
    // NumPy takes its header as a plain text, whose delimiter need not be that of the numbers.
    let mut below = lines[best.index + 1..].iter().filter(|_| best.is_commented);
    if let Some(first) = below.find(|line| uncommented(line) == **line) {
        let fits = |&delimiter: &u8| {
            let cells = cells_of(first, delimiter);
            cells.len() == best.names.len() && cells.iter().all(|cell| cell.parse::<f64>().is_ok())
        };
        best.delimiter = DELIMITERS.into_iter().find(fits).unwrap_or(best.delimiter);
    }
    Ok(best)
}
