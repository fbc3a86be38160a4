//! Fits a table to a column, or to two, with no package's help.
//!
//! A table is set smaller, then spans both columns, then its long texts wrap, and at last its
//! columns continue in further blocks of the same table. Widths are estimated, in units of a digit.

use crate::harness::case::Width;
use crate::report::document::Table;
use crate::report::prose::{Fragment, text_and_math};

/// In points.
#[derive(Clone, Copy)]
pub struct TypeSize {
    pub font: f64,
    /// The width of a digit of Computer Modern, which is wider than most.
    pub digit: f64,
    /// The space on each side of a column.
    pub padding: f64,
}

const SMALL: TypeSize = TypeSize {
    font: 9.0,
    digit: 4.63,
    padding: 5.0,
};
pub const FOOTNOTE: TypeSize = TypeSize {
    font: 8.0,
    digit: 4.25,
    padding: 3.5,
};
const TIGHT: TypeSize = TypeSize {
    padding: 2.0,
    ..FOOTNOTE
};

/// A longer table is never set in the largest size.
const FEW_ROWS: usize = 30;

/// The room that a mark takes after a number.
const MARK: f64 = 1.55;

/// Leaves room for the longest word or root that LaTeX cannot break.
const NARROWEST_WRAP: u8 = 21;

impl TypeSize {
    /// Headings then take several lines, and short forms.
    pub fn is_tight(self) -> bool {
        self.padding < FOOTNOTE.padding
    }

    /// What a column with marks needs after it, beyond its padding.
    pub fn mark_room(self) -> f64 {
        (MARK * self.digit - 2.0 * self.padding).max(0.0)
    }
}

/// The widths of one column.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub cells: f64,
    /// On one line, and at its narrowest.
    pub heading: [f64; 2],
    pub group: f64,
    pub has_marks: bool,
}

pub struct Fit {
    pub size: TypeSize,
    /// A wider cell or heading wraps.
    pub wrap: f64,
    /// The columns of each block.
    pub blocks: Vec<Vec<usize>>,
    /// In points.
    pub width: f64,
}

/// About a text's width in Computer Modern, and rather more than less.
pub fn width(text: &str) -> f64 {
    let of = |character: char| match character {
        '.' | ',' | ':' | ';' | '\'' | '!' | '|' | '[' | ']' | 'i' | 'l' => 0.56,
        ' ' | '\u{a0}' | 'f' | 'j' | '-' => 0.67,
        '(' | ')' | 'r' | 's' | 't' => 0.79,
        'c' | 'e' | 'z' | '†' | '‡' | '§' | '²' => 0.89,
        '0'..='9' | 'a' | 'g' | 'o' | '*' | '/' | '^' | '_' | '‖' => 1.0,
        'm' | '%' => 1.68,
        '⚠' | 'w' | '+' | '−' | '×' | '=' | '<' | '>' | '&' | '#' | '@' | '∇' => 1.56,
        'M' | 'W' | '∞' | '…' => 2.1,
        'a'..='z' | 'α'..='ω' => 1.12,
        _ if character < '\u{530}' || super::text::is_set(character) => 1.6,
        // It is printed as its code.
        _ => 9.0,
    };
    let of_math = |scripts: &str| {
        let stretches = scripts
            .split(['{', '}'])
            .map(|part| part.trim_end_matches(['^', '_']));
        let scaled = |(index, part): (usize, &str)| {
            part.chars().map(of).sum::<f64>() * [1.02, 0.9][index % 2]
        };
        stretches.enumerate().map(scaled).sum::<f64>()
    };
    let part = |fragment| match fragment {
        Fragment::Math(math, _) => of_math(&math.scripts),
        Fragment::Text(text) | Fragment::Code(text) => text.chars().map(of).sum(),
    };
    text_and_math(text).into_iter().map(part).sum()
}

struct Measure<'t> {
    table: &'t Table,
    extents: &'t [Extent],
}

