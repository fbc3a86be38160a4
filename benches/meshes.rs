//! The time of `Mesh::new`, which checks a mesh as a geometry, up to a million cells.
//!
//! The worst case is a mesh whose cells all have nodes of their own, so that every face is a seam.

use std::time::Instant;

use mongebench::Mesh;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn seconds<const D: usize>(points: Vec<[f64; D]>, cells: &[u32]) -> f64 {
    let start = Instant::now();
    let mesh = Mesh::new(points, cells).expect("a valid mesh");
    let seconds = start.elapsed().as_secs_f64();
    assert!((mesh.volume() - 1.0).abs() < 1e-9);
    seconds
}

fn measure<const D: usize>(n: usize) {
    let mesh = Mesh::of_box([0.0; D], [1.0; D], n).expect("a valid mesh");
    let cells = mesh.cells();
    let glued = seconds(mesh.points().to_vec(), &cells);
    let own_points = cells.iter().map(|&vertex| mesh.points()[vertex as usize]);
    let unglued = seconds(own_points.collect(), &Vec::from_iter(0..cells.len() as u32));
    println!("{D},{},{glued:.3},{unglued:.3}", mesh.cell_count());
}

fn main() {
    println!("dim,cells,seconds,seconds_unglued");
    [208, 658].into_iter().for_each(measure::<2>);
    [26, 56].into_iter().for_each(measure::<3>);
}
