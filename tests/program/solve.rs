use crate::support::*;

const NODES: [&str; 6] = ["0 0 0", "1 0 0", "0 1 0", "0 -1 0", "1 1 0", "2 0 0"];

#[test]
fn bad_input_exits_with_2_and_names_the_cause() {
    let folder = Folder::new();
    folder.write("flat.msh", gmsh_file(&NODES, &["2 0 1 2 3", "2 0 1 2 6"]));
    folder.write(
        "three.msh",
        gmsh_file(&NODES, &["2 0 1 2 3", "2 0 1 2 4", "2 0 1 2 5"]),
    );
    folder.write("quad.msh", gmsh_file(&NODES, &["3 0 1 2 5 3"]));
    folder.write("lines.msh", gmsh_file(&NODES, &["1 0 1 2"]));
    folder.write("tiny.msh", gmsh_file(&NODES, &["2 0 1 2 3"]));
    folder.write("cut.msh", &gmsh_file(&NODES, &["2 0 1 2 3"])[..70]);
    let cases = [
        (
            "--f 1 --g 0 --mesh flat.msh",
            "flat.msh: element 2 at (1, 0) has zero volume",
        ),
        ("--f 1 --g 0 --mesh three.msh", "shared by 3 cells"),
        ("--f 1 --g 0 --mesh quad.msh", "quadr"),
        ("--f 1 --g 0 --mesh lines.msh", "Physical Surface"),
        (
            "--f 1 --g 0 --mesh tiny.msh --space reconstructed",
            "fewer than a patch",
        ),
        ("--f 1 --g 0 --mesh cut.msh", "cut.msh"),
        ("--f 1 --g 0 --mesh none.msh", "none.msh"),
        ("--f x-0.5 --g 0", "f is negative"),
        ("--f log(x-0.5) --g 0", "f is not finite at ("),
        ("--f 1 --g 1/x", "g is not finite at (0, "),
        ("--f 1 --g 0 --start sqrt(x-0.5)", "start is not finite"),
        ("--exact -x^2-y^2", "exact is not convex"),
        ("--f 2x --g 0", "--f: f = `2x`"),
        ("--f sine(x) --g 0", "sin"),
        ("--f 1", "both `f` and `g`"),
        (
            "--problem example-6 --n 150 --degree 7 --space standard --solver direct",
            "too large for memory",
        ),
        ("--problem example-1 --plot u.jpg", ".png or .svg"),
    ];
    for (flags, cause) in cases {
        let output = folder.run(&format!("solve {flags}"), 2);
        assert_says(&output.messages, cause);
        assert_eq!(output.data, "");
    }
}

#[test]
fn a_solve_that_does_not_converge_exits_with_1_and_shows_no_nan() {
    let folder = Folder::new();
    for (flags, status) in [
        ("--max-iterations 1", "max_iterations"),
        ("--scheme newton --alpha 1e200", "diverged"),
    ] {
        let output = folder.run(&format!("solve --csv --problem example-2 --n 6 {flags}"), 1);
        assert_eq!(rows(&output.data)[0]["status"], status);
        assert!(
            !output.data.contains("NaN") && !output.data.contains("inf"),
            "{}",
            output.data
        );
    }
}

#[test]
fn pasted_formulas_and_other_letter_cases_give_the_same_result() {
    let plain = solve("--exact -sqrt(pi-x^2-y^2)*2 --n 6");
    assert_eq!(
        solve("--exact −SQRT(π−x²−y**2)×2 --n 6 --space Reconstructed")["u_l2"],
        plain["u_l2"]
    );
}

#[test]
fn without_an_exact_solution_the_summary_gives_the_range() {
    // The solution is (r² − 1)/2.
    let folder = Folder::new();
    let summary = folder
        .run("solve --f 1 --g 0 --domain disc --plot u.svg", 0)
        .data;
    assert_says(&summary, "range of u  -0.500000");
    assert!(
        summary.contains("residual")
            && !summary.contains("u_l2")
            && folder.read("u.svg").contains("<svg")
    );
}

#[test]
fn with_no_space_given_a_small_or_thin_mesh_is_solved_in_the_standard_one() {
    for (flags, space) in [
        ("--domain box:0,0:1,0.02", "standard"),
        ("--domain polygon:0,0:1,1:0.99,1.01:-0.01,0.01", "standard"),
        ("--n 1", "standard"),
        ("--n 1 --dim 3", "standard"),
        ("--n 4", "reconstructed"),
    ] {
        let row = solve(&format!("--exact r^2+x^3/9 {flags}"));
        assert_eq!(row["space"], space, "{flags}");
        assert!(number(&row, "u_l2") < 1e-8, "{flags}");
    }
    let problem = mongebench::Problem::new(|_| 4.0, |[x, y]| x * x + y * y);
    let mesh = mongebench::Mesh::of_box([0.0; 2], [1.0, 0.02], 20).unwrap();
    let solution = mongebench::solve(&problem, &mesh, &Default::default()).unwrap();
    assert_close(solution.value([0.5, 0.0]).unwrap(), 0.25, 1e-8, "u");
}

#[test]
fn a_setting_that_does_not_apply_is_named_and_changes_nothing() {
    let flags = "--exact exp(r^2) --accuracy 1e-5";
    let output = Folder::new().run(&format!("solve --csv {flags} --patch 30"), 0);
    assert_says(&output.messages, "--patch does not apply");
    assert_eq!(
        deterministic(rows(&output.data)),
        deterministic(vec![solve(flags)])
    );

    let study =
        "[[study]]\nexact = 'r^2'\nn = 3\ndegree = 1\nmax_cells = [100, 200]\npatch = [9, 12]";
    for (spaces, count) in [("'standard'", 2), ("['standard', 'reconstructed']", 1)] {
        let folder = Folder::with_case(&format!("{study}\nspace = {spaces}"));
        let messages = folder.run("run case.toml --dry-run", 0).messages;
        assert_says(&messages, "max_cells does not apply");
        assert_eq!(messages.matches("does not apply").count(), count);
    }
}

#[test]
fn the_solution_follows_the_scale_of_its_data() {
    for (f, root) in [("1e-300", 1e-150), ("1e-280", 1e-140), ("1e300", 1e150)] {
        let row = solve(&format!("--f {f} --g 0 --domain disc --n 6"));
        assert_close(number(&row, "u_min"), -0.5 * root, 1e-9, f);
    }
    for exact in ["1e-200*r^2", "1e-110*(r^2+z)"] {
        let output = Folder::new().run(&format!("solve --exact {exact} --n 2"), 2);
        assert_says(&output.messages, "underflow");
    }
}

#[test]
fn a_refusal_gives_the_true_limit_and_what_was_noticed_in_the_mesh() {
    let folder = Folder::new();
    let output = folder.run("solve --f 1 --g 0 --max-iterations 0", 2);
    assert_says(&output.messages, "from 1 to 100000");
    let nodes = ["0 0 0", "1 0 0", "0 1 0", "1 0 0", "1 1 0", "0 1 0"];
    folder.write("split.msh", gmsh_file(&nodes, &["2 0 1 2 3", "2 0 4 5 6"]));
    let output = folder.run(
        "solve --f 1 --g 0 --mesh split.msh --space reconstructed",
        2,
    );
    assert_says(&output.messages, "warning: split.msh");
}
