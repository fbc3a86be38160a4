//! A grid of boxes over the mesh, which groups cells by their barycentres.

use std::array::from_fn;

use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::order::Order;
use crate::engine::numeric::tensor::{Vector, bounds};

#[derive(Clone)]
pub struct Grid<const D: usize> {
    /// The walls along each axis, in increasing order.
    pub breaks: [Vec<f64>; D],
    /// The place of each box that holds a point.
    pub places: Vec<[usize; D]>,
    /// The points in each of those boxes.
    pub members: Graph,
}

/// Walls closer than this share of a mean box are one.
const THINNEST: f64 = 1e-3;

impl<const D: usize> Grid<D> {
    /// Boxes of about `per_box` points between two corners. Along each axis, every layer holds the
    /// same number of points, so the grid follows a graded mesh.
    pub fn new(points: &[Vector<D>], (low, high): (Vector<D>, Vector<D>), per_box: f64) -> Self {
        let volume: f64 = (0..D).map(|i| high[i] - low[i]).product();
        let side = libm::pow(volume * per_box / points.len() as f64, 1.0 / D as f64);
        let breaks: [Vec<f64>; D] = from_fn(|i| {
            let mut along: Vec<f64> = points.iter().map(|point| point[i]).collect();
            along.sort_unstable_by(f64::total_cmp);
            let layers = (((high[i] - low[i]) / side).round() as usize).clamp(1, along.len());
            let walls = (1..layers)
                .map(|layer| layer * along.len() / layers)
                .map(|first| along[first - 1].midpoint(along[first]));
            let mut breaks: Vec<f64> = [low[i]].into_iter().chain(walls).collect();
            breaks.dedup_by(|next, last| *next - *last < THINNEST * side);
            breaks.push(high[i]);
            breaks
        });
        let place = |point: &Vector<D>| -> [usize; D] {
            from_fn(|i| breaks[i][1..breaks[i].len() - 1].partition_point(|&wall| wall <= point[i]))
        };
        let mut placed: Vec<([usize; D], u32)> = points.iter().map(place).zip(0..).collect();
        placed.sort_unstable();
        let boxes = || placed.chunk_by(|a, b| a.0 == b.0);
        Self {
            places: boxes().map(|members| members[0].0).collect(),
            members: Graph::from_rows(boxes().map(|members| members.iter().map(|entry| entry.1))),
            breaks,
        }
    }

    /// The points of each box, halved along their longest side until no group has more than `most`.
    pub fn groups(&self, points: &[Vector<D>], most: usize) -> Graph {
        let mut pending: Vec<Vec<u32>> = (0..self.members.rows())
            .map(|index| self.members.row(index).to_vec())
            .collect();
        let mut groups = Vec::new();
        while let Some(mut group) = pending.pop() {
            if group.len() <= most {
                groups.push(group);
                continue;
            }
            let (low, high) = bounds(group.iter().map(|&point| points[point as usize]));
            let longest = (0..D)
                .max_by(|&i, &j| (high[i] - low[i]).total_cmp(&(high[j] - low[j])))
                .unwrap_or(0);
            group.order_by(|&a, &b| {
                points[a as usize][longest].total_cmp(&points[b as usize][longest])
            });
            pending.push(group.split_off(group.len() / 2));
            pending.push(group);
        }
        Graph::from_rows(groups.into_iter().rev())
    }
}
