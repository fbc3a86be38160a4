//! Recursive descent over the grammar
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | power
//! power   = atom [ superscript ] [ "^" signed ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")" | "√" atom
//!         | "if" "(" sum ("<" | "<=" | ">" | ">=") sum "," sum "," sum ")"
//! ```

use super::Parameters;
use super::error::{FormulaError, quote};
use super::graph::{Graph, NodeId};
use super::lexer::{Kind, Token};
use super::names::{self, Meaning};
use super::operation::{Binary, Unary};

/// Bounds the recursion, and with it the stack.
const MAX_NESTING: usize = 100;

type Parsed = Result<NodeId, FormulaError>;

pub(super) fn parse(
    tokens: &[Token],
    parameters: &Parameters,
) -> Result<(Graph, NodeId), FormulaError> {
    if tokens[0].kind == Kind::End {
        return Err(FormulaError::new(
            "the formula is empty",
            1,
            "write one such as `x^2 + y^2`",
        ));
    }
    let mut parser = Parser {
        tokens,
        parameters,
        position: 0,
        depth: 0,
        graph: Graph::default(),
    };
    let root = parser.sum()?;
    match parser.peek().kind {
        Kind::End => Ok((parser.graph, root)),
        _ => Err(parser.unexpected_after_value()),
    }
}

