use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::engine::broken::Broken;
use crate::engine::formula::Formula;
use crate::engine::linear::Cholesky;
use crate::engine::names::Named;
use crate::engine::numeric::lanes::Lanes;
use crate::engine::numeric::tensor::{Symmetric, cofactor, determinant, frobenius, shifted, trace};
use crate::engine::numeric::vector::{blend, dot};
use crate::engine::space::default_patch;
use crate::engine::{Mesh, Problem, Scheme, Space};

fn evaluate<const D: usize>(law: Law, h: Symmetric<f64>, f: f64) -> (f64, Symmetric<f64>) {
    let (residual, tensor) =
        law.evaluate::<D>(&h.map(Lanes::splat), Lanes::splat(f.powf(1.0 / D as f64)));
    (residual.0[0], tensor.map(|entry| entry.0[0]))
}

fn check_laws<const D: usize>(h: Symmetric<f64>, direction: Symmetric<f64>, f: f64) {
    for law in [
        Law::Poisson,
        Law::Of(Scheme::Newton),
        Law::Of(Scheme::Shifted),
    ] {
        let moved =
            |by: f64| evaluate::<D>(law, std::array::from_fn(|s| h[s] + by * direction[s]), f).0;
        let (slope, tensor) = (
            (moved(1e-5) - moved(-1e-5)) / 2e-5,
            evaluate::<D>(law, h, f).1,
        );
        assert!(
            (slope - frobenius::<D, f64>(&tensor, &direction)).abs() < 1e-5,
            "{law:?}"
        );
    }
    for f in [f, 0.0] {
        let a = shifted::<D, f64>(
            &h,
            -evaluate::<D>(Law::Of(Scheme::Shifted), h, f).0 / D as f64,
        );
        assert!((determinant::<D, f64>(&a) - f).abs() < 1e-11);
        assert!(trace::<D, f64>(&a) >= 0.0 && trace::<D, f64>(&cofactor::<D, f64>(&a)) >= -1e-11);
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn each_tensor_is_the_derivative_and_the_shift_lands_on_the_convex_branch(
        h in prop::array::uniform6(-3.0..3.0),
        direction in prop::array::uniform6(-1.0..1.0),
        f in 0.1..5.0,
    ) {
        check_laws::<2>(h, direction, f);
        check_laws::<3>(h, direction, f);
    }
}

#[test]
fn the_shift_copes_with_repeated_eigenvalues() {
    let law = Law::Of(Scheme::Shifted);
    assert_eq!(
        evaluate::<3>(law, [2.0, 0.0, 0.0, 2.0, 0.0, 2.0], 0.0),
        (6.0, [1.0, 0.0, 0.0, 1.0, 0.0, 1.0])
    );
    assert_eq!(
        evaluate::<2>(law, [0.0; 6], 0.0),
        (0.0, [1.0, 0.0, 1.0, 0.0, 0.0, 0.0])
    );
    let (residual, tensor) = evaluate::<3>(law, [1.0; 6], 0.0);
    assert!(residual.abs() < 1e-6 && (trace::<3, f64>(&tensor) - 3.0).abs() < 1e-12);
}

/// The slope is half the derivative of `J`, and the assembled matrix is the operator.
fn check_system<const D: usize>(n: usize, kind: Space, scheme: Scheme) {
    let (mesh, exact) = (
        Mesh::of_box([0.0; D], [1.0; D], n).unwrap(),
        Formula::parse("exp((x^2+y^2+z^2)/2)").unwrap(),
    );
    let (problem, broken) = (
        Problem::of_formulas(Some(&exact), None, None, None).unwrap(),
        Broken::new(&mesh, 2),
    );
    let (space, functional) = (
        kind.build(&broken, default_patch(D, 2)).unwrap(),
        Functional::new(&broken, &problem, 3.0).unwrap(),
    );
    let (mut system, mut at) = (
        System::new(&functional, &*space),
        Linearisation::new(&broken),
    );
    let direction: Vec<f64> = (0..system.unknowns())
        .map(|index| 1e-3 * ((index * index) as f64).sin())
        .collect();
    let mut value_at = |distance: f64| {
        let mut unknowns = space.enter(&problem.boundary).unwrap();
        blend(&mut unknowns, 1.1, distance, &direction);
        functional.linearise(system.field(&unknowns), Law::Of(scheme), &mut at);
        at.value
    };
    let derivative = (value_at(1e-4) - value_at(-1e-4)) / 2e-4;
    value_at(0.0);
    let (mut image, mut solution) = (direction.clone(), direction.clone());
    space.restrict(&at.slope, &mut image);
    assert!(
        (2.0 * dot(&image, &direction) / derivative - 1.0).abs() < 1e-5,
        "{kind}, {scheme}"
    );

    system.apply(&at, &direction, &mut image);
    let pattern = Assembler::pattern(&system);
    let (mut cholesky, mut assembler) = (
        Cholesky::new(pattern.clone()),
        Assembler::new(&system, pattern),
    );
    assembler.assemble(&at);
    cholesky.factor(&assembler.matrix).unwrap();
    cholesky.solve(&image, &mut solution);
    assert!(
        solution
            .iter()
            .zip(&direction)
            .all(|(a, b)| (a - b).abs() < 1e-12),
        "{kind}, {scheme}"
    );
}

#[test]
fn the_functional_its_slope_its_operator_and_its_matrix_agree() {
    for &kind in Space::ALL {
        for &scheme in Scheme::ALL {
            check_system::<2>(5, kind, scheme);
            check_system::<3>(3, kind, scheme);
        }
    }
}
