//! The data of an equation, from formulas or closures, and the checks on their values.

use std::array::from_fn;
use std::sync::Arc;

use super::element::{Bernstein, Rule};
use super::error::{Result, refuse, show_point};
use super::formula::{Formula, Program, Registers};
use super::mesh::{Barycentric, Simplex};
use super::numeric::dense::Dense;
use super::numeric::tensor::{
    Symmetric, Vector, cofactor, determinant, frobenius, symmetric_len, trace,
};

type Closure<const D: usize> = Arc<dyn Fn([f64; D]) -> f64 + Send + Sync>;

#[derive(Clone)]
enum Definition<const D: usize> {
    /// Programs for the value, with first derivatives, and with second ones too.
    Formula(Arc<[Program<D>; 3]>),
    Closure(Closure<D>),
}

/// A scalar function, with the name that messages give it.
#[derive(Clone)]
pub struct Function<const D: usize> {
    name: &'static str,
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

    fn hessian(&self, point: usize) -> Symmetric<f64> {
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
        Self {
            name,
            definition: Definition::Formula(Arc::new(from_fn(|order| formula.compile(order)))),
        }
    }

    fn evaluate(&self, order: usize, sampler: &mut Sampler<D>) {
        match &self.definition {
            Definition::Formula(programs) => programs[order].evaluate(
                &sampler.points,
                &mut sampler.registers,
                &mut sampler.values,
            ),
            Definition::Closure(closure) => {
                assert_eq!(order, 0, "a closure has no derivatives");
                sampler.values.clear();
                sampler
                    .values
                    .extend(sampler.points.iter().map(|&x| closure(x)));
            }
        }
    }

    /// Evaluates the function and its derivatives up to `order` at the sampler's points.
    pub fn sample(&self, order: usize, sampler: &mut Sampler<D>) -> Result<()> {
        self.evaluate(order, sampler);
        if sampler
            .values
            .iter()
            .fold(true, |all, value| all & value.is_finite())
        {
            return Ok(());
        }
        let place = sampler
            .values
            .iter()
            .position(|value| !value.is_finite())
            .unwrap_or(0);
        let part = if place < sampler.points.len() {
            ""
        } else {
            "a derivative of "
        };
        refuse!(
            "{part}{} is not finite at {}",
            self.name,
            show_point(&sampler.points[place % sampler.points.len()])
        )
    }

    /// Prepares `(I − n nᵀ) ∇g` at the points of a rule for faces, for a field of the given degree.
    pub fn tangential_gradients(&self, rule: &Rule, degree: usize) -> TangentialGradients<'_, D> {
        let on_faces = |rule: &Rule| (0..=D).map(|face| rule.on_face(face)).collect();
        if let Definition::Formula(_) = self.definition {
            return TangentialGradients {
                function: self,
                points: on_faces(rule),
                slopes: None,
            };
        }
        // Differentiating a projection two degrees above the potential's keeps the method's order.
        let (basis, fine) = (
            Bernstein::new(D - 1, degree + 3),
            Rule::new(D - 1, 2 * degree + 6),
        );
        let slopes = Dense::product(
            basis.projector(&fine).view().transpose(),
            basis.derivative_table(&rule.points).view(),
        );
        TangentialGradients {
            function: self,
            points: on_faces(&fine),
            slopes: Some(slopes),
        }
    }
}

pub struct TangentialGradients<'f, const D: usize> {
    function: &'f Function<D>,
    points: Vec<Vec<Barycentric>>,
    /// For a closure: from values at `points` to derivatives along the face's edges.
    slopes: Option<Dense>,
}

impl<const D: usize> TangentialGradients<'_, D> {
    pub fn on_face(
        &self,
        simplex: &Simplex<D>,
        face: usize,
        sampler: &mut Sampler<D>,
    ) -> Result<Vec<Vector<D>>> {
        sampler.place(simplex, &self.points[face]);
        self.function.sample(0, sampler)?;
        let gradients: Vec<Vector<D>> = if let Some(slopes) = &self.slopes {
            let slope = |column: usize| -> f64 {
                slopes
                    .column(column)
                    .iter()
                    .zip(&sampler.values)
                    .map(|(weight, value)| weight * (value - sampler.values[0]))
                    .sum()
            };
            let gradient = |point: usize, i: usize| -> f64 {
                (1..D)
                    .map(|a| {
                        slope((D - 1) * point + a - 1)
                            * simplex.gradients[a + usize::from(a >= face)][i]
                    })
                    .sum()
            };
            (0..slopes.columns / (D - 1))
                .map(|point| from_fn(|i| gradient(point, i)))
                .collect()
        } else {
            self.function.evaluate(1, sampler);
            (0..sampler.points.len())
                .map(|point| sampler.gradient(point))
                .collect()
        };
        let projector = simplex.tangential_projector(face);
        // The normal derivative takes no part, and may be infinite, as that of sqrt(x) on x = 0.
        let project = |gradient: &Vector<D>| -> Vector<D> {
            projector.map(|row| {
                (0..D)
                    .filter(|&j| row[j].abs() > 1e-14)
                    .map(|j| row[j] * gradient[j])
                    .sum()
            })
        };
        let tangential: Vec<Vector<D>> = gradients.iter().map(project).collect();
        if let Some(point) = tangential
            .iter()
            .position(|gradient| !gradient.iter().all(|x| x.is_finite()))
        {
            refuse!(
                "the derivative of {} along the boundary is not finite at {}",
                self.function.name,
                show_point(&sampler.points[point])
            );
        }
        Ok(tangential)
    }
}

