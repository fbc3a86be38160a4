//! Doubts reach the user, and clean runs stay silent.

use mongebench::{Mesh, Options, Problem, WarningKind};

use crate::support::*;

/// The row and the messages of a solve that converges.
#[track_caller]
fn solved(flags: &str) -> (Row, String) {
    let output = Folder::new().run(&format!("solve --csv {flags}"), 0);
    (rows(&output.data).remove(0), output.messages)
}

/// The data is judged whether or not the solve converges, so one step will do.
#[track_caller]
fn assert_data_warns(flags: &str, name: &str, part: &str) {
    let line =
        format!("solve --csv {flags} --degree 1 --n 4 --max-iterations 1 --tolerance 1e-300");
    let output = Folder::new().run(&line, 1);
    assert_says(&rows(&output.data)[0]["warnings"], name);
    assert_says(&output.messages, &format!("[{name}]"));
    assert_says(&output.messages, part);
}

#[test]
fn a_solution_that_is_a_percent_off_is_unresolved() {
    for flags in [
        "--f 1 --g 0",
        "--f 1 --g 0 --space standard --degree 5 --n 8",
        "--f 1e-12 --g 1e-3*(x-y)+1 --domain box:1000,1000:1001,1001",
        "--f 1 --g 1e8 --domain box:0,0:10,10",
        "--exact x^2+cosh(30*y) --domain ellipse:0,0:1,0.1 --n 24 --degree 2",
        "--f 1 --g 0 --domain polygon:0,0:1,0:0,1",
        "--f 1 --g 0 --domain cube --n 4 --degree 2",
        "--exact exp(3*r^2) --n 3 --degree 2 --space standard",
        "--exact x^2+y^2 --n 2 --u-degree 1 --space standard",
    ] {
        let (row, messages) = solved(flags);
        assert_eq!(row["warnings"], "unresolved", "{flags}");
        assert_says(&messages, "does not resolve the solution near (");
        assert_says(&messages, "accuracy");
    }
}

#[test]
fn what_rounding_decides_says_so() {
    for (flags, code) in [
        (
            "--problem example-2 --scheme newton --degree 1 --n 20 --alpha 1e6 --eta 0.1 --solver direct",
            1,
        ),
        (
            "--problem exp --n 5 --tolerance 1e-30 --max-iterations 30",
            1,
        ),
        ("--f 1 --g 1e15 --domain disc --n 5", 0),
    ] {
        let output = Folder::new().run(&format!("solve --csv {flags}"), code);
        assert_says(&rows(&output.data)[0]["warnings"], "rounding");
        assert_says(&output.messages, "[rounding]");
    }
}

#[test]
fn the_constant_source_has_errors_on_the_unit_square_only() {
    let row = solve("--problem constant-source");
    assert_eq!((&*row["exact"], &*row["p_energy"]), ("", ""));
    // The minimum is 9% off, and the error is about as large all over the square.
    let gap = number(&row, "u_min") + 0.185613436355386;
    assert_close(number(&row, "u_l2"), gap, 0.5, "u_l2");
    assert_eq!(
        solve("--f 1.0 --g 0 --domain box:0,0:1,1")["u_l2"],
        row["u_l2"]
    );
    for other in [
        "--f 2",
        "--g 1",
        "--domain box:0,0:2,1",
        "--domain disc",
        "--dim 3 --n 3",
    ] {
        let row = solve(&format!("--problem constant-source --degree 1 {other}"));
        assert_eq!(row["u_l2"], "", "{other}");
    }
}

#[test]
fn data_that_does_not_belong_to_exact_is_a_mismatch() {
    for (flags, part) in [
        (
            "--problem exp --f (1+x^2+y^2)*exp((x^2+y^2)/2)",
            "det D²(exact) is",
        ),
        (
            "--problem example-6 --f (1+x^2+y^2+z^2)*exp(x^2+y^2+z^2)",
            "det D²(exact) is",
        ),
        ("--exact 1e-9*(x^2+y^2) --f 4.001e-18", "f is 4.001"),
        ("--problem exp --g 0", "but exact is"),
        ("--exact 1e6+x^2+y^2 --g 1e6+x^2+y^2+1e-3*x", "but exact is"),
        (
            "--exact x^2+y^2+z^2 --g 1.001 --domain ball",
            "but exact is",
        ),
    ] {
        assert_data_warns(flags, "data_mismatch", part);
    }
}

#[test]
fn data_that_no_convex_function_fits_gets_a_warning() {
    for (flags, part) in [
        ("--f 1 --g -(x-0.5)^2", "g is not convex"),
        ("--f 1 --g 1e6+5*y-1e-3*abs(x-0.3)", "g is not convex"),
        (
            "--f 1 --g x*y --domain polygon:0,0:1,0:0,1",
            "g is not convex",
        ),
        ("--f 1 --g x^2+y^2+z^2+3*x*y", "g is not convex"),
        ("--exact -x^2-y^2 --f 4", "exact is not convex"),
        ("--exact x^2+y^2-abs(x-0.5) --f 4", "exact is not convex"),
    ] {
        assert_data_warns(flags, "nonconvex_data", part);
    }
}

