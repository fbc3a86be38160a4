//! Replaces small integer and half-integer powers by products and square roots.
//!
//! This runs after differentiation, where the power rule gives shorter results than the product
//! rule and stays right at zero.

use super::graph::{Graph, Node, NodeId};
use super::operation::{Binary, Unary};

/// Rounding in repeated squaring grows with the exponent, so larger ones go to `powf`.
const MAX_EXPANDED_EXPONENT: f64 = 32.0;

/// Copies what `roots` need into a new graph, and returns it with their new positions.
pub(super) fn expand(graph: &Graph, roots: &[NodeId]) -> (Graph, Vec<NodeId>) {
    graph.rewritten(roots, |expanded, node| {
        let Node::Binary(Binary::Power, base, exponent) = node else {
            return None;
        };
        let exponent = expanded
            .as_constant(exponent)
            .filter(|&p| is_expandable(p))?;
        Some(power_by_products(expanded, base, exponent))
    })
}

fn is_expandable(exponent: f64) -> bool {
    exponent.abs() <= MAX_EXPANDED_EXPONENT && (2.0 * exponent).fract() == 0.0
}

fn power_by_products(graph: &mut Graph, base: NodeId, exponent: f64) -> NodeId {
    let one = graph.constant(1.0);
    let mut product = if exponent.fract() == 0.0 {
        one
    } else {
        graph.unary(Unary::Sqrt, base)
    };
    let mut square = base;
    let mut remaining_bits = exponent.abs() as u32;
    while remaining_bits > 0 {
        if remaining_bits & 1 == 1 {
            product = graph.binary(Binary::Multiply, product, square);
        }
        square = graph.binary(Binary::Multiply, square, square);
        remaining_bits >>= 1;
    }
    if exponent < 0.0 {
        graph.binary(Binary::Divide, one, product)
    } else {
        product
    }
}
