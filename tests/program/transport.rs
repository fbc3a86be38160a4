//! Optimal transport.

use mongebench::{Domain, Mesh, Options, Problem, Space, Status};

use crate::support::*;

const WAVE: &str = "--exact (x^2+y^2)/2+cos(pi*x)*cos(pi*y)/25 --target box";
const BUMP: &str = "--target-density 1+exp(-8*((x-.4)^2+(y-.6)^2))";

#[test]
fn the_map_has_order_m_plus_one_in_a_few_steps() {
    let cube =
        "--exact r^2/2+cos(pi*x)*cos(pi*y)*cos(pi*z)/40 --target cube --target-density 2+x*z";
    for (problem, degree, n) in [
        (format!("{WAVE} {BUMP} --mesh uniform"), 3, 8),
        (format!("{WAVE} --mesh uniform"), 2, 12),
        (
            "--exact 0.4*r^2+0.05*r^4 --domain disc --target disc".into(),
            2,
            12,
        ),
        (cube.into(), 2, 3),
    ] {
        let [coarse, fine] = [n, 2 * n].map(|n| {
            solve(&format!(
                "{problem} --space standard --degree {degree} --n {n}"
            ))
        });
        let order = (number(&coarse, "p_l2") / number(&fine, "p_l2")).log2();
        assert!(
            (order - f64::from(degree + 1)).abs() < 0.1,
            "{problem}: {order}"
        );
        assert!(number(&fine, "iterations") <= 8.0, "{problem}");
        assert!(number(&fine, "u_l2") < number(&fine, "p_l2"), "{problem}");
        assert_eq!(fine["warnings"], "", "{problem}");
    }
}

#[test]
fn every_solver_finds_the_same_map_in_both_spaces() {
    for space in ["standard", "reconstructed"] {
        let [direct, cg, auto] = ["direct", "cg", "auto"].map(|solver| {
            solve(&format!(
                "{WAVE} {BUMP} --n 14 --space {space} --solver {solver}"
            ))
        });
        assert!(number(&direct, "p_l2") < 2e-4, "{space}");
        for name in ["p_l2", "u_l2", "cost"] {
            for other in [&cg, &auto] {
                assert_close(
                    number(other, name),
                    number(&direct, name),
                    1e-3,
                    (space, name),
                );
            }
        }
    }
}

#[test]
fn costs_are_those_of_known_maps_at_any_place_size_and_mass() {
    for (flags, cost) in [
        // x ↦ (2x + 1000, y/2): the means of (x + 1000)² and (y/2)².
        (
            "--target box:1000,0:1002,0.5 --f 1e-9",
            1e6 + 1e3 + 1.0 / 3.0 + 1.0 / 12.0,
        ),
        (
            "--domain box:0,0:1e-4,1e-4 --target box:0,0:2e-4,1e-4 --target-density 1e7",
            1e-8 / 3.0,
        ),
        // The mean of x² on the disc is 1/4, and on the ball 1/5.
        ("--domain disc --target ellipse:0,0:3,0.5", 4.25 / 4.0),
        ("--domain ball --target ball:0,0,1:2 --n 2", 1.6),
        // x ↦ (x + x²)/2, and back.
        ("--f 1+2*x --target box", 1.0 / 120.0),
        (
            "--target box --target-density 1+2*x --degree 6",
            1.0 / 120.0,
        ),
    ] {
        let n = if flags.contains("--n") { "" } else { "--n 6" };
        let row = solve(&format!("{flags} --space standard {n}"));
        assert_close(number(&row, "cost"), cost, 1e-6, flags);
    }
}

#[test]
fn a_steep_density_costs_the_same_on_either_side() {
    let bell = "1+50/cosh(100*((x-.5)^2+(y-.5)^2))^2";
    let [there, back] = ["f", "target-density"].map(|side| {
        solve(&format!(
            "--target box --{side} {bell} --space standard --n 20"
        ))
    });
    assert!(number(&there, "iterations") <= 40.0 && number(&back, "iterations") <= 40.0);
    assert_close(number(&back, "cost"), number(&there, "cost"), 0.02, bell);
}

