//! One table as a float, and as a bare `tabular`.

use std::ops::Range;

use super::fit::{Extent, FOOTNOTE, Fit, width};
use super::text::{self, prose};
use crate::harness::case::Width;
use crate::report::document::{Heading, Table};
use crate::report::prose::{Fragment, math, number, text_and_math};
use crate::report::symbols::{heading, value};

/// The height of a float, in points, that the pages of all the standard classes take.
const TALLEST: f64 = 535.0;

const MARKS: [char; 6] = ['†', '‡', '§', '¶', '⚠', '*'];

/// Headings for tight tables.
const SHORT_FORMS: [(&str, &str); 2] = [("unknowns", "DoFs"), ("iterations", "iter.")];

/// A cell, typeset, and the marks after its number.
struct Cell {
    text: String,
    marks: String,
}

pub struct Typeset<'t> {
    table: &'t Table,
    cells: Vec<Vec<Cell>>,
    extents: Vec<Extent>,
    fit: Fit,
    column: Width,
}

/// A heading in two lines that are as even as they can be, unless it has mathematics.
fn tight_lines(name: &str) -> Vec<String> {
    let text = heading(name);
    match SHORT_FORMS.iter().find(|form| form.0 == text) {
        Some(form) => vec![form.1.into()],
        None if text_and_math(&text)
            .iter()
            .any(|part| matches!(part, Fragment::Math(..))) =>
        {
            vec![text]
        }
        None => {
            let spaces = text.match_indices(' ').map(|space| space.0);
            match spaces.min_by_key(|&place| place.max(text.len() - place - 1)) {
                Some(place) => vec![text[..place].into(), text[place + 1..].into()],
                None => vec![text],
            }
        }
    }
}

fn line(cells: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(cells).join(" & ") + " \\\\\n"
}

impl<'t> Typeset<'t> {
    pub fn of(table: &'t Table, column: Width) -> Self {
        let cell = |(text, column): (&String, &Heading)| {
            let (text, marks) = text.split_at(if column.is_text {
                text.len()
            } else {
                text.trim_end_matches(MARKS).len()
            });
            let text = match text {
                _ if column.is_text => value(&column.name, text),
                "∞" => math("\\infty", text),
                _ => number(text),
            };
            Cell {
                text,
                marks: marks.into(),
            }
        };
        let rows = table.shown_rows().iter();
        let cells: Vec<Vec<Cell>> = rows
            .map(|row| row.iter().zip(&table.columns).map(cell).collect())
            .collect();
        let widest = |texts: &mut dyn Iterator<Item = &String>| {
            texts.map(|text| width(text)).fold(0.0, f64::max)
        };
        let extent = |(index, own): (usize, &Heading)| Extent {
            cells: widest(&mut cells.iter().map(|row| &row[index].text)),
            heading: [
                width(&heading(&own.name)),
                widest(&mut tight_lines(&own.name).iter()),
            ],
            group: width(&heading(&own.group)),
            has_marks: cells.iter().any(|row| !row[index].marks.is_empty()),
        };
        let extents: Vec<Extent> = table.columns.iter().enumerate().map(extent).collect();
        let fit = Fit::of(table, &extents, column);
        Self {
            table,
            cells,
            extents,
            fit,
            column,
        }
    }

    /// A text on one line, or on several if it is too wide. `align` is `t` or `b`: the line that stands beside the other cells.
    fn wrapped(&self, text: &str, align: char) -> String {
        if width(text) <= self.fit.wrap {
            return text::cell(text);
        }
        let room = self.fit.wrap * self.fit.size.digit;
        format!(
            "\\parbox[{align}]{{{room:.0}pt}}{{\\raggedright\\strut {}\\strut}}",
            text::breakable_cell(text)
        )
    }

    fn alignment(&self, column: usize) -> char {
        if self.table.columns[column].is_text {
            'l'
        } else {
            'r'
        }
    }

