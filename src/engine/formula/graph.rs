//! An expression graph that stores equal subexpressions once and folds constants as it grows.

use std::collections::HashMap;
use std::f64::consts::E;

use super::operation::{Binary, Unary};

/// A node's position. Operands precede their users, so every pass is a loop, not a recursion.
pub(super) type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`, which unlike the number can be hashed.
    Constant(u64),
    Coordinate(usize),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = NodeId> {
        let operands = match self {
            Self::Constant(_) | Self::Coordinate(_) => [None, None],
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Node, NodeId>,
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn node(&self, id: NodeId) -> Node {
        self.nodes[id]
    }

    pub(super) fn contains(&self, node: Node) -> bool {
        self.ids.contains_key(&node)
    }

    pub(super) fn as_constant(&self, id: NodeId) -> Option<f64> {
        match self.nodes[id] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The roots and all they depend on, operands first.
    pub(super) fn needed_for(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut needed = vec![false; self.len()];
        for &root in roots {
            needed[root] = true;
        }
        for id in (0..self.len()).rev() {
            if needed[id] {
                self.nodes[id]
                    .operands()
                    .for_each(|operand| needed[operand] = true);
            }
        }
        (0..self.len()).filter(|&id| needed[id]).collect()
    }

    pub(super) fn constant(&mut self, value: f64) -> NodeId {
        self.intern(Node::Constant(value.to_bits()))
    }

    pub(super) fn coordinate(&mut self, axis: usize) -> NodeId {
        self.intern(Node::Coordinate(axis))
    }

    pub(super) fn unary(&mut self, operation: Unary, a: NodeId) -> NodeId {
        match (operation, self.nodes[a]) {
            (_, Node::Constant(bits)) => self.constant(operation.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.intern(Node::Unary(operation, a)),
        }
    }

    /// Leaves `0 * a` and `a - a` alone, since they are NaN where `a` is undefined.
    pub(super) fn binary(&mut self, operation: Binary, a: NodeId, b: NodeId) -> NodeId {
        use Binary::{Add, Chain, Divide, Multiply, Power, Subtract};
        match (operation, self.as_constant(a), self.as_constant(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => a,
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => b,
            (Subtract, Some(0.0), _) => self.unary(Unary::Negate, b),
            (Chain, Some(0.0), _) | (Chain, _, Some(0.0)) => self.constant(0.0),
            (Chain, Some(factor), _) | (Chain, _, Some(factor)) if factor.is_finite() => {
                self.binary(Multiply, a, b)
            }
            (Power, _, Some(0.0)) => self.constant(1.0),
            (Power, Some(E), _) => self.unary(Unary::Exp, b),
            (Power, _, Some(exponent)) if exponent % 2.0 == 0.0 => {
                // An even power of |a| is smooth at zero, which the chain rule would not see.
                let base = match self.nodes[a] {
                    Node::Unary(Unary::Abs, inner) => inner,
                    _ => a,
                };
                self.intern(Node::Binary(Power, base, b))
            }
            (Add | Multiply | Chain, ..) => {
                self.intern(Node::Binary(operation, a.min(b), a.max(b)))
            }
            _ => self.intern(Node::Binary(operation, a, b)),
        }
    }

    pub(super) fn power(&mut self, base: NodeId, exponent: f64) -> NodeId {
        let exponent = self.constant(exponent);
        self.binary(Binary::Power, base, exponent)
    }

    fn intern(&mut self, node: Node) -> NodeId {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }
}
