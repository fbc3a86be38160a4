mod writer;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{GmshMesh, parse};
use writer::{ASCII_2, ASCII_4, Format, Sample, formats};

/// Two triangles of opposite orientation, with a point, a line and an unused node. The tags 10, 13
/// and 32 are white space when written in binary.
fn square() -> Sample {
    Sample {
        nodes: vec![
            (10, [1.0, 1.0, 0.0]),
            (32, [0.0, 0.0, 0.0]),
            (13, [1.0, 0.0, 0.0]),
            (4, [-0.0, 1.0, 0.0]),
            (5, [0.5, 0.5, 9.0]),
        ],
        elements: vec![
            (1, 15, vec![5]),
            (8, 2, vec![32, 13, 10]),
            (2, 1, vec![32, 13]),
            (7, 2, vec![32, 4, 10]),
        ],
    }
}

fn square_mesh() -> GmshMesh {
    GmshMesh {
        dim: 2,
        points: vec![
            [0.0, 0.0, 0.0],
            [0.0, 1.0, 0.0],
            [1.0, 0.0, 0.0],
            [1.0, 1.0, 0.0],
        ],
        cells: vec![0, 2, 3, 0, 1, 3],
        cell_tags: vec![8, 7],
        higher_nodes: Vec::new(),
    }
}

fn changed_square(change: impl FnOnce(&mut Sample)) -> Sample {
    let mut sample = square();
    change(&mut sample);
    sample
}

fn square_text(format: Format) -> String {
    String::from_utf8(square().write(format)).unwrap()
}

fn assert_reads_as(sample: &Sample, expected: &GmshMesh) {
    for format in formats() {
        assert_eq!(
            &parse(&sample.write(format)).unwrap(),
            expected,
            "{format:?}"
        );
    }
}

fn assert_refused(bytes: impl AsRef<[u8]>, phrases: &[&str]) {
    let message = parse(bytes.as_ref()).unwrap_err().to_string();
    assert!(
        phrases.iter().all(|phrase| message.contains(phrase)),
        "{message}: expected {phrases:?}"
    );
}

fn assert_refused_in_every_format(sample: &Sample, phrases: &[&str]) {
    formats()
        .into_iter()
        .for_each(|format| assert_refused(sample.write(format), phrases));
}

#[test]
fn every_format_gives_the_same_mesh() {
    assert_reads_as(&square(), &square_mesh());
}

#[test]
fn tetrahedra_displace_surface_elements_before_and_after_them() {
    let sample = changed_square(|sample| {
        sample.elements.insert(2, (20, 4, vec![32, 13, 10, 5]));
        sample.elements.push((21, 3, vec![32, 13, 10, 4]));
        sample
            .elements
            .insert(0, (22, 9, vec![32, 13, 10, 4, 4, 4]));
    });
    let points = vec![
        [0.0, 0.0, 0.0],
        [0.5, 0.5, 9.0],
        [1.0, 0.0, 0.0],
        [1.0, 1.0, 0.0],
    ];
    assert_reads_as(
        &sample,
        &GmshMesh {
            dim: 3,
            points,
            cells: vec![0, 2, 3, 1],
            cell_tags: vec![20],
            higher_nodes: Vec::new(),
        },
    );
}

#[test]
fn higher_order_cells_keep_their_further_nodes() {
    let sample = changed_square(|sample| sample.elements[1] = (8, 9, vec![32, 13, 10, 5, 5, 5]));
    for format in formats() {
        let mut mesh = parse(&sample.write(format)).unwrap();
        let higher = std::mem::take(&mut mesh.higher_nodes);
        assert_eq!((higher[0].order, higher[1].order), (2, 1));
        assert_eq!(higher[0].points, [[0.5, 0.5, 9.0]; 3]);
        assert_eq!(mesh, square_mesh());
    }
}

#[test]
fn a_cell_listed_twice_is_kept_once() {
    assert_reads_as(
        &changed_square(|sample| sample.elements.insert(2, (3, 2, vec![10, 13, 32]))),
        &square_mesh(),
    );
}