#[test]
fn a_target_of_high_contrast_is_reached_from_the_default_start() {
    let line =
        "solve --target box --target-density exp(4*x) --space standard --at 0.2,0.5 --at 0.7,0.1";
    for row in rows(&Folder::new().run(line, 0).data) {
        let image = (4f64.exp_m1() * number(&row, "x")).ln_1p() / 4.0;
        assert_close(number(&row, "u_x"), image, 2e-3, "the map");
    }
    // The way back has the same cost, and no steep map.
    for (shape, density) in [
        ("box", "exp(9.2*x)"),
        ("box", "exp(4*y-5*x)"),
        ("box", "1+1e4*exp(-30*((x-.3)^2+(y-.6)^2))"),
        ("disc", "exp(4.6*x)"),
        ("polygon:0,0:1,0:0,1", "exp(9*y)"),
    ] {
        let cost = |flags: &str| {
            let row = solve(&format!("--domain {shape} --target {shape} --n 12 {flags}"));
            number(&row, "cost")
        };
        let back = cost(&format!("--f {density} --space standard"));
        for space in ["standard", "reconstructed"] {
            let there = cost(&format!("--target-density {density} --space {space}"));
            assert_close(there, back, 0.15, (density, space));
        }
    }
}

#[test]
fn a_peak_between_the_quadrature_points_is_doubted_on_either_side() {
    for side in ["f", "target-density"] {
        let peak = "1+1e5*exp(-((x-0.37)^2+(y-0.61)^2)/0.002^2)";
        let row = solve(&format!("--target box --{side} {peak} --n 10"));
        assert_eq!(row["warnings"], "unresolved", "{side}");
    }
}

#[test]
fn an_exact_solution_that_is_not_the_map_is_doubted() {
    for flags in [
        "--exact r^2 --target box",
        "--exact r^2/2 --f 1+x --target box",
    ] {
        assert_says(
            &solve(&format!("{flags} --n 6"))["warnings"],
            "data_mismatch",
        );
    }
    let scaled = solve("--exact 5+x^2/4+x^3/6+y^2/2 --f 7+14*x --target box --n 6");
    assert!(scaled["warnings"].is_empty() && number(&scaled, "u_l2") < 1e-12);
}

#[test]
fn bad_input_names_its_cause() {
    for (flags, cause) in [
        ("--target box --g 0", "`g` cannot go with a `target`"),
        ("--target box --scheme newton", "needs scheme = shifted"),
        (
            "--domain disc --target ball",
            "the target is 3D, but the domain is 2D",
        ),
        ("--target box --f x-0.5", "f is negative"),
        ("--target box --f 0", "mass 0"),
        ("--target box --target-density x-0.5", "negative"),
        ("--target box --target-density 0", "vanishes"),
        ("--target box --target-density x", "vanishes"),
        (
            "--target disc --target-density (x-0.31)^2+(y+0.17)^2",
            "vanishes",
        ),
        ("--target box --target-density abs(x-y/3-0.2)", "vanishes"),
        ("--target polygon:0,0:2,0:1,0.2:1,2", "not convex"),
        ("--f 1 --g 0 --target-density 2", "needs a `target`"),
    ] {
        assert_says(
            &Folder::new()
                .run(&format!("solve --n 6 {flags}"), 2)
                .messages,
            cause,
        );
    }
}

#[test]
fn the_library_takes_densities_as_functions_that_are_called_only_inside() {
    let inside = |x: [f64; 2]| x.iter().all(|x| (0.0..=1.0).contains(x));
    let problem = Problem::transport_of_batches(
        |points| Ok(vec![3.0; points.len()]),
        Domain::of_box([0.0; 2], [1.0; 2]).unwrap(),
        move |points| match points.iter().all(|&x| inside(x)) {
            true => Ok(points.iter().map(|x| x[0].exp()).collect()),
            false => Err("outside".into()),
        },
    );
    let mut options = Options::default();
    options.space = Some(Space::Standard);
    options.degree = Some(6);
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 6).unwrap();
    let solution = mongebench::solve(&problem, &mesh, &options).unwrap();
    assert_eq!(solution.status(), Status::Converged);
    let [x, y] = solution.gradient([0.3, 0.8]).unwrap();
    let expected = (1.0 + 0.3 * 1f64.exp_m1()).ln();
    assert!(
        (x - expected).abs() < 1e-7 && (y - 0.8).abs() < 1e-7,
        "{x}, {y}"
    );
    // `u` is `y²/2` plus a function of `x`, and has mean zero.
    let midpoints = || (0..200).map(|k| (f64::from(k) + 0.5) / 200.0);
    let values = midpoints().flat_map(|x| midpoints().map(move |y| [x, y]));
    let mean = values.map(|x| solution.value(x).unwrap()).sum::<f64>() / 4e4;
    assert!(mean.abs() < 1e-5, "{mean}");
}
