//! Reference slopes, each put in the clearest spot beside its curve.

use super::scene::{Anchor, GREY, Pen, Rect, Scene, Xy, between, distance, extent};
use super::text::Text;

/// A short line of known slope on log-log axes.
#[derive(Clone, Debug, Default)]
pub struct Guide {
    /// Index of the series it stands beside.
    pub series: usize,
    /// The exponent `p` of `y ∝ xᵖ`.
    pub slope: f64,
    /// The order, as it should be printed.
    pub label: String,
}

/// The distance from its own curve at which a guide is drawn.
const GAP: f64 = 7.0;

struct GuidePosition {
    ends: [Xy; 2],
    label: Rect,
}

/// `curves` holds the unbroken stretches of each series; `unit_slope` is slope 1 in pixels.
pub fn draw(
    scene: &mut Scene,
    area: Rect,
    guides: &[Guide],
    curves: &[Vec<Vec<Xy>>],
    unit_slope: f64,
) {
    if guides.is_empty() {
        return;
    }
    let trace = |curve: &Vec<Vec<Xy>>| curve.iter().flat_map(|line| dotted(line)).collect();
    let traces: Vec<Vec<Xy>> = curves.iter().map(trace).collect();
    let mut obstacles = traces.concat();
    for guide in guides {
        let Some(trace) = traces.get(guide.series) else {
            continue;
        };
        let text = Text::new(&guide.label, 11.5).shortened(0.4 * area.size[0]);
        let scored = placements(trace, guide.slope * unit_slope, area, text.width())
            .filter(|place| place.dots().iter().all(|&dot| area.contains(dot)))
            .map(|place| (place.clearance(&obstacles), place));
        // Of equally clear places, the first is preferred.
        let best = scored.reduce(|best, next| if next.0 > best.0 + 0.5 { next } else { best });
        if let Some((_, place)) = best {
            scene.line(place.ends[0], place.ends[1], Pen::solid(GREY, 1.0));
            scene
                .text(text, place.label.point(0.5, 0.5), Anchor::Middle)
                .colour = GREY;
            obstacles.extend(place.dots());
        }
    }
}

/// Places along a curve, first below it and then above.
fn placements(
    trace: &[Xy],
    slope: f64,
    area: Rect,
    label_width: f64,
) -> impl Iterator<Item = GuidePosition> {
    let (left, right) = extent(trace.iter().map(|point| point[0]));
    let run = (0.3 * (right - left)).max(30.0);
    let run = run.min(0.3 * area.size[1] / slope.abs());
    let secant = slope.hypot(1.0);
    let place = move |(side, along): (f64, f64)| {
        let start = left + along * (right - left - run);
        let nearby = (trace.iter()).filter(|p| (start - 4.0..=start + run + 4.0).contains(&p[0]));
        let (top, bottom) = extent(nearby.map(|[x, y]| y - slope * (x - start)));
        let y = if side > 0.0 { bottom } else { top } + side * GAP * secant;
        let ends = [[start, y], [start + run, y + slope * run]];
        let middle = between(ends[0], ends[1], 0.5);
        let size = [label_width, 12.0];
        let normal = [-side * slope / secant, side / secant];
        let reach = 3.0 + (normal[0].abs() * size[0] + normal[1].abs() * size[1]) / 2.0;
        let label = Rect::around([0, 1].map(|i| middle[i] + reach * normal[i]), size);
        (ends.iter().all(|&end| area.contains(end))).then_some(GuidePosition { ends, label })
    };
    let along = |side| [0.5, 0.3, 0.7, 0.1, 0.9, 0.0, 1.0].map(|along| (side, along));
    [1.0, -1.0].into_iter().flat_map(along).filter_map(place)
}

impl GuidePosition {
    fn dots(&self) -> Vec<Xy> {
        let mut outline = self.label.outline();
        outline.push(outline[0]);
        [dotted(&self.ends), dotted(&outline)].concat()
    }

    /// The distance to the nearest obstacle, up to the gap that is enough.
    fn clearance(&self, obstacles: &[Xy]) -> f64 {
        let dots = self.dots();
        let gaps = |&obstacle| dots.iter().map(move |&dot| distance(dot, obstacle));
        obstacles.iter().flat_map(gaps).fold(GAP, f64::min)
    }
}

/// Points a few pixels apart along a line, or as near to that as a long line allows.
fn dotted(line: &[Xy]) -> Vec<Xy> {
    let mut dots = Vec::new();
    for pair in line.windows(2) {
        let count = ((distance(pair[0], pair[1]) / 3.0) as usize).min(2000 / line.len()) + 1;
        dots.extend((0..count).map(|k| between(pair[0], pair[1], k as f64 / count as f64)));
    }
    dots.extend(line.last());
    dots
}
