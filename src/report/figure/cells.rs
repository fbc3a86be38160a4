//! Meshes, with some of their cells marked.

use std::collections::HashSet;

use super::faces::{Face, MARKED, edge_pen};
use super::frame::{Frame, Grid, Wish};
use super::legend::{self, LegendKey};
use super::scale::{Scale, Span};
use super::scene::{Pen, Rect, Scene, Xy};
use super::solid;

const BOUNDARY_PEN: Pen = Pen::solid([0, 90, 170], 1.1);

/// Panels of meshes.
#[derive(Clone, Debug, Default)]
pub struct Cells {
    /// In reading order.
    pub panels: Vec<CellPanel>,
    /// Panels in a row.
    pub columns: usize,
    /// The legend entry of marked cells; none if empty.
    pub marked_label: String,
}

/// One mesh of [`Cells`].
#[derive(Clone, Debug, Default)]
pub struct CellPanel {
    /// Shown above the mesh.
    pub title: String,
    /// 2 for a plane mesh with axes, 3 for the shaded boundary of a solid.
    pub dim: usize,
    /// The corners of each triangle, in either orientation.
    pub triangles: Vec<[[f64; 3]; 3]>,
    /// Indices of the triangles that are filled red.
    pub marked: Vec<usize>,
    /// Pieces of the true boundary of a plane mesh.
    pub curves: Vec<Vec<[f64; 2]>>,
}

impl Cells {
    pub(super) fn scene(&self, width: f64) -> Scene {
        let wish = Wish {
            width,
            columns: self.columns,
            plots: [120.0, 300.0],
        };
        let faces: Vec<_> = self.panels.iter().map(CellPanel::faces).collect();
        let bounds: Vec<_> = (self.panels.iter().zip(&faces))
            .map(|(panel, faces)| panel.bounds(faces))
            .collect();
        let grid = Grid::fitting(&wish, |side| {
            (self.panels.iter().zip(&bounds))
                .map(|(panel, &bounds)| match panel.dim {
                    3 => Frame {
                        title: &panel.title,
                        size: [side; 2],
                        rulers: None,
                    },
                    _ => Frame::to_scale(&panel.title, side, ["x", "y"], bounds),
                })
                .collect()
        });
        let mut scene = grid.scene(|scene, index, plot| match &grid.frames[index].rulers {
            Some([x, y]) => {
                let spans = [x.span, y.span];
                draw_plane(scene, plot, &faces[index], spans);
                self.panels[index].draw_curves(scene, plot, spans);
            }
            None => solid::draw(scene, plot, &faces[index]),
        });
        let marked = faces.iter().flatten().any(|face| face.1);
        let entry = (&*self.marked_label, LegendKey::Swatch(MARKED));
        legend::append(&mut scene, marked.then_some(entry));
        scene
    }
}

impl CellPanel {
    fn faces(&self) -> Vec<Face> {
        let marked: HashSet<_> = self.marked.iter().collect();
        let used = if self.dim == 3 { 3 } else { 2 };
        let finite = |corner: &[f64; 3]| corner[..used].iter().all(|x| x.is_finite());
        (self.triangles.iter().enumerate())
            .filter(|(_, corners)| corners.iter().all(finite))
            .map(|(index, &corners)| (corners, marked.contains(&index)))
            .collect()
    }

    fn bounds(&self, faces: &[Face]) -> [Span; 2] {
        [0, 1].map(|i| {
            let corners = faces.iter().flat_map(|face| face.0).map(|corner| corner[i]);
            let curves = self.curves.iter().flatten().map(|point| point[i]);
            Span::of(Scale::Linear, corners.chain(curves))
        })
    }

    fn draw_curves(&self, scene: &mut Scene, plot: Rect, spans: [Span; 2]) {
        let placed = |curve: &Vec<[f64; 2]>| curve.iter().map(|x| pixel(plot, spans, x)).collect();
        if !self.curves.is_empty() {
            scene.lines(self.curves.iter().map(placed).collect(), BOUNDARY_PEN);
        }
    }
}

fn pixel(plot: Rect, spans: [Span; 2], point: &[f64]) -> Xy {
    let [x, y] = [0, 1].map(|i| spans[i].share(point[i]).unwrap_or(0.0));
    plot.point(x, y)
}

fn draw_plane(scene: &mut Scene, plot: Rect, faces: &[Face], spans: [Span; 2]) {
    let place = |face: &Face| face.0.map(|corner| pixel(plot, spans, &corner));
    let marked = faces.iter().filter(|face| face.1);
    let marked = marked.map(|face| place(face).to_vec()).collect();
    scene.shape(marked, Some(MARKED), None);
    // An inner edge belongs to two triangles but is drawn once.
    let mut drawn = HashSet::new();
    let edges = (faces.iter().map(place))
        .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
        .map(|[a, b]| if a < b { [a, b] } else { [b, a] })
        .filter(|edge| drawn.insert(edge.map(|end| end.map(f64::to_bits))));
    let pen = edge_pen(faces.iter().map(place));
    scene.lines(edges.map(Vec::from).collect(), pen);
}
