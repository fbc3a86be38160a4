//! Fits a table to the text width of LaTeX's standard classes, at 10 to 12 points, with no package's help.
//!
//! A table is set smaller, then its long texts wrap, and at last its columns continue in further
//! floats. Widths are estimated, in units of a digit.

use std::ops::Range;

use crate::report::document::Table;
use crate::report::symbols::markup;

pub struct TypeSize {
    pub commands: &'static str,
    /// The width of a line.
    pub line: f64,
    /// The space around a column.
    padding: f64,
}

/// The 11-point classes have the fewest digits to a line.
const SIZES: [TypeSize; 3] = [
    TypeSize {
        commands: "",
        line: 65.0,
        padding: 2.4,
    },
    TypeSize {
        commands: "\\footnotesize\\setlength{\\tabcolsep}{4pt}\n",
        line: 77.0,
        padding: 1.8,
    },
    TypeSize {
        commands: "\\scriptsize\\setlength{\\tabcolsep}{2pt}\n",
        line: 84.0,
        padding: 1.0,
    },
];

/// The widths that texts may wrap at, in order of preference.
const WRAPS: [f64; 5] = [44.0, 34.0, 26.0, 20.0, 14.0];

/// The share of a line that repeated columns may take.
const REPEATED_SHARE: f64 = 0.7;

pub struct Fit {
    pub size: &'static TypeSize,
    /// A wider cell or heading wraps.
    pub wrap: f64,
    /// The columns of each float.
    pub parts: Vec<Vec<usize>>,
}

/// About a text's width in Computer Modern, and rather more than less.
pub fn width(text: &str) -> f64 {
    let of = |character: char| match character {
        '.' | ',' | ':' | ';' | '\'' | '!' | '|' | '[' | ']' | 'i' | 'l' => 0.58,
        ' ' | 'f' | 'j' => 0.68,
        '(' | ')' | 'r' | 's' | 't' => 0.8,
        'c' | 'e' | 'z' | '†' | '‡' | '§' | '²' => 0.9,
        '0'..='9' | 'a' | 'g' | 'o' | '*' | '/' | '^' | '_' | '‖' => 1.0,
        'm' | '%' => 1.68,
        '⚠' | 'w' | '+' | '-' | '−' | '=' | '<' | '>' | '&' | '#' | '@' | '∇' => 1.58,
        'M' | 'W' | '∞' | '…' => 2.1,
        'a'..='z' | 'α'..='ω' => 1.12,
        _ if character.is_ascii() || character < 'ƀ' => 1.6,
        // It may be printed as its code.
        _ => 9.0,
    };
    text.chars().map(of).sum()
}

pub fn heading_width(name: &str) -> f64 {
    match markup(name) {
        Some(label) => width(&label.replace("_{", "").replace('}', "")),
        None => width(name),
    }
}

struct Measure<'t> {
    table: &'t Table,
    /// Of each column's widest cell or own heading.
    widths: Vec<f64>,
}

impl Measure<'_> {
    fn of(&self, columns: &[usize], size: &TypeSize, wrap: f64) -> f64 {
        let group = |column: usize| self.table.columns[column].group.as_str();
        let spanned = |run: &[usize]| {
            let cells = run
                .iter()
                .map(|&column| self.widths[column].min(wrap) + size.padding);
            let heading = heading_width(group(run[0])).min(wrap) + size.padding;
            cells.sum::<f64>().max(heading)
        };
        columns
            .chunk_by(|&a, &b| group(a) == group(b))
            .map(spanned)
            .sum()
    }

    /// Columns that share a heading stay together if they can.
    fn parts(&self, size: &TypeSize, wrap: f64, repeated: Range<usize>) -> Vec<Vec<usize>> {
        let columns = &self.table.columns;
        let rest: Vec<usize> = (repeated.end..columns.len()).collect();
        let repeated: Vec<usize> = repeated.collect();
        let fits = |part: &[usize], more: &[usize]| {
            self.of(&[part, more].concat(), size, wrap) <= size.line
        };
        let mut parts: Vec<Vec<usize>> = Vec::new();
        for run in rest.chunk_by(|&a, &b| columns[a].group == columns[b].group) {
            let is_whole = !columns[run[0]].group.is_empty() && fits(&repeated, run);
            for more in run.chunks(if is_whole { run.len() } else { 1 }) {
                match parts.last_mut().filter(|part| fits(part, more)) {
                    Some(part) => part.extend(more),
                    None => parts.push([&repeated, more].concat()),
                }
            }
        }
        parts
    }
}

impl Fit {
    pub fn of(table: &Table) -> Self {
        let widest = |column: usize| {
            let cells = table.shown_rows().iter().map(|row| width(&row[column]));
            cells.fold(heading_width(&table.columns[column].name), f64::max)
        };
        let all: Vec<usize> = (0..table.columns.len()).collect();
        let measure = Measure {
            table,
            widths: all.iter().copied().map(widest).collect(),
        };
        let smallest = &SIZES[SIZES.len() - 1];
        let mut choices =
            (SIZES.iter().map(|size| (size, WRAPS[0]))).chain(WRAPS.map(|wrap| (smallest, wrap)));
        if let Some((size, wrap)) =
            choices.find(|&(size, wrap)| measure.of(&all, size, wrap) <= size.line)
        {
            return Self {
                size,
                wrap,
                parts: vec![all],
            };
        }
        let wrap = WRAPS[WRAPS.len() - 1];
        let leaves_room = |&count: &usize| {
            measure.of(&all[..count], smallest, wrap) <= REPEATED_SHARE * smallest.line
        };
        let repeated = (0..=table.keys).rfind(leaves_room).unwrap_or(0);
        Self {
            size: smallest,
            wrap,
            parts: measure.parts(smallest, wrap, 0..repeated),
        }
    }
}
