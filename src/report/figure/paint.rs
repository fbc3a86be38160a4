//! Draws a scene on a bitmap with `plotters`, whose coordinates are whole numbers, at a multiple of its size.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::font;
use super::scene::{Label, Path, Pen, Rgb, Scene, Shape, Xy, between, distance};

type Dot = (i32, i32);
type Drawn<DB> = Result<(), DrawingAreaErrorKind<<DB as DrawingBackend>::ErrorType>>;

pub struct Painter<DB: DrawingBackend> {
    pub area: DrawingArea<DB, Shift>,
    /// Units of the backend in a pixel of the scene.
    pub scale: f64,
}

impl<DB: DrawingBackend> Painter<DB> {
    pub fn paint(self, scene: &Scene) -> Drawn<DB> {
        self.area.fill(&WHITE)?;
        for shape in &scene.shapes {
            match shape {
                Shape::Path(path) => self.path(path)?,
                Shape::Label(label) => self.lettering(label)?,
            }
        }
        // Wipes out the trace of `bridged` outlines.
        let (width, height) = self.area.dim_in_pixel();
        let border = [(0, 0), (width as i32, height as i32)];
        self.area.draw(&Rectangle::new(border, WHITE))?;
        self.area.present()
    }

    fn units(&self, length: f64) -> i32 {
        (self.scale * length).round() as i32
    }

    fn dot(&self, [x, y]: Xy) -> Dot {
        (self.units(x), self.units(y))
    }

    fn dots(&self, line: &[Xy]) -> Vec<Dot> {
        let mut dots: Vec<_> = line.iter().map(|&point| self.dot(point)).collect();
        dots.dedup();
        dots
    }

    fn path(&self, path: &Path) -> Drawn<DB> {
        let line = |part: &Vec<Xy>| [part, &part[..usize::from(path.closed)]].concat();
        let parts = path.parts.iter().filter(|part| !part.is_empty());
        let lines: Vec<_> = parts.map(line).collect();
        if let Some(fill) = path.fill {
            let mut rings: Vec<_> = lines.iter().map(|line| self.dots(line)).collect();
            if path.holes {
                rings = vec![bridged(&rings)];
            }
            for ring in rings {
                let colour = colour(fill).mix(path.opacity);
                self.area.draw(&Polygon::new(ring, colour))?;
            }
        }
        let Some(pen) = path.pen else { return Ok(()) };
        (lines.iter()).try_for_each(|line| self.stroke(line, pen, path.opacity))
    }

    fn stroke(&self, line: &[Xy], pen: Pen, opacity: f64) -> Drawn<DB> {
        // Strokes come out a little wide, and hairlines are made paler instead of thinner.
        let width = (self.scale * pen.width).max(2.0) as i32;
        let opacity = opacity * (self.scale * pen.width / 3.0).min(1.0);
        let style = colour(pen.colour).mix(opacity).stroke_width(width as u32);
        let period: f64 = pen.dashes.iter().sum();
        let mut start = 0;
        let mut travelled = 0.0;
        for end in 1..line.len() {
            // A bitmap mitres without limit, so its strokes are broken at corners and rounded.
            let last = end + 1 == line.len();
            if !(last || is_corner(line[end - 1], line[end], line[end + 1])) {
                continue;
            }
            let piece = &line[start..=end];
            if pen.dashes.is_empty() {
                self.area.draw(&PathElement::new(self.dots(piece), style))?;
                if opacity == 1.0 && (!last || line[0] == line[end]) {
                    let joint = Circle::new(self.dot(line[end]), width / 2, style.filled());
                    self.area.draw(&joint)?;
                }
            }
            // An element repeats one dash, so a pattern is an overlay of staggered elements.
            let mut offset = -travelled;
            for &[dash, gap] in pen.dashes.as_chunks().0 {
                let dots = self.dots(&beyond(piece, f64::rem_euclid(offset, period)));
                let [on, all] = [dash, period].map(|length| self.units(length));
                (self.area).draw(&DashedPathElement::new(dots, on, all - on, style))?;
                offset += dash + gap;
            }
            travelled += piece.windows(2).map(|s| distance(s[0], s[1])).sum::<f64>();
            start = end;
        }
        Ok(())
    }

    /// Glyph by glyph, because `Text` on a bitmap spaces letters unevenly and cannot slant.
    fn lettering(&self, label: &Label) -> Drawn<DB> {
        // Slanted dots must be denser than the pixels to reach them all.
        let density = self.scale
            * if label.degrees % 90.0 == 0.0 {
                1.0
            } else {
                1.5
            };
        for glyph in &label.text.glyphs {
            let (left, top) = self.dot(label.place([glyph.x, glyph.drop]));
            let (sin, cos) = label.degrees.to_radians().sin_cos();
            for ([x, y], ink) in font::ink(glyph.character, glyph.size * density) {
                let (x, y) = self.dot([x * cos + y * sin, y * cos - x * sin].map(|v| v / density));
                let colour = colour(label.colour).mix(ink);
                self.area.draw_pixel((left + x, top + y), &colour)?;
            }
        }
        Ok(())
    }
}

fn colour([red, green, blue]: Rgb) -> RGBColor {
    RGBColor(red, green, blue)
}

/// Whether a line turns by more than 45° at `b`.
fn is_corner(a: Xy, b: Xy, c: Xy) -> bool {
    let along = (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1]);
    along <= 0.7 * distance(a, b) * distance(b, c)
}

/// What is left of a line after this length.
fn beyond(line: &[Xy], mut length: f64) -> Vec<Xy> {
    for (index, ends) in line.windows(2).enumerate() {
        let step = distance(ends[0], ends[1]);
        if length < step {
            let start = between(ends[0], ends[1], length / step);
            return [&[start], &line[index + 1..]].concat();
        }
        length -= step;
    }
    Vec::new()
}

/// Rings as one polygon, which can have holes. Each is tied to the border of the image along the
/// scan lines of the fill, which run across the longer side, so that the ties do not show.
fn bridged(rings: &[Vec<Dot>]) -> Vec<Dot> {
    let reach = |(right, bottom): Dot, &(x, y): &Dot| (right.max(x), bottom.max(y));
    let (right, bottom) = rings.iter().flatten().fold((0, 0), reach);
    let mut polygon = vec![(0, 0)];
    for ring in rings {
        let (x, y) = ring[0];
        let foot = if right > bottom { (x, 0) } else { (0, y) };
        polygon.extend([&[foot], &ring[..], &[foot]].concat());
    }
    polygon
}
