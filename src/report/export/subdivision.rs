//! Cuts each cell into smaller ones, so that a viewer of linear data shows a polynomial and a curve.

use std::array::from_fn;
use std::collections::HashMap;

use crate::engine::Mesh;
use crate::engine::mesh::families::axis_orders;
use crate::engine::mesh::{Barycentric, Side, Simplex};

pub struct Subdivision<'m, const D: usize> {
    mesh: &'m Mesh<D>,
    nodes: Vec<Barycentric>,
    /// The nodes of each piece, turning as the cell's vertices do.
    pieces: Vec<[usize; 4]>,
    /// A curved face for the vertices of each such face, and in 3D for those of each of its edges.
    curved: HashMap<Vec<u32>, Side>,
}

impl<'m, const D: usize> Subdivision<'m, D> {
    /// Freudenthal's cut into `cuts^d` pieces: a piece is a walk on the lattice that moves one step
    /// from each vertex's coordinate to the next, in some order.
    pub fn new(mesh: &'m Mesh<D>, cuts: usize) -> Self {
        let lattice: Vec<[usize; 4]> = (0..(cuts + 1).pow(D as u32))
            .filter_map(|number| {
                let mut index = [0; 4];
                (0..D).for_each(|a| index[a + 1] = number / (cuts + 1).pow(a as u32) % (cuts + 1));
                index[0] = cuts.checked_sub(index.iter().sum())?;
                Some(index)
            })
            .collect();
        let position = |index: [usize; 4]| lattice.iter().position(|&own| own == index);
        let walk = |start: usize, order: &[usize; 3]| {
            let mut index = lattice[start];
            let mut piece = [start; 4];
            for (corner, &from) in order[..D].iter().enumerate() {
                index[from] = index[from].checked_sub(1)?;
                index[from + 1] += 1;
                piece[corner + 1] = position(index)?;
            }
            let corners = piece.map(|node| from_fn(|a| lattice[node][a + 1] as f64));
            if Simplex::<D>::new(corners).signed_volume < 0.0 {
                piece.swap(0, 1);
            }
            Some(piece)
        };
        let mut curved = HashMap::new();
        for &side in mesh.boundary.iter().filter(|&&side| mesh.is_curved(side)) {
            let corners = mesh.face_corners(side).to_vec();
            for left_out in (0..D).filter(|_| D == 3) {
                curved.insert(
                    [&corners[..left_out], &corners[left_out + 1..]].concat(),
                    side,
                );
            }
            curved.insert(corners, side);
        }
        let starts = 0..lattice.len();
        Self {
            mesh,
            nodes: (lattice
                .iter()
                .map(|index| index.map(|k| k as f64 / cuts as f64)))
            .collect(),
            pieces: (starts
                .flat_map(|start| axis_orders(D).iter().map(move |order| (start, order))))
            .filter_map(|(start, order)| walk(start, order))
            .collect(),
            curved,
        }
    }

    /// The nodes of a cell in its coordinates. Those of a curved face or edge lie on the true boundary.
    pub fn nodes(&self, cell: usize) -> Vec<Barycentric> {
        if self.curved.is_empty() {
            return self.nodes.clone();
        }
        let simplex = self.mesh.simplex(cell);
        let vertices = self.mesh.vertices(cell);
        let place = |at: &Barycentric| {
            let support: Vec<u32> = (0..=D)
                .filter(|&a| at[a] > 0.0)
                .map(|a| vertices[a])
                .collect();
            let Some(&side) = self.curved.get(&support) else {
                return *at;
            };
            let share = |a: usize| {
                let vertex = self.mesh.vertices(side.cell()).get(a)?;
                Some(at[vertices.iter().position(|own| own == vertex)?])
            };
            let on_face = from_fn(|a| share(a).unwrap_or(0.0));
            simplex.coordinates(self.mesh.boundary_point(side, &on_face).point)
        };
        self.nodes.iter().map(place).collect()
    }

    /// The nodes of each piece of a cell, in right-handed order.
    pub fn pieces(&self, cell: usize) -> impl Iterator<Item = [usize; 4]> {
        let is_left_handed = self.mesh.simplex(cell).signed_volume < 0.0;
        self.pieces.iter().copied().map(move |mut piece| {
            piece.swap(0, usize::from(is_left_handed));
            piece
        })
    }
}
