//! What a picture shows of a mesh.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use crate::engine::Mesh;
use crate::engine::mesh::{Side, onto_face};

/// A curved boundary is drawn in about this many segments, and each face in at least two.
const CURVE_SEGMENTS: usize = 240;

/// All triangles in 2D, those of the boundary in 3D.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub dim: usize,
    pub points: Vec<[f32; 3]>,
    pub triangles: Vec<[u32; 3]>,
    /// The cell of each triangle.
    pub cells: Vec<u32>,
    /// In 2D, the true boundary beyond each curved face.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curves: Vec<Vec<[f32; 2]>>,
}

fn padded<T: Copy + Default>(x: &[T]) -> [T; 3] {
    from_fn(|i| x.get(i).copied().unwrap_or_default())
}

impl Outline {
    pub fn of<const D: usize>(mesh: &Mesh<D>) -> Self {
        let steps = (CURVE_SEGMENTS / mesh.boundary.len()).max(2);
        let curve = |&side: &Side| {
            let point = |step: usize| {
                let share = step as f64 / steps as f64;
                let at = onto_face(side.face(), &[1.0 - share, share, 0.0, 0.0]);
                let point = mesh.boundary_point(side, &at).point;
                [point[0] as f32, point[1] as f32]
            };
            (0..=steps).map(point).collect()
        };
        let curved = (mesh.boundary.iter()).filter(|&&side| D == 2 && mesh.is_curved(side));
        Self {
            curves: curved.map(curve).collect(),
            ..Self::with_nodes_at(mesh, mesh.points())
        }
    }

    /// The mesh's straight cells between other points.
    pub fn with_nodes_at<const D: usize>(mesh: &Mesh<D>, places: &[[f64; D]]) -> Self {
        let (mut triangles, cells): (Vec<[u32; 3]>, Vec<u32>) = if D == 2 {
            (0..mesh.cell_count())
                .map(|cell| (padded(mesh.vertices(cell)), cell as u32))
                .unzip()
        } else {
            (mesh.boundary.iter())
                .map(|&side| (padded(&mesh.face_corners(side)), side.cell() as u32))
                .unzip()
        };
        let mut numbers = vec![None; places.len()];
        let mut points = Vec::new();
        for vertex in triangles.as_flattened_mut() {
            *vertex = *numbers[*vertex as usize].get_or_insert_with(|| {
                points.push(padded(&places[*vertex as usize]).map(|x| x as f32));
                points.len() as u32 - 1
            });
        }
        Self {
            dim: D,
            points,
            triangles,
            cells,
            curves: Vec::new(),
        }
    }
}
