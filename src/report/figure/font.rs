//! Widths and shapes of the characters of the embedded DejaVu Sans.

use std::{convert::Infallible, sync::LazyLock};

use plotters::style::{FontDesc, FontStyle, register_font};

use super::{FigureError, scene::Rect};

const FAMILY: &str = "DejaVu Sans";
/// `plotters` sizes a font by its line height, which for this one is so many ems.
const LINE_HEIGHT: f64 = 2384.0 / 2048.0;

pub fn register() -> Result<(), FigureError> {
    static REGISTERED: LazyLock<bool> =
        LazyLock::new(|| register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular()).is_ok());
    let unreadable = || FigureError("the embedded font is unreadable".into());
    REGISTERED.then_some(()).ok_or_else(unreadable)
}

fn font(line_height: f64) -> FontDesc<'static> {
    FontDesc::new(FAMILY.into(), line_height, FontStyle::Normal)
}

/// How far a character moves the pen, in ems.
pub fn advance(character: char) -> f64 {
    // Widths come in whole pixels, so ask at a size where that loses nothing.
    const EM: f64 = 2048.0;
    let size = font(EM * LINE_HEIGHT).box_size(&character.to_string());
    size.map_or(0.0, |(width, _)| f64::from(width) / EM)
}

/// A character as thin horizontal strips, in ems from the pen, which can be filled at any size and
/// angle.
pub fn strips(character: char) -> Vec<Rect> {
    const HEIGHT: i32 = 256;
    let mut runs: Vec<(i32, i32, i32)> = Vec::new();
    let drawn = font(HEIGHT.into()).draw(&character.to_string(), (0, -HEIGHT / 2), |x, y, ink| {
        match runs.last_mut() {
            _ if ink < 0.5 => {}
            Some((row, _, end)) if (*row, *end) == (y, x) => *end += 1,
            _ => runs.push((y, x, x + 1)),
        }
        Ok::<_, Infallible>(())
    });
    let (Ok(_), Some(end)) = (drawn, runs.iter().map(|run| run.2).max()) else {
        return Vec::new();
    };
    let ems = |pixels: i32| f64::from(pixels) * LINE_HEIGHT / f64::from(HEIGHT);
    // `plotters` drops the left bearing: centre the ink, or an accent on the letter before it.
    let width = advance(character);
    let bearing = (if width > 0.0 { width } else { -0.6 } - ems(end)) / 2.0;
    let strip = |(row, start, end)| Rect {
        corner: [bearing + ems(start), ems(row)],
        size: [ems(end - start), ems(1)],
    };
    runs.into_iter().map(strip).collect()
}
