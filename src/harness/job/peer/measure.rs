//! From a peer's answer to the columns of its row.

use super::answer::Answer;
use super::points::Points;
use crate::engine::Problem;
use crate::harness::Result;
use crate::harness::record::Measured;

/// An error under this share of the solution is noise, whose spread says nothing.
const ROUNDING: f64 = 1e-14;

/// `n` is the study's, if it gives one.
pub fn measure<const D: usize>(
    mut answer: Answer,
    problem: &Problem<D>,
    points: &Points<D>,
    volume: f64,
    n: Option<f64>,
) -> Result<Measured> {
    // Transport fixes `u` only up to a constant.
    let settle = |u: &mut [f64]| {
        if problem.condition.values().is_none() {
            let mean = points.mean(u);
            u.iter_mut().for_each(|value| *value -= mean);
        }
    };
    let by_cells = (answer.cells.filter(|&cells| cells > 0))
        .map(|cells| (volume / cells as f64).powf(1.0 / D as f64));
    let mut measured = Measured {
        cells: answer.cells,
        h: n.map(f64::recip).or(by_cells),
        dofs: answer.dofs,
        iterations: answer.iterations,
        flops: answer.flops,
        program: answer.program,
        ..Measured::of_status(answer.status, volume)
    };
    if let Some(u) = &mut answer.u {
        settle(u);
        measured.u_min = u.iter().copied().reduce(f64::min);
        measured.u_max = u.iter().copied().reduce(f64::max);
    }
    let mut remarks: Vec<String> = answer.message.into_iter().collect();
    if let Some(exact) = &problem.exact {
        let mut truth = exact.evaluated(1, points.places.clone())?.values;
        let (values, slopes) = truth.split_at_mut(points.places.len());
        settle(values);
        let mut error = |name: &str, given: Option<Vec<f64>>, truth: &[f64]| {
            let gaps: Vec<f64> = given?.iter().zip(truth).map(|(a, b)| a - b).collect();
            let norm = points.norm(&gaps);
            let size = points.norm(truth).map_or(0.0, |size| size.value);
            remarks.extend(match &norm {
                Some(norm) if norm.value < ROUNDING * size => None,
                Some(norm) => norm.doubt(name),
                None => Some(format!("{name} is not finite")),
            });
            Some(norm?.value)
        };
        measured.errors.u_l2 = error("u_l2", answer.u, values);
        measured.errors.p_l2 = error("p_l2", answer.gradient, slopes);
    }
    measured.cause = (!remarks.is_empty()).then(|| remarks.join("; "));
    Ok(measured)
}