#[derive(Clone)]
enum Source<const D: usize> {
    Given(Function<D>),
    /// The determinant of this function's Hessian.
    DeterminantOf(Function<D>),
}

/// The equation `det D²u = f` with `u = g` on the boundary.
#[derive(Clone)]
pub struct Problem<const D: usize> {
    source: Source<D>,
    pub(crate) boundary: Function<D>,
    pub(crate) exact: Option<Function<D>>,
    /// `None` for the Poisson start.
    pub(crate) start: Option<Function<D>>,
}

/// The share of `‖D²u‖^k` by which rounding can make a minor of order `k` negative.
const ROUNDING: f64 = 1e-12;

impl<const D: usize> Problem<D> {
    /// A problem from its right side `f ≥ 0` and its boundary values `g`. `f` is called inside the
    /// mesh only, and `g` on its boundary only.
    pub fn new(
        f: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
        g: impl Fn([f64; D]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            source: Source::Given(Function {
                name: "f",
                definition: Definition::Closure(Arc::new(f)),
            }),
            boundary: Function {
                name: "g",
                definition: Definition::Closure(Arc::new(g)),
            },
            exact: None,
            start: None,
        }
    }

    /// `f` and `g` follow from `exact` unless given.
    pub(crate) fn of_formulas(
        exact: Option<&Formula>,
        f: Option<&Formula>,
        g: Option<&Formula>,
        start: Option<&Formula>,
    ) -> Result<Self> {
        let function = |name: &'static str, formula: Option<&Formula>| {
            formula.map(|formula| Function::of_formula(name, formula))
        };
        let exact = function("exact", exact);
        let source = function("f", f)
            .map(Source::Given)
            .or_else(|| exact.clone().map(Source::DeterminantOf));
        let (Some(source), Some(boundary)) = (source, function("g", g).or_else(|| exact.clone()))
        else {
            refuse!("a problem needs `exact`, or both `f` and `g`");
        };
        Ok(Self {
            source,
            boundary,
            exact,
            start: function("start", start),
        })
    }

    /// Leaves `f` at the sampler's points in its first values.
    pub(crate) fn sample_source(&self, sampler: &mut Sampler<D>) -> Result<()> {
        match &self.source {
            Source::Given(f) => {
                f.sample(0, sampler)?;
                if let Some(point) = sampler.values.iter().position(|&value| value < 0.0) {
                    let (value, at) = (sampler.values[point], show_point(&sampler.points[point]));
                    refuse!("f is negative ({value:.3e}) at {at}; a convex solution needs f ≥ 0");
                }
            }
            Source::DeterminantOf(exact) => {
                exact.sample(2, sampler)?;
                for point in 0..sampler.points.len() {
                    let hessian = sampler.hessian(point);
                    let (det, size) = (
                        determinant::<D, f64>(&hessian),
                        frobenius::<D, f64>(&hessian, &hessian).sqrt(),
                    );
                    // A symmetric matrix is semi-definite when the sums of its principal minors are.
                    let convex = det >= -ROUNDING * size.powi(D as i32)
                        && trace::<D, f64>(&hessian) >= -ROUNDING * size
                        && trace::<D, f64>(&cofactor::<D, f64>(&hessian))
                            >= -ROUNDING * size.powi(D as i32 - 1);
                    if !det.is_finite() {
                        refuse!(
                            "f = det D²(exact) is not finite at {}",
                            show_point(&sampler.points[point])
                        );
                    }
                    if !convex {
                        let cause = if det < 0.0 {
                            "f = det D²(exact) is negative: "
                        } else {
                            ""
                        };
                        refuse!(
                            "{cause}exact is not convex at {}",
                            show_point(&sampler.points[point])
                        );
                    }
                    sampler.values[point] = det.max(0.0);
                }
            }
        }
        Ok(())
    }
}
