//! Straight-line code, run one instruction at a time over a chunk of points. A point at which the
//! range of `f64` may have spoilt a result is done again in [`Wide`] numbers.

use std::array::from_fn;

use super::graph::{Graph, Node, NodeId};
use super::operation::{Binary, Unary, select};
use super::watch::{Watch, is_extreme_coordinate, watches};
use super::wide::Wide;
use crate::engine::numeric::lanes::vectorised;

/// Enough points to repay the dispatch of an instruction, few enough to stay in the L1 cache.
const CHUNK: usize = 128;

/// Beyond this, `1 - tanh²` loses more than three digits.
const SATURATED: f64 = 4.0;

/// The value, the gradient and the Hessian in 3D.
const MAX_OUTPUTS: usize = 10;

/// Two unrelated ways from a point to a neighbour, and how far to go, in the size of its coordinates.
const APPROACHES: [[f64; 3]; 2] = [[1.0, 0.618, 0.414], [-2.7, -1.1, -3.9]];
const NEARBY: f64 = 1e-12;

/// Derivatives that differ by less than this share are the same.
const AGREEMENT: f64 = 1e-6;

type Register = [f64; CHUNK];

/// Scratch space for [`Program::evaluate`]; once it has grown, evaluation allocates nothing.
#[derive(Default)]
pub struct Registers {
    plain: Vec<Register>,
    wide: Vec<Wide>,
}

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
    /// `1 - tanh² a` without its cancellation, from `a` and `tanh² a`.
    SechSquared(Operand, Operand),
}

/// A formula and its derivatives, compiled for points in `D` dimensions.
#[derive(Clone, Debug)]
pub struct Program<const D: usize> {
    /// Each instruction with the register it writes, which is never one that it reads, and its watch.
    steps: Vec<(Instruction, usize, Watch)>,
    outputs: Vec<Operand>,
    register_count: usize,
    is_always_wide: bool,
}

