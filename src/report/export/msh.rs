//! Gmsh's format 2.2 in ASCII, which the most programs read.

use super::nodes::{Compact, in_space};
use crate::engine::MovedMesh;
use crate::harness::text::number_text;

/// Gmsh's types of the triangle and the tetrahedron.
const ELEMENT_TYPES: [u8; 2] = [2, 4];

/// All cells are in physical group 1.
pub fn of_moved<const D: usize>(moved: &MovedMesh<D>) -> String {
    let compact = Compact::of(moved);
    let node = |&node: &usize| in_space(moved.points()[node]).map(number_text).join(" ");
    let element = |corners: &[u64]| {
        let tags = Vec::from_iter(corners.iter().map(|corner| (corner + 1).to_string()));
        format!("{} 2 1 1 {}", ELEMENT_TYPES[D - 2], tags.join(" "))
    };
    [
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n".into(),
        section("Nodes", compact.nodes.iter().map(node)),
        section("Elements", compact.corners.chunks(D + 1).map(element)),
    ]
    .concat()
}

fn section(name: &str, lines: impl ExactSizeIterator<Item = String>) -> String {
    let head = format!("${name}\n{}\n", lines.len());
    let tagged = (1..)
        .zip(lines)
        .map(|(tag, line)| format!("{tag} {line}\n"));
    tagged.fold(head, |text, line| text + &line) + &format!("$End{name}\n")
}
