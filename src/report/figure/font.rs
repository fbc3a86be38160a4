//! Widths and shapes of the characters of the embedded DejaVu Sans.

use std::{convert::Infallible, sync::LazyLock};

use plotters::style::{FontDesc, FontStyle, register_font};
use ttf_parser::Face;

use super::error::{FigureError, failure};

/// SVG viewers get this name as it is. Verdana comes second because its widths are close.
pub const FAMILY: &str = "DejaVu Sans, Verdana, Helvetica, Arial, sans-serif";
/// `plotters` sizes a font by its line height, which for this one is so many ems.
const LINE_HEIGHT: f64 = 2384.0 / 2048.0;

pub fn register() -> Result<(), FigureError> {
    static REGISTERED: LazyLock<bool> =
        LazyLock::new(|| register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular()).is_ok());
    let unreadable = || failure("the embedded font is unreadable");
    REGISTERED.then_some(()).ok_or_else(unreadable)
}

fn sized(line_height: f64) -> FontDesc<'static> {
    FontDesc::new(FAMILY.into(), line_height, FontStyle::Normal)
}

pub static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

pub fn has_glyph(character: char) -> bool {
    FACE.glyph_index(character).is_some()
}

/// How far a character moves the pen, in ems. A viewer takes a missing one from another font.
pub fn advance(character: char) -> f64 {
    let units = FACE
        .glyph_index(character)
        .and_then(|glyph| FACE.glyph_hor_advance(glyph));
    units.map_or(1.0, |units| {
        f64::from(units) / f64::from(FACE.units_per_em())
    })
}

/// The pixels of a character that is `size` pixels to the em, from the pen, with their coverage.
pub fn ink(character: char, size: f64) -> Vec<([f64; 2], f64)> {
    // `plotters` puts the baseline half a line down.
    let line_height = size * LINE_HEIGHT;
    let origin = (0, -(line_height / 2.0) as i32);
    let mut dots = Vec::new();
    // Drawing fails only without the font, which `register` reports.
    _ = sized(line_height).draw(&character.to_string(), origin, |x, y, ink| {
        dots.extend((ink > 0.02).then_some(([x, y].map(f64::from), f64::from(ink.min(1.0)))));
        Ok::<_, Infallible>(())
    });
    // It also drops the left bearing: centre the ink, or an accent on the letter before it.
    let width = advance(character);
    let end = dots.iter().map(|dot| dot.0[0] + 1.0).fold(0.0, f64::max);
    let bearing = ((size * if width > 0.0 { width } else { -0.6 } - end) / 2.0).round();
    dots.iter_mut().for_each(|dot| dot.0[0] += bearing);
    dots
}
