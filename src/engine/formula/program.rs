//! Straight-line code, run one instruction at a time over a chunk of points.

use super::graph::{Graph, Node, NodeId};
use super::operation::{Binary, Unary, select};

/// Enough points to repay the dispatch of an instruction, few enough to stay in the L1 cache.
const CHUNK: usize = 128;

type Register = [f64; CHUNK];

/// Scratch space for [`Program::evaluate`]; once it has grown, evaluation allocates nothing.
#[derive(Default)]
pub struct Registers(Vec<Register>);

#[derive(Clone, Copy, Debug)]
enum Operand {
    Constant(f64),
    Register(usize),
}

#[derive(Clone, Copy, Debug)]
enum Instruction {
    Coordinate(usize),
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    Select([Operand; 3]),
}

/// A formula and its derivatives, compiled for points in `D` dimensions.
#[derive(Clone, Debug)]
pub struct Program<const D: usize> {
    /// Each instruction with the register it writes, which is never one that it reads.
    steps: Vec<(Instruction, usize)>,
    outputs: Vec<Operand>,
    register_count: usize,
}

impl<const D: usize> Program<D> {
    /// Emits the nodes that `outputs` need, reusing a register after its last reader.
    pub(super) fn new(graph: &Graph, outputs: &[NodeId]) -> Self {
        let needed = graph.needed_for(outputs);
        let mut last_reader = vec![None; graph.len()];
        for &id in &needed {
            graph
                .node(id)
                .operands()
                .for_each(|operand| last_reader[operand] = Some(id));
        }
        for &output in outputs {
            last_reader[output] = None;
        }

        let mut places = vec![Operand::Constant(0.0); graph.len()];
        let mut steps = Vec::with_capacity(needed.len());
        let mut free_registers = Vec::new();
        let mut register_count = 0;
        for id in needed {
            let node = graph.node(id);
            let instruction = match node {
                Node::Constant(bits) => {
                    places[id] = Operand::Constant(f64::from_bits(bits));
                    continue;
                }
                Node::Coordinate(axis) if axis >= D => continue,
                Node::Coordinate(axis) => Instruction::Coordinate(axis),
                Node::Unary(operation, a) => Instruction::Unary(operation, places[a]),
                Node::Binary(operation, a, b) => {
                    Instruction::Binary(operation, places[a], places[b])
                }
                Node::Select(comparison, a, b) => {
                    Instruction::Select([comparison, a, b].map(|id| places[id]))
                }
                Node::RadiusSquared => unreachable!("spelt out before compiling"),
            };
            let target = free_registers.pop().unwrap_or(register_count);
            register_count = register_count.max(target + 1);
            places[id] = Operand::Register(target);
            steps.push((instruction, target));
            for operand in node.operands() {
                // Taking the entry frees the register of `a` in `a * a` only once.
                let is_last_use = last_reader[operand]
                    .take_if(|reader| *reader == id)
                    .is_some();
                if is_last_use && let Operand::Register(register) = places[operand] {
                    free_registers.push(register);
                }
            }
        }
        let outputs = outputs.iter().map(|&output| places[output]).collect();
        Self {
            steps,
            outputs,
            register_count,
        }
    }

    /// Clears `out` and fills it with output `o` at point `i` in `out[o * points.len() + i]`.
    pub fn evaluate(&self, points: &[[f64; D]], registers: &mut Registers, out: &mut Vec<f64>) {
        let registers = &mut registers.0;
        if registers.len() < self.register_count {
            registers.resize(self.register_count, [0.0; CHUNK]);
        }
        out.clear();
        out.resize(self.outputs.len() * points.len(), 0.0);
        for (index, chunk) in points.chunks(CHUNK).enumerate() {
            for &(instruction, target) in &self.steps {
                execute(instruction, target, chunk, registers);
            }
            for (&output, row) in self.outputs.iter().zip(out.chunks_mut(points.len())) {
                let values = &mut row[index * CHUNK..][..chunk.len()];
                match output {
                    Operand::Constant(value) => values.fill(value),
                    Operand::Register(r) => values.copy_from_slice(&registers[r][..chunk.len()]),
                }
            }
        }
    }
}

