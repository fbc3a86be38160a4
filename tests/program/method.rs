//! The mathematics, through the program.

use crate::support::*;

const SPACES: [&str; 2] = ["reconstructed", "standard"];

/// The values come from an independent NumPy implementation.
#[test]
fn every_reference_value_is_met() {
    let folder = Folder::new();
    let references =
        rows(&std::fs::read_to_string(project("tests/data/reference/values.csv")).unwrap());
    assert_eq!(references.len(), 45);
    for reference in references {
        folder.write(
            &reference["mesh"],
            std::fs::read(project("tests/data/reference").join(&reference["mesh"])).unwrap(),
        );
        let flags: String = ["mesh", "exact", "start", "space", "degree", "scheme", "eta"]
            .map(|name| format!("--{name} {} ", reference[name]))
            .concat();
        let [direct, cg, auto] = ["direct", "cg", "auto"].map(|solver| {
            folder.solve(&format!(
                "{flags} --u-degree {} --solver {solver}",
                reference["degree"]
            ))
        });
        assert_eq!(
            (&direct["cells"], &direct["dofs"]),
            (&reference["cells"], &reference["dofs"])
        );
        assert!(
            (number(&direct, "iterations") - number(&reference, "iterations")).abs() <= 1.0,
            "{flags}"
        );
        for error in ERRORS {
            assert_close(
                number(&direct, error),
                number(&reference, error),
                0.01,
                (&flags, error),
            );
            [&cg, &auto].iter().for_each(|row| {
                assert_close(
                    number(row, error),
                    number(&direct, error),
                    1e-3,
                    (&flags, error),
                )
            });
        }
        if reference["scheme"] == "newton" {
            assert_eq!(
                [&cg["iterations"], &auto["iterations"]],
                [&direct["iterations"]; 2],
                "{flags}"
            );
        }
    }
}

#[test]
fn cg_follows_the_papers_iteration_from_far_starts() {
    for flags in [
        "example-2 --n 12",
        "example-2 --n 8 --space standard --eta 300",
        "example-5 --n 4",
        "example-6 --n 4 --degree 2",
        "example-6 --n 4 --degree 1 --alpha 10",
        "example-6 --n 4 --degree 3 --alpha 100",
        "example-4 --n 20",
        "example-1 --n 16 --domain disc",
        "example-1 --n 40 --domain box:0,0:1,0.1 --degree 2",
    ] {
        let [direct, cg] = ["direct", "cg"].map(|solver| {
            solve(&format!(
                "--scheme newton --solver {solver} --problem {flags}"
            ))
        });
        assert_eq!(cg["iterations"], direct["iterations"], "{flags}");
        ERRORS.iter().for_each(|error| {
            assert_close(number(&cg, error), number(&direct, error), 1e-4, flags)
        });
    }
}

/// At α = 100 the cell terms outweigh the face terms by 1e10.
#[test]
fn cg_steps_grow_neither_with_the_mesh_nor_much_with_the_start() {
    let folder = Folder::new();
    let first_step = |flags: &str| {
        let line = format!(
            "solve --csv --problem example-6 --scheme newton --degree 2 --solver cg --max-iterations 1 {flags}"
        );
        number(&rows(&folder.run(&line, 1).data)[0], "linear_iterations")
    };
    let steps = ["--n 6", "--n 12", "--n 6 --alpha 100"].map(first_step);
    assert!(
        steps[0] < 200.0 && steps[1] < 1.4 * steps[0] && steps[2] < 3.0 * steps[0],
        "{steps:?}"
    );
}

#[test]
fn a_quadratic_is_solved_to_rounding() {
    let plane = SPACES.into_iter().flat_map(|space| {
        (1..=if space == "standard" { 7 } else { 5 })
            .map(move |m| (space, m, "--n 6 --exact x^2+x*y+2*y^2-x"))
    });
    let solid = SPACES
        .into_iter()
        .flat_map(|space| (1..=3).map(move |m| (space, m, "--n 3 --exact x^2+x*y+2*y^2+z^2-y*z")));
    for (space, degree, problem) in plane.chain(solid) {
        for scheme in ["newton", "shifted"] {
            let row = solve(&format!(
                "{problem} --space {space} --degree {degree} --scheme {scheme} --solver direct"
            ));
            let exact = if row["u_degree"] == "1" {
                &ERRORS[..2]
            } else {
                &ERRORS
            };
            assert!(
                exact.iter().all(|error| number(&row, error) < 1e-10),
                "{row:?}"
            );
        }
    }
}

/// On two triangles of the unit square `p = ∇r²`, and the linear `v` is `x + y` plus `s − d/2` on
/// the diagonal and `s + d/2` off it. Step 2 minimises `2 (d − 1/3)² + 4 ((s + 1/6)² + d²/12)`, so
/// `s = −1/6` and `d = 2/7`. On a square of side 2, all is four times as large.
#[test]
fn step_2_weighs_the_gradient_and_the_boundary_as_its_functional_says() {
    let mesh = "--mesh uniform --n 1 --domain box:0,0:2,2";
    let method = "--space standard --degree 1 --u-degree 1";
    let line = format!("solve --exact x^2+y^2 {mesh} {method} --at 0,0 --at 2,0 --at 2,2");
    let values = rows(&Folder::new().run(&line, 0).data);
    for (corner, expected) in [-13.0, 41.0, 71.0].into_iter().enumerate() {
        assert_close(
            number(&values[corner], "u"),
            4.0 * expected / 42.0,
            1e-10,
            corner,
        );
    }
}