struct Parser<'a> {
    tokens: &'a [Token],
    parameters: &'a Parameters,
    position: usize,
    depth: usize,
    graph: Graph,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token {
        &self.tokens[self.position]
    }

    fn previous(&self) -> &'a Token {
        &self.tokens[self.position - 1]
    }

    fn accept(&mut self, kind: Kind) -> bool {
        let found = self.peek().kind == kind;
        self.position += usize::from(found);
        found
    }

    /// Applies `rule` one level below the token just read.
    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_NESTING {
            return Err(FormulaError::new(
                format!("the formula passes the limit of {MAX_NESTING} levels of nesting"),
                self.previous().column,
                "use fewer nested parentheses, signs and powers",
            ));
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    fn sum(&mut self) -> Parsed {
        self.left_to_right(
            [(Kind::Plus, Binary::Add), (Kind::Minus, Binary::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Parsed {
        self.left_to_right(
            [
                (Kind::Times, Binary::Multiply),
                (Kind::Slash, Binary::Divide),
            ],
            Self::signed,
        )
    }

    fn left_to_right(
        &mut self,
        operators: [(Kind, Binary); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = operand(self)?;
        while let Some((_, operation)) = operators.into_iter().find(|&(kind, _)| self.accept(kind))
        {
            let right = operand(self)?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        if self.accept(Kind::Minus) {
            let operand = self.nested(Self::signed)?;
            Ok(self.graph.unary(Unary::Negate, operand))
        } else if self.accept(Kind::Plus) {
            self.nested(Self::signed)
        } else {
            self.power()
        }
    }

    fn power(&mut self) -> Parsed {
        let mut value = self.atom()?;
        if let Kind::Superscript(exponent) = self.peek().kind {
            self.position += 1;
            value = self.graph.power(value, exponent);
        }
        if self.accept(Kind::Caret) {
            let exponent = self.nested(Self::signed)?;
            value = self.graph.binary(Binary::Power, value, exponent);
        }
        Ok(value)
    }

    fn atom(&mut self) -> Parsed {
        let token = self.peek();
        self.position += 1;
        match token.kind {
            Kind::Number(value) => Ok(self.graph.constant(value)),
            Kind::Name => self.named(token),
            Kind::Radical => {
                let radicand = self.nested(Self::atom)?;
                Ok(self.graph.unary(Unary::Sqrt, radicand))
            }
            Kind::Open => {
                let inner = self.nested(Self::sum)?;
                self.close(token)?;
                Ok(inner)
            }
            _ => Err(missing_value(token)),
        }
    }

    fn named(&mut self, name: &Token) -> Parsed {
        let mut parameters = self.parameters.iter();
        if let Some((_, &value)) = parameters.find(|(own, _)| own.eq_ignore_ascii_case(&name.text))
        {
            return Ok(self.graph.constant(value));
        }
        match names::meaning(&name.text) {
            Some(Meaning::Radius) => Ok(self.graph.radius()),
            Some(Meaning::If) => self.cases(name),
            Some(Meaning::Pair(operation)) => match self.arguments(name, true)?[..] {
                [a, b] => Ok(self.graph.binary(operation, a, b)),
                ref others => Err(wrong_count(name, "two arguments", others.len(), "x, y")),
            },
            Some(Meaning::Hypot) => match self.arguments(name, true)?[..] {
                ref sides @ [_, _, ..] => {
                    let square = self.graph.sum_of_squares(sides);
                    Ok(self.graph.unary(Unary::Norm, square))
                }
                ref others => Err(wrong_count(
                    name,
                    "two or more arguments",
                    others.len(),
                    "x, y",
                )),
            },
            Some(Meaning::Coordinate(axis)) => Ok(self.graph.coordinate(axis)),
            Some(Meaning::Constant(value)) => Ok(self.graph.constant(value)),
            Some(Meaning::Function(function)) => match self.arguments(name, false)?[..] {
                [argument] => Ok(self.graph.unary(function, argument)),
                ref others => Err(wrong_count(name, "one argument", others.len(), "x")),
            },
            Some(Meaning::Extremum(operation)) => match self.arguments(name, true)?[..] {
                [first, ref rest @ ..] if !rest.is_empty() => {
                    Ok(rest.iter().fold(first, |best, &next| {
                        self.graph.binary(operation, best, next)
                    }))
                }
                ref others => Err(wrong_count(
                    name,
                    "two or more arguments",
                    others.len(),
                    "x, y",
                )),
            },
            None => Err(FormulaError::new(
                format!("unknown name {}", quote(&name.text)),
                name.column,
                names::remedy_for_unknown(&name.text),
            )),
        }
    }

    /// What follows `if`.
    fn cases(&mut self, name: &Token) -> Parsed {
        let malformed = |cause: &str, found: &Token| {
            let remedy = format!("write it as in `{}(x < 0.5, a, b)`", name.text);
            FormulaError::new(cause, found.column, remedy)
        };
        let open = self.peek();
        if !self.accept(Kind::Open) {
            return Err(malformed("missing `(` after `if`", open));
        }
        let left = self.nested(Self::sum)?;
        let (operation, is_reversed) = match self.peek().kind {
            Kind::Greater => (Binary::Above, false),
            Kind::AtLeast => (Binary::AtLeast, false),
            Kind::Less => (Binary::Above, true),
            Kind::AtMost => (Binary::AtLeast, true),
            _ => return Err(malformed("`if` needs a comparison", self.peek())),
        };
        self.position += 1;
        let right = self.nested(Self::sum)?;
        let (larger, smaller) = if is_reversed {
            (right, left)
        } else {
            (left, right)
        };
        let comparison = self.graph.binary(operation, larger, smaller);
        let mut branches = Vec::new();
        while self.accept(Kind::Comma) || self.accept(Kind::CommaBetweenDigits) {
            branches.push(self.nested(Self::sum)?);
        }
        self.close(open)?;
        match branches[..] {
            [a, b] => Ok(self.graph.select(comparison, a, b)),
            _ => Err(malformed(
                &format!("`if` takes three arguments but has {}", branches.len() + 1),
                name,
            )),
        }
    }

    fn arguments(
        &mut self,
        name: &Token,
        takes_several: bool,
    ) -> Result<Vec<NodeId>, FormulaError> {
        let open = self.peek();
        if !self.accept(Kind::Open) {
            let example = match open.kind {
                _ if takes_several => "(x, y)",
                Kind::Caret | Kind::Superscript(_) => "(x)^2",
                _ => "(x)",
            };
            return Err(FormulaError::new(
                format!("missing `(` after `{}`", name.text),
                open.column,
                format!("write it as in `{}{example}`", name.text),
            ));
        }
        if self.accept(Kind::Close) {
            return Ok(Vec::new());
        }
        let mut arguments = vec![self.nested(Self::sum)?];
        while self.accept(Kind::Comma) || (takes_several && self.accept(Kind::CommaBetweenDigits)) {
            arguments.push(self.nested(Self::sum)?);
        }
        self.close(open)?;
        Ok(arguments)
    }

    fn close(&mut self, open: &Token) -> Result<(), FormulaError> {
        if self.accept(Kind::Close) {
            Ok(())
        } else if self.peek().kind == Kind::End {
            Err(FormulaError::new(
                "unclosed `(`",
                open.column,
                "add the matching `)`",
            ))
        } else {
            Err(self.unexpected_after_value())
        }
    }

    /// Explains the next token, which cannot follow the complete value before it.
    fn unexpected_after_value(&self) -> FormulaError {
        let token = self.peek();
        let (cause, remedy) = match token.kind {
            Kind::Close => ("unmatched `)`", "remove it or add the matching `(`"),
            Kind::CommaBetweenDigits => ("decimal comma", "write a decimal point, as in `0.5`"),
            Kind::Comma => (
                "unexpected `,`",
                "commas only separate the arguments of a function such as `min`",
            ),
            Kind::Less | Kind::AtMost | Kind::Greater | Kind::AtLeast => (
                "a comparison out of place",
                "each `if` starts with one, as in `if(x < 0.5, a, if(x < 1, b, c))`",
            ),
            Kind::Superscript(_) => ("two superscripts in a row", "join them or use parentheses"),
            _ => {
                let (before, after) = (quote(&self.previous().text), quote(&token.text));
                return FormulaError::new(
                    format!("missing operator between {before} and {after}"),
                    token.column,
                    "write a product with `*`, as in `2*x`",
                );
            }
        };
        FormulaError::new(cause, token.column, remedy)
    }
}

fn missing_value(found: &Token) -> FormulaError {
    let cause = match found.kind {
        Kind::End => "the formula ends without a value".to_owned(),
        _ => format!("missing value before {}", quote(&found.text)),
    };
    FormulaError::new(cause, found.column, "put a number, a name or `(` there")
}

fn wrong_count(name: &Token, expected: &str, found: usize, example: &str) -> FormulaError {
    FormulaError::new(
        format!("`{}` takes {expected} but has {found}", name.text),
        name.column,
        format!("write it as in `{}({example})`", name.text),
    )
}
