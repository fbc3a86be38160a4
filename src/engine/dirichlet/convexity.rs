//! Whether `g` is convex along the flat pieces of the boundary, as the trace of a convex function is.

use std::array::from_fn;
use std::cmp::Reverse;
use std::f64::consts::PI;

use crate::engine::data::Function;
use crate::engine::data::survey::{Survey, fraction, worst};
use crate::engine::error::{Result, show_point};
use crate::engine::mesh::{BoundaryPoint, Mesh};
use crate::engine::numeric::order::Order;
use crate::engine::numeric::tensor::distance;
use crate::engine::warning::{Warning, WarningKind};

/// The points to spend, in 2D and in 3D, and the chords to spend them on at most.
const POINTS: [usize; 2] = [1024, 4096];
const CHORDS: [usize; 2] = [64, 256];

/// A bulge under this share of the size of `u` does no harm.
const HARMLESS: f64 = 1e-8;

pub fn nonconvexity<const D: usize>(
    g: &Function<D>,
    mesh: &Mesh<D>,
    survey: &Survey<D>,
) -> Result<Option<Warning>> {
    let mut pieces = mesh.flat_pieces();
    if pieces.is_empty() {
        return Ok(None);
    }
    pieces.order_by_key(|piece| Reverse(piece.len()));
    let chords = if D == 2 {
        pieces.len().min(CHORDS[0])
    } else {
        CHORDS[1]
    };
    let per_chord = POINTS[D - 2] / chords;
    let mut points = Vec::new();
    for chord in 0..chords {
        let piece = &pieces[chord % pieces.len()];
        let side = piece[(fraction(chord, 0) * piece.len() as f64) as usize];
        let [start, end] = mesh.flat_chord(side, PI * fraction(chord, 1));
        let normal = mesh.simplex(side.cell()).outer_normal(side.face());
        points.extend((0..per_chord).map(|step| {
            let share = (step as f64 + 0.01) / (per_chord as f64 - 0.98);
            BoundaryPoint {
                point: from_fn(|i| start[i] + share * (end[i] - start[i])),
                normal,
                stretch: 1.0,
            }
        }));
    }
    let values = survey.on_boundary(g, &points)?;
    // How far a point lies above the chord between its neighbours, beyond rounding. Far neighbours
    // show a gentle bend, and near ones a narrow one.
    let bulge = |middle: usize, stride: usize| {
        let step = middle % per_chord;
        if step < stride || step + stride >= per_chord {
            return 0.0;
        }
        let [before, own, after] = [middle - stride, middle, middle + stride].map(|k| values[k]);
        let length = distance(points[middle - stride].point, points[middle].point);
        let change = (own.0 - before.0).abs() + (after.0 - own.0).abs();
        let noise = before.1 + own.1 + after.1 + change * (HARMLESS + survey.resolution / length);
        own.0 - (before.0 + after.0) / 2.0 - noise - HARMLESS * survey.sag()
    };
    let found = [1, 4, 16, 64]
        .into_iter()
        .find_map(|stride| worst((0..values.len()).map(|middle| bulge(middle, stride))));
    Ok(found.map(|(point, _)| {
        let sentence = format!(
            "g is not convex along the flat boundary near {}, so no convex u takes these values; correct g, or use a domain whose boundary curves there",
            show_point(&points[point].point)
        );
        Warning::new(WarningKind::NonconvexData, sentence)
    }))
}