#[test]
fn a_kink_gets_a_warning_or_is_refused_if_it_is_concave() {
    for (exact, place) in [
        ("x^2+y^2+abs(x-0.5)", "jumps at (0.5, "),
        ("1e-8*(x^2+y^2+max(x+y,1.9))", "jumps at ("),
        ("x^2+y^2+sqrt((x-0.3)^2+(y-0.6)^2)", "jumps at (0.3, 0.6)"),
        ("x^2+y^2+z^2+1e-2*sqrt((z-0.25)^2)", ", 0.25)"),
    ] {
        assert_data_warns(&format!("--exact {exact}"), "kink", place);
    }
    let refused = Folder::new().run("solve --exact x^2+y^2-abs(x-0.5)", 2);
    assert_says(&refused.messages, "exact is not convex at (0.5, ");
}

#[test]
fn a_default_eta_in_other_units_gets_a_value_that_suits() {
    let unit = number(&solve("--scheme newton --problem exp"), "u_l2");
    let flags = "--scheme newton --domain box:0,0:1000,1000 --exact exp((x^2+y^2)/2e6)";
    let (row, messages) = solved(flags);
    assert_says(&row["warnings"], "eta_scale");
    let eta = messages
        .split("set eta = ")
        .nth(1)
        .unwrap()
        .split(',')
        .next()
        .unwrap();
    let (row, messages) = solved(&format!("{flags} --eta {eta}"));
    assert_close(number(&row, "u_l2") / 1000.0, unit, 0.5, eta);
    assert_eq!(messages, "");
    assert_data_warns(
        "--scheme newton --exact 100*(x^2+y^2+z^2)",
        "eta_scale",
        "set eta = ",
    );
}

#[test]
fn sound_problems_stay_silent() {
    for flags in [
        "--problem exp --degree 1 --n 64",
        "--problem example-2 --scheme newton",
        "--problem example-4",
        "--problem example-5 --n 4",
        "--problem anisotropic",
        "--problem quartic",
        "--problem exp --f (1+x^2+y^2)*exp(x^2+y^2) --g exp((x^2+y^2)/2)+x*(1-x)*y*(1-y)",
        "--exact 1e6+1e3*x+exp((x^2+y^2)/2)",
        "--exact 1e-9*exp((x^2+y^2)/2) --f 1e-18*(1+x^2+y^2)*exp(x^2+y^2)",
        "--exact exp(((x-1e5)^2+y^2)/2) --g exp((x-1e5)^2/2)*exp(y^2/2) --domain box:1e5,0:1e5+1,1",
        "--exact exp(1e12*(x^2+y^2)/2) --domain disc:0,0:1e-6",
        "--problem exp --domain box:0,0:1,0.02 --n 100",
        "--exact x^2+y^2+abs(x-2)+abs(y)",
        "--exact x^2+y^2+abs(x+y-1.5) --domain disc",
        "--exact x^2+y^2+abs(x-0.5)^3",
        "--exact x^2+y^2+sqrt((x-0.5)^2+0.05)",
        "--f 1 --g 0 --domain disc",
        "--f 1 --g 0.1*x*y-0.2*x^2 --domain disc",
        "--f 0 --g 1+x-2*y",
        "--f 3 --g x^2+y^2+x*y",
    ] {
        let (row, messages) = solved(flags);
        assert_eq!((&*row["warnings"], &*messages), ("", ""), "{flags}");
    }
}

#[test]
fn a_formula_takes_its_limit_on_the_boundary() {
    for (exact, least) in [
        ("x*log(x)+y*log(y)", -2.0),
        ("x*log(x)+y*log(y)+z*log(z) --n 4", -3.0),
    ] {
        let row = solve(&format!("--exact {exact} --degree 2"));
        assert_close(
            number(&row, "u_min"),
            least / std::f64::consts::E,
            0.2,
            exact,
        );
        assert!(["", "unresolved"].contains(&&*row["warnings"]), "{row:?}");
    }
}

#[test]
fn a_sweep_warns_of_its_data_before_it_solves_and_again_when_resumed() {
    let folder =
        Folder::with_case("[[study]]\nproblem = 'exp'\nf = '2'\nn = [4, 6, 8]\ndegree = 1");
    for line in ["run case.toml --dry-run", "run case.toml", "run case.toml"] {
        let messages = folder.run(line, 0).messages;
        assert_eq!(messages.matches("[data_mismatch]").count(), 1, "{messages}");
    }
    for warnings in column(&folder.runs(), "warnings") {
        assert_says(warnings, "data_mismatch");
    }
}

#[test]
fn the_librarys_solution_has_its_warnings() {
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 8).unwrap();
    let kinds = |g: fn([f64; 2]) -> f64| {
        let solution = mongebench::solve(&Problem::new(|_| 4.0, g), &mesh, &Options::default());
        Vec::from_iter(
            solution
                .unwrap()
                .warnings()
                .iter()
                .map(|warning| warning.kind()),
        )
    };
    assert_eq!(kinds(|[x, y]| x * x + y * y), []);
    assert_eq!(kinds(|_| 0.0), [WarningKind::Unresolved]);
    assert!(kinds(|[x, _]| -x * x).contains(&WarningKind::NonconvexData));
}
