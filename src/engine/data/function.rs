//! A scalar function, however it was given, and its values at many points.

use std::array::from_fn;
use std::sync::Arc;

use crate::engine::error::{Error, Result, refuse, show_point};
use crate::engine::formula::{Formula, Program, Registers};
use crate::engine::interrupt::checkpoint;
use crate::engine::mesh::{Barycentric, Simplex};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Symmetric, Vector, symmetric_len};

/// Why a function of [`Problem::of_batches`](crate::Problem::of_batches) failed.
pub type FunctionError = Box<dyn std::error::Error + Send + Sync>;

type Batched<const D: usize> =
    dyn Fn(&[Vector<D>]) -> std::result::Result<Vec<f64>, FunctionError> + Send + Sync;

/// A batched function gets about this many points at most, which bounds its memory and ours.
const POINTS_PER_CALL: usize = 1 << 19;

#[derive(Clone)]
enum Definition<const D: usize> {
    /// Programs for the value, with first derivatives, and with second ones too.
    Formula(Arc<[Program<D>; 3]>),
    Pointwise(Arc<dyn Fn(Vector<D>) -> f64 + Send + Sync>),
    Batched(Arc<Batched<D>>),
    /// Gives the value and the gradient.
    BuiltIn(fn(Vector<D>) -> (f64, Vector<D>)),
}

#[derive(Clone)]
pub struct Function<const D: usize> {
    /// What messages call it.
    pub name: &'static str,
    definition: Definition<D>,
}

/// Buffers for evaluating functions at many points.
#[derive(Default)]
pub struct Sampler<const D: usize> {
    pub points: Vec<Vector<D>>,
    /// Output `o` at point `i` is at `o · points.len() + i`: the value, the gradient, then the Hessian.
    pub values: Vec<f64>,
    registers: Registers,
}

impl<const D: usize> Sampler<D> {
    pub fn place(&mut self, simplex: &Simplex<D>, at: &[Barycentric]) {
        self.points.clear();
        self.points.extend(at.iter().map(|at| simplex.point(at)));
    }

    pub fn gradient(&self, point: usize) -> Vector<D> {
        from_fn(|i| self.values[(1 + i) * self.points.len() + point])
    }

    pub fn hessian(&self, point: usize) -> Symmetric<f64> {
        from_fn(|s| {
            if s < symmetric_len(D) {
                self.values[(1 + D + s) * self.points.len() + point]
            } else {
                0.0
            }
        })
    }
}

impl<const D: usize> Function<D> {
    pub fn of_formula(name: &'static str, formula: &Formula) -> Self {
        let definition = Definition::Formula(Arc::new(from_fn(|order| formula.compile(order))));
        Self { name, definition }
    }

