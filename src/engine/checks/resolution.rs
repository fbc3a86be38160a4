//! Whether the mesh resolves the solution, judged without an exact one.
//!
//! The error `e` of `u` solves `C : D²e ≈ r`, and is `g − u` on the boundary. So it is at most about
//! the residual times the domain's width squared, as `C` sees that width, plus that gap.

use std::array::from_fn;

use crate::engine::broken::{Broken, FacePoints, Field, Polynomials};
use crate::engine::data::Function;
use crate::engine::data::survey::{spread, spread_on_boundary};
use crate::engine::element::Rule;
use crate::engine::error::{Result, show_point};
use crate::engine::functional::{Functional, Law, Linearisation, Weighting, Weights};
use crate::engine::level::Level;
use crate::engine::mesh::{Barycentric, Mesh};
use crate::engine::numeric::tensor::{Matrix, Vector, diagonal_sum, dot, invert, sub};
use crate::engine::problem::Problem;
use crate::engine::scheme::Scheme;
use crate::engine::warning::{Warning, WarningKind};

/// The residual and the gap, as shares of the relief of `u`, that are each enough for a warning.
/// Either goes with an error of about a thousandth; most of a residual oscillates, and does no harm.
const RESIDUAL: f64 = 0.4;
const GAP: f64 = 1e-3;

/// The cure asks for this error, as a share of the relief.
const SUGGESTED_ERROR: f64 = 1e-3;

/// The shares of the rise of `u`, and of its value, that the linear solves leave uncertain.
const RISE_NOISE: f64 = 1e-7;
const VALUE_NOISE: f64 = 1e-11;

/// Points inside and on the boundary, at which the shape of `u` is taken.
const POINTS: usize = 200;

/// The warning that the mesh does not resolve the solution, if it is due.
pub fn of_level<const D: usize>(problem: &Problem<D>, level: &Level<D>) -> Result<Option<Warning>> {
    let Level {
        mesh,
        method,
        gradient,
        ..
    } = level;
    let Some(potential) = level.u().filter(|_| gradient.has_settled()) else {
        return Ok(None);
    };
    let broken = &Broken::new(mesh, method.degree);
    // Only this form of `J` has the units of a Hessian squared, and no dependence on `η`.
    let mut cell_values = gradient.cell_values.clone();
    if method.scheme != Scheme::Shifted || method.eta != 1.0 {
        let right_side = problem.condition.right_side(broken, &problem.source)?;
        let weights = Weights::new(broken, 1.0, Weighting::Plain);
        let boundary = problem.condition.term(broken, &weights)?;
        let functional = Functional {
            broken,
            weights,
            boundary,
        };
        let mut at = Linearisation::new(broken);
        functional.linearise(
            &gradient.field,
            Law::Of(Scheme::Shifted),
            &*right_side,
            &mut at,
        )?;
        cell_values = at.cell_values().collect();
    }
    let resolution = Resolution {
        broken,
        field: &gradient.field,
        potential,
        cell_values: &cell_values,
    };
    resolution.warning(problem.condition.values())
}

struct Resolution<'a, const D: usize> {
    pub broken: &'a Broken<'a, D>,
    pub field: &'a Field<D>,
    pub potential: &'a Polynomials,
    /// Each cell's share of `J` under `shifted` at `η` = 1.
    pub cell_values: &'a [f64],
}

impl<const D: usize> Resolution<'_, D> {
    /// `g` is `None` if the problem prescribes no values.
    pub fn warning(&self, g: Option<&Function<D>>) -> Result<Option<Warning>> {
        let mesh = self.broken.mesh;
        let cloud = Cloud::new(mesh);
        let relief = cloud.relief(mesh, self.potential);
        let total: f64 = self.cell_values.iter().map(|value| value.abs()).sum();
        let residual = (total / cloud.volume).sqrt() * self.width_squared(&cloud) / RESIDUAL;
        let gaps = g.map(|g| self.gaps(g)).transpose()?.unwrap_or_default();
        let gap = gaps.iter().sum::<f64>().sqrt() / GAP;
        let is_unresolved = residual + gap > relief;
        Ok(is_unresolved.then(|| {
            let cell = match gap > residual {
                true => mesh.boundary[largest(&gaps)].cell(),
                false => largest(self.cell_values),
            };
            let sentence = format!(
                "the mesh does not resolve the solution near {}, so u may be off by a percent of its range or more; set accuracy = {:.0e}, under scheme = shifted, to refine until that error is met",
                show_point(&self.broken.barycentres[cell]),
                SUGGESTED_ERROR * relief * cloud.volume.sqrt()
            );
            Warning::new(WarningKind::Unresolved, sentence)
        }))
    }

    /// `12 tr C / (C : Σ⁻¹)`, for the cofactor `C` of the mean Hessian and the domain's covariance
    /// `Σ`. It is one on the unit box.
    fn width_squared(&self, cloud: &Cloud<D>) -> f64 {
        let basis = &self.broken.element.field;
        let gradients: Vec<Vector<D>> = (cloud.places.iter())
            .map(|(cell, at)| self.field.combine(*cell, basis.values(at)))
            .collect();
        let hessian: Matrix<D> = from_fn(|i| cloud.slope(gradients.iter().map(|p| p[i])));
        // The inverse is the cofactor up to a factor, which cancels.
        let tensor = invert(&hessian).1;
        let product: f64 = (0..D).map(|i| dot(tensor[i], cloud.inverse[i])).sum();
        12.0 / (product / diagonal_sum(&tensor)).max(1.0 / diagonal_sum(&cloud.covariance))
    }

    /// Each boundary face's share of the mean of `(g − u)²`, beyond rounding.
    fn gaps(&self, g: &Function<D>) -> Result<Vec<f64>> {
        let mesh = self.broken.mesh;
        let rule = Rule::new(D - 1, 2 * self.potential.basis.degree + 2);
        let mut area = 0.0;
        let mut gaps = Vec::with_capacity(mesh.boundary.len());
        for (&side, values) in mesh.boundary.iter().zip(g.boundary_values(mesh, &rule)?) {
            let face = FacePoints::new(mesh, side, &rule);
            let size = mesh.simplex(side.cell()).face_diameter(side.face());
            let square = |q: usize| {
                let gap = (values[q] - self.potential.value(side.cell(), &face.at[q])).abs();
                face.weights[q] * (gap - VALUE_NOISE * values[q].abs()).max(0.0).powi(2)
            };
            area += size * face.weights.iter().sum::<f64>();
            gaps.push(size * (0..rule.len()).map(square).sum::<f64>());
        }
        Ok(gaps.into_iter().map(|gap| gap / area).collect())
    }
}