/// An operand's values over a chunk.
#[derive(Clone, Copy)]
enum Values<'a> {
    Uniform(f64),
    Varying(&'a Register),
}

impl Values<'_> {
    fn get(self, point: usize) -> f64 {
        match self {
            Self::Uniform(value) => value,
            Self::Varying(register) => register[point],
        }
    }
}

fn execute<const D: usize>(
    instruction: Instruction,
    target: usize,
    points: &[[f64; D]],
    registers: &mut [Register],
) {
    let (below, rest) = registers.split_at_mut(target);
    let (result, above) = rest.split_at_mut(1);
    let result = &mut result[0][..points.len()];
    let read = |operand| match operand {
        Operand::Constant(value) => Values::Uniform(value),
        Operand::Register(r) if r < target => Values::Varying(&below[r]),
        Operand::Register(r) => Values::Varying(&above[r - target - 1]),
    };
    match instruction {
        Instruction::Coordinate(axis) => {
            result
                .iter_mut()
                .zip(points)
                .for_each(|(value, point)| *value = point[axis]);
        }
        Instruction::Unary(operation, a) => run_unary(operation, read(a), result),
        Instruction::Binary(operation, a, b) => run_binary(operation, read(a), read(b), result),
        Instruction::Select(operands) => {
            let [comparison, a, b] = operands.map(read);
            for (i, value) in result.iter_mut().enumerate() {
                *value = select(comparison.get(i), a.get(i), b.get(i));
            }
        }
    }
}

/// Naming an operation gives it a loop of its own, which vectorises; library calls share one.
fn run_unary(operation: Unary, a: Values, result: &mut [f64]) {
    match operation {
        Unary::Negate => map(a, result, |a| Unary::Negate.apply(a)),
        Unary::Sqrt | Unary::Norm => map(a, result, |a| Unary::Sqrt.apply(a)),
        Unary::Abs => map(a, result, |a| Unary::Abs.apply(a)),
        Unary::Sign => map(a, result, |a| Unary::Sign.apply(a)),
        _ => map(a, result, |a| operation.apply(a)),
    }
}

fn run_binary(operation: Binary, a: Values, b: Values, result: &mut [f64]) {
    match operation {
        Binary::Add => zip(a, b, result, |a, b| Binary::Add.apply(a, b)),
        Binary::Subtract => zip(a, b, result, |a, b| Binary::Subtract.apply(a, b)),
        Binary::Multiply => zip(a, b, result, |a, b| Binary::Multiply.apply(a, b)),
        Binary::Divide => zip(a, b, result, |a, b| Binary::Divide.apply(a, b)),
        Binary::Min => zip(a, b, result, |a, b| Binary::Min.apply(a, b)),
        Binary::Max => zip(a, b, result, |a, b| Binary::Max.apply(a, b)),
        Binary::Chain => zip(a, b, result, |a, b| Binary::Chain.apply(a, b)),
        Binary::AtLeast => zip(a, b, result, |a, b| Binary::AtLeast.apply(a, b)),
        _ => zip(a, b, result, |a, b| operation.apply(a, b)),
    }
}

fn map(a: Values, result: &mut [f64], function: impl Fn(f64) -> f64) {
    match a {
        Values::Uniform(a) => result.fill(function(a)),
        Values::Varying(a) => {
            for (value, &a) in result.iter_mut().zip(a) {
                *value = function(a);
            }
        }
    }
}

fn zip(a: Values, b: Values, result: &mut [f64], function: impl Fn(f64, f64) -> f64) {
    match (a, b) {
        (Values::Uniform(a), b) => map(b, result, |b| function(a, b)),
        (a, Values::Uniform(b)) => map(a, result, |a| function(a, b)),
        (Values::Varying(a), Values::Varying(b)) => {
            for ((value, &a), &b) in result.iter_mut().zip(a).zip(b) {
                *value = function(a, b);
            }
        }
    }
}
