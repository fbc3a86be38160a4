//! An expression graph that stores equal subexpressions once and folds constants as it grows.
//! A constant that an `f64` cannot hold, such as `exp(800)`, stays unfolded.

use std::collections::HashMap;
use std::f64::consts::E;

use super::operation::{Binary, Unary, select};
use super::wide::Wide;

/// A node's position. Operands precede their users, so every pass is a loop, not a recursion.
pub type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`, which unlike the number can be hashed.
    Constant(u64),
    Coordinate(usize),
    /// `r²`, which is spelt out once the dimension is known.
    RadiusSquared,
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    /// A comparison, the value where it holds, and the value where it fails.
    Select(NodeId, NodeId, NodeId),
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = NodeId> {
        let operands = match self {
            Self::Constant(_) | Self::Coordinate(_) | Self::RadiusSquared => [None; 3],
            Self::Unary(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(comparison, a, b) => [comparison, a, b].map(Some),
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

    fn as_wide(&self, id: NodeId) -> Option<Wide> {
        self.as_constant(id).map(Wide::constant)
    }

    /// The `a` of a node that is `1 - tanh(a)·tanh(a)`.
    pub(super) fn as_sech_squared(&self, id: NodeId) -> Option<NodeId> {
        if let Node::Binary(Binary::Subtract, one, square) = self.nodes[id]
            && let Node::Binary(Binary::Multiply, factor, other) = self.nodes[square]
            && let Node::Unary(Unary::Tanh, a) = self.nodes[factor]
        {
            return (self.as_constant(one) == Some(1.0) && factor == other).then_some(a);
        }
        None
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

    pub(super) fn radius(&mut self) -> NodeId {
        let square = self.intern(Node::RadiusSquared);
        self.unary(Unary::Norm, square)
    }

    pub(super) fn sum_of_squares(&mut self, terms: &[NodeId]) -> NodeId {
        let zero = self.constant(0.0);
        terms.iter().fold(zero, |sum, &term| {
            let square = self.power(term, 2.0);
            self.binary(Binary::Add, sum, square)
        })
    }

    pub(super) fn unary(&mut self, operation: Unary, a: NodeId) -> NodeId {
        let folded = self.as_wide(a).map(|a| Wide::unary(operation, a));
        if let Some(value) = folded.and_then(Wide::narrow) {
            return self.constant(value);
        }
        match (operation, self.nodes[a]) {
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.intern(Node::Unary(operation, a)),
        }
    }

    /// Leaves `0 * a` and `a - a` alone, since they are NaN where `a` is undefined.
    pub(super) fn binary(&mut self, operation: Binary, a: NodeId, b: NodeId) -> NodeId {
        use Binary::{Add, Chain, Divide, Multiply, Power, Subtract};
        if let Some(smooth) = self.without_norms(operation, a, b) {
            return smooth;
        }
        let operands = self.as_wide(a).zip(self.as_wide(b));
        if let Some(value) = operands.and_then(|(a, b)| Wide::binary(operation, a, b).narrow()) {
            return self.constant(value);
        }
        match (operation, self.as_constant(a), self.as_constant(b)) {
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
            _ if operation.commutes() => self.intern(Node::Binary(operation, a.min(b), a.max(b))),
            _ => self.intern(Node::Binary(operation, a, b)),
        }
    }

    /// Writes `r^p` as `(r²)^(p/2)` and `c·r·r` as `c·r²`, so that the chain rule sees what is smooth at zero.
    fn without_norms(&mut self, operation: Binary, a: NodeId, b: NodeId) -> Option<NodeId> {
        let square_of = |id: NodeId| match self.nodes[id] {
            Node::Unary(Unary::Norm, square) => Some(square),
            _ => None,
        };
        let cofactor = |product: NodeId, norm: NodeId| match self.nodes[product] {
            Node::Binary(Binary::Multiply, c, last) | Node::Binary(Binary::Multiply, last, c)
                if last == norm =>
            {
                Some(c)
            }
            _ => None,
        };
        match operation {
            Binary::Power => {
                let square = square_of(a)?;
                Some(self.power(square, self.as_constant(b)? / 2.0))
            }
            Binary::Multiply if a == b => square_of(a),
            Binary::Multiply => {
                let square = square_of(b)?;
                Some(self.binary(Binary::Multiply, cofactor(a, b)?, square))
            }
            _ => None,
        }
    }

    pub(super) fn select(&mut self, comparison: NodeId, a: NodeId, b: NodeId) -> NodeId {
        match self
            .as_constant(comparison)
            .map(|known| select(known, 1.0, 0.0))
        {
            Some(1.0) => a,
            Some(0.0) => b,
            Some(undefined) => self.constant(undefined),
            None => self.intern(Node::Select(comparison, a, b)),
        }
    }

    /// Copies what `roots` need into a new graph, and returns it with their new positions. `replace`
    /// sees each node with its operands already copied, and may put something else in its place.
    pub(super) fn rewritten(
        &self,
        roots: &[NodeId],
        replace: impl Fn(&mut Self, Node) -> Option<NodeId>,
    ) -> (Self, Vec<NodeId>) {
        let mut new = Self::default();
        let roots = self.copy_into(&mut new, roots, replace);
        (new, roots)
    }

    /// The same, into a graph that may have nodes already.
    pub(super) fn copy_into(
        &self,
        new: &mut Self,
        roots: &[NodeId],
        replace: impl Fn(&mut Self, Node) -> Option<NodeId>,
    ) -> Vec<NodeId> {
        let mut copies = vec![0; self.len()];
        for id in self.needed_for(roots) {
            let node = match self.nodes[id] {
                Node::Unary(operation, a) => Node::Unary(operation, copies[a]),
                Node::Binary(operation, a, b) => Node::Binary(operation, copies[a], copies[b]),
                Node::Select(c, a, b) => Node::Select(copies[c], copies[a], copies[b]),
                leaf => leaf,
            };
            copies[id] = replace(new, node).unwrap_or_else(|| match node {
                Node::Unary(operation, a) => new.unary(operation, a),
                Node::Binary(operation, a, b) => new.binary(operation, a, b),
                Node::Select(comparison, a, b) => new.select(comparison, a, b),
                leaf => new.intern(leaf),
            });
        }
        roots.iter().map(|&root| copies[root]).collect()
    }

    /// A hash of the expression at `root`, whatever the order in which it was built.
    pub(super) fn fingerprint(&self, root: NodeId) -> blake3::Hash {
        let mut hashes = vec![[0; 32]; root + 1];
        for id in self.needed_for(&[root]) {
            let node = self.nodes[id];
            let mut operands: Vec<[u8; 32]> = node.operands().map(|a| hashes[a]).collect();
            let head = match node {
                Node::Unary(operation, _) => format!("{operation:?}"),
                Node::Binary(operation, ..) => {
                    if operation.commutes() {
                        operands.sort_unstable();
                    }
                    format!("{operation:?}")
                }
                Node::Select(..) => "Select".into(),
                leaf => format!("{leaf:?}"),
            };
            hashes[id] = blake3::hash(&[head.as_bytes(), &operands.concat()].concat()).into();
        }
        hashes[root].into()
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
