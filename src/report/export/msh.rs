//! Gmsh's format 2.2 in ASCII, which the most programs read.

use super::nodes::{Compact, in_space};
use crate::engine::{Mesh, MovedMesh};
use crate::harness::text::number_text;

/// Gmsh's types of the simplices, by their number of corners less two.
const ELEMENT_TYPES: [u8; 3] = [1, 2, 4];

/// The cells are physical group 1, and the boundary's faces, which follow them, group 2.
pub fn of_moved<const D: usize>(moved: &MovedMesh<D>, mesh: &Mesh<D>) -> String {
    let compact = Compact::of(moved);
    let node = |&node: &usize| in_space(moved.points()[node]).map(number_text).join(" ");
    let element = |group: u8, corners: &[u64]| {
        let tags = Vec::from_iter(corners.iter().map(|corner| (corner + 1).to_string()));
        let kind = ELEMENT_TYPES[corners.len() - 2];
        format!("{kind} 2 {group} {group} {}", tags.join(" "))
    };
    let cells = compact.corners.chunks(D + 1).map(|cell| element(1, cell));
    let faces = mesh.boundary.iter().map(|side| {
        let own = (D + 1) * side.cell()..(D + 1) * (side.cell() + 1);
        let opposite = mesh.vertices(side.cell())[side.face()];
        let place = moved.cells()[own.clone()]
            .iter()
            .position(|&vertex| vertex == opposite);
        let place = place.expect("a cell has its own vertices");
        // The faces of a right-handed cell point outward and inward in turn.
        let mut corners = compact.corners[own].to_vec();
        corners.remove(place);
        corners.swap(0, place % 2);
        element(2, &corners)
    });
    [
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n".into(),
        format!(
            "$PhysicalNames\n2\n{} 2 \"boundary\"\n{D} 1 \"domain\"\n$EndPhysicalNames\n",
            D - 1
        ),
        section("Nodes", compact.nodes.iter().map(node)),
        section("Elements", Vec::from_iter(cells.chain(faces)).into_iter()),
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
