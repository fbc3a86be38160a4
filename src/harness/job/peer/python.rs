//! Prints a formula as a Python expression.

use std::collections::BTreeMap;

use crate::engine::formula::{Binary, Formula, Node, NodeId, Unary};

type Nodes = BTreeMap<NodeId, Node>;

/// Written out, shared subexpressions can grow exponentially, and Python nests 200 deep at most.
/// Past either of these limits every subexpression is given a name.
const MAX_CHARACTERS: usize = 200_000;
const MAX_DEPTH: usize = 150;

/// How tightly an expression binds in Python.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank {
    Sum,
    Product,
    Signed,
    Power,
    Atom,
}

#[derive(Clone)]
struct Printed {
    text: String,
    rank: Rank,
    depth: usize,
    /// It has branches, and so may be zero on a whole region.
    is_piecewise: bool,
    /// It may be infinite or undefined somewhere.
    is_partial: bool,
}

impl Printed {
    fn of(text: String, rank: Rank, operands: &[&Self]) -> Self {
        Self {
            text,
            rank,
            depth: 1 + operands.iter().map(|a| a.depth).max().unwrap_or(0),
            is_piecewise: operands.iter().any(|a| a.is_piecewise),
            is_partial: operands.iter().any(|a| a.is_partial),
        }
    }

    fn call(function: &str, arguments: &[&Self]) -> Self {
        let texts: Vec<&str> = arguments.iter().map(|a| a.text.as_str()).collect();
        let text = format!("{function}({})", texts.join(","));
        Self::of(text, Rank::Atom, arguments)
    }

    /// In parentheses, unless it binds at least this tightly.
    fn at_least(&self, rank: Rank) -> String {
        if self.rank >= rank {
            self.text.clone()
        } else {
            format!("({})", self.text)
        }
    }
}

/// In `x`, `y` and `z`, with NumPy's names for the functions.
pub fn expression(formula: &Formula, dim: usize) -> String {
    with_names_from(formula, dim, 't')
}

/// The same, with the value of `fallback` where `formula` is NaN, which fails every comparison.
pub fn expression_with_fallback(formula: &Formula, fallback: &Formula, dim: usize) -> String {
    let own = expression(formula, dim);
    format!(
        "where(abs({own})>-1,{own},{})",
        with_names_from(fallback, dim, 's')
    )
}

fn with_names_from(formula: &Formula, dim: usize, letter: char) -> String {
    let nodes = formula.nodes(dim);
    print(&nodes, None).unwrap_or_else(|| print(&nodes, Some(letter)).expect("names are short"))
}

/// `None` if the text passes a limit. With a `letter` for names, it is `(t1:=…,t2:=…,t2)[-1]`.
fn print(nodes: &Nodes, letter: Option<char>) -> Option<String> {
    let root = *nodes.keys().last().expect("a formula has a value");
    let mut printed = vec![number(0.0); root + 1];
    let mut bindings = String::new();
    for &id in nodes.keys() {
        let mut own = node(nodes, id, &printed);
        if own.text.len() > MAX_CHARACTERS || own.depth > MAX_DEPTH {
            return None;
        }
        if let Some(letter) = letter.filter(|_| own.depth > 1) {
            let name = format!("{letter}{id}");
            bindings += &format!("{name}:={},", own.text);
            own.text = name;
            own.rank = Rank::Atom;
            own.depth = 1;
        }
        printed[id] = own;
    }
    let text = &printed[root].text;
    Some(if letter.is_some() {
        format!("({bindings}{text})[-1]")
    } else {
        text.clone()
    })
}

fn node(nodes: &Nodes, id: NodeId, printed: &[Printed]) -> Printed {
    let constant = |id: NodeId| match nodes[&id] {
        Node::Constant(bits) => Some(f64::from_bits(bits)),
        _ => None,
    };
    match nodes[&id] {
        Node::Constant(bits) => number(f64::from_bits(bits)),
        Node::Coordinate(axis) => Printed::of(["x", "y", "z"][axis].into(), Rank::Atom, &[]),
        Node::RadiusSquared => unreachable!("spelt out before printing"),
        Node::Unary(operation, a) => unary(operation, &printed[a]),
        Node::Binary(operation, a, b) => {
            let mut own = binary(operation, &printed[a], &printed[b]);
            let is_polynomial = constant(b).is_some_and(|p| p >= 0.0 && p.fract() == 0.0);
            own.is_partial |= matches!(operation, Binary::Divide | Binary::Power) && !is_polynomial;
            own
        }
        Node::Select(comparison, a, b) => {
            let Node::Binary(operation, left, right) = nodes[&comparison] else {
                unreachable!("a comparison that is not constant")
            };
            // NumPy would make integers of whole numbers, and refuse them a negative power.
            let branch = |id| constant(id).map_or_else(|| printed[id].clone(), float);
            choice(
                operation,
                [&printed[left], &printed[right]],
                [&branch(a), &branch(b)],
            )
        }
    }
}

