//! A mesh is checked as a geometry.

use crate::support::*;

/// A box by its lowest corner and its side, with this many cells along each axis.
struct Block([f64; 3], f64, usize);

/// A Gmsh file in which each block has nodes of its own, moved by `place`.
fn blocks(dim: usize, blocks: &[Block], place: impl Fn([f64; 3]) -> String) -> String {
    let walks: &[&[usize]] = match dim {
        2 => &[&[0, 1], &[1, 0]],
        _ => &[
            &[0, 1, 2],
            &[0, 2, 1],
            &[1, 0, 2],
            &[1, 2, 0],
            &[2, 0, 1],
            &[2, 1, 0],
        ],
    };
    let mut nodes = Vec::new();
    let mut elements = Vec::new();
    for &Block(low, side, count) in blocks {
        let strides = [1, count + 1, (count + 1).pow(2)];
        for node in 0..(count + 1).pow(dim as u32) {
            let index = strides.map(|stride| node / stride % (count + 1));
            nodes.push(place(
                [0, 1, 2].map(|i| low[i] + side * index[i] as f64 / count as f64),
            ));
            for walk in walks.iter().filter(|_| !index.contains(&count)) {
                let mut tag = nodes.len();
                let mut element = format!("{} 0 {tag}", 2 * (dim - 1));
                for &axis in *walk {
                    tag += strides[axis];
                    element += &format!(" {tag}");
                }
                elements.push(element);
            }
        }
    }
    gmsh_file(&nodes, &elements)
}

/// Scaled, turned and shifted, with the seven digits of single precision.
fn askew(scale: f64) -> impl Fn([f64; 3]) -> String {
    move |[x, y, z]| {
        let (sin, cos) = 0.7_f64.sin_cos();
        let point = [cos * x - sin * y + 3.0, sin * x + cos * y - 2.0, z];
        point.map(|x| format!("{:.6e}", scale * x)).join(" ")
    }
}

fn with_samples() -> Folder {
    let folder = Folder::new();
    for name in ["unglued.msh", "hanging.msh", "overlapping.msh"] {
        folder.write(
            name,
            std::fs::read(project("tests/data/faults").join(name)).unwrap(),
        );
    }
    folder
}

const SOLVE: &str = "solve --csv --f 1 --g 0 --space standard --degree 2 --mesh";

#[test]
fn nodes_that_coincide_are_joined() {
    let folder = with_samples();
    let output = folder.run(&format!("{SOLVE} unglued.msh"), 0);
    assert_says(&output.messages, "unglued.msh: joined nodes that coincide");
    assert_close(
        number(&rows(&output.data)[0], "u_min"),
        -0.145101,
        1e-5,
        "unglued",
    );

    for (dim, scale) in [(2, 1e-6), (3, 1e6)] {
        let corner = |k: usize| [k & 1, k >> 1 & 1, k >> 2].map(|bit| bit as f64);
        let parts: Vec<Block> = (0..1 << dim).map(|k| Block(corner(k), 1.0, 1)).collect();
        let [whole, joined] = [&[Block([0.0; 3], 2.0, 2)][..], &parts].map(|parts| {
            folder.write("parts.msh", blocks(dim, parts, askew(scale)));
            rows(&folder.run(&format!("{SOLVE} parts.msh"), 0).data).remove(0)
        });
        assert_close(number(&joined, "u_min"), number(&whole, "u_min"), 1e-5, dim);
        assert_eq!(joined["warnings"], "unresolved");
    }
}

#[test]
fn hanging_nodes_and_overlaps_are_refused_with_a_place() {
    let folder = with_samples();
    let refusal = |name: &str| folder.run(&format!("{SOLVE} {name}"), 2).messages;
    assert_says(&refusal("hanging.msh"), "hanging node at (0.5, ");
    assert_says(&refusal("overlapping.msh"), "overlap near (");
    for dim in [2, 3] {
        let inner = [0.4, 0.35, 0.37 * (dim - 2) as f64];
        for (other, fault) in [
            (Block([1.0, 0.0, 0.0], 1.0, 6), "hanging node at ("),
            (Block([1.0, 0.0, 0.0], 1.0, 2), "hanging node"),
            (Block([1.0, 0.5, 0.0], 1.0, 3), "hanging node"),
            (Block([0.9, 0.0, 0.0], 1.0, 3), "overlap near ("),
            (Block(inner, 0.01, 1), "overlap near ("),
            (Block(inner.map(|x| -x), 2.0, 1), "overlap near ("),
        ] {
            let parts = [Block([0.0; 3], 1.0, 3), other];
            for scale in [1e-6, 1e6] {
                folder.write("bad.msh", blocks(dim, &parts, askew(scale)));
                assert_says(&refusal("bad.msh"), fault);
            }
        }
    }
}

#[test]
fn a_domain_that_is_not_convex_gets_a_warning() {
    let folder = Folder::new();
    for dim in [2, 3] {
        let at = |x: f64, y: f64| Block([x, y, 0.0], 1.0, 2);
        for (parts, warnings) in [
            (vec![at(0.0, 0.0), at(1.0, 0.0)], ""),
            (
                vec![at(0.0, 0.0), at(1.0, 0.0), at(0.0, 1.0)],
                "nonconvex_domain",
            ),
            (vec![at(0.0, 0.0), at(1.5, 0.0)], "nonconvex_domain"),
        ] {
            folder.write("dent.msh", blocks(dim, &parts, askew(1.0)));
            let exact = ["x^2+y^2", "x^2+y^2+z^2"][dim - 2];
            let line =
                format!("solve --csv --exact {exact} --space standard --degree 1 --mesh dent.msh");
            let output = folder.run(&line, 0);
            assert_eq!(rows(&output.data)[0]["warnings"], warnings);
            let said = output.messages.matches("not convex near (").count();
            assert_eq!(said, usize::from(!warnings.is_empty()));
        }
    }
}

#[test]
fn a_file_that_fills_a_box_or_a_polygon_starts_from_a_coarser_mesh() {
    let folder = Folder::new();
    for shear in [0.0, 0.5] {
        let place = |[x, y, z]: [f64; 3]| format!("{} {y} {z}", x + shear * y);
        folder.write("fine.msh", blocks(2, &[Block([0.0; 3], 1.0, 48)], place));
        let [nested, plain] = ["auto", "direct"].map(|solver| {
            folder.solve(&format!("--problem exp --mesh fine.msh --solver {solver}"))
        });
        assert!(
            number(&nested, "iterations") < number(&plain, "iterations"),
            "{nested:?}"
        );
        assert_close(number(&nested, "u_l2"), number(&plain, "u_l2"), 0.01, shear);
    }
}

/// The cut through each quadrilateral of a twisted mantle folds inward.
#[test]
fn the_facets_of_a_convex_solid_are_no_dent() {
    let folder = Folder::new();
    let twisted = |[x, y, z]: [f64; 3]| {
        let radius = x.abs().max(y.abs());
        let (sin, cos) = (y.atan2(x) + 0.25 * z).sin_cos();
        format!("{} {} {z}", radius * cos, radius * sin)
    };
    folder.write(
        "cylinder.msh",
        blocks(3, &[Block([-1.0; 3], 2.0, 2)], twisted),
    );
    let row = folder.solve("--exact r^2 --space standard --degree 1 --mesh cylinder.msh");
    assert_eq!(row["warnings"], "");
}
