//! The smallest set of nodes that cuts every edge between two sides: a minimum vertex cover of a
//! bipartite graph, found from a maximum matching by König's theorem.

use crate::engine::numeric::graph::Graph;

const FREE: u32 = u32::MAX;

/// For each left and each right node, whether the cover holds it. `edges` goes from left to right.
pub fn minimum_cover(edges: &Graph, right_count: usize) -> (Vec<bool>, Vec<bool>) {
    let mut partner_of_right = vec![FREE; right_count];
    let mut unmatched: Vec<u32> = (0..edges.rows() as u32).collect();
    let mut path = Vec::new();
    loop {
        let mut reached = vec![false; right_count];
        let before = unmatched.len();
        unmatched
            .retain(|&left| !augment(edges, left, &mut partner_of_right, &mut reached, &mut path));
        if unmatched.len() == before {
            // The last search marked what alternating paths reach from unmatched left nodes.
            let mut left = vec![false; edges.rows()];
            for (&partner, &reached) in partner_of_right.iter().zip(&reached) {
                if partner != FREE && !reached {
                    left[partner as usize] = true;
                }
            }
            return (left, reached);
        }
    }
}

/// Looks depth first for an alternating path from `start` to a free right node, and flips it.
fn augment(
    edges: &Graph,
    start: u32,
    partner_of_right: &mut [u32],
    reached: &mut [bool],
    path: &mut Vec<(u32, usize)>,
) -> bool {
    path.clear();
    path.push((start, 0));
    while let Some((left, tried)) = path.last_mut() {
        let row = edges.row(*left as usize);
        let free = if *tried == 0 {
            row.iter()
                .position(|&right| partner_of_right[right as usize] == FREE)
        } else {
            None
        };
        if let Some(place) = free {
            *tried = place + 1;
            for &(left, tried) in path.iter() {
                partner_of_right[edges.row(left as usize)[tried - 1] as usize] = left;
            }
            return true;
        }
        match row[*tried..]
            .iter()
            .position(|&right| !reached[right as usize])
        {
            Some(skipped) => {
                *tried += skipped + 1;
                let right = row[*tried - 1] as usize;
                reached[right] = true;
                path.push((partner_of_right[right], 0));
            }
            None => _ = path.pop(),
        }
    }
    false
}
