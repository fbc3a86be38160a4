//! Step 2: the continuous `u` that minimises `∫ |∇v − p|² + Σ 1/h_e ∫ (v − g)²`. With no `g`,
//! the mean of `u` is zero.

mod anchors;
mod numbering;
mod operator;
mod preconditioner;
#[cfg(test)]
mod tests;

use super::broken::{Broken, Field, Polynomials, ValuesAt};
use super::cost::Route;
use super::data::{DomainRule, Function};
use super::element::Lagrange;
use super::error::Result;
use super::linear::Cholesky;
use super::linear::cg::{self, Stop, Tolerance};
use super::mesh::Mesh;
use super::numeric::tensor::bounds;
use super::numeric::vector::{blend, dot};
use anchors::Anchors;
use operator::Operator;
use preconditioner::TwoLevel;

/// Close to rounding, since the error of `u` can be too.
const REDUCTION: f64 = 1e-13;

/// However good a guess is, its error falls by this much, so that the result is this mesh's own.
const LEAST_REDUCTION: f64 = 1e-3;

const MAX_CG_STEPS: usize = 20_000;

pub struct Potential {
    pub polynomials: Polynomials,
    /// The lowest and the highest value at a node.
    pub range: (f64, f64),
}

/// Where to start from.
pub struct Guess<'a> {
    pub values_at: ValuesAt<'a>,
    /// An error in the energy norm that is far under the discretisation's.
    pub harmless_error: f64,
}

/// `None` if the linear solve breaks down, as it does on a field near overflow.
pub fn recover<const D: usize>(
    broken: &Broken<D>,
    field: &Field<D>,
    g: Option<&Function<D>>,
    degree: usize,
    route: Route,
    guess: Option<Guess>,
) -> Result<Option<Potential>> {
    let element = Lagrange::new(D, degree);
    let anchors = match g {
        Some(g) => Anchors::of_values(broken.mesh, &element, g)?,
        None => Anchors::at_first_node(broken.mesh, &element),
    };
    let mut operator = Operator::new(broken, element, anchors);
    let mut right = operator.right_side(field);
    let mut correction = vec![0.0; right.len()];
    let mut values = Vec::new();
    let mut enough = 0.0;
    if let Some(guess) = guess {
        let by_cell = (guess.values_at)(&operator.element.nodes);
        values = operator.by_node(&by_cell);
        if g.is_none() {
            (values.iter_mut()).for_each(|value| *value -= by_cell.at(0, 0));
        }
        enough = (REDUCTION * dot(&right, &values).abs().sqrt()).max(guess.harmless_error);
        operator.apply(&values, &mut correction);
        blend(&mut right, 1.0, -1.0, &correction);
    }
    let reduction = |size: f64| match enough > 0.0 {
        true => (enough / size).clamp(REDUCTION, LEAST_REDUCTION),
        false => REDUCTION,
    };
    // After a factorisation CG is iterative refinement: it removes the rounding of the assembled
    // matrix, which would otherwise limit `u` to about ε/h².
    let mut run_cg = |operator: &mut Operator<D>,
                      precondition: &mut dyn FnMut(&[f64], &mut [f64])| {
        let apply = |x: &[f64], out: &mut [f64]| operator.apply(x, out);
        let tolerance = |size: f64| Tolerance::residual(reduction(size));
        cg::solve(
            apply,
            precondition,
            &right,
            &mut correction,
            tolerance,
            MAX_CG_STEPS,
        )
        .stop
    };
    let stop = match route {
        Route::Direct => {
            let matrix = operator.assemble();
            let mut cholesky = Cholesky::new(matrix.pattern.clone());
            (cholesky.factor(&matrix))
                .map(|()| run_cg(&mut operator, &mut |right, out| cholesky.solve(right, out)))
        }
        Route::Iterative | Route::IterativeFirst { .. } => {
            TwoLevel::new(&operator).map(|mut two_level| {
                run_cg(&mut operator, &mut |right, out| two_level.apply(right, out))
            })
        }
    };
    blend(&mut correction[..values.len()], 1.0, 1.0, &values);
    if stop != Ok(Stop::Converged) {
        return Ok(None);
    }
    let ([low], [high]) = bounds(correction.iter().map(|&u| [u]));
    let mut polynomials = operator.into_polynomials(&correction);
    let shift = g.map_or_else(|| -mean(broken.mesh, &polynomials), |_| 0.0);
    if g.is_none() {
        polynomials.add(shift);
    }
    Ok(Some(Potential {
        polynomials,
        range: (low + shift, high + shift),
    }))
}

/// Over the true domain. On a cell, the mean is that of the Bernstein coefficients.
fn mean<const D: usize>(mesh: &Mesh<D>, u: &Polynomials) -> f64 {
    let on_cell = |cell: usize| {
        let sum: f64 = u.coefficients.column(cell).iter().sum();
        mesh.simplex(cell).volume() * sum / u.basis.len() as f64
    };
    let slivers = DomainRule::new(mesh, 2 * u.basis.degree + 2)
        .sliver_points()
        .into_iter();
    let on_slivers =
        slivers.map(|(cell, x, weight)| weight * u.value(cell, &mesh.simplex(cell).coordinates(x)));
    (0..mesh.cell_count())
        .map(on_cell)
        .chain(on_slivers)
        .sum::<f64>()
        / mesh.volume()
}
