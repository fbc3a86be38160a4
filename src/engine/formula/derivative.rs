//! Symbolic differentiation.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E};

use super::graph::{Graph, Node, NodeId};
use super::operation::Binary::{self, Add, Chain, Multiply, Subtract};
use super::operation::Unary;

/// The numbers in which a derivative will be evaluated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Range {
    /// A program's, which widen where they must.
    Unlimited,
    /// Plain `f64`, as in another solver.
    Limited,
}

/// Adds the derivative of `root` along `axis` to the graph.
pub(super) fn differentiate(graph: &mut Graph, root: NodeId, axis: usize, range: Range) -> NodeId {
    let zero = graph.constant(0.0);
    let mut derivatives = vec![zero; root + 1];
    let mut is_exponential = vec![false; root + 1];
    for id in graph.needed_for(&[root]) {
        let node = graph.node(id);
        is_exponential[id] = matches!(node, Node::Unary(Unary::Exp | Unary::Sinh | Unary::Cosh, _))
            || matches!(node, Node::Binary(Binary::Power, _, p) if graph.as_constant(p).is_none())
            || node.operands().any(|operand| is_exponential[operand]);
        derivatives[id] = match node {
            Node::Binary(Binary::Power, a, p)
                if range == Range::Limited
                    && is_exponential[a]
                    && graph.as_constant(p).is_some_and(|p| p < 0.0) =>
            {
                // (a^p)' = p a^p (a'/a), since a^(p-1) underflows long before a overflows.
                let reciprocal = graph.power(a, -1.0);
                let rate = graph.binary(Chain, derivatives[a], reciprocal);
                let slope = graph.binary(Multiply, p, id);
                graph.binary(Chain, slope, rate)
            }
            Node::Coordinate(own_axis) if own_axis == axis => graph.constant(1.0),
            Node::Unary(operation, a) if derivatives[a] != zero => {
                let slope = unary_slope(graph, operation, a, id);
                graph.binary(Chain, slope, derivatives[a])
            }
            Node::Binary(operation, a, b) if derivatives[a] != zero || derivatives[b] != zero => {
                binary_derivative(
                    graph,
                    operation,
                    [a, b],
                    [derivatives[a], derivatives[b]],
                    id,
                )
            }
            Node::Select(comparison, a, b) if derivatives[a] != zero || derivatives[b] != zero => {
                graph.select(comparison, derivatives[a], derivatives[b])
            }
            _ => zero,
        };
    }
    derivatives[root]
}

/// `f'(a)`, given `value = f(a)`.
fn unary_slope(graph: &mut Graph, operation: Unary, a: NodeId, value: NodeId) -> NodeId {
    match operation {
        Unary::Negate => graph.constant(-1.0),
        Unary::Sqrt | Unary::Norm => {
            let inverse_root = graph.power(a, -0.5);
            scaled(graph, 0.5, inverse_root)
        }
        Unary::Cbrt => {
            let inverse_square = graph.power(value, -2.0);
            scaled(graph, 1.0 / 3.0, inverse_square)
        }
        Unary::Exp => value,
        Unary::Log => graph.power(a, -1.0),
        Unary::Log2 | Unary::Log10 => {
            let reciprocal = graph.power(a, -1.0);
            let factor = if operation == Unary::Log2 {
                LOG2_E
            } else {
                LOG10_E
            };
            scaled(graph, factor, reciprocal)
        }
        Unary::Sin => graph.unary(Unary::Cos, a),
        Unary::Cos => {
            let sine = graph.unary(Unary::Sin, a);
            graph.unary(Unary::Negate, sine)
        }
        Unary::Tan => one_with_square(graph, Add, value),
        Unary::Asin => {
            let cosine_squared = one_with_square(graph, Subtract, a);
            graph.power(cosine_squared, -0.5)
        }
        Unary::Acos => {
            let opposite = unary_slope(graph, Unary::Asin, a, value);
            graph.unary(Unary::Negate, opposite)
        }
        Unary::Atan => {
            let secant_squared = one_with_square(graph, Add, a);
            graph.power(secant_squared, -1.0)
        }
        Unary::Sinh => graph.unary(Unary::Cosh, a),
        Unary::Cosh => graph.unary(Unary::Sinh, a),
        Unary::Tanh => one_with_square(graph, Subtract, value),
        Unary::Asinh => {
            let cosh_squared = one_with_square(graph, Add, a);
            graph.power(cosh_squared, -0.5)
        }
        Unary::Acosh => {
            let opposite = one_with_square(graph, Subtract, a);
            let sinh_squared = graph.unary(Unary::Negate, opposite);
            graph.power(sinh_squared, -0.5)
        }
        Unary::Atanh => {
            let sech_squared = one_with_square(graph, Subtract, a);
            graph.power(sech_squared, -1.0)
        }
        Unary::Erf => {
            let square = graph.power(a, 2.0);
            let exponent = graph.unary(Unary::Negate, square);
            let bell = graph.unary(Unary::Exp, exponent);
            scaled(graph, FRAC_2_SQRT_PI, bell)
        }
        Unary::Abs => graph.unary(Unary::Sign, a),
        Unary::Sign => graph.constant(0.0),
    }
}