#[test]
fn sections_may_be_repeated_unknown_or_out_of_order() {
    let Sample { nodes, elements } = square();
    let names = b"$PhysicalNames\n1\n2 7 \"r\xe9gion $EndPhysicalNames\"\n$EndPhysicalNames\n";
    let unknown = b"$Notes\n\0\xff$\n$Nodes\n$EndNotesNot\n\x01$EndNotes\n";
    for format in formats() {
        let parts = [
            unknown.to_vec(),
            format.header(),
            names.to_vec(),
            format.nodes(&nodes[..2]),
            format.elements(&elements[..2]),
            b"stray text\n".to_vec(),
            format.header(),
            format.elements(&elements[2..]),
            format.nodes(&nodes[2..]),
            unknown.to_vec(),
        ];
        assert_eq!(parse(&parts.concat()).unwrap(), square_mesh(), "{format:?}");
    }
}

#[test]
fn text_may_come_from_any_editor() {
    for text in [ASCII_2, ASCII_4].map(square_text) {
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 8] = [
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n\n  ").into(),
            text.replace(' ', "\t").into(),
            text.trim_end().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into(),
        ];
        for variant in variants {
            assert_eq!(parse(&variant).unwrap(), square_mesh());
        }
    }
}

#[test]
fn flatness_is_judged_relative_to_the_extent() {
    for scale in [1e-6, 1.0, 1e6] {
        let bent_by = |bend: f64| {
            let sample = changed_square(|sample| {
                for (_, [x, y, z]) in &mut sample.nodes {
                    [*x, *y, *z] = [*x, *y, 3.0 + bend * *x].map(|value| value * scale);
                }
            });
            sample.write(ASCII_4)
        };
        assert_eq!(
            parse(&bent_by(1e-13)).unwrap().points[1],
            [0.0, scale, 3.0 * scale]
        );
        assert_refused(bent_by(1e-5), &["constant z", "Physical Volume"]);
    }
}

#[test]
fn other_cell_shapes_are_refused() {
    for (number, node_count, name) in [
        (3, 4, "quadrilaterals"),
        (5, 8, "hexahedra"),
        (6, 6, "prisms"),
        (7, 5, "pyramids"),
    ] {
        let sample =
            changed_square(|sample| sample.elements.push((9, number, vec![4; node_count])));
        assert_refused_in_every_format(&sample, &[name, "Recombine"]);
    }
    assert_refused_in_every_format(
        &changed_square(|sample| sample.elements[0].1 = 999),
        &["element type 999"],
    );
    let outline = changed_square(|sample| sample.elements.retain(|element| element.1 != 2));
    assert_refused_in_every_format(&outline, &["no triangles", "Physical Surface"]);
}

#[test]
fn bad_nodes_are_named() {
    assert_refused_in_every_format(
        &changed_square(|sample| sample.nodes[3].0 = 6),
        &["element 7 uses node 4"],
    );
    for tag in [4, 32] {
        let sample = changed_square(|sample| sample.nodes[4].0 = tag);
        assert_refused_in_every_format(&sample, &[&format!("node {tag} is defined twice")]);
    }
    for value in [f64::NAN, f64::INFINITY] {
        let sample = changed_square(|sample| sample.nodes[2].1[1] = value);
        assert_refused_in_every_format(&sample, &["node 13", "not finite"]);
    }
}

#[test]
fn damage_is_located_by_line_or_byte() {
    for line_break in ["\n", "\r\n", "\r"] {
        let text = square_text(ASCII_2).replace('\n', line_break);
        assert_refused(
            text.replace("0.5 9", "0,5 9"),
            &["line 10, in $Nodes", "`0,5`"],
        );
        assert_refused(
            text.replace("13 1 0 0", "13 1 0"),
            &["line 8, in $Nodes", "number of fields"],
        );
    }
    let sample = changed_square(|sample| sample.nodes[0].1[2] = f64::NAN);
    assert_refused(
        sample.write(Format {
            binary: true,
            ..ASCII_2
        }),
        &["byte 69, in $Nodes"],
    );
}

