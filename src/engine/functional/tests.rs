use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::Law;
use crate::engine::numeric::lanes::Lanes;
use crate::engine::numeric::tensor::{Symmetric, cofactor, determinant, frobenius, shifted, trace};
use crate::engine::scheme::Scheme;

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
        let slope = (moved(1e-5) - moved(-1e-5)) / 2e-5;
        let tensor = evaluate::<D>(law, h, f).1;
        assert!(
            (slope - frobenius::<D, f64>(&tensor, &direction)).abs() < 1e-5,
            "{law:?}"
        );
        let scaled = |by: f64| evaluate::<D>(law, h, f * f64::exp(by)).0;
        let [lanes, c] = [h, tensor].map(|matrix| matrix.map(Lanes::splat));
        let by_log_f = law.by_log_f::<D>(&lanes, Lanes::splat(scaled(0.0)), &c);
        let slope = (scaled(1e-5) - scaled(-1e-5)) / 2e-5;
        assert!((slope - by_log_f.0[0]).abs() < 1e-5, "{law:?}");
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