fn scaled(graph: &mut Graph, factor: f64, a: NodeId) -> NodeId {
    let factor = graph.constant(factor);
    graph.binary(Multiply, factor, a)
}

/// `1 + a²` or `1 - a²`.
fn one_with_square(graph: &mut Graph, sign: Binary, a: NodeId) -> NodeId {
    let one = graph.constant(1.0);
    let square = graph.power(a, 2.0);
    graph.binary(sign, one, square)
}

/// The derivative of `value = a ∘ b`, given those of its operands.
fn binary_derivative(
    graph: &mut Graph,
    operation: Binary,
    [a, b]: [NodeId; 2],
    [da, db]: [NodeId; 2],
    value: NodeId,
) -> NodeId {
    let one = graph.constant(1.0);
    let [slope_in_a, slope_in_b] = match operation {
        Add | Subtract => return graph.binary(operation, da, db),
        Binary::AtLeast | Binary::Above => return graph.constant(0.0),
        Binary::Divide => {
            // (a/b)' = (a' - (a/b) b') / b
            let correction = graph.binary(Chain, value, db);
            let numerator = graph.binary(Subtract, da, correction);
            let reciprocal = graph.power(b, -1.0);
            return graph.binary(Chain, numerator, reciprocal);
        }
        Multiply | Chain => [b, a],
        Binary::Power => {
            // (a^b)' = b a^(b-1) a' + a^b ln(a) b'; a constant b drops the logarithm.
            let lowered = graph.binary(Subtract, b, one);
            let lower_power = graph.binary(Binary::Power, a, lowered);
            let logarithm = graph.unary(Unary::Log, a);
            [
                graph.binary(Chain, b, lower_power),
                graph.binary(Chain, value, logarithm),
            ]
        }
        Binary::Atan2 => {
            // atan2(a, b)' = (b a' - a b') / (a² + b²)
            let squares = graph.sum_of_squares(&[a, b]);
            let opposite = graph.unary(Unary::Negate, a);
            [b, opposite].map(|numerator| graph.binary(Binary::Divide, numerator, squares))
        }
        Binary::Min | Binary::Max => {
            // At a tie the first argument is the active one.
            let a_is_active = match operation {
                Binary::Max => graph.binary(Binary::AtLeast, a, b),
                _ => graph.binary(Binary::AtLeast, b, a),
            };
            [a_is_active, graph.binary(Subtract, one, a_is_active)]
        }
    };
    let through_a = graph.binary(Chain, slope_in_a, da);
    let through_b = graph.binary(Chain, slope_in_b, db);
    graph.binary(Add, through_a, through_b)
}
