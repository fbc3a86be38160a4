//! The solution at a user's points.

use crate::support::*;

const DISC: &str = "solve --f 4 --g 0 --domain disc --n 4 --space standard";

#[test]
fn values_go_to_standard_output_and_reach_the_true_boundary() {
    let line = format!("{DISC} --at -0.5,1/4 --at cos(1),sin(1) --at 0.8,0.61");
    let output = Folder::new().run(&line, 0);
    assert!(output.data.starts_with("x,y,u,u_x,u_y\n-0.5,0.25,"));
    assert!(output.data.ends_with("\n0.8,0.61,,,\n"));
    assert_says(&output.messages, "range of u");
    assert_says(&output.messages, "the point (0.8, 0.61) lies outside");
    for row in &rows(&output.data)[..2] {
        let [x, y, u, u_x, u_y] = ["x", "y", "u", "u_x", "u_y"].map(|name| number(row, name));
        let gaps = [u - x * x - y * y + 1.0, u_x - 2.0 * x, u_y - 2.0 * y];
        assert!(gaps.iter().all(|gap| gap.abs() < 1e-9), "{row:?}");
    }
    let solid = "solve --exact x^2+y^2+3*z^2 --n 1 --space standard --at 1,0.5,0.25";
    let output = Folder::new().run(solid, 0);
    assert!(output.data.starts_with("x,y,z,u,u_x,u_y,u_z\n"));
    assert_close(number(&rows(&output.data)[0], "u_z"), 1.5, 1e-7, "u_z");
}

#[test]
fn a_file_of_points_reads_however_it_was_saved() {
    let folder = Folder::new();
    let typed = folder
        .run(&format!("{DISC} --at 0.5,-0.25 --at 0,0.125"), 0)
        .data;
    for file in [
        "x,y\n0.5,-0.25\n0,0.125\n",
        "\u{feff}Probes;;\r\nname;Y;X\r\na;-0,25;0,5\r\n;;\r\nb;0,125;0\r\n",
        "# x y z\n5.0e-01 -2.5e-01 0.0\n0.0e+00 1.25e-01 0.0\n",
        "\"\",\"x\",\"y\"\n\"1\",0.5,-0.25\n\"2\",0,0.125\n",
    ] {
        folder.write("points.csv", file);
        assert_eq!(
            folder.run(&format!("{DISC} --points points.csv"), 0).data,
            typed
        );
    }
}

#[test]
fn rounded_points_of_the_boundary_have_values() {
    let folder = Folder::new();
    let angles = (0..=720).map(|k| (f64::from(k) / 2.0).to_radians());
    let circle = angles.map(|t| format!("{:.6},{},1e-17\n", t.cos(), t.sin() as f32));
    folder.write(
        "p.csv",
        String::from_iter(["x,y,z\n".into()].into_iter().chain(circle)),
    );
    let values = rows(&folder.run(&format!("{DISC} --points p.csv"), 0).data);
    assert_eq!(values.len(), 721);
    assert!(values.iter().all(|row| number(row, "u").abs() < 3e-6));

    let square = "solve --exact r^2 --n 2 --space standard --at 1.0000005,-5e-7 --at 1.000002,0.5";
    let values = rows(&folder.run(square, 0).data);
    assert_close(number(&values[0], "u"), 1.000001, 1e-9, "beyond a corner");
    assert_eq!(values[1]["u"], "");
}

#[test]
fn a_total_is_no_point_unless_it_lacks_a_label() {
    let folder = Folder::new();
    let points = "name,x,y\na,0.125,0\nb,0.25,0.5\nc,0.375,0.5\n";
    folder.write("points.csv", format!("{points}Total:,0.75,1\n"));
    let output = folder.run(&format!("{DISC} --points points.csv"), 0);
    assert_eq!(column(&rows(&output.data), "x"), ["0.125", "0.25", "0.375"]);
    assert_says(&output.messages, "a total or another summary: line 5");
}

#[test]
fn bad_points_exit_with_2_and_name_the_cause() {
    let folder = Folder::new();
    for (flags, file, cause) in [
        ("--at 0.5", "", "--at 0.5: the problem is 2D"),
        ("--at 0,5,0,5", "", "decimal points"),
        ("--at nan,0", "", "not finite"),
        ("--points none.csv", "", "none.csv"),
        ("--points p.csv", "0.5,0.5\n", "no line names the columns"),
        ("--points p.csv", "x,y\n", "no point"),
        ("--points p.csv", "x,y\n0,0\n0.5,\n", "line 3, point 2"),
        ("--points p.csv", "x,y\n0,0\n0.5,a\n", "line 3"),
        ("--points p.csv", "x,y,z\n0,0,1\n", "the problem is 2D"),
    ] {
        folder.write("p.csv", file);
        let output = folder.run(&format!("{DISC} {flags}"), 2);
        assert_says(&output.messages, cause);
        assert_eq!(output.data, "");
    }
}

#[test]
fn a_quote_that_takes_in_a_row_is_refused_and_a_long_note_is_not() {
    let folder = Folder::new();
    let line = "solve --problem exp --n 4 --points p.csv";
    for text in [
        "\"label\",\"x\",\"y\"\n\"a,0.1,0.2\n\"b\",0.3,0.4\n\"c\",0.5,0.6\n",
        "x,y,note\n0.3,0.4,\"",
    ] {
        folder.write("p.csv", text);
        assert_says(&folder.run(line, 2).messages, "line 2: a quote");
    }
    folder.write(
        "p.csv",
        "x,y,note\n0.3,0.4,\"first probe\nsee table 2, 3\"\n0.5,0.5,\n",
    );
    assert_eq!(rows(&folder.run(line, 0).data).len(), 2);
}
