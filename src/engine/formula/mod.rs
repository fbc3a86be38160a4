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

pub use error::FormulaError;
pub use program::{Program, Registers};

use derivative::differentiate;
use graph::{Graph, Node, NodeId};

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Formula {
    graph: Graph,
    root: NodeId,
}

impl Formula {
    /// Parses text of at most 10,000 characters and 100 levels of nesting.
    pub fn parse(text: &str) -> Result<Formula, FormulaError> {
        let (graph, root) = parser::parse(&lexer::tokenize(text)?)?;
        Ok(Formula { graph, root })
    }

    /// Whether `z` appears in the text, even where it has no effect, as in `z^0`.
    pub fn uses_z(&self) -> bool {
        self.graph.contains(Node::Coordinate(2))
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
        let mut graph = self.graph.clone();
        let mut outputs = vec![self.root];
        if order >= 1 {
            outputs.extend((0..D).map(|axis| differentiate(&mut graph, self.root, axis)));
        }
        if order == 2 {
            for row in 0..D {
                let slope = outputs[1 + row];
                outputs.extend((row..D).map(|axis| differentiate(&mut graph, slope, axis)));
            }
        }
        let (graph, outputs) = powers::expand(&graph, &outputs);
        Program::new(&graph, &outputs)
    }
}