    /// A cell of a later block may stand under one that is aligned otherwise.
    fn aligned(&self, place: usize, column: usize, text: String) -> String {
        let own = self.alignment(column);
        match self.fit.blocks.iter().find_map(|block| block.get(place)) {
            Some(&first) if self.alignment(first) != own => {
                format!("\\multicolumn{{1}}{{{own}}}{{{text}}}")
            }
            _ => text,
        }
    }

    fn head(&self, block: &[usize]) -> String {
        let group = |column: usize| self.table.columns[column].group.as_str();
        let mut head = String::new();
        if block.iter().any(|&column| !group(column).is_empty()) {
            let (mut spanning, mut rules, mut before) = (Vec::new(), String::new(), 0);
            for run in block.chunk_by(|&a, &b| group(a) == group(b)) {
                let (name, span) = (group(run[0]), run.len());
                if name.is_empty() {
                    spanning.extend(vec![String::new(); span]);
                } else {
                    spanning.push(format!(
                        "\\multicolumn{{{span}}}{{c}}{{{}}}",
                        self.wrapped(&heading(name), 'b')
                    ));
                    rules += &format!("\\cmidrule(lr){{{}-{}}}", before + 1, before + span);
                }
                before += span;
            }
            head = line(spanning) + &rules + "\n";
        }
        let own = |(place, &column): (usize, &usize)| {
            let name = &self.table.columns[column].name;
            let extent = self.extents[column];
            let is_broken = self.fit.size.is_tight()
                && extent.heading[0] > extent.cells
                && extent.heading[1] <= self.fit.wrap;
            let text =
                match &Vec::from_iter(tight_lines(name).iter().map(|line| text::cell(line)))[..] {
                    _ if !is_broken => self.wrapped(&heading(name), 'b'),
                    [only] => only.clone(),
                    lines => format!(
                        "\\shortstack[{}]{{{}}}",
                        self.alignment(column),
                        lines.join("\\\\")
                    ),
                };
            self.aligned(place, column, text)
        };
        head + &line(block.iter().enumerate().map(own))
    }

    /// These rows of these blocks.
    fn tabular(&self, parts: &[(&[usize], Range<usize>)]) -> String {
        let blocks = &self.fit.blocks;
        let place = |place: usize| {
            let columns = || blocks.iter().filter_map(move |block| block.get(place));
            let has_marks = columns().any(|&column| self.extents[column].has_marks);
            let size = self.fit.size;
            let gap = (has_marks && size.mark_room() > 0.0).then(|| {
                format!(
                    "@{{\\hspace{{{:.1}pt}}}}",
                    2.0 * size.padding + size.mark_room()
                )
            });
            columns()
                .next()
                .map(|&first| format!("{}{}", self.alignment(first), gap.unwrap_or_default()))
        };
        let alignments: String = (0..).map_while(place).collect();
        let mut out = format!("\\begin{{tabular}}{{@{{}}{alignments}@{{}}}}\n\\toprule\n");
        for (index, (block, rows)) in parts.iter().enumerate() {
            out += if index > 0 {
                "\\midrule[\\heavyrulewidth]\n"
            } else {
                ""
            };
            out += &(self.head(block) + "\\midrule\n");
            for row in rows.clone() {
                if row > rows.start && self.table.starts_block(row) {
                    out += "\\addlinespace[3pt]\n";
                }
                out += &line(block.iter().enumerate().map(|(place, &column)| {
                    let Cell { text, marks } = &self.cells[row][column];
                    // The digits stay under each other.
                    let marks =
                        (!marks.is_empty()).then(|| format!("\\rlap{{{}}}", text::cell(marks)));
                    self.aligned(
                        place,
                        column,
                        self.wrapped(text, 't') + &marks.unwrap_or_default(),
                    )
                }));
            }
        }
        out + "\\bottomrule\n\\end{tabular}"
    }