impl Measure<'_> {
    /// Blocks stand under each other, so each place is as wide as its widest column.
    fn fit(&self, size: TypeSize, wrap: f64, blocks: Vec<Vec<usize>>) -> Fit {
        let mut places = vec![0.0; blocks.iter().map(Vec::len).max().unwrap_or(0)];
        let own = |column: usize| {
            let extent = self.extents[column];
            let text = extent
                .cells
                .max(extent.heading[usize::from(size.is_tight())])
                .min(wrap);
            text * size.digit
                + 2.0 * size.padding
                + if extent.has_marks {
                    size.mark_room()
                } else {
                    0.0
                }
        };
        for block in &blocks {
            (places.iter_mut().zip(block))
                .for_each(|(place, &column)| *place = own(column).max(*place));
        }
        for block in &blocks {
            let mut first = 0;
            for run in
                block.chunk_by(|&a, &b| self.table.columns[a].group == self.table.columns[b].group)
            {
                let needed = self.extents[run[0]].group.min(wrap) * size.digit + 2.0 * size.padding;
                let lacking = needed - places[first..first + run.len()].iter().sum::<f64>();
                first += run.len();
                places[first - 1] += lacking.max(0.0);
            }
        }
        let width = places.iter().sum::<f64>() - 2.0 * size.padding;
        Fit {
            size,
            wrap,
            blocks,
            width,
        }
    }

    /// Each block repeats the first `keys` columns, and has at most `most` others. Those that share a heading stay together if they can.
    fn blocks(&self, keys: usize, most: usize) -> Vec<Vec<usize>> {
        let columns = &self.table.columns;
        let rest: Vec<usize> = (keys..columns.len()).collect();
        let shares_heading = |&a: &usize, &b: &usize| {
            columns[a].group == columns[b].group && !columns[a].group.is_empty()
        };
        let mut blocks: Vec<Vec<usize>> = Vec::new();
        for more in rest
            .chunk_by(shares_heading)
            .flat_map(|run| run.chunks(most))
        {
            match blocks
                .last_mut()
                .filter(|block| block.len() + more.len() <= keys + most)
            {
                Some(block) => block.extend(more),
                None => blocks.push((0..keys).chain(more.iter().copied()).collect()),
            }
        }
        blocks
    }
}

impl Fit {
    pub fn of(table: &Table, extents: &[Extent], column: Width) -> Self {
        let measure = Measure { table, extents };
        let count = table.columns.len();
        let widest = column.spanning().unwrap_or(column.0);
        let sizes = &[SMALL, FOOTNOTE, TIGHT][usize::from(table.rows.len() > FEW_ROWS)..];
        let unwrapped = [column.0, widest]
            .into_iter()
            .flat_map(|room| sizes.iter().map(move |&size| (room, size, f64::INFINITY)));
        let wrapped = |size: TypeSize, least: u8| {
            (least..=110)
                .rev()
                .map(move |wrap| (widest, size, f64::from(wrap)))
        };
        let choices = unwrapped
            .chain(wrapped(FOOTNOTE, 28))
            .chain(wrapped(TIGHT, NARROWEST_WRAP));
        for (room, size, wrap) in choices {
            let fit = measure.fit(size, wrap, vec![(0..count).collect()]);
            if fit.width <= room {
                return fit;
            }
        }
        // As few blocks as fit, and those as even as they can be.
        let in_blocks = |keys: usize| {
            let sized = |most| {
                [FOOTNOTE, TIGHT].map(|size| {
                    measure.fit(size, NARROWEST_WRAP.into(), measure.blocks(keys, most))
                })
            };
            let fits = (1..=count - keys)
                .flat_map(sized)
                .filter(|fit| fit.width <= widest);
            fits.min_by_key(|fit| (fit.blocks.len(), fit.size.is_tight()))
        };
        let keys = table.keys.min(count.saturating_sub(1));
        ((0..=keys).rev().find_map(in_blocks))
            .unwrap_or_else(|| measure.fit(TIGHT, NARROWEST_WRAP.into(), measure.blocks(0, 1)))
    }
}
