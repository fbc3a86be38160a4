mod bisection;
mod curves;

use super::families::{Family, Recipe};
use super::*;

fn recipe(family: Family, domain: &str, n: usize) -> Recipe {
    Recipe {
        family,
        domain: Shape::parse(domain).unwrap(),
        n,
        seed: 1,
    }
}

#[test]
fn families_fill_their_domain_with_the_predicted_cells() {
    for n in [1, 2, 7, 10] {
        for family in [Family::Staggered, Family::Uniform] {
            let recipe = recipe(family, "box:-1,2:2,3", n);
            let mesh = recipe.build::<2>().unwrap();
            assert!((mesh.volume() - 3.0).abs() < 1e-12);
            assert_eq!(mesh.cell_count() as f64, recipe.cells(2));
        }
        for family in [Family::Mirrored, Family::Uniform] {
            let mesh = recipe(family, "box", n).build::<3>().unwrap();
            assert!((mesh.volume() - 1.0).abs() < 1e-12);
            assert_eq!(
                (mesh.cell_count(), mesh.boundary.len()),
                (6 * n.pow(3), 12 * n * n)
            );
        }
    }
    let disc = Mesh::of_disc(21).unwrap();
    assert_eq!(convexity::warning(&disc, &disc.flat_pieces()), None);
}

fn fingerprint<const D: usize>(mesh: &Mesh<D>) -> String {
    let mut hasher = blake3::Hasher::new();
    mesh.points
        .as_flattened()
        .iter()
        .for_each(|x| _ = hasher.update(&x.to_le_bytes()));
    mesh.cells
        .as_flattened()
        .iter()
        .for_each(|vertex| _ = hasher.update(&vertex.to_le_bytes()));
    hasher.finalize().to_hex()[..8].to_owned()
}

/// Published results depend on every bit of these meshes.
#[test]
fn families_never_change() {
    let fingerprints = [
        fingerprint(&recipe(Family::Staggered, "box", 10).build::<2>().unwrap()),
        fingerprint(&recipe(Family::Staggered, "disc", 9).build::<2>().unwrap()),
        fingerprint(&recipe(Family::Uniform, "box", 3).build::<2>().unwrap()),
        fingerprint(&recipe(Family::Mirrored, "box", 3).build::<3>().unwrap()),
        fingerprint(&recipe(Family::Uniform, "box", 3).build::<3>().unwrap()),
    ];
    assert_eq!(
        fingerprints,
        ["637426bb", "6b2119e7", "4869f31e", "e8606b18", "1fb10e9c"]
    );
}

#[test]
fn broken_meshes_are_refused_with_the_cause() {
    let points = vec![
        [0.0, 0.0],
        [1.0, 0.0],
        [0.0, 1.0],
        [0.0, -1.0],
        [1.0, 1.0],
        [2.0, 0.0],
        [f64::NAN, 0.0],
    ];
    let cases: [(&[u32], &str); 6] = [
        (&[0, 1, 2, 0, 1, 5], "cell 1 at (1, 0) has zero volume"),
        (&[0, 1, 6], "zero volume"),
        (&[0, 1, 2, 0, 1, 3, 0, 1, 4], "shared by 3 cells"),
        (&[0, 1, 2, 0, 1, 4], "overlap"),
        (&[0, 1, 9], "point 9"),
        (&[0, 1], "3 vertices"),
    ];
    for (cells, cause) in cases {
        let message = Mesh::new(points.clone(), cells).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_dent_is_noticed() {
    let square = recipe(Family::Uniform, "box", 2).build::<2>().unwrap();
    let three_quarters: Vec<u32> = (0..6)
        .flat_map(|cell| square.vertices(cell).to_vec())
        .collect();
    let dented = Mesh::new(square.points.clone(), &three_quarters).unwrap();
    assert!(dented.notices()[0].contains("not convex near (0.5, "));
    assert_eq!(convexity::warning(&square, &square.flat_pieces()), None);
}

#[test]
fn a_coarser_member_has_a_cell_next_to_every_point_of_a_finer_one() {
    let fine = Mesh::of_disc(24).unwrap();
    let coarse = fine.coarser(4.0).unwrap();
    assert_eq!(coarse.points, Mesh::of_disc(6).unwrap().points);
    let locator = Locator::new(&coarse);
    for &x in &fine.points {
        let (cell, at) = locator.nearest(&coarse, x);
        assert!(at.iter().all(|&share| share > -0.1), "{x:?} in {cell}");
    }
    assert!(Mesh::of_disc(1).unwrap().coarser(2.0).is_none());
}
