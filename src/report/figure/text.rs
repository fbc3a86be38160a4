//! One line of text with subscripts and superscripts, measured so that it can be made to fit.

use super::font;

/// Far more than fits on any figure; bounds the work and the depth of nested scripts.
const MAX_CHARACTERS: usize = 400;
const SCRIPT_SCALE: f64 = 0.72;
/// These print at over 7 pt and over 6 pt.
pub const SMALLEST_TEXT: f64 = 11.0;
const SMALLEST_SCRIPT: f64 = 9.5;
/// The distance between the lines of a wrapped text.
pub const LEADING: f64 = 14.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Glyph {
    pub character: char,
    pub size: f64,
    /// Distance from the start of the line.
    pub x: f64,
    /// Distance below the baseline.
    pub drop: f64,
    pub width: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub glyphs: Vec<Glyph>,
    pub size: f64,
}

impl Text {
    pub fn new(markup: &str, size: f64) -> Self {
        // XML forbids the two non-characters as well.
        let printable = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
        let markup = markup.chars().filter(printable).take(MAX_CHARACTERS);
        let glyphs = Vec::new();
        let mut text = Self { glyphs, size };
        text.set(&markup.collect::<Vec<_>>(), 0.0, 0.0, size);
        text
    }

    /// Sets `markup` from `x` on and returns where it ends.
    fn set(&mut self, mut markup: &[char], mut x: f64, drop: f64, size: f64) -> f64 {
        let mut previous_script = None;
        while let [character, rest @ ..] = markup {
            let character = *character;
            if let ('_' | '^', Some(close)) = (character, closing_brace(rest)) {
                // A subscript and a superscript of one symbol are stacked.
                let stacked = previous_script.filter(|&(kind, _)| kind != character);
                let start = stacked.map_or(x, |(_, start)| start);
                let drop = drop + size * if character == '_' { 0.27 } else { -0.42 };
                x = x.max(self.set(
                    &rest[1..close],
                    start,
                    drop,
                    (size * SCRIPT_SCALE).max(SMALLEST_SCRIPT),
                ));
                previous_script = stacked.is_none().then_some((character, start));
                markup = &rest[close + 1..];
            } else {
                let glyph = Glyph::new(character, size, x, drop);
                self.glyphs.push(glyph);
                x += glyph.width;
                markup = rest;
                previous_script = None;
            }
        }
        x
    }

    /// The stretches of glyphs that share a size and a baseline.
    pub fn runs(&self) -> impl Iterator<Item = &[Glyph]> {
        self.glyphs
            .chunk_by(|a, b| (a.size, a.drop) == (b.size, b.drop))
    }

    pub fn width(&self) -> f64 {
        let ends = self.glyphs.iter().map(|glyph| glyph.x + glyph.width);
        ends.fold(0.0, f64::max)
    }

    /// The text, cut short with an ellipsis if it is wider than `room`.
    pub fn shortened(mut self, room: f64) -> Self {
        if self.width() > room + 1e-6 {
            let mut ellipsis = Glyph::new('…', self.size, 0.0, 0.0);
            let fits = |glyph: &&Glyph| glyph.x + glyph.width + ellipsis.width <= room;
            let kept = self.glyphs.iter().take_while(fits).count();
            self.glyphs.truncate(kept);
            ellipsis.x = self.width();
            self.glyphs.push(ellipsis);
        }
        self
    }

    /// The text in at most `most` lines of this `room`, broken at spaces, and best after a comma.
    pub fn wrapped(markup: &str, size: f64, room: f64, most: usize) -> Vec<Self> {
        let mut rest = Self::new(markup.trim(), size);
        let mut lines = Vec::new();
        while lines.len() + 1 < most && rest.width() > room {
            let glyphs = &rest.glyphs;
            let fitting = glyphs
                .iter()
                .take_while(|glyph| glyph.x + glyph.width <= room)
                .count();
            let is_space =
                |&index: &usize| glyphs[index].character == ' ' && glyphs[index].drop == 0.0;
            let spaces = (1..=fitting).rev().filter(is_space);
            let ends_clause =
                |&index: &usize| ",:".contains(glyphs[index - 1].character) && 3 * index > fitting;
            let end = spaces
                .clone()
                .find(ends_clause)
                .or(spaces.clone().find(|&index| 2 * index > fitting));
            let mut tail = rest.glyphs.split_off(end.unwrap_or(fitting.max(1)));
            tail.drain(..usize::from(end.is_some()));
            let start = tail.first().map_or(0.0, |first| first.x);
            tail.iter_mut().for_each(|glyph| glyph.x -= start);
            lines.push(std::mem::replace(&mut rest, Self { glyphs: tail, size }));
        }
        lines.extend((!rest.glyphs.is_empty()).then(|| rest.shortened(room)));
        lines
    }
}

impl Glyph {
    fn new(character: char, size: f64, x: f64, drop: f64) -> Self {
        Self {
            character,
            size,
            x,
            drop,
            width: font::advance(character) * size,
        }
    }
}

/// The index of the brace that closes the one `markup` starts with.
fn closing_brace(markup: &[char]) -> Option<usize> {
    let mut depth = 0;
    let close = markup.iter().position(|&c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth <= 0
    });
    close.filter(|&index| index > 0)
}
