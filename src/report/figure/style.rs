//! Colours, dashes and markers, which stay distinct in grey and to colour-blind readers.

use std::f64::consts::TAU;

use super::scene::{Pen, Rect, Rgb, Scene, WHITE, Xy};

pub const FAILED_LABEL: &str = "not converged";
pub const DOUBTFUL_LABEL: &str = "has a warning";

/// Okabe and Ito's palette, with wine for their yellow, which is too faint on white.
const COLOURS: [Rgb; 8] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [40, 40, 40],
    [136, 34, 85],
];
const DASHES: [&[f64]; 6] = [
    &[],
    &[6.0, 3.0],
    &[1.6, 2.2],
    &[7.0, 2.5, 1.6, 2.5],
    &[12.0, 3.5],
    &[6.0, 2.0, 1.6, 2.0, 1.6, 2.0],
];
/// Corners, turn in degrees, and the radius that makes each marker look equally large.
const MARKERS: [(usize, f64, f64); 8] = [
    (16, 0.0, 3.2),
    (4, 45.0, 4.0),
    (3, -90.0, 4.3),
    (4, 0.0, 4.1),
    (3, 90.0, 4.3),
    (5, -90.0, 3.7),
    (3, 180.0, 4.3),
    (3, 0.0, 4.3),
];

/// How one series is drawn.
#[derive(Clone, Copy)]
pub struct Style {
    pub pen: Pen,
    /// Its place in [`MARKERS`].
    pub marker: usize,
    pub open: bool,
    joined: bool,
}

impl Style {
    pub fn new(colour: usize, dash: usize, joined: bool) -> Self {
        let (round, index) = (colour / COLOURS.len(), colour % COLOURS.len());
        Self {
            pen: Pen::dashed(COLOURS[index], 1.5, DASHES[dash % DASHES.len()]),
            // When the colours repeat, each gets another marker.
            marker: (index + 3 * round) % MARKERS.len(),
            open: dash % 2 == 1,
            joined,
        }
    }

    pub fn line(self, scene: &mut Scene, parts: Vec<Vec<Xy>>) {
        if self.joined {
            scene.lines(parts, self.pen);
        }
    }

    pub fn markers(self, scene: &mut Scene, centres: &[Xy]) {
        let (corners, degrees, radius) = MARKERS[self.marker];
        let (scale, opacity) = if self.joined {
            (0.9, 1.0)
        } else {
            (0.55, 0.45)
        };
        let outline = |&centre: &Xy| regular_polygon(centre, scale * radius, corners, degrees);
        let fill = if self.open { WHITE } else { self.pen.colour };
        let pen = Pen::solid(self.pen.colour, 1.2 * scale);
        let outlines = centres.iter().map(outline).collect();
        scene.shape(outlines, Some(fill), Some(pen)).opacity = opacity;
    }
}

pub fn regular_polygon([x, y]: Xy, radius: f64, corners: usize, degrees: f64) -> Vec<Xy> {
    let corner = |k| {
        let (sin, cos) = (degrees.to_radians() + TAU * k as f64 / corners as f64).sin_cos();
        [x + radius * cos, y + radius * sin]
    };
    (0..corners).map(corner).collect()
}

/// Marks a failed point, with a halo that lifts it off the frame.
pub fn cross(scene: &mut Scene, centre: Xy, colour: Rgb) {
    let ends = regular_polygon(centre, 5.6, 4, 45.0);
    let strokes = vec![vec![ends[0], ends[2]], vec![ends[1], ends[3]]];
    scene.lines(strokes.clone(), Pen::solid(WHITE, 3.4));
    scene.lines(strokes, Pen::solid(colour, 1.8));
}

/// Marks a doubtful point, clear of its marker.
pub fn ring(scene: &mut Scene, centre: Xy) {
    let outline = regular_polygon(centre, 7.0, 24, 0.0);
    scene.shape(vec![outline], None, Some(Pen::solid([70; 3], 0.9)));
}

/// Marks failed cells, lightly enough for dark text to stay readable.
pub fn hatch(scene: &mut Scene, cells: &[Rect]) {
    const PITCH: f64 = 7.0;
    scene.shape(
        cells.iter().map(Rect::outline).collect(),
        Some([218; 3]),
        None,
    );
    let mut strokes = Vec::new();
    for cell in cells {
        // On the lines x + y = k · PITCH, which run on from one cell to the next.
        let [left, top] = cell.corner;
        let [right, bottom] = cell.point(1.0, 0.0);
        for k in ((left + top) / PITCH).ceil() as i32..=((right + bottom) / PITCH) as i32 {
            let sum = f64::from(k) * PITCH;
            let ends = [left.max(sum - bottom), right.min(sum - top)];
            strokes.push(ends.map(|x| [x, sum - x]).to_vec());
        }
    }
    scene.lines(strokes, Pen::solid([165; 3], 0.7));
}

pub fn viridis(share: f64) -> Rgb {
    let colour = colorous::VIRIDIS.eval_continuous(share.clamp(0.0, 1.0));
    colour.into_array()
}
