use super::patch::default_patch;
use super::*;
use crate::engine::data::Sampler;
use crate::engine::element::Bernstein;
use crate::engine::formula::Formula;
use crate::engine::mesh::Mesh;
use crate::engine::names::Named;
use crate::engine::numeric::vector::dot;

fn noise(length: usize, seed: f64) -> Vec<f64> {
    (0..length)
        .map(|index| (seed * (index * index) as f64).sin())
        .collect()
}

fn unit_box<const D: usize>(n: usize) -> Mesh<D> {
    Mesh::of_box([0.0; D], [1.0; D], n).unwrap()
}

/// Every monomial of degree up to `m + 1`, as a potential.
fn reproduces_gradients<const D: usize>(
    mesh: &Mesh<D>,
    kind: Space,
    degree: usize,
    patch: usize,
) -> Option<usize> {
    let broken = Broken::new(mesh, degree);
    let space = kind.build(&broken, patch).unwrap();
    let mut coefficients = vec![0.0; broken.len()];
    let mut field = broken.zero_field();
    let mut sampler = Sampler::default();
    let at = if D == 2 {
        [0.7, 0.1, 0.2, 0.0]
    } else {
        [0.6, 0.1, 0.25, 0.05]
    };
    for [_, a, b, c] in Bernstein::new(D, degree + 1).indices {
        let potential =
            Function::of_formula("u", &Formula::parse(&format!("x^{a}*y^{b}*z^{c}")).unwrap());
        space.expand(&space.enter(&potential).unwrap(), &mut coefficients);
        broken.differentiate(&coefficients, &mut field);
        let entered = space.enter(&potential).unwrap();
        let again = space.enter_broken(coefficients.clone());
        assert!(
            entered
                .iter()
                .zip(&again)
                .all(|(a, b)| (a - b).abs() < 1e-9)
        );
        for cell in 0..mesh.cell_count() {
            sampler.place(&mesh.simplex(cell), &[at]);
            potential.sample(1, &mut sampler).unwrap();
            let ours = field.combine(cell, broken.element.field.values(&at));
            let exact = sampler.gradient(0);
            assert!(
                (0..D).all(|i| (ours[i] - exact[i]).abs() < 1e-9),
                "{kind}, m = {degree}, {a} {b} {c}: {ours:?} is not {exact:?}"
            );
        }
    }
    space.grown_patches()
}

#[test]
fn both_spaces_hold_every_gradient_polynomial() {
    for &kind in Space::ALL {
        for degree in 1..=kind.properties().max_degree {
            reproduces_gradients(&unit_box::<2>(6), kind, degree, default_patch(2, degree));
        }
        for degree in 1..=3 {
            reproduces_gradients(&unit_box::<3>(3), kind, degree, default_patch(3, degree));
        }
    }
}

#[test]
fn a_patch_that_is_too_small_grows() {
    let mesh = unit_box::<2>(6);
    assert_eq!(
        reproduces_gradients(&mesh, Space::Reconstructed, 3, 2),
        Some(mesh.cell_count())
    );
}

#[test]
fn patch_sizes_follow_the_table_and_then_the_dimension() {
    assert_eq!(
        [1, 2, 3, 4, 5].map(|degree| default_patch(2, degree)),
        [5, 9, 14, 22, 32]
    );
    assert_eq!(
        [1, 2, 3, 4, 5].map(|degree| default_patch(3, degree)),
        [9, 18, 35, 66, 100]
    );
}

fn assert_adjoint<const D: usize>(mesh: &Mesh<D>, kind: Space, degree: usize) {
    let broken = Broken::new(mesh, degree);
    let space = kind.build(&broken, default_patch(D, degree)).unwrap();
    let unknowns = noise(mesh.cell_count() * space.unknowns_per_cell(), 1.0);
    let dual = noise(broken.len(), 2.0);
    let mut expanded = dual.clone();
    let mut restricted = unknowns.clone();
    space.expand(&unknowns, &mut expanded);
    space.restrict(&dual, &mut restricted);
    let gap = dot(&expanded, &dual) - dot(&unknowns, &restricted);
    assert!(
        gap.abs() < 1e-12 * (dot(&expanded, &expanded) * dot(&dual, &dual)).sqrt(),
        "{kind}, m = {degree}: {gap}"
    );
}

#[test]
fn the_transpose_is_the_adjoint() {
    for &kind in Space::ALL {
        for degree in 1..=3 {
            assert_adjoint(&unit_box::<2>(20), kind, degree);
            assert_adjoint(&unit_box::<3>(8), kind, degree);
        }
    }
}

#[test]
fn nonzeros_count_each_cell_and_each_face_twice_in_the_standard_space() {
    let mesh = unit_box::<2>(5);
    let broken = Broken::new(&mesh, 2);
    let interior = mesh.faces().len() - mesh.boundary.len();
    assert_eq!(
        nonzeros(&broken, &*Space::Standard.build(&broken, 1).unwrap()),
        81 * (mesh.cell_count() + 2 * interior)
    );
}