/// The same warning from an estimate of the L² error of `u`, given each cell's share of `J`.
pub fn of_estimate<const D: usize>(
    mesh: &Mesh<D>,
    u: &Polynomials,
    estimate: f64,
    cell_values: &[f64],
) -> Option<Warning> {
    let cloud = Cloud::new(mesh);
    let share = estimate / (cloud.relief(mesh, u) * cloud.volume.sqrt());
    (share > 2.0 * SUGGESTED_ERROR).then(|| {
        let sentence = format!(
            "the mesh does not resolve the solution near {}, so u may be off by {:.1}% of its range; ask for a smaller accuracy, or raise max_cells if this one was not met",
            show_point(&mesh.simplex(largest(cell_values)).barycentre()),
            100.0 * share
        );
        Warning::new(WarningKind::Unresolved, sentence)
    })
}

fn largest(values: &[f64]) -> usize {
    let places = 0..values.len();
    (places.max_by(|&a, &b| values[a].total_cmp(&values[b]))).expect("a mesh has cells and faces")
}

/// Points that each stand for an equal part of the domain.
struct Cloud<const D: usize> {
    volume: f64,
    places: Vec<(usize, Barycentric)>,
    centre: Vector<D>,
    /// Of each point from the centre.
    offsets: Vec<Vector<D>>,
    covariance: Matrix<D>,
    inverse: Matrix<D>,
}

impl<const D: usize> Cloud<D> {
    fn new(mesh: &Mesh<D>) -> Self {
        let mut volume = 0.0;
        let mut running_volumes = Vec::with_capacity(mesh.cell_count());
        for cell in 0..mesh.cell_count() {
            volume += mesh.simplex(cell).volume();
            running_volumes.push(volume);
        }
        let parts = POINTS * POINTS;
        let cell_of = |part: usize| {
            running_volumes.partition_point(|&sum| sum < volume * part as f64 / parts as f64)
        };
        let places = Vec::from_iter(spread(parts, POINTS, D).map(|(part, at)| (cell_of(part), at)));
        let points = Vec::from_iter(
            places
                .iter()
                .map(|(cell, at)| mesh.simplex(*cell).point(at)),
        );
        let centre = from_fn(|i| mean(points.iter().map(|x| x[i])));
        let offsets = Vec::from_iter(points.iter().map(|&x| sub(x, centre)));
        let covariance = from_fn(|i| from_fn(|j| mean(offsets.iter().map(|x| x[i] * x[j]))));
        Self {
            inverse: invert(&covariance).1,
            volume,
            places,
            centre,
            offsets,
            covariance,
        }
    }

    /// The gradient of the affine fit to values at the points.
    fn slope(&self, values: impl Iterator<Item = f64> + Clone) -> Vector<D> {
        let level = mean(values.clone());
        let pairs = values.zip(&self.offsets);
        let moments = from_fn(|i| mean(pairs.clone().map(|(value, x)| (value - level) * x[i])));
        self.inverse.map(|row| dot(row, moments))
    }

    /// The range of `u` less its affine fit, and no less than the noise in that.
    fn relief(&self, mesh: &Mesh<D>, u: &Polynomials) -> f64 {
        let slope = self.slope(self.places.iter().map(|(cell, at)| u.value(*cell, at)));
        let on_boundary = spread_on_boundary(mesh, POINTS).map(|(side, at)| (side.cell(), at));
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        let mut rise: f64 = 0.0;
        for (cell, at) in self.places.iter().copied().chain(on_boundary) {
            let fit = dot(slope, sub(mesh.simplex(cell).point(&at), self.centre));
            let rest = u.value(cell, &at) - fit;
            low = low.min(rest);
            high = high.max(rest);
            rise = rise.max(fit.abs());
        }
        high - low + RISE_NOISE * rise
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    values.sum::<f64>() / POINTS as f64
}
