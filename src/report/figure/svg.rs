//! Writes a scene as SVG, with its text as text.

use std::fmt::Write;

use super::font::FAMILY;
use super::frame::TEX_POINTS_PER_PIXEL;
use super::scene::{Anchor, Label, Path, Rgb, Scene, Shape};

/// A screen shows the figure this much larger than its layout.
const ZOOM: f64 = 1.35;

/// The pixels that a page gives a figure which prints this many points wide.
pub fn screen_width(points: f64) -> f64 {
    (ZOOM * points / TEX_POINTS_PER_PIXEL).round()
}

pub fn svg(scene: &Scene) -> String {
    let [width, height] = scene.size.map(rounded);
    let [across, down] = scene.size.map(|side| (ZOOM * side).round());
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{across}\" height=\"{down}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"{FAMILY}\" stroke-linejoin=\"round\" xml:space=\"preserve\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#FFFFFF\"/>\n"
    );
    for shape in &scene.shapes {
        // Writing to a string cannot fail.
        _ = match shape {
            Shape::Path(own) => path(&mut out, own),
            Shape::Label(label) => text(&mut out, label),
        };
    }
    out + "</svg>\n"
}

fn path(out: &mut String, path: &Path) -> std::fmt::Result {
    let mut data = String::new();
    for part in path.parts.iter().filter(|part| part.len() > 1) {
        for (index, &[x, y]) in part.iter().enumerate() {
            write!(
                data,
                "{}{},{}",
                if index == 0 { 'M' } else { ' ' },
                rounded(x),
                rounded(y)
            )?;
        }
        data.extend(path.closed.then_some('z'));
    }
    if data.is_empty() {
        return Ok(());
    }
    write!(
        out,
        "<path fill=\"{}\"",
        path.fill.map_or("none".into(), colour)
    )?;
    if let Some(pen) = path.pen {
        write!(
            out,
            " stroke=\"{}\" stroke-width=\"{:.2}\"",
            colour(pen.colour),
            pen.width
        )?;
        if !pen.dashes.is_empty() {
            let dashes: Vec<String> = pen.dashes.iter().map(f64::to_string).collect();
            write!(out, " stroke-dasharray=\"{}\"", dashes.join(" "))?;
        }
    }
    if path.opacity < 1.0 {
        write!(out, " opacity=\"{}\"", path.opacity)?;
    }
    writeln!(out, " d=\"{data}\"/>")
}

/// One element for each run of text on the same baseline.
fn text(out: &mut String, label: &Label) -> std::fmt::Result {
    let runs: Vec<_> = label.text.runs().collect();
    for (index, run) in runs.iter().enumerate() {
        let (first, last) = (run[0], run[run.len() - 1]);
        // Held where it meets its neighbours, so that a substitute font leaves no gap there.
        let (anchor, share) = match (runs.len(), label.anchor) {
            (1, Anchor::Start) => ("start", 0.0),
            (1, Anchor::Middle) => ("middle", 0.5),
            _ if index == 0 => ("end", 1.0),
            _ if index + 1 == runs.len() || first.drop != 0.0 => ("start", 0.0),
            _ => ("middle", 0.5),
        };
        let along = first.x + share * (last.x + last.width - first.x);
        let [x, y] = label.place([along, first.drop]).map(rounded);
        write!(
            out,
            "<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\" font-size=\"{}\"",
            rounded(first.size)
        )?;
        if label.degrees != 0.0 {
            write!(out, " transform=\"rotate({} {x} {y})\"", -label.degrees)?;
        }
        let text: String = run.iter().map(|glyph| glyph.character).collect();
        let text = maud::html! { (text) }.into_string();
        writeln!(out, " fill=\"{}\">{text}</text>", colour(label.colour))?;
    }
    Ok(())
}

fn colour([red, green, blue]: Rgb) -> String {
    format!("#{red:02X}{green:02X}{blue:02X}")
}

/// Tenths of a pixel are smooth on a screen.
fn rounded(length: f64) -> f64 {
    (10.0 * length).round() / 10.0
}
