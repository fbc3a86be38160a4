//! Where Gmsh puts the nodes of a cell of higher order.

/// Barycentric coordinates times the order.
pub type LatticeIndex = [u8; 4];

const TETRAHEDRON_EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];
const TETRAHEDRON_FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [3, 1, 2]];

/// The nodes on the boundary of a cell, in file order: corners, edges, then a tetrahedron's faces.
/// Inner nodes follow these, and an incomplete cell stops after the edges.
pub fn outer_nodes(dim: usize, order: u8) -> Vec<LatticeIndex> {
    let mut nodes = Vec::new();
    if dim == 2 {
        add_ring(&mut nodes, [0; 4], [0, 1, 2], order);
        return nodes;
    }
    nodes.extend((0..4).map(|corner| raised([0; 4], corner, order)));
    for edge in TETRAHEDRON_EDGES {
        add_edge(&mut nodes, [0; 4], edge, order);
    }
    for face in TETRAHEDRON_FACES {
        // The inside of a face is a triangle of an order lower by three, and so on inward.
        for depth in 1..=order / 3 {
            let base = (face.iter()).fold([0; 4], |base, &corner| raised(base, corner, depth));
            add_ring(&mut nodes, base, face, order - 3 * depth);
        }
    }
    nodes
}

fn raised(mut index: LatticeIndex, corner: usize, steps: u8) -> LatticeIndex {
    index[corner] += steps;
    index
}

fn add_edge(nodes: &mut Vec<LatticeIndex>, base: LatticeIndex, [from, to]: [usize; 2], order: u8) {
    nodes.extend((1..order).map(|step| raised(raised(base, from, order - step), to, step)));
}

/// The corners and edges of a triangle, which at order zero is one node.
fn add_ring(nodes: &mut Vec<LatticeIndex>, base: LatticeIndex, corners: [usize; 3], order: u8) {
    if order == 0 {
        return nodes.push(base);
    }
    nodes.extend(corners.map(|corner| raised(base, corner, order)));
    for k in 0..3 {
        add_edge(nodes, base, [corners[k], corners[(k + 1) % 3]], order);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_gmsh() {
        // From getElementProperties(31) of Gmsh 4.15.
        let expected = "5000 0500 0050 0005 4100 3200 2300 1400 0410 0320 0230 0140 1040 2030 3020 \
            4010 1004 2003 3002 4001 0014 0023 0032 0041 0104 0203 0302 0401 3110 1130 1310 2120 1220 \
            2210 3101 1301 1103 2201 1202 2102 3011 1013 1031 2012 1022 2021 0113 0311 0131 0212 0221 0122";
        let text = |index: &LatticeIndex| index.map(|step| step.to_string()).concat();
        let nodes: Vec<String> = outer_nodes(3, 5).iter().map(text).collect();
        assert_eq!(nodes.join(" "), expected);
    }
}