#[test]
fn wrong_counts_are_refused() {
    for (format, from, to, phrase) in [
        (ASCII_2, "$Nodes\n5", "$Nodes\n4", "count puts $EndNodes"),
        (
            ASCII_2,
            "$Nodes\n5",
            "$Nodes\n6",
            "before the header's count",
        ),
        (
            ASCII_2,
            "$Nodes\n5",
            "$Nodes\n-5",
            "expected a tag or count",
        ),
        (
            ASCII_2,
            "$Elements\n4",
            "$Elements\n18446744073709551615",
            "could hold",
        ),
        (
            ASCII_4,
            "$Nodes\n5 5",
            "$Nodes\n5 6",
            "6 nodes but the blocks hold 5",
        ),
        (
            ASCII_4,
            "$Nodes\n5 5",
            "$Nodes\n99999999999 5",
            "could hold",
        ),
        (ASCII_4, "2 1 15 1\n", "2 1 15 99999999999\n", "could hold"),
    ] {
        assert_refused(square_text(format).replace(from, to), &[phrase]);
    }
}

#[test]
fn other_files_and_versions_are_refused() {
    assert_refused("", &["empty"]);
    assert_refused("\u{feff} \n", &["empty"]);
    assert_refused("Point(1) = {0, 0, 0};\n$x\n", &["not a Gmsh mesh file"]);
    assert_refused("$NOD\n0\n$ENDNOD\n", &["version 1", "-format msh41"]);
    for version in ["4", "4.0"] {
        assert_refused(
            Format { version, ..ASCII_4 }.header(),
            &["version 4.0", "-format msh41"],
        );
    }
    assert_refused(
        square_text(ASCII_4).replace("4.1 0 8", "4.1 1 8"),
        &["byte-order"],
    );
}

#[test]
fn a_file_cut_anywhere_is_reported_as_truncated() {
    for format in formats() {
        let bytes = square().write(format);
        for length in "$MeshFormat".len()..bytes.len() - 1 {
            assert_refused(&bytes[..length], &["truncated"]);
        }
    }
}

fn assert_consistent_or_refused_in_one_line(bytes: &[u8]) {
    match parse(bytes) {
        Ok(mesh) => {
            assert_eq!(mesh.cells.len(), (mesh.dim + 1) * mesh.cell_tags.len());
            assert_eq!(
                mesh.cells.iter().max(),
                Some(&(mesh.points.len() as u32 - 1))
            );
            assert!(
                mesh.points.is_sorted()
                    && mesh
                        .points
                        .as_flattened()
                        .iter()
                        .all(|value| value.is_finite())
            );
        }
        Err(error) => {
            let message = error.to_string();
            assert!(
                message.contains("; ") && !message.contains(char::is_control),
                "{message}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn node_tags_and_order_change_nothing(
        nodes in Just(square().nodes).prop_shuffle(),
        mask in prop_oneof![0..64_u64, any::<u64>()],
        format in select(vec![ASCII_2, ASCII_4, Format { binary: true, ..ASCII_4 }]),
    ) {
        let mut sample = Sample { nodes, ..square() };
        sample.nodes.iter_mut().for_each(|node| node.0 ^= mask);
        sample.elements.iter_mut().flat_map(|element| &mut element.2).for_each(|tag| *tag ^= mask);
        assert_eq!(parse(&sample.write(format)).unwrap(), square_mesh());
    }

    #[test]
    fn mutated_and_truncated_files_never_panic(
        format in select(formats()),
        place: Index,
        removed in 0..4_usize,
        inserted in prop::collection::vec(prop_oneof![any::<u8>(), select(&b"\0\xff\n $-019e"[..])], 0..4),
        cut: Index,
    ) {
        let mut bytes = square().write(format);
        let start = place.index(bytes.len() - removed);
        bytes.splice(start..start + removed, inserted);
        assert_consistent_or_refused_in_one_line(&bytes);
        assert_consistent_or_refused_in_one_line(&bytes[..cut.index(bytes.len())]);
    }
}