impl<const D: usize> Program<D> {
    /// Emits the nodes that `outputs` need, reusing a register after its last reader.
    pub(super) fn new(graph: &Graph, outputs: &[NodeId]) -> Self {
        let needed = graph.needed_for(outputs);
        let watches = watches(graph, &needed);
        let operands = |id| graph.node(id).operands().chain(graph.as_sech_squared(id));
        let mut last_reader = vec![None; graph.len()];
        for &id in &needed {
            operands(id).for_each(|operand| last_reader[operand] = Some(id));
        }
        for &output in outputs {
            last_reader[output] = None;
        }

        let mut places = vec![Operand::Constant(0.0); graph.len()];
        let mut steps = Vec::with_capacity(needed.len());
        let mut free_registers = Vec::new();
        let mut register_count = 0;
        for id in needed {
            let instruction = match graph.node(id) {
                Node::Constant(bits) => {
                    places[id] = Operand::Constant(f64::from_bits(bits));
                    continue;
                }
                Node::Coordinate(axis) if axis >= D => continue,
                Node::Coordinate(axis) => Instruction::Coordinate(axis),
                Node::Unary(operation, a) => Instruction::Unary(operation, places[a]),
                Node::Binary(operation, a, b) => match graph.as_sech_squared(id) {
                    Some(argument) => Instruction::SechSquared(places[argument], places[b]),
                    None => Instruction::Binary(operation, places[a], places[b]),
                },
                Node::Select(comparison, a, b) => {
                    Instruction::Select([comparison, a, b].map(|id| places[id]))
                }
                Node::RadiusSquared => unreachable!("spelt out before compiling"),
            };
            let target = free_registers.pop().unwrap_or(register_count);
            register_count = register_count.max(target + 1);
            places[id] = Operand::Register(target);
            let watch = watches.as_ref().map_or(Watch::Nothing, |all| all[id]);
            steps.push((instruction, target, watch));
            for operand in operands(id) {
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
            is_always_wide: watches.is_none() && !steps.is_empty(),
            steps,
            outputs,
            register_count,
        }
    }

    /// Clears `out` and fills it with output `o` at point `i` in `out[o * points.len() + i]`.
    pub fn evaluate(&self, points: &[[f64; D]], registers: &mut Registers, out: &mut Vec<f64>) {
        let Registers { plain, wide } = registers;
        if plain.len() < self.register_count {
            plain.resize(self.register_count, [0.0; CHUNK]);
        }
        out.clear();
        out.resize(self.outputs.len() * points.len(), 0.0);
        for (index, chunk) in points.chunks(CHUNK).enumerate() {
            let mut doubts = Doubts(self.is_always_wide.then_some([true; CHUNK]));
            let rows = (&mut out[index * CHUNK..], points.len());
            run_chunk(
                &self.steps,
                &self.outputs,
                (chunk.as_flattened(), D),
                plain,
                rows,
                &mut doubts,
            );
            let Some(doubts) = &doubts.0 else { continue };
            for i in (0..chunk.len()).filter(|&i| doubts[i]) {
                let column = out[index * CHUNK + i..].iter_mut().step_by(points.len());
                (column.zip(self.evaluate_with_care(chunk[i], wide)))
                    .for_each(|(output, value)| *output = value);
            }
        }
    }

    /// The outputs at one point, and whether any step was infinite.
    fn evaluate_wide(
        &self,
        point: [f64; D],
        registers: &mut Vec<Wide>,
    ) -> ([f64; MAX_OUTPUTS], bool) {
        registers.resize(self.register_count, Wide::constant(0.0));
        let read = |operand, registers: &[Wide]| match operand {
            Operand::Constant(value) => Wide::constant(value),
            Operand::Register(r) => registers[r],
        };
        let mut has_pole = false;
        for &(instruction, target, _) in &self.steps {
            let value = |operand| read(operand, registers);
            registers[target] = match instruction {
                Instruction::Coordinate(axis) => Wide::constant(point[axis]),
                Instruction::Unary(operation, a) => Wide::unary(operation, value(a)),
                Instruction::Binary(operation, a, b) => Wide::binary(operation, value(a), value(b)),
                Instruction::Select([c, a, b]) => Wide::select(value(c), value(a), value(b)),
                Instruction::SechSquared(a, _) => {
                    let cosh = Wide::unary(Unary::Cosh, value(a));
                    Wide::binary(Binary::Power, cosh, Wide::constant(-2.0))
                }
            };
            has_pole |= registers[target].is_infinite();
        }
        let output = |o: usize| {
            self.outputs
                .get(o)
                .map_or(0.0, |&own| read(own, registers).rounded())
        };
        (from_fn(output), has_pole)
    }

    /// Where a step has a pole, as `r` has in the derivatives of `cosh(r)` at the origin, the chain
    /// rule takes zero times infinity for zero. A derivative that has another limit there gets that.
    #[cold]
    fn evaluate_with_care(&self, point: [f64; D], registers: &mut Vec<Wide>) -> [f64; MAX_OUTPUTS] {
        let mut at = |point| self.evaluate_wide(point, registers);
        let (mut outputs, has_pole) = at(point);
        if has_pole && self.outputs.len() > 1 {
            let reach = NEARBY * point.iter().fold(1e-50, |size, x| x.abs().max(size));
            let [near, other] = APPROACHES.map(|way| at(from_fn(|i| point[i] + reach * way[i])).0);
            let agree = |a: f64, b: f64| (a - b).abs() <= AGREEMENT * a.abs().min(b.abs());
            for o in 1..self.outputs.len() {
                if outputs[o].is_finite() && agree(near[o], other[o]) && !agree(near[o], outputs[o])
                {
                    outputs[o] = near[o];
                }
            }
        }
        outputs
    }
}

/// Writes each output to the start of its row, in plain numbers.
fn run_chunk(
    steps: &[(Instruction, usize, Watch)],
    outputs: &[Operand],
    (coordinates, dim): (&[f64], usize),
    registers: &mut [Register],
    (rows, row_length): (&mut [f64], usize),
    doubts: &mut Doubts,
) {
    let count = coordinates.len() / dim;
    vectorised(
        #[inline(always)]
        || {
            doubts.note(coordinates, dim, is_extreme_coordinate);
            for &(instruction, target, watch) in steps {
                execute(instruction, target, (coordinates, dim), count, registers);
                if watch != Watch::Nothing {
                    doubts.note(&registers[target][..count], 1, |value| {
                        watch.objects_to(value)
                    });
                }
            }
            for (o, &output) in outputs.iter().enumerate() {
                let values = &mut rows[o * row_length..][..count];
                match output {
                    Operand::Constant(value) => values.fill(value),
                    Operand::Register(r) => {
                        values.copy_from_slice(&registers[r][..count]);
                        doubts.note(&registers[r][..count], 1, |value| !value.is_finite());
                    }
                }
            }
        },
    );
}

/// Which points of a chunk to do again, if any.
struct Doubts(Option<[bool; CHUNK]>);

impl Doubts {
    /// Each point has `stride` of the values.
    #[inline(always)]
    fn note(&mut self, values: &[f64], stride: usize, is_doubtful: impl Fn(f64) -> bool) {
        // Without an early exit the loop vectorises.
        let mut any = false;
        for &value in values {
            any |= is_doubtful(value);
        }
        if any {
            let doubts = self.0.get_or_insert([false; CHUNK]);
            for (place, &value) in values.iter().enumerate() {
                doubts[place / stride] |= is_doubtful(value);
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

#[inline(always)]
fn execute(
    instruction: Instruction,
    target: usize,
    (coordinates, dim): (&[f64], usize),
    count: usize,
    registers: &mut [Register],
) {
    let (below, rest) = registers.split_at_mut(target);
    let (result, above) = rest.split_at_mut(1);
    let result = &mut result[0][..count];
    let read = |operand| match operand {
        Operand::Constant(value) => Values::Uniform(value),
        Operand::Register(r) if r < target => Values::Varying(&below[r]),
        Operand::Register(r) => Values::Varying(&above[r - target - 1]),
    };
    match instruction {
        Instruction::Coordinate(axis) => match dim {
            2 => load::<2>(coordinates, axis, result),
            3 => load::<3>(coordinates, axis, result),
            _ => result.copy_from_slice(coordinates),
        },
        Instruction::Unary(operation, a) => run_unary(operation, read(a), result),
        Instruction::Binary(operation, a, b) => run_binary(operation, read(a), read(b), result),
        Instruction::Select(operands) => {
            let [comparison, a, b] = operands.map(read);
            for (i, value) in result.iter_mut().enumerate() {
                *value = select(comparison.get(i), a.get(i), b.get(i));
            }
        }
        Instruction::SechSquared(a, square) => {
            zip(read(a), read(square), result, |a, square| {
                if a.abs() <= SATURATED {
                    return 1.0 - square;
                }
                let decay = (-2.0 * a.abs()).exp();
                4.0 * decay / (1.0 + decay).powi(2)
            });
        }
    }
}

#[inline(always)]
fn load<const D: usize>(coordinates: &[f64], axis: usize, result: &mut [f64]) {
    for (value, point) in result.iter_mut().zip(coordinates.as_chunks::<D>().0) {
        *value = point[axis];
    }
}

/// Naming an operation gives it a loop of its own, which vectorises; library calls share one.
#[inline(always)]
fn run_unary(operation: Unary, a: Values, result: &mut [f64]) {
    match operation {
        Unary::Negate => map(a, result, |a| Unary::Negate.apply(a)),
        Unary::Sqrt | Unary::Norm => map(a, result, |a| Unary::Sqrt.apply(a)),
        Unary::Abs => map(a, result, |a| Unary::Abs.apply(a)),
        Unary::Sign => map(a, result, |a| Unary::Sign.apply(a)),
        _ => map(a, result, |a| operation.apply(a)),
    }
}

#[inline(always)]
fn run_binary(operation: Binary, a: Values, b: Values, result: &mut [f64]) {
    match operation {
        Binary::Add => zip(a, b, result, |a, b| Binary::Add.apply(a, b)),
        Binary::Subtract => zip(a, b, result, |a, b| Binary::Subtract.apply(a, b)),
        Binary::Multiply => zip(a, b, result, |a, b| Binary::Multiply.apply(a, b)),
        Binary::Divide => zip(a, b, result, |a, b| Binary::Divide.apply(a, b)),
        Binary::Min => zip(a, b, result, |a, b| Binary::Min.apply(a, b)),
        Binary::Max => zip(a, b, result, |a, b| Binary::Max.apply(a, b)),
        // Zero times infinity is left to show as NaN, since either may be one of rounding.
        Binary::Chain => zip(a, b, result, |a, b| a * b + 0.0),
        Binary::AtLeast => zip(a, b, result, |a, b| Binary::AtLeast.apply(a, b)),
        _ => zip(a, b, result, |a, b| operation.apply(a, b)),
    }
}

#[inline(always)]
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

#[inline(always)]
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