fn float(value: f64) -> Printed {
    let text = match value {
        _ if value.is_nan() => "(1e999-1e999)".into(),
        _ => format!("{value:?}").replace("inf", "1e999"),
    };
    let rank = if text.starts_with('-') {
        Rank::Signed
    } else {
        Rank::Atom
    };
    Printed::of(text, rank, &[])
}

fn number(value: f64) -> Printed {
    let mut printed = float(value);
    if let Some(whole) = printed.text.strip_suffix(".0") {
        printed.text = whole.into();
    }
    printed
}

fn unary(operation: Unary, a: &Printed) -> Printed {
    let (name, is_total) = match operation {
        Unary::Negate => {
            return Printed::of(format!("-{}", a.at_least(Rank::Power)), Rank::Signed, &[a]);
        }
        Unary::Sqrt => ("sqrt", false),
        Unary::Norm => ("sqrt", true),
        Unary::Cbrt => ("cbrt", true),
        Unary::Exp => ("exp", true),
        Unary::Log => ("log", false),
        Unary::Log2 => ("log2", false),
        Unary::Log10 => ("log10", false),
        Unary::Sin => ("sin", true),
        Unary::Cos => ("cos", true),
        Unary::Tan => ("tan", true),
        Unary::Asin => ("arcsin", false),
        Unary::Acos => ("arccos", false),
        Unary::Atan => ("arctan", true),
        Unary::Sinh => ("sinh", true),
        Unary::Cosh => ("cosh", true),
        Unary::Tanh => ("tanh", true),
        Unary::Asinh => ("arcsinh", true),
        Unary::Acosh => ("arccosh", false),
        Unary::Atanh => ("arctanh", false),
        Unary::Erf => ("erf", true),
        Unary::Abs => ("abs", true),
        Unary::Sign => ("sign", true),
    };
    let mut own = Printed::call(name, &[a]);
    own.is_partial |= !is_total;
    own.is_piecewise |= matches!(operation, Unary::Abs | Unary::Sign);
    own
}

fn binary(operation: Binary, a: &Printed, b: &Printed) -> Printed {
    let infix = |symbol: &str, rank: Rank, [left, right]: [Rank; 2]| {
        // A sign never follows an operator directly.
        let right = if b.text.starts_with('-') {
            Rank::Atom
        } else {
            right
        };
        let text = format!("{}{symbol}{}", a.at_least(left), b.at_least(right));
        Printed::of(text, rank, &[a, b])
    };
    let piecewise = |function: &str| Printed {
        is_piecewise: true,
        ..Printed::call(function, &[a, b])
    };
    match operation {
        Binary::Add => infix("+", Rank::Sum, [Rank::Sum, Rank::Product]),
        Binary::Subtract => infix("-", Rank::Sum, [Rank::Sum, Rank::Product]),
        Binary::Multiply => infix("*", Rank::Product, [Rank::Product, Rank::Power]),
        Binary::Divide => infix("/", Rank::Product, [Rank::Product, Rank::Power]),
        Binary::Power => infix("**", Rank::Power, [Rank::Atom, Rank::Atom]),
        Binary::Atan2 => Printed::call("arctan2", &[a, b]),
        Binary::Min => piecewise("minimum"),
        Binary::Max => piecewise("maximum"),
        Binary::AtLeast | Binary::Above => choice(operation, [a, b], [&float(1.0), &float(0.0)]),
        Binary::Chain => {
            let mut product = binary(Binary::Multiply, a, b);
            // Without the guard, a factor that is zero on a region could meet a NaN on all of it.
            for (factor, other) in [(a, b), (b, a)] {
                if factor.is_piecewise && other.is_partial {
                    let size = unary(Unary::Abs, factor);
                    product = choice(
                        Binary::Above,
                        [&size, &number(0.0)],
                        [&product, &float(0.0)],
                    );
                }
            }
            product
        }
    }
}

fn choice(comparison: Binary, [left, right]: [&Printed; 2], [a, b]: [&Printed; 2]) -> Printed {
    let symbol = if comparison == Binary::Above {
        ">"
    } else {
        ">="
    };
    let text = format!(
        "where({}{symbol}{},{},{})",
        left.text, right.text, a.text, b.text
    );
    Printed {
        is_piecewise: true,
        ..Printed::of(text, Rank::Atom, &[left, right, a, b])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn python_gets_numpys_names_and_only_the_parentheses_it_needs() {
        let parsed = |text| Formula::parse(text).unwrap();
        for (text, expected) in [
            ("cosh(x) + y²", "cosh(x)+y**2"),
            ("-(x+y)^-0.5/(x*y)", "-(x+y)**(-0.5)/(x*y)"),
            ("(-2)^x - (y - 1e-7)", "(-2)**x-(y-1e-7)"),
            ("(x^y)^x", "(x**y)**x"),
            (
                "max(asin(x), ln(r))",
                "maximum(arcsin(x),log(sqrt(x**2+y**2)))",
            ),
            ("if(x < 0.5, 1, y)", "where(0.5>x,1.0,y)"),
        ] {
            assert_eq!(expression(&parsed(text), 2), expected);
        }
        let determinant = parsed("cosh(x)+y^2").right_side(2, None);
        assert_eq!(expression(&determinant, 2), "cosh(x)*2");
    }
}
