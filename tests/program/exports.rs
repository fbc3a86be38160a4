//! The files that `solve` saves.

use std::f64::consts::PI;

use base64::prelude::{BASE64_STANDARD, Engine};
use mongebench::{Mesh, Options, Problem, Space};

use crate::support::*;

struct Grid {
    points: Vec<[f64; 3]>,
    /// At the points, in the file's order.
    data: Vec<Vec<f64>>,
    /// Signed, of each piece.
    volumes: Vec<f64>,
}

fn read_vtu(folder: &Folder, name: &str, dim: usize) -> Grid {
    let text = folder.read(name);
    // The arrays of eight-byte numbers in a part of the file. The Python tests try another's reader.
    let arrays = |tag: &str| -> Vec<Vec<u64>> {
        let part = text.split(&format!("<{tag}")).nth(1).unwrap();
        let part = part.split(&format!("</{tag}>")).next().unwrap();
        let words = |array: &str| {
            let bytes = BASE64_STANDARD
                .decode(array.split('<').next().unwrap())
                .unwrap();
            let mut words = bytes
                .as_chunks()
                .0
                .iter()
                .map(|&word| u64::from_ne_bytes(word));
            assert_eq!(words.next(), Some(bytes.len() as u64 - 8));
            words.collect()
        };
        part.split(r#"format="binary">"#)
            .skip(1)
            .map(words)
            .collect()
    };
    let reals = |words: &Vec<u64>| Vec::from_iter(words.iter().map(|&word| f64::from_bits(word)));
    let points = reals(&arrays("Points")[0]).as_chunks::<3>().0.to_vec();
    let volume = |corners: &[u64]| {
        let edge = |corner: usize, i: usize| match corners.get(corner) {
            Some(&end) => points[end as usize][i % 3] - points[corners[0] as usize][i % 3],
            None => 3.0 * f64::from(i % 3 == 2),
        };
        let minor = |i: usize| edge(2, i + 1) * edge(3, i + 2) - edge(2, i + 2) * edge(3, i + 1);
        (0..3).map(|i| edge(1, i) * minor(i) / 6.0).sum()
    };
    Grid {
        data: arrays("PointData").iter().map(reals).collect(),
        volumes: arrays("Cells")[0].chunks(dim + 1).map(volume).collect(),
        points,
    }
}

#[test]
fn the_vtu_file_holds_the_solution_on_pieces_that_fill_the_true_domain() {
    let folder = Folder::new();
    // The straight cells lack 10% of the disc, and more of the ball.
    for (dim, domain, volume, share) in [
        (3, "cube --n 1", 1.0, 1e-12),
        (2, "disc --n 3", PI, 5e-3),
        (3, "ball --n 2", 4.0 * PI / 3.0, 2e-2),
    ] {
        let exact = ["x^2+2*y^2", "x^2+2*y^2+3*z^2"][dim - 2];
        let flags = "--space standard --degree 2 --u-degree 6 --vtu out/u.vtu --plot u.png";
        folder.run(
            &format!("solve --exact {exact} --domain {domain} {flags}"),
            0,
        );
        assert!(
            std::fs::read(folder.path("u.png"))
                .unwrap()
                .starts_with(b"\x89PNG")
        );
        let grid = read_vtu(&folder, "out/u.vtu", dim);
        for (index, &[x, y, z]) in grid.points.iter().enumerate() {
            let gaps = [
                grid.data[0][index] - x * x - 2.0 * y * y - 3.0 * z * z,
                grid.data[1][3 * index + 2] - 6.0 * z,
                grid.data[2][index] - [8.0, 48.0][dim - 2],
            ];
            assert!(
                gaps.iter().all(|gap| gap.abs() < 1e-5),
                "{domain}: {gaps:?}"
            );
        }
        assert!(grid.volumes.iter().all(|&volume| volume > 0.0), "{domain}");
        assert_close(grid.volumes.iter().sum(), volume, share, domain);
    }
}

/// The volume inside the group `boundary` of a Gmsh file, if all its faces point outward.
fn enclosed_by_boundary(text: &str, dim: usize) -> f64 {
    assert_says(text, &format!("{} 2 \"boundary\"", dim - 1));
    let section = |name: &str| -> Vec<Vec<f64>> {
        let lines = text.lines().skip_while(|line| *line != name).skip(2);
        let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
        lines
            .take_while(|line| !line.starts_with('$'))
            .map(numbers)
            .collect()
    };
    let nodes = section("$Nodes");
    let cone = |face: &Vec<f64>| -> f64 {
        let x = |corner: usize, i: usize| match face.get(5 + corner) {
            Some(&tag) => nodes[tag as usize - 1][1 + i % 3],
            None => 3.0 * f64::from(i % 3 == 2),
        };
        (0..3)
            .map(|i| x(0, i) * (x(1, i + 1) * x(2, i + 2) - x(1, i + 2) * x(2, i + 1)) / 6.0)
            .sum()
    };
    section("$Elements")
        .iter()
        .filter(|element| element[3] == 2.0)
        .map(cone)
        .sum()
}

#[test]
fn the_moved_mesh_is_the_image_under_the_gradient_and_reads_back() {
    let folder = Folder::new();
    for (dim, exact) in [(2, "x^2+x*y+y^2"), (3, "x^2+x*y+y^2+z^2/2")] {
        let flags = format!("--exact {exact} --space standard --degree 1");
        for name in ["m.msh", "m.vtu"] {
            let output = folder.run(
                &format!("solve {flags} --n 2 --moved {name} --plot m.svg"),
                0,
            );
            assert_eq!(output.messages, "");
        }
        assert_says(&folder.read("m.svg"), "moved mesh");
        let grid = read_vtu(&folder, "m.vtu", dim);
        for (moved, &[x, y, z]) in grid.points.iter().zip(grid.data[0].as_chunks().0) {
            let gaps = [moved[0] - 2.0 * x - y, moved[1] - x - 2.0 * y, moved[2] - z];
            assert!(gaps.iter().all(|gap| gap.abs() < 1e-7), "{gaps:?}");
        }
        assert_close(grid.volumes.iter().sum(), 3.0, 1e-7, dim);
        assert_close(
            enclosed_by_boundary(&folder.read("m.msh"), dim),
            3.0,
            1e-7,
            dim,
        );
        let row = folder.solve(&format!("{flags} --mesh m.msh"));
        assert_close(number(&row, "volume"), 3.0, 1e-7, dim);
        assert_eq!(number(&row, "cells"), grid.volumes.len() as f64);
    }
    let before = folder.read("m.msh");
    for (flags, cause) in [
        (
            "--mesh m.msh --moved ./m.msh",
            "another flag names this file",
        ),
        ("--vtu a.vtu --moved a.vtu", "another flag names this file"),
        ("--moved m.vtk", ".msh or .vtu"),
    ] {
        let output = folder.run(&format!("solve --f 1 --g 0 --space standard {flags}"), 2);
        assert_says(&output.messages, cause);
    }
    assert_eq!(folder.read("m.msh"), before);
}

#[test]
fn a_moved_mesh_has_its_boundary_on_the_targets() {
    let folder = Folder::new();
    let bump = "--target-density 1+3*exp(-5*(x-0.3)^2-9*y^2) --space standard";
    let moved = |dim: usize, flags: &str| {
        let output = folder.run(
            &format!("solve {flags} {bump} --moved m.vtu --plot m.svg"),
            0,
        );
        assert!(!output.messages.contains("inverted"), "{}", output.messages);
        assert_says(&folder.read("m.svg"), "moved mesh");
        read_vtu(&folder, "m.vtu", dim)
    };
    // Only nodes that lie exactly on its sides, edges and corners can fill a target.
    for (dim, flags, volume) in [
        (2, "--target box:0,0:2,1 --n 6", 2.0),
        (3, "--target box:0,0,0:1,1,2 --n 2", 2.0),
        (
            2,
            "--domain polygon:0,0:1,0:0,1 --target polygon:0,0:2,0:0,2 --n 6",
            2.0,
        ),
    ] {
        assert_close(moved(dim, flags).volumes.iter().sum(), volume, 1e-12, flags);
    }
    let disc = moved(2, "--target disc --n 8");
    for (&[x, y, _], origin) in disc.points.iter().zip(disc.data[0].chunks(3)) {
        let is_outer = origin[..2].iter().any(|&x| x == 0.0 || x == 1.0);
        assert_eq!((x.hypot(y) - 1.0).abs() < 1e-14, is_outer, "{origin:?}");
    }
}

#[test]
fn corners_that_the_moved_mesh_cuts_off_are_reported() {
    let folder = Folder::new();
    let hexagon = "polygon:2,0:1,sqrt(3):-1,sqrt(3):-2,0:-1,-sqrt(3):1,-sqrt(3)";
    let flags =
        format!("--domain {hexagon} --target {hexagon} --n 6 --space standard --moved m.vtu");
    assert!(
        !folder
            .run(&format!("solve {flags}"), 0)
            .messages
            .contains("cuts off")
    );
    let messages = folder
        .run(&format!("solve {flags} --target-density exp(x/2+y/3)"), 0)
        .messages;
    let area: f64 = read_vtu(&folder, "m.vtu", 2).volumes.iter().sum();
    let said = messages
        .split("lacks ")
        .nth(1)
        .and_then(|rest| rest.split_once("% of its area"));
    let lost = 100.0 * (1.0 - area / 108_f64.sqrt());
    assert_close(
        said.expect(&messages).0.parse().unwrap(),
        lost,
        0.05,
        "percent",
    );
}

#[test]
fn an_adapted_mesh_is_saved_whole() {
    let folder = Folder::new();
    let row = folder.solve("--f 1 --g 0 --accuracy 3e-3 --vtu u.vtu --plot u.svg --moved m.vtu");
    assert_close(
        read_vtu(&folder, "u.vtu", 2).volumes.iter().sum(),
        1.0,
        1e-12,
        "area",
    );
    assert_eq!(
        read_vtu(&folder, "m.vtu", 2).volumes.len() as f64,
        number(&row, "cells")
    );
}

#[test]
fn inverted_cells_are_counted() {
    let saddle = "--exact x^2+y^2 --scheme newton --start x^2-y^2 --alpha 1e3 --max-iterations 1";
    let output = Folder::new().run(&format!("solve {saddle} --n 6 --moved m.msh"), 1);
    assert_says(
        &output.messages,
        "moved cells are inverted or flat, the first near (",
    );

    let mut options = Options::default();
    options.space = Some(Space::Standard);
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 3).unwrap();
    let problem = Problem::new(|_| 4.0, |[x, y]| x * x + y * y);
    let solution = mongebench::solve(&problem, &mesh, &options).unwrap();
    let moved = solution.moved_mesh().unwrap();
    assert!(moved.inverted_cells().is_empty());
    let image = Mesh::new(moved.points().to_vec(), moved.cells()).unwrap();
    assert_close(image.volume(), 4.0, 1e-9, "volume");
}
