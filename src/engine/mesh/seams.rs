//! Joins the nodes that coincide where parts of a mesh were not glued.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Mesh;
use crate::engine::error::show_point;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::distance;

/// Nodes coincide if they are nearer than this share of the least height of their cells.
const COINCIDENT: f64 = 1e-3;

/// Gives all nodes of one place the lowest of their numbers in `vertices`, the cells of `mesh`, and
/// returns a notice if there are such. Only boundary nodes can coincide, unless cells overlap.
pub fn join<const D: usize>(mesh: &Mesh<D>, vertices: &mut [u32]) -> Option<String> {
    let mut reaches = vec![f64::INFINITY; mesh.points.len()];
    for &side in &mesh.boundary {
        let simplex = mesh.simplex(side.cell());
        let heights = (0..=D).map(|face| simplex.height(face));
        let reach = COINCIDENT * heights.fold(f64::INFINITY, f64::min);
        for vertex in mesh.face_corners(side) {
            reaches[vertex as usize] = reaches[vertex as usize].min(reach);
        }
    }
    let nodes: Vec<usize> = (0..reaches.len())
        .filter(|&node| reaches[node].is_finite())
        .collect();
    let placed = nodes
        .iter()
        .map(|&node| GeomWithData::new(mesh.points[node], node));
    let tree = RTree::bulk_load(placed.collect());
    let lower_twin = |&node: &usize| {
        let point = mesh.points[node];
        let twin = (tree.locate_within_distance(point, reaches[node].powi(2)))
            .map(|found| found.data)
            .filter(|&other| distance(point, mesh.points[other]) <= reaches[other])
            .min()?;
        (twin < node).then_some((node, twin))
    };
    let twins: Vec<(usize, usize)> =
        parallel::filter_map(nodes.len(), 256, |place| lower_twin(&nodes[place]));
    let place = show_point(&mesh.points[twins.first()?.0]);
    let mut numbers: Vec<u32> = (0..mesh.points.len() as u32).collect();
    for &(node, twin) in &twins {
        numbers[node] = numbers[twin];
    }
    for vertex in vertices {
        *vertex = numbers[*vertex as usize];
    }
    Some(format!(
        "joined nodes that coincide ({} of them, the first at {place}), so the seam between them is no boundary",
        twins.len()
    ))
}
