//! Level sets of samples on a grid, by marching squares.

use std::collections::BTreeMap;

use super::scene::{Xy, between};

const NEIGHBOURS: [(isize, isize); 8] = [
    (-1, -1),
    (0, -1),
    (1, -1),
    (-1, 0),
    (1, 0),
    (-1, 1),
    (0, 1),
    (1, 1),
];

type Node = (isize, isize);
/// An edge of the grid that leaves a region: its inner node, then its outer one.
type Edge = (Node, Node);

/// Row-major samples, NaN outside the domain, at the pixel positions `xs` and `ys`.
#[derive(Clone)]
pub struct Raster {
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    pub values: Vec<f64>,
}

impl Raster {
    fn contains(&self, (i, j): Node) -> bool {
        (0..self.xs.len() as isize).contains(&i) && (0..self.ys.len() as isize).contains(&j)
    }

    /// NaN beyond the grid too.
    fn value(&self, (i, j): Node) -> f64 {
        if self.contains((i, j)) {
            self.values[j as usize * self.xs.len() + i as usize]
        } else {
            f64::NAN
        }
    }

    fn map(&self, value: impl Fn(Node) -> f64) -> Self {
        let row = |j| (0..self.xs.len() as isize).map(move |i| (i, j));
        let nodes = (0..self.ys.len() as isize).flat_map(row);
        let xs = self.xs.clone();
        let ys = self.ys.clone();
        let values = nodes.map(value).collect();
        Self { xs, ys, values }
    }

    /// Every other row and column, and the last.
    pub fn coarsened(&self) -> Self {
        let kept = |axis: &[f64]| -> Vec<usize> {
            let last = axis.len() - 1;
            (0..last).step_by(2).chain([last]).collect()
        };
        let columns = kept(&self.xs);
        let rows = kept(&self.ys);
        let row = |j: &usize| {
            let start = j * self.xs.len();
            columns.iter().map(move |i| self.values[start + i])
        };
        Self {
            xs: columns.iter().map(|&i| self.xs[i]).collect(),
            ys: rows.iter().map(|&j| self.ys[j]).collect(),
            values: rows.iter().flat_map(row).collect(),
        }
    }

    /// Extrapolated one sample beyond the domain, so that level sets reach its outline.
    pub fn extended(&self) -> Self {
        self.map(|(i, j)| {
            if !self.value((i, j)).is_nan() {
                return self.value((i, j));
            }
            let estimates = NEIGHBOURS.map(|(di, dj)| {
                let [near, far] = [1, 2].map(|k| self.value((i + k * di, j + k * dj)));
                // A neighbour with nothing behind it counts only if there is no better one.
                if far.is_nan() {
                    (near, 1e-6)
                } else {
                    (2.0 * near - far, 1.0)
                }
            });
            let known = || estimates.iter().filter(|estimate| !estimate.0.is_nan());
            known().map(|(v, weight)| v * weight).sum::<f64>() / known().map(|e| e.1).sum::<f64>()
        })
    }

    /// The outlines of the region outside the domain. Their corners slide along their edges to pull
    /// the staircase straight, so no sample changes sides and small holes survive.
    pub fn outside(&self) -> Vec<Vec<Xy>> {
        const SWEEPS: usize = 24;
        let outside = |node| self.contains(node) && self.value(node).is_nan();
        let smoothed = |edges: Vec<Edge>| {
            let mut outline: Vec<_> = edges.iter().map(|&edge| self.along(edge, 0.5)).collect();
            let count = outline.len();
            for k in (0..count).cycle().take(SWEEPS * count) {
                let [before, after] = [k + count - 1, k + 1].map(|k| outline[k % count]);
                let (inner, outer) = edges[k];
                let axis = usize::from(inner.0 == outer.0);
                let [from, to] = [0.0, 1.0].map(|share| self.along(edges[k], share));
                // Where the chord between the neighbours meets the edge, if it does.
                let across = 1 - axis;
                let meeting = (from[across] - before[across]) / (after[across] - before[across]);
                if 0.0 < meeting && meeting < 1.0 {
                    let target = between(before, after, meeting)[axis];
                    let share = (target - from[axis]) / (to[axis] - from[axis]);
                    outline[k] = self.along(edges[k], share.clamp(0.02, 0.98));
                }
            }
            without_straight_runs(outline)
        };
        self.outlines(outside).into_iter().map(smoothed).collect()
    }

    /// The outlines of the region where values reach `level`.
    pub fn region_above(&self, level: f64) -> Vec<Vec<Xy>> {
        let crossing = |edge: Edge| {
            let (inner, outer) = (self.value(edge.0), self.value(edge.1));
            self.along(edge, (inner - level) / (inner - outer))
        };
        let outline = |edges: Vec<Edge>| without_straight_runs(edges.into_iter().map(crossing));
        let outlines = self.outlines(|node| self.value(node) >= level);
        outlines.into_iter().map(outline).collect()
    }

    /// The edges that leave a region, in order round each outline; holes wind the other way.
    fn outlines(&self, inside: impl Fn(Node) -> bool) -> Vec<Vec<Edge>> {
        let mut links = BTreeMap::new();
        for j in -1..self.ys.len() as isize {
            for i in -1..self.xs.len() as isize {
                let corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
                let within = corners.map(&inside);
                for exit in (0..4).filter(|&k| within[k] && !within[(k + 1) % 4]) {
                    let mut later = (exit + 2..=exit + 4).map(|k| k % 4);
                    let entry = later.find(|&k| within[k]).unwrap_or(exit);
                    let from = (corners[exit], corners[(exit + 1) % 4]);
                    links.insert(from, (corners[entry], corners[(entry + 3) % 4]));
                }
            }
        }
        let mut outlines = Vec::new();
        while let Some((&first, _)) = links.first_key_value() {
            let follow = |edge: &Edge| links.remove(edge).filter(|&next| next != first);
            outlines.push(std::iter::successors(Some(first), follow).collect());
        }
        outlines
    }

    /// The point this far along an edge, or its inner node if there is nothing beyond.
    fn along(&self, (inner, outer): Edge, share: f64) -> Xy {
        let position = |(i, j): Node| [self.xs[i as usize], self.ys[j as usize]];
        if share.is_nan() || !self.contains(outer) {
            return position(inner);
        }
        between(position(inner), position(outer), share)
    }
}

/// Keeps only the ends of level and upright runs, such as those along the border of the grid.
fn without_straight_runs(points: impl IntoIterator<Item = Xy>) -> Vec<Xy> {
    let mut kept: Vec<Xy> = Vec::new();
    for point in points {
        if let [.., a, b] = kept[..]
            && (0..2).any(|k| a[k] == b[k] && b[k] == point[k])
        {
            kept.pop();
        }
        kept.push(point);
    }
    kept
}