#[test]
fn the_shifted_scheme_converges_quickly_from_any_start() {
    for (problem, r2, most) in [
        ("example-3 --n 16", "x^2+y^2", 12.0),
        ("example-6 --n 4 --degree 2", "x^2+y^2+z^2", 20.0),
    ] {
        for space in SPACES {
            let starts = [
                "0".into(),
                format!("-({r2})"),
                "x^2-y^2".into(),
                "sin(9*x)*cos(7*y)".into(),
                format!("{r2} --alpha 1e6"),
                format!("{r2} --alpha 1e-6"),
            ];
            let runs = starts.map(|start| {
                solve(&format!(
                    "--problem {problem} --space {space} --solver direct --start {start}"
                ))
            });
            for row in &runs {
                assert!(number(row, "iterations") <= most, "{row:?}");
                assert_close(number(row, "u_l2"), number(&runs[0], "u_l2"), 1e-3, row);
            }
        }
    }
}

#[test]
fn the_shifted_scheme_converges_where_the_residual_stays_large() {
    for problem in ["constant-source", "singular-gradient"] {
        assert!(number(&solve(&format!("--problem {problem} --n 20")), "iterations") < 50.0);
    }
}

#[test]
fn units_change_no_relative_error() {
    for (dim, r2, n) in [(2, "x^2+y^2", 8), (3, "x^2+y^2+z^2", 3)] {
        for solver in ["direct", "cg"] {
            let scaled = |height: f64, length: f64| {
                let domain = format!(
                    "box:{}:{}",
                    vec!["0"; dim].join(","),
                    vec![length.to_string(); dim].join(",")
                );
                let row = solve(&format!(
                    "--exact {height}*exp(({r2})/2/{length}^2) --domain {domain} --n {n} --degree 2 --solver {solver}"
                ));
                let derivatives = [2.0, 1.0, 1.0, 0.0];
                [0, 1, 2, 3].map(|i| {
                    number(&row, ERRORS[i])
                        / height
                        / length.powf(dim as f64 / 2.0 - derivatives[i])
                })
            };
            let unit = scaled(1.0, 1.0);
            for (height, length) in [(1e-6, 1.0), (1e6, 1.0), (1.0, 1e-6), (1.0, 1e6)] {
                scaled(height, length)
                    .iter()
                    .zip(unit)
                    .for_each(|(&error, unit)| {
                        assert_close(error, unit, 1e-3, (dim, height, length))
                    });
            }
        }
    }
}

#[test]
fn threads_change_no_bit_of_a_chaotic_iteration() {
    for flags in [
        "--problem example-4 --n 24",
        "--problem example-6 --n 5 --degree 2 --solver cg",
        "--problem example-2 --space standard --n 20 --eta 300",
    ] {
        let [one, three] = [1, 3].map(|threads| {
            deterministic(vec![solve(&format!(
                "--scheme newton {flags} --threads {threads}"
            ))])
        });
        assert_eq!(one, three);
    }
}

#[test]
fn starting_from_a_lower_degree_saves_steps_and_changes_no_error() {
    // At n = 1 there is no coarser mesh to start from.
    for flags in ["dome --degree 6 --n 4", "exp-3d --degree 5 --n 1"] {
        let [direct, auto] = ["direct", "auto"].map(|solver| {
            solve(&format!(
                "--space standard --solver {solver} --problem {flags}"
            ))
        });
        assert!(
            number(&auto, "iterations") < number(&direct, "iterations"),
            "{flags}"
        );
        ERRORS.iter().for_each(|error| {
            assert_close(number(&auto, error), number(&direct, error), 1e-4, flags)
        });
    }
}

#[test]
fn a_gradient_that_vanishes_at_every_barycentre_converges() {
    let constant = solve("--f 0 --g 5 --n 8");
    assert_close(number(&constant, "u_min"), 5.0, 1e-12, "constant");
    assert_eq!(number(&solve("--f 0 --g 0 --n 8"), "u_min"), 0.0);
    let one_cell = solve("--exact x^2+y^2 --domain disc --n 1 --space standard");
    assert!(number(&one_cell, "u_l2") < 1e-12);
}

#[test]
fn a_nested_start_saves_steps_and_leaves_the_errors() {
    for flags in [
        "exp --n 40",
        "exp --n 24 --space standard",
        "dome --n 20 --degree 2",
        "exp --n 24 --domain disc",
        "exp-3d --n 6 --degree 2",
    ] {
        let [nested, plain] =
            ["auto", "cg"].map(|solver| solve(&format!("--solver {solver} --problem {flags}")));
        assert!(
            number(&nested, "iterations") < number(&plain, "iterations"),
            "{flags}"
        );
        for error in ERRORS {
            assert_close(number(&nested, error), number(&plain, error), 1e-2, flags);
        }
    }
}
