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
        // Refinement stalls on these for a level or two.
        (
            "--exact (9*(x-0.71)^2+(y-0.82)^2-0.2*(x-0.71)*(y-0.82))^0.7",
            1e-3,
        ),
        (
            "--exact (4*(x-0.8)^2+(y-0.48)^2-2.4*(x-0.8)*(y-0.48))^0.6",
            2e-3,
        ),
        ("--exact r^2/2+2e-5*log(1+exp((x-0.7*y-0.13)/0.002))", 1e-4),
        ("--problem exp --u-degree 1", 1e-3),
    ] {
        let row = solve(&format!("{flags} --accuracy {accuracy}"));
        let [error, estimate] = ["u_l2", "estimate"].map(|name| number(&row, name));
        assert!(
            error <= estimate && estimate <= accuracy,
            "{flags}: error {error:e}, estimate {estimate:e}"
        );
        assert!(
            error >= estimate / 100.0,
            "{flags}: {error:e}, {estimate:e}"
        );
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
fn an_error_that_refinement_leaves_is_in_the_estimate() {
    for flags in [
        "--exact ((x-0.4)^2+(y-0.55)^2)^0.75+z^2 --accuracy 1e-3 --max-cells 300",
        // The jump lies between a face and the first quadrature point.
        "--exact x^2+y^2+max(0,x-0.499)^2 --accuracy 1e-5 --mesh uniform --max-cells 200",
    ] {
        let row = &rows(&Folder::new().run(&format!("solve --csv {flags}"), 1).data)[0];
        let ratio = number(row, "estimate") / number(row, "u_l2");
        assert!((1.0..30.0).contains(&ratio), "{flags}: {ratio}");
    }
}

#[test]
fn an_inclusion_between_the_quadrature_points_is_resolved() {
    let folder = Folder::new();
    let line = "solve --f if((x-0.33)^2+(y-0.61)^2<0.01^2,11,1) --g r^2/2 --accuracy 1e-4 --at 0.43,0.61 --at 0.23,0.61";
    let [right, left] = &rows(&folder.run(line, 0).data)[..] else {
        panic!("two points")
    };
    // By Gauss's law the slope at the distance 0.1 is `sqrt(0.1² + 10 · 0.01²)`, and not 0.1.
    let slope = (number(right, "u_x") - number(left, "u_x")) / 2.0;
    assert_close(slope - 0.1, 0.011_f64.sqrt() - 0.1, 0.2, "the extra slope");
}

#[test]
fn a_solve_that_gives_up_has_looked_at_its_data() {
    let peak = "exp(0.3*x)+1e5*exp(-((x-0.37)^2+(y-0.61)^2)/0.002^2)";
    let line =
        format!("solve --csv --target box --f {peak} --accuracy 1e-10 --max-cells 50 --degree 3");
    let row = &rows(&Folder::new().run(&line, 1).data)[0];
    assert!(number(row, "estimate") > 1e-2 && row["warnings"] == "unresolved");
}

#[test]
fn bad_data_that_only_a_later_level_meets_leaves_the_last_one() {
    for (value, cause) in [("-1", "f is negative"), ("exp(1000)", "f is not finite")] {
        let data = format!("--f if((x-0.33)^2+(y-0.61)^2<0.004^2,{value},1+x^4) --g r^2/2");
        let output = Folder::new().run(&format!("solve --csv {data} --accuracy 1e-5"), 1);
        assert_eq!(rows(&output.data)[0]["status"], "unresolved");
        assert_says(&output.messages, cause);
        assert_says(
            &solve(&format!("{data} --n 4"))["warnings"],
            "nonconvex_data",
        );
    }
}

#[test]
fn the_max_cells_that_a_message_asks_for_allow_the_next_level() {
    let stopped_at = |max_cells: &str| {
        let line = format!("solve --csv --f 1 --g 0 --accuracy 1e-6 --max-cells {max_cells}");
        let row = rows(&Folder::new().run(&line, 1).data).remove(0);
        let asked = row["message"].split("needs max_cells = ").nth(1).unwrap();
        (
            number(&row, "cells"),
            asked.split(',').next().unwrap().to_owned(),
        )
    };
    let (cells, asked) = stopped_at("120");
    assert!(stopped_at(&asked).0 > cells);
}

const ENDLESS: &str =
    "solve --csv --exact r^2/2+1e-3*exp(-y/1e-3) --accuracy 1e-9 --max-cells 10000000";

#[test]
fn a_time_limit_leaves_the_last_level_or_else_a_timeout() {
    let folder = Folder::new();
    let output = folder.run(&format!("{ENDLESS} --time-limit 2 --vtu u.vtu"), 1);
    let row = &rows(&output.data)[0];
    assert!(row["status"] == "unresolved" && number(row, "u_l2") < number(row, "estimate"));
    assert_says(&row["message"], "time limit");
    assert_says(&folder.read("u.vtu"), "</VTKFile>");

    for flags in ["--n 100 --csv", "--accuracy 1e-8 --csv"] {
        let output = folder.run(&format!("solve --problem exp {flags} --time-limit 1e-9"), 1);
        let row = &rows(&output.data)[0];
        assert_eq!(
            [&row["status"], &row["u_l2"], &row["iterations"]],
            ["timeout", "", ""]
        );
    }
    let output = folder.run(
        "solve --problem exp --time-limit 1e-9 --at 0.5,0.5 --plot u.png",
        1,
    );
    assert!(rows(&output.data)[0]["u"].is_empty() && !folder.path("u.png").exists());
    assert_eq!(
        folder.solve("--problem exp --time-limit 1e300")["status"],
        "converged"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_writes_the_last_level() {
    use std::os::unix::process::ExitStatusExt;

    let folder = Folder::new();
    let mut child = folder.start(&format!("{ENDLESS} --vtu u.vtu"));
    let id = child.id().to_string();
    wait_until("it has worked for a second", || {
        let status = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap();
        status.split(' ').nth(13).unwrap().parse::<u32>().unwrap() > 100
    });
    ends_with(
        std::process::Command::new("sh").args(["-c", "kill -INT $0", &id]),
        0,
    );
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_says(&folder.read("u.vtu"), "</VTKFile>");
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
