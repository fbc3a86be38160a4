//! Formulas in `x`, `y` and `z`, with exact first and second derivatives.
//!
//! Text is parsed into a graph of shared subexpressions, differentiated symbolically, and compiled
//! into a straight-line [`Program`] that runs over many points at a time.

mod derivative;
mod error;
mod graph;
mod lexer;
mod names;
mod operation;
mod parser;
mod powers;
mod program;
#[cfg(test)]
mod tests;
mod watch;
mod wide;

use std::collections::BTreeMap;

pub use error::FormulaError;
pub use graph::{Node, NodeId};
pub use operation::{Binary, Unary};
pub use program::{Program, Registers};

use derivative::{Range, differentiate};
use graph::Graph;

/// Numbers that a formula may call by name, in any letter case.
pub type Parameters = BTreeMap<String, f64>;

/// Whether formulas already have a variable, a constant or a function of this name.
pub fn is_reserved(name: &str) -> bool {
    names::meaning(name).is_some()
}

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Formula {
    graph: Graph,
    root: NodeId,
}

impl Formula {
    /// Parses text of at most 10,000 characters and 100 levels of nesting.
    pub fn parse(text: &str) -> Result<Formula, FormulaError> {
        Self::parse_with(text, &Parameters::new())
    }

    pub fn parse_with(text: &str, parameters: &Parameters) -> Result<Formula, FormulaError> {
        let (graph, root) = parser::parse(&lexer::tokenize(text)?, parameters)?;
        Ok(Formula { graph, root })
    }

    /// Whether `z` appears in the text, even where it has no effect, as in `z^0`.
    pub fn uses_z(&self) -> bool {
        self.graph.contains(Node::Coordinate(2))
    }

    /// The same for texts that parse alike, whatever their spaces, parentheses and spelling.
    pub fn fingerprint(&self) -> String {
        self.graph.fingerprint(self.root).to_hex()[..32].to_owned()
    }

    /// With `r` spelt out in the first `dim` coordinates.
    fn in_dimension(&self, dim: usize) -> Self {
        let (graph, roots) = self.graph.rewritten(&[self.root], |graph, node| {
            (node == Node::RadiusSquared).then(|| {
                let coordinates: Vec<NodeId> =
                    (0..dim).map(|axis| graph.coordinate(axis)).collect();
                graph.sum_of_squares(&coordinates)
            })
        });
        Self {
            graph,
            root: roots[0],
        }
    }

    /// The `f` that this formula solves as `u` in 2D or 3D: `det D²u`, times any `target_density` at `∇u`.
    pub fn right_side(&self, dim: usize, target_density: Option<&Self>) -> Self {
        let Self { mut graph, root } = self.in_dimension(dim);
        let gradient: Vec<NodeId> = (0..dim)
            .map(|axis| differentiate(&mut graph, root, axis, Range::Limited))
            .collect();
        let mut hessian = [[0; 3]; 3];
        for i in 0..dim {
            for j in i..dim {
                hessian[i][j] = differentiate(&mut graph, gradient[i], j, Range::Limited);
                hessian[j][i] = hessian[i][j];
            }
        }
        let mut root = minor(&mut graph, &hessian[..dim], &[0, 1, 2][..dim]);
        if let Some(density) = target_density.map(|density| density.in_dimension(dim)) {
            let at_image = |_: &mut Graph, node| match node {
                Node::Coordinate(axis) => gradient.get(axis).copied(),
                _ => None,
            };
            let pulled_back = (density.graph).copy_into(&mut graph, &[density.root], at_image);
            root = graph.binary(Binary::Multiply, root, pulled_back[0]);
        }
        Self { graph, root }
    }

    /// The formula at the point that lies this `share` of the way to `centre`.
    pub fn seen_nearer(&self, centre: &[f64], share: f64) -> Self {
        let Self { graph, root } = self.in_dimension(centre.len());
        let (graph, roots) = graph.rewritten(&[root], |graph, node| {
            let Node::Coordinate(axis) = node else {
                return None;
            };
            let [end, share] = [*centre.get(axis)?, share].map(|value| graph.constant(value));
            let x = graph.coordinate(axis);
            let way = graph.binary(Binary::Subtract, end, x);
            let step = graph.binary(Binary::Multiply, share, way);
            Some(graph.binary(Binary::Add, x, step))
        });
        Self {
            graph,
            root: roots[0],
        }
    }

    /// What it takes to evaluate it in 2D or 3D. Operands precede their users, and the last is its value.
    pub fn nodes(&self, dim: usize) -> BTreeMap<NodeId, Node> {
        let Self { graph, root } = self.in_dimension(dim);
        let needed = graph.needed_for(&[root]).into_iter();
        needed.map(|id| (id, graph.node(id))).collect()
    }

    /// Its value, if no coordinate has an effect on it.
    pub fn constant(&self) -> Option<f64> {
        self.graph.as_constant(self.root)
    }

    /// Compiles the formula and its derivatives up to `order`; coordinates beyond `D` are zero.
    ///
    /// The outputs are the value, then from order 1 the gradient, then at order 2 the upper
    /// triangle of the Hessian by rows: `xx, xy, yy` or `xx, xy, xz, yy, yz, zz`.
    ///
    /// # Panics
    ///
    /// If `order` is above 2.
    pub fn compile<const D: usize>(&self, order: usize) -> Program<D> {
        assert!(order <= 2, "derivatives go up to order 2, not {order}");
        let Self { mut graph, root } = self.in_dimension(D);
        let mut outputs = vec![root];
        let mut along = |of, axis| differentiate(&mut graph, of, axis, Range::Unlimited);
        if order >= 1 {
            outputs.extend((0..D).map(|axis| along(root, axis)));
        }
        if order == 2 {
            for row in 0..D {
                let slope = outputs[1 + row];
                outputs.extend((row..D).map(|axis| along(slope, axis)));
            }
        }
        let (graph, outputs) = powers::expand(&graph, &outputs);
        Program::new(&graph, &outputs)
    }
}

/// The determinant of some columns of `rows`, by expansion along the first row.
fn minor(graph: &mut Graph, rows: &[[NodeId; 3]], columns: &[usize]) -> NodeId {
    let Some((first, rest)) = rows.split_first() else {
        return graph.constant(1.0);
    };
    let mut sum = graph.constant(0.0);
    for (place, &column) in columns.iter().enumerate() {
        let others = [&columns[..place], &columns[place + 1..]].concat();
        let cofactor = minor(graph, rest, &others);
        let term = graph.binary(Binary::Chain, first[column], cofactor);
        sum = graph.binary([Binary::Add, Binary::Subtract][place % 2], sum, term);
    }
    sum
}
