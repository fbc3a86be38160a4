use std::array::from_fn;
use std::f64::consts::PI;

use super::super::*;
use crate::engine::element::Rule;
use crate::engine::numeric::tensor::distance;

pub fn mesh_of<const D: usize>(domain: &str, n: usize) -> (Domain<D>, Mesh<D>) {
    let domain: Domain<D> = domain.parse().unwrap();
    let mesh = Mesh::of_domain(&domain, n).unwrap();
    (domain, mesh)
}

/// Over the cells and their slivers.
pub fn integral<const D: usize>(mesh: &Mesh<D>, f: impl Fn(Vector<D>) -> f64) -> f64 {
    let rule = Rule::new(D, 4);
    let slivers = SliverRule::new(16);
    let in_cell = |cell| {
        let simplex = mesh.simplex(cell);
        (rule.points.iter().zip(&rule.weights))
            .map(move |(at, weight)| (simplex.point(at), weight * simplex.volume()))
    };
    ((0..mesh.cell_count()).flat_map(in_cell))
        .chain(
            mesh.boundary
                .iter()
                .flat_map(|&side| slivers.on(mesh, side)),
        )
        .map(|(x, weight)| weight * f(x))
        .sum()
}

/// Over the true boundary.
fn flux<const D: usize>(mesh: &Mesh<D>, f: impl Fn(BoundaryPoint<D>) -> f64) -> f64 {
    let rule = Rule::new(D - 1, 20);
    let on_face = |&side: &Side| -> f64 {
        let simplex = mesh.simplex(side.cell());
        let measure = simplex.face_weight(side.face()) * simplex.face_diameter(side.face());
        (rule.on_face(side.face()).iter().zip(&rule.weights))
            .map(|(at, weight)| {
                let point = mesh.boundary_point(side, at);
                measure * weight * point.stretch * f(point)
            })
            .sum()
    };
    mesh.boundary.iter().map(on_face).sum()
}

fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

pub fn assert_fills<const D: usize>(domain: &Domain<D>, mesh: &Mesh<D>, tolerance: f64) {
    let volume = domain.volume();
    let centroid = domain.centroid();
    assert_close(mesh.volume() / volume, 1.0, tolerance);
    assert_close(integral(mesh, |_| 1.0) / volume, 1.0, tolerance);
    for (i, j) in [(0, 0), (0, 1), (D - 1, D - 1)] {
        let moment = integral(mesh, |x| (x[i] - centroid[i]) * (x[j] - centroid[j]));
        assert_close(moment / volume, domain.covariance()[i][j], tolerance);
    }
    let outflow = flux(mesh, |at| dot(at.normal, sub(at.point, centroid)));
    assert_close(outflow / volume, D as f64, tolerance);
    let stray = flux(mesh, |at| {
        let (gap, gradient) = domain.signed_distance(at.point);
        gap.abs() + distance(gradient, at.normal)
    });
    assert_close(stray, 0.0, tolerance);
}

#[test]
fn cells_and_slivers_fill_each_domain() {
    for n in [1, 2, 3, 4, 7, 12, 40] {
        let tolerance = if n < 4 { 1e-3 } else { 1e-9 };
        for text in [
            "disc:3,-1:0.5",
            "ellipse:1,2:2,1",
            "ellipse:0,0:0.05,1",
            "polygon:0,0:1,0.1:0.3,0.9",
            "polygon:0,0:-1,2:1/3,3:pi,1:2,-1/7",
            "polygon:0,0:1,1:1,1.02",
        ] {
            let (domain, mesh) = mesh_of::<2>(text, n);
            assert_fills(&domain, &mesh, tolerance);
            let predicted = mesh.recipe.as_ref().unwrap().cells(2);
            let gap = (predicted - mesh.cell_count() as f64).abs();
            assert!(gap <= mesh.boundary.len() as f64, "{text}, n = {n}");
        }
        if n < 12 {
            let (domain, mesh) = mesh_of::<3>("ball:1,2,3:2", n);
            assert_fills(&domain, &mesh, 30.0 * tolerance);
        }
    }
    let (_, ball) = mesh_of::<3>("ball", 4);
    assert_close(flux(&ball, |_| 1.0), 4.0 * PI, 1e-9);
}

fn assert_locates<const D: usize>(text: &str, n: usize) {
    let (domain, mesh) = mesh_of::<D>(text, n);
    let locator = Locator::new(&mesh);
    for k in 0..300 {
        let far: Vector<D> = from_fn(|i| 50.0 * (f64::from(k) * [1.0, 2.3, 3.7][i]).sin() + 9.0);
        let foot = domain.nearest(far);
        let normal = domain.signed_distance(far).1;
        for height in [-0.1, -1e-3, -1e-7, 0.0, 1e-7, 1e-3, 0.1] {
            let x = from_fn(|i| foot[i] + height * normal[i]);
            let found = locator.find(&mesh, x);
            assert_eq!(found.is_some(), height <= 0.0, "{text}: {x:?}, {height}");
            if let Some((cell, at)) = found {
                assert_close(distance(mesh.simplex(cell).point(&at), x), 0.0, 1e-12);
            }
        }
    }
}

#[test]
fn points_are_found_up_to_the_true_boundary_and_no_farther() {
    for n in [1, 2, 5] {
        assert_locates::<2>("disc", n);
        assert_locates::<2>("ellipse:1,2:2,0.7", n);
        assert_locates::<3>("ball", n);
    }
}

fn from_file<const D: usize>(name: &str) -> Mesh<D> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/curved");
    Mesh::from_gmsh(format!("{folder}/{name}.msh")).unwrap()
}

/// The volumes are those that Gmsh 4.15 finds from its own Jacobians.
#[test]
fn a_file_of_higher_order_has_the_volume_that_gmsh_gives_it_also_when_refined() {
    fn assert_volume<const D: usize>(name: &str, volume: f64) {
        let mut mesh = from_file::<D>(name);
        for _ in 0..3 {
            assert_close(mesh.volume(), volume, 1e-9);
            let outflow = flux(&mesh, |at| dot(at.normal, at.point));
            assert_close(outflow, D as f64 * volume, 1e-9);
            let marked = (0..mesh.cell_count()).step_by(2);
            mesh = mesh.bisect(marked).unwrap().mesh;
        }
    }
    assert_volume::<2>("disc-order-5", 3.141_592_591_769_562);
    assert_volume::<2>("annulus-order-2", 2.356_967_500_355_777);
    assert_volume::<3>("cylinder-order-4", 3.141_620_208_839_36);
    let incomplete = from_file::<3>("cylinder-order-3-incomplete");
    assert_close(incomplete.volume(), PI, 5e-3);
}

#[test]
fn a_part_that_the_true_boundary_cuts_off_is_outside() {
    let annulus = from_file::<2>("annulus-order-2");
    let cylinder = from_file::<3>("cylinder-order-4");
    let in_annulus = Locator::new(&annulus);
    let in_cylinder = Locator::new(&cylinder);
    for k in 0..100 {
        let (sin, cos) = f64::from(k).sin_cos();
        for radius in [0.49, 0.51, 0.99, 1.01] {
            let [x, y] = [radius * cos, radius * sin];
            let found = in_annulus.find(&annulus, [x, y]);
            assert_eq!(found.is_some(), (0.5..1.0).contains(&radius));
            for z in [-1e-4, 0.0, 0.4, 1.0, 1.001] {
                let found = in_cylinder.find(&cylinder, [x, y, z]);
                assert_eq!(found.is_some(), radius < 1.0 && (0.0..=1.0).contains(&z));
            }
        }
    }
}
