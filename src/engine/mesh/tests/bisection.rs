use super::super::*;
use super::curves::{assert_fills, mesh_of};
use crate::engine::numeric::tensor::distance;

fn worst_shape<const D: usize>(mesh: &Mesh<D>) -> f64 {
    (0..mesh.cell_count())
        .map(|cell| mesh.simplex(cell))
        .map(|simplex| simplex.volume() / simplex.diameter().powi(D as i32))
        .fold(f64::INFINITY, f64::min)
}

/// Bisects the cells at the vertex nearest to a point, round after round.
fn graded<const D: usize>(mut mesh: Mesh<D>, toward: Vector<D>, rounds: usize) -> Mesh<D> {
    let gap = |vertex: &usize| distance(mesh.points[*vertex], toward);
    let vertex = (0..mesh.points.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
    let vertex = vertex.unwrap() as u32;
    for _ in 0..rounds {
        let marked = (0..mesh.cell_count()).filter(|&cell| mesh.vertices(cell).contains(&vertex));
        mesh = mesh.bisect(marked).unwrap().mesh;
    }
    mesh
}

fn assert_grades<const D: usize>(text: &str, n: usize, toward: Vector<D>) {
    let (domain, coarse) = mesh_of::<D>(text, n);
    let fine = graded(coarse.clone(), toward, 60);
    // A hanging node would add inner faces to the boundary.
    assert_fills(&domain, &fine, 1e-5);
    let loss = worst_shape(&fine) / worst_shape(&coarse);
    assert!(loss >= 0.1, "{text}: {loss}");
    let smallest = (0..fine.cell_count()).map(|cell| fine.simplex(cell).diameter());
    assert!(smallest.fold(1.0, f64::min) < 2e-6, "{text}");
    assert!(fine.cell_count() < coarse.cell_count() + 60 * [20, 200][D - 2]);
    for &side in &fine.boundary {
        for x in fine.face_points(side) {
            assert!(domain.signed_distance(x).0.abs() < 1e-13, "{text}: {x:?}");
        }
    }
}

#[test]
fn sixty_rounds_at_a_point_keep_the_shapes_and_the_boundary() {
    assert_grades("square", 4, [1.0, 1.0]);
    assert_grades("polygon:0,0:2,0.3:0.5,1", 3, [2.0, 0.3]);
    assert_grades("disc", 3, [1.0, 0.0]);
    assert_grades("ellipse:0,0:2,1", 4, [2.0, 0.0]);
    assert_grades("cube", 2, [1.0, 1.0, 1.0]);
    assert_grades("ball", 2, [1.0, 1.0, 1.0]);
    assert_grades("ball", 3, [1.0, 0.2, 0.2]);
}

#[test]
fn children_follow_their_parents_and_fill_them() {
    let (_, coarse) = mesh_of::<3>("box:0,0,0:1,0.7,0.4", 3);
    let Refinement { mesh, parents } = coarse.bisect([11, 3, 3]).unwrap();
    assert!(parents.is_sorted());
    let mut volumes = vec![0.0; coarse.cell_count()];
    for (cell, &parent) in parents.iter().enumerate() {
        let child = mesh.simplex(cell);
        let at = coarse
            .simplex(parent as usize)
            .coordinates(child.barycentre());
        assert!(at[..4].iter().all(|&share| share > 0.0));
        assert!(![3, 11].contains(&parent) || child.volume() < 0.51 * coarse.simplex(3).volume());
        volumes[parent as usize] += child.volume();
    }
    for (cell, volume) in volumes.iter().enumerate() {
        assert!((volume - coarse.simplex(cell).volume()).abs() < 1e-15);
    }
}

#[test]
fn a_ball_of_six_cells_refines_to_a_round_one() {
    let (domain, mut mesh) = mesh_of::<3>("ball", 1);
    for _ in 0..8 {
        mesh = mesh.bisect(0..mesh.cell_count()).unwrap().mesh;
    }
    assert_fills(&domain, &mesh, 1e-8);
    assert!(worst_shape(&mesh) > 0.005, "{}", worst_shape(&mesh));
}

#[test]
fn cells_near_the_size_of_rounding_stay_whole() {
    let fine = graded(mesh_of::<2>("box:1e3,0:1001,1", 2).1, [1e3, 0.0], 80);
    let finer = graded(fine.clone(), [1e3, 0.0], 5);
    assert_eq!(fine.cell_count(), finer.cell_count());
}
