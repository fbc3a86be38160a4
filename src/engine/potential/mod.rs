//! Step 2: the continuous `u` that minimises `∫ |∇v − p|² + Σ 1/h_e ∫ (v − g)²`.

mod numbering;
mod operator;
mod two_level;

use super::broken::{Broken, Field};
use super::cost::Route;
use super::element::Bernstein;
use super::error::Result;
use super::linear::Cholesky;
use super::linear::cg::{self, Stop};
use super::mesh::Barycentric;
use super::numeric::dense::Dense;
use super::problem::Function;
use operator::Operator;
use two_level::TwoLevel;

/// Close to rounding, since the error of `u` can be too.
const REDUCTION: f64 = 1e-13;
const MAX_CG_STEPS: usize = 20_000;

pub struct Potential {
    pub basis: Bernstein,
    /// A column of Bernstein coefficients for each cell.
    pub coefficients: Dense,
    /// The lowest and the highest value at a node.
    pub range: (f64, f64),
}

impl Potential {
    pub fn value(&self, cell: usize, at: &Barycentric) -> f64 {
        self.basis
            .values(at)
            .zip(self.coefficients.column(cell))
            .map(|(basis, coefficient)| basis * coefficient)
            .sum()
    }
}

/// `None` if the linear solve breaks down, as it does on a field near overflow.
pub fn recover<const D: usize>(
    broken: &Broken<D>,
    field: &Field<D>,
    boundary: &Function<D>,
    degree: usize,
    route: Route,
) -> Result<Option<Potential>> {
    let mut operator = Operator::new(broken, degree);
    let right = operator.right_side(field, boundary)?;
    let mut values = vec![0.0; right.len()];
    // After a factorisation CG is iterative refinement: it removes the rounding of the assembled
    // matrix, which would otherwise limit `u` to about ε/h².
    let mut run_cg = |operator: &mut Operator<D>,
                      precondition: &mut dyn FnMut(&[f64], &mut [f64])| {
        cg::solve(
            |x, out| operator.apply(x, out),
            precondition,
            &right,
            &mut values,
            |_| cg::Goal::residual(REDUCTION),
            MAX_CG_STEPS,
        )
        .stop
    };
    let stop = match route {
        Route::Direct => {
            let matrix = operator.assemble();
            let mut cholesky = Cholesky::new(matrix.pattern.clone());
            cholesky
                .factor(&matrix)
                .map(|()| run_cg(&mut operator, &mut |right, out| cholesky.solve(right, out)))
        }
        Route::Iterative | Route::IterativeFirst { .. } => {
            TwoLevel::new(&operator).map(|mut two_level| {
                run_cg(&mut operator, &mut |right, out| two_level.apply(right, out))
            })
        }
    };
    Ok((stop == Ok(Stop::Converged)).then(|| operator.into_potential(&values)))
}
