use std::f64::consts::TAU;

use super::*;
use crate::engine::numeric::tensor::distance;

type Curve<'c> = &'c dyn Fn(f64) -> [f64; 2];

#[test]
fn each_spelling_has_one_text() {
    for (given, text) in [
        (" Circle ", "disc"),
        ("disc:0,0:1", "disc"),
        ("ellipse:1,2:3,3", "disc:1,2:3"),
        ("ellipse:0,0:max(1,2),1/2", "ellipse:0,0:2,0.5"),
        ("BOX : −1, 0 : 2^2, 1e0", "box:-1,0:4,1"),
        ("ball:0,0,0:sqrt(4)", "ball:0,0,0:2"),
        ("polygon:0,0:1,0:2,0:0,1:0,0", "polygon:0,0:2,0:0,1"),
        ("polygon:0,1:2,0:0,0", "polygon:0,0:2,0:0,1"),
    ] {
        let shape = Shape::parse(given).unwrap();
        assert_eq!(shape.text(|x| x.to_string()), text);
        assert_eq!(Shape::parse(text).unwrap(), shape);
    }
}

#[test]
fn bad_domains_are_refused_with_the_cause() {
    for (text, cause) in [
        ("torus", "unknown domain"),
        ("disc:0,0:0", "must be positive"),
        ("ball:0,0,0:-1", "must be positive"),
        ("disc:0,0,0:1", "expected disc:X,Y:R"),
        ("ellipse", "expected ellipse:X,Y:A,B"),
        ("box:0,0:1,x", "must be a constant"),
        ("box:0,0:1,1/0", "not finite"),
        ("box:0,0:1,", "not a number"),
        ("box:1,0:0,1", "lower corner first"),
        ("polygon:0,0:2,0:1,0.5:2,2:0,2", "not convex at (1, 0.5)"),
        ("polygon:0,0:1,1:1,0:0,1", "not convex"),
        ("polygon:0,0:5,3:-1,3:4,0:2,5", "sides cross"),
        ("polygon:0,0:1,1:2,2", "not on one line"),
        ("ball", "3D only"),
    ] {
        let message = text.parse::<Domain<2>>().unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn signed_distances_are_those_to_a_dense_sample_of_the_boundary() {
    let along = |corners: &'static [[f64; 2]]| {
        move |t: f64| {
            let place = t * corners.len() as f64;
            let [a, b] = [0, 1].map(|next| corners[(place as usize + next) % corners.len()]);
            from_fn(|i| a[i] + place.fract() * (b[i] - a[i]))
        }
    };
    let ellipse = |t: f64| [2.0 * (TAU * t).cos(), 0.5 * (TAU * t).sin()];
    let triangle = along(&[[-2.0, 0.0], [2.0, -1.0], [1.0, 1.0]]);
    let rectangle = along(&[[-2.0, -1.0], [1.0, -1.0], [1.0, 0.5], [-2.0, 0.5]]);
    let cases: [(&str, Curve); 3] = [
        ("ellipse:0,0:2,0.5", &ellipse),
        ("polygon:-2,0:2,-1:1,1", &triangle),
        ("box:-2,-1:1,0.5", &rectangle),
    ];
    for (text, curve) in cases {
        let domain: Domain<2> = text.parse().unwrap();
        let rim: Vec<[f64; 2]> = (0..24_000).map(|k| curve(f64::from(k) / 24e3)).collect();
        let gap = |x| (rim.iter().map(|&y| distance(x, y))).fold(f64::INFINITY, f64::min);
        assert!(domain.signed_distance([0.0, 0.0]).0 < 0.0);
        for k in 0..17 * 9 {
            let x = [f64::from(k % 17 - 8) * 0.375, f64::from(k / 17 - 4) * 0.4];
            let (signed, gradient) = domain.signed_distance(x);
            assert!((signed.abs() - gap(x)).abs() < 5e-4, "{text} at {x:?}");
            let foot = from_fn(|i| x[i] - signed * gradient[i]);
            assert!(gap(foot) < 5e-4, "{text} at {x:?}");
            let nearest = if signed > 0.0 { foot } else { x };
            assert!(distance(domain.nearest(x), nearest) < 1e-14);
        }
    }
}
