//! A laid-out figure: paths and text in pixels, with y pointing down.

use super::text::Text;

pub type Xy = [f64; 2];
pub type Rgb = [u8; 3];

pub const WHITE: Rgb = [255; 3];
pub const INK: Rgb = [26; 3];
pub const GREY: Rgb = [95; 3];

pub fn between(a: Xy, b: Xy, share: f64) -> Xy {
    [0, 1].map(|i| a[i] + share * (b[i] - a[i]))
}

pub fn distance(a: Xy, b: Xy) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The least and the greatest of some numbers; infinite and reversed if there are none.
pub fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    let empty = (f64::INFINITY, f64::NEG_INFINITY);
    values.into_iter().fold(empty, widen)
}

/// The greatest of some lengths; zero if there are none.
pub fn longest(lengths: impl IntoIterator<Item = f64>) -> f64 {
    lengths.into_iter().fold(0.0, f64::max)
}

#[derive(Clone, Copy, Debug)]
pub struct Rect {
    /// The top left corner.
    pub corner: Xy,
    pub size: Xy,
}

impl Rect {
    pub fn around(centre: Xy, size: Xy) -> Self {
        let corner = [0, 1].map(|i| centre[i] - size[i] / 2.0);
        Self { corner, size }
    }

    /// The point at these shares of the width and height from the bottom left corner.
    pub fn point(&self, right: f64, up: f64) -> Xy {
        let [x, y] = self.corner;
        let [width, height] = self.size;
        [x + right * width, y + (1.0 - up) * height]
    }

    /// The outline of the part between two shares of the width and two of the height.
    pub fn part(&self, [left, right]: [f64; 2], [low, high]: [f64; 2]) -> Vec<Xy> {
        let corners = [(left, low), (right, low), (right, high), (left, high)];
        corners.map(|(x, y)| self.point(x, y)).to_vec()
    }

    pub fn outline(&self) -> Vec<Xy> {
        self.part([0.0, 1.0], [0.0, 1.0])
    }

    pub fn contains(&self, point: Xy) -> bool {
        (0..2).all(|i| (0.0..=self.size[i]).contains(&(point[i] - self.corner[i])))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub colour: Rgb,
    pub width: f64,
    /// Lengths of dashes and gaps in turn; empty for a solid line.
    pub dashes: &'static [f64],
}

impl Pen {
    pub const fn solid(colour: Rgb, width: f64) -> Self {
        Self::dashed(colour, width, &[])
    }

    pub const fn dashed(colour: Rgb, width: f64, dashes: &'static [f64]) -> Self {
        Self {
            colour,
            width,
            dashes,
        }
    }
}

/// Polylines or polygons.
#[derive(Debug)]
pub struct Path {
    pub parts: Vec<Vec<Xy>>,
    pub closed: bool,
    /// Whether the parts bound one region together, with its holes wound the other way.
    pub holes: bool,
    pub fill: Option<Rgb>,
    pub pen: Option<Pen>,
    pub opacity: f64,
}

/// Which point of a text is put at its position.
#[derive(Clone, Copy, Debug)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug)]
pub struct Label {
    pub text: Text,
    /// Where the anchor goes, half way up the digits.
    pub at: Xy,
    pub anchor: Anchor,
    /// Anticlockwise: 0, 90 or the slant of tick labels.
    pub degrees: f64,
    pub colour: Rgb,
}

impl Label {
    /// Where a point lies that is `x` along the text and `y` below its baseline.
    pub fn place(&self, [x, y]: Xy) -> Xy {
        let before = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let (x, y) = (x - before * self.text.width(), y + 0.36 * self.text.size);
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        [
            self.at[0] + x * cos + y * sin,
            self.at[1] + y * cos - x * sin,
        ]
    }
}

#[derive(Debug)]
pub enum Shape {
    Path(Path),
    Label(Label),
}

/// Shapes from back to front, on white.
#[derive(Debug, Default)]
pub struct Scene {
    pub size: Xy,
    pub shapes: Vec<Shape>,
    /// Where the panels are.
    pub plots: Vec<Rect>,
}

impl Scene {
    pub fn shape(&mut self, parts: Vec<Vec<Xy>>, fill: Option<Rgb>, pen: Option<Pen>) -> &mut Path {
        let path = Path {
            parts,
            closed: true,
            holes: false,
            fill,
            pen,
            opacity: 1.0,
        };
        match self.shapes.push_mut(Shape::Path(path)) {
            Shape::Path(path) => path,
            Shape::Label(_) => unreachable!("a path was pushed"),
        }
    }

    pub fn lines(&mut self, parts: Vec<Vec<Xy>>, pen: Pen) {
        self.shape(parts, None, Some(pen)).closed = false;
    }

    pub fn line(&mut self, from: Xy, to: Xy, pen: Pen) {
        self.lines(vec![vec![from, to]], pen);
    }

    pub fn text(&mut self, text: Text, at: Xy, anchor: Anchor) -> &mut Label {
        let label = Label {
            text,
            at,
            anchor,
            degrees: 0.0,
            colour: INK,
        };
        match self.shapes.push_mut(Shape::Label(label)) {
            Shape::Label(label) => label,
            Shape::Path(_) => unreachable!("a label was pushed"),
        }
    }
}
