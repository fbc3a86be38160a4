//! Which steps of a program must be watched, so that no overflow or underflow changes a result unseen.
//!
//! Sums and products pass an overflow on to the result, where it shows, and an underflow stays
//! negligible in them while no factor is huge. Any other operation may hide the one, as in
//! `1/exp(800)`, or magnify the other, as in `log(exp(-800))`. Its operands are watched, unless
//! their size is bounded in advance. So most formulas have few watches, or none.

use super::graph::{Graph, Node, NodeId};
use super::operation::{Binary, Unary};

/// A coordinate is ordinary if it is zero, or within this many binary orders of 1.
const COORDINATE_ORDERS: i32 = 64;

/// The same for a constant, and for a watched value.
const VALUE_ORDERS: i32 = 128;

/// Within this many binary orders of 1, an `f64` has all its digits.
const SAFE_ORDERS: f64 = 1000.0;

/// What cancellation can take from a sum, or from a function near one of its zeros.
const CANCELLED_ORDERS: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Watch {
    Nothing,
    Large,
    /// Zero counts as small, since it may be an underflow.
    LargeOrSmall,
}

impl Watch {
    #[inline(always)]
    pub(super) fn objects_to(self, value: f64) -> bool {
        let limit = 2.0_f64.powi(VALUE_ORDERS);
        let floor = f64::from(self == Self::LargeOrSmall) / limit;
        (value.abs() > limit) | (value.abs() < floor)
    }
}

#[inline(always)]
fn is_extreme(value: f64, orders: i32) -> bool {
    let limit = 2.0_f64.powi(orders);
    (value.abs() > limit) | ((value.abs() < 1.0 / limit) & (value != 0.0))
}

#[inline(always)]
pub(super) fn is_extreme_coordinate(value: f64) -> bool {
    is_extreme(value, COORDINATE_ORDERS)
}

/// The watch on each node. `None` if a constant is so extreme that no point is safe.
pub(super) fn watches(graph: &Graph, needed: &[NodeId]) -> Option<Vec<Watch>> {
    use Watch::{Large, LargeOrSmall, Nothing};
    let mut watches = vec![Nothing; graph.len()];
    // A bound on `|log₂|value||` at ordinary coordinates, true zeros and poles apart.
    let mut orders = vec![0.0; graph.len()];
    for &id in needed {
        let node = graph.node(id);
        let of_operands = || node.operands().map(|operand| orders[operand]);
        let largest = of_operands().fold(0.0, f64::max);
        let is_exponential = matches!(
            node,
            Node::Unary(Unary::Exp | Unary::Sinh | Unary::Cosh, _)
                | Node::Binary(Binary::Power, ..)
        );
        orders[id] = match node {
            Node::Constant(bits) => match f64::from_bits(bits) {
                value if is_extreme(value, VALUE_ORDERS) => return None,
                value if value.is_normal() => value.abs().log2().abs(),
                _ => 0.0,
            },
            Node::Coordinate(_) => COORDINATE_ORDERS.into(),
            _ if is_exponential || graph.as_sech_squared(id).is_some() => f64::INFINITY,
            Node::Binary(Binary::Multiply | Binary::Chain | Binary::Divide | Binary::Atan2, ..) => {
                of_operands().sum()
            }
            Node::Unary(Unary::Sqrt | Unary::Norm, _) => largest / 2.0,
            _ => largest + CANCELLED_ORDERS,
        };
        if is_exponential {
            watches[id] = Large;
        }
        let wanted = match node {
            Node::Unary(operation, _) => match operation {
                Unary::Negate | Unary::Abs => [Nothing; 2],
                Unary::Sqrt | Unary::Norm | Unary::Cbrt | Unary::Sign => [LargeOrSmall; 2],
                Unary::Log | Unary::Log2 | Unary::Log10 => [LargeOrSmall; 2],
                _ => [Large; 2],
            },
            Node::Binary(operation, ..) => match operation {
                Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Chain => [Nothing; 2],
                Binary::Divide => [Nothing, LargeOrSmall],
                Binary::Power => [LargeOrSmall, Large],
                Binary::Min | Binary::Max => [Large; 2],
                Binary::Atan2 | Binary::AtLeast | Binary::Above => [LargeOrSmall; 2],
            },
            _ => [Nothing; 2],
        };
        for (operand, watch) in node.operands().zip(wanted) {
            if orders[operand] > SAFE_ORDERS && watch > watches[operand] {
                watches[operand] = watch;
            }
        }
    }
    Some(watches)
}
