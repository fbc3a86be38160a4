//! The one colour bar under a figure.

use super::ruler::{AXIS_PEN, Ruler, Side};
use super::scale::{Axis, Span};
use super::scene::{Rect, Scene};
use super::style::viridis;

/// Extends the scene downwards by a bar of `bands` equal steps.
pub fn append(scene: &mut Scene, axis: &Axis, span: Span, bands: usize) {
    if scene.plots.is_empty() {
        return;
    }
    let length = (scene.size[0] - 60.0).min(280.0);
    let bar = Rect::around([scene.size[0] / 2.0, scene.size[1] + 7.0], [length, 9.0]);
    for band in 0..bands {
        // Each band runs to the end under the next ones, which leaves no seams.
        let outline = bar.part([band as f64 / bands as f64, 1.0], [0.0, 1.0]);
        let colour = viridis((band as f64 + 0.5) / bands as f64);
        scene.shape(vec![outline], Some(colour), None);
    }
    scene.shape(vec![bar.outline()], None, Some(AXIS_PEN));
    let ruler = Ruler::new(axis, span, Side::Bottom, length);
    ruler.draw(scene, bar, 28.0);
    scene.size[1] = bar.point(0.0, 0.0)[1] + ruler.depth() + 4.0;
}
