//! Writes a scene as SVG.

use super::scene::{Anchor, Label, Path, Rgb, Scene, Shape};
use super::text::Glyph;

/// Verdana comes second because its widths are close to those the layout was measured with.
const FONTS: &str = "'DejaVu Sans', Verdana, Helvetica, Arial, sans-serif";

/// Lengths are whole twentieths of a pixel: smooth in print, and shorter than decimals.
fn units(pixels: f64) -> i64 {
    (20.0 * pixels).round() as i64
}

fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn document(scene: &Scene) -> String {
    let [width, height] = scene.size.map(f64::ceil);
    let [right, bottom] = [width, height].map(units);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {right} {bottom}\" font-family=\"{FONTS}\" stroke-linejoin=\"round\" \
         xml:space=\"preserve\">\n<rect width=\"{right}\" height=\"{bottom}\" fill=\"#ffffff\"/>\n"
    );
    for shape in &scene.shapes {
        match shape {
            Shape::Path(path) if !path.parts.is_empty() => svg += &path_element(path),
            Shape::Label(label) if !label.text.glyphs.is_empty() => svg += &text_element(label),
            _ => {}
        }
    }
    svg + "</svg>\n"
}

fn path_element(path: &Path) -> String {
    let mut svg = String::from("<path d=\"");
    for part in &path.parts {
        let mut last = [0, 0];
        for (index, point) in part.iter().enumerate() {
            let [x, y] = point.map(units);
            let command = ["M", "l", " "][index.min(2)];
            svg += &format!("{command}{} {}", x - last[0], y - last[1]);
            last = [x, y];
        }
        if path.closed {
            svg.push('z');
        }
    }
    svg += &format!("\" fill=\"{}\"", path.fill.map_or("none".into(), hex));
    if let Some(pen) = path.pen {
        let (colour, width) = (hex(pen.colour), units(pen.width));
        svg += &format!(" stroke=\"{colour}\" stroke-width=\"{width}\"");
        if !pen.dashes.is_empty() {
            let dashes: Vec<_> = pen.dashes.iter().map(|&d| units(d).to_string()).collect();
            svg += &format!(" stroke-dasharray=\"{}\"", dashes.join(" "));
        }
    }
    if path.opacity < 1.0 {
        svg += &format!(" opacity=\"{}\"", path.opacity);
    }
    svg + "/>\n"
}

fn text_element(label: &Label) -> String {
    let [x, y] = label.at.map(units);
    let anchor = match label.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let mut svg = format!(
        "<text x=\"{x}\" y=\"{}\" font-size=\"{}\" text-anchor=\"{anchor}\" fill=\"{}\"",
        y + units(label.baseline()),
        units(label.text.size),
        hex(label.colour)
    );
    if label.degrees != 0.0 {
        svg += &format!(" transform=\"rotate({} {x} {y})\"", -label.degrees);
    }
    svg.push('>');
    // Runs are placed relative to each other, so that they flow in a substitute font too.
    let mut pen = [0.0, 0.0];
    let same_run = |a: &Glyph, b: &Glyph| (a.size, a.drop) == (b.size, b.drop);
    for run in label.text.glyphs.chunk_by(same_run) {
        let (first, last) = (run[0], run[run.len() - 1]);
        let text: String = run.iter().map(|glyph| glyph.character).collect();
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        let text = text.replace('>', "&gt;");
        let [dx, dy, size] = [first.x - pen[0], first.drop - pen[1], first.size].map(units);
        svg += &if (dx, dy, first.size) == (0, 0, label.text.size) {
            text
        } else {
            format!("<tspan dx=\"{dx}\" dy=\"{dy}\" font-size=\"{size}\">{text}</tspan>")
        };
        pen = [last.x + last.width, last.drop];
    }
    svg + "</text>\n"
}
