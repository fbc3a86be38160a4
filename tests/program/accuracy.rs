//! Accuracy on demand.

use mongebench::{Mesh, Options, Problem, Status};

use crate::support::*;

#[test]
fn the_true_error_is_under_the_accuracy_and_near_the_estimate() {
    for (flags, accuracy) in [
        ("--problem exp", 1e-10),
        ("--problem singular-source", 1e-7),
        ("--problem singular-gradient --space reconstructed", 1e-3),
        ("--exact ((x-0.5)^2+(y-0.5)^2)^0.75", 1e-4),
        ("--problem flat-disc", 2e-4),
        ("--f 1 --g 0", 2e-3),
        ("--exact ((x-0.2)^2+(y+0.1)^2)^0.75 --domain disc", 1e-4),
        ("--exact 1e6*exp(r^2/2e4) --domain box:0,0:100,50", 1.0),
        ("--problem exp --degree 1", 1e-3),
        ("--problem exp --u-degree 2", 1e-5),
        ("--problem exp-3d", 1e-4),
        ("--problem ripple", 1e-6),
    ] {
        let row = solve(&format!("{flags} --accuracy {accuracy}"));
        let [error, estimate] = ["u_l2", "estimate"].map(|name| number(&row, name));
        assert!(
            error <= 1.5 * estimate && error <= accuracy && estimate <= accuracy,
            "{flags}: error {error:e}, estimate {estimate:e}"
        );
        assert!(error >= 1e-3 * estimate, "{flags}: {error:e}, {estimate:e}");
    }
}

#[test]
fn a_smooth_problem_gets_a_higher_degree_and_a_singular_one_a_graded_mesh() {
    let folder = Folder::with_case(
        "[[study]]\nproblem = ['exp', 'singular-gradient']\naccuracy = [1e-9, 1e-5]\ntogether = ['problem', 'accuracy']",
    );
    folder.run("run case.toml", 0);
    let levels = rows(&folder.read("results/case/levels.csv"));
    let [smooth, singular] = [0, 1].map(|index| {
        let run = folder.runs().remove(index);
        let mut own = levels.clone();
        own.retain(|level| level["run"] == run["run"]);
        for name in ["space", "degree", "u_degree", "n"] {
            assert_eq!(run[name], "", "{name}");
        }
        for name in ["cells", "dofs", "estimate", "u_l2"] {
            assert_eq!(own.last().unwrap()[name], run[name], "{name}");
        }
        assert!(own.is_sorted_by(|a, b| number(a, "seconds") < number(b, "seconds")));
        own
    });
    let last = smooth.last().unwrap();
    assert!(last["cells"] == smooth[0]["cells"] && number(last, "degree") >= 6.0);
    // A uniform mesh is still at 4e-5 with 15,000 cells.
    assert!(number(singular.last().unwrap(), "cells") < 1000.0);
}

#[test]
fn given_settings_stay_and_the_estimate_never_looks_at_exact() {
    let flags = "--accuracy 1e-6 --degree 2 --n 5 --space standard";
    let known = solve(&format!(
        "--f (1+r^2)*exp(r^2) --g exp(r^2/2) --exact exp(r^2/2) {flags}"
    ));
    let unknown = solve(&format!("--f (1+r^2)*exp(r^2) --g exp(r^2/2) {flags}"));
    assert_eq!([&known["degree"], &known["n"]], ["2", "5"]);
    assert_eq!(number(&known, "dofs"), 9.0 * number(&known, "cells"));
    assert_eq!(known["estimate"], unknown["estimate"]);
}

#[test]
fn threads_change_no_bit() {
    let [one, three] = [1, 3].map(|threads| {
        deterministic(vec![solve(&format!(
            "--f 1 --g 0 --accuracy 2e-3 --threads {threads}"
        ))])
    });
    assert_eq!(one, three);
}

#[test]
fn a_hopeless_accuracy_ends_unresolved_with_an_honest_estimate() {
    for max_cells in [50, 600] {
        let line = format!(
            "solve --csv --exact x*log(x)+y*log(y) --accuracy 1e-9 --max-cells {max_cells}"
        );
        let output = Folder::new().run(&line, 1);
        let row = &rows(&output.data)[0];
        assert_eq!(row["status"], "unresolved");
        assert!(number(row, "cells") <= f64::from(max_cells));
        let ratio = number(row, "estimate") / number(row, "u_l2");
        assert!((0.5..30.0).contains(&ratio), "{max_cells}: {ratio}");
        assert_says(&output.messages, "max_cells");
    }
}

#[test]
fn a_spike_whose_mass_is_left_out_is_not_called_converged() {
    let line =
        "solve --csv --exact sqrt((x-0.5)^2+(y-0.5)^2+1e-6) --accuracy 1e-2 --max-cells 1500";
    let row = &rows(&Folder::new().run(line, 1).data)[0];
    assert!(number(row, "estimate") > 0.5 * number(row, "u_l2"));
}

#[test]
fn a_polynomial_is_done_at_rounding() {
    let row = solve("--exact x^2+x*y+y^2 --accuracy 1e-12");
    assert!(number(&row, "cells") < 200.0 && number(&row, "u_l2") < 1e-12);
    assert_eq!(solve("--f 0 --g 5 --accuracy 1e-6")["warnings"], "");
    assert!(number(&solve("--exact exp(r^2/2)+1e6 --accuracy 2e-8"), "u_l2") < 2e-8);
}

#[test]
fn what_cannot_be_had_is_refused() {
    for (flags, cause) in [
        ("--problem exp --accuracy 1e-17", "rounding level"),
        ("--exact 1e9+r^2 --accuracy 1e-8", "rounding level"),
        (
            "--problem exp --accuracy 1e-4 --scheme newton",
            "needs scheme = shifted",
        ),
        ("--problem exp --accuracy 0", "positive"),
        (
            "--problem exp --accuracy 1e-4 --n 20 --max-cells 100",
            "first mesh",
        ),
    ] {
        assert_says(
            &Folder::new().run(&format!("solve {flags}"), 2).messages,
            cause,
        );
    }
}

#[test]
fn the_library_refines_a_given_mesh() {
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 3).unwrap();
    let mut options = Options::default();
    options.accuracy = Some(2e-3);
    let solution = mongebench::solve(&Problem::new(|_| 1.0, |_| 0.0), &mesh, &options).unwrap();
    assert_eq!(solution.status(), Status::Converged);
    assert!(solution.estimate().unwrap() <= 2e-3);
    assert!(solution.mesh().cell_count() > 4 * mesh.cell_count());
    assert!((solution.value([0.5; 2]).unwrap() + 0.185_613_436).abs() < 2e-3);
}
