//! Domains with their true boundary, through the program and the library.

use std::f64::consts::PI;

use mongebench::{Domain, Mesh, Options, Problem, Space};

use crate::support::*;

/// `exact` is right everywhere, and `g` only where `level` vanishes, so a polygon would not do.
fn data(r2: &str, level: &str) -> String {
    format!("--exact exp(({r2})/2) --g exp(({r2})/2)+3*({level})")
}

fn assert_orders(flags: &str, n: [usize; 2], orders: &[(&str, f64)]) {
    let [coarse, fine] = n.map(|n| solve(&format!("{flags} --n {n}")));
    for &(error, least) in orders {
        let gain = number(&coarse, error) / number(&fine, error);
        let order = gain.log(n[1] as f64 / n[0] as f64);
        assert!(order >= least - 0.35, "{flags}, {error}: order {order:.2}");
    }
    assert_eq!(fine["warnings"], "", "{flags}");
}

#[test]
fn a_curved_boundary_costs_no_order() {
    let orders = [
        ("p_energy", 3.0),
        ("p_l2", 4.0),
        ("u_energy", 4.0),
        ("u_l2", 4.0),
    ];
    for (domain, level) in [("disc", "x^2+y^2-1"), ("ellipse:0,0:1,1/2", "x^2+4*y^2-1")] {
        for space in ["reconstructed", "standard"] {
            for scheme in ["shifted", "newton"] {
                let data = data("x^2+y^2", level);
                let method = format!("--space {space} --scheme {scheme} --u-degree 4");
                assert_orders(
                    &format!("{data} --domain {domain} {method}"),
                    [16, 48],
                    &orders,
                );
            }
        }
    }
    let ball = data("x^2+y^2+z^2", "x^2+y^2+z^2-1") + " --domain ball --space standard";
    assert_orders(
        &ball,
        [4, 8],
        &[("p_energy", 2.7), ("p_l2", 3.7), ("u_l2", 3.7)],
    );
}

#[test]
fn a_quadratic_that_vanishes_on_the_true_boundary_is_solved_to_rounding() {
    for (domain, exact, volume) in [
        ("disc:3,-1:2 --n 7", "(x-3)^2+(y+1)^2-4", 4.0 * PI),
        (
            "ellipse:0,0:pi,1/2 --n 12",
            "(x/pi)^2+4*y^2-1",
            PI * PI / 2.0,
        ),
        ("ball:0,0,1:1/2 --n 4", "x^2+y^2+(z-1)^2-1/4", PI / 6.0),
    ] {
        for space in ["reconstructed", "standard"] {
            for solver in ["direct", "cg", "direct --scheme newton"] {
                let method = format!("--degree 2 --space {space} --solver {solver}");
                let row = solve(&format!("--exact {exact} --g 0 --domain {domain} {method}"));
                assert!(number(&row, "u_l2") < 1e-7, "{row:?}");
                assert_close(number(&row, "volume"), volume, 1e-14, domain);
            }
        }
    }
}

/// The solution is `exact` less one, so the error is one everywhere.
#[test]
fn errors_are_taken_over_the_true_domain() {
    for (domain, r2, volume) in [
        ("disc --n 3", "x^2+y^2", PI),
        ("polygon:0,0:0,1:2,0 --n 4", "x^2+y^2", 1.0),
        ("ball --n 2", "x^2+y^2+z^2", 4.0 * PI / 3.0),
    ] {
        let error = |change: &str, name: &str| {
            let flags =
                format!("--exact {r2}+{change} --g {r2} --domain {domain} --space standard");
            number(&solve(&flags), name).powi(2)
        };
        assert_close(error("1", "u_l2"), volume, 1e-4, domain);
        assert_close(error("x", "p_l2"), volume, 1e-4, domain);
    }
}

#[test]
fn a_file_of_higher_order_has_its_curved_boundary() {
    let folder = Folder::new();
    for (name, data, most) in [
        (
            "disc-order-5",
            data("x^2+y^2", "x^2+y^2-1") + " --degree 6",
            1e-5,
        ),
        (
            "cylinder-order-4",
            "--exact x^2+y^2+z^2 --g x^2+y^2+z^2+z*(1-z)*(x^2+y^2-1) --degree 2".into(),
            1e-4,
        ),
    ] {
        let file = std::fs::read(project(&format!("tests/data/curved/{name}.msh"))).unwrap();
        folder.write("curved.msh", file);
        let row = folder.solve(&format!("{data} --mesh curved.msh --space standard"));
        assert!(number(&row, "u_l2") < most, "{row:?}");
        assert_close(number(&row, "volume"), PI, 1e-4, name);
        assert_eq!(row["warnings"], "");
    }
}

#[test]
fn the_library_solves_up_to_the_true_boundary() {
    let on_ellipse = |[x, y]: [f64; 2]| (x * x / 4.0 + y * y - 1.0).abs() < 1e-14;
    let problem = Problem::new(|_| 1.0, move |x| if on_ellipse(x) { 0.0 } else { f64::NAN });
    let mesh = Mesh::of_domain(&Domain::ellipse([0.0; 2], [2.0, 1.0]).unwrap(), 5).unwrap();
    let mut options = Options::default();
    options.space = Some(Space::Standard);
    let solution = mongebench::solve(&problem, &mesh, &options).unwrap();
    assert_close(mesh.volume(), 2.0 * PI, 1e-14, "volume");
    for step in 0..50 {
        let (sin, cos) = f64::from(step).sin_cos();
        let at = |radius: f64| solution.value([2.0 * radius * cos, radius * sin]);
        assert!((at(0.999).unwrap() - (0.999 * 0.999 - 1.0)).abs() < 1e-9);
        assert_eq!(at(1.001), None);
    }
}

#[test]
fn bad_domains_exit_with_2_and_name_the_cause() {
    let folder = Folder::new();
    for (domain, cause) in [
        ("disc:0,0:0", "must be positive"),
        ("ball:0,0,0:-1", "must be positive"),
        ("ellipse:0,0:1,-2", "must be positive"),
        ("polygon:0,0:2,0:1,0.5:1,2", "not convex at (1, 0.5)"),
        ("polygon:0,0:1,1:2,2", "not on one line"),
        ("disc:0,0:x", "must be a constant"),
        ("ball --dim 2", "3D only"),
        ("disc --mesh uniform", "needs a box"),
    ] {
        let output = folder.run(&format!("solve --f 1 --g 0 --domain {domain}"), 2);
        assert_says(&output.messages, cause);
    }
}
