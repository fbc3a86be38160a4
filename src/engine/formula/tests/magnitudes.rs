//! Values and derivatives where steps on the way leave the range of `f64`.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::operation::{Binary, Unary};
use super::super::wide::Wide;
use super::{along_x, assert_close, outputs, parsed};

/// Each is `G` itself to within `exp(-K)`, for `G > 0`. `B` is a big number and `S` a small one.
/// Together they send every function to both ends of its domain.
const DISGUISES: [&str; 45] = [
    "log(1+exp(G+K))-K",
    "-log(exp(-G-K))-K",
    "log2(2^(G+K))-K",
    "log10(10^(G-K))+K",
    "log(2*cosh(G+K))-K",
    "log(-2*sinh(-G-K))-K",
    "asinh(exp(G+K)/2)-K",
    "-asinh(-exp(G+K)/2)-K",
    "acosh(exp(G+K)/2)-K",
    "asinh(sinh(G+K))-K",
    "log(exp(G+K)+exp(K-100*G-50))-K",
    "-log((1-tanh(G+K)^2)/4)/2-K",
    "G*tanh(B*G)",
    "G*erf(B*G)",
    "G*B/(1+B)",
    "1/(S/(G*S))",
    "G*S*S*B*B",
    "sqrt(G^2*B)*sqrt(S)",
    "sqrt(G^2*S*S)*B",
    "-cbrt(-G^3*B*B*B)*S",
    "cbrt(G^3*S)*cbrt(B)",
    "hypot(3*G*B, 4*G*B)*S/5",
    "hypot(3*G*S, 4*G*S)*B/5",
    "(G^100*S)^0.01*B^0.01",
    "-((-G*B)^41*S^41)/G^40",
    "((G*B)^-7)^(-1/7)*S",
    "sin(G*S)*B",
    "G*cos(G*S)*cosh(G*S)*exp(G*S)",
    "tan(G*S)*B",
    "asin(G*S)*B",
    "G*acos(G*S)*2/pi",
    "atan(G*S)*B",
    "G*atan(G*B)*2/pi",
    "sinh(G*S)*B",
    "tanh(G*S)*B",
    "asinh(G*S)*B",
    "atanh(G*S)*B",
    "erf(G*S)*B*sqrt(pi)/2",
    "tan(atan2(G*B, B))",
    "tan(atan2(G*S, S))",
    "atan2(G, B)*B",
    "abs(-G*S)*sign(G*S)*B",
    "max(G*S, G*S/2, 0)*B",
    "min(2*G*B, G*B)*S",
    "if(G*S > 0, G, 0)",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_detour_through_any_magnitude_changes_no_derivative(
        x in 0.1..1.0_f64,
        y in 0.1..1.0_f64,
        orders in 0.0..5.0_f64,
        kind in 0..3_usize,
    ) {
        let k = 40.0 * orders.exp();
        let n = (k / 10.0).ceil() * 5.0;
        // As constants, as exponentials that vary, and as powers of what varies.
        let [big, small] = [
            [format!("(10^{n})"), format!("(10^-{n})")],
            ["exp(K+x)".into(), "exp(-K-x)".into()],
            [format!("((10+y)^{n})"), format!("((10+y)^-{n})")],
        ][kind].clone();
        let expected = [0.5 + x * x * y + y, 2.0 * x * y, x * x + 1.0, 2.0 * y, 2.0 * x, 0.0];
        // Terms of the size k² cancel.
        let tolerance = 1e-12 * k * k;
        for disguise in DISGUISES {
            let text = (disguise.replace('B', &big).replace('S', &small))
                .replace('G', "(0.5+x^2*y+y)")
                .replace('K', &k.to_string());
            for (order, count) in [(0, 1), (1, 3), (2, 6)] {
                assert_close(&text, &outputs(&text, order, [x, y]), &expected[..count], tolerance);
            }
        }
    }

    #[test]
    fn wide_numbers_have_the_bits_of_plain_ones(a in -30.0..30.0_f64, b in -3.0..3.0_f64) {
        use Binary::*;
        for (a, b) in [(a, b), (a.exp(), b), (0.0, b), (a, 0.0), (a, f64::INFINITY), (f64::NAN, b)] {
            let same = |wide: Wide, plain: f64| wide.rounded() == plain || wide.rounded().is_nan() && plain.is_nan();
            for operation in [Add, Subtract, Multiply, Divide, Power, Atan2, Min, Max, Chain, AtLeast, Above] {
                let wide = Wide::binary(operation, Wide::constant(a), Wide::constant(b));
                prop_assert!(same(wide, operation.apply(a, b)), "{operation:?} of {a} and {b}");
            }
            for operation in [Unary::Sqrt, Unary::Log, Unary::Acos, Unary::Atanh, Unary::Sign] {
                prop_assert!(same(Wide::unary(operation, Wide::constant(a)), operation.apply(a)));
            }
        }
    }
}

#[test]
fn small_derivatives_have_all_their_digits() {
    let decay = |x: f64| (-x).exp();
    for (text, x, expected) in [
        ("tanh(x)", 30.0, [4.0 * decay(60.0), -8.0 * decay(60.0)]),
        ("atan(exp(x))", 400.0, [decay(400.0), -decay(400.0)]),
        ("1/(1+exp(x))", 500.0, [-decay(500.0), decay(500.0)]),
        ("1e300*atan(x)", 1e160, [1e-20, -2e-180]),
        ("1e300*asinh(x)", 1e200, [1e100, -1e-100]),
        ("1e-300*log(x)", 1e-200, [1e-100, -1e100]),
        ("1e-300*sqrt(x)", 1e-300, [0.5e-150, -0.25e150]),
    ] {
        let found = along_x(text, x);
        let ratios = [found[1] / expected[0], found[2] / expected[1]];
        assert_close(text, &ratios, &[1.0; 2], 1e-12);
    }
}

#[test]
fn the_right_side_of_a_soft_kink_is_one_far_from_it() {
    let exact = "r^2/2+2e-5*log(1+exp((x-0.7*y-0.13)/0.002))";
    let hessian = &outputs(exact, 2, [0.99, 0.11])[3..];
    assert_close(exact, hessian, &[1.0, 0.0, 1.0], 1e-13);
    let f = parsed(exact).right_side(2, None);
    let mut values = Vec::new();
    (f.compile(0)).evaluate(&[[0.99, 0.11]], &mut Default::default(), &mut values);
    assert_close("f", &values, &[1.0], 1e-13);
}

#[test]
fn a_smooth_function_of_a_cone_has_its_curvature_at_the_tip() {
    for (text, point, curvature) in [
        ("cosh(r)", [0.0, 0.0], 1.0),
        ("-cos(3*hypot(x-0.5, y-0.25))", [0.5, 0.25], 9.0),
        ("sqrt(x^2+y^2)^2", [0.0, 0.0], 2.0),
    ] {
        let expected = [0.0, 0.0, curvature, 0.0, curvature];
        assert_close(text, &outputs(text, 2, point)[1..], &expected, 1e-9);
    }
    assert!(!outputs("r", 2, [0.0, 0.0])[3].is_finite());
}