    /// What each page holds. A table that is too long for one goes on under the same number.
    fn pages(&self, notes: &str, tallest: f64) -> Vec<Vec<(&[usize], Range<usize>)>> {
        let leading = 1.2 * self.fit.size.font;
        let across = self.fit.width.max(self.column.0);
        let caption = 14.5 * (6.2 * (width(&self.table.caption) + 9.0) / across).ceil() + 20.0;
        let notes = 1.2 * FOOTNOTE.font * (1.05 * FOOTNOTE.digit * width(notes) / across).ceil();
        let head = 3.5 * leading + 12.0;
        let mut pages: Vec<Vec<(&[usize], Range<usize>)>> = vec![Vec::new()];
        let mut room = tallest - caption - notes;
        for block in &self.fit.blocks {
            let height = |row: usize| {
                let lines =
                    |&column: &usize| match width(&self.cells[row][column].text) / self.fit.wrap {
                        share if share <= 1.0 => 1.0,
                        share => (1.12 * share).ceil(),
                    };
                leading * block.iter().map(lines).fold(1.0, f64::max)
                    + if self.table.starts_block(row) {
                        3.0
                    } else {
                        0.0
                    }
            };
            for row in 0..self.cells.len() {
                let page = pages.last_mut().expect("there is a first");
                if head * f64::from(row == 0) + height(row) > room && !page.is_empty() {
                    pages.push(Vec::new());
                    room = tallest - 35.0 - notes;
                }
                let page = pages.last_mut().expect("there is a first");
                match page.last_mut().filter(|_| row > 0) {
                    Some(part) => part.1.end += 1,
                    None => {
                        page.push((block, row..row + 1));
                        room -= head;
                    }
                }
                room -= height(row);
            }
        }
        pages
    }

    fn size(&self) -> String {
        let size = self.fit.size;
        format!(
            "\\fontsize{{{}}}{{{:.1}}}\\selectfont\\setlength{{\\tabcolsep}}{{{}pt}}",
            size.font,
            1.2 * size.font,
            size.padding
        )
    }

    pub fn bare(&self) -> String {
        let parts: Vec<_> = self
            .fit
            .blocks
            .iter()
            .map(|block| (&block[..], 0..self.cells.len()))
            .collect();
        format!(
            "% Needs \\usepackage{{booktabs}}.\n\\noindent{{{}%\n{}}}%\n",
            self.size(),
            self.tabular(&parts)
        )
    }

    pub fn float(&self, label: &str) -> String {
        let notes = self.table.shown_notes().join(" ");
        let page = |(index, parts): (usize, &Vec<_>)| {
            let mut body = match index {
                0 => format!(
                    "\\caption{{{}}}\n\\label{{{label}}}\n",
                    prose(&self.table.caption)
                ),
                _ => format!("\\tablename~\\ref{{{label}}}, continued.\\par\n"),
            };
            // The width is an estimate, and the document may be another than it was made for.
            body += &format!(
                "\\smallskip{}\n\\setbox0=\\hbox{{{}}}%\n\
                 \\ifdim\\wd0>\\linewidth\\ifdefined\\resizebox\\setbox0=\\hbox{{\\resizebox{{\\linewidth}}{{!}}{{\\box0}}}}\\fi\\fi\\usebox0\n",
                self.size(),
                self.tabular(parts)
            );
            if !notes.is_empty() {
                body += &format!(
                    "\\par\\smallskip\\parbox{{\\linewidth}}{{\\fontsize{{8}}{{9.6}}\\selectfont {}}}\n",
                    prose(&notes)
                );
            }
            super::float("table", self.fit.width, self.column, &body)
        };
        let mut pages = self.pages(&notes, TALLEST);
        // Pages of about one length, so that the last is not left with a row or two.
        if pages.len() > 1 {
            let lower = (1..30).map(|step| self.pages(&notes, TALLEST - 10.0 * f64::from(step)));
            pages = lower
                .take_while(|own| own.len() == pages.len())
                .last()
                .unwrap_or(pages);
        }
        pages.iter().enumerate().map(page).collect()
    }
}
