//! Paints a scene as PNG. Strokes and text become polygons, so one anti-aliased fill does it all.

use std::collections::HashMap;

use super::scene::{Anchor, Label, Path, Pen, Rect, Rgb, Scene, Shape, Xy, between, distance};
use super::{FigureError, font, style::regular_polygon};

const ZOOM: f64 = 2.0;
/// Scan lines in each row of pixels; along a line, coverage is exact.
const SCANS: usize = 8;
const MAX_PIXELS: usize = 200_000_000;

pub fn png(scene: &Scene) -> Result<Vec<u8>, FigureError> {
    let [width, height] = scene.size.map(|side| (side.ceil() * ZOOM) as usize);
    if width * height > MAX_PIXELS {
        let reason = format!("{width} × {height} pixels are too many; use fewer panels");
        return Err(FigureError(reason));
    }
    let rows = vec![vec![[255; 3]; width]; height];
    let mut canvas = Canvas { rows, width };
    let mut glyphs = HashMap::new();
    for shape in &scene.shapes {
        match shape {
            Shape::Path(path) => {
                if let Some(colour) = path.fill {
                    canvas.fill(&path.parts, colour, path.opacity);
                }
                if let Some(pen) = path.pen {
                    canvas.fill(&stroke(path, pen), pen.colour, path.opacity);
                }
            }
            Shape::Label(label) => canvas.fill(&lettering(label, &mut glyphs), label.colour, 1.0),
        }
    }
    canvas.encode().map_err(|e| FigureError(e.to_string()))
}

struct Canvas {
    rows: Vec<Vec<Rgb>>,
    width: usize,
}

impl Canvas {
    fn fill(&mut self, polygons: &[Vec<Xy>], colour: Rgb, opacity: f64) {
        let crossings = self.crossings(polygons);
        let mut coverage = vec![0.0; self.width];
        for row in crossings.chunk_by(|a, b| a.0 / SCANS == b.0 / SCANS) {
            let (mut winding, mut first, mut end) = (0, self.width, 0);
            for (&(_, from, turn), &(_, to, _)) in row.iter().zip(&row[1..]) {
                winding += turn;
                if winding != 0 {
                    let columns = from as usize..to.ceil() as usize;
                    (first, end) = (first.min(columns.start), end.max(columns.end));
                    for x in columns {
                        coverage[x] += to.min(x as f64 + 1.0) - from.max(x as f64);
                    }
                }
            }
            let pixels = &mut self.rows[row[0].0 / SCANS];
            for x in first..end {
                let alpha = opacity * std::mem::take(&mut coverage[x]) / SCANS as f64;
                for (old, new) in pixels[x].iter_mut().zip(colour) {
                    *old = (f64::from(*old) * (1.0 - alpha) + f64::from(new) * alpha + 0.5) as u8;
                }
            }
        }
    }

    /// The scan line, x and direction of each crossing of an edge, in reading order.
    fn crossings(&self, polygons: &[Vec<Xy>]) -> Vec<(usize, f64, i32)> {
        let to_scans = |&[x, y]: &Xy| [x * ZOOM, y * ZOOM * SCANS as f64 - 0.5];
        let next_scan = |y: f64| (y.ceil() as usize).min(self.rows.len() * SCANS);
        let mut crossings = Vec::new();
        for polygon in polygons {
            let corners = polygon.iter().map(to_scans);
            for (a, b) in corners.clone().zip(corners.cycle().skip(1)) {
                for scan in next_scan(a[1].min(b[1]))..next_scan(a[1].max(b[1])) {
                    let [x, _] = between(a, b, (scan as f64 - a[1]) / (b[1] - a[1]));
                    let turn = if a[1] < b[1] { 1 } else { -1 };
                    crossings.push((scan, x.clamp(0.0, self.width as f64), turn));
                }
            }
        }
        crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        crossings
    }

    fn encode(self) -> Result<Vec<u8>, png::EncodingError> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, self.rows.len() as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.rows.concat().as_flattened())?;
        writer.finish()?;
        Ok(file)
    }
}

/// A rectangle for each dash and a disc for each joint, all wound alike so that overlaps merge.
fn stroke(path: &Path, pen: Pen) -> Vec<Vec<Xy>> {
    let radius = pen.width / 2.0;
    let mut polygons = Vec::new();
    for part in &path.parts {
        let mut pattern = pen.dashes.iter().copied().cycle();
        let mut next_length = || pattern.next().unwrap_or(f64::INFINITY);
        let (mut inked, mut remaining) = (true, next_length());
        let ends = part
            .iter()
            .skip(1)
            .chain(part.first().filter(|_| path.closed));
        for (index, (&a, &b)) in part.iter().zip(ends).enumerate() {
            if inked && (index > 0 || path.closed) {
                polygons.push(regular_polygon(a, radius, 8, 0.0));
            }
            let (length, mut done) = (distance(a, b), 0.0);
            let normal = [b[1] - a[1], a[0] - b[0]].map(|side| side * radius / length);
            let beside = |along: f64, side: f64| {
                let [x, y] = between(a, b, along / length);
                [x + side * normal[0], y + side * normal[1]]
            };
            while done < length {
                let end = length.min(done + remaining);
                if inked {
                    let corners = [(done, 1.0), (end, 1.0), (end, -1.0), (done, -1.0)];
                    polygons.push(corners.map(|(along, side)| beside(along, side)).to_vec());
                }
                (remaining, done) = (remaining - (end - done), end);
                if remaining < 1e-6 {
                    (inked, remaining) = (!inked, next_length());
                }
            }
        }
    }
    polygons
}

fn lettering(label: &Label, shapes: &mut HashMap<char, Vec<Rect>>) -> Vec<Vec<Xy>> {
    let start = match label.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -label.text.width() / 2.0,
        Anchor::End => -label.text.width(),
    };
    let (sin, cos) = label.degrees.to_radians().sin_cos();
    let mut polygons = Vec::new();
    for glyph in &label.text.glyphs {
        let place = |[x, y]: Xy| {
            let x = start + glyph.x + x * glyph.size;
            let y = label.baseline() + glyph.drop + y * glyph.size;
            let [left, top] = label.at;
            [left + x * cos + y * sin, top - x * sin + y * cos]
        };
        let strips = shapes.entry(glyph.character);
        for strip in strips.or_insert_with_key(|&character| font::strips(character)) {
            polygons.push(strip.outline().into_iter().map(place).collect());
        }
    }
    polygons
}
