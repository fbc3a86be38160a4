//! Global numbers for the nodes of continuous Lagrange elements.
//!
//! Nodes are grouped by the entity (vertex, edge, face or cell) inside which they lie. Cells list
//! their vertices in increasing order, so all cells of an entity order its nodes alike.

use crate::engine::element::{Bernstein, MultiIndex};
use crate::engine::mesh::Mesh;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::order::Order;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::Vector;

pub struct Numbering<const D: usize> {
    /// Each cell's nodes, in the element's order.
    pub nodes: Graph,
    pub count: usize,
    /// Each cell's entities that hold nodes.
    pub entities: Graph,
    pub entity_sizes: Vec<u32>,
    pub entity_centres: Vec<Vector<D>>,
    /// The element's nodes, entity after entity.
    pub by_entity: Vec<usize>,
}

/// The vertices of the entity that holds a node, as bits.
fn support(index: &MultiIndex) -> usize {
    (0..4).map(|a| usize::from(index[a] > 0) << a).sum()
}

impl<const D: usize> Numbering<D> {
    pub fn new(mesh: &Mesh<D>, basis: &Bernstein) -> Self {
        let support_of = |node: &usize| support(&basis.indices[*node]);
        let mut by_entity: Vec<usize> = (0..basis.len()).collect();
        by_entity.order_by_key(support_of);
        let groups: Vec<&[usize]> = by_entity
            .chunk_by(|a, b| support_of(a) == support_of(b))
            .collect();

        // Sorting by vertices brings the uses of an entity together, and keeps neighbours near in memory.
        let vertices_of = |slot: usize| {
            let vertices = mesh.vertices(slot / groups.len());
            let bits = support_of(&groups[slot % groups.len()][0]);
            let mut key = [u32::MAX; 4];
            (0..=D)
                .filter(|a| bits >> a & 1 == 1)
                .enumerate()
                .for_each(|(place, a)| key[place] = vertices[a]);
            (
                key.iter()
                    .fold(0u128, |packed, &vertex| packed << 32 | u128::from(vertex)),
                slot,
            )
        };
        let mut uses: Vec<(u128, usize)> = vec![(0, 0); mesh.cell_count() * groups.len()];
        parallel::update(&mut uses, 4096, |place, entry| *entry = vertices_of(place));
        uses.sort_unstable_by_key(|entry| entry.0);

        let mut entity_of = vec![0; uses.len()];
        let mut starts = Vec::new();
        let mut entity_sizes = Vec::new();
        let mut entity_centres = Vec::new();
        let mut count = 0;
        for sharing in uses.chunk_by(|a, b| a.0 == b.0) {
            sharing
                .iter()
                .for_each(|&(_, slot)| entity_of[slot] = starts.len() as u32);
            let (key, slot) = sharing[0];
            let corners = || {
                (0..4)
                    .map(|place| (key >> (32 * place)) as u32)
                    .filter(|&vertex| vertex != u32::MAX)
            };
            entity_centres.push(std::array::from_fn(|i| {
                corners()
                    .map(|vertex| mesh.points[vertex as usize][i])
                    .sum::<f64>()
                    / corners().count() as f64
            }));
            entity_sizes.push(groups[slot % groups.len()].len() as u32);
            starts.push(count as u32);
            count += groups[slot % groups.len()].len();
        }
        let entities = Graph::from_rows(
            entity_of
                .chunks(groups.len())
                .map(|row| row.iter().copied()),
        );
        let nodes = Graph::build(
            mesh.cell_count(),
            || (),
            |(), cell, out| {
                let first = out.len();
                out.resize(first + basis.len(), 0);
                for (group, &entity) in groups.iter().zip(entities.row(cell)) {
                    group
                        .iter()
                        .zip(starts[entity as usize]..)
                        .for_each(|(&node, number)| out[first + node] = number);
                }
            },
        );
        Self {
            nodes,
            count,
            entities,
            entity_sizes,
            entity_centres,
            by_entity,
        }
    }
}