    pub fn pointwise(
        name: &'static str,
        function: impl Fn(Vector<D>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let definition = Definition::Pointwise(Arc::new(function));
        Self { name, definition }
    }

    pub fn batched(
        name: &'static str,
        function: impl Fn(&[Vector<D>]) -> std::result::Result<Vec<f64>, FunctionError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        let definition = Definition::Batched(Arc::new(function));
        Self { name, definition }
    }

    pub fn built_in(name: &'static str, function: fn(Vector<D>) -> (f64, Vector<D>)) -> Self {
        let definition = Definition::BuiltIn(function);
        Self { name, definition }
    }

    /// A formula has second derivatives, and may be evaluated anywhere.
    pub fn is_formula(&self) -> bool {
        matches!(self.definition, Definition::Formula(_))
    }

    /// Whether both are one function, as `g` is when it follows from `exact`.
    pub fn is(&self, other: &Self) -> bool {
        self.name == other.name
    }

    /// The function and its derivatives up to `order` at some points, finite or not.
    pub fn evaluated(&self, order: usize, points: Vec<Vector<D>>) -> Result<Sampler<D>> {
        let mut sampler = Sampler {
            points,
            ..Sampler::default()
        };
        self.evaluate(order, &mut sampler)?;
        Ok(sampler)
    }

    /// Evaluates the function and its derivatives up to `order` at the sampler's points, and refuses
    /// what is not finite.
    pub fn sample(&self, order: usize, sampler: &mut Sampler<D>) -> Result<()> {
        self.evaluate(order, sampler)?;
        self.check_finite(sampler)
    }

    /// Evaluates at the points that `place` gives for each group, finite or not, and hands them to
    /// `take`, in parallel. A batched function gets many groups in one call. `grain` groups are worth a task.
    pub fn evaluate_groups<G: Send + Sync, T: Send>(
        &self,
        order: usize,
        groups: Vec<G>,
        grain: usize,
        place: impl Fn(&G, &mut Vec<Vector<D>>) + Sync,
        take: impl Fn(G, &mut Sampler<D>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let placed = |group: &G, points: &mut Vec<Vector<D>>| {
            points.clear();
            place(group, points);
        };
        if !matches!(self.definition, Definition::Batched(_)) {
            let on_group = |sampler: &mut Sampler<D>, group: G| {
                placed(&group, &mut sampler.points);
                self.evaluate(order, sampler)?;
                take(group, sampler)
            };
            let taken = parallel::map_with(groups.into_iter(), grain, Sampler::default, on_group);
            return taken.into_iter().collect();
        }
        let mut taken: Vec<Result<T>> = Vec::with_capacity(groups.len());
        let mut groups = groups.into_iter().peekable();
        let mut points = Vec::new();
        while groups.peek().is_some() {
            let mut call = Sampler::default();
            let mut called = Vec::new();
            while let Some(group) = groups.next_if(|_| call.points.len() < POINTS_PER_CALL) {
                placed(&group, &mut points);
                called.push((group, call.points.len()..call.points.len() + points.len()));
                call.points.extend(&points);
            }
            self.evaluate(order, &mut call)?;
            let on_group = |sampler: &mut Sampler<D>, (group, own): (G, std::ops::Range<usize>)| {
                call.points[own.clone()].clone_into(&mut sampler.points);
                call.values[own].clone_into(&mut sampler.values);
                take(group, sampler)
            };
            taken.extend(parallel::map_with(
                called.into_iter(),
                grain,
                Sampler::default,
                on_group,
            ));
        }
        taken.into_iter().collect()
    }

    /// Refuses the first value that is not finite.
    pub fn check_finite(&self, sampler: &Sampler<D>) -> Result<()> {
        let Sampler { points, values, .. } = sampler;
        // Without an early exit the loop vectorises.
        if (values.iter()).fold(true, |all, value| all & value.is_finite()) {
            return Ok(());
        }
        let place = values.iter().take_while(|value| value.is_finite()).count();
        let part = if place < points.len() {
            ""
        } else {
            "a derivative of "
        };
        let at = show_point(&points[place % points.len()]);
        refuse!(Data, "{part}{} is not finite at {at}", self.name)
    }

    fn evaluate(&self, order: usize, sampler: &mut Sampler<D>) -> Result<()> {
        checkpoint();
        let Sampler {
            points,
            values,
            registers,
        } = sampler;
        values.clear();
        match (&self.definition, order) {
            _ if points.is_empty() => {}
            (Definition::Formula(programs), _) => {
                programs[order].evaluate(points, registers, values)
            }
            (Definition::Pointwise(function), 0) => {
                values.extend(points.iter().map(|&x| function(x)))
            }
            (Definition::Batched(function), 0) => {
                *values = function(points).map_err(|cause| Error::of_function(self.name, cause))?;
                if values.len() != points.len() {
                    refuse!(
                        Data,
                        "{} returned {} values for {} points",
                        self.name,
                        values.len(),
                        points.len()
                    );
                }
            }
            (Definition::BuiltIn(function), 0 | 1) => {
                values.resize((1 + order * D) * points.len(), 0.0);
                for (point, &x) in points.iter().enumerate() {
                    let (value, gradient) = function(x);
                    let outputs = values[point..].iter_mut().step_by(points.len());
                    (outputs.zip([value].into_iter().chain(gradient)))
                        .for_each(|(output, value)| *output = value);
                }
            }
            _ => unreachable!("{} has no derivatives of order {order}", self.name),
        }
        Ok(())
    }
}
