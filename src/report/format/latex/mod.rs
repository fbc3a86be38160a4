//! Tables for a paper. They need the booktabs package and nothing else.

mod fit;
mod text;

use std::ops::Range;

use crate::report::document::Table;
use crate::report::symbols::{latex, plain};
use fit::{Fit, heading_width, width};
use text::{breakable, escaped, prose};

/// A longer table continues in further floats, so that each fits a page.
const LINES_PER_FLOAT: f64 = 40.0;

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

impl Fit {
    /// `align` is `t` or `b`: the line that stands beside the other cells.
    fn wrapped(&self, text: &str, align: char) -> String {
        format!(
            "\\parbox[{align}]{{{:.3}\\linewidth}}{{\\raggedright\\strut {}\\strut}}",
            self.wrap / self.size.line,
            breakable(text)
        )
    }

    fn heading(&self, name: &str) -> String {
        match latex(name) {
            Some(formula) => formula.into(),
            None if heading_width(name) > self.wrap => self.wrapped(plain(name), 'b'),
            None => escaped(plain(name)),
        }
    }

    fn cell(&self, text: &str, is_text: bool) -> String {
        match is_text {
            _ if width(text) > self.wrap => self.wrapped(text, 't'),
            true => escaped(text),
            false => escaped(&text.replace('-', "−")),
        }
    }

    fn head(&self, table: &Table, columns: &[usize]) -> String {
        let group = |column: usize| table.columns[column].group.as_str();
        let mut head = String::new();
        if columns.iter().any(|&column| !group(column).is_empty()) {
            let mut spanning = Vec::new();
            let mut rules = String::new();
            let mut before = 0;
            for run in columns.chunk_by(|&a, &b| group(a) == group(b)) {
                let name = group(run[0]);
                let span = run.len();
                spanning.push(format!(
                    "\\multicolumn{{{span}}}{{c}}{{{}}}",
                    self.heading(name)
                ));
                if !name.is_empty() {
                    rules += &format!("\\cmidrule(lr){{{}-{}}}", before + 1, before + span);
                }
                before += span;
            }
            head = line(spanning.into_iter()) + &rules + "\n";
        }
        head + &line(
            columns
                .iter()
                .map(|&column| self.heading(&table.columns[column].name)),
        )
    }

    /// The rows of each float.
    fn pages(&self, table: &Table) -> Vec<Range<usize>> {
        let mut pages: Vec<Range<usize>> = Vec::new();
        let mut room = 0.0;
        for (index, row) in table.shown_rows().iter().enumerate() {
            let lines = row
                .iter()
                .map(|cell| (width(cell) / self.wrap).ceil())
                .fold(1.0, f64::max);
            let lines = lines + if table.starts_block(index) { 0.4 } else { 0.0 };
            match pages.last_mut().filter(|_| lines <= room) {
                Some(page) => page.end += 1,
                None => {
                    pages.push(index..index + 1);
                    room = LINES_PER_FLOAT;
                }
            }
            room -= lines;
        }
        pages
    }

    fn tabular(&self, table: &Table, rows: Range<usize>, columns: &[usize]) -> String {
        let is_text = |column: usize| table.columns[column].is_text;
        let alignments: String = columns
            .iter()
            .map(|&column| if is_text(column) { 'l' } else { 'r' })
            .collect();
        let mut out = format!(
            "\\begin{{tabular}}{{{alignments}}}\n\\toprule\n{}\\midrule\n",
            self.head(table, columns)
        );
        for index in rows.clone() {
            if index > rows.start && table.starts_block(index) {
                out += "\\addlinespace\n";
            }
            out += &line(
                columns
                    .iter()
                    .map(|&column| self.cell(&table.rows[index][column], is_text(column))),
            );
        }
        out + "\\bottomrule\n\\end{tabular}\n"
    }
}

pub fn table(table: &Table) -> String {
    let fit = Fit::of(table);
    let pages = fit.pages(table);
    let floats: Vec<String> = (fit.parts.iter())
        .flat_map(|columns| {
            pages
                .iter()
                .map(|rows| fit.tabular(table, rows.clone(), columns))
        })
        .collect();
    let notes: Vec<String> = table.shown_notes().iter().map(|note| prose(note)).collect();
    let mut out = String::from("% Needs \\usepackage{booktabs}.\n");
    for (index, tabular) in floats.iter().enumerate() {
        let caption = prose(&table.caption) + if index > 0 { " Continued." } else { "" };
        out += &format!(
            "\\begin{{table}}[htbp]\n\\centering\n\\caption{{{caption}}}\n\\smallskip\n{}{tabular}",
            fit.size.commands
        );
        // Floats drift apart, so each explains its marks.
        if !notes.is_empty() {
            out += &format!(
                "\\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize {}}}\n",
                notes.join("\n")
            );
        }
        out += "\\end{table}\n";
    }
    out
}
