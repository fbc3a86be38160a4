//! The one legend under a figure.

use std::collections::HashSet;

use super::scene::{Anchor, GREY, INK, Pen, Rect, Rgb, Scene, Xy, longest};
use super::style::{self, Style};
use super::text::{SMALLEST_TEXT, Text};

const KEY_WIDTH: f64 = 30.0;
const KEY_GAP: f64 = 5.0;
const ENTRY_GAP: f64 = 12.0;
const ROW_HEIGHT: f64 = 16.0;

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
        let swatch = Rect::around([x + 5.0, y], [20.0, 12.0]);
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
    let room = scene.size[0] - 8.0;
    let mut seen = HashSet::new();
    let lines = |label| Text::wrapped(label, SMALLEST_TEXT, room - KEY_WIDTH - KEY_GAP, 3);
    let entries: Vec<_> = (entries.into_iter())
        .filter(|&(label, _)| !label.is_empty() && seen.insert(label))
        .map(|(label, key)| (lines(label), key))
        .collect();
    let column_width = |column: &[(Vec<Text>, LegendKey)]| {
        let lines = column.iter().flat_map(|entry| &entry.0);
        KEY_WIDTH + KEY_GAP + longest(lines.map(Text::width)) + ENTRY_GAP
    };
    let width = |rows| entries.chunks(rows).map(column_width).sum::<f64>() - ENTRY_GAP;
    let Some(rows) = (1..=entries.len()).find(|&rows| width(rows) <= room + 1.0) else {
        return;
    };
    let mut x = (scene.size[0] - width(rows)) / 2.0;
    let top = scene.size[1];
    for column in entries.chunks(rows) {
        let mut y = top + ROW_HEIGHT / 2.0;
        for (lines, key) in column {
            key.draw(scene, [x + KEY_WIDTH / 2.0, y]);
            for line in lines {
                scene.text(line.clone(), [x + KEY_WIDTH + KEY_GAP, y], Anchor::Start);
                y += ROW_HEIGHT;
            }
        }
        scene.size[1] = scene.size[1].max(y - ROW_HEIGHT / 2.0 + 2.0);
        x += column_width(column);
    }
}
