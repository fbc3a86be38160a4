//! The one colour bar to the right of a figure.

use super::ruler::{AXIS_PEN, Ruler, Side};
use super::scale::{Axis, Span};
use super::scene::{Rect, Scene, extent};
use super::style::viridis;

/// Extends the scene to the right by a bar of `bands` equal steps, level with the `plots`.
pub fn append(scene: &mut Scene, plots: &[Rect], axis: &Axis, span: Span, bands: usize) {
    if plots.is_empty() {
        return;
    }
    let (top, bottom) = extent(plots.iter().flat_map(Rect::outline).map(|[_, y]| y));
    let height = (bottom - top).clamp(110.0, 420.0);
    let bar = Rect {
        corner: [scene.size[0] + 2.5, top.max((top + bottom - height) / 2.0)],
        size: [14.0, height],
    };
    for band in 0..bands {
        // Each band runs to the top under the next ones, which leaves no seams.
        let outline = bar.part([0.0, 1.0], [band as f64 / bands as f64, 1.0]);
        let colour = viridis((band as f64 + 0.5) / bands as f64);
        scene.shape(vec![outline], Some(colour), None);
    }
    scene.shape(vec![bar.outline()], None, Some(AXIS_PEN));
    let ruler = Ruler::new(axis, span, Side::Right, height);
    ruler.draw(scene, bar, 0.0);
    let [right, bottom] = bar.point(1.0, 0.0);
    scene.size = [
        right + ruler.depth() + 8.0,
        scene.size[1].max(bottom + 14.0),
    ];
}
