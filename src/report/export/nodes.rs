//! Nodes as mesh files want them.

use crate::engine::MovedMesh;

pub fn in_space<const D: usize>(x: [f64; D]) -> [f64; 3] {
    std::array::from_fn(|i| x.get(i).copied().unwrap_or(0.0))
}

/// A moved mesh without the points that no cell uses.
pub struct Compact {
    pub nodes: Vec<usize>,
    /// Places in `nodes`.
    pub corners: Vec<u64>,
}

impl Compact {
    pub fn of<const D: usize>(moved: &MovedMesh<D>) -> Self {
        let points = moved.points();
        let nodes = Vec::from_iter((0..points.len()).filter(|&node| !points[node][0].is_nan()));
        let place = |&vertex: &u32| nodes.partition_point(|&node| node < vertex as usize) as u64;
        Self {
            corners: moved.cells().iter().map(place).collect(),
            nodes,
        }
    }
}
