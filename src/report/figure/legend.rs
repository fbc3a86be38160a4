//! The one legend under a figure.

use std::collections::HashSet;

use super::scene::{Anchor, GREY, INK, Pen, Rect, Rgb, Scene, Xy, longest};
use super::style::{self, Style};
use super::text::Text;

const KEY_WIDTH: f64 = 34.0;
const KEY_GAP: f64 = 6.0;
const ENTRY_GAP: f64 = 20.0;
const ROW_HEIGHT: f64 = 20.0;

#[derive(Clone, Copy)]
pub enum LegendKey {
    Series(Style),
    Cross,
    Ring,
    Hatch,
    Swatch(Rgb),
}

impl LegendKey {
    fn draw(self, scene: &mut Scene, [x, y]: Xy) {
        let swatch = Rect::around([x + 7.0, y], [20.0, 12.0]);
        match self {
            Self::Series(style) => {
                let ends = [-0.5, 0.5].map(|side| [x + side * KEY_WIDTH, y]);
                style.line(scene, vec![ends.to_vec()]);
                style.markers(scene, &[[x, y]]);
            }
            Self::Cross => style::cross(scene, [x, y], INK),
            Self::Ring => style::ring(scene, [x, y]),
            Self::Hatch => style::hatch(scene, &[swatch]),
            Self::Swatch(colour) => {
                let pen = Pen::solid(GREY, 0.6);
                scene.shape(vec![swatch.outline()], Some(colour), Some(pen));
            }
        }
    }
}

/// Extends the scene downwards by the first entry of each label, in as few rows as fit.
pub fn append<'a>(scene: &mut Scene, entries: impl IntoIterator<Item = (&'a str, LegendKey)>) {
    let room = scene.size[0] - 16.0;
    let mut seen = HashSet::new();
    let text = |label| Text::new(label, 12.5).shortened(room - KEY_WIDTH - KEY_GAP);
    let entries: Vec<_> = (entries.into_iter())
        .filter(|&(label, _)| !label.is_empty() && seen.insert(label))
        .map(|(label, key)| (text(label), key))
        .collect();
    let column_width = |column: &[(Text, LegendKey)]| {
        KEY_WIDTH + KEY_GAP + longest(column.iter().map(|entry| entry.0.width())) + ENTRY_GAP
    };
    let width = |rows| entries.chunks(rows).map(column_width).sum::<f64>() - ENTRY_GAP;
    let Some(rows) = (1..=entries.len()).find(|&rows| width(rows) <= room + 1.0) else {
        return;
    };
    let mut x = (scene.size[0] - width(rows)) / 2.0;
    for column in entries.chunks(rows) {
        for (row, (text, key)) in column.iter().enumerate() {
            let y = scene.size[1] + 3.0 + (row as f64 + 0.5) * ROW_HEIGHT;
            key.draw(scene, [x + KEY_WIDTH / 2.0, y]);
            scene.text(text.clone(), [x + KEY_WIDTH + KEY_GAP, y], Anchor::Start);
        }
        x += column_width(column);
    }
    scene.size[1] += rows as f64 * ROW_HEIGHT + 9.0;
}
