mod magnitudes;

use std::f64::consts::{E, LN_2, LN_10, PI};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{Formula, Program, Registers};

fn parsed(text: &str) -> Formula {
    Formula::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn outputs<const D: usize>(text: &str, order: usize, point: [f64; D]) -> Vec<f64> {
    let mut out = Vec::new();
    parsed(text)
        .compile(order)
        .evaluate(&[point], &mut Registers::default(), &mut out);
    out
}

/// `[u, u', u'']` of a formula in `x` alone.
fn along_x(text: &str, x: f64) -> Vec<f64> {
    outputs(text, 2, [x])
}

fn assert_close(case: &str, observed: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(observed.len(), expected.len(), "{case}");
    for (a, b) in observed.iter().zip(expected) {
        let gap = (a - b).abs();
        assert!(
            gap <= tolerance * (1.0 + b.abs()),
            "{case}: {observed:?}, expected {expected:?}"
        );
    }
}

/// Checks values at `(2, 3, 5)`.
fn assert_values(cases: &[(&str, f64)]) {
    for &(text, expected) in cases {
        assert_close(text, &outputs(text, 0, [2.0, 3.0, 5.0]), &[expected], 1e-15);
    }
}

/// Checks the gradient against differences of the value, and the Hessian against those of the gradient.
fn assert_matches_differences(text: &str, point: [f64; 3]) {
    let step = 1e-6;
    let difference = |output: usize, axis: usize| {
        let [ahead, behind] = [step, -step].map(|shift| {
            let mut moved = point;
            moved[axis] += shift;
            outputs(text, 1, moved)[output]
        });
        (ahead - behind) / (2.0 * step)
    };
    let expected = [
        (0, 0),
        (0, 1),
        (0, 2),
        (1, 0),
        (1, 1),
        (1, 2),
        (2, 1),
        (2, 2),
        (3, 2),
    ]
    .map(|(output, axis)| difference(output, axis));
    assert_close(text, &outputs(text, 2, point)[1..], &expected, 1e-6);
}

fn refusal(text: &str) -> String {
    Formula::parse(text).expect_err(text).to_string()
}

#[test]
fn operators_follow_the_usual_precedence() {
    assert_values(&[
        ("1 + x*y - z", 2.0),
        ("-x^2", -4.0),
        ("(-x)^2", 4.0),
        ("2^3^2", 512.0),
        ("2**3**2", 512.0),
        ("2^-x", 0.25),
        ("2^-x*y", 0.75),
        ("1/2", 0.5),
        ("z-y-x", 0.0),
        ("12/x/y", 2.0),
        ("x*-y", -6.0),
        ("+x--y", 5.0),
        ("0-x", -2.0),
        ("min(z, x, y)", 2.0),
        ("max(0,1,y)", 3.0),
    ]);
}

#[test]
fn numbers_and_names_take_every_usual_form() {
    assert_values(&[
        ("1e-6*1E6", 1.0),
        (".5", 0.5),
        ("2.", 2.0),
        ("2.e+1", 20.0),
        ("2.*x", 4.0),
        ("e", E),
        ("COS(Pi) * X", -2.0),
        ("log(x)", LN_2),
        ("Ln(E)", 1.0),
        ("e^x", E * E),
    ]);
}

#[test]
fn typeset_text_is_accepted() {
    assert_values(&[
        ("z − x – 1", 2.0),
        ("x·y⋅z×2∗3÷4", 45.0),
        ("π", PI),
        ("−x² + y³", 23.0),
        ("x⁻¹", 0.5),
        ("x¹⁰", 1024.0),
        ("2^y²", 512.0),
        ("½ + ¼*x + ¾", 1.75),
        ("√4*y", 6.0),
        ("√(z²−y²)", 4.0),
        ("√√16", 2.0),
        ("1e−1", 0.1),
        (
            "\u{feff}x\u{a0}+\u{2009}y\u{202f}\r\n+\tab\u{200b}s(z)",
            10.0,
        ),
    ]);
}

#[test]
fn z_counts_wherever_it_is_written() {
    assert!(parsed("x + Z").uses_z());
    assert!(parsed("z^0").uses_z());
    assert!(!parsed("x + y").uses_z());
    assert_eq!(outputs("x + exp(z)", 1, [2.0, 3.0]), [3.0, 1.0, 0.0]);
}

#[test]
fn outputs_are_value_gradient_and_upper_triangle() {
    assert_eq!(
        outputs("x^3*y^2", 2, [2.0, 5.0]),
        [200.0, 300.0, 80.0, 300.0, 120.0, 16.0]
    );
    let quadratic = "x^2 + 3*x*y + 4*x*z + 2.5*y^2 + 6*y*z + 3.5*z^2";
    let expected = [20.0, 9.0, 14.0, 17.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    for (order, count) in [(0, 1), (1, 4), (2, 10)] {
        assert_eq!(outputs(quadratic, order, [1.0; 3]), expected[..count]);
    }
}

#[test]
fn every_function_has_its_closed_form_derivatives() {
    let x: f64 = 0.3;
    let (sin, cos, sinh, cosh) = (x.sin(), x.cos(), x.sinh(), x.cosh());
    let root = (1.0 - x * x).sqrt();
    let sum = 1.0 + x * x;
    let tower = x.powf(x);
    let bell = 2.0 / PI.sqrt() * (-x * x).exp();
    for (text, expected) in [
        ("sqrt(x)", [x.sqrt(), 0.5 / x.sqrt(), -0.25 / x.powf(1.5)]),
        ("exp(x)", [x.exp(); 3]),
        ("log(x)", [x.ln(), 1.0 / x, -1.0 / (x * x)]),
        ("sin(x)", [sin, cos, -sin]),
        ("cos(x)", [cos, -sin, -cos]),
        ("tan(x)", [x.tan(), cos.powi(-2), 2.0 * sin / cos.powi(3)]),
        ("asin(x)", [x.asin(), 1.0 / root, x / root.powi(3)]),
        ("acos(x)", [x.acos(), -1.0 / root, -x / root.powi(3)]),
        ("atan(x)", [x.atan(), 1.0 / sum, -2.0 * x / (sum * sum)]),
        ("sinh(x)", [sinh, cosh, sinh]),
        ("cosh(x)", [cosh, sinh, cosh]),
        (
            "tanh(x)",
            [x.tanh(), cosh.powi(-2), -2.0 * sinh / cosh.powi(3)],
        ),
        ("cbrt(x-1.3)", [-1.0, 1.0 / 3.0, 2.0 / 9.0]),
        ("log2(x)", [x.log2(), 1.0 / x / LN_2, -1.0 / (x * x) / LN_2]),
        (
            "log10(x)",
            [x.log10(), 1.0 / x / LN_10, -1.0 / (x * x) / LN_10],
        ),
        ("asinh(x)", [x.asinh(), sum.powf(-0.5), -x * sum.powf(-1.5)]),
        ("acosh(x+0.95)", [LN_2, 4.0 / 3.0, -80.0 / 27.0]),
        (
            "atanh(x)",
            [x.atanh(), root.powi(-2), 2.0 * x / root.powi(4)],
        ),
        ("erf(x)", [0.328_626_759_459_127_4, bell, -2.0 * x * bell]),
        ("sign(x-1)", [-1.0, 0.0, 0.0]),
        ("pow(x, 3)", [x.powi(3), 3.0 * x * x, 6.0 * x]),
        ("hypot(x, 1)", [sum.sqrt(), x / sum.sqrt(), sum.powf(-1.5)]),
        (
            "atan2(x, -1)",
            [PI - x.atan(), -1.0 / sum, 2.0 * x / (sum * sum)],
        ),
        (
            "atan2(1, x)",
            [PI / 2.0 - x.atan(), -1.0 / sum, 2.0 * x / (sum * sum)],
        ),
        ("if(x < 1, sin(x), x)", [sin, cos, -sin]),
        ("abs(x-1)", [1.0 - x, -1.0, 0.0]),
        ("min(x, x^2, 1)", [x * x, 2.0 * x, 2.0]),
        ("max(x^2, x, 0)", [x, 1.0, 0.0]),
        ("1/x", [1.0 / x, -x.powi(-2), 2.0 * x.powi(-3)]),
        (
            "2^x",
            [1.0, LN_2, LN_2 * LN_2].map(|factor| factor * x.exp2()),
        ),
        (
            "x^x",
            [
                tower,
                tower * (x.ln() + 1.0),
                tower * ((x.ln() + 1.0).powi(2) + 1.0 / x),
            ],
        ),
    ] {
        assert_close(text, &along_x(text, x), &expected, 1e-14);
        assert_matches_differences(&text.replace("(x", "(x*y/z"), [x, 0.7, 0.9]);
    }
}

#[test]
fn constant_powers_follow_the_power_rule() {
    let x: f64 = 1.1;
    for p in (-140..=140).map(|quarters| f64::from(quarters) / 4.0) {
        let text = format!("x^{p}");
        let expected = [
            x.powf(p),
            p * x.powf(p - 1.0),
            p * (p - 1.0) * x.powf(p - 2.0),
        ];
        assert_close(&text, &along_x(&text, x), &expected, 1e-14);
    }
}

#[test]
fn integer_powers_are_right_at_zero_and_below() {
    for (text, x, expected) in [
        ("x^2", -3.0, [9.0, -6.0, 2.0]),
        ("x^2", 0.0, [0.0, 0.0, 2.0]),
        ("x^(1+2)", -2.0, [-8.0, 12.0, -12.0]),
        ("x^-1", -2.0, [-0.5, -0.25, -0.25]),
        ("x^41", -1.0, [-1.0, 41.0, -1640.0]),
        ("x^1", 0.0, [0.0, 1.0, 0.0]),
        ("x^0", 0.0, [1.0, 0.0, 0.0]),
        ("abs(x)^2", 0.0, [0.0, 0.0, 2.0]),
    ] {
        assert_eq!(along_x(text, x), expected, "{text} at {x}");
    }
}

#[test]
fn a_zero_factor_annihilates_an_infinite_one() {
    assert_eq!(outputs("sqrt(x)", 1, [0.0, 1.0]), [0.0, f64::INFINITY, 0.0]);
    for text in [
        "max(sqrt(x^2+y^2)-0.2,0)^2",
        "(x^2+y^2)^1.5",
        "(x^2+y^2)^(4/3)",
        "abs(x)^3",
        "min(0, 1+sqrt(x)-sqrt(x+y))",
    ] {
        assert_eq!(outputs(text, 2, [0.0, 0.0]), [0.0; 6], "{text}");
    }
}

#[test]
fn an_undefined_value_is_never_hidden() {
    for text in [
        "max(sqrt(x), 0)",
        "max(0, sqrt(x))",
        "min(log(x), 0)",
        "min(0, 1, log(x))",
        "0*sqrt(x)",
    ] {
        assert!(along_x(text, -1.0)[0].is_nan(), "{text}");
    }
}

#[test]
fn only_the_branch_that_is_taken_counts() {
    let text = "if(x < 1, x^2, (x-1)^2.5 + log(x-1))";
    assert_eq!(along_x(text, 0.5), [0.25, 1.0, 2.0]);
    assert_eq!(along_x(text, 2.0), [1.0, 3.5, 2.75]);
    assert!(along_x("if(sqrt(x) < 1, 0, 1)", -1.0)[0].is_nan());
    assert_values(&[
        ("if(x<2,1,0)", 0.0),
        ("if(x<=2,1,0)", 1.0),
        ("if(x>2,1,0)", 0.0),
        ("if(x≥2,1,0)", 1.0),
        ("if(y>x,1,0)", 1.0),
        ("if(y<=x,1,0)", 0.0),
        ("if(1<2,z,sqrt(-1))", 5.0),
    ]);
}

#[test]
fn the_radius_follows_the_dimension_and_its_square_is_smooth() {
    assert!(!parsed("r").uses_z());
    assert_eq!(outputs("r", 0, [3.0, 4.0]), [5.0]);
    assert_eq!(outputs("r", 0, [1.0, 2.0, 2.0]), [3.0]);
    for text in [
        "r^2",
        "r*r",
        "r*2*r/2",
        "pow(r, 2)",
        "hypot(x, y)²",
        "r^2+r^3+r^4",
    ] {
        assert_eq!(
            outputs(text, 2, [0.0, 0.0]),
            [0.0, 0.0, 0.0, 2.0, 0.0, 2.0],
            "{text}"
        );
    }
    assert_matches_differences("r^3+sin(r)/r", POINT);
}

#[test]
fn a_fingerprint_tells_formulas_apart_and_not_their_spellings() {
    let print = |text: &str| parsed(text).fingerprint();
    assert_eq!(print("x^2+sin(y)/2"), print(" SIN( y ) / 2.0 + (x²)"));
    let with = |a: f64| Formula::parse_with("A*x", &[("a".into(), a)].into()).unwrap();
    assert_eq!(with(-2.0).fingerprint(), print("-2*x"));
    let different = [
        "x-y",
        "y-x",
        "x/y",
        "x^y",
        "sin(x)",
        "cos(x)",
        "1",
        "1.0000000000000002",
        "r",
        "if(x<y,0,1)",
        "if(x<=y,0,1)",
        "if(x<y,1,0)",
    ];
    let prints: std::collections::HashSet<String> = different.map(print).into();
    assert_eq!(prints.len(), different.len());
}

#[test]
fn only_a_slip_of_the_keys_gets_a_guess() {
    for (typed, meant) in [
        ("sqtr", "sqrt"),
        ("sinn", "sin"),
        ("cps", "cos"),
        ("ecxp", "exp"),
        ("hypt", "hypot"),
    ] {
        assert!(
            refusal(typed).ends_with(&format!("did you mean `{meant}`?")),
            "{typed}"
        );
    }
    for name in [
        "cot", "sinc", "erfc", "erfi", "mod", "coth", "exp2", "eps", "floor", "a", "ab", "gamma",
        "tau",
    ] {
        assert!(!refusal(name).contains("did you mean"), "{}", refusal(name));
    }
}

#[test]
fn the_right_side_takes_the_targets_density_at_the_gradient() {
    // At (1, 2) the gradient is (3, 8), and the Hessian is diag(6, 4).
    let f = parsed("x^3+2*y^2").right_side(2, Some(&parsed("x+r^2")));
    let mut values = Vec::new();
    (f.compile(0)).evaluate(&[[1.0, 2.0]], &mut Registers::default(), &mut values);
    assert_eq!(values, [24.0 * (3.0 + 73.0)]);
}

#[test]
fn scratch_serves_any_program_and_number_of_points() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    let mut registers = Registers::default();
    let mut out = vec![7.0];
    for count in [300, 0, 1, 128, 129] {
        for text in ["exp(x*y)/(1+x^2)", "x", "4"] {
            let program: Program<2> = shared(shared(parsed(text)).compile(2));
            let points: Vec<_> = (0..count).map(|i| [i as f64 / 100.0, 0.5]).collect();
            program.evaluate(&points, &mut registers, &mut out);
            assert_eq!(out.len(), 6 * count);
            for (i, &point) in points.iter().enumerate() {
                let together: Vec<_> = (0..6).map(|output| out[output * count + i]).collect();
                assert_eq!(together, outputs(text, 2, point));
            }
        }
    }
}

#[test]
fn refusals_give_cause_column_and_remedy() {
    for (text, cause, column, remedy) in [
        (" \n", "empty", 1, "x^2"),
        ("1+sqr(x)", "unknown name `sqr`", 3, "`sqrt`"),
        ("arcsin(x)", "unknown name", 1, "`asin`"),
        ("if(x, 1, 2)", "needs a comparison", 5, "if(x < 0.5, a, b)"),
        (
            "if(x < 1, 2)",
            "three arguments but has 2",
            1,
            "if(x < 0.5, a, b)",
        ),
        (
            "if(0 < x < 1, 2, 3)",
            "comparison out of place",
            10,
            "if(x < 1",
        ),
        ("if(x == 1, 2, 3)", "`=`", 6, "< <="),
        ("2*(x > 1)", "comparison out of place", 6, "`if`"),
        ("pow(x)", "two arguments but has 1", 1, "pow(x, y)"),
        ("t", "unknown name `t`", 1, "x y z r pi e"),
        ("xy", "unknown name", 1, "`x*y`"),
        ("sinx", "unknown name", 1, "`sin(x)`"),
        ("xexp(y)", "unknown name", 1, "`x*exp`"),
        ("2x", "missing operator", 2, "`*`"),
        ("2e", "missing operator", 2, "`*`"),
        ("2(x)", "missing operator", 2, "`*`"),
        ("x y", "missing operator", 3, "`*`"),
        ("0,5*x", "decimal comma", 2, "0.5"),
        ("sqrt(0,5)", "decimal comma", 7, "0.5"),
        ("x, y", "unexpected `,`", 2, "`min`"),
        ("|x|", "`|`", 1, "abs(x)"),
        ("u = x", "`=`", 3, "right-hand side"),
        ("x\0", "U+0000", 2, "parentheses"),
        ("2*(x+(y)", "unclosed `(`", 3, "`)`"),
        ("x)", "unmatched `)`", 2, "`(`"),
        ("x+", "ends without a value", 3, "number"),
        ("x*/y", "missing value before `/`", 3, "number"),
        ("sin x", "missing `(`", 5, "sin(x)"),
        ("sin²(x)", "missing `(`", 4, "sin(x)^2"),
        ("sin(x, y)", "one argument but has 2", 1, "sin(x)"),
        ("exp()", "one argument but has 0", 1, "exp(x)"),
        ("max(x)", "two or more arguments but has 1", 1, "max(x, y)"),
        ("x+1e999", "too large", 3, "1.8e308"),
        ("1.2.3", "malformed", 1, "1.5"),
        ("x⁻", "malformed", 2, "x^-2"),
    ] {
        let message = refusal(text);
        let (before, after) = message
            .split_once(&format!(" at column {column}; "))
            .expect(&message);
        assert!(
            before.contains(cause) && after.contains(remedy),
            "{text}: {message}"
        );
    }
}

#[test]
fn nesting_stops_at_one_hundred_levels() {
    for (open, close) in [("(", ")"), ("abs(", ")"), ("-", ""), ("x^", ""), ("√", "")] {
        let nest = |levels| format!("{}x{}", open.repeat(levels), close.repeat(levels));
        assert_eq!(along_x(&nest(100), 1.0)[0], 1.0, "{open}");
        assert!(refusal(&nest(101)).contains("100 levels"), "{open}");
        assert!(refusal(&nest(1900)).contains("100 levels"), "{open}");
    }
}

#[test]
fn length_stops_at_ten_thousand_characters() {
    let sum = format!("x{} ", "+x".repeat(4999));
    assert_eq!(along_x(&sum, 2.0), [10_000.0, 5000.0, 0.0]);
    assert_eq!(
        along_x(&sum.replace('+', "×"), 1.0),
        [1.0, 5000.0, 5000.0 * 4999.0]
    );
    assert!(refusal(&format!("{sum} ")).contains("10000 characters"));
}

const POINT: [f64; 3] = [0.3, -0.6, 0.8];

/// A smooth formula, with its value at [`POINT`] computed directly.
fn smooth_formula() -> impl Strategy<Value = (String, f64)> {
    let leaves = vec![
        ("x", POINT[0]),
        ("y", POINT[1]),
        ("z", POINT[2]),
        ("0", 0.0),
        ("1", 1.0),
        (".7", 0.7),
    ];
    let leaf = select(leaves).prop_map(|(text, value)| (text.to_owned(), value));
    leaf.prop_recursive(4, 24, 2, |inner| {
        (0..9, inner.clone(), inner).prop_map(|(form, (a, u), (b, v))| match form {
            0 => (format!("({a}+{b})"), u + v),
            1 => (format!("({a}-{b})"), u - v),
            2 => (format!("({a}*{b})"), u * v),
            3 => (format!("({a}/(1+{b}^2))"), u / (1.0 + v * v)),
            4 => (format!("(-{a})"), -u),
            5 => (format!("sin({a})"), u.sin()),
            6 => (format!("sqrt(1+{a}²)"), u.hypot(1.0)),
            7 => (format!("atan({a}^3)"), u.powi(3).atan()),
            _ => (
                format!("((2+cos({a}))^tanh({b}))"),
                (2.0 + u.cos()).powf(v.tanh()),
            ),
        })
    })
}

fn assert_runs_or_is_refused_in_one_line(text: &str) {
    match Formula::parse(text) {
        Ok(_) => assert_eq!(outputs(text, 2, POINT).len(), 10),
        Err(error) => {
            let message = error.to_string();
            assert!(
                message.contains(" at column ") && !message.contains(char::is_control),
                "{message}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn random_formulas_have_the_right_values_and_derivatives((text, value) in smooth_formula()) {
        assert_close(&text, &outputs(&text, 0, POINT), &[value], 1e-12);
        assert_matches_differences(&text, POINT);
    }

    #[test]
    fn random_text_never_panics(characters in prop::collection::vec(any::<char>(), 0..12)) {
        assert_runs_or_is_refused_in_one_line(&String::from_iter(characters));
    }

    #[test]
    fn mutated_formulas_never_panic((text, _) in smooth_formula(), place: Index) {
        let original: Vec<char> = text.chars().collect();
        let (before, after) = original.split_at(place.index(original.len()));
        assert_runs_or_is_refused_in_one_line(&String::from_iter(before));
        for inserted in "()+-*/^,.<=e0x √²⁻π\n\u{200b}".chars() {
            for rest in [after, &after[1..]] {
                assert_runs_or_is_refused_in_one_line(&String::from_iter([before, &[inserted], rest].concat()));
            }
        }
    }
}
