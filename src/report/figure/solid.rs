//! The boundary of a solid in an oblique view.

use super::faces::{Face, MARKED, edge_pen};
use super::scale::{Scale, Span};
use super::scene::{Anchor, INK, Pen, Rect, Scene, Xy, extent, longest};
use super::style::regular_polygon;
use super::text::Text;
use crate::engine::numeric::order::Order;

type Vector = [f64; 3];

/// Unit vectors to the right, downwards and towards a viewer at azimuth 32° and elevation 24°.
const VIEW: [Vector; 3] = [
    [-0.5299, 0.8480, 0.0],
    [0.3449, 0.2155, -0.9135],
    [0.7747, 0.4841, 0.4067],
];
/// Towards the light, in the coordinates of the view.
const LIGHT: Vector = [-0.36, -0.72, 0.59];
/// The room for the arrows in the bottom left corner.
const ARROW_ROOM: f64 = 36.0;

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

pub fn draw(scene: &mut Scene, plot: Rect, faces: &[Face]) {
    let triangles = projected(plot, faces);
    let flat = |triangle: &[Vector; 3]| triangle.map(|[x, y, _]| [x, y]);
    let pen = edge_pen(triangles.iter().map(flat));
    for index in painting_order(plot, &triangles) {
        let brightness = brightness(triangles[index]);
        let colour = if faces[index].1 {
            MARKED
        } else {
            [214, 229, 245]
        };
        let colour = colour.map(|channel| (f64::from(channel) * brightness) as u8);
        scene.shape(
            vec![flat(&triangles[index]).to_vec()],
            Some(colour),
            Some(pen),
        );
    }
    let [left, bottom] = plot.point(0.0, 0.0);
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let [dx, dy] = [VIEW[0][axis], VIEW[1][axis]];
        let along = |length: f64| [left + 22.0 + length * dx, bottom - 20.0 + length * dy];
        scene.line(along(0.0), along(25.0), Pen::solid(INK, 1.0));
        let head = regular_polygon(along(25.0), 3.4, 3, dy.atan2(dx).to_degrees());
        scene.shape(vec![head], Some(INK), None);
        let at = along(25.0 + 11.0 / dx.hypot(dy));
        scene.text(Text::new(name, 12.5), at, Anchor::Middle);
    }
}

/// The triangles in the pixels of the plot, with nearness to the viewer as the third coordinate.
fn projected(plot: Rect, faces: &[Face]) -> Vec<[Vector; 3]> {
    // Scaled down so that even the largest coordinates rotate without overflow.
    let view = |corner: Vector| VIEW.map(|axis| dot(axis, corner.map(|x| x / 32.0)));
    let corners = || faces.iter().flat_map(|face| face.0).map(view);
    let spans = [0, 1, 2].map(|i| Span::of(Scale::Linear, corners().map(|corner| corner[i])));
    let longer = longest([spans[0].length(), spans[1].length()]);
    let side = plot.size[0] - ARROW_ROOM;
    let [x, y] = plot.point(0.5, 0.5);
    let centre = [x + ARROW_ROOM / 2.0, y - ARROW_ROOM / 2.0, 0.0];
    let place = |corner: Vector| {
        let from_middle = |i: usize| corner[i] - spans[i].low.midpoint(spans[i].high);
        [0, 1, 2].map(|i| centre[i] + from_middle(i) / longer * side)
    };
    let triangle = |face: &Face| face.0.map(view).map(place);
    faces.iter().map(triangle).collect()
}

/// Lambert shading of the side that faces the viewer.
fn brightness([a, b, c]: [Vector; 3]) -> f64 {
    let [u, v] = [b, c].map(|corner| [0, 1, 2].map(|i| corner[i] - a[i]));
    let normal = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i]);
    let lit = normal[2].signum() * dot(normal, LIGHT) / dot(normal, normal).sqrt();
    0.74 + 0.28 * lit.max(0.0)
}

/// Back to front, without hidden triangles. Sorting by depth alone misplaces triangles of unequal
/// size, so a depth buffer finds those in full view, which go last.
fn painting_order(plot: Rect, triangles: &[[Vector; 3]]) -> Vec<usize> {
    let side = plot.size[0] as usize + 1;
    let mut nearest = vec![f64::NEG_INFINITY; side * side];
    for triangle in triangles {
        for (pixel, nearness) in samples(plot.corner, side, *triangle) {
            nearest[pixel] = nearest[pixel].max(nearness);
        }
    }
    let mut order = Vec::new();
    for (index, triangle) in triangles.iter().enumerate() {
        let mut seen = false;
        let mut covered = false;
        for (pixel, nearness) in samples(plot.corner, side, *triangle) {
            let behind = nearness < nearest[pixel] - 1e-6;
            seen |= !behind;
            covered |= behind;
        }
        if seen || !covered {
            let nearness: f64 = triangle.iter().map(|corner| corner[2]).sum();
            order.push((seen && !covered, nearness, index));
        }
    }
    order.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    order.into_iter().map(|(.., index)| index).collect()
}

/// The pixels that a triangle covers in a square buffer, each with the triangle's nearness there.
fn samples(origin: Xy, side: usize, triangle: [Vector; 3]) -> impl Iterator<Item = (usize, f64)> {
    let [a, b, c] = triangle.map(|[x, y, z]| [x - origin[0], y - origin[1], z]);
    let range = move |i: usize| {
        let (low, high) = extent([a[i], b[i], c[i]]);
        low.ceil() as usize..(high.ceil() as usize).min(side)
    };
    let area = |p: Vector, q: Vector, r: Vector| {
        (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
    };
    let pixels = range(1).flat_map(move |y| range(0).map(move |x| (x, y)));
    pixels.filter_map(move |(x, y)| {
        let p = [x as f64, y as f64, 0.0];
        let weights = [area(p, b, c), area(a, p, c), area(a, b, p)].map(|w| w / area(a, b, c));
        let inside = weights.iter().all(|weight| (0.0..=1.0).contains(weight));
        inside.then(|| (y * side + x, dot(weights, [a[2], b[2], c[2]])))
    })
}
