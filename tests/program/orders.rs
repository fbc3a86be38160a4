//! Orders of convergence, and the norms that they are measured in.

use std::f64::consts::{PI, SQRT_2};

use crate::support::*;

const SCHEMES: [&str; 2] = ["newton", "shifted"];

/// The orders of the four errors between two `n`, each error summed over the seeds.
fn orders(flags: &str, ns: [u32; 2], seeds: &[u32]) -> [f64; 4] {
    let [coarse, fine] = ns.map(|n| {
        let run = |seed: &u32| solve(&format!("{flags} --n {n} --seed {seed}"));
        Vec::from_iter(seeds.iter().map(run))
    });
    ERRORS.map(|error| {
        let total = |runs: &[Row]| runs.iter().map(|row| number(row, error)).sum::<f64>();
        (total(&coarse) / total(&fine)).log(f64::from(ns[1]) / f64::from(ns[0]))
    })
}

#[track_caller]
fn assert_orders(observed: [f64; 4], expected: [u32; 4], tolerance: f64, flags: &str) {
    let is_near = |i: usize| (observed[i] - f64::from(expected[i])).abs() <= tolerance;
    assert!(
        (0..4).all(is_near),
        "{flags}: {observed:.2?}, expected {expected:?}"
    );
}

#[test]
fn both_schemes_have_their_orders_on_uniform_meshes() {
    for (space, m, k, expected) in [
        ("standard", 1, 1, [1, 2, 1, 2]),
        ("standard", 2, 2, [2, 3, 2, 3]),
        ("standard", 2, 3, [2, 3, 3, 4]),
        ("standard", 3, 3, [3, 4, 3, 4]),
        ("reconstructed", 2, 2, [2, 2, 2, 2]),
    ] {
        for scheme in SCHEMES {
            let method = format!("--scheme {scheme} --space {space} --degree {m} --u-degree {k}");
            let flags = format!("--problem exp --mesh uniform {method}");
            assert_orders(orders(&flags, [16, 32], &[1]), expected, 0.1, &flags);
        }
    }
}

/// The patches of a uniform mesh all lean one way, and lose that order. On one jittered mesh an
/// L² error can be luckily small, so three are pooled.
#[test]
fn odd_degrees_of_the_reconstructed_space_gain_an_order_in_l2() {
    for (scheme, m, k, expected, tolerance) in [
        ("newton", 1, 1, [1, 2, 1, 2], 0.1),
        ("shifted", 1, 1, [1, 2, 1, 2], 0.1),
        ("shifted", 3, 4, [3, 4, 4, 4], 0.1),
        // The error of p, of order 4, still shows in `u_energy`.
        ("newton", 3, 3, [3, 4, 3, 4], 0.15),
    ] {
        let flags = format!("--problem example-1 --scheme {scheme} --degree {m} --u-degree {k}");
        assert_orders(
            orders(&flags, [16, 64], &[1, 2, 3]),
            expected,
            tolerance,
            &flags,
        );
    }
}

#[test]
fn both_spaces_have_their_orders_in_3d() {
    for (space, ns, expected, tolerance) in [
        ("standard", [3, 6], [2, 3, 3, 4], 0.1),
        // Most patches of such coarse meshes meet the boundary.
        ("reconstructed", [4, 8], [2, 2, 2, 2], 0.25),
    ] {
        let flags = format!("--problem exp-3d --space {space} --degree 2");
        assert_orders(orders(&flags, ns, &[1]), expected, tolerance, &flags);
    }
}

/// The data give `r²`, which the spaces hold, so each error is a norm of the `xy` that `exact` adds.
#[test]
fn the_norms_are_their_integrals() {
    let squares = |flags: &str| {
        let row = solve(&format!("{flags} --space standard --degree 1"));
        ERRORS.map(|error| number(&row, error).powi(2))
    };
    let plane = "--f 4 --g x^2+y^2 --exact x^2+y^2+x*y";
    let solid = "--f 8 --g x^2+y^2+z^2 --exact x^2+y^2+z^2+x*y";
    // With 1/h_e, and the boundary integrals of the tangential gradient and the value, squared.
    for (flags, weight, tangential, value) in [
        (format!("{plane} --mesh uniform --n 4"), 4.0, 2.0, 2.0 / 3.0),
        (format!("{solid} --n 2"), SQRT_2, 10.0 / 3.0, 8.0 / 9.0),
    ] {
        let expected = [
            2.0 + weight * tangential,
            2.0 / 3.0,
            2.0 / 3.0 + weight * value,
            1.0 / 9.0,
        ];
        for (square, expected) in squares(&flags).into_iter().zip(expected) {
            assert_close(square, expected, 1e-9, &flags);
        }
    }
    let [_, p_l2, _, u_l2] = squares(&format!("{plane} --domain disc --n 4"));
    assert_close(p_l2, PI / 2.0, 1e-8, "p_l2 on the disc");
    assert_close(u_l2, PI / 24.0, 1e-8, "u_l2 on the disc");
}
