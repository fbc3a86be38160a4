use super::reference::constant_source;
use super::*;
use crate::engine::element::Rule;
use crate::engine::formula::Formula;
use crate::engine::mesh::Mesh;
use crate::engine::numeric::tensor::{distance, dot};

fn formula<const D: usize>(text: &str) -> Function<D> {
    Function::of_formula("g", &Formula::parse(text).unwrap())
}

#[test]
fn the_reference_solves_its_equation() {
    for (point, value) in [
        ([0.5, 0.5], -0.185613436355386),
        ([0.75, 0.5], -0.152565537970863),
        ([0.25, 0.75], -0.128543856111602),
        ([0.0, 0.3], 0.0),
        ([0.9, 1.0], 0.0),
    ] {
        assert!(
            (constant_source(point).0 - value).abs() < 1e-14,
            "{point:?}"
        );
    }
    let step = 1e-6;
    for [x, y] in [[0.1, 0.7], [0.45, 0.02], [0.9, 0.85]] {
        let across = |dx: f64, dy: f64| {
            let ahead = constant_source([x + dx, y + dy]);
            let behind = constant_source([x - dx, y - dy]);
            [
                ahead.0 - behind.0,
                ahead.1[0] - behind.1[0],
                ahead.1[1] - behind.1[1],
            ]
            .map(|change| change / (2.0 * step))
        };
        let [u_x, u_xx, u_xy] = across(step, 0.0);
        let [u_y, _, u_yy] = across(0.0, step);
        assert!(distance([u_x, u_y], constant_source([x, y]).1) < 1e-8);
        assert!((u_xx * u_yy - u_xy * u_xy - 1.0).abs() < 1e-6);
    }
}

#[test]
fn values_on_a_sphere_give_the_tangential_gradient_that_a_formula_does() {
    let mesh = Mesh::<3>::of_domain(&"ball".parse().unwrap(), 6).unwrap();
    let rule = Rule::new(2, 4);
    let on_sphere = Function::pointwise("g", |x: [f64; 3]| {
        assert!((dot(x, x) - 1.0).abs() < 1e-14);
        x[0].exp() + x[1] * x[2]
    });
    let gradients = |g: &Function<3>| g.tangential_gradients(&mesh, &rule, 5).unwrap().concat();
    let exact = gradients(&formula("exp(x)+y*z+7*(x^2+y^2+z^2-1)"));
    for (numeric, exact) in gradients(&on_sphere).into_iter().zip(exact) {
        assert!(distance(numeric, exact) < 1e-5, "{numeric:?} {exact:?}");
    }
}

#[test]
fn a_formula_that_is_undefined_on_the_boundary_takes_its_limit() {
    let rule = Rule::new(1, 4);
    let values = |text: &str, domain: &str| {
        let mesh = Mesh::<2>::of_domain(&domain.parse().unwrap(), 5).unwrap();
        formula(text)
            .boundary_values(&mesh, &rule)
            .map(|values| values.concat())
    };
    for (text, domain, limit, tolerance) in [
        ("x*(1-x)*y*(1-y)*log(x*(1-x)*y*(1-y))", "box", 0.0, 1e-12),
        ("2-sqrt(1-x^2-y^2)", "disc", 2.0, 1e-6),
        ("-sqrt(1-x^2-y^2)", "disc", 0.0, 1e-6),
        ("(exp(x)-1)/x", "box:0,0:1e-3,1e-3", 1.0, 1e-3),
    ] {
        let all = values(text, domain).unwrap();
        assert!(
            all.iter().all(|value| (value - limit).abs() < tolerance),
            "{text}: {all:?}"
        );
    }
    for text in [
        "1/x",
        "log(x)",
        "x/x^2",
        "x*log(x)/x",
        "sqrt(x-0.5)",
        "sin(1/x)",
    ] {
        let message = values(text, "box").unwrap_err().to_string();
        assert!(
            message.contains("g is not finite at ("),
            "{text}: {message}"
        );
    }
}
